"""What comes off a patch before it is read: mail encodings, compression, margins and CRs."""

import base64
import gzip
import io

import pytest
from support import BODY, EDIT, FEAST, WEEK, applied, between, crlf, lines, plain

import patchpy

FROM_GIT = f"From {'1' * 40} Mon Sep 17 00:00:00 2001"
PRINTABLE = "Content-Transfer-Encoding: quoted-printable"
MULTIPART = 'Content-Type: multipart/mixed; boundary="B"'
LATIN = "Content-Type: text/plain; charset=iso-8859-1"
FLOWED = "Content-Type: text/plain; format=flowed"
OTHER = between(WEEK, FEAST, "g")
BOM = b"\xef\xbb\xbf"


def mail(*fields, subject="Feast"):
    return lines("From: A <a@b>", f"Subject: {subject}", *fields, "")


def parts(*contents, subject="Feast"):
    body = b"".join(b"--B\n" + content + b"\n" for content in contents)
    return mail(MULTIPART, subject=subject) + body + b"--B--\n"


def repairs(text, **options):
    return [repair.partition(": ")[2] for repair in patchpy.parse(text, **options).repairs]


def paths(text):
    return [file.path for file in patchpy.parse(text).files]


def added(text, **options):
    hunk = patchpy.parse(text, **options).files[-1].hunks[-1]
    return b"".join(line.text for line in hunk if line.kind == "+")


def one_line(content):
    return plain("@@ -0,0 +1 @@") + b"+" + content + b"\n"


def test_the_header_of_hg_export():
    head = ("# HG changeset patch", "# User A <a@b>", "# Node ID 1234567", "Feast")
    patches = patchpy.parse(lines(*head, "", "Why.") + EDIT + lines(*head) + OTHER).patches
    assert [(x.subject, x.author, x.commit, x.message, x.date) for x in patches] == [
        ("Feast", "A <a@b>", "1234567", "Why.", None),
        ("Feast", "A <a@b>", "1234567", None, None),
    ]


def test_a_cover_letter_may_have_its_patches_attached():
    text = lines(FROM_GIT) + parts(b"\nSee there.", b"\n" + EDIT, subject="[PATCH 0/1] Feast")
    assert paths(text) == ["f"]


def test_a_header_that_is_no_mails_has_no_quoted_diffs():
    text = lines("Description: Feast", "", "Like this:") + EDIT
    assert paths(text + lines("", "diff --git a/g b/g") + OTHER) == ["f", "g"]


def test_a_mail_is_decoded_once():
    text = mail(PRINTABLE) + one_line(b"a=3D3D")
    assert added(text) == b"a=3D\n"


def test_an_equals_sign_is_decoded_only_where_the_header_says_so():
    assert added(mail(LATIN) + one_line(b"a=3Db")) == b"a=3Db\n"
    assert added(mail(PRINTABLE) + one_line(b"a=3Db = c")) == b"a=b = c\n"


def test_the_parts_of_a_mail():
    attached = lines("", "From: A <a@b>", "Subject: Two", "Date: now", "") + OTHER
    assert paths(parts(b"\nTwo patches.", b"\n" + EDIT, attached)) == ["f", "g"]
    text = parts(b"\nWhy.", b"\n" + EDIT)
    assert repairs(text) == ["took the patch out of a multipart mail"]
    assert patchpy.parse(text).patches[0].message == "Why."
    assert paths(text + OTHER) == ["f", "g"]


def test_the_html_copy_of_a_mail_is_passed_over():
    assert paths(parts(b"\n" + EDIT, b"Content-Type: text/html\n\n<pre>\n" + OTHER)) == ["f"]


def test_a_multipart_mail_without_its_end_was_cut_off():
    with pytest.raises(patchpy.ParseError, match="was it cut off"):
        patchpy.parse(parts(b"\n" + EDIT).removesuffix(b"--B--\n"))


def test_a_blank_line_under_base64_is_no_footer():
    encoded = base64.encodebytes(plain("@@", *BODY, "+x")[:-1] + b"yz\n")
    text = mail("Content-Transfer-Encoding: base64") + encoded + b" \n"
    assert applied(text, WEEK) == FEAST + b"xyz\n"


def test_the_charset_of_a_mail():
    text = mail(LATIN) + one_line(b"\xe4")
    assert (added(text), repairs(text)) == ("ä\n".encode(), ["read the mail as iso-8859-1"])
    assert repairs(mail(LATIN) + EDIT) == []
    seven_bits = mail("Content-Type: text/plain; charset=iso-2022-jp")
    assert added(seven_bits + one_line("祭".encode("iso-2022-jp"))) == "祭\n".encode()


def test_gits_charset_is_that_of_the_message_only():
    text = lines(FROM_GIT) + mail(LATIN) + b"Caf\xe9\n\ndiff --git a/f b/f\n" + one_line(b"\xe4")
    patch = patchpy.parse(text).patches[0]
    assert (patch.message, added(text), repairs(text)) == ("Café", b"\xe4\n", [])


