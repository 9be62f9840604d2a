"""All that stands between one file's hunks and the next's: which lines make one entry's header?

People edit headers, so their lines may come in any order, with blank lines or prose between.

1. `skip_prose` passes over text up to a line that means something, and tells its kind.
2. If an entry is being gathered, `_belongs_to` decides whether that line is one more of its header.
   If not, the entry is complete without hunks, as a rename is.
3. Names, a binary notice or a hunk end the header. A commit's header, an agent's edit and a merge
   are handed to their own readers.

    diff --git a/f b/f        These lines are two entries: the change of mode is complete, and the
    old mode 100644           names are another file's. With "+++ b/f" they would be one.
    new mode 100755
    --- a/h
    +++ b/h
"""

from __future__ import annotations

import re

from patchpy.model import FilePatch, Kind, Patch
from patchpy.model.errors import ParseError
from patchpy.model.file import MOVES
from patchpy.model.text import decode, encode
from patchpy.parser import entry, names, shapes
from patchpy.parser.buffer import Broken, LineBuffer, compiled
from patchpy.parser.context import Draft, Log
from patchpy.parser.dialects import git
from patchpy.parser.unparsed import Unparsed
from patchpy.parser.wrappers.unwrap import without_margins
from patchpy.render.notes.reading import note

_KINDS = {
    "command": shapes.COMMAND,
    "names": shapes.NAMES,
    "hunk": shapes.HUNK,
    "commit": shapes.COMMIT,
    "title": shapes.TITLE,
    "rule": rb"={67}|RCS file: ",
    "binary": rb"Binary files .* differ\s*?\n",  # the one notice that has the names in it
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
# Compiling that takes longer than a small patch does. Most have nothing between their files but a
# mail's diffstat or signature, which this passes over.
_COMMONEST = re.compile(
    rb"(?:---\n(?: [\w./-]+ +\|.*\n)* \d.*\n(?: [cdmr]\w+ (?:mode|change).*\n)*\n"
    rb"|-- \n[\d.]+\n+)?"
    rb"(?:(?P<command>diff -)|(?P<names>--- .*[^-\n]\n\+\+\+ )|(?P<end>\Z))"
)
_INDENTED_REST = rb"([ \t]+)(?:--- .*\n\1\+\+\+ |@@ -\d|={60}|%s)" % shapes.FIELD
_INITIAL_TABS = rb'diff(?: [^\s"]+)* (?:-[a-zA-Z]*T\w*|--initial-tab) \S+ \S'
_STRAY_HEAD = rb"@@.*\n+(?:diff |Index: |--- .*\n\+\+\+ .*\n@@)"
_LIKE_A_PATH = rb"[\w/-]*[a-zA-Z_]{2}\.[a-zA-Z]\w*|\w/\w+"
_ADDED_MARKER = (
    rb"(?m)^\+[ \t]*([<>+-]{3,} *(?:SEARCH|REPLACE)$|:start_line:\d+$"
    rb"|\*\*\* (?:(?:Begin|End) Patch|End of File|\w+ File: .*)$)"
)
_FOSSIL_KINDS: dict[bytes, Kind] = {b"ADDED": "added", b"DELETED": "deleted"}
_FOSSIL_EMPTY_FILE = rb".*\n={66}\n--- .*\n\+\+\+ .*\n\n(?!@@)"
_SAMPLE = 4096  # bytes from the start of the input, by which one without a patch is described


class Headers:
    def __init__(self, buffer: LineBuffer, log: Log) -> None:
        self.unparsed, self.buffer, self.log = Unparsed(buffer, log), buffer, log
        self.has_seen_names = False
        self.in_commit = False
        self._sample = b""

    def skip_prose(self) -> tuple[bytes, str]:
        """Read up to the next line that means something. Its kind is "end" if there is none."""
        if found := self.buffer.match(_COMMONEST):
            kind = str(found.lastgroup)
            return self.buffer.read_to(found.start(kind)), kind
        pattern = compiled(_MEANINGFUL)
        prose = self.buffer.until(pattern)
        found = pattern.match(self.buffer.data, self.buffer.pos - 1)
        return prose, str(found.lastgroup) if found else "end"

    def read(self) -> Draft | Patch | list[Draft] | None:
        """Read up to a file's names; or a commit's header; or entries that are complete."""
        if self.buffer.number == 1 and (mail := self._read_opening()):
            return mail
        draft: Draft | None = None
        while True:
            prose, kind = self.skip_prose()
            if draft and not self._belongs_to(draft, kind, is_apart=bool(prose.strip())):
                self.buffer.push(prose)
                return [draft]
            if kind == "end":
                return None
            if kind in ("names", "binary", "notice") or (
                kind == "hunk" and self._takes_hunk(draft)
            ):
                return draft or Draft("plain", self.buffer.number)
            if kind in ("envelope", "block") or self.buffer.peek().startswith(git.MERGES):
                return self._read_whole_entries(kind)
            if kind == "commit":
                if commit := self._read_commit():
                    return commit
            elif kind == "fence":
                self._unindent_fence()
            elif kind == "hunk":
                self.buffer.read()  # it is named as unparsed text
            else:
                draft = self._gather(kind, draft)

    def _belongs_to(self, draft: Draft, kind: str, *, is_apart: bool) -> bool:
        """Whether the next line can be one more of this entry's header. `is_apart` says that prose
        stands between them."""
        line = self.buffer.peek()
        if kind in ("rule", "hunk", "notice", "field"):
            return not (is_apart and draft.is_whole) and not git.has_such_field(draft, line)
        if kind == "command":  # it follows the title of Subversion, CVS or quilt
            return draft.format != "git" and _mentions(line, draft)
        if kind == "title":
            return not draft.index_name and _mentions(line, draft)
        if kind == "names":
            both = self.buffer.look(rb".*\n\s*.*")
            # "new file mode" alone is an empty file only if no such names stand under it.
            fills = b" /dev/null" in both and not draft.old_checksum
            # Names right under a rename are its own, so `entry` refuses those of another file.
            # But "similarity index 100%" says that it has none.
            may_have_hunks = draft.kind in MOVES and draft.similarity != 100
            is_open = not draft.is_whole or fills or may_have_hunks
            return (is_open and not is_apart) or _mentions(both, draft)
        return kind == "binary" and _mentions(line, draft)

    def _takes_hunk(self, draft: Draft | None) -> bool:
        """Hunks may lack names only if all do. An "@@" line right above names has no lines."""
        if draft and draft.has_name:
            return True
        if self.buffer.look(_STRAY_HEAD):
            return False
        if self.has_seen_names:
            self.unparsed.review()
            line = self.buffer.number
            self.buffer.read()
            raise Broken(line, "this hunk is left over: text parts it from any file's names")
        return True

    def _gather(self, kind: str, draft: Draft | None) -> Draft | None:
        """Read a header line above the names."""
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
            _read_index(buffer, draft)
        elif kind == "title":
            from patchpy.parser.dialects.vcs import read_title

            return read_title(draft, buffer)
        elif draft.format in ("plain", "svn"):
            draft.format = "svn" if draft.take(buffer).startswith(b"=") else "cvs"
        else:
            draft.take(buffer)
        if self._unindent_rest():
            git.read_fields(draft, buffer, self.log)
        return draft

    def _unindent_rest(self) -> bool:
        """An entry that was pasted as a block of code may have lost the indentation of its first
        lines only. Take it off the others, and tell whether there was any."""
        if found := self.buffer.match(compiled(_INDENTED_REST)):
            block = self.buffer.until(compiled(rb"\n(?!%s|\n)" % found[1]))
            self.buffer.replace(block, re.sub(rb"(?m)^%s" % found[1], b"", block))
            self.log.unwrapped("indentation")
        return bool(found)

    def _read_whole_entries(self, kind: str) -> list[Draft]:
        above = self.unparsed.review()
        if kind == "envelope":
            from patchpy.parser.dialects import envelope

            drafts = envelope.read(above, self.buffer, self.log)
        elif kind == "block":
            from patchpy.parser.dialects import blocks

            drafts = [blocks.read(above, self.buffer, self.log)]
        else:
            from patchpy.parser.dialects import merges

            drafts = [merges.read(self.buffer)]
        self.buffer.claim()
        end = self.buffer.number
        for draft in reversed(drafts):
            draft.end_line, end = end, draft.line
            _warn_of_written_markers(draft, self.log)
        return drafts

    def _read_opening(self) -> Patch | None:
        """A mail saved without its "From " line starts with any field."""
        self._sample = self.buffer.look(rb"(?s).{0,%d}" % _SAMPLE)
        if self._sample.lstrip().lower().startswith((b"<!doctype", b"<html")):
            raise ParseError(note("no-patch", why=": this is a web page"), self.log.settings.origin)
        return self._read_commit() if self.buffer.look(rb"(?!Index)[\w-]+: .*\n(?!====)") else None

    def _read_commit(self) -> Patch | None:
        from patchpy.parser.wrappers.commits import read_commit

        self.unparsed.review()
        if commit := read_commit(self.unparsed):
            self.unparsed.review_message()
            self.in_commit = True
        return commit

    def _unindent_fence(self) -> None:
        """A fenced block in a Markdown list is indented, though other blocks may not be."""
        opening = self.buffer.read()
        if not self.in_commit:
            margin = opening[: len(opening) - len(opening.lstrip())]
            fence = re.escape(opening[: len(margin) + 3])
            block = self.buffer.until(compiled(rb"\n(?:%s|(?!%s|\s))" % (fence, margin)))
            block += self.buffer.read() if self.buffer.peek().startswith(margin) else b""
            self.buffer.replace(
                opening + block, opening.lstrip() + without_margins(block, self.log)
            )

    def read_names(self, draft: Draft) -> None:
        """The `filenames` block: one or two names, or a notice that stands for them."""
        buffer = self.buffer
        if not (buffer.look(rb"--- .*\n\+\+\+ ") or buffer.look(shapes.NAMES)):
            return self._read_notice(draft)
        lines = [draft.take(buffer)]
        git.read_fields(draft, buffer, self.log)
        if second := buffer.match(compiled(rb"(?:\s*\n)?(?=---|\+\+\+)")):
            buffer.read_to(second.end())
            lines.append(draft.take(buffer))
            git.read_fields(draft, buffer, self.log)
        signs = b"".join(line[:1] for line in lines)
        if signs not in (b"-+", b"*-"):
            self.log.repair(draft.line, "odd-names")
        labels = [line[3:] for line in (lines[::-1] if signs == b"+-" else lines)]
        (old, old_stamp), (new, new_stamp) = names.split_labels(labels[0], labels[-1], draft)
        draft.source = names.read_name(old, new, draft, self.log)
        draft.target = names.read_name(new, old, draft, self.log)
        draft.stamps = old_stamp, new_stamp
        self._unindent_rest()
        return None

    def _read_notice(self, draft: Draft) -> None:
        if not self.buffer.look(_KINDS["notice"]):
            return
        line = draft.take(self.buffer)
        if not draft.has_name:
            if pair := re.match(rb"Binary files (.+) and (.+) differ", line[:9000]):
                labels = (names.split_label(label)[0] for label in pair.groups())
                draft.source, draft.target = map(names.unquote, labels)
            elif one := re.match(rb"Binary file (.+) has", line):
                draft.index_name = decode(one[1])
        draft.has_payloads = line.startswith(b"GIT")
        draft.is_binary = draft.has_name or draft.has_payloads

    def continues(self, draft: Draft) -> bool:
        """Whether prose parts an entry from more of its hunks; if so, the prose is read.

        This risks giving a hunk to the wrong file. So the prose must name no other, and the hunk
        must have old lines for the file to confirm.
        """
        self.has_seen_names |= draft.has_name
        prose, kind = self.skip_prose()
        if kind == "hunk" and self.buffer.peek().startswith(b"@@"):
            if not draft.hunks:
                return True  # names without any hunk would make no sense
            own = encode(draft.target)
            names_other = any(word not in own for word in re.findall(_LIKE_A_PATH, prose[:9999]))
            if not (names_other or draft.only_sign or self.buffer.look(rb"@@ -\d+,0 ")):
                self.log.repair(self.buffer.number, "hunk-after-prose")
                return True
        self.buffer.push(prose)
        return False

    def close(self, draft: Draft) -> None:
        """Hand all that was read above a hunk to the check of unparsed text."""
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
        return entry.finish(draft, self.log)

    @property
    def is_empty(self) -> bool:
        """Whether the input is what git prints where nothing changed: nothing, or bare commits."""
        is_blank = len(self._sample) < _SAMPLE and not self._sample.strip()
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
    own = {draft.moved_to, draft.index_name, draft.target, *(draft.git_names or ())}
    tails = [name.split("/", 1)[-1] for name in own if name]
    if not draft.is_whole:  # older CVS has a file's folder in its title only
        tails = [tail.rpartition("/")[2] for tail in tails]
    unquoted = " ".join(map(names.unquote, re.findall(names.QUOTED, text)))
    words = decode(text).replace("\\", "/") + " " + unquoted
    return not tails or any(
        re.search(rf"[\s/]{re.escape(tail)}(?![\w/-])", words) for tail in tails
    )


def _warn_of_written_markers(draft: Draft, log: Log) -> None:
    """An agent's edit may add such a line on purpose, but more often a marker has slipped in."""
    for hunk in draft.hunks:
        if found := compiled(_ADDED_MARKER).search(hunk.body):
            log.warn(hunk.line, "marker-as-text", text=decode(found[1]))


def _read_index(buffer: LineBuffer, draft: Draft) -> None:
    """Fossil says on the line above that the file is added or deleted. For an empty file, that is
    all it says: a blank line follows the names."""
    name = buffer.peek().removeprefix(b"Index: ").strip()
    above = buffer.data[buffer.data.rfind(b"\n", 0, buffer.pos - 1) + 1 : buffer.pos]
    verb = above.removesuffix(name + b"\n").rstrip(b" ")
    draft.says_deleted = verb == b"DELETED"
    if verb in _FOSSIL_KINDS and buffer.look(_FOSSIL_EMPTY_FILE):
        draft.kind = _FOSSIL_KINDS[verb]
    draft.index_name = names.unquote(name)
    draft.take(buffer)


def _read_command(line: bytes, following: bytes, draft: Draft) -> None:
    """A "diff" command line names the file of a normal diff, and shows Mercurial's."""
    draft.has_initial_tabs = bool(re.match(_INITIAL_TABS, line))
    if draft.index_name:
        return
    if hg := re.match(rb"diff(?: -r [0-9a-f]{6,}){1,2} (.+)", line):
        draft.format, draft.index_name = "hg", decode(hg[1].rstrip())
    elif re.match(rb"\d|@@ -", following):
        words = re.findall(rb"%s|\S+" % names.QUOTED, line)[1:]
        if len(words) > 1:
            draft.source, draft.target = map(names.unquote, words[-2:])
