import io

import pytest
from support import BODY, EDIT, FEAST, NO_EOL, WEEK, adding, applied, between, lines, moving, plain

import patchpy
from patchpy.parser.buffer import LineBuffer
from patchpy.parser.names import means_absent

GIT_EDIT = lines("diff --git a/f b/f", "index 1234567..89abcde 100644") + EDIT
SIGNATURE = lines("-- ", "2.39.5", "")


def mail(subject, *message):
    head = (f"From {'a' * 40} Mon Sep 17 00:00:00 2001", "From: Dev <dev@example.org>")
    return lines(*head, f"Subject: [PATCH] {subject}", "", *message, "---", " f | 2 +-", "")


def problems(data):
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(data)
    return [(problem.line, problem.reason) for problem in caught.value.problems]


def test_buffer_takes_lines_back_and_keeps_count():
    buffer = LineBuffer(iter([b"a\nb\n", b"c"]))
    assert (buffer.read(), buffer.read(), buffer.number) == (b"a\n", b"b\n", 3)
    buffer.replace(b"b\n", b"B\n")
    assert (buffer.number, buffer.read(), buffer.read(), buffer.read()) == (2, b"B\n", b"c\n", b"")
    assert (buffer.unterminated, buffer.claim()) == (True, (1, b"a\nB\nc\n"))


def test_hunk_yields_numbered_lines():
    (hunk,) = (
        patchpy.parse(plain("@@ -4,2 +9,2 @@ def f():", " a", "-b", "+c", NO_EOL)).files[0].hunks
    )
    assert hunk.section == "def f():"
    assert list(hunk) == [(" ", b"a\n", 4, 9), ("-", b"b\n", 5, None), ("+", b"c", None, 10)]


def test_the_fast_path_and_the_states_agree():
    fast, careful = (
        patchpy.parse(GIT_EDIT + GIT_EDIT),
        patchpy.parse(GIT_EDIT + b"\n" + GIT_EDIT + b"\n"),
    )
    unusual = patchpy.parse(b"Note\n" + GIT_EDIT).files[0]
    assert fast == careful
    assert vars(unusual) | {
        "line": 1,
        "body_line": 5,
        "end_line": 14,
        "header": fast.files[0].header,
    } == {name: getattr(fast.files[0], name) for name in vars(unusual)}


def test_hunks_across_many_windows_of_input():
    old = lines(*range(60_000))
    new = old.replace(b"50\n", b"fifty\n")
    assert applied(between(old, new, unified=40), old) == new


@pytest.mark.parametrize(
    ("stamp", "absent"),
    [
        (b"1970-01-01 00:00:00.000000000 +0000", True),
        (b"1969-12-31 19:00:00.000000000 -0500", True),
        (b"1970-01-01 05:30:00 +0530", True),
        (b"Thu Jan 01 00:00:00 1970 +0000", True),
        (b"1970-01-01 00:00:01.000000000 +0000", False),
        (b"1970-01-01 03:00:00 +0100", False),
    ],
)
def test_epoch_means_absent_in_any_zone(stamp, absent):
    assert means_absent(stamp) == absent


@pytest.mark.parametrize(
    ("old", "new", "path"),
    [
        ("a/x y/z", "b/x y/z", "x y/z"),
        ("i/f", "w/f", "f"),
        ("a/f", "a/f", "a/f"),
        ('"a/caf\\303\\251\\t"', '"b/caf\\303\\251\\t"', "café\t"),
    ],
)
def test_git_names(old, new, path):
    (file,) = patchpy.parse(
        lines(f"diff --git {old} {new}", "old mode 100644", "new mode 100755")
    ).files
    assert (file.path, file.old_mode, file.new_mode) == (path, 0o100644, 0o100755)


