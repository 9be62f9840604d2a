"""Record a run's system calls, and recover from each state that a loss of power could leave.

The disk of this model promises only what docs/guarantees.md assumes. A write is safe once its file
is synced, and a change of names once its folders are. Of the calls that are not yet safe, any
subset may have reached the disk: a write also in part, a rename only as a whole.
"""

import errno
import itertools
import os
import random
import shutil
from contextlib import contextmanager, suppress
from typing import NamedTuple

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    deleting,
    lacking_on_windows,
    moving,
    read_tree,
    write_tree,
)

import patchpy

pytestmark = [lacking_on_windows("way to sync a folder"), pytest.mark.usefixtures("instant_sync")]

# An edit, a move to a new folder, a folder that a file replaces and the reverse, an emptied folder.
OLD = {"f": WEEK, "dir/gone": b"x\n", "turns": b"x\n", "last/name": b"y\n"}
NEW = {"f": FEAST, "dir": b"file\n", "turns/deep/name": b"y\n"}
PATCH = EDIT + deleting("dir/gone", "x") + adding("dir", "file") + deleting("turns", "x")
PATCH += moving("last/name", "turns/deep/name")
CALLS = ("open", "write", "truncate", "fsync", "rename", "replace", "mkdir", "rmdir", "unlink")
MOST_STATES = 200  # for one moment; only a run that fails to sync has more


class Names(NamedTuple):
    """A call that changes folders: each (folder, name) gets a node, or None if it is removed."""

    entries: dict


class Content(NamedTuple):
    """A call that changes a file: it keeps its first `offset` bytes, and then has `data`."""

    node: int
    offset: int
    data: bytes


class Sync(NamedTuple):
    node: int


class Recording:
    """The calls that changed a tree. Files and folders are nodes, with numbers; the root is 0."""

    def __init__(self, root):
        self.root = os.path.realpath(root)
        self.calls, self.folders, self.names = [], {0}, ["."]
        self.numbers = {os.lstat(root).st_ino: 0}  # an inode's number may be used again
        for path in sorted(root.rglob("*")):
            self.made(path)
            if path.is_file():
                self.calls.append(Content(self.node(path), 0, path.read_bytes()))
        self.start, self.calls = self.calls, []

    def node(self, target):
        return self.numbers[os.stat(target).st_ino]

    def entry(self, path):
        return self.node(os.path.dirname(path)), os.path.basename(path)

    def made(self, path):
        node = self.numbers[os.stat(path).st_ino] = len(self.names)
        self.names.append(os.path.basename(path))
        if os.path.isdir(path):
            self.folders.add(node)
        self.calls.append(Names({self.entry(path): node}))

    def after(self, name, arguments, result):
        target = arguments[0]
        if name == "mkdir" or (name == "open" and arguments[1] & os.O_CREAT):
            self.made(target)
        elif name in ("rename", "replace"):
            new = arguments[1]
            self.calls.append(Names({self.entry(target): None, self.entry(new): self.node(new)}))
        elif name in ("unlink", "rmdir"):
            self.calls.append(Names({self.entry(target): None}))
        elif name == "write":
            offset = os.lseek(target, 0, os.SEEK_CUR) - result
            self.calls.append(Content(self.node(target), offset, bytes(arguments[1][:result])))
        elif name == "truncate":
            self.calls.append(Content(self.node(target), arguments[1], b""))
        elif name == "fsync":
            self.calls.append(Sync(self.node(target)))

    def tree_after(self, calls):
        entries, contents = {}, {}
        for call in self.start + calls:
            if isinstance(call, Names):
                entries.update(call.entries)
            elif isinstance(call, Content):
                kept = contents.get(call.node, b"")[: call.offset].ljust(call.offset, b"\0")
                contents[call.node] = kept + call.data

        def walk(folder, prefix):
            found = {}
            for (parent, name), node in entries.items():
                if parent == folder and node in self.folders:
                    found |= walk(node, f"{prefix}{name}/") or {prefix + name: None}
                elif parent == folder and node is not None:
                    found[prefix + name] = contents.get(node, b"")
            return found

        return walk(0, "")

    def states(self, end):
        """Each tree that a loss of power after the first `end` calls could leave."""
        calls = self.calls[:end]
        choices = [versions_of(call, calls[number:]) for number, call in enumerate(calls)]
        every = list(itertools.islice(itertools.product(*choices), MOST_STATES + 1))
        if len(every) > MOST_STATES:
            chance = random.Random(end)
            every = [[chance.choice(some) for some in choices] for _ in range(MOST_STATES)]
        return [self.tree_after(list(stored)) for stored in every]

    def all_states(self):
        """What may be lost is at its most just before a sync, and at the end."""
        ends = [number for number, call in enumerate(self.calls) if isinstance(call, Sync)]
        seen = set()
        for end in [*ends, len(self.calls)]:
            for tree in self.states(end):
                if (key := frozenset(tree.items())) not in seen:
                    seen.add(key)
                    yield tree


