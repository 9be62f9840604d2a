"""A commit of changes to files, and a series of commits."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

from patchpy.model.file import FilePatch, Format, file_sections
from patchpy.model.hunk import Hunk
from patchpy.model.record import Record, replace
from patchpy.model.text import encode, plural

# The lines of a message at which git or GNU patch would start to read a diff. They are written
# with ">" before them, as a mailbox has it for "From ", and the parser takes that off again.
DIFF_IN_MESSAGE = r"diff -|Index: |(?:---|\+\+\+|\*\*\*) \S|[ \t]*(?:@@ -\d|diff --git |\*{15})"
_NEEDS_ESCAPE = r"(?m)^(?=>+From |From \S+ +\w{3} \w{3} |>*(?:" + DIFF_IN_MESSAGE + "))"


class Patch(Record, uncompared="strip"):
    """One commit or one plain diff. Its renames and copies read the tree as it was before it."""

    files: tuple[FilePatch, ...] = ()
    subject: str | None = None
    author: str | None = None
    date: str | None = None
    message: str | None = None
    commit: str | None = None
    strip: int | None = None  # from a quilt series

    def __post_init__(self) -> None:
        vars(self)["files"] = tuple(self.files)

    def reversed(self) -> Patch:
        return replace(self, files=tuple(file.reversed() for file in self.files[::-1]))

    def __bytes__(self) -> bytes:
        return bytes(PatchSet((self,)))

    def __str__(self) -> str:
        return bytes(self).decode(errors="replace")


class PatchSet(Record, uncompared="warnings"):
    """Patches in the order in which they apply. `bytes()` writes them in git's format."""

    patches: tuple[Patch, ...] = ()
    warnings: tuple[str, ...] = ()

    _advice = "; to read a diff, pass text to parse(), or a file to load()"

    def __post_init__(self) -> None:
        # unidiff's PatchSet takes a text, a file or a list of lines.
        patches = (self.patches,) if isinstance(self.patches, str | bytes) else tuple(self.patches)
        if any(isinstance(patch, str | bytes) for patch in patches):
            raise TypeError("expected parsed patches: pass text to parse(), or a file to load()")
        vars(self)["patches"] = patches

    @cached_property
    def files(self) -> tuple[FilePatch, ...]:
        return tuple(file for patch in self.patches for file in patch.files)

    @property
    def added(self) -> int:
        return sum(file.added for file in self.files)

    @property
    def removed(self) -> int:
        return sum(file.removed for file in self.files)

    @property
    def format(self) -> Format | Literal["mixed"]:
        """The kind of diff that was read."""
        formats = {file.format for file in self.files}
        return "mixed" if len(formats) > 1 else next(iter(formats), "git")

    @property
    def repairs(self) -> tuple[str, ...]:
        """What had to be mended to read the input, a line each."""
        return tuple(dict.fromkeys(repair for file in self.files for repair in file.repairs))

    def reversed(self) -> PatchSet:
        """The patches that undo these, last first."""
        return replace(self, patches=tuple(patch.reversed() for patch in self.patches[::-1]))

    def __iter__(self) -> Iterator[Patch]:
        return iter(self.patches)

    def __len__(self) -> int:
        return len(self.patches)

    def __getitem__(self, index: int) -> Patch:
        return self.patches[index]

    def __add__(self, other: object) -> PatchSet:
        if not isinstance(other, PatchSet):
            return NotImplemented
        return PatchSet(self.patches + other.patches, self.warnings + other.warnings)

    def __bytes__(self) -> bytes:
        return b"".join(map(bytes, sections(self.patches)))

    def __str__(self) -> str:
        return bytes(self).decode(errors="replace")


Patches = PatchSet | Patch | FilePatch | Iterable[PatchSet | Patch | FilePatch]


def as_patch_set(patches: Patches) -> PatchSet:
    """Loose entries in a row make one Patch, as they would in one file."""
    if isinstance(patches, PatchSet):
        return patches
    if isinstance(patches, str | bytes) or not isinstance(patches, Patch | FilePatch | Iterable):
        raise TypeError("expected parsed patches: pass text to parse(), or a path to load()")
    groups: list[Patch | list[FilePatch]] = []
    warnings: list[str] = []
    for item in [patches] if isinstance(patches, Patch | FilePatch) else patches:
        if isinstance(item, PatchSet):
            groups += item.patches
            warnings += item.warnings
        elif isinstance(item, Patch):
            groups.append(item)
        elif not isinstance(item, FilePatch):
            raise TypeError(f"expected parsed patches, not {type(item).__name__}")
        elif groups and isinstance(groups[-1], list):
            groups[-1].append(item)
        else:
            groups.append([item])
    parts = (group if isinstance(group, Patch) else Patch(tuple(group)) for group in groups)
    return PatchSet(tuple(parts), tuple(warnings))


def sections(patches: Sequence[Patch]) -> Iterator[bytes | Hunk]:
    """Write a lone plain diff bare, and anything else as a mailbox, which keeps its parts apart."""
    for patch in patches:
        facts = patch.subject, patch.author, patch.date, patch.message, patch.commit
        if len(patches) > 1 or any(facts):
            yield encode(_mail_header(patch))
        for file in patch.files:
            yield from file_sections(file)


def _mail_header(patch: Patch) -> str:
    lines = [f"From {patch.commit or '0' * 40} Mon Sep 17 00:00:00 2001"]
    subject = patch.subject and f"[PATCH] {patch.subject}"
    fields = {"From": patch.author, "Date": patch.date, "Subject": subject}
    lines += [f"{name}: {value}" for name, value in fields.items() if value]
    if not (patch.message or "").isascii():
        lines += ["MIME-Version: 1.0", "Content-Type: text/plain; charset=UTF-8"]
        lines += ["Content-Transfer-Encoding: 8bit"]
    lines += ["", re.sub(_NEEDS_ESCAPE, ">", patch.message)] if patch.message else [""]
    # The count of files tells this separator from a "---" in the message.
    lines += ["---", f" {plural(len(patch.files), 'file')} changed", "", ""]
    return "\n".join(lines)
