"""Which file an entry is for: strip levels, pairs of names, and the folder of a new file."""

import pytest
from file_support import (
    MAIL,
    block,
    creating,
    editing,
    envelope,
    git_editing,
    played,
    removing,
    told,
)
from support import (
    BODY,
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    deleting,
    lines,
    links,
    moving,
    read_tree,
    refusal,
    write_tree,
)

import patchpy

X = b"x\n"


def found_with(level):
    return f"<patch>: found its files with -p{level}"


def git_creating(name):
    head = lines(f"diff --git {name} {name}", "new file mode 100644", "index 0000000..587be6b")
    return head + creating(name)


@pytest.mark.parametrize(
    ("patch", "files", "patched", "said"),
    [
        (editing("src/f"), ["src/f", "f"], "src/f", []),
        (editing("./src/f"), ["src/f"], "src/f", []),
        (editing("a/f", "b/f"), ["f", "a/f"], "f", []),
        (editing("pkg.orig/f", "pkg/f"), ["f", "pkg/f"], "f", []),
        (editing("pkg.orig/f", "pkg/f"), ["pkg/f"], "pkg/f", [found_with(0)]),
        (editing("a/f", "b/f"), ["a/f"], "a/f", [found_with(0)]),
        (editing("x/y/src/f"), ["src/f", "f"], "src/f", [found_with(2)]),
        (editing("x/old/f", "x/new/f"), ["f"], "f", [found_with(2)]),
        (editing("pkg/pkg/f.orig", "pkg/pkg/f"), ["pkg/f"], "pkg/f", [found_with(1)]),
        (editing("origsrc/pkg-1.0/f", "src/pkg-1.0/f"), ["f"], "f", [found_with(2)]),
        (editing("origsrc/pkg-1.0/src/f", "src/f"), ["f"], "f", [found_with(1)]),
        (git_editing("a/old/f", "b/new/f"), ["f"], "f", [found_with(2)]),
        (git_editing("src/f", "src/f"), ["f"], "f", [found_with(1)]),
        (editing("f.orig", "f"), ["f", "f.orig"], "f", []),
        (editing("f", "f.new"), ["f"], "f", []),
        (editing("../old/f", "f"), ["f"], "f", []),
        (editing("/tmp/f", "src/f"), ["src/f", "f"], "src/f", []),
        (git_editing("a/f", "b/f.new"), ["f"], "f", []),
        (git_editing("a/f", "b/tmp/f"), ["f"], "f", []),
    ],
)
def test_which_file(patch, files, patched, said):
    before = dict.fromkeys(files, WEEK)
    assert told(patch, before) == (before | {patched: FEAST}, said)


def test_the_less_likely_name_is_reported():
    said = ["f is not there, so the entry's other name is taken"]
    assert told(editing("f", "f.new"), {"f.new": WEEK}) == ({"f.new": FEAST}, said)


@pytest.mark.parametrize("patch", [editing("one", "other"), git_editing("a/one", "b/other")])
def test_two_unrelated_names_make_no_rename_and_get_a_warning(patch):
    said = ["<patch> line 1: the patch names both one and other, but no rename; none is made"]
    assert told(patch, {"one": WEEK}) == ({"one": FEAST}, said)


def test_git_means_two_files_by_one_name_in_two_folders():
    tree, said = told(git_editing("a/x/f", "b/yy/f"), {"x/f": WEEK})
    assert (tree, ["no rename" in warning for warning in said]) == ({"x/f": FEAST}, [True])


def test_a_level_that_is_too_low_gets_a_hint_and_no_warning_of_two_names():
    result = played(git_editing("a/f", "b/f"), {"f": WEEK}, strip=0)[1]
    assert (result.files[0].conflict.flag, result.warnings) == ("-p1", ())


@pytest.mark.parametrize("name", ["unit\\x2done", "one\ttwo"])
def test_a_plain_name_with_a_backslash_or_a_tab_is_found_in_the_tree(name):
    assert applied(editing(name), {name: WEEK}) == {name: FEAST}


