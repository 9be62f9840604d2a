"""`edit` fills a folder with one patch of a series, and `save` writes the folder back."""

import json
import os
import shutil
import sys
from itertools import count
from pathlib import Path

import pytest
from support import (
    EDIT,
    FEAST,
    ROOT,
    WEEK,
    adding,
    between,
    deleting,
    lines,
    links,
    modes,
    needs,
    run,
    write_tree,
)
from work_folders import (
    FAST,
    GREAT,
    HEADER,
    STATE,
    error,
    get,
    opened,
    problems,
    put,
    quilt_gives,
    saved,
    tree,
)
from work_folders import cli as cli
from work_folders import in_tmp_path as in_tmp_path

import patchpy

TREES = ("-d", "foo-2.0", "--base", "foo-1.0")
OPTIONS = {"strip": None, "fuzz": 2, "ignore_whitespace": False, "encoding": None, "recount": False}
AGAIN = (
    "since 'patchpy edit'; run 'patchpy edit' again with another -w, and copy your changes there"
)


# Settling conflicts.


def test_an_upgrade_goes_by_the_commands_that_are_printed(cli):
    shutil.copytree(ROOT / "examples" / "upgrade", ".", dirs_exist_ok=True)
    for name in ("foo-1.0", "foo-2.0"):
        shutil.make_archive(name, "gztar", base_dir=name)
    trees = "-d foo-2.0.tar.gz --base foo-1.0.tar.gz"
    last = cli("rebase", "patches", *trees.split())[1].splitlines()[-1]
    assert last == f"next: patchpy edit patches/docs.patch {trees} -w work"
    assert cli(*last.split()[2:]) == (
        1,
        "work has foo-2.0, 3 earlier patches and docs.patch; README has 1 conflict\n",
    )
    assert cli("save", "work") == (
        1,
        "error: work/README line 4: a conflict marker is left\nnothing was written\n",
    )
    put({"work/README": get("foo-2.0/README").replace(b"to the tracker", b"with reportbug")})
    assert cli("save", "work") == (
        0,
        f"wrote patches/docs.patch: README\nnext: patchpy rebase patches {trees} -o patches\n",
    )
    assert cli("rebase", "patches", *trees.split(), "-o", "patches")[0] == 0
    assert cli("apply", "--strict", "--series", "patches/series", "-d", "foo-2.0")[0] == 0
    assert tree("foo-2.0") == tree("work")


@pytest.mark.parametrize("base", [[], ["--base", "old"]])
def test_a_patch_that_builds_on_the_one_that_was_just_settled(cli, base):
    put({"old/f": WEEK, "new/f": FAST, "ps/1.patch": EDIT, "ps/2.patch": between(FEAST, GREAT)})
    assert cli("edit", "ps/1.patch", "-d", "new", *base, "-w", "w")[0] == 1
    put({"w/f": FAST.replace(b"fast", b"fast, then feast")})
    wrote, verdict, following = cli("save", "w")[1].splitlines()
    assert (wrote, verdict.split()[:2]) == ("wrote ps/1.patch: f", ["conflict", "2.patch"])
    assert cli(*following.split()[2:]) == (
        1,
        "w has new, 1 earlier patch and 2.patch; f has 1 conflict\n",
    )
    assert b"fast, then feast\n" in get("w/f")
    put({"w/f": (last := FAST.replace(b"fast", b"fast, then a great feast"))})
    assert cli("save", "w") == (0, "wrote ps/2.patch: f\n")
    assert cli("apply", "--strict", "ps", "-d", "new")[0] == 0
    assert (get("new/f"), sorted(tree("ps"))) == (last, ["1.patch", "2.patch"])


