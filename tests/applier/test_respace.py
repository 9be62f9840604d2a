"""Indentation and blank-line repairs, in each form of a hunk."""

import pytest
from hunks import (
    CART,
    agent_forms,
    diff,
    each_form,
    envelope,
    fate,
    hunk,
    numbered,
    once,
    repairs,
    unnumbered,
    words,
)
from support import applied, crlf, lines, refusal

import patchpy


def shifted(by):
    body = (" for item in self.items:", "     t += item.price", "-    self.seen += 1")
    body += ("+    if item:", "+        self.seen += 2", " return t")
    return [line[0] + by + line[1:] for line in body]


COUNTED = CART.replace(b"self.seen += 1", b"if item:\n                self.seen += 2")


@each_form
@pytest.mark.parametrize("depth", [0, 4, 7, 9, 12])
@pytest.mark.parametrize("loose", [False, True])
def test_added_lines_get_the_shift_of_the_others(form, depth, loose):
    assert once(form(*shifted(" " * depth)), CART, ignore_whitespace=loose) == COUNTED


@each_form
def test_a_shift_is_reported_and_strict_refuses_it(form):
    (repair,) = repairs(form(*shifted("")), CART)
    assert "indentation" in repair
    if form is not unnumbered:  # which the parser refuses first
        assert "without --strict" in refusal(form(*shifted("")), CART, strict=True).hint


@each_form
def test_a_shift_keeps_tabs_and_line_ends(form):
    old = crlf(lines("{", "\t\tif (x)", "\t\t\tgo();", "\t\tstop();", "}"))
    patch = form(" if (x)", "-\tgo();", "+\trun();", "+", " stop();")
    assert once(patch, old) == old.replace(b"go();", b"run();\r\n")


@each_form
def test_a_shift_must_be_the_same_for_all_lines(form):
    patch = form("-for item in self.items:", "-t += item.price", "+pass")
    assert refusal(patch, CART).flag == "-l"


@each_form
@pytest.mark.parametrize("loose", [False, True])
def test_an_added_line_is_never_shifted_off_the_page(form, loose):
    patch = form("-    import os", "+import sys")
    assert refusal(patch, CART, ignore_whitespace=loose).reason == "mismatch"


@each_form
def test_ignoring_whitespace_gives_each_added_line_the_depth_of_its_neighbour(form):
    body = ("-t = 0", "+t = 1", " ", " for item in self.items:", "-t += item.price", "+t += 1")
    new = CART.replace(b"t = 0", b"t = 1").replace(b"item.price", b"1")
    assert once(form(*body), CART, ignore_whitespace=True) == new


@each_form
def test_a_hunk_that_only_shifts_lines_does_not_shift_them_twice(form):
    patch = form("-one()", "-two()", "+    one()", "+    two()")
    assert once(patch, lines("one()", "two()")) == lines("    one()", "    two()")
    assert refusal(patch, lines("  one()", "  two()")).reason == "mismatch"


@pytest.mark.parametrize("form", [numbered, unnumbered, envelope])
@pytest.mark.parametrize("removed", [(), ("-            self.seen += 1",)])
def test_context_without_its_marker_does_not_shift_the_added_lines(form, removed):
    context = ("        for item in self.items:", "            t += item.price")
    rest = b"            self.seen += 1\n"
    new = CART.replace(rest, b"            log(t)\n" + rest * (not removed))
    assert once(form(*context, *removed, "+            log(t)"), CART) == new


@each_form
def test_blank_context_may_be_left_out(form):
    patch = form(
        "     def total(self):",
        "-        t = 0",
        "+        t = 1",
        "         for item in self.items:",
    )
    assert once(patch, CART) == CART.replace(b"t = 0", b"t = 1")
    assert "blank lines" in repairs(patch, CART)[0]


@each_form
def test_both_repairs_at_once(form):
    patch = form(" t = 0", " for item in self.items:", "-    t += item.price", "+    t += 1")
    assert once(patch, CART) == CART.replace(b"item.price", b"1")
    codes = [repair.code for repair in repairs(patch, CART)]
    assert codes[:2] == ["skipped-blanks", "shifted-indentation"]


@each_form
def test_a_blank_line_among_removed_lines_goes_with_them(form):
    patch = form(" one", "-two", "-three", "+2", " four")
    assert once(patch, lines("one", "two", "", "three", "four")) == lines("one", "2", "four")


