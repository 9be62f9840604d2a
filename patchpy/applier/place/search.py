"""A file that is being searched for hunks, and the comparison of a hunk with some of its lines."""

from __future__ import annotations

from patchpy.applier.options import Options
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.normalise import (
    EXACT,
    LAST_NEWLINE,
    LINE_ENDS,
    NORMALISATIONS,
    TRAILING_SPACE,
    WHITESPACE,
    Normalisation,
    Views,
    normalised,
    strictest_alike,
)
from patchpy.applier.place.pattern import Match, Pattern, Policy
from patchpy.model.hunk import USUAL_CONTEXT

_FIRST_LOOK = 1 << 26  # bytes that the hunks of one file share for their first look around
_LEAST_REACH = 1 << 13


class Search:
    """A file, and what the run's options allow in it."""

    def __init__(self, views: Views, options: Options, hunks: int, proved: bool = False) -> None:
        """`proved` says that a checksum has shown this to be the file that the hunks are for."""
        self.views, self.file = views, views.exact
        self.fuzz, self.is_strict, self.proved = options.fuzz, options.strict, proved
        self.seeks_results = not proved and options.already_applied != "apply"
        self.reach = max(_FIRST_LOOK // max(1, hunks), _LEAST_REACH)  # in bytes
        # The sides of a hunk that are looked for, as values of `already_applied`.
        self.sides = (False, True) if self.seeks_results else (False,)
        self.loosest = EXACT if options.strict else TRAILING_SPACE
        if options.ignore_whitespace:
            self.loosest = WHITESPACE

    def nearest(
        self, view: Haystack, needles: list[bytes], line: int, is_numbered: bool
    ) -> list[tuple[int, bool]]:
        """The places near a line of a needle for each side, with their `already_applied`.

        In a large file this looks ever further, until the nearest find is four times as near as
        any that it may have missed. A hunk without numbers may be anywhere.
        """
        reach = self.reach if is_numbered else len(view.data)
        while True:
            is_all = view.is_indexed or reach >= len(view.data)
            found = [
                (start, already_applied)
                for already_applied, needle in zip(self.sides, needles, strict=False)
                for start in view.nearest(needle, line, reach)
            ]
            closest = min((abs(start - line) for start, _ in found), default=view.size)
            if is_all or 4 * closest * len(view.data) <= reach * view.size:
                return found
            reach *= 16

    def compare(
        self, pattern: Pattern, start: int, already_applied: bool, spare: tuple[int, int] = (0, 0)
    ) -> Match | None:
        """The match of one side at a line, if it has one. It drops as little as it can of the
        outer context that is `spare`, and then takes the strictest normalisation that will do."""
        if self.file.has(pattern.text(already_applied), start):
            return Match(pattern, start, already_applied)
        side = [line for line in pattern.marked if line[0] != ("-" if already_applied else "+")]
        own = dict(enumerate(self.file.lines(start, start + len(side)), max(0, -start)))
        levels, above, below = [], 0, 0
        for at, (kind, text) in enumerate(side):
            levels.append(self._level(kind, text, own.get(at)))
            if levels[-1] is not None:
                continue
            if at < spare[0]:
                above = at + 1
            elif (below := max(below, len(side) - at)) > spare[1]:
                return None
        level = max(filter(None, levels[above : len(side) - below]), default=EXACT)
        match = Match(pattern, start, already_applied, level, (above, below))
        return match if self._shows_change(match) else None

    def _level(self, kind: str, text: bytes, own: bytes | None) -> Normalisation | None:
        """The normalisation under which a line of the hunk is the file's own, if it is allowed."""
        if text == own:
            return EXACT
        if own is None or normalised(self.loosest, text) != normalised(self.loosest, own):
            return None
        level = strictest_alike(text, own)
        # Editors and mailers trim a patch, and never pad it. Any other trailing space, and any on
        # an added line, is a real difference.
        is_trimmed = normalised(LAST_NEWLINE, text) == normalised(TRAILING_SPACE, text)
        if level == TRAILING_SPACE and (kind == "+" or not is_trimmed):
            return WHITESPACE if self.loosest == WHITESPACE else None
        return level

    def _shows_change(self, match: Match) -> bool:
        """A normalisation may hide the very thing that a hunk changes, such as trailing spaces.

        Then a result counts only if the changed lines are as the hunk leaves them. An original
        counts, except where the hunk changes line ends: those are kept as the file has them.
        """
        pattern = match.pattern
        hiding = strictest_alike(pattern.old, pattern.new)
        if hiding is None or hiding > match.normalisation:
            return True
        if not match.already_applied:
            return hiding != LINE_ENDS
        showing = NORMALISATIONS[max(hiding - 1, EXACT)]
        added, own = b"".join(pattern.marked_as("+")), self.file.between(*match.changed)
        return normalised(showing, added) == normalised(showing, own)


def droppable(pattern: Pattern, fuzz: int) -> tuple[int, int]:
    """How many lines of context, above and below, this much fuzz may drop.

    A side that is short has that much less to spare, as in GNU patch: with three lines above and
    two below, fuzz 2 drops two above and one below.
    """
    if pattern.policy is Policy.UNIQUE:
        return 0, 0
    full = min(max(pattern.lead, pattern.trail), USUAL_CONTEXT)
    above, below = (
        max(0, min(lines, fuzz - max(0, full - lines))) for lines in (pattern.lead, pattern.trail)
    )
    return above, below
