"""Bytes in, model out. The parser knows no file system."""

from __future__ import annotations

from collections.abc import Iterator
from io import BytesIO
from operator import attrgetter

from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.names import with_shared_prefixes
from patchpy.model.record import unchecked
from patchpy.parser.context import Log, Settings
from patchpy.parser.machine import Parser
from patchpy.parser.wrappers.unwrap import Read, unwrap

__all__ = ["Log", "Settings", "read_bytes", "read_files", "read_patches", "text_of"]

_MOST_HELD = 256
_NO_COMMIT = Patch()
_LEVEL = attrgetter("level")


def read_patches(read: Read, settings: Settings) -> PatchSet:
    log = Log(settings)
    groups: list[tuple[Patch, list[FilePatch]]] = [(_NO_COMMIT, [])]
    for item in Parser(unwrap(read, log, streaming=False), log).run():
        if isinstance(item, Patch):
            groups.append((item, []))
        else:
            groups[-1][1].append(item)
    patches = [
        _patch(commit, files) for commit, files in groups if files or commit is not _NO_COMMIT
    ]
    return unchecked(PatchSet, {"patches": tuple(patches), "warnings": tuple(log.warnings)})


def _patch(commit: Patch, files: list[FilePatch]) -> Patch:
    if not all(map(_LEVEL, files)):  # this only spares the loop where every name shows its prefix
        files = list(with_shared_prefixes(files, len(files)))
    return unchecked(Patch, {**vars(commit), "files": tuple(files)})


def read_bytes(data: bytes, settings: Settings) -> PatchSet:
    return read_patches(BytesIO(data).read, settings)


def text_of(data: bytes, settings: Settings) -> bytes:
    """The text in which an entry's line numbers count: unpacked and in UTF-8, with its CRLFs."""
    log = Log(settings._replace(keep_crlf=True))
    return b"".join(unwrap(BytesIO(data).read, log, streaming=False))


def read_files(read: Read, log: Log) -> Iterator[FilePatch]:
    """Yield each file's change as soon as it is read, holding little of the input."""
    items = Parser(unwrap(read, log, streaming=True), log).run()
    return with_shared_prefixes(items, _MOST_HELD)
