"""The `header` block: everything between one file's hunks and the next file's names."""

from __future__ import annotations

import re
from collections.abc import Sequence

from patchpy.model import Format, Hunk, Patch
from patchpy.model.errors import ParseError
from patchpy.model.text import decode
from patchpy.parser import names, stray
from patchpy.parser.buffer import Broken, LineBuffer
from patchpy.parser.context import NO_PATCH, Draft, Log
from patchpy.parser.dialects import git

# The lines that mean something. All else is free text, and is passed over as one block.
_MEANINGFUL = re.compile(
    rb"\n(?:diff |---(?: .*)?(?<! ---)\n\+\+\+|@@(?!\w)|Index: |RCS file: |=== \w+ \w+ '|={67}"
    rb"|\*\*\* .*\n--- .*\n\*{15}|\*{15}.*\n\*\*\* \d|\d+(?:,\d+)?[acd]\d+(?:,\d+)?\r*\n[<>]"
    rb"|Binary file|Cannot display: |Only in .+: |Property changes on: |File .* while file "
    rb"|Symbolic links |Submodule \S+ \w+\.\.|From \S+ +\w{3} \w{3} |commit [0-9a-f]{7,64}\b"
    rb"|[0-9a-f]{7,64} .*\ndiff --git "
    rb"|# HG changeset patch|[ \t]+(?:```|~~~)|\+\+\+ .*\n@@|(?:From|Subject|Description): )"
)
_UNSTATED = (b"Only in ", b"File ", b"Symbolic links ", b"Submodule ")


