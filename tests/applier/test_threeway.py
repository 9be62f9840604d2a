"""With a base: how the merge is weighed against the hunks alone, and upstream's own copies."""

import pytest
from hunks import attempt, diff, explained, fate, filler, hunk, reported, unnumbered, words
from support import EDIT, FEAST, WEEK, between, lines

import patchpy

TEXT = filler(40, "line")
FIX = lines("check(first_value)", "close(other_thing)")


def put(text, line, new, replacing=0):
    """The text with new lines above the one of that number, which counts from 0."""
    own = text.splitlines(keepends=True)
    return b"".join([*own[:line], new, *own[line + replacing :]])


def rebased(mine, upstream, base=TEXT, **options):
    return fate(between(base, mine), upstream, base=base, **options)


class TestUpstreamsCopy:
    @pytest.mark.parametrize("line", [14, 26])
    def test_within_six_lines_one_new_line_is_enough(self, line):
        mine = put(TEXT, 20, words("fi one two"))
        assert rebased(mine, put(TEXT, line, words("fi"))) == "has-added-lines"

    @pytest.mark.parametrize("line", [13, 27])
    def test_out_of_reach_it_is_not(self, line):
        mine, upstream = put(TEXT, 20, words("fi one two")), put(TEXT, line, words("fi"))
        assert rebased(mine, upstream) == put(upstream, 20 + (line < 20), words("fi one two"))

    def test_a_line_that_replaces_another_is_upstreams_own(self):
        mine, upstream = put(TEXT, 20, words("new one two")), put(TEXT, 24, words("new"), 1)
        assert rebased(mine, upstream) == put(upstream, 20, words("new one two"))

    def test_a_line_that_the_base_has_is_not_new(self):
        mine, upstream = put(TEXT, 20, lines("line 1", "a", "b")), put(TEXT, 24, b"line 1\n")
        assert rebased(mine, upstream) == put(upstream, 20, lines("line 1", "a", "b"))

    def test_a_distinct_block_counts_anywhere(self):
        assert rebased(put(TEXT, 30, FIX), put(TEXT, 2, FIX)) == "has-added-lines"

    def test_a_small_part_of_it_does_not(self):
        mine, upstream = put(TEXT, 30, FIX + words("a b c")), put(TEXT, 2, FIX + b"x\n")
        assert rebased(mine, upstream) == put(upstream, 33, FIX + words("a b c"))

    def test_nor_does_a_block_that_is_to_replace_lines(self):
        upstream = put(TEXT, 2, FIX)
        assert rebased(put(TEXT, 30, FIX, 1), upstream) == put(upstream, 32, FIX, 1)

    def test_lines_that_one_hunk_has_in_place_are_no_copy_of_another(self):
        mine = put(put(TEXT, 30, FIX), 5, FIX)
        upstream = put(put(TEXT, 28, b"other\n", 1), 5, FIX)
        assert rebased(mine, upstream) == put(upstream, 32, FIX)

    def test_the_conflict_says_where_they_stand(self):
        patch = between(TEXT, put(TEXT, 20, FIX))
        assert explained(patch, put(TEXT, 18, FIX), base=TEXT)[0] == (
            "may be applied already: the file has all 2 added lines, at line 19"
        )


