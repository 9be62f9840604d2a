"""Whether the file has the lines that a hunk adds already. If it has, they are not added again.

Upstream often takes a patch and then edits the code around it. The hunk's result no longer
matches, and its original may still fit with fuzz:

    the hunk               the file
     #include <stdio.h>    #include <limits.h>
    +#include <limits.h>   #include <stdio.h>

So a hunk that is not exactly where it says is refused if the file has a copy of a run of lines
that it inserts. A hunk is *unsure* if it needs fuzz, is off its edge, or fits nowhere. Then it
takes less, and its stated line does not excuse it. Three kinds of copy are looked for:

1. A copy right beside the hunk's context, however short: the whole run, or for an unsure hunk, most
   of it. Only this counts for a hunk without true numbers, as an agent may copy code on purpose.
2. A copy of a distinct block elsewhere: the whole of it, or for an unsure hunk, most of it.
3. A copy that upstream has edited since: half of the run's new lines. They must stand next to the
   hunk and nowhere else, or follow the run's first line, as the rewritten body of a function
   follows its signature.

An edited copy must be distinct, unless it starts as the run does and the hunk is unsure. For a hunk
that is sure, a copy far away must be long: the same two lines are often due in several functions.

Only significant lines are compared, without their indentation. A run does not count if it only
repeats lines of its hunk, or lines that the patch removes elsewhere: those are moved. The risk is
to refuse a fix that a sibling function has already; benchmarks/accuracy.py counts such refusals.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from patchpy.applier.place.closest import votes_for
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.normalise import WHITESPACE, normalised
from patchpy.applier.place.pattern import Copy, Match, Pattern
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import DISTINCT, is_distinct, is_significant, significant

_MOST = 0.75  # of a run's lines; upstream may have edited the others
_TITLE, _LONG = 3, 12  # words, as `is_distinct` counts them
_GAP = 3  # lines that may stand between a run and the context that it is beside
_NEXT_TO = 5  # lines on each side of a hunk, beyond the length of the run
_GROWTH = 8  # times its length, to which upstream may have made a block grow
_REMOVES_TEXT_FIRST = re.compile(rb"(?: .*\n)*-[ \t]*\S")
_NEARBY = 40  # lines within which a copy is not far away


def is_most(found: int, total: int) -> bool:
    return found >= _MOST * total


class Duplicates:
    """Asks one file about the hunks of one entry."""

    def __init__(self, patterns: list[Pattern], search: Search) -> None:
        self._patterns, self._search = patterns, search

    def of_match(self, match: Match) -> Copy | None:
        is_unsure = match.fuzz > 0 or match.is_at_edge(self._search.file.size) is False
        if match.is_at_stated_line and not is_unsure:
            return None
        for run in self._insertions(match.pattern):
            copies = _enough(self._beside(run, match), is_unsure)
            if is_unsure or match.pattern.has_true_numbers:
                copies += self._elsewhere(run, match.pattern, match.start, is_unsure)
            if copies:
                return copies[0]
        return None

    def of_failure(self, pattern: Pattern, expected: int) -> Copy | None:
        runs = self._insertions(pattern)
        copies = (copy for run in runs for copy in self._elsewhere(run, pattern, expected, True))
        return next(copies, None)

    @cached_property
    def _removed(self) -> set[bytes]:
        return {text for one in self._patterns for text in significant(one.marked_as("-"))}

    def _insertions(self, pattern: Pattern) -> Iterator[list[bytes]]:
        """The runs of new lines that the hunk adds without replacing any."""
        hunk = pattern.hunk
        is_one_run = hunk.old_count == pattern.lead + hunk.removed + pattern.trail
        if is_one_run and _REMOVES_TEXT_FIRST.match(hunk.body):  # a shortcut for speed
            return
        for _, removed, added in pattern.runs():
            if not any(map(bytes.strip, removed)):
                if not set(significant(added)) - pattern.significant_original <= self._removed:
                    yield added

    def _beside(self, run: list[bytes], match: Match) -> Iterator[Copy]:
        """A hunk that matches on both sides of the run leaves no room for a gap."""
        pattern, reach = match.pattern, len(run)
        if match.fuzz or min(pattern.lead, pattern.trail) == 0:
            reach += match.fuzz + _GAP
        top, bottom = match.start + match.dropped[0], match.end - match.dropped[1]
        yield self._copy(run, top - reach, top)
        yield self._copy(run, bottom, bottom + reach)

    def _elsewhere(
        self, run: list[bytes], pattern: Pattern, line: int, is_unsure: bool
    ) -> list[Copy]:
        """The copies of kinds 2 and 3, for a hunk that stands or is expected at this line."""
        far = DISTINCT if is_unsure else _LONG  # the words that it takes far away
        own = {normalised(WHITESPACE, text) for text in pattern.lines(False)}
        added = dict.fromkeys(normalised(WHITESPACE, text) for text in filter(is_significant, run))
        new = [text for text in added if text not in own]
        reach = len(run) + _NEXT_TO
        around = range(line - reach, line + pattern.count(False) + reach)
        return [
            *_enough(self._blocks(run, line, far), is_unsure),
            *self._edited_next_to(run, new, around, is_unsure),
            *self._edited_under_title(run, new, far),
        ]

    def _blocks(self, run: list[bytes], line: int, far: int) -> Iterator[Copy]:
        """The place that has most of a distinct block."""
        if not is_distinct(run):
            return
        votes = votes_for([normalised(WHITESPACE, text) for text in run], line, self._search)
        slack = len(run) // 4
        for start, _ in votes.most_common(1):
            if is_distinct(run, far) or abs(start - line) <= _NEARBY + len(run):
                yield self._copy(run, start - slack, start + len(run) + slack)

    def _edited_next_to(
        self, run: list[bytes], new: list[bytes], around: range, is_unsure: bool
    ) -> Iterator[Copy]:
        view = self._search.views[WHITESPACE]
        there = set(view.lines(around.start, around.stop))
        found = [text for text in new if text in there and _is_once(text, view)]
        if _is_half(found, new, 0 if is_unsure and found[:1] == new[:1] else DISTINCT):
            yield self._copy(run, around.start, around.stop)

    def _edited_under_title(self, run: list[bytes], new: list[bytes], words: int) -> Iterator[Copy]:
        view = self._search.views[WHITESPACE]
        if is_distinct(new[:1], _TITLE) and _is_once(new[0], view):
            start = view.every(new[0])[0]
            below = set(view.lines(start, end := start + _GROWTH * len(run)))
            if _is_half([text for text in new if text in below], new, words):
                yield self._copy(run, start, end)

    def _copy(self, run: list[bytes], start: int, end: int) -> Copy:
        """How much of a run the file has between two lines."""
        wanted = Counter(significant(run))
        own = [line.strip() for line in self._search.file.lines(start, end)]
        first = next((at for at, line in enumerate(own) if line in wanted), 0)
        return Copy(max(0, start) + first, (wanted & Counter(own)).total(), wanted.total())


def _enough(copies: Iterable[Copy], is_unsure: bool) -> list[Copy]:
    share = _MOST if is_unsure else 1
    return [copy for copy in copies if copy.found >= share * copy.total]


def _is_half(found: list[bytes], wanted: list[bytes], words: int) -> bool:
    return 2 * len(found) >= len(wanted) and is_distinct(found, words)


def _is_once(line: bytes, view: Haystack) -> bool:
    return len(view.every(line)) == 1