def test_an_earlier_patch_in_conflict_is_left_out_and_comes_next(cli):
    put({"src/f": FAST, "src/g": WEEK, "ps/1.patch": EDIT, "ps/2.patch": between(WEEK, FEAST, "g")})
    assert cli("edit", "ps/2.patch", "-d", "src", "-w", "w", "-F1", "-l", "-p1", "--recount") == (
        0,
        "warning: 1.patch is in conflict, so w lacks it; settle that one first\n"
        "w has src and 2.patch\n",
    )
    assert cli("save", "w") == (
        0,
        "ps/2.patch is up to date: g\n"
        "next: patchpy edit ps/1.patch -d src -p1 -F1 -l --recount -w w\n",
    )


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
@pytest.mark.parametrize("marker", [b"<<<<<<< file", b"||||||| base", b"=======", b">>>>>>> patch"])
def test_any_one_marker_that_is_left_stops_save(marker, ending):
    result = opened(source={"f": FAST.replace(b"\n", ending)}, base={"f": WEEK})
    assert (result.ok, result.conflicts, result.rejects) == (False, (("f", 1),), ())
    put({"w/f": FEAST.replace(b"fri", marker + b"\nfri").replace(b"\n", ending)})
    assert problems(base={"f": WEEK}) == ["w/f line 5: a conflict marker is left"]


def test_markers_are_found_in_a_file_that_was_renamed():
    opened(source={"f": FAST})
    Path("w/f").rename("w/g")
    assert problems() == ["w/g line 4: a conflict marker is left"]


def test_lines_like_markers_that_edit_did_not_leave_are_content():
    own = lines("<<<<<<< file", "a", "=======", "b", ">>>>>>> patch")
    result = opened(EDIT + between(b"x\n", b"x\n" + own, "g"), {"f": FAST + own, "g": b"x\n"})
    assert result.conflicts == (("f", 1),)
    text = saved({"f": FEAST + own + lines("Licence", "======="), "h": lines("A", "=======")})
    assert [file.path for file in patchpy.parse(text).files] == ["f", "g", "h"]


def test_a_marker_counts_under_a_line_of_its_length_and_beside_one_in_the_context():
    def with_marker(text):
        return text.replace(b"wed", b"<<<<<<< file")

    opened(between(with_marker(WEEK), with_marker(FEAST)), {"f": with_marker(WEEK)})
    put({"w/f": with_marker(FEAST) + b"twelve chars\n<<<<<<< file\n"})
    assert problems() == ["w/f line 3: a conflict marker is left"]


def test_edit_explains_a_conflict_that_the_markers_do_not_show_in_full(cli):
    put({"src/f": FAST, "ps/a.patch": EDIT + between(WEEK, FEAST, "g")})
    put({"ps/b.patch": between(FEAST, GREAT)})
    assert "\nconflict: f: hunk 1" in cli("edit", "ps/a.patch", "-d", "src", "-w", "w")[1]
    assert "\nconflict: depends on a" in cli("edit", "ps/b.patch", "-d", "src", "-w", "w")[1]
    assert "2 patches: 2 need your hand" in cli("rebase", "ps", "-d", "src")[1]


def test_another_patch_of_the_series_must_exist():
    put({"src/f": WEEK, "ps/series": b"gone.patch\na.patch\n"})
    assert error(patchpy.edit, "ps/a.patch", "src", work="w").startswith(
        "ps/gone.patch: cannot read"
    )


def test_a_reject_is_named_even_if_nothing_else_would_remain():
    opened(source={"g": WEEK})
    assert problems()[0].startswith("w/f.rej has a change that found no place")


def test_a_change_that_has_no_place_for_markers_is_not_lost_in_silence(cli):
    patch = EDIT + between(WEEK, FEAST, "gone/g")
    put({"src/f": WEEK, "src/h": FAST, "ps/a.patch": patch})
    assert cli("edit", "ps/a.patch", "-d", "src", "-w", "w") == (
        1,
        "w has src and a.patch\n"
        "gone/g.rej has a change that found no place: make it by hand, then delete it\n"
        "conflict: gone/g: the change is for a file that is not there\n",
    )
    assert get("w/gone/g.rej").endswith(between(WEEK, FEAST, "gone/g"))
    assert (
        problems()
        == problems(exclude="*.rej")
        == [
            "w/gone/g.rej has a change that found no place; make it by hand or give it up, "
            "and delete that file"
        ]
    )
    Path("w/gone/g.rej").unlink()
    put({"w/h": FEAST})
    assert cli("save", "w") == (
        0,
        "warning: the patch no longer changes gone/g\nwrote ps/a.patch: f, h\n",
    )
    assert get("ps/a.patch") == EDIT + between(FAST, FEAST, "h")


