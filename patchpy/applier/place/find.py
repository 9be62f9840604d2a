"""Step 1 of placement: find the candidates, which are matches of a hunk's original or its result.

A diff is looked for in this order, and the search ends with the first that finds its original.
One under another heading than the hunk's does not end it.

1. its exact bytes at the line where it is expected;
2. its exact bytes elsewhere, the nearest places first;
3. its bare lines, which finds it with other line ends, indentation or blank lines;
4. its lines without some outer context, which is fuzz.

So a hunk for line 10 that stands exactly at line 500 goes there, though it fits at line 10 with
fuzz. A hunk that must be unique has no expected line and no fuzz, and needs every one of its
places. It is looked for by its bare lines alone, in the part of the file that its anchors name.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

from patchpy.applier.place import anchors, respace
from patchpy.applier.place.evidence import heading_agrees
from patchpy.applier.place.normalise import (
    EXACT,
    LAST_NEWLINE,
    LINE_ENDS,
    WHITESPACE,
    bare_lines,
    is_finished,
    normalised,
)
from patchpy.applier.place.pattern import Match, Neighbours, Pattern
from patchpy.applier.place.search import Search, droppable
from patchpy.model.text import BOM, split_lines

_KEYS = 3  # of a side's lines, how many are tried for one that the file has at most once


def near(pattern: Pattern, expected: int, search: Search) -> list[Match]:
    """The candidates of a hunk whose policy is NEAREST."""
    if match := _as_expected(pattern, expected, search):
        return [match]
    matches = _exact(pattern, expected, search)
    if not _has_original(matches, search):
        matches = _merged(matches, _bare(pattern, expected, search))
    # Only true numbers can make a place with fuzz the rival of one that has all the lines.
    if not _has_original(matches, search) and (pattern.has_true_numbers or not matches):
        matches = _merged(matches, _fuzzy(pattern, expected, search))
    return matches


def _as_expected(pattern: Pattern, expected: int, search: Search) -> Match | None:
    """Where one side holds the other, the file may have both, and the later steps must choose."""
    if not pattern.has_true_numbers or pattern.old in pattern.new or pattern.new in pattern.old:
        return None
    for already_applied in search.sides:
        if search.file.has(pattern.text(already_applied), expected):
            match = Match(pattern, expected, already_applied)
            return None if match.is_at_edge(search.file.size) is False else match
    return None


def _exact(pattern: Pattern, expected: int, search: Search) -> list[Match]:
    """The expected line is compared more loosely: a patch that lost its trailing spaces can match
    a duplicate of its lines exactly, and its true place only so."""
    needles = [pattern.old, pattern.new]
    found = search.nearest(search.file, needles, expected, pattern.is_numbered)
    there = (search.compare(pattern, expected, side) for side in search.sides if pattern.text(side))
    return _merged([Match(pattern, start, side) for start, side in found], there)


def _bare(pattern: Pattern, expected: int, search: Search) -> list[Match]:
    view, numbers = search.views.bare(search.loosest)
    needles = [b"".join(_bare_lines(pattern.text(side), search)) for side in search.sides]
    found = search.nearest(view, needles, bisect_left(numbers, expected), pattern.is_numbered)
    return _merged([], (respace.match_at(pattern, numbers[n], side, search) for n, side in found))


def _fuzzy(pattern: Pattern, expected: int, search: Search) -> list[Match]:
    above, below = spare = droppable(pattern, search.fuzz)
    needles = []
    for side in search.sides:
        lines = split_lines(normalised(search.loosest, pattern.text(side)))
        needles.append(b"".join(lines[above : len(lines) - below]))
    view = search.views[search.loosest]
    found = search.nearest(view, needles, expected + above, pattern.is_numbered)
    return _merged([], (search.compare(pattern, n - above, side, spare) for n, side in found))


def _has_original(matches: list[Match], search: Search) -> bool:
    """One under another heading than the hunk's may be a sibling, so the search goes on."""
    originals = (match for match in matches if not match.already_applied)
    return any(heading_agrees(match, search) is not False for match in originals)


