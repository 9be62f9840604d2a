"""Take a patch's entries one by one, as GNU patch does: what fits is applied, the rest rejected."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from patchpy.applier.edit.editor import as_stated
from patchpy.applier.edit.outcome import Outcome, refusal, whole
from patchpy.applier.options import Options
from patchpy.compat import lacks_data, refuse_merges
from patchpy.compat.gnu.choice import Job, choose, stripped
from patchpy.compat.gnu.hunkreport import account
from patchpy.compat.gnu.transcript import Transcript
from patchpy.compat.gnu.workspace import Workspace
from patchpy.model import LINK, SUBMODULE, FilePatch, Hunk, PatchSet, has_checksum
from patchpy.model.errors import PatchError
from patchpy.model.file import MOVES, ends_empty, starts_empty
from patchpy.model.hunk import context_of, new_side
from patchpy.model.results import Conflict, HunkResult
from patchpy.model.text import decode, encode, plural, printable
from patchpy.render.notes import code_of
from patchpy.tree.base import File, kind_of
from patchpy.tree.folder import is_null

if TYPE_CHECKING:
    from patchpy.compat.gnu.ed import Script


class Session:
    def __init__(self, workspace: Workspace) -> None:
        self.files, self.given = workspace, workspace.arguments
        self.out = Transcript(self.given)
        self.output = b""  # for -o
        self._results: dict[str, File] = {}  # with -o, what later entries build on
        self._rejects: dict[str, bytes] = {}
        self._message = b""  # of the commit, while its first entry is taken
        self._options = Options(
            fuzz=0 if self.given.merge else self.given.fuzz,
            ignore_whitespace=self.given.ignore_whitespace,
            already_applied="apply",
            merge=self.given.merge,
        )

    def run(self, patches: PatchSet | list[Script]) -> None:
        given = self.given
        if isinstance(patches, PatchSet):
            self._take_patches(patches)
        else:
            self._take_scripts(patches)
        if not patches and given.file and given.output:
            self._do(Job(FilePatch("modified", "", ""), given.file, given.file, False))
        for name, text in self._rejects.items():
            self.files.write(name, File(text))
        if given.output and given.output != "-":
            self.files.write(given.output, File(self.output), follow=True)

    def _take_patches(self, patches: PatchSet) -> None:
        """-R reverses each entry, but not their order."""
        refuse_merges(patches)
        self.out.warnings += patches.warnings
        silent = ("crlf", "blank-context")  # GNU patch makes these repairs too
        self.out.repairs += [note for note in patches.repairs if code_of(note) not in silent]
        for patch in patches:
            self.files.replaced.clear()
            self._message = encode(patch.message or "")
            for entry in patch.files:
                file = entry.reversed() if self.given.reverse else entry
                for part in file.halves or (file,):
                    self._take(part)
                self._message = b""

    def _take_scripts(self, scripts: list[Script]) -> None:
        if self.given.reverse:
            raise PatchError("an ed script cannot be reversed: it lacks the lines that it removes")
        for script in scripts:
            if job := choose(script.file, self.files, self.out):
                self._do(job._replace(script=script.run))

    def _take(self, file: FilePatch) -> None:
        needs_data = file.kind not in MOVES and not (file.kind == "deleted" and file.old_checksum)
        if needs_data and (warning := lacks_data(file)):
            self.out.warnings.append(warning)
            return
        if "crlf" in file.wrappers:
            self.out.remark("(Stripping trailing CRs from patch; use --binary to disable.)")
        if job := choose(file, self.files, self.out):
            self._do(job)

    def _do(self, job: Job) -> None:
        hunks = job.file.hunks
        if job.source == job.target and job.target in self.files.replaced:
            self.files.replaced.clear()  # a second entry for one file starts another diff
        old = self._results.get(job.source) or self.files.replaced.get(job.source)
        old = old or self.files.read(job.source, follow=self._follows(job))
        if doubt := self._doubt(job, old):
            if (answer := self.out.answer(doubt, job.reverse)) == "skip":
                return self._give_up(hunks, "ignored", job, keep=False)
            job = job.turned() if answer == "reverse" else job
        if old and self._refuses(job, old):
            return self._give_up(hunks, "ignored", job)
        self._check_version(job, old)
        if not job.script:
            self._announce(job)
        exact = _where_stated(job.file, old.data if old else b"")
        is_reversed = False
        if old and hunks and not (exact or doubt or self.given.force):
            from patchpy.compat.gnu.rules import looks_reversed

            is_reversed = looks_reversed(hunks, old.data, self._options)
        if is_reversed:
            what = "Unreversed" if job.reverse else "Reversed (or previously applied)"
            if self.out.answer(f"{what} patch detected!", job.reverse) == "skip":
                return self._give_up(hunks, "ignored", job)
        return self._patch(job.turned() if is_reversed else job, old, is_reversed, exact)

    def _check_version(self, job: Job, old: File | None) -> None:
        """The word after "Prereq:" must be a word of the file."""
        above = b"%s\n%s" % (self._message, job.file.header)
        wanted = re.findall(rb"(?m)^[ \t]*Prereq:[ \t]*(\S+)", above) if b"Prereq" in above else []
        if wanted and not (old and wanted[-1] in old.data.split()):
            text = f"file doesn't appear to be the {printable(decode(wanted[-1]))} version"
            if not self.given.force:
                raise PatchError(f"This {text} -- aborting.")
            self.out.remark(f"Warning: this {text} -- patching anyway.")

    def _follows(self, job: Job) -> bool:
        return self.given.follow_links and job.file.kind == "modified" and not _is_for_link(job)

    def _doubt(self, job: Job, old: File | None) -> str | None:
        """What speaks for a reversed patch before any hunk is tried."""
        if job.file.kind == "added" and old and old.data:
            what, why = "create", "already exists"
        elif not old and (job.file.kind == "deleted" or ends_empty(job.file)):
            what, why = "delete", "does not exist"
        elif old and not old.data and ends_empty(job.file):
            what, why = "empty out", "is already empty"
        else:
            return None
        when, name = ", when reversed," * job.reverse, self.out.shown(job.source)
        return f"The next patch{when} would {what} the file {name},\nwhich {why}!"

    def _refuses(self, job: Job, old: File) -> bool:
        name = self.out.shown(job.source)
        if old.mode == LINK and job.file.hunks and not _is_for_link(job):
            self.out.say(f"File {name} is not a regular file -- refusing to patch")
            return True
        if old.permissions is None or old.permissions & 0o222 or self.given.read_only == "ignore":
            return False
        refuses = self.given.read_only == "fail"
        tail = "refusing to patch" if refuses else "trying to patch anyway"
        self.out.say(f"File {name} is read-only; {tail}")
        return refuses

    def _announce(self, job: Job) -> None:
        file, given, shown, note = job.file, self.given, self.out.shown, ""
        if given.output:
            note = f" (read from {shown(job.source)})"
        elif job.source != job.target:
            note = f" ({file.kind} from {shown(job.source)})"
        elif file.kind == "renamed" and not given.file:
            was = stripped(file.source, given.strip)
            note = f" (already renamed from {shown(was)})" if was and was != job.target else ""
        verb = "checking" if given.dry_run else "patching"
        what = "symbolic link" if _is_for_link(job) else "file"
        self.out.remark(f"{verb} {what} {shown(given.output or job.target)}{note}")

    def _patch(self, job: Job, old: File | None, was_turned: bool, exact: Outcome | None) -> None:
        data = old.data if old else b""
        outcome = self._outcome(job, data, exact)
        if conflict := outcome.conflict:
            self.out.fail(f"File {self.out.shown(job.target)}: the change {conflict.message}")
            return
        lines, failed = account(job.file.hunks, outcome, data, self.given)
        (self.out.fail if outcome.status == "conflict" else self.out.say)(*lines)
        if self.given.output:
            self.output += outcome.data
            self._results[job.source] = File(outcome.data)
        else:
            inexact = any(hunk.conflict or hunk.offset or hunk.fuzz for hunk in outcome.hunks)
            new = self._new_file(job, old, outcome.data)
            if new and (self.given.set_time or self.given.set_utc) and new != old:
                new = new._replace(time=self._time(job, old, inexact))
            self._write(job, old, new, was_turned or inexact or bool(outcome.merged))
        if failed:
            self._give_up(failed, "FAILED", job)

    def _time(self, job: Job, old: File | None, inexact: bool) -> int | None:
        """The new time stamp, if the file was the very one that the patch was made from."""
        from patchpy.compat.gnu.stamps import nanoseconds

        stamps = job.file.old_timestamp, job.file.new_timestamp
        before, after = (nanoseconds(stamp, utc=self.given.set_utc) for stamp in stamps)
        if after is None or self.given.force or self.given.dry_run:
            return after
        actual = self.files.time_of(job.source, old) if old else before
        # Windows counts in tenths of a microsecond.
        differs = before is not None and (actual is None or actual // 100 != before // 100)
        if not (differs or inexact):
            return after
        why = "time" if differs else "contents"
        self.out.say(f"Not setting time of file {self.out.shown(job.target)} ({why} mismatch)")
        return None

    def _outcome(self, job: Job, data: bytes, exact: Outcome | None) -> Outcome:
        file = job.file
        if job.script:
            return Outcome(job.script(data), "applied")
        if SUBMODULE in (file.old_mode, file.new_mode):
            return refusal(data, Conflict("unsupported", "is to a submodule"))
        if file.kind == "deleted" and lacks_data(file):
            return Outcome(b"" if has_checksum(data, file.old_checksum) else data, "applied")
        if file.kind == "added" and file.lacks_content:
            return refusal(data, Conflict("unsupported", "undoes a deletion that has no content"))
        if file.kind == "added" and data and not self.given.merge:
            exists = Conflict("exists", "would create a file that exists")
            hunks = tuple(HunkResult(1, "conflict", h.line, conflict=exists) for h in file.hunks)
            return Outcome(data, "conflict", hunks, conflict=None if hunks else exists)
        if not (outcome := exact):
            from patchpy.compat.gnu.rules import edit

            outcome = edit(file, data, self._options, diff3=self.given.diff3)
        original = self.files.read(job.target) if file.undoes_copy else None
        if original and original.data != outcome.data:
            return refusal(data, Conflict("exists", "undoes a copy, but the two files differ"))
        return outcome

    def _new_file(self, job: Job, old: File | None, data: bytes) -> File | None:
        file, new = job.file, (old or File(b""))._replace(data=data, time=None)
        is_unwanted = file.kind == "deleted" or (not old and file.kind != "added")
        if not data and (is_unwanted or self.given.remove_empty):
            return None
        if file.kind == "deleted":
            name = self.out.shown(job.target)
            self.out.remark(f"Not deleting file {name} as content differs from patch")
            self.out.fail()
        if file.format != "git" or file.new_mode in (None, file.old_mode):
            return new
        mode = kind_of(file.new_mode)
        return new._replace(
            mode=mode, permissions=None if mode == LINK else (file.new_mode or 0) & 0o777
        )

    def _write(self, job: Job, old: File | None, new: File | None, mismatch: bool) -> None:
        files = self.files
        replaced = files.read(job.target)
        files.back_up(job.target, replaced, mismatch=mismatch)
        if (
            job.file.kind == "renamed"
            and job.source != job.target
            and job.source not in files.replaced
        ):
            files.back_up(job.source, old, mismatch=mismatch)
            files.replaced[job.source] = old
            files.write(job.source, None)
        if job.file.format == "git":
            files.replaced.setdefault(job.target, replaced)
        files.write(job.target, new)  # in place of a link that was followed

    def _give_up(self, hunks: Sequence[Hunk], verb: str, job: Job, *, keep: bool = True) -> None:
        """Count the hunks that are left out, and keep them in a reject file."""
        file, given = job.file, self.given
        line = f"{len(hunks)} out of {plural(len(file.hunks), 'hunk')} {verb}"
        is_unwanted = given.reject_file == "-" or (
            not given.reject_file and is_null(given.output or "")
        )
        if keep and hunks and not (given.dry_run or is_unwanted):
            from patchpy.compat.gnu.rejects import reject_text

            beside = given.output if given.output not in (None, "-") else job.target
            name = given.reject_file or f"{beside}.rej"
            old, new = stripped(file.source, given.strip), stripped(file.target, given.strip)
            # Git's first line names even a file that is absent.
            names = (old or new, new or old) if file.format == "git" else (old, new)
            text = reject_text(file, names, hunks, given.reject_format)
            self._rejects[name] = self._rejects.get(name, b"") + text
            line += f" -- saving rejects to file {self.out.shown(name)}"
        self.out.fail(*[line] * bool(hunks))


def _where_stated(file: FilePatch, data: bytes) -> Outcome | None:
    """The usual case, which needs no search: each hunk is exactly where it says. One with less
    context below than above must also end the file, as `rules.locate` has it."""
    if file.is_binary:
        return None
    if not data and starts_empty(file) and not (file.hunks[0].damage or file.hunks[0].address):
        return whole(file, new_side(file.hunks[0]), "applied")
    for hunk in file.hunks:
        lead, trail = context_of(hunk)
        end = hunk.old_start - 1 + hunk.old_count
        if trail < lead and (end != data.count(b"\n") or not data.endswith(b"\n")):
            return None
    new = as_stated(data, file.hunks, True)
    return None if new is None else whole(file, new, "applied")


def _is_for_link(job: Job) -> bool:
    return LINK in (job.file.old_mode, job.file.new_mode)
