"""Whether a match of a hunk's result shows that the hunk was applied.

New lines show it by being there. That lines are gone shows only where the context on both sides
of them meets. This result is just "import os", which the file has in any case:

     import os
    -import sys
"""

from __future__ import annotations

from patchpy.applier.place.evidence import most_alike
from patchpy.applier.place.normalise import WHITESPACE, normalised
from patchpy.applier.place.pattern import Match
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import ALIKE, is_distinct, is_significant, likeness, significant

_TRACES = 4  # of the removed lines, the most that are looked for


def is_shown(match: Match, search: Search) -> bool:
    if _is_closed(match, search):
        return True
    if match.fuzz:
        return False
    pattern = match.pattern
    before = set(map(bytes.rstrip, pattern.lines(False)))
    added = map(bytes.rstrip, filter(is_significant, pattern.marked_as("+")))
    return not before.issuperset(added) or _left_no_trace(match, search)  # a new depth is new too


def _is_closed(match: Match, search: Search) -> bool:
    """Whether context, or the edge of the file, stands on both sides of the changes. With fuzz and
    no new line, that context must be significant."""
    pattern, (above, below) = match.pattern, match.dropped
    lines = pattern.lines(True)
    sides = [lines[above : pattern.lead], lines[len(lines) - pattern.trail : len(lines) - below]]
    if match.fuzz and not pattern.adds_new_lines:
        sides = [significant(side) for side in sides]
    return all(sides) or (any(sides) and bool(match.is_at_edge(search.file.size)))


def _left_no_trace(match: Match, search: Search) -> bool:
    """Whether a removal with context on one side only seems done: its longest lines are nowhere
    in the file, and nothing like them stands beside it, as a misremembered one would."""
    pattern, view = match.pattern, search.views[WHITESPACE]
    gone = sorted(significant(pattern.marked_as("-")), key=len, reverse=True)
    gone = gone[: max(1, min(_TRACES, len(gone) // 2))]
    reach = pattern.hunk.removed + 1
    beside = [] if pattern.lead else view.lines(match.start - reach, match.start)
    beside += [] if pattern.trail else view.lines(match.end, match.end + reach)
    is_anywhere = any(view.every(normalised(WHITESPACE, text)) for text in gone)
    is_edited = any(likeness(text, line) >= ALIKE for text in gone for line in beside)
    return bool(gone) and not is_anywhere and not is_edited


def is_refuted(match: Match, search: Search) -> bool:
    """Whether the original seems to be in the file still, though this result is too."""
    return _removed_lines_remain(match, search) or _has_likelier_original(match, search)


def _removed_lines_remain(match: Match, search: Search) -> bool:
    """A function that was to be removed, and has been edited, still ends as it did. Its last lines
    can pass for the context above it, so look there for the lines that should be gone."""
    pattern = match.pattern
    gone = set(significant(pattern.marked_as("-"))) - set(significant(pattern.lines(True)))
    reach = pattern.hunk.removed + pattern.lead + pattern.trail
    is_whole = not match.fuzz and pattern.adds_new_lines  # then its context closes a side
    above, below = (0 if is_whole and side else reach for side in (pattern.lead, pattern.trail))
    around = search.file.lines(match.start - above, match.end + below)
    remaining = gone.intersection(map(bytes.strip, around))
    return bool(remaining) and (match.fuzz > 0 or 2 * len(remaining) >= len(gone))


def _has_likelier_original(match: Match, search: Search) -> bool:
    """A short result without context may be there by chance, and the original misremembered. For
    "-return compute(2)" and "+return None", a line "return compute(1)" says so."""
    pattern = match.pattern
    gone = significant(pattern.marked_as("-"))
    if not gone or significant(pattern.marked_as(" ")) or is_distinct(pattern.marked_as("+")):
        return False
    longest = max(gone, key=len)
    own = max((likeness(longest, text) for text in pattern.marked_as("+")), default=0)
    if most_alike(longest, match.start, search)[1] <= max(own, ALIKE):
        return False
    # An original that is here is not misremembered, and has been ranked as a match of its own.
    return not search.views[WHITESPACE].every(normalised(WHITESPACE, pattern.old))