def test_a_reject_takes_no_name_that_the_source_has():
    patch = between(WEEK, FEAST, "g") + between(WEEK, FEAST, "f/g")
    assert opened(patch, {"f": WEEK, "g.rej": b"x"}).rejects == ("g.2.rej", "f_g.rej")


def test_a_deletion_of_a_file_that_has_changed_is_a_reject():
    result = opened(deleting("f", *WEEK.decode().split()), {"f": FAST})
    assert (result.rejects, get("w/f")) == (("f.rej",), FAST)


def test_a_patch_is_never_emptied(cli):
    opened(source={"f": FAST})
    put({"w/f": FAST})
    assert problems() == [
        "nothing would remain of a.patch; if it is not needed, take it out of the series"
    ]
    put({"new/f": FEAST})
    assert cli("edit", "ps/a.patch", "-d", "new", "-w", "w") == (
        0,
        "w has new and a.patch\nobsolete: all of it is in new\n",
    )
    assert cli("save", "w")[0] == 1


# Adding and changing patches.


@needs("quilt")
def test_add_a_patch_and_change_the_third_in_two_commands_each(cli):
    patches = {f"ps/{name}.patch": between(WEEK, FEAST, name) for name in "abcd"}
    put({**patches, "ps/series": b"# Ours\nd.patch\nb.patch\nc.patch\na.patch"})
    write_tree(Path("src"), dict.fromkeys("abcd", WEEK))
    assert cli("edit", "ps/0.patch", "-d", "src", "-w", "w") == (
        0,
        "w has src and 4 earlier patches; 0.patch is new\n",
    )
    assert problems() == ["w has no change, so 0.patch would be empty"]
    put({"w/a": GREAT, "w/new/n": b"n\n"})
    assert cli("save", "w") == (0, "wrote ps/0.patch: a, new/n (added)\n")
    assert get("ps/series") == b"# Ours\nd.patch\nb.patch\nc.patch\na.patch\n0.patch\n"
    assert cli("edit", "ps/c.patch", "-d", "src", "-w", "w")[0] == 0
    assert tree("w") == {"a": WEEK, "b": FEAST, "c": FEAST, "d": FEAST}
    put({"w/c": GREAT})
    assert cli("save", "w") == (0, "wrote ps/c.patch: c\nunchanged  a.patch\nunchanged  0.patch\n")
    assert quilt_gives() == {"a": GREAT, "b": FEAST, "c": GREAT, "d": FEAST, "new/n": b"n\n"}


def test_save_can_be_repeated():
    opened()
    assert saved({"f": GREAT}) == HEADER + between(WEEK, GREAT)
    assert saved({"f": FAST}) == HEADER + between(WEEK, FAST)
    assert patchpy.save("w").written is False


@pytest.mark.parametrize("series", [None, "a/ps/series"])
def test_the_first_patch_makes_its_folder_and_a_series_only_if_asked(series):
    put({"src/f": WEEK})
    assert patchpy.edit("a/ps/x.patch", "src", work="w", series=series).is_new
    patch = bytes(patchpy.diff_text(WEEK, FEAST, "f"))
    assert saved({"f": FEAST}) == patch
    assert tree("a/ps") == {"x.patch": patch, **({"series": b"x.patch\n"} if series else {})}


def test_a_line_of_the_series_without_a_file_is_a_new_patch_in_that_place():
    put({"src/f": WEEK, "ps/series": b"new.patch -p0\nb.patch\n", "ps/b.patch": EDIT})
    assert patchpy.edit("ps/new.patch", "src", work="w").warnings == ()
    assert b"\n--- f\n+++ f\n" in saved({"f": b"top\n" + WEEK})
    assert [(p.name, p.status) for p in patchpy.save("w").later] == [("b.patch", "refreshed")]
    assert get("ps/series") == b"new.patch -p0\nb.patch\n"