def test_strip_counts_as_gnu_patch_does():
    assert applied(editing("/usr//src/f"), {"src/f": WEEK}, strip=2) == {"src/f": FEAST}


def test_a_level_that_leaves_no_name_is_a_conflict():
    conflict = refusal(EDIT, WEEK, strip=2)
    assert (conflict.message, conflict.flag) == ("has no name left at this -p level", "-p1")
    assert refusal(editing("/f"), WEEK, strip=2).message == conflict.message
    assert played(moving("f", "g"), {"f": WEEK}, strip=2)[1].files[0].old_path == "g"


def test_a_level_never_changes_because_a_hunk_failed():
    assert refusal(editing("src/f"), {"src/f": b"other\n", "f": WEEK}).reason == "mismatch"


@pytest.mark.parametrize(
    "patch",
    [
        editing("/usr/src/f"),
        editing("/f"),
        editing("../f"),
        editing("../old/f", "../new/f"),
        editing("/tmp/old/f", "/tmp/new/f"),
        editing("g") + editing("/usr/f"),
        editing("a/g", "b/g") + creating("/n"),
        editing("a/g", "b/g") + creating("../n"),
        removing("/usr/x"),
    ],
)
def test_no_level_is_guessed_for_a_name_outside_the_tree(patch):
    tree = {"f": WEEK, "src/f": WEEK, "g": WEEK, "x": X}
    with pytest.raises(patchpy.UnsafePathError):
        patchpy.apply(patchpy.parse(patch), tree)


def test_a_name_in_the_tree_shows_the_prefix_of_an_absolute_one_beside_it():
    patch = editing("/tmp/copy/f", "f") + removing("/tmp/copy/x")
    assert applied(patch, {"f": WEEK, "x": X}) == {"f": FEAST}
    patch = git_editing("a/f", "b/tmp/7c/f") + adding("tmp/7c/n", "x")
    assert told(patch, {"f": WEEK}) == ({"f": FEAST, "n": X}, [found_with(3)])


def test_a_file_of_the_same_name_higher_up_is_another_file():
    assert refusal(editing("docs/f"), {"docs/other": b"", "f": WEEK}).reason == "missing"
    assert applied(deleting("sub/f", "x"), {"f": X}) == {"f": X}


@pytest.mark.parametrize("header", ["diff --git sub/x sub/x", "Index: sub/x\n" + "=" * 67])
def test_a_second_run_of_a_deletion_by_git_or_subversion_takes_no_other_file(header):
    patch = lines(header) + removing("sub/x").replace(b"x\n+++", b"x\t(revision 1)\n+++")
    assert played(patch, {"x": X})[0] == {"x": X}


def test_a_missing_file_does_not_take_the_level_of_another_tool_s_names():
    patch = EDIT + lines("diff --git sub/x sub/x") + removing("sub/x")
    assert applied(patch, {"f": FEAST, "x": X}) == {"f": FEAST, "x": X}


def test_the_folders_of_a_rename_are_no_prefixes():
    rename = moving("old/f", "new/f") + editing("a/old/f", "b/new/f")
    assert refusal(rename, WEEK).message == "needs old/f, which is not there"
    move = envelope("*** Update File: old/f", "*** Move to: new/f", "@@", "-thu", "+feast")
    assert refusal(move, WEEK).message == "needs old/f, which is not there"


def test_a_plain_deletion_finds_its_level():
    assert told(removing("pkg/x"), {"x": X}) == ({}, [found_with(1)])


def test_the_header_of_git_leaves_no_doubt_about_its_prefixes():
    assert refusal(git_editing("a/d/f", "b/d/f.new"), {"a/d/f": WEEK}).reason == "missing"
    assert refusal(git_editing("a/./f", "b/./f"), {"a/f": WEEK}).reason == "missing"
    assert refusal(git_editing("a/pkg/f", "b/pkg/f") + creating("n"), WEEK).flag == "-p2"


