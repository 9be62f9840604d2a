"""Modify, create, delete, retype, rename or copy one file.

Content that the patch does not contain is never destroyed.

| kind | if its file is as the patch expects | if it is not |
| create | the name is free: make the file | the same content: already applied; other: a conflict |
| delete | just the stated content: delete it | no file: already applied; other: a conflict |
| modify | edit it | no file: a conflict, unless the one hunk reads "@@ -0,0" |
| rename | edit it and move it | only the new name exists: edit that |

    +++ b/NEWS        No NEWS: it is made. A NEWS that reads "Hello": already applied.
    +Hello            Any other NEWS is the user's, so that is a conflict.

Each operation sees its own file alone. Whether "already applied" is believed depends on the rest
of the run too, and `evidence` decides that afterwards.
"""

from __future__ import annotations

from patchpy.applier.edit.editor import Editor
from patchpy.applier.edit.outcome import Outcome, in_place, warned, whole
from patchpy.applier.options import Options
from patchpy.applier.plan.levels import Entry, is_folder, other_level
from patchpy.applier.plan.operations import Operation, refuse
from patchpy.model import EXECUTABLE, LINK, SUBMODULE, FilePatch, has_checksum
from patchpy.model.file import MOVES, REPLIES, starts_empty
from patchpy.model.hunk import make_hunk, marked_lines, new_side
from patchpy.model.record import replace
from patchpy.model.text import BOM, split_lines
from patchpy.render.notes.files import note
from patchpy.tree.base import FOLDER, File, kind_of, parent
from patchpy.tree.overlay import Overlay
from patchpy.tree.paths import with_executable

_A_FOLDER = refuse("missing", note("a-folder"))
_NO_TEXT = (b"", BOM, b"\xff\xfe", b"\xfe\xff")


def operation_for(entry: Entry, overlay: Overlay, options: Options, edit: Editor) -> Operation:
    file, given = entry.file, (entry, overlay, options, edit)
    if not entry.path:
        return Unnamed(*given)
    if SUBMODULE in (file.old_mode, file.new_mode):
        cause, hint = note("submodule"), note("try-exclude")
        return decided(Operation(*given), refuse("unsupported", cause, "--exclude", hint))
    if entry.moves:
        return RenameOrCopy(*given)
    kinds = {"added": Creation, "deleted": Deletion, "retyped": Retyping}
    operation = kinds.get(file.kind, Modification)(*given)
    if file.kind in MOVES:  # --target gave it one name
        operation.file = replace(file, kind="modified")
        if not (file.hunks or file.is_binary):
            operation.decide(refuse("unsupported", note("rename-with-target")))
    return operation


def decided(operation: Operation, outcome: Outcome) -> Operation:
    operation.decide(outcome)
    operation.is_new = outcome.status == "applied"
    return operation


class Unnamed(Operation):
    """An entry of whose name the strip level leaves nothing."""

    def read(self) -> Outcome:
        return self._missing(note("no-name-left"))


class Creation(Operation):
    def put_down(self) -> Outcome | None:
        return self._create(self.file)

    def _create(self, file: FilePatch) -> Outcome:
        if file.lacks_content:
            return refuse("unsupported", note("content-unknown"))
        outcome = whole(file, b"".join(map(new_side, file.hunks)), "applied")
        if file.is_binary:
            outcome = self._edit(file, b"", self.options._replace(already_applied="apply"))
        if outcome.conflict:
            return outcome
        path, new = self.overlay.resolve(self.path), File(outcome.data, kind_of(file.new_mode))
        if there := self.overlay.file(path):
            return self._compare_with_existing(path, there, new) or self._occupied(path)
        if self.overlay.obstacle(path):
            return self._occupied(path)
        had = self.overlay.original(path)
        self.recreates = isinstance(had, File) and had.data == new.data
        self._put(path, new)
        return outcome

    def _compare_with_existing(self, path: str, there: File, new: File) -> Outcome | None:
        """A file has the new file's name already. None if that is a different file."""
        if there.mode == LINK != new.mode or not self._is_spelled_as_wanted(path):
            return None
        if there.data == new.data:
            if new.mode == EXECUTABLE != there.mode and self.overlay.tree.has_modes:
                self._put(path, _as_mode(there, EXECUTABLE))
                return whole(self.file, there.data, "applied")
            return in_place(self.file, there.data, proved=True)
        if self.file.format in REPLIES and not there.data:  # agents often run `touch` first
            self._put(path, there._replace(data=new.data))
            return whole(self.file, new.data, "applied")
        if self.options.strict or self.file.is_binary:
            return None
        is_alike = there.data.replace(b"\r\n", b"\n") == new.data
        return in_place(self.file, there.data, proved=False) if is_alike else None


class Deletion(Operation):
    def read(self) -> Outcome | None:
        path = self.overlay.resolve(self.path)
        if old := self.overlay.file(path):
            return self._delete(self.file, path, old)
        # A diff's second run finds the folder that it made of the file. An agent means the folder.
        if self.file.format in REPLIES and self.overlay.get(path) == FOLDER:
            return _A_FOLDER
        if self.options.already_applied == "apply":
            return self._missing()
        return in_place(self.file, b"", proved=False)

    def _delete(self, file: FilePatch, path: str, old: File) -> Outcome:
        outcome = deletion_of(file, old, self.options, self._edit)
        if outcome.status != "conflict":
            self._leaving = path
        return outcome


