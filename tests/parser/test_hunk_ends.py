"""Where a hunk ends if its counts are too low or too high, or if prose follows it."""

import pytest
from support import BODY, FEAST, WEEK, applied, between, lines, plain, refusal

import patchpy

THREE = ("@@ -3,3 +3,3 @@", " wed", "-thu", "+feast", " fri")
APPEND = ("@@ -7 +7,2 @@", " sun", "+x")
NEW_FILE = ("--- /dev/null", "+++ b/f", "@@ -0,0 +1 @@", "+x")
MAIL = lines("From: A <a@b>", "Subject: Feast", "")
OTHER = between(WEEK, FEAST, "g")


def changes(text, **options):
    """The added and removed lines that the parser finds, without a file to ask."""
    hunks = (hunk for file in patchpy.parse(text, **options).files for hunk in file.hunks)
    return [str(line).rstrip("\n") for hunk in hunks for line in hunk if line.kind != " "]


def repairs(text):
    return [repair.partition(": ")[2] for repair in patchpy.parse(text).repairs]


def error(text):
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(text)
    return f"{caught.value.line}: {caught.value.reason}"


@pytest.mark.parametrize(
    ("hunk", "more"),
    [
        (APPEND, ["+y"]),
        (("@@ -7 +7,2 @@", " sun", "+- one"), ["+- two"]),
        (("@@ -4 +4 @@", "-thu", "+feast"), ["-fri"]),
        (("@@ -3,2 +3,2 @@", " wed", "-thu", "+feast"), ["", "-sat"]),
        (("@@ -3,3 +3,3 @@", "-wed", "+mid", " thu", "-fri", "+end"), ["+Thanks to Dev"]),
        (THREE, ["-sat", " sun"]),
        (THREE, ["+x = 1", " sat"]),
        (THREE, ["-- ", "+x = 1"]),
    ],
)
def test_lines_past_the_counts_that_are_more_of_the_hunk(hunk, more):
    expected = [line for line in (*hunk[1:], *more) if line[:1] in ("+", "-")]
    assert changes(plain(*hunk, *more)) == expected


@pytest.mark.parametrize(
    "prose",
    [
        ["", "-Wall is on now", " and so is more"],
        ["-Wall is on now", "  "],
        ["+Thanks to Dev", "+1"],
        ["-Wall is on now", "+1"],
        ["  indented words", "-----"],
    ],
)
def test_lines_past_the_counts_that_are_prose(prose):
    assert changes(plain(*THREE, *prose)) == ["-thu", "+feast"]


def test_a_list_right_under_a_last_change_is_prose():
    assert changes(plain(*APPEND, "- adds a day")) == ["+x"]


def test_a_rule_above_the_next_hunk_is_prose():
    text = plain(*THREE, " ", "-----", "@@ -7 +7 @@", "-sun", "+rest")
    assert changes(text) == ["-thu", "+feast", "-sun", "+rest"]


def test_context_past_the_counts_is_no_prose_and_loses_nothing():
    assert repairs(plain(*THREE, " sat")) == []
    text = plain(*THREE, " sat", "@@ -7 +7 @@", "-sun", "+rest")
    assert repairs(text) == ["skipped context that the hunk's counts leave out"]
    assert applied(text, WEEK) == FEAST.replace(b"sun", b"rest")


@pytest.mark.parametrize("signature", [["-- ", "-Ann"], ["--", "+44 1234", "-Ann"]])
def test_in_a_mail_all_under_the_signature_is_prose(signature):
    text = MAIL + plain(*APPEND, *signature)
    assert (changes(text), repairs(text)) == (["+x"], [])


def test_in_a_mail_the_counts_may_be_too_low_as_well():
    assert changes(MAIL + plain(*APPEND, "+y", "-- ", "Ann")) == ["+x", "+y"]


@pytest.mark.parametrize("prose", [["-Ann"], [" indented words", "- a list"]])
def test_a_new_file_ends_at_a_line_that_it_cannot_have(prose):
    assert applied(lines(*NEW_FILE, *prose), {}) == {"f": b"x\n"}


def test_a_new_file_may_be_longer_than_its_count():
    assert applied(lines(*NEW_FILE, "+y"), {}) == {"f": b"x\ny\n"}


def test_an_empty_line_under_a_new_file_and_then_more():
    assert applied(lines(*NEW_FILE, "", "+1 from me"), {}) == {"f": b"x\n"}
    assert "may end before line 5" in error(lines(*NEW_FILE, "", "+y = 1"))