def test_mailbox_gives_a_patch_per_commit_and_skips_diffs_in_messages():
    quoted = plain("@@ -1 +1 @@", "-x", "+y", path="other").decode().splitlines()
    box = mail("One", "Not this:", *quoted) + GIT_EDIT + SIGNATURE
    box += mail("=?UTF-8?q?Zw=C3=B6lf?=") + moving("f", "g") + SIGNATURE
    first, second = patchpy.parse(box, strict=True).patches
    assert (first.subject, first.author, second.subject) == (
        "One",
        "Dev <dev@example.org>",
        "Zwölf",
    )
    assert first.message.splitlines() == ["Not this:", *quoted]
    assert applied(box, {"f": WEEK}) == {"g": FEAST}


def test_no_newline_marker_in_another_language():
    patch = plain("@@ -1 +1 @@", "-a", "\\ Kein Zeilenumbruch am Dateiende.", "+a")
    assert applied(patch, b"a") == b"a\n"


@pytest.mark.parametrize("unified", [0, 3])
def test_content_that_looks_like_headers(unified):
    old, new = lines("a", "-- x", "b", "c", "- ", "d"), lines("a", "++ y", "b", "c", "@@ -1 +1 @@")
    assert applied(between(old, new, unified=unified), old) == new


def test_every_broken_hunk_is_reported_with_its_line():
    broken = plain("@@ -1,3 +1,3 @@", " a", "...", "-b", "+c") + plain("@@ -1,x +1 @@", "-a", "+b")
    assert [line for line, _ in problems(broken + EDIT)] == [5, 10]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"just words\n", "no patch found"),
        (b"<!DOCTYPE html>\n<p>\n", "web page"),
        (b"3c\nnew\n.\n", "ed script"),
        (EDIT + lines("In other.c:", "@@ -9 +9 @@", "-a", "+b"), "left over"),
        (plain(), "cut off"),
        (lines("diff --git a/f b/f", "index 1234567..89abcde 100644"), "cut off"),
        (plain("@@ -1,2 +1,2 @@", "-a", NO_EOL, "-b", "+c", "+d"), "after the marker"),
    ],
)
def test_what_is_no_patch_is_named(data, cause):
    assert cause in problems(data)[0][1]


def test_binary_payload_is_checked_against_size_and_checksum():
    good = bytes(patchpy.diff({}, {"f": b"\0abc"}))
    assert applied(good, {}) == {"f": b"\0abc"}
    assert "stated size" in problems(good.replace(b"literal 4", b"literal 5"))[0][1]
    checksum = patchpy.parse(good).files[0].new_checksum.encode()
    assert "checksum" in problems(good.replace(checksum, b"1" * 40))[0][1]


def test_iterparse_yields_before_it_has_read_everything():
    stream = io.BytesIO(GIT_EDIT * 20_000)
    assert next(patchpy.iterparse(stream)).path == "f"
    assert stream.tell() < len(stream.getvalue()) / 4


def test_new_file_takes_the_prefix_that_its_neighbours_show():
    patch = lines("--- /dev/null", "+++ pkg/new", "@@ -0,0 +1 @@", "+x")
    patch += lines("--- pkg.orig/f", "+++ pkg/f", "@@ -1,7 +1,7 @@", *BODY)
    assert [file.path for file in patchpy.iterparse(io.BytesIO(patch))] == ["new", "f"]
    assert applied(patch, {"f": WEEK}) == {"f": FEAST, "new": b"x\n"}


def test_messages_escape_what_a_terminal_would_act_on():
    with pytest.raises(patchpy.UnsafePathError) as caught:
        applied(adding("../\x1b[2J", "x"), {})
    assert str(caught.value) == "../\\x1b[2J: unsafe path: it goes up with '..'"


def test_a_commit_line_with_bytes_after_its_id():
    log = b"commit 1234567\xff\nAuthor: Dev\n\n    Subject\n\n" + GIT_EDIT
    assert patchpy.parse(log).patches[0].commit == "1234567"


@pytest.mark.parametrize(
    "head", [b"%d234567 Subject\n", b"commit %d234567\ntree abc\n\n    Subject\n\n"]
)
def test_other_forms_of_git_log_have_a_patch_per_commit(head):
    log = head % 1 + GIT_EDIT + head % 2 + moving("f", "g", "copy")
    assert applied(log, {"f": WEEK}) == {"f": FEAST, "g": FEAST}
