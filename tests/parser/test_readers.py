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


def test_text_is_not_decoded_again():
    for source in (io.StringIO(TWO.decode()), TWO.decode().splitlines()):
        assert patchpy.load(source, patch_encoding="latin1") == patchpy.parse(TWO)
    legacy = TWO.decode().encode("latin1").splitlines()
    assert patchpy.load(legacy, patch_encoding="latin1") == patchpy.parse(TWO)


@pytest.mark.parametrize(
    "top",
    [
        ["From: Real <r@example.org>"],
        ["Subject: Inner", "from: Real <r@example.org>", ""],
        [f">From {'2' * 40} Mon Sep 17 00:00:00 2001", "From: Real <r@example.org>", ""],
    ],
)
def test_the_author_is_the_one_at_the_top_of_the_body(top):
    mail = lines("From: Sender <s@example.org>", "Subject: Outer", "", *top, "Why", "---") + EDIT
    (patch,) = patchpy.parse(mail)
    assert (patch.author, patch.message) == ("Real <r@example.org>", "Why")


def test_older_subversion_has_revision_0_on_both_sides_of_a_new_file():
    text = lines(
        "Index: f", "=" * 67, "--- f\t(revision 0)", "+++ f\t(revision 0)", "@@ -0,0 +1 @@", "+x"
    )
    assert patchpy.parse(text).files[0].kind == "added"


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


def test_a_merge_has_the_kinds_and_names_against_its_first_parent():
    text = lines("diff --cc new", "index 0000000,01e79c3..94ebaf9", "mode 000000,100644..100755")
    text += lines("--- a/new", "+++ b/new", "@@@ -1,0 -1,1 +1,2 @@@", "+ 1", "++2")
    text += lines("diff --cc to", "index 7164543,7164543..af4d691", "--- a/from", "--- a/from")
    text += lines("+++ b/to", "@@@ -1,1 -1,1 +1,2 @@@", "  1", "++2")
    text += lines(
        "diff --cc del", "index 97280c7,97280c7..0000000", "deleted file mode 100644,100644"
    )
    text += lines("--- a/del", "+++ /dev/null", f"@@@ -1,1 -1,1 +1,{2**64 - 1} @@@", "--1")
    assert [
        (f.kind, f.old_path, f.path, f.new_mode, f.added) for f in patchpy.parse(text).files
    ] == [
        ("added", None, "new", 0o100755, 2),
        ("renamed", "from", "to", None, 1),
        ("deleted", "del", "del", None, 0),
    ]


def test_merges_in_a_log_with_nuls():
    def head(digit):
        return lines(f"commit {digit * 40}", "Author: A <a@example.org>", "", "    Subject")

    log = head("1") + b"\0\0" + head("2") + b"\0" + COMBINED + b"\0" + head("3") + b"\n" + EDIT
    found = [(p.commit[0], [f.patch_line for f in p.files]) for p in patchpy.parse(log)]
    assert found == [("1", []), ("2", [9]), ("3", [24])]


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


LOG_FLAGS = [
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
    "-z --stat",
    "-z --raw",
    "-z --numstat --format=%H",
    "--oneline --raw",
    "--oneline --stat",
    "--oneline --numstat",
    "--oneline --shortstat -z",
    "--oneline --log-size",
    "--oneline --log-size -z",
]


@needs("git")
def test_each_commit_of_a_log_has_its_own_files(git):
    def commits(flags):
        log = patchpy.parse(git("log", "-p", *flags.split()))
        return [(p.commit[:7], [f.path for f in p.files]) for p in log if p.files]

    ids = git("rev-list", "HEAD").decode().split()
    right = [(ids[3 - n][:7], ["all", f"f{n}"]) for n in (3, 1, 0)]
    assert {flags: commits(flags) for flags in LOG_FLAGS} == dict.fromkeys(LOG_FLAGS, right)
