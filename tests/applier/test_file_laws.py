"""Laws 3, 4 and 5 for files and names, and the planner's shortcuts, on seeded random input."""

import io
import random
from itertools import pairwise, starmap

import pytest
from file_support import block, envelope, played
from support import adding, between, lines, moving, read_tree, write_tree

import patchpy
from patchpy.applier.plan import applied, combine, levels, series

SEEDS = pytest.mark.parametrize("seed", range(3))
NAMES = ["a.py", "b.py", "c.py", "lib/d.py", "lib/e.py"]


def content(tag):
    """No line of it stands in any other file."""
    return lines(*(f"{tag} line {n}" for n in range(9)))


def step(rng, tree, tag):
    """Make one change to the tree, and return the lines of an envelope that says so."""
    free = [name for name in NAMES if name not in tree]
    kinds = ["add"] * bool(free) + ["delete", "edit", "edit"] * bool(tree)
    kind = rng.choice(kinds + ["move", "move and edit"] * bool(free and tree))
    if kind == "add":
        tree[name := rng.choice(free)] = content(tag)
        return [f"*** Add File: {name}", *(f"+{x}" for x in content(tag).decode().splitlines())]
    data = tree.pop(name := rng.choice(sorted(tree)))
    if kind == "delete":
        return [f"*** Delete File: {name}"]
    entry = [f"*** Update File: {name}"]
    if "move" in kind:
        entry.append(f"*** Move to: {(name := rng.choice(free))}")
    if "edit" in kind:
        above, line = data.decode().splitlines()[3:5]
        entry += ["@@", f" {above}", f"-{line}", f"+{tag} edit"]
        data = data.replace(lines(line), lines(f"{tag} edit"))
    tree[name] = data
    return entry


def history(rng):
    """The versions of a tree, and the envelope's entry that leads to each."""
    trees, entries = [{name: content(name) for name in NAMES if rng.random() < 0.7}], []
    for number in range(rng.randint(1, 4)):
        trees.append(dict(trees[-1]))
        entries.append(step(rng, trees[-1], f"step {number}"))
    return trees, entries


def diffs(trees, **options):
    return [bytes(patchpy.diff(old, new, **options)) for old, new in pairwise(trees)]


def under(folder, tree):
    return {f"{folder}/{name}": data for name, data in tree.items()}


def would_run_again(entries, tree):
    """Whether each entry finds its file and a free new name. Nothing then shows a first run."""
    names = set(tree)
    for head, *rest in entries:
        name, moves = head.split()[-1], [x.split()[-1] for x in rest if x.startswith("*** Move")]
        if (name in names) == ("Add" in head) or names.intersection(moves):
            return False
        names = names - {name} | set(moves) if moves or "Delete" in head else names | {name}
    return True


@SEEDS
@pytest.mark.parametrize("options", [{}, {"merge": True}])
def test_law_3_a_second_run_of_a_diff_or_a_series_changes_nothing(seed, options):
    rng = random.Random(seed)
    for _ in range(60):
        trees, _ = history(rng)
        ends = [trees[0], trees[-1]]
        for patches in (diffs(trees, find_renames=None), diffs(ends) * (ends[0] != ends[1])):
            assert played(patches, trees[0])[0] == trees[-1], patches
            assert played(patches, trees[-1], **options)[0] == trees[-1], patches


@SEEDS
def test_law_3_a_retried_envelope_loses_nothing(seed):
    rng = random.Random(seed)
    for _ in range(150):
        trees, entries = history(rng)
        reply = envelope(*(line for entry in entries for line in entry))
        tree, result = played(reply, trees[0])
        assert tree == trees[-1 if result.ok else 0], reply
        if not would_run_again(entries, trees[-1]):
            assert played(reply, trees[-1])[0] == trees[-1], reply


@SEEDS
def test_law_4_a_run_in_another_folder_is_refused_or_warned_of(seed):
    rng = random.Random(seed)
    for _ in range(80):
        trees, _ = history(rng)
        old, new = under("src", trees[0]), under("src", trees[-1])
        patch = patchpy.diff(old, new)
        if all(file.kind == "added" for file in patch.files):
            continue
        too_high = under("pkg", old)
        for tree in (too_high, trees[0], {"unrelated": b""}):
            after, result = played(bytes(patch), tree)
            assert after == tree or result.warnings, bytes(patch)
            if tree is too_high:
                assert not result.ok, bytes(patch)


