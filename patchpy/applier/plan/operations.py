"""Change, create, delete, retype, rename or copy one file, losing nothing that the patch lacks.

The planner takes all the entries of a round through four stages together: `read`, `take_away`,
`put_down` and `finish`. One that has its outcome sits out the last two.
"""

from __future__ import annotations

from patchpy.applier.edit.editor import Editor, with_doubts
from patchpy.applier.edit.outcome import Outcome, in_place, refusal, whole
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, exists, other_level
from patchpy.model import EXECUTABLE, LINK, SUBMODULE, FilePatch, Hunk, has_checksum
from patchpy.model.file import MOVES, REPLIES, starts_empty
from patchpy.model.hunk import context_of, make_hunk, marked_lines, new_side
from patchpy.model.record import replace
from patchpy.model.results import Conflict, FileResult, Reason
from patchpy.model.text import BOM, plural, split_lines
from patchpy.tree.base import FOLDER, File, kind_of, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import with_executable

_IN_PLACE = Conflict(
    "already patched",
    "seems to be applied already",
    flag="-R",
    hint="the other direction fits (add or drop -R); --already-applied skip passes over it",
)
_NO_TEXT = (b"", BOM, b"\xff\xfe", b"\xfe\xff")


def operation_for(entry: Entry, overlay: Overlay, options: Options, edit: Editor) -> Operation:
    file = entry.file
    if SUBMODULE in (file.old_mode, file.new_mode) or not entry.names:
        return Impossible(entry, overlay, options, edit)
    if file.kind in MOVES and not entry.moves:  # --target gave it one name
        entry = entry._replace(file=replace(file, kind="modified"))
        return (Change if file.hunks or file.is_binary else Impossible)(
            entry, overlay, options, edit
        )
    kinds = {"added": Creation, "deleted": Deletion, "retyped": Retyping, "modified": Change}
    return kinds.get(file.kind, Move)(entry, overlay, options, edit)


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


class Impossible(Operation):
    def read(self) -> Outcome:
        if not self.entry.names:
            return self._missing("has no name left at this -p level")
        if SUBMODULE not in (self.file.old_mode, self.file.new_mode):
            return refuse("unsupported", "only changes a name, which --target overrides")
        hint = "leave it out with --exclude"
        return refuse("unsupported", "is to a submodule, which no patch holds", "--exclude", hint)


class Creation(Operation):
    def put_down(self) -> Outcome | None:
        return self._create(self.file)

    def _create(self, file: FilePatch) -> Outcome:
        if any(h.damage and h.damage.at_end and any(h.damage.missing) for h in file.hunks):
            return refuse("truncated", "stops early; the patch seems to be cut off")
        if file.lacks_content:
            return refuse("unsupported", "undoes a deletion that does not hold the file's content")
        outcome = whole(file, b"".join(map(new_side, file.hunks)), "applied")
        if file.is_binary:
            outcome = self._edit(file, b"", self.options._replace(already_applied="apply"))
        if outcome.conflict:
            return outcome
        path, new = self.overlay.resolve(self.path), File(outcome.data, kind_of(file.new_mode))
        if there := self.overlay.file(path):
            return self._meet(path, there, new) or self._occupied(path)
        if self.overlay.obstacle(path):
            return self._occupied(path)
        self._put(path, new)
        return outcome

    def _meet(self, path: str, there: File, new: File) -> Outcome | None:
        """A file has the name already. None unless it is the new one."""
        if there.mode == LINK != new.mode or not self._is_spelled_as_wanted(path):
            return None
        if there.data != new.data:
            is_loose = not self.options.strict and not self.file.is_binary
            is_alike = is_loose and there.data.replace(b"\r\n", b"\n") == new.data
            return in_place(self.file, there.data, proved=False) if is_alike else None
        if new.mode == EXECUTABLE != there.mode and self.overlay.tree.has_modes:
            self._put(path, _as_mode(there, EXECUTABLE))
            return whole(self.file, there.data, "applied")
        return in_place(self.file, there.data, proved=True)


class Deletion(Operation):
    def read(self) -> Outcome | None:
        return self._delete(self.file)

    def _delete(self, file: FilePatch) -> Outcome:
        path = self.overlay.resolve(self.path)
        if not (old := self.overlay.file(path)):
            if self.options.already_applied == "apply" or self._is_at_another_level():
                return self._missing()
            outcome = in_place(file, b"", proved=False)
            if (level := other_level(self.entry, self.overlay)) is not None:
                return outcome._replace(warning=f"it is not there; -p{level} would find a namesake")
            return outcome
        if file.lacks_content or (file.is_binary and not any(file.payloads) and file.old_checksum):
            if file.old_checksum and not has_checksum(old.data, file.old_checksum):
                return refuse("mismatch", "deletes the file, but its checksum is not the patch's")
            self._leaving = path
            return whole(file, b"", "applied", proved=bool(file.old_checksum))
        file = _read_as_link(file, old)
        if old.mode == LINK != file.old_mode:
            return refuse("mismatch", "deletes a file, but this is a link")
        options = self.options._replace(already_applied="apply", merge=False)
        outcome = self._edit(file, old.data, options)
        if outcome.status == "conflict":
            return outcome._replace(rejected=file.hunks)
        if outcome.data not in _NO_TEXT:
            extra = plural(len(split_lines(outcome.data)), "line")
            return refuse("mismatch", f"deletes the file, but it has {extra} that the patch lacks")
        self._leaving = path
        return outcome


