"""Choose among the ways in which a hunk's text can be read, with what the parser lacks: the file.

The checksum of the result decides if there is one. Otherwise the file must have the lines that
only one reading has.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from patchpy.applier.place.lenses import TRIMMED, WHITESPACE, through
from patchpy.model import NO_NEWLINE, FilePatch, Hunk
from patchpy.model.hunk import FILE_END, AlternativeParse, old_side, sides, with_body
from patchpy.model.record import replace


class Content:
    """A file, to be asked whether it has some whole lines."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._trimmed = b"\n" + through(TRIMMED, data) + FILE_END

    @cached_property
    def _loose(self) -> bytes:
        return b"\n" + through(WHITESPACE, self._data) + FILE_END

    def has(self, lines: bytes, lens: int = TRIMMED) -> bool:
        text = lines.removesuffix(FILE_END)
        wanted = b"\n" + through(lens, text) + lines[len(text) :]
        return bool(text) and wanted in (self._trimmed if lens == TRIMMED else self._loose)

    def choose(self, readings: Sequence[AlternativeParse]) -> AlternativeParse | None:
        """The first whose original is here; else, as on a second run, the longest result."""
        for lens in (TRIMMED, WHITESPACE):
            possible = [one for one in readings if not self.has(one.unless, lens)]
            for reading in possible:
                if self.has(reading.evidence[0], lens):
                    return reading
            done = [reading for reading in possible if self.has(reading.evidence[1], lens)]
            if done:
                return max(done, key=lambda reading: len(reading.evidence[1]))
        return None


def taken(
    file: FilePatch, chosen: dict[int, AlternativeParse]
) -> tuple[FilePatch, tuple[str, ...]]:
    """The entry with these readings for the hunks at these indexes, and that in words."""
    hunks, notes = list(file.hunks), []
    for index, reading in chosen.items():
        if reading.hunk.body != hunks[index].body:
            notes.append(f"hunk {index + 1}: {reading.note}")
        hunks[index] = with_body(hunks[index], reading.hunk.body)
    return replace(file, hunks=tuple(hunks)), tuple(notes)


def by_lines(file: FilePatch, data: bytes) -> dict[int, AlternativeParse]:
    content = Content(data)
    return {
        index: reading
        for index, hunk in enumerate(file.hunks)
        if hunk.damage and (reading := content.choose(hunk.damage.alternatives))
    }


def variations(
    file: FilePatch, chosen: dict[int, AlternativeParse]
) -> Iterator[dict[int, AlternativeParse]]:
    """What to try against a checksum: the choice so far, and each change of one hunk in it."""
    doubtful = {n: h.damage.alternatives for n, h in enumerate(file.hunks) if h.damage}
    as_read = {n: AlternativeParse(file.hunks[n]) for n, readings in doubtful.items() if readings}
    yield as_read | chosen
    for index in list(as_read)[-8:]:
        for reading in (as_read[index], *doubtful[index]):
            yield as_read | chosen | {index: reading}


def after_misses(
    file: FilePatch, missed: Sequence[int], data: bytes
) -> dict[int, AlternativeParse]:
    """Readings for hunks that do not fit as they stand, which only the file can suggest."""
    content = Content(data)
    return {
        index: reading
        for index in missed[:100]
        if (reading := content.choose(list(_slips(file.hunks[index], content))))
    }


def _slips(hunk: Hunk, content: Content) -> Iterator[AlternativeParse]:
    def reading(body: bytes, note: str, end: bytes = b"") -> AlternativeParse:
        before, after = sides(other := with_body(hunk, body))
        return AlternativeParse(other, (before + end, after + end), note)

    body, old = hunk.body, old_side(hunk)
    if body.endswith(NO_NEWLINE) and old.endswith(b"\n") and not content.has(old + FILE_END):
        note = "ignored the no-newline marker, since the file goes on"
        yield reading(body.removesuffix(NO_NEWLINE), note)
    blank = (b"\n \n", b"\n \r\n")
    if body.endswith(blank) and content.has(old):
        return
    while body.endswith(blank):
        body = body[: body.rindex(b"\n", 0, -1) + 1]
        yield reading(body, "ignored blank context past the end of the file", FILE_END)