@SEEDS
def test_law_4_a_misnamed_file_fails_a_reply_in_which_something_is_new(seed):
    rng = random.Random(seed)
    tree = {name: content(name) for name in NAMES}
    for _ in range(60):
        good, other = rng.sample(NAMES[:3], 2)
        wrong = rng.choice(["d.py", "src/e.py", f"lib/{other}"])
        edit = [f"*** Update File: {good}", "@@", f"-{good} line 1", "+new"]
        miss = rng.choice(
            [
                [f"*** Delete File: {wrong}"],
                [f"*** Update File: {wrong}", f"*** Move to: {other}"],
                [f"*** Update File: {wrong}", "@@", f"-{other} line 1", "+new"],
                [f"*** Update File: {other}", "@@", "-misquoted", f"+{other} line 2"],
            ]
        )
        first, second = rng.sample([edit, miss], 2)
        assert not played(envelope(*first, *second), tree)[1].ok, (first, second)


STYLES = [  # an edit's old and new name, and the name of a new file
    ("a/{}", "b/{}", "b/{}"),
    ("a/./{}", "b/./{}", "b/./{}"),
    ("{}", "{}", "{}"),
    ("./{}", "./{}", "./{}"),
    ("{}.orig", "{}", "{}"),
    ("/tmp/x/{}", "{}", "{}"),
    ("pkg.orig/{}", "pkg/{}", "pkg/{}"),
    ("pkg-1.0/{}", "pkg-1.1/{}", "pkg-1.1/{}"),
]


def named_patch(rng):
    """A patch in one or two styles of names, its tree, and the paths that it means."""
    styles, tree, text = rng.sample(STYLES, rng.randint(1, 2)), {"lib/keep": b""}, []
    paths = rng.sample(NAMES, rng.randint(1, 3))
    for number, path in enumerate(paths):
        old, new, made = (form.format(path) for form in styles[number % len(styles)])
        if number >= len(styles) and rng.random() < 0.5:
            text += ["--- /dev/null", f"+++ {made}", "@@ -0,0 +1 @@", "+new"]
            continue
        text += [f"diff --git {old} {new}"] * (old[:2] == "a/" and rng.random() < 0.7)
        text += [f"--- {old}", f"+++ {new}", "@@ -1 +1 @@", "-old", "+new"]
        tree[path] = b"old\n"
    return lines(*text), tree, paths


@SEEDS
def test_law_5_every_function_names_the_same_files(seed):
    rng = random.Random(seed)
    for _ in range(80):
        text, tree, paths = named_patch(rng)
        patch, after = patchpy.parse(text), tree | dict.fromkeys(paths, b"new\n")
        for files in (
            patch.files,
            patchpy.iterparse(io.BytesIO(text)),
            patchpy.reshape(patch).files,
            patchpy.reshape(patch, directory=tree).files,
            patchpy.apply(patch, tree, dry_run=True).files,
            patchpy.rebase(io.BytesIO(text), tree).patches[0].files,
        ):
            assert [file.path for file in files] == paths, text
        assert list(patchpy.net_changes(patch)) == sorted(paths), text
        assert played(text, tree)[0] == played(bytes(patch), tree)[0] == after, text
        left_out = rng.choice(paths)
        assert played(text, tree, exclude=left_out)[0].get(left_out) == tree.get(left_out), text


@SEEDS
def test_the_shortcuts_for_git_s_names_and_for_plain_runs_change_no_result(seed, monkeypatch):
    rng, cases = random.Random(seed), []
    for _ in range(40):
        trees, _ = history(rng)
        cases += [named_patch(rng)[:2], (diffs(trees), trees[0]), (diffs(trees), trees[-1])]

    def answers():
        return [
            (tree, result.warnings, [(file.path, file.status, file.hunks) for file in result.files])
            for tree, result in starmap(played, cases)
        ]

    fast = answers()
    monkeypatch.setattr(levels.Resolver, "_needs_no_search", lambda self, file: False)
    monkeypatch.setattr(series, "_is_wholly_new", lambda operation: False)
    monkeypatch.setattr(series, "_is_surely_applied", lambda operation: False)
    monkeypatch.setattr(applied, "_some_removed_words", lambda file: [])
    assert answers() == fast


