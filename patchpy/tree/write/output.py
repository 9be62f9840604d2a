"""Write one file that the user named, whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from patchpy.model.errors import io_error
from patchpy.tree.base import File
from patchpy.tree.paths import RESERVED
from patchpy.tree.write import disk, signals


def write_output(path: str | os.PathLike[str], data: bytes) -> None:
    with pending_output(os.fspath(path), File(data)):
        pass


@contextmanager
def pending_output(path: str, file: File, *, make_folders: bool = False) -> Iterator[None]:
    """Write the file under a reserved name, and put it in place if the block ends well."""
    try:
        if (os.path.exists(path) or path.endswith(("/", os.sep))) and not os.path.isfile(path):
            # A device or a pipe; for a folder, this fails.
            with open(path, "wb") as stream:
                stream.write(file.data)
            yield
            return
        location = os.path.realpath(path)
        home = folder = os.path.dirname(location)
        while make_folders and not os.path.lexists(home) and home != os.path.dirname(home):
            home = os.path.dirname(home)
        with suppress(FileNotFoundError):
            bits = stat.S_IMODE(os.stat(location).st_mode)
            file = file._replace(permissions=file.permissions or bits)
        staged = os.path.join(home, RESERVED + os.urandom(4).hex())
        with signals.held() as hear_signals:
            try:
                disk.create(staged, file, disk.this_user())
                hear_signals()
                yield
                if folder != home:
                    os.makedirs(folder, exist_ok=True)
                os.replace(staged, location)
            except BaseException:
                with suppress(OSError):
                    disk.remove(staged)
                raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise io_error("write", path, error) from None
