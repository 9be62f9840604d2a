"""How much a fit proves: what its lines tell, its section heading, and the file's edges."""

from __future__ import annotations

import re

from patchpy.applier.fits import Fit, Pattern, Search
from patchpy.applier.lenses import through
from patchpy.text import encode

_WORD = re.compile(rb"[\w\x80-\xff]")
_AROUND = 12  # lines in which dropped context still counts if it has only moved
_HEADING_REACH = 1 << 16  # bytes


def is_telling(line: bytes) -> bool:
    """Blank lines and lone braces prove nothing."""
    return _WORD.search(line) is not None


def adds_news(pattern: Pattern) -> bool:
    """Whether the result has a telling line that the original lacks."""
    old = {text.strip() for _, text in pattern.side(False)}
    added = (text for kind, text in pattern.marked if kind == "+")
    return any(is_telling(text) and text.strip() not in old for text in added)


def at_edge(fit: Fit, size: int) -> bool | None:
    """Whether a hunk with less context on one side is at that edge; None for any other hunk."""
    pattern = fit.pattern
    if pattern.trail < pattern.lead:
        return fit.end == size
    if pattern.lead < pattern.trail and (pattern.index == 0 or not pattern.trusted):
        return fit.index == 0
    return None


def heading_agrees(fit: Fit, search: Search) -> bool | None:
    """Whether the hunk's heading is the last one above the fit; None if it has none to go by.

    A heading is a line that starts with a word, and no deeper than the hunk's own does.
    """
    heading = encode(fit.pattern.hunk.section)
    if not heading or not heading.isascii() or heading in fit.pattern.old:
        return None
    view = search.views.exact
    end = view.offset(fit.index)
    above = b"\n" + view.data[max(0, end - _HEADING_REACH) : end]
    at = above.rfind(b"\n" + heading) + 1 or above.rfind(heading)
    if at < 0:
        return False if end <= _HEADING_REACH else None
    depth = at - above.rfind(b"\n", 0, at) - 1
    # Under an indented heading only its like is a rival, such as another "def".
    start = re.escape(heading.split()[0]) + rb"\b" if depth else rb"[A-Za-z_$]"
    return not re.compile(rb"\n[ \t]{0,%d}%s" % (min(depth, 200), start)).search(above, at)


def weights(fit: Fit, search: Search) -> tuple[float, float]:
    """What the side's telling lines weigh that are here, and those that are not.

    A line weighs 1 if the file has it once, and less the more often it does. Dropped context
    counts as here if it is close by, on its own side of the change.
    """
    view = search.views[search.loosest]
    lines = [through(search.loosest, text) for _, text in fit.pattern.side(fit.done)]
    above, below = fit.dropped
    found = missed = 0.0
    for at, line in enumerate(lines):
        if not is_telling(line):
            continue
        if at < above:
            here = line in view.lines(fit.index + above - _AROUND, fit.index + above)
        elif at >= len(lines) - below:
            here = line in view.lines(fit.end - below, fit.end - below + _AROUND)
        else:
            here = True
        if not here:
            missed += 1
        elif found < 8:  # more proves nothing more, and a hunk may be long
            found += 1 / max(1, len(view.find(line, fit.index + at, search.reach)))
    return found, missed
