"""`apply_edits`: absolute paths, and `deny`."""

import os

import pytest
from support import linking, links, moving, read_tree, windows, write_tree
from toolcalls import create, delete, landed, refused, swap, update

import patchpy
from patchpy.tree.folder import Folder

FILES = {".env": b"KEY=secret\n", ".github/ci.yml": b"KEY=secret\n", "f": b"KEY=open\n"}
DENY = [".env", ".github/*"]


def assert_refused(call, root, said, deny=DENY):
    before = read_tree(root)
    result = patchpy.apply_edits(call, root, deny=deny)
    assert (result.ok, read_tree(root)) == (False, before)
    assert said in result.message
    assert "secret" not in result.message


@pytest.mark.parametrize(
    "form",
    [
        lambda path: swap("open", "shut", path),
        lambda path: update("-KEY=open\n+KEY=shut", path),
        lambda path: (
            f"*** Begin Patch\n*** Update File: {path}\n-KEY=open\n+KEY=shut\n*** End Patch"
        ),
        lambda path: f"{path}\n<<<<<<< SEARCH\nKEY=open\n=======\nKEY=shut\n>>>>>>> REPLACE\n",
        lambda path: f"--- {path}\n+++ {path}\n@@ -1 +1 @@\n-KEY=open\n+KEY=shut\n",
    ],
)
def test_an_absolute_path_must_be_inside_the_root(form, tmp_path):
    write_tree(tmp_path, {"root/d/f": b"KEY=open\n", "root2/d/f": b"KEY=open\n"})
    root, base = tmp_path / "root", tmp_path.as_posix().removeprefix(tmp_path.drive)
    if os.name == "nt" and "SEARCH" in form("f"):
        pytest.skip("a block's path has no drive")
    base = tmp_path.drive + base
    assert_refused(form(f"{base}/root2/d/f"), root, "outside")
    assert_refused(form(f"{base}/root/../root2/d/f"), root, "'..'")
    assert patchpy.apply_edits(form(f"{base}/root/d/f"), root).message.startswith("Call 1, d/f:")
    assert read_tree(tmp_path) == {"root/d/f": b"KEY=shut\n", "root2/d/f": b"KEY=open\n"}


def test_paths_in_the_systems_own_spelling(tmp_path):
    root = write_tree(tmp_path, {"f": b"a\n"})
    assert patchpy.apply_edits(update("", str(root / "f"), move_to=str(root / "d" / "g")), root)
    assert patchpy.apply_edits(swap("a", "b", "d\\g"), root)
    assert read_tree(root) == {"d/g": b"b\n"}


@pytest.mark.parametrize("path", ["/f", "C:\\f", "../f", "~/f", "file:///f", ".git/config", "."])
def test_other_paths_are_refused(path):
    assert "send a path" in refused(swap("", "a", path), {})


def test_a_path_that_goes_up_is_told_so():
    assert "relative to that folder, without '..'" in refused(delete("d/../../f"), {})


@links
def test_a_link_that_leads_out_can_be_given_another_target(tmp_path):
    root = write_tree(tmp_path, {"way": ("link", "../out")})
    head = "diff --git a/way b/way\nold mode 120000\nnew mode 120000\n--- a/way\n+++ b/way\n"
    end = "\n\\ No newline at end of file\n"
    assert patchpy.apply_edits(f"{head}@@ -1 +1 @@\n-../out{end}+f{end}", root)
    assert read_tree(root) == {"way": ("link", "f")}


def test_a_name_that_the_disk_refuses_raises_nothing(tmp_path):
    assert_refused([create("+a\n"), create("+a\n", "n" * 300)], tmp_path, "Nothing was changed")
    assert_refused("*** Begin Patch\n*** Add File: /\0/a\n+a\n*** End Patch\n", tmp_path, "outside")
    assert_refused(create("+a\n", "/\ud83d/a"), tmp_path, "outside")


def test_another_drive_is_not_even_resolved(tmp_path, monkeypatch):
    import ntpath

    asked, relative = [], Folder.relative

    def watched(self, path):
        asked.append(path)
        return relative(self, path)

    monkeypatch.setattr(os.path, "splitdrive", ntpath.splitdrive)
    monkeypatch.setattr(Folder, "relative", watched)
    assert_refused(swap("a", "b", "Q:\\share\\f"), tmp_path, "outside")
    assert [path for path in asked if path.startswith("Q:")] == []


@links
def test_an_absolute_path_through_a_link_to_the_root_keeps_its_own_links(tmp_path):
    write_tree(tmp_path, {"root/f": b"a\n", "root/link": ("link", "f"), "way": ("link", "root")})
    assert patchpy.apply_edits(delete(str(tmp_path / "way" / "link")), tmp_path / "root")
    assert read_tree(tmp_path / "root") == {"f": b"a\n"}


