"""The `header` and `filenames` blocks: all that stands between one file's hunks and the next's.

People edit headers, so their lines may come in any order, with blank lines or prose between. Each
is added to the entry that is being gathered, until one comes that cannot be that entry's.
"""

from __future__ import annotations

import re

from patchpy.model import NULL, FilePatch, Patch
from patchpy.model.errors import ParseError
from patchpy.model.text import decode
from patchpy.parser import entry, names, shapes
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import Draft, Log
from patchpy.parser.dialects import git
from patchpy.parser.unparsed import Unparsed
from patchpy.render.notes.reading import note

_KINDS = {
    "command": shapes.COMMAND,
    "names": shapes.NAMES,
    "hunk": shapes.HUNK,
    "commit": shapes.COMMIT,
    "title": shapes.TITLE,
    "rule": rb"={67}|RCS file: ",
    "notice": shapes.NOTICE + rb"|.*\nsvn:mime-type = ",
    # Without "diff --git", git's lines count if they lead to names, or are a whole rename.
    "field": rb"(?!(?:rename|copy) .*\n(?!\n?(?:rename|copy) ))"  # one alone is a sentence
    rb"(?:(?:%s).*\n\n?){1,8}(?:--- .*\n\n?\+\+\+ |GIT binary|Binary files )"
    % shapes.FIELD
    + rb"|similarity index \d+%\n(?:rename|copy) from |rename from \S+\nrename to \S+\n",
    "envelope": shapes.ENVELOPE,
    "block": shapes.BLOCK,
    "fence": rb"(?P<margin>[ \t]+)(?:```|~~~).*\n(?:(?P=margin).*\n)?(?P=margin)"
    rb"(?:diff |--- |@@|Index: |\*\*\* |<<<<<)",
}
_MEANINGFUL = rb"\n(?:%s)" % shapes.named(_KINDS)
# Compiling that takes longer than a small patch does, and most have nothing but these.
_PLAINLY = re.compile(
    rb"(?:---\n(?: [\w./-]+ +\|.*\n)* \d.*\n(?: [cdmr]\w+ (?:mode|change).*\n)*\n"
    rb"|-- \n[\d.]+\n+)?"
    rb"(?:(?P<command>diff -)|(?P<names>--- .*[^-]\n\+\+\+ )|\Z)"
)


