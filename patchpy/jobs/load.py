"""Where patches come from: bytes, text, files, streams, folders and quilt series."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import chain
from typing import IO, Any

from patchpy.model import FilePatch, PatchSet
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import encode, known_codec, printable
from patchpy.parser import Settings, read_bytes, read_files, read_patches
from patchpy.parser.buffer import CHUNK
from patchpy.parser.context import Log
from patchpy.parser.wrappers.unwrap import Read

Source = str | os.PathLike[str] | IO[bytes] | IO[str] | Iterable[str] | Iterable[bytes]
SUFFIXES = (".patch", ".diff")  # of the files that a folder stands for
TIMEOUT = 60.0  # seconds for a download
_DEFAULT = Settings()
Clear = set[str] | None  # shared by the files of one series: see `check_file_settled`
_PATHS = (str, os.PathLike)


def parse(
    data: bytes | str,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
    allow_empty: bool = False,
    recount: bool = False,
) -> PatchSet:
    """Read the patches in `data`. Raises ParseError, with every problem that it has."""
    if isinstance(data, str):
        data, patch_encoding = encode(data), None
    elif not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError("expected bytes or a string; load() takes a path or a file")
    limits = max_patch_size, max_unpacked_size, max_binary_size
    settings = _settings(strict, patch_encoding, limits, allow_empty, recount)
    return read_bytes(data, settings)


def load(
    source: Source,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
    allow_empty: bool = False,
    recount: bool = False,
) -> PatchSet:
    """Read the patches in a file, a folder's *.patch and *.diff files, a stream, or lines."""
    limits = max_patch_size, max_unpacked_size, max_binary_size
    return read_all([source], _settings(strict, patch_encoding, limits, allow_empty, recount))


def iterparse(
    source: Source,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
    allow_empty: bool = False,
    recount: bool = False,
) -> Iterator[FilePatch]:
    """Yield each file's change as it is read. A ParseError comes after the sound ones before it."""
    limits = max_patch_size, max_unpacked_size, max_binary_size
    settings = _settings(strict, patch_encoding, limits, allow_empty, recount)
    for part in expand(source):
        with opened(part, settings) as (read, own):
            yield from read_files(read, Log(own))


def _settings(
    strict: bool,
    encoding: str | None,
    limits: tuple[int, int, int],
    allow_empty: bool,
    recount: bool,
) -> Settings:
    return Settings(
        _DEFAULT.origin,
        strict,
        encoding and known_codec(encoding),
        *limits,
        allow_empty,
        recount=recount,
    )


def join(sets: list[PatchSet]) -> PatchSet:
    patches = tuple(patch for part in sets for patch in part.patches)
    return PatchSet(patches, tuple(warning for part in sets for warning in part.warnings))


def read_all(sources: Iterable[Source], settings: Settings) -> PatchSet:
    warnings: list[str] = []
    parts: list[PatchSet] = []
    clear = set[str]()
    for source in sources:
        with held(source):
            parts += [read_source(part, settings, clear) for part in expand(source, warnings)]
    return join([PatchSet((), tuple(warnings)), *parts])


def held(source: Source) -> AbstractContextManager[None]:
    """While the patches of a folder are read, no other run rewrites them."""
    if isinstance(source, _PATHS) and os.path.isdir(source):
        from patchpy.tree.access import reading

        return reading(source)
    return nullcontext()


def read_source(source: Source, settings: Settings, clear: Clear = None) -> PatchSet:
    with opened(source, settings, clear) as (read, settings):
        if isinstance(source, _PATHS) and os.stat(source).st_size > settings.max_patch_size:
            raise Log(settings).over_limit("the patch", "max_patch_size")
        return read_patches(read, settings)


def content(source: Source, settings: Settings, clear: Clear = None) -> tuple[bytes, str]:
    """All of a source as it is, and its name."""
    data = bytearray()
    with opened(source, settings, clear) as (read, settings):
        while chunk := read(CHUNK):
            data += chunk
            if len(data) > settings.max_patch_size:
                raise Log(settings).over_limit("the input", "max_patch_size")
    return bytes(data), settings.origin


