"""Which lines make one entry's header, and which hunks are that entry's."""

import pytest
from support import (
    BODY,
    EDIT,
    FEAST,
    NO_EOL,
    WEEK,
    adding,
    applied,
    between,
    deleting,
    lines,
    moving,
    plain,
)

import patchpy

HUNK = ("@@ -1,7 +1,7 @@", *BODY)
RULE = "=" * 67
EMPTY_FILE = lines("diff --git a/n b/n", "new file mode 100644", "index 0000000..e69de29")
NEW_G = lines("--- /dev/null", "+++ b/g", "@@ -0,0 +1 @@", "+x")


def entries(text):
    return [(file.kind, file.path, len(file.hunks)) for file in patchpy.parse(text).files]


def error(text, **options):
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(text, **options)
    return f"{caught.value.line}: {caught.value.reason}"


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (moving("g", "h"), b"And then:\n" + EDIT, [("renamed", "h", 0), ("modified", "f", 1)]),
        (EMPTY_FILE, NEW_G, [("added", "n", 0), ("added", "g", 1)]),
        (
            moving("g", "h"),
            lines("Binary files a/p and b/p differ"),
            [("renamed", "h", 0), ("modified", "p", 0)],
        ),
        (
            moving("g", "h"),
            lines("Some words.", "index 1111111..2222222 100644") + EDIT,
            [("renamed", "h", 0), ("modified", "f", 1)],
        ),
        (
            moving("g", "src/d/f"),
            b"And then:\n" + plain(*HUNK, path="e/f"),
            [("renamed", "src/d/f", 0), ("modified", "e/f", 1)],
        ),
        (
            lines("=== renamed file 'g' => 'h'"),
            lines("diff -u a/f b/f") + EDIT,
            [("renamed", "h", 0), ("modified", "f", 1)],
        ),
        (
            lines("=== renamed file 'g' => 'f'"),
            lines("=== modified file 'f'") + EDIT,
            [("renamed", "f", 0), ("modified", "f", 1)],
        ),
        (
            moving("g", "h"),
            lines("*** Begin Patch h", "*** Delete File: f", "*** End Patch"),
            [("renamed", "h", 0), ("deleted", "f", 0)],
        ),
    ],
)
def test_an_entry_without_hunks_ends_above_another_files_header(first, second, expected):
    assert entries(first + second) == expected


@pytest.mark.parametrize(
    "text",
    [
        lines("diff --git a/f b/f", "Some words.", *HUNK),
        lines("diff --git a/f b/f", "Some words.") + EDIT,
        lines("Index: d/f", RULE, "RCS file: /cvs/d/f,v", "Some words.", "--- f", "+++ f", *HUNK),
        lines("diff -u a/f b/f", "Some words.") + EDIT,
        lines("--- a/f", "+++ b/f", "Some words.", *HUNK),
    ],
)
def test_prose_inside_a_header(text):
    patches = patchpy.parse(text)
    assert [(x.path[-1], x.line, x.added) for x in patches.files] == [("f", 1, 1)]
    assert patches.warnings == ()


def test_the_title_of_cvs_names_the_file_of_a_normal_diff():
    text = lines("Index: d/f", RULE, "RCS file: /cvs/d/f,v", "diff -r1.1 f", "1c1", "< a", "---")
    assert applied(text + lines("> b"), {"d/f": b"a\n"}) == {"d/f": b"b\n"}


def test_names_in_the_wrong_order_are_read_by_their_signs():
    (file,) = patchpy.parse(lines("+++ b/f", "--- /dev/null", "@@ -0,0 +1 @@", "+x")).files
    assert (file.kind, file.path) == ("added", "f")
    assert file.repairs == (
        "<patch> line 1: read file names that are not a '---' and a '+++' line",
    )


def test_mercurials_binary_notice_names_its_file():
    (file,) = patchpy.parse(lines("Binary file d/p has changed")).files
    assert (file.path, file.is_binary) == ("d/p", True)


