"""Read the members of a tar or zip archive, in order and in pieces.

The first bytes of the file tell its format; its name does not count. Each member is read to its
end and so is the archive, so that a cut or a wrong checksum shows before anything is patched.
"""

from __future__ import annotations

import io
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, Any, Literal, NamedTuple

from patchpy.model import EXECUTABLE, LINK, REGULAR
from patchpy.model.text import compressor_of, decode, encode

PIECE = 1 << 20  # bytes that are held at a time
_LONGEST_HEADER = 16 << 20  # bytes; `tarfile` reads a long name or a pax header whole
_ZIP = (b"PK\3\4", b"PK\5\6")  # the second starts an empty one
_MADE_ON_UNIX, _ENCRYPTED, _UTF8_NAME = 3, 0x1, 0x800  # values in a zip member's header


class ArchiveMember(NamedTuple):
    name: str
    kind: Literal["file", "folder", "hard link"]
    mode: int | None = None  # REGULAR, EXECUTABLE or LINK; None if the archive does not say
    size: int = 0
    content: IO[bytes] | None = None  # for a symbolic link, its target
    same_as: str = ""  # the member that a hard link repeats


class Unreadable(Exception):
    """Its argument says what is wrong with the archive."""


def read_members(raw: IO[bytes], take: Callable[[ArchiveMember], None]) -> None:
    """Call `take` for each member but devices and pipes. It must read the content at once."""
    if _is_zip(raw):
        members = _zip_members(raw)
    elif _is_tar(raw):
        members = _tar_members(raw)
    else:
        raise Unreadable(
            "it is no folder, and no whole zip or tar archive (plain, gzip, bzip2 or xz)"
        )
    try:
        for member in members:
            take(member)
    except NotImplementedError as error:
        raise Unreadable(f"cannot unpack it: {error}") from None
    except _damage() as error:
        raise Unreadable(f"the archive is cut off or damaged: {error}") from None


def _damage() -> tuple[type[Exception], ...]:
    """What the standard library raises for bad data. Python may be built without `lzma`."""
    errors = (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)
    try:
        return (*errors, import_module("lzma").LZMAError)
    except ImportError:
        return errors


def _is_zip(raw: IO[bytes]) -> bool:
    raw.seek(0)
    return raw.read(4) in _ZIP


def _is_tar(raw: IO[bytes]) -> bool:
    try:
        tarfile.TarInfo.frombuf(_decompressed(raw).read(512), "utf-8", "surrogateescape")
    except _damage():
        return False
    return True


def _decompressed(raw: IO[bytes]) -> IO[bytes]:
    raw.seek(0)
    module = compressor_of(raw.read(6))
    raw.seek(0)
    try:
        return import_module(module).open(raw) if module else raw
    except ImportError:
        raise Unreadable(f"this Python lacks the module {module}") from None


class _CheckedHeader(tarfile.TarInfo):
    """`tarfile` takes a missing or broken header for the end of the archive, and so would pass
    half a tree for a whole one. Here only a block of zeros is the end."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Any:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if isinstance(error, tarfile.EOFHeaderError):  # type: ignore[attr-defined]
                raise
            raise tarfile.ReadError(str(error)) from None


class _Bounded:
    """A stream that refuses a huge read, so that no size in a header sizes an allocation."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell
        self.seekable = stream.seekable

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_HEADER:
            raise tarfile.ReadError("a header is too long")
        return self._stream.read(size)


def _tar_members(raw: IO[bytes]) -> Iterator[ArchiveMember]:
    stream = _decompressed(raw)
    bounded: Any = _Bounded(stream)
    with tarfile.TarFile(fileobj=bounded, tarinfo=_CheckedHeader, encoding="utf-8") as archive:
        while info := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # it would keep every header
            if info.isdir():
                yield ArchiveMember(info.name, "folder")
            elif info.islnk():
                yield ArchiveMember(info.name, "hard link", same_as=info.linkname)
            elif info.issym():
                target = encode(info.linkname)
                yield ArchiveMember(info.name, "file", LINK, len(target), io.BytesIO(target))
            elif not info.isdev():
                mode = EXECUTABLE if info.mode & stat.S_IXUSR else REGULAR
                yield ArchiveMember(info.name, "file", mode, info.size, archive.extractfile(info))
    # A compressor's checksum stands after the padding that follows the last member.
    stream.read(_LONGEST_HEADER)


def _zip_members(raw: IO[bytes]) -> Iterator[ArchiveMember]:
    with zipfile.ZipFile(raw) as archive:
        for info in archive.infolist():
            name = _zip_name(info)
            if info.flag_bits & _ENCRYPTED:
                raise Unreadable(f"{name} is encrypted")
            if name.endswith("/"):
                yield ArchiveMember(name, "folder")
                continue
            with archive.open(info) as content:
                yield ArchiveMember(name, "file", _zip_mode(info), info.file_size, content)


def _zip_name(info: zipfile.ZipInfo) -> str:
    """Info-ZIP on Unix stores a name's own bytes, and PowerShell 5 stores backslashes."""
    if info.create_system != _MADE_ON_UNIX:
        return info.filename.replace("\\", "/")
    if info.flag_bits & _UTF8_NAME:
        return info.filename
    return decode(info.orig_filename.encode("cp437"))


def _zip_mode(info: zipfile.ZipInfo) -> int | None:
    if info.create_system != _MADE_ON_UNIX:
        return None
    bits = info.external_attr >> 16
    if stat.S_ISLNK(bits):
        return LINK
    return EXECUTABLE if bits & stat.S_IXUSR else REGULAR
