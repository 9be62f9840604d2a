"""The whole-block path must give just what the states would."""

import dataclasses
import pickle

import pytest
from support import FEAST, WEEK, lines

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


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"", b""),
        (b"diff --git a/last", LINK + b"diff --git a/last"),
        (b"new file mode 100644\n", b""),
        (b"new file mode 100644\n", b"deleted file mode 100644\n"),
        (b"--- /dev/null", b"--- a/new"),
        (b"@@ -0,0 +1 @@\n", b"@@ -1 +1,2 @@\n w\n"),
        (b"@@ -0,0 +1 @@\n", b"@@ -0,0 +5 @@\n"),
        (b"@@ -1,7 +1,7 @@", b"@@ -91,7 +91,7 @@"),
    ],
)
def test_it_agrees_with_the_states(monkeypatch, old, new):
    assert old in PATCH
    quickly = facts(text := PATCH.replace(old, new))
    monkeypatch.setattr(fastpath, "read_entries", lambda *_: [])
    assert quickly == facts(text)


def test_hunks_that_are_not_made_yet_survive_a_copy():
    files = patchpy.parse(PATCH).files
    assert [(file.added, file.removed) for file in files] == [(2, 2), (0, 2), (1, 1), (1, 0)]
    assert not any("hunks" in vars(file) for file in files)
    assert pickle.loads(pickle.dumps(files)) == patchpy.diff(OLD, NEW).files
    assert dataclasses.replace(files[0], hunks=files[0].hunks[:1]).added == 1
