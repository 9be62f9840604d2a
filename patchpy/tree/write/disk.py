"""Calls to the system that differ from one disk to the next: writing, syncing and removing."""

from __future__ import annotations

import errno
import os
import stat
import sys
from contextlib import suppress

from patchpy.model import EXECUTABLE
from patchpy.tree.base import File
from patchpy.tree.folder import BINARY, is_link

CREATING = os.O_WRONLY | os.O_CREAT | os.O_EXCL | BINARY
UNSUPPORTED = (errno.EPERM, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
_NO_SYNC = (*UNSUPPORTED, errno.EINVAL, errno.EBADF, errno.ENOTTY)
_FILES_PER_THREAD = 50
_MOST_THREADS = 8


def this_user() -> tuple[int, int] | None:
    if sys.platform == "win32":
        return None
    return os.geteuid(), os.getegid()


def create(location: str, file: File, user: tuple[int, int] | None, fsync: bool = False) -> None:
    """Write a new file with its attributes. Until it has them, only `user` can read it."""
    data, mode, permissions, owner, time = file
    fresh = 0o777 if mode == EXECUTABLE else 0o666
    descriptor = os.open(location, CREATING, fresh if permissions is None else 0o600)
    try:
        write_all(descriptor, data)
        if sys.platform != "win32" and owner and owner != user:
            for uid in (owner[0], -1):  # only root may give a file away; others keep the group
                with suppress(OSError):
                    os.fchown(descriptor, uid, owner[1])
                    break
        if permissions is not None:
            try:
                os.chmod(location if sys.platform == "win32" else descriptor, permissions)
            except OSError as error:
                if error.errno not in UNSUPPORTED:  # a disk without permissions, such as FAT
                    raise
        if fsync:
            sync(descriptor)
    finally:
        os.close(descriptor)
    if time is not None:  # only now: Windows and network disks may stamp a file as it is closed
        try:
            os.utime(location, ns=(time, time))
        except OSError as error:
            if error.errno not in UNSUPPORTED:  # a mount whose files all belong to one user
                raise


def write_all(descriptor: int, data: bytes) -> None:
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])


def sync(descriptor: int) -> None:
    """On macOS, fsync only hands the data to the drive, which may keep it in its cache."""
    if sys.platform != "win32":
        import fcntl

        if full := getattr(fcntl, "F_FULLFSYNC", None):
            try:
                fcntl.fcntl(descriptor, full)
                return
            except OSError as error:
                if error.errno not in _NO_SYNC:
                    raise
    os.fsync(descriptor)


def sync_folder(location: str) -> None:
    """Windows and some disks have no way to do it."""
    if sys.platform != "win32":
        try:
            descriptor = os.open(location, os.O_RDONLY | os.O_DIRECTORY)
        except OSError:  # it is not a folder at this stage
            return
        try:
            sync(descriptor)
        except OSError as error:
            if error.errno not in _NO_SYNC:
                raise
        finally:
            os.close(descriptor)


def remove(location: str) -> None:
    """A file that is gone already is no error. On Windows, `unlink` knows a link to a folder."""
    try:
        os.unlink(location)
    except FileNotFoundError:
        pass
    except PermissionError:  # Windows does not remove a read-only file
        if is_link(os.lstat(location)):
            raise
        os.chmod(location, stat.S_IWRITE | stat.S_IREAD)
        os.unlink(location)


def remove_all(locations: list[str]) -> None:
    """That is mostly waiting, so threads share it. Hold signals: one can wedge a new thread."""
    waiting, failed = locations[::-1], list[str]()

    def work() -> None:
        with suppress(IndexError):
            while location := waiting.pop():
                try:
                    remove(location)
                except OSError:
                    failed.append(location)

    helpers = []
    try:
        with suppress(RuntimeError):  # this system has no threads to give
            for _ in range(min(len(locations) // _FILES_PER_THREAD, _MOST_THREADS) - 1):
                from threading import Thread

                (helper := Thread(target=work)).start()
                helpers.append(helper)
        work()
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    for location in failed:
        remove(location)  # raises in the caller's thread
