"""Programs written against a release keep working, and what a release stored keeps opening.

Each folder here was written by the release that it is named for, through `release.py`.
"""

import json
import zipfile
from pathlib import Path

import pytest
import release
from release import CHANGES, LIST_FORMS, NEW, OLD, POEM, SETTLED

import patchpy

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/SHA256SUMS"))
each_release = pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)


def killed_runs(folder):
    return unpacked(folder / "killed.zip")


def unpacked(path):
    trees = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            step, name = member.split("/", 1)
            trees.setdefault(step, {})[name] = archive.read(member)
    return trees


def phase(tree):
    first, *marks = tree[".patchpy-journal"].split(b"\n")
    return marks[-2].decode() if marks[1:] else "begun" if first else "empty"


each_kill = pytest.mark.parametrize(
    "tree",
    [
        pytest.param(tree, id=f"{folder.name}-{step}-{phase(tree)}")
        for folder in RELEASES
        for step, tree in killed_runs(folder).items()
    ],
)


def test_the_first_release_is_among_the_samples():
    assert RELEASES[0].name == "0.1.0"


@each_release
def test_neither_a_checkout_nor_an_editor_has_changed_the_samples(folder):
    assert release.checksums(folder) == (folder / "SHA256SUMS").read_bytes()


@each_release
def test_the_public_surface_only_grows(folder):
    promised = (folder / "surface.txt").read_text("utf-8").splitlines()
    assert sorted(set(promised) - set(release.surface())) == []


@each_release
def test_the_journals_cover_every_phase(folder):
    phases = {phase(tree) for tree in killed_runs(folder).values()}
    assert phases == {"empty", "begun", "staged", "committed"}


@each_kill
def test_a_killed_run_is_settled_to_one_whole_tree(tree, tmp_path):
    release.put(tmp_path, tree)
    whole = ("completed", NEW) if phase(tree) == "committed" else ("rolled back", OLD)
    assert (patchpy.recover(tmp_path), release.take(tmp_path)) == whole


@each_kill
def test_the_next_run_settles_a_killed_one(tree, tmp_path):
    release.put(tmp_path, tree)
    assert patchpy.apply(patchpy.diff(OLD, NEW), tmp_path)
    assert release.take(tmp_path) == NEW


@each_release
@pytest.mark.parametrize("name", LIST_FORMS)
def test_a_change_list_opens_whole(folder, name, cli):
    status, output = cli("changes", "--json", str(folder / name))
    assert (status, {item["path"]: item["status"] for item in json.loads(output)}) == (0, CHANGES)


@each_release
def test_a_written_patch_opens_whole_and_applies_both_ways(folder):
    patches, tree = patchpy.load(folder / "written.diff", strict=True), dict(OLD)
    assert [(file.kind, file.path, file.is_binary) for file in patches.files] == [
        ("modified", "dos.txt", False),
        ("added", "icon.bin", True),
        ("modified", "logo.png", True),
        ("deleted", "old/gone", False),
        ("renamed", "verse/poème", False),
    ]
    assert patchpy.apply(patches, tree, strict=True).warnings == ()
    assert tree == NEW
    patchpy.apply(patches, tree, strict=True, reverse=True)
    assert tree == OLD


@pytest.mark.parametrize(
    ("stage", "tree"),
    [
        pytest.param(stage, tree, id=f"{path.parent.name}-{stage}")
        for path in sorted(Path(__file__).parent.glob("*/projects.zip"))
        for stage, tree in unpacked(path).items()
    ],
)
def test_an_upgrade_that_a_release_began_can_be_finished(stage, tree, tmp_path, monkeypatch):
    """This opens the state file of `edit`, and the series that `save` and `rebase` wrote."""
    release.put(tmp_path, tree)
    monkeypatch.chdir(tmp_path)
    if stage == "marked":
        assert not patchpy.save("work")
        release.put(tmp_path, {"work/g": SETTLED})
    if stage != "rebased":
        assert patchpy.save("work")
    assert patchpy.apply(patchpy.load("patches"), "new", strict=True)
    changed = POEM.replace(b"line 5", b"LINE 5")
    assert release.take(tmp_path / "new") == {"f": b"title\n" + changed, "g": SETTLED, "h": changed}
