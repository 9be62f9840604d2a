"""How a job gets at a folder or a mapping, and writes a plan to it.

A folder with a journal may be half written, so nobody reads it as it is. A reader first waits for
the run that wrote the journal. If the journal is still there then, that run was killed: a job that
is about to write in that very folder recovers it, and any other stops.

    with opened(root, warnings) as tree: ...                  # a tree to patch
    with opened(root, warnings, read_only=True) as tree: ...  # only read, so it may be an archive
    with reading(folder): ...                                 # several files that belong together
    check_settled(path)                                       # before a file or a folder is read

None of the blocks may stand inside a block that holds the same folder for writing.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from patchpy.render.notes.tree import note
from patchpy.tree.base import FOLDER, Node, Plan, Tree
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory
from patchpy.tree.write import journal, transaction
from patchpy.tree.write.lock import locked

Root = str | os.PathLike[str] | Mapping[str, bytes]


@contextmanager
def opened(root: Root | Memory, warnings: list[str], *, read_only: bool = False) -> Iterator[Tree]:
    """Hold a tree for one run. Runs that only read can hold it together."""
    if isinstance(root, Mapping | Memory):
        yield root if isinstance(root, Memory) else Memory(root)
        return
    if read_only and os.path.isfile(root):
        from patchpy.tree.archive import Archive

        check_settled(root)
        yield root if isinstance(root, Archive) else Archive(root)
        return
    folder = _WatchedFolder(root)
    with locked(folder.root, warnings, read_only=read_only):
        if read_only:
            check_settled(folder.root)
        elif outcome := settle(Folder(root)):
            warnings.append(note("recovered", outcome=outcome))
        yield folder


@contextmanager
def reading(folder: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other runs from rewriting a folder, so that the files read from it are of one moment."""
    with locked(os.path.realpath(folder), [], read_only=True):
        yield


def check_settled(path: str | os.PathLike[str]) -> None:
    """Raise PatchError if a killed run was changing this file, or something in this folder."""
    location = os.path.realpath(path)
    for folder in _upwards(location):
        _check_journal(folder, location)


def check_file_settled(path: str | os.PathLike[str], clear: set[str] | None) -> None:
    """The same for each of many files. `clear` collects the folders that have no journal in or
    above them, so that the files of one folder are asked about once."""
    folder = os.path.dirname(path)
    if clear is None:
        check_settled(path)
    elif folder not in clear or os.path.islink(path):
        check_settled(path)
        if not any(map(journal.is_in, _upwards(os.path.realpath(folder)))):
            clear.add(folder)


def _upwards(location: str) -> Iterator[str]:
    yield location
    while (above := os.path.dirname(location)) != location:
        yield (location := above)


def settle(folder: Folder) -> journal.Recovered | None:
    """Recover a folder that is held for writing. Raises if a run further up concerns it."""
    outcome = None
    if journal.is_in(folder.root):
        from patchpy.tree.write import recovery

        outcome = recovery.settle(folder)
    check_settled(folder.root)
    return outcome


def commit(tree: Tree, plan: Plan, *, fsync: bool = False) -> list[str]:
    """Make the whole change or none of it, and return warnings."""
    if isinstance(tree, Memory):
        return tree.commit(plan)
    assert isinstance(tree, Folder)  # an archive is opened only for reading
    return transaction.commit(Folder(tree.root), plan, fsync=fsync)


def _check_journal(folder: str, location: str) -> None:
    if journal.concerns(folder, location):
        with locked(folder, [], read_only=True):  # a run that is alive ends first
            if journal.concerns(folder, location):
                raise journal.unsettled(folder)


class _WatchedFolder(Folder):
    """A run may also have been killed further down. That shows as each subfolder is entered."""

    def read(self, path: str) -> Node:
        node = super().read(path)
        if node == FOLDER:
            self._check(path)
        return node

    def names(self, folder: str) -> list[str]:
        names = super().names(folder)
        if journal.NAME in names:
            self._check(folder)
            return super().names(folder)
        return names

    def _check(self, path: str) -> None:
        if path:
            location = self.locate(path)
            _check_journal(location, location)