class TestWhichAccountStands:
    NEAR = WEEK.replace(b"tue", b"TUE").replace(b"mon", b"MON\nholiday")

    def test_a_merge_gives_the_line_and_offset_in_the_file(self):
        assert reported(EDIT, b"top\n" + self.NEAR, base=WEEK, fuzz=0) == [
            "merged three ways",
            "hunk 1 at line 3: offset 2 lines",
        ]

    def test_fuzz_is_not_preferred_to_a_merge_that_conflicts(self):
        assert fate(EDIT, WEEK.replace(b"wed\n", b"mid\n"), base=WEEK) == "mismatch"
        patch = diff(hunk(" a", "-b", "+B", " c"))
        assert fate(patch, words("x b c")) == words("x B c")
        assert fate(patch, words("x b c"), base=words("a b c")) == "mismatch"

    def test_nor_is_a_hunk_without_context(self):
        assert fate(diff(hunk("-b", "+c")), words("b d"), base=words("b")) == "mismatch"

    def test_nor_one_of_two_places(self):
        base = WEEK + TEXT
        assert fate(EDIT, TEXT + WEEK, base=base) == TEXT + FEAST
        assert fate(EDIT, TEXT + WEEK + filler(200) + WEEK, base=base) == "mismatch"

    def test_the_merge_decides_what_the_hunks_cannot(self):
        assert fate(unnumbered("-a"), words("e"), base=words("a e")) == "skipped"

    def test_a_patch_for_this_very_file_needs_no_base_that_it_fits_less_well(self):
        base = b"top\n" + WEEK + b"mon\n"
        assert reported(EDIT, WEEK + WEEK, base=base) == []

    @pytest.mark.parametrize("base", [b"top\n" + WEEK, WEEK.replace(b"sun", b"day")])
    def test_an_offset_or_fuzz_on_the_base_shows_that(self, base):
        mine = WEEK + base
        assert fate(EDIT, mine, base=base) == FEAST + base

    def test_so_does_a_checksum(self):
        old, new = words("a y b"), words("a x y b")
        patch = bytes(patchpy.diff_text(old, new, "f", unified=0))
        assert fate(patch, old, base=words("a b")) == new

    def test_a_binary_file_is_not_merged(self):
        old = WEEK + b"\0\n"
        assert fate(EDIT, self.NEAR + b"\0\n", base=old, fuzz=0) == "mismatch"

    def test_a_change_of_mode_needs_no_merge(self):
        chmod = lines("diff --git a/f b/f", "old mode 100644", "new mode 100755")
        assert attempt(chmod, FEAST, base=WEEK)[1].files[0].status == "applied"

    def test_already_applied_apply_adds_lines_again(self):
        patch, new = between(WEEK, WEEK + b"end\n"), WEEK + b"end\n"
        assert fate(patch, new, base=WEEK, already_applied="apply") == new + b"end\n"

    def test_a_result_that_the_base_had_already_is_not_the_patch(self):
        base = words("a new b") + TEXT + words("a old b")
        patch = unnumbered(" a", "-old", "+new", " b")
        assert fate(patch, words("a new b") + TEXT + words("a mine b"), base=base) == "mismatch"

    def test_a_result_is_not_believed_while_the_lines_to_remove_are_there(self):
        base, result = TEXT + WEEK, lines("tue", "wed", "feast", "fri", "sat")
        patch = unnumbered(" tue", " wed", "-thu", "+feast", " fri", " sat")
        upstream = result + base.replace(b"wed", b"x\nwed").replace(b"fri", b"fri\ny")
        assert fate(patch, upstream, base=base) == upstream.replace(b"thu", b"feast")


class TestConflicts:
    def test_markers_show_all_of_the_three_sides(self):
        patch = between(WEEK, WEEK.replace(b"thu", b"both\nmine"))
        new = attempt(patch, WEEK.replace(b"thu", b"both\nyours"), base=WEEK, merge=True)[0]
        sides = b"both\nyours\n||||||| base\nthu\n=======\nboth\nmine\n"
        assert new == WEEK.replace(b"thu\n", b"<<<<<<< file\n%s>>>>>>> patch\n" % sides)

    def test_a_hunk_in_place_gets_no_markers_and_a_marked_one_no_reject(self):
        mine = put(put(TEXT, 30, b"mine\n", 1), 5, b"both\n", 1)
        tree = {"f": mine.replace(b"mine", b"yours")}
        patch = patchpy.parse(between(TEXT, mine))
        patchpy.apply(patch, tree, base={"f": TEXT}, merge=True, reject=True)
        assert (list(tree), tree["f"].count(b"<<<<<<<")) == (["f"], 1)

    def test_the_line_that_differs_is_named(self):
        assert explained(EDIT, WEEK.replace(b"thu", b"thor"), base=WEEK) == [
            "does not fit",
            "closest match: line 1, where 6 of 7 lines agree",
            "line 4 in the patch:  thu",
            "line 4 in the file:   thor",
            "the file has changed since the base too, at line 4",
        ]

    def test_the_base_leaves_no_doubt_of_the_place(self):
        base = words("a x b")
        patch = unnumbered("-x", "+y")
        assert explained(patch, words("a x x b").replace(b"a\n", b"A\n"), base=base)[0] == (
            "does not fit"
        )

    def test_nothing_is_called_merged_if_all_was_rejected(self):
        mine = put(put(TEXT, 14, b"mine\n", 1), 10, b"mine\n", 1)
        result = attempt(between(TEXT, mine), put(TEXT, 14, b"yours\n", 1), base=TEXT)[1]
        assert (result.ok, result.files[0].repairs) == (False, ())
