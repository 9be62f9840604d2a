"""Damaged patches give the tree that the clean one would, or a refusal."""

import base64
import bz2
import gzip
import itertools
import lzma
import quopri
import re

import pytest
from support import BODY, EDIT, FEAST, WEEK, adding, applied, between, crlf, lines, plain, refusal

import patchpy

OLD = lines(*(f"line {n}" if n % 4 else "" for n in range(1, 41)), "the end ")
NEW = OLD.replace(b"line 5\n", b"five\nand a half\n").replace(b"line 29\n", "né\n".encode())
CLEAN = between(OLD, NEW) + between(WEEK, FEAST, "g")
BEFORE, AFTER = {"f": OLD, "g": WEEK}, {"f": NEW, "g": FEAST}


def letter(encoding, body):
    return (
        lines("From: a@example.org", "Subject: x", f"Content-Transfer-Encoding: {encoding}", "")
        + body
    )


def recount(by):
    def head(found):
        return b"@@ -%s,%d +%s,%d" % (found[1], int(found[2]) + by, found[3], int(found[4]) - by)

    return lambda patch: re.sub(rb"@@ -(\d+),(\d+) \+(\d+),(\d+)", head, patch)


INSIDE = {
    "trimmed": lambda p: re.sub(rb"(?m) +$", b"", p)[:-1],
    "miscounted": recount(2),
    "unnumbered": lambda p: re.sub(rb"(?m)^@@.*", b"@@ ... @@", p),
    "spaced": lambda p: p.replace(b"\n@@ -26", b"\n\n@@ -26"),
    "backslashes": lambda p: re.sub(rb"(?m)^(... [ab])/", rb"\1\\", p),
}
AROUND = {
    "fenced": lambda p: b"Try this:\n\n```diff\n" + p + b"```\n\n- it works\n",
    "indented": lambda p: re.sub(rb"(?m)^(?=.)", b"    ", p),
    "quoted": lambda p: re.sub(rb"(?m)^(?=.)", b"> ", p),
    "coloured": lambda p: re.sub(rb"(?m)^([-+@].*)", b"\x1b[32m\\1\x1b[m", p),
    "quoted-printable": lambda p: letter("quoted-printable", quopri.encodestring(p)),
    "base64": lambda p: letter("base64", base64.encodebytes(p)),
}
TRANSPORT = {
    "crlf": crlf,
    "doubled-cr": lambda p: crlf(crlf(p)),
    "bom": lambda p: b"\xef\xbb\xbf" + p,
    "utf-16": lambda p: crlf(p).decode().encode("utf-16"),
    "utf-16-be-unmarked": lambda p: p.decode().encode("utf-16-be"),
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
}
DAMAGE = INSIDE | AROUND | TRANSPORT


@pytest.mark.parametrize("kind", DAMAGE)
def test_each_repair_is_reported_and_strict_refuses_it(kind):
    damaged, tree = DAMAGE[kind](CLEAN), dict(BEFORE)
    assert patchpy.apply(patchpy.parse(damaged), tree).repairs
    assert tree == AFTER
    with pytest.raises(patchpy.ParseError, match="--strict"):
        patchpy.parse(damaged, strict=True)
    with pytest.raises(patchpy.PatchError, match="--strict"):
        applied(damaged, BEFORE, strict=True)


@pytest.mark.parametrize("around", AROUND)
def test_kinds_in_combination(around):
    for inside, transport in itertools.product(INSIDE, TRANSPORT):
        damaged = TRANSPORT[transport](AROUND[around](INSIDE[inside](CLEAN)))
        assert applied(damaged, BEFORE) == AFTER, (inside, transport)


def test_a_clean_patch_needs_no_repair():
    assert patchpy.parse(CLEAN).repairs == ()


@pytest.mark.parametrize("kind", AROUND)
def test_a_patch_to_a_wrapped_patch_is_taken_literally(kind):
    old, new = AROUND[kind](EDIT), AROUND[kind](EDIT.replace(b"feast", b"fast"))
    assert patchpy.parse(between(old, new)).repairs == ()
    assert applied(between(old, new), old) == new


def test_several_fences_with_prose_between():
    answer = b"First:\n```diff\n%s```\nThen:\n\n```\n%s```\nDone.\n" % (
        between(OLD, NEW),
        between(WEEK, FEAST, "g"),
    )
    assert applied(answer, BEFORE) == AFTER


def test_an_attachment():
    head = lines(
        "From: a@example.org", "Subject: x", 'Content-Type: multipart/mixed; boundary="B"', ""
    )
    parts = lines("--B", "", "See the file.", "--B", "Content-Transfer-Encoding: base64", "")
    assert applied(head + parts + base64.encodebytes(CLEAN) + b"--B--\n", BEFORE) == AFTER


