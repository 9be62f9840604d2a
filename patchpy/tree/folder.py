"""A folder on disk as a tree."""

from __future__ import annotations

import errno
import os
import stat
from functools import cached_property

from patchpy.model import EXECUTABLE, LINK, NULL, REGULAR
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import decode, encode, printable
from patchpy.tree import attributes
from patchpy.tree.base import FOLDER, File, Node

WINDOWS = os.name == "nt"
BINARY: int = getattr(os, "O_BINARY", 0)
_READING = os.O_RDONLY | BINARY | getattr(os, "O_NOFOLLOW", 0)
_PIECE = 1 << 16
_JUNCTION = 0xA0000003  # the reparse tag of a Windows junction, which `stat` calls a folder


class Folder:
    has_modes = not WINDOWS
    windows_names = WINDOWS

    def __init__(self, root: str | os.PathLike[str]) -> None:
        self.root = os.path.realpath(root)
        self._prefix = os.path.join(self.root, "")
        if not os.path.isdir(self.root):
            raise PatchError(printable(f"{os.fspath(root)}: no such folder"))

    def locate(self, path: str) -> str:
        """The system's name for a path. Its bytes are the patch's, whatever the locale."""
        if WINDOWS:
            return self._prefix + path.replace("/", os.sep)
        return self._prefix + (path if path.isascii() else os.fsdecode(encode(path)))

    @cached_property
    def folds_case(self) -> bool:
        """Ask the disk, without writing: is some name here also found in the other case?"""
        names = set(self.names(""))
        for name in names:
            if name.isascii() and name.swapcase() != name:
                return name.swapcase() not in names and os.path.lexists(
                    self.locate(name.swapcase())
                )
        other = self.root.swapcase()
        return other != self.root and os.path.exists(other) and os.path.samefile(other, self.root)

    def read(self, path: str) -> Node:
        try:
            return read_node(self.locate(path))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            # A name that is too long for the disk names nothing. One whose whole path is too long
            # for the system may well be there.
            folder, _, name = path.rpartition("/")
            if error.errno == errno.ENAMETOOLONG and name not in self.names(folder):
                return None
            raise io_error("read", path, error) from None

    def is_folder(self, path: str) -> bool:
        try:
            status = os.lstat(self.locate(path))
        except OSError:
            return False
        return stat.S_ISDIR(status.st_mode) and not is_link(status)

    def names(self, folder: str) -> list[str]:
        try:
            return [_from_system(name) for name in os.listdir(self.locate(folder))]
        except OSError as error:
            raise io_error("list", folder or self.root, error) from None

    def relative(self, absolute: str) -> str | None:
        real, prefix = map(_plain, (os.path.join(os.path.realpath(absolute), ""), self._prefix))
        if not real.startswith(prefix):
            return None
        return _from_system(real[len(prefix) :]).replace(os.sep, "/")


def is_null(name: str) -> bool:
    """Whether a name that the user gave stands for no file. Windows has NUL in each folder."""
    last = name.replace("\\", "/").rpartition("/")[2]  # `basename` takes \\.\NUL for a drive
    return name == NULL or (WINDOWS and last.upper() in ("NUL", "NUL:"))


def is_link(status: os.stat_result) -> bool:
    return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION


def _plain(location: str) -> str:
    r"""Windows reports an absolute link or a junction with \\?\ before its target."""
    if location.startswith("\\\\?\\UNC\\"):
        return "\\" + location[7:]
    return location[4:] if location.startswith("\\\\?\\") and location[5:6] == ":" else location


def _from_system(name: str) -> str:
    return name if WINDOWS or name.isascii() else decode(os.fsencode(name))


def read_node(location: str, expected: bytes = b"") -> Node:
    """If a large file has the `expected` content, no second copy of that is made."""
    status = os.lstat(location)
    mode = status.st_mode
    if stat.S_ISREG(mode):
        if WINDOWS:
            mode &= ~0o111  # Python makes these up from the extension, so a rename changes them
        kind = EXECUTABLE if mode & 0o100 else REGULAR
        owner = status.st_uid, status.st_gid
        is_known = status.st_size == len(expected) > _PIECE and _holds(location, expected)
        data = expected if is_known else _read_bytes(location, status.st_size)
        return File(data, kind, stat.S_IMODE(mode), owner, None, attributes.read(location))
    if is_link(status):
        return File(os.fsencode(_plain(os.readlink(location)).replace(os.sep, "/")), LINK)
    if stat.S_ISDIR(mode):
        return FOLDER
    raise OSError("it is not a file, a folder or a link")


def _holds(location: str, data: bytes) -> bool:
    with open(os.open(location, _READING), "rb", buffering=0) as stream:
        at = 0
        while (piece := stream.read(_PIECE)) and data.startswith(piece, at):
            at += len(piece)
        return not piece and at == len(data)


def _read_bytes(location: str, size: int) -> bytes:
    # Half the system calls of open().read(), which shows on a patch to hundreds of files.
    descriptor = os.open(location, _READING)
    try:
        data = os.read(descriptor, size + 1)
        if len(data) != size:
            data += b"".join(iter(lambda: os.read(descriptor, 1 << 24), b""))
        return data
    finally:
        os.close(descriptor)
