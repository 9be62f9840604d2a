"""What goes out stays true: a status beside a full log disk, a list under -z, a pending list."""

import os
import shlex
import subprocess
import sys
import time

import pytest
from support import COMMAND, EDIT, FEAST, WEEK, lines, read_tree, write_tree

full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@full_disk
@pytest.mark.parametrize("is_stderr_full", [False, True])
@pytest.mark.parametrize(
    ("words", "before", "status", "after"),
    [
        ("apply", WEEK, 0, FEAST),
        ("apply --json", WEEK, 0, FEAST),
        ("apply", b"top\n" + WEEK[4:], 0, b"top\n" + FEAST[4:]),  # with a warning of fuzz
        ("patch -p1", WEEK, 0, FEAST),
        ("recover", WEEK, 0, WEEK),
        ("apply", b"other\n", 1, b"other\n"),
        ("apply absent.diff", WEEK, 2, WEEK),
        ("apply --dry-run", WEEK, 2, WEEK),
        ("apply -o -", WEEK, 2, WEEK),
        ("stat", WEEK, 2, WEEK),
    ],
)
def test_a_full_log_disk_leaves_the_status_true(
    tmp_path, words, before, status, after, is_stderr_full
):
    write_tree(tmp_path, {"f": before})
    with open("/dev/full", "wb") as full:
        streams = {"stdout": full, "stderr": full if is_stderr_full else subprocess.PIPE}
        done = subprocess.run([*COMMAND, *words.split()], cwd=tmp_path, input=EDIT, **streams)
    assert (done.returncode, read_tree(tmp_path)) == (status, {"f": after})
    if status == 0 and not is_stderr_full:
        assert b"its report cannot be written: No space left" in done.stderr


FORGED = lines("--- /dev/null", r'+++ "b/x\000D victim"', "@@ -0,0 +1 @@", "+a")


@pytest.mark.parametrize(
    ("words", "given"),
    [
        ("changes -z", FORGED),
        ("changes -z", lines(r'A "x\000D victim"')),
        ("changes -z", rb'[{"status": "A", "path": "x\u0000D victim"}]'),
        ("changes -z --run absent --pending todo", FORGED),
        ("stat -z --numstat", FORGED),
        ("stat -z --name-status", FORGED),
    ],
)
def test_a_nul_in_a_name_forges_no_entry(cli, tmp_path, words, given):
    status, output = cli(*words.split(), stdin=given)
    assert (status, "\0" in output, "NUL" in output, read_tree(tmp_path)) == (2, False, True, {})


def python(program):
    quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return quote([sys.executable, "-c", program])


def test_a_run_that_succeeds_does_not_remove_the_pending_list_of_another(tmp_path):
    def start(name, program):
        words = [*COMMAND, "changes", name, "--pending", "todo", "--run", python(program)]
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        return subprocess.Popen(words, cwd=tmp_path, **quiet)

    write_tree(tmp_path, {"one": b"A one\n", "two": b"A two\n"})
    waiting = "import os, time; open('1', 'w')\nwhile not os.path.exists('go'): time.sleep(0.01)"
    with start("one", waiting) as first:
        while first.poll() is None and not (tmp_path / "1").exists():
            time.sleep(0.01)
        second = start("two", "raise SystemExit(1)")
        with pytest.raises(subprocess.TimeoutExpired):
            try:
                second.wait(1.5)
            finally:
                (tmp_path / "go").touch()
    assert (first.wait(), second.wait(), (tmp_path / "todo").read_bytes()) == (0, 1, b"A two\n")
    assert not list(tmp_path.glob(".patchpy-*"))


def test_the_command_may_patch_the_folder_of_the_pending_list(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK, "p": EDIT})
    program = python("import patchpy; patchpy.apply(patchpy.load('p'))")
    assert cli("changes", "p", "--pending", "todo", "--run", program) == (0, "M f\n")
    assert read_tree(tmp_path) == {"f": FEAST, "p": EDIT}
