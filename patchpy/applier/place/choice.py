"""Choose one place for each hunk of a file, or none. docs/placement.md explains the rules.

The first pass settles the hunks that have just one exact place. The second scores the others'
places, with those neighbours as evidence, and takes the best only if it is clearly the best.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from math import log2
from typing import Literal, NamedTuple

from patchpy.applier.place import evidence, slips
from patchpy.applier.place.haystack import MOST
from patchpy.applier.place.search import Fit, Pattern, Search

# Points for choosing among places. Their unit is distance: twice as far away costs one.
_CLEAR_LEAD = 0.8  # over the next best place, which is then nearly twice as far
_ORDER = 8.0  # it keeps the hunks in the order in which they are written
_HEADING = 5.0  # it is under the hunk's section heading
_EDGE = 5.0  # it is at the edge of the file on which the hunk's context is short
_LIKE_NEIGHBOURS = 3.0  # it is applied already, or not, as the other hunks are
_LIBERTY = 1.0  # against it, for each slip and dropped line, and again if that is not close by
_LOOSE_NUMBERS = 32  # lines by which the start of a miscounted hunk may well be off


class Miss(NamedTuple):
    reason: Literal[
        "mismatch",
        "ambiguous",
        "overlap",
        "weak",  # the best place proves too little
        "truncated",
        "anchor",  # the file lacks one
        "outside",  # it fits, but not under its anchor or at the file's end
        "order",  # it fits, but not below the hunk before it
        "common",  # too many places to count
        "unplaced",  # it has no context, no number and no anchor
    ]
    expected: int  # the line at which it should have been
    fits: tuple[Fit, ...] = ()


class _Around(NamedTuple):
    """What the other hunks of the file say about this one."""

    before: Fit | None
    after: Fit | None
    done: bool | None  # whether all that are settled are in place already; None if they differ


def place(patterns: list[Pattern], search: Search) -> list[Fit | Miss]:
    sure, pools = _first_pass(patterns, search)
    _narrow_by_order(sure, pools)
    if all(
        any(not x.done for x in ([fit] if fit else pool))
        for fit, pool in zip(sure, pools, strict=True)
    ):
        pools = [[fit for fit in pool if not _is_by_chance(fit)] for pool in pools]
    states = {fit.done for fit in sure if fit}
    done = states.pop() if len(states) == 1 else None
    if len(patterns) > 1 and not any(pattern.old for pattern in patterns):
        done = _all_inserted(patterns, search)
    following: list[Fit | None] = [None]
    for fit in sure[:0:-1]:
        following.append(fit or following[-1])
    taken = Taken()
    verdicts: list[Fit | Miss | None] = [fit and taken.claim(fit) for fit in sure]
    placed: list[Fit | Miss] = []
    before = None
    for pattern, verdict, pool in zip(patterns, verdicts, pools, strict=True):
        after = following.pop()
        if verdict is None:
            verdict = _choose(pattern, pool, _Around(before, after, done), search, taken)
        if isinstance(verdict, Fit):
            verdict = slips.at_depth_of_file(verdict, search) or Miss("mismatch", verdict.start)
        placed.append(verdict)
        before = verdict if isinstance(verdict, Fit) else before
    return placed


def _first_pass(
    patterns: list[Pattern], search: Search
) -> tuple[list[Fit | None], list[list[Fit]]]:
    sure: list[Fit | None] = []
    pools: list[list[Fit]] = []
    shift = 0
    for pattern in patterns:
        expected = pattern.index + shift
        fit = search.at(pattern, expected) if pattern.trusted else None
        pool = [] if fit else search.exact(pattern, expected)
        if len(pool) == 1 and pattern.old and _is_beyond_doubt(pool[0], search):
            fit = pool[0]
        shift = fit.shift if fit else shift
        sure.append(fit)
        pools.append(pool)
    return sure, pools


def _all_inserted(patterns: list[Pattern], search: Search) -> bool:
    """Lines without context are in place only if all of them are: one may be there by chance."""
    return any(map(evidence.adds_news, patterns)) and all(
        any(
            fit.start == pattern.hunk.new_start - 1
            for fit in search.exact(pattern, pattern.hunk.new_start - 1)
        )
        for pattern in patterns
    )


def _is_beyond_doubt(fit: Fit, search: Search) -> bool:
    edge = evidence.at_edge(fit, search.views.exact.size)
    return not fit.done and edge is not False and evidence.heading_agrees(fit, search) is not False


def _narrow_by_order(sure: list[Fit | None], pools: list[list[Fit]]) -> None:
    """Alike hunks share their places. Drop those that would leave the others no room in order."""
    kept = [[fit] if fit else pool for fit, pool in zip(sure, pools, strict=True)]
    if all(len(pool) < 2 for pool in kept) or any(len(pool) >= MOST for pool in kept):
        return
    for sign, numbers in ((1, range(len(kept))), (-1, range(len(kept) - 1, -1, -1))):
        bound = float("-inf")
        for number in numbers:
            if kept[number]:
                kept[number] = [fit for fit in kept[number] if sign * fit.changed[0] > bound]
                if not kept[number]:
                    return  # the hunks are not in the file's order, so order tells nothing
                bound = min(sign * fit.changed[0] for fit in kept[number])
    pools[:] = kept


def _is_by_chance(fit: Fit) -> bool:
    """Of a result, where every hunk has its original too. A hunk that has only its text cannot
    have been applied with a twin of its original in the file."""
    pattern = fit.pattern
    has_only_text = not (pattern.numbered or pattern.hunk.section)
    return fit.done and has_only_text and pattern.old not in pattern.new


def _choose(
    pattern: Pattern, pool: list[Fit], around: _Around, search: Search, taken: Taken
) -> Fit | Miss:
    expected = pattern.index + (around.before.shift if around.before else 0)
    if not pattern.old:
        return _place_insertion(pattern, around, search, taken)
    if not any(not fit.done and evidence.heading_agrees(fit, search) is not False for fit in pool):
        pool = pool + _looser(pattern, expected, pool, search)
    pool = _without_shadows(pool, around, search)
    free = [fit for fit in pool if taken.is_free(fit)]
    if not free:
        overlapping = tuple(fit for fit in pool if not fit.done and not fit.fuzz)
        return Miss("overlap" if overlapping else "mismatch", expected, overlapping)
    scores = {fit: _score(fit, around, search) for fit in free} if len(free) > 1 else {free[0]: 0.0}
    best, *others = sorted(free, key=lambda fit: -scores[fit])
    if not _is_proof(best, around, search):
        return Miss("mismatch" if best.done else "weak", expected, (best,))
    if (
        best.fuzz
        or best.done
        or best.pattern.repairs
        or evidence.heading_agrees(best, search) is False
    ):
        home = evidence.other_home(best, expected, search) if _distance(best, around) else None
        if home is not None and all(fit.start != home for fit in pool):
            return Miss("mismatch", home)
    rivals = [fit for fit in others if scores[best] - scores[fit] < _CLEAR_LEAD]
    if rivals and not (best.done and all(fit.done for fit in rivals)):
        return Miss("ambiguous", expected, (best, *rivals))
    return taken.claim(best)


def _looser(pattern: Pattern, expected: int, pool: list[Fit], search: Search) -> list[Fit]:
    """The places that need a slip mended, and those that need fuzz. Each place counts once.

    Only sound numbers can make a place with fuzz the rival of one that has all the lines.
    """

    def is_whole(fit: Fit) -> bool:
        lines = (text for _, text in fit.pattern.side(fit.done))
        is_shown = not fit.done or evidence.shows_result(fit, search)
        return is_shown and any(map(evidence.is_telling, lines))

    known = {(fit.changed, fit.done) for fit in pool}
    fits = [x for x in slips.near(pattern, expected, search) if (x.changed, x.done) not in known]
    if not pattern.trusted and any(map(is_whole, (*fits, *(x for x in pool if x.done)))):
        return fits
    known |= {(fit.changed, fit.done) for fit in fits}
    return fits + [x for x in search.fuzzy(pattern, expected) if (x.changed, x.done) not in known]


def _place_insertion(pattern: Pattern, around: _Around, search: Search, taken: Taken) -> Fit | Miss:
    """Added lines without context have only their number, and their neighbours' offsets."""
    view = search.views.exact
    for index in _expected(Fit(pattern, 0, True), around):
        there = [fit for fit in search.exact(pattern, index) if fit.start == index]
        if there and (around.done or (around.done is None and evidence.adds_news(pattern))):
            return there[0]
    places = _expected(Fit(pattern, 0), around) if pattern.numbered else {0, view.size}
    fits = [Fit(pattern, index) for index in sorted(places) if 0 <= index <= view.size]
    if pattern.new[-1:] != b"\n":
        fits = [fit for fit in fits if fit.start == view.size]
    if len(fits) == 1:
        return taken.claim(fits[0])
    return Miss("ambiguous" if fits else "mismatch", min(places), tuple(fits))


