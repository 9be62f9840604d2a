"""What may be created, deleted, renamed or entered."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from file_support import creating, editing, envelope, git_editing, played, statuses, told
from support import (
    EDIT,
    FEAST,
    NO_EOL,
    WEEK,
    adding,
    applied,
    between,
    crlf,
    deleting,
    lines,
    linking,
    links,
    modes,
    moving,
    plain,
    read_tree,
    refusal,
    write_tree,
)

import patchpy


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
    os.link(tmp_path / "f", tmp_path / "link")
    mode = lines("diff --git a/f b/f", "old mode 100644", "new mode 100755")
    patchpy.apply(patchpy.parse(mode + EDIT), tmp_path)
    assert read_tree(tmp_path) == {"f": ("x", FEAST), "link": WEEK}
    assert (tmp_path / "f").stat().st_mode & 0o777 == 0o550


def test_runs_in_one_folder_do_not_interleave(tmp_path):
    write_tree(tmp_path, {"f": lines(*(f"line {n}" for n in range(200)))})

    def shout(n):
        hunk = lines("--- f", "+++ f", f"@@ -{n + 1} +{n + 1} @@", f"-line {n}", f"+LINE {n}")
        return patchpy.apply(patchpy.parse(hunk), tmp_path).written

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(shout, range(200)))
    assert read_tree(tmp_path) == {"f": lines(*(f"LINE {n}" for n in range(200)))}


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


def test_an_agent_may_fill_an_empty_file_but_not_delete_a_folder():
    adds = lines("*** Begin Patch", "*** Add File: d/f", "+x", "*** End Patch")
    assert applied(adds, {"d/f": b""}) == {"d/f": b"x\n"}
    deletes = lines("*** Begin Patch", "*** Delete File: d", "*** End Patch")
    assert refusal(deletes, {"d/f": b""}).message == "is for a file, but this is a folder"


def test_an_agent_s_update_makes_no_file():
    adds = lines("*** Begin Patch", "*** Update File: typo", "@@", "+a", "*** End Patch")
    assert refusal(adds, {"f": WEEK}).reason == "missing"
    assert patchpy.apply(patchpy.parse(adds), {"typo": WEEK}).warnings == ()


GIT_EDIT = git_editing("a/f", "b/f")


def mode_change(old="100644", new="100755"):
    return lines("diff --git a/f b/f", f"old mode {old}", f"new mode {new}")


def deleting_unseen(*more):
    """As `git diff --irreversible-delete` writes it."""
    return lines("diff --git a/f b/f", "deleted file mode 100644", *more)


def test_a_new_file_that_is_cut_off_is_not_made():
    with pytest.raises(patchpy.ParseError, match="was it cut off"):
        applied(adding("f", "a", "b", "c")[:-3], {})


def test_a_deletion_without_content_goes_by_its_checksum_and_cannot_be_undone():
    for tail in ([], ["Binary files a/f and /dev/null differ"]):
        patch = deleting_unseen("index 587be6b..0000000", *tail)
        assert applied(patch, {"f": b"x\n"}) == {}
        assert "its checksum is not the patch's" in refusal(patch, b"y\n").message
        assert refusal(patch, {}, reverse=True).reason == "unsupported"


def test_a_binary_file_is_deleted_only_if_the_patch_shows_its_content():
    notice = deleting_unseen("Binary files a/f and /dev/null differ")
    assert refusal(notice, b"\0mine").reason == "unsupported"
    patch = bytes(patchpy.diff({"f": b"\0a"}, {}))
    assert applied(patch, {"f": b"\0a"}) == {}
    assert refusal(patch, b"\0b").reason == "mismatch"


def test_a_new_binary_file_is_made_once():
    patch = bytes(patchpy.diff({}, {"f": b"\0a\n"}))
    assert applied(patch, {}) == {"f": b"\0a\n"}
    assert statuses(patch, {"f": b"\0a\n"}) == ["already patched"]
    assert refusal(patch, b"\0a\r\n").reason == "exists"


def test_a_new_file_may_be_there_with_other_line_ends():
    assert statuses(adding("f", "x"), {"f": b"x\r\n"}) == ["possibly already patched"]
    assert refusal(adding("f", "x"), b"x\r\n", strict=True).reason == "exists"


def test_a_file_is_deleted_despite_its_line_ends_or_a_checksum_that_they_spoil():
    assert applied(bytes(patchpy.diff({"f": WEEK}, {})), {"f": crlf(WEEK)}) == {}


def test_only_an_agent_may_fill_a_file_and_only_an_empty_one():
    assert refusal(adding("f", "x"), b"").reason == "exists"
    assert refusal(envelope("*** Add File: f", "+x"), b"mine\n").reason == "exists"


def test_the_conflict_says_what_is_in_the_way():
    assert refusal(adding("f", "x"), {"f/g": b""}).message.endswith("of that name is in the way")
    assert refusal(moving("g", "f/g"), {"f": b"", "g": b""}).message.endswith("a folder must")
    assert refusal(EDIT, {"f/g": b""}).message == "is for a file, but this is a folder"


def test_a_second_run_finds_the_folder_that_replaced_a_file():
    patch = deleting("f", "x") + adding("f/g", "y")
    assert applied(patch, {"f/g": b"y\n"}) == {"f/g": b"y\n"}


def test_a_name_in_another_case_is_taken_on_a_disk_that_ignores_case(monkeypatch):
    monkeypatch.setattr("patchpy.tree.memory.Memory.folds_case", True)
    for patch in (adding("README", "x"), moving("g", "README")):
        conflict = refusal(patch, {"readme": b"x\n", "g": b"x\n"})
        assert conflict.message.endswith("this disk takes it for readme, which exists")
    assert applied(moving("readme", "README"), {"readme": b"x\n"}) == {"README": b"x\n"}


def test_a_hunk_for_an_empty_file_makes_it_unless_a_checksum_says_that_it_existed():
    patch = creating("b/f", old="a/f")
    head = "diff --git a/f b/f\nindex {}..587be6b 100644\n".format
    assert applied(patch, {}) == applied(head("0000000").encode() + patch, {}) == {"f": b"x\n"}
    assert refusal(head("e69de29").encode() + patch, {}).reason == "missing"
    assert told(patch, {"f": b""}) == ({"f": b"x\n"}, [])
    assert "put the lines at the top" in told(patch, {"f": WEEK})[1][0]
    assert told(patch, {"f": b"x\n" + WEEK})[1] == []


def test_lines_for_the_top_of_a_file_make_no_new_one_at_a_wrong_level():
    patch = creating("b/src/f", old="a/src/f")
    for strip in (0, 2):
        assert refusal(patch, {"src/f": WEEK}, strip=strip).flag == "-p1"
    for tree, strip in (({"f": WEEK, "src/g": WEEK}, 1), ({"f": WEEK}, None), ({}, 1)):
        assert applied(patch, tree, strip=strip) == {**tree, "src/f": b"x\n"}


def test_a_file_with_a_conflict_is_written_only_in_a_partial_run():
    old = lines(*range(40))
    half = old.replace(b"\n5\n", b"\nfive\n")
    patch = between(old, half.replace(b"\n30\n", b"\nthirty\n"))
    mine, after = (text.replace(b"\n30\n", b"\nmine\n") for text in (old, half))
    assert applied(patch, mine, reject=True) == after
    # In a whole run, the next entry is judged on the file without that half.
    assert statuses([patch, between(old, half)], {"f": mine}) == ["conflict", "applied"]
    rename = moving("f", "g") + patch.replace(b"b/f", b"b/g")
    assert refusal(rename, mine).reason == "mismatch"
    tree, result = played(rename, {"f": mine}, reject=True)
    assert (sorted(tree), tree["g"], result.ok) == (["g", "g.rej"], after, False)
    assert [file.kind for file in patchpy.parse(tree["g.rej"]).files] == ["modified"]


def test_a_binary_rename_that_does_not_fit_is_not_made_even_in_a_partial_run():
    patch = bytes(patchpy.diff({"f": b"\0" + WEEK * 9}, {"g": b"\0" + WEEK * 9 + FEAST}))
    assert sorted(applied(patch, {"f": b"\0mine"}, reject=True)) == ["f", "g.rej"]


def test_a_reject_holds_a_whole_entry_if_the_file_is_at_fault():
    for patch, tree in ((adding("f", "x"), {"f": WEEK}), (deleting("f", "x"), {"f": WEEK})):
        after = applied(patch + adding("g", "x"), tree, reject=True)
        assert sorted(after) == ["f", "f.rej", "g"]
        assert patchpy.parse(after["f.rej"]).files == patchpy.parse(patch).files
    assert applied(deleting("f", "x"), {"f": b"x\n"}, reject=True) == {}


def test_a_copy_is_made_once_and_needs_its_source():
    copy = moving("f", "g", "copy")
    assert statuses(copy, {"f": WEEK, "g": WEEK}) == ["already patched"]
    assert refusal(copy, {"g": WEEK}).message == "needs f, which is not there"
    assert refusal(copy, {"f": WEEK, "g": FEAST}).reason == "exists"


def test_a_rename_is_applied_though_its_hunks_are_in_place():
    tree, result = played(moving("f", "g") + editing("a/f", "b/g"), {"f": FEAST})
    assert (tree, result.files[0].status) == ({"g": FEAST}, "applied")


@pytest.mark.parametrize(
    ("patch", "before", "after"),
    [
        # One commit: each entry reads the tree as it was.
        (moving("f", "g") + adding("f", "x"), {"f": WEEK}, {"f": b"x\n", "g": WEEK}),
        (
            moving("g", "f") + moving("f", "h") + adding("g", "x"),
            {"f": b"1", "g": b"2"},
            {"f": b"2", "g": b"x\n", "h": b"1"},
        ),
        (moving("f", "g") + moving("f", "h", "copy"), {"f": WEEK}, {"g": WEEK, "h": WEEK}),
        (moving("f", "g", "copy") + deleting("f", "x"), {"f": b"x\n"}, {"g": b"x\n"}),
        (moving("g", "f") + deleting("f", "x"), {"f": b"x\n", "g": WEEK}, {"f": WEEK}),
        # Joined commits: an entry needs what an earlier one made.
        (adding("f", "x") + moving("f", "g", "copy"), {}, {"f": b"x\n", "g": b"x\n"}),
        (EDIT + moving("f", "g"), {"f": WEEK}, {"g": FEAST}),
        (moving("g", "f") + GIT_EDIT, {"g": WEEK}, {"f": FEAST}),
        (moving("f", "g") + moving("g", "f"), {"f": WEEK}, {"f": WEEK}),
        (adding("n", "x") + EDIT + between(FEAST, b"y\n"), {"f": WEEK}, {"f": b"y\n", "n": b"x\n"}),
    ],
)
def test_entries_that_share_a_name(patch, before, after):
    assert applied(patch, before) == after


def test_a_file_that_a_rename_took_away_cannot_be_edited_or_renamed_again():
    assert statuses(moving("f", "g") + GIT_EDIT, {"f": WEEK}) == ["applied", "conflict"]
    assert statuses(moving("f", "g") + moving("f", "h"), {"f": WEEK}) == ["applied", "conflict"]


def test_an_agent_s_moves_are_no_swap():
    moves = ("*** Update File: a", "*** Move to: b", "*** Update File: b", "*** Move to: a")
    assert refusal(envelope(*moves), {"a": WEEK, "b": FEAST}).reason == "exists"


def test_the_results_stay_in_the_order_of_the_patch():
    patch = adding("n", "x") + EDIT + between(FEAST, b"y\n")
    assert [file.path for file in played(patch, {"f": WEEK})[1].files] == ["n", "f", "f"]


def test_a_stuck_rename_keeps_its_file_and_the_rest_of_its_commit_is_applied_once():
    grow = plain("@@ -7,0 +8 @@", "+more")
    patch = grow + moving("a", "b") + adding("a", "x") + deleting("c", "x")
    before = {"f": WEEK, "a": FEAST, "b": WEEK, "c": b"x\n"}
    tree, result = played(patch, before, merge=True)
    assert tree == {"f": WEEK + b"more\n", "a": FEAST, "b": WEEK}
    assert [file.status for file in result.files] == ["applied", "conflict", "conflict", "applied"]


def test_a_stuck_move_holds_up_only_what_needs_its_name():
    before = {"f": WEEK, "g": b"g", "a": b"a", "b": b"b"}
    stuck, swap = moving("f", "g", "copy"), moving("a", "b") + moving("b", "a")
    after = {"f": FEAST, "g": b"g", "a": b"b", "b": b"a"}
    assert applied(stuck + GIT_EDIT + swap, before, merge=True) == after
    assert statuses(stuck + moving("a", "f"), before, merge=True) == ["conflict"] * 2


def test_a_whole_run_names_only_the_rename_that_is_at_fault():
    patch = moving("a", "b") + moving("b", "c")
    assert statuses(patch, {"a": b"a", "b": b"b", "c": b"c"}) == ["applied", "conflict"]


def test_joined_diffs_that_turn_a_file_into_a_folder():
    patch = deleting("d", "x") + adding("d/f", "y") + between(b"y\n", b"z\n", "d/f")
    assert applied(patch, {"d": b"x\n"}) == {"d/f": b"z\n"}


def test_a_new_file_has_no_old_path():
    assert played(adding("f", "x"), {})[1].files[0].old_path is None


def test_no_file_is_made_for_a_binary_that_the_patch_does_not_hold():
    patch = lines("diff --git a/f b/f", "new file mode 100644")
    assert applied(patch + lines("Binary files /dev/null and b/f differ"), {}, merge=True) == {}


def test_a_plain_file_is_not_read_as_a_link_of_subversion():
    assert refusal(SVN_UNLINKING, b"g").reason == "mismatch"


def test_a_file_that_is_to_become_a_link_shows_where_it_differs():
    assert refusal(TO_LINK, b"mine\n").found == "mine\n"


@modes
def test_a_file_that_is_executable_already_keeps_its_permissions(tmp_path):
    (write_tree(tmp_path, {"f": WEEK}) / "f").chmod(0o744)
    patchpy.apply(patchpy.parse(mode_change() + EDIT), tmp_path)
    assert (tmp_path / "f").stat().st_mode & 0o777 == 0o744


def test_a_rename_onto_the_same_content_is_not_stuck_behind_another():
    patch = moving("a", "b") + moving("b", "c")
    tree = applied(patch, {"a": WEEK, "b": WEEK, "c": FEAST}, merge=True)
    assert tree == {"b": WEEK, "c": FEAST}


@modes
@pytest.mark.parametrize(
    ("patch", "before", "after", "status"),
    [
        (mode_change(), WEEK, ("x", WEEK), "applied"),
        (mode_change(), ("x", WEEK), ("x", WEEK), "already patched"),
        (mode_change("100755", "100644"), ("x", WEEK), WEEK, "applied"),
        (mode_change() + EDIT, FEAST, ("x", FEAST), "applied"),
        (mode_change() + EDIT, b"other\n", b"other\n", "conflict"),
        (EDIT, ("x", WEEK), ("x", FEAST), "applied"),
        (adding("f", "x", mode="100755"), b"x\n", ("x", b"x\n"), "applied"),
        (adding("f", "x", mode="100755"), ("x", b"x\n"), ("x", b"x\n"), "already patched"),
    ],
)
def test_modes(patch, before, after, status, tmp_path):
    assert on_disk(patch, {"f": before}, tmp_path) == ({"f": after}, status)


def test_a_mapping_has_no_modes_so_an_executable_is_there_already():
    assert statuses(adding("f", "x", mode="100755"), {"f": b"x\n"}) == ["already patched"]


def on_disk(patch, tree, root):
    """The tree after a run in a folder, and the status of the first entry."""
    try:
        result = patchpy.apply(patchpy.parse(patch), write_tree(root, tree))
    except patchpy.ConflictError as error:
        result = error.result
    return read_tree(root), result.files[0].status


LINK = ("link", "g")
UNLINKING = bytes(patchpy.parse(linking("f", "g")).reversed())
SVN_UNLINKING = lines("--- f", "+++ /dev/null", "@@ -1 +0,0 @@", "-link g", NO_EOL)
TO_LINK = deleting("f", "x") + linking("f", "g")


@links
@pytest.mark.parametrize(
    ("patch", "before", "after", "status"),
    [
        (linking("f", "g"), LINK, LINK, "already patched"),
        (adding("f", "g") + lines(NO_EOL), LINK, LINK, "conflict"),
        (UNLINKING, LINK, None, "applied"),
        (deleting("f", "g"), LINK, LINK, "conflict"),
        (SVN_UNLINKING, LINK, None, "applied"),
        (between("link h", "link i"), b"link h", b"link i", "applied"),
        (between("h", "i"), b"h", b"i", "applied"),
        (bytes(patchpy.diff({"f": b""}, {})), LINK, LINK, "conflict"),
        (TO_LINK, b"x\n", LINK, "applied"),
        (TO_LINK, LINK, LINK, "already patched"),
        (TO_LINK, b"mine\n", b"mine\n", "conflict"),
        (TO_LINK, None, None, "conflict"),
        (UNLINKING + adding("f", "x"), LINK, b"x\n", "applied"),
    ],
)
def test_links(patch, before, after, status, tmp_path):
    trees = [{"g": WEEK, "f": f} if f else {"g": WEEK} for f in (before, after)]
    assert on_disk(patch, trees[0], tmp_path) == (trees[1], status)


@links
def test_git_s_change_to_a_link_keeps_a_target_that_starts_like_subversion_s(tmp_path):
    head = lines("diff --git a/f b/f", "index 1111111..2222222 120000")
    patch = head + between("g", "link h")
    assert on_disk(patch, {"f": LINK}, tmp_path) == ({"f": ("link", "link h")}, "applied")


@links
def test_a_link_stays_if_the_file_to_replace_it_cannot_be_made(tmp_path):
    patch = UNLINKING + lines("diff --git a/f b/f", "new file mode 100644")
    patch += lines("Binary files /dev/null and b/f differ")
    write_tree(tmp_path, {"f": LINK})
    assert not patchpy.apply(patchpy.parse(patch), tmp_path, merge=True)
    assert read_tree(tmp_path) == {"f": LINK}
