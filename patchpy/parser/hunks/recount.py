"""A hunk has no counts, or its lines do not meet them. Where does it end?

1. If lines without a marker follow, they may be context that lost its space. The applier then
   takes the hunk only if the file has them.
2. Else the hunk is all the lines with a marker, but for a signature or a list in prose at their
   end. A header, a fence, an empty line or the end of the input must follow them.
3. A last hunk that has fewer lines than it says may have been cut off. It is refused where a
   change could be missing, unless the user has asked for `recount`.

    @@ -1,9 +1,9 @@       This has 3 old and 3 new lines. Above another hunk or file it is
     wed                  recounted. At the end of the input, the 6 lines that it lacks could
    -thu                  have held a further change, so it is refused.
    +feast
     fri
"""

from __future__ import annotations

import re

from patchpy.model import Damage, Hunk
from patchpy.model.hunk import USUAL_CONTEXT, AlternativeParse, sides
from patchpy.parser.buffer import Broken
from patchpy.parser.hunks.lines import (
    Counts,
    context_around,
    counted_end,
    hunk_of,
    is_change,
    is_sure_change,
    tally,
    without_last_blanks,
)
from patchpy.parser.hunks.text import BOUNDARY, HEADER, HunkText
from patchpy.render.notes.reading import note

_SIGNATURE = rb"|-- \n"
_VOTE = rb"\+1(?: [a-z]|$)"
_LIST_LINE = rb"- \S|\+ [A-Za-z]|-{2,}\s*$|-{4}|$|" + _VOTE
_ELISION = rb"(?![-+ ])\W*(?:\.\.\.|\xe2\x80\xa6)"  # "... the rest is unchanged"
_FARTHEST_CHANGE = 8  # lines of context that diff leaves between two changes of a hunk, and some


def read(text: HunkText) -> Hunk:
    if _is_empty_on_purpose(text):
        text.keep(0)
        return text.hunk()
    if _is_at_signature(text):
        text.keep(len(text.lines) - 1)
    elif hunk := _with_unmarked_context(text):
        return hunk
    _end_at_boundary(text)
    return text.hunk(_damage(text))


def _is_empty_on_purpose(text: HunkText) -> bool:
    """An empty file may have counts of zero, and a model may close its diff with a bare "@@"."""
    if any(text.lines):
        return False
    if text.draft.hunks and not text.head.counts and text.is_before_closing_fence():
        text.log.repair(text.head.line, "empty-hunk")
        return True
    return bool(text.draft.only_sign) and text.head.counts == (0, 0)


def _is_at_signature(text: HunkText) -> bool:
    """Whether the last line is the "-- " above git's version, or above any text in a mail."""
    if text.lines[-1:] not in ([b"--"], [b"-- "]) or text.is_at(BOUNDARY):
        return False
    return text.is_at(rb"." if text.unparsed.in_mail else rb"\d")


def _end_at_boundary(text: HunkText) -> None:
    """Give back the prose at the end of the lines, and check that the hunk does not break off."""
    is_at_boundary = text.is_at(BOUNDARY + rb"|--|\Z")
    end = len(text.lines) if text.is_enclosed() else _start_of_list(text)
    text.keep(len(without_last_blanks(text.lines[:end])))
    if not text.lines:
        raise Broken(text.head.line, "this hunk has no lines; was the patch cut off?")
    if not is_at_boundary and text.buffer.peek().rstrip(b"\r\n"):
        reason = f"the hunk of line {text.head.line} breaks off here: a hunk line must start "
        raise Broken(text.buffer.number, reason + "with a space, '+' or '-'")


def _start_of_list(text: HunkText) -> int:
    """Find a list or a vote under the hunk's last context. A list must stand after an empty line.

    This misreads the removal of a file's last lines if each starts with one space. A "+" might
    lose an added line in the same way, which is worse, so that is refused.
    """
    lines, start = text.lines, len(text.lines)
    while start and re.match(_LIST_LINE, lines[start - 1]):
        start -= 1
    own, tail = lines[:start], without_last_blanks(lines[start:])
    is_apart = tail and re.match(rb"$|" + _VOTE, tail[0])
    if not (is_apart and any(map(is_change, own)) and own[-1].startswith(b" ")):
        return len(lines)
    first = text.head.line + 1 + next(at for at in range(start, len(lines)) if lines[at])
    if any(line.startswith(b"+") for line in tail):
        raise Broken(first, "this may be a hunk line or a list in prose, and no count tells")
    text.log.repair(first, "list-after-hunk")
    return start


