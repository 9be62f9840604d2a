"""Unified hunks line by line: for a body that the whole-block path could not take.

First the run of lines with a marker is cut where the next header or a fence is in it. If the counts
are then met, the hunk is whole, and `endings` weighs what is left. If not, the hunk is all of the
run, and must end at something firm. What only the file can settle is passed on as `Damage`.
"""

from __future__ import annotations

import re

from patchpy.model import Damage, Hunk, has_checksum
from patchpy.model.hunk import FILE_END, USUAL_CONTEXT, AlternativeParse, new_side, sides
from patchpy.model.text import plural
from patchpy.parser import endings, runs, shapes
from patchpy.parser.account import Account
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Draft
from patchpy.parser.runs import Head, body_of, counted_end, tally
from patchpy.render.notes.reading import note

_HEADER = rb"@@|diff |%s|%s|From |commit |Only in |Binary file|.*\n_{67}|\*\*\* |# HG changeset" % (
    shapes.NAMES,
    shapes.TITLE,
)
_FENCE = rb"[ \t]*(?:```|~~~)|(?:[A-Z_]{3,}|</\w+>)\s*\n"  # or the end of a here-document or a tag
_FIRM = rb"%s|%s|%s" % (_HEADER, _FENCE, shapes.FIELD)
_FIRM_UNFENCED = rb"%s|%s" % (_HEADER, shapes.FIELD)
_BULLET = rb"- \S|-{2,}\s*$|-{4}"
_WORD_MARK = rb"\[-.*-\]|\{\+.*\+\}"


