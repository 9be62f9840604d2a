"""What the tests of `edit` and `save` share. They run in an empty folder of their own."""

import shutil
import sys
from pathlib import Path

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    read_tree,
    run,
    write_tree,
)

import patchpy

STATE = ".patchpy-edit.json"
HEADER = b"Description: Feast\n on Thursdays\n\n"
FAST = WEEK.replace(b"thu", b"fast")
GREAT = FEAST.replace(b"feast", b"a great feast")


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(cli):
    """Paths in the output have slashes on every system."""

    def with_slashes(*words):
        status, output = cli(*words)
        return status, output.replace("\\", "/") if sys.platform == "win32" else output

    return with_slashes


def put(files):
    write_tree(Path(), files)


def get(path):
    return Path(path).read_bytes()


def tree(path):
    return {name: data for name, data in read_tree(Path(path)).items() if name != STATE}


def opened(patch=HEADER + EDIT, source=None, series=b"a.patch\n", **options):
    """Start to edit ps/a.patch, for the source in src, in the folder w."""
    write_tree(Path("src"), {"f": WEEK} if source is None else source)
    put({"ps/a.patch": patch, "ps/series": series})
    return patchpy.edit("ps/a.patch", "src", work="w", **options)


def saved(files=None, **options):
    """The text of the patch after these files were written into w."""
    write_tree(Path("w"), files or {})
    result = patchpy.save("w", **options)
    assert result.problems == ()
    return get(result.patch)


def problems(**options):
    """Why `save` refuses, having checked that it changed nothing."""
    before = read_tree(Path())
    result = patchpy.save("w", **options)
    assert (bool(result), result.written, read_tree(Path())) == (False, False, before)
    return [problem.replace("\\", "/") for problem in result.problems]


def error(function, *arguments, **options):
    before = read_tree(Path())
    with pytest.raises(patchpy.PatchError) as caught:
        function(*arguments, **options)
    assert read_tree(Path()) == before
    return str(caught.value).replace("\\", "/")


def quilt_gives(source="src", patches="ps"):
    shutil.rmtree("q", ignore_errors=True)
    shutil.copytree(source, "q", symlinks=True)
    quilt = ["quilt", "--quiltrc", "-", "push", "-a", "--fuzz=0"]
    place = {"QUILT_PATCHES": str(Path(patches).resolve())}
    status, said, _ = run(cwd=Path("q").resolve(), command=quilt, env=place)
    assert (status, b"offset" in said) == (0, False), said
    shutil.rmtree("q/.pc")
    return tree("q")
