"""Conflict markers that an earlier --merge left in a file."""

from __future__ import annotations

import re

from patchpy.applier.place.choice import Miss
from patchpy.applier.place.evidence import is_telling
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.lenses import LAST_NEWLINE, LINE_ENDS, through
from patchpy.applier.place.search import Fit, Pattern
from patchpy.model.results import Conflict
from patchpy.render.notes.hunks import note

OURS, BASE, THEIRS = b"<<<<<<< file", b"||||||| base", b">>>>>>> patch"
UNRESOLVED = "meets the unresolved conflict markers"
_THEIR_SIDE = rb"(?m)^=======\r*\n((?:(?!=======).*\n)*?)%s\r*$" % THEIRS


def unresolved(view: Haystack) -> list[tuple[int, bytes]]:
    """The line of each conflict, and the patch's side of it."""
    found = re.finditer(_THEIR_SIDE, view.data) if THEIRS in view.data else ()
    return [(view.line(block.start()), through(LINE_ENDS, block[1])) for block in found]


def met_by(
    pattern: Pattern, verdict: Fit | Miss, blocks: list[tuple[int, bytes]]
) -> Conflict | None:
    """A hunk's result between markers is not the hunk applied, and is not to be merged again."""
    if not blocks or (isinstance(verdict, Fit) and not verdict.done) or THEIRS in pattern.hunk.body:
        return None
    at = verdict.start if isinstance(verdict, Fit) else verdict.expected
    result = b"\n" + through(LAST_NEWLINE, pattern.new)
    for line, side in blocks:
        is_near = abs(line - at) <= 2 * len(pattern.marked) + side.count(b"\n")
        if b"\n" + side in result and (is_near or is_telling(side)):
            message = note("unresolved-markers", line=line + 1)
            return Conflict("mismatch", message, places=(line + 1,), hint="resolve them first")
    return None
