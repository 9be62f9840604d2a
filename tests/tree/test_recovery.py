"""Recovery checks first, changes nothing unless it can finish, and says what is missing."""

import errno
import json
import os
import zlib

import pytest
from faults import failing, kill_after_the_last_mark, kill_before_the_last_mark, killed_before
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
    modes,
    read_tree,
    write_tree,
)

import patchpy
from patchpy.tree.write import disk

pytestmark = pytest.mark.usefixtures("instant_sync")

OLD = {"f": WEEK, "g": WEEK, "gone": b"x\n"}
PATCH = EDIT + between(WEEK, FEAST, "g") + deleting("gone", "x") + adding("new", "y")


def refusal(root):
    """What recovery says, having checked that it changed nothing."""
    before = read_tree(root)
    with pytest.raises(patchpy.PatchError) as caught:
        patchpy.recover(root)
    assert read_tree(root) == before
    return str(caught.value)


def remove(root, pattern):
    assert [path.unlink() for path in root.glob(pattern)]


@pytest.mark.parametrize(
    ("pattern", "named"), [(".*.old", "f, g, gone"), (".*-1.old", "g"), (".*-2.old", "gone")]
)
def test_missing_old_copies_are_named_and_can_be_restored(tmp_path, pattern, named):
    kill_before_the_last_mark(write_tree(tmp_path, OLD), PATCH)
    remove(tmp_path, pattern)
    assert refusal(tmp_path).startswith(f"{named}: the version from before an interrupted run is")
    write_tree(tmp_path, {name: OLD[name] for name in named.split(", ")})
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", OLD)


def test_an_edit_of_the_new_file_is_not_taken_for_the_old_one(tmp_path):
    kill_before_the_last_mark(write_tree(tmp_path, OLD), PATCH)
    remove(tmp_path, ".*-0.old")
    write_tree(tmp_path, {"f": FEAST + b"more\n", "g": b"my edit\n"})
    first, second = refusal(tmp_path).split("\n")
    assert (first.startswith("f: the version from"), second.startswith("g: edited")) == (True, True)


def test_an_old_copy_that_went_between_the_two_renames_is_missed(tmp_path):
    with killed_before("rename", lambda source, _: source.endswith("-0.new")):
        patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, OLD))
    remove(tmp_path, ".*.old")
    (tmp_path / ".patchpy-lock").unlink(missing_ok=True)
    assert refusal(tmp_path).startswith("f: the version from before")


@modes
def test_a_file_that_differs_only_in_mode_is_not_taken_for_the_old_one(tmp_path):
    patch = lines("diff --git a/f b/f", "old mode 100644", "new mode 100755")
    kill_before_the_last_mark(write_tree(tmp_path, OLD), patch)
    remove(tmp_path, ".*.old")
    assert refusal(tmp_path).startswith("f: the version from before")


def test_new_copies_are_not_needed(tmp_path):
    with killed_before("rename", lambda source, _: source.endswith("g")):
        patchpy.apply(patchpy.parse(PATCH), write_tree(tmp_path, OLD))
    remove(tmp_path, ".*.new")
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", OLD)


def test_a_file_that_the_user_has_put_back_is_no_edit(tmp_path):
    kill_before_the_last_mark(write_tree(tmp_path, OLD), PATCH)
    write_tree(tmp_path, OLD)
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", OLD)


def test_a_file_that_the_user_made_before_the_run_came_to_it_stays(tmp_path):
    with killed_before("rename", lambda source, _: source.endswith("g")):
        patchpy.apply(patchpy.parse(PATCH), write_tree(tmp_path, OLD))
    write_tree(tmp_path, {"new": b"mine\n"})
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == (
        "rolled back",
        OLD | {"new": b"mine\n"},
    )


def test_a_journal_of_version_1_misses_its_old_copy_too(tmp_path):
    item = ["f", "", True, f"{len(FEAST)}:{zlib.crc32(FEAST):08x}"]
    fields = {"version": 1, "token": "ab", "items": [item], "made": [], "removed": {}}
    write_tree(tmp_path, {"f": FEAST, ".patchpy-journal": lines(json.dumps(fields), "staged")})
    assert refusal(tmp_path).startswith("f: the version from before")
    write_tree(tmp_path, {"f": WEEK})
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", {"f": WEEK})


