"""Fail and kill a commit at each of its system calls in turn."""

import errno
import itertools
import json
import os
import signal
import sys
import threading
import zlib
from contextlib import contextmanager, suppress

import pytest
from faults import Killed
from support import EDIT, FEAST, WEEK, adding, deleting, links, moving, read_tree, run, write_tree

import patchpy
from patchpy.tree.write import journal as journals
from patchpy.tree.write.journal import Item, Journal
from patchpy.tree.write.rights import Rights

pytestmark = pytest.mark.usefixtures("instant_sync")

OLD = {"f": WEEK, "dir/sub/gone": b"x\n", "turns": b"x\n", "old name": b"y\n", "keep": b""}
NEW = {"f": FEAST, "dir": b"file\n", "turns/deep/new": b"z\n", "there/name": b"y\n", "keep": b""}
PATCH = EDIT + deleting("dir/sub/gone", "x") + adding("dir", "file") + deleting("turns", "x")
PATCH += adding("turns/deep/new", "z") + moving("old name", "there/name")
CALLS = (
    "open",
    "write",
    "rename",
    "replace",
    "mkdir",
    "rmdir",
    "unlink",
    "chmod",
    "fsync",
    "truncate",
)


@contextmanager
def before_each_call(hook):
    """Tell `hook` the number and the name of each of the CALLS, before it is made."""
    count = itertools.count()

    def guard(real):
        def call(*arguments, **options):
            hook(next(count), real.__name__)
            return real(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patcher:
        for name in CALLS:
            patcher.setattr(os, name, guard(getattr(os, name)))
        yield


@contextmanager
def fault_at(step, error):
    """Raise at the nth call. After a kill, every later call fails too, as if the process died."""
    hit = []

    def fail(number, name):
        if number == step or (hit and isinstance(error, Killed)):
            hit.append(name)
            raise error

    with before_each_call(fail), suppress(type(error), patchpy.PatchError):
        yield hit


def interrupted(tmp_path, error, **options):
    """Yield a tree for each step at which the run can stop, and whether it reported success."""
    for step in itertools.count():
        root, is_ok = write_tree(tmp_path / str(step), OLD), False
        with fault_at(step, error) as hit:
            is_ok = patchpy.apply(patchpy.parse(PATCH), root, **options).ok
        if not hit:
            assert step > 30
            return
        yield root, is_ok


@pytest.mark.parametrize("fsync", [False, True])
def test_a_failed_call_leaves_the_tree_that_the_run_reports(tmp_path, fsync):
    for root, is_ok in interrupted(tmp_path, OSError(errno.ENOSPC, "No space left"), fsync=fsync):
        assert read_tree(root) == (NEW if is_ok else OLD)


def test_ctrl_c_leaves_one_whole_tree_and_no_stray_file(tmp_path):
    for root, _ in interrupted(tmp_path, KeyboardInterrupt()):
        assert read_tree(root) in (OLD, NEW)


def test_recovery_after_a_kill_gives_one_whole_tree(tmp_path):
    outcomes = set()
    for root, _ in interrupted(tmp_path, Killed()):
        outcomes.add(outcome := patchpy.recover(root))
        assert read_tree(root) == (NEW if "completed" in outcomes else OLD), outcome
    assert outcomes == {None, "rolled back", "completed"}


def test_the_next_run_recovers_and_says_so(tmp_path):
    for root, _ in interrupted(tmp_path, Killed()):
        pending = (root / ".patchpy-journal").exists()
        result = patchpy.apply(patchpy.parse(PATCH), root)
        assert read_tree(root) == NEW
        assert any("interrupted" in warning for warning in result.warnings) == pending


def test_a_recovery_can_be_killed_too(tmp_path):
    for root, _ in interrupted(tmp_path, Killed()):
        for step in itertools.count():
            with fault_at(step, Killed()) as hit:
                patchpy.recover(root)
            if not hit:
                break
        assert read_tree(root) in (OLD, NEW)


def test_recovery_keeps_an_edit_made_since(tmp_path):
    refused = 0
    for root, _ in interrupted(tmp_path, Killed()):
        (root / "f").write_bytes(b"my edit\n")
        try:
            patchpy.recover(root)
        except patchpy.PatchError as error:
            assert str(error).startswith("f: edited since")
            refused += 1
            (root / "f").rename(tmp_path / "saved")
            assert (tmp_path / "saved").read_bytes() == b"my edit\n"
            (tmp_path / "saved").unlink()
            assert (patchpy.recover(root), read_tree(root)) == ("rolled back", OLD)
        else:
            assert read_tree(root) in ({**tree, "f": b"my edit\n"} for tree in (OLD, NEW))
    assert refused


@pytest.mark.parametrize("name", ["f", "there/name"])
def test_a_file_that_changed_after_the_plan_is_not_overwritten(tmp_path, name):
    write_tree(tmp_path, OLD | {"there/other": b""})

    def meddle(done, total):
        if done == total:
            (tmp_path / name).write_bytes(WEEK.upper())

    with pytest.raises(patchpy.PatchError, match="another program changed it"):
        patchpy.apply(patchpy.parse(PATCH), tmp_path, progress=meddle)
    assert read_tree(tmp_path) == OLD | {"there/other": b"", name: WEEK.upper()}


@pytest.mark.parametrize("last", [b"same\n", b"edit\n"])
def test_an_edit_at_the_end_of_a_large_file_is_noticed(tmp_path, last):
    rest = b"filler\n" * 50_000
    write_tree(tmp_path, {"f": b"old\n" + rest + b"same\n"})
    patch = patchpy.diff_text(b"old\n" + rest, b"new\n" + rest, "f")

    def meddle(done, total):
        (tmp_path / "f").write_bytes(b"old\n" + rest + last)

    with suppress(patchpy.PatchError):
        patchpy.apply(patch, tmp_path, progress=meddle)
    first = b"new\n" if last == b"same\n" else b"old\n"
    assert read_tree(tmp_path) == {"f": first + rest + last}


def test_a_series_writes_each_file_once(tmp_path, monkeypatch):
    renamed, real = [], os.rename
    monkeypatch.setattr(os, "rename", lambda old, new: (renamed.append(new), real(old, new)))
    patches = [patchpy.diff_text(f"{n}\n", f"{n + 1}\n", "f") for n in range(5)]
    patchpy.apply(patches, write_tree(tmp_path, {"f": b"0\n"}))
    assert [os.path.basename(name) for name in renamed].count("f") == 1


def journal(path, home="", version=1):
    item = [path, home, True, f"{len(FEAST)}:{zlib.crc32(FEAST):08x}"]
    fields = {"version": version, "token": "ab", "items": [item], "made": [], "removed": {}}
    return json.dumps(fields).encode() + b"\nstaged\n"


@pytest.mark.parametrize(("mark", "content"), [(b"", WEEK), (b"committed\n", FEAST)])
def test_a_journal_of_version_1_opens(tmp_path, mark, content):
    write_tree(
        tmp_path, {"f": FEAST, ".patchpy-ab-0.old": WEEK, ".patchpy-journal": journal("f") + mark}
    )
    patchpy.recover(tmp_path)
    assert read_tree(tmp_path) == {"f": content}


@pytest.mark.parametrize(
    "text",
    [
        journal("../f"),
        pytest.param(journal("up/f"), marks=links),
        pytest.param(journal("up/f", "up"), marks=links),
        journal(".git/f"),
        journal("f", version=3),
        b"[]\n",
    ],
)
def test_a_journal_reaches_no_further_than_a_patch(tmp_path, text):
    write_tree(tmp_path, {"f": FEAST, ".patchpy-ab-0.old": WEEK})
    files = {
        ".patchpy-journal": text,
        ".patchpy-ab-0.old": WEEK,
        "up": ("link", "..") if b"up/" in text else b"",
        ".git/f": FEAST,
    }
    root = write_tree(tmp_path / "root", files)
    before = read_tree(tmp_path)
    with pytest.raises(patchpy.PatchError):
        patchpy.recover(root)
    assert read_tree(tmp_path) == before


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGBREAK" if os.name == "nt" else "SIGHUP"])
def test_real_signals_in_the_middle_of_a_commit(tmp_path, name):
    program = f"""
import itertools, os, signal
from patchpy.__main__ import main
signal.signal(signal.{name}, signal.SIG_DFL)
real, count = os.rename, itertools.count()
os.rename = lambda *a: (real(*a), next(count) >= 4 and signal.raise_signal(signal.{name}))
main()
"""
    root = write_tree(tmp_path, OLD)
    found = run("apply", cwd=root, stdin=PATCH, command=[sys.executable, "-c", program])
    assert (found, read_tree(root)) == ((128 + getattr(signal, name), b"", b""), OLD)


def test_a_process_that_is_killed_at_each_step_recovers_whole(tmp_path):
    program = f"""
import itertools, os, sys
from patchpy.__main__ import main
step, count = int(sys.argv.pop()), itertools.count()
def guard(real):
    return lambda *a: os.kill(os.getpid(), 9) if next(count) == step else real(*a)
for name in {CALLS}:
    setattr(os, name, guard(getattr(os, name)))
main()
"""
    outcomes = set()
    for step in itertools.count():
        root = write_tree(tmp_path / str(step), OLD)
        status = run("apply", step, cwd=root, stdin=PATCH, command=[sys.executable, "-c", program])[
            0
        ]
        if status == 0:
            break
        assert abs(status) == 9
        if (root / ".patchpy-journal").exists():
            with pytest.raises(patchpy.PatchError, match="patchpy recover"):
                patchpy.apply(patchpy.parse(PATCH), root, dry_run=True)
        outcomes.add(outcome := patchpy.recover(root))
        assert read_tree(root) == (NEW if "completed" in outcomes else OLD), outcome
    assert outcomes == {None, "rolled back", "completed"}


def test_a_name_that_is_too_long_rolls_back(tmp_path):
    write_tree(tmp_path, {"f": b"x\n"})
    with pytest.raises(patchpy.PatchError, match="cannot"):
        patchpy.apply(patchpy.parse(deleting("f", "x") + adding(f"n/{'x' * 300}/y", "y")), tmp_path)
    assert read_tree(tmp_path) == {"f": b"x\n"}


def test_an_unsettled_run_in_a_subfolder_stops_this_one(tmp_path):
    write_tree(tmp_path, {"sub/.patchpy-journal": journal("f")})
    with pytest.raises(patchpy.PatchError, match="sub: a run there is not settled"):
        patchpy.apply(patchpy.parse(adding("sub/deep/new", "x")), tmp_path)


def test_an_unsettled_run_further_up_stops_one_among_its_files(tmp_path):
    files = {"a/b/f": FEAST, "a/b/.patchpy-ab-0.old": WEEK, "a/bc/f": WEEK}
    write_tree(tmp_path, files | {".patchpy-journal": journal("a/b/f", "a/b")})
    patch = patchpy.parse(EDIT)
    for attempt in (
        lambda: patchpy.apply(patch, tmp_path / "a/b"),
        lambda: patchpy.apply(patch, tmp_path / "a/b", dry_run=True),
        lambda: patchpy.recover(tmp_path / "a"),
    ):
        with pytest.raises(
            patchpy.PatchError, match=f"{tmp_path.name}: a run there is not settled"
        ):
            attempt()
    assert patchpy.apply(patch, tmp_path / "a/bc").written
    assert patchpy.recover(tmp_path) == "rolled back"
    assert patchpy.apply(patch, tmp_path / "a/b").written


def test_a_stray_journal_further_up_stops_nothing(tmp_path):
    write_tree(tmp_path, {".patchpy-journal": b"[]\n", "a/f": WEEK})
    assert patchpy.apply(patchpy.parse(EDIT), tmp_path / "a").written


@pytest.mark.parametrize("name", ["plain/name", 'a"b', "a\\b", "a\nb\x7f", "雪", "\udcff"])
def test_the_journal_reads_back_as_it_was_written(name):
    items = [Item(name, "", "0:00000000:100644", None), Item(f"{name}/f", name, None, "1:00000000")]
    removed = {name: Rights(0o2750, (1, 2), (("user.x", b"\0\xff"),))}
    written = Journal("ab", items, [name, "d"], removed, [name])
    assert journals.read(bytes(written), windows=False) == written


def patch_many(root):
    """Enough files for threads to share the removal of their old copies."""
    names = [f"f{number}" for number in range(300)]
    write_tree(root, dict.fromkeys(names, b"x\n") | {"keep": b""})
    return patchpy.apply(patchpy.parse(b"".join(deleting(name, "x") for name in names)), root)


def test_a_large_run_leaves_no_copy_and_no_thread(tmp_path):
    before = set(threading.enumerate())
    assert patch_many(tmp_path)
    assert (read_tree(tmp_path), set(threading.enumerate()) - before) == ({"keep": b""}, set())


def test_a_large_run_needs_no_threads(tmp_path, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert patch_many(tmp_path)
    assert read_tree(tmp_path) == {"keep": b""}


def test_a_copy_that_stays_keeps_the_journal(tmp_path):
    real = os.unlink

    def unlink(path):
        if path.endswith("-150.old"):
            raise OSError(errno.EIO, "Input/output error", path)
        real(path)

    with pytest.MonkeyPatch.context() as patcher:
        patcher.setattr(os, "unlink", unlink)
        with pytest.raises(patchpy.PatchError, match="patchpy recover"):
            patch_many(tmp_path)
    assert (patchpy.recover(tmp_path), read_tree(tmp_path)) == ("completed", {"keep": b""})


@contextmanager
def ctrl_c_at(step):
    """Send a real signal before the nth call."""
    hit = []

    def press(number, name):
        if number == step:
            hit.append(name)
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with before_each_call(press):
        try:
            yield hit
        except KeyboardInterrupt:
            hit.append("heard")
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert hit[1:] == (["heard"] if hit else [])


def failing_at_the_last_mark(real):
    def write(descriptor, data):
        if data == b"committed\n":
            raise OSError(errno.ENOSPC, "No space left")
        return real(descriptor, data)

    return write


def test_ctrl_c_does_not_cut_a_rollback_short(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "write", failing_at_the_last_mark(os.write))
    for step in itertools.count():
        root = write_tree(tmp_path / str(step), OLD)
        with ctrl_c_at(step) as hit, suppress(patchpy.PatchError):
            patchpy.apply(patchpy.parse(PATCH), root)
        assert read_tree(root) == OLD
        if not hit:
            break
    assert step > 40


def test_ctrl_c_does_not_cut_a_recovery_short(tmp_path):
    cut = 0
    for root, _ in interrupted(tmp_path, Killed()):
        for step in itertools.count():  # the first calls only take the lock and read the journal
            before = read_tree(root)
            before.pop(".patchpy-lock", None)  # a kill leaves it on Windows
            with ctrl_c_at(step) as hit:
                patchpy.recover(root)
            if not hit or read_tree(root) != before:
                break
        if hit:
            cut += 1
        assert read_tree(root) in (OLD, NEW)
    assert cut > 20


def test_ctrl_c_while_the_command_loads_is_quiet(tmp_path):
    program = """
import signal, sys
from patchpy.__main__ import main
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda e, a: e == "import" and a[0] == "click" and signal.raise_signal(2))
main()
"""
    assert run("--version", cwd=tmp_path, command=[sys.executable, "-c", program]) == (
        130,
        b"",
        b"",
    )
