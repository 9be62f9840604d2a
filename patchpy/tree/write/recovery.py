"""Recover a transaction that did not finish, from its journal and what is on disk.

A committed transaction is completed, and any other is rolled back. Recovery first checks that it
can finish: that each old file can be had, that nobody's edit would be lost, that nothing is in the
way, and that it may write. If not, it changes nothing and names the files. Then it undoes the
transaction's steps in reverse order. For a patched file `f`, with its reserved names shortened:

    f (new), f.old   ->   f.new, f.old   ->   f.new, f (old)   ->   f (old)

The transaction passes through each of these states too, so a recovery that is killed can be run
again.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import suppress

from patchpy.model import LINK
from patchpy.model.errors import PatchError, UnsafePathError, io_error
from patchpy.model.text import printable
from patchpy.tree.base import FOLDER, File, Node, join, parent
from patchpy.tree.folder import Folder
from patchpy.tree.overlay import Overlay
from patchpy.tree.write import disk, rights, signals
from patchpy.tree.write import journal as journals
from patchpy.tree.write.journal import Journal, Recovered

_MOST_NAMED = 20  # files in one message
_EDITED = (
    "edited since a run was interrupted, so that run is not undone; "
    "move the edited copy away, then run 'patchpy recover'"
)
_IN_THE_WAY = (
    "made since a run was interrupted, and in the way of undoing that run; "
    "move it away, then run 'patchpy recover'"
)
_OLD_IS_MISSING = (
    "the version from before an interrupted run is missing, so that run is not undone; "
    "restore that version and run 'patchpy recover', "
    "or remove the .patchpy-* files to keep the tree half patched"
)
_NEW_IS_MISSING = (
    "the version that an interrupted run wrote is missing or empty, so that run is not completed; "
    "restore the tree, then remove the .patchpy-* files, which hold what is left of the old one"
)
_READ_ONLY = "no right to write here, so an interrupted run is not undone"


def settle(
    folder: Folder, *, fsync: bool = True, set_aside: Collection[int] | None = None
) -> Recovered | None:
    """Bring the tree to wholly old or wholly new. The caller holds the folder's lock.

    A transaction that undoes itself knows which items it has `set_aside`. It is not to blame if
    another program has removed one of the others.
    """
    if (file := folder.read(journals.NAME)) is None:
        return None
    location = folder.locate(journals.NAME)
    with signals.held():
        try:
            return _settle(folder, file, fsync, set_aside)
        except ValueError as error:
            raise PatchError(printable(f"{location}: cannot recover: {error}")) from None
        except OSError as error:
            action = "finish the recovery; run 'patchpy recover' when this is mended"
            raise io_error(action, error.filename or location, error) from None


def _settle(
    folder: Folder, file: Node, fsync: bool, set_aside: Collection[int] | None
) -> Recovered:
    location = folder.locate(journals.NAME)
    if not isinstance(file, File) or file.mode == LINK:
        raise ValueError("it is not a regular file")
    line, line_end, marks = file.data.partition(b"\n")
    if not line_end:  # nothing happens before the journal's first line is complete
        os.unlink(location)
        return "rolled back"
    journal = journals.read(line, windows=folder.windows_names)
    for path in {*(item.home for item in journal.items), *journal.emptied}:
        _confine(folder, path)
    recovery = _Recovery(folder, journal, fsync)
    recovery.sync_journal()  # the killed run may not have, and now its word is acted on
    is_committed = journals.COMMITTED in marks
    if is_committed:
        recovery.check_completed()
    # Without --fsync, a loss of power may keep a rename and lose the mark that came before it.
    elif journals.STAGED in marks or recovery.aside:
        recovery.roll_back(range(len(journal.items)) if set_aside is None else set_aside)
        os.truncate(location, len(line) + 1)  # the new copies go next, so none is "staged"
        recovery.sync_journal()
    journals.finish(folder, journal, is_committed=is_committed, fsync=fsync)
    return "completed" if is_committed else "rolled back"


def _confine(folder: Folder, path: str) -> None:
    """A transaction works on real paths only, so a link on the way is not of its making."""
    if path and Overlay(folder).resolve(path, follow=True).lower() != path.lower():
        raise UnsafePathError(path, "the journal reaches it through a link")


def _refuse(problems: dict[str, list[str]]) -> None:
    """Raise PatchError with a line for each reason that has some paths."""
    lines = []
    for reason, paths in problems.items():
        names = ", ".join(paths[:_MOST_NAMED])
        if len(paths) > _MOST_NAMED:
            names += f" and {len(paths) - _MOST_NAMED} more"
        if paths:
            lines.append(printable(f"{names}: {reason}"))
    if lines:
        raise PatchError("\n".join(lines))


class _Recovery:
    def __init__(self, folder: Folder, journal: Journal, fsync: bool) -> None:
        self.folder, self.journal, self.fsync = folder, journal, fsync
        self.found = Overlay(folder)  # the tree before recovery changes it
        self.aside = self._items_with_copy("old")  # the old file was moved out of its place
        self.waiting = self._items_with_copy("new")  # the new file was not moved into its place

    def _items_with_copy(self, which: str) -> set[int]:
        return {
            number
            for number in range(len(self.journal.items))
            if os.path.lexists(self._locate_copy(number, which))
        }

    def _locate_copy(self, number: int, which: str) -> str:
        return self.folder.locate(self.journal.copy_of(number, which))

    def sync_journal(self) -> None:
        if self.fsync:
            journals.sync_folders(self.folder, self.journal)
            disk.sync_file(self.folder.locate(journals.NAME))

    def _sync_folders(self) -> None:
        if self.fsync:
            journals.sync_folders(self.folder, self.journal)

    def check_completed(self) -> None:
        """Without --fsync, a loss of power may keep the last mark and lose the files before it."""
        lost = []
        for number, item in enumerate(self.journal.items):
            if number in self.waiting:
                lost.append(item.path)
            elif number in self.aside and item.new:
                file = self.found.file(item.path)
                if not file or (not file.data and journals.digest(file) != item.new):
                    lost.append(item.path)
        _refuse({_NEW_IS_MISSING: lost})

    def roll_back(self, suspects: Collection[int]) -> None:
        """`suspects` are the items whose old file the transaction may have moved."""
        items, locate = self.journal.items, self.folder.locate
        placed = [number for number in range(len(items)) if self._holds_new_file(number)]
        self._check_roll_back(placed, suspects)
        for number in placed:
            os.replace(locate(items[number].path), self._locate_copy(number, "new"))
        self._sync_folders()
        for path in reversed(self.journal.made):
            if self.found.get(path) == FOLDER:
                with suppress(OSError):  # somebody has put a file there since
                    os.rmdir(locate(path))
        self._sync_folders()
        for path, old_rights in self.journal.removed.items():
            self._restore_folder(path, old_rights)
        self._sync_folders()
        for number in sorted(self.aside):
            path = items[number].path
            if parent(path) != items[number].home:  # a link that is back may now be on the way
                _confine(self.folder, parent(path))
            if os.path.lexists(locate(path)):
                _refuse({_IN_THE_WAY: [path]})
            os.rename(self._locate_copy(number, "old"), locate(path))
        self._sync_folders()

    def _restore_folder(self, path: str, old_rights: rights.Rights) -> None:
        """A recovery that was killed may have made the folder, but not yet set its rights."""
        location = self.folder.locate(path)
        _confine(self.folder, path)
        if not os.path.lexists(location):
            os.mkdir(location)
        if not os.listdir(location) and rights.of(location) != old_rights:
            rights.give(location, old_rights, path)

    def _holds_new_file(self, number: int) -> bool:
        """Whether a file of the transaction stands where the old file, or none, belongs."""
        item = self.journal.items[number]
        if item.old and number not in self.aside:
            return False
        file = self.found.file(item.path)
        return file is not None and (number in self.aside or self._was_moved_in(number))

    def _was_moved_in(self, number: int) -> bool:
        return self.journal.items[number].new is not None and number not in self.waiting

    def _check_roll_back(self, placed: list[int], suspects: Collection[int]) -> None:
        items = self.journal.items
        if any(self.found.get(self.journal.copy_of(n, "old")) == FOLDER for n in self.aside):
            raise ValueError("it is damaged")  # a folder could bring links along, unchecked
        missing = [number for number in sorted(suspects) if self._is_old_missing(number)]
        edited = [number for number in placed if self._is_edited(number)]
        leaving = {items[number].path for number in placed}
        _refuse(
            {
                _OLD_IS_MISSING: [items[number].path for number in missing],
                _EDITED: [items[number].path for number in edited],
                _IN_THE_WAY: list(self._obstacles(leaving)),
                _READ_ONLY: self._read_only([*placed, *self.aside]),
            }
        )

    def _is_old_missing(self, number: int) -> bool:
        """`git clean` may have taken the old copy. Then the old file must still be in place."""
        item = self.journal.items[number]
        if not item.old or number in self.aside:
            return False
        if not (file := self.found.file(item.path)):
            return True
        if not self._was_moved_in(number):
            return False  # the transaction did not come this far, so any edit is the user's
        if item.old == journals.UNKNOWN:
            return journals.digest(file) == item.new
        return journals.old_digest(file) != item.old

    def _is_edited(self, number: int) -> bool:
        """Whether the file in place is neither the new one nor the same as the old one."""
        item = self.journal.items[number]
        file, old = self.found.file(item.path), self.found.file(self.journal.copy_of(number, "old"))
        assert file is not None
        return journals.digest(file) != item.new and not (old and old.data == file.data)

    def _obstacles(self, leaving: set[str]) -> Iterator[str]:
        """What would stay where an old folder or an old file must come back."""
        made = set(self.journal.made)
        for path in self.journal.removed:
            if self.found.file(path) and path not in leaving:
                yield path
        pending = [self.journal.items[number].path for number in sorted(self.aside)]
        pending = [path for path in pending if self.found.get(path) == FOLDER]
        while pending:
            path = pending.pop()
            if path in made and self.found.get(path) == FOLDER:
                pending += [join(path, name) for name in self.folder.names(path)]
            elif path not in leaving:
                yield path

    def _read_only(self, moving: list[int]) -> list[str]:
        homes = sorted({self.journal.items[number].home for number in moving} | {""})
        locations = [self.folder.locate(path) for path in (*homes, journals.NAME)]
        return [location for location in locations if not disk.may_write(location)]
