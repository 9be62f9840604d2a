import sys

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    crlf,
    deleting,
    lines,
    moving,
    read_tree,
    run,
    write_tree,
)

from patchpy.compat import patch_ng

GIT = lines("diff --git a/f b/f", "index 1234567..89abcde 100644") + EDIT


def test_items_have_the_attributes_of_patch_ng():
    patches = patch_ng.fromstring(crlf(GIT + adding("run", "x", mode="100755") + moving("p", "q")))
    assert (patches.type, len(patches), patches.errors) == (patch_ng.GIT, 3, 0)
    assert [(item.source, item.target, item.filemode, item.mode) for item in patches] == [
        (b"f", b"f", None, None),
        (b"/dev/null", b"run", 0o100755, None),
        (b"p", b"q", None, "rename"),
    ]
    (hunk,) = patches.items[0]
    assert (hunk.startsrc, hunk.linestgt, hunk.text[3]) == (1, 7, b"-thu\r\n")


def test_failure_is_false_and_logged(caplog, tmp_path):
    assert patch_ng.fromstring(b"words\n") is patch_ng.fromfile(tmp_path / "none") is False
    assert [record.name for record in caplog.records] == ["patch_ng"] * 2


def test_what_a_caller_changes_is_applied(tmp_path):
    write_tree(tmp_path, {"src/g": WEEK})
    patches = patch_ng.fromstring(GIT)
    (item,) = patches
    item.source = item.target = b"x/y/src/g"
    item.hunks[0].text[4:5] = [b"+one\n", b"+two\n"]
    assert patches.apply(strip=2, root=tmp_path)
    assert read_tree(tmp_path) == {"src/g": WEEK.replace(b"thu", b"one\ntwo")}
    assert patches.revert(2, tmp_path)
    assert read_tree(tmp_path) == {"src/g": WEEK}


@pytest.mark.parametrize(
    "patch", [adding("f", "x"), deleting("f", "mon"), EDIT.replace(b"-thu", b"-odd")]
)
def test_nothing_is_lost_even_with_fuzz(tmp_path, patch):
    write_tree(tmp_path, {"f": WEEK})
    assert not patch_ng.fromstring(adding("other", "x") + patch).apply(root=tmp_path, fuzz=True)
    assert read_tree(tmp_path) == {"f": WEEK}


def test_fuzz_lets_any_context_differ(tmp_path):
    write_tree(tmp_path, {"f": WEEK.replace(b"wed", b"mid")})
    assert not patch_ng.fromstring(EDIT).apply(root=tmp_path)
    assert patch_ng.fromstring(EDIT).apply(root=tmp_path, fuzz=True)
    assert read_tree(tmp_path) == {"f": FEAST.replace(b"wed", b"mid")}


def test_can_patch_and_diffstat(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path, {"f": FEAST}))
    patches = patch_ng.fromstring(GIT)
    assert (patches.can_patch(b"f"), patches.can_patch(b"g")) == (True, None)
    assert (
        patches.diffstat()
        == " f | 2 +-\n 1 files changed, 1 insertions(+), 1 deletions(-), +2 bytes"
    )


def test_helpers():
    assert [patch_ng.xisabs(name) for name in (b"c:\\x", b"/x", b"x:y")] == [True, True, False]
    assert (
        patch_ng.xstrip(b"c:/x/y")
        == patch_ng.xnormpath(b"x\\z/../y")
        == patch_ng.pathstrip(b"w/x/y", 1)
        == b"x/y"
    )
    assert {
        patch_ng.decode_text("é".encode(codec)) for codec in ("utf-16", "utf-8-sig", "cp1252")
    } == {"é"}


def test_main(tmp_path):
    write_tree(tmp_path, {"t/f": WEEK, "p": GIT})
    command = [sys.executable, "-m", "patchpy.compat.patch_ng"]
    assert run("-q", "-d", "t", "p", cwd=tmp_path, command=command) == (0, b"", b"")
    assert read_tree(tmp_path / "t") == {"f": FEAST}
    assert run("-q", "p", cwd=tmp_path, command=command)[0] != 0


@pytest.mark.parametrize("patch", [GIT, GIT.replace(b" a/", b" i/").replace(b" b/", b" w/"), EDIT])
def test_strip_1_works_as_callers_use_it(tmp_path, patch):
    write_tree(tmp_path, {"f": WEEK})
    assert patch_ng.fromstring(b"Binary files a/x and b/x differ\n" + patch).apply(1, tmp_path)
    assert read_tree(tmp_path) == {"f": FEAST}
