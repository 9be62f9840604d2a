"""The payloads under "GIT binary patch": one for the change, and mostly one for its reverse.

Each is checked against its stated size, and whole content against the checksum of the index line.
"""

from __future__ import annotations

import base64
import re
import zlib

from patchpy.model import Payload, has_checksum
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log

_HEAD = re.compile(rb"(literal|delta) (\d{1,18})\s*?\n")
_END = re.compile(rb"\n(?:\s*\n|\S+ \S|-- |```)")
_FULL_CHECKSUM = r"(?!0+$)[0-9a-f]{40,}"  # zeros stand for no file


def read(draft: Draft, buffer: LineBuffer, log: Log, limit: int) -> int:
    """Return how many bytes the payloads stand for, which may be `limit` at most."""
    if not buffer.match(_HEAD):
        raise Broken(buffer.number, "'literal' or 'delta' must follow 'GIT binary patch'")
    payloads: list[Payload | None] = [None, None]
    used = 0
    for index, expected in enumerate((draft.new_checksum, draft.old_checksum)):
        if not (head := buffer.match(_HEAD)):
            break
        line, size = buffer.number, int(head[2])
        buffer.read()
        if used + size > limit:
            raise log.over_limit("the binary content", "max_binary_size", line)
        payloads[index] = payload = Payload(
            head[1] == b"delta", _inflate(_decode(buffer), size, line)
        )
        try:
            used += max(size, payload.result_size())
        except ValueError as error:
            raise Broken(line, f"the binary payload is corrupt: {error}") from None
        if used > limit:
            raise log.over_limit("the binary content", "max_binary_size", line)
        can_be_checked = not payload.is_delta and re.match(_FULL_CHECKSUM, str(expected))
        if can_be_checked and not has_checksum(payload.data, expected):
            raise Broken(line, "the binary payload does not have the checksum of its index line")
    draft.payloads = (payloads[0], payloads[1])
    return used


def _decode(buffer: LineBuffer) -> bytes:
    """Read base85 lines and the blank one under them. A letter before each gives its length in
    bytes: A to Z for 1 to 26, and a to z for 27 to 52."""
    first, lines = buffer.number, buffer.until(_END).split()
    if not buffer.peek().strip():
        buffer.read()
    size = 0
    for number, line in enumerate(lines, first):
        length = line[0] - 64 if line[0] < 97 else line[0] - 70
        if len(line) - 1 != (length + 3) // 4 * 5:
            raise Broken(number, "this line of the binary payload has the wrong length")
        size += length
    try:
        return base64.b85decode(b"".join([line[1:] for line in lines]))[:size]
    except ValueError:
        raise Broken(first, "the binary payload is not valid base85") from None


def _inflate(packed: bytes, size: int, line: int) -> bytes:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed, size + 1)
    except zlib.error:
        raise Broken(line, "the binary payload is corrupt") from None
    if len(data) != size or not inflater.eof:
        raise Broken(line, f"the binary payload does not have its stated size of {size} bytes")
    return data
