"""Which entries of an upstream patch are for an installed package, and under which names."""

import pytest
from installed_support import NEW, OLD, installed
from support import adding, between, deleting, lines, moving, read_tree

import patchpy

FILES = {"foo/__init__.py": b"", "foo/core.py": OLD, "foo/data/x.txt": OLD, "solo.py": OLD}
OTHER = installed("bar", {"bar/core.py": OLD, "foo/plugin/p.py": OLD, "foo/extra.py": OLD})


def edit(path):
    return between(OLD, NEW, path)


def left_out(*names):
    return f"<patch>: left out what is not installed with foo: {', '.join(names)}"


@pytest.fixture
def run(site):
    """The changes to files other than RECORD, and the warnings."""
    folder = site(installed("foo", FILES) | OTHER)

    def apply(patch, **options):
        before = read_tree(folder)
        try:
            patches = patchpy.parse(patch) if isinstance(patch, bytes) else patch
            result = patchpy.apply(patches, package="foo", **options)
        except patchpy.PatchError:
            assert read_tree(folder) == before
            raise
        after = read_tree(folder)
        names = [name for name in before | after if before.get(name) != after.get(name)]
        changes = {name: after.get(name) for name in names if name != "foo-1.0.dist-info/RECORD"}
        return changes, list(result.warnings)

    return apply


@pytest.mark.parametrize("prefix", ["", "src/"])
def test_the_usual_layouts_need_no_word(run, prefix):
    patch = edit(f"{prefix}foo/core.py") + edit(f"{prefix}solo.py")
    assert run(patch) == ({"foo/core.py": NEW, "solo.py": NEW}, [])


@pytest.mark.parametrize("prefix", ["lib/", "packages/foo/src/", "foo/"])
def test_another_prefix_is_reported(run, prefix):
    patch = edit(f"{prefix}foo/core.py") + adding(f"{prefix}foo/new.txt", "x")
    warning = f"<patch>: found the package's files under {prefix}"
    assert run(patch) == ({"foo/core.py": NEW, "foo/new.txt": b"x\n"}, [warning])


def test_a_strip_level_comes_first(run):
    assert run(edit("lib/foo/core.py"), strip=2) == ({"foo/core.py": NEW}, [])


def test_a_series_has_its_own_strip_level(run, cli, tmp_path):
    (tmp_path / "fix").write_bytes(edit("lib/foo/core.py"))
    (tmp_path / "series").write_text("fix -p2\n")
    assert cli("apply", "--package", "foo", "--series", "series") == (0, "patched foo/core.py\n")


def test_a_diff_against_a_copy_made_in_site_packages(run):
    patch = edit("x").replace(b"a/x", b"foo/core.py").replace(b"b/x", b"foo/c.py")
    assert run(patch)[0] == {"foo/core.py": NEW}


@pytest.mark.parametrize(
    "rest",
    [
        edit("CHANGES.rst"),
        edit("tests/test_core.py"),
        edit("tests/foo/core.py"),
        edit("src/foo/tests/test_core.py"),
        edit("src/foo/meson.build"),
        edit("src/bar/core.py"),
        edit("src/foo/extra.py"),
        adding("src/foo/plugin/new.py", "x"),
        adding("src/foo/tests/data/new.txt", "x"),
        adding("src/foo/_speedups.c", "x"),
        adding("src/sitecustomize.py", "x"),
        adding("tools/foo/new.py", "x"),
        adding("foo-1.0.dist-info/RECORD", "x"),
        moving("src/foo/core.py", "docs/core.py", "copy"),
    ],
)
def test_what_is_not_installed_is_left_out_with_a_warning(run, rest):
    warning = left_out(patchpy.parse(rest).files[0].path)
    assert run(edit("src/foo/data/x.txt") + rest) == ({"foo/data/x.txt": NEW}, [warning])


@pytest.mark.parametrize("inner", ["bar/_vendor/foo/core.py", "src/bar/_vendor/foo/new.py"])
def test_a_copy_inside_another_package_is_not_this_one(run, site, inner):
    site(installed("bar", {"bar/_vendor/foo/core.py": OLD}))
    with pytest.raises(patchpy.PatchError, match="nothing is left to patch"):
        run(adding(inner, "x") if "new" in inner else edit(inner))


def test_a_prefix_may_have_the_name_of_another_package(run):
    assert run(edit("bar/foo/core.py"))[0] == {"foo/core.py": NEW}


def test_a_name_may_start_with_a_dot(run):
    assert run(edit("./foo/core.py"))[0] == {"foo/core.py": NEW}


def test_many_files_of_one_folder_are_counted_and_not_listed(run):
    names = [f"tests/data/{n}" for n in range(6)] + [f"docs/{n}" for n in range(5)] + ["NEWS"]
    patch = edit("solo.py") + b"".join(map(edit, names))
    assert run(patch)[1] == [left_out("NEWS", *names[6:11], "6 files in tests/data/")]


def test_a_change_note_in_a_folder_of_the_packages_name_is_left_out(run):
    patch = edit("solo.py") + adding("news/foo/12.txt", "x")
    assert run(patch) == ({"solo.py": NEW}, [left_out("news/foo/12.txt")])


@pytest.mark.parametrize("name", ["src/foo/new.txt", "lib/foo/new.py", "foo/sub/deep/new.py"])
def test_a_new_file_alone(run, name):
    assert run(adding(name, "x"))[0] == {name[name.index("foo/") :]: b"x\n"}


def test_installed_tests_take_new_ones(site):
    folder = site(installed("baz", {"baz/tests/test_a.py": OLD}))
    patchpy.apply(patchpy.parse(adding("baz/tests/test_b.py", "x")), package="baz")
    assert read_tree(folder / "baz/tests") == {"test_a.py": OLD, "test_b.py": b"x\n"}