def test_a_file_with_only_a_description_keeps_it():
    opened(b"Description: Feast")
    assert saved({"f": FEAST}) == b"Description: Feast\n" + bytes(
        patchpy.diff_text(WEEK, FEAST, "f")
    )


def test_a_patch_without_a_suffix_is_last_in_a_folder_without_series():
    put({"src/f": WEEK, "ps/a.patch": EDIT, "ps/more": between(FEAST, GREAT)})
    assert patchpy.edit("ps/more", "src", work="w").patch.status == "unchanged"
    assert saved({"f": FAST}) == between(FEAST, FAST)


@pytest.mark.parametrize(
    ("patch", "series", "words"),
    [
        ("b.patch", None, ". -d src -o ."),
        ("patches/sub/b.patch", "patches/series", "patches -d src -o patches"),
        ("ps/b.patch", None, "ps -d src -o ps"),
    ],
)
def test_the_last_save_names_the_rebase_that_writes_the_other_patches(patch, series, words):
    put({"src/f": b"top\n" + WEEK, patch.replace("sub/", "").replace("b.", "a."): EDIT})
    put({series: b"a.patch\n"} if series else {})
    patchpy.edit(patch, "src", work="w")
    put({"w/n": b"n\n"})
    assert patchpy.save("w").next_command == ("patchpy", "rebase", *words.split())


def test_an_empty_patch_gets_a_warning():
    assert [warning.replace("\\", "/") for warning in opened(b"").warnings] == [
        "ps/a.patch is empty"
    ]


def test_empty_folders_are_no_change():
    assert opened(adding("d/n", "x"), {"d": None, "e": None}).warnings == ()
    assert saved({"new": None}) == adding("d/n", "x")
    assert patchpy.edit("ps/a.patch", "src", work="w")
    assert (Path("w/e").is_dir(), Path("w/new").exists()) == (True, False)


def test_a_new_patch_is_last_in_a_folder_without_series_whatever_its_name():
    put({"src/f": WEEK, "ps/m.patch": EDIT})
    assert patchpy.edit("ps/z.patch", "src", work="w").warnings == ()
    assert patchpy.edit("ps/a.patch", "src", work="w").warnings == (
        "a.patch is made to come last, but its name sorts before m.patch; "
        "the folder has no series, so its patches are taken in name order",
    )
    assert saved({"f": FAST}).endswith(between(FEAST, FAST))
    assert saved({"f": GREAT}).endswith(between(FEAST, GREAT))


@pytest.mark.parametrize(("folder", "earlier"), [("patches", "a.patch"), ("ps", "arm/a.patch")])
def test_the_series_may_stand_above_a_subfolder(folder, earlier):
    put({"src/f": WEEK, f"{folder}/{earlier}": EDIT, f"{folder}/series": lines(earlier)})
    patchpy.edit(f"{folder}/arm/b.patch", "src", work="w")
    assert saved({"f": GREAT}).endswith(between(FEAST, GREAT))
    assert get(f"{folder}/series") == lines(earlier, "arm/b.patch")


def test_a_series_file_of_something_else_further_up_does_not_count():
    put({"src/f": WEEK, "series": b"other.patch\n", "ps/a.patch": EDIT})
    assert patchpy.edit("ps/a.patch", "src", work="w").patch.status == "unchanged"


def test_a_recipe_s_own_order_may_stand_in_another_folder(cli):
    put({"src/f": WEEK, "ps/z.patch": EDIT, "ps/a.patch": between(FEAST, GREAT)})
    put({"recipe/order": lines("../ps/z.patch", "../ps/a.patch")})
    assert cli("edit", "ps/z.patch", "--series", "recipe/order", "-d", "src", "-w", "w")[0] == 0
    put({"w/f": FAST})
    assert cli("save", "w")[1].splitlines()[-1] == (
        "next: patchpy edit recipe/../ps/a.patch -d src --series recipe/order -w w"
    )
    put({"w/f": b"top\n" + FEAST})
    assert cli("save", "w")[1].splitlines()[-1].startswith("refreshed  ../ps/a.patch")


