"""Patches that were joined, mailed or edited, where a part could be lost without a word."""

import base64
import quopri
from email.message import EmailMessage

import pytest
from support import BODY, EDIT, FEAST, WEEK, adding, applied, between, lines, moving, plain

import patchpy

ID = "0123abcd" * 5
HUNK = ("@@ -1,7 +1,7 @@", *BODY)
ALL_OUT = ("@@ -1,7 +0,0 @@", *(f"-{day}" for day in WEEK.decode().split()))
GIT_F, GIT_G = (bytes(patchpy.diff_text(WEEK, FEAST, name)) for name in "fg")
OTHER = between(WEEK, FEAST, "g")
BOTH = {"f": WEEK, "g": WEEK}
CONTEXT = lines("*** a/g", "--- b/g", "*" * 15, "*** 4 ****", "! thu", "--- 4 ----", "! feast")


def mail(*message, subject="[PATCH] x", fields=()):
    head = (f"From {ID} Mon Sep 17 00:00:00 2001", "From: a@example.org", f"Subject: {subject}")
    return lines(*head, *fields, "", *message)


@pytest.mark.parametrize(
    "first",
    [
        adding("n", "x"),
        lines("diff --git a/f b/h", "similarity index 100%", "rename from f", "rename to h"),
        lines("diff --git a/f b/f", "old mode 100644", "new mode 100755"),
        lines("diff --git a/n b/n", "new file mode 100644", "index 0000000..e69de29"),
    ],
)
@pytest.mark.parametrize(
    "second",
    [
        GIT_G,
        lines("--- a/g 2024-01-01 10:00:00", "+++ b/g 2024-01-01 10:00:00", *HUNK),
        lines(f"commit {ID}", "Author: a", "Date: today", "", "    why", "") + GIT_G,
        lines("=== modified file 'g'") + OTHER,
        lines("# HG changeset patch", "# User a", "why", "") + GIT_G,
        lines("Description: why", "Author: a", "") + OTHER,
        lines("From: a@example.org", "Subject: why", "") + OTHER,
    ],
)
def test_any_header_may_be_joined_to_any_last_line(first, second):
    after = applied(first[:-1] + second, BOTH)
    assert (after, after["g"]) == (applied(first + second, BOTH), FEAST)


@pytest.mark.parametrize(
    "second",
    [OTHER.replace(b"\n", b"\r"), base64.encodebytes(GIT_G), CONTEXT.replace(b"\n", b"\n\n")],
)
def test_a_part_in_another_form_is_refused(second):
    for patch in (EDIT + second, second + EDIT):
        with pytest.raises(patchpy.ParseError, match=r"line \d"):
            patchpy.parse(patch)


@pytest.mark.parametrize("end", [b"\n\n", b"\r\n\r\n"])
def test_an_empty_line_after_every_line_of_a_header(end):
    patch = plain(HUNK[0] + " week", *BODY, path="g") + moving("f", "h")
    patch += adding("n", "x", "", "y") + adding("one", "x")
    after = {"g": FEAST, "h": WEEK, "n": b"x\n\ny\n", "one": b"x\n"}
    assert applied(patch.replace(b"\n", end), BOTH) == after


@pytest.mark.parametrize(
    "name",
    [
        "dev/null",
        "pkg/dev/null",
        "/dev/null (deleted)",
        "b/g\t(deleted)",
        "b/g\t1970-01-01",
        "b/g  1970-01-01 00:00",
        "b/g\tjeu. janv.  1 01:00:00 1970",
    ],
)
def test_ways_to_say_that_a_file_is_gone(name):
    assert applied(EDIT + lines("--- a/g", f"+++ {name}", *ALL_OUT), BOTH) == {"f": FEAST}


