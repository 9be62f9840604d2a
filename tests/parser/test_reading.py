"""Patches as people put them together: where a hunk ends, edited headers, levels and mails."""

import base64
import quopri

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
    lines,
    moving,
    plain,
    posix,
    read_tree,
    refusal,
    write_tree,
)

import patchpy

HUNK = ("@@ -1,7 +1,7 @@", *BODY)
NEW = ("@@ -0,0 +1 @@", "+x")
ALL_OUT = ("@@ -1,7 +0,0 @@", *(f"-{day}" for day in WEEK.decode().split()))
GIT = bytes(patchpy.diff_text(WEEK, FEAST, "f"))
INDEX = GIT.decode().splitlines()[1]
OLD_SUM, NEW_SUM = INDEX.split()[1].split("..")
RULE = "=" * 67


@pytest.mark.parametrize(
    ("body", "after"),
    [
        (
            ("@@ -1,3 +1,3 @@", "-mon", "+M", " tue", " wed", "-thu", "+feast", " fri"),
            b"M" + FEAST[3:],
        ),
        (
            ("@@ -1,3 +1,3 @@", " mon", "-tue", "+T", " wed", "-thu"),
            lines("mon", "T", "wed") + WEEK[16:],
        ),
        (
            ("@@ -1,3 +1,3 @@", " mon", "-tue", "+T", " wed", "-DX is set"),
            WEEK.replace(b"tue", b"T"),
        ),
        (("@@ -7 +7,2 @@", " sun", "+a", "+b"), WEEK + b"a\nb\n"),
        (
            ("@@ -5,3 +5,3 @@", " fri", "-sat", "+S", " sun", "+Thanks to Dev"),
            WEEK.replace(b"sat", b"S"),
        ),
        (
            ("@@ -4,4 +4,4 @@", " thu", " fri", "-sat", "+S", " sun", "-Wall"),
            WEEK.replace(b"sat", b"S"),
        ),
        (("@@ -5,4 +5,4 @@", " fri", " sat", "-sun", "+S", " "), WEEK.replace(b"sun", b"S")),
        (("@@ -3,2 +3,2 @@", " wed", "-thu", "+feast", NO_EOL), FEAST),
        ([part for line in HUNK for part in (line, "")], FEAST),
        ([line.lstrip() for line in HUNK], FEAST),
        (("@@", "wed", "-thu", "+feast", "fri", "", "That is all."), FEAST),
    ],
)
def test_where_a_hunk_ends(body, after):
    assert applied(plain(*body), WEEK) == after
    assert applied(plain(*body), after) == after


@pytest.mark.parametrize(
    "patch",
    [
        plain("@@ -1,3 +1,3 @@", "-mon", "+M", " tue", " wed", "-other", "+feast", " fri"),
        plain(*HUNK, "+x = 1"),
        adding("n", "x") + b"+ exit 1\n",
        plain(*HUNK[:6], "of a wrapped line", *HUNK[6:]),
    ],
)
def test_where_nothing_decides_the_patch_is_refused(patch):
    with pytest.raises(patchpy.PatchError, match=r"line \d"):
        applied(patch, WEEK)


@pytest.mark.parametrize("tree", [{}, {"n": WEEK}])
def test_the_checksum_decides_where_a_hunk_ends(tree):
    short, long = ({"n": tree.get("n", b"") + end} for end in (b"x\n", b"x\n exit 1\n"))
    assert applied(bytes(patchpy.diff(tree, short)) + b"+ exit 1\n", tree) == short
    undercounted = bytes(patchpy.diff(tree, long)).replace(b"+1,2 @@", b"+1 @@")
    assert applied(undercounted.replace(b"+5,5 @@", b"+5,4 @@"), tree) == long


@pytest.mark.parametrize(
    "header",
    [
        ("+++ b/f",),
        ("--- f",),
        ("+++ b/f", "--- a/f"),
        ("--- a/f", "", "+++ b/f", ""),
        ("--- a/f (original)", "+++ b/f (modified)"),
        ("--- a/f before", "+++ b/f after"),
        ("--- a/f  ", "+++ b/f \t2024-01-01"),
        ("--- f", "+++ b/f"),
        ("@@ -1,9 +0,0 @@", "--- a/f", "+++ b/f"),
        ("diff --git a/f b/f ", "", INDEX + " ", "# why", "--- a/f", "+++ b/f"),
        ("diff --git a/f b/f", "--- a/f", "+++ b/f", INDEX),
        ("diff --git a/f b/f", "--- f", "+++ f"),
        ("diff --git a/f b/f", f"index {NEW_SUM}..{OLD_SUM} 100644", "--- a/f", "+++ b/f"),
        ("diff --git a/old/f b/new/f", "--- a/old/f", "+++ b/new/f"),
        ("diff --git a/f b/f", INDEX, "Index: f", RULE, "--- a/f", "+++ b/f"),
    ],
)
def test_headers_as_people_edit_them(header):
    patch = between(WEEK, FEAST, "g") * (header[0][0] != "@") + lines(*header, *HUNK)
    assert applied(patch, {"f": WEEK, "g": WEEK})["f"] == FEAST
    assert applied(patch, {"f": FEAST, "g": FEAST}) == {"f": FEAST, "g": FEAST}


