"""One run at a time in a folder: by a lock on the folder, or else by a file in it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from patchpy.model.errors import PatchError
from patchpy.tree.write import journal

if sys.platform != "win32":
    import fcntl


@contextmanager
def locked(root: str, warnings: list[str], *, read_only: bool = False) -> Iterator[None]:
    """Wait for the folder, and hold it. Runs that only read share it with one another."""
    descriptor, is_held = None, False
    try:
        if sys.platform != "win32":
            with suppress(OSError):  # a network disk, or one without locks
                descriptor = os.open(root, os.O_RDONLY | os.O_DIRECTORY)
                fcntl.flock(descriptor, fcntl.LOCK_SH if read_only else fcntl.LOCK_EX)
                is_held = True
        if is_held or (read_only and not journal.is_in(root)):
            yield
            return
        from patchpy.tree.write.lockfile import held_by_file

        if read_only:
            # A reader leaves no file in the folder, so all it can do is wait for a writer.
            with suppress(PatchError), held_by_file(root, []):
                pass
            yield
        else:
            with held_by_file(root, warnings):
                yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
