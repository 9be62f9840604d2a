import json
import os
import subprocess
from contextlib import suppress

import pytest
from support import (
    COMMAND,
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    deleting,
    lacking_on_windows,
    lines,
    moving,
    read_tree,
    run,
    windows,
    write_tree,
)

import patchpy
from patchpy.cli import console
from patchpy.cli.group import COMMANDS

MIXED = EDIT + adding("docs/new", *range(300)) + deleting("old", "x") + moving("p", "q")


def test_version_and_help(cli):
    assert cli("--version") == (0, f"patchpy {patchpy.__version__}\n")
    for name in COMMANDS:
        status, text = cli(name, "--help")
        assert (status, "Example" in text) == (0, True)


def test_apply_reports_liberties_and_repairs(cli, tmp_path):
    write_tree(tmp_path, {"f": b"x\n" + WEEK})
    assert cli("apply", stdin=EDIT.replace(b",7", b",5", 1)) == (
        0,
        "patched f\n  hunk 1 at line 2: offset 1 line\n"
        "repaired: <stream> line 3: recounted the hunk: 7 old and 7 new lines, not 5 and 7\n",
    )


def test_results_and_errors_have_their_own_streams(tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    assert run("apply", "-o", "-", "-q", cwd=tmp_path, stdin=EDIT) == (0, FEAST, b"")
    assert read_tree(tmp_path) == {"f": WEEK}
    status, out, err = run("apply", "none.diff", cwd=tmp_path)
    assert (status, out, err.startswith(b"error: none.diff: cannot read")) == (2, b"", True)


def test_target_may_be_outside_the_folder(cli, tmp_path):
    write_tree(tmp_path, {"elsewhere": WEEK, "root": None})
    assert cli("apply", "-d", "root", "--target", "../elsewhere", stdin=EDIT)[0] == 0
    assert (tmp_path / "elsewhere").read_bytes() == FEAST


def test_json_has_the_facts_of_a_conflict_and_of_an_error(tmp_path):
    write_tree(tmp_path, {"f": WEEK.replace(b"thu", b"thor")})
    status, out, _ = run("apply", "--json", cwd=tmp_path, stdin=EDIT)
    conflict = json.loads(out)["files"][0]["hunks"][0]["conflict"]
    assert (status, conflict["differing_line"], conflict["found"]) == (1, 4, "thor\n")
    status, out, _ = run("apply", "--json", cwd=tmp_path, stdin=EDIT[:16])
    assert (status, json.loads(out)["error"]["problems"][0]["line"]) == (2, 3)


def test_histogram_fits_the_terminal(cli):
    assert cli("stat", stdin=MIXED)[1].splitlines() == [
        " M f         |   2 +-",
        " A docs/new  | 300 " + "+" * 61,
        " D old       |   1 -",
        " R p => q    |   0",
        " 4 files changed (1 added, 1 modified, 1 deleted, 1 renamed), "
        "301 insertions(+), 2 deletions(-)",
    ]


def test_line_formats(cli):
    assert cli("stat", "--name-status", stdin=MIXED)[1] == "M\tf\nA\tdocs/new\nD\told\nR\tp\tq\n"
    assert cli("stat", "--numstat", "-R", "--include", "old", stdin=MIXED)[1] == "1\t0\told\n"
    assert cli("stat", "--numstat", stdin=adding('"\x1b', "x"))[1] == '1\t0\t"\\"\\033"\n'
    assert json.loads(cli("stat", "--json", stdin=MIXED)[1])["added"] == 301
    assert cli("stat", "--json", "--numstat", stdin=MIXED)[0] == 2


def on_terminal(*arguments, cwd, **env):
    import pty

    master, slave = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}
    with subprocess.Popen([*COMMAND, *arguments], cwd=cwd, stdout=slave, env=environment) as child:
        os.close(slave)
        text = b""
        with suppress(OSError):  # Linux reports the end of a terminal's output as an error
            while piece := os.read(master, 1 << 16):
                text += piece
    os.close(master)
    assert child.returncode == 0
    return text


@lacking_on_windows("pseudo-terminal")
def test_colour_and_escapes_on_a_terminal_only(tmp_path):
    write_tree(tmp_path, {"p": between(b"a old\n", b"a \x1b[2J\n")})
    assert b"\x1b[31;7mold\x1b[m" in on_terminal("show", "p", cwd=tmp_path)
    plain = on_terminal("show", "p", cwd=tmp_path, NO_COLOR="1")
    assert (b"\x1b" in plain, b"+a \\x1b[2J" in plain) == (False, True)
    assert run("show", "p", cwd=tmp_path)[1].endswith(b"\n-a old\n+a \x1b[2J\n")


def test_the_progress_bar_waits_for_a_long_run_on_a_terminal(monkeypatch, capsys):
    clock = iter([0, 0.1, 9])
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(console, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with console.Progress() as progress:
        progress(1, 3)
        progress(2, 3)
    assert capsys.readouterr().err.split("\r")[1] == f"[{'#' * 20}{' ' * 10}] 2/3"


@pytest.mark.parametrize("words", [["show"], ["stat"], ["apply"], ["patch", "-p1"]])
def test_a_closed_pipe_ends_quietly(tmp_path, words):
    read, write = os.pipe()
    os.close(read)
    streams = {"input": adding("f", "x"), "stdout": write, "stderr": subprocess.PIPE}
    done = subprocess.run([*COMMAND, *words], cwd=tmp_path, **streams)
    os.close(write)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["apply", "--encoding", "zz"], "'zz' is not a text encoding"),
        (["stat", "--max-patch-size", "big"], "'big' is not a size"),
        (["diff", "--find-renames=x", "a", "b"], "'x' is not a similarity"),
    ],
)
def test_a_bad_value_is_explained(cli, words, reason):
    status, output = cli(*words)
    assert (status, reason in output) == (2, True)


