"""Which file is patched, and what may be created, deleted, renamed or entered."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import (
    BODY,
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    between,
    deleting,
    lines,
    linking,
    links,
    modes,
    moving,
    read_tree,
    refusal,
    write_tree,
)

import patchpy


def named(old, new):
    return lines(f"--- {old}", f"+++ {new}", "@@ -1,7 +1,7 @@", *BODY)


@pytest.mark.parametrize(
    ("old", "new", "files", "patched"),
    [
        ("f.orig", "f", ["f", "f.orig"], "f"),
        ("f", "f.new", ["f"], "f"),
        ("f", "f.new", ["f.new"], "f.new"),
        ("pkg.orig/f", "pkg/f", ["f", "pkg/f"], "f"),
        ("x/y/src/f", "x/y/src/f", ["src/f", "f"], "src/f"),
        ("pkg/pkg/f.orig", "pkg/pkg/f", ["pkg/f"], "pkg/f"),
        ("../old/f", "f", ["f"], "f"),
    ],
)
def test_which_file(old, new, files, patched):
    before = dict.fromkeys(files, WEEK)
    assert applied(named(old, new), before) == before | {patched: FEAST}


def test_strip_counts_as_gnu_patch_does():
    assert applied(named("/usr//src/f", "/usr//src/f"), {"src/f": WEEK}, strip=2) == {
        "src/f": FEAST
    }


def test_a_level_never_changes_because_a_hunk_failed():
    assert refusal(named("src/f", "src/f"), {"src/f": b"other\n", "f": WEEK}).reason == "mismatch"


@pytest.mark.parametrize(
    ("patch", "before", "after"),
    [
        (moving("a", "b") + moving("b", "a"), {"a": WEEK, "b": FEAST}, {"a": FEAST, "b": WEEK}),
        (moving("a", "b") + moving("b", "c"), {"a": WEEK}, {"c": WEEK}),
        (EDIT + moving("f", "g", "copy"), {"f": WEEK}, {"f": FEAST, "g": WEEK}),
        (adding("f/g", "y") + deleting("f", "x"), {"f": b"x\n"}, {"f/g": b"y\n"}),
        (moving("f", "f/g"), {"f": WEEK}, {"f/g": WEEK}),
        (deleting("d/e/f", "x"), {"d/e/f": b"x\n", "d/keep": b""}, {"d/keep": b""}),
        (deleting("f", "x") + adding("f", "y"), {"f": b"x\n"}, {"f": b"y\n"}),
        (EDIT + between(FEAST, b"gone\n"), {"f": WEEK}, {"f": b"gone\n"}),
    ],
)
def test_applies_and_reverses_on_disk(patch, before, after, tmp_path):
    write_tree(tmp_path, before)
    patchpy.apply(patchpy.parse(patch), tmp_path)
    assert read_tree(tmp_path) == after
    patchpy.apply(patchpy.parse(patch), tmp_path, reverse=True)
    assert read_tree(tmp_path) == before


@pytest.mark.parametrize(
    ("patch", "tree", "reason"),
    [
        (adding("f", "x"), {"f": b"mine\n"}, "exists"),
        (adding("f", "x"), {"f/g": b""}, "exists"),
        (adding("f/g", "x"), {"f": b""}, "exists"),
        (moving("f", "g"), {"f": WEEK, "g": FEAST}, "exists"),
        (moving("f", "g"), {}, "missing"),
        (deleting("f", "x"), {"f": b"x\nmine\n"}, "mismatch"),
        (lines("diff --git a/f b/f", "deleted file mode 100644"), {"f": b"mine\n"}, "mismatch"),
        (lines("Binary files a/f and b/f differ"), {"f": b"\0"}, "unsupported"),
        (adding("sub", "Subproject commit " + "1" * 40, mode="160000"), {}, "unsupported"),
        (bytes(patchpy.diff({"f": b"\0a"}, {"f": b"\0b"})), {"f": b"\0mine"}, "mismatch"),
    ],
)
def test_nothing_is_overwritten_or_skipped(patch, tree, reason):
    assert refusal(patch, tree).reason == reason


def test_include_and_exclude():
    patch = adding("src/a.c", "x") + adding("src/b.h", "x") + adding("doc", "x")
    assert applied(patch, {}, include=["src"], exclude=["*.h"]) == {"src/a.c": b"x\n"}


def test_backups_hold_what_was_there_before_the_run():
    assert applied(EDIT + between(FEAST, b"x\n"), {"f": WEEK}, backup=True) == {
        "f": b"x\n",
        "f.orig": WEEK,
    }


def test_a_dry_run_has_the_result_of_a_real_one():
    tree, patches = {"f": b"x\n" + WEEK}, patchpy.parse(EDIT)
    dry = patchpy.apply(patches, tree, dry_run=True)
    assert (tree, dry.written) == ({"f": b"x\n" + WEEK}, False)
    assert dry.files == patchpy.apply(patches, tree).files


@pytest.mark.parametrize(
    "name",
    [
        "../f",
        "a/../../f",
        "/f",
        "C:/f",
        ".git/config",
        "x/.GIT./hooks/y",
        "git~1/x",
        ".patchpy-journal",
    ],
)
def test_unsafe_names(name):
    with pytest.raises(patchpy.UnsafePathError):
        applied(lines("--- /dev/null", f"+++ {name}", "@@ -0,0 +1 @@", "+x"), {})


@links
@pytest.mark.parametrize(
    ("tree", "patch"),
    [
        ({"up": ("link", "..")}, adding("up/x", "x")),
        ({}, linking("up", "..") + adding("up/x", "x")),
        ({"g": ("link", ".git"), ".git/HEAD": b""}, adding("g/x", "x")),
        ({"f": ("link", "../outside")}, EDIT),
        ({"f": ("link", "f")}, EDIT),
    ],
)
def test_links_do_not_lead_out(tree, patch, tmp_path):
    write_tree(tmp_path, {"outside": WEEK})
    root = write_tree(tmp_path / "root", tree)
    before = read_tree(tmp_path)
    with pytest.raises(patchpy.UnsafePathError):
        patchpy.apply(patchpy.parse(patch), root)
    assert read_tree(tmp_path) == before


@links
def test_a_link_inside_the_root_is_followed(tmp_path):
    write_tree(tmp_path, {"real": WEEK, "f": ("link", "real")})
    patchpy.apply(patchpy.parse(EDIT), tmp_path)
    assert read_tree(tmp_path) == {"real": FEAST, "f": ("link", "real")}


@modes
def test_permissions_stay_and_hard_links_keep_the_old_content(tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    (tmp_path / "f").chmod(0o440)
    os.link(tmp_path / "f", tmp_path / "twin")
    mode = lines("diff --git a/f b/f", "old mode 100644", "new mode 100755")
    patchpy.apply(patchpy.parse(mode + EDIT), tmp_path)
    assert read_tree(tmp_path) == {"f": ("x", FEAST), "twin": WEEK}
    assert (tmp_path / "f").stat().st_mode & 0o777 == 0o550


def test_runs_in_one_folder_do_not_interleave(tmp_path):
    write_tree(tmp_path, {"f": lines(*(f"line {n}" for n in range(200)))})

    def shout(n):
        hunk = lines("--- f", "+++ f", f"@@ -{n + 1} +{n + 1} @@", f"-line {n}", f"+LINE {n}")
        return patchpy.apply(patchpy.parse(hunk), tmp_path).written

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(shout, range(200)))
    assert read_tree(tmp_path) == {"f": lines(*(f"LINE {n}" for n in range(200)))}


def test_a_namesake_higher_up_is_another_file():
    assert refusal(named("docs/f", "docs/f"), {"docs/other": b"", "f": WEEK}).reason == "missing"
    assert applied(deleting("sub/f", "x"), {"f": b"x\n"}) == {"f": b"x\n"}


def test_reverse_chooses_the_file_that_forward_did():
    both = {"f": WEEK, "g": FEAST}
    assert applied(named("f", "g"), applied(named("f", "g"), both), reverse=True) == both


def test_subversion_writes_a_move_as_a_deletion_and_a_rename():
    assert applied(deleting("a", "x") + moving("a", "b"), {"a": b"x\n"}) == {"b": b"x\n"}


def test_joined_diffs_that_turn_a_folder_into_a_file():
    patch = between(WEEK, b"x\n", "d/f") + adding("d", "y") + deleting("d/f", "x")
    assert applied(patch, {"d/f": WEEK}) == {"d": b"y\n"}


@links
def test_a_change_to_a_link_that_does_not_state_its_mode(tmp_path):
    write_tree(tmp_path, {"old": WEEK, "f": ("link", "old")})
    patchpy.apply(patchpy.parse(between("link old", "link new")), tmp_path)
    assert read_tree(tmp_path) == {"old": WEEK, "f": ("link", "new")}


def test_patterns_may_come_from_an_iterator():
    patch = adding("a", "x") + adding("b", "x") + adding("c", "x")
    assert applied(patch, {}, exclude=iter(["c", "b"])) == {"a": b"x\n"}


def test_a_chain_of_stuck_renames_is_played_twice_and_loses_nothing():
    tree, ticks = {f"f{n}": lines(n) for n in range(50)}, []
    patch = b"".join(moving(f"f{n}", f"f{n + 1}") for n in range(49)) + adding("new", "x")
    before = dict(tree)
    result = patchpy.apply(
        patchpy.parse(patch), tree, reject=True, progress=lambda *n: ticks.append(n)
    )
    assert [file.status for file in result.files] == ["conflict"] * 49 + ["applied"]
    assert {name: tree[name] for name in tree if ".rej" not in name} == {**before, "new": b"x\n"}
    assert len(ticks) == 51


@pytest.mark.parametrize("base", [None, {"f": WEEK}])
def test_a_new_file_takes_the_level_of_the_mail_before_it(base):
    mail = lines(f"From {'0' * 40} Mon Sep 17 00:00:00 2001", "Subject: x", "", "---")
    edit = EDIT.replace(b"a/f", b"pkg/f").replace(b"b/f", b"pkg/f")
    new = lines("--- /dev/null", "+++ pkg/n", "@@ -0,0 +1 @@", "+x")
    assert applied(mail + edit + mail + new, {"f": WEEK}, base=base) == {"f": FEAST, "n": b"x\n"}


def test_a_deletion_from_one_folder_too_deep_is_refused_if_the_namesake_has_its_content():
    patch = deleting("pkg/src/f", "x")
    assert refusal(patch, {"src/f": b"x\n"}).flag == "-p2"
    for tree in ({"src/f": b"y\n"}, {"src/f": b"x\n", "pkg/g": b""}):
        assert applied(patch, tree) == tree


def test_an_agent_may_fill_an_empty_file_but_not_delete_a_folder():
    adds = lines("*** Begin Patch", "*** Add File: d/f", "+x", "*** End Patch")
    assert applied(adds, {"d/f": b""}) == {"d/f": b"x\n"}
    deletes = lines("*** Begin Patch", "*** Delete File: d", "*** End Patch")
    assert refusal(deletes, {"d/f": b""}).message == "is for a file, but this is a folder"


def test_an_agent_s_update_makes_no_file():
    adds = lines("*** Begin Patch", "*** Update File: typo", "@@", "+a", "*** End Patch")
    assert refusal(adds, {"f": WEEK}).reason == "missing"
    assert patchpy.apply(patchpy.parse(adds), {"typo": WEEK}).warnings == ()
