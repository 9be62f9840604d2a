"""What differs between systems and disks: for real where this one can, else by simulation."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from faults import failing
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    deleting,
    lacking_on_windows,
    lines,
    linking,
    links,
    moving,
    read_tree,
    run,
    windows,
    write_tree,
)

import patchpy
from patchpy.tree import folder, paths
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


def test_a_folder_makes_way_for_a_file_of_its_name_in_another_case(tmp_path, monkeypatch):
    def rename(source, target, real=os.rename):
        if os.path.basename(target).lower() in map(str.lower, os.listdir(tmp_path)):
            failing(errno.EEXIST)()
        real(source, target)

    write_tree(tmp_path, {"Dir/f": b"x\n"})
    monkeypatch.setattr(Folder, "folds_case", True)
    monkeypatch.setattr(os, "rename", rename)
    patchpy.apply(patchpy.parse(deleting("Dir/f", "x") + adding("dir", "y")), tmp_path)
    assert read_tree(tmp_path) == {"dir": b"y\n"}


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
    result = patchpy.apply(
        patchpy.parse(adding("run", "x", mode="100755") + adding("f", "x")), tmp_path
    )
    assert result.warnings == ("run: this system has no executable bit to set",)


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


def test_a_file_that_windows_calls_executable_by_its_name(tmp_path, monkeypatch):
    real = os.lstat

    def lstat(path):
        status, bits = real(path), 0o111 if str(path).endswith(".bat") else 0
        return os.stat_result((status.st_mode | bits, *status[1:]))

    write_tree(tmp_path, {"f.bat": WEEK})
    with monkeypatch.context() as patcher:
        patcher.setattr(os, "lstat", lstat)
        patcher.setattr("patchpy.tree.folder.WINDOWS", True)
        patchpy.apply(patchpy.parse(between(WEEK, FEAST, "f.bat")), tmp_path)
    assert read_tree(tmp_path) == {"f.bat": FEAST}


def test_a_link_to_a_folder_is_made_as_one(tmp_path, monkeypatch):
    made = {}

    def symlink(target, location, to_folder):
        made[target.replace(os.sep, "/")] = to_folder
        raise OSError(errno.EPERM, "not permitted")

    root = write_tree(tmp_path / "root", {"old/f": b"", "gone/f": b"x\n"})
    write_tree(tmp_path, {"beside/f": b""})
    kinds = {"../old": True, "../new": True, "0": True, "../../beside": True}
    kinds |= {"../../beside/f": False, "../old/f": False, "../gone": False, "nothing": False}
    patch = b"".join(linking(f"links/{n}", target) for n, target in enumerate(kinds))
    monkeypatch.setattr(os, "symlink", symlink)
    patchpy.apply(patchpy.parse(patch + adding("new/f", "x") + deleting("gone/f", "x")), root)
    assert made == kinds


@pytest.fixture
def junction(monkeypatch):
    """Make a folder look as Windows' documents say that a junction does."""

    def make(path, target):
        prefix = "\\\\?\\" if os.name == "nt" else ""
        real, spelled = os.lstat, prefix + os.path.realpath(target)
        status = SimpleNamespace(st_mode=0o40777, st_reparse_tag=0xA0000003)
        path.mkdir()
        monkeypatch.setattr(os, "lstat", lambda p: status if str(p) == str(path) else real(p))
        monkeypatch.setattr(
            os, "readlink", lambda p: spelled if str(p) == str(path) else failing(errno.EINVAL)()
        )

    return make


def test_a_junction_does_not_lead_out(tmp_path, junction):
    write_tree(tmp_path, {"root": None, "outside": None})
    junction(tmp_path / "root" / "j", tmp_path / "outside")
    with pytest.raises(patchpy.UnsafePathError, match="leads it out"):
        patchpy.apply(patchpy.parse(adding("j/x", "x")), tmp_path / "root")
    assert [(f.path, f.new_mode) for f in patchpy.diff({}, tmp_path / "root").files] == [
        ("j", 0o120000)
    ]


def test_a_junction_inside_the_root_is_followed(tmp_path, junction):
    write_tree(tmp_path, {"real/f": WEEK})
    junction(tmp_path / "j", tmp_path / "real")
    patchpy.apply(patchpy.parse(between(WEEK, FEAST, "j/f")), tmp_path)
    assert (tmp_path / "real" / "f").read_bytes() == FEAST


def test_the_targets_that_windows_reports():
    reported = (r"\\?\C:\d", r"\\?\UNC\host\d", r"\\?\Volume{1}\d")
    assert [*map(folder._plain, reported)] == [r"C:\d", r"\\host\d", reported[2]]


def test_a_disk_that_cannot_sync_a_folder(tmp_path, monkeypatch):
    def fsync(descriptor):
        if os.fstat(descriptor).st_mode & 0o40000:
            failing(errno.EINVAL)()

    monkeypatch.setattr(os, "fsync", fsync)
    patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}), fsync=True)
    head = b'{"version": 1, "token": "ab", "items": [], "made": [], "removed": {}}\nstaged\n'
    write_tree(tmp_path, {".patchpy-journal": head})
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", {"f": FEAST})


