"""Nobody reads a folder that a run has half written: a reader waits for that run, or stops."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import pytest
from support import EDIT, FEAST, WEEK, adding, between, lacking_on_windows, read_tree, write_tree

import patchpy

NAMES = ("a.patch", "b.patch", "series")
OLD = {
    "a.patch": adding("a", "old"),
    "b.patch": adding("b", "old"),
    "series": b"a.patch\nb.patch\n",
}
NEW = {
    "a.patch": adding("a", "new"),
    "b.patch": adding("b", "new"),
    "series": b"b.patch\na.patch\n",
}


def rewrite(root, folder=""):
    """Rewrite the folder of patches, in one transaction at `root`."""
    patches = [patchpy.diff_text(OLD[name], NEW[name], folder + name) for name in NAMES]
    return patchpy.apply(patches, root)


@contextmanager
def before_renaming(name, action):
    """Call `action` just before a new file takes this name."""
    real = os.rename

    def rename(source, target):
        if source.endswith(".new") and os.path.basename(target) == name:
            action()
        real(source, target)

    with pytest.MonkeyPatch.context() as patcher:
        patcher.setattr(os, "rename", rename)
        yield


def killed(root, folder):
    """Leave a.patch new, b.patch missing and the series old."""
    write_tree(root, {folder + name: data for name, data in OLD.items()})
    left = {}
    with before_renaming("b.patch", lambda: left.update(files_of(root))):
        rewrite(root, folder)
    for name in NAMES:
        (root / folder / name).unlink()
    write_tree(root, left)


def files_of(root):
    paths = [path for path in root.rglob("*") if path.is_file() and path.name != ".patchpy-lock"]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.parametrize(("root", "folder"), [("top/ps", ""), ("top", "ps/")])
@pytest.mark.parametrize(
    "words",
    [
        "apply -d t top/ps",
        "apply -d t top/ps/a.patch",
        "apply -d t top/ps/b.patch",
        "apply -d t --series top/ps/series",
        "apply -d t --base top/ps edit",
        "apply -d top/ps --dry-run edit",
        "patch -d t -p1 -i ../top/ps/a.patch",
        "rebase -d t top/ps -o out",
        "rebase -d top/ps edit",
        "show top/ps",
        "stat top/ps",
        "changes top/ps",
        "diff t top/ps",
        "diff top/ps t",
        "diff t top",
        "diff t top --include *.patch",
        "diff edit top/ps/a.patch",
    ],
)
def test_every_reader_stops_at_a_killed_run(cli, tmp_path, root, folder, words):
    write_tree(tmp_path, {"t/f": WEEK, "edit": EDIT})
    killed(tmp_path / root, folder)
    before = read_tree(tmp_path)
    status, output = cli(*words.split())
    assert (status, read_tree(tmp_path)) == (2, before)
    assert f"{os.path.realpath(tmp_path / root)}: a run there is not settled" in output
    assert "to patch it" not in output
    assert (patchpy.recover(tmp_path / root), read_tree(tmp_path / "top/ps")) == (
        "rolled back",
        OLD,
    )


def test_rebase_recovers_the_folder_that_it_rewrites_but_none_further_up(cli, tmp_path):
    write_tree(tmp_path, {"t/f": WEEK})
    killed(tmp_path / "ps", "")
    status, output = cli("rebase", "-d", "t", "ps", "-o", "ps")
    assert (status, read_tree(tmp_path / "ps")) == (0, OLD)
    assert "rolled back an interrupted run first" in output

    killed(tmp_path / "top", "ps/")
    before = read_tree(tmp_path)
    status, output = cli("rebase", "-d", "t", "top/ps", "-o", "top/ps")
    assert (status, read_tree(tmp_path)) == (2, before)
    assert "top: a run there is not settled" in output


def test_a_change_is_not_called_applied_in_a_half_written_subfolder(tmp_path):
    killed(tmp_path / "ps", "")
    again = patchpy.parse(between(OLD["a.patch"], NEW["a.patch"], "ps/a.patch"))
    with pytest.raises(patchpy.PatchError, match="ps: a run there is not settled"):
        patchpy.apply(again, tmp_path)


def test_a_patch_that_only_lies_beside_a_journal_is_read_and_the_run_recovers(cli, tmp_path):
    killed(tmp_path, "")
    write_tree(tmp_path, {"f": WEEK, "more/edit.patch": EDIT, "list": b"more/edit.patch\n"})
    assert cli("stat", "more")[0] == 0
    status, output = cli("apply", "--series", "list")
    assert (status, (tmp_path / "f").read_bytes()) == (0, FEAST)
    assert "rolled back an interrupted run first" in output


@pytest.mark.parametrize(("root", "folder"), [("top/ps", ""), ("top", "ps/")])
@pytest.mark.parametrize(
    "read",
    [
        lambda top: bytes(patchpy.load(top / "ps")).count(b"+new") == 2,
        lambda top: b"+new" in bytes(patchpy.load(top / "ps/b.patch")),
        lambda top: not patchpy.diff(NEW, top / "ps"),
        lambda top: not patchpy.diff({f"ps/{name}": data for name, data in NEW.items()}, top),
        lambda top: patchpy.apply(patchpy.diff_text(NEW["b.patch"], b"x\n", "b.patch"), top / "ps"),
        lambda top: patchpy.apply(patchpy.diff_text(NEW["b.patch"], b"x\n", "ps/b.patch"), top),
    ],
)
def test_a_run_that_is_alive_is_waited_for(tmp_path, root, folder, read):
    write_tree(tmp_path / "top/ps", OLD)
    readers = []
    with ThreadPoolExecutor(1) as pool:

        def start_reading():
            if not readers:
                readers.append(pool.submit(read, tmp_path / "top"))
                wait(readers, 0.1)

        with before_renaming("b.patch", start_reading):
            rewrite(tmp_path / root, folder)
    assert readers[0].result()


@lacking_on_windows("lock that readers can share")
@pytest.mark.parametrize("words", ["show ps", "show --series ps/series", "apply -q -d t ps"])
def test_no_run_rewrites_a_folder_between_two_of_its_patches(cli, tmp_path, monkeypatch, words):
    write_tree(tmp_path, {"t": None} | {f"ps/{name}": data for name, data in OLD.items()})
    writer = threading.Thread(target=rewrite, args=[tmp_path / "ps"])

    def slow_open(path, *arguments, real=open, **options):
        if str(path).endswith("b.patch") and not writer.ident:
            writer.start()
            writer.join(0.2)
        return real(path, *arguments, **options)

    monkeypatch.setattr("builtins.open", slow_open)
    status, output = cli(*words.split())
    writer.join()
    seen = output.encode() + b"".join(read_tree(tmp_path / "t").values())
    assert (status, seen.count(b"old\n"), read_tree(tmp_path / "ps")) == (0, 2, NEW)
