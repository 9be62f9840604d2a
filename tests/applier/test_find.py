"""Step 1 of placement: where a hunk is looked for, and under which normalisations."""

import pytest
from hunks import (
    CART,
    TWO_CLASSES,
    agent_forms,
    at,
    attempt,
    block,
    changed_lines,
    diff,
    each_form,
    envelope,
    explained,
    fate,
    filler,
    hunk,
    hunks_of,
    numbered,
    once,
    unnumbered,
    words,
)
from support import BODY, EDIT, FEAST, NO_EOL, WEEK, applied, between, crlf, lines, plain, refusal


def test_offset_and_fuzz_are_reported():
    assert hunks_of(at(5), filler(30) + WEEK.replace(b"sun", b"day")) == [("applied", 26, 1)]


def test_strict_allows_offsets_but_no_fuzz():
    assert applied(at(5), filler(30) + WEEK, strict=True) == filler(30) + FEAST
    assert (
        refusal(at(5), filler(4) + WEEK.replace(b"sun", b"day"), strict=True).reason == "mismatch"
    )


def test_fuzz_drops_outer_context_only():
    for word in (b"thu", b"wed"):
        assert refusal(at(5), filler(4) + WEEK.replace(word, b"odd")).found == "odd\n"


def test_an_exact_place_far_away_beats_a_fuzzy_one_at_the_line():
    near = filler(4) + WEEK.replace(b"mon", b"day") + filler(200, "more")
    assert applied(at(5), near + WEEK) == near + FEAST


def test_ignore_whitespace_keeps_the_context_of_the_file():
    patch = plain("@@ -1,3 +1,3 @@", "     if x:", "-        a  = 1", "+        a = 2", "     end")
    tabs = b"\tif x:\n\t\ta = 1\n\tend\n"
    assert refusal(patch, tabs).flag == "-l"
    assert applied(patch, tabs, ignore_whitespace=True) == b"\tif x:\n        a = 2\n\tend\n"


def test_lines_without_context_follow_their_neighbours():
    new = WEEK.replace(b"tue", b"2").replace(b"sat\n", b"sat\nnight\n")
    assert applied(between(WEEK, new, unified=0), b"x\n" + WEEK) == b"x\n" + new


@agent_forms
def test_there_is_no_fuzz(form):
    patch = form(" class Basket:", "     def total(self):", "-        t = 0", "+        t = 1")
    conflict = refusal(patch, CART)
    assert (conflict.expected, conflict.flag) == ("class Basket:\n", None)


def test_all_places_count_however_many_there_are():
    old = lines(*["x"] * 50, "mark", "x")
    assert changed_lines(envelope("@@ mark", "-x", "+y"), old) == [52]
    assert "1000 places" in refusal(envelope("@@", "-x", "+y"), b"x\n" * 5000).message


@pytest.mark.parametrize(
    ("head", "new"),
    [
        ("@@", CART + b"# new\n"),
        ("@@ class Cart", CART.replace(b"Cart:\n", b"Cart:\n# new\n")),
    ],
)
def test_added_lines_alone_go_under_their_anchor_or_at_the_end(head, new):
    assert once(envelope(head, "+# new"), CART) == new


def test_added_lines_alone_need_one_anchor_line():
    assert refusal(envelope("@@ def run(self):", "+        go()"), TWO_CLASSES).places == (3, 10)


def test_lines_added_at_the_end_start_a_line_of_their_own():
    assert applied(envelope("@@", "+b"), b"a\r\nz").startswith(b"a\r\nz\r\nb")


@agent_forms
def test_a_bare_removal_cannot_be_undone(form):
    assert "nothing says where" in refusal(form("-gone"), CART, reverse=True).message


def test_added_lines_alone_do_not_jump_from_a_hunk_of_context_to_the_end():
    assert refusal(envelope("@@", " import os", "@@", "+import re"), CART).reason == "ambiguous"
    assert once(envelope("@@", "         return t", "@@", "+main()"), CART) == CART + b"main()\n"


def test_a_hunk_without_sound_numbers_may_need_fuzz():
    assert fate(unnumbered(*BODY), WEEK.replace(b"mon", b"day")) == FEAST.replace(b"mon", b"day")


def test_only_sound_numbers_make_a_fuzzy_original_the_rival_of_a_whole_result():
    data = WEEK.replace(b"mon", b"day") + filler(99) + FEAST
    assert fate(at(1), data) == FEAST.replace(b"mon", b"day") + filler(99) + FEAST
    assert fate(unnumbered(*BODY), data) == "skipped"


def test_a_result_does_not_end_the_search_for_the_original():
    assert fate(diff(hunk(" b", " b", "-c")), b"b\nb\nb\nc\r\n") == words("b b b")


def test_a_hunk_for_the_end_leaves_its_stated_line_for_it():
    assert fate(diff(hunk(" a", "-b", "+c")), words("a b a b")) == words("a b a c")


def test_a_hunk_without_numbers_is_looked_for_in_all_of_a_large_file(monkeypatch):
    monkeypatch.setattr("patchpy.applier.place.search._FIRST_LOOK", 0)
    assert fate(unnumbered(*BODY), WEEK + filler(3000) + WEEK) == "several-places"


def test_the_first_look_is_widened_until_the_nearest_match_is_sure(monkeypatch):
    """The match above is just within the first look, and its rival below is just outside."""
    monkeypatch.setattr("patchpy.applier.place.search._FIRST_LOOK", 0)
    gap = b"123456789\n" * 750
    assert fate(at(758), WEEK + gap + gap + b"123456789\n" * 150 + WEEK) == "several-places"
    assert fate(at(1), gap * 40 + WEEK) == gap * 40 + FEAST


