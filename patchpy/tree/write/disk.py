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
from patchpy.tree.write import rights
from patchpy.tree.write.rights import UNSUPPORTED, Rights

if sys.platform != "win32":
    import fcntl

CREATING = os.O_WRONLY | os.O_CREAT | os.O_EXCL | BINARY
_NO_SYNC = (*UNSUPPORTED, errno.EINVAL, errno.EBADF, errno.ENOTTY)
_NO_FOLDER = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.EACCES)
_FILES_PER_THREAD = 50
_MOST_THREADS = 8


def create(location: str, file: File, path: str, *, fsync: bool = False) -> list[str]:
    """Write a new file, and return warnings about `path`. It is private until it is whole."""
    data, mode, permissions, owner, time, attributes = file
    default = 0o777 if mode == EXECUTABLE else 0o666
    descriptor = os.open(location, CREATING, default if permissions is None else 0o600)
    try:
        if permissions is None:
            write_all(descriptor, data)
            warnings = []
        elif sys.platform == "win32":  # which knows no private mode, so the rights come first
            warnings = rights.give(location, Rights(permissions, owner, attributes), path)
            write_all(descriptor, data)
        else:  # a write would take setuid away, so the rights come last
            write_all(descriptor, data)
            warnings = rights.give(descriptor, Rights(permissions, owner, attributes), path)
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
    return warnings


def write_all(descriptor: int, data: bytes) -> None:
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])


def may_write(location: str) -> bool:
    return os.access(location, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def sync(descriptor: int) -> None:
    """On macOS, fsync only hands the data to the drive, which may keep it in its cache."""
    if sys.platform != "win32" and (full := getattr(fcntl, "F_FULLFSYNC", None)):
        try:
            fcntl.fcntl(descriptor, full)
            return
        except OSError as error:
            if error.errno not in _NO_SYNC:
                raise
    os.fsync(descriptor)


def sync_if_possible(descriptor: int) -> None:
    """A pipe cannot be synced, nor can a folder on some disks."""
    try:
        sync(descriptor)
    except OSError as error:
        if error.errno not in _NO_SYNC:
            raise


def sync_file(location: str) -> None:
    """Windows syncs only what is open for writing."""
    _sync_and_close(os.open(location, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY))


def sync_folder(location: str) -> None:
    """Windows has no way to do it."""
    if sys.platform != "win32":
        try:
            descriptor = os.open(location, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            if error.errno not in _NO_FOLDER:  # it may not be a folder at this stage
                raise
        else:
            _sync_and_close(descriptor)


def _sync_and_close(descriptor: int) -> None:
    try:
        sync_if_possible(descriptor)
    finally:
        os.close(descriptor)


def remove(location: str) -> None:
    """A file that is not there is no error. On Windows, `unlink` knows a link to a folder."""
    try:
        os.unlink(location)
    except OSError as error:
        # A read-only mount, or a name that is too long, is refused before the file is looked for.
        if not os.path.lexists(location):
            return
        status = os.lstat(location)
        is_read_only = not is_link(status) and not status.st_mode & stat.S_IWRITE
        if not (isinstance(error, PermissionError) and is_read_only):
            raise
        os.chmod(location, status.st_mode | stat.S_IWRITE)  # or Windows does not remove it
        os.unlink(location)


def remove_all(locations: list[str]) -> None:
    """Removing files is mostly waiting for the disk, so threads share it. The caller must hold
    signals, since one that comes while a thread starts can leave that thread hanging."""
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
