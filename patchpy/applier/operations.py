"""What one entry does to the tree: create, delete, change, retype, rename or copy a file.

The planner takes all the entries of a round through four stages together: `read`, `take_away`,
`put_down` and `finish`. An operation that has its outcome sits out the stages that remain.
"""

from __future__ import annotations

from dataclasses import replace

from patchpy.applier.content import Outcome, all_hunks, patch_content, refusal
from patchpy.applier.naming import Entry, exists, has_own_level, other_level
from patchpy.applier.options import Options
from patchpy.model import EXECUTABLE, LINK, REGULAR, SUBMODULE, FilePatch
from patchpy.model.hunk import make_hunk, marked_lines, new_side
from patchpy.results import Conflict, FileResult, Reason, Status
from patchpy.text import plural, split_lines
from patchpy.tree.base import FOLDER, File
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import with_executable

_IN_PLACE = Conflict(
    "already patched",
    "seems to be applied already",
    flag="-R",
    hint="the other direction fits (add or drop -R); --already-applied skip passes over it",
)


class Operation:
    def __init__(self, entry: Entry, overlay: Overlay, options: Options) -> None:
        self.entry, self.file, self.overlay, self.options = entry, entry.file, overlay, options
        self.path = entry.names[-1 if entry.moves else 0] if entry.names else entry.file.path
        self.old_path = entry.names[0] if entry.moves else self.path
        self.outcome: Outcome | None = None
        self.old: File | None = None  # the file before and after, if the operation changed it
        self.new: File | None = None
        self.is_stuck = False  # a rename or a copy that found no room
        self._leaving: str | None = None  # the path to take away
        self._carried: tuple[File, Outcome] | None = None  # what a rename or a copy brings along

    def read(self) -> None:
        file = self.file
        if SUBMODULE in (file.old_mode, file.new_mode):
            hint = "leave it out with --exclude"
            self._refuse(
                "unsupported", "is to a submodule, which no patch holds", "--exclude", hint
            )
        elif not self.entry.names:
            self._missing("has no name left at this -p level")
        elif self.entry.moves:
            self._read_source()
        elif file.kind in ("renamed", "copied"):  # --target gave it one name
            self.file = replace(file, kind="modified")
            if not file.hunks and not file.is_binary:
                self._refuse("unsupported", "only changes a name, which --target overrides")
        elif file.kind == "deleted":
            self._read_deleted(file)

    def take_away(self) -> None:
        if self._leaving and self.overlay.file(self._leaving):
            self.old = self.overlay.file(self._leaving)
            self.overlay.remove(self._leaving)

    def put_down(self) -> None:
        if self.outcome:
            return
        if self._carried:
            path = self.overlay.resolve(self.path)
            if not self.overlay.file(path) and not self.overlay.obstacle(path):
                self._put(path, self._carried[0])
                self.outcome = self._carried[1]
        elif self.file.kind == "added":
            self._create(self.file)
        elif self.file.halves:
            self._retype(*self.file.halves)
        else:
            self._change()

    def finish(self) -> None:
        """The name that a rename or a copy wants is taken: that will do if by the same content."""
        if self.outcome or not self._carried:
            return
        file, outcome = self._carried
        path = self.overlay.resolve(self.path)
        there = self.overlay.file(path)
        if there and there.data == file.data and self._is_spelled_as_wanted(path):
            is_copy = self.file.kind == "copied"
            self.outcome = self._in_place(there.data) if is_copy else outcome
        else:
            self.is_stuck = True
            self._occupied(path)

    def _read_source(self) -> None:
        source = self.overlay.resolve(self.old_path)
        target = self.overlay.resolve(self.path)
        if not (old := self.overlay.file(source)):
            if self.file.kind == "renamed" and self.overlay.file(target):
                return self._change_renamed(target)
            return self._missing(f"needs {self.old_path}, which is not there")
        outcome = patch_content(self.file, old.data, self.options)
        if outcome.conflict or (outcome.status == "conflict" and not self.options.partial):
            self.outcome = outcome
            return None
        if outcome.status != "conflict":
            outcome = outcome._replace(status="applied")
        self.old = old
        self._carried = self._with_mode(old._replace(data=outcome.data)), outcome
        self._leaving = source if self.file.kind == "renamed" else None
        return None

    def _change_renamed(self, target: str) -> None:
        self.old_path = self.path
        self._change_at(target)
        if self.outcome and self.outcome.status == "applied":
            repairs = (*self.outcome.repairs, "the file had its new name already")
            self.outcome = self.outcome._replace(repairs=repairs)

    def _read_deleted(self, file: FilePatch) -> None:
        path = self.overlay.resolve(self.path)
        if not (old := self.overlay.file(path)):
            if self.options.already_applied == "apply" or self._is_at_another_level():
                return self._missing()
            status: Status = "possibly already patched"
            self.outcome = Outcome(b"", status, all_hunks(file.hunks, status))
            return None
        options = self.options._replace(already_applied="apply", merge=False)
        file = _read_as_link(file, old)
        outcome = patch_content(file, old.data, options)
        if old.mode == LINK and file.old_mode != LINK:
            self._refuse("mismatch", "deletes a file, but this is a link")
        elif outcome.status == "conflict":
            self.outcome = outcome._replace(rejected=file.hunks)
        elif outcome.data.strip(b"\xef\xbb\xbf\xff\xfe") or len(outcome.data) > 3:
            extra = plural(len(split_lines(outcome.data)), "line")
            self._refuse("mismatch", f"deletes the file, but it has {extra} that the patch lacks")
        else:
            self.outcome, self._leaving = outcome, path
        return None

    def _create(self, file: FilePatch) -> None:
        if file.is_binary:
            outcome = patch_content(file, b"", self.options._replace(already_applied="apply"))
        else:
            data = b"".join(map(new_side, file.hunks))
            outcome = Outcome(data, "applied", all_hunks(file.hunks, "applied"))
        path = self.overlay.resolve(self.path)
        new, there = File(outcome.data, kind_of(file.new_mode)), self.overlay.file(path)
        if damage := next(
            (h.damage for h in file.hunks if h.damage and any(h.damage.missing)), None
        ):
            if damage.at_end:
                return self._refuse("truncated", "stops early; the patch seems to be cut off")
        if outcome.conflict:
            self.outcome = outcome
        elif there and self._is_same(there, new) and self._is_spelled_as_wanted(path):
            self.outcome = self._in_place(there.data)
            if new.mode == EXECUTABLE != there.mode and self.overlay.tree.has_modes:
                self._put(path, _as_mode(there, EXECUTABLE))
                self.outcome = self.outcome._replace(status="applied")
        elif there or self.overlay.obstacle(path):
            self._occupied(path)
        else:
            self._put(path, new)
            self.outcome = outcome
        return None

    def _is_same(self, there: File, new: File) -> bool:
        if there.mode == LINK != new.mode:
            return False
        if there.data == new.data:
            return True
        loose = not self.options.strict and not self.file.is_binary
        return loose and there.data.replace(b"\r\n", b"\n") == new.data

    def _retype(self, deletion: FilePatch, addition: FilePatch) -> None:
        path = self.overlay.resolve(self.path)
        if not (old := self.overlay.file(path)):
            return self._missing()
        self._create(addition)
        if self.outcome and not self.outcome.conflict and kind_of(addition.new_mode) == old.mode:
            return None
        self._read_deleted(deletion)
        if self._leaving:
            self.take_away()
            self._create(addition)
            if self.outcome and self.outcome.conflict:
                self.overlay.put(path, old)
            elif self.outcome:
                self.outcome = self.outcome._replace(hunks=all_hunks(self.file.hunks, "applied"))
        return None

    def _change(self) -> None:
        names = self.entry.names
        if len(names) > 1:
            self.path = self.old_path = next(
                (n for n in names if exists(n, self.overlay)), names[0]
            )
        path = self.overlay.resolve(self.path)
        if (link := self.overlay.file(path)) and link.mode == LINK:
            self.file = _read_as_link(self.file, link)
            path = self.overlay.resolve(self.path, follow=self.file.old_mode != LINK)
        hunks = self.file.hunks
        fills = len(hunks) == 1 and hunks[0].old_start == hunks[0].old_count == 0
        if old := self.overlay.file(path):
            self._change_at(path)
            if fills and old.data and self.outcome and self.outcome.status == "applied":
                if not self.outcome.proved:
                    warning = (
                        "put the lines at the top; if they were meant as a new file, it exists"
                    )
                    self.outcome = self.outcome._replace(warning=warning)
        elif (
            fills
            and not (self.file.old_checksum or "").strip("0")
            and not self._is_at_another_level()
        ):
            self._create(self.file)  # difflib and others name a new file as if it were empty
        elif self.overlay.get(path) == FOLDER:
            self._refuse("missing", "is for a file, but this is a folder")
        else:
            self._missing()

    def _change_at(self, path: str) -> None:
        old = self.overlay.file(path)
        assert old
        outcome = patch_content(self.file, old.data, self.options)
        new = self._with_mode(old._replace(data=outcome.data))
        if outcome.status != "conflict" and new.mode != old.mode:
            outcome = outcome._replace(status="applied")
        elif outcome.status == "applied" and not self.file.hunks and not self.file.is_binary:
            sure = self.file.kind == "modified"
            outcome = outcome._replace(
                status="already patched" if sure else "possibly already patched"
            )
        if not outcome.conflict and (outcome.status != "conflict" or self.options.partial):
            self._put(path, new)
        self.outcome = outcome

    def _put(self, path: str, file: File) -> None:
        self.old, self.new = self.old or self.overlay.file(path), file
        self.overlay.put(path, file)

    def _with_mode(self, file: File) -> File:
        if self.file.old_mode == self.file.new_mode or LINK in (file.mode, self.file.new_mode):
            return file
        return _as_mode(file, kind_of(self.file.new_mode))

    def _in_place(self, data: bytes) -> Outcome:
        return Outcome(data, "already patched", all_hunks(self.file.hunks, "already patched"))

    def _is_spelled_as_wanted(self, path: str) -> bool:
        return path.rpartition("/")[2] == self.path.rstrip("/").rpartition("/")[2]

    def _occupied(self, path: str) -> None:
        if not self._is_spelled_as_wanted(path):
            why = f"this disk takes it for {path}, which exists"
        else:
            why = self.overlay.obstacle(path) or "a different file of that name exists"
        self._refuse("exists", f"cannot make the file: {why}")

    def _is_at_another_level(self) -> bool:
        is_sure = self.options.strip is None and has_own_level(self.file)
        return not is_sure and other_level(self.entry, self.overlay) is not None

    def _missing(self, message: str = "is for a file that is not there") -> None:
        level = None if self.options.target else other_level(self.entry, self.overlay)
        if level is None:
            hint = "-d sets the folder that is patched; --exclude leaves the file out"
            self._refuse("missing", message, "--exclude", hint)
        else:
            self._refuse("missing", message, f"-p{level}", f"-p{level} would find it")

    def _refuse(
        self, reason: Reason, message: str, flag: str | None = None, hint: str | None = None
    ) -> None:
        self.outcome = refusal(b"", Conflict(reason, message, flag=flag, hint=hint))

    def result(self, options: Options) -> FileResult:
        assert self.outcome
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