@pytest.mark.parametrize(
    "pattern", ["./src/x", "src//x", *[".\\src\\x", "src\\\\x", "SRC\\X"] * (os.name == "nt")]
)
def test_patterns_are_spelled_as_names_are_on_the_system(cli, tmp_path, pattern):
    patch = adding("src/x", "x") + adding("src/y", "y")
    assert cli("apply", "--exclude", pattern, stdin=patch)[0] == 0
    assert read_tree(tmp_path) == {"src/y": b"y\n"}


@pytest.mark.parametrize("null", ["/dev/null", *["nul", "NUL"] * (os.name == "nt")])
def test_the_null_device_is_no_file(cli, tmp_path, null):
    write_tree(tmp_path, {"f": WEEK})
    assert cli("diff", "--name-status", null, "f") == (1, "A\tf\n")
    assert cli("diff", "--name-status", "f", null) == (1, "D\tf\n")


@windows
def test_wildcards_are_expanded_in_the_names_of_files_only(tmp_path):
    second = between(FEAST, b"done\n") + adding("x.txt", "x") + adding("y.txt", "y")
    patches = {"p[1]/1.patch": EDIT, "p[1]/2.patch": second, "z.txt": b""}
    write_tree(tmp_path, {"f": WEEK, **patches})
    assert run("apply", "p[1]\\*.patch", "--exclude", "*.txt", cwd=tmp_path)[0] == 0
    assert read_tree(tmp_path) == {"f": b"done\n", **patches}
    assert run("patch", "-Rfp1", "-i", "p[1]\\2.*", cwd=tmp_path)[0] == 1
    assert (tmp_path / "f").read_bytes() == FEAST


def test_shell_completion(tmp_path):
    env = {
        "_PATCHPY_COMPLETE": "bash_complete",
        "COMP_WORDS": "patchpy apply --mer",
        "COMP_CWORD": "2",
    }
    assert run(cwd=tmp_path, env=env)[1].split() == [b"plain,--merge"]


def test_patch_starts_without_click_or_the_search(tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    status, _, err = run("patch", "-p1", cwd=tmp_path, stdin=EDIT + adding("g", "x"), env=env)
    imports = set(err.partition(b"| patchpy\n")[2].split() or err.split())
    assert (status, b"patchpy.compat.gnu.session" in imports) == (0, True)
    assert not {b"click", b"threading", b"getopt", b"patchpy.applier.place"} & imports


def test_patch_is_listed_like_the_other_commands(cli, tmp_path):
    env = {"_PATCHPY_COMPLETE": "bash_complete", "COMP_WORDS": "patchpy pa", "COMP_CWORD": "1"}
    assert run(cwd=tmp_path, env=env)[1].split() == [b"plain,patch"]
    assert "Stand in for GNU patch" in cli("--help")[1]


def test_show_repairs_and_reshapes(cli):
    fenced = b"```\n" + EDIT.replace(b",7", b",2") + adding("other", "x") + b"```\n"
    assert cli("show", "-R", "--prefix", "lib", "-S", "feast", "-o", "out", stdin=fenced)[0] == 0
    assert patchpy.load("out", strict=True) == patchpy.parse(between(FEAST, WEEK, "lib/f"))
    assert cli("show", "--word-diff", stdin=between("a b c\n", "a x c\n"))[1].endswith(
        "@@\na [-b-]{+x+} c\n"
    )


def test_show_refreshes_a_drifted_patch(cli, tmp_path):
    drifted = lines(1, 2) + WEEK.replace(b"sun", b"day")
    write_tree(tmp_path, {"t/f": drifted})
    assert cli("show", "-d", "t", "-o", "out", stdin=EDIT)[0] == 0
    assert patchpy.load("out") == patchpy.diff_text(drifted, drifted.replace(b"thu", b"feast"), "f")
    assert read_tree(tmp_path / "t") == {"f": drifted}


def test_show_over_its_input_keeps_the_description_and_never_empties_it(cli, tmp_path):
    write_tree(tmp_path, {"old/f": WEEK, "new/f": FEAST, "p": b"Why.\n\n" + EDIT})
    assert cli("show", "-d", "new", "p", "-o", "p")[0] == 2
    assert cli("show", "-d", "old", "p", "-o", "p")[0] == 0
    assert (tmp_path / "p").read_bytes() == b"Why.\n\n" + bytes(patchpy.diff("old", "new"))


def test_the_reverse_of_a_copy_never_loses_the_original(cli, tmp_path):
    copy, both = patchpy.parse(moving("f", "g", "copy")), {"f": WEEK, "g": WEEK}
    undo = patchpy.parse(bytes(copy.reversed()))
    assert (undo.reversed(), patchpy.net_changes(undo)) == (copy, {"g": "D"})
    assert patchpy.reshape(undo, directory=both) == patchpy.diff(both, {"f": WEEK})
    write_tree(tmp_path, {"f": FEAST, "g": WEEK})
    assert cli("patch", "-p1", "-R", stdin=bytes(copy))[0] == 1
    assert read_tree(tmp_path) == {"f": FEAST, "g": WEEK}
