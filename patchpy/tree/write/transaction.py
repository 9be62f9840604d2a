"""Write a plan to disk, all or nothing.

1. Write the journal.
2. Write each new file under a reserved name, and mark the journal "staged".
3. Rename each old file aside and each new one in, and mark the journal "committed".
4. Remove the old files and the journal.

Until the last mark, nothing is lost and `recovery.settle` undoes it all; from then on it only
tidies up. An error takes the same way back as a crash does. A signal is heard only between the
files of step 2 and before the last mark, so never on the way back or while tidying up.
"""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress

from patchpy.model import EXECUTABLE, LINK
from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable
from patchpy.tree.base import File, Plan, parent
from patchpy.tree.folder import Folder, read_node
from patchpy.tree.write import disk, signals
from patchpy.tree.write import journal as journals
from patchpy.tree.write.journal import Item, Journal

_NO_LINKS = (1, 50, 1314)  # Windows: a disk that has none (two codes), or no developer mode


def commit(folder: Folder, plan: Plan, *, fsync: bool) -> list[str]:
    if not plan.steps:
        return []
    with signals.held() as hear_signals:
        transaction = _Transaction(folder, plan, fsync, hear_signals)
        try:
            transaction.run()
        except BaseException as error:
            from patchpy.tree.write import recovery

            outcome = recovery.settle(folder, fsync=fsync)
            if not isinstance(error, OSError):
                raise
            if outcome != "completed":
                raise io_error("write", transaction.path, error) from None
    return transaction.warnings


class _Transaction:
    def __init__(
        self, folder: Folder, plan: Plan, fsync: bool, hear_signals: Callable[[], None]
    ) -> None:
        self.folder, self.plan, self.fsync = folder, plan, fsync
        self.hear_signals = hear_signals
        self.path = os.path.join(folder.root, journals.NAME)  # what an error is about
        self.user = disk.this_user()
        self.warnings: list[str] = []

    def run(self) -> None:
        locate = self.folder.locate
        removed = {path: stat.S_IMODE(os.lstat(locate(path)).st_mode) for path in self.plan.removed}
        journal = Journal(os.urandom(4).hex(), list(self._items()), self.plan.made, removed)
        # Each item's own place, and that of its copies but for "old" or "new".
        places = [
            (locate(i.path), locate(journal.copy_of(n, ""))) for n, i in enumerate(journal.items)
        ]
        log = os.open(self.path, disk.CREATING, 0o666)
        try:
            self._record(log, bytes(journal), journal)
            for (path, _, new), (_, copy) in zip(self.plan.steps, places, strict=True):
                self.hear_signals()
                if new:
                    self.path = path
                    self._stage(copy + "new", new)
            self._record(log, journals.STAGED, journal)
            self._swap(places)
            self.hear_signals()
            self._record(log, journals.COMMITTED, journal)
        finally:
            os.close(log)
        journals.tidy(self.folder, journal, "old", fsync=self.fsync)

    def _items(self) -> Iterator[Item]:
        passing = {*self.plan.made, *self.plan.removed}
        for path, old, new in self.plan.steps:
            home = parent(path)
            while home in passing:
                home = parent(home)
            yield Item(path, home, old is not None, new and journals.digest(new))

    def _record(self, log: int, line: bytes, journal: Journal) -> None:
        """What a line of the journal states must be on disk before it, and it before the rest."""
        if self.fsync:
            journals.sync_folders(self.folder, journal)
        disk.write_all(log, line)
        if self.fsync:
            disk.sync(log)

    def _stage(self, location: str, file: File) -> None:
        if file.mode == LINK and self._link(location, file.data):
            return
        if file.mode == EXECUTABLE and not self.folder.has_modes:
            self.warnings.append(f"{self.path}: this system has no executable bit to set")
        disk.create(location, file, self.user, self.fsync)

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
                error.errno not in disk.UNSUPPORTED
                and getattr(error, "winerror", 0) not in _NO_LINKS
            ):
                raise
            self.warnings.append(
                f"{self.path}: cannot make a link here; wrote its target as a file"
            )
            return False
        return True

    def _swap(self, places: list[tuple[str, str]]) -> None:
        steps = list(zip(self.plan.steps, places, strict=True))
        for (path, old, new), (place, copy) in steps:
            if old and not new:
                self.path = path
                self._set_aside(place, old, copy + "old")
        for path in reversed(self.plan.removed):
            with suppress(OSError):  # if its name is needed, the step that needs it fails
                os.rmdir(self.folder.locate(path))
        for path in self.plan.made:
            self.path = path
            os.mkdir(self.folder.locate(path))
        for (path, old, new), (place, copy) in steps:
            if not new:
                continue
            self.path = path
            if old:
                self._set_aside(place, old, copy + "old")
            elif os.path.lexists(place):
                raise self._changed()
            os.rename(copy + "new", place)

    def _set_aside(self, place: str, expected: File, aside: str) -> None:
        """Compare after the rename, when nobody else can open the file any more."""
        try:
            os.rename(place, aside)
        except FileNotFoundError:
            raise self._changed() from None
        if read_node(aside, expected.data) != expected:
            os.rename(aside, place)
            raise self._changed()

    def _changed(self) -> PatchError:
        text = f"{self.path}: another program changed it during this run; nothing was patched"
        return PatchError(printable(text))
