"""Patches that build on each other: which of them a tree has, and how their lines are counted."""

from itertools import pairwise

import pytest
from file_support import TEXT, block, changed, creating, played, statuses
from support import EDIT, FEAST, WEEK, adding, applied, between, deleting, lines, moving, plain

import patchpy
from patchpy.applier.edit import alternatives

POSSIBLY = "possibly already patched"
VERSIONS = [TEXT, *(changed(TEXT, 30, to=word) for word in ("first", "second", "third"))]
CHAIN = [between(old, new) for old, new in pairwise(VERSIONS)]


@pytest.mark.parametrize("taken", range(4))
@pytest.mark.parametrize("top", [b"", b"top\n"])
def test_the_tree_may_have_any_start_of_a_chain(taken, top):
    tree, result = played(CHAIN, {"f": top + VERSIONS[taken]})
    assert tree == {"f": top + VERSIONS[3]}
    assert [file.status for file in result.files] == [POSSIBLY] * taken + ["applied"] * (3 - taken)


@pytest.mark.parametrize(("codec", "given"), [("utf-16", None), ("cp500",) * 2])
def test_a_chain_is_found_in_a_file_of_another_encoding(codec, given):
    chain = [patch.replace(b"third", "thérd".encode()) for patch in CHAIN]
    tree = {"f": VERSIONS[3].decode().replace("third", "thérd").encode(codec)}
    assert statuses(chain, tree, encoding=given) == [POSSIBLY] * 3


def test_a_first_run_at_an_offset_does_not_search_for_each_patch_in_reverse(monkeypatch):
    searched, search = [], alternatives.patch_text
    monkeypatch.setattr(
        alternatives, "patch_text", lambda *given: searched.append(given) or search(*given)
    )
    series = [between(TEXT, changed(TEXT, n)) for n in range(5, 55, 10)]
    assert statuses(series, {"f": b"top\n" + TEXT}) == ["applied"] * 5
    assert len(searched) == 5


def test_checksums_prove_that_a_chain_is_applied():
    chain = [bytes(patchpy.diff_text(old, new, "f")) for old, new in pairwise(VERSIONS)]
    assert statuses(chain, {"f": VERSIONS[3]}) == ["already patched"] * 3
    assert statuses(chain, {"f": b"top\n" + VERSIONS[3]}) == [POSSIBLY] * 3
    apart = [TEXT, changed(TEXT, 10), changed(TEXT, 10, 40)]
    chain = [bytes(patchpy.diff_text(old, new, "f")) for old, new in pairwise(apart)]
    assert statuses(chain, {"f": apart[2]}) == ["already patched"] * 2


def test_a_second_run_reports_no_offset_that_a_later_patch_caused():
    versions = [TEXT, changed(TEXT, 40), changed(TEXT, 40).replace(b"line 9 ", b"new\nline 9 ")]
    result = played([between(old, new) for old, new in pairwise(versions)], {"f": versions[2]})[1]
    assert [(file.status, list(file.liberties())) for file in result.files] == [(POSSIBLY, [])] * 2


def test_upstream_took_a_chain_from_the_middle_of_a_series():
    series = [between(WEEK, FEAST, "g"), CHAIN[0], adding("n", "x"), CHAIN[1]]
    tree, result = played(series, {"f": VERSIONS[2], "g": WEEK})
    assert tree == {"f": VERSIONS[2], "g": FEAST, "n": b"x\n"}
    assert [file.status for file in result.files] == ["applied", POSSIBLY, "applied", POSSIBLY]


def test_a_chain_that_upstream_took_is_found_beside_a_new_change_to_its_file():
    other = between(VERSIONS[1], changed(VERSIONS[1], 5))
    assert applied(CHAIN[0] + other + CHAIN[1], VERSIONS[2]) == changed(VERSIONS[2], 5)


@pytest.mark.parametrize("base", [None, {"f": TEXT}])
def test_a_chain_is_tried_as_a_whole_before_its_first_patch_gets_fuzz(base):
    first, second = (TEXT.replace(b"line 30", b"%s\nline 30" % x) for x in (b"a()", b"b()"))
    series = [between(TEXT, first), between(first, second), between(WEEK, FEAST, "g")]
    tree = played(series[2:] + series[:2], {"f": second, "g": WEEK}, base=base)[0]
    assert tree == {"f": second, "g": FEAST}


def test_entries_without_context_are_linked_by_single_lines():
    chain = [between(old, new, unified=0) for old, new in pairwise(VERSIONS[:3])]
    series = [between(WEEK, FEAST, "g"), *chain]
    assert statuses(series, {"f": VERSIONS[2], "g": WEEK}) == ["applied", POSSIBLY, POSSIBLY]


@pytest.mark.parametrize(
    ("chain", "tree"),
    [
        ([adding("f", *WEEK.decode().split()), EDIT], {"f": FEAST}),
        ([adding("f", "}"), between(b"}\n", b"}\n}\n")], {"f": b"}\n}\n"}),
        ([EDIT, deleting("f", *FEAST.decode().split())], {}),
        ([EDIT, moving("f", "h")], {"h": FEAST}),
    ],
)
def test_a_chain_may_make_delete_or_move_its_file(chain, tree):
    series = [between(WEEK, FEAST, "g"), *chain]
    after, result = played(series, {**tree, "g": WEEK})
    # Nothing else shows that h is the moved file, but the edit before the move does.
    assert (after, result.ok) == ({**tree, "g": FEAST}, True)


def test_a_checksum_that_does_not_match_gives_a_patch_that_fits_a_second_look():
    first = TEXT.replace(b"line 30", b"new\nline 30")
    versions = [TEXT, first, first.replace(b"new", b"newer")]
    chain = [bytes(patchpy.diff_text(*pair, "f", unified=0)) for pair in pairwise(versions)]
    assert statuses(chain, {"f": versions[2]}) == ["already patched"] * 2


