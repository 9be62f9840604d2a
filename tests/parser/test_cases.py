"""Each folder in data/ holds what a real tool wrote, and the trees around it."""

import shutil

import pytest
from support import ROOT, read_tree

import patchpy

DATA = ROOT / "tests" / "data"
GOOD = sorted(path.parent.name for path in DATA.glob("*/after"))
BAD = sorted(path.parent.name for path in DATA.glob("*/error.txt"))


@pytest.mark.parametrize("name", GOOD)
def test_applies_once_and_reverses(name, tmp_path):
    case, tree = DATA / name, tmp_path / "tree"
    shutil.copytree(case / "before", tree)
    patches = patchpy.load(case / "change.diff")
    assert patches.format == name.partition("-")[0]
    assert patchpy.apply(patches, tree).written
    assert read_tree(tree) == read_tree(case / "after")
    assert not patchpy.apply(patches, tree).written
    patchpy.apply(patches, tree, reverse=True)
    assert read_tree(tree) == read_tree(case / "before")


@pytest.mark.parametrize("name", GOOD)
def test_written_form_is_an_equal_model(name):
    patches = patchpy.load(DATA / name / "change.diff")
    assert patchpy.parse(bytes(patches), strict=True) == patches
    assert patches.reversed().reversed() == patches
    assert tuple(patchpy.iterparse(DATA / name / "change.diff")) == patches.files


@pytest.mark.parametrize("name", BAD)
def test_is_refused_with_its_cause(name, tmp_path, monkeypatch):
    shutil.copytree(DATA / name / "before", tmp_path / "tree")
    monkeypatch.chdir(DATA / name)
    with pytest.raises(patchpy.PatchError) as caught:
        patchpy.apply(patchpy.load("change.diff"), tmp_path / "tree")
    assert f"{caught.value}\n" == (DATA / name / "error.txt").read_text()
    assert read_tree(tmp_path / "tree") == read_tree(DATA / name / "before")
