"""What a file has beside its content, owner and mode: extended attributes, ACLs among them.

Linux keeps a file's ACL in an extended attribute. On Windows, the ACL is the only attribute that
is read. Python offers no way to read either on macOS or the BSDs, so files have none there.
"""

from __future__ import annotations

import os
import sys

from patchpy.tree.base import Attributes

ACL = "system.posix_acl_access"
DEFAULT_ACL = "system.posix_acl_default"  # what a folder hands down to new files in it
WINDOWS_ACL = "ACL"
_SIGNATURES = ("security.ima", "security.evm")  # they vouch for the old content only

if sys.platform == "linux":

    def read(target: int | str) -> Attributes:
        """A value that the user may not read is left out."""
        try:
            names = os.listxattr(target)
        except OSError:  # the disk has no extended attributes
            return ()
        found = []
        for name in sorted(names):
            try:
                if name not in _SIGNATURES:
                    found.append((name, os.getxattr(target, name)))
            except OSError:
                continue
        return tuple(found)

    def write(target: int | str, name: str, value: bytes) -> None:
        os.setxattr(target, name, value)

    def remove(target: int | str, name: str) -> None:
        os.removexattr(target, name)

elif sys.platform == "win32":
    import ctypes

    _SECURITY = ctypes.WinDLL("advapi32", use_last_error=True)
    _DACL = 4  # the part of a security descriptor that says who may do what
    _LARGEST = 66_000  # bytes: an ACL has at most 64 KiB

    def read(target: int | str) -> Attributes:
        buffer, size = ctypes.create_string_buffer(_LARGEST), ctypes.c_ulong()
        if not _SECURITY.GetFileSecurityW(target, _DACL, buffer, _LARGEST, ctypes.byref(size)):
            return ()  # the disk has no ACLs
        length = _SECURITY.GetSecurityDescriptorLength(buffer)
        return ((WINDOWS_ACL, ctypes.string_at(buffer, length)),)

    def write(target: int | str, name: str, value: bytes) -> None:
        if not _SECURITY.SetFileSecurityW(target, _DACL, value):
            raise ctypes.WinError(ctypes.get_last_error())

    def remove(target: int | str, name: str) -> None:
        raise OSError("a file on Windows always has an ACL")

else:

    def read(target: int | str) -> Attributes:
        return ()

    def write(target: int | str, name: str, value: bytes) -> None:
        raise OSError("this system has no extended attributes")

    def remove(target: int | str, name: str) -> None:
        raise OSError("this system has no extended attributes")
