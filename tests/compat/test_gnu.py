"""`patchpy patch` beside the real GNU patch, with the command lines that its clients use."""

import os
import re
import shlex
import shutil

import pytest
from support import (
    COMMAND,
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    deleting,
    gnu_patch,
    lines,
    moving,
    needs,
    read_tree,
    run,
    write_tree,
)

OLD = lines(*(f"line {n}" for n in range(30)))
NEW = OLD.replace(b"line 5\n", b"five\nmore\n").replace(b"line 22\n", b"twenty-two\n")
PATCH = between(OLD, NEW, "src/f") + adding("new/file", "x") + deleting("gone", "y")
TREES = {
    "fitting": {"src/f": OLD, "gone": b"y\n"},
    "drifted": {"src/f": b"top\n" + OLD.replace(b"line 25", b"other"), "gone": b"y\n"},
    "failing": {"src/f": OLD.replace(b"line 22", b"mine"), "gone": b"y\n"},
    "applied": {"src/f": NEW, "new/file": b"x\n"},
    "missing": {"gone": b"y\n"},
}
CLIENTS = [
    "-p1 --backup --prefix=.pc/fix/ -f -r rejects -E -F1 -i ../fix",
    "-p1 -R --backup --prefix=.pc/fix/ -f -s -i ../fix",
    "-t -F 0 -N -p1 -u -V never -E -b -B .pc/fix/ --reject-file=-",
    "-t -F 0 -N -p1 -u -V never -b -z .dpkg-orig",
    "-p1 -s --fuzz=0 --no-backup-if-mismatch -f -b --suffix .X",
    "--no-backup-if-mismatch --batch -Np1 -i ../fix --binary",
    "--no-backup-if-mismatch --batch -Np1 -i ../fix --binary --dry-run",
    "-g0 -p1 --no-backup-if-mismatch -d . -t -N",
    "-g 0 -f -p1",
    "-l -f -p1 -i ../fix",
    "--batch --forward --fuzz=5 -p1 -i ../fix",
    "-t -p1",
]
PARSED = rb"(?m)^(?:patching|checking|Hunk #\d+ (?:succ|FAIL)|\d+ out of|Reversed|can't find).*"


def both(tmp_path, tree, patch, flags):
    outcomes = []
    for name, command in (("gnu", ["patch"]), ("ours", [*COMMAND, "patch"])):
        home = write_tree(tmp_path / name, {"fix": patch})
        status, out, _ = run(
            *flags.split(), cwd=write_tree(home / "tree", tree), stdin=patch, command=command
        )
        outcomes.append((status, re.findall(PARSED, out), read_tree(home)))
    return outcomes


@gnu_patch
@pytest.mark.parametrize("state", TREES)
@pytest.mark.parametrize("flags", CLIENTS)
def test_same_tree_status_and_lines(tmp_path, flags, state):
    theirs, ours = both(tmp_path, TREES[state], PATCH, flags)
    assert ours == theirs


@gnu_patch
@pytest.mark.parametrize("state", ["fitting", "drifted", "failing", "applied"])
@pytest.mark.parametrize(
    ("form", "flags"),
    [
        ("-u", "-f --merge f"),
        ("-u", "-f -o out f"),
        ("-c", "-N -c f"),
        ("--normal", "-f -r - -n f"),
    ],
)
def test_one_named_file(tmp_path, form, flags, state):
    write_tree(tmp_path, {"a": OLD, "b": NEW})
    patch = run(form, "a", "b", cwd=tmp_path, command=["diff"])[1]
    theirs, ours = both(tmp_path, {"f": TREES[state]["src/f"]}, patch, flags)
    assert ours == theirs


def test_it_never_asks_and_takes_the_safe_answer(cli, tmp_path):
    write_tree(tmp_path, {"f": FEAST})
    status, output = cli("patch", "-p1", stdin=EDIT)
    assert (status, (tmp_path / "f").read_bytes()) == (1, FEAST)
    assert "Reversed (or previously applied) patch detected!  Skipping patch." in output


