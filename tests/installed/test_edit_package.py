"""`edit --package` and `save` make or change the patch for an installed package."""

import hashlib
import json
import os

import pytest
from installed_support import NEW, OLD, installed, make_venv
from support import adding, between, lines, read_tree, write_tree

import patchpy

NEWER = b"def f():\n    return 3\n"
FILES = {"foo/core.py": OLD, "foo/util.py": OLD, "foo/_c.so": b"\0", "foo/libz.so.1": b"\0"}
HEADER = lines("Return two", "")
TEST = adding("tests/test_core.py", "check")
FIX = HEADER + bytes(patchpy.diff_text(OLD, NEW, "src/foo/core.py")) + TEST
EDIT = "edit", "--package", "foo", "patches/fix.patch", "-w", "work"
APPLY = "apply", "-q", "--package", "foo", "--exclude", "tests"


@pytest.fixture
def foo(site):
    return site(installed("foo", FILES) | installed("bar", {"bar.py": OLD}))


def has(folder, **changed):
    """Whether site-packages is as if foo had been installed with these modules."""
    files = FILES | {f"foo/{name}.py": data for name, data in changed.items()}
    return read_tree(folder) == installed("foo", files) | installed("bar", {"bar.py": OLD})


def test_a_new_patch_in_two_commands(cli, foo, tmp_path):
    assert cli(*EDIT) == (0, "work has foo-1.0; fix.patch is new\n")
    assert read_tree(tmp_path / "work/foo") == {"core.py": OLD, "util.py": OLD}
    write_tree(tmp_path / "work", {"foo/core.py": NEW, "foo/new.py": b"x\n"})
    status, output = cli("save", "work")
    words = ["patchpy", "apply", os.path.join("patches", "fix.patch"), "--package", "foo"]
    assert (status, output.splitlines()[-1].split(), has(foo)) == (0, ["next:", *words], True)
    assert cli(*words[1:])[0] == 0 and has(foo, core=NEW, new=b"x\n")


@pytest.mark.parametrize("is_applied", [False, True])
def test_a_pull_request_keeps_its_header_layout_and_tests(cli, foo, tmp_path, is_applied):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    if is_applied:
        cli(*APPLY, "patches")
    assert cli(*EDIT) == (0, "work has foo-1.0 and fix.patch\n")
    assert read_tree(tmp_path / "work/foo") == {"core.py": NEW, "util.py": OLD}
    for content in (NEWER, NEWER + b"pass\n"):
        write_tree(tmp_path / "work", {"foo/core.py": content})
        status, output = cli("save", "work")
        assert (status, "now has the new one" in output) == (0, is_applied)
        entry = bytes(patchpy.diff_text(OLD, content, "src/foo/core.py"))
        assert read_tree(tmp_path / "patches") == {"fix.patch": HEADER + entry + TEST}
        assert has(foo, core=content if is_applied else OLD)
    assert cli(*APPLY, "patches") == (0, "") and has(foo, core=content)
    assert cli(*APPLY, "-R", "patches") == (0, "") and has(foo)


