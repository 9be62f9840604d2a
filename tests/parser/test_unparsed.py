"""Whatever stands around a sound diff, each of its hunks lands or is named."""

import random

import pytest
from support import EDIT, FEAST, WEEK, adding, applied, between, deleting, lines, moving, plain

import patchpy

ID = "0123abcd" * 5
PROSE = [
    ("Fix the build with newer compilers.",),
    ("- rename it", "- document it", "  at some length", "+ and test it"),
    ("-   a wide bullet,", "    wrapped"),
    ("* one", "* two", "1. three"),
    ("---",),
    ("--",),
    ("-" * 40,),
    ("=" * 67,),
    ("Title", "~~~~~"),
    ("------ END OF DIFF",),
    ("> On Monday, Dev wrote:", "> -old", "> +new"),
    ("f.c:3:9: error: no such name", "    x = y(1);", "        ~~~^"),
    ("  ~~~~~~~~^~~~", "  ```"),
    ("---", " g | 2 +-", " 1 file changed, 1 insertion(+), 1 deletion(-)"),
    (" f | 2 +-", " create mode 100644 n"),
    ("Signed-off-by: Dev <dev@example.org>", f"(cherry picked from commit {ID})"),
    (f"commit {ID}", "Author: Dev <dev@example.org>"),
    (f"commit {ID} upstream.",),
    (f"From {ID} Mon Sep 17 00:00:00 2001", "From: Dev <dev@example.org>", "Subject: [PATCH] x"),
    ("Subject: another change",),
    ("Description: another change", " in two lines", "Origin: upstream"),
    ("+1 from me",),
    ("+ exit 1",),
    ("--enable-shared is the default now",),
    ("-- ", "2.43.0"),
    ("diff against the last release", "copy from the manual", "index out of range"),
    ("```", "make check", "```"),
    ("@@count is a class variable",),
    ("",),
]
MONTH = lines(*(f"day {n}" for n in range(1, 31)))
CHANGES = [
    lambda name: (between(WEEK, FEAST, name), WEEK, FEAST),
    lambda name: (bytes(patchpy.diff_text(WEEK, FEAST, name)), WEEK, FEAST),
    lambda name: (
        between(MONTH, MONTH.replace(b"5\n", b"V\n"), name),
        MONTH,
        MONTH.replace(b"5\n", b"V\n"),
    ),
    lambda name: (between(WEEK, WEEK + b"more\n", name), WEEK, WEEK + b"more\n"),
    lambda name: (adding(name, "x", "y"), None, b"x\ny\n"),
    lambda name: (deleting(name, "x"), b"x\n", None),
]


def annotated(rng):
    text, before, after, heads = b"", {}, {}, {}
    for name in ("one", "two", "dir/three", None):
        for _ in range(rng.randrange(4)):
            text += lines(*rng.choice(PROSE)) + b"\n" * rng.randrange(2)
        if name:
            change, before[name], after[name] = rng.choice(CHANGES)(name)
            heads[name] = text.count(b"\n") + 1
            text += change
    return text, {name: data for name, data in before.items() if data}, after, heads


def test_every_hunk_lands_or_is_named():
    rng, landed = random.Random(1), 0
    for _ in range(1500):
        text, tree, after, heads = annotated(rng)
        before = dict(tree)
        try:
            warnings = patchpy.apply(patchpy.parse(text), tree).warnings
        except patchpy.PatchError as error:
            assert ("line " in str(error), tree) == (True, before)
            continue
        for name in [name for name in after if tree.get(name) != after[name]]:
            assert tree.get(name) == before.get(name), text.decode()
            assert any(f"line {heads[name]}: " in note for note in warnings), text.decode()
        landed += all(tree.get(name) == after[name] for name in after)
    assert landed > 1350  # the rest end in added lines under which prose starts with a plus


OTHER = between(WEEK, FEAST, "g")
BOTH = {"f": WEEK, "g": WEEK}


@pytest.mark.parametrize("prose", PROSE)
def test_no_prose_hides_a_file(prose):
    text = lines(*prose)
    assert applied(text + EDIT + text + OTHER + text, BOTH) == {"f": FEAST, "g": FEAST}


