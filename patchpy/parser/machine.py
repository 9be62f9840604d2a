"""The parser: one flat loop over five states.

    header     free text, a commit message, "Index:", "diff --git" and its extended lines
    filenames  the "---" and "+++" pair, or the names that a git header gave
    hunkhead   the "@@" line: refuses a combined diff, and text for a binary file
    hunkbody   the hunk's lines, and those of the sound hunks that follow it
    hunkskip   parses nothing: decides what comes next, and recovers after a broken hunk

A state reads its whole block from the buffer, leaves or pushes back the first line that is not
its own, and returns the next state. Every turn through `header` consumes input or ends the loop.
A `Broken` block is recorded and skipped, so that one run reports every problem.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from stat import S_IFMT

from patchpy.model import NULL, FilePatch, Hunk, Patch, retyped
from patchpy.model.errors import ParseError
from patchpy.parser import entry, hunks, names
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log
from patchpy.parser.dialects import git
from patchpy.parser.headers import Headers

State = Callable[[], "State | None"]

_NAMES = re.compile(rb"---(?: (.*))?\n\+\+\+(?: (.*))?\n|\*\*\* (.*)\n--- (.*)\n")
_HUNK_STARTS = {
    "context": re.compile(rb"\*{15}"),
    "normal": re.compile(rb"\d+(?:,\d+)?[acd]\d+(?:,\d+)?\r*\n[<>]"),
}
_UNIFIED_START = re.compile(rb"\s*\n@@|@@")
_RESUME = re.compile(
    rb"\n(?:@@|diff |Index: |From |commit |--- .*\n\+\+\+ |\*\*\* .*\n--- |\*{15})"
)
_NULLS = ("NUL", "nul", "a/dev/null", "b/dev/null")
_MOST_PROBLEMS = 100


class Parser:
    def __init__(self, chunks: Iterator[bytes], log: Log) -> None:
        self.buffer, self.log = LineBuffer(chunks), log
        self.headers = Headers(self.buffer, log)
        self.draft = Draft("plain", 0)
        self.ready: list[Patch | FilePatch] = []
        self.deletion: FilePatch | None = None  # held back: it may be half of a type change
        self.recovering = False
        self.binary_room = log.settings.max_binary_size
        self.count = 0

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
            if self.ready and not problems:
                yield from self.ready
            self.ready.clear()
        if not problems and not self.count:
            self.log.problem(*self.headers.why_nothing())
        if problems:
            first, *more = problems
            raise ParseError(first.reason, first.source, first.line, more)

    def header(self) -> State | None:
        if usual := git.read_usual_header(self.buffer):
            self.draft, self.headers.named = usual, True
            usual.hunks = hunks.read_sound_hunks(self.buffer)
            if not (usual.hunks and self.buffer.data.startswith(b"diff ", self.buffer.pos)):
                return self.hunkskip
            self.count += 1  # nothing is left for the other states to decide
            self._release(entry.finish(usual, self.log))
            return self.header
        self.headers.last_hunks = () if self.log.settings.trust_counts else self.draft.hunks
        found = self.headers.read()
        if isinstance(found, Draft):
            self.draft = found
            return self.filenames
        self._release(found)
        self.draft = Draft("plain", 0)
        return self.header if found else None

    def filenames(self) -> State:
        draft, buffer = self.draft, self.buffer
        pair = buffer.match(_NAMES)
        if not pair and draft.format == "git":
            git.skip_made_up_index(buffer, self.log)
            pair = buffer.match(_NAMES)
        if pair and not self._names_another_file(pair):
            if pair[3] is not None:
                draft.format = "context"
            labels = (pair[1], pair[2]) if pair[3] is None else (pair[3], pair[4])
            (old, old_stamp), (new, new_stamp) = (names.split_label(x or b"") for x in labels)
            draft.source, draft.target = self._name(old), self._name(new)
            draft.stamps = old_stamp, new_stamp
            draft.header += buffer.read() + buffer.read()
        elif draft.format == "git" and buffer.peek().startswith(b"GIT binary patch"):
            buffer.read()
            self.binary_room -= git.read_payloads(draft, buffer, self.log, self.binary_room)
        else:
            self.headers.read_binary_notice(draft)
        return self.hunkhead if buffer.peek().startswith(b"@@") else self.hunkskip

    def hunkhead(self) -> State:
        line = self.buffer.peek()
        if line.startswith(b"@@@") or self.draft.is_binary:
            self.buffer.read()
            binary = "a binary file cannot have a hunk of text"
            raise Broken(
                self.buffer.number - 1, binary if self.draft.is_binary else self.headers.COMBINED
            )
        return self.hunkbody

    def hunkbody(self) -> State:
        self.draft.hunks += hunks.read_sound_hunks(self.buffer) or [self._line_by_line()]
        return self.hunkskip

    def hunkskip(self) -> State:
        draft, buffer = self.draft, self.buffer
        if self.recovering:
            buffer.until(_RESUME)
            self.recovering = False
        if buffer.match(_HUNK_STARTS.get(draft.format, _UNIFIED_START)):
            while not buffer.peek().strip():
                buffer.read()
            return self.hunkhead
        if not draft.broken and self.headers.continues(draft):
            return self.hunkhead
        if not draft.broken:
            self._finish(draft)
        return self.header

    def _line_by_line(self) -> Hunk:
        text, line = self.buffer.read(), self.buffer.number - 1
        if text.startswith(b"@@"):
            from patchpy.parser.mending import Body, read_head

            head = read_head(text, line)
            return Body(head, self.buffer, self.log, self.draft, self.headers).read()
        from patchpy.parser.dialects import older

        read = older.read_context_hunk if text.startswith(b"*") else older.read_normal_hunk
        return read(text, self.buffer)

    def _name(self, written: bytes) -> str:
        name = names.unquote(written)
        if name in _NULLS and name not in (self.draft.git_names or ()):
            self.log.repair(None, f"read {name} as {NULL}")
            return NULL
        if "\\" in name and not written.startswith(b'"'):
            self.log.repair(None, "read backslashes in file names as slashes")
            return name.replace("\\", "/")
        return name

    def _names_another_file(self, pair: re.Match[bytes]) -> bool:
        """A header that is whole without hunks, such as a rename, may precede a plain diff."""
        draft = self.draft
        if draft.kind == "modified" and draft.old_mode == draft.new_mode:
            return False
        own = draft.moved_to or (draft.git_names[1] if draft.git_names else draft.index_name)
        labels = [names.unquote(names.split_label(label or b"")[0]) for label in pair.groups()]
        bases = tuple(name.rpartition("/")[2] for name in (own or "", *(draft.git_names or ())))
        return not any(label.endswith(bases) for label in labels if label)

    def _finish(self, draft: Draft) -> None:
        try:
            if not self.headers.changes_something(draft):
                return
            file = entry.finish(draft, self.log)
        except Broken as broken:
            if draft.hunks or not self.log.settings.trust_counts or not self.buffer.peek():
                raise
            self.log.warn(broken.line, "passed over a header without hunks")  # as GNU patch does
            return
        self.count += 1
        held = self.deletion
        if held and file.kind == "added" and file.path == held.path:
            if S_IFMT(held.old_mode or 0) != S_IFMT(file.new_mode or 0):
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
