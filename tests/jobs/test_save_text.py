"""The text that `save` writes: as like the old patch as it can be, and fit for quilt."""

import gzip
import shutil
import sys
from pathlib import Path

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    crlf,
    lines,
    linking,
    links,
    modes,
    moving,
    needs,
    write_tree,
)
from work_folders import (
    FAST,
    GREAT,
    HEADER,
    get,
    opened,
    put,
    quilt_gives,
    saved,
    tree,
)
from work_folders import cli as cli
from work_folders import in_tmp_path as in_tmp_path

import patchpy
from patchpy.tree.folder import Folder

STYLES = [
    ("--- foo.orig/{f}\t2020-01-01\n+++ foo/{f}\t2020-01-02\n", "foo.orig/{f}", "foo/{f}"),
    (
        "Index: foo/{f}\n" + "=" * 67 + "\n--- foo.orig/{f}\n+++ foo/{f}\n",
        "foo.orig/{f}",
        "foo/{f}",
    ),
    ("--- {f}.orig\n+++ {f}\n", "{f}.orig", "{f}"),
    ("--- x/y/{f}\n+++ x/z/{f}\n", "x/y/{f}", "x/z/{f}"),
]


@pytest.mark.parametrize(("header", "source", "target"), STYLES)
def test_other_files_get_the_patch_s_style_of_names(header, source, target):
    def entry(head, old, new):
        return head.encode() + between(old, new).split(b"\n", 2)[2]

    own = header.format(f="s/f")
    opened(HEADER + entry(own, WEEK, FEAST), {"s/f": WEEK, "g": WEEK, "old": b"o\n"})
    Path("w/old").unlink()
    assert saved({"s/f": GREAT, "g": FAST, "né w": b"n\n"}) == (
        HEADER
        + entry(own, WEEK, GREAT)
        + entry(f"--- {source}\n+++ {target}\n".format(f="g"), WEEK, FAST)
        + entry(f"--- /dev/null\n+++ {target}\t\n".format(f="né w"), b"", b"n\n")
        + entry(f"--- {source.removesuffix('.orig')}\n+++ /dev/null\n".format(f="old"), b"o\n", b"")
    )
    if shutil.which("quilt") and sys.platform != "win32":
        assert quilt_gives() == tree("w")


def test_an_entry_whose_file_was_not_edited_keeps_its_bytes_and_its_place():
    terse = between(WEEK, FEAST, "z", unified=1)
    opened(terse + b"Why f:\n" + EDIT + b"-- \n2.39.5\n", dict.fromkeys("afz", WEEK))
    assert saved({"f": GREAT, "a": FAST}) == (
        terse + b"Why f:\n" + between(WEEK, GREAT) + between(WEEK, FAST, "a") + b"-- \n2.39.5\n"
    )


def test_a_patch_that_only_drifted_is_refreshed_without_an_edit():
    opened(source={"f": b"top\n" + WEEK})
    assert saved() == HEADER + between(b"top\n" + WEEK, b"top\n" + FEAST)


def test_entries_that_follow_one_file_through_a_rename_are_joined():
    patch = EDIT + moving("f", "g") + b"diff --git a/g b/g\n" + between(FEAST, GREAT, "g")
    opened(patch)
    assert saved() == patch
    saved({"g": FAST})
    assert patchpy.apply(patchpy.load("ps/a.patch"), "src", strict=True)
    assert tree("src") == {"g": FAST}


def test_a_mail_gets_a_true_diffstat_and_git_s_renames(cli):
    head = lines("From 0 Mon Sep 17 00:00:00 2001", "From: A", "Subject: [PATCH] x", "", "---")
    stat = lines(" f | 2 +-", " 1 file changed, 1 insertion(+), 1 deletion(-)", "")
    patch = b"diff --git a/f b/f\n" + EDIT
    opened(head + stat + patch, {"f": WEEK, "g": FAST})
    Path("w/g").rename("w/h")
    assert cli("save", "w") == (0, "wrote ps/a.patch: f, g => h\n")
    stat = lines(
        " f      | 2 +-",
        " g => h | 0",
        " 2 files changed, 1 insertion(+), 1 deletion(-)",
        " rename g => h (100%)",
        "",
    )
    rename = moving("g", "h").replace(b"rename from", b"similarity index 100%\nrename from")
    assert get("ps/a.patch") == head + stat + patch + rename


def test_a_diffstat_names_the_files_as_the_entries_do():
    def mail(new, added):
        head = lines("From 0 Mon Sep 17 00:00:00 2001", "From: A", "Subject: [PATCH] x", "", "---")
        total = f" 1 file changed, {added} insertion{'s' * (added > 1)}(+), 1 deletion(-)"
        stat = lines(f" src/f | {added + 1} {'+' * added}-", total, "")
        return head + stat + b"diff --git a/src/f b/src/f\n" + between(WEEK, new, "src/f")

    opened(mail(FEAST, 1), strip=2)
    longer = FEAST.replace(b"feast\n", b"feast\nrest\n")
    assert saved({"f": longer}) == mail(longer, 2)


