"""Read one unified hunk: decide which lines are its own.

1. The counts of the "@@" line claim lines, whatever those look like. If they are met, and no
   further line has a marker, the hunk is done. All that diff and git write ends here.
2. Otherwise something is wrong, and three kinds of damage that upset the counts are looked for: a
   word diff, an empty line after every line, and a count for a side that a new file lacks.
3. If the counts are met now, `overrun` decides whether the lines under them are prose or more of
   the hunk. It can only add lines to the counted ones.
4. If they are not met, `recount` finds the end without them.

So the last two lines here are a removed "-- x" and an added "++ y", and not a file's names:

    @@ -7 +7 @@
    --- x
    +++ y
"""

from __future__ import annotations

import re

from patchpy.model import Damage, Hunk
from patchpy.parser import joined, shapes
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Draft
from patchpy.parser.hunks import overrun, recount
from patchpy.parser.hunks.lines import counted_end, is_change, is_sure_change, read_head, tally
from patchpy.parser.hunks.text import BOUNDARY, HunkText
from patchpy.parser.unparsed import Unparsed
from patchpy.render.notes.reading import note

_UNMARKED = rb"[^-+ \t\\\r\n]|\\(?![\s\\]|No )"  # a backslash before a word is no marker
# Lines that have a marker, and yet start something else: names, a SEARCH block, the next commit of
# `git log --oneline --cherry-mark`, the signature of `git format-patch`.
_GITS_VERSION = rb"\d+\.\d+\.\d"
_NEXT_PART = b"|".join(
    [shapes.NAMES, shapes.BLOCK, rb"[-+] [0-9a-f]{7,64} .*\ndiff --git ", b"-- \n" + _GITS_VERSION]
)
# Inside a hunk that has not met its counts, these are more likely its lines than names: a pair
# with more hunk lines under it, and a lone "--- comment" or "+++ word" that is no path.
_LINES_LIKE_NAMES = rb"--- .*\n\+\+\+ .*\n(?:[ +]|-(?!-- ))|(?:---|\+\+\+)[^./\n]*\n@@"
_LAST_NAME = rb"(?m)^(?:--- .*\n\+\+\+ |\+\+\+ .*[./]).*\Z"
_WORD_MARK = rb"\[-.*-\]|\{\+.*\+\}"
_PORCELAIN_WORD_DIFF = rb"~\n(?:[-+ ].*\n|~\n)*?[-+].*\n~\n"


def read_hunk(draft: Draft, unparsed: Unparsed) -> Hunk:
    """The buffer stands at the "@@" line."""
    buffer = unparsed.buffer
    text = HunkText(read_head(buffer.read(), buffer.number - 1), draft, unparsed)
    counted = _take_lines(text)
    if not any(text.lines[counted:]) and any(map(is_change, text.lines)):
        return _whole(text, counted)
    _refuse_word_diff(text, counted)
    if _drop_doubled_newlines(text):
        counted = len(text.lines)
    counted = counted or _count_whole_file(text)
    if not counted:
        return recount.read(text)
    return overrun.read(text, counted) or _whole(text, counted)


def _take_lines(text: HunkText) -> int:
    """Take the counted lines and the marked ones under them. Return how many were counted."""
    text.take_until(_UNMARKED)
    counted = counted_end(text.lines, text.head.counts)
    text.keep(counted)
    if counted and _has_swallowed_a_header(text):
        text.keep(counted := 0)
    exceptions = b"" if counted else rb"(?!%s)" % _LINES_LIKE_NAMES
    text.take_until(rb"%s|%s(?:%s)" % (_UNMARKED, exceptions, _NEXT_PART))
    _give_back_indented_fence(text, counted)
    if text.lines and (
        at := joined.header_start(text.lines[-1], text.buffer.data, text.buffer.pos)
    ):
        joined.put_back(text.lines[-1], at, text.buffer, text.log)
        text.lines[-1] = text.lines[-1][:at]
    return counted


