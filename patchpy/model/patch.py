"""The change to one file, a commit of such changes, and a series of commits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from patchpy.model.binary import Payload
from patchpy.model.hunk import Hunk

Kind = Literal["added", "deleted", "modified", "renamed", "copied", "retyped"]
Format = Literal["git", "plain", "svn", "hg", "bzr", "cvs", "context", "normal"]

NULL = "/dev/null"
REGULAR, EXECUTABLE, LINK, SUBMODULE = 0o100644, 0o100755, 0o120000, 0o160000

# Git's format cannot say this. Other tools pass over the line; without it, reversing the written
# rename would take away the original.
UNDOES_COPY = b"The next rename undoes a copy.\n"

LETTERS: dict[Kind, str] = {
    "added": "A",
    "modified": "M",
    "deleted": "D",
    "renamed": "R",
    "copied": "C",
    "retyped": "T",
}

MOVES: dict[Kind, str] = {"renamed": "rename", "copied": "copy"}
_UNDONE: dict[Kind, Kind] = {"added": "deleted", "deleted": "added", "copied": "renamed"}


@dataclass(frozen=True)
class FilePatch:
    """The change to one file.

    `source` and `target` are the names as written. `path` and `old_path` lack a recognised
    prefix such as `a/`; an added file has no `old_path`, and hunks without names have "".
    """

    kind: Kind
    path: str
    old_path: str | None
    hunks: tuple[Hunk, ...] = ()
    old_mode: int | None = None
    new_mode: int | None = None
    old_checksum: str | None = None
    new_checksum: str | None = None
    similarity: int | None = None
    is_binary: bool = False
    payloads: tuple[Payload | None, Payload | None] = field(default=(None, None), repr=False)
    # For a retyped file: its deletion and its addition, which is how a patch spells it.
    halves: tuple[FilePatch, ...] = field(default=(), repr=False)
    source: str = field(default="", compare=False, repr=False)
    target: str = field(default="", compare=False, repr=False)
    format: Format = field(default="git", compare=False, repr=False)
    origin: str = field(default="<patch>", compare=False, repr=False)
    line: int = field(default=0, compare=False, repr=False)
    header: bytes = field(default=b"", compare=False, repr=False)
    repairs: tuple[str, ...] = field(default=(), compare=False, repr=False)
    # The leading components that the names show to be a prefix; None if they show nothing.
    level: int | None = field(default=1, compare=False, repr=False)
    undoes_copy: bool = field(default=False, repr=False)

    @property
    def added(self) -> int:
        return sum([hunk.added for hunk in self.hunks])

    @property
    def removed(self) -> int:
        return sum([hunk.removed for hunk in self.hunks])

    def reversed(self) -> FilePatch:
        """The change that undoes this one.

        A copy does not hold the content that a deletion needs. Its reverse is a rename onto
        the original, which the applier allows only if the two are the same.
        """
        kind = "copied" if self.undoes_copy else _UNDONE.get(self.kind, self.kind)
        hunks = tuple(hunk.reversed() for hunk in self.hunks)
        return replace(
            self,
            kind=kind,
            path=self.path if self.old_path is None else self.old_path,
            old_path=None if kind == "added" else self.path,
            hunks=hunks[::-1] if self.halves else hunks,
            old_mode=self.new_mode,
            new_mode=self.old_mode,
            old_checksum=self.new_checksum,
            new_checksum=self.old_checksum,
            payloads=self.payloads[::-1],
            halves=tuple(half.reversed() for half in self.halves[::-1]),
            source=self.target,
            target=self.source,
            undoes_copy=self.kind == "copied",
        )

    def __bytes__(self) -> bytes:
        from patchpy.model.writer import write_file

        return write_file(self)


def usual_edit(
    path: str,
    hunks: tuple[Hunk, ...],
    mode: int | None,
    old_checksum: str | None,
    new_checksum: str | None,
    origin: str,
    line: int,
    header: bytes,
    repairs: tuple[str, ...],
) -> FilePatch:
    """A git edit of a file in place. Most entries are that, and this makes one three times as
    fast as the class does, by leaving the other fields to their defaults."""
    file = object.__new__(FilePatch)
    vars(file).update(
        kind="modified",
        path=path,
        old_path=path,
        hunks=hunks,
        old_mode=mode,
        new_mode=mode,
        old_checksum=old_checksum,
        new_checksum=new_checksum,
        source="a/" + path,
        target="b/" + path,
        origin=origin,
        line=line,
        header=header,
        repairs=repairs,
    )
    return file


def starts_empty(file: FilePatch) -> bool:
    """Whether its one hunk reads "-0,0": the file was empty or absent, or this has no context."""
    return len(file.hunks) == 1 and file.hunks[0].old_start == file.hunks[0].old_count == 0


def ends_empty(file: FilePatch) -> bool:
    return len(file.hunks) == 1 and file.hunks[0].new_start == file.hunks[0].new_count == 0


def with_names(file: FilePatch, old: str, new: str) -> FilePatch:
    is_move = file.kind in MOVES
    return replace(
        file,
        kind="modified" if is_move and old == new else file.kind,
        similarity=None if is_move and old == new else file.similarity,
        path=new,
        old_path=None if file.kind == "added" else old,
        halves=tuple(with_names(half, old, new) for half in file.halves),
        source=NULL if file.kind == "added" else f"a/{old}",
        target=NULL if file.kind == "deleted" else f"b/{new}",
        level=1,
    )


def retyped(deletion: FilePatch, addition: FilePatch) -> FilePatch:
    """Join the two entries with which git turns a file into a link, or back."""
    return replace(
        deletion,
        kind="retyped",
        hunks=deletion.hunks + addition.hunks,
        new_mode=addition.new_mode,
        new_checksum=addition.new_checksum,
        is_binary=deletion.is_binary or addition.is_binary,
        payloads=(None, None),
        halves=(deletion, addition),
        target=addition.target,
        repairs=deletion.repairs + addition.repairs,
    )


@dataclass(frozen=True)
class Patch:
    """One commit or one plain diff. Its renames and copies read the tree as it was before it."""

    files: tuple[FilePatch, ...] = ()
    subject: str | None = None
    author: str | None = None
    date: str | None = None
    message: str | None = None
    commit: str | None = None
    strip: int | None = field(default=None, compare=False, repr=False)  # from a quilt series

    def __post_init__(self) -> None:
        object.__setattr__(self, "files", tuple(self.files))

    def reversed(self) -> Patch:
        return replace(self, files=tuple(file.reversed() for file in self.files[::-1]))

    def __bytes__(self) -> bytes:
        return bytes(PatchSet((self,)))


@dataclass(frozen=True)
class PatchSet:
    """Patches in the order in which they apply. `bytes()` writes them in git's format."""

    patches: tuple[Patch, ...] = ()
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "patches", tuple(self.patches))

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
        from patchpy.model.writer import write_patches

        return write_patches(self.patches)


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
