"""Settle a run that was killed."""

from __future__ import annotations

import os

from patchpy.tree.folder import Folder
from patchpy.tree.write import recovery
from patchpy.tree.write.lock import locked


def recover(root: str | os.PathLike[str] = ".") -> recovery.Outcome | None:
    """Settle a run that was killed in a folder: "rolled back", "completed", or None if none was."""
    folder = Folder(root)
    with locked(folder.root):
        return recovery.settle(folder)
