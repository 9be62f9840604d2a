"""What a patch to an installed package puts right: RECORD, bytecode, and links to a cache."""

import os

import pytest
from installed_support import NEW, OLD, installed, row
from support import adding, between, deleting, lines, linking, links, modes, read_tree, write_tree

import patchpy

FILES = {"foo/__init__.py": b"", "foo/core.py": OLD, "foo/old/gone.py": b"x\n"}
FIX = between(OLD, NEW, "foo/core.py")
WHOLE = FIX + deleting("foo/old/gone.py", "x") + adding("foo/new.py", "y")
RECORD = "foo-1.0.dist-info/RECORD"


def apply(patch, **options):
    return patchpy.apply(patchpy.parse(patch), package="foo", **options)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_it_is_as_if_the_patched_version_had_been_installed(site, line_end):
    script = ["../../bin/foo,sha256=x,1"]
    folder = site(before := installed("foo", FILES, script, line_end))
    files = {"foo/__init__.py": b"", "foo/core.py": NEW, "foo/new.py": b"y\n"}
    assert (apply(WHOLE).written, read_tree(folder)) == (
        True,
        installed("foo", files, script, line_end),
    )
    assert (apply(WHOLE).written, apply(WHOLE, reverse=True).written) == (False, True)
    assert read_tree(folder) == before


def test_a_name_with_a_comma_is_quoted(site):
    folder = site(before := installed("foo", FILES))
    patch = adding("foo/z,z.py", "y")
    apply(patch)
    added = row('"foo/z,z.py"', b"y\n")
    assert read_tree(folder)[RECORD] == before[RECORD] + lines(added)
    apply(patch, reverse=True)
    assert read_tree(folder) == before


def test_a_file_that_had_the_patch_already_gets_its_true_row(site):
    folder = site(installed("foo", FILES) | {"foo/core.py": NEW, "foo/new.py": b"y\n"})
    result = apply(FIX + adding("foo/new.py", "y"))
    assert [file.status.endswith("already patched") for file in result.files] == [True, True]
    assert read_tree(folder) == installed("foo", FILES | {"foo/core.py": NEW, "foo/new.py": b"y\n"})


def test_stale_bytecode_goes(site):
    stale = ["foo/__pycache__/core.cpython-312.pyc", "foo/__pycache__/core.pypy310.opt-1.pyc"]
    stale += ["foo/core.pyc", "foo/old/__pycache__/gone.cpython-312.pyc"]
    kept = {"foo/__pycache__/core_x.cpython-312.pyc": b"", "foo/data.pyc": b""}
    rows = [f"{stale[0]},,", f"{stale[3]},,"]
    tree = installed("foo", FILES | {"foo/data": OLD}, rows) | dict.fromkeys(stale, b"") | kept
    folder = site(tree)
    apply(WHOLE + between(OLD, NEW, "foo/data"))
    files = {"foo/__init__.py": b"", "foo/core.py": NEW, "foo/new.py": b"y\n", "foo/data": NEW}
    assert read_tree(folder) == installed("foo", files, rows[:1]) | kept


def test_a_file_that_was_removed_by_hand_can_be_added(site):
    tree = installed("foo", FILES | {"foo/new.py": b"y\n"})
    folder = site({name: data for name, data in tree.items() if name != "foo/new.py"})
    assert (apply(adding("foo/new.py", "y")).written, read_tree(folder)) == (True, tree)


def test_a_conflict_and_a_dry_run_change_nothing(site):
    folder = site(before := installed("foo", FILES) | {"foo/__pycache__/core.x.pyc": b""})
    with pytest.raises(patchpy.ConflictError):
        apply(FIX + between(b"a\n", b"b\n", "foo/old/gone.py"))
    result = apply(WHOLE, dry_run=True)
    assert (result.ok, result.written, read_tree(folder)) == (True, False, before)


def test_a_failure_at_record_takes_the_files_back(site, monkeypatch):
    folder = site(before := installed("foo", {"Foo.py": OLD}))
    rename = os.rename

    def failing(source, target):
        if source.endswith("RECORD"):
            raise OSError("the disk failed")
        rename(source, target)

    monkeypatch.setattr(os, "rename", failing)
    with pytest.raises(patchpy.PatchError, match="the disk failed"):
        apply(between(OLD, NEW, "Foo.py"))
    assert read_tree(folder) == before


def test_an_output_leaves_the_package_alone(site, tmp_path):
    folder = site(before := installed("foo", FILES) | {"foo/core.py": b"#\n" + OLD})
    apply(FIX, output=tmp_path / "out")
    assert ((tmp_path / "out").read_bytes(), read_tree(folder)) == (b"#\n" + NEW, before)


def test_backups_are_recorded_so_that_they_are_uninstalled(site):
    folder = site(installed("foo", {"foo.py": OLD}))
    apply(between(OLD, NEW, "foo.py"), backup=True)
    assert read_tree(folder) == installed("foo", {"foo.py": NEW, "foo.py.orig": OLD})