class Body:
    """Reads one hunk's lines, and pushes back what turns out not to be its own."""

    def __init__(self, head: Head, draft: Draft, account: Account) -> None:
        self.buffer, self.log, self.draft, self.account = (
            account.buffer,
            account.log,
            draft,
            account,
        )
        self.head, self.sign, self.signed = head, draft.only_sign, False
        if head.starts and head.counts:  # a side that cannot have lines has none, whatever it says
            old, new = head.counts
            is_new = self.sign == b"+" or (old == 1 and not head.starts[0] and not draft.hunks)
            counts = 0 if is_new else old, 0 if self.sign == b"-" else new
            if self.sign and counts != head.counts:
                self.head = head._replace(counts=counts, starts=(0, 1) if is_new else (1, 0))
        self.lines = runs.read_run(self.head, draft, account)
        if self.head != head and draft.kind == "modified" and _is_edit(head, self.lines):
            self.head, self.sign = head, b""
        elif self.head != head:
            self.log.repair(head.line, "count-of-empty-side")

    def read(self) -> Hunk:
        if self._is_empty_on_purpose():
            self._give_back(0)
            return runs.hunk_of(self.head, [])
        self._refuse_word_diff()
        self._drop_doubled_newlines()
        self._drop_signature()
        self._sign_blank_additions()
        if (end := counted_end(self.lines, self.head.counts)) is not None:
            hunk = self._whole(end)
        else:
            hunk = self._with_unmarked_context() or self._hunk(self._mend())
        if self.buffer.peek().lstrip().startswith((b"```", b"~~~")) and self.account.fence:
            self.log.unwrapped("fence")
        return hunk

    def _is_empty_on_purpose(self) -> bool:
        """Counts of zero for an empty file, or a last bare head that the fence shows is not cut."""
        if any(self.lines):
            return False
        if self.draft.hunks and not self.head.counts and self._closes_fence():
            self.log.repair(self.head.line, "empty-hunk")
            return True
        return bool(self.sign) and self.head.counts == (0, 0)

    def _is_at(self, shape: bytes) -> bool:
        return self.buffer.match(re.compile(shape)) is not None

    def _give_back(self, end: int) -> None:
        self.buffer.push(b"".join(line + b"\n" for line in self.lines[end:]))
        del self.lines[end:]

    def _refuse_word_diff(self) -> None:
        is_whole = counted_end(self.lines, self.head.counts) is not None
        is_porcelain = not is_whole and self._is_at(rb"~\n(?:[-+ ].*\n|~\n)*?[-+].*\n~\n")
        if is_porcelain or not any(
            map(endings.is_change if is_whole else endings.is_sure_change, self.lines)
        ):
            more = b"" if is_whole else self.buffer.until(re.compile(rb"\n(?:%s)" % _FIRM))
            self.buffer.push(more)
            lines = self.lines + more.split(b"\n")
            was_coloured = more and "colour" in self.log.wrappers
            is_marked = was_coloured or re.search(_WORD_MARK, b"\n".join(lines))
            if is_porcelain or (is_marked and not any(map(endings.is_sure_change, lines))):
                reason = "this is a word diff, which cannot be applied; make it without --word-diff"
                raise Broken(self.head.line, reason)

    def _drop_doubled_newlines(self) -> None:
        """Some editors and web pages put an empty line after every line."""
        as_it_is = counted_end(self.lines, self.head.counts)
        if as_it_is is not None and not any(self.lines[as_it_is:]):
            return
        for first in (0, 1):
            count = counted_end(self.lines[first::2], self.head.counts) or 0
            end = first + 2 * count - 1
            if count + first > 1 and not any(self.lines[1 - first : end : 2]):
                self.log.repair(None, "double-spaced")
                self._give_back(end)
                self.lines = self.lines[first::2]
                return

    def _drop_signature(self) -> None:
        """A last line of "-- " with text right under it is a mail's signature."""
        following = self.buffer.peek()
        if self.lines and self.lines[-1].rstrip() == b"--" and following and not self._is_at(_FIRM):
            if self.account.in_mail or following[:1].isdigit():
                if self.head.counts != tally(self.lines) or following[:1].isdigit():
                    self._give_back(len(self.lines) - 1)
                    self.signed = True

    def _sign_blank_additions(self) -> None:
        """A new file has no context, so an empty line among its lines has lost its "+"."""
        if self.sign == b"+" and counted_end(self.lines, self.head.counts) is None:
            last = max((at for at, line in enumerate(self.lines) if line[:1] == b"+"), default=0)
            if b"" in self.lines[:last]:
                self.log.repair(self.head.line, "blank-added-lines")
                self._give_back(last + 1 + any(x[:1] == b"\\" for x in self.lines[last + 1 :][:1]))
                self.lines[:last] = [line or b"+" for line in self.lines[:last]]
                self.head = self.head._replace(counts=self.head.counts and tally(self.lines))

    def _whole(self, end: int) -> Hunk:
        """The counts are met after `end` lines."""
        own, rest = self.lines[:end], self.lines[end:]
        before_hunk = self._is_before_hunk()
        stop = len(rest) if before_hunk else endings.signature_at(rest, self.account.in_mail)
        is_enclosed = stop == len(rest) and (before_hunk or self._closes_fence())
        if self.sign:  # only lines with that sign can be more of it
            stop = next(
                (at for at, x in enumerate(rest[:stop]) if x[:1] not in self.sign + b"\\"), stop
            )
        more = runs.without_last_blanks(rest[:stop])
        if more and not self.log.settings.rules.reads_past_counts:
            more = []
        if not more:
            if rest and before_hunk and not any(rest):
                self.log.repair(self.head.line + end + 1, "blanks-between-hunks")
            self._give_back(end)
            return self._hunk(Damage(at_end=True) if self._stops_in_mid_line() else None)
        verdict = endings.weigh(own, more, is_enclosed)
        if self.sign:
            verdict = "open" if verdict == "more" and not more[0] else verdict
            more = [line or self.sign for line in more]
        return self._one_of_two(own, more, verdict)

    def _one_of_two(self, own: list[bytes], more: list[bytes], verdict: endings.Verdict) -> Hunk:
        line, checksum = self.head.line + len(own) + 1, self.draft.new_checksum
        counted = runs.hunk_of(self.head, own)
        try:
            longer = runs.hunk_of(self.head, own + more)
        except Broken:
            longer, verdict = counted, "prose"
        if self.sign == b"+" and checksum:
            if any(proofs := [has_checksum(new_side(h), checksum) for h in (counted, longer)]):
                verdict = "prose" if proofs[0] else "more"
        doubt = note("unclear-end", line=line)
        readings = _two_readings(counted, longer, own, more, line)
        if verdict == "open" and (self.sign == b"+" or not (checksum or any(readings[0].evidence))):
            raise Broken(line, f"the hunk of line {self.head.line} {doubt}")
        if verdict == "prose":
            if any(map(endings.is_change, more)):
                self.log.repair(line, "uncounted-prose")
            self.account.weighed = line + len(more)
            if self._is_before_hunk() and not any(map(endings.is_change, more)):
                self.log.repair(line, "uncounted-context")
                del self.lines[len(own) :]
            self._give_back(len(own))
            return self._hunk(Damage(alternatives=readings))
        self._give_back(len(own) + len(more))
        self.lines = own + more
        self._report_recount()
        damage = Damage(miscounted=True, at_end=self._stops_in_mid_line(), alternatives=readings)
        return self._hunk(damage._replace(refusal=doubt) if verdict == "open" else damage)

    def _is_before_hunk(self) -> bool:
        return not self.sign and self._is_at(rb"@@(?!\w)")

    def _closes_fence(self) -> bool:
        return bool(self.account.fence) and self.buffer.peek().lstrip().startswith(
            self.account.fence
        )

    def _with_unmarked_context(self) -> Hunk | None:
        """Read lines without a marker as context that lost its space. They may as well be prose,
        or the rest of a wrapped line, so the hunk is refused unless the file has them."""
        firm = _FIRM if self.account.fence or not self._counts_past_fences() else _FIRM_UNFENCED
        if self.sign or self.signed or not self.buffer.peek() or self._is_at(firm):
            return None
        marked, line = len(self.lines), self.buffer.number
        self.lines += self.buffer.until(re.compile(rb"\n(?:%s|-- \n)" % firm)).split(b"\n")[:-1]
        is_enclosed = self._closes_fence() or self._is_before_hunk()
        end = runs.end_with_unmarked(self.lines, marked, self.head.counts, is_enclosed)
        self._give_back(end)
        if end == marked:
            return None
        self.log.repair(line, "unmarked-context")
        spaced = [x if endings.is_change(x) or x[:1] == b"\\" else b" " + x for x in self.lines]
        readings = tuple(
            AlternativeParse(hunk, sides(hunk), note("spaced-parse"))
            for hunk in (runs.hunk_of(self.head, self.lines), runs.hunk_of(self.head, spaced))
        )
        doubt = note("unclear-context", line=line)
        damage = None if self.head.counts == tally(self.lines) else self._mend(is_firm=True)
        return self._hunk((damage or Damage())._replace(alternatives=readings, refusal=doubt))

    def _counts_past_fences(self) -> bool:
        """Where no fence is open, one may be a line of the file: so it is if a change follows."""
        rest = self.buffer.until(re.compile(rb"\n(?:%s|-- \n)" % _FIRM_UNFENCED))
        self.buffer.push(rest)
        lines = rest.split(b"\n")[:-1]
        end = counted_end(self.lines + lines, self.head.counts)
        own = lines[: end - len(self.lines)] if end else lines
        return any(map(endings.is_change if end else endings.is_sure_change, own))

    def _mend(self, *, is_firm: bool = False) -> Damage:
        is_firm = is_firm or self._drop_trailer()
        if not self.lines:
            raise Broken(self.head.line, "this hunk has no lines; was the patch cut off?")
        if not is_firm:
            reason = f"the hunk of line {self.head.line} breaks off here: a hunk line must start "
            raise Broken(self.buffer.number, reason + "with a space, '+' or '-'")
        # Mere prose after it may be the note that the text was clipped.
        at_end = not (self.signed or self._is_at(rb"(?:.*\n){0,40}?(?:%s)" % _FIRM))
        if at_end and self.account.fence:
            reason = "the fence around this hunk never closes; was the text cut off?"
            raise Broken(self.head.line, reason)
        if not self.head.counts:
            self.log.repair(self.head.line, "unnumbered")
            return Damage(unnumbered=True, at_end=self._stops_in_mid_line())
        found = tally(self.lines)
        missing = (self.head.counts[0] - found[0], self.head.counts[1] - found[1])
        if at_end and min(missing) >= 0:
            return self._settle_short_end(missing)
        self._report_recount()
        return Damage(miscounted=True, at_end=self._stops_in_mid_line())

    def _report_recount(self) -> None:
        found = tally(self.lines)
        self.log.repair(self.head.line, "recounted", found=found, stated=self.head.counts or found)

    def _drop_trailer(self) -> bool:
        """Give back blank lines and a list in prose, and tell whether the hunk ends firmly."""
        firm = self.signed or not self.buffer.peek() or self._is_at(_FIRM)
        end = len(self.lines) if self._is_at(_FENCE + b"|@@") else self._start_of_prose()
        kept = len(runs.without_last_blanks(self.lines[:end]))
        self._give_back(kept)
        return firm or not self.buffer.peek().rstrip(b"\r\n")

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
            if line and not re.match(_BULLET, line) and not line.startswith(b"+ "):
                break
            if not line and self.lines[at - 1].startswith(b" ") and any(self.lines[at:]):
                if not any(line.startswith(b"+") for line in self.lines[at:]):
                    self.log.repair(self.head.line + 2 + at, "list-after-hunk")
                    return at
        return end

    def _stops_in_mid_line(self) -> bool:
        stops = self.buffer.unterminated and not self.buffer.peek()
        if stops:
            self.log.repair(None, "no-last-newline")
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
            self.log.repair(self.head.line, "restored-context", count=missing[0])
            return Damage(miscounted=True, at_end=True, missing=missing, restored=missing[0])
        # A cut before a further change would have lost that change and all its context.
        room_for_change = min(missing) >= context and max(missing) > context
        habit = trail >= context > 0 and any(hunk.damage for hunk in self.draft.hunks)
        if not changes or (room_for_change and not habit) or not (lead or trail):
            lacks = f"{plural(missing[0], 'old line')} and {plural(missing[1], 'new line')}"
            reason = f"the input ends inside this hunk, which lacks {lacks}; was it cut off?"
            raise Broken(self.head.line, reason)
        self._report_recount()
        return Damage(miscounted=True, at_end=True, missing=missing)

    def _hunk(self, damage: Damage | None) -> Hunk:
        if any(line[:1] in (b"", b"\r", b"\t") for line in self.lines):
            self.log.repair(None, "blank-context")
        return runs.hunk_of(self.head, self.lines, damage)


