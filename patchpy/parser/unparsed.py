"""The check of unparsed text: all that the states read and did not put into the model comes here.

The buffer keeps such text until it is reviewed, so no heuristic can drop any by itself. Each line
in it that looks like a part of a patch is named:

1. A hunk, an agent's edit or another patch that cannot be read is an error. So is a file that
   Fossil says was added or deleted, and does not show.
2. A diff that is only quoted, and a change that is only hinted at, is a warning. So is anything
   in a commit's message.
3. Lines with "+" and "-" that no "@@" starts are an error right under a hunk or in its fence, and a
   warning once a paragraph of prose stands between.

    Only in b/doc: new.txt        warning: the patch does not hold this change
    @ -9,3 +9,3 @@                error: this hunk is left over
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence

from patchpy.model import Hunk
from patchpy.model.text import decode
from patchpy.parser import shapes
from patchpy.parser.buffer import LineBuffer, compiled
from patchpy.parser.context import Log

_ERRORS = {
    "hunk": "left-over-hunk",
    "head": "damaged-hunk-header",
    "edit": "left-over-edit",
    "indented": "indented-block",
    "foreign": "foreign-patch",
    "fossil": "named-by-fossil",
}
_RANGE = rb"\*\*\* \d[\d,]* \*{4}"  # of a context diff's hunk
_SIGNS = {
    "hunk": rb"@@ -\d[\d,]* \+\d.*\n[-+ ](?!(?:-- .*\n)\+\+\+ )|GIT binary patch|" + _RANGE,
    "indented": rb"[ \t]+<{3,9} *SEARCH",
    "quoted": rb"[ \t>]+(?:@@ -\d|diff --git |\*\*\* Begin Patch|<{5,9} SEARCH|%s)" % _RANGE,
    # Fossil's line for a file that it tracks, without the diff that `fossil diff -N` puts under it.
    # The padding, or a name of one word, tells it from a sentence.
    "fossil": rb"(?:ADDED {3,4}|ADDED_BY_\w+ |DELETED(?:  | (?=\S+\n)))(?P<file>\S.*)\n"
    rb"(?!Index: (?P=file)\n)",
    "fact": rb"diff --git |Index: .*\n=====|\S+: .+\n={67}\n|==== //|=== \w+ \w+ '|@@ -\d"
    rb"|--- \S+(?:\t.*)?\n\+\+\+ |(?:new|new file|deleted file) mode [0-7]{5}"
    rb"|(?:rename|copy) from .*\n(?:rename|copy) to |Only in .+: |File .* while file "
    rb"|(?:Binary files|Files|Symbolic links) .* differ\n|Submodule \S+ \w+\.\."
    rb"|(?:DELETED|MISSING) +(?P<gone>\S.*)\n(?!Index: (?P=gone)\n)",
    "head": rb"[^ \t>\n]{0,2} ?-\d+,\d+ \+\d+,\d+ @@",
    "edit": rb"\*\*\* (?:(?:Add|Update|Delete) File|Move to): "
    rb"|(?:>{3,}|\+{3,}) *(?:REPLACE\b|(?i:REPLACE|UPDATED)\s*?\n)|<+ *SEARCH\s*?\n"
    rb"|<{5,9}(?: S[EARC]*)?\n\Z|\*\*\* B[egin Patc]*\n\Z",
    "foreign": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\xef\xbb\xbfdiff |\0?@\0@\0|(?:\x1b\[[\d;]*m)+@@"
    rb"|(?:ZGlmZiAt|RnJvbS[Ao]|LS0tI|SW5kZXg6)[A-Za-z0-9+/]{50}",  # a patch's start in base64
}
_SIGN = rb"\n(?=%s)" % shapes.named(_SIGNS)
# Within so many lines under a warning, a sign is a part of the same header, unless it starts one.
_HEADER_LINES = 7
_STARTS_A_HEADER = rb"diff |Index: |Only |File|Sym|Sub|===|ADDED|DELETED|MISSING"
_FENCE = rb"[ \t]*(`{3,}|~{3,}(?=(?:diff|patch)?\s*$))([^`]*)"
# The last lines of a reply that stops where another edit was to come: a fence, perhaps a path.
_JUST_OPENED = rb"(?m)^```+[a-z][\w+#-]*\n(?:[\w/.-]+\.\w+\n)?(?:<+\n|-{1,3}\n)?\Z"
_CHANGE = rb"[-+](?:[^-+\s]|\t|  (?! \S))"  # neither a bullet, even a wide one, nor a rule
_CUT_HEAD = rb"@|dif?f?|\d+(?:,\d+)?[acd]\d+(?:,\d+)?"
_SENTENCE = rb"\s*\S+\s+\S+\s+\S|.*:$"


class Unparsed:
    """Reviews the text between hunks, and remembers what the parser needs to know of it."""

    def __init__(self, buffer: LineBuffer, log: Log) -> None:
        self.buffer, self.log = buffer, log
        self.fence = b""  # the Markdown fence that is open
        self.in_mail = False
        self.after: Sequence[Hunk] = ()  # the hunks that the text follows
        self.judged_up_to = 0  # the line above which `overrun` has judged what follows them
        self.roots: Sequence[bytes] = ()  # the two folders of `diff -r`
        self._fence_has_diff = False  # its language is diff, or it has held one

    def review(self, taken: Container[int] = ()) -> bytes:
        """Check and return the text read since the last review or claim. The `taken` lines are
        those of an entry's header."""
        first, text = self.buffer.claim()
        if (at := text.find(b"\r@@ -")) >= 0:  # a patch whose lines end in CR alone
            self.log.lose(first + text.count(b"\n", 0, at), "foreign-patch")
        if not all(number in taken for number in range(first, self.buffer.number)):
            for number, kind, line in _signs(text, first, taken, errors=_ERRORS):
                shown = decode(line[:500]).strip()
                if kind in _ERRORS:
                    self.log.lose(number, _ERRORS[kind], text=shown)
                elif kind == "quoted":
                    self.log.warn(number, "quoted-diff")
                else:
                    self.log.warn(number, "change-not-held", text=shown)
            if not self.buffer.peek() and (cut := compiled(_JUST_OPENED).search(text)):
                self.log.lose(first + text.count(b"\n", 0, cut.start()), "cut-off")
            if any(root in text for root in self.roots):
                self._name_remarks(text, first, taken)
            if self.after or self.fence or compiled(rb"```|~~~").search(text):
                self._follow_lines(text.split(b"\n")[:-1], first, taken)
        self.after = ()
        return text

    def review_message(self) -> None:
        """Check the text of a commit's header and message, which also ends any fence."""
        first, text = self.buffer.claim()
        for number, kind, line in _signs(text, first, (), errors=()):
            if kind == "quoted":
                self.log.warn(number, "quoted-diff")
            else:
                self.log.warn(number, "diff-in-message", text=decode(line[:200]))
        self.after, self.fence = (), b""

    def _name_remarks(self, text: bytes, first: int, taken: Container[int]) -> None:
        """`diff -r` speaks the user's language, but always names a path under both of its
        folders, or a folder under one of them and, after a colon, a name."""
        old, new = (rb"(?<![\w/.-])%s" % re.escape(root) for root in self.roots)
        both = rb"%s(/\S*\w).* \W{0,3}%s\1|%s(/\S*\w).* \W{0,3}%s\2" % (new, old, old, new)
        colon = rb"(?:/.*|[^\w\s]{1,3}\w{0,3}| \S+)?(?:: |\xef\xbc\x9a)\S"
        hebrew = rb"(?:/\S*)?-\xd7"  # which has a hyphen for the colon
        remark = compiled(rb"%s|(?:%s|%s)(?:%s|%s)" % (both, old, new, colon, hebrew))
        for number, line in enumerate(text.split(b"\n"), first):
            if number in taken or line.startswith((b"diff ", b"+", b"Common subdir")):
                continue
            if remark.search(line[:1000]) and not compiled(_SIGN).match(b"\n%s\n" % line):
                self.log.warn(number, "change-not-held", text=decode(line[:500]).strip())

    def _follow_lines(self, lines: list[bytes], first: int, taken: Container[int]) -> None:
        """Keep track of fences, and find hunk lines that no "@@" starts."""
        self._fence_has_diff |= bool(self.after)
        is_watching = bool(self.after)  # until a signature, or the first such line
        is_near = is_watching  # until the end of a paragraph, or a fence
        has_sentence = False
        for at, line in enumerate(lines):
            number = first + at
            if self._follow_fence(line, is_above_header=number + 1 in taken):
                is_near = False
            elif number in taken or number < self.judged_up_to:
                continue
            elif not line.strip():
                is_near &= not has_sentence
            elif line.rstrip() == b"--":
                is_watching = is_near = False
            elif self.fence:
                self._check_line_in_fence(line, number)
            elif is_near and compiled(_CUT_HEAD).fullmatch(b"\n".join(lines[at : at + 2])):
                self.log.lose(number, "cut-off")
            elif is_watching and _is_amid_hunk_lines(lines, at, is_near):
                if is_near:
                    self.log.lose(number, "left-over-lines")
                else:
                    self.log.warn(number, "hunk-lines-as-prose")
                is_watching = False
            else:
                has_sentence |= bool(compiled(_SENTENCE).match(line))

    def _check_line_in_fence(self, line: bytes, number: int) -> None:
        """A model may show some lines of its last hunk again, which loses nothing."""
        if self._fence_has_diff and re.match(rb"[-+].*[^-+ ]", line):
            if not any(line + b"\n" in hunk.body for hunk in self.after):
                self.log.lose(number, "left-over-lines")
                self._fence_has_diff = False

    def _follow_fence(self, line: bytes, *, is_above_header: bool) -> bool:
        """Open or close a fence, and tell whether the line looks like one. A bare row of tildes is
        mostly a title's underline, unless a diff starts right under it."""
        if not (found := compiled(_FENCE).fullmatch(line)):
            return False
        mark, language = found[1], found[2].strip()
        if self.fence:
            if mark.startswith(self.fence) and not language:
                self.fence = b""
        elif mark.startswith(b"`") or language or is_above_header:
            self.fence, self._fence_has_diff = mark, language in (b"diff", b"patch", b"udiff")
        return True


def _signs(
    text: bytes, number: int, taken: Container[int], errors: Container[str]
) -> Iterator[tuple[int, str, bytes]]:
    """The number, kind and text of each line to be named. One warning serves a whole header."""
    at, last_warning = 0, -_HEADER_LINES
    for sign in compiled(_SIGN).finditer(b"\n" + text):
        number, at = number + text.count(b"\n", at, sign.start()), sign.start()
        line, kind = text[at : text.index(b"\n", at)], str(sign.lastgroup)
        if number in taken:
            continue
        if kind in errors:
            yield number, kind, line
        elif number - last_warning >= _HEADER_LINES or re.match(_STARTS_A_HEADER, line):
            yield number, kind, line
            last_warning = number


def _is_amid_hunk_lines(lines: list[bytes], at: int, is_near: bool) -> bool:
    """Judge a line by its own marker and its neighbours'. Far from a hunk it takes more."""
    markers = b"".join(line[:1] or b"." for line in lines[max(0, at - 1) : at + 2])
    if not compiled(_CHANGE).match(lines[at]):
        return is_near and markers == b" -+"
    return bool(re.search(rb"[-+ ]{2}" if is_near else rb" [-+][-+ ]|-\+|[-+]{2} ", markers))
