"""The places where a hunk's original, or its result, is in a file. `choice` and `sole` choose."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from patchpy.applier.options import Options
from patchpy.applier.place.haystack import Haystack
from patchpy.applier.place.lenses import (
    EXACT,
    LAST_NEWLINE,
    LINE_ENDS,
    TRIMMED,
    WHITESPACE,
    Views,
    through,
)
from patchpy.model import Hunk
from patchpy.model.hunk import (
    USUAL_CONTEXT,
    Address,
    Damage,
    context_of,
    has_numbers,
    lines_before,
    make_hunk,
    marked_lines,
    sides,
)
from patchpy.model.record import replace
from patchpy.model.text import split_lines

_SEARCH = 1 << 26  # bytes that the hunks of one file share for their first look around
_LEAST_REACH = 1 << 13
_SOUND = Damage()


class Pattern:
    """A hunk, ready to be looked for. `index` is the line that it states, counted from 0."""

    def __init__(self, hunk: Hunk, repairs: tuple[str, ...] = ()) -> None:
        self.hunk, self.damage, self.repairs = hunk, hunk.damage or _SOUND, repairs
        self.changes = bool(hunk.added or hunk.removed)
        self.old, self.new = sides(hunk)
        self.lead, self.trail = context_of(hunk)
        self.index = lines_before(hunk.old_start, hunk.old_count)
        self.numbered = has_numbers(hunk)
        self.address = hunk.address or Address()
        self.trusted = self.numbered and not self.damage.miscounted

    @cached_property
    def marked(self) -> list[tuple[str, bytes]]:
        return marked_lines(self.hunk)

    def rewritten(self, lines: Iterable[tuple[str, bytes]], repairs: tuple[str, ...]) -> Pattern:
        """The same hunk, at the same stated line, with these lines."""
        old = self.hunk
        new_index = lines_before(old.new_start, old.new_count)
        hunk = make_hunk(self.index, new_index, lines, old.section, old.line)
        return Pattern(replace(hunk, damage=old.damage, address=old.address), repairs)

    def text(self, done: bool) -> bytes:
        return self.new if done else self.old

    def count(self, done: bool) -> int:
        return self.hunk.new_count if done else self.hunk.old_count

    def side(self, done: bool) -> list[tuple[str, bytes]]:
        other = "-" if done else "+"
        return [line for line in self.marked if line[0] != other]

    def droppable(self, fuzz: int) -> tuple[int, int]:
        """Context that is short, as at an edge of the file, has less to spare."""
        fuzz *= not self.hunk.address
        full = min(max(self.lead, self.trail), USUAL_CONTEXT)
        lead, trail = (
            max(0, min(lines, fuzz - max(0, full - lines))) for lines in (self.lead, self.trail)
        )
        return lead, trail


class Fit(NamedTuple):
    pattern: Pattern
    start: int  # of the hunk's first line; below 0 if that is context dropped by fuzz
    done: bool = False  # it is the result that stands here
    lens: int = EXACT
    dropped: tuple[int, int] = (0, 0)  # outer context that does not match, above and below

    @property
    def end(self) -> int:
        return self.start + self.pattern.count(self.done)

    @property
    def changed(self) -> tuple[int, int]:
        """The file's lines from the hunk's first change to its last."""
        return self.start + self.pattern.lead, self.end - self.pattern.trail

    @property
    def fuzz(self) -> int:
        return max(self.dropped)

    @property
    def shift(self) -> int:
        """The offset that this fit predicts for the hunks after it."""
        return self.end - self.pattern.index - self.pattern.hunk.old_count


class Search:
    def __init__(self, views: Views, options: Options, hunks: int, seek_results: bool) -> None:
        self.views, self.fuzz = views, options.fuzz
        self.reach = max(_SEARCH // max(1, hunks), _LEAST_REACH)
        self.sides = (False, True) if seek_results else (False,)
        self.loosest = EXACT if options.strict else TRIMMED
        if options.ignore_whitespace:
            self.loosest = WHITESPACE

    def at(self, pattern: Pattern, index: int) -> Fit | None:
        """The exact bytes at this very line, unless they could be either side."""
        old, new = pattern.old, pattern.new
        if old and old not in new and not (new and new in old):
            for done in self.sides:
                if pattern.text(done) and self.views.exact.has(pattern.text(done), index):
                    fit = Fit(pattern, index, done)
                    return fit if self._can_end_so(fit) else None
        return None

    def exact(self, pattern: Pattern, index: int) -> list[Fit]:
        """Where all of a side's lines are, through the strictest lens that finds the original."""
        found: dict[tuple[int, bool], Fit] = {}
        seen = None
        for lens in range(self.loosest + 1):
            view = self.views[lens]
            needles = [through(lens, pattern.text(done)) for done in self.sides]
            if seen != (seen := (view, needles)):
                for line, done in self.lines(lens, needles, index, pattern.numbered):
                    if (line, done) not in found and (fit := self.verify(pattern, line, done)):
                        found[line, done] = fit
            if any(not done for _, done in found):
                break
        # A trimmed patch can match a twin of its lines exactly, and its true place only loosely.
        for done in self.sides:
            if pattern.text(done) and (fit := self.verify(pattern, index, done)):
                found.setdefault((index, done), fit)
        return [fit for fit in found.values() if not fit.fuzz]

    def fuzzy(self, pattern: Pattern, index: int) -> list[Fit]:
        """Where a side's lines are, but for some outer context."""
        above, below = pattern.droppable(self.fuzz)
        if not above + below:
            return []
        needles = []
        for done in self.sides:
            lines = split_lines(through(self.loosest, pattern.text(done)))
            needles.append(b"".join(lines[above : len(lines) - below]))
        places = self.lines(self.loosest, needles, index + above, pattern.numbered)
        fits = [self.verify(pattern, line - above, done, (above, below)) for line, done in places]
        return [fit for fit in fits if fit and fit.fuzz]

    def lines(
        self, lens: int, needles: list[bytes], index: int, numbered: bool
    ) -> list[tuple[int, bool]]:
        return self.lines_in(self.views[lens], needles, index, numbered)

    def lines_in(
        self, view: Haystack, needles: list[bytes], index: int, numbered: bool
    ) -> list[tuple[int, bool]]:
        """Look ever further, until the nearest find is much nearer than any that was missed."""
        reach = self.reach if numbered else len(view.data)
        while True:
            found = [
                (line, done)
                for done, needle in zip(self.sides, needles, strict=False)
                if needle
                for line in view.find(needle, index, reach)
            ]
            if reach >= len(view.data):
                return found
            if found:
                nearest = min(abs(line - index) for line, _ in found)
                if 4 * nearest * len(view.data) <= reach * view.size:
                    return found
            reach *= 16

    def verify(
        self, pattern: Pattern, index: int, done: bool, spare: tuple[int, int] = (0, 0)
    ) -> Fit | None:
        """Grade a place: the least context to drop, and then the strictest lens."""
        fit = Fit(pattern, index, done)
        if self.views.exact.has(pattern.text(done), index):
            return fit if self._can_end_so(fit) else None
        if self.loosest == EXACT and spare == (0, 0):
            return None
        side = pattern.side(done)
        lines: list[bytes | None] = [None] * min(len(side), max(0, -index))
        lines += self.views.exact.lines(index, index + len(side))
        lines += [None] * (len(side) - len(lines))
        lenses = []
        above = below = 0
        for at, ((kind, text), line) in enumerate(zip(side, lines, strict=True)):
            lens = EXACT if text == line else self._lens(kind, text, line)
            if lens is None and at < spare[0]:
                above = at + 1
            elif lens is None and at >= len(side) - spare[1]:
                below = max(below, len(side) - at)
            elif lens is None:
                return None
            lenses.append(lens or EXACT)
        lens = max(lenses[above : len(side) - below], default=EXACT)
        fit = Fit(pattern, index, done, lens, (above, below))
        return fit if self._can_end_so(fit) and self._tells_sides_apart(fit) else None

    def _lens(self, kind: str, text: bytes, line: bytes | None) -> int | None:
        if line is None or through(self.loosest, text) != through(self.loosest, line):
            return None
        lens = next(n for n in range(self.loosest + 1) if through(n, text) == through(n, line))
        if lens == TRIMMED and (kind == "+" or through(LAST_NEWLINE, text) != through(lens, text)):
            # Only a patch loses whitespace on its way. Any other difference is a real one.
            return WHITESPACE if self.loosest == WHITESPACE else None
        return lens

    def _can_end_so(self, fit: Fit) -> bool:
        """A change that takes away the last newline needs the end of the file."""
        pattern = fit.pattern
        if fit.done or pattern.trail or pattern.new[-1:] in (b"", b"\n"):
            return True
        return fit.end == self.views.exact.size or (
            not pattern.old.endswith(b"\n") and bool(pattern.old)
        )

    def _tells_sides_apart(self, fit: Fit) -> bool:
        """Through a lens that hides the hunk's change, a result proves nothing; nor can line
        ends be changed in a file whose own line ends are kept."""
        pattern = fit.pattern
        if fit.lens == EXACT or through(fit.lens, pattern.old) != through(fit.lens, pattern.new):
            return True
        hiding = next(
            n for n in range(fit.lens + 1) if through(n, pattern.old) == through(n, pattern.new)
        )
        if not fit.done:
            return hiding != LINE_ENDS
        added = b"".join(text for kind, text in pattern.marked if kind == "+")
        showing, own = max(hiding - 1, EXACT), self.views.exact.between(*fit.changed)
        return through(showing, added) == through(showing, own)
