"""Git's extended header lines and binary payloads."""

from __future__ import annotations

import re

from patchpy.model import Payload, has_checksum
from patchpy.parser import names
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log

_FIELD = re.compile(
    rb"(?:index ([0-9a-f]+)\.\.([0-9a-f]+)(?: ([0-7]{5,6}))?"
    rb"|(old|new|new file|deleted file) mode ([0-7]{5,6})"
    rb"|(rename|copy) (from|old|to|new) (.*[^\r\n])"
    rb"|(dis)?similarity index (\d{1,3})%)\r*\n"
)
_USUAL = re.compile(
    rb"diff --git a/([\w.+@-][\w.+@/-]*) b/\1\nindex ([0-9a-f]+)\.\.([0-9a-f]+) (100[67][45][45])\n"
    rb"--- a/\1\n\+\+\+ b/\1\n(?=@@ )"
)
_FIELD_NAMES = (b"index ", b"old mode", b"new mode", b"new file mode", b"deleted file mode")


def read_usual_header(buffer: LineBuffer) -> Draft | None:
    """Most entries are an edit to a file with a simple name. Take such a header in one step."""
    if not (found := buffer.match(_USUAL)):
        return None
    draft = Draft("git", buffer.number)
    draft.header = found[0]
    path, draft.old_checksum, draft.new_checksum = (
        found[1].decode(),
        found[2].decode(),
        found[3].decode(),
    )
    draft.usual_path = path
    draft.old_mode = draft.new_mode = int(found[4], 8)
    buffer.pos, buffer.number = found.end(), buffer.number + 4
    return draft


def read_header(line: bytes, buffer: LineBuffer) -> Draft:
    """Read the extended lines after a "diff --git" line."""
    draft = Draft("git", buffer.number - 1)
    draft.git_names = names.split_git_names(line[len(b"diff --git ") :].rstrip(b"\r\n"))
    lines = [line]
    while field := buffer.match(_FIELD):
        lines.append(buffer.read())
        old, new, same_mode, which, mode, verb, end, name, unlike, percent = field.groups()
        if old:
            draft.old_checksum, draft.new_checksum = old.decode(), new.decode()
            if same_mode:
                draft.old_mode = draft.new_mode = int(same_mode, 8)
        elif which:
            if which.startswith(b"new"):
                draft.new_mode = int(mode, 8)
            else:
                draft.old_mode = int(mode, 8)
            if which.endswith(b"file"):
                draft.kind = "added" if which == b"new file" else "deleted"
        elif verb:
            draft.kind = "renamed" if verb == b"rename" else "copied"
            if end in (b"from", b"old"):
                draft.moved_from = names.unquote(name)
            else:
                draft.moved_to = names.unquote(name)
        else:
            score = min(100, int(percent))
            draft.similarity = 100 - score if unlike else score
    draft.header = b"".join(lines)
    return draft


def skip_made_up_index(buffer: LineBuffer, log: Log) -> None:
    """Pass over an index line whose checksums are not hexadecimal. Any other field matters."""
    line = buffer.peek()
    if line.startswith(b"index "):
        log.repair(buffer.number, "ignored an index line that holds no checksums")
        buffer.read()
    elif line.startswith(_FIELD_NAMES):
        raise Broken(buffer.number, "this line of the git header has no valid mode")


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
    lines = buffer.until(re.compile(rb"\n(?:\r*\n|diff |-- \r*\n|```)")).split()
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