def test_a_last_line_without_its_newline_is_found_only_at_the_end():
    patch = diff(hunk("-b", NO_EOL, "+c", NO_EOL))
    assert fate(patch, b"bb\nb", strict=True) == b"bb\nc"
    assert fate(patch, b"x\ny", strict=True) == "mismatch"


def test_line_ends_that_were_converted_twice():
    assert fate(EDIT, crlf(crlf(WEEK))) == crlf(crlf(FEAST))


@each_form
def test_ignoring_whitespace_finds_spaces_inside_a_line(form):
    patch = form(" one", "-x  =  1", "+x = 2", " two")
    old, new = (lines("one", line, "two") for line in ("x = 1", "x = 2"))
    assert fate(patch, old, ignore_whitespace=True) == new


def test_trailing_space_that_the_patch_has_and_the_file_lacks_needs_the_flag():
    patch = numbered(" a", "-b ", "+c", " d", at=1)
    assert fate(patch, words("a b d")) == "mismatch"
    assert fate(patch, words("a b d"), ignore_whitespace=True) == words("a c d")


def test_an_added_line_is_not_in_place_if_the_file_has_it_with_trailing_space():
    assert fate(diff(hunk("+b")), lines("a", "b ", "c")) == lines("a", "b", "b ", "c")


def test_a_hunk_that_strips_trailing_space_is_applied_to_other_line_ends():
    patch = numbered(" a", "-b ", "+b", " c", at=1)
    assert once(patch, crlf(lines("a", "b ", "c"))) == crlf(words("a b c"))
    assert fate(patch, crlf(lines("a ", "b ", "c"))) == crlf(lines("a ", "b", "c"))


def test_a_hunk_that_indents_is_known_under_other_line_ends():
    patch = numbered(" a", "-b", "+  b", " c", at=1)
    assert fate(patch, crlf(lines("a", "  b", "c"))) == "skipped"


class TestAddedLinesAlone:
    def test_a_number_past_the_end_is_no_place(self):
        assert explained(diff(hunk("+new", at=5)), words("a b")) == [
            "does not fit",
            "it adds lines after line 5, but the file has 2 lines",
        ]

    def test_a_later_hunk_that_has_moved_makes_the_number_unsure(self):
        patch = diff(hunk("+new", at=1), hunk("+new", at=2), hunk("-c", "+C", at=3))
        assert fate(patch, words("x a b c")) == "several-places"

    def test_they_follow_a_hunk_that_has_moved_past_one_without_a_place_of_its_own(self):
        patch = diff(hunk("-a", "+A"), hunk("+one", at=2), hunk("+two", at=3, new_at=5))
        assert fate(patch, words("x a b c")) == words("x A b one c two")

    def test_end_of_file_goes_before_the_line_under_the_anchor(self):
        patch = envelope("@@ a", "+new", "*** End of File")
        assert once(patch, words("a b")) == words("a b new")

    def test_already_applied_apply_adds_them_again(self):
        assert fate(diff(hunk("+b")), words("a b"), already_applied="apply") == words("a b b")

    def test_an_empty_search_block_fills_an_empty_file(self):
        assert fate(block("+new"), b"") == b"new\n"

    def test_a_block_that_emptied_its_file_can_be_undone(self):
        assert fate(block("-old"), b"", reverse=True) == b"old\n"

    @pytest.mark.parametrize(
        ("body", "new"),
        [
            (("@@", " a", "@@ b", "+new"), "a b new c"),
            (("@@", " a", "@@", "+new", "*** End of File"), "a b c new"),
            (("@@", "-a", "+A", "@@", "+new"), "A b c new"),
        ],
    )
    def test_after_another_hunk_they_go_where_they_say(self, body, new):
        assert fate(envelope(*body), words("a b c")) == words(new)

    @pytest.mark.parametrize(
        ("old", "added"), [("a b", ("one", "two")), ("a one b x", ("one", "two")), ("a b", "}}")]
    )
    def test_several_count_as_applied_only_all_together(self, old, added):
        patch = diff(hunk(f"+{added[0]}", at=1), hunk(f"+{added[1]}", at=2, new_at=4))
        first, second, *rest = old.split()
        assert fate(patch, words(old)) == lines(first, added[0], second, added[1], *rest)

    def test_several_that_are_all_in_place(self):
        patch = diff(hunk("+one", at=1), hunk("+}", at=2, new_at=4))
        assert fate(patch, words("a one b }")) == "skipped"

    def test_braces_alone_are_no_sign_of_an_earlier_run(self):
        patch = diff(hunk("+}", at=1), hunk("+}", at=2, new_at=4))
        assert fate(patch, words("a } b }")) == words("a } } } b }")

    def test_a_hunk_with_context_tells_whether_they_are_in_place(self):
        patch = diff(hunk(" a", "-b", "+B", " c"), hunk("+d", at=3))
        assert fate(patch, words("a b c d")) == words("a B c d d")
        assert fate(patch, words("a B c d")) == "skipped"


@pytest.mark.parametrize(
    "options",
    [{"fuzz": -1}, {"strip": -1}, {"already_applied": "ask"}, {"target": ""}, {"encoding": "?"}],
)
def test_options_that_make_no_sense(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        attempt(EDIT, WEEK, **options)