def _merged(known: list[Match], more: Iterable[Match | None]) -> list[Match]:
    """Each place counts once, with the strictest match that it has."""
    places: dict[tuple[tuple[int, int], bool], Match] = {}
    for match in filter(None, [*known, *more]):
        places.setdefault((match.changed, match.already_applied), match)
    return list(places.values())


def by_number(pattern: Pattern, neighbours: Neighbours, search: Search) -> list[Match]:
    """Added lines without context have only their number, moved as their neighbours were."""
    size = search.file.size
    starts = neighbours.expected(pattern) if pattern.is_numbered else {0, size}
    matches = [_insertion(pattern, start, search) for start in sorted(starts) if 0 <= start <= size]
    return matches + _results_at(pattern, neighbours.expected(pattern, True), search)


def by_address(pattern: Pattern, scope: anchors.Scope, search: Search) -> list[Match]:
    """An agent's added lines without context go right under their anchor, or else at the end."""
    size = search.file.size
    if scope.under and not pattern.address.ends_file:
        results = starts = scope.under
    else:
        starts, results = [size], [size - pattern.count(True)]
    matches = [_insertion(pattern, start, search) for start in starts]
    return matches + _results_at(pattern, results, search)


def _insertion(pattern: Pattern, start: int, search: Search) -> Match:
    """Added lines alone match any file exactly, so the file itself must show their form: all its
    lines end in CRLF, it lacks its last newline, or its byte-order mark must stay first."""
    view, level = search.file, EXACT
    if start == view.size and not is_finished(view.data):
        level = LAST_NEWLINE
    elif (view.is_crlf and b"\r\n" not in pattern.new) or (not start and view.data.startswith(BOM)):
        level = LINE_ENDS
    return Match(pattern, start, False, EXACT if search.is_strict or search.proved else level)


def _results_at(pattern: Pattern, starts: Iterable[int], search: Search) -> list[Match]:
    if not search.seeks_results:
        return []
    return _merged([], (search.compare(pattern, start, True) for start in starts))


def within(pattern: Pattern, spans: list[range], search: Search) -> list[Match]:
    """Every match that starts in one of these parts of the file, for the policy UNIQUE."""
    matches: list[Match | None] = []
    for side in search.sides if pattern.changes else (False,):
        if lines := _bare_lines(pattern.text(side), search):
            firsts = _first_lines(pattern, lines, side, spans, search)
            matches += [respace.match_at(pattern, first, side, search) for first in firsts]
        else:  # the side is empty, or has only blank lines
            view = search.views[search.loosest]
            needle = normalised(search.loosest, pattern.text(side))
            starts = [start for span in spans for start in view.every(needle, span)]
            matches += [search.compare(pattern, start, side) for start in starts]
    return _merged([], matches)


def _bare_lines(text: bytes, search: Search) -> list[bytes]:
    return [line + b"\n" for line in bare_lines(search.loosest, text) if line]


def _first_lines(
    pattern: Pattern, lines: list[bytes], side: bool, spans: list[range], search: Search
) -> list[int]:
    """Where the first of these bare lines stands, wherever the others may follow it."""
    if (firsts := _by_rare_line(pattern, lines, side, search)) is not None:
        return [first for first in firsts if any(first in span for span in spans)]
    view, numbers = search.views.bare(search.loosest)
    bare_spans = (range(bisect_left(numbers, s.start), bisect_left(numbers, s.stop)) for s in spans)
    return [numbers[line] for span in bare_spans for line in view.every(b"".join(lines), span)]


def _by_rare_line(
    pattern: Pattern, lines: list[bytes], side: bool, search: Search
) -> list[int] | None:
    """A shortcut for speed: a line that the file has at most once leaves at most one place, and
    one scan finds it without making the file's bare lines. None if there is no such line."""
    if search.loosest == WHITESPACE:
        return None
    others = set(_bare_lines(pattern.text(not side), search))
    for key in sorted(lines, key=lambda line: (line in others, -len(line)))[:_KEYS]:
        if (found := search.file.only_line_with(key[:-1])) is not None:
            return [_above(line, lines.index(key), search) for line in found]
    return None


def _above(line: int, count: int, search: Search) -> int:
    """The line that is this many higher, not counting blank ones; below 0 if there is none."""
    while count and line >= 0:
        line -= 1
        if search.file.between(line, line + 1).strip():
            count -= 1
    return line