def test_it_is_an_error_if_nothing_is_left(run):
    with pytest.raises(patchpy.PatchError) as caught:
        run(edit("bar/core.py"))
    assert str(caught.value).splitlines() == [
        left_out("bar/core.py"),
        "nothing is left to patch: the files of foo have names such as foo/__init__.py",
    ]


def test_an_empty_patch_is_no_change(run):
    assert run(patchpy.PatchSet()) == ({}, [])


def test_a_module_that_this_version_lacks_is_a_conflict(run):
    with pytest.raises(patchpy.ConflictError, match=r"foo/later\.py"):
        run(edit("src/foo/core.py") + edit("src/foo/later.py"))


def test_two_copies_of_the_package_need_a_choice(run):
    patch = edit("lib/foo/core.py") + edit("lib3/foo/core.py")
    with pytest.raises(patchpy.PatchError, match="changes lib/foo and lib3/foo; keep one"):
        run(patch)
    assert run(patch, exclude="lib")[0] == {"foo/core.py": NEW}


@pytest.mark.parametrize("name", ["src/foo/core.py", "foo/core.py"])
def test_a_selection_takes_either_name_and_needs_no_warning(run, name):
    patch = edit("src/foo/core.py") + edit("src/solo.py") + edit("README")
    assert run(patch, include=name) == ({"foo/core.py": NEW}, [])


def test_each_patch_file_has_its_own_layout(run, tmp_path):
    (tmp_path / "1.patch").write_bytes(edit("src/foo/core.py"))
    (tmp_path / "2.patch").write_bytes(edit("foo/data/x.txt"))
    assert run(patchpy.load(tmp_path)) == ({"foo/core.py": NEW, "foo/data/x.txt": NEW}, [])


def test_a_later_entry_builds_on_a_new_file(run):
    patch = adding("src/foo/new.txt", "x") + between(b"x\n", b"y\n", "src/foo/new.txt")
    assert run(patch) == ({"foo/new.txt": b"y\n"}, [])
    assert run(patch) == ({}, [])
    assert run(patch, reverse=True) == ({"foo/new.txt": None}, [])


def test_renames_copies_and_deletions_can_be_run_twice_and_undone(run):
    patch = moving("src/foo/core.py", "src/foo/base.py") + moving(
        "src/solo.py", "src/foo/s.py", "copy"
    )
    patch += deleting("src/foo/data/x.txt", *OLD.decode().splitlines())
    changes = {"foo/core.py": None, "foo/base.py": OLD, "foo/s.py": OLD, "foo/data/x.txt": None}
    assert run(patch) == (changes, [])
    assert run(patch) == ({}, [])
    undone = {name: None if data else OLD for name, data in changes.items()}
    assert run(patch, reverse=True) == (undone, [])


@pytest.mark.parametrize(
    "patch", [moving("foo/core.py", "bar/new.py"), moving("tests/a.py", "foo/a.py", "copy")]
)
def test_a_move_across_the_packages_border_is_refused(run, patch):
    with pytest.raises(patchpy.PatchError, match=r"only one of \S+ and \S+ is in foo"):
        run(patch)


@pytest.mark.parametrize("name", ["../../bin/foo", "foo/../bar/core.py"])
def test_a_name_that_goes_up_is_refused(run, name):
    with pytest.raises(patchpy.UnsafePathError):
        run(edit("foo/core.py") + edit(name))


def test_hunks_without_a_name_need_a_target_in_the_package(run):
    hunk = lines("@@ -2 +2 @@", "-    return 1", "+    return 2")
    with pytest.raises(patchpy.PatchError, match="names no file; give --target"):
        run(hunk)
    with pytest.raises(patchpy.PatchError, match=r"bar/core\.py is not a file of foo"):
        run(hunk, target="bar/core.py")
    assert run(hunk, target="foo/core.py") == ({"foo/core.py": NEW}, [])


def test_a_namespace_is_shared_and_takes_no_new_file(site):
    folder = site(installed("ns_a", {"ns/a/m.py": OLD}) | installed("ns_b", {"ns/b/m.py": OLD}))
    patch = edit("ns/a/m.py") + edit("ns/b/m.py") + adding("ns/__init__.py", "x")
    result = patchpy.apply(patchpy.parse(patch + adding("ns/a/n.py", "x")), package="NS.A")
    assert read_tree(folder / "ns") == {"a/m.py": NEW, "a/n.py": b"x\n", "b/m.py": OLD}
    assert result.warnings[0].endswith("with ns-a: ns/__init__.py, ns/b/m.py")


@pytest.mark.parametrize("folder", ["foo/test", "foo/data/tests"])
def test_a_new_subpackage_may_be_called_tests(run, folder):
    names = [f"{folder}/A.py", f"{folder}/__init__.py"]
    patch = b"".join(adding(f"src/{name}", "x") for name in names)
    assert run(patch) == (dict.fromkeys(names, b"x\n"), [])
    assert run(patch) == ({}, [])
    assert run(patch, reverse=True) == (dict.fromkeys(names), [])


def test_old_tests_stay_out_when_their_folder_becomes_a_subpackage(run):
    patch = adding("foo/tests/__init__.py", "x") + edit("foo/tests/test_core.py")
    warning = left_out("foo/tests/__init__.py", "foo/tests/test_core.py")
    assert run(edit("solo.py") + patch) == ({"solo.py": NEW}, [warning])


def test_a_missing_module_points_to_the_version_and_not_to_a_folder(cli, run):
    status, output = cli("apply", "--package", "foo", stdin=edit("src/foo/gone.py"))
    assert (status, "-d" in output) == (1, False)
    assert "the patch may be for another version of foo; --exclude" in output