def _without_shadows(pool: list[Fit], around: _Around, search: Search) -> list[Fit]:
    """Where one side contains the other, both fit at one place. Keep the one that tells more."""
    shadows = {
        original if _outshines(result, original, around, search.views.exact.size) else result
        for result in pool
        for original in pool
        if result.done and not original.done
        if original.end > result.start and result.end > original.start
    }
    return [fit for fit in pool if fit not in shadows]


def _outshines(result: Fit, original: Fit, around: _Around, size: int) -> bool:
    def is_home(fit: Fit) -> bool:
        return not (fit.fuzz or fit.pattern.repairs or _distance(fit, around))

    def rank(fit: Fit) -> tuple[int, int, bool, int]:
        return -fit.fuzz, -len(fit.pattern.repairs), bool(evidence.at_edge(fit, size)), -fit.lens

    pattern = result.pattern
    if is_home(original) and _distance(result, around):
        if evidence.at_edge(original, size) is not False:
            return False
    if is_home(result) and not is_home(original):
        return True
    grows = pattern.count(True) > pattern.count(False)
    if grows and result.fuzz <= original.fuzz and evidence.adds_news(pattern):
        return True
    return rank(result) > rank(original) or (rank(result) == rank(original) and bool(around.done))


def _expected(fit: Fit, around: _Around) -> set[int]:
    """The lines at which the hunks before and after it predict this one."""
    pattern = fit.pattern
    lines = {pattern.index + (around.before.shift if around.before else 0)}
    if after := around.after:
        growth = pattern.count(fit.done) - pattern.count(False)
        lines.add(pattern.index + after.start - after.pattern.index - growth)
    return lines


