"""The stage before the parser: compression, encodings, colour, quoting and CRLF come off here.

Input that is a patch as it stands passes through in chunks, untouched but for CRLF. Anything
else is read whole, since it is rare and each layer needs to see all of it. The order is:

1. Compression, then UTF-16 or a byte-order mark, then base64, then line ends of CR alone.
2. Colour, and then indentation or ">" quoting, if the input is no patch with them on.
3. As many CRs from each line as the last header line had. Any others are content:

    @@ -1 +1 @@<CR>         The patch came through Windows,
    -a<CR><CR>              and the file's own lines end in CRLF.
"""

from __future__ import annotations

import importlib
import io
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import chain

from patchpy.model.errors import ParseError
from patchpy.model.text import BOM, encode, wide_codec
from patchpy.parser.buffer import CHUNK
from patchpy.parser.context import Log

Read = Callable[[int], bytes]

_COMPRESSION = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8))|(?P<xz>\xfd7zXZ\0)"
)
_STRUCTURE = (
    rb"@@|diff --(?:git|cc|combined) |\*{15}.*\n[ \t>]*\*\*\* +\d"
    rb"|\d+(?:,\d+)?[acd]\d+(?:,\d+)?\r*\n"
    rb"|Binary files .* differ|Index: |=== \w+ \w+ '"
    rb"|\*\*\* (?:Begin Patch|\w+ File: )|<{3,9} *(?:SEARCH|ORIGINAL)"
)
# The header of a commit or an encoded mail counts too: what is indented under it is a message.
_CONTAINER = rb"(?:From|commit) [0-9a-f]{40}|(?i:Content-Transfer-Encoding:(?!\s*[78]bit))"
_AS_IT_STANDS = rb"\n(?:%s|%s)" % (_STRUCTURE, _CONTAINER)
# Lines that are never content, so that a CR on them must have come from transport.
_MARKER = (
    rb"(?m)^(?:@@|diff |Index: |\*{15}|\d+(?:,\d+)?[acd]\d+"
    rb"|From \S+ +\w{3} \w{3} |commit [0-9a-f]{7}"
    rb"|\*\*\* \w+ (?:Patch|File)|<{3,9} *(?:SEARCH|ORIGINAL)).*"
)
_COLOUR = rb"\x1b\[[\d;]*[mK]"


def has_patch(data: bytes) -> bool:
    return b"\n@@" in data or re.search(_AS_IT_STANDS, b"\n" + data) is not None


def unwrap(read: Read, log: Log, *, streaming: bool) -> Iterator[bytes]:
    """Yield the input as chunks of whole lines. Only a stream may be longer than the limit."""
    chunks = _line_chunks(read, log, streaming)
    head = next(chunks, b"")
    if _is_encoded(head, log) or _is_coloured(head) or not has_patch(head):
        whole = bytearray(head)
        for chunk in chunks:
            whole += chunk
            if len(whole) > log.settings.max_patch_size:
                raise log.over_limit("the patch", "max_patch_size")
        chunks = iter([_without_colour_and_margins(_decoded(bytes(whole), log), log)])
    else:
        chunks = chain([head], chunks)
    return chunks if log.settings.keep_crlf else _without_transport_crs(chunks, log)


def unwrap_parts(parts: list[bytes], log: Log) -> list[bytes]:
    """Unwrap the decoded parts of a mail. Where one is a patch, a quote in another stays one."""
    parts = [_decoded(part, log) for part in parts]
    if not any(map(has_patch, parts)):
        parts = [_without_colour_and_margins(part, log, in_mail=True) for part in parts]
    return [b"".join(_without_transport_crs(iter([part]), log)) for part in parts]


def _line_chunks(read: Read, log: Log, streaming: bool) -> Iterator[bytes]:
    pending: list[bytes] = []
    size = held = 0
    while data := read(CHUNK):
        pending.append(data)
        size, held = size + len(data), held + len(data)
        if size > log.settings.max_patch_size:
            raise log.over_limit("the patch", "max_patch_size")
        if held >= CHUNK and (end := data.rfind(b"\n") + 1):
            yield b"".join([*pending[:-1], memoryview(data)[:end]])
            pending, held = [data[end:]], len(data) - end
            size = 0 if streaming else size
    yield b"".join(pending)


def _is_encoded(head: bytes, log: Log) -> bool:
    """UTF-16 and base64 need no test here: nothing in them looks like a patch."""
    is_marked = head.startswith(BOM) or _COMPRESSION.match(head)
    return bool(is_marked or _has_only_crs(head) or log.settings.patch_encoding)


def _has_only_crs(data: bytes) -> bool:
    """An editor may have put one LF after the last line."""
    return data.find(b"\n", 0, len(data) - 1) < 0 and b"\r" in data


def _is_coloured(data: bytes) -> bool:
    """In a patch to text with escape codes, a marker stands before each of them."""
    return (
        b"\x1b" in data
        and re.search(rb"(?m)^(?:%s)+(?:@@|diff |\*\*\* )" % _COLOUR, data) is not None
    )


