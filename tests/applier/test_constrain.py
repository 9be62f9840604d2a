"""Step 2 of placement: anchors, edges, the order of hunks, and overlap."""

from contextlib import suppress

import pytest
from hunks import (
    ONE_TO_TWO,
    TWO_CLASSES,
    block,
    changed_lines,
    diff,
    envelope,
    explained,
    fate,
    filler,
    hunk,
    numbered,
    once,
    reported,
    unnumbered,
    words,
)
from support import (
    BODY,
    EDIT,
    FEAST,
    NO_EOL,
    WEEK,
    applied,
    lines,
    plain,
    refusal,
)

import patchpy


def test_alike_hunks_take_their_places_in_order():
    patch = plain("@@", *BODY, "@@", *BODY)
    assert applied(patch, WEEK + filler(3) + WEEK) == FEAST + filler(3) + FEAST


def test_two_hunks_cannot_change_the_same_lines():
    assert (
        refusal(EDIT + lines("@@ -1,7 +1,7 @@", *BODY).replace(b"feast", b"fast"), WEEK).reason
        == "overlap"
    )


@pytest.mark.parametrize(
    ("anchors", "line"),
    [
        (["@@ class A:"], 3),
        (["@@ class A"], 3),
        (["@@ class B:", "@@     def run(self):"], 10),
        (["@@ class B", "@@ def run"], 10),
        (["@@ def run_a"], 7),
        (["@@ run_all"], 7),
        (["@@ class B:", "@@ def run(self):", "     def run(self):"], 10),
        (["@@ class A:", " class A:", "     def run(self):"], 3),
    ],
)
def test_anchors_narrow_the_search(anchors, line):
    assert changed_lines(envelope(*anchors, *ONE_TO_TWO)) == [line]


@pytest.mark.parametrize(("anchor", "places"), [("class B:", (7, 10)), ("def run(", (3, 10))])
def test_an_anchor_that_leaves_two_places_chooses_neither(anchor, places):
    assert refusal(envelope(f"@@ {anchor}", *ONE_TO_TWO), TWO_CLASSES).places == places


def test_an_anchor_may_be_the_line_that_changes_or_serve_two_hunks():
    assert changed_lines(envelope("@@ class B:", "-class B:", "+class C:")) == [5]
    first = ("@@ class B:", "-    def run_all(self):", "+    def all(self):")
    assert changed_lines(envelope(*first, "@@ class B:", "     def run(self):", *ONE_TO_TWO)) == [
        6,
        10,
    ]


@pytest.mark.parametrize(
    ("head", "words"),
    [
        (["@@ class C:"], "its anchor 'class C:' is not in the file"),
        (
            ["@@ class B:", "@@ class A:"],
            "its anchor 'class A:' is not below the anchors before it",
        ),
        (["@@ def run_all(self):"], "fits only at line 5, not below its anchor"),
        (["@@", "-    def run_all(self):", "@@"], "fits only at line 5, not below the hunk before"),
    ],
)
def test_what_a_hunk_says_of_its_place_must_be_true(head, words):
    patch = envelope(*head, "-class B:", "+class D:")
    assert words in refusal(patch, TWO_CLASSES).message


def test_end_of_file():
    assert changed_lines(envelope("@@", *ONE_TO_TWO, "*** End of File")) == [10]
    patch = envelope("@@", "-class B:", "+class C:", "*** End of File")
    assert refusal(patch, TWO_CLASSES).message == "fits only at line 5, not at the end"


def test_the_order_of_hunks_narrows_their_places():
    assert changed_lines(envelope("@@", *ONE_TO_TWO, "@@", "-class B:", "+class C:")) == [3, 5]
    assert changed_lines(envelope(*("@@", *ONE_TO_TWO) * 3)) == [3, 7, 10]
    assert refusal(envelope(*("@@", *ONE_TO_TWO) * 2), TWO_CLASSES).reason == "ambiguous"


