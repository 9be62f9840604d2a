"""A call that a disk does not offer is done without. One that fails stops the run."""

import errno
import os
import stat
import threading

import pytest
from faults import failing, kill_before_the_last_mark
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    lacking_on_windows,
    lines,
    linking,
    links,
    modes,
    read_tree,
    run,
    write_tree,
)

import patchpy
from patchpy.tree.write import disk


def is_folder(descriptor):
    return stat.S_ISDIR(os.fstat(descriptor).st_mode)


def assert_stops(root, patch=EDIT, code=errno.EIO):
    """The run fails for this reason, and the file that it was to patch is as it was."""
    with pytest.raises(patchpy.PatchError, match=os.strerror(code)):
        patchpy.apply(patchpy.parse(patch), write_tree(root, {"f": WEEK}), fsync=True)
    assert (root / "f").read_bytes() == WEEK


def test_the_command_syncs_on_a_real_disk(tmp_path):
    status, _, _ = run("apply", "--fsync", cwd=write_tree(tmp_path, {"f": WEEK}), stdin=EDIT)
    assert (status, read_tree(tmp_path)) == (0, {"f": FEAST})


@lacking_on_windows("way to sync a folder")
def test_a_folder_that_fails_to_sync(tmp_path, monkeypatch):
    monkeypatch.delattr("fcntl.F_FULLFSYNC", raising=False)
    monkeypatch.setattr(os, "fsync", lambda one: is_folder(one) and failing(errno.EIO)())
    assert_stops(tmp_path)


@lacking_on_windows("way to sync a folder")
def test_a_folder_that_fails_to_open_for_its_sync(tmp_path, monkeypatch):
    def open_no_folder(path, flags, *mode, real=os.open):
        return failing(errno.EMFILE)() if flags & os.O_DIRECTORY else real(path, flags, *mode)

    with monkeypatch.context() as patcher:
        patcher.setattr(os, "open", open_no_folder)
        assert_stops(tmp_path, code=errno.EMFILE)