def test_a_pair_of_prefixes_is_all_that_goes():
    assert refusal(editing("a/pkg/f", "b/pkg/f"), WEEK).flag == "-p2"


def test_the_level_is_that_of_most_files_and_is_reported_once():
    patch = editing("pkg/f") + editing("pkg/g") + editing("pkg/sub/h")
    before = dict.fromkeys(["f", "g", "sub/h", "h"], WEEK)
    assert told(patch, before) == (dict.fromkeys(before, FEAST) | {"h": WEEK}, [found_with(1)])


def test_a_file_to_change_counts_for_more_than_files_to_delete():
    patch = editing("p/q/f") + removing("p/q/x") + removing("p/q/y")
    result = played(patch, {"f": WEEK, "q/x": X, "q/y": X})[1]
    assert [file.path for file in result.files] == ["f", "x", "y"]


def test_a_second_run_finds_its_level_by_its_new_file():
    patch = removing("pkg/x") + creating("pkg/n")
    assert applied(patch, {"x": X}) == applied(patch, {"n": X}) == {"n": X}


def test_a_new_file_is_not_taken_for_one_of_its_name_higher_up():
    assert applied(creating("docs/n"), {"n": X}) == {"n": X, "docs/n": X}


def test_joined_diffs_of_two_tools_each_have_their_level():
    before = dict.fromkeys(["f", "g", "h"], WEEK)
    patch = editing("a/f", "b/f") + editing("g") + editing("a/old/h", "b/new/h")
    assert applied(patch, before) == dict.fromkeys(before, FEAST)


def test_levels_are_tried_up_to_a_depth_of_32():
    assert applied(editing("d/" * 32 + "f"), WEEK) == FEAST
    assert refusal(editing("d/" * 33 + "f"), WEEK).flag == "--base"


@pytest.mark.parametrize(
    ("patch", "made"),
    [
        (editing("pkg/f") + creating("pkg/n"), "n"),
        (creating("pkg/n") + editing("pkg/f"), "n"),
        (editing("p/q/f") + creating("p/q/d/n"), "d/n"),
        (editing("pkg.orig/f", "pkg/f") + creating("pkg/d/n"), "d/n"),
        (git_editing("pkg/f", "pkg/f") + git_creating("pkg/n"), "n"),
        (editing("f") + creating("fresh/n"), "fresh/n"),
        (editing("f") + creating("b/n"), "n"),
        (editing("f") + creating("a/n"), "n"),
        (git_editing("f", "f") + git_creating("a/n"), "a/n"),
        (git_editing("a/f", "b/f") + git_creating("b/n"), "n"),
        (editing("pkg/f") + creating("other/n"), "n"),
        (editing("pkg.orig/f", "pkg/f") + creating("other/n"), "n"),
        # The new file lacks the a/ and b/ of the others, as in a model's reply.
        (EDIT + creating("n"), "n"),
        (EDIT + creating("./d/n"), "d/n"),
        (EDIT + creating("have/n"), "have/n"),
        (EDIT + creating("tests/n"), "tests/n"),
        (EDIT + creating("tests/n", old="tests/n"), "tests/n"),
        (EDIT + creating("pkg-1.0/n"), "n"),
        (EDIT + creating("pkg-1.0/n", old="pkg-1.0/n"), "n"),
        (EDIT + creating("pkg/have/n"), "have/n"),
    ],
)
def test_a_new_file_goes_by_its_neighbours(patch, made):
    assert applied(patch, {"f": WEEK, "have/g": X}) == {"f": FEAST, "have/g": X, made: X}


@pytest.mark.parametrize(("name", "made"), [("tests/n", "tests/n"), ("pkg-1.0/n", "n")])
def test_an_empty_new_file_goes_by_its_neighbours_too(name, made):
    patch = EDIT + lines(f"diff --git {name} {name}", "new file mode 100644")
    assert applied(patch, {"f": WEEK}) == {"f": FEAST, made: b""}


