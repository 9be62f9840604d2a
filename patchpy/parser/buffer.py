"""The pushback line buffer that the parser's states read from.

Invariants:
- `data` holds whole lines, each ending in LF. `data[pos - 1]` is always an LF, at the start of
  the input too, so a pattern finds the start of a line with a literal "\\n", which is fast.
- `number` is the line number of the line at `pos`, the next to be read.
- What was read stays until it is claimed, as a hunk or by the check of unparsed text. Beyond
  that, only a window of the input is held: the block being read, and some lookahead.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

CHUNK = 1 << 16  # small enough to be reused by the allocator and to stay in the cache
_LOOKAHEAD = 1 << 14  # how far a pattern may look past the line that it stops at

# Most patterns are compiled on first use, since a small patch needs few of them. This finds one
# again several times as fast as the cache of `re` does.
compiled: Callable[[bytes], re.Pattern[bytes]] = lru_cache(512)(re.compile)


class Broken(Exception):
    """A block cannot be read. The state machine records this and recovers."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(line, reason)
        self.line, self.reason = line, reason


class LineBuffer:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        """Every chunk but the last must end in LF."""
        self.data, self.pos, self.number = b"\n", 1, 1
        self.claimed = 1  # where the text starts that nobody has answered for
        self.unterminated = False  # the input's last line came without an LF
        self._chunks = chunks
        self.settled = -1  # a match up to here cannot change when more input comes

    def peek(self) -> bytes:
        """The next line, or b"" at the end."""
        if self.pos > self.settled:
            self.fill()
        return self.data[self.pos : self.data.find(b"\n", self.pos) + 1]

    def read(self) -> bytes:
        line = self.peek()
        self.pos += len(line)
        self.number += bool(line)
        return line

    def match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Try a pattern on the next few lines, without reading them."""
        if self.pos > self.settled:
            self.fill()
        return pattern.match(self.data, self.pos)

    def look(self, shape: bytes) -> bytes:
        """The text ahead that has this shape, or b"". It is not read."""
        found = self.match(compiled(shape))
        return found[0] if found else b""

    def until(self, stop: re.Pattern[bytes]) -> bytes:
        """Read, as one slice, the lines before the one that `stop` finds by its preceding LF."""
        found = stop.search(self.data, self.pos - 1)
        while (found is None or found.end() > self.settled) and self.fill():
            found = stop.search(self.data, self.pos - 1)
        return self.read_to(found.start() + 1 if found else len(self.data))

    def read_to(self, end: int) -> bytes:
        block = self.data[self.pos : end]
        self.pos = end
        self.number += block.count(b"\n")
        return block

    @property
    def is_claimed(self) -> bool:
        return self.claimed == self.pos

    def claim(self) -> tuple[int, bytes]:
        """Answer for what was read since the last claim: its first line's number, and its text."""
        text, self.claimed = self.data[self.claimed : self.pos], self.pos
        return self.number - text.count(b"\n"), text

    def push(self, lines: bytes) -> None:
        """Put back the unclaimed lines that were read last."""
        self.pos -= len(lines)
        self.number -= lines.count(b"\n")

    def replace(self, lines: bytes, other: bytes) -> None:
        """Put back another form of the lines that were read last."""
        self.push(lines)
        before, after = self.data[self.claimed - 1 : self.pos], self.data[self.pos + len(lines) :]
        self.settled += len(before) - self.pos + len(other) - len(lines)
        self.data, self.pos, self.claimed = before + other + after, len(before), 1

    def fill(self) -> bool:
        """Drop what was claimed and take more input: as much again, so that rescans stay linear."""
        pieces = []
        wanted = max(len(self.data) - self.claimed, 2 * _LOOKAHEAD)
        while wanted > 0 and (chunk := next(self._chunks, None)) is not None:
            if chunk and not chunk.endswith(b"\n"):
                chunk, self.unterminated = chunk + b"\n", True
            pieces.append(chunk)
            wanted -= len(chunk)
        if pieces:
            self.data = b"".join([self.data[self.claimed - 1 :], *pieces])
            self.pos, self.claimed = self.pos - self.claimed + 1, 1
        self.settled = len(self.data) - (0 if wanted > 0 else _LOOKAHEAD)
        return bool(pieces)
