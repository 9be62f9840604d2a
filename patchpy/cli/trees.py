"""A tree that a command only reads, which may be an archive."""

from __future__ import annotations

import os
from typing import TypeVar

from patchpy.cli import console
from patchpy.model.errors import PatchError
from patchpy.model.text import printable

Given = TypeVar("Given", str, str | None)


def unpacked(path: Given, *, quiet: bool = False) -> Given | os.PathLike[str]:
    """A job would unpack an archive by itself, but without a progress bar."""
    if path is None or os.path.isdir(path):
        return path
    if not os.path.isfile(path):
        raise PatchError(printable(f"{path}: no such folder or archive"))
    from patchpy.tree.archive import Archive

    with console.Progress(not quiet) as progress:
        return Archive(path, lambda done, total: progress(100 * done // total, 100))