@pytest.mark.parametrize("more", [["+x = 1"], ["+Thanks to Dev", "+Thanks to Ann"]])
def test_added_lines_under_a_hunk_that_looks_complete_are_unclear(more):
    assert "may end before line 8" in str(refusal(plain(*THREE, *more), WEEK).message)


def test_an_unclear_end_that_no_file_can_settle_is_refused_at_once():
    assert "may end before line 6" in error(plain(*APPEND, "+++"))


def test_a_checksum_settles_an_unclear_end():
    text = bytes(patchpy.diff_text(WEEK, WEEK + b"x\n \n", "f"))
    assert applied(text.replace(b"+5,5", b"+5,4"), WEEK) == WEEK + b"x\n \n"


def test_a_checksum_that_both_parses_give_does_not_drop_a_removed_line():
    text = bytes(patchpy.diff_text(b"a\nb\nc\n", b"a\n", "f"))
    assert changes(text.replace(b"-1,3", b"-1,2")) == ["-b", "-c"]


def test_recount_takes_unclear_lines_but_not_prose():
    assert changes(plain(*APPEND, "+ exit 1"), recount=True) == ["+x", "+ exit 1"]
    assert changes(plain(*THREE, "- a list"), recount=True) == ["-thu", "+feast"]


def test_a_blank_line_in_the_file_does_not_confirm_a_removal():
    old = WEEK.replace(b"fri\n", b"fri\n--\n")
    assert applied(plain(*THREE, "", "---"), old) == old.replace(b"thu", b"feast")
    assert applied(plain(*THREE, "----"), old.replace(b"--", b"---")).count(b"---") == 1


def test_the_end_of_the_file_does_not_rule_out_further_added_lines():
    text = plain("@@ -7 +7,2 @@", " sun", "+- one", "+- two")
    assert applied(text, WEEK) == WEEK + b"- one\n- two\n"


@pytest.mark.parametrize(
    ("counts", "below", "expected"),
    [
        ("-3,4 +3,3", lines("-- ", "2.39.5", ""), []),
        ("-3,4 +3,3", OTHER, ["-thu", "+feast"]),
        ("-3,4 +3,4", OTHER, ["-thu", "+feast"]),
    ],
)
def test_counts_that_are_too_high_do_not_swallow_what_follows(counts, below, expected):
    assert changes(plain(f"@@ {counts} @@", *THREE[1:]) + below) == ["-thu", "+feast", *expected]


def test_a_hunk_that_meets_its_counts_may_end_in_a_change_above_another():
    text = plain("@@ -3,2 +3,2 @@", " wed", "-thu", "+feast", " ", "@@ -7 +7 @@", "-sun", "+rest")
    assert changes(text.replace(b"\n \n", b"\n\n")) == ["-thu", "+feast", "-sun", "+rest"]
    assert repairs(text.replace(b"\n \n", b"\n\n")) == ["skipped blank lines between hunks"]


def test_a_closing_fence_with_a_space_before_it_is_no_context():
    assert applied(lines("```diff") + plain("@@", *BODY, " ```", "Done."), WEEK) == FEAST


def test_a_fence_in_the_context_stays_if_the_diff_goes_on():
    text = lines("```diff") + plain("@@", "-a", "+b", " ```", " c", "```")
    assert patchpy.parse(text).files[0].hunks[0].old_count == 3


def test_a_last_blank_line_of_context_counts_where_no_fence_is_open():
    assert patchpy.parse(plain("@@", "-a", "+b", " ")).files[0].hunks[0].old_count == 2


def test_a_wrong_dev_null_does_not_change_the_counts_of_an_edit():
    text = lines("--- /dev/null", "+++ b/f", *THREE, "- a list")
    assert applied(text, WEEK) == FEAST


def test_brackets_in_a_hunk_that_meets_its_counts_make_no_word_diff():
    assert changes(plain("@@ -7 +7,2 @@", " sun", "+ a[-1:-] b", " prose")) == ["+ a[-1:-] b"]


def test_a_new_file_with_a_count_for_its_old_side_ends_by_the_other():
    text = lines("--- /dev/null", "+++ b/f", "@@ -1 +1 @@", "+x", "", "+1 from me")
    assert applied(text, {}) == {"f": b"x\n"}