def test_hunks_out_of_order():
    head, first, second = re.split(rb"(?m)^(?=@@)", between(OLD, NEW))
    assert applied(head + second + first, OLD) == NEW


def test_a_patch_cut_at_any_line_of_its_last_hunk_is_refused():
    whole = between(OLD, NEW).splitlines(keepends=True)
    start = max(n for n, line in enumerate(whole) if line.startswith(b"@@"))
    for end in range(start + 1, len(whole) - 1):
        with pytest.raises(patchpy.PatchError, match="cut off"):
            applied(b"".join(whole[:end]), OLD)


def test_a_new_file_that_is_cut_off_is_refused():
    with pytest.raises(patchpy.PatchError, match="cut off"):
        applied(adding("f", "a", "b", "c")[:-3], {})


def test_a_patch_cut_in_the_middle_of_its_last_line_is_refused():
    assert applied(EDIT[:-1], WEEK) == FEAST
    assert refusal(EDIT[:-2], WEEK).reason == "truncated"


def test_transport_crlf_never_reaches_a_new_file_but_content_cr_does():
    assert applied(crlf(adding("f", "x")), {}) == {"f": b"x\n"}
    assert applied(adding("f", "x\r"), {}) == {"f": b"x\r\n"}


@pytest.mark.parametrize(
    "form",
    [
        crlf,
        lambda text: b"\xef\xbb\xbf" + text,
        lambda text: crlf(text).decode().encode("utf-16"),
        lambda text: text.decode().encode("utf-16-be"),
        lambda text: text[:-1],
        lambda text: b"top\n" + crlf(text) + b"end\n",
    ],
)
def test_the_file_keeps_its_form(form):
    assert applied(EDIT, form(WEEK)) == form(FEAST)
    assert refusal(EDIT, form(WEEK), strict=True).reason == "mismatch"


def test_a_byte_order_mark_stays_first():
    mark = b"\xef\xbb\xbf"
    assert applied(between(WEEK, b"new\n" + WEEK), mark + WEEK) == mark + b"new\n" + WEEK
    assert applied(between(WEEK, WEEK[4:]), mark + WEEK) == mark + WEEK[4:]


@pytest.mark.parametrize(
    ("codec", "old", "new"),
    [
        ("cp1252", "Größe: 5 €", "Maße: 6 €"),
        ("cp1251", "Старая строка", "Новая строка"),
        ("shift_jis", "古い行です", "新しい行です"),
    ],
)
def test_legacy_encodings_either_way_round(codec, old, new):
    patch, before, after = (
        between(f"a\n{old}\nb\n", f"a\n{new}\nb\n"),
        f"a\n{old}\nb\n",
        f"a\n{new}\nb\n",
    )
    legacy = patch.decode().encode(codec)
    assert applied(patch, before.encode(codec)) == after.encode(codec)
    assert applied(legacy, before.encode()) == after.encode()
    assert patchpy.parse(legacy, patch_encoding=codec) == patchpy.parse(patch)


def test_text_that_the_encoding_cannot_hold_is_an_error():
    conflict = refusal(between("é\n", "é\n雪\n"), "é\n".encode("cp1252"))
    assert conflict.reason == "encoding"
    assert "'雪' on line 5" in conflict.message


def test_mixing_encodings_is_told_and_a_flag_converts():
    patch, legacy = between(WEEK, FEAST.replace(b"feast", "fête".encode())), WEEK + b"caf\xe9\n"
    assert "--encoding" in patchpy.apply(patchpy.parse(patch), {"f": legacy}).warnings[0]
    assert applied(patch, legacy, encoding="cp1252") == legacy.replace(b"thu", b"f\xeate")


def test_hunks_without_names_need_a_target():
    for head in (b"", b"--- \n+++ \n"):
        bare = head + lines("@@ -1,7 +1,7 @@", *BODY)
        assert patchpy.apply_text(patchpy.parse(bare), WEEK.decode()) == FEAST.decode()
        assert applied(bare, WEEK, target="f") == FEAST
        with pytest.raises(patchpy.PatchError, match="--target"):
            applied(bare, WEEK)


def test_time_stamps_after_spaces():
    names = lines(
        "--- a/my f   2024-01-02 03:04:05 +0000", "+++ b/my f   2024-01-02 03:04:06 +0000"
    )
    assert applied(names + EDIT[len(plain()) :], {"my f": WEEK}) == {"my f": FEAST}


OTHER = between(WEEK, FEAST, "g")


