"""Small rules for bytes and names that every layer shares: decoding, quoting, safe printing."""

from __future__ import annotations

BOM = b"\xef\xbb\xbf"
C_ESCAPES = dict(zip(b'\a\b\t\n\v\f\r"\\', 'abtnvfr"\\', strict=True))


def decode(data: bytes) -> str:
    """Decode without loss: bytes that are not UTF-8 come back from `encode`."""
    return data.decode("utf-8", "surrogateescape")


def encode(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:  # a surrogate that stands for no byte
        return text.encode("utf-8", "surrogatepass")


def split_lines(data: bytes) -> list[bytes]:
    """Split after each LF, and nowhere else: a lone CR is content."""
    if b"\r" not in data:
        return data.splitlines(keepends=True)
    *lines, last = data.split(b"\n")
    return [line + b"\n" for line in lines] + ([last] if last else [])


def quote(name: str) -> str:
    """Spell a name as git does: in C quotes if it has a control, quote or non-ASCII character."""
    if name.isascii() and name.isprintable() and '"' not in name and "\\" not in name:
        return name
    return '"' + "".join(map(_quote_byte, encode(name))) + '"'


def _quote_byte(byte: int) -> str:
    if byte in C_ESCAPES:
        return "\\" + C_ESCAPES[byte]
    return chr(byte) if 32 <= byte < 127 else f"\\{byte:03o}"


def printable(text: str, keep: str = "") -> str:
    """Escape whatever a terminal would act on or hide, except the characters in `keep`."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in keep else _escape(c) for c in text)


def _escape(character: str) -> str:
    if "\udc80" <= character <= "\udcff":
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()


def compressor_of(data: bytes) -> str | None:
    """The module of the standard library that unpacks data which starts with these bytes."""
    modules = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
    return next((name for magic, name in modules.items() if data.startswith(magic)), None)


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if abs(count) == 1 else f"{count} {noun}s"


def wide_codec(data: bytes) -> str | None:
    """Name the UTF-16 or UTF-32 that the data is in, by its mark or by where its NULs fall.

    Without a mark it needs a line feed, and NULs in one lane only, as ASCII characters leave
    them. A binary file of small 16-bit numbers looks the same, so callers must verify.
    """
    head = data[:4096]
    if head[:4] in (b"\xff\xfe\0\0", b"\0\0\xfe\xff"):
        return "utf-32-le" if head[0] == 0xFF else "utf-32-be"
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16-le" if head[0] == 0xFF else "utf-16-be"
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if odd > 4 * even and b"\n\0" in head:
        return "utf-16-le"
    if even > 4 * odd and b"\0\n" in head:
        return "utf-16-be"
    return None


def unmarked(data: bytes) -> bytes:
    """A list as an editor or PowerShell saved it, as UTF-8 without a byte-order mark."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff") and (codec := wide_codec(data)):
        data = data.decode(codec, "replace").encode()
    return data.removeprefix(BOM)


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def is_binary(data: bytes) -> bool:
    """Git's test."""
    return b"\0" in data[:8000]


def known_codec(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not a text encoding") from None
    return name


def where(source: str, line: int | None) -> str:
    return f"{source} line {line}" if line else source
