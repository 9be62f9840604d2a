"""Whether the file has the lines that a hunk adds already. If it has, they are not added again.

Upstream often takes a patch and then edits the code around it. The hunk's result no longer
matches, and its original may still fit with fuzz:

    the hunk               the file
     #include <stdio.h>    #include <limits.h>
    +#include <limits.h>   #include <stdio.h>

So a hunk that is not exactly where it says is refused if a run of lines that it inserts stands

- right beside its context, however short the run is; or
- anywhere in the file, if the hunk needs fuzz or fits nowhere, and the run is a distinct block.

Only significant lines are compared, without their indentation. Most of them are enough, since
upstream may have edited one. Lines that the patch removes somewhere are moved, not added.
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

_MOST = 0.75
_DISTINCT = 4  # words
_GAP = 3


def is_most(found: int, total: int) -> bool:
    return found >= _MOST * total


def is_distinct(lines: Iterable[bytes]) -> bool:
    """Whether these lines say so much that a file does not have them by chance."""
    return (
        len({word for line in lines for word in WORD.findall(line) if len(word) > 2}) >= _DISTINCT
    )


class Duplicates:
    """Asks one file about the hunks of one entry."""

    def __init__(self, patterns: list[Pattern], search: Search) -> None:
        self._patterns, self._search = patterns, search

    @cached_property
    def _removed(self) -> set[bytes]:
        return {text for one in self._patterns for text in significant(one.marked_as("-"))}

    def _insertions(self, pattern: Pattern) -> Iterator[list[bytes]]:
        """The runs of lines that the hunk adds without replacing any."""
        for _, removed, added in pattern.runs():
            if not significant(removed) and not self._removed.issuperset(significant(added)):
                yield added

    def beside(self, match: Match, distance: int | None) -> Copy | None:
        pattern, view = match.pattern, self._search.file
        is_off_edge = match.is_at_edge(view.size) is False
        if distance == 0 and not match.fuzz and not is_off_edge:
            return None
        top, bottom = match.start + match.dropped[0], match.end - match.dropped[1]
        for run in self._insertions(pattern):
            is_open = match.fuzz or not (pattern.lead and pattern.trail)
            reach = len(run) + (match.fuzz + _GAP if is_open else 0)
            for start, end in ((top - reach, top), (bottom, bottom + reach)):
                copy = self._copy(run, start, end)
                if is_most(copy.found, copy.total) if is_open else copy.found == copy.total:
                    return copy
        return self.anywhere(pattern, match.start) if match.fuzz else None

    def anywhere(self, pattern: Pattern, expected: int) -> Copy | None:
        for run in self._insertions(pattern):
            if not is_distinct(run):
                continue
            votes = votes_for([normalised(WHITESPACE, x) for x in run], expected, self._search)
            slack = len(run) // 4
            copies = [
                self._copy(run, start - slack, start + len(run) + slack)
                for start, _ in votes.most_common(3)
            ]
            best = max(copies, key=lambda copy: copy.found, default=None)
            if best and is_most(best.found, best.total):
                return best
        return None

    def _copy(self, run: list[bytes], start: int, end: int) -> Copy:
        """How much of a run the file has between two lines."""
        wanted = Counter(significant(run))
        own = [line.strip() for line in self._search.file.lines(start, end)]
        first = next((at for at, line in enumerate(own) if line in wanted), 0)
        return Copy(max(0, start) + first, (wanted & Counter(own)).total(), wanted.total())