def row_of_entries(rng):
    """A file, and several entries for it: blocks, joined diffs, or the pieces of one diff."""
    rows = [rng.choice([f"row {n}"] * 12 + ["}"]) for n in range(60)]
    old, entries, form = list(rows), [], rng.choice(["blocks", "joined", "pieces"])
    for number in range(rng.randint(2, 4)):
        start = old if form == "pieces" else rows
        at = rng.randrange(len(start) - 2)
        new = rng.choices([f"new {number}", f"more {number}", rng.choice(old)], [9, 9, 1], k=2)
        new = new[: rng.randint(1, 2)]
        rows = [*start[:at], *new, *start[at + 1 :]]
        if form == "blocks":
            entries.append(block("f", start[at : at + 2], [*new, start[at + 1]]))
        elif rows != start:
            mode = ["diff --git a/f b/f", "old mode 100644", "new mode 100755"]
            head = lines(*mode) * (rng.random() < 0.05)
            entries.append(head + between(lines(*start), lines(*rows), unified=1))
    others = [["top", *old], [f"other {n}" if n % 9 == 0 else row for n, row in enumerate(old)]]
    trees = [{"f": lines(*rows)} for rows in [old] * 5 + others]
    return b"".join(entries), rng.choice([*trees, {}])


@SEEDS
def test_a_row_of_entries_applied_as_one_gives_what_they_give_one_by_one(seed, monkeypatch):
    rng, combined = random.Random(seed), []
    cases = [row_of_entries(rng) for _ in range(100)]
    one_by_one = [played(*case) for case in cases]
    as_one = combine._apply_as_one
    monkeypatch.setattr(combine, "SHORTEST_ROW", 2)
    monkeypatch.setattr(
        combine, "_apply_as_one", lambda *given: combined.append(as_one(*given)) or combined[-1]
    )
    for case, expected in zip(cases, one_by_one, strict=True):
        assert played(*case) == expected, case
    assert 20 < sum(map(bool, combined)) < 100


ROWS = lines(*(f"row {n}" for n in range(99)))


def row_edit(n, path="f"):
    return between(ROWS, ROWS.replace(b"row %d\n" % n, b"new %d\n" % n), path, unified=1)


@pytest.mark.parametrize(
    "odd",
    [
        lines("diff --git a/f b/f", "Binary files a/f and b/f differ"),
        moving("gone", "f") + row_edit(90).replace(b"a/f", b"a/gone"),
        lines("diff --git a/f b/f", "old mode 100644", "new mode 100755") + row_edit(90),
        b"".join(adding(f"n{n}", "row 90") for n in range(16)),
    ],
)
def test_an_entry_that_is_more_than_hunks_is_not_lost_in_a_row(odd, monkeypatch, tmp_path):
    patch = patchpy.parse(b"".join(row_edit(5 * n + 2) for n in range(16)) + odd)

    def answer(root):
        result = patchpy.apply(patch, write_tree(root, {"f": ROWS}), merge=True)
        return result, read_tree(root)

    fast = answer(tmp_path / "fast")
    monkeypatch.setattr(combine, "SHORTEST_ROW", 99)
    assert answer(tmp_path / "plain") == fast


def test_sixteen_blocks_in_a_row_are_not_applied_one_by_one(monkeypatch):
    edits, with_warnings = [], combine.with_warnings
    for module in ("combine", "operations"):
        monkeypatch.setattr(
            f"patchpy.applier.plan.{module}.with_warnings",
            lambda *given: edits.append(given) or with_warnings(*given),
        )
    reply = b"".join(block("f", [f"row {n}"], [f"new {n}"]) for n in range(16))
    tree = played(reply, {"f": lines(*(f"row {n}" for n in range(16)))})[0]
    assert tree == {"f": lines(*(f"new {n}" for n in range(16)))}
    assert len(edits) <= 2  # the second asks if the series can be undone