def test_a_hunk_of_context_alone_names_the_block_that_the_next_one_is_in():
    old = lines("fn a() {", "  go();", "}", "", "fn b() {", "  go();", "}")
    patch = envelope("@@", " fn a() {", "@@", " }", "+", "+fn new() {", "+  stop();", "+}")
    assert once(patch, old) == old.replace(b"fn b", b"fn new() {\n  stop();\n}\n\nfn b")
    assert refusal(envelope("@@", " fn a() {", "@@", "-  go();"), old).places == (2, 6)


@pytest.mark.parametrize("form", [unnumbered, envelope])
def test_a_second_run_leaves_a_duplicate_that_the_order_of_hunks_ruled_out(form):
    old = lines("one", "x = 1", "two", "three", "four", "one", "x = 1", "two")
    patch = form(" one", "-x = 1", "+x = 2", " two", "@@", "-three", "+3", " four")
    new = old.replace(b"1", b"2", 1).replace(b"three", b"3")
    tree = {"f": old}
    for _ in range(2):
        with suppress(patchpy.ConflictError):
            patchpy.apply(patchpy.parse(patch), tree)
        assert tree == {"f": new}


FUNCTIONS = lines("def f():", "  one", "  two", "def g():", "  six", "  ten")


class TestAnchors:
    def test_a_hunk_without_context_stays_in_the_block(self):
        assert fate(envelope("@@ def f():", "-  six", "+  6"), FUNCTIONS) == "outside-block"
        assert fate(envelope("@@ def f():", "-  two"), FUNCTIONS) == FUNCTIONS.replace(
            b"  two\n", b""
        )

    def test_one_with_context_may_go_past_it_unless_the_run_is_strict(self):
        patch = envelope("@@ def f():", "-  six", "+  6", "   ten")
        assert fate(patch, FUNCTIONS) == FUNCTIONS.replace(b"six", b"6")
        assert fate(patch, FUNCTIONS, strict=True) == "block-under-strict"

    def test_a_match_in_the_block_ends_the_search(self):
        old = lines("def f():", "  a", "  b", "def g():", "  a", "  b")
        assert changed_lines(envelope("@@ def f():", "   a", "-  b", "+  c"), old) == [3]

    @pytest.mark.parametrize("old", [words("mark a b"), words("a mark x x x a b")])
    def test_a_line_of_flat_text_confines_nothing(self, old):
        assert reported(envelope("@@ mark", "-b", "+c"), old, strict=True) == []

    def test_the_line_under_a_flat_anchor_is_preferred_only_if_it_leaves_a_trace(self):
        old = words("mark a x a")
        assert fate(envelope("@@ mark", "-a", "+b"), old) == words("mark b x a")
        assert fate(envelope("@@ mark", "-a"), old) == "several-places"

    def test_the_last_line_may_be_an_anchor(self):
        assert fate(envelope("@@ end", "+new"), words("a end")) == words("a end new")

    def test_an_inner_anchor_must_be_in_the_block_of_the_outer_one(self):
        old = lines("class A:", "  x", "class B:", "  def f():", "    y")
        assert fate(envelope("@@ class A:", "@@ def f():", "-    y"), old) == "outside-block"
        assert fate(envelope("@@ class A:", "@@ def f():", "+    z"), old) == "anchors-out-of-order"

    @pytest.mark.parametrize(
        ("old", "anchors"),
        [
            (["class A:", "  x", "class B:", "  y"], ["@@ class A:", "@@ x"]),
            (["mark", "class A:", "  x", "class B:", "  y"], ["@@ mark", "@@ class A:"]),
        ],
    )
    def test_any_anchor_that_opens_a_block_confines(self, old, anchors):
        assert fate(envelope(*anchors, "-  y", "+  z"), lines(*old)) == "outside-block"

    @pytest.mark.parametrize(
        "text",
        [
            ['  "a": {', "    x", "  },", '  "b": {', "    y", "  }"],
            ["#a {", "  x", "}", "#b {", "  y", "}"],
            ["- name: a", "  x", "- name: b", "  y"],
            ["[a]", "x", "w", "[b]", "y"],
        ],
    )
    def test_a_block_of_data_ends_at_the_next_one(self, text):
        y = next(line for line in text if line.strip() == "y")
        assert fate(envelope(f"@@ {text[0]}", f"-{y}", "+z"), lines(*text)) == "outside-block"

    @pytest.mark.parametrize(
        "text",
        [
            ["int f(void)", "{", "  x();", "out:", "  y", "}"],
            ["def f", "  x", "rescue Error", "  y", "end"],
            ["def f():", '  x = """', "text", '"""', "  y"],
        ],
    )
    def test_a_label_a_clause_or_a_long_string_does_not_end_a_block(self, text):
        patch = envelope(f"@@ {text[0]}", "-  y", "+  z")
        assert fate(patch, lines(*text)) == lines(*text).replace(b"  y", b"  z")

    def test_flat_anchors_only_follow_one_another(self):
        patch = envelope("@@ a", "@@ d", "+new")
        assert fate(patch, words("d a b c d e")) == words("d a b c d new e")

    def test_a_whole_line_goes_before_one_that_starts_so(self):
        assert fate(envelope("@@ end", "+new"), lines("end if", "end")) == lines(
            "end if", "end", "new"
        )

    def test_an_anchor_that_is_everywhere(self):
        assert fate(envelope("@@ x", "-y", "+z"), b"x\n" * 1000 + b"y\n") == "too-common"

    def test_a_hunk_that_adds_a_line_like_its_anchor_still_needs_the_anchor(self):
        assert fate(envelope("@@ def g", "+def g():"), words("a b")) == "missing-anchor"

    def test_a_hunk_repeats_its_anchor_only_in_whole_words(self):
        assert fate(envelope("@@ run", "-run_all", "+x"), words("run_all")) == "outside-address"
        assert fate(envelope("@@ run", "-run()", "+x"), words("run()")) == b"x\n"
        assert fate(envelope("@@ run(", "-run(a)", "+x"), words("run(a)")) == b"x\n"


