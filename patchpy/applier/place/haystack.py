"""A file's bytes, addressed by line and searched without splitting them into lines.

A search scans the bytes, which is quick for a few hunks. A thousand hunks would scan the file a
thousand times, so the scans share a budget. Once that is spent, the lines are indexed, and a
needle is looked up by its rarest line.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property
from itertools import accumulate

from patchpy.model.text import split_lines

_BLOCK = 4096  # bytes per entry in the table of line numbers
_SCANS = 24  # of the whole file, after which an index of its lines is the cheaper way
_FREE = 1 << 22  # bytes that are scanned in any case; a small file never needs the index
_NEARBY = 4096  # bytes on each side that are still scanned when the index cannot help
MOST = 12  # places that a search for the nearest gives on each side
PLENTY = 1000  # places at which a search for all of them gives up
_COMMON = 4 * MOST  # a line with more places than this is of no use in the index


class Haystack:
    """Lines are counted from 0 here. A needle is one or more whole lines."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        starts = range(0, len(data), _BLOCK)
        self._feeds = [0, *accumulate([data.count(b"\n", at, at + _BLOCK) for at in starts])]
        self.size = self._feeds[-1] if data[-1:] in (b"", b"\n") else self._feeds[-1] + 1
        self._budget = _SCANS * len(data) + _FREE

    @property
    def is_indexed(self) -> bool:
        """From then on, how far a search is to reach makes no difference."""
        return self._budget < 0

    @cached_property
    def is_crlf(self) -> bool:
        return 0 < self._feeds[-1] == self.data.count(b"\r\n")

    def offset(self, line: int) -> int:
        """Where a line starts. Lines beyond either end of the file are at that end."""
        if line <= 0:
            return 0
        if line > self._feeds[-1]:
            return len(self.data)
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
        """Whether the needle starts at that line. One without a last newline ends the file."""
        if not 0 <= line <= self.size:
            return False
        at = self.offset(line)
        is_whole = needle[-1:] in (b"", b"\n") or at + len(needle) == len(self.data)
        return is_whole and self.data.startswith(needle, at)

    def nearest(self, needle: bytes, line: int, reach: int) -> list[int]:
        """The lines nearest to `line`, within `reach` bytes, at which the needle starts."""
        if not needle.endswith(b"\n"):
            return self._at_end(needle)
        if not self.is_indexed:
            found = self._scan(needle, self.offset(line), reach)
        elif (indexed := self._look_up(needle)) is not None:
            found = indexed
        else:
            found = self._scan(needle, self.offset(line), _NEARBY)
        return [self.line(offset) for offset in found]

    def every(self, needle: bytes, span: range | None = None) -> list[int]:
        """All the lines of the span, up to `PLENTY`, at which the needle starts."""
        span = range(self.size) if span is None else span
        if not needle.endswith(b"\n"):
            return [line for line in self._at_end(needle) if line in span]
        found = self._look_up(needle) if self.is_indexed else None
        if found is None:
            low, high = self.offset(span.start), self.offset(span.stop) + len(needle)
            self._budget -= high - low
            found = [low] if self.data.startswith(needle, low) else []
            found += [at + 1 for at in first_few(self.data, b"\n" + needle, low, high, PLENTY)]
        return [line for line in map(self.line, found) if line in span]

    def only_line_with(self, text: bytes) -> list[int] | None:
        """The one line in which this text stands, or no line. None if there are several, or if
        the file has been scanned too often to ask."""
        if self.is_indexed:
            return None
        self._budget -= len(self.data)
        found = first_few(self.data, text, 0, None, 2)
        return [self.line(offset) for offset in found] if len(found) < 2 else None

    def mentions(self, text: bytes, line: int, reach: int) -> bool:
        """Whether the text stands anywhere within `reach` bytes of the line."""
        at = self.offset(line)
        return self.data.find(text, max(0, at - reach), at + reach) >= 0

    def _at_end(self, needle: bytes) -> list[int]:
        last = self.size - needle.count(b"\n") - 1
        return [last] if needle and self.has(needle, last) else []

    def _scan(self, needle: bytes, at: int, reach: int) -> list[int]:
        data, marked = self.data, b"\n" + needle
        low, high = max(0, at - reach - 1), min(len(data), at + reach + len(marked))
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
        """The offsets of a needle, by its rarest line. None if even that one is everywhere."""
        places, inside = [], 0
        for line in needle.split(b"\n")[:-1]:
            if line not in self._index:
                return []
            places.append((len(self._index[line]), inside, line))
            inside += len(line) + 1
        _, inside, rarest = min(places)
        offsets = self._index[rarest]
        if len(offsets) > _COMMON:
            return None
        starts = [offset - inside for offset in offsets]
        return [start for start in starts if self._starts_line(needle, start)]

    def _starts_line(self, needle: bytes, at: int) -> bool:
        if at > 0:
            return self.data.startswith(b"\n" + needle, at - 1)
        return at == 0 and self.data.startswith(needle)

    @cached_property
    def _index(self) -> dict[bytes, list[int]]:
        index: dict[bytes, list[int]] = {}
        at = 0
        for line in self.data.split(b"\n"):
            starts = index.setdefault(line, [])
            if len(starts) <= _COMMON:
                starts.append(at)
            at += len(line) + 1
        return index


def first_few(data: bytes, text: bytes, start: int, end: int | None, most: int = MOST) -> list[int]:
    """The offsets at which the text starts; they may overlap."""
    found: list[int] = []
    while len(found) < most and (at := data.find(text, start, end)) >= 0:
        found.append(at)
        start = at + 1
    return found
