"""Step 3 of placement: which of several matches is preferred."""

import pytest
from hunks import (
    CART,
    ONE_TO_TWO,
    TWO_CLASSES,
    agent_forms,
    at,
    attempt,
    block,
    changed_lines,
    diff,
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
from support import BODY, FEAST, WEEK, applied, between, lines, plain, refusal


def test_a_clearly_nearer_place_wins():
    assert (
        applied(at(5), filler(6) + WEEK + filler(80) + WEEK)
        == filler(6) + FEAST + filler(80) + WEEK
    )


def test_two_places_that_fit_as_well_are_both_named():
    conflict = refusal(at(20), filler(9) + WEEK + filler(13) + WEEK)
    assert (conflict.reason, conflict.places) == ("ambiguous", (10, 30))


def test_the_section_heading_decides_between_duplicates():
    def calendar(first, second):
        return b"def one():\n" + first + b"def two():\n" + second

    def indented(text):
        return b"".join(b" " + line for line in text.splitlines(keepends=True))

    patch = plain("@@ -4,7 +4,7 @@ def two():", *(line[0] + " " + line[1:] for line in BODY))
    assert applied(patch, calendar(indented(WEEK), indented(WEEK))) == calendar(
        indented(WEEK), indented(FEAST)
    )


def test_a_neighbouring_hunk_decides_between_duplicates():
    old = filler(10, "head") + WEEK + filler(10, "tail")
    new = old.replace(b"head 1\n", b"").replace(b"thu", b"feast")
    decoy = filler(12) + WEEK + filler(40)
    assert applied(between(old, new), decoy + old) == decoy + new


@pytest.mark.parametrize("new", [WEEK + b"extra\n", b"extra\n" + WEEK, WEEK + b"\n", WEEK[:-4]])
def test_a_change_at_an_edge_is_made_once(new):
    patch = between(WEEK, new)
    assert applied(patch, WEEK) == new
    assert hunks_of(patch, new) == [("possibly already patched", 0, 0)]


def test_short_context_prefers_its_edge():
    assert applied(between(WEEK, WEEK + b"extra\n"), b"x\n" + WEEK + WEEK).endswith(b"sun\nextra\n")


@pytest.mark.parametrize(
    ("old", "new", "unified"),
    [("x a b a", "x a b a b a", 1), ("a b c", "a X b c c", 0), ("a b c d", "a b b c d", 1)],
)
def test_the_file_that_a_patch_was_made_from_is_not_taken_for_patched(old, new, unified):
    old, new = lines(*old.split()), lines(*new.split())
    assert applied(between(old, new, unified=unified), old) == new
    assert applied(between(old, new, unified=unified), new) == new


@agent_forms
def test_two_places_are_a_conflict_that_lists_them(form):
    conflict = refusal(form(*ONE_TO_TWO), TWO_CLASSES)
    assert (conflict.reason, conflict.places) == ("ambiguous", (3, 7, 10))


@agent_forms
@pytest.mark.parametrize("last", [b"a\nb\n", b"a\nb", b"a \nb\n"])
def test_no_edge_and_no_invisible_difference_chooses(form, last):
    assert refusal(form(" a", "-b", "+c"), b"a\nb\nx\n" + last).places == (1, 4)


@agent_forms
def test_the_exact_bytes_win_over_a_duplicate_at_another_depth_on_both_runs(form):
    old = lines("go()", "stop()", "if x:", "    go()", "    stop()")
    assert changed_lines(form(" go()", "-stop()", "+halt()"), old) == [2]


@agent_forms
def test_a_result_that_is_elsewhere_by_chance_does_not_hide_the_original(form):
    assert applied(form("-x = 1", "+x = 2"), lines("x = 2", "x = 1")) == lines("x = 2", "x = 2")


@agent_forms
@pytest.mark.parametrize("body", [(" import os", "+import sys"), ("+import sys", " import os")])
def test_lines_are_added_once(form, body):
    assert once(form(*body), CART).count(b"import sys") == 1


@pytest.mark.parametrize("form", [unnumbered, envelope, block])
def test_the_one_original_is_changed_though_its_result_is_elsewhere_too(form):
    old = lines("a = [", "]", "", "b = [", "]", "ignore = 1", "")
    assert applied(form(" ]", "-ignore = 1", " "), old) == old.replace(b"ignore = 1\n", b"")


def spaced(*places, size=400):
    """A file with the week at each of these lines."""
    text = filler(size).splitlines(keepends=True)
    for line in places:
        text[line - 1 : line + 6] = WEEK.splitlines(keepends=True)
    return b"".join(text)


def chosen(patch, data, **options):
    """The line at which the last hunk lands; None if it is ambiguous."""
    last = attempt(patch, data, **options)[1].files[0].hunks[-1]
    assert not last.conflict or last.conflict.reason == "ambiguous"
    return last.line


@pytest.mark.parametrize(("above", "line"), [(82, None), (64, None), (63, 120), (10, 120)])
def test_the_nearer_match_must_be_nearly_twice_as_near(above, line):
    """One match is 20 lines below the stated line. Its rival must be 36 or more away."""
    assert chosen(at(100), spaced(above + 1, 120)) == line


def test_the_stated_line_beats_the_next_one():
    assert chosen(numbered(" x", "+new", " x", at=2), words("x x x x")) == 2


def test_a_heading_outweighs_distance_but_not_any_distance():
    def function(name, lines_before):
        return lines(f"def {name}():") + b" .\n" * lines_before + b" a\n b\n c\n"

    patch = numbered("  a", "- b", "+ B", "  c", at=6, heading="def g():")
    assert chosen(patch, function("f", 0) + function("g", 60)) == 66
    assert chosen(patch, function("f", 0) + function("g", 150)) is None


def test_a_heading_does_not_outweigh_the_stated_line():
    old = lines("f", " x", "g", " x")
    assert chosen(diff(hunk("- x", at=4, heading="f")), old) == 4
    assert chosen(diff(hunk("- x", at=5, heading="f")), old + b" y\n") == 2


def test_an_edge_outweighs_distance_but_not_any_distance():
    patch = numbered(" a", " b", "+c", at=5)
    assert chosen(patch, words("a b") + filler(60) + words("a b")) == 63
    assert chosen(patch, words("a b") + filler(150) + words("a b")) is None


def test_fuzz_costs_as_much_as_twice_the_distance():
    one, two = WEEK.replace(b"mon", b"x"), WEEK.replace(b"mon", b"x").replace(b"sun", b"x")
    assert chosen(at(14), two + filler(19) + one) == 27


def test_dropped_context_that_is_nowhere_near_costs_a_second_point():
    """Both matches drop "mon". Only the further one has it close by."""
    lost = WEEK.replace(b"mon", b"x")
    assert chosen(at(40), filler(18) + lost + filler(33) + b"mon\n" + lost) == 60


class TestGuessedNumbers:
    """A miscounted hunk's start is a guess too."""

    def guessed(self, line):
        return lines(f"@@ -{line},3 +{line},4 @@", *BODY)

    @pytest.mark.parametrize(("places", "line"), [((98, 155), None), ((98, 156), 98)])
    def test_all_that_is_near_counts_the_same(self, places, line):
        assert chosen(diff(self.guessed(100)), spaced(*places)) == line

    def test_the_very_line_counts(self):
        assert chosen(diff(self.guessed(100)), spaced(100, 110)) == 100

    def test_unless_another_hunk_is_not_at_its_own(self):
        first = lines("@@ -5,2 +5,2 @@", " filler 1", "-filler 2", "+two", " filler 3")
        assert chosen(diff(first, self.guessed(100)), spaced(100, 110)) is None


class TestOriginalAndResultOnTheSameLines:
    def test_a_result_at_the_stated_line_wins(self):
        patch = diff(hunk("+b", "+b", "+a", "+b", " b"))
        assert fate(patch, words("b b a b b a")) == "skipped"

    def test_new_lines_are_not_added_twice_at_an_offset(self):
        assert fate(numbered(" a", " b", "+new"), words("a b new")) == "skipped"

    def test_a_replacement_is_not_hidden_by_a_line_like_its_result(self):
        patch = diff(hunk(" top", "-old", "+new", " gone"))
        assert fate(patch, words("top old new x old")) == words("top new new x old")

    def test_a_second_blank_line_at_the_end_does_not_show_an_earlier_run(self):
        assert fate(envelope("@@", "+"), words("a _")) == words("a _ _")

    @agent_forms
    def test_an_agent_is_asked_if_only_blank_lines_tell(self, form):
        assert explained(form(" go()", "+"), words("go() _ _")) == [
            "is ambiguous: the file has both its result and its original, at line 1",
            "--already-applied apply looks for the original only",
        ]

    def test_a_diff_is_applied_if_only_blank_lines_tell(self):
        assert fate(unnumbered(" go()", "+"), words("go() _ x")) == words("go() _ _ x")

    def test_the_other_hunks_break_a_tie(self):
        patch = diff(hunk(" a", "-b", "+B", " c"), hunk(" go()", "+", " ", at=9))
        assert fate(patch, words("a B c go() _ _ x")) == "skipped"
        assert fate(patch, words("a b c go() _ _ x")) == words("a B c go() _ _ _ x")

    def test_the_match_at_the_edge_wins(self):
        assert fate(diff(hunk(" a", "+a")), words("a a")) == "skipped"


def test_a_start_line_counts_in_the_file_as_the_model_read_it():
    def at_line(line, *body):
        return block(*body).replace(b"SEARCH\n", b"SEARCH\n:start_line:%d\n-------\n" % line)

    patch = at_line(1, " top", "+one", "+two") + at_line(5, "-x", "+y") + block("-end", "+END")
    assert fate(patch, words("top f x g x end")) == words("top one two f x g y END")


class TestResultsByChance:
    OLD = lines("def f():", "  a", "  new", "  b", "def g():", "  a", "  old", "  b")
    BODY = ("   a", "-  old", "+  new", "   b")

    def test_a_heading_may_point_to_the_result(self):
        assert fate(diff(lines("@@ ... @@ def f():", *self.BODY)), self.OLD) == "skipped"

    def test_so_may_a_start_line(self):
        patch = block(*self.BODY).replace(b"SEARCH\n", b"SEARCH\n:start_line:2\n-------\n")
        assert fate(patch, self.OLD) == "skipped"

    @agent_forms
    def test_an_exact_result_beats_an_original_at_another_depth(self, form):
        old = lines("a", "new", "b", "  a", "  old", "  b")
        assert fate(form(" a", "-old", "+new", " b"), old) == "skipped"

    def test_results_count_once_a_hunk_has_no_original(self):
        patch = envelope("@@", " x", "-1", "+2", " y", "@@", *self.BODY)
        assert fate(patch, words("x 2 y") + self.OLD) == "result-and-original"