class Retyping(Creation, Deletion):
    """A file becomes a link, or back: both halves happen, or neither."""

    def read(self) -> None:
        return None

    def put_down(self) -> Outcome:
        deletion, addition = self.file.halves
        path = self.overlay.resolve(self.path)
        if not (old := self.overlay.file(path)):
            return self._missing()
        if (old.mode == LINK) == (addition.new_mode == LINK):
            return self._create(addition)
        outcome = self._delete(deletion)
        if outcome.status == "conflict":
            return outcome
        self.take_away()
        outcome = self._create(addition)
        if outcome.conflict:
            self.overlay.put(path, old)
            return outcome
        return whole(self.file, outcome.data, "applied")


class Change(Creation):
    def put_down(self) -> Outcome | None:
        names = self.entry.names
        if len(names) > 1 and not exists(names[0], self.overlay) and exists(names[1], self.overlay):
            self.path = self.old_path = names[1]
        path = self.overlay.resolve(self.path)
        if (link := self.overlay.file(path)) and link.mode == LINK:
            self.file = _read_as_link(self.file, link)
            path = self.overlay.resolve(self.path, follow=self.file.old_mode != LINK)
        if old := self.overlay.file(path):
            return self._change(path, old)
        if self._may_mean_a_new_file() and not self._is_at_another_level():
            return self._create(self.file)
        if self.overlay.get(path) == FOLDER:
            return refuse("missing", "is for a file, but this is a folder")
        return self._missing()

    def _may_mean_a_new_file(self) -> bool:
        """difflib and others name a new file as if it were empty."""
        return starts_empty(self.file) and not (self.file.old_checksum or "").strip("0")

    def _change(self, path: str, old: File) -> Outcome:
        file, outcome = self.file, self._edit(self.file, old.data, self.options)
        new = self._patched(old, outcome)
        if self._is_usable(outcome):
            self._put(path, new)
        if outcome.status != "conflict" and new.mode != old.mode:
            return outcome._replace(status="applied")
        if outcome.status == "applied" and not file.hunks and not file.is_binary:
            return in_place(file, old.data, proved=file.kind == "modified")
        if outcome.status == "applied" and old.data and self._may_mean_a_new_file():
            warning = "put the lines at the top; if they were meant as a new file, it exists"
            return outcome._replace(warning=warning)
        return outcome

    def _is_usable(self, outcome: Outcome) -> bool:
        return not outcome.conflict and (outcome.status != "conflict" or self.options.partial)

    def _patched(self, old: File, outcome: Outcome) -> File:
        new = old._replace(data=outcome.data)
        if self.file.old_mode == self.file.new_mode or LINK in (old.mode, self.file.new_mode):
            return new
        return _as_mode(new, kind_of(self.file.new_mode))


class Move(Change):
    """A rename or a copy."""

    _carried: tuple[File, Outcome]

    def read(self) -> Outcome | None:
        source, target = self.overlay.resolve(self.old_path), self.overlay.resolve(self.path)
        if not (old := self.overlay.file(source)):
            if self.file.kind == "renamed" and (moved := self.overlay.file(target)):
                return self._change_renamed(target, moved)
            return self._missing(f"needs {self.old_path}, which is not there")
        outcome = self._edit(self.file, old.data, self.options)
        if not self._is_usable(outcome):
            return outcome
        if outcome.status != "conflict":
            outcome = outcome._replace(status="applied")
        self.old, self._carried = old, (self._patched(old, outcome), outcome)
        self._leaving = source if self.file.kind == "renamed" else None
        return None

    def release(self) -> None:
        super().release()
        vars(self).pop("_carried", None)

    def _change_renamed(self, path: str, old: File) -> Outcome:
        self.old_path = self.path
        outcome = self._change(path, old)
        if outcome.status != "applied":
            return outcome
        return outcome._replace(repairs=(*outcome.repairs, "the file had its new name already"))

    def put_down(self) -> Outcome | None:
        path, (file, outcome) = self.overlay.resolve(self.path), self._carried
        if self.overlay.file(path) or self.overlay.obstacle(path):
            return None
        self._put(path, file)
        return outcome

    def finish(self) -> Outcome | None:
        """The new name is taken. That will do if by the same content, now that all else is done."""
        path, (file, outcome) = self.overlay.resolve(self.path), self._carried
        there = self.overlay.file(path)
        if not (there and there.data == file.data and self._is_spelled_as_wanted(path)):
            self.block()
            return None
        return (
            in_place(self.file, there.data, proved=True) if self.file.kind == "copied" else outcome
        )


def is_at_its_edge(hunk: Hunk, data: bytes) -> bool:
    """Less context below than above means the end of a file, and other tools hold it to that."""
    lead, trail = context_of(hunk)
    if trail >= lead:
        return True
    return hunk.old_start + hunk.old_count > data.count(b"\n") + (not data.endswith(b"\n"))


def _read_as_link(file: FilePatch, there: File) -> FilePatch:
    """Subversion and Mercurial may write a link's change without its mode. Its text tells."""
    if there.mode != LINK or file.old_mode == LINK or len(file.hunks) != 1:
        return file
    lines = [(kind, text.removeprefix(b"link ")) for kind, text in marked_lines(file.hunks[0])]
    if there.data not in [text for _, text in lines]:
        return file
    hunks = (make_hunk(0, 0, lines, line=file.hunks[0].line),)
    return replace(file, hunks=hunks, old_mode=LINK, new_mode=file.new_mode and LINK)


def _as_mode(file: File, mode: int) -> File:
    bits = file.permissions
    if bits is not None and mode != file.mode:
        bits = with_executable(bits, mode == EXECUTABLE)
    return file._replace(mode=mode, permissions=bits)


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