def test_a_long_list_of_files_is_cut_short(tmp_path):
    names = [f"f{number:02}" for number in range(23)]
    write_tree(tmp_path, dict.fromkeys(names, b"x\n"))
    kill_before_the_last_mark(tmp_path, b"".join(deleting(name, "x") for name in names))
    remove(tmp_path, ".*.old")
    assert refusal(tmp_path).startswith(", ".join(names[:20]) + " and 3 more: ")


@pytest.mark.parametrize(
    ("old", "patch", "since"),
    [
        ({"a": b"x\n"}, deleting("a", "x") + adding("a/b/c", "y"), "a/b/mine"),
        ({"a": b"x\n"}, deleting("a", "x"), "a/mine"),
        ({"a": b"x\n"}, deleting("a", "x"), "a/"),
    ],
)
def test_a_folder_where_an_old_file_belongs_is_named(tmp_path, old, patch, since):
    kill_before_the_last_mark(write_tree(tmp_path, old | {"f": WEEK}), EDIT + patch)
    write_tree(tmp_path, {since: None if since.endswith("/") else b""})
    named, _, reason = refusal(tmp_path).partition(": ")
    assert (since.startswith(named), "in the way" in reason) == (True, True)


def test_a_file_in_the_place_of_a_folder_of_the_run_is_named(tmp_path):
    write_tree(tmp_path, {"a": b"x\n"})
    with killed_before("mkdir", lambda path: path.endswith("b")):
        patchpy.apply(patchpy.parse(deleting("a", "x") + adding("a/b/c", "y")), tmp_path)
    write_tree(tmp_path, {"a/b": b"mine\n"})
    (tmp_path / ".patchpy-lock").unlink(missing_ok=True)
    assert refusal(tmp_path).startswith("a/b: made since a run was interrupted, and in the way")


def test_an_added_file_that_was_edited_since_is_named(tmp_path):
    kill_before_the_last_mark(write_tree(tmp_path, OLD), PATCH)
    write_tree(tmp_path, {"new": b"mine\n"})
    assert refusal(tmp_path).startswith("new: edited since a run was interrupted")


@pytest.mark.parametrize("name", ["g", "gone"])
def test_an_edit_of_a_file_that_the_run_had_not_come_to_stays(tmp_path, name):
    write_tree(tmp_path, OLD)
    with killed_before("rename", lambda *_: True):
        patchpy.apply(patchpy.parse(PATCH), tmp_path)
    write_tree(tmp_path, {name: b"mine\n"})
    assert patchpy.recover(tmp_path) == "rolled back"
    assert read_tree(tmp_path) == OLD | {name: b"mine\n"}


def test_an_edit_after_the_commit_stays(tmp_path):
    kill_after_the_last_mark(write_tree(tmp_path, {"f": WEEK}), EDIT)
    write_tree(tmp_path, {"f": b"mine\n"})
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("completed", {"f": b"mine\n"})


def test_a_file_where_an_old_folder_belongs_is_named(tmp_path):
    write_tree(tmp_path, {"a/b": b"x\n"})
    with killed_before("rename", lambda source, _: source.endswith(".new")):
        patchpy.apply(patchpy.parse(deleting("a/b", "x") + adding("a", "y")), tmp_path)
    write_tree(tmp_path, {"a": b"mine\n"})
    (tmp_path / ".patchpy-lock").unlink(missing_ok=True)
    assert refusal(tmp_path).startswith("a: made since a run was interrupted, and in the way")


def test_a_file_that_comes_during_the_recovery_is_not_overwritten(tmp_path, monkeypatch):
    def replace(source, target, real=os.replace):
        real(source, target)
        write_tree(tmp_path, {"f": b"mine\n"})

    kill_before_the_last_mark(write_tree(tmp_path, OLD), EDIT)
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(patchpy.PatchError, match="f: made since"):
        patchpy.recover(tmp_path)
    assert (tmp_path / "f").read_bytes() == b"mine\n"