@pytest.mark.parametrize(
    "hunk", [("@@ -1,2 +1,2 @@", " a", "-b", "+c"), ("@@ -1 +1 @@", "-b", "+c")]
)
def test_a_flowed_mail_whose_patch_was_pasted_in_needs_no_repair(hunk):
    assert repairs(mail(FLOWED) + plain(*hunk)) == []


def test_a_flowed_mail_whose_hunk_cannot_be_restored_is_refused():
    with pytest.raises(patchpy.ParseError, match="format=flowed has damaged"):
        patchpy.parse(mail(FLOWED) + plain("@@ -1,9 +1,9 @@", "-b", "+c"))


@pytest.mark.parametrize(
    ("text", "options", "what"),
    [
        (EDIT, {"max_patch_size": 50}, "the patch"),
        (gzip.compress(EDIT), {"max_unpacked_size": 50}, "the unpacked patch"),
    ],
    ids=["plain", "packed"],
)
def test_a_patch_over_a_limit(text, options, what):
    with pytest.raises(patchpy.ParseError, match=f"{what} is over the limit of 50"):
        patchpy.parse(text, **options)


def test_a_stream_may_be_longer_than_the_limit_unless_it_must_be_held_whole():
    text = one_line(b"x" * 10_000) * 30
    assert len(list(patchpy.iterparse(io.BytesIO(text), max_patch_size=200_000))) == 30
    with pytest.raises(patchpy.ParseError, match="over the limit"):
        list(patchpy.iterparse(io.BytesIO(BOM + text), max_patch_size=200_000))


def test_a_stored_gzip_is_unpacked_though_its_text_shows():
    assert repairs(gzip.compress(EDIT, compresslevel=0)) == ["unpacked gzip"]


def test_a_byte_order_mark_does_not_hide_the_first_name():
    assert repairs(BOM + EDIT) == ["dropped the patch's byte-order mark"]


def test_one_line_without_a_newline_has_no_cr_line_ends():
    assert repairs(b"Binary files a/f and b/f differ") == []


def test_a_patch_to_utf_16_text_is_not_itself_in_utf_16():
    content = "day ".encode("utf-16-le") * 600
    assert added(gzip.compress(one_line(content))) == content + b"\n"


def test_colour_comes_off_a_patch_whose_commit_line_has_none():
    text = lines(f"commit {'1' * 40}", "Author: A", "") + EDIT.replace(b"@@ -", b"\x1b[36m@@ -")
    assert (applied(text, WEEK), repairs(text)) == (FEAST, ["removed colour codes"])


def test_colour_comes_off_a_quoted_patch():
    text = b"".join(b"> \x1b[1m" + line for line in EDIT.splitlines(True))
    assert repairs(text) == ["removed colour codes", "removed '>' quoting"]


def test_colour_codes_and_indented_hunks_in_a_file_stay():
    text = plain("@@ -1,2 +1,2 @@", " @@ -1 +1 @@", "-a", "+\x1b[1m")
    assert added(gzip.compress(text)) == b"\x1b[1m\n"


def indented(text, margin=b"    "):
    return b"".join(margin + line for line in text.splitlines(True))


def test_an_indented_fence_in_an_encoded_mail():
    fenced = indented(b"```diff\n" + EDIT + b"```\n")
    assert applied(mail(PRINTABLE) + b"Try:\n" + fenced, WEEK) == FEAST


def test_a_fence_with_less_margin_than_its_diff_still_closes_it():
    text = b"```diff\n" + indented(plain("@@", *BODY)) + b"```\n"
    assert applied(text, WEEK) == FEAST


def test_a_hunk_with_another_margin_than_the_first_is_refused():
    with pytest.raises(patchpy.ParseError, match="line 14: this hunk is not indented or quoted"):
        patchpy.parse(indented(EDIT) + indented(OTHER, b"> "))


def test_joined_patches_each_have_their_own_line_ends():
    text = crlf(b"diff a/g b/g\n" + OTHER) + b"diff a/f b/f\n" + one_line(b"x\r")
    assert applied(text, {"g": WEEK, "f": b""}) == {"g": FEAST, "f": b"x\r\n"}


HEADED = ("@@ -1 +1 @@ def f():", "-a", "+b")


@pytest.mark.parametrize(
    ("text", "new"),
    [
        (crlf(lines(*HEADED)), b"b\n"),
        (crlf(plain(*HEADED)), b"b\n"),
        (crlf(plain("@@ -1 +1 @@", "-x", "+y", *HEADED)), b"b\n"),
        (plain() + crlf(lines(*HEADED)), b"b\r\n"),
        (plain("@@ -1 +1 @@") + crlf(lines("-x", "+y", *HEADED)), b"b\r\n"),
        (plain() + crlf(lines("@@ -1 +1 @@", "-a", "+b")), b"b\n"),
    ],
)
def test_the_cr_of_a_section_heading_may_be_the_files_own(text, new):
    assert added(text) == new
