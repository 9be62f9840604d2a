"""Whether the file has the lines that a hunk adds already. If it has, they are not added again.

Upstream often takes a patch and then edits the code around it. The hunk's result no longer
matches, and its original may still fit with fuzz:

    the hunk               the file
     #include <stdio.h>    #include <limits.h>
    +#include <limits.h>   #include <stdio.h>

So a hunk that is not exactly where it says is refused if a run of lines that it inserts stands in
the file. The less surely the hunk fits, the less it takes:

- It needs fuzz, is off its edge, or fits nowhere: most of the run beside its context, however
  short the run is; or most of a distinct block, anywhere.
- It has all its context, at an offset: the whole run right next to that context; or a whole
  distinct block nearby; or a whole long block, anywhere.
- It has no sound numbers: the run beside its context. An agent may well copy a block on purpose.

Only significant lines are compared, without their indentation. A run does not count if it only
repeats lines of its hunk, or lines that the patch removes elsewhere: those are moved. The risk is
to refuse a fix that a sibling function has already; benchmarks/accuracy.py counts such refusals.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from patchpy.applier.place.closest import votes_for
from patchpy.applier.place.normalise import WHITESPACE, normalised
from patchpy.applier.place.pattern import Copy, Match, Pattern
from patchpy.applier.place.search import Search
from patchpy.applier.place.words import WORD, significant

_MOST = 0.75  # of a run's lines; upstream may have edited the others
_DISTINCT, _LONG = 4, 12  # different words, of three letters or more
_GAP = 3  # lines that may stand between a run and the context that it is beside
_NEARBY = 40  # lines


def is_most(found: int, total: int) -> bool:
    return found >= _MOST * total


def is_distinct(lines: Iterable[bytes], words: int = _DISTINCT) -> bool:
    """Whether these lines say so much that a file does not have them by chance."""
    return len({word for line in lines for word in WORD.findall(line) if len(word) > 2}) >= words


class Duplicates:
    """Asks one file about the hunks of one entry."""

    def __init__(self, patterns: list[Pattern], search: Search) -> None:
        self._patterns, self._search = patterns, search

    @cached_property
    def _removed(self) -> set[bytes]:
        return {text for one in self._patterns for text in significant(one.marked_as("-"))}

    def _insertions(self, pattern: Pattern) -> Iterator[list[bytes]]:
        """The runs of new lines that the hunk adds without replacing any."""
        own = set(significant(pattern.lines(False)))
        for _, removed, added in pattern.runs():
            new = set(significant(added)) - own
            if not significant(removed) and not new <= self._removed:
                yield added

    def of_match(self, match: Match, distance: int | None) -> Copy | None:
        """`distance` is that from the line where the hunk is expected, if it has numbers."""
        pattern = match.pattern
        is_unsure = match.fuzz > 0 or match.is_at_edge(self._search.file.size) is False
        if distance == 0 and not is_unsure:
            return None
        for run in self._insertions(pattern):
            copies = list(self._beside(run, match))
            if is_unsure or pattern.is_sound:
                copies += self._distinct(run, match.start, is_unsure)
            for copy in copies:
                if copy.found == copy.total or (is_unsure and is_most(copy.found, copy.total)):
                    return copy
        return None

    def of_failure(self, pattern: Pattern, expected: int) -> Copy | None:
        runs = self._insertions(pattern)
        copies = (copy for run in runs for copy in self._distinct(run, expected, True))
        return next((copy for copy in copies if is_most(copy.found, copy.total)), None)

    def _beside(self, run: list[bytes], match: Match) -> Iterator[Copy]:
        """A hunk that matches on both sides of the run leaves no room for a gap."""
        pattern, reach = match.pattern, len(run)
        if match.fuzz or min(pattern.lead, pattern.trail) == 0:
            reach += match.fuzz + _GAP
        top, bottom = match.start + match.dropped[0], match.end - match.dropped[1]
        yield self._copy(run, top - reach, top)
        yield self._copy(run, bottom, bottom + reach)

    def _distinct(self, run: list[bytes], line: int, is_anywhere: bool) -> Iterator[Copy]:
        """The place that has most of a distinct block, if there is one."""
        if not is_distinct(run):
            return
        votes = votes_for([normalised(WHITESPACE, text) for text in run], line, self._search)
        slack = len(run) // 4
        for start, _ in votes.most_common(1):
            if is_anywhere or is_distinct(run, _LONG) or abs(start - line) <= _NEARBY + len(run):
                yield self._copy(run, start - slack, start + len(run) + slack)

    def _copy(self, run: list[bytes], start: int, end: int) -> Copy:
        """How much of a run the file has between two lines."""
        wanted = Counter(significant(run))
        own = [line.strip() for line in self._search.file.lines(start, end)]
        first = next((at for at, line in enumerate(own) if line in wanted), 0)
        return Copy(max(0, start) + first, (wanted & Counter(own)).total(), wanted.total())
