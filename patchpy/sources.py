"""Where patches come from: bytes, text, files, streams, folders and quilt series."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from patchpy.errors import ParseError, PatchError, io_error
from patchpy.model import FilePatch, PatchSet
from patchpy.parser import Settings, read_files, read_patches
from patchpy.parser.buffer import CHUNK
from patchpy.parser.context import Log
from patchpy.parser.unwrap import Read
from patchpy.text import decode, encode, printable, unmarked

if TYPE_CHECKING:
    from typing_extensions import TypedDict, Unpack

    class ParseOptions(TypedDict, total=False):
        strict: bool
        patch_encoding: str | None
        max_patch_size: int
        max_unpacked_size: int
        max_binary_size: int


Source = str | os.PathLike[str] | IO[bytes]
_OPTIONS = {"strict", "patch_encoding", "max_patch_size", "max_unpacked_size", "max_binary_size"}


def parse(data: bytes | str, **options: Unpack[ParseOptions]) -> PatchSet:
    """Read the patches in `data`. Raises ParseError, with every problem that it has."""
    if isinstance(data, str):
        data, options = encode(data), {**options, "patch_encoding": None}
    return read_patches(io.BytesIO(data).read, _settings(options))


def load(source: Source, **options: Unpack[ParseOptions]) -> PatchSet:
    """Read the patches in a file, a binary stream, or a folder's *.patch and *.diff files."""
    return join([read_source(part, _settings(options)) for part in expand(source)])


def iterparse(source: Source, **options: Unpack[ParseOptions]) -> Iterator[FilePatch]:
    """Yield each file's change as it is read. A ParseError comes after the sound ones before it."""
    for part in expand(source):
        with opened(part) as (read, origin):
            yield from read_files(read, Log(_settings(options)._replace(origin=origin)))


def _settings(options: ParseOptions) -> Settings:
    if unknown := options.keys() - _OPTIONS:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return Settings(**options)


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
    if isinstance(source, bytes | io.TextIOBase):
        raise TypeError("expected a path or a file opened in binary mode; parse() takes content")
    is_path = isinstance(source, str | os.PathLike)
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
        names = sorted(name for name in os.listdir(source) if _is_patch_name(name))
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
