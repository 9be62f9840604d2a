"""No part of a patch is left out in silence, and nothing is refused whose meaning is clear."""

import io
import re

import pytest
from support import (
    BODY,
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    between,
    lines,
    moving,
    needs,
    plain,
    read_tree,
    run,
    write_tree,
)

import patchpy

HUNK = ("@@ -1,7 +1,7 @@", *BODY)
GIT_F, GIT_G = (bytes(patchpy.diff_text(WEEK, FEAST, name)) for name in "fg")
BOTH = {"f": WEEK, "g": WEEK}
FOSSIL = "=" * 66


@pytest.mark.parametrize("margin", [b" ", b"    ", b"\t"])
@pytest.mark.parametrize(
    ("entry", "kept"),
    [
        (GIT_G, 1),
        (GIT_G, 2),
        (GIT_G, 4),
        (moving("g", "h"), 1),
        (adding("n", "x"), 1),
        (lines("Index: g", "=" * 67) + between(WEEK, FEAST, "g"), 1),
        (lines("diff -u a/g b/g") + between(WEEK, FEAST, "g"), 1),
    ],
)
def test_an_entry_that_is_indented_under_its_first_lines(entry, kept, margin):
    parts = entry.splitlines(keepends=True)
    indented = b"".join(parts[:kept] + [margin + line for line in parts[kept:]])
    for first, second in ((indented, GIT_F), (GIT_F, indented)):
        patches = patchpy.parse(first + second)
        assert ("<patch>: removed the indentation" in patches.repairs, patches.warnings) == (
            True,
            (),
        )
        assert applied(first + second, BOTH) == applied(GIT_F + entry, BOTH)


@pytest.mark.parametrize(
    "line", ["ADDED    n", "ADDED   my n", "ADDED_BY_MERGE n", "DELETED  my g", "DELETED g"]
)
def test_a_file_that_fossil_only_names_is_refused(line):
    """Fossil writes the same line for an empty file and for one with content."""
    entry = lines("Index: f", FOSSIL, "--- f", "+++ f", *HUNK, "")
    for text, number in ((lines(line) + entry, 1), (entry + lines(line), 15)):
        with pytest.raises(patchpy.ParseError, match=f"line {number}: .*{line}.*'fossil diff -N'"):
            patchpy.parse(text)


@pytest.mark.parametrize("line", ["MISSING  g", "DELETED my g"])
def test_a_line_that_may_be_fossils_is_named(line):
    assert patchpy.parse(lines("ADDED a feast", line) + EDIT).warnings == (
        f"<patch> line 2: the patch does not hold this change: {line}",
    )


@pytest.mark.parametrize("gone", ["g h", "/dev/null"])
def test_files_whose_content_fossil_shows(gone):
    text = lines("DELETED  g h", "Index: g h", FOSSIL, "--- g h", f"+++ {gone}", "@@ -1,1 +0,0 @@")
    text += lines(
        "-x", "", "ADDED    n", "Index: n", FOSSIL, "--- n", "+++ n", "@@ -0,0 +1,1 @@", "+y"
    )
    assert (applied(text, {"g h": b"x\n"}), patchpy.parse(text).warnings) == ({"n": b"y\n"}, ())


def test_an_empty_file_that_fossil_adds_or_deletes():
    added = lines("ADDED   n", "Index: n", FOSSIL, "--- n", "+++ n", "")
    deleted = lines("DELETED g", "Index: g", FOSSIL, "--- g", "+++ g", "")
    assert applied(added + deleted, {"g": b""}) == {"n": b""}
    with pytest.raises(patchpy.ParseError, match="cut off"):
        patchpy.parse(added[:-1])


NEW, GONE = "new file mode 100644", "deleted file mode 100644"


@pytest.mark.parametrize(
    "header",
    [
        (NEW, "rename from f", "rename to g"),
        ("copy from f", "copy to g", GONE),
        (NEW, GONE),
        ("rename from f", "copy to g"),
        ("rename from f", "rename to g", "rename to h"),
        ("rename from f", "rename to h"),
        ("rename from e", "rename to g", "--- a/f", "+++ b/g", *HUNK),
        ("rename from f", "rename to g", "--- /dev/null", "+++ b/g", "@@ -0,0 +1 @@", "+x"),
        ("old mode 100644", "new mode 100755", "new mode 100644"),
        (NEW, "new mode 100755"),
        (NEW, "--- a/g", "+++ /dev/null", "@@ -0,0 +1 @@", "+x"),
        (GONE, "--- /dev/null", "+++ b/g", "@@ -1 +0,0 @@", "-x"),
    ],
)
def test_a_header_that_contradicts_itself_is_refused(header):
    with pytest.raises(patchpy.ParseError, match=r"line \d: this header contradicts itself"):
        patchpy.parse(lines("diff --git a/f b/g", *header))


def test_a_line_that_a_header_only_repeats_is_harmless():
    assert applied(moving("f", "g") + lines("rename to g"), {"f": WEEK}) == {"g": WEEK}


@pytest.mark.parametrize("top", [(), ("similarity index 100%",)])
def test_two_renames_without_their_git_lines(top):
    text = lines(*top, "rename from f", "rename to h", *top, "rename from g", "rename to i")
    assert applied(text, BOTH) == {"h": WEEK, "i": WEEK}