def test_a_patch_keeps_its_level_when_an_entry_needs_git_s_header():
    """A recipe says `patch -p2`, and there is no series to say anything else."""

    def deep(path):
        return between(WEEK, FEAST, f"foo-1/{path}")

    put(
        {
            "src/f": WEEK,
            "src/g": WEEK,
            "src/h": WEEK,
            "ps/a.patch": HEADER + b"".join(map(deep, "fgh")),
        }
    )
    patchpy.edit("ps/a.patch", "src", work="w", strip=2)
    text = saved({"empty": b"", "new": b"n\n"})
    assert text.startswith(HEADER + b"".join(map(deep, "fgh")) + b"diff --git a/foo-1/empty b/")
    assert b"\ndiff --git a/foo-1/new b/foo-1/new\n" in text
    assert patchpy.apply(patchpy.parse(text), "src", strip=2, strict=True)
    assert tree("src") == tree("w")


@needs("quilt")
@modes
def test_an_entry_that_was_not_edited_gets_git_s_header_below_a_change_of_mode():
    last = between(WEEK, FEAST, "h")
    opened(EDIT + between(WEEK, FEAST, "g") + last, dict.fromkeys("fgh", WEEK))
    assert saved({"f": ("x", WEEK)}).endswith(between(WEEK, FEAST, "g") + last)
    assert quilt_gives() == {"f": ("x", WEEK), "g": FEAST, "h": FEAST}


def test_compression_and_the_flags_of_the_line_stay():
    def bare(old, new):
        return between(old, new).replace(b" a/f", b" f").replace(b" b/f", b" f")

    opened(gzip.compress(bare(FEAST, WEEK)), series=b"a.patch -p0 -R\r\n")
    assert gzip.decompress(saved({"f": GREAT})) == bare(GREAT, WEEK)
    assert get("ps/series") == b"a.patch -p0 -R\r\n"


@needs("quilt")
@modes
def test_quilt_takes_modes_links_empty_files_and_crlf_in_a_plain_patch():
    opened(source={"f": WEEK, "run": b"#!\n", "z": crlf(WEEK), "a": WEEK})
    files = {"run": ("x", b"#!\n"), "empty": b"", "new": ("x", b"n\n"), "z": crlf(FEAST)}
    saved({**files, "l": ("link", "f")})
    assert quilt_gives() == {"f": FEAST, "a": WEEK, "l": ("link", "f"), **files}


def test_binary_content_is_taken_with_a_warning():
    opened()
    put({"w/a.o": b"\0\1"})
    assert patchpy.save("w").warnings == (
        "binary, which quilt and GNU patch cannot apply: a.o; see --exclude",
    )
    assert patchpy.apply(patchpy.load("ps/a.patch"), "src")
    assert tree("src") == tree("w")


def test_backups_bytecode_and_excluded_files_are_not_taken():
    opened(source={"f": WEEK, "x~": b"old", "Cargo.orig": b"a\n", "__pycache__/a.pyc": b"\0"})
    noise = [
        "f~",
        "x~",
        "d/#f#",
        ".#f",
        ".f.swp",
        "__pycache__/a.pyc",
        ".git/HEAD",
        ".pc/x",
        "f.bak",
    ]
    write_tree(Path("w"), {**dict.fromkeys([*noise, "build/o"], b"x\n"), "Cargo.orig": b"b\n"})
    result = patchpy.save("w", exclude="build")
    assert [file.path for file in result.files] == ["f", "Cargo.orig"]
    assert result.warnings == ("left out, as backups or rejects: f.bak",)


def test_what_the_patch_itself_makes_is_taken_whatever_its_name():
    names = ["CVS/Root", "x.orig", "x~"]
    opened(b"".join(adding(name, "a") for name in names), {"CVS/Entries": b"e"})
    text = saved(dict.fromkeys(names, b"b\n"))
    assert text == b"".join(adding(name, "b").replace(b"+1,1", b"+1") for name in names)


@links
def test_links_are_copied_and_a_patch_through_one_is_kept():
    source = {"d/f": WEEK, "l": ("link", "d"), "out": ("link", "../none"), "empty": None}
    patch = between(WEEK, FEAST, "l/f") + linking("up", "../x")
    opened(patch, source)
    assert tree("w") == {**source, "d/f": FEAST, "up": ("link", "../x")}
    assert saved() == patch
    assert saved({"d/f": GREAT}) == between(WEEK, GREAT, "d/f") + linking("up", "../x")