def test_git_without_prefixes_between_folders_called_a_and_b():
    head = lines("diff --git a/x a/x", "deleted file mode 100644", "index 587be6b..0000000")
    assert applied(head + removing("a/x"), {"x": X}) == {}


def test_a_new_file_goes_by_the_longest_prefix_that_it_has():
    patch = editing("a/g", "b/g") + editing("a/old/f", "b/new/f")
    patch += creating("b/d/n") + creating("b/new/m")
    assert sorted(applied(patch, {"f": WEEK, "g": WEEK})) == ["d/n", "f", "g", "m"]


def test_the_folder_into_which_a_file_is_moved_is_no_prefix():
    assert applied(moving("f", "s/f") + adding("s/n", "x"), {"f": WEEK}) == {"s/f": WEEK, "s/n": X}


def test_a_top_folder_that_may_be_a_prefix_or_new_is_refused_beside_a_and_b():
    with pytest.raises(patchpy.PatchError, match="so widgets may be a new folder or a prefix"):
        applied(EDIT + creating("widgets/n"), WEEK)


def test_a_missing_file_under_another_top_folder_is_only_missing():
    result = played(EDIT + editing("widgets/g"), {"f": WEEK})[1]
    assert [file.status for file in result.files] == ["applied", "conflict"]


def test_a_plain_name_does_not_lower_the_level_of_a_git_entry():
    patch = editing("b/f") + adding("n", "x")
    assert applied(patch, {"b/f": WEEK}) == {"b/f": FEAST, "n": X}


def test_a_top_folder_that_another_name_shows_to_be_real_is_no_prefix():
    patch = editing("b/f") + creating("b/n")
    assert applied(patch, {"b/f": WEEK}) == {"b/f": FEAST, "b/n": X}


def maybe_prefix(top, level=1):
    return [
        f"<patch> line 1: made the folder {top}; if that is a prefix, undo this and give -p{level}"
    ]


@pytest.mark.parametrize(
    ("patch", "made", "said"),
    [
        (creating("b/n"), "n", []),
        (git_creating("b/n"), "n", [found_with(1)]),
        (creating("src/n"), "src/n", []),
        (creating("fresh/n"), "fresh/n", []),
        (adding("new/n", "x"), "new/n", []),
        (creating("new/src/n"), "src/n", [found_with(1)]),
        (creating("x/new/n", old="x/old/n"), "n", [found_with(2)]),
        (creating("b/lib/n", old="a/before/n"), "lib/n", []),
        (creating("fresh/deep/n"), "fresh/deep/n", []),
        (creating("new/n"), "new/n", maybe_prefix("new")),
        (creating("new/d/n"), "new/d/n", maybe_prefix("new")),
        (creating("core/src/n"), "core/src/n", maybe_prefix("core")),
        (adding("core/src/n", "x"), "core/src/n", maybe_prefix("core", 2)),
        (git_creating("new/src/n"), "new/src/n", maybe_prefix("new")),
        (envelope("*** Add File: b/src/n", "+x"), "b/src/n", []),
    ],
)
def test_a_patch_that_only_adds_a_file(patch, made, said):
    assert told(patch, {"src/g": X}) == ({"src/g": X, made: X}, said)


def test_a_new_folder_gets_no_warning_if_anything_shows_the_root():
    before, new = {"src/g": X, "f": WEEK}, creating("core/src/n")
    assert told(new, before, strip=0)[1] == []
    for data in (WEEK, FEAST):
        assert told(new + editing("f"), {**before, "f": data})[1] == []
    assert told(new + creating("src/n"), before)[1] == []
    assert told(creating("f.txt"), before)[1] == []


def test_a_new_folder_that_exists_further_down_gets_a_warning():
    said = "<patch> line 1: made the folder src; if the patch is for pkg, undo this and give -d"
    assert told(adding("src/n", "x"), {"doc/g": X, "pkg/src/g": X})[1] == [said]


