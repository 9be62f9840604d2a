"""Git's extended header lines, as git writes them and as people leave them after an edit."""

import pytest
from support import BODY, EDIT, FEAST, NO_EOL, WEEK, adding, applied, lines, moving, plain

import patchpy

GIT = "diff --git a/f b/f"
INDEX = "index 1111111..2222222"
NEW, GONE = "new file mode 100644", "deleted file mode 100644"
HUNK = ("@@ -1,7 +1,7 @@", *BODY)
SUBMODULE = "Subproject commit " + "1" * 40


def only(text):
    (file,) = patchpy.parse(text).files
    return file


def error(text):
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(text)
    return f"{caught.value.line}: {caught.value.reason}"


@pytest.mark.parametrize(
    ("names", "path"),
    [("a/my f b/my f ", "my f"), ("a/f b/f ", "f"), ("a/f  b/f ", "f ")],
)
def test_a_space_after_the_names_is_an_editors_unless_both_have_it(names, path):
    assert only(lines(f"diff --git {names}", NEW)).path == path


@pytest.mark.parametrize(
    ("first", "path"), [(["diff --git a/f b/g"], "g"), ([], "g"), (['diff --git a/f "b/g "'], "g ")]
)
def test_a_space_after_a_new_name_is_an_editors_unless_the_first_line_has_it(first, path):
    text = lines(*first, "similarity index 100%", "rename from f", "rename to g ")
    assert applied(text, {"f": WEEK}) == {path: WEEK}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines(GIT, "new file mode 10x644") + EDIT, "2: this line of the git header has no valid"),
        (lines("diff --git a/f b/g", "rename from f"), "1: a rename or copy needs both"),
        (lines("diff --git a/f b/g", "rename to g"), "1: a rename or copy needs both"),
        (adding("n", "x") + lines("@@ -0,0 +2 @@", "+y"), "7: a file that is added can have one"),
        (lines(GIT, NEW, "index 0000000..2222222") + moving("g", "h"), "4: a hunk must follow"),
        (lines(GIT, "old mode 100644", "new mode 100755", INDEX) + moving("g", "h"), "5: a hunk"),
        (lines("diff --git a/f b/g", "rename from f", "rename to g", INDEX, GIT), "5: a hunk must"),
        (lines(GIT, "old mode 100644", "new mode 120000"), "1: this change between a link and"),
        (
            moving("f", "g")
            + lines("old mode 100644", "new mode 120000", "--- a/f", "+++ b/g", *HUNK),
            "1: this change between a link and",
        ),
    ],
)
def test_a_header_that_lacks_a_part_is_refused(text, cause):
    assert error(text).startswith(cause)


def test_an_index_line_without_checksums_is_passed_over():
    file = only(lines(GIT, "index abc..xyz 100644") + EDIT)
    assert file.repairs == ("<patch> line 2: ignored an index line that holds no checksums",)
    assert (file.old_checksum, file.added) == (None, 1)


@pytest.mark.parametrize("prose", [["", "index of all days"], ["rename from"], ["remerge it"]])
def test_prose_under_a_header_that_starts_like_one_of_its_lines(prose):
    file = only(moving("f", "g") + lines(*prose))
    assert (file.path, file.repairs) == ("g", ())


def test_a_second_index_line_starts_the_next_entry():
    text = lines("diff --git a/n b/n", NEW, "index 0000000..e69de29", f"{INDEX} 100644") + EDIT
    assert [(x.kind, x.path, x.new_checksum) for x in patchpy.parse(text).files] == [
        ("added", "n", "e69de29"),
        ("modified", "f", "2222222"),
    ]


@pytest.mark.parametrize(
    ("header", "modes"),
    [
        (["old mode 100644", "new mode 100755", f"{INDEX} 100644"], (0o100644, 0o100755)),
        (["new mode 100755"], (0o100644, 0o100755)),
        (["new mode 100644"], (0o100755, 0o100644)),
        (["old mode 100755"], (None, None)),
    ],
)
def test_the_modes_of_an_edited_header(header, modes):
    file = only(lines(GIT, *header) + EDIT)
    assert (file.old_mode, file.new_mode) == modes


def test_the_mode_of_a_file_that_comes_or_goes():
    added = only(lines("--- /dev/null", "+++ b/f", "@@ -0,0 +1 @@", "+x"))
    deleted = only(lines("--- a/f", "+++ /dev/null", "@@ -1 +0,0 @@", "-x"))
    script = only(lines(GIT, "deleted file mode 100755"))
    assert (added.new_mode, deleted.old_mode, script.old_mode) == (0o100644, 0o100644, 0o100755)