@pytest.mark.parametrize(
    ("patch", "after"),
    [
        (lines("copy from f", "copy to g", "--- a/f", "+++ b/g", *HUNK), {"f": WEEK, "g": FEAST}),
        (lines("similarity index 100%", "rename from f", "rename to g"), {"g": WEEK}),
        (GIT.replace(b"\n", b"\r"), {"f": FEAST}),
        (base64.encodebytes(GIT), {"f": FEAST}),
        (lines("Index: f", RULE, "--- f\t(Revision 3)", "+++ f\t(nicht existent)", *ALL_OUT), {}),
        (
            lines("Index: f", RULE, "--- f\t(Revision 3)", "+++ f\t(Arbeitskopie)", *ALL_OUT),
            {"f": b""},
        ),
        (lines("Gelöscht: f", RULE, "--- f\t(rev 1)", "+++ f\t(rev 2)", *ALL_OUT), {}),
        (lines("diff --git a/f b/f", f"index {OLD_SUM}..0000000 100644") + plain(*ALL_OUT), {}),
        (lines("diff --git a/f b/f", "deleted file mode 100644", f"index {OLD_SUM}..0000000"), {}),
        (
            lines("diff --git a/f b/g", "similarity index 100%", "rename from f", "rename to g")
            + b"Binary files a/f and b/g differ\n",
            {"g": WEEK},
        ),
        (lines("--- /dev/null", "+++ b/n", "@@ -1 +1 @@", "+x"), {"f": WEEK, "n": b"x\n"}),
        (
            lines("diff --git /dev/null b/n", "--- /dev/null", "+++ b/n", *NEW),
            {"f": WEEK, "n": b"x\n"},
        ),
    ],
)
def test_what_a_patch_states_is_done(patch, after):
    assert applied(patch, {"f": WEEK}) == after


def test_a_deletion_without_its_lines_needs_its_checksum_and_cannot_be_undone():
    patch = lines("diff --git a/f b/f", "deleted file mode 100644", f"index {OLD_SUM}..0000000")
    assert refusal(patch, FEAST).reason == "mismatch"
    assert refusal(patch, {}, reverse=True).reason == "unsupported"


@posix
def test_mercurial_turns_a_link_into_a_file_in_one_entry(tmp_path):
    modes = lines("diff --git a/f b/f", "old mode 120000", "new mode 100644")
    patches = patchpy.parse(modes + plain("@@ -1 +1 @@", "-g", NO_EOL, "+text"))
    patchpy.apply(patches, write_tree(tmp_path, {"f": ("link", "g"), "g": WEEK}))
    assert read_tree(tmp_path) == {"f": b"text\n", "g": WEEK}


def test_perforce():
    patch = lines("==== //depot/p/f#2 (text) ====", "", *HUNK)
    assert applied(patch, WEEK, strip=3) == FEAST


def test_two_names_without_a_rename_are_told():
    patch = lines("diff --git a/f b/g", "--- a/f", "+++ b/g", *HUNK)
    (warning,) = patchpy.apply(patchpy.parse(patch), {"f": WEEK}).warnings
    assert "both g and f" in warning


@pytest.mark.parametrize("line", ["    b = [-2-]{+5+}", "[-old-]{+new+}"])
def test_a_word_diff_is_named(line):
    with pytest.raises(patchpy.ParseError, match="word diff"):
        patchpy.parse(plain("@@ -1,2 +1,2 @@", " a", line))