def test_a_binary_payload_needs_no_names():
    text = bytes(patchpy.diff({"f": b"\0a"}, {"f": b"\0b"}))
    assert applied(text[text.index(b"GIT") :], b"\0a", target="f") == b"\0b"


def test_prose_between_hunks_without_names():
    text = lines("@@ -1 +1 @@", "-mon", "+day", "And then:", "@@ -4 +4 @@", "-thu", "+feast")
    assert applied(text, WEEK, target="f") == FEAST.replace(b"mon", b"day")


def test_prose_between_hunks_may_name_their_own_file():
    text = plain("@@ -1 +1 @@", "-mon", "+day", "Also in days.txt:", path="days.txt")
    assert entries(text + lines("@@ -4 +4 @@", "-thu", "+feast")) == [("modified", "days.txt", 2)]


@pytest.mark.parametrize(
    "text",
    [
        NEW_G + lines("And then:", "@@ -4 +4 @@", "-thu", "+feast"),
        EDIT + lines("And then:", "@@ -9,0 +10 @@", "+x"),
        EDIT + lines("And then:", "9c9", "< a", "---", "> b"),
    ],
)
def test_a_hunk_under_prose_that_no_file_could_confirm_is_left_over(text):
    assert "this hunk is left over" in error(text)


def test_a_hunk_header_without_lines_above_names_is_named():
    patches = patchpy.parse(lines("@@ -1,2 +1,2 @@", "") + EDIT)
    assert patches.files[0].line == 3
    assert patches.warnings == (
        "<patch> line 1: the patch does not hold this change: @@ -1,2 +1,2 @@",
    )


def test_a_mail_may_start_with_any_field():
    mail = lines("Return-Path: <a@b>", "Date: today", "Subject: Feast", "") + EDIT
    assert patchpy.parse(mail).patches[0].date == "today"


def test_a_property_that_is_not_applied_is_named_once():
    text = lines("Index: d", RULE, "--- d\t(revision 1)", "+++ d\t(working copy)", "")
    text += lines("Property changes on: d", "_" * 67, "Added: svn:ignore", "## -0,0 +1 ##", "+*.o")
    assert patchpy.parse(text + lines("Index: f", RULE) + EDIT).warnings == (
        "<patch> line 6: the Subversion property svn:ignore is not applied",
    )


COMMIT = lines(f"commit {'1' * 40}", "Author: A <a@b>", "Date:   now", "", "    Fix", "")


def test_what_git_prints_where_nothing_changed_may_be_allowed():
    assert patchpy.parse(b"\n", allow_empty=True).files == ()
    assert patchpy.parse(COMMIT, allow_empty=True).patches[0].subject == "Fix"


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (b"\n" * 5000 + b"Not found\n", "no patch found"),
        (COMMIT + lines("Only in b: n"), "does not hold this change: Only in b: n"),
    ],
    ids=["text far down", "a change that is only named"],
)
def test_other_input_without_a_patch_is_never_allowed(text, why):
    assert why in error(text, allow_empty=True)


@pytest.mark.parametrize(
    ("hunk", "cause"),
    [
        (("@@@ -1 -1 +1 @@@", "- a", "++b"), "3: this is a hunk of a combined diff"),
        (("@@ -1,x +1 @@", "-a", "+b"), "3: the numbers of this hunk header"),
        (("@@ -1 +1 @@", NO_EOL, "-a", "+b"), "4: this no-newline marker follows no line"),
    ],
)
def test_a_hunk_that_cannot_be_read(hunk, cause):
    assert error(plain(*hunk)).startswith(cause)


def test_a_model_may_leave_its_counts_open():
    assert applied(plain("@@ -1,? +1,? @@", *BODY), WEEK) == FEAST


def starts(*body):
    return [(x.old_start, x.new_start) for x in patchpy.parse(plain(*body)).files[0].hunks]


def test_hunks_without_numbers_are_numbered_one_under_the_other():
    """Other tools hold a hunk for line 1 to the top of the file."""
    assert starts("@@", " a", "-b", " c", "@@", " x", "-y", " z") == [(2, 2), (5, 4)]
    assert starts("@@", "-a", " b") == [(1, 1)]


