"""A tree that a command only reads, which may be an archive."""

from __future__ import annotations

import os
from typing import TypeVar

from patchpy.cli import console

Given = TypeVar("Given", str, str | None)


def unpacked(path: Given, *, quiet: bool = False) -> Given | os.PathLike[str]:
    """A job would unpack an archive by itself, but without a progress bar."""
    if path is None or not os.path.isfile(path):
        return path
    from patchpy.tree.archive import Archive

    with console.Progress(not quiet) as progress:
        return Archive(path, lambda done, total: progress(100 * done // total, 100))