class TestEdges:
    APPEND = diff(hunk(" a", " b", "+c"))

    def test_strict_keeps_a_hunk_at_its_edge(self):
        assert explained(self.APPEND, words("a b z"), strict=True) == [
            "fits only at line 1, and its short context is for the file's end",
            "it goes there without --strict",
        ]
        assert fate(self.APPEND, words("a b z a b"), strict=True) == words("a b z a b c")

    def test_a_result_may_be_off_its_edge(self):
        assert reported(self.APPEND, words("a b c z"), strict=True) == []

    def test_a_miscounted_hunk_has_been_reported_already(self):
        assert reported(diff(lines("@@ -1,1 +1,2 @@", " a", " b", "+c")), words("a b z")) == []

    def test_short_context_above_is_for_the_top_only_at_line_1(self):
        assert reported(numbered("+new", " b", " c", at=2), words("a b c")) == []
        assert reported(numbered("-b", "+new", at=1), words("a b c")) == [
            "hunk 1 at line 2: offset 1 line"
        ]

    def test_a_heading_shows_that_diff_wrote_the_context(self):
        old = lines("def f():", " a", " b", " a")
        patch = diff(lines("@@ ... @@ def f():", "  a", "+ new"))
        assert fate(patch, old) == old + b" new\n"

    def test_in_another_file_a_hunk_without_context_is_for_the_end(self):
        patch = diff(hunk("-a", "+b"), index="1234567..89abcde")
        assert reported(patch, words("a z"))[0].endswith("and it went elsewhere")
        assert reported(diff(hunk(*BODY), index="1234567..89abcde"), WEEK + b"z\n") == []

    def test_a_hunk_for_a_file_without_a_last_newline_may_meet_one_that_goes_on(self):
        patch = diff(hunk(" a", "+new", " b", NO_EOL))
        assert fate(patch, words("a b c")) == words("a new b c")

    def test_a_hunk_that_takes_the_last_newline_has_no_place_in_mid_file(self):
        assert fate(diff(hunk(" a", "-b", "+c", NO_EOL)), words("a b z"), strict=True) == (
            "weak-match"
        )