def test_patches_that_cancel_out_are_applied():
    series = [EDIT, between(FEAST, WEEK)]
    assert statuses(series, {"f": b"top\n" + WEEK}) == ["applied", "applied"]


def test_removals_without_context_are_not_taken_for_applied():
    series = [plain("@@ -2 +1,0 @@", "-gone"), plain("@@ -3 +2,0 @@", "-lost")]
    assert "conflict" in statuses(series, {"f": WEEK})


def test_a_checksum_proves_removals_without_context():
    versions = [WEEK, WEEK.replace(b"tue\n", b""), WEEK.replace(b"tue\nwed\n", b"")]
    series = [bytes(patchpy.diff_text(*pair, "f", unified=0)) for pair in pairwise(versions)]
    assert statuses(series, {"f": versions[2]}) == ["already patched"] * 2


def test_a_chain_is_not_skipped_if_it_is_to_be_applied_again_or_to_fail():
    assert statuses(CHAIN, {"f": VERSIONS[3]}, already_applied="apply")[0] == "conflict"
    result = played(CHAIN, {"f": VERSIONS[3]}, already_applied="fail")[1]
    assert [file.conflict.reason for file in result.files] == ["already patched"] * 3


def test_an_entry_whose_level_needs_its_neighbours_is_no_error():
    edit = EDIT.replace(b" a/", b" pkg/").replace(b" b/", b" pkg/")
    series = [edit + creating("pkg/n"), plain("@@ -1 +1 @@", "-x", "+y", path="n")]
    assert played(series, {"f": b"top\n" + WEEK})[0] == {"f": b"top\n" + FEAST, "n": b"y\n"}


def test_blocks_that_build_on_each_other_are_not_applied_twice():
    reply = block("f", ["thu"], ["thu", "one"]) + block("f", ["one"], ["two"])
    once = applied(reply, WEEK)
    assert applied(reply, once) == once == WEEK.replace(b"thu\n", b"thu\ntwo\n")


# The second hunk's lines stand at line 5 and again at line 7, and the first entry adds two lines.
PAIRS = lines("a", "b", "c", "d", "key", "value", "key", "value", "z")
GROW = ("@@ -1,2 +1,4 @@", " a", "+1", "+2", " b")
GROWN = PAIRS.replace(b"a\nb", b"a\n1\n2\nb")
FIRST, SECOND = GROWN.replace(b"value", b"new", 1), GROWN.replace(b"value\nz", b"new\nz")


def second_entry(numbers):
    return plain(numbers, " key", "-value", "+new")


def indexed(old, new, entry):
    return lines("diff --git a/f b/f", f"index {old * 7}..{new * 7} 100644") + entry


def test_a_piece_of_one_diff_counts_in_the_original():
    assert applied(plain(*GROW) + second_entry("@@ -7,2 +9,2 @@"), PAIRS) == SECOND


def test_checksums_tell_joined_diffs_from_pieces():
    first, second = indexed("1", "2", plain(*GROW)), second_entry("@@ -7,2 +7,2 @@")
    assert applied(first + indexed("2", "3", second), PAIRS) == FIRST
    assert applied(first + indexed("1", "2", second), PAIRS) == SECOND


def test_a_hunk_whose_lines_both_countings_find_is_ambiguous():
    result = played(plain(*GROW) + second_entry("@@ -7,2 +7,2 @@"), {"f": PAIRS})[1]
    assert result.files[1].hunks[0].conflict.reason == "ambiguous"


def test_otherwise_the_file_tells_which_counting_is_meant():
    for numbers, after in (("@@ -5,2 +5,2 @@", FIRST), ("@@ -9,2 +9,2 @@", SECOND)):
        tree, result = played(plain(*GROW) + second_entry(numbers), {"f": PAIRS})
        assert (tree["f"], result.files[1].hunks[0].offset) == (after, 0)


def test_lines_added_without_context_count_as_in_joined_diffs():
    patch = plain(*GROW) + plain("@@ -4,0 +5 @@", "+key")
    assert applied(patch, PAIRS) == GROWN.replace(b"b\n", b"b\nkey\n")


def test_a_hunk_above_the_earlier_entry_keeps_its_number():
    second = plain("@@ -1,2 +1,2 @@", " a", "-b", "+B", "@@ -9 +9 @@", "-z", "+Z")
    patch = plain("@@ -3,2 +3,4 @@", " c", "+1", "+2", " d") + second
    after = lines("a", "B", "c", 1, 2, "d", "key", "value", "key", "value", "Z", "a", "b")
    assert applied(patch, PAIRS + b"a\nb\n") == after


def test_the_lines_of_a_new_file_do_not_shift_a_later_entry():
    patch = adding("f", *PAIRS.decode().split()) + plain("@@ -1,0 +11 @@", "+x")
    assert applied(patch, {}) == {"f": PAIRS.replace(b"a\nb", b"a\nx\nb")}


def test_two_entries_for_a_missing_file_are_two_conflicts():
    assert statuses(plain(*GROW) + second_entry("@@ -7,2 +7,2 @@"), {}) == ["conflict"] * 2


def test_undoing_may_put_back_lines_of_which_the_file_has_a_copy():
    copied = lines("check_the_length(of, this, buffer)", "report_any_error(now)")
    old = TEXT.replace(b"line 20", copied + b"line 20")
    first, second = (old.replace(b"line 30", x + b"kept\nline 30") for x in (copied, b""))
    series = [between(old, first), between(first, second)]
    assert statuses(series, {"f": b"top\n" + second}) == [POSSIBLY] * 2
