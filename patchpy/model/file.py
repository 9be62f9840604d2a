"""The change to one file, and its one spelling in git's format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from stat import S_IFMT
from typing import Literal

from patchpy.model.binary import Payload
from patchpy.model.hunk import Hunk, in_position
from patchpy.model.record import Record, replace, unchecked
from patchpy.model.text import encode, quote

Kind = Literal["added", "deleted", "modified", "renamed", "copied", "retyped"]
Format = Literal[
    "git",
    "plain",
    "svn",
    "hg",
    "bzr",
    "cvs",
    "context",
    "normal",
    "merge",
    "envelope",
    "search-replace",
]
REPLIES = ("envelope", "search-replace")  # what coding agents write: no prefixes, no numbers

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


_AS_WRITTEN = (
    "source target format origin line body_line end_line wrappers header repairs level"
    " old_timestamp new_timestamp"
)


# A sound hunk as it was read: the numbers and the heading of its head, its body, added and removed.
Verbatim = tuple[tuple[bytes, ...], bytes, int, int]


def from_verbatim(texts: Iterable[Verbatim], first: int) -> list[Hunk]:
    """Make the hunks that stand in a row from this line of the input on."""
    hunks, position = [], 0
    for (old_start, old, new_start, _, section), body, added, removed in texts:
        old_count = int(old)
        fields = {
            "old_start": int(old_start),
            "old_count": old_count,
            "new_start": int(new_start),
            "new_count": old_count + added - removed,
            "section": section.decode("utf-8", "surrogateescape").strip(),
            "body": body,
            "added": added,
            "removed": removed,
            "line": first + position,
            "position": position,
        }
        hunks.append(unchecked(Hunk, fields))
        position += old_count + added + 1
    return hunks


class _OnRequest:
    """The parser may leave `verbatim` in the place of `hunks`: a summary never needs them made."""

    def __get__(self, file: FilePatch | None, owner: type) -> tuple[Hunk, ...]:
        if file is None or "verbatim" not in (own := vars(file)):
            return ()
        hunks: tuple[Hunk, ...] = own.setdefault("hunks", tuple(from_verbatim(*own["verbatim"])))
        return hunks


class FilePatch(
    Record, uncompared=_AS_WRITTEN, unshown="payloads halves undoes_copy lacks_content raw"
):
    """The change to one file.

    `source` and `target` are the names as written. `path` and `old_path` lack a recognised
    prefix such as `a/`; an added file has no `old_path`, and hunks without names have "".
    """

    kind: Kind
    path: str
    old_path: str | None
    hunks: tuple[Hunk, ...] = _OnRequest()  # type: ignore[assignment]
    old_mode: int | None = None
    new_mode: int | None = None
    old_checksum: str | None = None
    new_checksum: str | None = None
    similarity: int | None = None
    is_binary: bool = False
    payloads: tuple[Payload | None, Payload | None] = (None, None)
    # For a retyped file: its deletion and its addition, which is how a patch spells it.
    halves: tuple[FilePatch, ...] = ()
    source: str = ""
    target: str = ""
    format: Format = "git"
    origin: str = "<patch>"
    line: int = 0
    header: bytes = b""
    repairs: tuple[str, ...] = ()
    # The leading components that the names show to be a prefix; None if they show nothing.
    level: int | None = 1
    undoes_copy: bool = False
    # A deletion that does not spell out what it deletes, or the reverse of one.
    lacks_content: bool = False
    old_timestamp: str | None = None  # whatever follows the name, such as "(revision 4)" too
    new_timestamp: str | None = None
    raw: bytes = b""  # all of a merge's entry, which has no other form
    # The entry fills the input's lines from `line` up to `end_line`, which is the first below it.
    # Its hunks or payloads start at `body_line`. Both are 0 if it was not parsed.
    body_line: int = 0
    end_line: int = 0
    # What came off the input before these lines were counted, such as "compression" or "fence".
    wrappers: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        vars(self)["hunks"] = tuple(in_position(self.hunks))

    @property
    def patch_line(self) -> int | None:
        return self.line or None

    def __str__(self) -> str:
        return bytes(self).decode(errors="replace")

    @cached_property
    def added(self) -> int:
        return sum([hunk.added for hunk in self.hunks])

    @cached_property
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
            old_timestamp=self.new_timestamp,
            new_timestamp=self.old_timestamp,
            undoes_copy=self.kind == "copied",
        )

    def __bytes__(self) -> bytes:
        return b"".join(map(bytes, file_sections(self)))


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


def changes_type(old_mode: int | None, new_mode: int | None) -> bool:
    """Whether both modes are known, and of different types, such as a file's and a link's."""
    return bool(old_mode and new_mode and S_IFMT(old_mode) != S_IFMT(new_mode))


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
        end_line=addition.end_line,
        repairs=deletion.repairs + addition.repairs,
    )


def file_sections(file: FilePatch) -> Iterator[bytes | Hunk]:
    if file.raw:
        yield file.raw
        return
    for part in file.halves or (file,):
        if part.undoes_copy:
            yield UNDOES_COPY
        if part.path:
            yield encode("".join([line + "\n" for line in _file_header(part)]))
        if part.payloads[0]:
            yield from (bytes(payload) for payload in part.payloads if payload)
        yield from part.hunks


def _file_header(file: FilePatch) -> Iterator[str]:
    old, new = _name(f"a/{file.old_path or file.path}", file), _name(f"b/{file.path}", file)
    yield f"diff --git {old} {new}"
    if file.kind == "added":
        old = "/dev/null"
        yield f"new file mode {file.new_mode:06o}"
    elif file.kind == "deleted":
        new = "/dev/null"
        yield f"deleted file mode {file.old_mode:06o}"
    elif file.old_mode != file.new_mode:
        yield f"old mode {file.old_mode:06o}"
        yield f"new mode {file.new_mode:06o}"
    if verb := MOVES.get(file.kind):
        if file.similarity is not None:
            yield f"similarity index {file.similarity}%"
        yield f"{verb} from {quote(file.old_path or '')}"
        yield f"{verb} to {quote(file.path)}"
    elif file.similarity is not None:
        yield f"dissimilarity index {100 - file.similarity}%"
    if file.old_checksum and file.new_checksum:
        mode = f" {file.old_mode:06o}" if file.old_mode and file.old_mode == file.new_mode else ""
        yield f"index {file.old_checksum}..{file.new_checksum}{mode}"
    if file.is_binary:
        yield "GIT binary patch" if file.payloads[0] else f"Binary files {old} and {new} differ"
    elif file.hunks:
        # A tab after a name with a space tells GNU patch where the name ends.
        yield f"--- {old}\t" if " " in old else f"--- {old}"
        yield f"+++ {new}\t" if " " in new else f"+++ {new}"


def _name(name: str, file: FilePatch) -> str:
    """Git leaves spaces bare. They are quoted here where git or GNU patch could not read that."""
    is_unclear = name.endswith(" ") or (" " in name and not file.hunks)
    return f'"{name}"' if is_unclear and quote(name) == name else quote(name)
