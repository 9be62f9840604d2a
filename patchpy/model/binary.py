"""Git's checksums and binary payloads."""

import zlib
from typing import NamedTuple

from patchpy.model.text import plural

_PAYLOAD_LINE = 52  # bytes; a letter before each line gives its length
_LENGTHS = b" ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"


def checksum(data: bytes, algorithm: str = "sha1") -> str:
    """Git's name for this content, in a repository that uses "sha1" or "sha256"."""
    import hashlib

    digest = hashlib.new(algorithm, b"blob %d\0" % len(data), usedforsecurity=False)
    digest.update(data)
    return digest.hexdigest()


def algorithm_of(data: bytes, expected: str | None) -> str | None:
    """The algorithm by which the content has this checksum, if any: an abbreviated one does not
    show its kind. Under 7 digits, a match could be chance."""
    if expected and len(expected) >= 7:
        for algorithm in ("sha1", "sha256") if len(expected) <= 40 else ("sha256",):
            if checksum(data, algorithm).startswith(expected):
                return algorithm
    return None


def has_checksum(data: bytes, expected: str | None) -> bool:
    return algorithm_of(data, expected) is not None


class Payload(NamedTuple):
    """One direction of a binary patch: the whole new content, or a delta against the old."""

    is_delta: bool
    data: bytes

    def __repr__(self) -> str:
        return f"<{'delta' if self.is_delta else 'literal'} of {plural(len(self.data), 'byte')}>"

    def __bytes__(self) -> bytes:
        import base64

        packed = zlib.compress(self.data, 1)  # git's level: the next ones cost much and save little
        text = base64.b85encode(packed, pad=True)
        width = _PAYLOAD_LINE // 4 * 5
        lines = [b"%s %d" % (b"delta" if self.is_delta else b"literal", len(self.data))]
        for number, start in enumerate(range(0, len(packed), _PAYLOAD_LINE)):
            size = min(_PAYLOAD_LINE, len(packed) - start)
            lines.append(_LENGTHS[size : size + 1] + text[number * width : (number + 1) * width])
        return b"\n".join(lines) + b"\n\n"

    def result_size(self) -> int:
        """The size that the payload claims for its result. Raises ValueError if it has none."""
        if not self.is_delta:
            return len(self.data)
        return _varint(self.data, _varint(self.data, 0)[1])[0]

    def apply(self, old: bytes) -> bytes:
        """Give the new content. Raises ValueError if a delta is broken or is not for `old`."""
        if not self.is_delta:
            return self.data
        old_size, at = _varint(self.data, 0)
        new_size, at = _varint(self.data, at)
        if old_size != len(old):
            raise ValueError(f"it is for a file of {plural(old_size, 'byte')}, not {len(old)}")
        new = bytearray()
        while at < len(self.data) and len(new) <= new_size:
            piece, at = _instruction(self.data, at, old)
            new += piece
        if len(new) != new_size:
            raise ValueError("its delta does not give the size that it states")
        return bytes(new)


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, at + index + 1
    raise ValueError("its delta has a broken header")


def _instruction(delta: bytes, at: int, old: bytes) -> tuple[bytes, int]:
    """Run one instruction: insert 1 to 127 bytes, or copy a range of the old content."""
    code, at = delta[at], at + 1
    if code < 0x80:
        piece, size, at = delta[at : at + code], code, at + code
    else:
        # The low seven bits say which bytes of a 4-byte offset and a 3-byte size follow.
        fields = bytearray(7)
        for index in range(7):
            if code >> index & 1:
                fields[index] = delta[at] if at < len(delta) else 0
                at += 1
        start = int.from_bytes(fields[:4], "little")
        size = int.from_bytes(fields[4:], "little") or 0x10000
        piece = old[start : start + size]
    if not piece or len(piece) != size or at > len(delta):
        raise ValueError("its delta has a broken instruction")
    return piece, at