def test_new_and_moved_files_take_upstreams_layout(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    cli(*EDIT)
    (tmp_path / "work/foo/util.py").rename(tmp_path / "work/foo/tools.py")
    write_tree(tmp_path / "work", {"foo/new.py": b"x\n"})
    assert cli("save", "work")[0] == 0
    moved = b"rename from src/foo/util.py\nrename to src/foo/tools.py\n"
    assert moved in (tmp_path / "patches/fix.patch").read_bytes()
    upstream = {"src/foo/core.py": OLD, "src/foo/util.py": OLD}
    patchpy.apply(patchpy.load("patches/fix.patch"), upstream)
    assert upstream == {
        "src/foo/core.py": NEW,
        "src/foo/tools.py": OLD,
        "src/foo/new.py": b"x\n",
        "tests/test_core.py": b"check\n",
    }


def test_scripts_and_bytecode_are_not_copied(cli, site, tmp_path):
    files = {"foo/core.py": OLD, "foo/__pycache__/core.x.pyc": b"", "../bin/foo": OLD}
    site(installed("foo", files))
    assert cli(*EDIT)[0] == 0
    copied = [name for name in read_tree(tmp_path / "work") if not name.startswith(".")]
    assert sorted(copied) == ["foo-1.0.dist-info/METADATA", "foo/core.py"]


def test_saving_no_change_writes_nothing(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    cli(*APPLY, "patches")
    result = patchpy.edit("patches/fix.patch", package="foo", work="work") and patchpy.save("work")
    assert (result.ok, result.written, result.warnings) == (True, False, ())


def test_the_patch_may_be_applied_between_edit_and_save(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    cli(*EDIT)
    cli(*APPLY, "patches")
    write_tree(tmp_path / "work", {"foo/core.py": NEWER})
    assert cli("save", "work")[0] == 0 and has(foo, core=NEWER)


def test_a_folder_with_several_patches_for_several_packages(cli, foo, tmp_path):
    patches = {
        "bar.patch": between(OLD, NEW, "bar.py"),
        "early.patch": between(OLD, NEW, "foo/util.py"),
        "fix.patch": FIX,
        "late.patch": between(NEW, NEWER, "foo/core.py"),
    }
    write_tree(tmp_path / "patches", patches)
    cli(*APPLY, "patches")
    assert cli(*EDIT) == (0, "work has foo-1.0, 1 earlier patch and fix.patch\n")
    assert read_tree(tmp_path / "work/foo") == {"core.py": NEW, "util.py": NEW}
    write_tree(tmp_path / "work", {"foo/new.py": b"x\n"})
    assert cli("save", "work")[0] == 0 and has(foo, core=NEWER, util=NEW, new=b"x\n")
    write_tree(tmp_path / "work", {"foo/core.py": b"other\n"})
    status, output = cli("save", "work")
    assert (status, "late.patch no longer fits, so foo-1.0 now lacks it" in output) == (0, True)
    assert output.endswith("late.patch --package foo -w work\n")
    assert has(foo, core=b"other\n", util=NEW, new=b"x\n")


@pytest.mark.parametrize("series", [{}, {"series": b"early.patch -p2\n"}])
def test_the_next_command_applies_the_earlier_patches_too(cli, foo, tmp_path, series):
    write_tree(tmp_path / "patches", {"early.patch": between(OLD, NEW, "src/foo/core.py")} | series)
    cli(*EDIT)
    write_tree(tmp_path / "work", {"foo/core.py": NEWER})
    assert cli(*patchpy.save("work").next_command[1:])[0] == 0 and has(foo, core=NEWER)


def test_a_series_file_gets_the_new_patch_and_no_strip_level(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": FIX, "patches/series": b"fix.patch\n"})
    cli(*EDIT)
    write_tree(tmp_path / "work", {"foo/core.py": NEWER})
    assert patchpy.save("work").warnings == ()
    assert (tmp_path / "patches/series").read_bytes() == b"fix.patch\n"


def test_a_conflict_with_a_new_version_is_settled(cli, site, tmp_path):
    folder = site(installed("foo", {"foo/core.py": b"def f():\n    return 9\n"}))
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    assert cli(*EDIT) == (1, "work has foo-1.0 and fix.patch; foo/core.py has 1 conflict\n")
    write_tree(tmp_path / "work", {"foo/core.py": NEW})
    assert (cli("save", "work")[0], cli(*APPLY, "patches")) == (0, (0, ""))
    assert read_tree(folder) == installed("foo", {"foo/core.py": NEW})


def test_a_patch_at_an_offset_is_refreshed(cli, site, tmp_path):
    site(installed("foo", {"foo/core.py": b"#\n" * 9 + OLD}))
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    assert (cli(*EDIT)[0], cli("save", "work")[0]) == (0, 0)
    entry = bytes(patchpy.diff_text(b"#\n" * 9 + OLD, b"#\n" * 9 + NEW, "src/foo/core.py"))
    assert read_tree(tmp_path / "patches") == {"fix.patch": HEADER + entry + TEST}


@pytest.mark.parametrize("stray", ["notes.txt", "foo/tests/test_core.py"])
def test_a_file_outside_the_package_is_not_saved(cli, foo, tmp_path, stray):
    cli(*EDIT)
    write_tree(tmp_path / "work", {"foo/core.py": NEW, stray: b"x\n"})
    status, output = cli("save", "work")
    assert (status, f"work/{stray} would not be installed with foo-1.0" in output) == (1, True)
    assert cli("save", "work", "--exclude", stray)[0] == 0


def test_a_package_that_changed_meanwhile_is_not_saved(cli, foo, tmp_path):
    cli(*EDIT)
    write_tree(tmp_path / "work", {"foo/core.py": NEW})
    write_tree(foo, {"foo/util.py": NEWER})
    status, output = cli("save", "work")
    assert (status, "foo-1.0 has changed since" in output) == (1, True)


def test_a_patch_for_another_package_is_refused(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": between(OLD, NEW, "bar.py")})
    status, output = cli(*EDIT)
    assert (status, "nothing is left to patch" in output) == (2, True)


def test_a_package_that_lists_no_files_is_refused(cli, site):
    site({"foo-1.0.dist-info/METADATA": b""})
    status, output = cli(*EDIT)
    assert (status, "foo has no RECORD" in output) == (2, True)


def test_the_patch_is_saved_though_the_package_cannot_be_written(cli, foo, tmp_path, monkeypatch):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    cli(*APPLY, "patches")
    cli(*EDIT)
    write_tree(tmp_path / "work", {"foo/core.py": NEWER})
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, mode: path != foo and access(path, mode))
    result = patchpy.save("work")
    assert (result.written, has(foo, core=NEW)) == (True, True)
    assert result.warnings[0].startswith("foo-1.0 still has the old fix.patch; install it again")


def test_save_goes_back_to_the_environment_of_edit(cli, tmp_path, monkeypatch):
    folder = make_venv(tmp_path / "env", installed("foo", FILES))
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path / "env"))
    cli(*EDIT)
    monkeypatch.delenv("VIRTUAL_ENV")
    write_tree(tmp_path / "work", {"foo/core.py": NEW})
    assert cli(*patchpy.save("work").next_command[1:])[0] == 0
    assert read_tree(folder / "foo")["core.py"] == NEW


@pytest.mark.parametrize("source", [{"package": 1}, {"package": "foo", "python": 1}])
def test_a_damaged_state_file(cli, foo, tmp_path, source):
    cli(*EDIT)
    state = tmp_path / "work/.patchpy-edit.json"
    state.write_text(json.dumps(json.loads(state.read_text()) | {"source": source}))
    status, output = cli("save", "work")
    assert (status, output.endswith("it is damaged\n")) == (2, True)


def test_an_interpreter_needs_a_package():
    with pytest.raises(ValueError, match="python needs a package"):
        patchpy.edit("fix.patch", work="work", python="env")


def test_each_file_that_was_edited_in_place_is_named(foo, tmp_path):
    write_tree(foo, {"foo/core.py": NEW, "foo/util.py": NEW, "bar.py": NEW})
    warnings = patchpy.edit("patches/fix.patch", package="foo", work="work").warnings
    assert [warning.partition(",")[0] for warning in warnings] == [
        f"foo/{name}.py has changed since foo-1.0 was installed" for name in ("core", "util")
    ]
    write_tree(tmp_path / "work", {"foo/core.py": NEWER})
    assert patchpy.save("work").warnings == warnings


def test_a_patch_that_another_program_applied_is_no_edit_in_place(cli, foo, tmp_path):
    write_tree(tmp_path, {"patches/fix.patch": FIX})
    write_tree(foo, {"foo/core.py": NEW})
    assert cli(*EDIT) == (0, "work has foo-1.0 and fix.patch\n")


@pytest.mark.parametrize("stated", ["", "other=abc", f"sha512={hashlib.sha512(OLD).hexdigest()}"])
def test_another_kind_of_hash_shows_no_edit_in_place(cli, site, stated):
    site(installed("foo", FILES, [f"foo/more.py,{stated},"]) | {"foo/more.py": OLD})
    assert cli(*EDIT) == (0, "work has foo-1.0; fix.patch is new\n")


def test_a_new_subpackage_that_is_called_test_is_saved(cli, foo, tmp_path):
    for name in ("__init__", "client"):
        patch = f"patches/{name}.patch"
        cli("edit", "--package", "foo", patch, "-w", "work")
        write_tree(tmp_path / "work", {f"foo/test/{name}.py": NEW})
        assert cli("save", "work")[0] == 0
    assert cli(*APPLY, "patches") == (0, "")
    assert read_tree(foo / "foo/test") == {"__init__.py": NEW, "client.py": NEW}