def test_what_a_disk_like_windows_cannot_hold_is_no_change(monkeypatch):
    def no_link(*_):
        raise PermissionError

    source = {"f": WEEK, "F": FAST, "aux.c": WEEK, "D/a": WEEK, "d/b": WEEK}
    others = adding("run", "#!", mode="100755") + linking("l", "f") + between(WEEK, FEAST, "aux.c")
    put({"a.patch": between(FAST, FEAST, "F") + others})
    monkeypatch.setattr("os.symlink", no_link)
    for name, value in {"has_modes": False, "windows_names": True, "folds_case": True}.items():
        monkeypatch.setattr(Folder, name, value)
    assert patchpy.edit("a.patch", source, work="w").warnings == (
        "this disk cannot hold aux.c, d/b, f; 'save' takes that for no change",
    )
    assert saved({"F": GREAT}, root=source) == between(FAST, GREAT, "F") + others


def test_an_entry_that_upstream_took_goes_without_an_edit():
    opened(EDIT + between(WEEK, FEAST, "g"), {"f": WEEK, "g": FEAST})
    assert saved() == EDIT


def test_an_edited_or_renamed_file_keeps_its_place_in_the_patch():
    def git(path, new):
        return f"diff --git a/{path} b/{path}\n".encode() + between(WEEK, new, path)

    opened(git("z", FEAST) + git("g", FEAST) + git("f", FEAST), dict.fromkeys("fgz", WEEK))
    Path("w/z").rename("w/y")
    files = patchpy.parse(saved({"g": GREAT})).files
    assert [(file.old_path, file.path) for file in files] == [("z", "y"), ("g", "g"), ("f", "f")]


def test_a_description_without_a_last_newline_stays_a_line_of_its_own():
    opened(b"Description: Feast")
    assert saved({"f": FEAST}).startswith(b"Description: Feast\ndiff --git a/f b/f\n")


@pytest.mark.parametrize(
    ("patch", "names"),
    [
        (b"--- /dev/null\n+++ b/n\n@@ -0,0 +1 @@\n+n\n", b"--- a/f\n+++ b/f\n"),
        (b"--- /dev/null\n+++ foo/s/n\n@@ -0,0 +1 @@\n+n\n", b"--- foo/f\n+++ foo/f\n"),
        (b"--- a/null\n+++ /dev/null\n@@ -1 +0,0 @@\n-o\n", b"--- a/f\n+++ b/f\n"),
        (b"--- foo/null\n+++ /dev/null\n@@ -1 +0,0 @@\n-o\n", b"--- foo/f\n+++ foo/f\n"),
    ],
)
def test_a_patch_that_only_adds_or_deletes_shows_its_style_on_one_side(patch, names):
    opened(patch, {"f": WEEK, "null": b"o\n"}, strip=1)
    assert saved({"f": FEAST}) == patch + names + EDIT.split(b"\n", 2)[2]


def test_a_file_that_the_patch_changed_is_now_deleted():
    opened()
    Path("w/f").unlink()
    assert saved() == HEADER + b"--- a/f\n+++ /dev/null\n" + between(WEEK, b"").split(b"\n", 2)[2]


@pytest.mark.parametrize(
    ("names", "header", "warnings"),
    [
        (b"--- foo/f~\n+++ foo/f\n", b"diff --git a/n/x b/n/x\n", ()),
        (b"--- f\n+++ f\n", b"--- /dev/null\n+++ n/x\n", ()),
        (
            b"--- x/foo/f\n+++ x/foo/f\n",
            b"diff --git a/n/x b/n/x\n",
            ("a.patch: its new text is for -p1; a recipe must say so",),
        ),
    ],
)
def test_names_that_would_no_longer_show_their_level_give_way_to_git_s(names, header, warnings):
    """Only a new file in a new folder remains, so the tree cannot tell what is a prefix."""
    opened(HEADER + names + EDIT.split(b"\n", 2)[2])
    put({"w/f": WEEK, "w/n/x": b"n\n"})
    said = patchpy.save("w").warnings
    assert get("ps/a.patch").startswith(HEADER + header)
    assert tuple(warning for warning in said if "recipe" in warning) == warnings


def test_a_patch_without_prefixes_keeps_its_level_under_git_s_header():
    opened(HEADER + b"--- f\n+++ f\n" + EDIT.split(b"\n", 2)[2])
    assert saved({"a/x": b"n\n"}).startswith(HEADER + b"diff --git f f\n")
    assert get("ps/series") == b"a.patch -p0\n"


