"""What one entry does to the tree, and how that went. `actions` has a subclass for each kind.

The planner takes all the entries of a round through four stages together: `read`, `take_away`,
`put_down` and `finish`. One that has its outcome sits out the last two.
"""

from __future__ import annotations

from dataclasses import replace

from patchpy.applier.content import Outcome, refusal
from patchpy.applier.naming import Entry, other_level
from patchpy.applier.options import Options
from patchpy.results import Conflict, FileResult, Reason
from patchpy.tree.base import File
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
    old: File | None = None  # the file before and after, if the operation changed it
    new: File | None = None
    _leaving: str | None = None  # the path to take away

    def __init__(self, entry: Entry, overlay: Overlay, options: Options) -> None:
        self.entry, self.file, self.overlay, self.options = entry, entry.file, overlay, options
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

    def _put(self, path: str, file: File) -> None:
        self.old, self.new = self.old or self.overlay.file(path), file
        self.overlay.put(path, file)

    def _is_spelled_as_wanted(self, path: str) -> bool:
        return path.rpartition("/")[2] == self.path.rstrip("/").rpartition("/")[2]

    def _is_at_another_level(self) -> bool:
        is_sure = self.options.strip is None and self.file.level is not None
        return not is_sure and other_level(self.entry, self.overlay) is not None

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