@pytest.mark.parametrize(
    ("old", "new", "written", "made"),
    [
        ("a/src/f", "b/src/f", "a/n", "n"),
        ("a/src/f", "b/src/f", "new/n", "n"),
        ("a/src/f", "b/src/f", "src/n", "src/n"),
        ("a/src/f", "b/src/f", "n", "n"),
        ("p-1.orig/src/f", "p-1/src/f", "p-2/src/n", "src/n"),
        ("x/y/src/f", "x/y/src/f", "x/y/doc/n", "doc/n"),
        ("src/f", "src/f", "doc/n", "doc/n"),
        ("a/src/f", "b/src/f", "doc/n", "doc/n"),
        ("a/src/f", "b/src/f", "./pkg/n", "pkg/n"),
        ("src/f.orig", "src/f", "pkg-1.0/src/n", "src/n"),
        ("a/old/src/f", "b/new/src/f", "b/new/doc/n", "doc/n"),
    ],
)
def test_a_new_file_takes_the_level_of_its_neighbours(old, new, written, made):
    patch = lines("--- /dev/null", f"+++ {written}", *NEW, f"--- {old}", f"+++ {new}", *HUNK)
    after = {"src/f": FEAST, made: b"x\n"}
    assert (applied(patch, {"src/f": WEEK}), applied(patch, after)) == (after, after)


def test_a_new_file_whose_level_is_open_is_refused():
    with pytest.raises(patchpy.PatchError, match="may be a new folder or a prefix"):
        applied(EDIT + lines("--- /dev/null", "+++ pkg/n", *NEW), WEEK)


def test_a_deletion_at_the_wrong_level_is_not_taken_for_done():
    patch = lines("diff --git old/f old/f", "--- old/f", "+++ /dev/null", *ALL_OUT)
    assert refusal(patch, WEEK).flag == "-p1"


SECTIONS = lines("[a]", "x = 1", "", "[b]", "x = 1", "", "[c]", "x = 1")
GROW = plain("@@ -1 +1,4 @@", "+1", "+2", "+3", " [a]")


def test_a_later_entry_may_count_lines_in_the_original():
    after = applied(GROW + plain("@@ -5,2 +8,2 @@", "-x = 1", "+x = 0", " "), SECTIONS)
    assert after == lines(1, 2, 3) + SECTIONS.replace(b"[b]\nx = 1", b"[b]\nx = 0")
    unclear = GROW + plain("@@ -5,2 +5,2 @@", "-x = 1", "+x = 0", " ")
    assert refusal(unclear, SECTIONS).reason == "ambiguous"


def letter(*fields):
    return lines(
        "From sender Mon Jan  1 00:00:00 2024", "From: a@example.org", "Subject: x", *fields, ""
    )


TEXT = "é = " + "x" * 61 + " From here"
ADD = adding("n", TEXT)
FLOWED = "Content-Type: text/plain; format=flowed"


@pytest.mark.parametrize(
    "mail",
    [
        letter("Content-Transfer-Encoding:", " Quoted-Printable") + quopri.encodestring(ADD),
        letter("content-transfer-encoding: base64 (by a list)") + base64.encodebytes(ADD),
        letter("Content-Transfer-Encoding: base64") + base64.encodebytes(ADD) + b"___\nThe list\n",
        letter("Content-Transfer-Encoding: quoted-printable")
        + ADD.replace(b"=", b"=3D").replace(b"From here", b"=\n>From here"),
        letter("Content-Type: text/plain;", ' charset="iso-8859-1"')
        + ADD.decode().encode("latin-1"),
        letter(FLOWED) + ADD.replace(b" From", b" \n From"),
        letter(FLOWED + "; delsp=yes") + ADD.replace(b"xx From", b"x \nx From"),
    ],
)
def test_mails_are_decoded(mail):
    assert applied(mail, {}) == {"n": lines(TEXT)}


def test_a_flowed_mail_whose_patch_was_not_flowed():
    patch = adding("n", "a ", "b")
    assert applied(letter(FLOWED) + patch + EDIT, {"f": WEEK}) == {"f": FEAST, "n": b"a \nb\n"}


def test_a_message_loses_the_quoting_of_its_mailbox_and_may_name_the_author():
    body = lines("From: Author <b@example.org>", "", ">From now on", "---", " f | 2 +-", "")
    (patch,) = patchpy.parse(letter() + body + moving("f", "g")).patches
    assert (patch.author, patch.message) == ("Author <b@example.org>", "From now on")


def test_strict_refuses_a_parse_that_the_file_chooses():
    text = plain("@@ -3,2 +3,2 @@", " wed", "-thu", "+feast", " fri")
    assert applied(text, WEEK) == FEAST
    assert "--strict refuses: hunk 1: its counts" in refusal(text, WEEK, strict=True).message
