import io
import random
import sys
from inspect import signature

import pytest
from support import EDIT, FEAST, WEEK, read_tree, run, write_tree

import patchpy
from patchpy.cli import applying
from patchpy.cli.inputs import named

TREE = {"f": WEEK, "sub/f": FEAST, "set/1.diff": EDIT, "set/2.diff.gz": b"", "e.diff": EDIT}
TREE |= {"other/f": b"x\n", "junk": b"no patch\n", "-q": EDIT}


def outcome(folder, words, env=None):
    folder.mkdir()
    write_tree(folder, TREE)
    return run("apply", *words, cwd=folder, env=env), read_tree(folder)


@pytest.mark.parametrize(
    "words",
    [
        "e.diff",
        "e.diff e.diff -q",
        "-Rdsub -p 1 e.diff",
        "-p0 -p1 set",
        "-p3 e.diff",
        "-d other e.diff",
        "-d junk e.diff",
        "-px e.diff",
        "junk",
        "absent",
        "-- -q",
    ],
)
def test_a_plain_command_line_does_what_click_would(tmp_path, words):
    through_click = outcome(tmp_path / "click", ["--fuzz=2", *words.split()])
    assert outcome(tmp_path / "plain", words.split()) == through_click


FLAGS = [
    "-R",
    "-q",
    "-Rq",
    "-p",
    "-p0",
    "-p1",
    "-p12",
    "-px",
    "-p=1",
    "-d",
    "-dsub",
    "-d=sub",
    "--",
]
NAMES = ["e.diff", "set", "sub", "junk", "absent", "1", "", "-"]


def test_any_command_line_that_passes_click_by_means_the_same_to_click(cli, tmp_path, monkeypatch):
    def run(read, directory, operands, **options):
        try:
            patches = read()
        except patchpy.PatchError as error:
            patches = str(error)
        calls.append((patches, directory, list(operands), defaults | options))
        return 0

    parameters = [signature(function).parameters for function in (patchpy.apply, applying.run)]
    defaults = {name: one.default for some in parameters for name, one in some.items()}
    write_tree(tmp_path, TREE)
    monkeypatch.setattr(applying, "run", run)
    chance, plain = random.Random(1), 0
    for _ in range(1500):
        words, calls = chance.choices(FLAGS + NAMES * 2, k=chance.randrange(5)), []
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(named(EDIT, "<stdin>")))
        if applying.run_if_plain(words) is not None:
            assert cli("apply", *words, stdin=EDIT) == (0, ""), words
            assert calls[0] == calls[1], words
            plain += 1
    assert plain > 300


def test_a_plain_command_line_heeds_the_limits(tmp_path):
    (status, _, error), tree = outcome(tmp_path / "a", ["e.diff"], {"PATCHPY_MAX_PATCH_SIZE": "9"})
    assert (status, tree["f"]) == (2, WEEK) and b"over the limit of 9 bytes" in error


def test_an_empty_diff_is_an_error_unless_it_is_allowed(cli):
    assert cli("stat", "--shortstat")[0] == cli("apply")[0] == 2
    assert cli("apply", "--allow-empty") == cli("changes", "--allow-empty") == (0, "")
    assert cli("stat", "--numstat", "--allow-empty") == (0, "")


@pytest.mark.parametrize("words", [["-p1", "e.diff"], []])
def test_a_plain_run_loads_no_heavy_module(tmp_path, words):
    write_tree(tmp_path, TREE)
    env = {"PYTHONPROFILEIMPORTTIME": "1"}
    status, _, err = run("apply", *words, cwd=tmp_path, stdin=EDIT, env=env)
    imports = set(err.partition(b"| patchpy\n")[2].split() or err.split())
    assert (status, b"patchpy.applier" in imports) == (0, True)
    assert not {b"click", b"chardet", b"email", b"dataclasses", b"patchpy.applier.place"} & imports


@pytest.mark.parametrize("words", [["apply"], ["patch", "-p1"]])
def test_a_plain_run_compiles_no_annotation(tmp_path, words):
    """`NamedTuple` compiles each annotation that is a string, which makes a small run a tenth
    longer. So a module that has one, and that such a run loads, does without the import of
    `annotations` from `__future__`."""
    program = """
import builtins
def watched(source, name, mode, *arguments, real=compile, **options):
    if mode == "eval":
        raise SystemExit(f"the annotation {source} is a string")
    return real(source, name, mode, *arguments, **options)
builtins.compile = watched
from patchpy.__main__ import main
main()
"""
    write_tree(tmp_path, TREE)
    patch = bytes(patchpy.diff_text(WEEK, FEAST, "f"))
    status, _, error = run(
        *words, cwd=tmp_path, stdin=patch, command=[sys.executable, "-c", program]
    )
    assert (status, error) == (0, b"")
