"""Change, create, delete, retype, rename or copy one file, losing nothing that the patch lacks."""

from __future__ import annotations

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.outcome import Outcome, in_place, warned, whole
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, exists, names_at, other_level
from patchpy.applier.plan.operations import Operation, refuse
from patchpy.model import EXECUTABLE, LINK, SUBMODULE, FilePatch, has_checksum
from patchpy.model.file import MOVES, REPLIES, starts_empty
from patchpy.model.hunk import make_hunk, marked_lines, new_side, old_side
from patchpy.model.record import replace
from patchpy.model.text import BOM, plural, split_lines
from patchpy.tree.base import FOLDER, File, kind_of
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import with_executable

_A_FOLDER = refuse("missing", "is for a file, but this is a folder")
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
        if self.file.format in REPLIES and new.data and not there.data:  # agents touch it first
            self._put(path, there._replace(data=new.data))
            return whole(self.file, new.data, "applied")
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
            return self._absent(file, path)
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

    def _absent(self, file: FilePatch, path: str) -> Outcome:
        """It counts as deleted, unless something shows that it is sought in the wrong place."""
        overlay, outcome = self.overlay, in_place(file, b"", proved=False)
        if file.format in REPLIES and overlay.get(path) == FOLDER:
            return _A_FOLDER
        if self.options.already_applied == "apply" or self._is_at_another_level():
            return self._missing()
        if (level := other_level(self.entry, overlay)) is None:
            return outcome
        content = b"".join(map(old_side, file.hunks)) or None
        # A second run may well find a twin at the top, such as a licence.
        names = (name for name in names_at(file, level) if "/" in name)
        twins = filter(None, (overlay.file(overlay.resolve(name)) for name in names))
        if overlay.get(path.partition("/")[0]) is None and any(x.data == content for x in twins):
            return self._missing()
        return warned(outcome, f"it is not there; -p{level} would find a namesake")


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
            return _A_FOLDER
        return self._missing()

    def _may_mean_a_new_file(self) -> bool:
        """difflib and others name a new file as if it were empty."""
        is_unproved = not (self.file.old_checksum or "").strip("0")
        return starts_empty(self.file) and is_unproved and self.file.format not in REPLIES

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
            return warned(outcome, warning)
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
