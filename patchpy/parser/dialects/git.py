"""Git's extended header lines and binary payloads."""

from __future__ import annotations

import re

from patchpy.model import Payload, has_checksum
from patchpy.parser import names
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log

_FIELD = (
    rb"(?:index ([0-9a-f]+)\.\.([0-9a-f]+)(?: ([0-7]{5,6}))?"
    rb"|(old|new|new file|deleted file) mode ([0-7]{5,6})"
    rb"|(rename|copy) (from|old|to|new) (.*[^\r\n])"
    rb"|(dis)?similarity index (\d{1,3})%|remerge (CONFLICT).*)[ \t\r]*\n"
)
_NOT_BLANK = rb"\n[ \t\r]*\S"
MERGES = (b"diff --cc ", b"diff --combined ")
_LAST_FIELDS = (b"rename to ", b"copy to ", b"new mode ", b"index ")  # of an entry without hunks
_FIELD_NAMES = (b"old mode", b"new mode", b"new file mode", b"deleted file mode")


def read_header(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read a "diff --git" line, and the extended lines after it."""
    draft.format = "git"
    text = draft.take(buffer)[len(b"diff --git ") :].rstrip(b"\r\n")
    draft.git_names = names.split_git_names(text) or names.split_git_names(text.strip())
    read_fields(draft, buffer, log)
    if buffer.peek().startswith(_FIELD_NAMES):
        raise Broken(buffer.number, "this line of the git header has no valid mode")


def is_field(line: bytes) -> bool:
    return line.startswith(b"index ") or re.match(_FIELD, line) is not None


def read_fields(draft: Draft, buffer: LineBuffer, log: Log) -> None:
    """Read extended lines, and blank ones before them, up to one that the entry has already."""
    seen: set[bytes] = set()
    while True:
        blanks = buffer.until(re.compile(_NOT_BLANK)) if buffer.peek().isspace() else b""
        line, glued = buffer.peek(), 0
        if line.startswith(_LAST_FIELDS) and line.count(b" ") > 2:
            from patchpy.parser import joined

            glued = joined.header_start(line[:-1], buffer.data, buffer.pos + len(line))
        field = line[:1].islower() and re.match(_FIELD, line[: glued or -1] + b"\n")
        key = line[:5] if line.startswith((b"index", b"simil")) else line[:8]
        if key in seen or not (field or (line.startswith(b"index ") and not blanks)):
            return buffer.push(blanks)
        seen.add(key)
        draft.take(buffer)
        if field:
            _note(draft, field)
        else:
            log.repair(buffer.number - 1, "bare-index-line")
        if glued:
            return joined.put_back(line[:-1], glued, buffer, log)


def _note(draft: Draft, field: re.Match[bytes]) -> None:
    old, new, same_mode, which, mode, verb, end, name, unlike, percent, remerge = field.groups()
    if old:
        draft.old_checksum, draft.new_checksum = old.decode(), new.decode()
        if same_mode and not (draft.old_mode or draft.new_mode):
            draft.old_mode = draft.new_mode = int(same_mode, 8)
        return
    draft.format = "merge" if remerge or draft.format == "merge" else "git"
    if which:
        if which.startswith(b"new"):
            draft.new_mode = int(mode, 8)
        else:
            draft.old_mode = int(mode, 8)
        if which.endswith(b"file"):
            draft.kind = "added" if which == b"new file" else "deleted"
    elif verb:
        draft.kind = "renamed" if verb == b"rename" else "copied"
        if end in (b"from", b"old"):
            draft.moved_from = _name(name, draft)
        else:
            draft.moved_to = _name(name, draft)
    elif percent:
        score = min(100, int(percent))
        draft.similarity = 100 - score if unlike else score


def _name(written: bytes, draft: Draft) -> str:
    """A space at its end is an editor's, unless the first line has it too."""
    name = names.unquote(written)
    return name if any(own.endswith(name) for own in draft.git_names or ()) else name.rstrip(" ")


def read_payloads(draft: Draft, buffer: LineBuffer, log: Log, room: int) -> int:
    """Read the payloads after "GIT binary patch", and return how many bytes they stand for."""
    payloads: list[Payload | None] = []
    used = 0
    for expected in (draft.new_checksum, draft.old_checksum):
        line = buffer.number
        head = re.fullmatch(rb"(literal|delta) (\d{1,18})", buffer.peek().rstrip())
        if not head:
            payloads.append(None)
            continue
        buffer.read()
        size = int(head[2])
        if used + size > room:
            raise log.over_limit("the binary content", "max_binary_size", line)
        payload = Payload(head[1] == b"delta", _inflate(_decode(buffer), size, line))
        try:
            used += max(size, payload.result_size())
        except ValueError as error:
            raise Broken(line, f"the binary payload is corrupt: {error}") from None
        if used > room:
            raise log.over_limit("the binary content", "max_binary_size", line)
        checkable = expected and len(expected) >= 40 and expected.strip("0")
        if checkable and not payload.is_delta and not has_checksum(payload.data, expected):
            raise Broken(line, "the binary payload does not have the checksum of its index line")
        payloads.append(payload)
    if not payloads[0]:
        raise Broken(buffer.number, "'literal' or 'delta' must follow 'GIT binary patch'")
    draft.is_binary, draft.payloads = True, (payloads[0], payloads[1])
    return used


def _decode(buffer: LineBuffer) -> bytes:
    """Read base85 lines up to a blank one. A letter before each gives its length in bytes."""
    import base64

    first = buffer.number
    lines = buffer.until(re.compile(rb"\n(?:\s*\n|\S+ \S|-- |```)")).split()
    if not buffer.peek().strip():
        buffer.read()
    size = 0
    for number, line in enumerate(lines, first):
        length = line[0] - 64 if line[0] < 97 else line[0] - 70
        if not line[:1].isalpha() or len(line) - 1 != (length + 3) // 4 * 5 or size % 4:
            raise Broken(number, "this line of the binary payload has the wrong length")
        size += length
    try:
        return base64.b85decode(b"".join([line[1:] for line in lines]))[:size]
    except ValueError:
        raise Broken(first, "the binary payload is not valid base85") from None


def _inflate(packed: bytes, size: int, line: int) -> bytes:
    import zlib

    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed, size + 1)
    except zlib.error:
        raise Broken(line, "the binary payload is corrupt") from None
    if len(data) != size or not inflater.eof:
        raise Broken(line, f"the binary payload does not have its stated size of {size} bytes")
    return data
