"""The envelope that OpenAI's models write: `*** Begin Patch` to `*** End Patch`."""

from __future__ import annotations

import re

from patchpy.model import NULL, Address
from patchpy.model.text import decode
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log
from patchpy.parser.hunks.lines import Head, hunk_of, without_last_blanks

_END = re.compile(rb"\n\*\*\* (?:End|Begin) Patch")
_ACTION = re.compile(rb"\*\*\* (Add File|Update File|Delete File|Move to): *(.*)")
_END_OF_FILE = b"*** End of File"

Lines = list[tuple[int, bytes]]


def read(buffer: LineBuffer, log: Log, above: bytes = b"") -> list[Draft]:
    """`above` is the text since the last edit."""
    opening, folder = buffer.number, _folder(above[-1000:] + buffer.peek()[:1000])
    if b"Begin Patch" in buffer.peek():
        buffer.read()
    else:
        log.repair(opening, "no-begin-patch")
    first, text = buffer.number, buffer.until(_END)
    if b"End Patch" in buffer.peek():
        buffer.read()
    elif marked := re.match(rb"(?s)(.*\n)[+ ]\*\*\* End Patch[^\n]*\n(?![-+])", text):
        buffer.push(text[marked.end() :])
        log.repair(buffer.number - 1, "marked-end-patch")
        text = marked[1]
    else:
        raise Broken(opening, "this envelope has no '*** End Patch'; was it cut off?")
    entries: list[tuple[Draft, Lines]] = []
    for number, line in enumerate(text.split(b"\n")[:-1], first):
        if action := _ACTION.fullmatch(line.rstrip()):
            _start(entries, number, action, folder)
        elif entries:
            entries[-1][1].append((number, line))
        elif line.strip():
            raise Broken(
                number, "'*** Add File:', 'Update File:' or 'Delete File:' must come first"
            )
    for draft, lines in entries:
        {"added": _add, "deleted": _delete}.get(draft.kind, _update)(draft, lines, log)
    return [draft for draft, _ in entries]


def _folder(command: bytes) -> str:
    """Where `cd FOLDER && apply_patch` goes. An absolute one is taken for the root."""
    found = re.search(
        rb"\bcd +(['\"]?)(?:\./)?((?:\w|\.\.)[^&:\n]*?)/?\1 *&&.*\n(?:.*\n)?\Z", command
    )
    return decode(found[2]) + "/" if found else ""


def _start(
    entries: list[tuple[Draft, Lines]], number: int, action: re.Match[bytes], folder: str
) -> None:
    name = decode(action[2]).removesuffix(" ***").strip('`"').replace("\\", "/")
    if not name:
        raise Broken(number, "this line names no file")
    name = name if name.startswith("/") else folder + name
    if action[1] == b"Move to":
        if not entries or (draft := entries[-1][0]).kind != "modified":
            raise Broken(number, "'*** Move to:' must follow '*** Update File:'")
        draft.header += action[0] + b"\n"
        if name != draft.source:
            draft.kind, draft.target = "renamed", name
            draft.moved_from, draft.moved_to = draft.source, name
        return
    draft = Draft("envelope", number)
    draft.header, draft.source, draft.target = action[0] + b"\n", name, name
    if action[1] == b"Add File":
        draft.kind, draft.source = "added", NULL
    elif action[1] == b"Delete File":
        draft.kind, draft.target = "deleted", NULL
    entries.append((draft, []))


def _add(draft: Draft, numbered: Lines, log: Log) -> None:
    lines = without_last_blanks([line for _, line in numbered if line.rstrip() != _END_OF_FILE])
    if lines and lines[0].startswith(b"@@"):
        numbered, lines = numbered[1:], lines[1:]
    for (number, _), line in zip(numbered, lines, strict=False):
        if line and not line.startswith((b"+", b"\\ ")):
            raise Broken(number, "each line of a new file must start with '+'")
    if b"" in lines:
        log.repair(draft.line, "blank-added-lines")
    if lines:
        draft.hunks.append(hunk_of(Head(draft.line, (0, 1), None, ""), [x or b"+" for x in lines]))


def _delete(draft: Draft, numbered: Lines, log: Log) -> None:
    """The file's lines need not follow. If they do, they are checked."""
    lines = [(number, line) for number, line in numbered if line.strip() and line[:2] != b"@@"]
    for number, line in lines:
        if not line.startswith(b"-"):
            raise Broken(number, "a file that is deleted can have no context or added lines")
    draft.lacks_content = not lines
    if lines:
        draft.hunks.append(hunk_of(Head(draft.line, (1, 0), None, ""), [x for _, x in lines]))


def _names_it(line: bytes, draft: Draft) -> bool:
    return decode(line).rstrip().endswith((draft.target or "").rpartition("/")[2])


def _update(draft: Draft, numbered: Lines, log: Log) -> None:
    if [line[:4] for _, line in numbered[:2]] == [b"--- ", b"+++ "] and _names_it(
        numbered[1][1], draft
    ):
        log.repair(numbered[0][0], "names-in-envelope")
        numbered = numbered[2:]
    start, anchors, lines = draft.line, list[bytes](), list[bytes]()

    def close(ends_file: bool) -> None:
        if body := without_last_blanks(lines):
            place = Address(in_order=True, anchors=tuple(anchors), ends_file=ends_file)
            head = Head(start, None, None, decode(anchors[-1]) if anchors else "")
            draft.hunks.append(hunk_of(head, body, address=place))
            anchors.clear()
        lines.clear()

    for number, line in numbered:
        if line.rstrip() == _END_OF_FILE:
            close(True)
        elif line.startswith(b"@@"):
            close(False)
            start, anchor = (
                number,
                re.sub(rb"^@@(?: *-\d[\d,]* \+[\d,]+)?(?: *@@)?|@@\s*$", b"", line),
            )
            anchors += [anchor.strip()] if anchor.strip(b" .\t") else []
        elif line.startswith(b"*** "):
            raise Broken(number, "an envelope has no such line")
        elif line or lines:
            if line[:1] not in b" +-\\":
                log.repair(number, "unmarked-envelope-line")
            lines.append(b" " + line if line[:1] == b"\\" and line[:3] != b"\\ N" else line)
    close(False)
    if draft.kind == "modified" and not draft.hunks:
        raise Broken(draft.line, "no change follows this '*** Update File:'")