@each_form
@pytest.mark.parametrize(
    ("added", "between"),
    [
        (["    log()"], ["    log()", ""]),
        (["@cached"], ["", "@cached"]),
        (["", "X = 1"], ["", "X = 1", ""]),
        (["X = 1", ""], ["", "X = 1", ""]),
    ],
)
def test_lines_added_at_a_skipped_blank_line_join_the_side_that_they_belong_to(
    form, added, between
):
    patch = form(" def f():", "     go()", *(f"+{line}" for line in added), " def g():")
    new = lines("def f():", "    go()", *between, "def g():")
    assert once(patch, lines("def f():", "    go()", "", "def g():")) == new


@agent_forms
def test_lines_that_could_join_either_side_are_refused(form):
    conflict = refusal(form(" one", "+two", " three"), lines("one", "", "three"))
    assert (conflict.differing_line, conflict.expected, conflict.found) == (2, None, "\n")


@agent_forms
def test_a_second_run_does_not_remove_a_duplicate_at_another_depth(form):
    new = applied(form("-log()"), lines("log()", "if x:", "    log()"))
    assert refusal(form("-log()"), new).reason == "mismatch"


@each_form
def test_spaces_on_a_blank_line_do_not_count(form):
    patch = form(
        "-        t = 0", "+        t = 1", "         ", "-        for item in self.items:"
    )
    new = CART.replace(b"t = 0", b"t = 1").replace(b"        for item in self.items:\n", b"")
    assert applied(patch, CART) == new
    assert repairs(patch, CART) == ("ignored spaces that the patch has on blank lines",)


@each_form
def test_added_lines_that_have_the_true_depth_already_are_not_shifted(form):
    patch = form("-self.seen += 1", "+            self.seen += 2")
    assert refusal(patch, CART).found == "            self.seen += 1\n"


@pytest.mark.parametrize("form", [numbered, unnumbered, envelope])
@pytest.mark.parametrize("added", ["+* new", "+ * new"])
def test_a_comment_one_space_deep_may_be_shifted_or_have_lost_its_markers(form, added):
    old = lines("/*", " * one", " * two", " */")
    assert once(form(" * one", added, " * two"), old) == old.replace(b"one\n", b"one\n * new\n")


@each_form
def test_a_blank_line_is_removed_though_another_is_left_out(form):
    old = lines("one", "", "", "two", "", "three")
    assert once(form(" one", " ", "-", " two", " three"), old) == old.replace(b"\n\n\n", b"\n\n")


def test_spaces_added_to_a_file_of_tabs_are_named():
    patch = patchpy.parse("--- f\n+++ f\n@@ -1,2 +1,3 @@\n def f():\n     a()\n+    b()\n")
    tabs, spaces = {"f": b"def f():\n\ta()\n"}, {"f": b"def f():\n  a()\n"}
    assert patchpy.apply(patch, tabs, ignore_whitespace=True).warnings == (
        "f: the added lines are indented with spaces and the file with tabs, or the other way",
    )
    assert patchpy.apply(patch, spaces, ignore_whitespace=True).warnings == ()


@each_form
def test_an_added_blank_line_keeps_its_spaces_in_a_shifted_hunk(form):
    assert fate(form(" one", "+  ", "+two", " six"), lines("  one", "  six")) == lines(
        "  one", "  ", "  two", "  six"
    )


@each_form
def test_a_line_may_be_replaced_by_a_blank_one_at_another_depth(form):
    assert fate(form("-    go()", "-    stop()", "+"), lines("go()", "stop()")) == b"\n"


def test_a_number_lets_a_single_line_be_removed_at_another_depth():
    assert fate(diff(hunk("-    go()")), lines("  go()", "end")) == b"end\n"


@agent_forms
def test_a_blank_line_does_not_make_a_single_removed_line_two(form):
    assert fate(form("-", "-log()"), lines("if x:", "", "    log()")) == "mismatch"


@agent_forms
def test_a_replacement_at_another_depth_is_known_on_the_second_run(form):
    assert fate(form("-go()", "-wait()", "+stop()", "+done()"), b"  stop()\n  done()\n") == (
        "skipped"
    )


@each_form
def test_a_blank_line_of_the_hunk_is_not_a_line_of_text(form):
    assert fate(form(" ", "-one", "-two", "+three"), lines("x", "  one", "  two"), fuzz=0) == (
        "mismatch"
    )


