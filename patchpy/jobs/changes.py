"""Lists of added, modified and deleted paths: how they are read, folded and written.

Folding gives the net effect of a path's entries, in order. Added and then modified is added; added
and then deleted is nothing; deleted and then added is modified.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from patchpy.model import PatchSet
from patchpy.model.errors import ParseError
from patchpy.model.patch import Patches, as_patch_set
from patchpy.model.text import decode, encode, quote, unmarked
from patchpy.parser.names import unquote
from patchpy.render.stat import nul_ended

Entry = tuple[str, str]  # a letter and a path

# What a change makes of the one before it. Any pair that is not here gives "M".
_FOLDS = {"AM": "A", "AA": "A", "AD": None, "MD": "D", "DD": "D"}
_LETTERS = ("A", "M", "D")
_STATUS = rb"[ADT]|M\d*|([RC])\d+"
_AS_LETTER = {"A": "A", "M": "M", "D": "D", "T": "M", "R": "A", "C": "A"}


def net_changes(*inputs: Patches | Mapping[str, str]) -> dict[str, str]:
    """The net effect of patches, and of earlier results, in order: path to "A", "M" or "D"."""
    changes: list[Entry] = []
    for part in inputs:
        if isinstance(part, Mapping):
            changes += [(letter, path) for path, letter in part.items()]
        else:
            changes += of_patches(as_patch_set(part))
    return fold(changes)


def fold(changes: Iterable[Entry]) -> dict[str, str]:
    net: dict[str, str] = {}
    for letter, path in changes:
        if letter not in _LETTERS:
            raise ValueError(f"{path}: {letter!r} is not A, M or D")
        if folded := _FOLDS.get(net.pop(path) + letter, "M") if path in net else letter:
            net[path] = folded
    return dict(sorted(net.items()))


def of_patches(patches: PatchSet) -> Iterator[Entry]:
    """A rename is a deletion and an addition.

    Within a Patch the deletions come first, so that a swap of a and b gives "M a" and "M b". Only a
    file that this Patch has itself added or modified is deleted in its turn.
    """
    for patch in patches:
        made: set[str] = set()
        early: list[Entry] = []
        rest: list[Entry] = []
        for file in patch.files:
            if not file.path:
                raise ParseError("the patch names no file", file.origin, file.line)
            gone = file.path if file.kind == "deleted" else file.old_path
            if gone and file.kind in ("deleted", "renamed"):
                (rest if gone in made else early).append(("D", gone))
            if file.kind != "deleted" and not file.undoes_copy:
                rest.append(("M" if file.kind in ("modified", "retyped") else "A", file.path))
            if file.kind in ("added", "modified"):
                made.add(file.path)
        yield from early + rest


def looks_like_list(data: bytes) -> bool:
    """Whether the input starts as a stored list does. A patch may too, with a word of prose."""
    return (
        re.match(rb"\s*(?:\Z|(?:[A-Z]{2}|[A-Za-z?!])\d*[ \t\0]|\[\s*[]{])", unmarked(data))
        is not None
    )


def read_list(data: bytes, origin: str) -> list[Entry]:
    """Read any form that `write_list` writes, or `git diff --name-status`."""
    data = unmarked(data)
    if data.lstrip().startswith(b"["):
        return _read_json(data, origin)
    name = decode if b"\0" in data else unquote
    early: list[Entry] = []  # as in `of_patches`
    changes: list[Entry] = []
    made: set[str] = set()
    for number, status, fields in _records(data):
        if not (found := re.fullmatch(_STATUS, status)):
            raise ParseError(f"{decode(status[:20])!r} is not A, M or D", origin, number)
        paths = [name(field) for field in fields]
        count, wanted = (2, "two paths, with a tab between them,") if found[1] else (1, "a path")
        if not all(paths) or len(paths) != count:
            raise ParseError(f"{wanted} must follow the letter", origin, number)
        if found[1] == b"R":
            (changes if paths[0] in made else early).append(("D", paths[0]))
        elif status != b"D":
            made.add(paths[-1])
        changes.append((_AS_LETTER[chr(status[0])], paths[-1]))
    return early + changes


def _records(data: bytes) -> Iterator[tuple[int, bytes, list[bytes]]]:
    """Each entry's number, status and names. With -z, git puts NUL between these too."""
    nul = b"\0" in data
    lines = iter(data.split(b"\0") if nul else data.splitlines())
    for number, line in enumerate(lines, 1):
        if line.strip():
            status, *rest = re.split(rb"[ \t]", line, maxsplit=1)
            is_move = status.startswith((b"R", b"C"))
            if nul and not rest:
                rest = list(islice(lines, 2 if is_move else 1))
            elif is_move and rest:
                rest = rest[0].split(b"\t")
            yield number, status, rest


def _read_json(data: bytes, origin: str) -> list[Entry]:
    try:
        changes = [(item["status"], item["path"]) for item in json.loads(data)]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        reason = 'this is not a JSON list of {"status", "path"} objects'
        raise ParseError(reason, origin, getattr(error, "lineno", None)) from None
    for number, (letter, path) in enumerate(changes, 1):
        if letter not in _LETTERS or not isinstance(path, str) or not path:
            raise ParseError(f"item {number} is not A, M or D with a path", origin)
    return changes


def write_list(net: Mapping[str, str], form: str = "lines") -> bytes:
    if form == "json":
        items = [{"status": letter, "path": path} for path, letter in net.items()]
        return json.dumps(items, indent=2).encode() + b"\n"
    if form == "nul":
        return b"".join(encode(f"{letter} {nul_ended(path)}") for path, letter in net.items())
    return b"".join(encode(f"{letter} {_quoted(path)}\n") for path, letter in net.items())


def _quoted(path: str) -> str:
    """Only a name that could be misread is quoted, so that simple scripts can read the rest."""
    return path if path.isprintable() and not path.startswith('"') else quote(path)
