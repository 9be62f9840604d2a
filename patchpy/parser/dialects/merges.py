"""Git's combined diffs, which show a merge against all its parents. They are never applied.

Each parent has a column of markers. The entry keeps the first, so it is the diff that the merge
made to its first parent:

    - ours        removed
     -theirs      left out, since neither the first parent nor the result has it
    ++both        added
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from stat import S_IFMT

from patchpy.model import NULL
from patchpy.model.text import decode
from patchpy.parser import names
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft
from patchpy.parser.hunks.lines import converted_head, hunk_of

_FIELD = rb"index \w+,|mode \d+,|(?:new|deleted) file mode |--- |\+\+\+ |Binary files "
_END = rb"\n(?:(?![-+ ]{%d}|\\)|--- .*\n\+\+\+ .*\n@@|-- \n\d)"
_RANGE = rb"(\d{1,18})(?:,(\d{1,20}))?"
_MINUS_ONE = 2**64 - 1  # git's count for a deleted file under -U0
_HEAD = rb"(@@@+) -%s((?: -[\d,]+)+) \+%s \1 ?(.*)\n" % (_RANGE, _RANGE)


def read(buffer: LineBuffer) -> Draft:
    """The entry's facts and lines are those against the first parent."""
    draft = Draft("merge", buffer.number)
    name = names.unquote(buffer.peek().split(b" ", 2)[2].rstrip(b"\r\n"))
    draft.header = buffer.read() + buffer.until(compiled(rb"\n(?!%s)" % _FIELD))
    _note_header(draft, name)
    raw = [draft.header]
    while head := buffer.match(compiled(_HEAD)):
        line, parents = buffer.number, len(head[1]) - 1
        raw += [buffer.read(), buffer.until(compiled(_END % parents))]
        lines = list(_against_first_parent(raw[-1], parents))
        starts = int(head[2]), int(head[5])
        hunk = hunk_of(converted_head(line, starts, decode(head[7]).strip()), lines)
        if hunk.new_count < int(head.groups(b"1")[5]) < _MINUS_ONE:
            raise Broken(line, "this hunk of a combined diff lacks lines; was it cut off?")
        draft.hunks.append(hunk)
    if buffer.peek().startswith(b"@@@"):
        raise Broken(buffer.number, "the numbers of this combined diff's hunk cannot be read")
    draft.raw = b"".join(raw)
    return draft


def _note_header(draft: Draft, name: str) -> None:
    text = draft.header
    if sums := re.search(rb"\nindex (\w+),.*\.\.(\w+)", text):
        draft.old_checksum, draft.new_checksum = decode(sums[1]), decode(sums[2])
    if modes := re.search(
        rb"\n(?:(?:new|deleted) file )?mode ([0-7]{6})(?:.*\.\.([0-7]{6}))?", text
    ):
        first, last = int(modes[1], 8), int(modes[2] or modes[1], 8)
        if not first or S_IFMT(first) == S_IFMT(last):  # a change of type has no halves here
            draft.old_mode, draft.new_mode = first, last
    is_new = re.search(rb"\nindex 0+,", text)
    draft.source = NULL if is_new else f"a/{name}"
    draft.target = NULL if b"\ndeleted file mode" in text else f"b/{name}"
    draft.is_binary = b"\nBinary files " in text
    # With --combined-all-paths, each parent's name has a line.
    old = re.search(rb"\n--- (.*?)\t?\n--- ", text)
    if old and NULL not in (draft.source, draft.target):
        if (former := names.unquote(old[1])) not in (name, draft.source):
            draft.kind, draft.moved_to = "renamed", name
            draft.moved_from = former.removeprefix("a/")
            draft.source = f"a/{draft.moved_from}"


def _against_first_parent(body: bytes, parents: int) -> Iterator[bytes]:
    """Each parent has a column. A line that only another parent lost is in neither version."""
    for line in body.split(b"\n")[:-1]:
        if line.startswith(b"-") or b"-" not in line[:parents]:
            yield line[:1] + line[parents:]