def test_a_folder_that_may_not_be_written_is_named_first(tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": WEEK, "sub/f": WEEK})
    kill_before_the_last_mark(tmp_path, EDIT + between(WEEK, FEAST, "sub/f"))
    monkeypatch.setattr(disk, "may_write", lambda location: not location.endswith("sub"))
    assert "sub: no right to write here" in refusal(tmp_path)


@pytest.mark.parametrize("fault", ["not renamed", "gone"])
def test_a_committed_run_is_not_called_complete_without_its_new_files(tmp_path, fault):
    kill_after_the_last_mark(write_tree(tmp_path, OLD), PATCH)
    (old_copy,) = tmp_path.glob(".*-0.old")
    if fault == "gone":
        (tmp_path / "f").unlink()
    else:
        (tmp_path / "f").rename(old_copy.with_suffix(".new"))
        old_copy.rename(tmp_path / "f")
    assert refusal(tmp_path).startswith("f: the version that an interrupted run wrote is missing")


def test_a_committed_run_may_have_emptied_a_file_or_seen_one_deleted_since(tmp_path):
    kill_after_the_last_mark(write_tree(tmp_path, OLD), between(WEEK, b"") + adding("new", "y"))
    (tmp_path / "new").unlink()
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("completed", OLD | {"f": b""})


def test_files_that_another_program_deletes_during_the_run_leave_no_journal(tmp_path):
    def meddle(done, total):
        if done == total:
            remove(tmp_path, "[fg]")

    with pytest.raises(patchpy.PatchError, match="f: another program changed it"):
        patchpy.apply(patchpy.parse(PATCH), write_tree(tmp_path, OLD), progress=meddle)
    assert read_tree(tmp_path) == {"gone": b"x\n"}


def test_the_journal_of_a_run_that_saw_no_lock_is_left_to_that_run(tmp_path):
    def meddle(done, total):
        write_tree(tmp_path, {".patchpy-journal": b""})

    with pytest.raises(patchpy.PatchError, match="patchpy-journal: cannot write"):
        patchpy.apply(patchpy.parse(EDIT), write_tree(tmp_path, OLD), progress=meddle)
    assert read_tree(tmp_path) == OLD | {".patchpy-journal": b""}


@pytest.mark.parametrize("code", [errno.EROFS, errno.ENAMETOOLONG, errno.EACCES])
def test_a_folder_that_takes_no_file_leaves_no_journal(tmp_path, monkeypatch, code):
    def refusing(real):
        def call(path, *arguments):
            is_ours = os.path.join("sub", ".patchpy-") in path
            return failing(code)() if is_ours else real(path, *arguments)

        return call

    write_tree(tmp_path, {"f": WEEK, "sub/f": WEEK})
    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink))
    with pytest.raises(patchpy.PatchError, match="sub/f: cannot write"):
        patchpy.apply(patchpy.parse(EDIT + between(WEEK, FEAST, "sub/f")), tmp_path)
    assert read_tree(tmp_path) == {"f": WEEK, "sub/f": WEEK}


