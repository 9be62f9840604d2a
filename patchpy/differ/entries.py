"""Turn a pair of files into a FilePatch: its hunks or payloads, modes and checksums."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from patchpy.differ import lines as linediff
from patchpy.differ.delta import payload
from patchpy.differ.lines import Change
from patchpy.differ.walk import Pair
from patchpy.model import LINK, NULL, FilePatch, Hunk, Kind, Payload, checksum, retyped, text
from patchpy.model.hunk import make_hunk
from patchpy.model.text import split_lines

_HEADING = 80  # bytes, as in git
_SHORT_CHECKSUM = 12


class Style(NamedTuple):
    unified: int = 3
    text: bool = False
    full_index: bool = False
    algorithm: str = "sha1"
    digest: Callable[[bytes, str], str] = checksum


def entry(pair: Pair, style: Style) -> FilePatch:
    path, old, new = pair.path, pair.old, pair.new
    if old and new and (old.mode == LINK) != (new.mode == LINK):
        return retyped(entry(Pair(path, old, None), style), entry(Pair(path, None, new), style))
    kind: Kind = "added" if not old else "deleted" if not new else "modified"
    if pair.source:
        kind = "copied" if pair.is_copy else "renamed"
    before, after = old.data if old else b"", new.data if new else b""
    differs = before != after or not (old and new)
    is_binary = before != after and not style.text and any(map(text.is_binary, (before, after)))
    hunks: tuple[Hunk, ...] = ()
    payloads: tuple[Payload | None, Payload | None] = (None, None)
    if is_binary:
        payloads = payload(before, after), payload(after, before)
    elif before != after:
        whole = kind == "modified" and pair.similarity is not None
        hunks = tuple(_hunks(before, after, style.unified, whole))
    sums = checksums(pair, style, is_binary) if differs else (None, None)
    modes = [f.mode if f else None for f in (old, new)]
    if modes[0] == modes[1] and not differs:
        modes = [None, None]  # a patch has no line to state them in
    old_path = (pair.source or path) if old else None
    return FilePatch(
        kind=kind,
        path=path,
        old_path=old_path,
        hunks=hunks,
        old_mode=modes[0],
        new_mode=modes[1],
        old_checksum=sums[0],
        new_checksum=sums[1],
        similarity=pair.similarity,
        is_binary=is_binary,
        payloads=payloads,
        source=f"a/{old_path}" if old else NULL,
        target=f"b/{path}" if new else NULL,
        origin="<diff>",
    )


def checksums(pair: Pair, style: Style, is_binary: bool) -> tuple[str, str]:
    width = None if style.full_index or is_binary else _SHORT_CHECKSUM
    absent = "0" * len(checksum(b"", style.algorithm))
    old, new = (
        style.digest(f.data, style.algorithm) if f else absent for f in (pair.old, pair.new)
    )
    return old[:width], new[:width]


def _hunks(before: bytes, after: bytes, context: int, whole: bool) -> Iterator[Hunk]:
    head, tail = (0, 0) if whole else linediff.untouched(before, after, context)
    old, new = (split_lines(side[head : len(side) - tail]) for side in (before, after))
    changes = [Change(0, len(old), 0, len(new))] if whole else linediff.changes(old, new)
    above = before.count(b"\n", 0, head)
    heading, searched = _heading(before[:head]), 0
    for group in _grouped(changes, context):
        at = start = max(0, group[0].old_start - context)
        lines: list[tuple[str, bytes]] = []
        for change in group:
            lines += [(" ", line) for line in old[at : change.old_start]]
            lines += [("-", line) for line in old[change.old_start : change.old_end]]
            lines += [("+", line) for line in new[change.new_start : change.new_end]]
            at = change.old_end
        lines += [(" ", line) for line in old[at : at + context]]
        heading, searched = _heading(b"".join(old[searched:start])) or heading, start
        shift = group[0].new_start - group[0].old_start
        yield make_hunk(above + start, above + start + shift, lines, heading)


def _grouped(changes: Sequence[Change], context: int) -> list[list[Change]]:
    groups: list[list[Change]] = []
    for change in changes:
        if not groups or change.old_start - groups[-1][-1].old_end > 2 * context:
            groups.append([])
        groups[-1].append(change)
    return groups


def _heading(lines: bytes) -> str:
    """The last line that starts as a definition does: with a letter, _ or $."""
    found = re.match(rb"(?sm).*^([A-Za-z_$][^\n]{0,%d})" % (_HEADING - 1), lines)
    return found[1].decode(errors="ignore").strip() if found else ""
