"""The envelope that OpenAI's models write.

    cd sub && apply_patch <<'EOF'      optional; the paths are then under sub
    *** Begin Patch
    *** Update File: cart.py           or "Add File", or "Delete File"
    @@ class Cart                      an anchor, which stands for the line numbers
    -        return t
    +        return self.cache(t)
    *** End Patch

The text is first cut into entries at its "***" headers, and then each is read by its kind. An
envelope without its last line was cut off, and is refused.
"""

from __future__ import annotations

import posixpath
import re

from patchpy.model import NULL, Address
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log
from patchpy.parser.dialects import script
from patchpy.parser.hunks.lines import converted_head, hunk_of, tally, without_last_blanks

_END = re.compile(rb"\n\*\*\* (?:End|Begin) Patch")
_HEADER = re.compile(rb"([ \t]*)(\*\*\* (Add File|Update File|Delete File|Move to): *(.*))")
_END_OF_FILE = b"*** End of File"
_ANCHOR_MARKS = re.compile(rb"^@@(?: *-\d[\d,]* \+[\d,]+)?(?: *@@)?|@@\s*$")

Lines = list[tuple[int, bytes]]  # each with its number in the input


def read(above: bytes, buffer: LineBuffer, log: Log) -> list[Draft]:
    """`above` is the text since the last edit."""
    opening = buffer.number
    script.follow(decode(above[-4000:] + buffer.peek()[:1000]), opening, log)
    if b"Begin Patch" in buffer.peek():
        buffer.read()
    else:
        log.repair(opening, "no-begin-patch")
    first, text = buffer.number, buffer.until(_END)
    if b"End Patch" in buffer.peek():
        buffer.read()
    elif marked := re.match(rb"(?s)(.*\n)[+ ] *\*\*\* End Patch[^\n]*\n(?![-+])", text):
        buffer.push(text[marked.end() :])
        log.repair(buffer.number - 1, "marked-end-patch")
        text = marked[1]
    else:
        raise Broken(opening, "this envelope has no '*** End Patch'; was it cut off?")
    entries = _entries(list(enumerate(text.split(b"\n")[:-1], first)), log)
    for draft, lines in entries:
        {"added": _add, "deleted": _delete}.get(draft.kind, _update)(draft, lines, log)
    return [draft for draft, _ in entries]


def _entries(lines: Lines, log: Log) -> list[tuple[Draft, Lines]]:
    """An indented header could be context of an update. There it counts as a header only if it
    is indented just as the header before it."""
    entries: list[tuple[Draft, Lines]] = []
    margin, in_update = b"", False
    for number, line in lines:
        header = _HEADER.fullmatch(line.rstrip())
        if header and (header[1] in (b"", margin) or not in_update):
            if margin := header[1]:
                log.repair(number, "indented-header")
            in_update = header[3] in (b"Update File", b"Move to")
            _start(entries, number, header, log.folder)
        elif entries:
            entries[-1][1].append((number, line))
        elif line.strip():
            reason = "'*** Add File:', 'Update File:' or 'Delete File:' must come first"
            raise Broken(number, reason)
    return entries


def _start(
    entries: list[tuple[Draft, Lines]], number: int, header: re.Match[bytes], folder: str
) -> None:
    _, text, action, written = header.groups()
    name = decode(written).removesuffix(" ***").strip('`"').replace("\\", "/")
    if not name:
        raise Broken(number, "this line names no file")
    name = posixpath.join(folder, name).removeprefix("./")
    if action == b"Move to":
        if not entries or (draft := entries[-1][0]).kind != "modified":
            raise Broken(number, "'*** Move to:' must follow '*** Update File:'")
        draft.header += text + b"\n"
        if name != draft.source:
            draft.moved_from, draft.moved_to = draft.target, name
            draft.kind, draft.target = "renamed", name
        return
    draft = Draft("envelope", number)
    draft.header, draft.source, draft.target = text + b"\n", name, name
    if action == b"Add File":
        draft.kind, draft.source = "added", NULL
    elif action == b"Delete File":
        draft.kind, draft.target = "deleted", NULL
    entries.append((draft, []))


def _add(draft: Draft, numbered: Lines, log: Log) -> None:
    lines = []
    for number, line in numbered:
        if line[:1] in (b"+", b"") or line.startswith(b"\\ "):
            lines.append(line)
        elif line.rstrip() != _END_OF_FILE and (lines or not line.startswith(b"@@")):
            raise Broken(number, "each line of a new file must start with '+'")
    lines = without_last_blanks(lines)
    if b"" in lines:
        log.repair(draft.line, "blank-added-lines")
    draft.hunks.append(hunk_of(converted_head(draft.line, (0, 1)), [x or b"+" for x in lines]))


def _delete(draft: Draft, numbered: Lines, log: Log) -> None:
    """The file's lines need not follow. If they do, they are checked."""
    lines = [line for _, line in numbered if line.strip() and not line.startswith(b"@@")]
    draft.lacks_content = not lines
    draft.hunks.append(hunk_of(converted_head(draft.line, (1, 0)), lines))


def _update(draft: Draft, numbered: Lines, log: Log) -> None:
    top = b"\n".join([line for _, line in numbered[:2]])
    file = draft.target.rpartition("/")[2]
    if compiled(rb"--- .*\n\+\+\+ ").match(top) and decode(top).rstrip().endswith(file):
        log.repair(numbered[0][0], "names-in-envelope")
        numbered = numbered[2:]
    start, anchors, lines = draft.line, list[bytes](), list[bytes]()
    is_numbered = False

    def close(ends_file: bool) -> None:
        if body := without_last_blanks(lines):
            # Added lines alone go to the end of the file, which is not where numbers ask for them.
            if is_numbered and not (anchors or ends_file or tally(body)[0]):
                reason = "line numbers do not count in an envelope; add a line of context"
                raise Broken(start, reason)
            address = Address(in_order=True, anchors=tuple(anchors), ends_file=ends_file)
            head = converted_head(start, section=decode(b"".join(anchors[-1:])))
            draft.hunks.append(hunk_of(head, body, address=address))
            anchors.clear()
        lines.clear()

    for number, line in numbered:
        if line.rstrip() == _END_OF_FILE:
            close(True)
        elif line.startswith(b"@@"):
            close(False)
            start, anchor = number, _ANCHOR_MARKS.sub(b"", line).strip()
            is_numbered = line.startswith((b"@@ -", b"@@-"))
            if anchor.strip(b". "):
                anchors.append(anchor)
        elif line.startswith(b"*** "):
            raise Broken(number, "an envelope has no such line")
        elif line.startswith((b" ", b"+", b"-", b"\\ N")):
            lines.append(line)
        elif line:
            log.repair(number, "unmarked-envelope-line")
            lines.append(b" " + line)
        elif lines:  # an empty line is context, except at the top of a hunk
            lines.append(line)
    close(False)
    if draft.kind == "modified" and not draft.hunks:
        raise Broken(draft.line, "no change follows this '*** Update File:'")
