"""RECORD: the CSV file in which an installer lists each file, with its hash and its size."""

from __future__ import annotations

import base64
import csv
import hashlib
import io
import posixpath
import re
from collections.abc import Mapping

_ALGORITHMS = ("sha256", "sha384", "sha512")


def paths(text: str) -> list[str]:
    return [_path_of(line) for line in _lines(text)]


def _lines(text: str) -> list[str]:
    return re.findall(r"[^\r\n]+", text)


def _path_of(line: str) -> str:
    """A path with a comma is in quotes, and installers on Windows have written backslashes."""
    path = line.rsplit(",", 2)[0]
    if path.startswith('"'):
        path = path[1:-1].replace('""', '"')
    return posixpath.normpath(path.replace("\\", "/"))


def altered(text: str, contents: Mapping[str, bytes]) -> set[str]:
    """The paths whose content lacks the hash of their row. A row need not have a hash, and one in
    hexadecimal is taken too."""
    found = set()
    for line in _lines(text):
        path, stated = _path_of(line), re.search(r",(\w+)=([\w-]+)=*,\d*$", line)
        if stated and path in contents and stated[1] in _ALGORITHMS:
            digest = hashlib.new(stated[1], contents[path]).digest()
            if stated[2] not in (_spelled(digest), digest.hex()):
                found.add(path)
    return found


def _spelled(digest: bytes) -> str:
    return base64.urlsafe_b64encode(digest).rstrip(b"=").decode()


def updated(text: str, contents: Mapping[str, bytes | None]) -> str:
    """Give these paths their true rows; None is a file that is gone.

    The other rows stay as they are written, and a new one goes where it sorts, so that undoing a
    patch gives the installer's own RECORD back.
    """
    line_end = "\r\n" if "\r\n" in text else "\n"
    rows = {_path_of(line): line for line in _lines(text)}
    order = list(rows)
    for path, data in contents.items():
        if data is None:
            rows.pop(path, None)
            continue
        if path not in rows:
            order.insert(_place_for(path, order), path)
        rows[path] = _row(path, data)
    return "".join(rows[path] + line_end for path in order if path in rows)


def _place_for(path: str, order: list[str]) -> int:
    """Before the row that follows it in the alphabet, or else at the end."""
    later = [other for other in order if other > path]
    return order.index(min(later)) if later else len(order)


def _row(path: str, data: bytes) -> str:
    digest = _spelled(hashlib.sha256(data).digest())
    row = io.StringIO()
    csv.writer(row).writerow([path, f"sha256={digest}", len(data)])
    return row.getvalue().removesuffix("\r\n")