@lacking_on_windows("fcntl")
def test_a_failed_flush_on_macos_is_not_hidden_by_a_plain_sync(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", failing(errno.EIO))
    assert_stops(tmp_path)


def test_a_time_that_fails_to_be_set(cli, tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": WEEK})
    monkeypatch.setattr(os, "utime", failing(errno.EIO))
    assert (cli("patch", "-bp1", stdin=EDIT)[0], read_tree(tmp_path)) == (2, {"f": WEEK})


def test_a_link_that_fails_is_not_written_as_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "symlink", failing(errno.ENOSPC))
    assert_stops(tmp_path, EDIT + linking("l", "f"), errno.ENOSPC)
    assert read_tree(tmp_path) == {"f": WEEK}


@pytest.mark.parametrize(
    "patch",
    [
        lines("diff --git a/l b/l", "new file mode 120000", "index 0000000..e69de29"),
        linking("l", "a\0b"),
    ],
    ids=["empty", "nul"],
)
def test_a_target_that_no_link_can_have(tmp_path, patch):
    with pytest.raises(patchpy.PatchError, match=r"l: cannot write.*cannot be empty or have a NUL"):
        patchpy.apply(patchpy.parse(EDIT + patch), write_tree(tmp_path, {"f": WEEK}))
    assert read_tree(tmp_path) == {"f": WEEK}


@lacking_on_windows("lock that needs no file")
def test_a_patch_that_is_applied_already_needs_no_disk_to_write_on(tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": FEAST})
    monkeypatch.setattr(os, "write", failing(errno.EROFS))
    assert patchpy.apply(patchpy.parse(EDIT), tmp_path).files[0].status.endswith("already patched")


@modes
def test_a_new_executable_is_one(tmp_path):
    result = patchpy.apply(patchpy.parse(adding("run", "x", mode="100755")), tmp_path)
    assert (read_tree(tmp_path), result.warnings) == ({"run": ("x", b"x\n")}, ())


@pytest.mark.parametrize(("mode", "code"), [(0o444, errno.EIO), (0o666, errno.EACCES)])
def test_a_mode_is_changed_only_if_it_is_why_a_file_stays(tmp_path, monkeypatch, mode, code):
    """The file may have other hard links, as in an installer's cache."""
    (file := write_tree(tmp_path, {"f": WEEK}) / "f").chmod(mode)
    changed = []
    with monkeypatch.context() as patcher, pytest.raises(OSError, match=os.strerror(code)):
        patcher.setattr(os, "unlink", failing(code))
        patcher.setattr(os, "chmod", lambda path, _: changed.append(path))
        disk.remove(str(file))
    assert changed == []


@links
def test_a_read_only_link_that_stays_does_not_open_its_target(tmp_path, monkeypatch):
    """On macOS and Windows, a link has a mode of its own."""
    write_tree(tmp_path, {"f": WEEK, "l": ("link", "f")})
    (tmp_path / "f").chmod(0o444)
    status = os.stat_result((stat.S_IFLNK | 0o555, *os.lstat(tmp_path / "l")[1:]))
    with monkeypatch.context() as patcher, pytest.raises(PermissionError):
        patcher.setattr(os, "lstat", lambda _: status)
        patcher.setattr(os, "unlink", failing(errno.EACCES))
        disk.remove(str(tmp_path / "l"))
    assert stat.S_IMODE((tmp_path / "f").stat().st_mode) == 0o444


def test_a_failed_recovery_names_the_file_that_failed(tmp_path, monkeypatch, instant_sync):
    def replace(source, target):
        raise OSError(errno.EIO, "broken", source)

    kill_before_the_last_mark(write_tree(tmp_path, {"f": WEEK}), EDIT)
    for call, fault, name in ("replace", replace, "f"), ("fsync", failing(errno.EIO), "journal"):
        with monkeypatch.context() as patcher:
            patcher.setattr(os, call, fault)
            with pytest.raises(patchpy.PatchError, match=f"{name}: cannot finish the recovery"):
                patchpy.recover(tmp_path)
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", {"f": WEEK})


@lacking_on_windows("named pipe in a folder")
def test_an_output_that_is_a_pipe_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    patchpy.apply(patchpy.parse(EDIT), {"f": WEEK}, output=pipe)
    assert pipe.is_fifo()
    reader.join()
    assert received == [FEAST]


def test_an_output_makes_no_folder(tmp_path):
    with pytest.raises(patchpy.PatchError, match="out: cannot write"):
        patchpy.apply(patchpy.parse(EDIT), {"f": WEEK}, output=tmp_path / "absent" / "out")
    assert read_tree(tmp_path) == {}


def test_a_reject_file_outside_the_root_waits_on_the_disk_of_its_new_folders(
    cli, tmp_path, monkeypatch
):
    """A rename cannot go from one disk to another."""

    def replace(source, target, real=os.replace):
        if not os.path.samefile(os.path.dirname(source), tmp_path / "disk"):
            failing(errno.EXDEV)()
        real(source, target)

    write_tree(tmp_path, {"root/f": b"x\n", "disk": None})
    monkeypatch.setattr(os, "replace", replace)
    assert cli("patch", "-d", "root", "-fp1", "-r", "../disk/a/b/rej", stdin=EDIT)[0] == 1
    assert list(read_tree(tmp_path / "disk")) == ["a/b/rej"]


def test_an_output_on_a_drive_that_is_not_there_is_an_error(cli, tmp_path, monkeypatch):
    def open_but_outside(path, *arguments, real=os.open):
        is_inside = os.path.realpath(path).startswith(os.path.realpath(tmp_path / "root"))
        return real(path, *arguments) if is_inside else failing(errno.ENOENT)()

    write_tree(tmp_path, {"root/f": WEEK})
    with monkeypatch.context() as patcher:
        patcher.setattr(os.path, "lexists", lambda _: False)
        patcher.setattr(os, "open", open_but_outside)
        status, output = cli("patch", "-d", "root", "-p1", "-o", "../out", stdin=EDIT)
    assert (status, "out: cannot write" in output) == (2, True)
    assert read_tree(tmp_path) == {"root/f": WEEK}