@pytest.mark.parametrize(
    ("patch", "after"),
    [
        (lines("--- a/f", "+++ /dev/null", *HUNK), {"f": FEAST}),
        (lines("--- /dev/null", "+++ b/f", *HUNK), {"f": FEAST}),
        (lines("--- /dev/null", "+++ b/n", "@@ -0,0 +0,0 @@") + EDIT, {"f": FEAST, "n": b""}),
        (lines("rename from f", "rename to h"), {"h": WEEK}),
        (lines("copy from the manual") + EDIT, {"f": FEAST}),
        (lines("diff -u a/f b/f", *HUNK), {"f": FEAST}),
        (plain("See main.c and https://example.org/1", *HUNK), {"f": FEAST}),
        (adding("n", "x") + lines("\\section{Why}"), {"f": WEEK, "n": b"x\n"}),
        (lines("--- a/f", "+++ /dev/null", *ALL_OUT, "", "-O2 is needed"), {}),
        (lines("```diff") + EDIT + lines("@@ ... @@", "```"), {"f": FEAST}),
    ],
)
def test_what_a_person_meant(patch, after):
    assert applied(patch, {"f": WEEK}) == after


def test_a_folder_that_only_the_rename_lines_have():
    patch = lines("diff --git a/f b/h", "rename from s/f", "rename to s/h")
    assert applied(patch, {"s/f": WEEK}) == {"s/h": WEEK}


def test_a_deletion_without_lines_or_checksum_is_refused():
    with pytest.raises(patchpy.ParseError, match="a hunk must follow"):
        patchpy.parse(lines("--- a/g", "+++ /dev/null") + EDIT)


def test_a_new_file_in_another_folder_than_gits_line_says_is_told():
    (warning,) = patchpy.parse(adding("x/n", "x").replace(b"+++ b/x", b"+++ b/y")).warnings
    assert "names b/x/n" in warning


def test_a_second_run_finds_its_level_by_the_new_file():
    patch = lines("--- p/f", "+++ /dev/null", *ALL_OUT, "--- /dev/null", "+++ p/n", "@@ -0,0 +1 @@")
    patch += b"+x\n"
    assert applied(patch, applied(patch, {"f": WEEK})) == {"n": b"x\n"}


@pytest.mark.parametrize(
    "text",
    [
        mail("Unlike this:", "") + GIT_G + b"\n",
        mail("Not so.", "") + OTHER + lines("", "Signed-off-by: A <a@example.org>", ""),
        mail("Not so.", "") + OTHER + lines("---", "1\t1\tf", ""),
        mail("Not so.", "") + OTHER + lines("", "-- >8 --", "Subject: y", ""),
        mail("Blurb", "", "Interdiff against v1:") + GIT_G + mail(),
    ],
)
def test_a_quoted_diff_stays_out_without_a_diffstat(text):
    assert applied(text + GIT_F, BOTH) == {"f": FEAST, "g": WEEK}
    assert "part of the message" in patchpy.parse(text + GIT_F).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        mail("Why.", "") + GIT_G + b"\n",
        mail("Why", "", "Signed-off-by: A", "") + GIT_G + lines("", "Signed-off-by: B", ""),
        GIT_G + lines("From: a@example.org", "Subject: [PATCH 0/2] pasted", "", "Why."),
    ],
)
def test_joined_diffs_are_no_quotes(text):
    assert applied(text + GIT_F, BOTH) == {"f": FEAST, "g": FEAST}


QP = "Content-Transfer-Encoding: quoted-printable"
ADD = adding("n", "é = 1", "n=10")
ENCODED = quopri.encodestring(ADD)


@pytest.mark.parametrize(
    "text",
    [
        mail(fields=['Content-Transfer-Encoding : "quoted-printable"']) + ENCODED,
        mail(fields=["Content-Transfer-Encoding: 8bit", QP]) + ENCODED,
        mail(fields=["Upstream-Status: Pending", "", QP]) + ENCODED,
        lines("Found on a list", "", QP, "") + ENCODED,
        mail(fields=[QP]) + ADD,
        mail(fields=["Content-Transfer-Encoding: base64"]) + ADD,
    ],
)
def test_the_text_must_bear_out_its_transfer_encoding(text):
    assert applied(text, {}) == {"n": lines("é = 1", "n=10")}


def test_a_joined_mail_is_not_decoded_with_the_one_before():
    text = mail(fields=[QP]) + EDIT + lines("", "From: a@example.org", "Subject: y", "")
    assert applied(text + adding("n", "n=10"), {"f": WEEK}) == {"f": FEAST, "n": b"n=10\n"}


def test_a_flowed_line_is_not_joined_to_the_signature():
    text = mail(fields=["Content-Type: text/plain; format=flowed"]) + adding("n", "x ")
    assert applied(text + lines("-- ", "Dev"), {}) == {"n": b"x \n"}


