"""A tar or zip archive as a tree that is only read.

A compressed tar cannot be read out of order, so the archive is unpacked once, into one temporary
file without a name, and only the place of each member in that file stays in memory. No name from
the archive reaches the disk.

If all members are in one top folder, that folder is the root: foo-2.0/src/io.c is src/io.c.
"""

from __future__ import annotations

import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import NamedTuple

from patchpy.model import REGULAR
from patchpy.model.errors import PatchError, UnsafePathError, io_error
from patchpy.model.text import printable
from patchpy.tree import unpack
from patchpy.tree.base import FOLDER, File, Node
from patchpy.tree.paths import escapes
from patchpy.tree.unpack import PIECE, ArchiveMember, Unreadable

# Both are above the sources of a web browser, which are the largest that people package.
MOST_BYTES = 128 << 30
MOST_MEMBERS = 5_000_000
_IN_MEMORY = 16 << 20  # bytes of content up to which no temporary file is needed
_LONGEST_NAME = 4096


class Stored(NamedTuple):
    """Where a file's content is in the temporary file."""

    offset: int
    size: int
    mode: int


_Listing = dict[str, "_Listing | Stored"]  # a folder: what each of its names stands for


class Archive:
    """`progress` is called with the bytes of the archive that are read, and their total.

    An Archive stands for its path, so a job takes one that is unpacked already in place of that.
    """

    folds_case = windows_names = False

    def __init__(
        self, path: str | os.PathLike[str], progress: Callable[[int, int], None] | None = None
    ) -> None:
        self.path = os.fspath(path)
        self.has_modes = False  # until a member states its mode
        self._report: Callable[[], None]
        self._root: _Listing = {}
        self._bytes = self._members = 0
        self._content = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._content.close)
        try:
            with open(path, "rb") as raw:
                total = os.fstat(raw.fileno()).st_size
                self._report = lambda: progress(raw.tell(), total) if progress else None
                unpack.read_members(raw, self._take)
        except Unreadable as error:
            raise PatchError(printable(f"{self.path}: {error}")) from None
        except OSError as error:
            raise io_error("read", self.path, error) from None
        self._root = _without_top_folder(self._root)

    def __fspath__(self) -> str:
        return self.path

    def read(self, path: str) -> Node:
        found = self._find(path)
        if isinstance(found, Stored):
            self._content.seek(found.offset)
            return File(self._content.read(found.size), found.mode)
        return None if found is None else FOLDER

    def is_folder(self, path: str) -> bool:
        return isinstance(self._find(path), dict)

    def names(self, folder: str) -> list[str]:
        return list(self._find(folder))  # type: ignore[arg-type]

    def relative(self, absolute: str) -> str | None:
        return None

    def stream(self, path: str) -> tuple[int, Iterator[bytes]]:
        """The mode of a file, and its content in pieces."""
        found = self._find(path)
        assert isinstance(found, Stored)
        return found.mode, self._pieces(found.offset, found.offset + found.size)

    def _pieces(self, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, PIECE):
            self._content.seek(offset)
            yield self._content.read(min(PIECE, end - offset))

    def _find(self, path: str) -> _Listing | Stored | None:
        found: _Listing | Stored | None = self._root
        for name in _parts(path):
            found = found.get(name) if isinstance(found, dict) else None
        return found

    def _take(self, member: ArchiveMember) -> None:
        """A later file replaces an earlier one of its name, as it does for `tar -x`."""
        self._members += 1
        if self._members > MOST_MEMBERS:
            raise Unreadable(f"it has over {MOST_MEMBERS:,} members, which is the limit")
        if self._bytes + member.size > MOST_BYTES:
            raise Unreadable(f"it unpacks to over {MOST_BYTES >> 30} GiB, which is the limit")
        if len(member.name) > _LONGEST_NAME:
            raise Unreadable(f"{member.name[:60]}... has over {_LONGEST_NAME} characters")
        if escapes(member.name):
            raise UnsafePathError(member.name, f"it leads out of the archive {self.path}")
        parts = _parts(member.name)
        if member.kind == "folder":
            self._folder(parts, member.name)
            return
        folder = self._folder(parts[:-1], member.name)
        if not parts or isinstance(folder.get(parts[-1]), dict):
            raise Unreadable(f"{member.name} is both a file and a folder")
        folder[parts[-1]] = self._store(member) if member.kind == "file" else self._linked(member)

    def _folder(self, parts: list[str], name: str) -> _Listing:
        folder = self._root
        for part in parts:
            inner = folder.setdefault(part, {})
            if isinstance(inner, Stored):
                why = f"it leads through {part}, which is a link or a file in {self.path}"
                raise UnsafePathError(name, why)
            folder = inner
        return folder

    def _linked(self, member: ArchiveMember) -> Stored:
        original = None if escapes(member.same_as) else self._find(member.same_as)
        if not isinstance(original, Stored):
            why = f"it is a hard link to {member.same_as}, which is no file of {self.path}"
            raise UnsafePathError(member.name, why)
        return original

    def _store(self, member: ArchiveMember) -> Stored:
        assert member.content
        offset = self._bytes
        while piece := member.content.read(PIECE):
            try:
                self._bytes += self._content.write(piece)
            except OSError as error:
                action = f"unpack {self.path} there; TMPDIR names another folder"
                raise io_error(action, tempfile.gettempdir(), error) from None
            self._report()
        self.has_modes = self.has_modes or member.mode is not None
        return Stored(offset, self._bytes - offset, member.mode or REGULAR)


def _parts(path: str) -> list[str]:
    return [part for part in path.split("/") if part not in ("", ".")]


def _without_top_folder(root: _Listing) -> _Listing:
    """macOS puts `__MACOSX` or `._foo-2.0` beside the top folder, to hold its attributes."""
    tops = [node for name, node in root.items() if not name.startswith(("__MACOSX", "._"))]
    return tops[0] if len(tops) == 1 and isinstance(tops[0], dict) else root
