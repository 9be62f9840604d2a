"""Read the time stamps of an entry's header, for -T and -Z."""

from __future__ import annotations

import re
from datetime import datetime, timezone

_ISO = r"(\d{4})[-/](\d\d)[-/](\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(.*)"


def nanoseconds(stamp: str | None, *, utc: bool) -> int | None:
    """The time since the epoch, or None if the text is no time.

    A time without a zone is local time, or UTC if `utc` is set.
    """
    # CVS adds a revision, and Subversion the date in words.
    text, fraction = re.split(r"[\t(]", stamp or "")[0].strip(), ""
    try:
        if found := re.fullmatch(_ISO, text):
            *fields, fraction, zone = found.groups("0")
            zone = re.sub("UTC|GMT", "Z", zone)
            if re.fullmatch(r"[-+]\d\d", zone):  # strptime needs the minutes
                zone += "00"
            written = " ".join([*fields, zone]).strip()
            form = "%Y %m %d %H %M %S %z" if zone else "%Y %m %d %H %M %S"
            moment = datetime.strptime(written, form)
        else:  # as ctime or a mail writes it
            from email.utils import parsedate_to_datetime

            moment = parsedate_to_datetime(text.replace(" -0000", " +0000"))
        if utc and not moment.tzinfo:
            moment = moment.replace(tzinfo=timezone.utc)
        return int(moment.timestamp()) * 10**9 + int(fraction[:9].ljust(9, "0"))
    except (ValueError, OverflowError, OSError):
        return None