def deep_folder(root, spare):
    """A folder so deep that only `spare` more characters fit into a path."""
    length = os.pathconf(root, "PC_PATH_MAX") - 1 - spare - len(f"{os.path.realpath(root)}//")
    folder = (("d" * 99 + "/") * (length // 100 + 1))[: length - 1] + "e"
    (root / folder).mkdir(parents=True)
    return folder


@lacking_on_windows("fixed limit on a path")
def test_a_path_that_is_too_long_for_a_copy_leaves_no_journal(tmp_path):
    name = deep_folder(tmp_path, 1) + "/f"
    write_tree(tmp_path, {name: WEEK})
    with pytest.raises(patchpy.PatchError, match="cannot write"):
        patchpy.apply(patchpy.parse(between(WEEK, FEAST, name)), tmp_path)
    assert read_tree(tmp_path) == {name: WEEK}


@lacking_on_windows("fixed limit on a path")
def test_a_file_whose_path_is_too_long_to_read_is_not_called_deleted(tmp_path, monkeypatch):
    folder = deep_folder(tmp_path, 1)
    monkeypatch.chdir(tmp_path / folder)
    with open("long", "w") as stream:
        stream.write("x\n")
    with pytest.raises(patchpy.PatchError, match="cannot read"):
        patchpy.apply(patchpy.parse(deleting(f"{folder}/long", "x")), tmp_path)


def test_the_last_file_of_a_mount_point_can_be_deleted(tmp_path, monkeypatch):
    def rename(source, target, real=os.rename):
        if os.path.dirname(source) != os.path.dirname(target):
            failing(errno.EXDEV)()
        real(source, target)

    monkeypatch.setattr(os, "rename", rename)
    monkeypatch.setattr(os, "rmdir", failing(errno.EBUSY))
    patchpy.apply(patchpy.parse(deleting("v/f", "x")), write_tree(tmp_path, {"v/f": b"x\n"}))
    assert read_tree(tmp_path) == {"v": None}


def test_an_emptied_folder_stays_the_same_folder_until_the_commit(tmp_path):
    before = os.stat(write_tree(tmp_path, {"a/b/f": b"x\n"}) / "a/b")
    kill_before_the_last_mark(tmp_path, deleting("a/b/f", "x"))
    assert os.path.samestat(os.stat(tmp_path / "a/b"), before)


@links
def test_a_folder_that_a_link_was_to_replace_comes_back(tmp_path):
    old = {"a/b/f": b"x\n", "elsewhere/b": None}
    patch = deleting("a/b/f", "x") + linking("a", "elsewhere")
    kill_before_the_last_mark(write_tree(tmp_path, old), patch)
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("rolled back", old)


def journal(*marks, **changes):
    fields = {"version": 2, "token": "ab", "items": [], "made": [], "removed": {}, "emptied": []}
    return lines(json.dumps(fields | changes), *marks)


OLD_ITEM = ["a/f", "", "2:0:100644", None]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({".patchpy-journal": journal(version=3)}, "needs a newer patchpy"),
        ({".patchpy-journal": journal(token="../x")}, "damaged"),
        ({".patchpy-journal": journal(items=[["f", "sub", None, None]])}, "damaged"),
        ({".patchpy-journal": journal(emptied=["a//b"])}, "damaged"),
        ({".patchpy-journal": journal(emptied=["../empty"])}, "unsafe path"),
        ({".patchpy-journal": journal(removed={"a": [1e999, [0, 0], {}]})}, "damaged"),
        ({".patchpy-journal": journal(removed={"a": [0, [0, 0], {"x": "no hex"}]})}, "damaged"),
        ({".patchpy-journal": journal(items=[OLD_ITEM]), ".patchpy-ab-0.old/x": b""}, "damaged"),
        ({".patchpy-journal": None}, "not a regular file"),
    ],
)
def test_a_journal_that_no_run_wrote_is_refused(tmp_path, files, cause):
    assert cause in refusal(write_tree(tmp_path, files))


@links
@pytest.mark.parametrize(
    "files",
    [
        {".patchpy-journal": ("link", "../journal")},
        {".patchpy-journal": journal("staged", "committed", emptied=["a/empty"]), "a": "out"},
        {".patchpy-journal": journal("staged", emptied=["a/empty"]), "a": ("link", "inside")},
        {".patchpy-journal": journal("staged", items=[OLD_ITEM]), "a": "out"},
    ],
)
def test_recovery_follows_no_link(tmp_path, files):
    outside = {"empty": None, "journal": journal()}
    files = {name: ("link", "..") if value == "out" else value for name, value in files.items()}
    write_tree(write_tree(tmp_path, outside) / "root", files | {".patchpy-ab-0.old": b"x\n"})
    before = read_tree(tmp_path)
    with pytest.raises(patchpy.PatchError):
        patchpy.recover(tmp_path / "root")
    assert read_tree(tmp_path) == before


@modes
def test_a_journal_does_not_change_the_rights_of_a_folder_in_use(tmp_path):
    removed = {"a": [0o777, [os.getuid(), os.getgid()], {}]}
    write_tree(tmp_path, {"a/f": b"", ".patchpy-journal": journal("staged", removed=removed)})
    assert (patchpy.recover(tmp_path), (tmp_path / "a").stat().st_mode) == ("rolled back", 0o40755)
