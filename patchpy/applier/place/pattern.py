"""The values that the steps of placement hand to one another. Lines are counted from 0.

A hunk has two sides: its original (context and removed lines), and its result (context and added
lines). Both are looked for, since a file that has the result is patched already.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from patchpy.applier.place.normalise import EXACT, WHITESPACE, Normalisation
from patchpy.applier.place.words import significant
from patchpy.differ.lines import Change
from patchpy.model import Address, Damage, Hunk
from patchpy.model.hunk import (
    context_of,
    has_numbers,
    lines_before,
    make_hunk,
    marked_lines,
    sides,
)
from patchpy.model.record import replace
from patchpy.model.text import encode

Edge = Literal["top", "end"]
_SOUND, _ANYWHERE = Damage(), Address()


class Policy(Enum):
    """What may choose between two places that both fit."""

    NEAREST = "nearest"  # a diff: its line numbers, its section heading and the file's edges
    UNIQUE = "must be unique"  # an agent's edit: only its address, and there is no fuzz


class Pattern:
    """A hunk, ready to be looked for.

    `is_other_file` says that a checksum has shown the file not to be the one that the hunk was
    made for. `repairs` are the codes of what `respace` has changed in the hunk.
    """

    def __init__(
        self, hunk: Hunk, is_other_file: bool = False, repairs: tuple[str, ...] = ()
    ) -> None:
        self.hunk, self.repairs, self._is_other_file = hunk, repairs, is_other_file
        self.damage, self.address = hunk.damage or _SOUND, hunk.address or _ANYWHERE
        self.policy = Policy.UNIQUE if hunk.address else Policy.NEAREST
        self.heading = b"" if hunk.address else encode(hunk.section)
        self.changes = hunk.added + hunk.removed > 0
        self.old, self.new = sides(hunk)
        self.lead, self.trail = context_of(hunk)  # lines of context above and below the changes
        self.index = lines_before(hunk.old_start, hunk.old_count)  # the line that it states
        self.is_numbered = has_numbers(hunk)
        # Whoever miscounted a hunk may well have guessed its start too.
        self.has_true_numbers = self.is_numbered and not self.damage.miscounted
        self.edge = self._edge()

    def _edge(self) -> Edge | None:
        """diff gives a hunk as much context above as below, unless the file has no more.

        That shows nothing if diff did not write the hunk: a model leaves out context as it
        pleases. A heading is a sign of diff. A hunk without any context may come from `diff -U0`,
        or be for a whole file; in another file than its own, it is safer taken for the latter.
        """
        if not (self.is_numbered or self.heading):
            return None
        if self.trail < self.lead or (self._is_other_file and self.trail == 0):
            return "end"
        if self.lead < self.trail and self.index == 0:
            return "top"
        return None

    @cached_property
    def marked(self) -> list[tuple[str, bytes]]:
        return marked_lines(self.hunk)

    @cached_property
    def significant_original(self) -> set[bytes]:
        return set(significant(self.lines(False)))

    @cached_property
    def adds_new_lines(self) -> bool:
        """Whether the result has a significant line that the original lacks."""
        return bool(set(significant(self.marked_as("+"))) - self.significant_original)

    @cached_property
    def result_holds_original(self) -> bool:
        """As it does if the hunk adds lines, and has context on one side only."""
        return b"\n" + self.old in b"\n" + self.new

    def marked_as(self, kinds: str) -> list[bytes]:
        return [text for kind, text in self.marked if kind in kinds]

    def lines(self, already_applied: bool) -> list[bytes]:
        return self.marked_as(" +" if already_applied else " -")

    def text(self, already_applied: bool) -> bytes:
        return self.new if already_applied else self.old

    def count(self, already_applied: bool) -> int:
        return self.hunk.new_count if already_applied else self.hunk.old_count

    def runs(self) -> Iterator[tuple[Change, list[bytes], list[bytes]]]:
        """Each run of changed lines: where it stands in both sides, what it removes and adds."""
        old = new = 0
        for is_context, group in groupby(self.marked, key=lambda line: line[0] == " "):
            lines = list(group)
            removed = [text for kind, text in lines if kind != "+"]
            added = [text for kind, text in lines if kind != "-"]
            if not is_context:
                yield Change(old, old + len(removed), new, new + len(added)), removed, added
            old, new = old + len(removed), new + len(added)

    def rewritten(self, lines: Iterable[tuple[str, bytes]], repairs: tuple[str, ...]) -> Pattern:
        """The same hunk, at the same stated line, with these lines."""
        old = self.hunk
        new_index = lines_before(old.new_start, old.new_count)
        hunk = make_hunk(self.index, new_index, lines, old.section, old.line)
        hunk = replace(hunk, damage=old.damage, address=old.address)
        pattern = Pattern(hunk, self._is_other_file, repairs)
        pattern.edge = self.edge  # blank lines that were put in are not the writer's context
        return pattern


class Match(NamedTuple):
    """A place at which the file has one side of a hunk."""

    pattern: Pattern
    start: int  # of the hunk's first line; below 0 if that is context which fuzz dropped
    already_applied: bool = False  # it is the result that stands here
    normalisation: Normalisation = EXACT
    dropped: tuple[int, int] = (0, 0)  # outer context that does not match, above and below
    is_past_block: bool = False  # it is below the hunk's anchor, but not in the anchor's block

    @property
    def end(self) -> int:
        hunk = self.pattern.hunk
        return self.start + (hunk.new_count if self.already_applied else hunk.old_count)

    @property
    def changed(self) -> tuple[int, int]:
        """The file's lines from the hunk's first change to its last."""
        return self.start + self.pattern.lead, self.end - self.pattern.trail

    @property
    def fuzz(self) -> int:
        return max(self.dropped)

    @property
    def looseness(self) -> int:
        """0 if the lines differ only in what a writer cannot see, such as line ends; 1 if they
        needed an indentation or blank-line repair; 2 if they match only with -l."""
        return 2 if self.normalisation == WHITESPACE else min(1, len(self.pattern.repairs))

    @property
    def is_at_stated_line(self) -> bool:
        return self.pattern.is_numbered and self.start == self.pattern.index

    @property
    def shift(self) -> int:
        """The offset that this match predicts for the hunks after it."""
        return self.end - self.pattern.index - self.pattern.hunk.old_count

    def is_at_edge(self, size: int) -> bool | None:
        """Whether it is at its hunk's edge of a file of this size; None if the hunk has none."""
        if self.pattern.edge is None:
            return None
        return self.end == size if self.pattern.edge == "end" else self.start == 0


