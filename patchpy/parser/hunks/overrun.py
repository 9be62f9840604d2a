"""A hunk has met its counts, and more lines with a marker follow. Are they a part of it?

Either the counts are too low, or the lines are prose: a list, a rule, a vote, a shell's trace.

    @@ -7 +7,2 @@          @@ -6,2 +6,2 @@
     sun                   -sat
    +a                     +Saturday
    +b    <- more of it     sun
                           - fixes the name    <- prose

1. A signature or a mail's divider ends the hunk, and so does context under a new file.
2. A new file's checksum decides, if it has one.
3. Else `_by_looks` makes a guess, or finds the matter unclear.
4. The parse that was not chosen goes along with the hunk. The applier can overrule the guess,
   since it has the file, and it refuses an unclear hunk if the file does not decide either.
"""

from __future__ import annotations

import re
from itertools import takewhile
from typing import Literal

from patchpy.model import Damage, Hunk, has_checksum
from patchpy.model.hunk import FILE_END, USUAL_CONTEXT, AlternativeParse, new_side, sides
from patchpy.parser.buffer import Broken
from patchpy.parser.hunks.lines import (
    context_around,
    hunk_of,
    is_change,
    is_sure_change,
    without_last_blanks,
)
from patchpy.parser.hunks.text import HunkText
from patchpy.render.notes.reading import note

Guess = Literal["prose", "more", "unclear"]

_SENTENCE = re.compile(rb"\+[A-Za-z@][^=;(){}<>_\"]* [^=;(){}<>_\"]*")  # "+Thanks to Dev"


def read(text: HunkText, counted: int) -> Hunk | None:
    """None if no line under the `counted` ones can be a part of the hunk."""
    own, more = text.lines[:counted], _candidates(text, counted)
    if not more or not text.log.settings.rules.reads_past_counts:
        return None
    line = text.head.line + counted + 1
    is_enclosed = text.is_enclosed() and not any(text.lines[counted + len(more) :])
    guess = _by_looks(own, more, is_enclosed)
    if sign := text.draft.only_sign:
        guess = "unclear" if guess == "more" and not more[0] else guess
        more = [x or sign for x in more]
    if guess == "unclear" and text.log.settings.recount:
        guess = "more"
    short = hunk_of(text.head, own)
    try:
        long = hunk_of(text.head, own + more)
    except Broken:  # a no-newline marker has ended the file
        long, guess = short, "prose"
    guess = _by_checksum(short, long, text.draft.new_checksum) or guess
    alternatives = (_longer_parse(long, own, more, line), _counted_parse(short, own, more, line))
    if guess == "prose":
        _leave_as_prose(text, counted, more)
        return text.hunk(Damage(alternatives=alternatives))
    refusal = note("unclear-end", line=line) if guess == "unclear" else ""
    can_be_settled = text.draft.new_checksum or any(alternatives[0].evidence)
    if refusal and (sign == b"+" or not can_be_settled):
        raise Broken(line, f"the hunk of line {text.head.line} {refusal}")
    text.keep(counted + len(more))
    text.lines = own + more
    text.report_recount()
    at_end = text.stops_in_mid_line()
    return text.hunk(
        Damage(miscounted=True, at_end=at_end, alternatives=alternatives, refusal=refusal)
    )


def _candidates(text: HunkText, counted: int) -> list[bytes]:
    rest = text.lines[counted:]
    if not text.is_before_hunk():
        rest = rest[: _start_of_signature(rest, text.unparsed.in_mail)]
    if sign := text.draft.only_sign:
        rest = list(takewhile(lambda line: line[:1] in (sign, b"\\", b""), rest))
    return without_last_blanks(rest)


def _start_of_signature(rest: list[bytes], in_mail: bool) -> int:
    """Find a signature, a divider or a list's footer. Outside a mail "-- " may as well be a
    removed line, and is one if a change follows."""
    for at, line in enumerate(rest):
        if in_mail and re.match(rb"--+ ?$|-{5}", line):
            return at
        if line in (b"-- ", b"---") and not any(map(is_sure_change, rest[at:])):
            return at
    return len(rest)


def _by_looks(own: list[bytes], more: list[bytes], is_enclosed: bool) -> Guess:
    changes = [line for line in more if is_change(line)]
    if all(re.match(rb"--[- ]*$", line) for line in changes):
        return "prose"  # context or rules: no change is lost with them
    if is_enclosed or not any(map(is_change, own)):
        return "more"
    if any(map(is_sure_change, changes)):
        return _after_complete(more) if _looks_complete(own) else "more"
    if is_change(own[-1]) and more[0].startswith(b"+"):
        # "+- an item" under others of its kind is one more. "+ exit 1" under "+x" may be either.
        return "more" if any(line[:2] == more[0][:2] for line in own) else "unclear"
    return "prose"


def _looks_complete(own: list[bytes]) -> bool:
    """Diff ends a hunk with as much context as it starts it with."""
    above, below = context_around(own)
    return below >= max(1, above)


def _after_complete(more: list[bytes]) -> Guess:
    """Under a hunk that looks complete, the lines must have the shape of a hunk themselves."""
    added = [line for line in more if line.startswith(b"+") and is_sure_change(line)]
    markers = {line[:1] for line in more if line.strip()}
    if not added:  # "-Wall is on now" is prose, unless context follows at once
        return "more" if b" " in markers and more[0] else "prose"
    if markers & {b" ", b"-"}:
        return "more"
    return "prose" if _SENTENCE.fullmatch(b"\n".join(added)) and len(added) == 1 else "unclear"


def _by_checksum(short: Hunk, long: Hunk, checksum: str | None) -> Guess | None:
    """The hunk of a new file is all of its content, so the parser can check it."""
    if has_checksum(new_side(short), checksum) and not long.removed:
        return "prose"
    return "more" if has_checksum(new_side(long), checksum) else None


def _leave_as_prose(text: HunkText, counted: int, more: list[bytes]) -> None:
    line = text.head.line + counted + 1
    text.unparsed.judged_up_to = line + len(more)
    if any(map(is_change, more)):
        text.log.repair(line, "uncounted-prose")
    elif text.is_before_hunk():
        text.log.repair(line, "uncounted-context")
        del text.lines[counted:]  # they stay read, so that the next hunk follows at once
    text.keep(counted)


def _longer_parse(hunk: Hunk, own: list[bytes], more: list[bytes], line: int) -> AlternativeParse:
    """A file confirms it by having the further lines right under the last counted ones."""

    def evidence(other_side: bytes) -> bytes:
        if not any(x[:1] != other_side and x[1:].strip(b"-+ \t") for x in more):
            return b""  # blank lines and rules are in any file
        seam = own[-USUAL_CONTEXT - 1 :] + more
        return b"".join(x[1:] + b"\n" for x in seam if x[:1] not in (other_side, b"\\"))

    return AlternativeParse(hunk, (evidence(b"+"), evidence(b"-")), note("longer-parse", line=line))


def _counted_parse(hunk: Hunk, own: list[bytes], more: list[bytes], line: int) -> AlternativeParse:
    """A file confirms it by ending with the counted lines, since nothing below them can then be
    context or be removed. Added lines can stand there, so the file cannot rule those out."""
    added = [x for x in more if x.startswith(b"+")]
    may_append = any(map(is_change if is_change(own[-1]) else is_sure_change, added))
    old, new = sides(hunk)
    evidence = (b"", b"") if may_append else (old + FILE_END, new + FILE_END)
    return AlternativeParse(hunk, evidence, note("counted-parse", line=line))
