"""Remove many files. That is mostly waiting for the disk, so threads share the work."""

from __future__ import annotations

import os
import stat
from collections import deque
from contextlib import suppress
from threading import Thread

_FILES_PER_THREAD = 50
_MOST_THREADS = 8


def remove_all(locations: list[str]) -> None:
    """A file that is gone already is no error. Hold signals: one can wedge a starting thread."""
    waiting, failed = deque(locations), list[str]()

    def work() -> None:
        with suppress(IndexError):
            while location := waiting.pop():
                try:
                    _remove(location)
                except OSError:
                    failed.append(location)

    helpers = []
    try:
        with suppress(RuntimeError):  # this system has no threads to give
            for _ in range(min(len(locations) // _FILES_PER_THREAD, _MOST_THREADS) - 1):
                (helper := Thread(target=work)).start()
                helpers.append(helper)
        work()
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()
    for location in failed:
        _remove(location)  # raises in the caller's thread


def _remove(location: str) -> None:
    try:
        os.unlink(location)
    except FileNotFoundError:
        pass
    except PermissionError:  # Windows does not remove a read-only file
        if os.path.islink(location):
            raise
        os.chmod(location, stat.S_IWRITE | stat.S_IREAD)
        os.unlink(location)
