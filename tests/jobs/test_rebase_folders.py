"""`rebase` on trees and folders of patches as packagers have them."""

import io
import json
import re
import shutil
import sys
from pathlib import Path

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    lines,
    links,
    needs,
    read_tree,
    run,
    write_tree,
)

import patchpy
from patchpy.cli.rebase import command

FAST = WEEK.replace(b"thu", b"fast")
TAKEN = between(WEEK, FEAST, "g")


@pytest.fixture
def put(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda files: write_tree(tmp_path, files)


@pytest.fixture
def rebase(cli):
    def with_slashes(*words):
        status, output = cli("rebase", *words)
        return status, (
            output.replace("\\", "/") if sys.platform == "win32" else output
        ).splitlines()

    return with_slashes


@pytest.mark.parametrize("given", ["ps", "ps/sub/a.patch"])
def test_a_tree_with_the_series_pushed_is_refused(put, rebase, tmp_path, given):
    put({"t/f": FEAST, "ps/sub/a.patch": EDIT, "ps/series": b"sub/a.patch\n"})
    before = read_tree(put({"t/.pc/applied-patches": b"sub/a.patch\n"}))
    status, (error,) = rebase(given, "-d", "t", "-o", "ps")
    assert (status, read_tree(tmp_path)) == (2, before)
    assert error.startswith("error: t has the series applied: its .pc/applied-patches lists")
    with pytest.raises(patchpy.PatchError, match="run 'quilt pop -a' there"):
        patchpy.edit("ps/sub/a.patch", "t", work="w")


def test_a_base_with_the_series_pushed_gets_a_warning(put):
    put({"old/f": FEAST, "old/.pc/applied-patches": b"a.patch\n", "a.patch": EDIT})
    (warning,) = patchpy.rebase("a.patch", {"f": WEEK}, base="old").warnings
    assert warning.startswith("nothing can be merged three ways, since old has the series applied")


def test_another_series_may_be_pushed(put):
    put({"t/f": WEEK, "t/.pc/applied-patches": b"other.patch\n", "a.patch": EDIT})
    assert patchpy.rebase("a.patch", "t")


@pytest.mark.parametrize("base", [[], ["--base", "old"]])
def test_a_tree_one_folder_too_high_is_refused_with_the_right_one(put, rebase, tmp_path, base):
    put({"old/f": WEEK, "old/README": b"1\n", "up/foo-2/f": WEEK, "up/foo-2/README": b"2\n"})
    before = read_tree(put({"ps/a.patch": EDIT}))
    status, (error,) = rebase("ps", "-d", "up", *base, "-o", "ps")
    assert (status, "up/foo-2" in error, read_tree(tmp_path)) == (2, True, before)


def test_a_tree_and_a_base_that_are_both_too_high_are_refused(put):
    put({"old/foo-1/f": WEEK, "up/foo-2/f": WEEK, "a.patch": EDIT})
    with pytest.raises(patchpy.PatchError, match=r"give -d up.foo-2$"):
        patchpy.rebase("a.patch", "up", base="old")


def test_sources_that_upstream_moved_into_a_subfolder_are_followed(put):
    put({"old/f": WEEK, "old/README": b"1\n", "new/src/f": WEEK, "new/README": b"2\n"})
    (patch,) = patchpy.rebase(patchpy.parse(EDIT), "new", base="old").patches
    assert (patch.status, patch.note) == ("merged", "f is now src/f")


def test_no_command_is_advised_that_leads_into_an_archive(put, rebase):
    put({"up/foo-2/f": WEEK, "up/NOTE": b"1\n", "a.patch": EDIT})
    shutil.make_archive("two", "zip", "up")
    why = "the sources stand in the subfolder foo-2 of two.zip; unpack that, and give -d "
    assert rebase("a.patch", "-d", "two.zip") == (2, [f"error: {why}the subfolder"])


def test_a_verdict_names_the_level_that_would_find_a_file():
    patches = patchpy.parse(between(WEEK, FEAST, "x/f"))
    (patch,) = patchpy.rebase(patches, {"f": WEEK}, strip=1).patches
    assert patch.note == "x/f is not there; -p2 would find it"


@links
def test_a_patch_that_is_shared_through_a_link_stays_or_loses_its_link(put, rebase, tmp_path):
    shared = {"a.patch": EDIT, "b.patch": TAKEN}
    put({f"common/{name}": data for name, data in shared.items()})
    put({f"ps/{name}": ("link", f"../common/{name}") for name in shared})
    put({"t/f": WEEK, "t/g": FEAST})
    assert rebase("ps", "-d", "t", "-o", "ps", "--drop-obsolete")[0] == 0
    assert read_tree(tmp_path / "ps") == {"a.patch": ("link", "../common/a.patch")}
    assert read_tree(tmp_path / "common") == shared
    before = read_tree(put({"t/f": b"top\n" + WEEK}))
    assert (rebase("ps", "-d", "t", "-o", "ps")[0], read_tree(tmp_path)) == (2, before)


def test_a_patch_of_the_same_name_does_not_overwrite_one_that_stays(put, rebase, tmp_path):
    before = read_tree(put({"t/f": WEEK, "t/g": WEEK, "a/x.patch": EDIT, "b/x.patch": TAKEN}))
    assert (rebase("a", "b", "-d", "t", "-o", "a")[0], read_tree(tmp_path)) == (2, before)


def test_hints_name_only_flags_that_rebase_has(put, rebase):
    binary = lines(
        "diff --git a/b b/b", "index 1111111..2222222", "Binary files a/b and b/b differ"
    )
    added = between(
        WEEK, WEEK.replace(b"thu\n", b"thu\nthe first new line\nthe second new line\n"), "n"
    )
    patches = [binary, added, *(between(WEEK, FEAST, name) for name in ("gone", "split", "x/far"))]
    put({f"ps/{number}.patch": patch for number, patch in enumerate(patches)})
    put({"old/split": WEEK, "t/one": WEEK, "t/two": WEEK, "t/y/far": WEEK, "t/b": b"\0"})
    put({"t/n": WEEK.replace(b"thu\n", b"the first new line\nthe second new line\nthursday\n")})
    own = {flag for option in command.params for flag in option.opts}
    for more in (["-v"], ["-v", "--base", "old"], ["--json"], ["--json", "--base", "old"]):
        status, output = rebase("ps", "-d", "t", *more)
        text = "\n".join(output).replace("'git diff --binary'", "")
        flags = set(re.findall(r"(?<![\w-])(--[a-z-]+|-[A-Za-z]\b)", text)) - {"-w"}
        assert (status, flags - own) == (1, set())
    assert "its hunks fit y/far; --base OLD follows" in rebase("ps", "-d", "t")[1][4]


def test_obsolete_patches_that_no_series_switches_off_are_named(put, rebase):
    put({"t/f": WEEK, "t/g": FEAST, "ps/a.patch": EDIT, "ps/b.patch": TAKEN})
    advice = "delete {}/b.patch, which no series switches off; or give --drop-obsolete"
    assert rebase("ps", "-d", "t")[1][2:] == ["2 patches: 1 needs your hand", advice.format("ps")]
    assert rebase("ps", "-d", "t", "-o", "out", "-q") == (0, ["warning: " + advice.format("out")])


def test_only_a_file_that_no_series_lists_is_to_be_deleted(put):
    put({"t/g": FEAST, "ps/b.patch": TAKEN, "ps/order": b"b.patch\n"})
    assert patchpy.rebase("ps/b.patch", "t", output={}).to_delete == ("b.patch",)
    for result in (
        patchpy.rebase(patchpy.parse(TAKEN), "t"),
        patchpy.rebase((), "t", series="ps/order"),
    ):
        assert ([patch.status for patch in result.patches], result.to_delete) == (["obsolete"], ())


@pytest.mark.parametrize("series", [{}, {"series": b"b.patch # ours\na.patch\n"}])
@pytest.mark.parametrize("output", ["out", "ps"])
def test_drop_obsolete(put, rebase, output, series):
    write_tree(Path("ps"), {"a.patch": EDIT, "b.patch": TAKEN, **series})
    put({"t/f": WEEK, "t/g": FEAST})
    status, said = rebase("ps", "-d", "t", "-o", output, "--drop-obsolete")
    assert (status, said[2:]) == (0, ["2 patches: none needs your hand", "dropped: b.patch"])
    assert read_tree(Path(output)) == {"a.patch": EDIT, **dict.fromkeys(series, b"a.patch\n")}
    assert Path("ps/b.patch").exists() == (output == "out")


def test_drop_obsolete_needs_an_output_and_removes_no_other_file(rebase):
    assert rebase("-", "--drop-obsolete")[0] == 2
    with pytest.raises(ValueError, match="needs an output"):
        patchpy.rebase(io.BytesIO(EDIT), {}, drop_obsolete=True)
    output = {"stream.diff": b"mine"}
    result = patchpy.rebase(io.BytesIO(EDIT), {"f": FEAST}, output=output, drop_obsolete=True)
    assert (output, result.warnings) == (
        {"stream.diff": b"mine"},
        ("stream.diff: the output has another file of that name, which stays",),
    )


@needs("quilt")
def test_a_line_gets_the_level_that_quilt_needs(put, tmp_path):
    def at(prefix, name):
        return re.sub(rb" [ab]/", b" " + prefix, between(WEEK, FEAST, name))

    write_tree(Path("t"), {"s/f": WEEK, "s/g": b"top\n" + WEEK, "s/h": WEEK, "s/i": WEEK})
    patches = {"0": at(b"", "s/f"), "2": at(b"x/y/", "s/g"), "1": at(b"x/", "s/h")}
    patches |= {"own": at(b"", "s/i"), "series": b"0 # why\n2\n1\nown -p0\n"}
    result = patchpy.rebase(write_tree(Path("ps"), patches), "t", output="t/patches")
    assert Path("t/patches/series").read_bytes() == b"0 -p0 # why\n2 -p2\n1\nown -p0\n"
    assert "0: quilt needs -p0 for it, which its line in the series gets" in result.warnings
    quilt = ["quilt", "--quiltrc", "-", "push", "-a", "--fuzz=0"]
    assert run(cwd=tmp_path / "t", command=quilt)[0] == 0


def test_entries_at_different_levels_get_a_warning(put):
    bare = between(WEEK, FEAST, "s/g").replace(b" a/", b" ").replace(b" b/", b" ")
    put({"t/f": WEEK, "t/s/g": WEEK, "ps/a": EDIT + bare, "ps/series": b"a\n"})
    result = patchpy.rebase("ps", "t", output="ps")
    assert result.warnings[-1] == "a: no one -p fits all its entries, so quilt cannot apply it"


@pytest.mark.parametrize("name", ["a.patch", "b.patch", "series"])
def test_a_file_that_is_edited_during_the_run_is_not_overwritten(put, name):
    files = {"a.patch": EDIT, "b.patch": adding("n", "x"), "series": b"a.patch\nb.patch\n"}
    write_tree(Path("ps"), files)
    tree, meanwhile = {"f": b"top\n" + WEEK}, lambda *_: put({f"ps/{name}": b"# mine\n"})
    with pytest.raises(patchpy.PatchError, match=f"{name}: another program changed it"):
        patchpy.rebase("ps", tree, output="ps", progress=meanwhile)
    assert read_tree(Path("ps")) == {**files, name: b"# mine\n"}
    write_tree(Path("ps"), files)
    assert patchpy.rebase("ps", tree, output="out", progress=meanwhile).written


def test_a_killed_run_is_recovered_before_its_folder_is_read(put, rebase, tmp_path):
    series = b"a.patch\nb.patch\n# off.patch\n"
    put({"t/f": b"top\n" + WEEK, "t/g": FEAST, "ps/series": series})
    put({"ps/a.patch": EDIT, "ps/b.patch": TAKEN, "ps/off.patch": adding("n", "x")})
    killed = (
        "import os, patchpy; rename = os.rename\n"
        "os.rename = lambda a, b: os._exit(9) if b.endswith('series') else rename(a, b)\n"
        "patchpy.rebase('ps', 't', output='ps')"
    )
    assert run(cwd=tmp_path, command=[sys.executable, "-c", killed])[0] == 9
    status, (error,) = rebase("ps", "-d", "t")
    assert (status, "patchpy recover" in error) == (2, True)
    shutil.copytree("ps", "copy")
    assert [p.name for p in patchpy.rebase("copy", "t", output="copy").patches] == [
        "a.patch",
        "b.patch",
    ]
    assert (
        rebase("ps", "-d", "t", "-o", "ps")[1][0] == "warning: rolled back an interrupted run first"
    )
    assert Path("ps/series").read_bytes() == series.replace(b"b.patch", b"# b.patch")


@pytest.mark.parametrize(
    ("given", "following"),
    [
        ("ps -d t", "ps/c.patch -d t -w work2"),
        ("ps -d t -o out -F0 --encoding cp437", "out/c.patch -d t -F0 --encoding cp437 -w work2"),
        ("--series ps/order -d t", "ps/c.patch -d t --series ps/order -w work2"),
        ("--series ps/order -d t -o out", "out/c.patch -d t --series out/order -w work2"),
        ("ps/b.patch ps/c.patch -d t", "ps/c.patch -d t --series FILE -w work2"),
        ("ps/a.patch ps/b.patch ps/c.patch -d t", "ps/c.patch -d t -w work2"),
        ("ps -d t -o ps --drop-obsolete", "ps/c.patch -d t -w work2"),
    ],
)
def test_the_last_line_is_the_edit_command_for_the_first_conflict(put, rebase, given, following):
    put({"t/f": FAST, "t/g": FEAST, "work/mine": b"", "ps/order": b"c.patch\nd.patch\n"})
    put(
        {
            "ps/a.patch": adding("n", "x"),
            "ps/b.patch": TAKEN,
            "ps/c.patch": EDIT,
            "ps/d.patch": EDIT,
        }
    )
    said = rebase(*given.split())[1]
    assert said[-1] == f"next: patchpy edit {following}"
    assert said[-2].startswith("list the patches in this order") == ("FILE" in following)


def test_the_edit_command_keeps_another_series_file_and_a_folder_that_edit_filled(put, rebase):
    put({"t/f": FAST, "ps/a.patch": EDIT, "ps/series": b"a.patch\n", "ps/order": b"a.patch\n"})
    patchpy.edit("ps/a.patch", "t", work="work")
    last = rebase("--series", "ps/order", "-d", "t")[1][-1]
    assert last == "next: patchpy edit ps/a.patch -d t --series ps/order -w work"


def test_the_edit_command_is_quoted_and_keeps_its_folder_out_of_the_source(
    put, rebase, monkeypatch
):
    monkeypatch.chdir(put({"t/f": FAST, "t/-my fix.patch": EDIT}) / "t")
    last = rebase("--", "-my fix.patch")[1][-1].replace('"', "'")
    assert last == "next: patchpy edit './-my fix.patch' -d . -w ../work"


def test_there_is_no_edit_command_for_what_is_not_on_the_disk(put, cli):
    put({"t/f": FAST, "a.patch": EDIT})
    assert json.loads(cli("rebase", "-d", "t", "--json", stdin=EDIT)[1])["next_command"] == []
    assert patchpy.rebase("a.patch", {"f": FAST}).next_command == ()
    assert patchpy.rebase("a.patch", "t", base={"f": WEEK}).next_command == ()
    assert patchpy.rebase("a.patch", "t", output={}).next_command == ()
