"""Step 4 of placement: whether the best match proves enough."""

import pytest
from hunks import (
    TWO_CLASSES,
    agent_forms,
    block,
    diff,
    envelope,
    fate,
    filler,
    hunk,
    numbered,
    once,
    unnumbered,
    words,
)
from support import WEEK, applied, between, lines, plain, refusal


def test_blank_lines_and_braces_prove_nothing():
    patch = plain("@@ -5,6 +5,7 @@", " one()", " two()", " }", "+new()", " ", " three()", " four()")
    assert refusal(patch, lines(*"abcdef", "}", "", *"ghij")).reason == "mismatch"


def test_a_hunk_for_a_function_that_is_not_there_does_not_land_in_its_sibling():
    body = (
        "   setup()",
        "   run(2)",
        "   assert ok",
        "+  assert more",
        " ",
        " def last():",
        "   pass",
    )
    sibling = lines("def test_one():", "  go()", "  assert ok", "", "def other():", "  stop()")
    assert refusal(plain("@@ -40,6 +40,7 @@ def test_two():", *body), sibling).reason == "mismatch"


def test_an_empty_result_is_no_evidence():
    assert refusal(plain("@@ -2 +1,0 @@", "-gone"), WEEK).reason == "mismatch"


def test_a_function_that_was_edited_does_not_count_as_deleted():
    old = lines(
        "import a",
        "import b",
        "X = 1",
        "",
        "def old():",
        "    return 2",
        "",
        "def keep():",
        "    pass",
    )
    patch = between(old, old.replace(b"def old():\n    return 2\n\n", b""))
    assert refusal(patch, old.replace(b"return 2", b"return 3")).found == "    return 3\n"


@pytest.mark.parametrize("duplicate", ["  timeout = 30", "  timeout = 45"])
def test_a_duplicate_does_not_stand_in_for_the_place_that_was_edited(duplicate):
    def function(name, line):
        return lines(f"def {name}():", "  connect()", "  open()", line, "  run()", "  close()", "")

    old, new, mine = (function("read", f"  timeout = {n}") for n in (30, 45, 60))
    assert refusal(between(old, new), mine + function("write", duplicate)).closest_line == 1


def test_context_that_is_only_close_by_anchors_nothing():
    patch = plain(
        "@@ -1,6 +1,7 @@", " A = 1", " B = 2", " ", "+C = 3", " ", " class One:", "     pass"
    )
    drifted = lines("A = 1", "B = 2", "class One:", "    pass", "", "", "class Two:", "    pass")
    assert refusal(patch, drifted).reason == "mismatch"


def test_alike_context_under_another_heading_is_a_sibling_and_no_evidence():
    def case(name):
        body = (f"start(log, '{name}')", f"run(log, '{name}')", "flush(log)", "check(log)")
        return [f"    {line}" for line in (*body, f"close(log, '{name}')", f"end({name})")]

    context = [" " + line for line in case("new")]
    patch = plain("@@ -5,6 +5,7 @@ def test_new():", *context[:3], "+    rotate()", *context[3:])
    old = lines(
        "def test_one():", *case("one"), "def test_two():", "    check(log)", "    flush(log)"
    )
    assert refusal(patch, old).reason == "mismatch"
    assert b"rotate" in applied(patch.replace(b"test_new", b"test_one"), old)


@agent_forms
def test_a_common_line_does_not_pass_for_the_result_of_a_hunk_that_is_wrong(form):
    assert refusal(form("-        return 0", "+        return 1"), TWO_CLASSES).reason == "mismatch"


@agent_forms
def test_a_removal_with_context_on_one_side_is_done_only_if_nothing_like_it_is_left(form):
    patch = form(" import os", "-from a import b")
    assert once(patch, lines("import os", "from a import b", "go()")) == lines("import os", "go()")
    for rest in (["from a import b, c"], ["go()", "go()", "go()", "from a import b"]):
        assert refusal(patch, lines("import os", *rest)).reason == "mismatch"


@pytest.mark.parametrize("form", [unnumbered, envelope, block])
def test_a_result_by_chance_does_not_hide_that_the_original_is_misremembered(form):
    old = lines("def a():", "    return None", "", "def b():", "    return compute(1)")
    assert refusal(form("-    return compute(2)", "+    return None"), old).closest_line == 5


def lands(patch, data, **options):
    """Whether the patch is applied. If not, what it matches must have proved too little."""
    found = fate(patch, data, **options)
    assert isinstance(found, bytes) or found in ("mismatch", "weak-match")
    return isinstance(found, bytes)


def indented(text):
    return lines(*(f"  {word}".rstrip(" _") for word in text.split()))


