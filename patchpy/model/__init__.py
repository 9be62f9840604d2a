"""Immutable patch objects. Two are equal when they would be written alike."""

from patchpy.model.binary import Payload, checksum, has_checksum
from patchpy.model.file import (
    EXECUTABLE,
    LETTERS,
    LINK,
    NULL,
    REGULAR,
    SUBMODULE,
    FilePatch,
    Format,
    Kind,
    retyped,
)
from patchpy.model.hunk import NO_NEWLINE, Address, Damage, Hunk, Line
from patchpy.model.patch import Patch, PatchSet

__all__ = [
    "EXECUTABLE",
    "LETTERS",
    "LINK",
    "NO_NEWLINE",
    "NULL",
    "REGULAR",
    "SUBMODULE",
    "Address",
    "Damage",
    "FilePatch",
    "Format",
    "Hunk",
    "Kind",
    "Line",
    "Patch",
    "PatchSet",
    "Payload",
    "checksum",
    "has_checksum",
    "retyped",
]
