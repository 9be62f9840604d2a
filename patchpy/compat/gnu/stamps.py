"""The time stamps of an entry's header, for reject files and for -T and -Z."""

from __future__ import annotations

import re

from patchpy.model import FilePatch
from patchpy.model.text import decode, split_lines
from patchpy.parser.names import split_label

_ISO = r"(\d{4})[-/](\d\d)[-/](\d\d)[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(.*)"


def stamps_of(file: FilePatch, reverse: bool) -> list[bytes]:
    """The old and the new one, as written."""
    header = split_lines(file.header)
    labels = header[-2:] if header[-2:-1] and header[-2].startswith((b"--- ", b"*** ")) else []
    return [split_label(label[4:])[1] for label in labels[:: -1 if reverse else 1]] or [b"", b""]


def nanoseconds(stamp: bytes, *, utc: bool) -> int | None:
    """None for what is no time. One without a zone is local, or with `utc` universal."""
    from datetime import datetime, timezone

    text, fraction = decode(stamp).partition("\t")[0].strip(), ""  # CVS adds a revision
    try:
        if found := re.fullmatch(_ISO, text):
            *fields, fraction, zone = found.groups("0")
            written = " ".join([*fields, re.sub("UTC|GMT", "Z", zone)]).strip()
            moment = datetime.strptime(written, "%Y %m %d %H %M %S" + " %z" * bool(zone))
        else:  # as ctime or a mail writes it
            from email.utils import parsedate_to_datetime

            moment = parsedate_to_datetime(text.replace(" -0000", " +0000"))
        if utc and not moment.tzinfo:
            moment = moment.replace(tzinfo=timezone.utc)
        return int(moment.timestamp()) * 10**9 + int(fraction[:9].ljust(9, "0"))
    except (ValueError, OverflowError, OSError):
        return None
