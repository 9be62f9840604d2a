"""What a match proves: by its section heading, by its lines, and by where its context stands."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from patchpy.applier.place.haystack import MOST, first_few
from patchpy.applier.place.normalise import normalised
from patchpy.applier.place.pattern import Match
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import WORD, is_significant, likeness

_ENOUGH = 4  # more matching lines prove nothing more, and a hunk may be long
_REACH = 1 << 20  # bytes in which a heading, or a line that is alike, is looked for
_VOTERS = 8  # of a line's words, the longest that are looked for
_CLOSE_BY = 12  # lines within which dropped context has only moved, and still counts
_IN_ITS_PLACE = 3  # lines within which a dropped line may have been edited


def heading_agrees(match: Match, search: Search) -> bool | None:
    """Whether the text after the hunk's "@@" is the last heading above the match. None if the hunk
    has no heading to go by.

    A heading is a line that starts with a word, and is no deeper than the hunk's own. Under an
    indented heading only one with the same first word is a rival, such as another "def".
    """
    heading = match.pattern.heading
    if heading in match.pattern.old:  # as an empty one is
        return None
    end, reach = search.file.offset(match.start), min(search.reach, _REACH)
    above = b"\n" + search.file.data[max(0, end - reach) : end]
    at = above.rfind(b"\n" + heading) + 1 or above.rfind(heading)
    if at < 0:
        return False if end <= reach else None
    depth = at - above.rfind(b"\n", 0, at) - 1
    start = re.escape(heading.split()[0]) + rb"\b" if depth else rb"[A-Za-z_$]"
    return not re.compile(rb"\n[ \t]{0,%d}%s" % (min(depth, 200), start)).search(above, at)


class Weight(NamedTuple):
    """What the significant lines of a match say for it and against it."""

    has_significant: bool  # one of them is among the lines that match
    found: float  # a line that is here weighs 1 if the file has it once, 1/2 if twice, and so on
    lost: int  # how many were dropped by fuzz, and are not close by either
    edited: float  # how much those lost lines resemble the ones in their place, up to 1 each
    elsewhere: int  # how many of the lost lines are in another part of the file


def weigh(match: Match, search: Search) -> Weight:
    view = search.views[search.loosest]
    lines = [normalised(search.loosest, x) for x in match.pattern.lines(match.already_applied)]
    first, last = match.dropped[0], len(lines) - match.dropped[1]
    found = edited = 0.0
    lost = elsewhere = 0
    for at, line in enumerate(lines):
        is_kept, here = first <= at < last, match.start + at
        if (is_kept and found >= _ENOUGH) or not is_significant(line):
            continue
        times = len(view.nearest(line, here, search.reach))
        close_by = match.start + (first - _CLOSE_BY if at < first else last)
        if is_kept or line in view.lines(close_by, close_by + _CLOSE_BY):
            found += 1 / max(1, times)
            continue
        around = set(view.lines(here - _IN_ITS_PLACE, here + _IN_ITS_PLACE + 1))
        edited += max((likeness(line, own) for own in around - set(lines[first:last])), default=0)
        lost, elsewhere = lost + 1, elsewhere + min(1, times)
    found = round(found, 6)  # three thirds are a whole
    return Weight(any(map(is_significant, lines[first:last])), found, lost, edited, elsewhere)


def most_alike(text: bytes, expected: int, search: Search) -> tuple[int, float]:
    """The line of the file that shares most words with this one, and its `likeness`."""
    view, reach = search.file, min(search.reach, _REACH)
    low = max(0, view.offset(expected) - reach)
    words = sorted(set(WORD.findall(text[:1000])), key=lambda word: (-len(word), word))
    votes: Counter[int] = Counter()
    for word in words[:_VOTERS]:
        found = first_few(view.data, word, low, low + 2 * reach, 4 * MOST)
        votes.update({view.line(offset): 1000 // len(found) for offset in found})
    scores = {n: likeness(text, view.between(n, n + 1)) for n, _ in votes.most_common(2 * _VOTERS)}
    best = max(scores, key=lambda line: (scores[line], -abs(line - expected)), default=0)
    return best, scores.get(best, 0)


def edited_place(match: Match, expected: int, search: Search) -> int | None:
    """Another place that has all the hunk's outer context, around other lines than it expects.

    That is the hunk's true place after an edit, and the match is in a duplicate of it. A hunk that
    changes "timeout = 30" in `read`, where it is 60 by now, must not change it in `write`.
    """
    pattern, view = match.pattern, search.views[search.loosest]
    lines = [normalised(search.loosest, text) for text in pattern.lines(False)]
    lead, trail = b"".join(lines[: pattern.lead]), b"".join(lines[len(lines) - pattern.trail :])
    if not (is_significant(lead) and is_significant(trail)):
        return None
    for start in view.nearest(lead, expected, search.reach):
        # A match without fuzz has this context too. Then another place counts only if it is the
        # expected line.
        if match.fuzz or (pattern.is_numbered and start == expected):
            first = start + pattern.lead
            between = b"\n" + view.between(first, start + len(lines) + _CLOSE_BY // 2)
            if (at := between.find(b"\n" + trail)) >= 0:
                last = first + between.count(b"\n", 0, at)
                if last < match.changed[0] or first > match.changed[1]:
                    return start
    return None
