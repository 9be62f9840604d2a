"""Unified hunks line by line: for a body that the whole-block path could not take.

The counts decide where they agree with the text. Where they do not, the hunk is the run of
lines with a marker, and must end at something firm: a header, a fence, a signature, a blank line
or the end of the input. What only the patched file can settle is passed on as `Damage`.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from patchpy.model import NO_NEWLINE, NULL, Damage, Hunk
from patchpy.model.hunk import USUAL_CONTEXT
from patchpy.model.text import decode, plural
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import AS_CONTEXT, UNFENCED, Draft, Log
from patchpy.parser.headers import Headers
from patchpy.parser.names import split_label

_LOOSE_HEAD = re.compile(
    rb"@@ *-(\d{1,18})(?:, *(\d{1,18}))? *\+(\d{1,18})(?:, *(\d{1,18}))? *(?:@@?(.*))?"
)
_BARE_HEAD = re.compile(rb"@@(?:([^@\n]*)@@)?(.*)")
_NAMES = re.compile(rb"--- ?(.*)\n\+\+\+ ?(.*)\n(?=\n*@@)")
_RUN_END = re.compile(rb"\n(?:[^-+ \t\\\r\n]|---(?: .*)?\n\+\+\+(?: .*)?\n+@@)")
_HEADER = re.compile(
    rb"@@|diff |--- ?.*\n\+\+\+|Index: |=== |From |commit |Only in |Binary file|Property changes"
    rb"|\*\*\* |# HG changeset"
)
_FENCE = re.compile(
    rb"```|~~~|(?:[A-Z_]{3,}|</\w+>)\s*\n"
)  # or the end of a here-document or a tag
_BULLET = re.compile(rb"- \S|-{2,}\s*$|-{4}")
_GOES_ON = re.compile(rb"(?:.*\n){0,40}?(?:%s|%s)" % (_HEADER.pattern, _FENCE.pattern))


class Head(NamedTuple):
    line: int
    starts: tuple[int, int] | None
    counts: tuple[int, int] | None
    section: str


def read_head(text: bytes, line: int) -> Head:
    if found := _LOOSE_HEAD.fullmatch(text.rstrip()):
        old, old_count, new, new_count = (int(number or 1) for number in found.groups()[:4])
        return Head(line, (old, new), (old_count, new_count), decode(found[5] or b"").strip())
    found = _BARE_HEAD.fullmatch(text.rstrip())
    if not found or (re.match(rb"@@ *[-+]\d", text) and b",?" not in text):
        raise Broken(line, "the numbers of this hunk header cannot be read")
    return Head(line, None, None, decode(found[2]).strip(" .\r"))


class Body:
    """Reads one hunk's lines, and pushes back what turns out not to be its own."""

    def __init__(self, head: Head, buffer: LineBuffer, log: Log, draft: Draft, around: Headers):
        self.head, self.buffer, self.log = head, buffer, log
        self.draft, self.in_mail, self.in_fence = draft, around.in_mail, bool(around.text.fence)
        self.lines = buffer.until(_RUN_END).split(b"\n")[:-1]
        self.signed = False

    def read(self) -> Hunk:
        self._take_lines_like_names()
        self._drop_signature()
        self._sign_blank_additions()
        end = self._counted_end()
        if end is not None and self._is_over_at(end):
            self._give_back(end)
            damage = Damage(at_end=True) if self._stops_in_mid_line() else None
        else:
            damage = self._mend()
        if self.buffer.peek().startswith((b"```", b"~~~")):
            self.log.repair(None, UNFENCED)
        return self._hunk(damage)

    def _give_back(self, end: int) -> None:
        self.buffer.push(b"".join(line + b"\n" for line in self.lines[end:]))
        del self.lines[end:]

    def _tally(self) -> tuple[int, int]:
        kinds = [line[:1] for line in self.lines]
        total = len(kinds) - kinds.count(b"\\")
        return total - kinds.count(b"+"), total - kinds.count(b"-")

    def _take_lines_like_names(self) -> None:
        """Without context, "-- x" changed to "++ y" looks just like the next file's names."""
        old, new = self._tally()
        names = self.buffer.match(_NAMES)
        if not names or self.head.counts != (old + 1, new + 1):
            return
        if any(not line.startswith((b"-", b"+")) for line in self.lines):
            return
        labels = [split_label(label)[0] for label in names.groups()]
        files = {label.rpartition(b"/")[2] for label in labels}
        like_paths = any(b"/" in label for label in labels) and (len(files) < 2 or b"null" in files)
        if self.draft.format == "git" or not like_paths:
            self.lines += [self.buffer.read()[:-1], self.buffer.read()[:-1]]

    def _drop_signature(self) -> None:
        """A last line of "-- " with text right under it is a mail's signature."""
        following = self.buffer.peek()
        if not (self.lines and following and self.lines[-1].rstrip() == b"--"):
            return
        if self.buffer.match(_HEADER) or self.buffer.match(_FENCE):
            return
        if self.in_mail or following[:1].isdigit():
            self._give_back(len(self.lines) - 1)
            self.signed = True

    def _sign_blank_additions(self) -> None:
        """A new file has no context, so an empty line among its lines has lost its "+"."""
        if self.draft.source == NULL:
            last = max((at for at, line in enumerate(self.lines) if line[:1] == b"+"), default=0)
            stated = self.head.counts[1] if self.head.counts else last
            if b"" in self.lines[: min(last, stated)]:
                self.log.repair(self.head.line, "read empty lines of the new file as added")
                self.lines[:last] = [line or b"+" for line in self.lines[:last]]

    def _counted_end(self) -> int | None:
        """The number of lines after which both counts are used up, if there is one."""
        if not self.head.counts or not any(self.head.counts):
            return None
        old, new = self.head.counts
        for index, line in enumerate(self.lines, 1):
            old -= not line.startswith((b"+", b"\\"))
            new -= not line.startswith((b"-", b"\\"))
            if old == new == 0:
                return index + any(line[:1] == b"\\" for line in self.lines[index : index + 1])
        return None

    def _is_over_at(self, end: int) -> bool:
        """Whether the lines past the counted ones are something else than more of the hunk."""
        rest = self.lines[end:]
        before_hunk = self.buffer.peek().startswith(b"@@")
        if self.log.settings.trust_counts or not any(map(bytes.strip, rest)):
            if rest and before_hunk:
                self.log.repair(self.head.line + end + 1, "skipped blank lines between hunks")
            return True
        if not before_hunk and self._is_footer(rest):
            return True
        if rest[0].rstrip(b"\r") or before_hunk or self.buffer.match(_FENCE):
            return False
        changes = [at for at, line in enumerate(rest) if line.startswith((b"+", b"-"))]
        if changes and not all(_BULLET.match(rest[at]) for at in changes):
            reason = "this looks like a hunk line, but the hunk before it is already complete"
            raise Broken(self.head.line + 1 + end + changes[0], reason)
        if changes:
            self.log.repair(self.head.line + 1 + end + changes[0], "ignored prose after the hunk")
        return True

    def _is_footer(self, rest: list[bytes]) -> bool:
        """A rule or a signature right under a whole hunk. Outside a mail it could be one more
        removed line, so only a mail's own marks count, with no change under them."""
        if self.in_mail:
            return re.match(rb"-+ ?$|-{5}|\n-\w", b"\n".join(rest[:2]), re.MULTILINE) is not None
        if rest[0] not in (b"-- ", b"---") or any(line[:1] in (b"+", b"-") for line in rest[1:]):
            return False
        return not self._more_follows() or any(b" | " in line for line in rest)

    def _mend(self) -> Damage:
        ended_firmly = self._drop_trailer()
        if not self.lines:
            raise Broken(self.head.line, "this hunk has no lines; was the patch cut off?")
        if not ended_firmly:
            reason = f"the hunk of line {self.head.line} breaks off here: a hunk line must start "
            raise Broken(self.buffer.number, reason + "with a space, '+' or '-'")
        at_end = not (self.signed or self._more_follows())
        if at_end and self.in_fence:
            reason = "the fence around this hunk never closes; was the text cut off?"
            raise Broken(self.head.line, reason)
        if not self.head.counts:
            self.log.repair(self.head.line, "the hunk has no line numbers; placed by its text")
            return Damage(unnumbered=True, at_end=self._stops_in_mid_line())
        found = self._tally()
        missing = (self.head.counts[0] - found[0], self.head.counts[1] - found[1])
        if at_end and min(missing) >= 0:
            return self._settle_short_end(missing)
        self._report_recount(found)
        return Damage(miscounted=True, at_end=self._stops_in_mid_line())

    def _report_recount(self, found: tuple[int, int]) -> None:
        old, new = self.head.counts or found
        text = f"recounted the hunk: {found[0]} old and {found[1]} new lines, not {old} and {new}"
        self.log.repair(self.head.line, text)

    def _drop_trailer(self) -> bool:
        """Give back blank lines and a list in prose, and tell whether the hunk ends firmly."""
        firm = self.signed or not self.buffer.peek() or bool(self.buffer.match(_HEADER))
        fenced = bool(self.buffer.match(_FENCE))
        end = len(self.lines)
        if not fenced and not self.buffer.peek().startswith(b"@@"):
            end = self._start_of_prose()
        while end and not self.lines[end - 1].rstrip(b"\r"):
            end, firm = end - 1, True
        self._give_back(end)
        return firm or fenced

    def _start_of_prose(self) -> int:
        """Find "- " bullets that follow context and an empty line. This misreads the removal of
        a file's last lines if each starts with one space, and the counts are wrong as well."""
        end = len(self.lines)
        for at in range(end - 1, 0, -1):
            line = self.lines[at]
            if line.startswith(b"+ ") and line[2:3].isalpha() and not self.lines[at - 1]:
                if self.lines[-1].startswith((b"+ ", b"- ")) and self.lines[at - 2][:1] == b" ":
                    reason = "this may be a hunk line or a list in prose, and no count tells"
                    raise Broken(self.head.line + 1 + at, reason)
            if line and not _BULLET.match(line) and not line.startswith(b"+ "):
                break
            if not line and self.lines[at - 1].startswith(b" ") and any(self.lines[at:]):
                if not any(line.startswith(b"+") for line in self.lines[at:]):
                    self.log.repair(self.head.line + 2 + at, "ignored prose after the hunk")
                    return at
        return end

    def _more_follows(self) -> bool:
        """Whether the writer went on. Mere prose may be the note that the text was clipped."""
        return self.buffer.match(_GOES_ON) is not None

    def _stops_in_mid_line(self) -> bool:
        stops = self.buffer.unterminated and not self.buffer.peek()
        if stops:
            self.log.repair(None, "added the newline that the patch's last line lacked")
        return stops

    def _settle_short_end(self, missing: tuple[int, int]) -> Damage:
        """The input ends before the hunk has its lines. Refuse unless its shape rules out a cut
        in the middle of the file; a cut near the file's end is for the applier to see."""
        kinds = b"".join(line[:1] if line[:1] in (b"+", b"-") else b" " for line in self.lines)
        kinds = kinds[: len(kinds) - sum(line[:1] == b"\\" for line in self.lines)]
        lead, trail = len(kinds) - len(kinds.lstrip()), len(kinds) - len(kinds.rstrip())
        at_top = bool(self.head.starts and self.head.starts[0] <= 1)
        context = max(lead, USUAL_CONTEXT) if at_top else lead
        changes = bool(kinds.strip())
        self._stops_in_mid_line()
        if changes and missing[0] == missing[1] <= context - trail:
            self.lines += [b" "] * missing[0]
            blank = plural(missing[0], "blank context line")
            self.log.repair(self.head.line, f"put back {blank} at the end of the hunk")
            return Damage(miscounted=True, at_end=True, missing=missing, restored=missing[0])
        # A cut before a further change would have lost that change and all its context.
        room_for_change = min(missing) >= context and max(missing) > context
        habit = trail >= context > 0 and any(hunk.damage for hunk in self.draft.hunks)
        if not changes or (room_for_change and not habit) or not (lead or trail):
            lacks = f"{plural(missing[0], 'old line')} and {plural(missing[1], 'new line')}"
            reason = f"the input ends inside this hunk, which lacks {lacks}; was it cut off?"
            raise Broken(self.head.line, reason)
        self._report_recount(self._tally())
        return Damage(miscounted=True, at_end=True, missing=missing)

    def _hunk(self, damage: Damage | None) -> Hunk:
        self._check_markers()
        unmarked = [at for at, line in enumerate(self.lines) if line[:1] in (b"", b"\r", b"\t")]
        for at in unmarked:
            self.lines[at] = b" " + self.lines[at]
        if unmarked:
            self.log.repair(None, AS_CONTEXT)
        body = b"".join(NO_NEWLINE if line[:1] == b"\\" else line + b"\n" for line in self.lines)
        kinds = [line[:1] for line in self.lines]
        (old, new), (old_start, new_start) = self._tally(), self.head.starts or (1, 1)
        return Hunk(
            old_start=old_start,
            old_count=old,
            new_start=new_start,
            new_count=new,
            section=self.head.section,
            body=body,
            added=kinds.count(b"+"),
            removed=kinds.count(b"-"),
            line=self.head.line,
            damage=damage,
        )

    def _check_markers(self) -> None:
        """The no-newline marker, in any language, may follow only the last line of a side."""
        ended: set[bytes] = set()
        previous = b"\\"
        for number, line in enumerate(self.lines, self.head.line + 1):
            sides = {line[:1]} if line[:1] in (b"+", b"-") else {b"+", b"-"}
            if line[:1] == b"\\":
                if previous[:1] == b"\\":
                    raise Broken(number, "this no-newline marker follows no line")
                ended |= {previous[:1]} if previous[:1] in (b"+", b"-") else sides
            elif sides & ended:
                raise Broken(number, "this line comes after the marker for the end of the file")
            previous = line