class TestAllLinesMatch:
    def test_the_expected_line_needs_no_proof(self):
        assert lands(numbered("-  }", at=2, heading="def g():"), lines("def f():", "  }"))

    def test_another_heading_needs_significant_lines(self):
        assert not lands(numbered("-  }", at=9, heading="def g():"), lines("def f():", "  }"))
        assert lands(numbered("-  }", at=9, heading="def f():"), lines("def f():", "  }"))

    def test_a_repair_needs_them_too(self):
        assert not lands(block("   }", "+  new"), lines("a", "}"))

    def test_a_hunk_that_holds_its_heading_cannot_be_asked_for_it(self):
        patch = numbered(" }", " f {", "+  new", " }", " }", at=9, heading="f {")
        old = lines("}", "f {", "}", "}")
        assert lands(patch, old + filler(200) + old)

    def test_an_indented_heading_has_only_its_like_for_rivals(self):
        patch = numbered("-    }", at=9, heading="def g():")
        assert lands(patch, lines("  def g():", "  x = 1", "    }"))
        assert not lands(patch, lines("  def g():", "  def h():", "    }"))

    def test_a_line_that_only_mentions_the_heading_is_not_the_heading(self):
        patch = numbered("-  }", at=9, heading="g()")
        assert not lands(patch, lines("g()", "h()", "  call g()", "  }"))

    def test_a_top_level_heading_ends_at_any_word(self):
        assert not lands(numbered("-  }", at=9, heading="def g():"), lines("def g():", "X", "  }"))


class TestFuzz:
    """Fuzz drops "top" and "end", and leaves "a", "old" and "b". Two further functions have each
    of these lines, so that together they are worth one piece of evidence."""

    BODY = ("   top", "   a", "-  old", "+  new", "   b", "   end")
    OTHERS = lines("def others():") + indented("a _ old _ b _") * 2
    OWN = lines("def f():") + indented("x a old b y")

    def file(self, *above):
        return filler(40) + lines(*above) + self.OWN + filler(40, "more") + self.OTHERS

    def patch(self, at=30, heading="", others=()):
        hunks = sorted([(at, hunk(*self.BODY, at=at, heading=heading)), *others])
        return diff(*(text for _, text in hunks))

    def neighbour(self, word, number, at):
        return at, hunk(f"-{word} {number}", "+other", at=at)

    def test_one_piece_of_evidence_answers_the_penalty_for_dropping_both_sides(self):
        assert lands(self.patch(), self.file())

    def test_a_number_past_the_end_of_the_file_is_a_second_penalty(self):
        assert not lands(self.patch(at=300), self.file())

    def test_so_is_a_heading_that_the_file_lacks(self):
        assert not lands(self.patch(heading="def g():"), self.file())
        assert lands(self.patch(heading="def g():"), self.file("def g():"))

    def test_so_is_dropped_context_that_stands_elsewhere_unless_the_heading_agrees(self):
        assert not lands(self.patch(), b"  top\n" + self.file())
        assert lands(self.patch(heading="def f():"), b"  top\n" + self.file())

    @pytest.mark.parametrize(("gap", "is_close"), [(9, True), (10, False)])
    def test_dropped_context_that_is_close_by_is_evidence(self, gap, is_close):
        assert lands(self.patch(at=300), self.file("  top", *["."] * gap)) == is_close

    @pytest.mark.parametrize(("gap", "is_in_place"), [(1, True), (2, False)])
    def test_so_is_a_line_in_its_place_that_has_its_words(self, gap, is_in_place):
        data = self.file("  top;", *["."] * gap)
        assert lands(self.patch(at=300), data) == is_in_place

    def test_so_is_the_expected_line(self):
        assert lands(self.patch(at=42, heading="def g():"), self.file())

    @pytest.mark.parametrize(("at", "is_near"), [(10, True), (9, False)])
    def test_so_is_a_hunk_above_that_predicts_a_line_within_32(self, at, is_near):
        patch = self.patch(at, "def g():", [self.neighbour("filler", 0, at=1)])
        assert lands(patch, self.file()) == is_near

    def test_or_a_hunk_below(self):
        patch = self.patch(30, "def g():", [self.neighbour("more", 0, at=47)])
        assert lands(patch, self.file())

    def test_a_match_that_breaks_the_order_of_hunks_has_a_penalty(self):
        neighbour = self.neighbour("filler", 38, at=80)
        assert lands(self.patch(at=5), self.file())
        assert not lands(self.patch(at=5, others=[neighbour]), self.file())

    def test_braces_alone_do_under_the_heading_and_at_the_edge(self):
        patch = numbered("   one()", "   two()", " }", "+new", at=1, heading="fn f() {")
        body = ("  x()", "  y()", "  z()", "}")
        assert lands(patch, lines("fn f() {", *body))
        assert not lands(patch, lines("fn g() {", *body))
        assert not lands(patch, lines("fn f() {", *body, "more"))


