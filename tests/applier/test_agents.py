"""Where the hunks of coding agents go, and the slips that are mended in any form."""

from contextlib import suppress

import pytest
from support import EDIT, WEEK, applied, crlf, lines, plain, refusal, write_tree

import patchpy
from patchpy.render import report

CART = lines(
    "import os",
    "",
    "",
    "class Cart:",
    "    def total(self):",
    "        t = 0",
    "",
    "        for item in self.items:",
    "            t += item.price",
    "            self.seen += 1",
    "        return t",
)
TWINS = lines(
    *("class A:", "    def run(self):", "        return 1", ""),
    *("class B:", "    def run_all(self):", "        return 1", ""),
    *("    def run(self):", "        return 1"),
)
ONE_TO_TWO = ("-        return 1", "+        return 2")


def envelope(*body):
    return lines("*** Begin Patch", "*** Update File: f", *body, "*** End Patch")


def block(*body):
    old, new = ([line[1:] for line in body if line[:1] != other] for other in "+-")
    return lines("f", "```", "<<<<<<< SEARCH", *old, "=======", *new, ">>>>>>> REPLACE", "```")


def numbered(*body):
    old, new = (sum(line[:1] != other for line in body) for other in "+-")
    return plain(f"@@ -4,{old} +4,{new} @@", *body)


def unnumbered(*body):
    return plain("@@", *body)


each_form = pytest.mark.parametrize("form", [numbered, unnumbered, envelope, block])
agent_forms = pytest.mark.parametrize("form", [envelope, block])


def once(patch, data, **options):
    """The result, having checked that a second run takes it for done."""
    new = applied(patch, data, **options)
    assert not patchpy.apply(patchpy.parse(patch), {"f": new}, **options).written
    return new


def changed_lines(patch, data=TWINS):
    pairs = zip(data.splitlines(), once(patch, data).splitlines(), strict=True)
    return [number for number, (old, new) in enumerate(pairs, 1) if old != new]


def repairs(patch, data):
    return patchpy.apply(patchpy.parse(patch), {"f": data}).files[0].hunks[0].repairs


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
def test_both_slips_at_once(form):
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
def test_two_places_are_a_conflict_that_lists_them(form):
    conflict = refusal(form(*ONE_TO_TWO), TWINS)
    assert (conflict.reason, conflict.places) == ("ambiguous", (3, 7, 10))


@agent_forms
@pytest.mark.parametrize("last", [b"a\nb\n", b"a\nb", b"a \nb\n"])
def test_no_edge_and_no_invisible_difference_chooses(form, last):
    assert refusal(form(" a", "-b", "+c"), b"a\nb\nx\n" + last).places == (1, 4)


@agent_forms
def test_there_is_no_fuzz(form):
    patch = form(" class Basket:", "     def total(self):", "-        t = 0", "+        t = 1")
    conflict = refusal(patch, CART)
    assert (conflict.expected, conflict.flag) == ("class Basket:\n", None)


@agent_forms
def test_the_exact_bytes_win_over_a_twin_at_another_depth_on_both_runs(form):
    old = lines("go()", "stop()", "if x:", "    go()", "    stop()")
    assert changed_lines(form(" go()", "-stop()", "+halt()"), old) == [2]


@agent_forms
def test_a_second_run_does_not_remove_a_twin_at_another_depth(form):
    new = applied(form("-log()"), lines("log()", "if x:", "    log()"))
    assert refusal(form("-log()"), new).reason == "mismatch"


@agent_forms
def test_a_result_that_is_elsewhere_by_chance_does_not_hide_the_original(form):
    assert applied(form("-x = 1", "+x = 2"), lines("x = 2", "x = 1")) == lines("x = 2", "x = 2")


@agent_forms
def test_a_common_line_does_not_pass_for_the_result_of_a_hunk_that_is_wrong(form):
    assert refusal(form("-        return 0", "+        return 1"), TWINS).reason == "mismatch"


@agent_forms
@pytest.mark.parametrize("body", [(" import os", "+import sys"), ("+import sys", " import os")])
def test_lines_are_added_once(form, body):
    assert once(form(*body), CART).count(b"import sys") == 1


def test_blocks_that_build_on_each_other_are_applied_once():
    patch = block(" import os", "+import sys") + block("-import sys", "+import re")
    assert once(patch, CART) == CART.replace(b"os\n", b"os\nimport re\n")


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
    assert refusal(envelope(f"@@ {anchor}", *ONE_TO_TWO), TWINS).places == places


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
    assert words in refusal(patch, TWINS).message


def test_end_of_file():
    assert changed_lines(envelope("@@", *ONE_TO_TWO, "*** End of File")) == [10]
    patch = envelope("@@", "-class B:", "+class C:", "*** End of File")
    assert refusal(patch, TWINS).message == "fits only at line 5, not at the end"


def test_the_order_of_hunks_narrows_their_places():
    assert changed_lines(envelope("@@", *ONE_TO_TWO, "@@", "-class B:", "+class C:")) == [3, 5]
    assert changed_lines(envelope(*("@@", *ONE_TO_TWO) * 3)) == [3, 7, 10]
    assert refusal(envelope(*("@@", *ONE_TO_TWO) * 2), TWINS).reason == "ambiguous"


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
    assert refusal(envelope("@@ def run(self):", "+        go()"), TWINS).places == (3, 10)


def test_lines_added_at_the_end_start_a_line_of_their_own():
    assert applied(envelope("@@", "+b"), b"a\r\nz").startswith(b"a\r\nz\r\nb")


