"""Take a patch's entries one by one, as GNU patch does: what fits is applied, the rest rejected.

The engine places and writes; this chooses names, answers the questions that GNU patch would ask,
and says what it would say.
"""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from patchpy.applier import classic
from patchpy.applier.content import Outcome, patch_content, refusal
from patchpy.applier.fits import Pattern, Search
from patchpy.applier.lenses import Views
from patchpy.applier.operations import kind_of
from patchpy.applier.options import Options
from patchpy.compat.gnu.hunkreport import account
from patchpy.compat.gnu.rejects import reject_text
from patchpy.compat.gnu.workspace import Workspace
from patchpy.errors import UnsafePathError
from patchpy.model import LINK, NULL, SUBMODULE, FilePatch, Hunk, Patch, PatchSet
from patchpy.parser.names import strip
from patchpy.results import Conflict, HunkResult
from patchpy.text import decode, plural, printable
from patchpy.tree.base import File


class _Job(NamedTuple):
    file: FilePatch
    source: str  # the name that is read
    target: str  # and the one that is written
    reverse: bool


class Session:
    def __init__(self, workspace: Workspace) -> None:
        self.files, self.given = workspace, workspace.arguments
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.failed = False
        self.output = b""  # for -o
        self._results: dict[str, File] = {}  # with -o, what later entries build on
        self._rejects: dict[str, bytes] = {}
        self._earlier: dict[str, File | None] = {}  # what this git diff's own entries replaced
        self._options = Options(
            fuzz=0 if self.given.merge else self.given.fuzz,
            ignore_whitespace=self.given.ignore_whitespace,
            already_applied="apply",
            merge=self.given.merge,
            diff3=self.given.diff3,
            classic=True,
        )

    def _take(self, patch: Patch) -> None:
        """-R reverses each entry, but not their order."""
        self._earlier = {}
        step = -1 if self.given.reverse else 1
        for file in (part for whole in patch.files for part in whole.halves[::step] or (whole,)):
            if (
                file.is_binary
                and not any(file.payloads)
                and file.kind in ("modified", "added", "deleted")
            ):
                self.warnings.append(f"{file.path}: not patched: the patch lacks its binary data")
                continue
            if any("CRLF" in repair for repair in file.repairs):
                self._remark("(Stripping trailing CRs from patch; use --binary to disable.)")
            if job := self._choose(
                file.reversed() if self.given.reverse else file, self.given.reverse
            ):
                self._do(job)

    def run(self, patches: PatchSet) -> None:
        for patch in patches:
            self._take(patch)
        if not patches and self.given.file and self.given.output:
            self._do(_Job(FilePatch("modified", "", ""), self.given.file, self.given.file, False))
        for name, text in self._rejects.items():
            self.files.write(name, File(text))
        if self.given.output not in (None, "-"):
            self.files.write(str(self.given.output), File(self.output), follow=True)

    def _remark(self, line: str) -> None:
        if not self.given.silent:
            self.lines.append(line)

    def _shown(self, name: str) -> str:
        plain = self.given.quoting == "literal" or not set(name) & set(" \t!\"$&'()*;<=>?[\\^`|")
        return printable(name if plain else shlex.quote(name))

    def _stripped(self, name: str) -> str | None:
        if name == NULL or self.given.strip is None:
            return None if name == NULL else name.rpartition("/")[2] or None
        return strip(name, self.given.strip)

    def _safe(self, name: str | None) -> str | None:
        try:
            return name and self.files.overlay.resolve(name, follow=False) and name
        except UnsafePathError as error:
            self.lines.append(f"Ignoring potentially dangerous file name {self._shown(error.path)}")
            return None

    def _choose(self, file: FilePatch, reverse: bool) -> _Job | None:
        if self.given.file:
            return _Job(file, self.given.file, self.given.file, reverse)
        stripped = dict.fromkeys(map(self._stripped, (file.source, file.target)))
        names = [name for name in map(self._safe, stripped) if name]
        present = [name for name in names if self._earlier.get(name) or self.files.read(name)]
        if file.kind in ("renamed", "copied") and len(names) == 2 and present:
            return _Job(file, present[0], names[1], reverse)
        if file.kind in ("renamed", "copied") and len(names) < len(stripped):
            verb = "copy" if file.kind == "copied" else "rename"
            self.lines.append(f"Cannot {verb} file without two valid file names")
            self.failed = True
            return None
        fills = bool(file.hunks) and file.hunks[0].old_start == file.hunks[0].old_count == 0
        empties = bool(file.hunks) and file.hunks[0].new_start == file.hunks[0].new_count == 0
        if not present and not (fills or empties or file.kind in ("added", "deleted")):
            names = []
        if not names:
            self._cannot_find(file)
            return None
        name = min(
            present or names, key=lambda n: (n.count("/"), len(n.rpartition("/")[2]), len(n))
        )
        return _Job(file, name, name, reverse)

    def _cannot_find(self, file: FilePatch) -> None:
        hint = "should have used the" if self.given.strip is None else "used the wrong"
        header = printable(decode(file.header), keep="\t\n").splitlines()
        line = file.hunks[0].line if file.hunks else file.line + len(header)
        self._remark(f"can't find file to patch at input line {line}")
        if header:
            self._remark(f"Perhaps you {hint} -p or --strip option?")
            self.lines += ["The text leading up to this was:", "-" * 26]
            self.lines += [*(f"|{line}" for line in header), "-" * 26]
        self.lines.append("No file to patch.  Skipping patch.")
        self._give_up(file.hunks, len(file.hunks), "ignored", None)

    def _do(self, job: _Job) -> None:
        file = job.file
        is_for_link = LINK in (file.old_mode, file.new_mode)
        follow = self.given.follow_links and not is_for_link and file.kind == "modified"
        if job.source == job.target and job.target in self._earlier:
            self._earlier = {}  # a second entry for one file starts another diff
        old = self._results.get(job.source) or self._earlier.get(job.source)
        old = old or self.files.read(job.source, follow=follow)
        if old and old.mode == LINK and file.hunks and not is_for_link:
            self.lines.append(
                f"File {self._shown(job.source)} is not a regular file -- refusing to patch"
            )
            return self._give_up(file.hunks, len(file.hunks), "ignored", job)
        if doubt := self._doubt(job, old):
            answer = self._answer(doubt, job.reverse)
            if answer == "skip":
                return self._give_up(file.hunks, len(file.hunks), "ignored", None)
            if answer == "reverse":
                job = job._replace(file=file.reversed(), reverse=not job.reverse)
        if old and old.permissions is not None and not old.permissions & 0o222:
            if self.given.read_only != "ignore":
                refused = self.given.read_only == "fail"
                tail = "refusing to patch" if refused else "trying to patch anyway"
                self.lines.append(f"File {self._shown(job.source)} is read-only; {tail}")
                if refused:
                    return self._give_up(file.hunks, len(file.hunks), "ignored", job)
        self._announce(job)
        turned = job.reverse != self.given.reverse
        if not doubt and self._looks_reversed(job.file, old):
            what = "Unreversed" if job.reverse else "Reversed (or previously applied)"
            if self._answer(f"{what} patch detected!", job.reverse) == "skip":
                return self._give_up(file.hunks, len(file.hunks), "ignored", job)
            job, turned = job._replace(file=file.reversed(), reverse=not job.reverse), True
        return self._patch(job, old, follow, turned and not doubt)

    def _doubt(self, job: _Job, old: File | None) -> str | None:
        """What speaks for a reversed patch before any hunk is tried."""
        file, when = job.file, ", when reversed," if job.reverse else ""
        empties = bool(file.hunks) and file.hunks[0].new_start == file.hunks[0].new_count == 0
        if file.kind == "added" and old and old.data:
            what, why = "create", "already exists"
        elif not old and (file.kind == "deleted" or empties):
            what, why = "delete", "does not exist"
        elif old and not old.data and empties:
            what, why = "empty out", "is already empty"
        else:
            return None
        return (
            f"The next patch{when} would {what} the file {self._shown(job.source)},\nwhich {why}!"
        )

    def _answer(self, finding: str, reverse: bool) -> str:
        if self.given.force and not self.given.forward:
            self._remark(f"{finding}  Applying it anyway.")
            return "apply"
        if self.given.batch and not self.given.forward:
            self.lines.append(f"{finding}  {'Ignoring' if reverse else 'Assuming'} -R.")
            return "reverse"
        self.lines.append(f"{finding}  Skipping patch.")
        return "skip"

    def _looks_reversed(self, file: FilePatch, old: File | None) -> bool:
        if self.given.force or not file.hunks or not old:
            return False
        search = Search(Views(old.data), self._options, len(file.hunks), False)
        return classic.looks_reversed(
            Pattern(file.hunks[0]), Pattern(file.hunks[0].reversed()), search
        )

    def _announce(self, job: _Job) -> None:
        file, note = job.file, ""
        if self.given.output:
            note = f" (read from {self._shown(job.source)})"
        elif file.kind in ("renamed", "copied") and job.source != job.target:
            note = f" ({file.kind} from {self._shown(job.source)})"
        elif (
            file.kind == "renamed" and not self.given.file and (was := self._stripped(file.source))
        ):
            note = f" (already renamed from {self._shown(was)})" if was != job.target else ""
        what = "symbolic link" if LINK in (file.old_mode, file.new_mode) else "file"
        verb = "checking" if self.given.dry_run else "patching"
        self._remark(f"{verb} {what} {self._shown(self.given.output or job.target)}{note}")

    def _patch(self, job: _Job, old: File | None, follow: bool, turned: bool) -> None:
        file, data = job.file, old.data if old else b""
        outcome = self._outcome(file, data)
        if (
            file.undoes_copy
            and (original := self.files.read(job.target))
            and original.data != outcome.data
        ):
            outcome = refusal(data, Conflict("exists", "undoes a copy, but the two files differ"))
        if outcome.conflict:
            self.lines.append(
                f"File {self._shown(job.target)}: the change {outcome.conflict.message}"
            )
            self.failed = True
            return
        lines, failed = account(file.hunks, outcome, data, self.given)
        self.lines += lines
        self.failed = self.failed or outcome.status == "conflict"
        inexact = any(hunk.conflict or hunk.offset or hunk.fuzz for hunk in outcome.hunks)
        if self.given.output:
            self.output += outcome.data
            self._results[job.source] = File(outcome.data)
        else:
            self._write(job, old, outcome, follow, turned or inexact or bool(outcome.merged))
        if failed:
            self._give_up(failed, len(file.hunks), "FAILED", job)

    def _outcome(self, file: FilePatch, data: bytes) -> Outcome:
        if SUBMODULE in (file.old_mode, file.new_mode):
            return Outcome(data, "conflict", conflict=Conflict("unsupported", "is to a submodule"))
        if file.kind == "added" and data and not self.given.merge:
            exists = Conflict("exists", "would create a file that exists")
            hunks = tuple(HunkResult(1, "conflict", h.line, conflict=exists) for h in file.hunks)
            return Outcome(data, "conflict", hunks, conflict=None if hunks else exists)
        return patch_content(file, data, self._options)

    def _write(
        self, job: _Job, old: File | None, outcome: Outcome, follow: bool, mismatch: bool
    ) -> None:
        file = job.file
        new: File | None = (old or File(b""))._replace(data=outcome.data)
        if new and file.format == "git" and file.new_mode and file.new_mode != file.old_mode:
            mode = kind_of(file.new_mode)
            new = new._replace(
                mode=mode, permissions=None if mode == LINK else file.new_mode & 0o777
            )
        if not outcome.data and (file.kind == "deleted" or self.given.remove_empty or not old):
            new = new if file.kind == "added" and not self.given.remove_empty else None
        elif file.kind == "deleted":
            self._remark(
                f"Not deleting file {self._shown(job.target)} as content differs from patch"
            )
            self.failed = True
        replaced = self.files.read(job.target, follow=follow)
        self.files.back_up(job.target, replaced, mismatch=mismatch)
        if file.kind == "renamed" and job.source != job.target and job.source not in self._earlier:
            self.files.back_up(job.source, old, mismatch=mismatch)
            self._earlier[job.source] = old
            self.files.write(job.source, None)
        if file.format == "git":
            self._earlier.setdefault(job.target, replaced)
        self.files.write(job.target, new, follow=follow)

    def _give_up(self, hunks: Sequence[Hunk], total: int, verb: str, job: _Job | None) -> None:
        """Count the hunks that are left out, and keep them if there is a file to name them for."""
        self.failed = True
        line = f"{len(hunks)} out of {plural(total, 'hunk')} {verb}"
        if job and hunks and not self.given.dry_run and self.given.reject_file != "-":
            beside = self.given.output if self.given.output not in (None, "-") else job.target
            name = self.given.reject_file or f"{beside}.rej"
            names = [self._stripped(name) for name in (job.file.source, job.file.target)]
            if job.file.format == "git":  # its first line names even a file that is absent
                names = [names[0] or names[1], names[1] or names[0]]
            text = reject_text(job.file, names, hunks, self.given.reject_format, job.reverse)
            self._rejects[name] = self._rejects.get(name, b"") + text
            line += f" -- saving rejects to file {self._shown(name)}"
        if total:
            self.lines.append(line)
