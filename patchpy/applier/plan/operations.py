"""What is done for one entry, whatever its kind.

The planner takes all the entries of a round through four stages together: `read`, `take_away`,
`put_down` and `finish`. An operation that has its outcome sits out the last two. So a swap of two
names reads both files and takes both away before it puts either down. `kinds` has a subclass for
each kind of entry.
"""

from __future__ import annotations

from patchpy.applier.edit.editor import Editor, with_warnings
from patchpy.applier.edit.outcome import Outcome, is_unmoved, refusal
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, other_level
from patchpy.model import FilePatch
from patchpy.model.file import with_names
from patchpy.model.hunk import has_numbers
from patchpy.model.results import Conflict, FileResult, Reason
from patchpy.render.notes.files import note
from patchpy.tree.base import File
from patchpy.tree.overlay import Overlay


class Operation:
    outcome: Outcome  # set by the stage that decides it
    is_decided = False
    is_new = False  # it has changed the tree
    is_stuck = False  # a rename or a copy whose new name is taken
    lacks_source = False  # a rename or a copy whose old name is not there
    recreates = False  # it adds a file that the tree had, with that content, before the run
    old: File | None = None  # the file before and after, if the operation changed it
    new: File | None = None
    base: File | None = None  # the file before, in the tree that the patch was made for
    moved_from: str | None = None  # the patch's name for a file that was followed
    fresh: FilePatch | None = None  # the entry made again from what was done, if that is asked for
    is_portable = False  # any patch program takes the entry as it is; only a rebase asks this
    _leaving: str | None = None  # the path to take away

    def __init__(self, entry: Entry, overlay: Overlay, options: Options, edit: Editor) -> None:
        self.entry, self.overlay, self.options = entry, overlay, options
        self.given = entry.file  # as the patch has it
        self.file = entry.file  # as it is applied: it may be renumbered, or read as a link's change
        self.path = entry.path or entry.file.path
        self.old_path = entry.old_path or self.path
        self._editor = edit
        self._replaced: list[tuple[str, File | None]] = []  # what `put_down` wrote over

    def read(self) -> Outcome | None:
        """Look at the tree as it is before the round."""
        return None

    def take_away(self) -> None:
        if self._leaving and (old := self.overlay.file(self._leaving)):
            self.old, self.is_new = old, True
            self.overlay.remove(self._leaving)

    def put_down(self) -> Outcome | None:
        return None

    def finish(self) -> Outcome | None:
        """Decide what had to wait for the rest of the round."""
        return None

    def decide(self, outcome: Outcome | None) -> None:
        if outcome:
            self.outcome, self.is_decided = outcome, True

    def block(self) -> None:
        """Its new name is taken."""
        self.is_stuck, self.new = True, None
        self.decide(self._occupied(self.overlay.resolve(self.path)))

    def undo_put_down(self) -> None:
        for path, file in reversed(self._replaced):
            if file:
                self.overlay.put(path, file)
            else:
                self.overlay.remove(path)

    def undo_take_away(self) -> None:
        """To be called after every `undo_put_down` of the round."""
        if self._leaving and self.old:
            self.overlay.put(self._leaving, self.old)

    def release(self) -> None:
        """Let go of all content. The overlay has the one copy of a file that is still needed."""
        self.outcome = self.outcome._replace(data=b"")
        self.old = self.new = self.base = None
        del self._editor, self._replaced, self.overlay

    def has_found_file(self) -> bool:
        """Whether the tree had the file before the run. It must not be released yet."""
        if not self.entry.path or self.file.kind == "added":
            return False
        return isinstance(self.overlay.original(self.overlay.resolve(self.old_path)), File)

    @property
    def is_wholly_applied(self) -> bool:
        """Whether no hunk failed, and none was in place already."""
        return {self.outcome.status, *(hunk.status for hunk in self.outcome.hunks)} == {"applied"}

    @property
    def is_exact(self) -> bool:
        """Whether the entry was applied just as it is written: no offset, fuzz or repair."""
        outcome = self.outcome
        repairs = [self.entry.repairs, outcome.repairs, *(hunk.repairs for hunk in outcome.hunks)]
        return is_unmoved(outcome) and not any(repairs)

    @property
    def is_surely_new(self) -> bool:
        """Whether the entry met just the file that it was made for, as far as can be seen."""
        file = self.file
        if self.outcome.proved or file.kind == "added":
            return self.outcome.status == "applied"
        return self.is_exact and not file.old_checksum and all(map(has_numbers, file.hunks))

    def result(self) -> FileResult:
        file, outcome = self.file, self.outcome
        return FileResult(
            kind=file.kind,
            path=self.path,
            old_path=None if file.kind == "added" else self.old_path,
            status=outcome.status,
            origin=file.origin,
            patch_line=file.line,
            hunks=outcome.hunks,
            repairs=self.entry.repairs + outcome.repairs,
            conflict=outcome.conflict,
        )

    def rejected_text(self) -> bytes:
        """What was neither applied nor marked, as a patch for the tree that the run leaves."""
        file, outcome = self.file, self.outcome
        if outcome.conflict or (outcome.rejected and file.kind in ("deleted", "retyped")):
            return bytes(with_names(file, self.entry.old_path or self.path, self.path))
        if not outcome.rejected:
            return b""
        return bytes(FilePatch("modified", self.path, self.path, outcome.rejected))

    def _edit(self, file: FilePatch, data: bytes, options: Options) -> Outcome:
        return with_warnings(file, data, self._editor(file, data, options), options)

    def _put(self, path: str, file: File) -> None:
        self._replaced.append((path, there := self.overlay.file(path)))
        self.old, self.new = self.old or there, file
        self.is_new |= there != file
        self.overlay.put(path, file)

    def _is_spelled_as_wanted(self, path: str) -> bool:
        """On a disk that ignores case, the path of README may turn out to be readme."""
        return path.rpartition("/")[2] == self.path.rstrip("/").rpartition("/")[2]

    def _occupied(self, path: str) -> Outcome:
        if not self._is_spelled_as_wanted(path):
            return refuse("exists", note("name-in-other-case", path=path))
        if obstacle := self.overlay.obstacle(path):
            return refuse("exists", note("obstacle", obstacle=obstacle))
        return refuse("exists", note("name-taken"))

    def _missing(self, cause: str = note("missing")) -> Outcome:
        if not self.options.target and (level := other_level(self.entry, self.overlay)) is not None:
            return refuse("missing", cause, f"-p{level}", note("try-level", level=level))
        return refuse("missing", cause, "--exclude", note("try-folder"))


def refuse(reason: Reason, cause: str, flag: str | None = None, hint: str | None = None) -> Outcome:
    return refusal(b"", Conflict(reason, cause, flag=flag, hint=hint))
