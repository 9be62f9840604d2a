"""A command line that was written for git or GNU patch gets one line on what to type instead."""

import io

import pytest
from support import EDIT, WEEK, read_tree, run, write_tree

import patchpy
from patchpy.cli import habits
from patchpy.render.notes.reading import note

TREE = {"f": WEEK, "src/f": WEEK, "fix.diff": EDIT, "fix": EDIT}
TREE |= {"empty.diff": b"", "cut": EDIT[:28]}


@pytest.fixture
def refused(cli, tmp_path):
    """The output of a line that ends with status 2 and changes nothing."""
    write_tree(tmp_path, TREE)

    def output_of(line):
        status, output = cli(*line.split(), stdin=EDIT)
        assert (status, read_tree(tmp_path)) == (2, TREE)
        return output

    return output_of


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("fix.diff", "apply fix.diff"),
        ("fix", "apply fix"),
        ("-p1", "apply -p1"),
        ("-v fix.diff", "apply -v fix.diff"),
        ("-R -d src --check fix.diff", "apply -R -d src --check fix.diff"),
        ("-Np1 -i fix.diff", "patch -Np1 -i fix.diff"),
        ("-d src apply fix.diff", "apply -d src fix.diff"),
    ],
)
def test_a_line_without_a_command(refused, line, meant):
    assert refused(line) == f"error: a command comes first: patchpy {meant}\n"


def test_a_short_flag_for_the_version(refused):
    assert refused("-V") == "error: use 'patchpy --version'\n"


@pytest.mark.parametrize(
    ("flag", "advice"),
    [
        ("--stat", "use 'patchpy stat'"),
        ("--binary", "leave it out"),
        ("--3way", "use --merge, and --base OLD"),
        ("--cached", "run 'git add' afterwards"),
        ("--whitespace=fix", "-l ignores spacing"),
        ("-Np1", "applied already is skipped"),
        ("--posix", "leave it out"),
        ("--allow-overlap", "leave it out"),
        ("--theirs", "use --merge"),
        ("-E", "use 'patchpy patch'"),
    ],
)
def test_a_flag_of_git_or_gnu_patch(refused, flag, advice):
    (line,) = refused(f"apply {flag} fix.diff").splitlines()
    assert line.startswith("error: apply has no -") and advice in line


@pytest.mark.parametrize("line", ["aply fix.diff", "apply --revers fix.diff", "recover -N"])
def test_any_other_mistake_is_left_to_click(refused, line):
    assert "Error: No such " in refused(line)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("fix.diff src", "-d src"),
        ("src fix.diff", "-d src"),
        ("src", "-d src"),
        ("f fix.diff", "--target f"),
        ("f", "--target f"),
        ("fix.diff src/f", "--target src/f"),
    ],
)
def test_an_operand_that_is_to_be_patched(refused, tmp_path, line, advice):
    (output,) = refused(f"apply {line}").splitlines()
    assert output.endswith(f"; to patch it, type '{advice}'")
    assert run("apply", *line.split(), cwd=tmp_path)[2].decode().splitlines() == [output]


@pytest.mark.parametrize("line", ["fix.diff .", "-d . fix ./"])
def test_the_folder_to_patch_is_not_read_as_more_patches(refused, tmp_path, line):
    (output,) = refused(f"apply {line}").splitlines()
    assert output.endswith("this is the folder that is patched; leave it out")
    assert run("apply", *line.split(), cwd=tmp_path)[2].decode().splitlines() == [output]


@pytest.mark.parametrize("line", [".", "-d src fix.diff ."])
def test_a_folder_of_patches_is_still_taken(cli, tmp_path, line):
    write_tree(tmp_path, {"f": WEEK, "src/f": WEEK, "fix.diff": EDIT})
    status, output = cli("apply", *line.split())
    assert (status, output.splitlines()[0]) == (0, "patched f")


@pytest.mark.parametrize("text", [EDIT, EDIT.decode(), "", EDIT.decode().splitlines(True)])
def test_unidiffs_way_to_parse(text):
    with pytest.raises(TypeError, match=r"pass text to parse\(\)"):
        patchpy.PatchSet(text)


def test_a_patch_that_is_refused_as_a_whole_cannot_be_a_target(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK, "reply.md": b"```diff\n" + EDIT + b"```\n"})
    status, output = cli("apply", "--strict", "reply.md")
    assert (status, output.rstrip().endswith("out of Markdown fences")) == (2, True)


def test_an_address_cannot_be_a_target():
    error = patchpy.ParseError(note("no-patch", why=""), "https://example.org/pull/1", None)
    assert habits.with_advice(error, ["https://example.org/pull/1"]) is error


@pytest.mark.parametrize("line", ["empty.diff fix.diff", "cut fix.diff", "absent src"])
def test_any_other_bad_operand_gets_no_advice(refused, line):
    assert "to patch it" not in refused(f"apply {line}")


def test_diff_leaves_out_names_at_any_depth(cli, tmp_path):
    names = ["a.o", "build/f", "src/build/f", "src/b.o", "test_a.py", "test_data/b.py", "doc/x"]
    write_tree(tmp_path / "new", dict.fromkeys([*names, "src/doc/x"], b"x\n"))
    write_tree(tmp_path / "old", {"src": None})
    flags = ["-x", "*.o", "-xbuild", "-x", "test_*.py", "-x", "doc/x", "--name-status"]
    assert cli("diff", "-ruN", *flags, "old", "new") == (1, "A\tsrc/doc/x\nA\ttest_data/b.py\n")


@pytest.mark.parametrize("keywords", [{}, {"encoding": "utf-8"}, {"metadata_only": True}])
def test_unidiffs_way_to_read_a_file(keywords):
    with pytest.raises(TypeError, match=r"pass text to parse\(\), or a file to load\(\)"):
        patchpy.PatchSet(io.BytesIO(EDIT), **keywords)


def test_a_folder_to_patch_that_has_a_patch_of_its_own(cli, tmp_path):
    write_tree(tmp_path, {"src/f": WEEK, "src/old.patch": EDIT, "fix.diff": EDIT})
    status, output = cli("apply", "fix.diff", "src/")
    assert status == 1
    assert "src was read as a folder of patches; to patch it, type '-d src' in its place" in output
    assert "-d src patches that" in cli("apply", "fix.diff")[1]


@pytest.mark.parametrize("flags", [[], ["--reject"]])
def test_undoing_a_patch_that_is_not_there(cli, tmp_path, flags):
    write_tree(tmp_path, {"f": WEEK, "fix.diff": EDIT})
    status, output = cli("apply", "-R", "--already-applied", "fail", *flags, "fix.diff")
    assert (status, "applied already" in output) == (1, False)
    assert "cannot be undone: the file seems not to be patched\n  without -R it fits" in output
    cli("apply", "fix.diff")
    assert "seems to be applied already" in cli("apply", "--already-applied=fail", "fix.diff")[1]
