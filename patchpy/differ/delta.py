"""Binary payloads: the whole content, or git's delta against the other side if that is smaller."""

from __future__ import annotations

from patchpy.model import Payload

_BLOCK = 16  # bytes by which the old content is indexed, and so the shortest copy
_LARGEST = 1 << 22  # bytes in which matches are sought one position at a time
_LONGEST_COPY = 0xFFFF
_LONGEST_INSERT = 0x7F


def payload(old: bytes, new: bytes) -> Payload:
    if min(len(old), len(new)) >= 4 * _BLOCK and len(old) < 1 << 32:
        delta = _delta(old, new)
        if len(delta) < len(new) * 0.7:
            return Payload(True, delta)
    return Payload(False, new)


def _delta(old: bytes, new: bytes) -> bytes:
    """Find the next block of `new` that `old` has too, grow that match both ways, and write it as
    a copy. The bytes between two matches are written as they are."""
    # In a large file, index fewer places: it finds the long matches all the same.
    stride = _BLOCK * (1 + len(old) // _LARGEST)
    blocks = {old[at : at + _BLOCK]: at for at in range(0, len(old) - _BLOCK, stride)}
    out = bytearray(_varint(len(old)) + _varint(len(new)))
    covered, budget = 0, _LARGEST
    while budget > 0:
        for at in range(covered, min(len(new) - _BLOCK, covered + budget)):
            if new[at : at + _BLOCK] in blocks:
                break
        else:
            break
        budget -= at - covered
        source = blocks[new[at : at + _BLOCK]]
        while at > covered and source and old[source - 1] == new[at - 1]:
            at, source = at - 1, source - 1
        length = _common_length(old, source, new, at)
        _insert(out, new[covered:at])
        _copy(out, source, length)
        covered = at + length
    _insert(out, new[covered:])
    return bytes(out)


def _common_length(old: bytes, source: int, new: bytes, at: int) -> int:
    length, step = 0, 256
    while True:
        size = min(step, len(old) - source - length, len(new) - at - length)
        left = old[source + length : source + length + size]
        right = new[at + length : at + length + size]
        if left != right:
            difference = int.from_bytes(left, "big") ^ int.from_bytes(right, "big")
            return length + size - (difference.bit_length() + 7) // 8
        if size < step:
            return length + size
        length, step = length + size, min(step * 2, 1 << 16)


def _varint(value: int) -> bytes:
    out = bytearray()
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*out, value])


def _insert(out: bytearray, data: bytes) -> None:
    for at in range(0, len(data), _LONGEST_INSERT):
        piece = data[at : at + _LONGEST_INSERT]
        out.append(len(piece))
        out += piece


def _copy(out: bytearray, source: int, length: int) -> None:
    for at in range(0, length, _LONGEST_COPY):
        size = min(_LONGEST_COPY, length - at)
        fields = (source + at).to_bytes(4, "little") + size.to_bytes(2, "little")
        out.append(0x80 | sum(1 << index for index, byte in enumerate(fields) if byte))
        out += fields.replace(b"\0", b"")
