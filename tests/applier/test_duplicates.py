"""Lines that the file has already are not added again."""

import pytest
from hunks import diff, envelope, explained, fate, filler, hunk, numbered, unnumbered, words
from support import lines

ABOVE, BELOW = ("one", "two", "six"), ("red", "tan", "sky")
BLOCK = ("if not ready(channel):", "    raise Timeout(limit)")
LONG = (*BLOCK, "alpha beta gamma", "delta epsilon zeta eta")


def inserting(*run):
    """A hunk for line 200, where no file below has it."""
    marked = [f" {x}" for x in ABOVE] + [f"+{x}" for x in run] + [f" {x}" for x in BELOW]
    return numbered(*marked, at=200)


def file(*above, gap=0, fuzz=False):
    context = lines("1" if fuzz else ABOVE[0], *ABOVE[1:], *BELOW)
    return lines(*above) + b".\n" * gap + context + filler(300)


def is_refused(patch, data, **options):
    found = fate(patch, data, **options)
    assert isinstance(found, bytes) or found == "has-added-lines"
    return found == "has-added-lines"


class TestBesideTheContext:
    def test_a_short_line_counts_right_beside_a_hunk_at_an_offset(self):
        assert explained(inserting("fi"), file(".", "fi")) == [
            "may be applied already: the file has the added line, at line 2",
            "compare those lines with the patch; --already-applied apply adds them again",
        ]
        assert not is_refused(inserting("fi"), file("fi", gap=1))

    @pytest.mark.parametrize(("gap", "refused"), [(3, True), (4, False)])
    def test_with_fuzz_there_may_be_a_gap(self, gap, refused):
        assert is_refused(inserting("fi"), file("fi", "fi", gap=gap, fuzz=True)) == refused

    def test_so_there_may_for_a_hunk_with_context_on_one_side(self):
        assert is_refused(unnumbered(" a", "+fi"), words("a . . fi"))

    def test_most_of_the_run_is_enough_only_for_an_unsure_hunk(self):
        patch = inserting(*"abcd")
        assert not is_refused(patch, file(*"abc"))
        assert explained(patch, file(*"abc", fuzz=True))[0].endswith(
            "the file has 3 of the 4 added lines, at line 1"
        )
        assert not is_refused(patch, file(*"abab", fuzz=True))

    def test_a_hunk_that_is_just_where_it_says_is_applied(self):
        assert not is_refused(inserting("fi"), file(*["."] * 198, "fi"), encoding="utf-8")

    def test_unless_it_needs_fuzz_there_or_is_off_its_edge(self):
        assert is_refused(inserting("fi"), file(*["."] * 198, "fi", fuzz=True))
        assert is_refused(diff(hunk(" a", " b", "+fi")), words("a b x fi"))

    def test_an_offset_that_another_hunk_predicts_does_not_excuse_it(self):
        first = hunk(" top", "-old", "+new", " end")
        patch = diff(first, hunk(" one", "+fi", " two", at=5))
        assert is_refused(patch, words("x top old end fi one two"))
        assert not is_refused(patch, words("top old end fi one two"))

    def test_an_insertion_counts_below_a_replacement_and_in_the_place_of_a_blank_line(self):
        assert is_refused(numbered("-a", "+A", " b", "+fi", " c"), words("a b c fi"))
        assert is_refused(numbered(" a", "-", "+fi", " c"), words("a _ c fi"))

    def test_a_line_that_replaces_a_brace_is_no_insertion(self):
        assert not is_refused(envelope("@@", " a", "-}", "+end", " b"), words("end a } b"))

    def test_already_applied_apply_adds_them_again(self):
        assert not is_refused(inserting("fi"), file("fi"), already_applied="apply")