def versions_of(call, later):
    """What the disk may hold of a call, given the calls after it. None is nothing."""
    synced = {other.node for other in later if isinstance(other, Sync)}
    if isinstance(call, Names) and not {folder for folder, _ in call.entries} <= synced:
        return [call, None]
    if isinstance(call, Content) and call.node not in synced:
        return [call, None, call._replace(data=call.data[: len(call.data) // 2])]
    return [call]


@contextmanager
def recorded(root):
    recording = Recording(root)

    def watched(name, real):
        def call(*arguments):
            result = real(*arguments)
            recording.after(name, arguments, result)
            return result

        return call

    with pytest.MonkeyPatch.context() as patcher:
        for name in CALLS:
            patcher.setattr(os, name, watched(name, getattr(os, name)))
        yield recording
    assert recording.tree_after(recording.calls) == read_tree(root), "a call went unrecorded"


def recovered(root, tree):
    """Recover a state. It is "old" or "new" only if recovery does not say the opposite."""
    shutil.rmtree(root)
    try:
        outcome = patchpy.recover(write_tree(root, tree))
    except patchpy.PatchError:
        return "refused"
    if read_tree(root) == OLD and outcome != "completed":
        return "old"
    return "new" if read_tree(root) == NEW and outcome != "rolled back" else "mixed"


def recorded_run(root):
    with recorded(write_tree(root, OLD)) as recording:
        patchpy.apply(patchpy.parse(PATCH), root, fsync=True)
    return recording


def test_each_state_of_a_run_recovers_whole(tmp_path):
    results = [recovered(tmp_path, tree) for tree in recorded_run(tmp_path).all_states()]
    assert (set(results), len(results) > 50) == ({"old", "new"}, True)


def test_a_run_that_has_ended_stays_done(tmp_path):
    recording = recorded_run(tmp_path)
    assert {recovered(tmp_path, tree) for tree in recording.states(len(recording.calls))} == {"new"}


@pytest.mark.parametrize("unsynced", [".new", "journal", ".", "deep"])
def test_the_model_notices_a_sync_that_is_left_out(tmp_path, unsynced):
    recording = recorded_run(tmp_path)
    left_out = [Sync(n) for n, name in enumerate(recording.names) if name.endswith(unsynced)]
    recording.calls = [call for call in recording.calls if call not in left_out]
    assert any(recovered(tmp_path, tree) not in ("old", "new") for tree in recording.all_states())


def test_each_state_of_a_rollback_recovers_whole(tmp_path, monkeypatch):
    def write(descriptor, data, real=os.write):
        if data == b"committed\n":
            raise OSError(errno.ENOSPC, "No space left")
        return real(descriptor, data)

    monkeypatch.setattr(os, "write", write)
    with recorded(write_tree(tmp_path, OLD)) as recording, suppress(patchpy.PatchError):
        patchpy.apply(patchpy.parse(PATCH), tmp_path, fsync=True)
    assert {recovered(tmp_path, tree) for tree in recording.all_states()} == {"old"}


def test_each_state_of_a_recovery_recovers_whole(tmp_path):
    """The run is killed just after it has written a mark, which is then not yet safe."""
    run = recorded_run(tmp_path)
    for end, call in enumerate(run.calls, 1):
        if isinstance(call, Content) and call.data in (b"staged\n", b"committed\n"):
            shutil.rmtree(tmp_path)
            with recorded(write_tree(tmp_path, run.tree_after(run.calls[:end]))) as recording:
                patchpy.recover(tmp_path)
            journal = recording.names.index(".patchpy-journal")
            recording.start.append(Content(journal, call.offset, b""))
            recording.calls.insert(0, call._replace(node=journal))
            assert {recovered(tmp_path, tree) for tree in recording.all_states()} <= {"old", "new"}


def test_an_output_file_is_old_or_new_and_new_once_the_run_has_ended(tmp_path):
    with recorded(write_tree(tmp_path, {"f": WEEK, "out": b"old\n"})) as recording:
        patchpy.apply(patchpy.parse(EDIT), tmp_path, output=tmp_path / "out", fsync=True)
    assert {tree["out"] for tree in recording.all_states()} == {b"old\n", FEAST}
    assert recording.states(len(recording.calls)) == [{"f": WEEK, "out": FEAST}]


def test_without_fsync_recovery_does_not_take_empty_files_for_the_new_ones(tmp_path):
    recording = recorded_run(tmp_path)
    end = [getattr(call, "data", b"") for call in recording.calls].index(b"committed\n") + 1
    assert recovered(tmp_path, recording.tree_after(recording.calls[:end])) == "new"
    torn = recording.tree_after(recording.calls[:end]) | {"f": b""}
    assert (recovered(tmp_path, torn), read_tree(tmp_path)) == ("refused", torn)


def test_without_fsync_recovery_undoes_renames_whose_mark_was_lost(tmp_path):
    recording = recorded_run(tmp_path)
    end = [getattr(call, "data", b"") for call in recording.calls].index(b"committed\n")
    tree = recording.tree_after(recording.calls[:end])
    tree[".patchpy-journal"] = tree[".patchpy-journal"].removesuffix(b"staged\n")
    assert recovered(tmp_path, tree) == "old"
