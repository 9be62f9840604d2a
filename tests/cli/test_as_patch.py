"""Under the name `patch`, the program is `patchpy patch`."""

import re
import sys
import zipapp

import pytest
from support import EDIT, FEAST, WEEK, links, read_tree, run, write_tree

import patchpy

LAUNCHER = b"from patchpy.__main__ import main\nmain()\n"


def patched_by(program, tmp_path, *words):
    tree = write_tree(tmp_path / "tree", {"f": WEEK})
    status, out, _ = run(*words, cwd=tree, stdin=EDIT, command=[sys.executable, program])
    return status, out.strip(), read_tree(tree)


@pytest.mark.parametrize("name", ["patch", "PATCH.EXE", "patch-script.py"])
def test_a_copy_of_the_launcher(tmp_path, name):
    write_tree(tmp_path, {name: LAUNCHER})
    assert patched_by(tmp_path / name, tmp_path, "-Np1") == (0, b"patching file f", {"f": FEAST})


@links
def test_a_link_to_the_launcher(tmp_path):
    write_tree(tmp_path, {"launcher": LAUNCHER, "patch": ("link", "launcher")})
    assert patched_by(tmp_path / "patch", tmp_path, "-p1") == (0, b"patching file f", {"f": FEAST})


def test_a_copy_of_the_single_file(tmp_path):
    program = tmp_path / "patch.pyz"
    zipapp.create_archive(write_tree(tmp_path / "app", {"__main__.py": LAUNCHER}), program)
    assert patched_by(program, tmp_path, "-p1") == (0, b"patching file f", {"f": FEAST})


def test_another_name_has_the_usual_commands(tmp_path):
    write_tree(tmp_path, {"patch2": LAUNCHER})
    assert patched_by(tmp_path / "patch2", tmp_path, "apply") == (0, b"patched f", {"f": FEAST})


def test_the_first_number_of_its_version_is_gnu_patchs(cli):
    status, output = cli("patch", "--version")
    assert (status, output.startswith("patchpy")) == (0, True)
    assert re.findall(r"\d[\d.]*", output) == ["2.7.6", patchpy.__version__]


def test_it_has_the_short_flag_for_help(cli):
    status, output = cli("patch", "-h")
    assert (status, output) == cli("patch", "--help") and output.startswith("Usage: ")
