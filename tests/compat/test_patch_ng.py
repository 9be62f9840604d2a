import io
import logging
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
    linking,
    moving,
    plain,
    posix,
    read_tree,
    run,
    write_tree,
)

import patchpy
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


SVN = lines("Index: f", "=" * 67, "--- f\t(revision 1)", "+++ f\t(working copy)")
EPOCH = b"a/f\t1970-01-01 00:00:00.000000000 +0000"
HUNK = EDIT[EDIT.index(b"@@") :]
HG = lines("# HG changeset patch", "diff -r 1234567890ab -r ba0987654321 f") + EDIT
HG_AS_GIT = lines("# HG changeset patch") + GIT


@pytest.mark.parametrize(
    ("patch", "kind", "source", "target"),
    [
        (EDIT, patch_ng.PLAIN, b"a/f", b"b/f"),
        (SVN + HUNK, patch_ng.SVN, b"f", b"f"),
        (HG, patch_ng.HG, b"f", b"f"),
        (HG_AS_GIT, patch_ng.HG, b"f", b"f"),
        (GIT.replace(b" a/", b" ").replace(b" b/", b" "), patch_ng.GIT, b"f", b"f"),
        (deleting("f", "x"), patch_ng.GIT, b"f", b"/dev/null"),
        (plain("@@ -0,0 +1 @@", "+x").replace(b"a/f", EPOCH), patch_ng.PLAIN, b"/dev/null", b"b/f"),
    ],
)
def test_the_type_decides_whether_names_keep_their_prefix(patch, kind, source, target):
    (item,) = patch_ng.PatchSet(io.BytesIO(patch))
    assert (item.type, item.source, item.target) == (kind, source, target)


@pytest.mark.parametrize(("patch", "count"), [(GIT, 2), (moving("p", "q"), 3), (HUNK, 0)])
def test_the_header_stops_before_the_two_names(patch, count):
    assert patch_ng.fromstring(patch.decode()).items[0].header == patch.splitlines(True)[:count]


def test_a_name_that_leaves_the_root_is_read_as_one_under_it(tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    patches = patch_ng.fromstring(EDIT.replace(b"a/f", b"../f").replace(b"b/f", b"/f"))
    assert (patches.warnings, patches.apply(root=tmp_path)) == (2, True)
    assert read_tree(tmp_path) == {"f": FEAST}


@pytest.mark.parametrize(
    ("patch", "before", "after"),
    [
        (EDIT, {"f": WEEK}, {"f": FEAST}),
        (EDIT, {"b/f": WEEK, "f": WEEK}, {"b/f": FEAST, "f": WEEK}),
        (
            EDIT.replace(b"a/f", b"src/f").replace(b"b/f", b"src/f"),
            {"src/f": WEEK},
            {"src/f": FEAST},
        ),
        (plain("@@ -0,0 +1 @@", "+x").replace(b"a/f", b"/dev/null"), {}, {"f": b"x\n"}),
        (plain("@@ -1 +0,0 @@", "-x").replace(b"b/f", b"/dev/null"), {"f": b"x\n"}, {}),
        (adding("b/f", "x"), {}, {"b/f": b"x\n"}),
        (moving("f", "g"), {"f": WEEK}, {"g": WEEK}),
    ],
)
def test_a_and_b_are_dropped_from_a_plain_diff_unless_the_file_is_there(
    tmp_path, monkeypatch, patch, before, after
):
    monkeypatch.chdir(write_tree(tmp_path, before))
    assert patch_ng.fromstring(patch).apply(strip=None)
    assert read_tree(tmp_path) == after


@posix
def test_modes_and_a_change_of_type(tmp_path):
    write_tree(tmp_path, {"f": b"x\n"})
    patch = deleting("f", "x") + linking("f", "run") + adding("run", "x", mode="100755")
    assert patch_ng.fromstring(patch).apply(1, tmp_path)
    assert read_tree(tmp_path) == {"f": ("link", "run"), "run": ("x", b"x\n")}


def test_a_patch_that_a_caller_builds(tmp_path):
    patches = patch_ng.PatchSet()
    hunk = patch_ng.Hunk(text=[b"+x\n", b"\\ No newline at end of file\n"])
    patches.items.append(patch_ng.Patch("/dev/null", "new", [hunk]))
    assert (patches.apply(root=tmp_path), read_tree(tmp_path)) == (True, {"new": b"x"})
    hunk.text.reverse()
    assert patches.apply(root=tmp_path) is False


def test_a_caller_may_move_a_hunk(tmp_path):
    write_tree(tmp_path, {"f": WEEK * 2})
    patches = patch_ng.fromstring(EDIT)
    patches.items[0].hunks[0].startsrc = patches.items[0].hunks[0].starttgt = 8
    assert (patches.apply(root=tmp_path), read_tree(tmp_path)) == (True, {"f": WEEK + FEAST})


def test_a_changed_hunk_is_not_taken_for_applied_by_its_old_checksum(tmp_path):
    write_tree(tmp_path, {"f": FEAST})
    patches = patch_ng.fromstring(bytes(patchpy.diff_text(WEEK, FEAST, "f")))
    patches.items[0].hunks[0].text[3:5] = [b"-feast\n", b"+fast\n"]
    assert patches.apply(root=tmp_path)
    assert read_tree(tmp_path) == {"f": WEEK.replace(b"thu", b"fast")}


def test_a_long_bar_is_cut_to_the_width():
    rows = patch_ng.fromstring(adding("f", *"x" * 200) + adding("g", "x")).diffstat().splitlines()
    assert rows[:2] == [" f | 200 " + "+" * 71, " g |   1 +"]


@pytest.fixture
def main(tmp_path, monkeypatch, capsys):
    """Run the command line in this process: its status, its output and its log."""
    monkeypatch.chdir(write_tree(tmp_path, {"f": WEEK, "p": GIT}))
    monkeypatch.setattr(patch_ng, "logger", logging.Logger("patch_ng"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(GIT)))

    def call(*words):
        try:
            patch_ng.main(words)
        except SystemExit as stop:
            return stop.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return call


def test_main_reads_standard_input_only_after_two_dashes(main, tmp_path):
    assert main()[1].startswith("usage: patch_ng")
    assert main("--") == (0, "", "f: applied\n")
    assert main("--revert", "p") == (0, "", "f: applied\n")
    assert read_tree(tmp_path)["f"] == WEEK


@pytest.mark.parametrize("flags", [[], ["--diffstat"]])
def test_main_fails_on_what_is_no_patch(main, flags):
    assert main(*flags, "f")[:2] == (255, "")
