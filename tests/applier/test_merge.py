"""`merge=True` without a base, and conflict markers that are in a file already."""

import pytest
from hunks import attempt, diff, envelope, fate, filler, hunk, reported, unnumbered, words
from support import EDIT, FEAST, NO_EOL, WEEK, between, crlf, lines

import patchpy


def marks(ours, theirs):
    return b"<<<<<<< file\n%s=======\n%s>>>>>>> patch\n" % (words(ours), words(theirs))


def merged(patch, data):
    new, result = attempt(patch, data, merge=True)
    return result.ok, new


def test_a_clean_merge_is_reported_with_its_offset():
    data = b"top\n" + WEEK.replace(b"wed", b"mid")
    assert reported(EDIT, data, merge=True) == [
        "hunk 1 at line 2: offset 1 line",
        "hunk 1 at line 2: merged with changes in the file",
    ]
    assert fate(EDIT, data, merge=True) == data.replace(b"thu", b"feast")


def test_a_merge_may_find_the_change_in_place():
    patch = diff(hunk(" u", "-a", "+A", " x", " y", " z", "-b", "+B", " v"))
    assert fate(patch, words("u A x Y z B v"), merge=True) == "skipped"


def test_a_marked_hunk_is_not_rejected_too():
    tree = {"f": WEEK.replace(b"thu", b"thor")}
    patchpy.apply(patchpy.parse(EDIT), tree, merge=True, reject=True)
    assert tree == {"f": WEEK.replace(b"thu\n", marks("thor", "feast"))}


def test_lines_that_both_sides_have_stay_outside_the_markers():
    patch = between(WEEK, WEEK.replace(b"thu", b"one\nmine\ntwo"))
    new = WEEK.replace(b"thu\n", b"one\n" + marks("yours", "mine") + b"two\n")
    assert merged(patch, WEEK.replace(b"thu", b"one\nyours\ntwo")) == (False, new)


def test_markers_around_an_ambiguous_hunk_are_never_empty():
    new = words("c c") + marks("c", "c") + words("c")
    assert merged(envelope("@@", " c", "+c"), words("c c c c")) == (False, new)


def test_blank_lines_do_not_make_a_place_sure():
    patch = diff(hunk(" one", " ", "+new", " ", " two", " three", " four"))
    assert not merged(patch, words("one _ _ 2 3 4"))[0]


def test_a_removal_from_a_file_that_has_nothing_like_it():
    assert merged(diff(hunk("-gone", at=3)), b"") == (False, marks("", ""))


def test_the_last_newline_goes_only_at_the_end_of_the_file():
    patch = diff(hunk(" a", " b", " c", "-d", "+e", NO_EOL))
    assert merged(patch, words("a b C d")) == (True, b"a\nb\nC\ne")
    assert merged(patch, words("a b C d x y"))[1].endswith(words("y"))


def test_in_mid_file_a_line_without_its_newline_is_still_shared():
    patch = diff(hunk(" a", "-b", "-b", "+b", NO_EOL))
    new = attempt(patch, words("a b b b b"), merge=True, strict=True)[0]
    assert new == words("a b") + marks("b b", "") + words("b")


def test_a_hunk_of_context_alone_has_nothing_to_merge():
    assert not merged(envelope("@@", " gone", "@@", "+new", " a"), words("a"))[0]


@pytest.mark.parametrize(
    ("body", "old", "new"),
    [
        (
            (" a", " b", " c", "+new"),
            words("a b C x y"),
            words("a b") + marks("C x", "c new") + words("y"),
        ),
        (
            ("+new", " a", " b", " c"),
            words("x y A b c"),
            words("x") + marks("y A", "new a") + words("b c"),
        ),
        ((" a", " b", " c", "+new", " d"), words("a B c d e"), words("a B c new d e")),
        (("-a", "+new"), words("x a y a z"), None),
    ],
)
def test_a_hunk_at_an_edge_meets_what_the_file_has_added_there(body, old, new):
    found = attempt(unnumbered(*body), old, merge=True, fuzz=0)[0]
    assert found == (new or words("x") + marks("a", "new") + words("y a z"))


