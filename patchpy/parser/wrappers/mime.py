"""A mail's body as plain text: transfer encodings, charsets, flowed lines and attachments.

Each part loses its transfer encoding, then its charset, then format=flowed. The first part is kept,
and each later one that holds a patch. People decode a mail and leave its header as it was, so each
step is taken only where the text bears the header out:

    Content-Transfer-Encoding: quoted-printable
    ...
    +n=10 or n = 11          stays as it is: that encoding would have written "=3D"
"""

from __future__ import annotations

import binascii
import email
import re
from email.message import Message

from patchpy.model.text import encode, is_utf8
from patchpy.parser.buffer import Broken, compiled
from patchpy.parser.context import Log
from patchpy.parser.hunks.lines import counted_end, read_head
from patchpy.parser.wrappers.unwrap import has_patch, unwrap_parts

# The header of another mail under a hunk: mails were joined without their "From " lines.
_NEXT_MAIL = rb"\n(?=(?:[\w-]+: .*\n(?:[ \t].*\n)*){0,60}?(?:From|Subject): .*\n[\w \t-]+[:=])"
_CUT_OFF = "the encoding of this mail is broken; was it cut off?"
_END_OF_BASE64 = rb"(?m)^(?![A-Za-z0-9+/]*={0,2}\s*$)|(?<==\n)|\Z"
_MAY_HOLD_PATCHES = (".zip", ".7z", ".rar", ".zst", ".tar", ".tgz", ".patch", ".diff")


def decode_body(first: bytes, header: bytes, body: bytes, log: Log, line: int) -> bytes:
    """Give the text, with its attached patches after it. `first` is the mail's first line."""
    if first.startswith(b"From "):  # a mailbox puts ">" before such lines, even wrapped ones
        body = re.sub(rb"(?m)^>(?=>*From (?!\S+ +\w{3} \w{3} ))", b"", body)
    following = b""
    if b"multipart" not in header.lower() and (hunk := body.find(b"\n@@ ")) >= 0:
        if end := compiled(_NEXT_MAIL).search(body, hunk):
            body, following = body[: end.end()], body[end.end() :]
    header = re.sub(rb"(?m)^([\w-]+) :", rb"\1:", header)
    try:
        mail = email.message_from_bytes(header + b"\n" * (not body.startswith(b"\n")) + body)
        parts = [part for part in mail.walk() if not part.is_multipart()]
    except RecursionError:
        raise Broken(line, "the parts of this mail are nested too deeply") from None
    if any(part.defects for part in mail.walk()):
        raise Broken(line, _CUT_OFF)
    if mail.is_multipart():
        log.unwrapped("multipart-mail")
    # Git's charset is that of the message. Its diff has the bytes of the files.
    is_gits = b" Mon Sep 17 00:00:00 2001" in first
    contents, footers = [], []
    for part in parts:
        data, footer = _payload(part, log, line)
        if part.get_content_type() == "text/html" and (len(parts) > 1 or b"</" in data):
            data = b""
        contents.append(_unflowed(_in_utf8(data, part, is_gits, log), part, log, line))
        footers.append(footer and b"-- \n" + footer)
    texts = [b"\n"]
    for part, data, footer in zip(parts, unwrap_parts(contents, log), footers, strict=True):
        if part is parts[0] or has_patch(data):
            texts.append(data)
        elif (name := part.get_filename("")).lower().endswith(_MAY_HOLD_PATCHES):
            log.warn(line, "attachment", name=name)
        texts.append(footer)
    texts.append((mail.epilogue or "").encode("ascii", "surrogateescape"))  # perhaps another mail
    return b"".join(text.removesuffix(b"\n") + b"\n" for text in filter(None, texts)) + following


def _payload(part: Message, log: Log, line: int) -> tuple[bytes, bytes]:
    """The decoded content, and the footer that a mailing list put under its base64.

    People decode a mail and leave its header as it was, so the text must bear the header out.
    """
    name = "Content-Transfer-Encoding"
    stated = re.sub(r"\(.*?\)", "", str(part.get_all(name, "")).lower())
    del part[name]  # `get_payload` knows no comments or folding
    data, footer = part.get_payload(decode=True), b""
    data = data if isinstance(data, bytes) else b""
    if "base64" in stated:
        end = next(re.finditer(_END_OF_BASE64, data)).start()
        if letters := b"".join(data[:end].split()):
            log.unwrapped("base64-mail")
            footer = data[end:]
            try:
                data = binascii.a2b_base64(letters)
            except binascii.Error:
                raise Broken(line, _CUT_OFF) from None
    elif "quoted-printable" in stated and not _is_plain(data):
        log.unwrapped("quoted-printable-mail")
        data = binascii.a2b_qp(data)
    return data, footer if footer.strip() else b""


def _is_plain(data: bytes) -> bool:
    """Whether a hunk has an "=" that quoted-printable would have encoded, and none is."""
    hunks = data.partition(b"\n@@ ")[2].partition(b"\n--=20\n")[0]
    bare = re.search(rb"(?m)^[-+ ].*=(?![0-9A-Fa-f]{2}|[ \t\r]*$)", hunks)
    return bare is not None and b"=3D" not in data


def _in_utf8(data: bytes, part: Message, only_message: bool, log: Log) -> bytes:
    """Text that is valid UTF-8 is hardly ever anything else, whatever the header says."""
    charset = part.get_content_charset()
    if not charset or log.settings.patch_encoding or (is_utf8(data) and not data.isascii()):
        return data
    end = data.find(b"\ndiff --git ") + 1 if only_message else len(data)
    try:
        text = encode(data[:end].decode(charset)) + data[end:]
    except (LookupError, ValueError):
        return data
    if text != data and not only_message:
        log.unwrapped("mail-charset", charset=charset)
    return text


def _unflowed(data: bytes, part: Message, log: Log, line: int) -> bytes:
    """Undo RFC 3676: a space before a line is stuffing, and one after it joins the next.

    A patch may have been pasted in past the mailer's care, so the hunks' counts must agree.
    """
    if str(part.get_param("format", "")).lower() != "flowed":
        return data
    data = data.replace(b"\r\n", b"\n")
    unstuffed = re.sub(rb"(?m)^ ", b"", data)
    kept = b"" if str(part.get_param("delsp", "")).lower() == "yes" else b" "
    joined = re.sub(
        rb"(?m)^(?!-- $| $)(.*) \n(?=.)(?!-- $)", lambda soft: soft[1] + kept, unstuffed
    )
    for text in (joined, unstuffed, data):
        if all(map(_meets_counts, re.split(rb"(?m)^(?=@@ -\d[\d,]* \+[\d,]+ @@)", text)[1:])):
            if text != data:
                log.unwrapped("flowed-mail")
            return text
    raise Broken(line, "format=flowed has damaged this mail's hunks; ask for it as an attachment")


def _meets_counts(hunk: bytes) -> bool:
    head, *lines = hunk.removesuffix(b"\n").split(b"\n")
    end = counted_end(lines, read_head(head, 0).counts)
    return end > 0 and all(line[:1] in b" +-\\\t" for line in lines[:end])
