"""What is said of a hunk that has no place, or that needed a repair."""

import pytest
from hunks import (
    CART,
    agent_forms,
    attempt,
    block,
    conflicts,
    diff,
    each_form,
    envelope,
    explained,
    filler,
    hunk,
    numbered,
    words,
)
from support import EDIT, FEAST, WEEK, applied, between, crlf, lines, plain, refusal, write_tree

import patchpy
from patchpy.render import report

LONG = WEEK + lines(*range(20))


BOTH = between(LONG, FEAST + lines(*range(15), "fifteen", *range(16, 20)))


def explanation(patch, data):
    with pytest.raises(patchpy.ConflictError) as caught:
        applied(patch, data)
    return str(caught.value).splitlines()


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


def test_every_failing_hunk_is_explained():
    assert explanation(BOTH, b"x\n" + LONG.replace(b"thu", b"thor").replace(b"15", b"xv")) == [
        "f: hunk 1 of 2 (<patch> line 3) does not fit",
        "  closest match: line 2, where 6 of 7 lines agree",
        "  line 5 in the patch:  thu",
        "  line 5 in the file:   thor",
        "f: hunk 2 of 2 (<patch> line 12) does not fit",
        "  closest match: line 21, where 6 of 7 lines agree",
        "  line 24 in the patch:  15",
        "  line 24 in the file:   xv",
    ]


@pytest.mark.parametrize(
    ("line", "shown"),
    [("\tthu", "'\\tthu'"), ("th\u200bu", "th\\u200bu"), ("thu\xa0", "'thu\\xa0'")],
)
def test_invisible_differences_are_made_visible(line, shown):
    assert (
        explanation(EDIT, WEEK.replace(b"thu", line.encode()))[3]
        == f"  line 4 in the file:   {shown}"
    )


def test_a_hunk_that_needs_fuzz_says_so():
    assert refusal(EDIT, WEEK.replace(b"sun", b"day"), fuzz=0).flag == "-F2"


def hint(patch, data, **options):
    conflict = conflicts(attempt(patch, data, **options)[1])[0]
    return conflict.flag, conflict.hint


@pytest.mark.parametrize(
    ("data", "options", "flag", "words"),
    [
        (crlf(WEEK), {"strict": True}, None, "only line ends differ"),
        (WEEK.replace(b"thu", b"\nthu"), {"strict": True}, None, "only indentation or blank"),
        (WEEK.replace(b"thu", b"  thu"), {}, "-l", "only whitespace differs"),
        (WEEK.replace(b"mon", b"day"), {"strict": True}, "-F2", "only outer context differs"),
    ],
)
def test_the_remedy_is_named(data, options, flag, words):
    assert hint(EDIT, data, **options)[0] == flag
    assert hint(EDIT, data, **options)[1].startswith(words)


def test_no_remedy_is_named_that_is_in_force_or_would_not_help():
    assert hint(EDIT, WEEK.replace(b"thu", b"thor"), strict=True) == (None, None)
    shifted_off = diff(hunk("-    a", "+b"))
    assert hint(shifted_off, b"a\n", ignore_whitespace=True) == (None, None)
    assert hint(diff(hunk(" a", "+b", " c")), b"a\nx\n")[0] is None


def test_a_weak_match_with_fuzz_is_named():
    patch = numbered(" one", " }", "-", "+new", " }", " two", at=9)
    assert explained(patch, words("x } _ } y") + filler(9))[1:] == [
        "line 9 in the patch:  one",
        "line 9 in the file:   filler 3",
        "what agrees at line 1 is too little to show that the hunk belongs there",
    ]


def test_a_weak_match_of_all_lines_says_so_unless_a_flag_helps():
    patch = numbered("-}", at=9, heading="def g():")
    assert explained(patch, words("f }")) == [
        "fits at line 2, but its lines tell too little to show that it goes there"
    ]
    assert hint(block("   }", "+  new"), words("f }"))[0] == "-l"


def test_the_first_anchor_that_is_lacking_is_named():
    assert explained(envelope("@@ one", "@@ two", "-x"), words("x"))[0] == (
        "does not fit: its anchor 'one' is not in the file"
    )


def test_the_end_of_the_file_is_no_invented_line():
    assert explained(block("-one", "-two", "+x"), words("one"))[1:] == [
        "closest match: line 1, where 1 of 2 lines agree",
        "line 2 in the patch:  two",
        "line 2 in the file:   (the end of the file)",
    ]


@pytest.mark.parametrize(
    ("old", "own", "differing"),
    [
        ("a _ old b", "a mine b", ("old\n", "mine\n")),
        ("a old b", "a _ mine b", ("old\n", "mine\n")),
        ("a old b c", "a b c", ("old\n", "b\n")),
        ("a _ b old c", "a b mine c", ("old\n", "mine\n")),
    ],
)
def test_a_line_with_words_is_named_before_a_blank_one(old, own, differing):
    conflict = refusal(block(*(f"-{word.strip('_')}" for word in old.split())), words(own))
    assert (conflict.expected, conflict.found) == differing


def test_a_line_that_fuzz_may_drop_is_not_the_one_to_name():
    day = WEEK.replace(b"mon", b"day")
    assert refusal(EDIT, day.replace(b"thu", b"thor")).found == "thor\n"
    spaced = WEEK.replace(b"mon", b" mon").replace(b"thu", b"  thu")
    assert refusal(EDIT, spaced).found == "  thu\n"


def test_trailing_space_counts_as_a_difference_that_can_be_shown():
    conflict = refusal(diff(hunk(" a", "-b ", "+c", " d")), words("a b d"))
    assert (conflict.matched, conflict.expected) == (2, "b \n")


class TestNothingAlike:
    def test_a_diff_shows_its_stated_line(self):
        assert explained(numbered(" ", "-old", "+new", at=2), words("a _ b"))[1:] == [
            "line 3 in the patch:  old",
            "line 3 in the file:   b",
            "no part of the file resembles it",
        ]

    @agent_forms
    def test_an_agents_edit_has_none(self, form):
        assert explained(form("-old", "+new"), words("a b"))[1:] == [
            "no part of the file resembles it"
        ]

    @pytest.mark.parametrize("line", ["one two six", "one two ten"])
    def test_very_long_lines_are_not_quoted(self, line):
        data = b"one two six\n" + b"x" * 100_000 + b"\n"
        assert refusal(block(f"-{line}", "-old", "+new"), data).closest_text is None


def test_the_closest_place_is_stretched_only_for_significant_lines():
    conflict = refusal(block("-one", "-old", "-", "-}"), words("one mine x y _ }"))
    assert conflict.closest_text == "one\nmine\nx\ny\n"