def _distance(fit: Fit, around: _Around) -> int:
    return min(abs(fit.start - line) for line in _expected(fit, around))


def _is_in_order(fit: Fit, around: _Around) -> bool:
    before, after = around.before, around.after
    if before and after and before.start > after.start:
        return True  # they are out of order themselves
    return not (before and fit.start < before.start) and not (after and fit.start > after.start)


def _score(fit: Fit, around: _Around, search: Search) -> float:
    pattern, score = fit.pattern, 0.0
    if pattern.trusted:
        distance = _distance(fit, around)
        score -= log2(1 + distance) - (distance == 0)
    elif pattern.numbered:
        distance = abs(fit.start - pattern.index)
        agreed = all(n.start == n.pattern.index for n in (around.before, around.after) if n)
        score -= log2(max(distance, _LOOSE_NUMBERS)) - 2 * (distance == 0 and agreed)
    if fit.fuzz:
        score -= _LIBERTY * (sum(fit.dropped) + evidence.weigh(fit, search).lost)
    score -= _LIBERTY * len(pattern.repairs)
    if pattern.trusted or max(pattern.lead, pattern.trail) >= 3:
        score += _EDGE * bool(evidence.at_edge(fit, search.views.exact.size))
    score += _HEADING * bool(evidence.heading_agrees(fit, search))
    score += _LIKE_NEIGHBOURS * (fit.done == around.done)
    if pattern.numbered or fit.fuzz or pattern.hunk.section:
        score += _ORDER * _is_in_order(fit, around)
    return score


def _is_proof(fit: Fit, around: _Around, search: Search) -> bool:
    """Whether the best place is good enough: each doubt needs a witness to answer it.

    Refusing risks a needless conflict; accepting risks a change to code that only looks like the
    hunk's. benchmarks/accuracy.py counts both.
    """
    pattern, size = fit.pattern, search.views.exact.size
    heading = evidence.heading_agrees(fit, search)
    distance = _distance(fit, around) if pattern.numbered else None
    if fit.done and not evidence.shows_result(fit, search):
        return False
    is_plain = heading is not False and not fit.done and not pattern.repairs
    if not fit.fuzz and (distance == 0 or is_plain):
        return True
    if fit.done and evidence.is_refuted(fit, search):
        return False
    lines = evidence.weigh(fit, search)
    is_framed = bool(heading and evidence.at_edge(fit, size))
    is_guided = bool(around.before or around.after) and (distance or 0) <= _LOOSE_NUMBERS
    edited = lines.edited * (heading is not False)  # alike lines elsewhere are a sibling's
    witnesses = (lines.found, edited, distance == 0, is_guided, is_framed)
    doubts = (
        lines.elsewhere * (not heading),
        all(fit.dropped),
        heading is False and not evidence.has_heading(pattern, search),
        pattern.trusted and pattern.index > size,
        not _is_in_order(fit, around),
        fit.done * (3 if fit.fuzz else 1),  # to skip a hunk in error is the hardest to notice
    )
    return (lines.is_anchored or is_framed) and sum(witnesses) >= sum(doubts)


class Taken:
    """The changed lines of the hunks placed so far. Hunks may share context, and nothing else."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int]] = []

    def is_free(self, fit: Fit) -> bool:
        start, end = span = fit.changed
        at = bisect_left(self._spans, span)
        return not any(
            (start < other_end and other_start < end) or (other_start, other_end) == span
            for other_start, other_end in self._spans[max(0, at - 1) : at + 1]
        )

    def claim(self, fit: Fit) -> Fit | Miss:
        if not self.is_free(fit):
            return Miss("overlap", fit.start, (fit,))
        insort(self._spans, fit.changed)
        return fit
