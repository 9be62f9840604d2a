"""Write one file that the user named, whole or not at all."""

from __future__ import annotations

import os
import stat
from contextlib import suppress

from patchpy.model.errors import io_error
from patchpy.tree.paths import RESERVED


def write_output(path: str | os.PathLike[str], data: bytes, permissions: int | None = None) -> None:
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data, permissions)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise io_error("write", os.fspath(path), error) from None


def _replace(location: str, data: bytes, permissions: int | None) -> None:
    staged = os.path.join(os.path.dirname(location), RESERVED + os.urandom(4).hex())
    try:
        with open(staged, "xb") as stream:
            with suppress(FileNotFoundError):
                os.chmod(staged, permissions or stat.S_IMODE(os.stat(location).st_mode))
            stream.write(data)
        os.replace(staged, location)
    except BaseException:
        with suppress(OSError):
            os.unlink(staged)
        raise
