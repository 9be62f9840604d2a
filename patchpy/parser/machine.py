"""The parser: one flat loop over five states.

    header     prose, a commit's message, "Index:", "diff --git" and its extended lines
    filenames  the "---" and "+++" pair, or a notice of a binary file
    hunkhead   the "@@" line: all unparsed text above it is checked
    hunkbody   the hunk's lines, and those of the sound hunks that follow it
    hunkskip   parses nothing: decides what comes next, and recovers after a broken hunk

A state reads its whole block from the buffer, leaves or pushes back the first line that is not
its own, and returns the next state. Every turn through `header` consumes input or ends the loop.
A `Broken` block is recorded and skipped, so that one run reports every problem.

A plain diff of two hunks with a blank line between them passes through:

    header filenames hunkskip hunkhead hunkbody hunkskip hunkhead hunkbody hunkskip header
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from patchpy.model import FilePatch, Hunk, Patch
from patchpy.model.errors import ParseError
from patchpy.model.file import changes_type, retyped
from patchpy.model.record import replace
from patchpy.parser import fastpath, shapes
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log

if TYPE_CHECKING:  # the fast path needs neither
    from patchpy.parser.headers import Headers
    from patchpy.parser.unparsed import Unparsed

State = Callable[[], "State | None"]

_HUNK_STARTS = {"context": shapes.CONTEXT_HUNK, "normal": shapes.NORMAL_HUNK}
_UNIFIED_START = rb"(?:\s*\n)?" + shapes.ANY_HEAD
_RESUME = rb"\n(?:@@|diff |Index: |From |commit |--- .*\n\+\+\+ |\*\*\* .*\n--- |\*{15})"
_MOST_PROBLEMS = 100


class Parser:
    def __init__(self, chunks: Iterator[bytes], log: Log) -> None:
        self.buffer, self.log = LineBuffer(chunks), log
        self.last_of_fast_path: Patch | FilePatch | None = None
        self.draft = Draft("plain", 0)
        self.ready: list[Patch | FilePatch] = []
        self.deletion: FilePatch | None = None  # held back: it may be half of a type change
        self.recovering = False
        self.binary_bytes_left = log.settings.max_binary_size
        self.has_files = False

    @cached_property
    def headers(self) -> Headers:
        from patchpy.parser.headers import Headers

        return Headers(self.buffer, self.log)

    @property
    def unparsed(self) -> Unparsed:
        return self.headers.unparsed

    def run(self) -> Iterator[Patch | FilePatch]:
        """Yield each commit's header, as a Patch without files, and then its files."""
        state: State | None = self.header
        problems = self.log.problems
        while state and len(problems) < _MOST_PROBLEMS:
            try:
                state = state()
            except Broken as broken:
                self.log.problem(broken.line, broken.reason)
                self.draft.broken = self.recovering = True
                state = self.hunkskip
            if not problems:
                yield from self.ready
            self.ready.clear()
        if not (problems or self.has_files):
            if not (self.log.settings.allow_empty and self.headers.is_empty):
                self.log.problem(*self.headers.why_nothing())
        if problems:
            first, *more = problems
            raise ParseError(first.reason, first.source, first.line, more)

    def header(self) -> State | None:
        origin = self.log.settings.origin
        is_clear = self.buffer.is_claimed and not self.deletion
        if is_clear and (entries := fastpath.read_entries(self.buffer, origin)):
            if repairs := self.log.take_repairs():
                entries = [
                    x
                    if isinstance(x, Patch)
                    else replace(x, repairs=repairs, wrappers=self.log.wrappers)
                    for x in entries
                ]
            self.ready += entries
            self.has_files |= any(isinstance(one, FilePatch) for one in entries)
            self.last_of_fast_path = entries[-1]
            return self.header
        if self.buffer.is_claimed and not self.buffer.peek():
            self._release(None)
            return None
        return self._header_line_by_line()

    def _header_line_by_line(self) -> State | None:
        if isinstance(self.last_of_fast_path, FilePatch):
            self.headers.has_seen_names, self.unparsed.after = True, self.last_of_fast_path.hunks
        self.headers.in_commit |= isinstance(self.last_of_fast_path, Patch)
        self.last_of_fast_path = None
        found = self.headers.read()
        if isinstance(found, Draft):
            self.draft = found
            return self.filenames
        self.draft = Draft("plain", 0)
        if isinstance(found, list):
            for draft in found:
                self._finish(draft)
            return self.header
        self.unparsed.review()
        self._release(found)
        return self.header if found else None

    def filenames(self) -> State:
        draft, buffer = self.draft, self.buffer
        self.headers.read_names(draft)
        if draft.format in ("plain", "cvs", "svn"):
            if buffer.peek().startswith(b"****"):
                draft.format = "context"
            elif buffer.look(shapes.NORMAL_HUNK):
                draft.format = "normal"
        if draft.has_payloads:
            from patchpy.parser.dialects import payloads

            self.headers.close(draft)
            draft.payload_line = buffer.number
            self.binary_bytes_left -= payloads.read(draft, buffer, self.log, self.binary_bytes_left)
            buffer.claim()
            draft.end_line = buffer.number
        return self.hunkskip

    def hunkhead(self) -> State:
        self.headers.close(self.draft)
        if self.draft.is_binary:
            self.buffer.read()
            raise Broken(self.buffer.number - 1, "a binary file cannot have a hunk of text")
        return self.hunkbody

    def hunkbody(self) -> State:
        self.draft.hunks += fastpath.read_sound_hunks(self.buffer) or [self._line_by_line()]
        self.buffer.claimed, self.draft.end_line = self.buffer.pos, self.buffer.number
        return self.hunkskip

    def hunkskip(self) -> State:
        draft, buffer = self.draft, self.buffer
        if self.recovering:
            buffer.until(compiled(_RESUME))
            buffer.claim()
            self.recovering = False
        self.unparsed.after = draft.hunks
        if buffer.look(_HUNK_STARTS.get(draft.format, _UNIFIED_START)):
            while not buffer.peek().strip():
                buffer.read()
            return self.hunkhead
        if draft.broken:
            return self.header
        if buffer.look(rb"\n*.+\n_{67}\n"):  # Subversion's "Property changes on: f"
            from patchpy.parser.dialects.vcs import read_properties

            read_properties(draft, buffer, self.log)
            draft.end_line = buffer.number
        if self.headers.continues(draft):
            return self.hunkhead
        self._finish(draft)
        return self.header

    def _line_by_line(self) -> Hunk:
        if self.buffer.peek().startswith(b"@@"):
            from patchpy.parser.hunks.reader import read_hunk

            return read_hunk(self.draft, self.unparsed)
        from patchpy.parser.dialects import older

        self.draft.has_initial_tabs = False  # these readers take the tab of `diff -T` off
        text = self.buffer.read()
        read = older.read_context_hunk if text.startswith(b"*") else older.read_normal_hunk
        return read(text, self.buffer)

    def _finish(self, draft: Draft) -> None:
        """Git writes a change from a file to a link as a deletion and an addition. They become
        one entry, so each deletion waits for the entry after it."""
        if not (file := self.headers.finish(draft)):
            return
        self.has_files = True
        held = self.deletion
        if held and (file.kind, file.path) == ("added", held.path):
            if changes_type(held.old_mode, file.new_mode):
                self.deletion, file = None, retyped(held, file)
        if file.kind == "deleted":
            self._release(None)
            self.deletion = file
        else:
            self._release(file)

    def _release(self, item: Patch | FilePatch | None) -> None:
        if self.deletion:
            self.ready.append(self.deletion)
            self.deletion = None
        if item:
            self.ready.append(item)