def test_the_series_may_be_kept_in_the_source():
    put({"src/f": WEEK, "src/debian/patches/a.patch": EDIT})
    put({"src/debian/patches/series": b"a.patch\n"})
    patchpy.edit("src/debian/patches/b.patch", "src", work="w")
    assert saved({"f": FAST}).endswith(between(FEAST, FAST))
    assert saved({"f": GREAT}).endswith(between(FEAST, GREAT))


def test_trees_in_memory_are_given_again():
    put({"a.patch": EDIT})
    assert patchpy.edit("a.patch", {"f": WEEK}, work="w").source == "the tree"
    assert error(patchpy.save, "w") == (
        "w: it was filled from a tree in memory, which save() needs again as root="
    )
    assert saved({"f": GREAT}, root={"f": WEEK}) == between(WEEK, GREAT)


def test_a_copy_of_the_whole_project_saves_into_the_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path / "one", {}))
    opened()
    monkeypatch.chdir(shutil.copytree(tmp_path / "one", tmp_path / "two") / "w")
    put({"f": GREAT})
    assert patchpy.save(".").patch == str(Path("../ps/a.patch"))
    assert get(tmp_path / "one/ps/a.patch") == HEADER + EDIT
    assert get(tmp_path / "two/ps/a.patch") == HEADER + between(WEEK, GREAT)


@links
@modes
def test_on_a_disk_without_modes_a_script_stays_one_and_a_new_link_is_a_link(monkeypatch):
    put({"src/f": ("x", WEEK), "a.patch": EDIT})
    real_open = os.open
    with monkeypatch.context() as patched:
        patched.setattr("os.open", lambda path, flags, mode=0o666: real_open(path, flags, 0o666))
        patchpy.edit("a.patch", "src", work="w")
    assert patchpy.apply(patchpy.parse(saved({"f": GREAT, "l": ("link", "f")})), "src")
    assert tree("src") == {"f": ("x", GREAT), "l": ("link", "f")}


def test_a_warning_names_three_files_and_counts_the_rest():
    opened()
    put({f"w/{name}.orig": b"" for name in "abcde"})
    assert patchpy.save("w").warnings == (
        "left out, as backups or rejects: a.orig, b.orig, c.orig and 2 more",
    )


# Guards.


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"src/unrelated": b""}, "src"),
        ({"ps/a.patch": b"Note\n" + EDIT}, "ps/a.patch"),
        ({"ps/0.patch": adding("n", "y")}, "0.patch"),
        ({"ps/series": b"a.patch\n0.patch\n"}, "the list of earlier patches"),
        ({"ps/series": b"1.patch\na.patch\n", "ps/1.patch": b""}, "the list of earlier patches"),
    ],
)
def test_nothing_is_written_if_what_the_edit_rests_on_has_changed(change, what):
    put({"ps/0.patch": adding("n", "x")})
    opened(series=b"0.patch\na.patch\n")
    put({"w/f": GREAT, **change})
    assert problems() == [f"{what} has changed {AGAIN}"]


def test_nothing_is_written_if_the_earlier_patches_give_another_tree():
    put({"ps/0.patch": adding("n", "x")})
    opened(series=b"0.patch\na.patch\n")
    put({"ps/series": b"0.patch -p0\na.patch\n"})
    assert problems()[0].startswith("the earlier patches now give another tree")


def test_a_later_patch_and_a_swap_file_in_the_source_may_change():
    opened()
    put({"ps/series": b"a.patch\nb.patch\n", "ps/b.patch": adding("n", "x"), "src/.f.swp": b"\0"})
    assert saved({"f": GREAT}) == HEADER + between(WEEK, GREAT)


