"""Hold a folder that cannot itself be locked: on Windows, and on network and container disks.

A run locks a file in the folder. If the disk has no locks for files either, runs take turns by
making and removing files, which are called claims here.
"""

from __future__ import annotations

import errno
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from patchpy.model.errors import PatchError, io_error
from patchpy.model.text import printable
from patchpy.render.notes.tree import note
from patchpy.tree.paths import RESERVED
from patchpy.tree.write import signals

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

LOCK = RESERVED + "lock"
_PAUSE = 0.02  # seconds between tries, on average
_DENIALS = 50  # Windows denies a file to everybody for the moment in which it is being removed
_PATIENCE = 60.0  # seconds to wait for a claim that may have been left by a dead run


@contextmanager
def held_by_file(root: str, warnings: list[str], name: str = LOCK) -> Iterator[None]:
    hold: _Lock | _Claim = _Lock(os.path.join(root, name))
    try:
        try:
            while not hold.take():
                if isinstance(hold, _Lock) and hold.is_unsupported:
                    hold = _Claim(root, name)
                    warnings.append(note("no-locks", path=root))
                else:
                    time.sleep(_PAUSE * os.urandom(1)[0] / 128)
        except OSError as error:
            raise io_error("lock", hold.location, error) from None
        yield
    finally:
        try:
            hold.release()
        finally:
            hold.release()  # if Ctrl-C or a virus scanner got in the way of the first


class _Lock:
    """A locked file. The system unlocks it when its holder dies, and the next run removes it."""

    is_unsupported = False

    def __init__(self, location: str) -> None:
        self.location = location
        self._descriptor: int | None = None
        self._denials = 0

    def take(self) -> bool:
        flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
        with signals.held():
            try:
                descriptor = os.open(self.location, flags, 0o666)
            except PermissionError:
                self._denials += 1
                if sys.platform != "win32" or self._denials > _DENIALS:
                    raise
                return False
            self._denials = 0
            try:
                if self._lock(descriptor):
                    self._descriptor = descriptor
            finally:
                if self._descriptor is None:
                    os.close(descriptor)
            if self.is_unsupported:
                _remove(self.location)
        return self._descriptor is not None

    def _lock(self, descriptor: int) -> bool:
        try:
            if sys.platform == "win32":
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
                is_held = True
            else:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # Its last holder may have removed this one.
                is_held = os.path.samestat(os.fstat(descriptor), os.stat(self.location))
            return is_held
        except OSError as error:
            # Wine gives no number for a lock that is taken.
            taken = (errno.EAGAIN, errno.EACCES, errno.EDEADLK, errno.ENOENT, errno.ESTALE, 0)
            self.is_unsupported = error.errno not in taken
            return False

    def release(self) -> None:
        """Windows removes a file only when nobody has it open; elsewhere it must go while held."""
        with signals.held():
            descriptor, self._descriptor = self._descriptor, None
            if descriptor is not None:
                try:
                    if sys.platform != "win32":
                        _remove(self.location)
                finally:
                    os.close(descriptor)
            if sys.platform == "win32":
                _remove(self.location)


class _Claim:
    """Without locks, each run makes a file named for its machine and process, and goes ahead if
    it then sees no other. A name is never used twice, so anybody may remove that of a dead run."""

    def __init__(self, root: str, lock: str = LOCK) -> None:
        import platform

        self._prefix = lock + "-"
        self._root, self._due = root, time.monotonic() + _PATIENCE
        self._machine = f"{lock}-{zlib.crc32(os.fsencode(platform.node())):08x}-"
        self._name = f"{self._machine}{os.getpid()}-{os.urandom(4).hex()}"
        self.location = os.path.join(root, self._name)
        self._descriptor: int | None = None

    def take(self) -> bool:
        with signals.held():
            self._descriptor = os.open(self.location, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        names = [name for name in os.listdir(self._root) if name.startswith(self._prefix)]
        rivals = [name for name in names if name != self._name and not self._remove_if_dead(name)]
        if rivals:
            self.release()
            if time.monotonic() > self._due:
                text = "another run holds this folder; if that run has ended, remove this file"
                raise PatchError(printable(f"{os.path.join(self._root, rivals[0])}: {text}"))
        return not rivals

    def _remove_if_dead(self, name: str) -> bool:
        """Remove a claim if its run is known to have ended."""
        location = os.path.join(self._root, name)
        process = name.removeprefix(self._machine).partition("-")[0]
        if sys.platform == "win32":
            return _remove(location)  # which fails while its run has it open
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return _remove(location)
        except (OSError, ValueError, OverflowError):  # another user's, or another machine's
            pass
        return False

    def release(self) -> None:
        with signals.held():
            descriptor, self._descriptor = self._descriptor, None
            if descriptor is not None:
                os.close(descriptor)
            _remove(self.location)


def _remove(location: str) -> bool:
    with suppress(OSError):
        os.unlink(location)
        return True
    return False
