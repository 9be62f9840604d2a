"""The journal of a transaction: one line of JSON, then a line for each stage that is complete.

docs/guarantees.md gives the format. A journal may come from anywhere, in an archive for one,
so its names are checked as those of a patch are.
"""

import os
import re
import zlib
from typing import Any, Literal, NamedTuple

from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.tree import paths
from patchpy.tree.base import File, join, parent
from patchpy.tree.folder import Folder, read_node
from patchpy.tree.write import disk

NAME = paths.RESERVED + "journal"
VERSION = 1
STAGED, COMMITTED = b"staged\n", b"committed\n"
Outcome = Literal["rolled back", "completed"]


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
        """Spelled out here, since loading `json` takes longer than all the rest of a commit."""
        items = [
            f"[{_text(path)}, {_text(home)}, {'true' if existed else 'false'}, {_text(digest)}]"
            for path, home, existed, digest in self.items
        ]
        removed = [f"{_text(folder)}: {bits}" for folder, bits in self.removed.items()]
        return (
            f'{{"version": {VERSION}, "token": "{self.token}", "items": [{", ".join(items)}], '
            f'"made": [{", ".join(map(_text, self.made))}], "removed": {{{", ".join(removed)}}}}}\n'
        ).encode()


def _text(text: str | None) -> str:
    if text is None:
        return "null"
    if text.isascii() and text.isprintable() and '"' not in text and "\\" not in text:
        return f'"{text}"'
    import json

    return json.dumps(text)


def digest(file: File) -> str:
    """Enough to notice an edit. It need not resist forgery: a forger could write the file."""
    return f"{len(file.data)}:{zlib.crc32(file.data):08x}"


def read(line: bytes, *, windows: bool) -> Journal:
    """Raises ValueError if this is no journal that this release can settle."""
    import json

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


def is_in(folder: str) -> bool:
    return os.path.lexists(os.path.join(folder, NAME))


def concerns(folder: str, location: str) -> bool:
    """Whether `folder` has a journal that covers `location`: itself, or a path below it."""
    if not is_in(folder):
        return False
    if folder == location:
        return True
    tree = Folder(folder)
    try:
        file = read_node(tree.locate(NAME))
        line = file.data.partition(b"\n")[0] if isinstance(file, File) else b""
        journal = read(line, windows=tree.windows_names)
    except (OSError, ValueError):  # somebody else's, or one that no recovery would act on
        return False
    prefix = paths.fold(tree.relative(location) or "")
    return any(paths.fold(item.path + "/").startswith(prefix) for item in journal.items)


def unsettled(location: str) -> PatchError:
    text = f"{location}: a run there is not settled; run 'patchpy recover' in that folder"
    return PatchError(printable(text))


def tidy(folder: Folder, journal: Journal, which: str, *, fsync: bool) -> None:
    """Remove the copies that are no longer needed, and then the journal."""
    numbers = [n for n, item in enumerate(journal.items) if item.existed or which == "new"]
    disk.remove_all([folder.locate(journal.copy_of(number, which)) for number in numbers])
    if fsync:
        sync_folders(folder, journal)
    os.unlink(folder.locate(NAME))


def sync_folders(folder: Folder, journal: Journal) -> None:
    homes = {path for item in journal.items for path in (item.home, parent(item.path))}
    for path in {"", *homes, *journal.made, *journal.removed}:
        disk.sync_folder(folder.locate(path))
