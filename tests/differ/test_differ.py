import itertools
import os
import random

import pytest
from support import FEAST, WEEK, applied, lacking_on_windows, lines, read_tree, write_tree

import patchpy
from patchpy.differ import lines as linediff
from patchpy.tree.memory import Memory

STATES = {
    "absent": {},
    "empty file": {"x": b""},
    "file 1": {"x": b"one\n"},
    "file 2": {"x": b"two\n"},
    "empty folder": {"x": None},
    "folder 1": {"x/y": b"three\n"},
    "folder 2": {"x/y": b"four\n", "x/z": b"five\n"},
}
TEXT = lines(*(f"line number {n}" for n in range(40)))
OTHER = TEXT.upper()


def summary(old, new, **options):
    return [(f.kind, f.old_path, f.path) for f in patchpy.diff(old, new, **options).files]


@pytest.mark.parametrize(("first", "second"), list(itertools.product(STATES, repeat=2)))
def test_every_pair_of_states_of_one_name(cli, tmp_path, first, second):
    old, new = STATES[first], STATES[second]
    write_tree(tmp_path / "a", old), write_tree(tmp_path / "b", new)
    before, after = (
        {name: data for name, data in t.items() if data is not None} for t in (old, new)
    )
    expected = {f"D\t{name}" for name in before.keys() - after.keys()}
    expected |= {f"A\t{name}" for name in after.keys() - before.keys()}
    expected |= {f"M\t{name}" for name in before.keys() & after.keys() if old[name] != new[name]}
    if "empty folder" in (first, second) and not ("folder" in first and "folder" in second):
        expected.add("D\tx/" if first == "empty folder" else "A\tx/")
    status, output = cli("diff", "--name-status", "a", "b")
    assert (status, set(output.splitlines())) == (bool(expected), expected)
    patches = patchpy.diff("a", "b")
    assert bool(patches.warnings) == any(line.endswith("/") for line in expected)
    patchpy.apply(patches, "a")
    assert {
        name: data for name, data in read_tree(tmp_path / "a").items() if data is not None
    } == after


def test_renames_exact_and_similar():
    old, new = {"a": TEXT, "b": OTHER}, {"c": TEXT + b"more\n", "d": OTHER}
    assert summary(old, new) == [("renamed", "a", "c"), ("renamed", "b", "d")]
    assert [kind for kind, *_ in summary(old, new, find_renames=100)] == [
        "deleted",
        "added",
        "renamed",
    ]
    assert [len(summary(old, new, find_renames=no)) for no in (None, False)] == [4, 4]
    assert "--rename-limit" in patchpy.diff(old, new, rename_limit=0).warnings[0]


def test_copies_of_changed_and_of_unchanged_files():
    changed, unchanged = {"a": TEXT + b"x\n", "b": TEXT}, {"a": TEXT, "b": TEXT}
    assert summary({"a": TEXT}, changed, find_copies=True)[1] == ("copied", "a", "b")
    assert summary({"a": TEXT}, unchanged, find_copies=True) == [("added", None, "b")]
    assert summary({"a": TEXT}, unchanged, find_copies_harder=True) == [("copied", "a", "b")]


def test_broken_rewrites_show_a_swap():
    old, new = {"a": TEXT, "b": OTHER}, {"a": OTHER, "b": TEXT}
    assert summary(old, new, break_rewrites=True) == [("renamed", "b", "a"), ("renamed", "a", "b")]
    rewrite = bytes(patchpy.diff({"a": b"\n" + TEXT}, {"a": b"\n" + OTHER}, break_rewrites=True))
    assert (b"dissimilarity index" in rewrite, b"\n \n" in rewrite) == (True, False)


def test_pickaxe_counts_occurrences():
    old, new = {"a": b"x key\n", "b": b"key\n"}, {"a": b"y key\n", "b": b"key key\n"}
    assert summary(old, new, pickaxe="key") == [("modified", "b", "b")]


def test_version_control_folders_are_left_out_and_depth_needs_no_recursion():
    deep = "d/" * 1500 + "f"
    assert summary({}, {".git/x": b"", "a/.svn/y": b"", deep: b""}) == [("added", None, deep)]


def test_equal_folders_of_snapshots_are_not_entered(monkeypatch):
    read, real = [], Memory.read
    monkeypatch.setattr(Memory, "read", lambda self, path: (read.append(path), real(self, path))[1])
    old, new = (patchpy.Snapshot({"same/x": b"1", "f": data}) for data in (WEEK, FEAST))
    assert summary(old, new) == [("modified", "f", "f")]
    assert "same/x" not in read


def test_a_small_change_to_a_binary_file_makes_a_small_patch():
    old = bytes(n * n % 251 for n in range(251)) + "".join(map(str, range(5000))).encode()
    new = old[:9000] + b"\0changed" + old[9000:]
    patch = bytes(patchpy.diff({"f": old}, {"f": new}))
    assert len(patch) < 500
    assert (applied(patch, old), applied(patch, new, reverse=True)) == (new, old)


