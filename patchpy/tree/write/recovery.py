"""Settle a transaction that did not finish, from its journal and what is on disk.

Each step back is a rename that leaves a state which the transaction itself passes through, so a
recovery that is killed can be run again.
"""

from __future__ import annotations

import os
from contextlib import suppress

from patchpy.model import LINK
from patchpy.model.errors import PatchError, UnsafePathError, io_error
from patchpy.model.text import printable
from patchpy.tree.base import FOLDER, File, Node, parent
from patchpy.tree.folder import Folder
from patchpy.tree.overlay import Overlay
from patchpy.tree.write import journal as journals
from patchpy.tree.write import signals
from patchpy.tree.write.journal import Journal, Outcome


def settle(folder: Folder, *, fsync: bool = True) -> Outcome | None:
    """Bring the tree to wholly old or wholly new. The caller holds the folder's lock."""
    if (file := folder.read(journals.NAME)) is None:
        return None
    with signals.held():
        return _settle(folder, file, fsync)


def _settle(folder: Folder, file: Node, fsync: bool) -> Outcome:
    location = folder.locate(journals.NAME)
    try:
        if not isinstance(file, File) or file.mode == LINK:
            raise ValueError("it is not a regular file")
        line, whole, marks = file.data.partition(b"\n")
        if not whole:  # nothing happens before the journal's first line is complete
            os.unlink(location)
            return "rolled back"
        journal = journals.read(line, windows=folder.windows_names)
        for home in {item.home for item in journal.items}:
            _confine(folder, home)
        if journals.COMMITTED in marks:
            journals.tidy(folder, journal, "old", fsync=fsync)
            return "completed"
        if journals.STAGED in marks:
            _roll_back(folder, journal)
            if fsync:
                journals.sync_folders(folder, journal)
            os.truncate(location, len(line) + 1)
        journals.tidy(folder, journal, "new", fsync=fsync)
    except ValueError as error:
        raise PatchError(printable(f"{location}: cannot recover: {error}")) from None
    except OSError as error:
        action = "finish the recovery; run 'patchpy recover' when this is mended"
        raise io_error(action, error.filename or location, error) from None
    return "rolled back"


def _confine(folder: Folder, path: str) -> None:
    """A transaction works on real paths only, so a link on the way is not of its making."""
    if path and Overlay(folder).resolve(path, follow=True).lower() != path.lower():
        raise UnsafePathError(path, "the journal reaches it through a link")


def _roll_back(folder: Folder, journal: Journal) -> None:
    locate = folder.locate
    aside = [n for n in range(len(journal.items)) if _has_copy(folder, journal, n, "old")]
    for number in _swapped_in(folder, journal, set(aside)):
        os.replace(locate(journal.items[number].path), locate(journal.copy_of(number, "new")))
    for path in reversed(journal.made):
        if Overlay(folder).get(path) == FOLDER:
            with suppress(OSError):  # somebody has put a file there since
                os.rmdir(locate(path))
    for path, permissions in journal.removed.items():
        _confine(folder, parent(path))
        if not os.path.lexists(locate(path)):
            os.mkdir(locate(path))
            os.chmod(locate(path), permissions)
    for number in aside:
        path = journal.items[number].path
        if parent(path) != journal.items[number].home:
            _confine(folder, parent(path))
        if os.path.lexists(locate(path)):
            raise _edited([path])
        _confine_copy(folder, journal, number)
        os.rename(locate(journal.copy_of(number, "old")), locate(path))


def _confine_copy(folder: Folder, journal: Journal, number: int) -> None:
    """A folder put back by a rename could bring links along, past the checks made so far."""
    if folder.read(journal.copy_of(number, "old")) == FOLDER:
        raise ValueError("it is damaged")


def _has_copy(folder: Folder, journal: Journal, number: int, which: str) -> bool:
    return os.path.lexists(folder.locate(journal.copy_of(number, which)))


def _swapped_in(folder: Folder, journal: Journal, aside: set[int]) -> list[int]:
    """The new files that are in place. Raises, before anything moves, if one was edited."""
    now = Overlay(folder)
    swapped, edited = [], []
    for number, item in enumerate(journal.items):
        if item.existed and number not in aside:
            continue
        renamed_in = item.digest is not None and not _has_copy(folder, journal, number, "new")
        if not (renamed_in or item.existed) or not (file := now.file(item.path)):
            continue
        old = now.file(journal.copy_of(number, "old"))
        if (renamed_in and journals.digest(file) == item.digest) or (old and old.data == file.data):
            swapped.append(number)
        else:
            edited.append(item.path)
    if edited:
        raise _edited(edited)
    return swapped


def _edited(paths: list[str]) -> PatchError:
    text = f"{', '.join(paths)}: edited since a run was interrupted, so that run is not undone; "
    return PatchError(printable(text + "move the edited copy away, then run 'patchpy recover'"))