def test_a_new_file_without_counts_ends_at_its_last_added_line():
    text = lines("--- /dev/null", "+++ b/f", "@@", "+x", "", "+y")
    assert applied(text + lines("", "- a list"), {}) == {"f": b"x\n\ny\n"}
    assert "never closes" in error(lines("```diff") + text)


def test_empty_lines_are_added_ones_only_in_a_new_file():
    assert applied(plain("@@", " a", "", "+b"), b"a\n\n") == b"a\n\nb\n"


@pytest.mark.parametrize(
    ("above", "signature"), [(b"", ["--", "2.39.5"]), (MAIL, ["-- ", "Ann"]), (MAIL, ["--", "Ann"])]
)
def test_a_signature_under_a_miscounted_hunk(above, signature):
    assert applied(above + plain("@@ -3,9 +3,7 @@", *THREE[1:], *signature), WEEK) == FEAST


def test_a_removed_dash_above_the_next_hunk_is_no_signature():
    text = MAIL + plain("@@", " a", "--", "@@", " b", "-c")
    assert changes(text) == ["--", "-c"]


@pytest.mark.parametrize(
    "text",
    [
        plain("@@ -1,7 +1,7 @@"),
        plain("@@ -0,0 +0,0 @@"),
        lines("--- /dev/null", "+++ b/f", "@@ -0,0 +1,2 @@"),
        lines("```diff") + plain("@@", "```"),
        lines("```diff") + plain(*THREE, "@@ -7 +7 @@", "```"),
    ],
)
def test_a_hunk_without_lines_was_cut_off(text):
    assert "this hunk has no lines" in error(text)


def test_a_models_last_hunk_in_a_fence_keeps_its_lines():
    text = lines("```diff") + plain(*THREE, "@@", "-sun", "+rest", "```")
    assert changes(text) == ["-thu", "+feast", "-sun", "+rest"]


@pytest.mark.parametrize(
    ("hunk", "expected"),
    [
        ((*THREE[1:], "", "- a list"), ["-thu", "+feast"]),
        ((*THREE[1:], "- sat"), ["-thu", "+feast", "- sat"]),
        ((*THREE[1:], "", "-sat"), ["-thu", "+feast", "-sat"]),
        ((" wed", "", "- thu"), ["- thu"]),
        ((" wed", "-thu", "", "- sat"), ["-thu", "- sat"]),
        ((*THREE[1:], "", "- sat", "@@", "-sun"), ["-thu", "+feast", "- sat", "-sun"]),
    ],
)
def test_a_list_under_a_hunk_without_counts_must_stand_apart(hunk, expected):
    assert changes(plain("@@", *hunk)) == expected


def test_a_list_with_a_plus_under_a_hunk_without_counts_is_refused():
    assert error(plain("@@", *THREE[1:], "", "+ a list")).startswith("9: this may be a hunk line")


TEN = lines(*"abcdefghij")
CUT = "the input ends inside this hunk"


@pytest.mark.parametrize(
    "hunk",
    [
        ("@@ -3,9 +3,9 @@", *THREE[1:]),
        ("@@ -3,3 +3,3 @@", " wed", " thu"),
        ("@@ -1 +1,2 @@", "-mon", "+day"),
    ],
)
def test_a_last_hunk_that_could_lack_a_change_is_refused(hunk):
    assert CUT in error(plain(*hunk))


@pytest.mark.parametrize(
    "hunk",
    [
        ("@@ -3,9 +3,2 @@", *THREE[1:]),  # one count is too low, which no cut explains
        ("@@ -3,9 +3,3 @@", *THREE[1:]),  # a lost change would have had context
        ("@@ -3,4 +3,4 @@", *THREE[1:]),  # there is no space for a change and its context
    ],
)
def test_a_last_hunk_whose_shape_rules_out_a_cut_is_recounted(hunk):
    assert applied(plain(*hunk), WEEK) == FEAST


def test_a_miscounted_hunk_above_another_file_was_not_cut_off():
    text = plain("@@ -3,9 +3,9 @@", *THREE[1:]) + OTHER
    assert applied(text, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "g": FEAST}


def test_blank_context_that_was_trimmed_from_a_hunk_at_the_top():
    text = plain("@@ -1,4 +1,4 @@", "-a", "+b", " c")
    assert repairs(text) == ["put back 2 blank context lines at the end of the hunk"]