@pytest.mark.parametrize(
    ("remark", "named"),
    [
        ("Only in b/doc: new", True),
        ("Nur in b/doc: new.", True),
        ("只在 a 存在：new", True),
        ("Binärdateien a/logo und b/logo sind verschieden.", True),
        ("Двоичните файлове „a/logo“ и „b/logo“ се различават", True),
        ("new mode 100755", True),
        ("Index: empty\n" + "=" * 67, True),
        ("diff --git a/h b/h\nindex 1234567..89abcde 100644", True),
        ("    @@ -1 +1 @@\n    -a\n    +b", True),
        ("Note: this is a change of little weight.", False),
    ],
)
def test_a_change_that_is_only_hinted_at_is_named(remark, named):
    patches = patchpy.parse(EDIT + lines("", "Remarks", remark, "Next") + OTHER)
    assert [file.path for file in patches.files] == ["f", "g"]
    assert [note.partition(": ")[0] for note in patches.warnings] == ["<patch> line 14"] * named


def test_a_diff_in_a_message_is_named_and_left_out():
    head = lines("From: a@example.org", "Subject: x", "", "Unlike this:", "")
    patches = patchpy.parse(head + OTHER + lines("---", " f | 2 +-", "") + EDIT)
    assert [file.path for file in patches.files] == ["f"]
    assert [note[:29] for note in patches.warnings] == ["<patch> line 6: took this for"]


def test_prose_between_two_hunks_of_a_file():
    head, first, second = between(MONTH, MONTH.replace(b"y 2\n", b"y II\n")[:-7]).split(b"@@ -")
    patch = head + b"# why\n@@ -" + first + b"# and why\n@@ -" + second
    assert applied(patch, MONTH) == MONTH.replace(b"y 2\n", b"y II\n")[:-7]


@pytest.mark.parametrize("first", [EDIT, adding("n", "x"), plain("@@ -1 +1 @@", "-mon", "+lundi")])
@pytest.mark.parametrize(
    "second", [OTHER, moving("g", "h"), b"diff -u a/g b/g\n" + OTHER, b"Index: g\n=====\n" + OTHER]
)
def test_a_header_joined_to_the_line_before_it(first, second):
    assert applied(first[:-1] + second, BOTH) == applied(first + second, BOTH)


def warnings(text):
    return [warning.removeprefix("<patch> ") for warning in patchpy.parse(text).warnings]


@pytest.mark.parametrize(
    ("above", "line"), [([], 1), (["From: A <a@b>", "Subject: Re: feast", ""], 4)]
)
def test_a_quoted_diff_is_named_as_one(above, line):
    text = lines(*above, "> @@ -1 +1 @@", "> -a", "> +b", "") + EDIT
    assert warnings(text) == [f"line {line}: took this quoted or indented diff for prose"]


def test_the_lines_of_diff_r_that_hide_no_change_get_no_warning():
    header = ("--- old/d/f\t2024-05-06", "+++ new/d/f\t2024-05-06", "@@ -1 +1 @@", "-a", "+b")
    context = (
        "*** old/d/g\tfrom new/d/g",
        "--- new/d/g",
        "*" * 15,
        "*** 1 ****",
        "- a",
        "--- 0 ----",
    )
    common = "Common subdirectories: old/d and new/d"
    assert warnings(lines(*header, common, "diff -c old/d/g new/d/g", *context)) == []


def test_hunk_lines_are_an_error_under_a_hunk_and_a_warning_under_a_paragraph():
    stray = lines(" fri", "-sat", "+rest")
    with pytest.raises(patchpy.ParseError, match="line 15: these hunk lines are left over"):
        patchpy.parse(EDIT + lines("and", "") + stray)
    assert warnings(EDIT + lines("It could also be so:", "") + stray) == [
        "line 15: took these lines for prose, since no '@@' starts them"
    ]


@pytest.mark.parametrize(
    "prose",
    [
        ["That is all of it.", "", "diff"],
        ["-- ", "Ann", "-a", "+b"],
        ["```", "-a", "+b", "```"],
        ["~~~diff", "~~~", "Before it was:", "", "```python", "-a", "```"],
    ],
)
def test_prose_that_only_looks_like_the_rest_of_a_patch(prose):
    assert warnings(EDIT + lines("", *prose)) == []


@pytest.mark.parametrize(
    "fence",
    [
        ["```diff", "-a"],
        ["~~~diff", "-a"],
        ["````diff", "```", "-a"],
        ["```diff", "```python", "-a"],
    ],
)
def test_hunk_lines_without_a_head_in_a_diffs_fence_are_left_over(fence):
    with pytest.raises(patchpy.ParseError, match=f"line {len(fence)}: these hunk lines are left"):
        patchpy.parse(lines(*fence, fence[0].removesuffix("diff"), "") + EDIT)