def test_a_submodule_with_local_edits_is_named_and_left_out():
    line = f"Subproject commit {'1a' * 20}"
    dirty = plain("@@ -1 +1 @@", f"-{line}", f"+{line}-dirty", path="ext")
    patches = patchpy.parse(lines("diff --git a/ext b/ext") + dirty + GIT_F)
    assert [file.path for file in patches.files] == ["f"]
    assert "line 1: the submodule b/ext has local edits" in patches.warnings[0]
    before, after = lines(line), lines(f"{line}-dirty")
    assert applied(bytes(patchpy.diff_text(before, after, "f")), before) == after


def test_text_that_starts_like_bzip2():
    assert applied(lines("BZh is the magic of bzip2.") + EDIT, WEEK) == FEAST


def test_strict_takes_an_empty_context_line():
    text = plain("@@ -1,3 +1,3 @@", " a", "", "-b", "+c")
    assert patchpy.apply_text(patchpy.parse(text, strict=True), "a\n\nb\n") == "a\n\nc\n"


@needs("diff")
def test_the_tabs_of_diff_t_stay_out_of_the_files(tmp_path):
    old, new = {"f": WEEK + b"\n\tx\n"}, {"f": FEAST + b"\n\ty\n", "n": b"a\n\n\tb\n"}
    write_tree(tmp_path / "a", old)
    write_tree(tmp_path / "b", new)
    assert applied(run("a", "b", cwd=tmp_path, command=["diff", "-ruNT"])[1], old) == new


def test_a_mark_of_git_log_is_not_an_added_line():
    log = b"+ 1234567 One\n" + GIT_F + b"+ 89abcde Two\n" + GIT_G
    patches = patchpy.parse(log, strict=True)
    assert [(patch.commit, patch.files[0].added) for patch in patches] == [
        ("1234567", 1),
        ("89abcde", 1),
    ]


LONG = WEEK + lines(*range(9))
TOO_HIGH = plain("@@ -1,12 +1,12 @@", *BODY)


def test_recount_takes_a_last_hunk_whose_counts_are_too_high():
    with pytest.raises(patchpy.ParseError, match=r"lacks 5 old lines .* use --recount"):
        patchpy.parse(TOO_HIGH)
    patches = patchpy.parse(TOO_HIGH, recount=True)
    assert patchpy.apply_text(patches, LONG) == LONG.replace(b"thu", b"feast")
    assert "recounted the hunk: 7 old and 7 new lines, not 12 and 12" in patches.repairs[0]
    assert patchpy.load(io.BytesIO(TOO_HIGH), recount=True) == patches
    assert tuple(patchpy.iterparse(io.BytesIO(TOO_HIGH), recount=True)) == patches.files


def test_recount_takes_lines_that_may_be_prose_but_no_hunk_without_a_change():
    patches = patchpy.parse(EDIT + b"+x = 1\n", recount=True)
    assert patchpy.apply_text(patches, WEEK) == FEAST + b"x = 1\n"
    with pytest.raises(patchpy.ParseError, match="cut off"):
        patchpy.parse(plain(*HUNK[:3]), recount=True)


@pytest.mark.parametrize("command", ["apply", "stat", "show", "changes"])
def test_each_command_that_reads_patches_has_recount(command, cli, tmp_path):
    write_tree(tmp_path, {"f": LONG, "p.diff": TOO_HIGH})
    assert (cli(command, "p.diff")[0], cli(command, "--recount", "p.diff")[0]) == (2, 0)
    assert (read_tree(tmp_path)["f"] != LONG) == (command == "apply")


@pytest.mark.parametrize("margin", ["", "  ", ">"])
def test_a_diff_that_a_message_quotes_is_written_as_a_quote(margin):
    quote = "".join(f"    {margin}{line}\n" for line in GIT_G.decode().splitlines())
    head = f"commit {'1' * 40}\nAuthor: A <a@example.org>\nDate: today\n\n    Fix\n    \n    Not:\n"
    patches = patchpy.parse(f"{head}{quote}\n".encode() + GIT_F)
    written = bytes(patches)
    assert re.findall(rb"(?m)^ *(?:diff --git|@@) .*", written) == [
        b"diff --git a/f b/f",
        HUNK[0].encode(),
    ]
    assert re.findall(rb"(?m)^\+\+\+ .*", written) == [b"+++ b/f"]
    assert patchpy.parse(written) == patches


@pytest.mark.parametrize("content", [EDIT, EDIT.decode(), io.StringIO(EDIT.decode())])
def test_a_patch_set_is_not_made_from_text(content):
    with pytest.raises(TypeError, match=r"parse\(\)"):
        patchpy.PatchSet(content)


def test_an_entry_knows_where_it_stands_and_what_it_came_in():
    text = b"Why\n" + GIT_F + moving("g", "h") + b"```diff\n" + EDIT + b"```\n"
    found = [(f.line, f.body_line, f.end_line, f.wrappers) for f in patchpy.parse(text).files]
    assert found == [(2, 6, 15, set()), (15, 18, 18, set()), (19, 21, 30, {"fence"})]
