"""What programs that only read diffs ask of the model."""

import copy
import dataclasses
import io
import pickle

import pytest
from support import EDIT, NO_EOL, WEEK, applied, lines, needs, plain, run, write_tree

import patchpy

TWO = b"Why\n" + lines(
    "--- a/f\t2024-01-01", "+++ b/f\t(working copy)", "@@ -1,2 +1,2 @@", " a", "-b"
)
TWO += lines("+é", "@@ -9 +9 @@ end", "-y", NO_EOL, "+z")


def test_a_line_knows_where_it_stands():
    (file,) = patchpy.parse(TWO).files
    found = [(str(x), x.position, x.patch_line) for hunk in file.hunks for x in hunk]
    assert found == [(" a\n", 1, 5), ("-b\n", 2, 6), ("+é\n", 3, 7), ("-y", 5, 9), ("+z\n", 7, 11)]
    assert (file.patch_line, file.hunks[1].patch_line, file.hunks[1].position) == (2, 8, 4)
    assert (file.old_timestamp, file.new_timestamp) == ("2024-01-01", "(working copy)")
    assert file.header == TWO[: TWO.index(b"@@")]


def test_a_made_or_converted_line_has_a_position_but_no_place_in_any_input():
    made = patchpy.diff_text(lines(*range(30)), lines("x", *range(30), "y")).files[0]
    assert [(x.position, x.patch_line) for x in made.hunks[1]][-1] == (9, None)
    assert patchpy.parse(b"1c1\n< a\n---\n> b\n").files[0].hunks[0][1].patch_line is None


def test_a_hunk_is_a_sequence_with_two_sides():
    hunk = patchpy.parse(TWO).files[0].hunks[0]
    assert (len(hunk), hunk[-1].string, hunk[:1]) == (3, "é\n", ((" ", b"a\n", 1, 1),))
    assert [[x.string for x in side] for side in (hunk.old_lines, hunk.new_lines)] == [
        ["a\n", "b\n"],
        ["a\n", "é\n"],
    ]
    assert str(hunk) == bytes(hunk).decode() == "@@ -1,2 +1,2 @@\n a\n-b\n+é\n"


@pytest.mark.parametrize(
    "source",
    [
        lambda: io.StringIO(TWO.decode()),
        lambda: TWO.decode().splitlines(),
        lambda: iter(TWO.splitlines(keepends=True)),
    ],
)
def test_text_files_and_lines_are_read(source):
    assert patchpy.load(source()) == patchpy.parse(TWO)
    assert tuple(patchpy.iterparse(source())) == patchpy.parse(TWO).files


def test_an_empty_diff_on_request():
    assert patchpy.parse("\n", allow_empty=True) == patchpy.PatchSet()
    assert list(patchpy.iterparse([], allow_empty=True)) == []
    for text, allowed in (("", False), ("fatal: bad revision\n", True)):
        with pytest.raises(patchpy.ParseError, match="no patch found"):
            patchpy.parse(text, allow_empty=allowed)


def test_the_model_is_made_of_frozen_dataclasses():
    patches = patchpy.parse(TWO)
    file = patches.files[0]
    assert dataclasses.replace(file, path="g").path == "g"
    assert dataclasses.asdict(file)["hunks"][1]["section"] == "end"
    assert pickle.loads(pickle.dumps(patches)) == copy.deepcopy(patches) == patches
    assert len({file, patchpy.parse(TWO).files[0]}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        file.path = "g"
    with pytest.raises(TypeError, match="files"):
        patchpy.Patch(title="x")


COMBINED = lines("diff --cc f", "index 1111111,2222222..3333333", "--- a/f", "+++ b/f")
COMBINED += lines("@@@ -1,2 -1,2 +1,3 @@@", "  a", "- b", " -c", "++d", " +e")
REMERGED = lines("diff --git a/f b/f", "remerge CONFLICT (content): Merge conflict in f")
REMERGED += plain("@@ -1,2 +1 @@", "-<<<<<<< ours", " a")


@pytest.mark.parametrize("entry", [COMBINED.replace(b"-1,2 -1,2", b"-1,3 -1,2"), REMERGED])
def test_a_merge_is_read_and_written_as_it_came_but_not_applied(entry):
    patches = patchpy.parse(entry + EDIT.replace(b"/f", b"/g"))
    assert [(f.path, f.format, f.removed) for f in patches.files] == [
        ("f", "merge", 1),
        ("g", "plain", 1),
    ]
    assert bytes(patches.files[0]) == entry
    with pytest.raises(patchpy.ParseError, match="line 1: this is a combined diff"):
        applied(bytes(patches), {"f": WEEK, "g": WEEK})
    assert applied(bytes(patches), {"g": WEEK}, exclude=["f"]) != {"g": WEEK}


@pytest.fixture(scope="module")
def git(tmp_path_factory):
    home = tmp_path_factory.mktemp("log")

    def call(*words):
        names = ["git", "-c", "user.name=Dev", "-c", "user.email=dev@example.org"]
        return run(*words, cwd=home, command=names)[1]

    call("init")
    for number in range(4):
        write_tree(home, {f"f{number}": WEEK, "all": lines(number)} if number != 2 else {})
        call("add", "-A")
        call("commit", "--allow-empty", "-m", f"Change {number}\n\ncommit 1234567 did less")
    return call


@needs("git")
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-z",
        "--format=%H",
        "-z --format=%H",
        "--left-right",
        "--log-size",
        "--oneline",
        "-z --oneline",
        "--format=fuller --stat",
        "--format=raw",
        "--format=email",
    ],
)
def test_each_commit_of_a_log_has_its_own_files(git, flags):
    ids = git("rev-list", "HEAD").decode().split()
    found = [
        (p.commit[:7], [f.path for f in p.files])
        for p in patchpy.parse(git("log", "-p", *flags.split()))
        if p.files
    ]
    assert found == [(ids[3 - n][:7], ["all", f"f{n}"]) for n in (3, 1, 0)]