def _failing_if_in_place(result: FileResult) -> FileResult:
    if result.status.endswith("already patched"):
        return replace(result, status="conflict", conflict=_IN_PLACE)
    hunks = tuple(
        replace(hunk, status="conflict", conflict=_IN_PLACE) if "already" in hunk.status else hunk
        for hunk in result.hunks
    )
    return result if hunks == result.hunks else replace(result, status="conflict", hunks=hunks)


def _read_as_link(file: FilePatch, there: File) -> FilePatch:
    """Subversion and Mercurial may write a link's change without its mode. Its text tells."""
    if there.mode != LINK or file.old_mode == LINK or len(file.hunks) != 1:
        return file
    lines = [(kind, text.removeprefix(b"link ")) for kind, text in marked_lines(file.hunks[0])]
    if there.data not in [text for _, text in lines]:
        return file
    hunks = (make_hunk(0, 0, lines, line=file.hunks[0].line),)
    return replace(
        file, hunks=hunks, old_mode=LINK, new_mode=None if file.kind == "deleted" else LINK
    )


def kind_of(mode: int | None) -> int:
    if mode and mode & 0o170000 == LINK:
        return LINK
    return EXECUTABLE if mode and mode & 0o100 else REGULAR


def _as_mode(file: File, mode: int) -> File:
    if file.permissions is None or file.mode == mode:
        return file._replace(mode=mode)
    return file._replace(
        mode=mode, permissions=with_executable(file.permissions, mode == EXECUTABLE)
    )