class TestAnEditedPlace:
    """Another place has the hunk's context, around other lines."""

    BODY = (" top", "-old", "+new", " end")

    @pytest.mark.parametrize("text", ["top mine end . . x old end", "x old end . . top mine end"])
    def test_it_stops_a_match_with_fuzz_anywhere(self, text):
        assert not lands(numbered(*self.BODY, at=30), words(text) + filler(40))

    def test_also_if_the_hunk_has_no_numbers(self):
        assert not lands(unnumbered(*self.BODY), words("top mine end . . x old end"))

    def test_a_hunk_without_numbers_has_no_expected_line(self):
        patch = envelope("@@", " top", "-old", "+new", " a", " b")
        assert lands(patch, words("top mine a b . top old a _ b"))

    def test_it_stops_a_whole_match_only_from_the_expected_line(self):
        old = words("def top mine end . . top old end")
        assert not lands(numbered(*self.BODY, at=2, heading="def"), old)
        assert lands(numbered(*self.BODY, at=4, heading="def"), old)

    @pytest.mark.parametrize(
        ("body", "old"),
        [
            ((" ", "-old", "+new", " end"), "_ mine end . . x old end"),
            ((" top", "-old", "+new", " }"), "top mine } . . top old y"),
        ],
    )
    def test_blank_lines_and_braces_make_no_such_place(self, body, old):
        assert lands(numbered(*body, at=9), words(old) + filler(9))


class TestResults:
    def test_several_results_and_no_original(self):
        assert fate(envelope("@@", " a", "-b", "+c", " d"), words("a c d") * 2) == "skipped"

    def test_a_result_is_not_taken_for_a_copy_of_itself(self):
        assert fate(unnumbered(" a", "+new", " b"), words("a new b new")) == "skipped"

    def test_a_result_with_fuzz_needs_three_pieces_of_evidence(self):
        patch = numbered(" top", " a", "-old", "+new", " b", " end", at=1)
        assert fate(patch, words(". x a new b end")) == "skipped"
        assert fate(patch, words(". x a new b end . a . new . b . end")) == "mismatch"

    def test_three_lines_that_the_file_has_once_are_enough(self):
        patch = numbered(" top", " a", "-old", "+new", " b", " }", at=1)
        assert fate(patch, words(". x a new b }")) == "skipped"

    @pytest.mark.parametrize(("left", "verdict"), [("one", "skipped"), ("one two", "mismatch")])
    def test_without_fuzz_it_takes_half_of_the_removed_lines_to_refute_it(self, left, verdict):
        patch = block(" a", "-one", "-two", "-six", " b")
        assert fate(patch, words(f"{left} a b")) == verdict

    @pytest.mark.parametrize(
        ("removed", "left", "verdict"),
        [(4, 2, "mismatch"), (4, 3, "skipped"), (10, 4, "mismatch"), (10, 5, "skipped")],
    )
    def test_a_removal_is_traced_by_its_longer_half_and_four_lines_at_most(
        self, removed, left, verdict
    ):
        gone = ["x" * (20 - n) for n in range(removed)]
        data = words("top a") + b".\n" * 30 + lines(gone[left - 1])
        assert fate(block(" top", " a", *(f"-{line}" for line in gone)), data) == verdict

    def test_a_result_with_fuzz_is_checked_even_at_the_expected_line(self):
        patch = numbered(" top", " a", "-old", "+new", " b", " end", at=1)
        assert fate(patch, words("x a new b end old")) == "mismatch"

    def test_with_fuzz_one_removed_line_that_remains_refutes_it(self):
        patch = numbered(" top", " a", "-one", "-two", "-six", "+new", " b", " end", at=1)
        assert fate(patch, words("x a new b end")) == "skipped"
        assert fate(patch, words("x a new b end six")) == "mismatch"

    def test_removed_lines_beside_a_result_refute_it_unless_it_has_new_lines(self):
        assert fate(block(" a", "-old", " b"), words("old a b")) == "mismatch"
        assert fate(block(" a", "-old", "+new", " b"), words("old a new b")) == "skipped"

    def test_a_distinct_result_is_believed_beside_a_line_like_the_original(self):
        patch = block("-return compute(2)", "+raise Error(too, few, values)")
        assert fate(patch, lines("raise Error(too, few, values)", "return compute(1)")) == "skipped"

    def test_blank_lines_alone_show_no_result(self):
        assert fate(block("+", "-", "-", " a"), words("x _ a")) == "mismatch"
