"""The code for Windows, run on another system whose calls are made to refuse what Windows does.

On Windows itself, the other tests run that code.
"""

import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor, wait
from types import SimpleNamespace

import pytest
from faults import failing, kill_before_the_last_mark
from support import EDIT, FEAST, WEEK, lines, linking, read_tree, write_tree

import patchpy
from patchpy.tree.write import disk, lock, lockfile, rights

fcntl = pytest.importorskip("fcntl", reason="this is Windows")


class Windows:
    """It opens no folder, removes no open file, syncs only what is open for writing, and sets a
    mode only by a file's name."""

    def __init__(self):
        self.real = SimpleNamespace(**vars(os))
        self.open_files, self.synced = {}, []

    def open(self, path, flags, *mode):
        if os.path.isdir(path):
            failing(errno.EACCES)()
        descriptor = self.real.open(path, flags, *mode)
        self.open_files[descriptor] = path, flags
        return descriptor

    def close(self, descriptor):
        del self.open_files[descriptor]
        self.real.close(descriptor)

    def unlink(self, path):
        if path in dict(self.open_files.copy().values()):
            failing(errno.EACCES)()
        self.real.unlink(path)

    def fsync(self, descriptor):
        path, flags = self.open_files[descriptor]
        if not flags & (os.O_WRONLY | os.O_RDWR):
            failing(errno.EBADF)()
        self.synced.append(os.path.basename(path))

    def chmod(self, path, mode, **_):
        self.real.chmod(os.fspath(path), mode)


@pytest.fixture
def windows(monkeypatch):
    def locking(descriptor, how, size):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    system = Windows()
    for name in ("open", "close", "unlink", "fsync", "chmod"):
        monkeypatch.setattr(os, name, getattr(system, name))
    for module in (disk, lock, lockfile, rights):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
        monkeypatch.delattr(module, "fcntl", raising=False)
    system.msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=2)
    monkeypatch.setattr(lockfile, "msvcrt", system.msvcrt, raising=False)
    monkeypatch.setattr(lockfile, "_PAUSE", 0)
    monkeypatch.delattr(os, "chown")
    monkeypatch.delattr(os, "kill")  # on Windows it would end the process that it asks about
    return system


def test_a_run_syncs_its_files_and_leaves_none_open(tmp_path, windows):
    (write_tree(tmp_path, {"f": WEEK}) / "f").chmod(0o444)
    patchpy.apply(patchpy.parse(EDIT), tmp_path, fsync=True)
    assert (read_tree(tmp_path), windows.open_files) == ({"f": FEAST}, {})
    assert stat.S_IMODE((tmp_path / "f").stat().st_mode) == 0o444
    assert [name[-3:] == "new" for name in windows.synced] == [False, True, False, False]


def test_a_recovery_syncs_the_journal(tmp_path, windows):
    kill_before_the_last_mark(write_tree(tmp_path, {"f": WEEK}), EDIT)
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", {"f": WEEK})
    assert set(windows.synced) == {".patchpy-journal"}


def test_no_owner_is_set(tmp_path, windows):
    (tmp_path / "f").touch()
    assert rights.give(str(tmp_path / "f"), rights.Rights(0o644, (1234, 1234)), "f") == []


@pytest.mark.parametrize("has_locks", [True, False])
def test_runs_take_turns_and_leave_no_file_open(tmp_path, windows, monkeypatch, has_locks):
    def shout(n):
        hunk = lines("--- f", "+++ f", f"@@ -{n + 1} +{n + 1} @@", f"-line {n}", f"+LINE {n}")
        patchpy.apply(patchpy.parse(hunk), tmp_path)

    monkeypatch.setattr(lockfile, "_PAUSE", 0.005)
    if not has_locks:
        windows.msvcrt.locking = failing(errno.EINVAL)
    write_tree(tmp_path, {"f": lines(*(f"line {n}" for n in range(8)))})
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(shout, range(8)))
    assert read_tree(tmp_path) == {"f": lines(*(f"LINE {n}" for n in range(8)))}
    assert windows.open_files == {}


def test_a_claim_that_nobody_has_open_is_of_a_dead_run(tmp_path, windows):
    windows.msvcrt.locking = failing(errno.EINVAL)
    write_tree(tmp_path, {"f": WEEK, ".patchpy-lock-00000000-1-00": b""})
    patchpy.apply(patchpy.parse(EDIT), tmp_path)
    assert read_tree(tmp_path) == {"f": FEAST}


def deny_the_lock(monkeypatch, times):
    """Return the list of the tries that were denied."""

    def deny(path, *arguments, real=os.open):
        if path.endswith(lockfile.LOCK) and len(denied) < times:
            denied.append(path)
            failing(errno.EACCES)()
        return real(path, *arguments)

    denied = []
    monkeypatch.setattr(os, "open", deny)
    return denied


def test_a_lock_file_that_is_being_removed_is_waited_for(tmp_path, windows, monkeypatch):
    deny_the_lock(monkeypatch, 3)
    patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}))
    assert read_tree(tmp_path) == {"f": FEAST}


def test_a_folder_that_may_not_be_written_is_not_waited_for_for_ever(
    tmp_path, windows, monkeypatch
):
    deny_the_lock(monkeypatch, 1000)
    with pytest.raises(patchpy.PatchError, match="cannot lock"):
        patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}))


def test_elsewhere_a_denial_is_final(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOLCK))
    deny_the_lock(monkeypatch, 1)
    with pytest.raises(patchpy.PatchError, match="cannot lock"):
        patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}))


def test_a_reader_who_may_not_write_is_told_of_the_killed_run(tmp_path, windows, monkeypatch):
    kill_before_the_last_mark(write_tree(tmp_path, {"f": WEEK}), EDIT)
    deny_the_lock(monkeypatch, 1000)
    with pytest.raises(patchpy.PatchError, match="a run there is not settled"):
        patchpy.diff({"f": WEEK}, tmp_path)


def test_a_reader_waits_for_a_run_that_is_alive(tmp_path, windows, monkeypatch):
    def rename(source, target, real=os.rename):
        if source.endswith(".new"):
            readers.append(pool.submit(patchpy.diff, {"f": FEAST}, tmp_path))
            wait(readers, 0.3)
        real(source, target)

    readers = []
    monkeypatch.setattr(lockfile, "_PAUSE", 0.02)
    monkeypatch.setattr(os, "rename", rename)
    with ThreadPoolExecutor(1) as pool:
        patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}))
    assert readers[0].result().files == ()


def test_without_developer_mode_a_link_becomes_a_file(tmp_path, monkeypatch):
    class NoPrivilege(OSError):
        winerror = 1314

    def symlink(*_):
        raise NoPrivilege(errno.EINVAL, "A required privilege is not held by the client")

    monkeypatch.setattr(os, "symlink", symlink)
    assert (
        "cannot make a link"
        in patchpy.apply(patchpy.parse(linking("l", "f")), tmp_path).warnings[0]
    )
    assert read_tree(tmp_path) == {"l": b"f"}
