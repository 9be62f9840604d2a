"""Seeded round trips between random trees, with git and GNU patch as references."""

import tempfile
from pathlib import Path

from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import applied, between, gnu_patch, needs, read_tree, run, write_tree

import patchpy
from patchpy.render import stat

WORDS = [
    b"a\n",
    b"b\n",
    b"\n",
    b"}\n",
    b"-- x\n",
    b"++ y\n",
    b"@@ -1 +1 @@\n",
    b"cr\r\n",
    b"\xe9\n",
    b"\\\n",
]
BLOCKS = [
    b"".join(b"%s %d\n" % (word, n) for n in range(40)) for word in (b"shared text", b"other words")
]
texts = st.builds(
    lambda parts, last: b"".join(parts) + last,
    st.lists(st.sampled_from(WORDS + BLOCKS), max_size=12),
    st.sampled_from([b"", b"", b"end"]),
)
contents = texts | texts.map(lambda text: b"\0" + text)
entries = (
    contents
    | st.tuples(st.just("x"), contents)
    | st.tuples(st.just("link"), st.sampled_from(["f", "../x"]))
)
NAMES = ["f", "g", "d", "d/f", "d/e/f", "a b", "a/b", 'q"t\tz', "雪"]


def trees(values, names=NAMES):
    def without_clashes(tree):
        return {
            n: v for n, v in tree.items() if not any(n.startswith(f"{other}/") for other in tree)
        }

    return st.dictionaries(st.sampled_from(names), values, max_size=5).map(without_clashes)


flags = st.fixed_dictionaries(
    {
        "unified": st.integers(0, 3),
        "break_rewrites": st.booleans(),
        "find_copies_harder": st.booleans(),
    }
)


@settings(max_examples=300)
@given(trees(contents), trees(contents), flags)
def test_a_diff_applies_reverses_and_reads_back(old, new, options):
    assume(old != new)
    made = patchpy.diff(old, new, **options)
    text = bytes(made)
    assert patchpy.parse(text, strict=True) == made == made.reversed().reversed()
    assert applied(text, old) == new
    assert applied(text, new, reverse=True) == old
    assert applied(bytes(made.reversed()), new) == old


@settings(max_examples=300)
@given(texts, texts)
def test_a_plain_diff_applies_without_checksums(old, new):
    assume(old != new)
    assert applied(between(old, new), old, already_applied="apply") == new


@needs("git")
@settings(max_examples=60)
@given(
    trees(entries), trees(entries), st.sampled_from([["-M"], ["-C", "-C"], ["--no-prefix", "-U0"]])
)
def test_what_git_makes_applies_and_reverses(old, new, options):
    assume(old != new)
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)

        def git(*arguments, stdin=b""):
            return run(*arguments, cwd=home, command=["git", "--git-dir=repo"], stdin=stdin)[1]

        git("init", "--bare")
        ids = []
        for name, tree in (("old", old), ("new", new)):
            write_tree(home / name, tree)
            git("read-tree", "--empty")
            git(f"--work-tree={name}", "add", "-A")
            ids.append(git("write-tree").decode().strip())
        text = git("diff", "--binary", *options, *ids)
        patches = patchpy.parse(text, strict=True)
        patchpy.apply(patches, home / "old")
        assert read_tree(home / "old") == new
        patchpy.apply(patches, home / "old", reverse=True)
        assert read_tree(home / "old") == old
        if "--no-prefix" not in options:
            rows = stat.numstat(map(stat.row, patches.files))
            assert "".join(rows).encode() == git("apply", "--numstat", stdin=text)


def accepted_by(command, old, new):
    assume(old != new)
    with tempfile.TemporaryDirectory() as scratch:
        before, after = write_tree(Path(scratch, "old"), old), write_tree(Path(scratch, "new"), new)
        text = bytes(patchpy.diff(before, after))
        assert run(cwd=before, command=command, stdin=text)[0] == 0
        assert read_tree(before) == new


FLAT = [name for name in NAMES if name != "d"]


@needs("git")
@settings(max_examples=60)
@given(trees(entries, FLAT), trees(entries, FLAT))
def test_git_accepts_what_diff_writes(old, new):
    accepted_by(["git", "apply"], old, new)


@gnu_patch
@settings(max_examples=60)
@given(trees(texts.filter(bool), FLAT), trees(texts.filter(bool), FLAT))
def test_gnu_patch_accepts_what_diff_writes(old, new):
    accepted_by(["patch", "-p1", "--binary", "-f"], old, new)


@settings(max_examples=400)
@given(texts, texts, texts, st.data())
def test_a_mangled_patch_raises_only_patch_errors_and_changes_nothing_then(old, new, other, data):
    assume(old != new)
    text = bytes(patchpy.diff_text(old, new, "f"))
    start = data.draw(st.integers(0, len(text)))
    text = (
        text[:start]
        + data.draw(st.binary(max_size=3))
        + text[start + data.draw(st.integers(0, 30)) :]
    )
    tree = {"f": other}
    try:
        patchpy.apply(patchpy.parse(text), tree, merge=data.draw(st.booleans()))
    except patchpy.PatchError:
        assert tree == {"f": other}
