"""Less usual inputs for `patchpy patch`: a name, and a tree, a patch and flags for each.

tests/compat/test_gnu.py compares each with what GNU patch did. Names that start with "posix" need
links or modes.
"""

from support import (
    EDIT,
    FEAST,
    NO_EOL,
    WEEK,
    adding,
    between,
    crlf,
    deleting,
    lines,
    linking,
    moving,
    plain,
)

F, OTHER = {"f": WEEK}, {"f": b"other\n"}
FILL, EMPTY_OUT = plain("@@ -0,0 +1 @@", "+x"), plain("@@ -1 +0,0 @@", "-x")
RENAME = moving("f", "g") + EDIT.replace(b"b/f", b"b/g")
GIT_EDIT = lines("diff --git a/f b/f") + EDIT
NORMAL = lines("4c4", "< thu", "---", "> feast")
RETARGET = lines("diff --git a/l b/l", "index 1234567..89abcde 120000")
RETARGET += plain("@@ -1 +1 @@", "-f", NO_EOL, "+g", NO_EOL, path="l")
MIDDLE = "@@ -3,3 +3,3 @@", " wed", "-thu", "+feast", " fri"

PLACES = {
    "no context, after an offset": (
        {"f": b"top\n" + WEEK},
        plain(*MIDDLE, "@@ -6,0 +7 @@", "+x"),
        "-fp1",
    ),
    "all context is fuzz": (F, plain("@@ -3,2 +3,3 @@", " no", "+x", " nor"), "-fp1"),
    "tied to the top": (
        {"f": b"top\n" + WEEK},
        plain("@@ -1,3 +1,3 @@", "-mon", "+x", " tue", " wed"),
        "-fp1 -F0",
    ),
    "short above, not at the top": (
        {"f": b"top\n" + WEEK},
        plain("@@ -2,3 +2,3 @@", "-tue", "+x", " wed", " thu"),
        "-fp1 -F0",
    ),
    "a match among settled lines": (
        F,
        plain(*MIDDLE, "@@ -9,3 +9,3 @@", " mon", "-tue", "+x", " wed"),
        "-fp1",
    ),
    "context that two hunks share": (
        {"f": b"top\n" + WEEK},
        plain(*MIDDLE, "@@ -4,3 +4,3 @@", " thu", "-fri", "+x", " sat"),
        "-fp1",
    ),
    "fuzz above the first line": ({"f": WEEK[8:]}, EDIT, "-fp1"),
    "other spacing": ({"f": b"a  b\nc\n"}, between("a b\nc\n", "a b\nd\n"), "-flp1"),
    "same spacing": ({"f": b"top\n" + WEEK}, EDIT, "-flp1"),
    "-l and a change of line ends": (
        {"f": b"top\na\r\nb\r\nc\r\n"},
        between(b"a\r\nb\r\nc\r\n", b"a\r\nb\nc\r\n"),
        "-flp1 --binary",
    ),
    "other line ends": ({"f": crlf(WEEK)}, EDIT, "-fp1"),
    "a CRLF patch": (F, crlf(EDIT), "-fp1"),
    "an empty file": ({"f": b""}, crlf(EDIT), "-fp1 --binary"),
    "a silent merge": (F, EDIT, "-fsp1 --merge"),
    "a silent conflict": ({"f": WEEK.replace(b"thu", b"x")}, EDIT, "-fsp1 --merge"),
    "a conflict with its base": ({"f": WEEK.replace(b"thu", b"x")}, EDIT, "-fp1 --merge=diff3"),
    "a merge of one line": ({"f": WEEK.replace(b"mon", b"x")}, EDIT, "-fp1 --merge"),
}
REVERSALS = {
    "not applied yet": (F, EDIT, "-tRp1"),
    "-N beats -f": ({"f": b"x\n"}, adding("f", "x"), "-Nfp1"),
    "less fuzz backwards": (
        {"f": lines("a", "b", "x", "c", "d", "A", "b", "c", "D")},
        between(lines(*"abcd"), lines(*"abxcd")),
        "-Np1",
    ),
    "as much fuzz backwards": (
        {"f": lines("A", "b", "x", "c", "D", "A", "b", "c", "D")},
        between(lines(*"abcd"), lines(*"abxcd")),
        "-Np1",
    ),
    "creating over an empty file": ({"f": b""}, adding("f", "x"), "-Np1"),
    "reversed, it would create": ({"f": b"x\n"}, deleting("f", "x"), "-NRp1"),
    "emptying an empty file": ({"f": b""}, EMPTY_OUT, "-Np1"),
    "emptying a missing file": ({}, EMPTY_OUT, "-Np1"),
}
FILES = {
    "filling a missing file": ({}, FILL, "-fp1"),
    "an emptied file stays": ({"f": b"x\n"}, EMPTY_OUT, "-fp1"),
    "an emptied file goes": ({"f": b"x\n"}, EMPTY_OUT, "-Efp1"),
    "a new empty file": ({}, lines("diff --git a/f b/f", "new file mode 100644"), "-fp1"),
    "a file with more than is deleted": ({"f": b"x\ny\n"}, deleting("f", "x"), "-fp1"),
    "the name that exists": ({"longer": WEEK}, EDIT.replace(b"b/f", b"b/longer"), "-fp1"),
    "no -p": (F, EDIT.replace(b"/f", b"/src/f"), "-f"),
    "no -p and no file": ({}, EDIT, "-f"),
    "no name": (F, NORMAL, "-f"),
    "no name, but a format": (F, NORMAL, "-fn"),
    "a name with a space": ({"a b": WEEK}, EDIT.replace(b"/f", b"/a b\t"), "-fp1"),
    "a literal name": (
        {"a b": WEEK},
        EDIT.replace(b"/f", b"/a b\t"),
        "-fp1 --quoting-style=literal",
    ),
    "a rename": (F, RENAME, "-bfp1"),
    "a rename that is made": ({"g": WEEK}, RENAME, "-fp1"),
    "a rename of a missing file": ({}, moving("f", "g"), "-fp1"),
    "a rename and an edit of a missing file": ({}, RENAME, "-fp1"),
    "a rename whose names are stripped to one": ({"f": WEEK}, moving("x/f", "y/f"), "-f"),
    "a copy": (F, moving("f", "g", "copy"), "-fp1"),
    "a copy reads the old file": (F, GIT_EDIT + moving("f", "g", "copy"), "-fp1"),
    "two files change places": (F | {"g": FEAST}, moving("f", "g") + moving("g", "f"), "-fp1"),
    "two entries for one file": (F, EDIT + between(FEAST, FEAST + b"x\n"), "-bfp1"),
    "two git diffs in a row": (
        F,
        GIT_EDIT + lines("diff --git a/f b/f") + between(FEAST, FEAST + b"x\n"),
        "-fp1",
    ),
    "an empty patch with -o": (F, b"", "-o out f"),
    "an empty patch": (F, b"", "f"),
    "a patch in the folder of -d": ({"d/f": WEEK, "d/p": EDIT}, b"", "-fp1 -d d -i p"),
    "posix: a new mode": (
        F,
        lines("diff --git a/f b/f", "old mode 100644", "new mode 100755"),
        "-fp1",
    ),
    "posix: a new link": (F, linking("l", "f"), "-fp1"),
    "posix: a link's target": (F | {"l": ("link", "f")}, RETARGET, "-fp1"),
    "posix: a file becomes a link": ({"f": b"x\n"}, deleting("f", "x") + linking("f", "g"), "-fp1"),
}
LEFT_BEHIND = {
    "rejects as a context diff": (OTHER, EDIT, "-fp1 --reject-format=context"),
    "rejects of a creation": (OTHER, FILL.replace(b"a/f", b"/dev/null"), "-fp1"),
    "rejects beside -o": (OTHER, EDIT, "-fp1 -o out"),
    "a backup's prefix": ({"d/f": WEEK}, EDIT, "-b -Y old. d/f"),
    "a first numbered backup": (F, EDIT, "-bp1 -V numbered"),
    "a method cut short": (F, EDIT, "-bp1 -V num"),
    "a further numbered backup": (F | {"f.~2~": b""}, EDIT, "-bp1"),
    "a simple backup": (F | {"f.~2~": b""}, EDIT, "-bp1 -V simple"),
    "a backup in a new folder": ({}, adding("d/f", "x"), "-bp1"),
}
CORNERS = PLACES | REVERSALS | FILES | LEFT_BEHIND
