"""Bytes in, model out. The parser knows no file system."""

from __future__ import annotations

from collections.abc import Iterator
from io import BytesIO

from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.record import replace
from patchpy.parser.context import Log, Settings
from patchpy.parser.machine import Parser
from patchpy.parser.names import share_prefixes
from patchpy.parser.wrappers.unwrap import Read, unwrap

__all__ = ["Log", "Settings", "read_bytes", "read_files", "read_patches", "text_of"]

_MOST_HELD = 256


def read_patches(read: Read, settings: Settings) -> PatchSet:
    log = Log(settings)
    groups: list[tuple[Patch | None, list[FilePatch]]] = [(None, [])]
    for item in Parser(unwrap(read, log, streaming=False), log).run():
        if isinstance(item, Patch):
            groups.append((item, []))
        else:
            groups[-1][1].append(item)
    patches = tuple(
        replace(commit, files=share_prefixes(files)) if commit else Patch(share_prefixes(files))
        for commit, files in groups
        if commit or files
    )
    return PatchSet(patches, tuple(log.warnings))


def read_bytes(data: bytes, settings: Settings) -> PatchSet:
    return read_patches(BytesIO(data).read, settings)


def text_of(data: bytes, settings: Settings) -> bytes:
    """The text in which an entry's line numbers count: unpacked and in UTF-8, with its CRLFs."""
    log = Log(settings._replace(keep_crlf=True))
    return b"".join(unwrap(BytesIO(data).read, log, streaming=False))


def read_files(read: Read, log: Log) -> Iterator[FilePatch]:
    """Yield each file's change as soon as it is read, holding little of the input."""
    shown: list[FilePatch] = []  # the last entry whose two names show a prefix
    held: list[FilePatch] = []  # entries that wait for one
    for item in Parser(unwrap(read, log, streaming=True), log).run():
        if isinstance(item, FilePatch):
            shown = [item] if item.level == 1 and item.kind == "modified" else shown
            if not held and (item.level or item.kind == "modified"):
                yield item
                continue
            held.append(item)
            if held[0].level is None and not shown and len(held) <= _MOST_HELD:
                continue
        if held:
            yield from share_prefixes(shown + held)[len(shown) :]
        held, shown = [], shown if isinstance(item, FilePatch) else []
    yield from share_prefixes(held)