class Headers:
    def __init__(self, buffer: LineBuffer, log: Log) -> None:
        self.unparsed, self.buffer, self.log = Unparsed(buffer, log), buffer, log
        self.named = False  # a file with names has been read
        self.in_commit = False
        self._sample = b""  # the start of the input

    def skip_prose(self) -> tuple[bytes, str]:
        """Read up to the next line that means something, and tell its kind; "" at the end."""
        if found := self.buffer.match(_PLAINLY):
            start = found.start(found.lastgroup) if found.lastgroup else found.end()
            return self.buffer.read_to(start), found.lastgroup or ""
        pattern = re.compile(_MEANINGFUL)
        prose = self.buffer.until(pattern)
        found = pattern.match(self.buffer.data, self.buffer.pos - 1)
        return prose, str(found.lastgroup) if found else ""

    def read(self) -> Draft | Patch | list[Draft] | None:
        """Read up to a file's names; or a commit's header; or entries that are complete."""
        if self.buffer.number == 1 and not self._sample and (mail := self._read_opening()):
            return mail
        draft: Draft | None = None
        while True:
            prose, kind = self.skip_prose()
            if draft and not self._goes_on(draft, kind, bool(prose.strip())):
                self.buffer.push(prose)
                return [draft]
            if not kind:
                return None
            if kind in ("names", "notice") or (kind == "hunk" and self._is_hunk_for(draft)):
                return draft or Draft("plain", self.buffer.number)
            if kind in ("envelope", "block") or self.buffer.peek().startswith(git.MERGES):
                return self._read_whole_entries(kind)
            if kind == "commit" and (commit := self._read_commit()):
                return commit
            if kind == "fence":
                self._unindent_fence()
            elif kind in ("command", "title", "rule", "field"):
                draft = self._gather(kind, draft)
            elif kind == "hunk":
                self.buffer.read()  # the account will name it

    def _goes_on(self, draft: Draft, kind: str, is_apart: bool) -> bool:
        """Whether the next line can be one more of this entry's header."""
        line = self.buffer.peek()
        if kind in ("rule", "hunk") or (kind == "notice" and not line.startswith(b"Binary files")):
            return not (is_apart and draft.is_whole)
        if kind == "field":
            return not draft.old_checksum and not (is_apart and draft.is_whole)
        if kind == "command":  # it follows the title of Subversion, CVS or quilt
            return draft.format != "git" and _mentions(line, draft)
        if kind == "title":
            return not draft.index_name and line.startswith(b"Index") and _mentions(line, draft)
        if kind in ("names", "notice"):
            text = self.buffer.data[self.buffer.pos : self.buffer.pos + 9000].split(b"\n", 3)
            text = [line for line in text[:3] if line.strip()]
            # "new file mode" alone is an empty file only if no such hunk stands under it.
            is_own = (
                b" /dev/null" in b"".join(text[:2]) and draft.only_sign and not draft.old_checksum
            )
            is_loose = kind == "names" and not is_apart and bool(is_own or not draft.is_whole)
            return is_loose or _mentions(b"\n".join(text[:2]), draft)
        return False

    def _is_hunk_for(self, draft: Draft | None) -> bool:
        """Hunks may lack names only if all do. A head right above names has no lines."""
        if draft and (draft.index_name or draft.source or draft.git_names):
            return True
        is_stray = self.buffer.match(re.compile(rb"@@.*\n+(?:diff |Index: |--- .*\n\+\+\+ .*\n@@)"))
        if self.named and not is_stray:
            self.unparsed.review()
            line = self.buffer.number
            self.buffer.read()
            raise Broken(line, "this hunk is left over: text parts it from any file's names")
        return not is_stray

    def _gather(self, kind: str, draft: Draft | None) -> Draft | None:
        buffer, line = self.buffer, self.buffer.peek()
        if (kind == "rule" and not draft) or (kind == "field" and not git.is_field(line)):
            buffer.read()
            return draft
        draft = draft or Draft("plain", buffer.number)
        if kind == "field":
            git.read_fields(draft, buffer, self.log)
        elif line.startswith(b"diff --git "):
            git.read_header(draft, buffer, self.log)
        elif kind == "command":
            _read_command(draft.take(buffer), buffer.peek(), draft)
        elif line.startswith(b"Index: "):
            draft.index_name = names.unquote(draft.take(buffer)[len(b"Index: ") :].strip())
        elif kind == "title":
            from patchpy.parser.dialects.vcs import read_title

            return read_title(draft, buffer, self.log)
        elif draft.take(buffer) and draft.format in ("plain", "svn"):
            draft.format = "svn" if line.startswith(b"=") else "cvs"
        return draft

    def _read_whole_entries(self, kind: str) -> list[Draft]:
        from patchpy.parser.dialects import blocks, envelope, merges

        above = self.unparsed.review()
        if kind == "envelope":
            drafts = envelope.read(self.buffer, self.log, above)
        elif kind == "block":
            drafts = [blocks.read(above, self.buffer, self.log)]
        else:
            drafts = [merges.read(self.buffer)]
        self.buffer.claim()
        for draft, end in zip(
            drafts, [*(x.line for x in drafts[1:]), self.buffer.number], strict=False
        ):
            draft.body_line = draft.hunks[0].line if draft.hunks else end
            draft.end_line = end
        return drafts

    def _read_opening(self) -> Patch | None:
        """A mail saved without its "From " line starts with any field."""
        line = self.buffer.peek()
        self._sample = self.buffer.data[self.buffer.pos : self.buffer.pos + 4096] or b"\n"
        if line.startswith((b"<", b"\n")) and re.match(rb"(?i)\s*<(?:!doctype|html)", self._sample):
            raise ParseError(note("no-patch", why=": this is a web page"), self.log.settings.origin)
        if b": " in line and re.match(rb"(?!Index)[\w-]+: .*\n(?!====)", self._sample):
            return self._read_commit()
        return None

    def _read_commit(self) -> Patch | None:
        from patchpy.parser.wrappers.commits import read_commit

        self.unparsed.review()
        commit = read_commit(self.unparsed)
        if commit:
            self.unparsed.review(is_message=True)
            self.in_commit, self.unparsed.fence = True, b""
        return commit

    def _unindent_fence(self) -> None:
        """A fenced block in a Markdown list is indented, though other blocks may not be."""
        from patchpy.parser.wrappers.unwrap import without_margins

        opening = self.buffer.read()
        if not self.in_commit:
            margin = opening[: len(opening) - len(opening.lstrip())]
            fence = re.escape(opening[: len(margin) + 3])
            block = self.buffer.until(re.compile(rb"\n(?:%s|(?!%s|\s))" % (fence, margin)))
            block += self.buffer.read() if self.buffer.peek().startswith(margin) else b""
            self.buffer.replace(
                opening + block, opening.lstrip() + without_margins(block, self.log)
            )

    def read_names(self, draft: Draft) -> None:
        """The `filenames` block: one or two names, or a notice that stands for them."""
        buffer = self.buffer
        is_pair = (found := buffer.match(_PLAINLY)) and found.start("names") == buffer.pos
        if not (is_pair or buffer.match(re.compile(shapes.NAMES))):
            return self._read_notice(draft)
        lines = [draft.take(buffer)]
        for _ in range(2):
            git.read_fields(draft, buffer, self.log)
            if len(lines) < 2 and (
                blanks := buffer.match(re.compile(rb"(?:\s*\n)?(?=---|\+\+\+)"))
            ):
                buffer.read_to(blanks.end())
                lines.append(draft.take(buffer))
        signs = b"".join(line[:1] for line in lines)
        if signs not in (b"-+", b"*-"):
            self.log.repair(draft.line, "odd-names")
        labels = [line[3:] for line in (lines[::-1] if signs == b"+-" else lines)]
        (old, old_stamp), (new, new_stamp) = names.split_labels(labels[0], labels[-1], draft)
        draft.source = names.read_name(old, new, draft, self.log)
        draft.target = names.read_name(new, old, draft, self.log)
        draft.stamps = old_stamp, new_stamp
        return None

    def _read_notice(self, draft: Draft) -> None:
        if not self.buffer.match(re.compile(_KINDS["notice"])):
            return
        line = draft.take(self.buffer)
        draft.is_binary, draft.has_payloads = True, line.startswith(b"GIT")
        if draft.git_names or draft.index_name or draft.moved_to:
            return
        if pair := re.match(rb"Binary files (.+) and (.+) differ", line[:9000]):
            labels = (names.split_label(label)[0] for label in pair.groups())
            draft.source, draft.target = map(names.unquote, labels)
        elif one := re.match(rb"Binary file (.+) has", line):
            draft.index_name = decode(one[1])
        elif not line.startswith((b"GIT", b"Binary")):  # Subversion's, without its title
            draft.is_binary = False

    def continues(self, draft: Draft) -> bool:
        """Whether prose parts an entry from more of its hunks; if so it is read.

        This risks giving a hunk to the wrong file, so the prose must name no other, and the hunk
        must have lines for the file to confirm.
        """
        self.named = self.named or bool(draft.source or draft.git_names or draft.index_name)
        if draft.is_binary or draft.format in ("context", "normal"):
            return False
        prose, kind = self.skip_prose()
        is_first = not (draft.hunks or draft.is_whole) and draft.source is not None
        if kind == "hunk" and is_first and self.buffer.peek().startswith(b"@@"):
            return True  # names without any hunk would make no sense
        if kind == "hunk" and self.buffer.match(re.compile(rb"@@(?! -\d+,0 )")):
            own = (draft.target or "").encode(errors="replace")
            words = re.findall(rb"[\w/-]*[a-zA-Z_]{2}\.[a-zA-Z]\w*|\w/\w+", prose[:9999])
            if all(word in own for word in words) and draft.kind not in ("added", "deleted"):
                self.log.repair(self.buffer.number, "hunk-after-prose")
                return True
        self.buffer.push(prose)
        return False

    def close(self, draft: Draft) -> None:
        """Hand all that was read above a hunk to the unparsed."""
        if draft.format != "git":
            self.unparsed.roots = names.roots(draft) or self.unparsed.roots
        text = self.unparsed.review(draft.lines)
        draft.header = draft.header or text

    def finish(self, draft: Draft) -> FilePatch | None:
        """None for a header without a change."""
        if not entry.states_change(draft, self.log, is_last=not self.buffer.peek().strip()):
            self.unparsed.review(draft.lines if draft.has_properties else ())
            return None
        if not draft.header:
            self.close(draft)
            self.unparsed.after = draft.hunks
        return entry.finish(draft, self.log)

    @property
    def is_empty(self) -> bool:
        """Whether the input is what git prints where nothing changed: nothing, or bare commits."""
        is_blank = not self._sample.strip() and self.buffer.number <= len(self._sample) + 1
        return (is_blank or self.in_commit) and not self.log.warnings

    def why_nothing(self) -> tuple[int | None, str]:
        """Say what the input is, if not a patch."""
        sample = self._sample
        if ed := re.search(rb"(?m)^\d+(?:,\d+)?(?:d|[ac]\n(?:.*\n)*?\.)$", sample):
            reason = "this is an ed script, which cannot be checked against a file; use 'diff -u'"
            return sample.count(b"\n", 0, ed.start()) + 1, reason
        if not sample.strip():
            return None, note("no-patch", why=": the input is empty")
        if self.log.warnings:
            return None, note("no-patch", why=f"; {self.log.warnings[0]}")
        return None, note("no-patch", why=": no line starts a diff")


