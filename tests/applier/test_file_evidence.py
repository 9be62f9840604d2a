"""When a missing file counts as "already applied", and what is said where it does not."""

import pytest
from file_support import (
    block,
    creating,
    editing,
    envelope,
    played,
    removing,
    statuses,
    told,
)
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    between,
    deleting,
    lines,
    links,
    moving,
    plain,
    refusal,
    write_tree,
)

import patchpy
from patchpy.applier.plan import elsewhere

X = b"x\n"
POSSIBLY = "possibly already patched"
UPDATE = ("*** Update File: f", "@@", " wed", "-thu", "+feast")
REPLACE_A = ("*** Delete File: a", "*** Update File: b", "*** Move to: a")


@pytest.mark.parametrize("options", [{}, {"reject": True}, {"merge": True}])
def test_a_retried_envelope_keeps_the_only_copy(options):
    after = applied(envelope(*REPLACE_A), {"a": X, "b": WEEK})
    assert after == {"a": WEEK}
    tree, result = played(envelope(*REPLACE_A), after, **options)
    assert (tree["a"], result.ok) == (WEEK, False)
    assert (
        "to make way for a move, but b is gone or changed already"
        in result.files[0].conflict.message
    )


def test_a_retried_envelope_keeps_the_only_copy_after_two_moves():
    moves = ("*** Update File: c", "*** Move to: b", *REPLACE_A)
    assert applied(envelope(*moves), {"a": X, "c": WEEK}) == {"a": WEEK}
    assert played(envelope(*moves), {"a": WEEK}, reject=True)[0]["a"] == WEEK


@pytest.mark.parametrize("sign", [UPDATE, ("*** Delete File: x",)])
def test_a_retried_envelope_keeps_the_only_copy_if_it_adds_a_file_under_the_old_name(sign):
    patch = envelope(*sign, *REPLACE_A, "*** Add File: b", "+new")
    after = applied(patch, {"a": X, "b": WEEK, "f": WEEK, "x": X})
    assert "may be the only copy" in refusal(patch, after).message


def test_a_move_that_was_made_already_is_a_sign_of_an_earlier_run():
    patch = envelope(*REPLACE_A, "*** Update File: e", "*** Move to: f", *UPDATE[1:])
    assert "only copy" in refusal(patch, {"a": X, "b": X, "f": WEEK}).message


def test_an_earlier_patch_that_is_applied_holds_back_no_deletion():
    series = [EDIT, envelope(*REPLACE_A)]
    assert played(series, {"f": FEAST, "a": X, "b": WEEK})[0] == {"f": FEAST, "a": WEEK}


def test_only_a_deletion_that_makes_way_for_a_failed_move_is_held_back():
    patch = envelope("*** Delete File: x", *UPDATE, "*** Update File: gone", "*** Move to: f")
    result = played(patch, {"x": X, "f": WEEK}, reject=True)[1]
    assert [file.status for file in result.files] == ["applied", "applied", "conflict"]
    patch = envelope(
        "*** Delete File: a", "*** Add File: a", "+y", "*** Update File: p", "*** Move to: q"
    )
    assert statuses(patch, {"a": X}) == ["applied", "applied", "conflict"]
    assert statuses(envelope(*REPLACE_A), {}) == [POSSIBLY, "conflict"]


def test_a_file_that_is_gone_counts_as_deleted_unless_it_stands_elsewhere():
    patch = EDIT + deleting("old", "x")
    for other in ({}, {"lib/old": X + b"more\n"}, {"lib/other": X}, {".pc/p/old": X}):
        assert told(patch, {"f": WEEK, **other}) == ({"f": FEAST, **other}, [])
    conflict = refusal(patch, {"f": WEEK, "lib/old": X})
    assert conflict.hint == "its hunks fit lib/old; --base OLD follows a file that has moved"


def test_a_second_run_does_not_mind_a_file_of_the_same_name():
    assert told(EDIT + deleting("old", "x"), {"f": FEAST, "lib/old": X})[1] == []


def test_a_file_that_is_there_is_deleted_and_its_copy_stays():
    patch = EDIT + deleting("old", "x")
    assert applied(patch, {"f": FEAST, "old": X, "lib/old": X}) == {"f": FEAST, "lib/old": X}


def test_a_file_that_the_patch_names_itself_is_not_the_missing_one():
    patch = EDIT + deleting("old", "x") + adding("lib/old", "x")
    assert applied(patch, {"f": WEEK, "lib/old": X}) == {"f": FEAST, "lib/old": X}


def test_an_agent_s_deletion_states_no_content_so_the_name_is_enough():
    conflict = refusal(envelope(*UPDATE, "*** Delete File: old"), {"f": WEEK, "lib/old": FEAST})
    assert (conflict.flag, conflict.hint) == (None, "a file of that name stands at lib/old")


