"""Write one file that the user named, whole or not at all.

A file that is there keeps its owner and its rights. A device, a pipe or one of this process's
descriptors (/dev/stdout) cannot be replaced, so the content is written into it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from patchpy.model.errors import io_error
from patchpy.tree.base import File
from patchpy.tree.paths import RESERVED
from patchpy.tree.write import disk, rights, signals

_MOST_LINKS = 40


def write_output(
    path: str | os.PathLike[str], data: bytes, *, fsync: bool = False, source: File | None = None
) -> list[str]:
    """Return warnings. A new file that is made from a private `source` is as private."""
    file = File(data)
    if source and source.permissions is not None and not source.permissions & 0o004:
        file = source._replace(data=data, permissions=source.permissions & 0o666)
    if os.path.exists(path):
        file = File(data)
    with pending_output(os.fspath(path), file, fsync=fsync) as warnings:
        return warnings


@contextmanager
def pending_output(
    path: str, file: File, *, make_folders: bool = False, fsync: bool = False
) -> Iterator[list[str]]:
    """Write the file under a reserved name, and put it in place if the block ends well."""
    try:
        if (descriptor := descriptor_of(path)) is not None:
            disk.write_all(descriptor, file.data)
            if fsync:
                disk.sync_if_possible(descriptor)
            yield []
        elif (os.path.exists(path) or path.endswith(("/", os.sep))) and not os.path.isfile(path):
            with open(path, "wb") as stream:  # for a folder, this fails
                stream.write(file.data)
            yield []
        else:
            with _staged(path, file, make_folders, fsync) as warnings:
                yield warnings
    except BrokenPipeError:
        raise
    except OSError as error:
        raise io_error("write", path, error) from None


def descriptor_of(path: str) -> int | None:
    """The descriptor that a name such as /dev/stdout or /dev/fd/3 stands for, if any."""
    own = os.path.realpath("/dev/fd"), os.path.realpath("/proc/self/fd")
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in own and os.path.lexists(path):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


@contextmanager
def _staged(path: str, file: File, make_folders: bool, fsync: bool) -> Iterator[list[str]]:
    location = os.path.realpath(path)
    home = folder = os.path.dirname(location)
    while make_folders and not os.path.lexists(home) and home != os.path.dirname(home):
        home = os.path.dirname(home)
    if file.permissions is None:
        with suppress(FileNotFoundError):
            permissions, owner, attributes = rights.of(location)
            file = file._replace(permissions=permissions, owner=owner, attributes=attributes)
    staged = os.path.join(home, RESERVED + os.urandom(4).hex())
    with signals.held() as hear_signals:
        try:
            warnings = disk.create(staged, file, path, fsync=fsync)
            hear_signals()
            yield warnings
            if folder != home:
                os.makedirs(folder, exist_ok=True)
            os.replace(staged, location)
        except BaseException:
            with suppress(OSError):
                disk.remove(staged)
            raise
    if fsync:
        disk.sync_folder(folder)
