"""Which environment is meant, and which distribution in it."""

import json
import os
import subprocess
import sys

import pytest
from installed_support import NEW, OLD, installed, make_venv
from support import between, posix, read_tree, write_tree

import patchpy
from patchpy.installed import environment

FOO = installed("foo", {"foo/core.py": OLD})
FIX = between(OLD, NEW, "src/foo/core.py")
PATCHED = (0, "patched foo/core.py\n")


def refusal(name="foo", **options):
    with pytest.raises(patchpy.PatchError) as caught:
        patchpy.apply(patchpy.parse(FIX), package=name, **options)
    return str(caught.value)


@pytest.mark.parametrize("way", ["folder", "program", "VIRTUAL_ENV", "CONDA_PREFIX"])
def test_the_fix_is_what_import_runs(cli, tmp_path, site, monkeypatch, way):
    own = site(FOO)
    make_venv(tmp_path / "env", FOO)
    python = environment.interpreter(tmp_path / "env")
    ask = [
        python,
        "-c",
        "import sys; sys.dont_write_bytecode = 0; from foo.core import f; exit(f())",
    ]
    assert subprocess.run(ask).returncode == 1  # this leaves bytecode of the same size and second
    flags = {"folder": ["--python", "env"], "program": ["--python", python]}.get(way, [])
    monkeypatch.setenv("CONDA_PREFIX", "elsewhere")
    if not flags:
        monkeypatch.setenv(way, str(tmp_path / "env"))
    assert cli("apply", "--package", "foo", *flags, stdin=FIX) == PATCHED
    assert (subprocess.run(ask).returncode, read_tree(own)) == (2, FOO)


def test_the_first_on_the_search_path_is_patched(site, tmp_path, monkeypatch):
    later = site(FOO)
    egg = {"foo-1.0.egg-info/top_level.txt": b"other\n"}
    first = write_tree(tmp_path / "first", FOO | egg)
    monkeypatch.setattr(sys, "path", [str(first), *sys.path])
    patchpy.apply(patchpy.parse(FIX), package="foo")
    assert (read_tree(first)["foo/core.py"], read_tree(later)) == (NEW, FOO)


def test_two_versions_in_one_folder_are_refused(site):
    site(FOO | {"foo-2.0.dist-info/RECORD": b""})
    assert "has both foo-1.0.dist-info and foo-2.0.dist-info; install foo again" in refusal()


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("zaml", "did you mean py-zaml?"),
        ("zsolo", "did you mean py-zaml?"),
        ("PyZaml", "did you mean py-zaml?"),
        ("nothing-like-it", "--python names another environment"),
    ],
)
def test_an_unknown_name(site, name, advice):
    site(installed("Py_Zaml", {"zaml/x.py": OLD, "zsolo.py": OLD}))
    assert refusal(name) == f"{name} is not installed for patchpy's own Python; {advice}"


def test_an_unknown_name_says_where_it_was_sought():
    python = os.path.abspath(sys.executable)
    assert f"absent is not installed for {python}; " in refusal("absent", python=python)


@pytest.mark.parametrize("is_editable", [True, False])
def test_an_editable_install_is_refused_with_its_source(cli, site, tmp_path, is_editable):
    source = tmp_path / "my source"
    origin = {"url": source.as_uri(), "dir_info": {"editable": is_editable}}
    site(FOO | {"foo-1.0.dist-info/direct_url.json": json.dumps(origin).encode()})
    error = f"error: foo is an editable install; patch its source instead, with -d {source}\n"
    assert cli("apply", "--package", "foo", stdin=FIX) == ((2, error) if is_editable else PATCHED)


def test_a_source_folder_on_the_search_path_is_editable(tmp_path, monkeypatch):
    write_tree(tmp_path, {"foo.egg-info/top_level.txt": b"foo\n"})
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    assert refusal().endswith(f"editable install; patch its source instead, with -d {tmp_path}")


def test_the_current_folder_is_no_part_of_the_environment(cli, tmp_path):
    make_venv(tmp_path / "env", FOO)
    write_tree(tmp_path, {"foo.egg-info/top_level.txt": b"foo\n"})
    assert cli("apply", "--package", "foo", "--python", "env", stdin=FIX) == PATCHED


def test_an_environment_without_an_interpreter(tmp_path, monkeypatch):
    assert refusal(python=tmp_path).startswith(f"{tmp_path}: it is no Python interpreter")
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path))
    assert refusal().startswith(f"{tmp_path}: the active environment is no Python interpreter")


@posix
@pytest.mark.parametrize(
    ("script", "reason"),
    [
        (b"#!/bin/sh\necho hello\n", "does not answer as Python 3 does"),
        (b"#!/bin/sh\nexec sleep 9\n", "no answer in"),
        (b"#!/absent\n", "cannot run"),
    ],
)
def test_a_program_that_is_no_python(tmp_path, monkeypatch, script, reason):
    write_tree(tmp_path, {"program": ("x", script)})
    if b"sleep" in script:
        monkeypatch.setattr(environment, "_PATIENCE", 0.1)
    assert reason in refusal(python=tmp_path / "program")


@pytest.mark.parametrize("flags", ["--package foo -d .", "--python env"])
def test_flags_that_do_not_go_together(cli, site, flags):
    folder = site(FOO)
    status, output = cli("apply", *flags.split(), stdin=FIX)
    assert (status, "--package" in output, read_tree(folder)) == (2, True, FOO)


@pytest.mark.parametrize("options", [{"package": "foo", "root": {}}, {"python": "env"}])
def test_options_that_do_not_go_together(options):
    with pytest.raises(ValueError, match="package"):
        patchpy.apply(patchpy.parse(FIX), **options)