@links
@modes
def test_a_link_that_becomes_a_file_and_a_name_with_a_tab():
    opened(source={"f": WEEK, "l": ("link", "f")})
    Path("w/l").unlink()
    text = saved({"l": b"own\n", "a\tb": b"n\n"})
    assert b'--- /dev/null\n+++ "b/a\\tb"\n' in text
    assert patchpy.apply(patchpy.parse(text), "src", strict=True)
    assert tree("src") == {"f": FEAST, "l": b"own\n", "a\tb": b"n\n"}


def test_a_binary_file_and_a_rename_get_the_prefixes_of_a_deep_patch():
    header = lines("diff --git a/old/f b/new/f", "--- a/old/f", "+++ b/new/f")
    opened(header + EDIT.split(b"\n", 2)[2], {"f": WEEK, "g": FAST, "b": b"\0"}, b"a.patch -p2\n")
    Path("w/g").rename("w/h")
    text = saved({"b": b"\0\1"})
    assert b"rename from old/g\nrename to new/h\n" in text
    assert b"diff --git a/old/b b/new/b\n" in text
    assert patchpy.apply(patchpy.parse(text), "src", strip=2)
    assert tree("src") == {"f": FEAST, "h": FAST, "b": b"\0\1"}


def test_a_reversed_rename_keeps_its_direction_and_its_prefixes():
    def renaming(old):
        header = lines("diff --git i/g w/f", "rename from g", "rename to f", "--- i/g", "+++ w/f")
        return header + between(old, WEEK).split(b"\n", 2)[2]

    opened(renaming(FEAST), series=b"a.patch -R\n")
    text = saved({"g": FAST})
    assert text.startswith(b"diff --git i/g w/f\n")
    assert text.endswith(renaming(FAST).partition(b"\n")[2])


def test_a_folder_without_series_gets_no_word_about_quilt():
    put({"src/f": WEEK, "ps/a.patch": between(WEEK, FEAST, "x/f")})
    patchpy.edit("ps/a.patch", "src", work="w", strip=2)
    put({"w/f": GREAT})
    assert patchpy.save("w").warnings == ()
    assert tree("ps") == {"a.patch": between(WEEK, GREAT, "x/f")}


def commit(author, subject, old, new):
    head = lines("From 0 Mon Sep 17 00:00:00 2001", f"From: {author}", f"Subject: {subject}", "")
    return head + lines(f"Why {subject}.", "---", "diff --git a/f b/f") + between(old, new)


TWO_COMMITS = commit("Ann", "First", WEEK, FEAST) + commit("Bob", "Second", FEAST, GREAT)


@pytest.mark.parametrize("top", [b"", b"top\n" * 5])
def test_the_last_of_two_commits_to_a_file_takes_the_edit(cli, top):
    opened(TWO_COMMITS, {"f": top + WEEK})
    put({"w/f": top + GREAT + b"end\n"})
    assert cli("save", "w") == (0, "wrote ps/a.patch: f\n")
    first, second = patchpy.load("ps/a.patch")
    assert (first.author, second.author, second.message) == ("Ann", "Bob", "Why Second.")
    assert patchpy.apply_text(first, top + WEEK, strict=True) == top + FEAST
    assert patchpy.apply_text(second, top + FEAST, strict=True) == top + GREAT + b"end\n"


@pytest.mark.parametrize(("source", "edited"), [(WEEK, FEAST), (FAST, GREAT)])
def test_a_commit_that_is_left_without_a_change_is_named(source, edited):
    opened(TWO_COMMITS, {"f": source})
    put({"w/f": edited})
    (warning,) = patchpy.save("w").warnings
    assert warning.startswith('a.patch: the commit "Second" by Bob has no change of its own left')
    (only,) = patchpy.load("ps/a.patch")
    assert (only.author, patchpy.apply_text(only, source, strict=True)) == ("Ann", edited)


def test_commits_that_change_and_rename_a_file_become_one():
    head = commit("Bob", "Second", WEEK, FEAST).partition(b"diff --git")[0]
    opened(commit("Ann", "First", WEEK, FEAST) + head + moving("f", "g"))
    put({"w/g": GREAT})
    assert '"Second" by Bob' in patchpy.save("w").warnings[0]
    files = {"f": WEEK}
    patchpy.apply(patchpy.load("ps/a.patch"), files, strict=True)
    assert files == {"g": GREAT}


@pytest.mark.parametrize(("patch", "missing"), [("a.patch", "z/ps/a.patch"), ("b.patch", "z/src")])
def test_a_work_folder_that_was_moved(cli, patch, missing):
    opened()
    patchpy.edit(f"ps/{patch}", "src", work="w")
    put({"w/f": GREAT, "z": None})
    Path("w").rename("z/w")
    status, output = cli("save", "z/w")
    assert status and output.startswith(f"error: {missing} is not there; if it or the work folder")
    Path("z/w").rename("w")
    assert cli("save", "w")[0] == 0