@pytest.mark.parametrize("link", [os.link, pytest.param(os.symlink, marks=links)])
def test_a_file_shared_with_a_cache_is_not_changed_there(site, tmp_path, link):
    cache = write_tree(tmp_path / "cache", before := installed("foo", FILES))
    folder = site({})
    for name in before:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        link(cache / name, folder / name)
    apply(WHOLE)
    assert read_tree(cache) == before
    files = {"foo/__init__.py": b"", "foo/core.py": NEW, "foo/new.py": b"y\n"}
    paths = (path for path in folder.rglob("*") if path.is_file())
    contents = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    assert contents == installed("foo", files)


@links
def test_a_folder_that_is_a_link_to_elsewhere_is_refused(site, tmp_path):
    cache = write_tree(tmp_path / "cache", {"core.py": OLD})
    tree = installed("foo", {"foo/core.py": OLD})
    del tree["foo/core.py"]
    site(tree | {"foo": ("link", str(cache))})
    with pytest.raises(patchpy.UnsafePathError):
        apply(FIX)
    assert read_tree(cache) == {"core.py": OLD}


@modes
def test_modes_are_kept_and_set(site):
    folder = site(installed("foo", FILES) | {"foo/core.py": ("x", OLD)})
    assert apply(FIX + adding("foo/run", "y", mode="100755")).warnings == ()
    tree = read_tree(folder)
    assert (tree["foo/core.py"], tree["foo/run"]) == (("x", NEW), ("x", b"y\n"))


def test_a_patch_cannot_add_a_link(site):
    folder = site(before := installed("foo", FILES))
    with pytest.raises(patchpy.PatchError, match="cannot hold a link"):
        apply(FIX + linking("foo/link.py", "core.py"))
    assert read_tree(folder) == before


@pytest.mark.parametrize("compiled", ["core.cpython-312-darwin.so", "core.pyd"])
def test_a_module_that_is_compiled_is_refused(site, compiled):
    folder = site(installed("foo", FILES | {f"foo/{compiled}": b"", "foo/core.pyi": OLD}))
    with pytest.raises(patchpy.PatchError, match=f"Python imports foo/{compiled} instead"):
        apply(FIX)
    with pytest.raises(patchpy.PatchError, match="Python imports"):
        apply(between(OLD, NEW, "any"), target="foo/core.py")
    apply(between(OLD, NEW, "foo/core.pyi"))
    assert [read_tree(folder / "foo")[name] for name in ("core.py", "core.pyi")] == [OLD, NEW]


def test_an_installed_c_source_is_refused(site):
    site(installed("foo", {"foo/_speedups.c": OLD, "foo/_speedups.abi3.so": b""}))
    with pytest.raises(patchpy.PatchError, match=r"Python imports foo/_speedups\.abi3\.so instead"):
        apply(between(OLD, NEW, "src/foo/_speedups.c"))


def test_conda_does_not_know_of_a_new_file(site):
    site(installed("foo", FILES, INSTALLER=b"conda\n"))
    (warning,) = apply(WHOLE).warnings
    assert warning.startswith("foo/new.py: the installer does not know of this new file")
    assert [note for note in apply(WHOLE).warnings if "installer" in note] == []


def test_a_system_package_has_only_its_top_level_names(site):
    tree = FILES | {"solo.py": OLD, "ns/m.py": OLD, "old_ns/__init__.py": OLD}
    tree["foo-1.0.egg-info/top_level.txt"] = lines("foo", "solo", "ns", "old_ns")
    tree["foo-1.0.egg-info/namespace_packages.txt"] = lines("old_ns")
    folder = site(tree)
    names = "foo/core.py", "solo.py", "ns/m.py", "old_ns/__init__.py"
    result = apply(b"".join(between(OLD, NEW, name) for name in names) + adding("foo/n.py", "y"))
    assert read_tree(folder) == tree | {"foo/core.py": NEW, "solo.py": NEW, "foo/n.py": b"y\n"}
    assert [warning.code for warning in result.warnings] == ["not-installed", "outlives-package"]


def test_a_package_that_lists_no_files_is_refused(site):
    site(FILES | {"foo-1.0.dist-info/METADATA": b""})
    with pytest.raises(patchpy.PatchError, match="foo has no RECORD to tell which files"):
        apply(FIX)


def test_a_record_in_another_encoding_is_named(site):
    site(FILES | {RECORD: b"caf\xe9,,\n"})
    with pytest.raises(patchpy.PatchError, match="RECORD: cannot read: it is not UTF-8"):
        apply(FIX)


def test_a_read_only_environment_is_an_error_only_if_there_is_something_to_do(site, monkeypatch):
    folder = site(before := installed("foo", FILES) | {"foo/core.py": NEW})
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK and access(path, mode))
    with pytest.raises(patchpy.PatchError, match="cannot patch foo: this environment is read-only"):
        apply(WHOLE)
    assert apply(FIX).ok and apply(WHOLE, dry_run=True).ok
    assert read_tree(folder) == before