def test_miscounted_hunks_keep_their_order_since_their_starts_may_be_wrong_too():
    assert starts("@@ -9,5 +9,5 @@", " a", "-b", "@@ -3,2 +3 @@", " x", "-y") == [(9, 9), (3, 2)]


def test_the_first_hunk_that_is_out_of_order_is_named():
    hunks = (line for n in (1, 9, 5) for line in (f"@@ -{n} +{n} @@", "-a", "+b"))
    patches = patchpy.parse(plain(*hunks)[:-1])
    assert [hunk.old_start for hunk in patches.files[0].hunks] == [1, 5, 9]
    assert "<patch> line 9: put the hunks in order" in patches.repairs


def test_a_repair_to_the_whole_input_is_reported_for_each_file_once():
    text = b"".join(between(WEEK, FEAST, name).replace(b"/", b"\\") for name in "fg")
    repair = ("<patch>: read backslashes in file names as slashes",)
    assert [file.repairs for file in patchpy.parse(text).files] == [repair, repair]


def test_a_repair_to_the_whole_input_is_in_files_that_are_sound_too():
    text = (EDIT + between(WEEK, FEAST, "g")).replace(b"\n", b"\r\n")
    assert [len(file.repairs) for file in patchpy.parse(text).files] == [1, 1]


def test_a_patch_that_ends_with_the_last_chunk_of_its_input():
    text = lines("x" * (65_535 - len(EDIT))) + EDIT
    assert patchpy.parse(text, strict=True).added == 1


def test_a_header_that_lies_across_two_chunks_of_the_input():
    for above in range(8189, 8193):
        text = lines(*["x" * 7] * above) + lines("+++ b/f", "--- a/f", *HUNK)
        assert entries(text) == [("modified", "f", 1)]


GIT_G = bytes(patchpy.diff_text(WEEK, FEAST, "g"))


def test_a_deletion_keeps_its_place_among_the_entries():
    text = deleting("f", "x") + GIT_G + deleting("h", "x") + adding("h", "y")
    assert [(kind, path) for kind, path, _ in entries(text)] == [
        ("deleted", "f"),
        ("modified", "g"),
        ("deleted", "h"),
        ("added", "h"),
    ]


def test_a_hunk_under_a_binary_notice_is_refused():
    text = lines("diff --git a/f b/f", "Binary files a/f and b/f differ", *HUNK)
    assert error(text) == "3: a binary file cannot have a hunk of text"


def test_the_list_of_problems_has_an_end():
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(plain("@@ -1,x +1 @@", "-a") * 300)
    assert len(str(caught.value).splitlines()) <= 101


def test_gits_commonest_entries_and_commits_have_the_repairs_of_their_input():
    patches = patchpy.parse((COMMIT + GIT_G).replace(b"\n", b"\r\n"))
    assert patches.patches[0].subject == "Fix"
    assert patches.files[0].repairs == ("<patch>: read the patch's CRLF line ends as LF",)


def test_a_commit_of_the_log_has_a_subject_and_a_message_if_it_has_the_text():
    bare = COMMIT.replace(b"    Fix\n\n", b"")
    patches = patchpy.parse(COMMIT + lines("    Why.", "") + GIT_G + b"\n" + bare + GIT_G).patches
    assert [(x.subject, x.message) for x in patches] == [("Fix", "Why."), (None, None)]


def test_a_property_under_a_hunk_is_read_once():
    text = lines("Index: f", RULE) + EDIT + lines("", "Property changes on: f", "_" * 67)
    text += lines("Added: svn:executable", "## -0,0 +1 ##", "+*")
    patches = patchpy.parse(text + GIT_G.replace(b"@@ -1,7", b"@@ -1,6"))
    assert [(x.path, x.line, x.new_mode) for x in patches.files] == [
        ("f", 1, 0o100755),
        ("g", 20, 0o100644),
    ]


def test_names_with_a_blank_line_between_them_and_no_hunk_are_no_patch():
    assert "no patch found" in error(lines("--- a/f", "", "+++ b/f"))
