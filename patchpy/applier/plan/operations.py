"""What is done for one entry, whatever its kind.

The planner takes all the entries of a round through four stages together: `read`, `take_away`,
`put_down` and `finish`. One that has its outcome sits out the last two.
"""

from __future__ import annotations

from patchpy.applier.edit.editor import Editor, with_doubts
from patchpy.applier.edit.outcome import Outcome, refusal
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, other_level
from patchpy.model import FilePatch, Hunk
from patchpy.model.file import REPLIES
from patchpy.model.hunk import context_of
from patchpy.model.record import replace
from patchpy.model.results import Conflict, FileResult, Reason
from patchpy.tree.base import FOLDER, File, parent
from patchpy.tree.overlay import Overlay

_IN_PLACE = Conflict(
    "already patched",
    "seems to be applied already",
    flag="-R",
    hint="the other direction fits (add or drop -R); --already-applied skip passes over it",
)


class Operation:
    outcome: Outcome  # set by the stage that decides it
    is_decided = False
    is_stuck = False  # a rename or a copy that found no room
    is_at_its_edge = True  # unless its last hunk shows the end of a file, and this one goes on
    old: File | None = None  # the file before and after, if the operation changed it
    new: File | None = None
    base: File | None = None  # the file before, in the tree that the patch was made for
    moved_from: str | None = None  # the patch's name for a file that was followed
    _leaving: str | None = None  # the path to take away

    def __init__(self, entry: Entry, overlay: Overlay, options: Options, edit: Editor) -> None:
        self.entry, self.file, self.overlay, self.options = entry, entry.file, overlay, options
        self.given = entry.file  # as the patch has it, whatever is made of it here
        self._editor = edit
        self._replaced: list[tuple[str, File | None]] = []  # what `put_down` wrote over
        self.path = entry.names[-1 if entry.moves else 0] if entry.names else entry.file.path
        self.old_path = entry.names[0] if entry.moves else self.path

    def read(self) -> Outcome | None:
        """Look at the tree as it is before the round."""
        return None

    def take_away(self) -> None:
        if self._leaving and (old := self.overlay.file(self._leaving)):
            self.old = old
            self.overlay.remove(self._leaving)

    def put_down(self) -> Outcome | None:
        return None

    def finish(self) -> Outcome | None:
        """Decide what had to wait for the rest of the round."""
        return None

    def note(self, outcome: Outcome | None) -> None:
        if outcome:
            self.outcome, self.is_decided = outcome, True

    def block(self) -> None:
        """Its new name is taken."""
        self.is_stuck, self.new = True, None
        self.note(self._occupied(self.overlay.resolve(self.path)))

    def unput(self) -> None:
        for path, file in reversed(self._replaced):
            if file:
                self.overlay.put(path, file)
            elif self.overlay.file(path):
                self.overlay.remove(path)

    def give_back(self) -> None:
        """Undo `take_away`, after every `unput` of the round."""
        if self._leaving and self.old:
            self.overlay.put(self._leaving, self.old)

    def release(self) -> None:
        """Let go of all content. The overlay has the one copy of a file that is still needed."""
        if self.old and self.file.hunks and not self.outcome.proved:
            self.is_at_its_edge = is_at_its_edge(self.file.hunks[-1], self.old.data)
        self.outcome = self.outcome._replace(data=b"")
        self.old = self.new = self.base = None
        del self._editor, self._replaced, self.overlay

    def result(self, options: Options) -> FileResult:
        file, outcome = self.file, self.outcome
        result = FileResult(
            kind=file.kind,
            path=self.path,
            old_path=None if file.kind == "added" else self.old_path,
            status=outcome.status,
            origin=file.origin,
            patch_line=file.line,
            hunks=outcome.hunks,
            repairs=outcome.repairs,
            conflict=outcome.conflict,
        )
        return _failing_if_in_place(result) if options.already_applied == "fail" else result

    def _edit(self, file: FilePatch, data: bytes, options: Options) -> Outcome:
        return with_doubts(file, data, self._editor(file, data, options), options)

    def _put(self, path: str, file: File) -> None:
        self._replaced.append((path, there := self.overlay.file(path)))
        self.old, self.new = self.old or there, file
        self.overlay.put(path, file)

    def _is_spelled_as_wanted(self, path: str) -> bool:
        return path.rpartition("/")[2] == self.path.rstrip("/").rpartition("/")[2]

    def _is_at_another_level(self) -> bool:
        """Whether the file is found at another level than one that its names do not prove."""
        is_stated = self.file.format in REPLIES or (self.file.format == "git" and self.file.level)
        if (self.options.strip is None and is_stated) or self.options.target:
            return False
        # Where its folder is, the level is right, and a file higher up is a namesake.
        home = parent(self.overlay.resolve(self.path))
        if (home and self.overlay.get(home) == FOLDER) or (
            self.options.strip is None and self.file.level and not home
        ):
            return False
        return other_level(self.entry, self.overlay) is not None

    def _occupied(self, path: str) -> Outcome:
        why = self.overlay.obstacle(path) or "a different file of that name exists"
        if not self._is_spelled_as_wanted(path):
            why = f"this disk takes it for {path}, which exists"
        return refuse("exists", f"cannot make the file: {why}")

    def _missing(self, message: str = "is for a file that is not there") -> Outcome:
        level = None if self.options.target else other_level(self.entry, self.overlay)
        if level is not None:
            return refuse("missing", message, f"-p{level}", f"-p{level} would find it")
        hint = "-d sets the folder that is patched; --exclude leaves the file out"
        return refuse("missing", message, "--exclude", hint)


def is_at_its_edge(hunk: Hunk, data: bytes) -> bool:
    """Less context below than above means the end of a file, and other tools hold it to that."""
    lead, trail = context_of(hunk)
    if trail >= lead:
        return True
    return hunk.old_start + hunk.old_count > data.count(b"\n") + (not data.endswith(b"\n"))


def refuse(
    reason: Reason, message: str, flag: str | None = None, hint: str | None = None
) -> Outcome:
    return refusal(b"", Conflict(reason, message, flag=flag, hint=hint))


def _failing_if_in_place(result: FileResult) -> FileResult:
    if result.status.endswith("already patched"):
        return replace(result, status="conflict", conflict=_IN_PLACE)
    hunks = tuple(
        replace(hunk, status="conflict", conflict=_IN_PLACE) if "already" in hunk.status else hunk
        for hunk in result.hunks
    )
    return result if hunks == result.hunks else replace(result, status="conflict", hunks=hunks)