@agent_forms
def test_a_bare_removal_cannot_be_undone(form):
    assert "nothing says where" in refusal(form("-gone"), CART, reverse=True).message


@each_form
def test_a_skipped_line_is_named_even_in_a_shifted_hunk(form):
    conflict = refusal(form("-for item in self.items:", "-    self.seen += 1", "-return t"), CART)
    assert (conflict.expected, conflict.found) == (None, "            t += item.price\n")
    assert conflict.hint == "the patch skips this line of the file"
    assert conflict.closest_text == b"".join(CART.splitlines(keepends=True)[7:]).decode()


@each_form
def test_an_invented_line_is_named(form):
    body = ("-class Cart:", "-    size = 0", "-    def total(self):", "-        t = 0")
    conflict = refusal(form(*body), CART)
    assert (conflict.differing_line, conflict.expected) == (5, "    size = 0\n")
    assert conflict.hint == "the patch has a line here that the file lacks"


@agent_forms
def test_a_single_line_that_is_misremembered_is_shown_and_not_patched(form):
    conflict = refusal(form("-            t += item.cost", "+            t += 1"), CART)
    assert (conflict.closest_line, conflict.closest_text) == (9, "            t += item.price\n")


@agent_forms
def test_alike_repairs_share_a_line(form):
    bodies = [[f"-{'  ' * (n == 3)}x{n}", f"+{'  ' * (n == 3)}y{n}"] for n in range(20)]
    patch = b"".join(block(*body) for body in bodies)
    if form is envelope:
        patch = envelope(*(line for body in bodies for line in ("@@", *body)))
    result = patchpy.apply(patchpy.parse(patch), {"f": lines(*(f"  x{n}" for n in range(20)))})
    assert list(report.outcomes(result, dry_run=False, verbose=False, colour=False)) == [
        "patched f",
        "  hunks 1-3 and 5-20: shifted the indentation to the file's, that of the added lines too",
    ]


def test_alike_repairs_to_the_text_share_a_line():
    hunks = [line for n in range(4) for line in (f"@@ -{9 * n + 1},9 +1,9 @@", "-a", "+b")]
    patches = patchpy.parse(b"\xef\xbb\xbf" + plain(*hunks) + plain("@@ -1 +1 @@", "-a", "+b"))
    mark, recounts = report.gathered(patches.repairs)
    assert mark == patches.repairs[0]
    assert recounts.startswith("<patch> lines 3, 6, 9 and 12: ")


def test_a_reversed_run_does_not_call_an_unpatched_file_patched(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK, "p": EDIT})
    assert cli("apply", "-R", "p")[:2] == (0, "skipped f: possibly not patched\n")
    assert '"possibly already patched"' in cli("apply", "-R", "--json", "p")[1]


def test_a_hunk_of_context_alone_names_the_block_that_the_next_one_is_in():
    old = lines("fn a() {", "  go();", "}", "", "fn b() {", "  go();", "}")
    patch = envelope("@@", " fn a() {", "@@", " }", "+", "+fn new() {", "+  stop();", "+}")
    assert once(patch, old) == old.replace(b"fn b", b"fn new() {\n  stop();\n}\n\nfn b")
    assert refusal(envelope("@@", " fn a() {", "@@", "-  go();"), old).places == (2, 6)


@each_form
def test_spaces_on_a_blank_line_do_not_count(form):
    patch = form(
        "-        t = 0", "+        t = 1", "         ", "-        for item in self.items:"
    )
    new = CART.replace(b"t = 0", b"t = 1").replace(b"        for item in self.items:\n", b"")
    assert applied(patch, CART) == new
    assert repairs(patch, CART) == ("ignored spaces that the patch has on blank lines",)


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


def test_added_lines_alone_do_not_jump_from_a_hunk_of_context_to_the_end():
    assert refusal(envelope("@@", " import os", "@@", "+import re"), CART).reason == "ambiguous"
    assert once(envelope("@@", "         return t", "@@", "+main()"), CART) == CART + b"main()\n"


@pytest.mark.parametrize("form", [unnumbered, envelope, block])
def test_the_one_original_is_changed_though_its_result_is_elsewhere_too(form):
    old = lines("a = [", "]", "", "b = [", "]", "ignore = 1", "")
    assert applied(form(" ]", "-ignore = 1", " "), old) == old.replace(b"ignore = 1\n", b"")


@pytest.mark.parametrize("form", [unnumbered, envelope])
def test_a_second_run_leaves_a_twin_that_the_order_of_hunks_ruled_out(form):
    old = lines("one", "x = 1", "two", "three", "four", "one", "x = 1", "two")
    patch = form(" one", "-x = 1", "+x = 2", " two", "@@", "-three", "+3", " four")
    new = old.replace(b"1", b"2", 1).replace(b"three", b"3")
    tree = {"f": old}
    for _ in range(2):
        with suppress(patchpy.ConflictError):
            patchpy.apply(patchpy.parse(patch), tree)
        assert tree == {"f": new}


def test_spaces_added_to_a_file_of_tabs_are_named():
    patch = patchpy.parse("--- f\n+++ f\n@@ -1,2 +1,3 @@\n def f():\n     a()\n+    b()\n")
    tabs, spaces = {"f": b"def f():\n\ta()\n"}, {"f": b"def f():\n  a()\n"}
    assert patchpy.apply(patch, tabs, ignore_whitespace=True).warnings == (
        "f: the added lines are indented with spaces and the file with tabs, or the other way",
    )
    assert patchpy.apply(patch, spaces, ignore_whitespace=True).warnings == ()