def test_a_new_function_reads_as_one_block_under_its_heading():
    one, two, new = (
        lines("@mark", f"def {name}():", "    a()", "    b()", "    c()", "") for name in "fgh"
    )
    (hunk,) = patchpy.diff_text(one + two, one + new + two).files[0].hunks
    assert (hunk.section, b"".join(line.text for line in hunk if line.kind == "+")) == (
        "def f():",
        new,
    )


def test_repetitive_files_give_a_short_diff():
    old = [b"a\n", b"b\n"] * 20_000
    new = [*old[:500], b"b\n", *old[500:30_000], *old[30_001:]]
    assert (
        sum(c.old_end - c.old_start + c.new_end - c.new_start for c in linediff.changes(old, new))
        == 2
    )


def test_statuses_and_flags(cli, tmp_path):
    write_tree(tmp_path, {"f.orig": WEEK, "f": FEAST, "a/x": TEXT, "b/y": TEXT + b"z\n" * 100})
    assert [cli("diff", "-q", "f", other)[0] for other in ("f", "f.orig", "none")] == [0, 1, 2]
    assert cli("diff", "-U0", "f.orig", "f")[1].endswith("+++ b/f\n@@ -4 +4 @@ wed\n-thu\n+feast\n")
    assert cli("diff", "--name-status", "-M", "a", "b")[1] == "R074\tx\ty\n"
    assert cli("diff", "--name-status", "-M9", "-R", "a", "b")[1] == "A\tx\nD\ty\n"


def test_a_long_insertion_among_few_distinct_lines():
    draw = random.Random(1)
    old, extra = ([b"%d\n" % draw.randrange(20) for _ in range(count)] for count in (5000, 600))
    (file,) = patchpy.diff_text(
        b"".join(old), b"".join([*old[:900], *extra, *old[900:-9], *old[-8:]])
    ).files
    assert (file.added, file.removed) == (600, 1)


@lacking_on_windows("named pipes in a folder")
def test_what_is_excluded_is_not_read(tmp_path):
    write_tree(tmp_path, {"a": None, "b/CVS": b"a file\n"})
    os.mkfifo(tmp_path / "b" / "pipe")
    assert summary(tmp_path / "a", tmp_path / "b", exclude=["pipe"]) == [("added", None, "CVS")]


@pytest.mark.parametrize("tree", [{"/a": b""}, {"a": b"", "a/b": b""}])
def test_a_mapping_that_is_no_tree_is_an_error(tree):
    with pytest.raises(ValueError, match="relative path"):
        patchpy.diff(tree, {})


def test_two_files_keep_the_folders_that_they_share(cli, tmp_path):
    write_tree(tmp_path, {"a/src/f": WEEK, "b/src/f": FEAST})
    assert cli("diff", "--name-status", "a/src/f", "b/src/f") == (1, "M\tsrc/f\n")


def test_the_output_is_no_part_of_the_trees_and_overwrites_none_of_their_files(cli, tmp_path):
    write_tree(tmp_path, {"a/f": WEEK, "b/f": FEAST, "b/out": b"an earlier patch"})
    assert [cli("diff", "a", "b", "-o", name)[0] for name in ("b/f", "b/out")] == [2, 1]
    assert applied((tmp_path / "b" / "out").read_bytes(), {"f": WEEK}) == {"f": FEAST}


def test_a_small_change_to_a_large_file_reads_as_in_a_small_one(monkeypatch):
    rng = random.Random(5)
    old = [b"def f%d():\n" % n if n % 900 == 0 else b"    x = %d\n" % (n % 7) for n in range(4000)]
    for _ in range(40):
        new, at = list(old), rng.choice([0, 3999, 4000, rng.randrange(4000)])
        new[at : at + rng.randrange(3)] = [b"    y = 1" + b"\n" * (at < 3999)] * rng.randint(1, 2)
        sides = b"".join(old), b"".join(new)
        trimmed = patchpy.diff_text(*sides)
        with monkeypatch.context() as patched:
            patched.setattr(linediff, "_LARGE", 1 << 30)
            assert bytes(trimmed) == bytes(patchpy.diff_text(*sides))


def test_unlike_files_of_few_distinct_lines_need_little_searching(monkeypatch):
    rng, work, middle = random.Random(1), [], linediff._middle
    monkeypatch.setattr(linediff, "_middle", lambda *a: work.append(middle(*a)) or work[-1])
    old, new = (lines(*(rng.randrange(1000) for _ in range(30_000))) for _ in "ab")
    assert patchpy.apply_text(patchpy.diff_text(old, new), old) == new
    assert sum(steps for _, _, steps, _ in work) < 60_000


def test_a_chain_of_rewrites_whose_end_goes_nowhere_has_no_renames():
    texts = [lines(*(f"file {n}, line {m}" for m in range(40))) for n in range(6)]
    old, new = ({f"f{n}": texts[n + by] for n in range(5)} for by in (0, 1))
    assert {kind for kind, *_ in summary(old, new, break_rewrites=True)} == {"modified"}
