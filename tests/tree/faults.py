"""Ways to make a run fail or die at a chosen moment."""

import os
from contextlib import contextmanager, suppress

import pytest

import patchpy

CALLS = ("open", "write", "rename", "replace", "mkdir", "rmdir", "unlink", "chmod", "truncate")


class Killed(BaseException):
    pass


def failing(number):
    def call(*_, **__):
        raise OSError(number, os.strerror(number))

    return call


@contextmanager
def killed_before(name, is_the_moment):
    """From the first such call of os.<name> on, no call has an effect, as if the process died."""
    is_dead = False

    def guard(own_name, real):
        def call(*arguments, **options):
            nonlocal is_dead
            is_dead = is_dead or (own_name == name and is_the_moment(*arguments))
            if is_dead:
                raise Killed
            return real(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patcher, suppress(Killed):
        for one in CALLS:
            patcher.setattr(os, one, guard(one, getattr(os, one)))
        yield
    assert is_dead


def kill_before_the_last_mark(root, patch):
    """Every new file is in place, and the run is not committed."""
    with killed_before("write", lambda _, data: data == b"committed\n"):
        patchpy.apply(patchpy.parse(patch), root)
    (root / ".patchpy-lock").unlink(missing_ok=True)


def kill_after_the_last_mark(root, patch):
    with killed_before("unlink", lambda path: path.endswith(".old")):
        patchpy.apply(patchpy.parse(patch), root)
    (root / ".patchpy-lock").unlink(missing_ok=True)