class TestADistinctBlock:
    @pytest.mark.parametrize(("gap", "refused"), [(40, True), (41, False)])
    def test_a_hunk_at_an_offset_minds_one_that_is_nearby(self, gap, refused):
        assert is_refused(inserting(*BLOCK), file(*BLOCK, gap=gap)) == refused

    def test_or_a_long_one_anywhere(self):
        assert is_refused(inserting(*LONG), file(*LONG, *LONG, gap=99))

    @pytest.mark.parametrize(("count", "refused"), [(3, False), (4, True)])
    def test_four_words_are_distinct(self, count, refused):
        run = [" ".join(f"word{n}" for n in range(count))]
        assert is_refused(inserting(*run), file(*run, *run, gap=20)) == refused

    @pytest.mark.parametrize(("count", "refused"), [(11, False), (12, True)])
    def test_twelve_words_are_long(self, count, refused):
        run = [" ".join(f"word{n}" for n in range(count))]
        assert is_refused(inserting(*run), file(*run, gap=99)) == refused

    def test_an_unsure_hunk_minds_one_anywhere(self):
        assert is_refused(inserting(*BLOCK), file(*BLOCK, *BLOCK, gap=99, fuzz=True))

    @pytest.mark.parametrize("run", [["if x is y or z: go()"], ["return first + second"]])
    def test_short_words_and_three_long_ones_are_not_distinct(self, run):
        assert not is_refused(inserting(*run), file(*run, gap=20, fuzz=True))

    def test_an_agent_may_copy_one(self):
        body = (" six", *(f"+{line}" for line in LONG), " red")
        assert not is_refused(envelope("@@", *body), file(*LONG, gap=9))
        fuzzy = unnumbered(" one", " two", *body, " tan", " sky")
        assert is_refused(fuzzy, file(*LONG, gap=9, fuzz=True))

    def test_a_hunk_that_fits_nowhere_names_it(self):
        assert explained(inserting(*BLOCK), lines("x", *BLOCK)) == [
            "may be applied already: the file has all 2 added lines, at line 2"
        ]
        assert fate(inserting(*BLOCK), lines(*BLOCK), already_applied="apply") == "mismatch"

    def test_an_ambiguous_hunk_stays_so(self):
        data = lines(*BLOCK) + filler(9) + lines(*ABOVE, *BELOW) * 2
        assert fate(inserting(*BLOCK), data) == "several-places"

    def test_lines_that_the_patch_moves_are_no_copy(self):
        removal = hunk(*(f"-{line}" for line in BLOCK))
        patch = diff(removal, inserting(*BLOCK).partition(b"b/f\n")[2])
        assert not is_refused(patch, file(*BLOCK, gap=5))


class TestAnEditedCopy:
    RUN = ("def open_below(base, name):", "check(name, base)", "walk(all_parts)", "close(folder)")

    def test_half_of_it_next_to_the_hunk(self):
        copy = (self.RUN[1], "more()", "lines()", self.RUN[2])
        assert explained(inserting(*self.RUN), file(*copy, gap=2))[0].endswith(
            "the file has 2 of the 4 added lines, at line 1"
        )
        assert not is_refused(inserting(*self.RUN), file(*copy, gap=6))

    @pytest.mark.parametrize(("gap", "refused"), [(5, True), (6, False)])
    def test_for_an_unsure_hunk_it_need_not_be_distinct(self, gap, refused):
        patch, copy = inserting("def session", "env[key]"), ("def session", "env.get(key)")
        assert is_refused(patch, file(*copy, gap=gap, fuzz=True)) == refused
        assert not is_refused(patch, file(*copy))

    def test_then_it_must_start_as_the_run_does(self):
        assert not is_refused(inserting("if empty:", "val = 0"), file("val = 0", fuzz=True))

    def test_not_if_the_file_has_those_lines_elsewhere_too(self):
        assert not is_refused(inserting(*self.RUN), file(*self.RUN[1:3]) + lines(*self.RUN[1:3]))

    def test_not_less_than_half(self):
        assert not is_refused(inserting(*self.RUN, "x()"), file(*self.RUN[1:3]))

    def test_half_of_it_under_its_first_line(self):
        copy = (self.RUN[0], *["rewritten()"] * 20, self.RUN[3])
        assert is_refused(inserting(*self.RUN), file(*copy, gap=99, fuzz=True))
        assert not is_refused(inserting(*self.RUN), file(*copy, gap=99))
        assert not is_refused(inserting(*self.RUN), file(*copy, *copy, gap=99, fuzz=True))

    @pytest.mark.parametrize(("grown", "refused"), [(30, True), (31, False)])
    def test_it_may_have_grown_to_eight_times_its_length(self, grown, refused):
        copy = (self.RUN[0], *["rewritten()"] * grown, self.RUN[1], self.RUN[1])
        assert is_refused(inserting(*self.RUN), file(*copy, gap=99, fuzz=True)) == refused

    @pytest.mark.parametrize(("first", "refused"), [("#ifdef WIN", False), ("def run(args)", True)])
    def test_its_first_line_must_have_three_words(self, first, refused):
        copy = (first, ".", self.RUN[1])
        assert (
            is_refused(inserting(first, *self.RUN[1:]), file(*copy, gap=99, fuzz=True)) == refused
        )

    def test_the_hunks_own_context_is_no_copy(self):
        context = ("check(name, base)", "walk(all_parts)")
        marked = [f" {line}" for line in context]
        patch = numbered(*marked, *(f"+{x}" for x in context), "+new()", " a", " b", at=9)
        assert not is_refused(patch, lines(*context, "a", "b"))
