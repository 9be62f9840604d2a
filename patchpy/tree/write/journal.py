"""The journal of a transaction: one line of JSON, then a line for each stage that is complete.

docs/guarantees.md gives the format. A journal may come from anywhere, in an archive for one,
so its names are checked as those of a patch are.
"""

from __future__ import annotations

import json
import re
import zlib
from typing import Any, NamedTuple

from patchpy.tree import paths
from patchpy.tree.base import File, join

NAME = paths.RESERVED + "journal"
VERSION = 1
STAGED, COMMITTED = b"staged\n", b"committed\n"


class Item(NamedTuple):
    path: str
    home: str  # the folder that holds this file's old and new copy meanwhile
    existed: bool
    digest: str | None  # of the new content; None if the file is deleted


class Journal(NamedTuple):
    token: str
    items: list[Item]
    made: list[str]
    removed: dict[str, int]  # folder -> permissions

    def copy_of(self, number: int, which: str) -> str:
        return join(self.items[number].home, f"{paths.RESERVED}{self.token}-{number}.{which}")

    def __bytes__(self) -> bytes:
        return json.dumps({"version": VERSION, **self._asdict()}).encode() + b"\n"


def digest(file: File) -> str:
    """Enough to notice an edit. It need not resist forgery: a forger could write the file."""
    return f"{len(file.data)}:{zlib.crc32(file.data):08x}"


def read(line: bytes, *, windows: bool) -> Journal:
    """Raises ValueError if this is no journal that this release can settle."""
    try:
        fields: Any = json.loads(line)
        if fields["version"] != VERSION:
            raise ValueError(f"it has version {fields['version']!r}, which needs a newer patchpy")
        items = [Item(*item) for item in fields["items"]]
        removed = {folder: int(bits) & 0o7777 for folder, bits in fields["removed"].items()}
        journal = Journal(fields["token"], items, list(fields["made"]), removed)
        sound = re.fullmatch("[0-9a-f]{1,32}", journal.token) and all(
            item.path.startswith(join(item.home, "")) for item in items
        )
        for path in (*(item.path for item in items), *journal.made, *removed):
            sound = sound and "/".join(paths.components(path, windows=windows)) == path
    except (KeyError, TypeError, AttributeError, RecursionError, json.JSONDecodeError):
        sound = False
    if not sound:
        raise ValueError("it is damaged")
    return journal
