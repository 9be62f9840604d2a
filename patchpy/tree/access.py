"""The way in and out for a job: hold a folder or a mapping, and write a plan to it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from patchpy.model.errors import PatchError
from patchpy.model.text import printable
from patchpy.tree.base import Plan
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory
from patchpy.tree.write import journal, transaction
from patchpy.tree.write.lock import locked

Root = str | os.PathLike[str] | Mapping[str, bytes]


@contextmanager
def opened(
    root: Root, warnings: list[str], *, read_only: bool = False
) -> Iterator[Folder | Memory]:
    """Hold a tree for one run, settling first what a killed run left in it."""
    if isinstance(root, Mapping):
        yield Memory(root)
        return
    folder = Folder(root)
    with locked(folder.root, warnings, read_only=read_only):
        if outcome := settle(folder, read_only=read_only):
            warnings.append(f"{outcome} an interrupted run first")
        yield folder


def settle(folder: Folder, *, read_only: bool = False) -> journal.Outcome | None:
    """Settle a killed run in a folder that is held. Raises if one further up concerns it."""
    is_pending = os.path.lexists(folder.locate(journal.NAME))
    others, above = [], folder.root
    while above != (above := os.path.dirname(above)):
        others += [above] * journal.is_in(above)
    if not (is_pending or others):
        return None
    from patchpy.tree.write import recovery

    if is_pending and read_only:
        text = f"{folder.root}: an interrupted run is not settled; run 'patchpy recover'"
        raise PatchError(printable(text))
    outcome = recovery.settle(folder)
    for above in others:
        recovery.check_above(folder, above)
    return outcome


def commit(tree: Folder | Memory, plan: Plan, *, fsync: bool = False) -> list[str]:
    """Make the whole change or none of it, and return warnings."""
    if isinstance(tree, Memory):
        return tree.commit(plan)
    return transaction.commit(tree, plan, fsync=fsync)