def _decoded(data: bytes, log: Log) -> bytes:
    if packed := _COMPRESSION.match(data):
        data = _decompress(data, str(packed.lastgroup), log)
        log.unwrapped("compression", name=packed.lastgroup)
    given = log.settings.patch_encoding
    if codec := given or (None if has_patch(data) else wide_codec(data)):
        try:
            data = encode(data.decode(codec))
        except (UnicodeError, LookupError) as error:
            reason = f"the patch cannot be read as {codec}: {error}"
            raise ParseError(reason, log.settings.origin) from None
        if not given:
            log.unwrapped("wide-encoding", codec=codec.upper())
    elif data.startswith(BOM):
        log.unwrapped("byte-order-mark")
    if inner := _from_base64(data):
        log.unwrapped("base64")
        data = inner
    if _has_only_crs(data):
        log.unwrapped("cr")
        data = data.replace(b"\r\n", b"\r").replace(b"\r", b"\n")
    # Patches that were joined have a mark each. A hunk's line starts with its marker instead.
    return data.removeprefix(BOM).replace(b"\n" + BOM, b"\n")


def _from_base64(data: bytes) -> bytes:
    """Gerrit and Gitiles serve a patch so. Empty if this is not one."""
    import binascii

    try:
        inner = (
            binascii.a2b_base64(data) if re.fullmatch(rb"[A-Za-z0-9+/\s]+={0,2}\s*", data) else b""
        )
    except binascii.Error:
        return b""
    return inner if has_patch(inner) else b""


def _decompress(data: bytes, name: str, log: Log) -> bytes:
    limit = log.settings.max_unpacked_size
    unpacked = bytearray()
    errors: tuple[type[Exception], ...] = (OSError, EOFError, ImportError, zlib.error)
    try:
        module = importlib.import_module({"bzip2": "bz2", "xz": "lzma"}.get(name, name))
        errors += (getattr(module, "LZMAError", OSError),)
        with module.open(io.BytesIO(data)) as stream:
            while len(unpacked) <= limit and (chunk := stream.read(CHUNK)):
                unpacked += chunk
    except errors as error:
        raise ParseError(f"the {name} data cannot be read: {error}", log.settings.origin) from None
    if len(unpacked) > limit:
        raise log.over_limit("the unpacked patch", "max_unpacked_size")
    return bytes(unpacked)


def _without_colour_and_margins(data: bytes, log: Log, *, in_mail: bool = False) -> bytes:
    """Take off colour, then quoting or indentation, if the input is no patch with them on."""
    if _is_coloured(data) or (not has_patch(data) and re.search(_COLOUR, data)):
        data = re.sub(_COLOUR, b"", data)
        log.unwrapped("colour")
    if has_patch(data):
        return data
    first = re.search(rb"(?m)^[ \t]+(?:(```|~~~)|%s)" % _STRUCTURE, data)
    if first and first[1] and not in_mail:
        return data  # each fence may have a margin of its own, which the parser takes off
    return without_margins(data, log)


def without_margins(data: bytes, log: Log) -> bytes:
    """Remove the margin that the first hunk has. Lines that lack it become prose."""
    found = re.search(rb"(?m)^([ \t>]{1,80})(?:%s)" % _STRUCTURE, data)
    if not found:
        return data
    margin = found[1]
    log.unwrapped("quoting" if b">" in margin else "indentation")
    lines = data.split(b"\n")
    for index, line in enumerate(lines):
        if line.startswith(margin):
            lines[index] = line[len(margin) :]
        elif margin.startswith(bare := line.rstrip(b" \r")):
            lines[index] = line[len(line.rstrip(b"\r")) :]
        elif not bare.lstrip(b" \t>").startswith((b"```", b"~~~")):
            lines[index] = b"#" + line
            if re.match(rb"[ \t>|*/\\]*@@(?: -\d| \.\.\.|\s*$)", line):
                log.problem(index + 1, "this hunk is not indented or quoted as the first one is")
        else:
            lines[index] = line.lstrip(b" \t>")
    return b"\n".join(lines)


def _without_transport_crs(chunks: Iterator[bytes], log: Log) -> Iterator[bytes]:
    """Drop from each line the CRs that the last header line had: those are not content."""
    crs = None
    for chunk in chunks:
        if b"\r" not in chunk:
            crs = 0
            yield chunk
            continue
        pieces = []
        start = 0
        for marker in re.finditer(_MARKER, chunk):
            count = len(marker[0]) - len(marker[0].rstrip(b"\r"))
            # A section heading may bring the CR of the file's own line, and nothing else has one.
            if count and re.match(rb"@@.*@@ *[^\s]", marker[0]) and not _follows_cr(chunk, marker):
                count = crs or 0
            if crs is None:
                crs = count
            elif count != crs:
                pieces.append(_drop_crs(chunk[start : marker.start()], crs, log))
                start, crs = marker.start(), count
        if crs is None:
            crs = 1 if chunk.count(b"\r\n") == chunk.count(b"\n") else 0
        yield b"".join([*pieces, _drop_crs(chunk[start:], crs, log)])


def _follows_cr(chunk: bytes, marker: re.Match[bytes]) -> bool:
    """Whether the "+++" line right above ends in CR, or there is no line above."""
    end = marker.start()
    if chunk.endswith(b"\n\r\n", 0, end):  # pass over an empty line
        end -= 2
    above = chunk[chunk.rfind(b"\n", 0, max(0, end - 1)) + 1 : end]
    return not above or (above.startswith(b"+++ ") and above.endswith(b"\r\n"))


def _drop_crs(text: bytes, count: int, log: Log) -> bytes:
    if not count:
        return text
    log.unwrapped("crlf")
    return re.sub(rb"\r{1,%d}(?=\n|\Z)" % min(count, 8), b"", text)