def test_a_series_grows_at_its_end_and_an_agent_s_replies_do_not():
    tree, gone = {"f": WEEK, "d/keep": X, "lib/old": X}, EDIT.replace(b"/f", b"/g")
    first = gone + deleting("d/old", "x")
    assert statuses([first, EDIT], {**tree, "g": FEAST}) == [POSSIBLY, POSSIBLY, "applied"]
    assert statuses([EDIT, first], {**tree, "g": FEAST}) == ["applied", POSSIBLY, "conflict"]
    replies = [envelope("*** Delete File: d/old"), envelope(*UPDATE)]
    assert statuses(replies, tree) == ["conflict", "applied"]
    assert statuses(replies, {**tree, "f": FEAST}) == [POSSIBLY, POSSIBLY]


def test_a_rename_that_seems_done_needs_evidence_where_something_else_is_new():
    patch = EDIT + moving("old", "new")
    assert statuses(patch, {"f": FEAST, "new": X}) == [POSSIBLY, POSSIBLY]
    result = played(patch, {"f": WEEK, "new": X})[1]
    assert result.files[1].old_path == "old"
    assert (
        result.files[1].conflict.hint == "new exists, but nothing shows that it is the moved file"
    )


def test_its_hunks_or_its_checksum_show_that_a_rename_was_made():
    rename = moving("old", "new") + editing("a/old", "b/new")
    assert statuses(EDIT + rename, {"f": WEEK, "new": FEAST}) == ["applied", POSSIBLY]
    assert told(rename, {"new": WEEK}) == ({"new": FEAST}, ["the file had its new name already"])
    assert told(rename, {"new": FEAST}) == ({"new": FEAST}, [])
    old, new = b"\0" + WEEK * 9, b"\0" + WEEK * 9 + FEAST
    binary = bytes(patchpy.diff({"old": old}, {"new": new}))
    assert statuses(EDIT + binary, {"f": WEEK, "new": new}) == ["applied", "already patched"]


def test_a_rename_with_neither_file_is_only_missing():
    assert refusal(EDIT + moving("old", "new"), {"f": WEEK}).flag == "--exclude"


def test_new_lines_without_context_or_number_are_no_evidence_where_something_is_new():
    new, tree = block("f", ["thu"], ["feast"]), {"f": WEEK, "g": FEAST}
    bare = block("g", ["thursday"], ["feast"])
    assert "new lines stand at line 4, but without context" in refusal(new + bare, tree).message
    assert b"-thursday\n+feast\n" in applied(new + bare, tree, reject=True)["g.rej"]
    assert statuses([new, plain("@@", "-thu", "+feast", path="g")], tree)[1] == "conflict"
    with_context = block("g", ["wed", "thu"], ["wed", "feast"])
    with_line = block("g", [":start_line:4", "-------", "thu"], ["feast"])
    with_number = plain("@@ -4 +4 @@", "-thu", "+feast", path="g")
    for other in (with_context, with_line, with_number):
        assert statuses([new, other], tree) == ["applied", POSSIBLY]


def test_a_new_file_that_is_there_is_evidence_enough():
    patch = envelope(*UPDATE, "*** Add File: n", "+x")
    assert statuses(patch, {"f": WEEK, "n": X}) == ["applied", "already patched"]


def test_a_run_in_the_wrong_folder_that_only_adds_and_deletes():
    patch = deleting("src/old", "x") + adding("src/new", "y")
    assert refusal(patch, {"old": X}).flag == "-p2"
    assert refusal(patch, {"pkg/src/old": X}).flag == "-d"


def test_a_run_that_finds_none_of_its_files_anywhere_gets_a_warning():
    patch = deleting("old", "x") + adding("new", "y")
    said = "old: taken as deleted, but no file of the patch was found; is this the right folder?"
    assert told(patch, {"other": X})[1] == [said]
    assert not played(patch, {"other": X}, fail_on_warning=True)[0].get("new")
    assert told(patch, {"new": b"y\n"})[1] == []


@pytest.mark.parametrize(
    ("patch", "tree", "flag"),
    [
        (deleting("pkg/src/f", "x"), {"src/f": X}, "-p2"),
        (deleting("src/f", "x"), {"pkg/src/f": X}, "-d"),
        (deleting("f", "x") + deleting("g", "x"), {"pkg/f": X, "pkg/g": X}, "-d"),
    ],
)
def test_a_patch_that_only_deletes_is_refused_in_the_wrong_folder(patch, tree, flag):
    assert refusal(patch, tree).flag == flag


