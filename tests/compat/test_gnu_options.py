"""`patchpy patch`: its grammar, the names that the user types, ed scripts and time stamps."""

import errno
import os
import random
import time

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    crlf,
    lines,
    moving,
    needs,
    posix,
    read_tree,
    run,
    write_tree,
)

import patchpy
from patchpy.applier.options import Options
from patchpy.compat import patch_ng
from patchpy.compat.gnu import arguments, ed, rules, session, stamps


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("-Np1", {"forward": True, "strip": 1}),
        ("-sp 2 --forw", {"silent": True, "strip": 2, "forward": True}),
        ("f --strip 3 p", {"file": "f", "strip": 3, "input": "p"}),
        ("-r - -z -R", {"reject_file": "-", "suffix": "-R"}),
        ("-- -f -", {"file": "-f", "input": "-"}),
        ("f -", {"file": "f", "input": "-"}),
        ("--merge=diff3", {"merge": True, "diff3": True}),
        ("--backup --no-b", {"backup": True, "backup_if_mismatch": False}),
    ],
)
def test_the_grammar_of_getopt(line, fields):
    assert vars(arguments.parse(line.split(), {})) == {"default_suffix": ".orig", **fields}


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("-p", "option -p requires argument"),
        ("--fuzz", "option --fuzz requires argument"),
        ("--fo", "option --fo not a unique prefix"),
        ("--force=1", "option --force must not have an argument"),
        ("-sq", "option -q not recognized"),
        ("--merge=x", "--merge=x is not supported; use merge, diff3"),
        ("a b c", "c: extra operand"),
        ("-px", "strip count x is not a number"),
        ("-F²", "fuzz factor ² is not a number"),
        ("-p" + "9" * 19, f"strip count {'9' * 19} is not a number"),
        ("--suffix=", "backup suffix is empty"),
    ],
)
def test_a_bad_command_line(cli, line, reason):
    assert cli("patch", *line.split()) == (2, f"patchpy patch: **** {reason}\n")


@pytest.mark.parametrize(
    ("variables", "backup"),
    [
        ({"SIMPLE_BACKUP_SUFFIX": "~"}, "f~"),
        ({"VERSION_CONTROL": "numbered"}, "f.~1~"),
        ({"VERSION_CONTROL": "numbered", "PATCH_VERSION_CONTROL": "never"}, "f.orig"),
    ],
)
def test_the_environment_names_the_backup(cli, tmp_path, monkeypatch, variables, backup):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    write_tree(tmp_path, {"f": WEEK})
    assert cli("patch", "-bsp1", stdin=EDIT) == (0, "")
    assert read_tree(tmp_path) == {"f": FEAST, backup: WEEK}


def test_a_method_of_backup_that_could_be_several(cli):
    status, output = cli("patch", "-Vn")
    assert (status, "--version-control=n is not supported" in output) == (2, True)


@pytest.mark.parametrize(("flags", "result"), [([], FEAST), (["--dry-run"], b"")])
def test_with_the_result_on_standard_output_the_report_is_not(tmp_path, flags, result):
    write_tree(tmp_path, {"f": WEEK})
    status, out, said = run("patch", *flags, "-o", "-", "f", cwd=tmp_path, stdin=EDIT)
    assert (status, out, b"file - (read from f)" in said) == (0, result, True)
    assert read_tree(tmp_path) == {"f": WEEK}


@posix
@pytest.mark.parametrize("line", ["pipe", "-o pipe f", "-r pipe g", "-d root ../pipe"])
def test_a_pipe_is_never_replaced(cli, tmp_path, line):
    write_tree(tmp_path, {"f": WEEK, "g": b"other\n", "root": None})
    os.mkfifo(tmp_path / "pipe")
    status, output = cli("patch", *line.split(), stdin=EDIT)
    assert (status, "it is not a file" in output, (tmp_path / "pipe").is_fifo()) == (2, True, True)


