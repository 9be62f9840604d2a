"""Apply a patch's entries one by one, as GNU patch does: what fits is applied, the rest rejected.

For each entry, this decides in order:

1. which file it is for (`choice`);
2. whether it looks reversed because its file exists or is missing, as when it creates a file that
   is there. -N, -t and -f say whether it is then skipped, reversed, or tried as it is;
3. whether the file is refused, as a link or under --read-only=fail, or lacks its Prereq: word;
4. whether it looks reversed because its first hunk fits better backwards;
5. where its hunks go (`rules`). Those that fit nowhere go into the reject file.

The changes collect in a `Workspace` and the lines to print in a `Transcript`. The caller commits
the one and prints the other, so a fatal error leaves the files as they were.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from patchpy.applier.edit.outcome import Outcome, refusal, whole
from patchpy.applier.edit.stated import as_stated
from patchpy.applier.options import Options
from patchpy.compat import lacks_data, refuse_merges
from patchpy.compat.gnu.choice import Task, choose, stripped
from patchpy.compat.gnu.hunkreport import report_hunks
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
        self._results: dict[str, File] = {}  # with -o: each file as patched so far
        self._rejects: dict[str, bytes] = {}
        self._message = b""  # the commit's message, where its first entry's Prereq: may stand
        self._options = Options(
            fuzz=0 if self.given.merge else self.given.fuzz,
            ignore_whitespace=self.given.ignore_whitespace,
            already_applied="apply",
            merge=self.given.merge,
        )

    def run(self, patches: PatchSet | list[Script]) -> None:
        given = self.given
        if isinstance(patches, PatchSet):
            self._apply_patches(patches)
        else:
            self._apply_scripts(patches)
        if not patches and given.file and given.output:
            self._run_task(Task(FilePatch("modified", "", ""), given.file, given.file, False))
        for name, text in self._rejects.items():
            self.files.write(name, File(text))
        if given.output and given.output != "-":
            self.files.write(given.output, File(self.output), follow=True)

    def _apply_patches(self, patches: PatchSet) -> None:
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
                    self._apply_entry(part)
                self._message = b""

    def _apply_scripts(self, scripts: list[Script]) -> None:
        if self.given.reverse:
            raise PatchError("an ed script cannot be reversed: it lacks the lines that it removes")
        for script in scripts:
            if task := choose(script.file, self.files, self.out):
                self._run_task(task._replace(script=script.run))

    def _apply_entry(self, file: FilePatch) -> None:
        needs_data = file.kind not in MOVES and not (file.kind == "deleted" and file.old_checksum)
        if needs_data and (warning := lacks_data(file)):
            self.out.warnings.append(warning)
            return
        if "crlf" in file.wrappers:
            self.out.say_unless_silent(
                "(Stripping trailing CRs from patch; use --binary to disable.)"
            )
        if task := choose(file, self.files, self.out):
            self._run_task(task)

    def _run_task(self, task: Task) -> None:
        hunks = task.file.hunks
        if task.source == task.target and task.target in self.files.replaced:
            self.files.replaced.clear()  # a second entry for one file starts another diff
        old = self._results.get(task.source) or self.files.replaced.get(task.source)
        old = old or self.files.read(task.source, follow=self._follows(task))
        if sign := self._sign_of_reversal(task, old):
            if (answer := self.out.answer(sign, task.reverse)) == "skip":
                return self._reject(hunks, "ignored", task, keep=False)
            task = task.reversed() if answer == "reverse" else task
        if old and self._refuses(task, old):
            return self._reject(hunks, "ignored", task)
        self._check_version(task, old)
        if not task.script:
            self._announce(task)
        exact = _where_stated(task.file, old.data if old else b"")
        is_reversed = False
        if old and hunks and not (exact or sign or self.given.force):
            from patchpy.compat.gnu.rules import looks_reversed

            is_reversed = looks_reversed(hunks, old.data, self._options)
        if is_reversed:
            what = "Unreversed" if task.reverse else "Reversed (or previously applied)"
            if self.out.answer(f"{what} patch detected!", task.reverse) == "skip":
                return self._reject(hunks, "ignored", task)
        return self._patch(task.reversed() if is_reversed else task, old, is_reversed, exact)

    def _check_version(self, task: Task, old: File | None) -> None:
        """The word after "Prereq:" must be a word of the file."""
        above = b"%s\n%s" % (self._message, task.file.header)
        wanted = re.findall(rb"(?m)^[ \t]*Prereq:[ \t]*(\S+)", above) if b"Prereq" in above else []
        if wanted and not (old and wanted[-1] in old.data.split()):
            text = f"file doesn't appear to be the {printable(decode(wanted[-1]))} version"
            if not self.given.force:
                raise PatchError(f"This {text} -- aborting.")
            self.out.say_unless_silent(f"Warning: this {text} -- patching anyway.")

    def _follows(self, task: Task) -> bool:
        return self.given.follow_links and task.file.kind == "modified" and not _is_for_link(task)

    def _sign_of_reversal(self, task: Task, old: File | None) -> str | None:
        """GNU patch's message, if a file that exists or is missing suggests a reversed patch."""
        if task.file.kind == "added" and old and old.data:
            what, why = "create", "already exists"
        elif not old and (task.file.kind == "deleted" or ends_empty(task.file)):
            what, why = "delete", "does not exist"
        elif old and not old.data and ends_empty(task.file):
            what, why = "empty out", "is already empty"
        else:
            return None
        when = ", when reversed," if task.reverse else ""
        name = self.out.shown(task.source)
        return f"The next patch{when} would {what} the file {name},\nwhich {why}!"

    def _refuses(self, task: Task, old: File) -> bool:
        name = self.out.shown(task.source)
        if old.mode == LINK and task.file.hunks and not _is_for_link(task):
            self.out.say(f"File {name} is not a regular file -- refusing to patch")
            return True
        if old.permissions is None or old.permissions & 0o222 or self.given.read_only == "ignore":
            return False
        refuses = self.given.read_only == "fail"
        tail = "refusing to patch" if refuses else "trying to patch anyway"
        self.out.say(f"File {name} is read-only; {tail}")
        return refuses

    def _announce(self, task: Task) -> None:
        file, given, shown, note = task.file, self.given, self.out.shown, ""
        if given.output:
            note = f" (read from {shown(task.source)})"
        elif task.source != task.target:
            note = f" ({file.kind} from {shown(task.source)})"
        elif file.kind == "renamed" and not given.file:
            was = stripped(file.source, given.strip)
            note = f" (already renamed from {shown(was)})" if was else ""
        verb = "checking" if given.dry_run else "patching"
        what = "symbolic link" if _is_for_link(task) else "file"
        self.out.say_unless_silent(f"{verb} {what} {shown(given.output or task.target)}{note}")

    def _patch(
        self, task: Task, old: File | None, was_reversed: bool, exact: Outcome | None
    ) -> None:
        data = old.data if old else b""
        outcome = self._outcome(task, data, exact)
        if conflict := outcome.conflict:
            self.out.fail(f"File {self.out.shown(task.target)}: the change {conflict.message}")
            return
        lines, failed = report_hunks(task.file.hunks, outcome, data, self.given)
        (self.out.fail if outcome.status == "conflict" else self.out.say)(*lines)
        if self.given.output:
            self.output += outcome.data
            self._results[task.source] = File(outcome.data)
        else:
            inexact = any(hunk.conflict or hunk.offset or hunk.fuzz for hunk in outcome.hunks)
            new = self._new_file(task, old, outcome.data)
            if new and (self.given.set_time or self.given.set_utc) and new != old:
                new = new._replace(time=self._time(task, old, inexact))
            self._write(task, old, new, was_reversed or inexact or bool(outcome.merged))
        if failed:
            self._reject(failed, "FAILED", task)

    def _time(self, task: Task, old: File | None, inexact: bool) -> int | None:
        """The time stamp to set for -T and -Z. Without -f, it is None unless the file's time and
        content are those that the patch was made from."""
        from patchpy.compat.gnu.stamps import nanoseconds

        stamps = task.file.old_timestamp, task.file.new_timestamp
        before, after = (nanoseconds(stamp, utc=self.given.set_utc) for stamp in stamps)
        if after is None or self.given.force or self.given.dry_run:
            return after
        actual = self.files.time_of(task.source, old) if old else before
        # Windows counts in tenths of a microsecond.
        differs = before is not None and (actual is None or actual // 100 != before // 100)
        if not (differs or inexact):
            return after
        why = "time" if differs else "contents"
        self.out.say(f"Not setting time of file {self.out.shown(task.target)} ({why} mismatch)")
        return None

    def _outcome(self, task: Task, data: bytes, exact: Outcome | None) -> Outcome:
        file = task.file
        if task.script:
            return Outcome(task.script(data), "applied")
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
        original = self.files.read(task.target) if file.undoes_copy else None
        if original and original.data != outcome.data:
            return refusal(data, Conflict("exists", "undoes a copy, but the two files differ"))
        return outcome

    def _new_file(self, task: Task, old: File | None, data: bytes) -> File | None:
        file, new = task.file, (old or File(b""))._replace(data=data, time=None)
        is_unwanted = file.kind == "deleted" or (not old and file.kind != "added")
        if not data and (is_unwanted or self.given.remove_empty):
            return None
        if file.kind == "deleted":
            name = self.out.shown(task.target)
            self.out.say_unless_silent(f"Not deleting file {name} as content differs from patch")
            self.out.fail()
        if file.format != "git" or file.new_mode in (None, file.old_mode):
            return new
        mode = kind_of(file.new_mode)
        return new._replace(
            mode=mode, permissions=None if mode == LINK else (file.new_mode or 0) & 0o777
        )

    def _write(self, task: Task, old: File | None, new: File | None, mismatch: bool) -> None:
        files = self.files
        replaced = files.read(task.target)
        files.back_up(task.target, replaced, mismatch=mismatch)
        if (
            task.file.kind == "renamed"
            and task.source != task.target
            and task.source not in files.replaced
        ):
            files.back_up(task.source, old, mismatch=mismatch)
            files.replaced[task.source] = old
            files.write(task.source, None)
        if task.file.format == "git":
            files.replaced.setdefault(task.target, replaced)
        files.write(task.target, new)  # in place of a link that was followed

    def _reject(self, hunks: Sequence[Hunk], verb: str, task: Task, *, keep: bool = True) -> None:
        """Count the hunks that are left out, and keep them in a reject file."""
        file, given = task.file, self.given
        line = f"{len(hunks)} out of {plural(len(file.hunks), 'hunk')} {verb}"
        is_unwanted = given.reject_file == "-" or (
            not given.reject_file and is_null(given.output or "")
        )
        if keep and hunks and not (given.dry_run or is_unwanted):
            from patchpy.compat.gnu.rejects import reject_text

            beside = given.output if given.output not in (None, "-") else task.target
            name = given.reject_file or f"{beside}.rej"
            old, new = stripped(file.source, given.strip), stripped(file.target, given.strip)
            # Git's first line names even a file that is absent.
            names = (old or new, new or old) if file.format == "git" else (old, new)
            text = reject_text(file, names, hunks, given.reject_format)
            self._rejects[name] = self._rejects.get(name, b"") + text
            line += f" -- saving rejects to file {self.out.shown(name)}"
        if hunks:
            self.out.say(line)
        self.out.fail()


def _where_stated(file: FilePatch, data: bytes) -> Outcome | None:
    """The fast path: the result if each hunk is exactly where it says, and else None.

    A hunk with less context below than above must also end the file, as in `rules.locate`.
    """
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


def _is_for_link(task: Task) -> bool:
    return LINK in (task.file.old_mode, task.file.new_mode)