def _has_swallowed_a_header(text: HunkText) -> bool:
    """Counts that are too high may be met by chance, in the next file's names or in a signature.

    They have failed if the outcome is one that no diff program writes. Such a hunk is never
    followed by a "+++" line or by git's version. And if it has context, it ends in a change only
    at the end of its file, where no further hunk can follow.
    """
    last = text.lines[-1]
    if last == b"-- ":
        return text.is_at(_GITS_VERSION)
    if last.startswith(b"--- "):
        return text.is_at(rb"\+\+\+ .*\n@@")
    # Git's --inter-hunk-context makes hunks that have context inside only, but git's names
    # never stand right under a hunk.
    is_mid_file = text.is_before_hunk() and text.draft.format != "git"
    has_context = not all(map(is_change, text.lines))
    return is_mid_file and has_context and bool(re.search(_LAST_NAME, b"\n".join(text.lines[-2:])))


def _give_back_indented_fence(text: HunkText, counted: int) -> None:
    """A closing fence with a space before it looks like context. It is the last such line, unless
    the diff goes on or has another closing fence under it."""
    fence = text.unparsed.fence
    # Outside a fence, `fence` is empty, and every line starts with that.
    if not text.buffer.peek().startswith((fence, b"@@", b"---", b"diff ")):
        fences = [at for at in range(counted, len(text.lines)) if text.lines[at].strip() == fence]
        text.keep(max(fences, default=len(text.lines)))


def _whole(text: HunkText, counted: int) -> Hunk:
    if len(text.lines) > counted and text.is_before_hunk():
        text.log.repair(text.head.line + counted + 1, "blanks-between-hunks")
    text.keep(counted)
    return text.hunk(Damage(at_end=True) if text.stops_in_mid_line() else None)


def _refuse_word_diff(text: HunkText, counted: int) -> None:
    """A word diff has no markers. It shows its changes in brackets or in colour."""
    lines = text.lines if counted else text.lines + text.look_until(BOUNDARY)
    is_marked = "colour" in text.log.wrappers or re.search(_WORD_MARK, b"\n".join(lines))
    has_changes = any(map(is_change if counted else is_sure_change, lines))
    if (is_marked and not has_changes) or text.is_at(_PORCELAIN_WORD_DIFF):
        raise Broken(text.head.line, note("word-diff"))


def _drop_doubled_newlines(text: HunkText) -> bool:
    """Some editors and web pages put an empty line after every line. The other lines must then
    meet the counts. `first` is 1 if the "@@" line has such an empty line too."""
    for first in (0, 1):
        count = counted_end(text.lines[first::2], text.head.counts)
        end = first + 2 * count - 1
        if end > 1 and not any(text.lines[1 - first : end : 2]):
            text.log.repair(None, "double-spaced")
            text.keep(end)
            text.lines = text.lines[first::2]
            return True
    return False


def _count_whole_file(text: HunkText) -> int:
    """A new or a deleted file has one side only, whatever the header says of the other. So it has
    no context either, and an empty line among a new file's lines has lost its "+"."""
    head, sign = text.head, text.draft.only_sign
    if sign and head.counts:
        counts, starts = (
            ((0, head.counts[1]), (0, 1)) if sign == b"+" else ((head.counts[0], 0), (1, 0))
        )
        if counts != head.counts:
            text.log.repair(head.line, "count-of-empty-side")
            text.head = head._replace(counts=counts, starts=starts)
    if counted := counted_end(text.lines, text.head.counts):
        return counted
    marked = [at for at, line in enumerate(text.lines) if line.startswith((b"+", b"\\"))]
    if sign == b"+" and b"" in text.lines[: max(marked, default=0)]:
        text.log.repair(head.line, "blank-added-lines")
        text.keep(marked[-1] + 1)
        text.lines = [line or b"+" for line in text.lines]
        text.head = text.head._replace(counts=head.counts and tally(text.lines))
    return counted_end(text.lines, text.head.counts)