class Headers:
    COMBINED = (
        "this is a combined diff of a merge, which cannot be applied; "
        "use 'git diff PARENT MERGE' or 'git log --first-parent -p'"
    )

    def __init__(self, buffer: LineBuffer, log: Log) -> None:
        self.buffer, self.log = buffer, log
        self.in_mail = False
        self._in_commit = False
        self.named = False  # a file with names has been read
        self.text = stray.FreeText(log)
        self.last_hunks: Sequence[Hunk] = ()  # unless a commit's header has come since
        self._sample = b""  # the start of the input

    def read(self) -> Draft | Patch | None:
        """Read up to the next file's names, or a commit's header. None at the end."""
        buffer = self.buffer
        draft: Draft | None = None
        passed = []
        if buffer.number == 1 and not self._sample and (first := self._read_opening()):
            return first
        while True:
            passed.append(self._free_text())
            line = buffer.read()
            if line.startswith(b"diff --git "):
                self._drop(draft if draft and draft.format != "svn" else None)
                found = git.read_header(line, buffer)
                break
            if not line:
                self._drop(draft)
                return None
            if commit := self._read_commit(line):
                self._drop(draft)
                return commit
            draft, complete = self._read_line(line, draft)
            if complete and draft:
                found = draft
                break
            passed.append(line)
        found.header = b"".join(passed) + found.header
        return found

    def _free_text(self) -> bytes:
        first, text = self.buffer.number, self.buffer.until(_MEANINGFUL)
        if text:
            self.text.check(text, first, self.last_hunks)
        return text

    def _read_opening(self) -> Patch | None:
        """A mail saved without its "From " line starts with any field."""
        line = self.buffer.peek()
        self._sample = self.buffer.data[self.buffer.pos : self.buffer.pos + 4096] or b"\n"
        if line.startswith((b"<", b"\n")) and re.match(rb"(?i)\s*<(?:!doctype|html)", self._sample):
            raise ParseError(f"{NO_PATCH}: this is a web page", self.log.settings.origin)
        if line.startswith((b"diff ", b"--- ", b"Index: ")) or not re.match(rb"[\w-]+: ", line):
            return None
        mail = self._read_mail(self.buffer.read())
        if not mail:
            self.buffer.push(line)
        return mail

    def _read_commit(self, line: bytes) -> Patch | None:
        if line.startswith(b"From ") or re.match(rb"(?:From|Subject|Description): ", line):
            return self._read_mail(line)
        if (short := re.match(rb"([0-9a-f]{7,64}) (.*)", line)) and self.buffer.peek().startswith(
            b"diff --git "
        ):
            self.in_mail, self._in_commit = False, True
            return Patch(subject=decode(short[2]).strip() or None, commit=short[1].decode())
        if not line.startswith((b"commit ", b"# HG")):
            return None
        from patchpy.parser.wrappers import commits

        if line.startswith(b"commit ") and not re.match(rb"\w+: |tree \w+$", self.buffer.peek()):
            return None
        self.in_mail, self._in_commit = False, True
        if line.startswith(b"#"):
            return commits.read_hg_export(self.buffer)
        return commits.read_git_log(line, self.buffer)

    def _read_mail(self, line: bytes) -> Patch | None:
        from patchpy.parser.wrappers import commits

        mail = commits.read_mail(line, self.buffer, self.log)
        if mail:
            self.in_mail = self._in_commit = True
        return mail

    def _read_line(self, line: bytes, draft: Draft | None) -> tuple[Draft | None, bool]:
        """Note what one line says about the next file, and whether its header is complete."""
        number = self.buffer.number - 1
        if line.startswith((b"diff --cc ", b"diff --combined ", b"@@@")):
            self.buffer.until(re.compile(rb"\n(?:diff |commit |From )"))
            raise Broken(number, self.COMBINED)
        if line.startswith(b"Index: "):
            self._drop(draft)
            draft = Draft("plain", number)
            draft.index_name = names.unquote(line[len(b"Index: ") :].strip())
        elif line.startswith((b"====", b"RCS file: ")):
            if draft:
                draft.format = "svn" if line.startswith(b"=") else "cvs"
        elif line.startswith(b"diff "):
            draft = self._read_command(line, draft)
        elif line.startswith(b"=== "):
            from patchpy.parser.dialects.vcs import read_bazaar_header

            return read_bazaar_header(line, self.buffer, self.log), True
        elif line.startswith(_UNSTATED):
            self.log.warn(number, f"the patch does not hold this change: {decode(line).strip()}")
        elif line[:1] in b" \t":
            self._unindent_fence(line)
        elif line.startswith(b"+++ "):
            raise Broken(number, "this '+++' line has no '---' line before it")
        elif not line.startswith((b"From", b"commit ", b"Subject", b"Description")):
            return self._begin(line, draft)
        return draft, False

    def _read_command(self, line: bytes, draft: Draft | None) -> Draft | None:
        """A "diff" command line names the file of a normal diff, and shows Mercurial's."""
        if draft and draft.index_name and draft.format != "plain":
            return draft
        draft = Draft("plain", self.buffer.number - 1)
        if hg := re.match(rb"diff(?: -r [0-9a-f]{6,}){1,2} (.+)", line):
            draft.format, draft.index_name = "hg", decode(hg[1].rstrip())
        elif self.buffer.peek()[:1].isdigit():
            words = re.findall(rb"%s|\S+" % names.QUOTED, line)[1:]
            if len(words) > 1:
                draft.source, draft.target = map(names.unquote, words[-2:])
        return draft

    def _begin(self, line: bytes, draft: Draft | None) -> tuple[Draft | None, bool]:
        """Start a file at a line that belongs to a later block: names, a hunk or a notice."""
        number = self.buffer.number - 1
        if line.startswith(b"Binary") and not re.match(
            rb"Binary .* (differ|has changed)\s*$", line
        ):
            return draft, False
        if line.startswith(b"@@") and not re.match(rb"[-+ \n]", self.buffer.peek()):
            if not re.match(rb"@@ -\d", line):
                return draft, False  # prose
        is_hunk = line.startswith((b"@@", b"****")) or line[:1].isdigit()
        if is_hunk and self.named and not (draft and (draft.index_name or draft.source)):
            raise Broken(number, "this hunk is left over: text parts it from any file's names")
        self.buffer.push(line)
        draft = draft or Draft("plain", number)
        form: Format = "context" if line[:1] == b"*" else "normal"
        if is_hunk and not line.startswith(b"@@"):
            draft.format = form
        return draft, True

    def _unindent_fence(self, opening: bytes) -> None:
        """A fenced block in a Markdown list is indented, though other blocks may not be."""
        from patchpy.parser.wrappers.unwrap import without_margins

        if not self._in_commit:
            fence = opening[: len(opening) - len(opening.lstrip()) + 3]
            block = self.buffer.until(re.compile(b"\n" + re.escape(fence)))
            block += self.buffer.read()
            bare = without_margins(block, self.log)
            if bare != block:
                self.buffer.push(bare)

    def read_binary_notice(self, draft: Draft) -> None:
        line = self.buffer.peek()
        if line.startswith((b"Binary file", b"Cannot display: ")):
            draft.is_binary = True
            draft.header += self.buffer.read()
            pair = re.match(rb"Binary files (.+) and (.+) differ", line[:9000])
            if pair and not draft.git_names and not draft.index_name:
                draft.source, draft.target = (
                    names.unquote(names.split_label(label)[0]) for label in pair.groups()
                )
            elif draft.format == "git":
                return
            elif not draft.index_name and (one := re.match(rb"Binary file (.+) has", line)):
                draft.index_name = decode(one[1])

    def continues(self, draft: Draft) -> bool:
        """Read what may follow a file's hunks, and tell whether more of them come.

        They do in the next Markdown fence, if it has no names and the prose names no other file.
        """
        self.named = self.named or bool(draft.source or draft.git_names or draft.index_name)
        line = self.buffer.peek()
        if line.startswith((b"\n", b"Property")):
            if self.buffer.match(re.compile(rb"\n*Property changes on: ")):
                from patchpy.parser.dialects.vcs import read_properties

                self.buffer.until(re.compile(rb"\nProperty"))
                self.buffer.read()
                read_properties(draft, self.buffer, self.log)
        elif draft.hunks and line.startswith((b"```", b"~~~")):
            prose = self.buffer.until(_MEANINGFUL)
            own = (draft.target or "").encode(errors="replace")
            others = [
                word for word in re.findall(rb"[\w/-]+\.\w+", prose[:9999]) if word not in own
            ]
            fenced = re.search(rb"\n(?:```|~~~).*\n\Z", prose)
            if fenced and not others and self.buffer.peek().startswith(b"@@"):
                self.log.repair(self.buffer.number, "took this hunk for the file of the last fence")
                return True
            self.buffer.push(prose)
        return False

    def changes_something(self, draft: Draft) -> bool:
        """False for an entry that is only a remark; an error if its hunks are missing."""
        if draft.hunks or draft.is_binary or draft.kind != "modified":
            return True
        if draft.old_mode != draft.new_mode or (draft.format == "git" and not draft.has_properties):
            return True
        if draft.format == "svn" and any(map(names.means_absent, draft.stamps)):
            draft.kind = "added" if names.means_absent(draft.stamps[0]) else "deleted"
            return not draft.has_properties
        if draft.has_properties or draft.format in ("svn", "bzr"):
            return False
        raise Broken(
            self.buffer.number, "a hunk must follow the file names; was the patch cut off?"
        )

    def _drop(self, draft: Draft | None) -> None:
        if draft and draft.index_name and draft.format != "plain":
            text = f"{draft.index_name} is named without its change, and is not patched: "
            text += "is it empty, moved or copied?"
            self.log.warn(draft.line, text)

    def why_nothing(self) -> tuple[int | None, str]:
        """Say what the input is, if not a patch."""
        sample = self._sample
        if ed := re.search(rb"(?m)^\d+(?:,\d+)?(?:d|[ac]\n(?:.*\n)*?\.)$", sample):
            reason = "this is an ed script, which cannot be checked against a file; use 'diff -u'"
            return sample.count(b"\n", 0, ed.start()) + 1, reason
        if not sample.strip():
            return None, f"{NO_PATCH}: the input is empty"
        if self.log.warnings:
            return None, f"{NO_PATCH}; {self.log.warnings[0]}"
        return None, f"{NO_PATCH}: no line starts a diff"