def _damage(text: HunkText) -> Damage:
    """Report what is wrong with the header, now that the hunk's lines are known."""
    # Mere prose after the hunk may be the note that the text was clipped.
    is_last = not text.is_at(rb"-- ?\n.|(?:.*\n){0,40}?(?:%s)" % BOUNDARY)
    if is_last and text.unparsed.fence:
        reason = "the fence around this hunk never closes; was the text cut off?"
        raise Broken(text.head.line, reason)
    if not text.head.counts:
        text.log.repair(text.head.line, "unnumbered")
        return Damage(unnumbered=True, at_end=text.stops_in_mid_line())
    (old, new), (stated_old, stated_new) = tally(text.lines), text.head.counts
    missing = (stated_old - old, stated_new - new)
    is_trusted = text.log.settings.recount and any(map(is_change, text.lines))
    if is_last and min(missing) >= 0 and not is_trusted:
        return _damage_of_short_end(text, missing)
    text.report_recount()
    return Damage(miscounted=True, at_end=text.stops_in_mid_line())


def _damage_of_short_end(text: HunkText, missing: Counts) -> Damage:
    """The input ends before the hunk has its lines. Refuse it unless its shape rules out a cut in
    the middle of the file. A cut near the file's end is for the applier to see."""
    above, below = context_around(text.lines)
    # At the top of a file, the context above does not show how much the writer asked for.
    context = max(above, USUAL_CONTEXT) if text.head.starts[0] <= 1 else above
    cut_off = Broken(text.head.line, note("short-last-hunk", missing=missing))
    if not any(map(is_change, text.lines)):
        raise cut_off
    text.stops_in_mid_line()
    if missing[0] == missing[1] <= context - below:
        # An editor has trimmed blank context lines from the end of the patch.
        text.lines += [b" "] * missing[0]
        text.log.repair(text.head.line, "restored-context", count=missing[0])
        return Damage(miscounted=True, at_end=True, missing=missing, restored=missing[0])
    # A cut before a further change would have lost that change and all its context.
    could_lack_change = min(missing) >= context and max(missing) > context
    # A writer who has miscounted before has done so again, if the hunk looks complete.
    is_habit = below >= context > 0 and any(hunk.damage for hunk in text.draft.hunks)
    if (could_lack_change and not is_habit) or not above + below:
        raise cut_off
    text.report_recount()
    return Damage(miscounted=True, at_end=True, missing=missing)


def _with_unmarked_context(text: HunkText) -> Hunk | None:
    """Read lines without a marker as context that lost its space. They may as well be prose, or
    the rest of a wrapped line, so the hunk is refused unless the file has them."""
    stop = HEADER if _has_fences_as_context(text) else BOUNDARY
    if text.draft.only_sign:
        return None
    marked, line = len(text.lines), text.buffer.number
    text.take_until(stop + _SIGNATURE)
    if len(text.lines) == marked:
        return None
    end = _end_of_unmarked_context(text, marked)
    is_elided = any(re.match(_ELISION, x) for x in text.lines[marked:end])
    if end <= marked or is_elided or not any(map(is_change, text.lines[:end])):
        text.keep(marked)
        return None
    text.keep(end)
    text.log.repair(line, "unmarked-context")
    # Indented lines may have lost their space too, or only those that start with a word.
    spaced = [x if x.startswith((b"+", b"-", b"\\")) else b" " + x for x in text.lines]
    alternatives = tuple(
        AlternativeParse(hunk, sides(hunk), note("spaced-parse"))
        for hunk in (hunk_of(text.head, text.lines), hunk_of(text.head, spaced))
    )
    damage = Damage() if text.head.counts == tally(text.lines) else _damage(text)
    refusal = note("unclear-context", line=line)
    return text.hunk(damage._replace(alternatives=alternatives, refusal=refusal))


def _has_fences_as_context(text: HunkText) -> bool:
    """Where no fence is open, one may be a line of the file. It is if a change follows it."""
    return not text.unparsed.fence and any(
        map(is_sure_change, text.look_until(HEADER + _SIGNATURE))
    )


def _end_of_unmarked_context(text: HunkText, marked: int) -> int:
    """How far the hunk goes, if the lines from `marked` on may be context without its space."""
    lines = without_last_blanks(text.lines)
    counted = counted_end(text.lines, text.head.counts)
    changed = marked  # the end of the last change that is near enough to be this hunk's
    for at in range(marked, len(lines)):
        if is_sure_change(lines[at]) and (at - changed <= _FARTHEST_CHANGE or at < counted):
            changed = at + 1
    # After an empty line, text without any change is rather a paragraph of prose.
    is_paragraph = changed == marked > 0 and not lines[marked - 1]
    if counted >= changed and (counted == len(lines) or not is_paragraph):
        return counted
    if is_paragraph:
        return marked
    if text.is_enclosed():
        return len(lines)
    if changed > marked or not text.head.counts:  # up to the next empty line
        return [*lines, b""].index(b"", changed)
    return marked
