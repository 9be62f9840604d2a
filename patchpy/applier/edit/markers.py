"""Conflict markers: how they are written, and those that an earlier merge left in a file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from patchpy.applier.edit.outcome import Edit
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.normalise import LAST_NEWLINE, LINE_ENDS, normalised
from patchpy.applier.place.pattern import Pattern
from patchpy.applier.place.words import is_significant
from patchpy.model.results import Conflict
from patchpy.render.notes.hunks import note

OURS, BASE, THEIRS = b"<<<<<<< file", b"||||||| base", b">>>>>>> patch"
_THEIR_SIDE = rb"(?m)^=======\r*\n((?:(?!=======).*\n)*?)%s\r*$" % THEIRS


class Style(NamedTuple):
    ours: bytes = OURS
    theirs: bytes = THEIRS
    base: bytes | None = None  # the marker above the base, if that is shown


def marked(start: int, sides: Sequence[Sequence[bytes]], style: Style, ending: bytes) -> Edit:
    """Put the file's lines from `start` on between markers. `sides` has those lines, the base's
    and the patch's. Unless the base is shown, lines that both start or end with stay outside."""
    own, base, wanted = sides
    end = start + len(own)
    while own and wanted and own != wanted and not style.base:
        if own[0] == wanted[0]:
            own, wanted, start = own[1:], wanted[1:], start + 1
        elif own[-1] == wanted[-1]:
            own, wanted, end = own[:-1], wanted[:-1], end - 1
        else:
            break
    middle = [style.base, *base] if style.base else []
    parts = [style.ours, *own, *middle, b"=======", *wanted, style.theirs]
    text = b"".join(part if part.endswith(b"\n") else part + ending for part in parts)
    return Edit(start, end, text)


def unresolved(view: Haystack) -> list[tuple[int, bytes]]:
    """The line of each conflict in the file, and the patch's side of it."""
    found = re.finditer(_THEIR_SIDE, view.data) if THEIRS in view.data else ()
    return [(view.line(block.start()), normalised(LINE_ENDS, block[1])) for block in found]


def met_by(pattern: Pattern, line: int, blocks: list[tuple[int, bytes]]) -> Conflict | None:
    """A hunk's result between markers is not the hunk applied, and is not to be merged again.
    `line` is where the hunk was found or expected."""
    if THEIRS in pattern.hunk.body:
        return None  # the markers are the patch's own text
    for start, side in blocks:
        is_near = abs(start - line) <= 2 * len(pattern.marked) + side.count(b"\n")
        is_its_own = b"\n" + side in b"\n" + normalised(LAST_NEWLINE, pattern.new)
        if is_its_own and (is_near or is_significant(side)):
            message = note("unresolved-markers", line=start + 1)
            return Conflict("mismatch", message, places=(start + 1,), hint=note("resolve-markers"))
    return None