@lacking_on_windows("fcntl")
@pytest.mark.parametrize("is_supported", [True, False])
def test_macos_is_asked_to_empty_the_cache_of_the_drive(tmp_path, monkeypatch, is_supported):
    calls = []
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    full = (lambda _, command: calls.append(command)) if is_supported else failing(errno.ENOTSUP)
    monkeypatch.setattr("fcntl.fcntl", full)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, {"f": WEEK}), fsync=True)
    assert set(calls) == {51 if is_supported else "fsync"}


LOCKING = "msvcrt.locking" if os.name == "nt" else "fcntl.flock"


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS])
def no_locks(request, monkeypatch):
    monkeypatch.setattr(LOCKING, failing(request.param))


def take_turns(root):
    write_tree(root, {"f": lines(*(f"line {n}" for n in range(24)))})

    def shout(n):
        hunk = lines("--- f", "+++ f", f"@@ -{n + 1} +{n + 1} @@", f"-line {n}", f"+LINE {n}")
        return patchpy.apply(patchpy.parse(hunk), root).warnings

    with ThreadPoolExecutor(4) as pool:
        warnings = set(pool.map(shout, range(24)))
    assert read_tree(root) == {"f": lines(*(f"LINE {n}" for n in range(24)))}
    return warnings


def test_without_locks_runs_still_take_turns_and_say_what_is_lost(tmp_path, no_locks):
    ((warning,),) = take_turns(tmp_path)
    assert warning.endswith("this disk has no locks, so a run on another machine may not be seen")


@lacking_on_windows("flock")
def test_a_disk_that_locks_only_files(tmp_path, monkeypatch):
    from fcntl import flock

    def only_files(descriptor, how):
        (failing(errno.EBADF) if os.fstat(descriptor).st_mode & 0o40000 else flock)(descriptor, how)

    monkeypatch.setattr(LOCKING, only_files)
    assert take_turns(tmp_path) == {()}


def test_without_locks_the_claim_of_a_dead_run_is_removed(tmp_path, no_locks):
    program = "import os; from patchpy.tree.write.lockfile import _Claim; _Claim('.').take()"
    subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, check=True, input=b"", capture_output=True
    )
    assert len(os.listdir(tmp_path)) == 1
    assert (patchpy.recover(tmp_path), os.listdir(tmp_path)) == (None, [])


def test_without_locks_the_claim_of_another_machine_is_named(tmp_path, no_locks, monkeypatch):
    monkeypatch.setattr(lockfile, "_PATIENCE", -1)
    name = ".patchpy-lock-00000000-1-00"
    with (tmp_path / name).open("w"), pytest.raises(patchpy.PatchError, match=f"{name}: another"):
        patchpy.apply(patchpy.parse(adding("f", "x")), tmp_path)
    assert os.listdir(tmp_path) == [name]


def test_a_failed_output_leaves_no_stray_file(tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": WEEK, "out": b"old"})
    (tmp_path / "out").chmod(0o444)
    monkeypatch.setattr(os, "replace", failing(errno.EACCES))
    with pytest.raises(patchpy.PatchError, match="out: cannot write"):
        patchpy.apply(patchpy.parse(EDIT), tmp_path, output=tmp_path / "out")
    assert read_tree(tmp_path) == {"f": WEEK, "out": b"old"}


@windows
def test_a_file_that_another_program_has_open_rolls_all_back(tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    with (tmp_path / "f").open(), pytest.raises(patchpy.PatchError, match="f: cannot write"):
        patchpy.apply(patchpy.parse(adding("a", "x") + EDIT), tmp_path)
    assert read_tree(tmp_path) == {"f": WEEK}


def test_the_names_of_the_null_device_on_windows(monkeypatch):
    monkeypatch.setattr(folder, "WINDOWS", True)
    names = ["nul", "NUL:", r"d\Nul", r"\\.\NUL", "/dev/null"]
    assert [*filter(folder.is_null, [*names, "null", r"nul\f"])] == names


def test_a_time_is_set_after_the_disk_has_stamped_the_file(cli, tmp_path, monkeypatch):
    def close(descriptor, real=os.close):
        real(descriptor)
        for staged in tmp_path.glob(".patchpy-*.new"):
            if staged.name not in stamped:
                stamped.add(staged.name)
                staged.touch()

    stamped = set()
    os.utime(write_tree(tmp_path, {"f": WEEK}) / "f", (10**9, 10**9))
    monkeypatch.setattr(os, "close", close)
    assert cli("patch", "-bp1", stdin=EDIT)[0] == 0
    assert ((tmp_path / "f.orig").stat().st_mtime, len(stamped)) == (10**9, 2)


def test_a_disk_that_lets_no_time_be_set_still_takes_a_backup(cli, tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": WEEK})
    monkeypatch.setattr(os, "utime", lambda *_, ns: failing(errno.EPERM)())
    assert cli("patch", "-bp1", stdin=EDIT)[0] == 0
    assert read_tree(tmp_path) == {"f": FEAST, "f.orig": WEEK}


@links
def test_an_absolute_link_is_followed_in_any_locale(tmp_path):
    write_tree(tmp_path, {"é/f": WEEK})
    (tmp_path / "l").symlink_to(*tmp_path.iterdir(), target_is_directory=True)
    env = {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert run("apply", cwd=tmp_path, stdin=between(WEEK, FEAST, "l/f"), env=env)[0] == 0
    assert read_tree(tmp_path)["é/f"] == FEAST