@agent_forms
def test_added_lines_with_a_blank_one_between_are_not_the_result(form):
    assert fate(form(" a", "-old", "+one", "+two", " b"), words("a one _ two b")) == "mismatch"


@agent_forms
def test_a_removal_beside_a_skipped_blank_line_is_known_on_the_second_run(form):
    assert fate(form(" one", " two", "-gone", " six", " ten"), words("one two _ six ten")) == (
        "skipped"
    )


@each_form
def test_added_lines_stay_with_the_line_that_they_replace(form):
    patch = form(" one", "+new", "-two", " six")
    assert fate(patch, words("one _ two six")) == words("one _ new six")


@each_form
@pytest.mark.parametrize(
    ("added", "new"),
    [(["new", ""], ["", "new", ""]), (["  if x:", "    go()"], ["  if x:", "    go()", ""])],
)
def test_the_last_added_line_shows_the_side_of_a_skipped_blank_line(form, added, new):
    patch = form(" one", *(f"+{line}" for line in added), " two")
    assert fate(patch, words("one _ two")) == lines("one", *new, "two")


@each_form
def test_a_change_to_the_spaces_of_a_blank_line_is_not_repaired_away(form):
    patch = form(" one", "-  ", "+", " two")
    assert fate(patch, lines("one", "  ", "two")) == words("one _ two")
    assert fate(patch, words("one _ two")) == "skipped"


@each_form
def test_blank_context_may_have_spaces_in_a_change_of_white_space(form):
    patch = form(" one", "   ", "-x=1 ", "+x=1", " two")
    assert fate(patch, lines("one", "", "x=1 ", "two")) == words("one _ x=1 two")


@pytest.mark.parametrize("form", [numbered, unnumbered, envelope])
@pytest.mark.parametrize(
    ("old", "body", "new"),
    [
        pytest.param(
            ["  one", "\ttab", "  two"],
            ["  one", "-\ttab", "+   odd", "  two"],
            ["  one", "   odd", "  two"],
            id="a removed line at its true depth shows that the markers were lost",
        ),
        pytest.param(
            ["   one", "   two"],
            ["   one", "+", "+         deep", "   two"],
            ["   one", "", "         deep", "   two"],
            id="so do the file's tab stops of three",
        ),
        pytest.param(
            ["  one", "  old", "  two"],
            ["  one", "- old", "+    deep", "  two"],
            ["  one", "     deep", "  two"],
            id="a removed line that is short too shows a shift",
        ),
    ],
)
def test_context_that_is_one_space_short(form, old, body, new):
    assert fate(form(*body), lines(*old)) == lines(*new)


class TestIgnoringWhitespace:
    def loosely(self, patch, *old):
        return fate(patch, lines(*old), ignore_whitespace=True)

    def test_a_second_run(self):
        assert self.loosely(diff(hunk(" a  b", "-old", " c")), "a b", "c") == "skipped"

    def test_with_fuzz(self):
        patch = diff(hunk("     gone", "   a  b", "-    old", "+    new", "   c", "   d"))
        assert self.loosely(patch, "x", "a b", "  old", "c", "d") == lines(
            "x", "a b", "  new", "c", "d"
        )

    def test_a_blank_line_does_not_set_the_depth(self):
        patch = diff(hunk(" a", " b", " ", "+new", " c"))
        assert self.loosely(patch, "a", "  b", "", "  c") == lines("a", "  b", "", "  new", "  c")

    def test_a_hunk_that_only_indents_gives_the_depth_that_it_has(self):
        patch = diff(hunk("-a  b", "+    a  b"))
        assert self.loosely(patch, "  a b") == lines("    a  b")

    def test_so_does_one_that_indents_some_of_its_lines(self):
        patch = diff(hunk(" if x:", "-go()", "+    go()", " end"))
        assert self.loosely(patch, "if x:", "  go()", "end") == lines("if x:", "    go()", "end")

    def test_blank_lines_alone(self):
        assert self.loosely(diff(hunk(" \t", "+new", " \t")), " ", " ") == lines(" ", "new", " ")

    @agent_forms
    def test_a_shift_is_preferred_to_other_spaces(self, form):
        patch = form("-a b", "-c", "+new")
        assert self.loosely(patch, "a  b", "c", "  a b", "  c") == lines("a  b", "c", "  new")