def test_a_writer_who_miscounted_before_has_done_so_again_if_the_hunk_looks_complete():
    first = ("@@ -1,9 +1,9 @@", "-mon", "+day", " tue")
    assert len(changes(plain(*first, "@@ -3,9 +3,9 @@", *THREE[1:]))) == 4
    assert CUT in error(plain(*first, "@@ -3,9 +3,9 @@", *THREE[1:-1]))


def test_a_new_file_has_no_context_that_could_have_lost_its_space():
    assert "breaks off here" in error(lines("--- /dev/null", "+++ b/f", "@@", "+x", "y", "+z"))


def test_prose_under_a_hunk_without_changes_is_no_context():
    assert "breaks off here" in error(plain("@@", " wed", "Done."))


def test_indented_context_may_have_lost_its_space_too():
    old = lines("def f():", "    a", "    b", "end")
    text = plain("@@ -1,4 +1,4 @@", "def f():", "    a", "-    b", "+    c", "end")
    assert applied(text, old) == old.replace(b"b", b"c")
    assert repairs(text) == ["read lines without a marker as context"]


def test_a_closing_fence_ends_context_without_its_space():
    text = lines("```diff") + plain("@@", "wed", "-thu", "+feast", "fri", "```", "-Wall is on")
    assert applied(text, WEEK) == FEAST


def test_the_counts_reach_a_change_far_below_unmarked_context():
    old = lines("x", *"abcdefghij", "y")
    text = plain("@@ -1,12 +1,10 @@", "-x", *"abcdefghij", "-y", "", "Done.")
    assert applied(text, old) == TEN


@pytest.mark.parametrize(
    "hunk",
    [
        ("@@", *THREE[1:], "", "That is all."),
        ("@@ -3,5 +3,5 @@", *THREE[1:], "", "That is all.", "Thanks.", "diff -u a/g b/g"),
        ("@@", " wed", "-thu", "+feast", "fri", "", "That is all."),
        ("@@", " tue", "", "wed", "-thu", "+feast"),
        ("@@ -3,9 +3,9 @@", "wed", "-thu", "+feast", "fri", "", "That is all.", "diff -u a/g b/g"),
    ],
)
def test_a_paragraph_of_prose_is_no_context_without_its_space(hunk):
    old = WEEK.replace(b"tue\n", b"tue\n\n")
    assert applied(plain(*hunk), old) == old.replace(b"thu", b"feast")


def test_all_up_to_the_next_hunk_is_context_without_its_space():
    text = plain("@@", "-mon", "+day", "tue", "", "wed", "@@", "-sun")
    assert patchpy.parse(text).files[0].hunks[0].old_count == 4


@pytest.mark.parametrize("below", [[], ["-- ", "2.39.5"]])
def test_a_blank_line_under_a_hunk_without_counts(below):
    assert applied(plain("@@", *THREE[1:], "", *below), WEEK) == FEAST


def test_only_the_last_hunk_can_lack_its_newline():
    text = plain("@@", "-mon", "+day", "@@", "-thu", "+feast")[:-1]
    assert [hunk.damage.at_end for hunk in patchpy.parse(text).files[0].hunks] == [False, True]


def test_context_that_starts_with_its_tab_is_reported():
    text = plain("@@ -1,2 +1,2 @@", "\ta", "-b", "+c")
    assert repairs(text) == ["read empty or tab-indented lines in hunks as context"]


def test_a_list_above_the_closing_fence_is_more_of_the_hunk():
    assert changes(lines("```diff") + plain(*THREE, "- sat", "```")) == ["-thu", "+feast", "- sat"]


def test_a_hunk_whose_counted_lines_change_nothing_goes_on():
    assert changes(plain("@@ -3 +3 @@", " wed", "- thu")) == ["- thu"]


def test_an_unclear_end_that_only_a_checksum_can_settle():
    text = bytes(patchpy.diff_text(WEEK, WEEK + b"x\n++\n", "f"))
    assert applied(text.replace(b"+5,5", b"+5,4"), WEEK) == WEEK + b"x\n++\n"


def test_counts_that_are_too_high_are_met_in_the_next_files_names():
    text = plain("@@ -3,4 +3,4 @@", *THREE[1:], "--- a/g", "+++ b/g", "@@ -1 +1 @@", "-a", "+b")
    assert [file.path for file in patchpy.parse(text).files] == ["f", "g"]
