"""Decide which names a patch may use. The rules read no disk, so any system can test them all.

A name is refused if it is too long, then if it leaves the root (`/etc/x`, `C:/x`, `../x`), then if
one of its parts is forbidden: `.git` in any spelling that some disk takes for it (`.GIT`, `git~1`),
a name that transactions use, or on Windows one that cannot be a file's (`CON`, `a:b`).
"""

from __future__ import annotations

import re

from patchpy.model.errors import UnsafePathError

RESERVED = ".patchpy-"  # the journal, the lock and staged files
_LONGEST = 4096  # characters; no system takes a longer path

_DEVICE = r"(?i)(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\..*)?"
# HFS+ ignores these characters when it compares names.
_IGNORED = "[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]"


def escapes(name: str) -> str | None:
    """Say how a name leaves the root, if it does, on any system."""
    if name.startswith(("/", "\\")):
        return "it is absolute; -p N drops its first N parts"
    if name[1:3] in (":/", ":\\") and name[0].isalpha():
        return "it names a drive; -p N drops its first N parts"
    if ".." in name and ".." in name.replace("\\", "/").split("/"):
        return "it goes up with '..'"
    return None


def components(name: str, *, windows: bool) -> list[str]:
    """Split a name from a patch, or raise UnsafePathError."""
    parts = [part for part in name.split("/") if part and part != "."]
    if len(name) > _LONGEST:
        raise UnsafePathError(name[:60] + "...", f"it has over {_LONGEST} characters")
    if reason := escapes(name) or (None if parts else "it names no file"):
        raise UnsafePathError(name, reason)
    # Most names have nothing that `forbidden` looks for.
    is_plain = name.isascii() and not (windows or "/." in "/" + name or "~" in name or "\0" in name)
    for part in () if is_plain else parts:
        if reason := forbidden(part, windows=windows):
            raise UnsafePathError(name, reason)
    return parts


def forbidden(part: str, *, windows: bool) -> str | None:
    """Say why one component may not be written, if so."""
    if "\0" in part:
        return "it has a NUL character"
    if part[0] == "." or "~" in part or not part.isascii():
        # NTFS drops trailing dots and spaces, reads ":" as a stream, and has short names.
        alias = fold(part).partition(":")[0].partition("\\")[0].rstrip(". ")
        if alias in (".git", "git~1"):
            return "it enters .git"
        if alias.startswith(RESERVED) or (windows and alias.startswith("patchp~")):
            return f"names that start with {RESERVED} are kept for transactions"
    return windows_objection(part) if windows else None


def windows_objection(part: str) -> str | None:
    if ":" in part:
        return "on Windows, ':' names a drive or a stream"
    if re.search(r'[<>"|?*\\\x00-\x1f]', part):
        return "Windows does not allow one of its characters"
    if part.endswith((".", " ")):
        return "Windows drops a dot or a space at the end of a name"
    if re.fullmatch(_DEVICE, part):
        return f"on Windows, {part} is a device"
    return None


def fold(name: str) -> str:
    """The form in which a disk that ignores case, and Unicode composition, compares names."""
    if name.isascii():
        return name.lower()
    import unicodedata

    return unicodedata.normalize("NFD", re.sub(_IGNORED, "", name)).lower()


def with_executable(permissions: int, executable: bool) -> int:
    """Let whoever may read a file run it, or nobody."""
    return permissions | (permissions & 0o444) >> 2 | 0o100 if executable else permissions & ~0o111