def _mentions(text: bytes, draft: Draft) -> bool:
    """Whether header lines name the entry's file, whatever prefix they give it."""
    own = [draft.moved_to, draft.index_name, draft.target, *(draft.git_names or ())]
    words = decode(text).replace("\\", "/") if b'"' not in text else _unquoted(text)
    tails = [name.partition("/")[2] or name for name in own if name and name != NULL]
    if not draft.is_whole:  # older CVS has a file's folder in its title only
        tails = [tail.rpartition("/")[2] for tail in tails]
    return not tails or any(
        re.search(rf"[\s/]{re.escape(tail)}(?![\w/-])", words) for tail in tails
    )


def _unquoted(text: bytes) -> str:
    return " ".join(map(names.unquote, re.findall(rb"%s|\S+" % names.QUOTED, text)))


def _read_command(line: bytes, following: bytes, draft: Draft) -> None:
    """A "diff" command line names the file of a normal diff, and shows Mercurial's."""
    if draft.index_name:
        return
    if hg := re.match(rb"diff(?: -r [0-9a-f]{6,}){1,2} (.+)", line):
        draft.format, draft.index_name = "hg", decode(hg[1].rstrip())
    elif following[:1].isdigit() or following.startswith(b"@@ -"):
        words = re.findall(rb"%s|\S+" % names.QUOTED, line)[1:]
        if len(words) > 1:
            draft.source, draft.target = map(names.unquote, words[-2:])