def test_a_merge_keeps_off_the_lines_of_another_hunk():
    patch = diff(hunk(" a", "-b", "+B", " c"), hunk(" a", "-b", "-x", "+y", " c", at=9))
    data, result = attempt(patch, words("a b c"), merge=True)
    assert (data, result.ok) == (words("a B c"), False)


def test_a_merge_goes_above_and_below_another_hunk():
    old = filler(30)
    new = old.replace(b"r 5\n", b"r five\n").replace(b"r 15\n", b"r xv\n").replace(b"25", b"xxv")

    def drifted(text):
        return text.replace(b"r 4\n", b"r four\n").replace(b"24", b"xxiv")

    assert merged(between(old, new), drifted(old)) == (True, drifted(new))


class TestUnresolvedMarkers:
    MARKED = WEEK.replace(b"thu\n", marks("thor", "feast"))

    def test_they_are_found_far_from_the_stated_line(self):
        assert fate(EDIT, filler(60) + self.MARKED) == "unresolved-markers"

    def test_a_removal_is_known_by_its_place_alone(self):
        patch, marked = between(WEEK, WEEK.replace(b"thu\n", b"")), marks("thor", "")
        assert fate(patch, WEEK.replace(b"thu\n", marked)) == "unresolved-markers"
        assert fate(patch, WEEK.replace(b"thu", b"x") + filler(60) + marked) == "mismatch"

    def test_those_of_another_hunk_do_not_count(self):
        assert fate(EDIT, FEAST + marks("x", "y")) == "skipped"

    def test_a_hunk_that_fits_is_applied_beside_them(self):
        assert fate(EDIT, b"\n" + WEEK + marks("x", "feast")) == b"\n" + FEAST + marks("x", "feast")

    def test_a_patch_may_add_markers_as_its_text(self):
        assert fate(between(WEEK, self.MARKED), self.MARKED) == "skipped"


def test_markers_start_a_line_of_their_own():
    assert merged(diff(hunk(" a", " b", "-c", "+d")), b"a\nb\nx")[1] == lines("a", "b") + marks(
        "x", "d"
    )


def test_merge_combines_changes_that_do_not_overlap():
    assert merged(EDIT, WEEK.replace(b"wed", b"mid")) == (True, FEAST.replace(b"wed", b"mid"))


def test_merge_marks_a_real_conflict_in_the_form_of_the_file():
    markers = b"<<<<<<< file\nthor\n=======\nfeast\n>>>>>>> patch"
    assert merged(EDIT, crlf(WEEK.replace(b"thu", b"thor"))) == (
        False,
        crlf(WEEK.replace(b"thu", markers)),
    )


def test_merge_never_takes_unrelated_text_for_the_place():
    ok, data = merged(EDIT, lines("one", "thu", "two"))
    assert not ok
    assert b"<<<<<<<" in data
    assert all(word in data for word in (b"one", b"thu", b"two", b"feast"))


def test_merge_does_not_append_what_is_there():
    new = WEEK + b"extra\n"
    assert merged(between(WEEK, new), new.replace(b"sun", b"day"))[1].count(b"extra") == 1


@pytest.mark.parametrize("merge", [False, True])
def test_unresolved_markers_are_neither_success_nor_merged_again(merge):
    tree = {"f": lines("one", "two")}
    patches = patchpy.parse(between(WEEK, WEEK.replace(b"thu\n", b"thu\nfeast\n")))
    assert not patchpy.apply(patches, tree, merge=True)
    marked = dict(tree)
    result = patchpy.apply(patches, tree, merge=merge, reject=True, dry_run=not merge)
    assert "unresolved" in result.files[0].hunks[0].conflict.message
    assert tree["f"] == marked["f"]
