"""The folder that `edit` fills holds all of the source that this disk can hold."""

import errno
import os

import pytest
from faults import failing
from support import EDIT, FEAST, WEEK, adding, links, modes, read_tree, write_tree

import patchpy
from patchpy.tree.folder import Folder


@pytest.fixture
def filled(tmp_path):
    """The work folder for a source, without its state file."""

    def fill(source, patch=EDIT, **options):
        write_tree(tmp_path / "source", {"f": WEEK} | source)
        write_tree(tmp_path, {"patches/fix.patch": patch})
        work = tmp_path / "work"
        patchpy.edit(tmp_path / "patches/fix.patch", tmp_path / "source", work=work, **options)
        return {name: data for name, data in read_tree(work).items() if ".patchpy" not in name}

    return fill


def test_patched_files_new_ones_and_empty_folders(filled):
    tree = filled({"same": b"x\n", "a/empty": None}, EDIT + adding("b/new", "y"))
    assert tree == {"f": FEAST, "same": b"x\n", "a/empty": None, "b/new": b"y\n"}


def test_a_second_filling_removes_what_the_source_has_lost(filled, tmp_path):
    filled({"a/empty": None, "b/gone": b"x\n"})
    (tmp_path / "source/a/empty").rmdir()
    (tmp_path / "source/a").rmdir()
    (tmp_path / "source/b/gone").unlink()
    assert filled({}) == {"f": FEAST, "b": None}


@modes
@links
def test_links_and_executables(filled):
    source = {"run": ("x", b"x\n"), "l": ("link", "run")}
    assert filled(source) == source | {"f": FEAST}


@links
def test_where_no_link_can_be_made_its_target_is_a_file(filled, tmp_path, monkeypatch):
    write_tree(tmp_path / "source", {"l": ("link", "f")})
    monkeypatch.setattr(os, "symlink", failing(errno.EPERM))
    assert filled({}) == {"f": FEAST, "l": b"f"}


def test_a_disk_that_ignores_case_gets_one_of_two_names(tmp_path, monkeypatch):
    source = {"f": WEEK, "Makefile": b"1\n", "makefile": b"2\n", "D/a": b"", "d/b": b""}
    write_tree(tmp_path, {"fix.patch": EDIT})
    monkeypatch.setattr(Folder, "folds_case", True)
    patchpy.edit(tmp_path / "fix.patch", source, work=tmp_path / "work")
    names = {name for name in read_tree(tmp_path / "work") if ".patchpy" not in name}
    assert names == {"f", "Makefile", "D/a"}


def test_progress_is_told_while_the_files_are_written(filled, tmp_path):
    def progress(done, total):
        seen.add(len(list(tmp_path.glob("work/[abc]"))))

    seen = set()
    filled(dict.fromkeys("abc", b""), progress=progress)
    assert seen >= {1, 2, 3}
