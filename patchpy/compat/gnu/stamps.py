"""Read the time stamps of an entry's header, for -T and -Z."""

from __future__ import annotations

import re
from datetime import datetime, timezone

_ISO = r"(\d{4})[-/](\d\d)[-/](\d\d)[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)? ?(.*)"


def nanoseconds(stamp: str | None, *, utc: bool) -> int | None:
    """None for what is no time. One without a zone is local, or with `utc` universal."""
    text, fraction = (stamp or "").partition("\t")[0].strip(), ""  # CVS adds a revision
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