def test_a_reply_keeps_its_quote_out_and_names_an_archive():
    reply = EmailMessage()
    reply.set_content("".join(f"> {line}\n" for line in OTHER.decode().splitlines()))
    reply.add_attachment(EDIT, "text", "x-patch")
    reply.add_attachment(b"PK\3\4", "application", "zip", filename="more.zip")
    assert applied(bytes(reply), BOTH) == {"f": FEAST, "g": WEEK}
    assert "more.zip" in patchpy.parse(bytes(reply)).warnings[0]


def test_a_mail_in_html_is_refused():
    text = mail(fields=["Content-Type: text/html"]) + b"<pre>\n" + adding("n", "&lt;") + b"</pre>\n"
    with pytest.raises(patchpy.ParseError, match="no patch found"):
        patchpy.parse(text)


@pytest.mark.parametrize(
    "second",
    [
        lines("g", "<< SEARCH", "thu", "==", "feast", ">> REPLACE"),
        lines("g", "  <<<<<<< SEARCH", "thu", "  =======", "feast", "  >>>>>>> REPLACE"),
        b"g\n<<<<<<< SEA",
    ],
)
def test_a_damaged_block_beside_a_sound_one_is_refused(second):
    first = lines("f", "<<<<<<< SEARCH", "thu", "=======", "feast", ">>>>>>> REPLACE")
    with pytest.raises(patchpy.ParseError, match=r"line \d+: this (edit|block) is left over"):
        patchpy.parse(first + second)


@pytest.mark.parametrize("line", ["new file mode 100644 is wrong", "similarity index 90"])
def test_a_line_that_only_starts_like_gits_is_prose(line):
    assert applied(lines(line) + EDIT, WEEK) == FEAST


def test_svnlook_shows_a_copy_against_its_source():
    head = ("Copied: g (from rev 1, f)", "=" * 67, "--- f\t(rev 1)", "+++ g\t(rev 2)")
    assert applied(lines(*head, *HUNK), {"f": WEEK}) == {"f": WEEK, "g": FEAST}


@pytest.mark.parametrize(
    "body",
    [
        ("@@ -1,2 +1,2 @@", " mon", "~", "-tue", "+T", "~"),
        ("\x1b[36m@@ -1,2 +1,2 @@\x1b[m", "mon\x1b[m", "\x1b[31mtue\x1b[m\x1b[32mT\x1b[m"),
    ],
)
def test_every_style_of_word_diff_is_named(body):
    with pytest.raises(patchpy.ParseError, match="word diff"):
        patchpy.parse(plain(*body))


@pytest.mark.parametrize(
    ("body", "before"),
    [
        (("@@ -1,3 +1,3 @@", "-a", "+A", "", "b: c"), ("a", "", "b: c")),
        (("@@", "-a", "+A", "", "b", "@@", "c", "", "-d", "+D"), ("a", "", "b", "c", "", "d")),
        (
            ("@@ -1,6 +1,6 @@", "-a", "+A", "", "```", "-d", "+D", "c", "```"),
            ("a", "", "```", "d", "c", "```"),
        ),
    ],
)
def test_context_without_its_space_may_look_like_prose_or_a_fence(body, before):
    after = [line.upper() if line in ("a", "d") else line for line in before]
    assert applied(plain(*body), lines(*before)) == lines(*after)


def test_crlf_in_a_message_is_no_damage():
    text = mail("From now on\r", "commit it\r", "---", " f | 2 +-", "") + GIT_F
    assert patchpy.parse(text, strict=True).files[0].repairs == ()


def test_an_envelope_is_told_the_folder_of_its_command():
    head = ("cd sub && apply_patch <<EOF", "*** Begin Patch", "*** Update File: f")
    text = lines(*head, "@@", "-thu", "+feast", "*** End Patch", "EOF")
    assert applied(text, {"sub/f": WEEK}) == {"sub/f": FEAST}


def test_a_context_range_may_have_tabs():
    patch = CONTEXT.replace(b"*** 4 ", b"***  4 ,\t 4  ")
    assert applied(patch, BOTH) == {"f": WEEK, "g": FEAST}