@contextmanager
def opened(
    source: Source, settings: Settings, clear: Clear = None
) -> Iterator[tuple[Read, Settings]]:
    """Give a source's read function, and the settings with its name. Text is decoded already."""
    is_path = isinstance(source, _PATHS)
    if isinstance(source, bytes | bytearray) or not (
        is_path or hasattr(source, "read") or isinstance(source, Iterable)
    ):
        raise TypeError("expected a path, an open file or lines; parse() takes content")
    name = source if is_path else getattr(source, "name", None)
    origin = os.fspath(name) if isinstance(name, _PATHS) else "<stream>"
    settings = settings._replace(origin=origin)
    try:
        if isinstance(source, _PATHS):
            from patchpy.tree.access import check_file_settled  # parse() is spared the whole tree

            check_file_settled(source, clear)
            with open(source, "rb", buffering=0) as stream:
                yield stream.read, settings
            return
        parts = _chunks(source) if hasattr(source, "read") else _with_ends(iter(source))
        if isinstance(first := next(parts, b""), str):
            settings = settings._replace(patch_encoding=None)
        chunks = (encode(x) if isinstance(x, str) else x for x in chain([first], parts))
        yield lambda size: next(chunks, b""), settings
    except UnicodeDecodeError as error:
        reason = f"{origin}: it is not in {error.encoding}; open it in binary mode"
        raise PatchError(printable(reason)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise io_error("read", origin, error) from None


def _chunks(stream: Any) -> Iterator[str | bytes]:
    while chunk := stream.read(CHUNK):
        yield chunk


def _with_ends(lines: Iterator[Any]) -> Iterator[str | bytes]:
    """Lines come with their ends or without, and the first tells which."""
    is_bare = None
    for line in lines:
        if not isinstance(line, str | bytes):
            raise TypeError(f"expected lines as str or bytes, not {type(line).__name__}")
        end: Any = "\n" if isinstance(line, str) else b"\n"
        is_bare = not line.endswith(end) if is_bare is None else is_bare
        if line or is_bare:
            yield line + end if is_bare else line


def expand(source: Source, warnings: list[str] | None = None) -> list[Source]:
    """A folder stands for its patch files, in name order."""
    if not isinstance(source, _PATHS) or not os.path.isdir(source):
        return [source]
    from patchpy.tree.access import check_settled

    folder = os.fspath(source)
    check_settled(folder)
    try:
        with os.scandir(folder) as found:
            files = [x for x in found if not x.is_dir() and not _is_no_change(x.name)]
    except OSError as error:
        raise io_error("list", folder, error) from None
    names = sorted(x.name for x in files if x.name.lower().endswith(SUFFIXES))
    others = sorted({x.name for x in files if x.is_file()}.difference(names))
    if not names:
        hint = "; --series reads its series" if "series" in others else ""
        raise PatchError(printable(f"{folder}: the folder has no *.patch or *.diff file{hint}"))
    if others and warnings is not None:
        from patchpy.jobs import quilt

        warnings += quilt.folder_warnings(folder, names, others)
    return [os.path.join(folder, name) for name in names]


def _is_no_change(name: str) -> bool:
    """MacOS's "._" companion files, and the cover letter of `git format-patch`."""
    return name.startswith("._") or name.endswith("0000-cover-letter.patch")


def read_series(path: str, settings: Settings) -> PatchSet:
    """Read the patches that a quilt series names, each with its own -pN and -R."""
    from patchpy.jobs import quilt
    from patchpy.tree.access import reading

    sets, clear = [], set[str]()
    with reading(folder := os.path.dirname(path)):
        for line in quilt.listed(content(path, settings)[0], path):
            data, origin = content(os.path.join(folder, line.name), settings, clear)
            sets.append(line.as_meant(read_member(data, settings._replace(origin=origin))))
    return join(sets) if sets else PatchSet((), (f"{path} names no patch",))


def read_member(data: bytes, settings: Settings) -> PatchSet:
    """A patch of a series may be empty, as quilt has it."""
    is_due = re.search(rb"\n [1-9]\d* files? changed", data) is not None  # a diffstat promises one
    patches = read_bytes(data, settings._replace(allow_empty=not is_due))
    return patches if patches.files else PatchSet((), (f"{settings.origin} is empty",))