@pytest.mark.parametrize(
    "call",
    [
        swap("KEY", "K", ".env"),
        swap("KEY=wrong", "K", "././/.env"),
        swap("KEY", "K", ".ENV"),
        swap("", "a", ".github\\new\\x"),
        create("+a\n", ".GitHub/x"),
        delete(".env"),
        update("", ".env", move_to="g"),
        update("", move_to=".github/g"),
        update("*** Move to: .github/g\n"),
        moving(".env", "g", "copy"),
        "--- x/.env\n+++ x/.env\n@@ -1 +1 @@\n-KEY=wrong\n+K\n",
        [swap("open", "shut"), delete(".github/ci.yml")],
    ],
)
def test_a_denied_file_is_neither_changed_nor_quoted(call, tmp_path):
    assert_refused(call, write_tree(tmp_path, FILES), "this path is denied")
    assert "this path is denied" in refused(call, FILES, deny=DENY)


def test_a_denied_file_of_the_same_name_is_not_looked_into():
    message = refused(update("-KEY=secret\n+K", "d/ci.yml"), FILES, deny=DENY)
    assert message.startswith("Call 1, d/ci.yml: the edit is for a file that is not there\n  send")


def test_other_files_are_edited():
    landed(swap("open", "shut"), FILES, FILES | {"f": b"KEY=shut\n"}, deny=DENY)
    landed(create("+a\n", "d/.env"), FILES, FILES | {"d/.env": b"a\n"}, deny=DENY)
    landed(delete(), FILES, {path: FILES[path] for path in FILES if path != "f"}, deny=DENY)


@pytest.mark.parametrize("pattern", [".env", "./.env", "/.env", "**/.env", "*.env", ".E?V"])
def test_spellings_of_a_pattern(pattern, tmp_path):
    root = write_tree(tmp_path, FILES)
    assert_refused(delete(".env"), root, "denied", deny=pattern)
    assert_refused(delete(".env"), root, "denied", deny=[root / ".env", ".git/*"])
    assert_refused(delete(".github/ci.yml"), root, "denied", deny=[".github/"])


@pytest.mark.parametrize(
    ("pattern", "path"),
    [
        ("keys/**/*.pem", "keys/a.pem"),
        ("**/keys/**/*.pem", "d/keys/a.pem"),
        ("**/keys/**/*.pem", "keys/d/a.pem"),
        ("app/[id]", "app/[id]/page.ts"),
        ("app/[id]/*.ts", "app/[id]/page.ts"),
        ("key[12]", "key1"),
    ],
)
def test_a_pattern_denies_all_that_it_may_mean(pattern, path):
    assert "denied" in refused(delete(path), {path: "a"}, deny=pattern)


@links
@pytest.mark.parametrize(
    "call",
    [
        swap("KEY", "K", "link"),
        swap("KEY=wrong", "K", "chain"),
        update("-KEY=wrong\n+K", "link"),
        swap("KEY", "K", "folder/ci.yml"),
        create("+a\n", "folder/new/x"),
        update("", move_to="folder/new/x"),
        linking("made", ".env") + b"--- a/made\n+++ b/made\n@@ -1 +1 @@\n-KEY=wrong\n+K\n",
    ],
)
def test_a_link_does_not_lead_to_a_denied_file(call, tmp_path):
    ways = {"link": ("link", ".env"), "chain": ("link", "link"), "folder": ("link", ".github")}
    assert_refused(call, write_tree(tmp_path, FILES | ways), "this path is denied")


@links
def test_a_new_folder_behind_a_link_is_denied_too(tmp_path):
    root = write_tree(tmp_path, {"d/f": b"", "way": ("link", "d")})
    assert_refused(create("+a\n", "way/new/x"), root, "denied", deny="d/new/x")


@links
def test_what_a_denied_link_leads_to_is_denied(tmp_path):
    files = {"real": b"KEY=secret\n", "ci/x": b"", ".env": ("link", "real")}
    root = write_tree(tmp_path, files | {".github": ("link", "ci")})
    assert_refused(swap("KEY", "K", "real"), root, "denied")
    assert_refused(create("+a\n", "ci/new"), root, "denied")
    assert_refused(swap("KEY", "K", "real"), root, "denied", deny="**/.env")
    assert_refused(delete(".github"), root, "could lead to a denied path")


@links
def test_a_link_on_the_way_to_a_denied_file_stays(tmp_path):
    root = write_tree(tmp_path, {"real": b"", "way": ("link", "real"), ".env": ("link", "way")})
    assert_refused([delete("way"), create("+a\n", "way")], root, "could lead to a denied path")


@links
def test_with_deny_no_link_is_made(tmp_path):
    root = write_tree(tmp_path, {"d/ci.yml": b""})
    assert_refused(linking(".github", "d"), root, "could lead to a denied path")
    assert_refused(linking("way", ".env"), root, "denied")
    assert patchpy.apply_edits(linking("way", "d"), root)


@links
def test_two_names_of_one_file_are_one_file_in_a_list(tmp_path):
    root = write_tree(tmp_path, {"f": b"a\n", "link": ("link", "f")})
    calls = [swap("a", "a\nb"), swap("b", "c", "link")]
    assert patchpy.apply_edits(calls, root)
    assert patchpy.apply_edits(calls, root)
    assert read_tree(root)["f"] == b"a\nc\n"


@windows
@pytest.mark.parametrize("path", [".env.", ".env ", ".env::$DATA", "ENV~1", "GITHUB~1/ci.yml"])
def test_the_other_names_that_windows_has_for_a_file(path, tmp_path):
    assert_refused(swap("KEY", "K", path), write_tree(tmp_path, FILES), "Nothing was changed")
