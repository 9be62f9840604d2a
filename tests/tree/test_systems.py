"""The rules for Windows and macOS, as pure functions and by simulation."""

import errno
import os

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    linking,
    moving,
    posix,
    read_tree,
    run,
    write_tree,
)

import patchpy
from patchpy.tree import paths
from patchpy.tree.folder import Folder
from patchpy.tree.memory import Memory
from patchpy.tree.write import lockfile


@pytest.mark.parametrize("name", ["CON", "nul.txt", "d/COM1", "a:b", "x.", "x ", "a?b", "a\\b"])
def test_names_that_only_windows_refuses(name):
    assert paths.components(name, windows=False)
    with pytest.raises(patchpy.UnsafePathError):
        paths.components(name, windows=True)


def test_names_that_only_look_reserved():
    assert paths.components("console/com10/.github/nullable.c", windows=True)


@pytest.mark.parametrize(
    "name", [".Git", ".git ", ".git::$INDEX_ALLOCATION", ".g\u200cit", "GIT~1"]
)
def test_other_spellings_of_git(name):
    assert paths.forbidden(name, windows=False) == "it enters .git"


def test_a_disk_that_ignores_case(monkeypatch):
    monkeypatch.setattr(Memory, "folds_case", True)
    tree = {"Dir/readme": WEEK}
    patchpy.apply(patchpy.parse(between(WEEK, FEAST, "dir/README")), tree)
    assert tree == {"Dir/readme": FEAST}
    patchpy.apply(patchpy.parse(moving("Dir/readme", "dir/README")), tree)
    assert tree == {"dir/README": FEAST}
    for first, second in (("a", "A"), ("é", "e\u0301")):
        with pytest.raises(patchpy.ConflictError, match=f"this disk takes it for {first}"):
            patchpy.apply(patchpy.parse(adding(first, "x") + adding(second, "x")), tree)


def test_without_the_right_to_link_the_target_becomes_a_file(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "not permitted")

    monkeypatch.setattr(os, "symlink", refuse)
    patches = patchpy.parse(linking("l", "f"))
    assert "cannot make a link" in patchpy.apply(patches, tmp_path).warnings[0]
    assert read_tree(tmp_path) == {"l": b"f"}
    assert patchpy.apply(patches, tmp_path).files[0].status == "already patched"


def test_without_executable_bits_there_is_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(Folder, "has_modes", False)
    result = patchpy.apply(patchpy.parse(adding("run", "x", mode="100755")), tmp_path)
    assert result.warnings == ("run: this system has no executable bit to set",)


@posix
def test_a_read_only_file_where_it_cannot_be_removed(tmp_path, monkeypatch):
    real = os.unlink

    def unlink(path):
        if not os.stat(path).st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(path)

    monkeypatch.setattr(os, "unlink", unlink)
    (write_tree(tmp_path, {"f": WEEK}) / "f").chmod(0o444)
    patchpy.apply(patchpy.parse(EDIT), tmp_path)
    assert (read_tree(tmp_path), (tmp_path / "f").stat().st_mode & 0o777) == ({"f": FEAST}, 0o444)


def test_a_file_is_locked_where_a_folder_cannot_be(tmp_path):
    with lockfile.held_by_file(str(tmp_path), []):
        assert os.listdir(tmp_path) == [lockfile.LOCK]
    assert os.listdir(tmp_path) == []


def test_a_console_that_is_not_utf8(tmp_path):
    status, out, _ = run(
        "apply", cwd=tmp_path, stdin=adding("雪", "x"), env={"PYTHONIOENCODING": "cp437"}
    )
    assert (status, out.strip()) == (0, b"created \\u96ea")


@posix
def test_a_file_that_windows_calls_executable_by_its_name(tmp_path, monkeypatch):
    real = os.lstat

    def lstat(path):
        status = real(path)
        return os.stat_result((status.st_mode | 0o111 * str(path).endswith(".bat"), *status[1:]))

    write_tree(tmp_path, {"f.bat": WEEK})
    with monkeypatch.context() as windows:
        windows.setattr(os, "lstat", lstat)
        windows.setattr("patchpy.tree.folder.WINDOWS", True)
        patchpy.apply(patchpy.parse(between(WEEK, FEAST, "f.bat")), tmp_path)
    assert read_tree(tmp_path) == {"f.bat": FEAST}
