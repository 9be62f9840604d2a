"""Free text is passed over, unless it shows that a change would be lost with it."""

from __future__ import annotations

import re

from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log

# A change next to context or to another change. Bullets and rules in prose do not look so.
_CHANGE = rb"(?:[^-+\s]|[ \t]{2}|\t).*\n"
_HUNK_LINES = rb" .*\n[-+]%s[-+ ]|-%s\+%s" % (_CHANGE, _CHANGE, _CHANGE)
_BROKEN_HEAD = rb"[^ \t>\n]{0,2} ?-\d+,\d+ \+\d+,\d+ @@"
_CUT_HEAD = rb"(?:@|dif?f?|\d+(?:,\d+)?[acd]\d+(?:,\d+)?)\n\Z"
_OTHER_FORM = rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\xef\xbb\xbfdiff |\0?@\0@\0|(?:\x1b\[[\d;]*m)+@@"
_AFTER_HUNKS = {
    _HUNK_LINES: "these hunk lines are left over: no '@@' line starts them",
    _BROKEN_HEAD: "this hunk is left over: its '@@' line is damaged",
    _CUT_HEAD: "the patch breaks off here; was it cut off?",
    _OTHER_FORM: "a patch in another form or encoding follows here; give it as a file of its own",
}
_SET_OFF = rb"\n[ \t>]+@@ -\d"


def check(text: bytes, line: int, log: Log, *, after_hunks: bool) -> None:
    text = b"\n" + text
    for pattern, reason in _AFTER_HUNKS.items() if after_hunks and text.strip() else ():
        if found := re.search(rb"\n(?:%s)" % pattern, text):
            raise Broken(line + text.count(b"\n", 0, found.start()), reason)
    if b"@@ -" in text and (found := re.search(_SET_OFF, text)):
        log.warn(
            line + text.count(b"\n", 0, found.start()),
            "took this quoted or indented hunk for prose",
        )
