"""The journal of a transaction: one line of JSON, then a line for each stage that is complete.

docs/guarantees.md gives the format. A journal may come from anywhere, in an archive for one,
so its names are checked as those of a patch are.
"""

import json
import os
import re
import zlib
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.tree import paths
from patchpy.tree.base import File, join, parent
from patchpy.tree.folder import Folder, read_node
from patchpy.tree.write import disk
from patchpy.tree.write.rights import Rights

NAME = paths.RESERVED + "journal"
VERSION = 2
STAGED, COMMITTED = b"staged\n", b"committed\n"
UNKNOWN = "unknown"  # the digest of an old file, in a journal of version 1
Recovered = Literal["rolled back", "completed"]


class Item(NamedTuple):
    path: str
    home: str  # the folder that holds this file's old and new copy meanwhile
    old: str | None  # its `old_digest`; None if the file is added
    new: str | None  # its `digest`; None if the file is deleted


class Journal(NamedTuple):
    """Each list of folders has parents before their children."""

    token: str
    items: list[Item]
    made: list[str]
    removed: dict[str, Rights]  # the folders that go before the commit, since a file needs a name
    emptied: list[str]  # the folders that go after it

    def copy_of(self, number: int, which: str) -> str:
        return join(self.items[number].home, f"{paths.RESERVED}{self.token}-{number}.{which}")

    def __bytes__(self) -> bytes:
        removed = {
            path: [permissions, owner, {name: value.hex() for name, value in attributes}]
            for path, (permissions, owner, attributes) in self.removed.items()
        }
        fields = {"version": VERSION, **self._asdict(), "removed": removed}
        return json.dumps(fields).encode() + b"\n"


def digest(file: File) -> str:
    """Enough to notice an edit. It need not resist forgery: a forger could write the file."""
    return f"{len(file.data)}:{zlib.crc32(file.data):08x}"


def old_digest(file: File) -> str:
    """With the mode, which may be all that tells the old file from the new one."""
    return f"{digest(file)}:{file.mode:o}"


def read(line: bytes, *, windows: bool) -> Journal:
    """Raises ValueError if this is no journal that this release can recover from."""
    try:
        fields = json.loads(line)
        version = fields["version"]
        if version in (1, VERSION):
            journal = _from_version_1(fields) if version == 1 else _from_version_2(fields)
            _check(journal, windows)
            return journal
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise ValueError("it is damaged") from None
    raise ValueError(f"it has version {version!r}, which needs a newer patchpy")


def _from_version_1(fields: Any) -> Journal:
    items = [
        Item(path, home, UNKNOWN if existed else None, new)
        for path, home, existed, new in fields["items"]
    ]
    removed = {path: Rights(int(bits) & 0o7777) for path, bits in fields["removed"].items()}
    return Journal(fields["token"], items, list(fields["made"]), removed, [])


def _from_version_2(fields: Any) -> Journal:
    items, removed = [Item(*item) for item in fields["items"]], {}
    for path, (bits, (user, group), attributes) in fields["removed"].items():
        values = tuple((name, bytes.fromhex(value)) for name, value in attributes.items())
        owner = int(user) & 0xFFFFFFFF, int(group) & 0xFFFFFFFF
        removed[path] = Rights(int(bits) & 0o7777, owner, values)
    return Journal(fields["token"], items, list(fields["made"]), removed, list(fields["emptied"]))


def _check(journal: Journal, windows: bool) -> None:
    if not re.fullmatch("[0-9a-f]{1,32}", journal.token):
        raise ValueError("the token would become part of a path")
    if not all(item.path.startswith(join(item.home, "")) for item in journal.items):
        raise ValueError("a file's copies are kept in a folder above it")
    files = [item.path for item in journal.items]
    for path in (*files, *journal.made, *journal.removed, *journal.emptied):
        if "/".join(paths.components(path, windows=windows)) != path:
            raise ValueError("a transaction writes each path in its plainest form")


def is_in(folder: str) -> bool:
    return os.access(folder.rstrip(os.sep) + os.sep + NAME, os.F_OK)


def concerns(folder: str, location: str) -> bool:
    """Whether `folder` has a journal that covers `location`: itself, or a path below it."""
    if not is_in(folder):
        return False
    if folder == location:
        return True
    try:
        tree = Folder(folder)
        file = read_node(tree.locate(NAME))
        line = file.data.partition(b"\n")[0] if isinstance(file, File) else b""
        journal = read(line, windows=tree.windows_names)
    except (OSError, ValueError, PatchError):  # somebody else's, or one that recovery refuses
        return False
    prefix = paths.fold(tree.relative(location) or "")
    return any(paths.fold(item.path + "/").startswith(prefix) for item in journal.items)


def unsettled(location: str) -> PatchError:
    text = f"{location}: a run there is not settled; run 'patchpy recover' in that folder"
    return PatchError(printable(text))


def finish(folder: Folder, journal: Journal, *, is_committed: bool, fsync: bool) -> None:
    """Remove what the tree no longer needs, and then the journal."""
    if is_committed:
        copies = [journal.copy_of(n, "old") for n, item in enumerate(journal.items) if item.old]
    else:
        copies = [journal.copy_of(n, "new") for n in range(len(journal.items))]
    disk.remove_all([folder.locate(copy) for copy in copies])
    if is_committed:
        for path in reversed(journal.emptied):
            with suppress(OSError):  # it is a mount point, or somebody has put a file there
                os.rmdir(folder.locate(path))
    if fsync:
        sync_folders(folder, journal)
    os.unlink(folder.locate(NAME))


def sync_folders(folder: Folder, journal: Journal) -> None:
    """Put on the disk each name that was made, moved or removed so far."""
    homes = {item.home for item in journal.items}
    above_emptied = {parent(path) for path in journal.emptied}
    for path in {"", *homes, *above_emptied, *journal.made, *journal.removed}:
        disk.sync_folder(folder.locate(path))