def _is_edit(head: Head, lines: list[bytes]) -> bool:
    """Whether a hunk meets its counts with context and a change, as no whole file's does."""
    signs = {line[:1] for line in lines[: counted_end(lines, head.counts) or 0] if line.strip()}
    return b" " in signs and (signs >= {b"+", b"-"} or min(head.starts or (0,)) > 1)


def _two_readings(
    counted: Hunk, longer: Hunk, own: list[bytes], more: list[bytes], line: int
) -> tuple[AlternativeParse, ...]:
    """The longer one is confirmed by its further lines, and the counted one by the file's end."""
    seam = [*own[-USUAL_CONTEXT - 1 :], *more]
    signs = []
    for other in (b"+", b"-"):
        tells = any(x[:1] != other and x[1:].strip(b"-+ \t") for x in more)
        text = body_of([x for x in seam if x[:1] not in (other, b"\\")])
        signs.append(re.sub(rb"(?m)^.", b"", text) if tells else b"")
    readings = [AlternativeParse(longer, (signs[0], signs[1]), note("longer-parse", line=line))]
    may_end = not any(x[:1] == b"+" and endings.is_sure_change(x) for x in more)
    if endings.is_change(own[-1]):  # at the file's end, no more lines can be removed
        may_end = not any(x[:1] == b"+" for x in more) and endings.is_change(more[0] or b"-")
    may_end = may_end and not endings.has_ended(own)
    old, new = sides(counted)
    ends = (old + FILE_END, new + FILE_END) if may_end else (b"", b"")
    return (*readings, AlternativeParse(counted, ends, note("counted-parse", line=line)))