def test_verbose_has_a_line_for_every_hunk(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    expected = "patching file f\nHunk #1 succeeded at 1.\n"
    assert cli("patch", "--verbose", "-p1", stdin=EDIT) == (0, expected)


def test_a_binary_payload_is_applied(cli, tmp_path):
    patch = bytes(patchpy.diff({"f": b"\0old"}, {"f": b"\0new"}))
    write_tree(tmp_path, {"f": b"\0old"})
    assert (cli("patch", "-sp1", stdin=patch), read_tree(tmp_path)) == ((0, ""), {"f": b"\0new"})


@pytest.mark.parametrize(("copy", "status"), [(WEEK, 0), (FEAST, 1)])
def test_a_copy_is_undone_only_if_it_is_unchanged(cli, tmp_path, copy, status):
    write_tree(tmp_path, {"f": WEEK, "g": copy})
    assert cli("patch", "-Rp1", stdin=moving("f", "g", "copy"))[0] == status
    assert read_tree(tmp_path) == ({"f": WEEK, "g": copy} if status else {"f": WEEK})


def test_a_submodule_is_refused(cli, tmp_path):
    patch = adding("lib", f"Subproject commit {'1' * 40}", mode="160000")
    status, output = cli("patch", "-p1", stdin=patch)
    assert (status, "is to a submodule" in output, read_tree(tmp_path)) == (1, True, {})


@pytest.mark.parametrize(
    ("mode", "said", "result"),
    [("ignore", "", FEAST), ("warn", "trying to patch anyway", FEAST), ("fail", "refusing", WEEK)],
)
def test_a_read_only_file(cli, tmp_path, mode, said, result):
    (write_tree(tmp_path, {"f": WEEK}) / "f").chmod(0o444)
    output = cli("patch", "-sp1", f"--read-only={mode}", stdin=EDIT)[1]
    assert output.startswith(f"File f is read-only; {said}") if said else output == ""
    assert read_tree(tmp_path)["f"] == result


def test_names_take_the_separator_of_the_system(cli, tmp_path):
    write_tree(tmp_path, {"src/y": WEEK})
    y, kept, out = (os.path.join(*parts) for parts in (("src", "y"), (".pc", ""), ("o", "y")))
    assert cli("patch", "-o", out, y, stdin=EDIT)[0] == 0
    assert cli("patch", "-bB", kept, y, stdin=EDIT) == (0, "patching file src/y\n")
    assert read_tree(tmp_path) == {"src/y": FEAST, ".pc/src/y": WEEK, "o/y": FEAST}


@pytest.mark.parametrize("null", ["/dev/null", *["NUL"] * (os.name == "nt")])
def test_rejects_and_output_to_the_null_device(cli, tmp_path, null):
    write_tree(tmp_path, {"f": WEEK, "g": b"other\n"})
    assert cli("patch", "-o", null, "f", stdin=EDIT)[0] == cli("patch", "-i", null)[0] == 0
    assert cli("patch", "-r", null, "--no-backup-if-mismatch", "g", stdin=EDIT)[0] == 1
    assert cli("patch", "-o", null, "g", stdin=EDIT)[1].endswith("1 out of 1 hunk FAILED\n")
    assert read_tree(tmp_path) == {"f": WEEK, "g": b"other\n"}


def test_a_failed_run_leaves_nothing_outside_the_folder(cli, tmp_path, monkeypatch):
    def rename(*_):
        raise OSError(errno.EIO, "Input/output error")

    words = "patch", "-d", "root", "-p1", "-bB", "../kept/deep/"
    write_tree(tmp_path, {"root/f": WEEK})
    with monkeypatch.context() as patcher:
        patcher.setattr(os, "rename", rename)
        assert cli(*words, stdin=EDIT)[0] == 2
    assert read_tree(tmp_path) == {"root/f": WEEK}
    assert cli(*words, stdin=EDIT)[0] == 0
    assert read_tree(tmp_path) == {"root/f": FEAST, "kept/deep/f": WEEK}


@pytest.mark.parametrize(
    ("script", "result"),
    [
        (lines("4c", "feast", "."), FEAST),
        (crlf(lines("4c", "feast", ".")), FEAST),
        (lines("3,7d", "0a", "top", "."), lines("top", "mon", "tue")),
        (lines("2,7d", "1a", "x", ".", "2c", "y", "."), lines("mon", "y")),
        (lines("1,7c", "..", ".", "s/.//", "a", "..", "..", ".", "s/.//"), lines(".", "..", ".")),
        (lines("1,7c", "1", "1", ".", "s/.//"), lines("1", "")),
        (lines("Why.", "1,7c") + EDIT + lines("."), EDIT),
    ],
)
def test_an_ed_script(cli, tmp_path, script, result):
    write_tree(tmp_path, {"f": WEEK})
    assert cli("patch", "-b", "f", stdin=script) == (0, "")
    assert read_tree(tmp_path) == {"f": result, "f.orig": WEEK}


@pytest.mark.parametrize(
    ("script", "flags", "reason"),
    [
        (lines("1d", "w other"), [], "line 2: of ed's commands, only those of 'diff -e'"),
        (lines("1d", "!echo"), [], "line 2: of ed's commands"),
        (lines("1d", "7d"), [], "line 2: this ed command is outside the file's 6 lines"),
        (lines("0d"), [], "line 1: this ed command is outside"),
        (lines("3,2d"), [], "runs backwards"),
        (lines("5d", "1c", "cut"), [], "line 2: this ed command has no closing '.'"),
        (lines("1d", "--- g", "+++ g"), [], "line 3: this header has no ed command"),
        (lines("1d") + EDIT, ["-e"], "line 4: of ed's commands"),
        (lines("1d"), ["-R"], "cannot be reversed"),
        (EDIT, ["-e"], "Only garbage"),
    ],
)
def test_an_ed_script_that_is_refused_changes_nothing(cli, tmp_path, script, flags, reason):
    write_tree(tmp_path, {"f": WEEK})
    status, output = cli("patch", *flags, "f", stdin=script)
    assert (status, reason in output, read_tree(tmp_path)) == (2, True, {"f": WEEK})


def test_an_ed_script_keeps_its_line_ends_with_binary(cli, tmp_path):
    write_tree(tmp_path, {"f": crlf(WEEK)})
    assert cli("patch", "--binary", "f", stdin=crlf(lines("4c", "feast", "."))) == (0, "")
    assert read_tree(tmp_path) == {"f": crlf(FEAST)}


def test_ed_scripts_name_their_files_in_index_lines(cli, tmp_path):
    write_tree(tmp_path, {"t/f": WEEK, "t/g": WEEK, "out": WEEK})
    script = lines(
        "Index: f", "4c", "feast", ".", "Index: ../out", "1d", "Index: g", "====", "2,7d"
    )
    assert cli("patch", "-d", "t", "-p0", stdin=script)[0] == 1
    assert read_tree(tmp_path) == {"t/f": FEAST, "t/g": b"mon\n", "out": WEEK}


def test_only_patch_takes_an_ed_script_and_a_description_is_none(cli, tmp_path):
    with pytest.raises(patchpy.ParseError, match="ed script"):
        patchpy.parse(lines("4c", "feast", "."))
    write_tree(tmp_path, {"f": WEEK})
    assert cli("patch", "-p1", stdin=lines("Mend it for", "3d", "use.") + EDIT)[0] == 0
    assert read_tree(tmp_path) == {"f": FEAST}


@needs("diff")
def test_what_diff_writes_for_ed(tmp_path):
    chance, words = random.Random(1), ["a", "b", ".", "..", "s/.//", "1d", "", ".\r", "@@ -1 +1 @@"]
    for _ in range(100):
        old, new = (lines(*chance.choices(words, k=chance.randrange(9))) for _ in range(2))
        write_tree(tmp_path, {"old": old, "new": new})
        text = run("-e", "old", "new", cwd=tmp_path, command=["diff"])[1]
        results = [script.run(old) for script in ed.read(text, "", keep_crlf=False)]
        assert results == [new] * (old != new)


def test_the_shortcut_for_an_exact_patch_agrees_with_the_search():
    chance, taken = random.Random(2), 0
    for _ in range(1000):
        old, new = (lines(*chance.choices("abcde", k=chance.randrange(9))) for _ in range(2))
        data = old + chance.choice([b"", b"", b"a\n", b"a"])
        for file in patchpy.diff_text(old, new, unified=chance.randrange(4)).files:
            if exact := session._where_stated(file, data):
                taken += 1
                assert exact == rules.edit(file, data, Options(already_applied="apply"))
                assert not (data and rules.looks_reversed(file.hunks, data, Options()))
    assert taken > 200


THEN = 1236902400 * 10**9  # 2009-03-13 00:00:00 UTC
DAY = 86400 * 10**9
STAMPED = EDIT.replace(b"a/f", b"a/f\t2009-03-13 00:00:00").replace(
    b"b/f", b"b/f\t2009-03-14 00:00:00"
)


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        (b"2009-03-13 01:30:00.250000000 +0130", THEN + 250_000_000),
        (b"2009-03-13 00:00:00", THEN),
        (b"2009/03/13 00:00:00\t1.2", THEN),
        (b"2009-03-13", THEN),
        (b"2009-03-13 01:00:00 +01", THEN),
        (b"2009-03-13 01:00:00 +0100 (Fri, 13 Mar 2009)", THEN),
        (b"2009-03-13T00:00:00Z", THEN),
        (b"Fri Mar 13 00:00:00 2009", THEN),
        (b"13 Mar 2009 00:00:00 -0000\t1.2", THEN),
        (b"2009-13-13 00:00:00", None),
        (b"(revision 3)", None),
        (b"", None),
    ],
)
def test_the_forms_of_a_time_stamp(stamp, expected):
    assert stamps.nanoseconds(stamp.decode(), utc=True) == expected


