"""How much a fit proves: what its lines tell, its section heading, and the file's edges."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from patchpy.applier.place.haystack import MOST, first_few
from patchpy.applier.place.lenses import WHITESPACE, through
from patchpy.applier.place.search import Fit, Pattern, Search
from patchpy.model.text import encode

WORD = re.compile(rb"[\w\x80-\xff]+")
ALIKE = 0.5  # the `likeness` of two lines that share half their words
_PLENTY = 4  # more found lines prove nothing more, and a hunk may be long
_REACH = 1 << 20  # bytes
_VOTERS = 8  # of a line's words, the longest that are looked for
_AROUND = 12  # lines in which dropped context still counts if it has only moved


def is_telling(line: bytes) -> bool:
    """Blank lines and lone braces prove nothing."""
    return WORD.search(line) is not None


def adds_news(pattern: Pattern, bare: Callable[[bytes], bytes] = bytes.strip) -> bool:
    """Whether the result has a telling line that the original lacks."""
    old = {bare(text) for _, text in pattern.side(False)}
    added = (text for kind, text in pattern.marked if kind == "+")
    return any(is_telling(text) and bare(text) not in old for text in added)


def at_edge(fit: Fit, size: int) -> bool | None:
    """Whether a hunk with less context on one side is at that edge; None for any other hunk."""
    pattern = fit.pattern
    if pattern.trail < pattern.lead:
        return fit.end == size
    if pattern.lead < pattern.trail and (pattern.index == 0 or not pattern.trusted):
        return fit.start == 0
    return None


def heading_agrees(fit: Fit, search: Search) -> bool | None:
    """Whether the hunk's heading is the last one above the fit; None if it has none to go by.

    A heading is a line that starts with a word, and no deeper than the hunk's own does.
    """
    heading = encode(fit.pattern.hunk.section)
    if not heading or not heading.isascii() or heading in fit.pattern.old:
        return None
    view = search.views.exact
    end, reach = view.offset(fit.start), min(search.reach, _REACH)
    above = b"\n" + view.data[max(0, end - reach) : end]
    at = above.rfind(b"\n" + heading) + 1 or above.rfind(heading)
    if at < 0:
        return False if end <= reach else None
    depth = at - above.rfind(b"\n", 0, at) - 1
    # Under an indented heading only its like is a rival, such as another "def".
    start = re.escape(heading.split()[0]) + rb"\b" if depth else rb"[A-Za-z_$]"
    return not re.compile(rb"\n[ \t]{0,%d}%s" % (min(depth, 200), start)).search(above, at)


def has_heading(pattern: Pattern, search: Search) -> bool:
    return search.views.exact.mentions(encode(pattern.hunk.section), pattern.index, search.reach)


class Weight(NamedTuple):
    """What a fit's telling lines say for it and against it."""

    is_anchored: bool  # one of them is in its place
    found: float  # a line that is here weighs 1 if the file has it once, less the more it recurs
    lost: int  # dropped context that is not close by either
    edited: float  # how much those lost lines resemble the ones in their place, up to 1 each
    elsewhere: int  # how many of them are in another part of the file


def weigh(fit: Fit, search: Search) -> Weight:
    view = search.views[search.loosest]
    lines = [through(search.loosest, text) for _, text in fit.pattern.side(fit.done)]
    first, last = fit.dropped[0], len(lines) - fit.dropped[1]
    found = edited = 0.0
    lost = elsewhere = 0
    for at, line in enumerate(lines):
        is_kept = first <= at < last
        if (is_kept and found >= _PLENTY) or not is_telling(line):
            continue
        times = len(view.find(line, fit.start + at, search.reach))
        close_by = fit.start + (first - _AROUND if at < first else last)
        if is_kept or line in view.lines(close_by, close_by + _AROUND):
            found += 1 / max(1, times)
            continue
        strangers = set(view.lines(fit.start + at - 3, fit.start + at + 4)) - set(lines[first:last])
        edited += max((likeness(line, other) for other in strangers), default=0)
        lost, elsewhere = lost + 1, elsewhere + (times > 0)
    return Weight(any(map(is_telling, lines[first:last])), found, lost, edited, elsewhere)


def likeness(one: bytes, other: bytes) -> float:
    left, right = (set(WORD.findall(line[:1000])) for line in (one, other))
    return 2 * len(left & right) / max(1, len(left) + len(right))


