"""Sound is exact: what diff or git wrote gives the new file, whatever its lines look like."""

import random
import re

import pytest
from support import applied, between, lines, needs, run, write_tree

import patchpy

PLAIN = [b"a", b"b", b"", b"}"]
# Ordinary lines of files, which look like parts of a patch once they have their marker.
LIKE_SYNTAX = [
    [b"--", b"-- ", b"- ", b"++ y"],
    [b"-- x", b"++ y", b"@@ -1 +1 @@"],
    [b"-- a/f.c", b"++ b/f.c", b"diff --git a/q b/q", b"index 1234567..89abcde"],
    [b"-- /dev/null", b"++ /dev/null", b"Index: q", b"=" * 67],
    [b"------ SEARCH", b"=======", b"```", b"  ```", b">>>>>> REPLACE"],
    [b"1 from me", b"From x", b"*** End Patch", b" 1234567 Subject"],
    [b"\\ x", b"\\ No newline at end of file", b"x\r", b" ", b"\t"],
    [b"[-x-]", b"{+y+}", b"~", b"\x1b[31mred"],
    [b"** 1,2 ****", b"-- 1,2 ----", b"1c1", b"*" * 15],
]
GIT = "git diff --no-index --no-prefix --text"
MAKERS = [
    "diff -ra -U3",
    "diff -ra -U1",
    "diff -ra -U0",
    "diff -ra -U2 --suppress-blank-empty",
    "diff -ra -c",
    "diff -ra -C0",
    "diff -ra",
    GIT,
    f"{GIT} -U0",
    f"{GIT} -U0 --inter-hunk-context=2",
]


def trees(seed, count):
    rng, old, new = random.Random(seed), {}, {}
    for number in range(count):
        words = rng.sample(PLAIN, 2) + rng.choice(LIKE_SYNTAX)
        before = rng.choices(words, k=rng.randint(1, 12))
        after = list(before)
        for _ in range(rng.randint(1, 3)):
            at = rng.randint(0, len(after))
            after[at : at + rng.randint(0, 2)] = rng.choices(words, k=rng.randint(0, 2))
        for tree, side in ((old, before), (new, after)):
            end = b"" if rng.random() < 0.15 else b"\n"
            tree[f"f{number}.c"] = b"\n".join([b"top", *side]) + end
    return old, new


def assert_exact(text, old, new):
    patches = patchpy.parse(text, strict=True)
    for start, end, reverse in ((old, new, False), (new, old, True)):
        tree = dict(start)
        result = patchpy.apply(patches, tree, strip=1, reverse=reverse, already_applied="apply")
        assert (tree, result.repairs, result.warnings) == (end, (), ())


@needs("diff")
@needs("git")
@pytest.mark.parametrize("maker", MAKERS)
def test_what_diff_and_git_write(maker, tmp_path):
    old, new = trees(maker, 200)
    write_tree(tmp_path / "a", old)
    write_tree(tmp_path / "b", new)
    text = run("a", "b", cwd=tmp_path, command=maker.split())[1]
    assert_exact(text, old, new)
    if maker.startswith("diff -ra -U"):  # as if each file had been compared by itself
        assert_exact(re.sub(rb"(?m)^diff .*\n", b"", text), old, new)


@pytest.mark.parametrize("unified", [0, 1, 3])
def test_what_patchpy_writes_into_a_mail(unified):
    old, new = trees(unified, 200)
    head = lines(f"From {'1' * 40} Mon Sep 17 00:00:00 2001", "Subject: x", "", "---")
    mails = (
        head + bytes(patchpy.diff_text(old[name], new[name], name, unified=unified))
        for name in old
        if old[name] != new[name]
    )
    assert_exact(b"".join(mail + lines("-- ", "2.39.5", "") for mail in mails), old, new)


def test_a_last_line_that_looks_like_a_signature_and_becomes_one_like_a_name():
    assert applied(between(b"a\n--\n", b"a\n++ y\n"), b"a\n--\n") == b"a\n++ y\n"