class Copy(NamedTuple):
    """Lines that a hunk adds, where the file has them already."""

    line: int
    found: int
    total: int


class Failure(NamedTuple):
    """Why a hunk has no place. `explain` makes a Conflict of it."""

    reason: Literal[
        "mismatch",  # the file does not have its lines
        "weak",  # the best match proves too little
        "ambiguous",  # no match is clearly the best
        "duplicate",  # the file has the lines that it adds
        "overlap",  # another hunk changes the same lines
        "out-of-bounds",  # --strict does not let it leave its edge, or its anchor's block
        "truncated",  # the patch was cut off inside it
        "anchor",  # the file lacks its anchor
        "outside",  # it fits, but not where its address says
        "order",  # it fits, but not below the hunk before it
        "common",  # it has too many matches to count
        "unplaced",  # it has no context, no number and no anchor
    ]
    expected: int  # the line at which it should have been
    matches: tuple[Match, ...] = ()
    copy: Copy | None = None


class Neighbours(NamedTuple):
    """What the other hunks of the file say about one hunk."""

    before: Match | None  # the last that was placed
    after: Match | None  # the next that has a certain match
    are_applied: bool | None  # whether all certain matches are results; None if they differ

    def expected(self, pattern: Pattern, already_applied: bool = False) -> set[int]:
        """The lines at which the hunk before and the hunk after predict one side of this one."""
        lines = {pattern.index + (self.before.shift if self.before else 0)}
        if self.after:
            growth = pattern.count(already_applied) - pattern.count(False)
            lines.add(pattern.index + self.after.start - self.after.pattern.index - growth)
        return lines

    def distance(self, match: Match) -> int | None:
        """How far a match is from the nearer prediction; None if the hunk has no numbers."""
        if not match.pattern.is_numbered:
            return None
        lines = self.expected(match.pattern, match.already_applied)
        return min(abs(match.start - line) for line in lines)

    def vouch_for(self, match: Match, reach: int) -> bool:
        """Whether another hunk has been placed, and predicts a line within reach of this match."""
        if self.before is None and self.after is None:
            return False
        distance = self.distance(match)
        return distance is None or distance <= reach

    def leave_room_for(self, match: Match) -> bool:
        """Whether the match keeps the hunks in their order."""
        low = self.before.start if self.before else match.start
        high = self.after.start if self.after else max(low, match.start)
        return low <= match.start <= high
