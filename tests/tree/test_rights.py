"""Patching keeps a file's rights where the system allows, and never opens it to more people."""

import errno
import os
import stat
import struct
import subprocess
import sys

import pytest
from faults import failing, kill_before_the_last_mark, killed_before
from support import (
    COMMAND,
    EDIT,
    FEAST,
    WEEK,
    adding,
    deleting,
    lacking_on_windows,
    modes,
    moving,
    read_tree,
    windows,
    write_tree,
)

import patchpy
from patchpy.tree import attributes

ACL, DEFAULT_ACL = "system.posix_acl_access", "system.posix_acl_default"
as_root = pytest.mark.skipif(os.name == "nt" or os.geteuid() != 0, reason="needs root")


def acl(*, named, group, others):
    """The owner may read and write, and the user 1234 has the permissions `named`."""
    entries = [(1, 6, -1), (2, named, 1234), (4, group, -1), (16, named | group, -1)]
    return struct.pack("<I", 2) + b"".join(
        struct.pack("<HHi", *entry) for entry in [*entries, (32, others, -1)]
    )


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except (OSError, AttributeError):
        pytest.skip(f"this disk has no {name}")


def rights(path):
    status = os.stat(path)
    names = os.listxattr(path) if hasattr(os, "listxattr") else []
    found = {name: os.getxattr(path, name) for name in names}
    return stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid, found


def patch(root, text=EDIT, **options):
    return patchpy.apply(patchpy.parse(text), root, **options).warnings


@pytest.fixture
def file(tmp_path):
    return write_tree(tmp_path, {"f": WEEK}) / "f"


def test_attributes_and_the_acl_are_kept_by_an_edit_a_backup_and_a_rename(tmp_path, file):
    set_attribute(file, "user.origin", b"\0upstream")
    set_attribute(file, ACL, acl(named=6, group=0, others=0))
    before = rights(file)
    assert patch(tmp_path, backup=True) == patch(tmp_path, moving("f", "sub/g")) == ()
    assert rights(tmp_path / "sub/g") == rights(tmp_path / "f.orig") == before


def test_a_file_does_not_gain_the_default_acl_of_its_folder(tmp_path, file):
    file.chmod(0o640)
    before = rights(file)
    set_attribute(tmp_path, DEFAULT_ACL, acl(named=6, group=4, others=0))
    patch(tmp_path, EDIT + adding("new", "x"))
    assert (rights(file), ACL in rights(tmp_path / "new")[3]) == (before, True)


@pytest.mark.parametrize(
    ("entries", "mode"),
    [
        ({"named": 6, "group": 0, "others": 0}, 0o600),
        ({"named": 6, "group": 4, "others": 4}, 0o644),
        ({"named": 0, "group": 4, "others": 4}, 0o600),  # the one user who may not read it
    ],
)
def test_without_its_acl_a_file_is_open_only_as_far_as_it_was_to_all(
    tmp_path, file, monkeypatch, entries, mode
):
    set_attribute(file, ACL, acl(**entries))
    old = rights(file)[0]
    monkeypatch.setattr(os, "setxattr", failing(errno.ENOTSUP))
    assert patch(tmp_path) == (
        f"f: cannot keep its attribute {ACL}",
        f"f: cannot keep its ACL, so its mode is {mode:o}, not {old:o}",
    )
    assert (rights(file)[0], file.read_bytes()) == (mode, FEAST)


def test_an_attribute_that_the_disk_gives_every_file_is_not_set_again(tmp_path, file, monkeypatch):
    monkeypatch.setattr(attributes, "read", lambda _: (("security.selinux", b"label"),))
    monkeypatch.setattr(attributes, "write", failing(errno.ENOTSUP))
    monkeypatch.setattr(attributes, "remove", failing(errno.EACCES))
    assert patch(tmp_path) == ()


def test_a_label_that_the_disk_gives_only_new_files_stays(tmp_path, file, monkeypatch):
    def read(target):
        return (("security.selinux", b"label"),) if isinstance(target, int) else ()

    monkeypatch.setattr(attributes, "read", read)
    monkeypatch.setattr(attributes, "remove", failing(errno.EACCES))
    assert patch(tmp_path) == ()


