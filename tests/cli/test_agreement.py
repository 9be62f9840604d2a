"""Every command gets the same files from the same patch, and no warning is lost."""

import json

import pytest
from file_support import MAIL, creating, editing, git_editing
from support import EDIT, FEAST, WEEK, between, lines, read_tree, write_tree

import patchpy

ONLY_IN = lines("Only in b: extra")
SERIES = EDIT + between(FEAST, FEAST.replace(b"feast", b"fast"))


def test_exclude_takes_a_name_with_a_dot_folder(cli, tmp_path):
    patch = git_editing("a/./f", "b/./f") + git_editing("a/g", "b/g")
    write_tree(tmp_path, {"f": WEEK, "g": WEEK, "p": patch})
    assert cli("stat", "--name-status", "--exclude", "f", "p") == (0, "M\tg\n")
    assert cli("apply", "--exclude", "f", "p") == (0, "patched g\n")


@pytest.mark.parametrize(
    "names",
    [
        ("Main.orig", "Main.java"),
        ("/tmp/x1/Main.java", "Main.java"),
        ("Main.java", "/tmp/x"),
        ("Main.java", "-"),
        ("-", "Main.java"),
    ],
)
def test_stat_names_the_file_that_apply_patches(names, cli, tmp_path):
    write_tree(tmp_path, {"Main.java": WEEK, "p": editing(*names)})
    assert cli("stat", "--name-status", "p") == (0, "M\tMain.java\n")
    assert cli("show", "p")[1].startswith("diff --git a/Main.java b/Main.java\n")
    assert cli("apply", "p")[1].startswith("patched Main.java\n")


@pytest.mark.parametrize("command", ["apply", "show"])
def test_a_target_is_for_a_patch_to_one_file(command, cli, tmp_path):
    write_tree(tmp_path, {"t": WEEK, "p": editing("f") + editing("g") + editing("h")})
    status, output = cli(command, "--target", "t", "p")
    assert (status, "needs a patch to one file, and this one has 3" in output) == (2, True)
    assert cli(command, "--target", "t", "--include", "g", "p")[0] == 0


def test_show_and_apply_both_see_that_a_series_is_applied(cli, tmp_path):
    write_tree(tmp_path, {"t/f": FEAST.replace(b"feast", b"fast"), "p": SERIES})
    assert cli("apply", "-d", "t", "p") == (0, "skipped f: possibly already patched\n")
    status, output = cli("show", "-d", "t", "p")
    assert (status, output.count("no change is left to show"), "@@" in output) == (0, 1, False)


def test_rebase_writes_a_fenced_patch_at_level_0(cli, tmp_path):
    write_tree(tmp_path, {"t/f": b"top\n" + WEEK, "p.patch": b"```diff\n%s```\n" % editing("f")})
    assert cli("rebase", "-p0", "-d", "t", "-o", "out", "p.patch")[0] == 0
    assert cli("apply", "--strict", "-p0", "-d", "t", "out/p.patch") == (0, "patched f\n")


def test_one_warning_does_not_overwrite_another():
    text = "caf\xe9\n".encode("latin-1")
    patch = lines("--- f", "+++ f", "@@ -0,0 +1 @@", "+\xe9")
    warnings = patchpy.apply(patchpy.parse(patch), {"f": text}).warnings
    assert [warning.code for warning in warnings] == ["mixed-encodings", "lines-at-top"]


def test_a_change_that_is_in_place_is_rejected_if_that_is_asked_for(cli, tmp_path):
    write_tree(tmp_path, {"f": FEAST, "p": EDIT})
    assert cli("apply", "--reject", "--already-applied", "fail", "p")[0] == 1
    assert patchpy.apply_text(patchpy.load(tmp_path / "f.rej"), WEEK) == FEAST


def test_show_keeps_a_diff_in_a_commit_s_message_from_becoming_a_real_one(cli, tmp_path):
    quoted = b"".join(b"    " + line for line in git_editing("a/g", "b/g").splitlines(True))
    log = lines(f"commit {'1' * 40}", "Author: A <a@example.org>", "", "    Fix it", "    ")
    write_tree(tmp_path, {"p": log + quoted + b"\n" + git_editing("a/f", "b/f")})
    assert cli("show", "p", "-o", "shown")[0] == 0
    for name in ("p", "shown"):
        assert cli("stat", "--name-status", name)[1].endswith("M\tf\n")
        assert [file.path for file in patchpy.load(tmp_path / name).files] == ["f"]


@pytest.mark.parametrize(
    "patch",
    [
        ONLY_IN + EDIT,  # from the parser
        editing("pkg/f"),  # from the strip level
        creating("f", old="f"),  # from an operation
        MAIL + creating("core/src/n"),  # from the search for another folder
    ],
)
@pytest.mark.parametrize("flags", [[], ["--reject"], ["--merge"], ["--dry-run"], ["-o", "out"]])
def test_fail_on_warning_changes_nothing(patch, flags, cli, tmp_path):
    before = read_tree(write_tree(tmp_path, {"f": WEEK, "src/g": WEEK, "p": patch}))
    status, output = cli("apply", "--fail-on-warning", *flags, "p")
    assert (status, read_tree(tmp_path)) == (1, before)
    assert output.startswith("warning: ")
    assert output.endswith("nothing was changed, since --fail-on-warning was given\n")


def test_fail_on_warning_lets_an_offset_pass(cli, tmp_path):
    write_tree(tmp_path, {"f": b"top\n" + WEEK, "p": EDIT})
    assert cli("apply", "-q", "--fail-on-warning", "p") == (0, "")


def test_fail_on_warning_in_json_and_in_the_library(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK, "p": ONLY_IN + EDIT})
    status, output = cli("apply", "--json", "--fail-on-warning", "p")
    data = json.loads(output)
    assert (status, data["ok"], data["written"], len(data["warnings"])) == (1, False, False, 1)
    with pytest.raises(patchpy.ConflictError, match="Only in b: extra") as caught:
        patchpy.apply(patchpy.load("p"), tmp_path, fail_on_warning=True)
    assert list(caught.value.result.warnings) == data["warnings"]


def test_show_warns_where_it_keeps_a_diff_in_a_message_unquoted(cli, tmp_path):
    head = lines("From 1234567 Mon Sep 17 00:00:00 2001", "Subject: Feast", "", "I tried this:")
    mail = head + EDIT.replace(b"/f", b"/g") + lines("", "But no.", "---", " 1 file changed", "")
    write_tree(tmp_path, {"f": WEEK, "mail": mail + EDIT, "plain": head + b"---\n" + EDIT})
    status, output = cli("show", "-d", ".", "mail")
    assert (status, "\n--- a/g" in output, "apply the diff in it too" in output) == (0, True, True)
    for arguments in (["mail"], ["-d", ".", "plain"]):
        assert "apply the diff in it too" not in cli("show", *arguments)[1]