@pytest.mark.parametrize("flag", ["-D", "--posix", "-x", "-g1", "--nonsense"])
def test_what_is_not_supported_is_refused_by_name(cli, flag):
    status, output = cli("patch", flag, stdin=EDIT)
    assert (status, flag.replace("-g1", "--get=1") in output) == (2, True)


@pytest.mark.parametrize("name", ["../out", ".git/hooks/x"])
def test_names_in_the_patch_stay_confined(cli, tmp_path, name):
    write_tree(tmp_path, {"root": None})
    assert cli("patch", "-d", "root", "-p1", "-f", stdin=adding(name, "x"))[0] != 0
    assert read_tree(tmp_path) == {"root": None}


@pytest.fixture
def tool(tmp_path):
    """Run a client with the wrapper first on PATH, which leaves a mark when it is used."""
    wrapper = f'#!/bin/sh\n: > "$0.used"\nexec {shlex.join(COMMAND)} patch "$@"\n'
    write_tree(tmp_path, {"bin/patch": ("x", wrapper.encode())})
    env = {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "QUILT_PATCHES": "patches"}
    yield lambda line, cwd: run(cwd=cwd, command=line.split(), env=env)[0]
    assert (tmp_path / "bin" / "patch.used").exists()


@needs("quilt")
def test_quilt_pushes_and_pops(tmp_path, tool):
    before = {**TREES["fitting"], "f": WEEK}
    root = write_tree(
        tmp_path / "tree",
        before | {"patches/a": PATCH, "patches/b": EDIT, "patches/series": b"a\nb\n"},
    )

    def sources():
        return {
            n: v for n, v in read_tree(root).items() if v and not n.startswith((".pc", "patches"))
        }

    assert (tool("quilt --quiltrc - push -a", root), sources()) == (
        0,
        TREES["applied"] | {"f": FEAST},
    )
    assert (tool("quilt --quiltrc - pop -a -R", root), sources()) == (0, before)


@needs("dpkg-source")
def test_dpkg_source_unpacks(tmp_path, tool):
    root = write_tree(tmp_path / "demo-1", {"f": WEEK})
    shutil.make_archive(tmp_path / "demo_1.orig", "gztar", tmp_path, "demo-1")
    who = "Demo <demo@example.org>"
    debian = {
        "source/format": b"3.0 (quilt)\n",
        "control": lines(
            "Source: demo", f"Maintainer: {who}", "", "Package: demo", "Architecture: all"
        ),
        "changelog": lines(
            "demo (1-1) unstable; urgency=low",
            "",
            "  * Demo.",
            "",
            f" -- {who}  Mon, 01 Jan 2024 00:00:00 +0000",
        ),
        "patches/series": b"fix\n",
        "patches/fix": EDIT + adding("new", "x"),
    }
    write_tree(root / "debian", debian)
    assert (
        tool("dpkg-source -b demo-1", tmp_path)
        == tool("dpkg-source -x demo_1-1.dsc out", tmp_path)
        == 0
    )
    unpacked = read_tree(tmp_path / "out")
    assert [unpacked[name] for name in ("f", "new", ".pc/fix/f", ".pc/fix/new")] == [
        FEAST,
        b"x\n",
        WEEK,
        b"",
    ]


@gnu_patch
@pytest.mark.parametrize(
    ("tree", "patch"),
    [
        ({"f": WEEK}, lines("Binary files a/logo and b/logo differ") + EDIT),
        ({"f": WEEK}, lines("--- a/g", "+++ b/g") + EDIT),
        ({"real": WEEK, "f": ("link", "real")}, EDIT),
        ({"f": WEEK}, moving("f", "../z")),
        ({"f": WEEK}, between("mon\ntue\nwed\n", "mon\ntue\nlast")),
    ],
)
def test_odd_patches(tmp_path, tree, patch):
    theirs, ours = both(tmp_path, tree, patch, "-p1 -f")
    assert ours == theirs
