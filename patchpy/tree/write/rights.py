"""Give a new file or folder the rights of the one that it replaces, and never wider ones.

The owner, the group, the extended attributes and the mode are set in that order. Where the system
refuses one, the mode is narrowed so that nobody gains by the change:

    what is lost   what the mode loses                                          example
    the owner      setuid                                                       4755 -> 755
    the group      setgid; what the group and the others did not both have      664 -> 644
    the ACL        what the group, the others and those it named did not all have

For example, a file of mode 600 whose ACL lets one more user write it shows mode 660. Without its
ACL, that mode would let the whole group write it, so it becomes 600.
"""

import errno
import os
import stat
import sys
from contextlib import suppress
from typing import NamedTuple

from patchpy.render.notes.tree import note
from patchpy.tree import attributes
from patchpy.tree.base import Attributes

UNSUPPORTED = (errno.EPERM, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
_ACL_HEADER, _ACL_ENTRY = 4, 8  # bytes; an entry is a kind, permissions and an id: 2, 2 and 4
_ACL_OWNER = 1  # the kind of the owner's entry


class Rights(NamedTuple):
    permissions: int
    owner: tuple[int, int] | None = None  # the user and the group; None if it replaces nothing
    attributes: Attributes = ()


def of(location: str) -> Rights:
    status = os.stat(location)
    owner = status.st_uid, status.st_gid
    return Rights(stat.S_IMODE(status.st_mode), owner, attributes.read(location))


def give(target: int | str, rights: Rights, path: str) -> list[str]:
    """Return warnings about `path` for what could not be kept."""
    permissions, warnings, lost = rights.permissions, list[str](), []
    if rights.owner:
        user, group = _set_owner(target, rights.owner)
        refused = _set_attributes(target, rights.attributes)
        if user != rights.owner[0]:
            permissions &= ~stat.S_ISUID
            lost.append("owner")
        if group != rights.owner[1]:
            permissions = _common_to_all(permissions & ~stat.S_ISGID, rights.attributes)
            lost.append("group")
        if attributes.ACL in refused:
            permissions = _common_to_all(permissions, rights.attributes)
            lost.append("ACL")
        warnings += [note("attribute-lost", path=path, name=name) for name in refused]
    try:
        os.chmod(target, permissions)
    except OSError as error:
        if error.errno not in UNSUPPORTED:  # a disk without permissions, such as FAT
            raise
    if permissions != rights.permissions:
        what, old = " and ".join(lost), rights.permissions
        warnings.append(note("mode-narrowed", path=path, lost=what, old=old, new=permissions))
    return warnings


def _set_owner(target: int | str, owner: tuple[int, int]) -> tuple[int, int]:
    """Return the user and the group that it has in the end. Only root may give a file away."""
    if sys.platform == "win32":
        return owner
    for user in (owner[0], -1):
        if _owner_of(target) == owner:
            return owner
        with suppress(OSError):
            os.chown(target, user, owner[1])
    return _owner_of(target)


def _owner_of(target: int | str) -> tuple[int, int]:
    status = os.stat(target)
    return status.st_uid, status.st_gid


def _set_attributes(target: int | str, wanted: Attributes) -> list[str]:
    """Return the names of those that were refused."""
    inherited, refused = attributes.read(target), []
    for name, value in inherited:
        # The ACL that the folder hands down to new files may name people whom the old one did not.
        if name in (attributes.ACL, attributes.DEFAULT_ACL) and (name, value) not in wanted:
            attributes.remove(target, name)
    # The ACL comes last, since it may take away the right to set the others.
    for name, value in sorted(wanted, key=lambda pair: pair[0] == attributes.ACL):
        if (name, value) not in inherited:
            try:
                attributes.write(target, name, value)
            except OSError:
                refused.append(name)
    return refused


def _common_to_all(permissions: int, found: Attributes) -> int:
    """Leave the group and the others only what everybody but the owner was allowed."""
    common = (permissions >> 3) & permissions & 0o7
    acl = dict(found).get(attributes.ACL, b"")
    for start in range(_ACL_HEADER, len(acl) - _ACL_ENTRY + 1, _ACL_ENTRY):
        if acl[start] != _ACL_OWNER:
            common &= acl[start + 2]
    return (permissions & ~0o77) | (common << 3) | common
