"""What a Windows shell leaves undone. The rule is pure, so every system tests it."""

import pytest
from support import write_tree

import patchpy
from patchpy.cli.wildcards import expand


def test_only_names_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(write_tree(tmp_path, {"[2].diff": b"", "[1].diff": b"", "foo-1/f": b""}))
    kept = ["--exclude", "*.diff", "--include=*", "-S", "why?", "http://127.0.0.1/?x"]
    names = ["[1].diff", "[2].diff", "-d", "foo-1"]
    assert [*expand(["[?].diff", "-d", "foo-*", *kept])] == names + kept
    with pytest.raises(patchpy.PatchError, match=r"\*.patch: no file matches"):
        [*expand(["*.patch"])]
