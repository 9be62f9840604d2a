"""A mail's body as plain text: transfer encodings, charsets, flowed lines and attachments."""

from __future__ import annotations

import email
import email.policy
import re
from email.message import Message

from patchpy.model.text import encode, is_utf8
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log
from patchpy.parser.runs import counted_end, read_head
from patchpy.parser.wrappers.unwrap import has_patch, unwrap_part

_ENCODINGS = ("quoted-printable", "base64")


def decode_body(first: bytes, header: bytes, body: bytes, log: Log, line: int) -> bytes:
    """Give the text, with its attached patches after it. `first` is the mail's first line."""
    if first.startswith(b"From "):  # a mailbox puts ">" before such lines, even wrapped ones
        body = re.sub(rb"(?m)^>(?=>*From (?!\S+ +\w{3} \w{3} ))", b"", body)
    try:
        mail = email.message_from_bytes(header + body)
        parts = [part for part in mail.walk() if not part.is_multipart()]
    except RecursionError:
        raise Broken(line, "the parts of this mail are nested too deeply") from None
    if mail.is_multipart():
        log.repair(None, "took the patch out of a multipart mail")
    # Git's charset is that of the message. Its diff has the bytes of the files.
    is_gits = b" Mon Sep 17 00:00:00 2001" in first and b"\nindex " in body
    texts = [b"\n"]
    for part in parts:
        if part.get_content_type() != "text/html":
            data, footer = _payload(part, log)
            if part.defects or mail.defects:
                raise Broken(line, "the encoding of this mail is broken; was it cut off?")
            data = unwrap_part(_unflowed(_in_utf8(data, part, is_gits, log), part, log, line), log)
            texts += [data] if part is parts[0] or has_patch(data) else []
            texts.append(footer and b"-- \n" + footer)
    texts.append((mail.epilogue or "").encode("ascii", "surrogateescape"))  # perhaps another mail
    return b"".join(text if text[-1:] in (b"", b"\n") else text + b"\n" for text in texts)


def _payload(part: Message, log: Log) -> tuple[bytes, bytes]:
    """The decoded content, and the footer that a mailing list put under its base64."""
    name = "Content-Transfer-Encoding"
    unfolded = " ".join(str(part.get(name, "")).split())
    encoding = getattr(email.policy.default.header_factory(name, unfolded), "cte", "")
    footer = ""
    if encoding in _ENCODINGS:
        log.repair(None, f"decoded the {encoding} mail")
        part.replace_header(name, encoding)  # `get_payload` knows no comments or folding
    if encoding == "base64":
        text = str(part.get_payload())
        if end := re.search(r"(?m)^(?![A-Za-z0-9+/]*={0,2}\s*$)|(?<==\n)", text):
            part.set_payload(text[: end.start()])
            footer = text[end.start() :]
    data = part.get_payload(decode=True)
    return data if isinstance(data, bytes) else b"", encode(footer) if footer.strip() else b""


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
        log.repair(None, f"read the mail as {charset}")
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
    joined = re.sub(rb"(?m)^(?!-- $| $)(.*) \n(?=.)", lambda soft: soft[1] + kept, unstuffed)
    for text in (joined, unstuffed, data):
        if all(map(_meets_counts, re.split(rb"(?m)^(?=@@ -\d[\d,]* \+[\d,]+ @@)", text)[1:])):
            if text != data:
                log.repair(None, "undid the mail's format=flowed")
            return text
    raise Broken(line, "format=flowed has damaged this mail's hunks; ask for it as an attachment")


def _meets_counts(hunk: bytes) -> bool:
    head, *lines = hunk.split(b"\n")[:-1] or [hunk]
    end = counted_end(lines, read_head(head, 0).counts)
    return end is not None and all(line[:1] in b" +-\\\t" for line in lines[:end])
