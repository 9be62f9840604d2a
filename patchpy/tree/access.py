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
from patchpy.tree.write import recovery, transaction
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
    with locked(folder.root, read_only=read_only):
        if read_only and recovery.is_pending(folder):
            text = f"{folder.root}: an interrupted run is not settled; run 'patchpy recover'"
            raise PatchError(printable(text))
        if outcome := recovery.settle(folder):
            warnings.append(f"{outcome} an interrupted run first")
        yield folder


def commit(tree: Folder | Memory, plan: Plan, *, fsync: bool = False) -> list[str]:
    """Make the whole change or none of it, and return warnings."""
    if isinstance(tree, Memory):
        return tree.commit(plan)
    return transaction.commit(tree, plan, fsync=fsync)
