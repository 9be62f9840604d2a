"""Mail bodies in quoted-printable or base64, and attachments."""

from __future__ import annotations

import email
from email.message import Message

from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log
from patchpy.parser.wrappers.unwrap import has_patch, unwrap_part


def decode_body(header: bytes, body: bytes, log: Log, line: int) -> bytes:
    """Give a mail's body as plain text, with its attached patches after it."""
    try:
        mail = email.message_from_bytes(header + body)
        parts = [part for part in mail.walk() if not part.is_multipart()]
    except RecursionError:
        raise Broken(line, "the parts of this mail are nested too deeply") from None
    encodings = {_transfer_encoding(part) for part in parts} & {"quoted-printable", "base64"}
    if not encodings and not mail.is_multipart():
        return body
    texts = [b"\n"]
    for part in parts:
        data = part.get_payload(decode=True)
        if part.defects or mail.defects:
            raise Broken(line, "the encoding of this mail is broken; was it cut off?")
        if isinstance(data, bytes) and part.get_content_type() != "text/html":
            data = unwrap_part(data, log)
            if part is parts[0] or has_patch(data):
                texts.append(data if data.endswith(b"\n") else data + b"\n")
    texts.append((mail.epilogue or "").encode("ascii", "surrogateescape"))  # perhaps another mail
    texts += [] if texts[-1][-1:] in (b"", b"\n") else [b"\n"]
    log.repair(None, f"decoded the {' and '.join(sorted(encodings)) or 'multipart'} mail")
    return b"".join(texts)


def _transfer_encoding(part: Message) -> str:
    return str(part.get("Content-Transfer-Encoding", "")).strip().lower()