def test_dissimilarity_is_the_rest_of_similarity():
    assert only(lines(GIT, "dissimilarity index 70%") + EDIT).similarity == 30


def test_only_a_deletion_whose_lines_were_left_out_lacks_content():
    text = lines(GIT, GONE, "index 1111111..0000000")
    assert only(text).lacks_content
    assert not only(text + lines("Binary files a/f and /dev/null differ")).lacks_content
    assert not only(lines(GIT, GONE, "index e69de29..0000000")).lacks_content


@pytest.mark.parametrize(("index", "is_binary"), [([], False), ([INDEX], True)])
def test_a_binary_notice_under_a_rename_counts_if_the_checksums_differ(index, is_binary):
    header = ["diff --git a/f b/g", "similarity index 100%", "rename from f", "rename to g", *index]
    assert only(lines(*header, "Binary files a/f and b/g differ")).is_binary is is_binary


def test_a_file_that_holds_a_submodules_line_is_an_ordinary_one():
    text = lines(GIT, f"{INDEX} 100644") + plain(
        "@@ -1 +1 @@", f"-{SUBMODULE}", f"+{SUBMODULE}-dirty"
    )
    assert applied(text, lines(SUBMODULE)) == lines(f"{SUBMODULE}-dirty")


def test_an_empty_new_file_may_have_a_hunk_without_lines():
    assert only(lines(GIT, NEW, "--- /dev/null", "+++ b/f", "@@ -0,0 +0,0 @@")).hunks == ()


def test_the_mode_line_alone_says_that_a_file_comes_or_goes():
    """An empty line is then no context, but a line that lost its marker."""
    added = lines(GIT, NEW) + plain("@@ -0,0 +1,3 @@", "+a", "", "+b")
    assert applied(added, {}) == {"f": b"a\n\nb\n"}
    deleted = lines(GIT, GONE) + plain("@@ -1,2 +1,2 @@", "-a", "-b")
    assert applied(deleted, {"f": b"a\nb\n"}) == {}


def test_a_new_file_may_have_another_prefix_than_its_first_line():
    text = lines("diff --git i/d/n w/d/n", NEW, "--- /dev/null", "+++ b/d/n", "@@ -0,0 +1 @@", "+x")
    assert (applied(text, {}), patchpy.parse(text).warnings) == ({"d/n": b"x\n"}, ())


@pytest.mark.parametrize("hunk", [HUNK, ("@@ -3,2 +3 @@", " wed", "-thu")])
def test_dev_null_above_an_edit_is_a_mistake(hunk):
    file = only(lines("--- /dev/null", "+++ b/f", *hunk))
    assert (file.kind, file.path, len(file.repairs)) == ("modified", "f", 1)


@pytest.mark.parametrize(
    "text",
    [
        lines(GIT, NEW, "--- /dev/null", "+++ b/f", *HUNK),
        lines("--- /dev/null", "+++ b/f", "@@ -1 +1,2 @@", " a", "+b"),
        lines("--- a/f", "+++ /dev/null", "@@ -1 +1 @@", "-a", "+b"),
        lines("--- /dev/null", "+++ b/f", "@@", *BODY),
    ],
)
def test_dev_null_above_a_hunk_that_may_be_the_mistake_is_refused(text):
    assert " file has context or " in error(text)


def test_only_a_rename_can_undo_a_copy():
    undone = bytes(patchpy.parse(moving("f", "g", "copy")).reversed())
    assert only(undone).undoes_copy
    assert not only(
        undone.replace(b"rename from", b"copy from").replace(b"rename to", b"copy to")
    ).undoes_copy


def test_mercurial_turns_a_file_into_a_link_in_one_entry():
    text = lines(GIT, "old mode 100644", "new mode 120000") + plain(
        "@@ -1 +1 @@", "-x", "+g", NO_EOL
    )
    assert (only(text).old_mode, only(text).new_mode) == (0o100644, 0o120000)


EPOCH, LATER = "\t1970-01-01 00:00:00 +0000", "\t2024-05-06 07:08:09 +0000"


@pytest.mark.parametrize(("old", "new"), [(EPOCH, LATER), (LATER, EPOCH)])
def test_a_file_with_lines_is_there_whatever_its_date(old, new):
    assert applied(lines(f"--- a/f{old}", f"+++ b/f{new}", *HUNK), WEEK) == FEAST


def test_two_dates_at_the_epoch_do_not_delete_a_file():
    assert (
        applied(lines(f"--- a/f{EPOCH}", f"+++ b/f{EPOCH}", "@@ -1 +0,0 @@", "-x"), b"x\n") == b""
    )