def deletion_of(file: FilePatch, old: File, options: Options, edit: Editor) -> Outcome:
    """A conflict unless `old` has just the content that the entry states, if it states any."""
    if file.lacks_content or (file.is_binary and file.old_checksum):
        if file.old_checksum and not has_checksum(old.data, file.old_checksum):
            return refuse("mismatch", note("other-checksum"))
        return whole(file, b"", "applied", proved=bool(file.old_checksum))
    file = _read_as_link(file, old)
    if old.mode == LINK != file.old_mode:
        return refuse("mismatch", note("a-link"))
    outcome = edit(file, old.data, options._replace(already_applied="apply", merge=False))
    if outcome.status == "conflict":
        return outcome._replace(rejected=file.hunks)
    if outcome.data not in _NO_TEXT:
        return refuse("mismatch", note("more-lines", count=len(split_lines(outcome.data))))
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
        outcome = self._delete(deletion, path, old)
        if outcome.status == "conflict":
            return outcome
        self.take_away()
        outcome = self._create(addition)
        if outcome.conflict:
            self.overlay.put(path, old)
            return outcome
        return whole(self.file, outcome.data, "applied")


class Modification(Creation):
    def put_down(self) -> Outcome | None:
        path = self.overlay.resolve(self.path)
        if (link := self.overlay.file(path)) and link.mode == LINK:
            self.file = _read_as_link(self.file, link)
            path = self.overlay.resolve(self.path, follow=self.file.old_mode != LINK)
        if old := self.overlay.file(path):
            return self._modify(path, old)
        if self._may_mean_a_new_file() and not self._has_wrong_level():
            return self._create(self.file)
        return _A_FOLDER if self.overlay.get(path) == FOLDER else self._missing()

    def _may_mean_a_new_file(self) -> bool:
        """difflib and others name a new file as if it were empty. Git would give no checksum."""
        has_checksum = bool((self.file.old_checksum or "").strip("0"))
        return starts_empty(self.file) and not has_checksum and self.file.format not in REPLIES

    def _has_wrong_level(self) -> bool:
        """Whether the user's -p misses a file that exists, so that the lines are for its top.
        With -p0, "@@ -0,0" for b/src/f must not make b/src/f in a tree that has src/f."""
        if self.options.strip is None or is_folder(parent(self.path), self.overlay):
            return False
        return other_level(self.entry, self.overlay) is not None

    def _modify(self, path: str, old: File) -> Outcome:
        file, outcome = self.file, self._edit(self.file, old.data, self.options)
        new = self._patched(old, outcome)
        if self._is_usable(outcome):
            self._put(path, new)
        if outcome.status == "conflict":
            return outcome
        if new.mode != old.mode:
            return outcome._replace(status="applied")
        if not (file.hunks or file.is_binary):
            return in_place(file, old.data, proved=file.kind == "modified")
        if outcome.status == "applied" and old.data and self._may_mean_a_new_file():
            return warned(outcome, note("lines-at-top"))
        return outcome

    def _is_usable(self, outcome: Outcome) -> bool:
        return not outcome.conflict and (outcome.status != "conflict" or self.options.partial)

    def _patched(self, old: File, outcome: Outcome) -> File:
        new = old._replace(data=outcome.data)
        if self.file.old_mode == self.file.new_mode or old.mode == LINK:
            return new
        return _as_mode(new, kind_of(self.file.new_mode))


class RenameOrCopy(Modification):
    _edited: tuple[File, Outcome]  # between `read` and the stage that puts the file down

    def read(self) -> Outcome | None:
        source = self.overlay.resolve(self.old_path)
        if not (old := self.overlay.file(source)):
            self.lacks_source = True
            return None
        outcome = self._edit(self.file, old.data, self.options)
        if not self._is_usable(outcome):
            return outcome
        if outcome.status != "conflict":
            outcome = outcome._replace(status="applied")
        self.old, self._edited = old, (self._patched(old, outcome), outcome)
        if self.file.kind == "renamed":
            self._leaving = source
        return None

    def put_down(self) -> Outcome | None:
        path = self.overlay.resolve(self.path)
        if self.lacks_source:
            return self._modify_renamed(path)
        if self.overlay.file(path) or self.overlay.obstacle(path):
            return None
        self._put(path, self._edited[0])
        return self._edited[1]

    def _modify_renamed(self, path: str) -> Outcome:
        """The old name is not there, so the rename may have been made. This is asked only after
        `take_away`, since a file that this very round removes is no sign of that."""
        if self.file.kind == "copied" or not (there := self.overlay.file(path)):
            return self._missing(note("missing-source", path=self.old_path))
        self.old_path = self.path
        outcome = self._modify(path, there)
        if outcome.status != "applied":
            return outcome
        return outcome._replace(repairs=(*outcome.repairs, note("renamed-already")))

    def finish(self) -> Outcome | None:
        """The new name was taken. That is no conflict if the file there has the same content, now
        that the round's other entries have changed it."""
        path, (file, outcome) = self.overlay.resolve(self.path), self._edited
        there = self.overlay.file(path)
        if not (there and there.data == file.data and self._is_spelled_as_wanted(path)):
            self.block()
            return None
        if self.file.kind == "copied":
            return in_place(self.file, there.data, proved=True)
        return outcome

    def release(self) -> None:
        super().release()
        vars(self).pop("_edited", None)


def _read_as_link(file: FilePatch, there: File) -> FilePatch:
    """Subversion and Mercurial may write a link's change without its mode. Its text tells."""
    if there.mode != LINK or len(file.hunks) != 1:
        return file
    lines = [(kind, text.removeprefix(b"link ")) for kind, text in marked_lines(file.hunks[0])]
    if file.old_mode == LINK or there.data not in [text for _, text in lines]:
        return file
    hunks = (make_hunk(0, 0, lines, line=file.hunks[0].line),)
    return replace(file, hunks=hunks, old_mode=LINK)


def _as_mode(file: File, mode: int) -> File:
    bits = file.permissions
    if bits is not None and mode != file.mode:
        bits = with_executable(bits, mode == EXECUTABLE)
    return file._replace(mode=mode, permissions=bits)