@pytest.mark.parametrize("call", ["listxattr", "getxattr"])
def test_attributes_that_cannot_be_read_do_not_stop_a_run(tmp_path, file, monkeypatch, call):
    set_attribute(file, "user.origin", b"upstream")
    monkeypatch.setattr(os, call, failing(errno.EACCES))
    assert (patch(tmp_path), file.read_bytes()) == ((), FEAST)


@as_root
def test_a_signature_of_the_old_content_is_not_kept(tmp_path, file):
    set_attribute(file, "security.ima", b"\x01" + bytes(20))
    patch(tmp_path)
    assert "security.ima" not in rights(file)[3]


@as_root
def test_root_keeps_the_owner_and_setuid(tmp_path, file):
    os.chown(file, 1234, 5678)
    file.chmod(0o6750)
    assert (patch(tmp_path), rights(file)[:3]) == ((), (0o6750, 1234, 5678))


@as_root
def test_a_file_does_not_pass_to_the_group_of_a_setgid_folder(tmp_path, file):
    os.chown(tmp_path, -1, 5678)
    tmp_path.chmod(0o2775)
    before = rights(file)
    assert (patch(tmp_path), rights(file)) == ((), before)


@as_root
@pytest.mark.parametrize(
    ("owner", "is_member", "old", "new", "lost"),
    [
        ((1234, 0), False, 0o4755, 0o755, "owner"),
        ((1234, 5678), True, 0o6770, 0o2770, "owner"),
        ((1234, 5678), True, 0o664, 0o664, None),
        ((0, 5678), False, 0o2775, 0o755, "group"),
        ((0, 5678), False, 0o640, 0o600, "group"),
        ((0, 5678), False, 0o604, 0o600, "group"),  # the old group would now be among the others
        ((1234, 5678), False, 0o6755, 0o755, "owner and group"),
    ],
)
def test_a_user_who_cannot_keep_the_owner_narrows_the_mode(
    tmp_path, file, monkeypatch, owner, is_member, old, new, lost
):
    def chown(target, user, group, real=os.chown):
        if user not in (-1, 0) or not (is_member or group == 0):
            failing(errno.EPERM)()
        real(target, user, group)

    os.chown(file, *owner)
    file.chmod(old)
    monkeypatch.setattr(os, "chown", chown)
    said = (f"f: cannot keep its {lost}, so its mode is {new:o}, not {old:o}",) if lost else ()
    assert (patch(tmp_path), rights(file)[:3]) == (said, (new, 0, 5678 if is_member else 0))


@modes
def test_a_private_file_is_private_while_it_is_written(tmp_path, file, monkeypatch):
    def write(descriptor, data, real=os.write):
        seen[bytes(data)] = stat.S_IMODE(os.fstat(descriptor).st_mode)
        return real(descriptor, data)

    seen = {}
    file.chmod(0o640)
    monkeypatch.setattr(os, "write", write)
    patch(tmp_path)
    assert seen[FEAST] == 0o600


def test_a_disk_without_permissions_takes_a_patch(tmp_path, file, monkeypatch):
    monkeypatch.setattr(os, "chmod", failing(errno.ENOTSUP))
    assert (patch(tmp_path), file.read_bytes()) == ((), FEAST)


def test_a_mode_that_cannot_be_set_for_another_reason_fails_the_run(tmp_path, file, monkeypatch):
    monkeypatch.setattr(os, "chmod", failing(errno.EIO))
    with pytest.raises(patchpy.PatchError, match="f: cannot write"):
        patch(tmp_path)
    assert read_tree(tmp_path) == {"f": WEEK}


@modes
@pytest.mark.parametrize("is_recovery_killed", [False, True])
@pytest.mark.parametrize("more", [b"", adding("d", "a file in its place")])
def test_a_folder_comes_back_with_its_rights(tmp_path, more, is_recovery_killed):
    write_tree(tmp_path, {"d/e/f": b"x\n"})
    if os.geteuid() == 0:
        os.chown(tmp_path / "d", 1234, 5678)
    (tmp_path / "d").chmod(0o2750)
    set_attribute(tmp_path / "d", DEFAULT_ACL, acl(named=7, group=5, others=0))
    before = rights(tmp_path / "d"), rights(tmp_path / "d/e")
    kill_before_the_last_mark(tmp_path, deleting("d/e/f", "x") + more)
    if is_recovery_killed:
        with killed_before("chmod" if more else "rename", lambda *_: True):
            patchpy.recover(tmp_path)
    assert patchpy.recover(tmp_path) == "rolled back"
    assert (rights(tmp_path / "d"), rights(tmp_path / "d/e")) == before


