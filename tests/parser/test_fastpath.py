"""The fast path must give just what the states would."""

import dataclasses
import pickle
from random import Random

import pytest
from support import EDIT, FEAST, WEEK, applied, lines, plain

import patchpy
from patchpy.parser import fastpath

OLD = {"edited": WEEK + lines(*range(20)) + WEEK, "gone": lines("a", "b"), "last": WEEK}
NEW = {"edited": FEAST + lines(*range(20)) + FEAST, "new": lines("x"), "last": FEAST}
PATCH = bytes(patchpy.diff(OLD, NEW))
LINK = lines("diff --git a/gone b/gone", "new file mode 120000", "index 0000000..1234567")
LINK += lines("--- /dev/null", "+++ b/gone", "@@ -0,0 +1 @@", "+x")


def facts(text):
    try:
        return dataclasses.asdict(patchpy.parse(text))
    except patchpy.ParseError as error:
        return str(error)


def without_fast_path(text):
    with pytest.MonkeyPatch.context() as patcher:
        patcher.setattr(fastpath, "read_entries", lambda *_: [])
        patcher.setattr(fastpath, "read_sound_hunks", lambda *_: [])
        return facts(text)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"", b""),
        (b"diff --git a/last", LINK + b"diff --git a/last"),
        (b"new file mode 100644\n", b""),
        (b" 100644\n--- a/edited", b"\n--- a/edited"),
        (b"@@ -1,7 +1,7 @@", b"@@ -1,6 +1,6 @@"),
        (b"@@ -1,7 +1,7 @@", b"@@ ... @@"),
        (b"+++ b/last\n", b"+++ b/last\n@@ x\ndiff -u\n"),
        (b"new file mode 100644\n", b"deleted file mode 100644\n"),
        (b"--- /dev/null", b"--- a/new"),
        (b"@@ -0,0 +1 @@\n", b"@@ -1 +1,2 @@\n w\n"),
        (b"@@ -0,0 +1 @@\n", b"@@ -0,0 +5 @@\n"),
        (b"@@ -1,7 +1,7 @@", b"@@ -91,7 +91,7 @@"),
    ],
)
def test_it_agrees_with_the_states(old, new):
    assert old in PATCH
    text = PATCH.replace(old, new)
    assert facts(text) == without_fast_path(text)


COMMIT = lines(f"commit {'1' * 40}", "Author: A <a@b>", "Date:   now", "", "    Fix", "")
PARTS = [
    PATCH,
    COMMIT + PATCH,
    COMMIT + lines("    Why.", "") + PATCH,
    EDIT,
    plain("@@ -7 +7 @@", "--- x", "+++ y"),
    plain("@@ -6,2 +6,2 @@", " sat", "-sun"),
    plain("@@ -6,3 +6 @@", " sat", "-sun", "-- "),
    lines("-- ", "2.39.5", ""),
    lines("-- ", "A. Person"),
    lines("--- a/g", "+++ b/g"),
    lines("@@ -20 +20 @@", "-a", "+b"),
    lines("", "- a list"),
    lines("+1"),
]


def test_it_agrees_with_the_states_on_parts_in_any_order():
    random = Random(3)
    for _ in range(400):
        text = b"".join(random.choices(PARTS, k=random.randint(1, 3)))
        text = text.removesuffix(random.choice([b"\n", b""]))
        assert facts(text) == without_fast_path(text), text.decode()


@pytest.mark.parametrize("count", [12, 30_000])
def test_an_input_that_is_longer_than_the_buffers_window(count):
    new = {f"f{n}": lines(*range(count)) for n in range(6000 // count + 3)}
    text = bytes(patchpy.diff({}, new))
    assert applied(text, {}, strict=True) == new


def test_hunks_that_are_not_made_yet_survive_a_copy():
    files = patchpy.parse(PATCH).files
    assert [(file.added, file.removed) for file in files] == [(2, 2), (0, 2), (1, 1), (1, 0)]
    assert not any("hunks" in vars(file) for file in files)
    assert pickle.loads(pickle.dumps(files)) == patchpy.diff(OLD, NEW).files
    assert dataclasses.replace(files[0], hunks=files[0].hunks[:1]).added == 1


def test_a_hunk_whose_counted_lines_end_with_the_buffers_window():
    hunk = plain("@@ -7 +7,2 @@", " sun", "+x")
    text = lines("x" * (65_535 - len(hunk))) + hunk + lines("+y")
    assert applied(text, WEEK) == WEEK + b"x\ny\n"
