"""Where patches come from: bytes, text, files, streams, folders and quilt series."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

from patchpy.model import FilePatch, PatchSet
from patchpy.model.errors import ParseError, PatchError, io_error
from patchpy.model.text import decode, encode, known_codec, printable, unmarked
from patchpy.parser import Settings, read_files, read_patches
from patchpy.parser.buffer import CHUNK
from patchpy.parser.context import Log
from patchpy.parser.wrappers.unwrap import Read

Source = str | os.PathLike[str] | IO[bytes]
TIMEOUT = 60.0  # seconds for a download
_DEFAULT = Settings()


def parse(
    data: bytes | str,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
) -> PatchSet:
    """Read the patches in `data`. Raises ParseError, with every problem that it has."""
    if isinstance(data, str):
        data, patch_encoding = encode(data), None
    elif not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError("expected bytes or a string; load() takes a path or a file")
    settings = _settings(strict, patch_encoding, max_patch_size, max_unpacked_size, max_binary_size)
    return read_patches(io.BytesIO(data).read, settings)


def load(
    source: Source,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
) -> PatchSet:
    """Read the patches in a file, a binary stream, or a folder's *.patch and *.diff files."""
    settings = _settings(strict, patch_encoding, max_patch_size, max_unpacked_size, max_binary_size)
    return join([read_source(part, settings) for part in expand(source)])


def iterparse(
    source: Source,
    *,
    strict: bool = False,
    patch_encoding: str | None = None,
    max_patch_size: int = _DEFAULT.max_patch_size,
    max_unpacked_size: int = _DEFAULT.max_unpacked_size,
    max_binary_size: int = _DEFAULT.max_binary_size,
) -> Iterator[FilePatch]:
    """Yield each file's change as it is read. A ParseError comes after the sound ones before it."""
    settings = _settings(strict, patch_encoding, max_patch_size, max_unpacked_size, max_binary_size)
    for part in expand(source):
        with opened(part) as (read, origin):
            yield from read_files(read, Log(settings._replace(origin=origin)))


def _settings(
    strict: bool, encoding: str | None, patch: int, unpacked: int, binary: int
) -> Settings:
    return Settings(
        _DEFAULT.origin, strict, encoding and known_codec(encoding), patch, unpacked, binary
    )


def join(sets: list[PatchSet]) -> PatchSet:
    patches = tuple(patch for part in sets for patch in part.patches)
    return PatchSet(patches, tuple(warning for part in sets for warning in part.warnings))


def read_source(source: Source, settings: Settings) -> PatchSet:
    with opened(source) as (read, origin):
        settings = settings._replace(origin=origin)
        if (
            isinstance(source, str | os.PathLike)
            and os.path.getsize(source) > settings.max_patch_size
        ):
            raise Log(settings).over_limit("the patch", "max_patch_size")
        return read_patches(read, settings)


def content(source: Source, settings: Settings) -> tuple[bytes, str]:
    """All of a source as it is, and its name."""
    data = bytearray()
    with opened(source) as (read, origin):
        while chunk := read(CHUNK):
            data += chunk
            if len(data) > settings.max_patch_size:
                raise Log(settings._replace(origin=origin)).over_limit(
                    "the input", "max_patch_size"
                )
    return bytes(data), origin


@contextmanager
def opened(source: Source) -> Iterator[tuple[Read, str]]:
    """Give a source's read function, and its name for messages."""
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(source, io.TextIOBase) or not (is_path or hasattr(source, "read")):
        raise TypeError("expected a path or a file opened in binary mode; parse() takes content")
    name = source if is_path else getattr(source, "name", None)
    origin = os.fspath(name) if isinstance(name, str | os.PathLike) else "<stream>"
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb", buffering=0) as stream:
                yield stream.read, origin
        else:
            yield source.read, origin
    except BrokenPipeError:
        raise
    except OSError as error:
        raise io_error("read", origin, error) from None


def expand(source: Source) -> list[Source]:
    """A folder stands for its patch files, in name order."""
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):
        return [source]
    try:
        with os.scandir(source) as found:
            names = sorted(x.name for x in found if _is_patch_name(x.name) and not x.is_dir())
    except OSError as error:
        raise io_error("list", os.fspath(source), error) from None
    if not names:
        raise PatchError(
            printable(f"{os.fspath(source)}: the folder has no *.patch or *.diff file")
        )
    return [os.path.join(source, name) for name in names]


def _is_patch_name(name: str) -> bool:
    """Neither macOS's "._" twins nor the cover letter of `git format-patch` hold a change."""
    is_other = name.startswith("._") or name.endswith("0000-cover-letter.patch")
    return name.lower().endswith((".patch", ".diff")) and not is_other


def read_series(path: str, settings: Settings) -> PatchSet:
    """Read the patches that a quilt series names, each with its own -pN and -R."""
    text = decode(unmarked(content(path, settings)[0]))
    sets = []
    for number, line in enumerate(text.split("\n"), 1):
        words = re.sub(r"(?:^|\s)#.*", "", line).split()
        if not words:
            continue
        flags = re.fullmatch(r"(-R ?)?(?:-p ?(\d{1,4}) ?)?(-R)?", " ".join(words[1:]))
        if not flags or "\0" in line:
            raise ParseError("only -pN and -R may follow the name of a patch", path, number)
        part = read_source(os.path.join(os.path.dirname(path), words[0]), settings)
        if flags[2]:
            patches = tuple(replace(patch, strip=int(flags[2])) for patch in part.patches)
            part = replace(part, patches=patches)
        sets.append(part.reversed() if flags[1] or flags[3] else part)
    return join(sets)
