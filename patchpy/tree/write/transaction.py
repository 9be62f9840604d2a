"""Write a plan to disk, all or nothing.

1. Write the journal.
2. Write each new file under a reserved name, and mark the journal "staged".
3. Rename each old file aside and each new one in, and mark the journal "committed".
4. Remove the old files, the folders that they leave empty, and the journal.

Until the last mark, nothing is lost and `recovery.settle` undoes it all; from then on it only
tidies up. An error takes the same way back as a crash does. A signal is heard only between the
files of step 2 and before the last mark, so never on the way back or while tidying up.

With `fsync`, each step is on the disk before one that depends on it begins. So nothing rests on
the order in which the disk stores what happened between two syncs.
"""

from __future__ import annotations

import os
from collections.abc import Callable

from patchpy.model import EXECUTABLE, LINK
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable
from patchpy.render.notes.tree import note
from patchpy.tree import paths
from patchpy.tree.base import File, Plan, parent
from patchpy.tree.folder import Folder, read_node
from patchpy.tree.write import disk, rights, signals
from patchpy.tree.write import journal as journals
from patchpy.tree.write.journal import Item, Journal

_NO_LINKS = (1, 50, 1314)  # Windows: a disk that has none (two codes), or no developer mode


def commit(folder: Folder, plan: Plan, *, fsync: bool) -> list[str]:
    """Return warnings. The caller holds the folder's lock."""
    if not plan.steps:
        return []
    with signals.held() as hear_signals:
        transaction = _Transaction(folder, plan, fsync, hear_signals)
        try:
            transaction.run()
        except BaseException as error:
            recovered = transaction.recover()
            if not isinstance(error, OSError):
                raise
            if recovered != "completed":
                raise io_error("write", transaction.path, error) from None
    return transaction.warnings


def _journal_for(folder: Folder, plan: Plan) -> Journal:
    removed = _folders_in_the_way(folder, plan)
    passing, items = {*plan.made, *removed}, []
    for path, old, new in plan.steps:
        home = parent(path)
        while home in passing:
            home = parent(home)
        digests = old and journals.old_digest(old), new and journals.digest(new)
        items.append(Item(path, home, *digests))
    emptied = [path for path in plan.removed if path not in removed]
    return Journal(os.urandom(4).hex(), items, plan.made, removed, emptied)


def _folders_in_the_way(folder: Folder, plan: Plan) -> dict[str, rights.Rights]:
    """The folders whose names something new needs. The others go only after the commit, because
    a folder that is made again may not get its owner back, and a mount point cannot go at all."""
    comparable = paths.fold if folder.folds_case else str
    new_files = [step.path for step in plan.steps if step.new]
    needed = {comparable(path) for path in (*new_files, *plan.made)}
    found: dict[str, rights.Rights] = {}
    for path in plan.removed:
        if comparable(path) in needed or parent(path) in found:
            found[path] = rights.of(folder.locate(path))
    return found


class _Transaction:
    def __init__(
        self, folder: Folder, plan: Plan, fsync: bool, hear_signals: Callable[[], None]
    ) -> None:
        self.folder, self.plan, self.fsync = folder, plan, fsync
        self.hear_signals = hear_signals
        self.path = folder.locate(journals.NAME)  # what an error is about
        self.has_journal = False
        self.set_aside: set[int] = set()  # the numbers of the items whose old file was moved
        self.warnings: list[str] = []

    def run(self) -> None:
        journal = self.journal = _journal_for(self.folder, self.plan)
        # The location of each item's copies, without the ending "old" or "new".
        self.copies = [
            self.folder.locate(journal.copy_of(n, "")) for n in range(len(journal.items))
        ]
        log = os.open(self.path, disk.CREATING, 0o666)
        self.has_journal = True
        try:
            self._record(log, bytes(journal))
            for (path, _, new), copy in zip(self.plan.steps, self.copies, strict=True):
                self.hear_signals()
                if new:
                    self.path = path
                    self._stage(copy + "new", new)
            self._record(log, journals.STAGED)
            self._swap()
            self.hear_signals()
            self._record(log, journals.COMMITTED)
        finally:
            os.close(log)
        journals.finish(self.folder, journal, is_committed=True, fsync=self.fsync)

    def recover(self) -> journals.Recovered | None:
        """A journal that was there before this run is another run's, which saw no lock."""
        if not self.has_journal:
            return None
        from patchpy.tree.write import recovery

        return recovery.settle(self.folder, fsync=self.fsync, set_aside=self.set_aside)

    def _record(self, log: int, line: bytes) -> None:
        """What a line of the journal states must be on disk before it, and it before the rest."""
        self.path = self.folder.locate(journals.NAME)
        self._sync_folders()
        disk.write_all(log, line)
        if self.fsync:
            disk.sync(log)

    def _sync_folders(self) -> None:
        if self.fsync:
            journals.sync_folders(self.folder, self.journal)

    def _stage(self, location: str, file: File) -> None:
        if file.mode == LINK and self._link(location, file.data):
            return
        if file.mode == EXECUTABLE and not self.folder.has_modes:
            self.warnings.append(note("no-executable-bit", path=self.path))
        self.warnings += disk.create(location, file, self.path, fsync=self.fsync)

    def _link(self, location: str, target: bytes) -> bool:
        if not target or b"\0" in target:
            raise OSError("the target of a link cannot be empty or have a NUL")
        name = os.fsdecode(target).replace("/", os.sep)
        # Windows has two kinds of link, and the target may not be there yet to tell which.
        beyond = os.path.normpath(os.path.join(self.folder.locate(parent(self.path)), name))
        to_folder = self.path in self.plan.folder_links or (
            self.folder.relative(beyond) is None and os.path.isdir(beyond)
        )
        try:
            os.symlink(name, location, to_folder)
        except OSError as error:
            if (
                error.errno not in rights.UNSUPPORTED
                and getattr(error, "winerror", 0) not in _NO_LINKS
            ):
                raise
            self.warnings.append(note("no-link", path=self.path))
            return False
        return True

    def _swap(self) -> None:
        """A file is absent between its two renames, so they follow at once if they can. With
        `fsync` they cannot: a disk that stored only the second would have lost the old file."""
        steps, locate = self.plan.steps, self.folder.locate
        for number, (_, old, new) in enumerate(steps):
            if old and (self.fsync or not new):
                self._move_aside(number, old)
        self._sync_folders()
        for path in reversed(self.journal.removed):
            self.path = path
            os.rmdir(locate(path))
        self._sync_folders()
        for path in self.plan.made:
            self.path = path
            os.mkdir(locate(path))
        self._sync_folders()
        for number, (path, old, new) in enumerate(steps):
            if not new:
                continue
            self.path = path
            if old and number not in self.set_aside:
                self._move_aside(number, old)
            elif os.path.lexists(locate(path)):
                raise self._changed()
            os.rename(self.copies[number] + "new", locate(path))

    def _move_aside(self, number: int, expected: File) -> None:
        """Compare after the rename, when nobody else can open the file any more."""
        self.path = self.plan.steps[number].path
        place, aside = self.folder.locate(self.path), self.copies[number] + "old"
        try:
            os.rename(place, aside)
        except FileNotFoundError:
            raise self._changed() from None
        if read_node(aside, expected.data) != expected:
            os.rename(aside, place)
            raise self._changed()
        self.set_aside.add(number)

    def _changed(self) -> PatchError:
        text = f"{self.path}: another program changed it during this run; nothing was patched"
        return PatchError(printable(text))