def most_alike(text: bytes, expected: int, search: Search) -> tuple[int, float]:
    """The line of the file that shares most words with this one, and its `likeness`."""
    view, reach = search.views.exact, min(search.reach, _REACH)
    low = max(0, view.offset(expected) - reach)
    words = sorted(set(WORD.findall(text[:1000])), key=lambda word: (-len(word), word))
    votes: Counter[int] = Counter()
    for word in words[:_VOTERS]:
        found = first_few(view.data, word, low, low + 2 * reach, 4 * MOST)
        votes.update({view.line(offset): 1000 // len(found) for offset in found})
    scores = {n: likeness(text, view.between(n, n + 1)) for n, _ in votes.most_common(2 * _VOTERS)}
    best = max(scores, key=lambda line: (scores[line], -abs(line - expected)), default=0)
    return best, scores.get(best, 0)


def shows_result(fit: Fit, search: Search) -> bool:
    """That lines are gone shows only where the context on both sides of them meets."""
    pattern, (above, below) = fit.pattern, fit.dropped
    lines = [text for _, text in pattern.side(True)]
    news = adds_news(pattern)
    sides = lines[above : pattern.lead], lines[len(lines) - pattern.trail : len(lines) - below]
    held = [any(map(is_telling, side)) if fit.fuzz and not news else bool(side) for side in sides]
    closed = all(held) or (any(held) and bool(at_edge(fit, search.views.exact.size)))
    return closed or (not fit.fuzz and adds_news(pattern, bytes.rstrip))  # or a new depth


def is_refuted(fit: Fit, search: Search) -> bool:
    """Whether the original seems to be in the file still, though this result is too."""
    return _removed_lines_remain(fit, search) or _has_likelier_original(fit, search)


def _removed_lines_remain(fit: Fit, search: Search) -> bool:
    """A block that was edited still ends as it did, and can pass for the context before it."""
    pattern, view = fit.pattern, search.views[search.loosest]
    kept = {text.strip() for _, text in pattern.side(True)}
    gone = {
        text.strip() for kind, text in pattern.marked if kind == "-" and is_telling(text)
    } - kept
    reach = pattern.hunk.removed + pattern.lead + pattern.trail
    is_whole = not fit.fuzz and adds_news(pattern)  # then its context closes a side
    above, below = (0 if is_whole and side else reach for side in (pattern.lead, pattern.trail))
    remaining = gone.intersection(map(bytes.strip, view.lines(fit.start - above, fit.end + below)))
    return bool(remaining) and (fit.fuzz > 0 or 2 * len(remaining) >= len(gone))


def _has_likelier_original(fit: Fit, search: Search) -> bool:
    """Whether a result without context may be there by chance, and the original misremembered:
    another line of the file is more like the removed one than the result is."""
    lines = [(kind, text) for kind, text in fit.pattern.marked if is_telling(text)]
    gone = [text.strip() for kind, text in lines if kind == "-"]
    if not gone or any(kind == " " for kind, _ in lines):
        return False
    longest = max(gone, key=len)
    own = max((likeness(longest, text) for kind, text in lines if kind == "+"), default=0)
    if most_alike(longest, fit.start, search)[1] <= max(own, ALIKE):
        return False
    # An original that is here is not misremembered, and is weighed as a place of its own.
    return not search.views[WHITESPACE].every(through(WHITESPACE, fit.pattern.old))


def left_no_trace(fit: Fit, search: Search) -> bool:
    """Whether a removal with context on one side only seems done: its longest lines are nowhere
    in the file, and nothing like them stands on the open side, as a misremembered one would."""
    pattern, view = fit.pattern, search.views[WHITESPACE]
    gone = [text for kind, text in pattern.marked if kind == "-" and is_telling(text)]
    gone = sorted(gone, key=lambda text: -len(text.strip()))[: max(1, min(_PLENTY, len(gone) // 2))]
    reach = pattern.hunk.removed + 1
    beside = view.lines(fit.start - reach, fit.start) * (not pattern.lead)
    beside += view.lines(fit.end, fit.end + reach) * (not pattern.trail)
    return bool(gone) and not any(
        view.find(through(WHITESPACE, text), fit.start, len(view.data))
        or any(likeness(text, line) >= ALIKE for line in beside)
        for text in gone
    )


def other_home(fit: Fit, expected: int, search: Search) -> int | None:
    """A place that has all the hunk's outer context, around other lines than it expects.

    That is the hunk's true place after an edit, and a looser fit is only a twin of it.
    """
    pattern, view = fit.pattern, search.views[search.loosest]
    lines = [through(search.loosest, text) for _, text in pattern.side(False)]
    lead, trail = b"".join(lines[: pattern.lead]), b"".join(lines[len(lines) - pattern.trail :])
    if not (is_telling(lead) and is_telling(trail)):
        return None
    for start in view.find(lead, expected, search.reach):
        end = start + len(lines)
        is_apart = abs(start - fit.start) > pattern.lead and (
            end <= fit.changed[0] or start >= fit.changed[1]
        )
        if is_apart and (fit.fuzz or start == expected):
            if b"\n" + trail in b"\n" + view.between(start + pattern.lead, end + _AROUND // 2):
                return start
    return None