@pytest.mark.parametrize(
    ("content", "before", "flags", "after", "mismatch"),
    [
        (WEEK, THEN, "-Z", THEN + DAY, None),
        (FEAST, THEN + DAY, "-ZR", THEN, None),
        (WEEK, THEN - DAY, "-Z", None, "time"),
        (b"top\n" + WEEK, THEN, "-Z", None, "contents"),
        (b"top\n" + WEEK, THEN - DAY, "-Zf", THEN + DAY, None),
        (WEEK, THEN, "-Tf", int(time.mktime((2009, 3, 14, 0, 0, 0, 0, 0, -1))) * 10**9, None),
    ],
)
def test_setting_the_time(cli, tmp_path, content, before, flags, after, mismatch):
    os.utime(write_tree(tmp_path, {"f": content}) / "f", ns=(before, before))
    status, output = cli("patch", "-bp1", flags, stdin=STAMPED)
    found, kept = ((tmp_path / name).stat().st_mtime_ns for name in ("f", "f.orig"))
    assert (status, kept, found if found < THEN + 9 * DAY else None) == (0, before, after)
    assert output.endswith(f"Not setting time of file f ({mismatch} mismatch)\n") == bool(mismatch)


def test_a_combined_diff_is_refused(cli, tmp_path):
    head = "diff --cc f", "index 1111111,2222222..3333333", "--- a/f", "+++ b/f"
    patch = lines(*head, "@@@ -1,1 -1,1 +1,1 @@@", "- a", " -b", "++c")
    write_tree(tmp_path, {"f": b"a\n"})
    status, output = cli("patch", "-p1", stdin=patch)
    assert (status, "combined diff" in output, read_tree(tmp_path)) == (2, True, {"f": b"a\n"})
    assert patch_ng.fromstring(patch) is False


