"""One run at a time in a folder: by a lock on the folder, or else by a file in it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def locked(root: str, warnings: list[str], *, read_only: bool = False) -> Iterator[None]:
    """Wait for the folder, and hold it. A run that promises to write nothing makes no file."""
    descriptor, is_held = None, False
    try:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # a network disk, or one without locks
                descriptor = os.open(root, os.O_RDONLY)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                is_held = True
        if is_held or read_only:
            yield
        else:
            from patchpy.tree.write.lockfile import held_by_file

            with held_by_file(root, warnings):
                yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
