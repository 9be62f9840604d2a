"""The names that a header states: where they end, and what their time stamps say."""

import pytest
from support import BODY, applied, lines

import patchpy

HUNK = ("@@ -1,7 +1,7 @@", *BODY)
ADD = ("@@ -0,0 +1 @@", "+x")
RULE = "=" * 67


def only(*text):
    (file,) = patchpy.parse(lines(*text)).files
    return file


@pytest.mark.parametrize(
    ("header", "source", "target"),
    [
        (["--- a/f (original)\tx", "+++ b/f (original)\ty"], "a/f (original)", "b/f (original)"),
        (['--- "a/my f" old', '+++ "b/my f" new'], "a/my f", "b/my f"),
        (["---\ta/f", "+++\tb/f"], "a/f", "b/f"),
        (["--- a/f one\t1", "+++ b/f two\t2"], "a/f one", "b/f two"),
        (['--- "f one"', '+++ "f two"'], "f one", "f two"),
        (["diff --git a/f  b/f ", "--- a/f \t", "+++ b/f \t"], "a/f ", "b/f "),
        (["--- a/f one", "+++ b/f two"], "a/f", "b/f"),
        (
            [
                "diff --git a/f 1 b/f 2",
                "rename from f 1",
                "rename to f 2",
                "--- a/f 1",
                "+++ b/f 2",
            ],
            "a/f 1",
            "b/f 2",
        ),
        (["--- a/null.c", "+++ b/other.c"], "a/null.c", "b/other.c"),
        (["--- a/dev/null", "+++ b/dev/null"], "a/dev/null", "b/dev/null"),
        (['--- "a/x\\\\y"', '+++ "b/x\\\\y"'], "a/x\\y", "b/x\\y"),
        (["diff --git a/f b/f", "--- f", "+++ f"], "a/f", "b/f"),
        (["diff --git d/f d/f", "--- f", "+++ f"], "f", "f"),
        (["Index: d/f", "--- f", "+++ f"], "d/f", "d/f"),
        (["Index: d/f", "--- a/d/f", "+++ b/d/f"], "a/d/f", "b/d/f"),
        (["Index: d/f", RULE, "--- f", "+++ f"], "f", "f"),
    ],
)
def test_the_names_above_a_hunk(header, source, target):
    file = only(*header, *HUNK)
    assert (file.source, file.target) == (source, target)


@pytest.mark.parametrize(
    ("header", "source", "target"),
    [
        (
            ['diff --git a/f "b/\\303\\244"', "rename from f", 'rename to "\\303\\244"'],
            "a/f",
            "b/ä",
        ),
        (['diff --git a/my f "b/my f"', "new file mode 100644"], "/dev/null", "b/my f"),
        (["diff --git my f my f", "deleted file mode 100644"], "my f", "/dev/null"),
        (["diff --git a/my f b/g", "rename from my f", "rename to g"], "a/my f", "b/g"),
        (["rename from f", "rename to g"], "f", "g"),
        (["diff --git a/f b/g", "rename from a/f", "rename to b/g"], "a/f", "b/g"),
        (["Index: f", "diff --git a/my f b/g", "old mode 100644", "new mode 100755"], "f", "f"),
    ],
)
def test_the_names_of_an_entry_without_hunks(header, source, target):
    file = only(*header)
    assert (file.source, file.target) == (source, target)


def test_git_shows_that_a_file_is_really_called_nul():
    header = ("diff --git a/dev/null b/g", "rename from dev/null", "rename to g")
    file = only(*header, "--- a/dev/null", "+++ b/g", *HUNK)
    assert (file.old_path, file.repairs) == ("dev/null", ())


def test_two_null_names_are_refused():
    with pytest.raises(patchpy.ParseError, match="both file names are /dev/null"):
        only("--- /dev/null", "+++ /dev/null", *ADD)


def test_a_stamp_under_a_label_is_kept():
    file = only("--- f one 2024-05-06 07:08", "+++ f two", *HUNK)
    assert (file.path, file.old_timestamp, file.new_timestamp) == ("f", "2024-05-06 07:08", "two")


@pytest.mark.parametrize(
    ("stamp", "kind"),
    [
        ("2024-05-06 07:08:09 UTC (rev 0)", "added"),
        ("Thu Jan  1 01:00:00 1970", "added"),
        ("Wed Jan  1 00:00:00 2020", "modified"),
        ("1970-06-01 00:00:00 +0000", "modified"),
        ("Tue Dec 31 19:00:00 2019", "modified"),
        ("1969-07-20 19:00:00 -0500", "modified"),
        ("1970-01-01 20:00:00", "modified"),  # no time zone is so far from Greenwich
        ("1970-01-01 00:07:00", "modified"),
    ],
)
def test_only_the_epoch_says_that_there_was_no_file(stamp, kind):
    assert only(f"--- a/f\t{stamp}", "+++ b/f\t2024-05-06 07:08:09", *ADD).kind == kind


def test_names_that_show_no_folders_make_no_remark_of_prose():
    text = lines("--- f", "+++ f", *HUNK, "/etc/f: see there")
    assert patchpy.parse(text).warnings == ()


def test_names_without_a_stamp_have_none():
    file = only("--- a/f", "+++ b/f", *HUNK)
    assert (file.old_timestamp, file.new_timestamp) == (None, None)


def test_a_tab_after_the_marker_is_content_unless_diff_was_asked_for_it():
    text = lines("--- a/f", "+++ b/f", "@@ -1 +1 @@", "-\ta", "+\tb")
    assert applied(b"diff -uT a/f b/f\n" + text, b"a\n") == b"b\n"
    assert applied(b"diff -u a/f b/f\n" + text, b"\ta\n") == b"\tb\n"


def test_diff_with_initial_tabs_needs_no_repair():
    text = lines(
        "diff -ruT a/f b/f", "--- a/f", "+++ b/f", "@@ -1,2 +1,2 @@", "\t1", "-\ta", "+\tb"
    )
    assert patchpy.parse(text, strict=True).repairs == ()
    assert applied(text, b"1\na\n") == b"1\nb\n"
    assert applied(text.replace(b"-ruT", b"-ru -x core -T"), b"1\na\n") == b"1\nb\n"


def test_a_context_diff_with_initial_tabs_loses_one_tab_only():
    head = lines("diff -rcT a/f b/f", "*** a/f", "--- b/f", "*" * 15)
    text = head + lines("*** 1 ****", "!\ta", "--- 1 ----", "!\t\tb")
    assert applied(text, b"a\n") == b"\tb\n"


@pytest.mark.parametrize("verb", ["rename", "copy"])
@pytest.mark.parametrize("old", ["a/g", "a/f", "/dev/null"])
def test_names_right_under_a_rename_must_be_its_own(verb, old):
    header = ("diff --git a/f b/h", f"{verb} from f", f"{verb} to h", f"--- {old}", "+++ b/g")
    with pytest.raises(patchpy.ParseError, match="contradicts itself"):
        patchpy.parse(lines(*header, *HUNK))