@pytest.mark.parametrize("name", ["ps/new.patch", "ps/series", "ps/a.patch"])
def test_a_file_that_is_written_while_save_runs_is_not_overwritten(name):
    opened()
    patchpy.edit("ps/new.patch", "src", work="w")
    put({"w/f": GREAT})
    before = tree("ps")
    with pytest.raises(patchpy.PatchError, match="another program changed it during this run"):
        patchpy.save("w", progress=lambda *_: put({name: b"# mine\n"}))
    assert tree("ps") == {**before, name[3:]: b"# mine\n"}


def test_a_series_that_appears_while_save_runs_is_not_overwritten():
    put({"src/f": WEEK})
    patchpy.edit("ps/a.patch", "src", work="w", series="ps/series")
    put({"w/f": FEAST})
    with pytest.raises(patchpy.PatchError, match="another program changed it during this run"):
        patchpy.save("w", progress=lambda *_: put({"ps/series": b"# mine\n"}))
    assert tree("ps") == {"series": b"# mine\n"}


def test_work_is_filled_again_only_if_nothing_would_be_lost():
    opened(source={"f": WEEK, "d/g": WEEK})
    put({"w/.f.swp": b"", "w/.git/HEAD": b"mine"})
    assert patchpy.edit("ps/a.patch", "src", work="w")
    put({"w/d/g": FAST})
    assert error(patchpy.edit, "ps/a.patch", "src", work="w") == (
        "w: it has changes to ps/a.patch that are not saved; run 'patchpy save', or delete it"
    )
    saved()
    put({"ps/a.patch": adding("n", "x"), "other/d": b"a file"})
    assert patchpy.edit("ps/a.patch", "other", work="w")
    assert tree("w") == {"d": b"a file", "n": b"x\n", ".git/HEAD": b"mine"}


@pytest.mark.parametrize(
    ("patch", "work", "why"),
    [
        ("ps/a.patch", "mine", "mine: it has files, and 'patchpy edit' did not fill it"),
        ("ps/a.patch", "src/w", "src/w: it is in src, which is only read"),
        ("w/new.patch", "w", "w: w/new.patch is in it"),
        ("ps", "w", "ps is a folder; name one patch in it"),
        ("ps/off.patch", "w", "ps/off.patch: ps/series does not list it"),
        ("ps/twice.patch", "w", "ps/twice.patch stands in the series more than once"),
        ("ps/my fix.patch", "w", "ps/my fix.patch: a series cannot list a name with a space"),
        ("ps/#1.patch", "w", "ps/#1.patch: a series cannot list a name with a space or a #"),
        ("mine/fix", "w", "mine/fix: a folder without a series has only *.patch and *.diff"),
        ("bad/a.patch", "w/deep", "../f: unsafe path"),
    ],
)
def test_edit_refuses_and_changes_nothing(patch, work, why):
    put({"src/f": WEEK, "mine/x": b"", "bad/a.patch": between(WEEK, FEAST, "../f")})
    put({"ps/a.patch": EDIT, "ps/off.patch": EDIT, "ps/twice.patch": b""})
    put({"ps/series": lines("a.patch", "# off.patch", "twice.patch", "twice.patch")})
    assert error(patchpy.edit, patch, "src", work=work).startswith(why)


def test_a_mistyped_series_is_not_made():
    put({"src/f": WEEK, "ps/a.patch": EDIT})
    assert error(patchpy.edit, "ps/b.patch", "src", work="w", series="ps/seires").startswith(
        "ps/seires: cannot read"
    )


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"version": 2}, "it has version 2, which needs a newer patchpy"),
        ({"patch": 1}, "it is damaged"),
        ({"options": {}}, "it is damaged"),
        ({"rejects": [1]}, "it is damaged"),
        ({"source": {"path": "a\0b"}}, "it is damaged"),
        ({"source": []}, "it is damaged"),
        ({"base": {"path": ["old"]}}, "it is damaged"),
        ({"saving": [1, 2]}, "it is damaged"),
        ({"options": {**OPTIONS, "encoding": "nope"}}, "it is damaged"),
        (None, "it is damaged"),
    ],
)
def test_a_state_file_that_cannot_be_used(change, why):
    opened()
    state = json.loads(get(f"w/{STATE}"))
    put({f"w/{STATE}": json.dumps(change and state | change).encode()})
    assert error(patchpy.save, "w") == f"w/{STATE}: {why}"
    assert error(patchpy.save, "src") == "src: 'patchpy edit' did not fill this folder"