class TestOrder:
    def test_a_diff_may_be_out_of_order(self):
        patch = diff(hunk(" x", "-y", "+Y", " z", at=1), hunk(" a", "-b", "+B", " c", at=9))
        assert fate(patch, words("a b c x y z a b c")) == words("a b c x Y z a B c")
        assert fate(patch, words("a b c x y z")) == words("a B c x Y z")

    def test_lines_for_the_end_may_be_written_first(self):
        assert fate(envelope("@@", "+new", "@@", "-a", "+A"), words("a b")) == words("A b new")

    def test_they_do_not_loosen_the_order_of_the_others(self):
        patch = envelope("@@", "-b", "+B", "@@", "+new", "@@", "-a", "+A")
        assert fate(patch, words("a b a c")) == words("a B A c new")

    def test_lines_under_an_anchor_keep_their_order(self):
        assert fate(envelope("@@ b", "+new", "@@", "-a"), words("a b")) == "out-of-order"

    def test_blocks_have_no_order(self):
        assert fate(block("-b", "+B") + block("-a", "+A"), words("a b")) == words("A B")

    def test_alike_insertions_take_one_place_each(self):
        patch = envelope(*("@@", " x", "+y", " z") * 2)
        assert fate(patch, words("x z x z")) == words("x y z x y z")

    def test_many_places_are_narrowed_too(self):
        patch = envelope(*("@@", "-x", "+y") * 14)
        assert fate(patch, b"x\n" * 14) == b"y\n" * 14

    def test_a_hunk_may_repeat_the_context_alone_before_it(self):
        patch = envelope("@@", " a", " b", "@@", "+new", " a", " b", " c")
        assert fate(patch, words("a b c")) == words("new a b c")

    def test_a_hunk_of_context_alone_needs_no_unique_place(self):
        assert fate(envelope("@@", " a", "@@", "-c", "+C"), words("a a c")) == words("a a C")

    def test_a_hunk_that_has_no_place_after_one_of_context_alone(self):
        assert fate(envelope("@@", " a", "@@", "-gone", "+new"), words("a b")) == "mismatch"

    def test_a_removal_between_context_goes_into_the_block_named_before_it(self):
        body = ["  a", "  b", "  c"]
        old = lines("def f():", *body, "def g():", *body)
        patch = envelope("@@", " def f():", "@@", "   a", "-  b", "   c")
        assert fate(patch, old) == old.replace(b"  b\n", b"", 1)

    def test_hunks_of_context_alone_nest(self):
        body = ["  def f():", "    a"]
        old = lines("class A:", *body, "class B:", *body)
        patch = envelope("@@", " class A:", "@@", "   def f():", "@@", "-    a", "+    b")
        assert fate(patch, old) == old.replace(b"    a", b"    b", 1)


class TestOverlap:
    def test_an_agent_may_append_twice(self):
        assert fate(envelope("@@", "+one", "@@", "+two"), b"a\n") == words("a one two")
        assert fate(envelope("@@", " a", "+one", "@@", "+two"), b"a\n") == words("a one two")

    @pytest.mark.parametrize("body", [("+one",), (" a", "+one", " b")])
    def test_two_hunks_of_a_diff_cannot_add_at_one_point(self, body):
        first = hunk(*body)
        assert fate(diff(first, first.replace(b"one", b"two")), words("a b")) == "overlap"

    def test_a_hunk_may_come_above_an_earlier_one(self):
        patch = diff(hunk("-c", "+C", at=3), hunk("-a", "+A", at=1))
        assert fate(patch, words("a b c")) == words("A b C")
