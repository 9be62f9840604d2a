"""The text of the hunk that is being read, as the reader and its repairs share it."""

from __future__ import annotations

from patchpy.model import Damage, Hunk
from patchpy.parser import shapes
from patchpy.parser.buffer import compiled
from patchpy.parser.context import Draft
from patchpy.parser.hunks.lines import Head, hunk_of, tally
from patchpy.parser.unparsed import Unparsed

_OTHER_HEADERS = rb"@@|diff |From |commit |Only in |Binary file|.*\n_{67}|\*\*\* |# HG changeset"
HEADER = b"|".join([_OTHER_HEADERS, shapes.NAMES, shapes.TITLE, shapes.FIELD])
FENCE = rb"[ \t]*(?:```|~~~)|(?:[A-Z_]{3,}|</\w+>)\s*\n"  # or the end of a here-document or a tag
BOUNDARY = HEADER + b"|" + FENCE  # a line that shows, without counts, that a hunk has ended


class HunkText:
    """`lines` are those that were taken from the buffer for this hunk, and not given back."""

    def __init__(self, head: Head, draft: Draft, unparsed: Unparsed) -> None:
        self.head, self.draft, self.unparsed = head, draft, unparsed
        self.buffer, self.log = unparsed.buffer, unparsed.log
        self.lines: list[bytes] = []

    def take_until(self, stop: bytes) -> None:
        self.lines += self.buffer.until(compiled(rb"\n(?:%s)" % stop)).split(b"\n")[:-1]

    def look_until(self, stop: bytes) -> list[bytes]:
        ahead = self.buffer.until(compiled(rb"\n(?:%s)" % stop))
        self.buffer.push(ahead)
        return ahead.split(b"\n")[:-1]

    def keep(self, count: int) -> None:
        """Give all lines but the first `count` back to the buffer."""
        self.buffer.push(b"".join(line + b"\n" for line in self.lines[count:]))
        del self.lines[count:]

    def is_at(self, shape: bytes) -> bool:
        return self.buffer.match(compiled(shape)) is not None

    def is_before_hunk(self) -> bool:
        return self.is_at(shapes.ANY_HEAD)

    def is_before_closing_fence(self) -> bool:
        fence = self.unparsed.fence
        return bool(fence) and self.buffer.peek().lstrip().startswith(fence)

    def is_enclosed(self) -> bool:
        """Whether the next hunk or the closing fence comes now, so that no prose can stand here."""
        return self.is_before_hunk() or self.is_before_closing_fence()

    def stops_in_mid_line(self) -> bool:
        """Whether the input ends here without its LF, which may mean that it was cut off."""
        stops = self.buffer.unterminated and not self.buffer.peek()
        if stops:
            self.log.repair(None, "no-last-newline")
        return stops

    def report_recount(self) -> None:
        stated = self.head.counts
        self.log.repair(self.head.line, "recounted", found=tally(self.lines), stated=stated)

    def hunk(self, damage: Damage | None = None) -> Hunk:
        """An empty line needs no repair: `diff --suppress-blank-empty` writes context so. Nor does
        a tab in the place of the space, under `diff -T`."""
        unsound = b"\r" if self.draft.has_initial_tabs else (b"\r", b"\t")
        if any(line.startswith(unsound) for line in self.lines):
            self.log.repair(None, "blank-context")
        if self.is_before_closing_fence():
            self.log.unwrapped("fence")
        return hunk_of(self.head, self.lines, damage)