def test_json(cli):
    put({"src/f": FAST, "ps/a.patch": EDIT})
    data = json.loads(cli("edit", "ps/a.patch", "-d", "src", "-w", "w", "--json")[1])
    assert (data["ok"], data["conflicts"], data["patch"]["status"]) == (
        False,
        [["f", 1]],
        "conflict",
    )
    put({"w/f": FEAST})
    data = json.loads(cli("save", "w", "--json")[1].replace("//", "/"))
    assert data == {
        "ok": True,
        "patch": "ps/a.patch",
        "written": True,
        "files": [{"kind": "modified", "path": "f", "old_path": "f"}],
        **{key: [] for key in ("later", "problems", "warnings", "next_command")},
    }
    status, output = cli("save", "src", "--json")
    assert (status, '"ok": false' in output, '"type": "PatchError"' in output) == (2, True, True)


# Kills.

KILLED = """
import os, sys, patchpy
import pathlib  # first, since in Python 3.10 it would take the wrappers for methods
left = int(sys.argv[1])
def dying(call):
    def counted(*arguments, **options):
        global left
        if (left := left - 1) < 0:
            os._exit(9)
        return call(*arguments, **options)
    return counted
for name in ("write", "rename", "replace", "unlink", "mkdir", "rmdir"):
    setattr(os, name, dying(getattr(os, name)))
"""


def kills(call, tmp_path, monkeypatch):
    """Kill the call before each of its changes to the disk, in a copy of the folder "start"."""
    for steps in count():
        folder = shutil.copytree(tmp_path / "start", tmp_path / str(steps))
        status = run(steps, cwd=folder, command=[sys.executable, "-c", KILLED + call])[0]
        if status == 0:
            assert steps > 5
            return
        assert status == 9
        monkeypatch.chdir(folder)
        yield


def test_a_killed_save_is_whole_or_not_at_all_and_can_be_run_again(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path / "start", {}))
    opened()
    patchpy.edit("ps/b.patch", "src", work="w")
    put({"w/f": GREAT})
    old, states = tree("ps"), set()
    new = {**old, "series": b"a.patch\nb.patch\n"}
    new["b.patch"] = bytes(patchpy.diff_text(FEAST, GREAT, "f"))
    for _ in kills("patchpy.save('w')", tmp_path, monkeypatch):
        patchpy.recover(shutil.copytree("ps", "recovered"))
        assert tree("recovered") in (old, new)
        states.add(tree("recovered") == new)
        if tree("recovered") == old:
            with pytest.raises(patchpy.PatchError, match=r"not saved|recover"):
                patchpy.edit("ps/a.patch", "src", work="w")
        assert patchpy.save("w")
        assert tree("ps") == new
    assert states == {False, True}


def test_a_folder_that_a_killed_edit_left_is_not_saved_but_filled_again(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path / "start", {}))
    put({"src/f": WEEK, "src/d/g": WEEK, "ps/a.patch": EDIT})
    for _ in kills("patchpy.edit('ps/a.patch', 'src', work='w')", tmp_path, monkeypatch):
        if Path("w", STATE).exists() and json.loads(get(f"w/{STATE}"))["work_sha256"]:
            continue  # only the lock file was left to remove
        with pytest.raises(patchpy.PatchError, match=r"did not f|no such folder"):
            patchpy.save("w")
        assert patchpy.edit("ps/a.patch", "src", work="w")
        assert not patchpy.diff("w", {"f": FEAST, "d/g": WEEK})
