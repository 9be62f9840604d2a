"""`patchpy patch` beside GNU patch, with the command lines that its clients use.

gnu_answers.json holds what GNU patch 2.7.6 did in each case, so that these tests run where it is
not installed. `RECORD_GNU_PATCH=1 pytest -k recorded` asks it again.
"""

import json
import os
import re
import shlex
import shutil
import zlib
from difflib import context_diff
from pathlib import Path

import pytest
from gnu_corners import CORNERS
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
    links,
    moving,
    needs,
    plain,
    posix,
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
PARSED = r"(?m)^(?:patching|checking|Hunk #\d+ (?:succ|FAIL)|\d+ out of|Reversed|can't find).*"
# In the corner cases, all is compared but patchpy's own warnings and the name before a fatal error.
WHOLE = r"(?m)^(?!warning: |repaired: |.*\*\*\*\* ).+"


FORMS = {
    "-f --merge f": between(OLD, NEW),
    "-f -o out f": between(OLD, NEW),
    "-N -c f": "".join(
        context_diff(*(x.decode().splitlines(True) for x in (OLD, NEW)), "a", "b")
    ).encode(),
    "-f -r - -n f": lines(
        "6c6,7", "< line 5", "---", "> five", "> more", "23c24", "< line 22", "---", "> twenty-two"
    ),
}
ODD = {
    "binary notice": lines("Binary files a/logo and b/logo differ") + EDIT,
    "no hunks": lines("--- a/g", "+++ b/g") + EDIT,
    "rename out": moving("f", "../z"),
    "no last newline": between("mon\ntue\nwed\n", "mon\ntue\nlast"),
    "short of context below": plain("@@ -2,3 +2,3 @@", " tue", " wed", "-thu", "+feast"),
    "short of context above": plain("@@ -4,3 +4,3 @@", "-thu", "+feast", " fri", " sat"),
}
CASES = {f"{state}: {flags}": (TREES[state], PATCH, flags) for state in TREES for flags in CLIENTS}
CASES |= {
    f"{state}: {flags}": ({"f": TREES[state]["src/f"]}, patch, flags)
    for state in ("fitting", "drifted", "failing", "applied")
    for flags, patch in FORMS.items()
}
CASES |= {name: ({"f": WEEK}, patch, "-p1 -f") for name, patch in ODD.items()}
CASES |= {
    f"prerequisite {word} {flags}": ({"f": WEEK}, b"Prereq: %s\n" % word.encode() + EDIT, flags)
    for word in ("sat", "sa")
    for flags in ("-p1 -t", "-p1 -f")
}
MAIL = lines("From: A <a@example.org>", "Subject: [PATCH] Feast", "", "Prereq: 2.0", "---") + EDIT
CASES["prerequisite in a mail"] = {"f": WEEK}, MAIL, "-p1 -t"
STAMPED = EDIT.replace(b"a/f", b"a/f\t2009-03-13 00:00:00").replace(b"b/f", b"b/f\t(revision 2)")
CASES |= {
    f"stamps in rejects {flags}": ({"f": b"x\n"}, STAMPED, flags) for flags in ("-fp1", "-fRp1")
}
CASES["link"] = {"real": WEEK, "f": ("link", "real")}, EDIT, "-p1 -f"
CASES["link that is followed"] = CASES["link"][0], EDIT, "-bp1 --follow-symlinks"
CASES["Prereq: of a new file"] = {}, b" Prereq: 1\n" + adding("f", "x"), "-tp1"
CASES["ed scripts under two names"] = (
    {"f": WEEK, "g": WEEK},
    lines("--- f.orig", "+++ f", "4c", "feast", ".", "*** g\t2009-03-13", "--- new", "2,7d"),
    "",
)
CASES |= CORNERS
ANSWERS = Path(__file__).with_name("gnu_answers.json")


def outcome(home, case, call):
    """The status, the lines that clients parse, and the CRC of each file."""
    tree, patch, flags = CASES[case]
    write_tree(home, {"fix": patch})
    status, said = call(flags.split(), write_tree(home / "tree", tree), patch)
    files = {
        name: f"{zlib.crc32(repr(value).encode()):08x}"
        for name, value in sorted(read_tree(home / "tree").items())
    }
    return [status, re.findall(WHOLE if case in CORNERS else PARSED, said), files]


@gnu_patch
def test_the_recorded_answers_are_those_of_gnu_patch(tmp_path):
    def call(words, cwd, patch):
        status, out, _ = run(*words, cwd=cwd, stdin=patch, command=["patch"])
        return status, out.decode()

    found = {case: outcome(tmp_path / str(n), case, call) for n, case in enumerate(CASES)}
    if os.environ.get("RECORD_GNU_PATCH"):
        rows = [f"{json.dumps(case)}: {json.dumps(answer)}" for case, answer in found.items()]
        ANSWERS.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    assert found == json.loads(ANSWERS.read_text())


def marks_of(case):
    return [links, posix] if case.startswith(("link", "posix")) else []


@pytest.mark.parametrize("case", [pytest.param(case, marks=marks_of(case)) for case in CASES])
def test_same_tree_status_and_lines(cli, tmp_path, monkeypatch, case):
    def call(words, cwd, patch):
        monkeypatch.chdir(cwd)
        return cli("patch", *words, stdin=patch)

    assert outcome(tmp_path, case, call) == json.loads(ANSWERS.read_text())[case]


def test_it_never_asks_and_takes_the_safe_answer(cli, tmp_path):
    write_tree(tmp_path, {"f": FEAST})
    status, output = cli("patch", "-p1", stdin=EDIT)
    assert (status, (tmp_path / "f").read_bytes()) == (1, FEAST)
    assert "Reversed (or previously applied) patch detected!  Skipping patch." in output


def test_a_hunk_for_lines_past_the_end_is_reported(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    status, output = cli("patch", "-p1", stdin=plain("@@ -9,0 +10 @@", "+x"))
    assert (status, output.splitlines()[-1]) == (0, "Hunk #1 succeeded at 8 (offset -2 lines).")
    assert read_tree(tmp_path) == {"f": WEEK + b"x\n", "f.orig": WEEK}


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

    def call(line, cwd):
        return run(cwd=cwd, command=line.split(), env=env)[0]

    call.env = env
    yield call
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
    annotated = run(
        *["--quiltrc", "-", "annotate", "f"], cwd=root, command=["quilt"], env=tool.env
    )[1]
    assert annotated.startswith(b"\tmon\n\ttue\n\twed\n1\tfeast\n\tfri\n")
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