@pytest.mark.parametrize(
    ("patch", "tree", "warnings"),
    [
        (deleting("pkg/src/f", "x"), {"src/f": b"y\n"}, 0),
        (deleting("pkg/src/f", "x"), {"src/f": X, "pkg/g": X}, 1),
        (deleting("vendor/LICENSE", "x"), {"LICENSE": X}, 1),
        (deleting("a/b/f", "x"), {"c/f": X}, 1),
        (deleting("src/f", "x") + deleting("src/g", "x"), {"pkg/src/f": X}, 1),
    ],
)
def test_a_patch_that_only_deletes_may_find_a_like_file_by_chance(patch, tree, warnings):
    after, said = told(patch, tree)
    assert (after, ["taken as deleted, but" in one for one in said]) == (tree, [True] * warnings)


def test_a_plain_deletion_from_the_parent_folder_is_refused():
    assert refusal(removing("x"), {"pkg/x": X}).flag == "-d"


def test_a_missing_file_is_a_conflict_if_nothing_is_to_be_skipped():
    assert refusal(deleting("f", "x"), {}, already_applied="apply").reason == "missing"


def test_already_applied_fail_fails_files_and_single_hunks():
    assert refusal(adding("f", "x"), X, already_applied="fail").reason == "already patched"
    old = lines(*range(40))
    half = old.replace(b"\n5\n", b"\nfive\n")
    patch = between(old, half.replace(b"\n30\n", b"\nthirty\n"))
    tree, result = played(patch, {"f": half}, already_applied="fail", reject=True)
    assert [hunk.status for hunk in result.files[0].hunks] == ["conflict", "applied"]
    assert patchpy.apply_text(patchpy.parse(tree["f.rej"]), old) == half
    assert applied(EDIT, WEEK, already_applied="fail") == FEAST


def test_from_the_parent_folder_the_hint_is_d(cli, tmp_path):
    write_tree(tmp_path, {"top/pkg/f": WEEK, "p": EDIT + creating("b/n")})
    hint = "  its files stand in the subfolder {0}; -d top/pkg patches that\n"
    assert hint.format("top/pkg") in cli("apply", "p")[1]
    assert hint.format("pkg") in cli("apply", "-d", "top", "p")[1]


def test_the_folder_below_is_named_even_if_the_hunks_do_not_fit_there():
    assert refusal(EDIT, {"pkg/f": X}).flag == "-d"
    assert refusal(EDIT, {"pkg/f": X, "other/f": X}).flag == "--exclude"


def test_of_two_versions_side_by_side_the_hint_names_the_one_that_fits():
    assert "-d v2 " in refusal(EDIT, {"v1/f": X, "v2/f": WEEK}).hint


def test_new_files_have_no_say_in_the_folder_below():
    patch = EDIT + adding("m", "x") + adding("n", "x")
    assert "-d pkg " in refusal(patch, {"pkg/f": WEEK, "other/m": X, "other/n": X}).hint


def test_no_other_folder_is_advised_once_a_file_was_found():
    patch = plain("@@ -1 +1 @@", "-x", "+y", path="g") + EDIT
    assert refusal(patch, {"g": X, "lib/f": WEEK}).flag == "--base"
    assert refusal(patch, {"g": X, "lib/f": X}).flag == "--exclude"
    assert refusal(editing("a/src/f", "b/src/f"), {"lib/f": WEEK}).flag == "--base"


def test_a_file_that_an_earlier_patch_made_does_not_show_the_root():
    series = [adding("n", "x"), plain("@@ -1 +1 @@", "-x", "+y", path="n"), EDIT]
    assert played(series, {"pkg/f": WEEK})[1].files[2].conflict.flag == "-d"


def test_a_new_file_whose_name_is_taken_does_not_show_the_root():
    result = played(adding("README", "x") + EDIT, {"README": WEEK, "pkg/f": WEEK})[1]
    assert [file.conflict.flag for file in result.files] == [None, "-d"]


@links
def test_a_link_is_not_named_as_the_missing_file(tmp_path):
    write_tree(tmp_path, {"f": WEEK, "lib/old": ("link", "../f")})
    assert patchpy.apply(patchpy.parse(envelope(*UPDATE, "*** Delete File: old")), tmp_path)


def test_patchpy_s_own_folders_are_not_searched():
    assert refusal(EDIT, {".git/f": WEEK, ".patchpy-journal/f": WEEK}).flag == "--exclude"


def test_of_many_files_of_one_name_the_twenty_most_alike_are_read():
    patch = EDIT + deleting("src/old", "x")
    many = {f"d{n:02}/old": X for n in range(30)}
    hint = refusal(patch, {"f": WEEK, **many, "z/src/old": X}).hint
    assert hint.startswith("its hunks fit z/src/old, d00/old") and hint.count("/old") == 20


def test_a_large_tree_is_searched_nearest_first_up_to_a_bound(monkeypatch):
    tree = {**{f"d/{n}": X for n in range(2000)}, "d/deep/f": WEEK}
    assert refusal(EDIT, tree).flag == "-d"
    monkeypatch.setattr(elsewhere, "_MOST_NAMES", 2000)
    assert refusal(EDIT, tree).flag == "--exclude"