@pytest.mark.parametrize("base", [None, {"f": WEEK}])
def test_a_new_file_takes_the_level_of_the_mail_before_it(base):
    mailbox = MAIL + editing("pkg/f") + MAIL + creating("pkg/n")
    assert applied(mailbox, {"f": WEEK}, base=base) == {"f": FEAST, "n": X}


def test_an_agent_s_names_have_no_level():
    update = envelope("*** Update File: pkg/f", "@@", "-thu", "+feast")
    assert refusal(update, WEEK).reason == "missing"
    assert refusal(block("pkg/f", ["thu"], ["feast"]), WEEK).reason == "missing"
    assert refusal(block("my pkg/f.c", ["thu"], ["feast"]), {"f.c": WEEK}).reason == "missing"


def test_a_word_above_a_block_that_names_no_file_is_no_second_name():
    reply = block("f", ["thu"], ["feast"]) + block("Also", ["sun"], ["rest"])
    tree, result = played(reply, {"f": WEEK})
    assert (tree, result.warnings) == ({"f": FEAST.replace(b"sun", b"rest")}, ())


def test_reverse_chooses_the_file_that_forward_did():
    both = {"f": WEEK, "g": FEAST}
    assert applied(editing("f", "g"), applied(editing("f", "g"), both), reverse=True) == both


def test_a_target_overrides_any_name():
    nameless = lines("@@ -1,7 +1,7 @@", *BODY)
    for patch in (nameless, editing("/usr/other"), editing("one", "other")):
        assert told(patch, {"g": WEEK}, target="g") == ({"g": FEAST}, [])
    assert refusal(EDIT, WEEK, target="g").flag != "-p1"
    with pytest.raises(patchpy.PatchError, match="names no file; give it with --target"):
        applied(nameless, WEEK)


def test_a_target_takes_the_hunks_of_a_rename_and_not_its_name():
    rename = moving("f", "g") + editing("a/f", "b/g")
    tree, result = played(rename, {"h": WEEK}, target="h")
    assert (tree, result.files[0].kind) == ({"h": FEAST}, "modified")
    assert refusal(moving("f", "g"), {"h": WEEK}, target="h").reason == "unsupported"
    old, new = b"\0" + WEEK * 9, b"\0" + WEEK * 9 + FEAST
    binary = bytes(patchpy.diff({"f": old}, {"g": new}))
    assert applied(binary, {"h": old}, target="h") == {"h": new}


def test_a_combined_diff_is_refused_unless_it_is_left_out():
    merge = lines("diff --cc g", "index 1111111,2222222..3333333", "--- a/g", "+++ b/g")
    merge += lines("@@@ -1,1 -1,1 +1,1 @@@", "- a", " -b", "++c")
    with pytest.raises(patchpy.ParseError, match="combined diff of a merge"):
        applied(merge + EDIT, WEEK)
    assert applied(merge + EDIT, WEEK, exclude="g") == FEAST


def test_a_pattern_may_match_the_path_that_is_patched_or_the_one_that_stat_shows():
    patch, before = editing("pkg/f") + editing("pkg/g"), {"f": WEEK, "g": WEEK}
    for pattern in ("f", "pkg/f"):
        assert applied(patch, before, include=pattern) == {"f": FEAST, "g": WEEK}
    assert applied(patch, before, exclude="pkg/f", strip=1) == {"f": FEAST, "g": FEAST}


def test_a_patch_of_a_series_has_the_level_of_its_line(cli, tmp_path):
    write_tree(tmp_path, {"t/f": WEEK, "p": editing("x/y/f"), "series": b"p -p2\n"})
    assert cli("apply", "-p1", "-d", "t", "--series", "series") == (0, "patched f\n")


@links
def test_a_level_whose_path_leaves_the_tree_through_a_link_is_passed_over(tmp_path):
    root = write_tree(tmp_path / "root", {"up": ("link", ".."), "f": WEEK})
    patchpy.apply(patchpy.parse(editing("up/x/f")), root)
    assert read_tree(root)["f"] == FEAST
