"""The unparsed: whatever the states read and did not put into the model passes through here.

The buffer keeps all such text, so no heuristic can drop any by itself. A hunk or a stated fact in
it is named with its line: in an error if it is a part of the patch that cannot be read, and in a
warning if it is only quoted or hinted at.
"""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from patchpy.model import Hunk
from patchpy.model.text import decode
from patchpy.parser import shapes
from patchpy.parser.buffer import LineBuffer
from patchpy.parser.context import Log

_LOST = {
    "hunk": "left-over-hunk",
    "head": "damaged-hunk-header",
    "edit": "left-over-edit",
    "foreign": "foreign-patch",
}
_RANGE = rb"\*\*\* \d[\d,]* \*{4}"  # of a context diff's hunk
_SIGNS = {
    "hunk": rb"@@ -\d[\d,]* \+\d.*\n[-+ ](?!(?:-- .*\n)\+\+\+ )|GIT binary patch|" + _RANGE,
    "quoted": rb"[ \t>]+(?:@@ -\d|diff --git |\*\*\* Begin Patch|<{5,9} SEARCH|%s)" % _RANGE,
    "fact": rb"diff --git |Index: .*\n=====|\S+: .+\n={67}\n|==== //|=== \w+ \w+ '|@@ -\d"
    rb"|--- \S+(?:\t.*)?\n\+\+\+ |(?:new|new file|deleted file) mode [0-7]{5}"
    rb"|(?:rename|copy) from .*\n(?:rename|copy) to |Only in .+: |File .* while file "
    rb"|(?:Binary files|Files|Symbolic links) .* differ\n|Submodule \S+ \w+\.\.",
    "head": rb"[^ \t>\n]{0,2} ?-\d+,\d+ \+\d+,\d+ @@",
    "edit": rb"\*\*\* (?:(?:Add|Update|Delete) File|Move to): "
    rb"|(?:>{3,}|\+{5,}) *(?:REPLACE\b|(?i:REPLACE|UPDATED)\s*?\n)"
    rb"|<{5,9}(?: S[EARC]*)?\n\Z|\*\*\* B[egin Patc]*\n\Z",
    "foreign": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\xef\xbb\xbfdiff |\0?@\0@\0|(?:\x1b\[[\d;]*m)+@@"
    rb"|(?:ZGlmZiAt|RnJvbS[Ao]|LS0tI|SW5kZXg6)[A-Za-z0-9+/]{50}",  # a patch's start in base64
}
_SIGN = rb"\n(?=%s)" % shapes.named(_SIGNS)
_HEADER_LINES = 7  # under a warning, in which another sign is a part of the same header
_FENCE = rb"[ \t]*(?:(`{3,})([^`]*)|(~{3,})(diff|patch)?\s*)"
# The last lines of a reply that stops where another edit was to come: a fence, perhaps a path.
_JUST_OPENED = rb"(?m)^```+[a-z][\w+#-]*\n(?:[\w/.-]+\.\w+\n)?(?:<+\n|-{1,3}\n)?\Z"
_CHANGE = rb"[-+](?:[^-+\s]|\t|  (?! \S))"  # neither a bullet, even a wide one, nor a rule
_CUT_HEAD = rb"@|dif?f?|\d+(?:,\d+)?[acd]\d+(?:,\d+)?"


class Unparsed:
    def __init__(self, buffer: LineBuffer, log: Log) -> None:
        self.buffer, self.log = buffer, log
        self.fence = b""  # the Markdown fence that is open
        self.in_mail = False
        self.after: Sequence[Hunk] = ()  # the hunks that the text follows
        self.judged_up_to = 0  # the line up to which `endings` has judged what follows them
        self.roots: Sequence[bytes] = ()  # the two folders of `diff -r`
        self._is_diff = False  # the fence's language is diff, or it has held one

    def review(self, taken: Container[int] = (), *, is_message: bool = False) -> bytes:
        """Check the text read since the last review or claim, but for the `taken` lines."""
        first, text = self.buffer.claim()
        if not is_message and (at := text.find(b"\r@@ -")) >= 0:  # its lines end in CR alone
            self.log.lose(first + text.count(b"\n", 0, at), _LOST["foreign"])
        if b"```" in text[-300:] and not is_message and not self.buffer.peek():
            if cut := re.search(_JUST_OPENED, text):
                self.log.lose(first + text.count(b"\n", 0, cut.start()), "cut-off")
        if text and not all(number in taken for number in range(first, self.buffer.number)):
            self._name_signs(text, first, taken, is_message)
            if self.roots and not is_message and any(root in text for root in self.roots):
                self._name_remarks(text, first, taken)
            if (self.after or self.fence or b"```" in text or b"~~~" in text) and not is_message:
                self._follow_lines(text.split(b"\n")[:-1], first, taken)
        self.after = ()
        return text

    def _name_signs(
        self, text: bytes, number: int, taken: Container[int], is_message: bool
    ) -> None:
        at, named = 0, -_HEADER_LINES
        for sign in re.finditer(_SIGN, b"\n" + text):
            number, at = number + text.count(b"\n", at, sign.start()), sign.start()
            line, kind = text[at : text.index(b"\n", at)], str(sign.lastgroup)
            if number in taken:
                continue
            if self.log.last_path and re.match(rb"[ \t]+<{5}", line):
                kind = "edit"  # among blocks, one that is indented is meant too
            if kind in _LOST and not is_message:
                self.log.lose(number, _LOST[kind])
            elif number - named >= _HEADER_LINES or line.startswith(_STARTS_ANEW):
                _warn(self.log, number, kind, line, is_message)
                named = number

    def _name_remarks(self, text: bytes, first: int, taken: Container[int]) -> None:
        """`diff -r` speaks the user's language, but always names a path under both of its
        folders, or a folder under one of them and, after a colon, a name."""
        old, new = (rb"(?<![\w/.-])%s" % re.escape(root) for root in self.roots)
        both = rb"%s(/\S*\w).* \W{0,3}%s\1|%s(/\S*\w).* \W{0,3}%s\2" % (new, old, old, new)
        colon = rb"(?:/.*|[^\w\s]{1,3}\w{0,3}| \S+)?(?:: |\xef\xbc\x9a)\S"
        hebrew = rb"(?:/\S*)?-\xd7"  # which has a hyphen for it
        remark = re.compile(rb"%s|(?:%s|%s)(?:%s|%s)" % (both, old, new, colon, hebrew))
        for number, line in enumerate(text.split(b"\n"), first):
            is_known = number in taken or line.startswith((b"diff ", b"+", b"Common subdir"))
            if (
                not is_known
                and remark.search(line[:1000])
                and not re.match(_SIGN, b"\n%s\n" % line)
            ):
                _warn(self.log, number, "fact", line, False)

    def _follow_lines(self, lines: list[bytes], first: int, taken: Container[int]) -> None:
        """Keep track of fences, and find hunk lines without a head. Those are an error in a
        diff's own fence or before the first whole paragraph, and a warning further on."""
        self._is_diff = self._is_diff or bool(self.after)
        is_guarded = is_close = bool(self.after)
        has_words = False
        for at, line in enumerate(lines):
            number = first + at
            if self._toggles(line, opens_diff=number + 1 in taken):
                is_close = False
            elif number in taken or number < self.judged_up_to:
                continue
            elif not line.strip():
                is_close = is_close and not has_words
            elif line.rstrip() == b"--":  # a signature
                is_guarded = is_close = False
            elif self.fence and self._is_diff and line[0] in b"+-" and line.strip(b"-+ "):
                if not any(line + b"\n" in hunk.body for hunk in self.after):  # or it only repeats
                    self.log.lose(number, "left-over-lines")
                    self._is_diff = False
            elif is_close and at + 1 == len(lines) and re.fullmatch(_CUT_HEAD, line):
                self.log.lose(number, "cut-off")
            elif is_guarded and not self.fence and _is_amid_hunk_lines(lines, at, is_close):
                if is_close:
                    self.log.lose(number, "left-over-lines")
                else:
                    self.log.warn(number, "hunk-lines-as-prose")
                is_guarded = False
            else:
                has_words = has_words or len(line.split()) > 2 or line.endswith(b":")

    def _toggles(self, line: bytes, *, opens_diff: bool) -> bool:
        """A bare row of tildes is mostly an underline, unless a diff starts right under it."""
        if not (found := re.fullmatch(_FENCE, line)):
            return False
        mark, language = found[1] or found[3], (found[2] or found[4] or b"").strip()
        if self.fence:
            self.fence = b"" if mark.startswith(self.fence) and not language else self.fence
        elif found[1] or language or opens_diff:
            self.fence, self._is_diff = mark, language in (b"diff", b"patch", b"udiff")
        return True


_STARTS_ANEW = (b"diff ", b"Index: ", b"Only ", b"File", b"Sym", b"Sub", b"==== ", b"=== ")


def _warn(log: Log, number: int, kind: str, line: bytes, is_message: bool) -> None:
    if kind == "quoted":
        log.warn(number, "quoted-diff")
    elif is_message:
        log.warn(number, "diff-in-message", text=decode(line[:200]))
    else:
        log.warn(number, "change-not-held", text=decode(line[:500]).strip())


def _is_amid_hunk_lines(lines: list[bytes], at: int, is_close: bool) -> bool:
    if lines[at][0] not in b"+-":
        return False
    around = b"".join(line[:1] or b"." for line in lines[max(0, at - 1) : at + 2])
    if not re.match(_CHANGE, lines[at]):
        return is_close and around == b" -+"
    return bool(re.search(rb"[-+ ]{2}" if is_close else rb" [-+][-+ ]|-\+|[-+]{2} ", around))
