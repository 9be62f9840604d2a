"""One run at a time in a folder. The system drops the lock when its holder dies."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from patchpy.model.errors import io_error
from patchpy.tree.paths import RESERVED

LOCK = RESERVED + "lock"


@contextmanager
def locked(root: str, *, read_only: bool = False) -> Iterator[None]:
    """Wait for the folder, and hold it. Where a folder cannot be locked, a file in it is,
    but not for a run that promises to write nothing."""
    try:
        descriptor = _open_locked(root, os.O_RDONLY)
    except OSError:  # Windows, or a network disk
        with nullcontext() if read_only else _lock_file(os.path.join(root, LOCK)):
            yield
        return
    try:
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _lock_file(location: str) -> Iterator[None]:
    try:
        while True:
            flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
            descriptor = _open_locked(location, flags)
            with suppress(FileNotFoundError):  # its last holder may have removed this one
                if os.path.samestat(os.fstat(descriptor), os.stat(location)):
                    break
            os.close(descriptor)
    except OSError as error:
        raise io_error("lock", location, error) from None
    try:
        yield
    finally:
        # Windows removes a file only when nobody has it open; elsewhere it must go while held.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            os.unlink(location)
        if sys.platform != "win32":
            os.close(descriptor)


def _open_locked(location: str, flags: int) -> int:
    descriptor = os.open(location, flags, 0o666)
    try:
        _wait_for(descriptor)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


def _wait_for(descriptor: int) -> None:
    if sys.platform == "win32":
        import errno
        import msvcrt

        while True:
            try:
                msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
                return
            except OSError as error:
                if error.errno != errno.EDEADLOCK:  # it gives up after ten seconds
                    raise
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX)