@pytest.mark.parametrize(("flags", "tree"), [("-p1", {"f": b"a\n"}), ("-Rp1", {})])
def test_a_deletion_without_its_lines_changes_nothing(cli, tmp_path, flags, tree):
    patch = lines("diff --git a/f b/f", "deleted file mode 100644", "index 7898192..0000000")
    write_tree(tmp_path, tree)
    assert (cli("patch", flags, stdin=patch)[0] > 0, read_tree(tmp_path)) == (True, tree)


def test_what_is_passed_over_is_named(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    status, output = cli("patch", "-sp1", stdin=EDIT + lines("-mon", "+more", " tue"))
    assert (status, output.startswith("warning: <stream> line 12: ")) == (0, True)


@pytest.mark.parametrize(("content", "status"), [(b"\0", 0), (b"\0\0", 1)])
def test_a_binary_file_is_deleted_if_it_has_the_checksum(cli, tmp_path, content, status):
    head = "diff --git a/f b/f", "deleted file mode 100644", "index f76dd23..0000000"
    write_tree(tmp_path, {"f": content})
    patch = lines(*head, "Binary files a/f and /dev/null differ")
    assert cli("patch", "-p1", stdin=patch)[0] == status
    assert read_tree(tmp_path) == ({"f": content} if status else {})


@pytest.mark.parametrize("line", ["patch -o empty f", "apply -o empty", "apply -o new/"])
def test_a_folder_is_no_output(cli, tmp_path, line):
    write_tree(tmp_path, {"f": WEEK, "empty": None})
    assert cli(*line.split(), stdin=EDIT)[0] == 2
    assert read_tree(tmp_path) == {"f": WEEK, "empty": None}
