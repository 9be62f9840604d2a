"""Free text is passed over, unless it shows that a change would be lost with it.

How much it takes to show that depends on the place. In a diff's own fence any changed line does;
right under a hunk, one that is no bullet; further on, only one amid other hunk lines.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from patchpy.model import Hunk
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Log

_FENCE = rb"(`{3,})([^`]*)|(~{3,})(diff|patch)?\s*"
_CHANGE = rb"[-+](?:[^-+\s]|\t|  (?! \S))"  # neither a bullet, even a wide one, nor a rule
_SIGNS = {
    rb"[^ \t>]{0,2} ?-\d+,\d+ \+\d+,\d+ @@": "this hunk is left over: its '@@' line is damaged",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\xef\xbb\xbfdiff |\0?@\0@\0|(?:\x1b\[[\d;]*m)+@@": (
        "a patch in another form or encoding follows here; give it as a file of its own"
    ),
}
_CUT_HEAD = rb"@|dif?f?|\d+(?:,\d+)?[acd]\d+(?:,\d+)?"
_LEFT_OVER = "these hunk lines are left over: no '@@' line starts them"


class FreeText:
    """Checks the blocks of free text of one input, and knows whether a fence is open."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self.fence = b""  # the one that is open
        self._is_diff = False  # its language is diff, or it has held one

    def check(self, text: bytes, first: int, after: Sequence[Hunk]) -> None:
        """`after` are the hunks that the text follows, if any."""
        lines = text.split(b"\n")[:-1]
        self._is_diff = self._is_diff or bool(after)
        is_close = is_guarded = bool(after)
        for at, line in enumerate(lines):
            if self._toggles(line, is_last=at + 1 == len(lines)) or not line.strip():
                is_close = False
            elif line.rstrip() == b"--":  # a signature
                is_guarded = False
            elif self.fence and self._is_diff and line[0] in b"+-" and line.strip(b"-+ "):
                self._in_diff_fence(line, first + at, after)
            elif re.match(rb"[ \t>]+@@ -\d", line):
                self.log.warn(first + at, "took this quoted or indented hunk for prose")
            elif is_guarded and (reason := self._sign_of_loss(lines, at, is_close)):
                raise Broken(first + at, reason)

    def _toggles(self, line: bytes, *, is_last: bool) -> bool:
        """A bare row of tildes is mostly an underline, unless a diff starts right under it."""
        if not line.startswith((b"```", b"~~~")) or not (found := re.fullmatch(_FENCE, line)):
            return False
        mark, language = found[1] or found[3], (found[2] or found[4] or b"").strip()
        if self.fence:
            self.fence = b"" if mark.startswith(self.fence) and not language else self.fence
        elif found[1] or language or is_last:
            self.fence, self._is_diff = mark, language in (b"diff", b"patch", b"udiff")
        return True

    def _in_diff_fence(self, line: bytes, number: int, after: Sequence[Hunk]) -> None:
        if self.log.settings.trust_counts or any(line + b"\n" in hunk.body for hunk in after):
            return  # it only repeats a part of the patch
        raise Broken(number, _LEFT_OVER)

    def _sign_of_loss(self, lines: list[bytes], at: int, is_close: bool) -> str | None:
        for pattern, reason in _SIGNS.items():
            if re.match(pattern, lines[at]):
                return reason
        if is_close and at + 1 == len(lines) and re.fullmatch(_CUT_HEAD, lines[at]):
            return "the patch breaks off here; was it cut off?"
        if self.fence or lines[at][0] not in b"+-":
            return None
        around = b"".join(line[:1] or b"." for line in lines[max(0, at - 1) : at + 2])
        if re.match(_CHANGE, lines[at]):
            is_amid = re.search(rb" [-+][-+ ]|-\+|[-+]{2} ", around)
            return _LEFT_OVER if is_amid or (is_close and re.search(rb"[-+ ]{2}", around)) else None
        return _LEFT_OVER if is_close and around == b" -+" else None
