"""Settle a run that was killed."""

from __future__ import annotations

import os

from patchpy.tree.access import settle
from patchpy.tree.folder import Folder
from patchpy.tree.write.journal import Recovered
from patchpy.tree.write.lock import locked


def recover(root: str | os.PathLike[str] = ".") -> Recovered | None:
    """Settle a run that was killed in a folder: "rolled back", "completed", or None if none was."""
    folder = Folder(root)
    with locked(folder.root, []):
        return settle(folder)
