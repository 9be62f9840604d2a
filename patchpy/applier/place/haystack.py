"""A file's bytes, addressed by line and searched without splitting them into lines."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property
from itertools import accumulate

from patchpy.model.text import split_lines

_BLOCK = 4096  # bytes per entry in the table of line numbers
_SCANS = 24  # over the whole file, after which an index of its lines is the cheaper way
_NEARBY = 4096  # bytes
MOST = 12  # places that a search gives on each side
PLENTY = 1000  # places at which a search for all of them gives up


class Haystack:
    """Lines are counted from 0 here."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        starts = range(0, len(data), _BLOCK)
        self._feeds = [0, *accumulate([data.count(b"\n", at, at + _BLOCK) for at in starts])]
        self.size = self._feeds[-1] + (data[-1:] not in (b"", b"\n"))
        self._budget = _SCANS * len(data) + (1 << 24)

    def offset(self, line: int) -> int:
        """Where a line starts. Lines beyond either end of the file are at that end."""
        if line <= 0 or line > self._feeds[-1]:
            return 0 if line <= 0 else len(self.data)
        block = bisect_left(self._feeds, line) - 1
        piece = self.data[block * _BLOCK : (block + 1) * _BLOCK]
        # Blank out the feeds before the wanted one: the quickest way to find the nth.
        before = line - self._feeds[block] - 1
        return block * _BLOCK + piece.replace(b"\n", b" ", before).find(b"\n") + 1

    def line(self, offset: int) -> int:
        block = offset // _BLOCK
        return self._feeds[block] + self.data.count(b"\n", block * _BLOCK, offset)

    def between(self, start: int, end: int) -> bytes:
        return self.data[self.offset(start) : self.offset(end)]

    def lines(self, start: int, end: int) -> list[bytes]:
        return split_lines(self.between(start, end))

    def has(self, needle: bytes, line: int) -> bool:
        """Whether these whole lines start at that line."""
        if not 0 <= line <= self.size:
            return False
        at = self.offset(line)
        whole = needle[-1:] in (b"", b"\n") or at + len(needle) == len(self.data)
        return whole and self.data.startswith(needle, at)

    def find(self, needle: bytes, line: int, reach: int) -> list[int]:
        """The lines nearest to `line`, within `reach` bytes, at which these whole lines start."""
        if not needle.endswith(b"\n"):
            last = self.size - needle.count(b"\n") - 1
            return [last] if needle and self.has(needle, last) else []
        found = self._look_up(needle) if self._budget < 0 and reach > _NEARBY else None
        if found is None:
            reach = reach if self._budget >= 0 else min(reach, _NEARBY)
            found = self._scan(needle, self.offset(line), reach)
        return [self.line(offset) for offset in found]

    def every(self, needle: bytes) -> list[int]:
        """All the lines, up to `PLENTY`, at which these whole lines start."""
        if not needle.endswith(b"\n"):
            return self.find(needle, 0, 0)
        found = self._look_up(needle) if self._budget < 0 else None
        if found is None:
            self._budget -= len(self.data)
            found = [0] * self.data.startswith(needle)
            found += [at + 1 for at in first_few(self.data, b"\n" + needle, 0, None, PLENTY)]
        return [self.line(offset) for offset in found]

    def mentions(self, text: bytes, line: int, reach: int) -> bool:
        """Whether the text stands anywhere within `reach` bytes of the line."""
        at = self.offset(line)
        return self.data.find(text, max(0, at - reach), at + reach) >= 0

    def _scan(self, needle: bytes, at: int, reach: int) -> list[int]:
        data, marked = self.data, b"\n" + needle
        low, high = max(0, at - reach - 1), min(len(data), at + reach + len(marked))
        if reach > _NEARBY * 4:
            self._budget -= high - low
        first = data.find(marked, low, high)
        found = [0] if low == 0 and data.startswith(needle) else []
        if first < 0:
            return found
        if first < at - 1:
            # rfind can take quadratic time; find on the mirror image cannot.
            end = min(len(data), at + len(marked) - 2)
            mirrored = first_few(data[first:end][::-1], marked[::-1], 0, end)
            found += [end - offset - len(needle) for offset in reversed(mirrored)]
        return found + [o + 1 for o in first_few(data, marked, max(first, at - 1), high)]

    def _look_up(self, needle: bytes) -> list[int] | None:
        """Find a needle by its rarest line. None if even that one is everywhere."""
        best: list[int] | None = None
        index, distance, inside = self._index, 0, 0
        for line in needle.split(b"\n")[:-1]:
            if not (starts := index.get(line)):
                return []
            if best is None or len(starts) < len(best):
                best, distance = starts, inside
            inside += len(line) + 1
        if best is None or len(best) > 4 * MOST:
            return None
        starts = [start - distance for start in best if start >= distance]
        return [
            start
            for start in starts
            if self.data.startswith(needle, start) and (start == 0 or self.data[start - 1] == 10)
        ]

    @cached_property
    def _index(self) -> dict[bytes, list[int]]:
        index: dict[bytes, list[int]] = {}
        at = 0
        for line in self.data.split(b"\n"):
            starts = index.setdefault(line, [])
            if len(starts) <= 4 * MOST:
                starts.append(at)
            at += len(line) + 1
        return index


def first_few(
    data: bytes, needle: bytes, start: int, end: int | None, most: int = MOST
) -> list[int]:
    found: list[int] = []
    while len(found) < most and (at := data.find(needle, start, end)) >= 0:
        found.append(at)
        start = at + 1
    return found
