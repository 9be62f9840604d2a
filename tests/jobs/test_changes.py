import os
import shlex
import subprocess
import sys

import pytest
from support import EDIT, adding, lines, moving, write_tree

import patchpy


@pytest.mark.parametrize("rule", ["AMA", "AD", "MMM", "MDD", "DAM", "AAA", "MAM", "DMM", "DDD"])
def test_two_changes_fold(rule):
    assert patchpy.net_changes({"p": rule[0]}, {"p": rule[1]}) == (
        {"p": rule[2]} if rule[2:] else {}
    )


def test_renames_and_swaps():
    assert patchpy.net_changes(patchpy.parse(moving("a", "b"))) == {"a": "D", "b": "A"}
    assert patchpy.net_changes(patchpy.parse(moving("a", "b") + moving("b", "a"))) == {
        "a": "M",
        "b": "M",
    }


@pytest.mark.parametrize(
    ("flags", "stored"),
    [
        ([], 'M f\nA "new\\nline"\nA é x\n'),
        (["-z"], "M f\0A new\nline\0A é x\0"),
        (
            ["--json"],
            '[{"status": "M", "path": "f"}, {"status": "A", "path": "new\\nline"},'
            ' {"status": "A", "path": "é x"}]',
        ),
    ],
)
def test_every_stored_form_opens(cli, flags, stored):
    written = cli("changes", *flags, stdin=stored.encode())[1]
    assert cli("changes", stdin=written.encode()) == (0, 'M f\nA "new\\nline"\nA é x\n')


def test_patches_and_lists_together(cli, tmp_path):
    write_tree(tmp_path, {"list": lines("D g", "A h"), "p": b"A fix\n\n" + EDIT + adding("g", "x")})
    assert cli("changes", "list", "p") == (0, "M f\nM g\nA h\n")
    assert cli("changes", "--absolute", "-d", "/", "list")[1].startswith(
        f"D {os.path.abspath('/g')}\n"
    )


def test_another_letter_is_an_error_with_its_line(cli):
    assert cli("changes", stdin=lines("A x", "R y")) == (
        2,
        "error: <stream> line 2: 'R' is not A, M or D\n",
    )


def test_the_list_waits_until_the_command_succeeds(cli, tmp_path):
    def build(program, *changes):
        command = (subprocess.list2cmdline if os.name == "nt" else shlex.join)(
            [sys.executable, "-c", program]
        )
        return cli("changes", "--run", command, "--pending", "todo", stdin=lines(*changes))

    assert build("raise SystemExit(3)", "A a", "M b")[0] == 1
    assert (tmp_path / "todo").read_bytes() == b"A a\nM b\n"
    program = "import sys; print('got', sys.stdin.read().split(), '1 - -', '2 A b.o', sep='\\n')"
    assert build(program, "D a") == (0, "got\n['M', 'b']\nM b\nA b.o\n")
    assert not (tmp_path / "todo").exists()


@pytest.mark.parametrize(
    "stored",
    [
        b"M\tf\nR100\told name\tnew\nC075\tf\tcopy\nT\tlink\n",
        b'M f\rR100\t"old name"\tnew\rA copy\rM090\tlink\r',
        b"M\0f\0R100\0old name\0new\0C075\0f\0copy\0T\0link\0",
    ],
)
def test_the_lists_of_git_and_lists_with_cr_ends(cli, stored):
    assert cli("changes", stdin=stored) == (0, "A copy\nM f\nM link\nA new\nD old name\n")


def test_a_swap_in_a_list_and_a_rename_with_one_name(cli):
    assert cli("changes", stdin=b"R100\ta\tb\nR100\tb\ta\n") == (0, "M a\nM b\n")
    assert cli("changes", stdin=b"A\ta\nR100\ta\tb\n") == (0, "A b\n")
    assert cli("changes", stdin=b"R100\ta\n") == (
        2,
        "error: <stream> line 1: two paths, with a tab between them, must follow the letter\n",
    )