@modes
def test_an_output_keeps_its_own_rights(tmp_path, file):
    output = write_tree(tmp_path, {"out": b""}) / "out"
    if os.geteuid() == 0:
        os.chown(output, 1234, 5678)
    file.chmod(0o600)
    set_attribute(output, ACL, acl(named=6, group=0, others=4))
    before = rights(output)
    assert (patch(tmp_path, output=output), rights(output)) == ((), before)


@modes
@pytest.mark.parametrize(("source", "mode"), [(0o600, 0o600), (0o4750, 0o640), (0o777, 0o644)])
def test_a_new_output_is_as_private_as_its_source(tmp_path, file, source, mode):
    file.chmod(source)
    patch(tmp_path, output=tmp_path / "out")
    assert rights(tmp_path / "out")[0] == mode


@lacking_on_windows("/dev/stdout")
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
@pytest.mark.parametrize(("verb", "output"), [("show", EDIT), ("apply", FEAST)])
def test_standard_output_is_written_through_and_not_replaced(tmp_path, file, name, verb, output):
    write_tree(tmp_path, {"log": b"earlier\n", "link": ("link", "/dev/stdout")})
    with (tmp_path / "log").open("ab") as log:
        words = [*COMMAND, verb, "-o", name]
        subprocess.run(words, cwd=tmp_path, input=EDIT, stdout=log, check=True)
        assert os.path.samestat(os.fstat(log.fileno()), os.stat(tmp_path / "log"))
    written = (tmp_path / "log").read_bytes()
    assert written.startswith(b"earlier\n") and written.endswith(output)


@lacking_on_windows("/dev/fd")
def test_a_descriptor_is_synced_if_it_can_be(tmp_path, file, monkeypatch):
    def fsync(descriptor, real=os.fsync):
        synced.append(descriptor)
        real(descriptor)

    synced, (reader, writer) = [], os.pipe()
    monkeypatch.setattr(os, "fsync", fsync)
    patch(tmp_path, output=f"/dev/fd/{writer}", fsync=True)
    os.close(writer)
    with open(reader, "rb") as stream:
        assert (stream.read(), synced) == (FEAST, [writer])


@lacking_on_windows("/dev/fd")
@pytest.mark.parametrize("name", ["/dev/fd/" + "9" * 30, "/dev/fd/.", "new/"])
def test_an_output_that_is_no_file_and_no_descriptor_is_an_error(cli, file, name):
    assert cli("apply", "-o", name, stdin=EDIT)[0] == 2


def test_an_output_may_be_named_by_a_number(cli, tmp_path, file):
    write_tree(tmp_path, {"1": b""})
    assert (cli("apply", "-o", "1", stdin=EDIT)[0], (tmp_path / "1").read_bytes()) == (0, FEAST)


@windows
def test_windows_gives_the_new_file_the_acl_of_the_old_one(tmp_path, file, monkeypatch):
    ((name, value),) = attributes.read(str(file))
    attributes.write(str(file), name, value)
    with pytest.raises(OSError):  # what a damaged journal may hold
        attributes.write(str(file), name, value[:4] + b"\xff" * 16)

    def read(target, real=attributes.read):
        return () if target.endswith(".new") else real(target)

    written = []
    monkeypatch.setattr(attributes, "read", read)
    monkeypatch.setattr(attributes, "write", lambda *call: written.append(call[1:]))
    before = read(str(file))
    assert (patch(tmp_path), tuple(written)) == ((), before)


@pytest.mark.skipif(sys.platform == "win32", reason="is about the other systems")
def test_a_file_that_cannot_be_removed_keeps_its_mode_for_its_other_links(tmp_path, monkeypatch):
    write_tree(tmp_path, {"f": WEEK})
    os.link(tmp_path / "f", tmp_path / "cached")
    monkeypatch.setattr(os, "unlink", failing(errno.EACCES))
    with pytest.raises(patchpy.PatchError, match="patchpy recover"):
        patch(tmp_path)
    assert rights(tmp_path / "cached")[0] == 0o644