@pytest.mark.parametrize(
    "patch",
    [
        EDIT + lines("@ -9,3 +9,3 @@", " a", "-b", "+c"),
        EDIT + lines("...", " six", "-seven", "+7"),
        EDIT + b"@",
        EDIT + OTHER.decode().encode("utf-16"),
        EDIT + gzip.compress(OTHER, mtime=0),
        plain("@@ -1,7 +1,7 @@", *BODY[:4], "", "[Message clipped]"),
        b"```diff\n" + plain("@@ ... @@", *BODY[:4]),
        b"<!DOCTYPE html><pre>\n" + EDIT,
    ],
)
def test_no_change_is_dropped_in_silence(patch):
    with pytest.raises(patchpy.ParseError):
        patchpy.parse(patch)


@pytest.mark.parametrize(
    "after", [b"-- \nBob\n", b"\n-- \nBob\n", b"---\nNotes\n", b"\n-----Original-----\n"]
)
def test_a_signature_or_a_rule_after_a_whole_hunk(after):
    assert applied(EDIT + after, WEEK) == FEAST


@pytest.mark.parametrize(
    "patch",
    [
        b"\xef\xbb\xbf" + EDIT + b"\xef\xbb\xbf" + OTHER,
        (EDIT + OTHER).replace(b"\n", b"\r"),
        (EDIT + OTHER).decode().encode("utf-32"),
        letter("base64", base64.encodebytes(AROUND["quoted"](EDIT + OTHER))),
        b"apply <<'EOF'\n" + INSIDE["unnumbered"](EDIT + OTHER) + b"EOF\n",
    ],
)
def test_rarer_wrappings(patch):
    assert applied(patch, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "g": FEAST}


def test_a_blank_line_of_a_new_file_that_lost_its_sign():
    assert applied(adding("f", "a", "", "b").replace(b"\n+\n", b"\n\n"), {}) == {"f": b"a\n\nb\n"}


@pytest.mark.parametrize(
    ("damage", "codec"),
    [
        (lambda p: p.decode("cp437").encode("utf-16"), "utf-8"),
        (lambda p: p.decode().encode("koi8-r"), "cp1251"),
    ],
)
def test_fuzz_does_not_hide_another_encoding(damage, codec):
    old, new = "a\nb\nПривет, мир\nc\n", "a\nb\nПривет, мир\nПока\n"
    assert applied(damage(between(old, new)), old.encode(codec)) == new.encode(codec)


def test_the_rest_of_the_file_settles_a_tie_between_encodings():
    old = "Zamówienie\nx\n" + "y\n" * 5 + "Zażółć gęślą\n"
    new = old.replace("x", "gęś")
    assert applied(between(old, new), old.encode("cp1250")) == new.encode("cp1250")


@pytest.mark.parametrize(
    "tail",
    [(" 8", " 9", "+10"), (" 8", "-9"), ("+a", "+b", "+c", " 9"), (" 7", "- 8", "+ y", " 9")],
)
@pytest.mark.parametrize(
    "form", [b"%s...\n%s", b"```\n%s...\n%s```\n", b"```diff\n%s```\nAnd:\n```diff\n%s```\n"]
)
def test_hunk_lines_without_a_head_are_left_over(form, tail):
    with pytest.raises(patchpy.ParseError, match="left over"):
        patchpy.parse(form % (EDIT, lines(*tail)))


@pytest.mark.parametrize(
    "prose",
    [
        ("-   Renames it,", "    as asked.", "-   Keeps the rest.", "-   No tests."),
        ("```sh", "cmake \\", "  -DX=1 \\", "-DY=2 \\", "  ..", "```"),
        ("```diff", "-thu", "+feast", "```"),
        ("```ruby", "@@count = 0", "```"),
        ("--- SIGSEGV ---", "+++ killed by SIGSEGV +++"),
        ("Binary files a and b differ after the build, so fix it",),
    ],
)
def test_ordinary_prose_is_passed_over(prose):
    assert applied(b"```diff\n" + EDIT + b"```\n\n" + lines(*prose), WEEK) == FEAST


def test_an_underline_is_no_fence():
    assert applied(b"Fix\n~~~\n\n" + INSIDE["unnumbered"](EDIT), WEEK) == FEAST


@pytest.mark.parametrize(
    "footer", [("-------- next part --------",), ("-- ", " A. Dev", "+1 555", " x.org")]
)
def test_a_footer_under_a_mail(footer):
    assert applied(letter("8bit", EDIT + lines(*footer)), WEEK) == FEAST


def test_fences_with_margins_of_their_own():
    def fenced(patch, margin):
        return re.sub(rb"(?m)^(?=.)", margin, b"```diff\n" + patch + b"```\n")

    answer = b"1. This:\n" + fenced(EDIT, b"   ") + b"- That:\n" + fenced(OTHER, b"  ")
    assert applied(answer, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "g": FEAST}
