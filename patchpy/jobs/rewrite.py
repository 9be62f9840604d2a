"""Write a patch file again with other entries, and as like the old file as it can be.

The text around the entries stays. For the entries, three spellings are tried in this order. Each is
parsed again and must be shown to do just what was planned, so no quirk of a name can make a wrong
patch.

1. Each new entry in the style of the one that it replaces.
2. Git's header on every entry, at the old strip level.
3. Git's header at the level that was given, or else -p1, with a warning. This is needed where the
   names no longer show their level: nothing tells whether a new file x/y/doc/f is meant for -p2.

A patch in a wrapper, such as a Markdown fence, is written as `show` would write it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from patchpy.applier.plan.operations import Operation
from patchpy.jobs import layout, namestyle
from patchpy.jobs.layout import Part, Written
from patchpy.jobs.patchfiles import Member
from patchpy.model import FilePatch, Patch, PatchSet
from patchpy.model.errors import ParseError, PatchError
from patchpy.model.file import with_names
from patchpy.model.names import at_level
from patchpy.model.record import replace
from patchpy.model.text import printable
from patchpy.parser import Settings, read_bytes

_DEEPEST = 32  # strip levels that are tried


class NewEntry(NamedTuple):
    """One entry of the new text."""

    file: FilePatch  # with the tree's paths, and in the direction in which the series applies it
    line: int  # of the old entry in whose place it stands; 0 if the patch had none
    template: Operation | None = None  # what was done for the old entry whose style it takes
    is_kept: bool = False  # it is the old entry at `line`, and keeps its bytes


def kept(operation: Operation) -> NewEntry:
    file = with_names(operation.file, operation.old_path, operation.path)
    return NewEntry(file, operation.given.line, operation, is_kept=True)


def rewritten(
    member: Member,
    old: PatchSet,
    entries: Sequence[NewEntry],
    strip: int | None,
    is_right: Callable[[PatchSet], bool],
    warnings: list[str],
) -> bytes:
    """The new content of `member`, which was parsed as `old`. `strip` is the -p of the run."""
    level = next(level for level in (member.listed.strip, strip, 1) if level is not None)
    entries = sorted(entries, key=lambda entry: entry.line)
    if member.listed.reverse:
        entries = [entry._replace(file=entry.file.reversed()) for entry in entries]
    for text in _spellings(member, old, entries, level, warnings):
        with suppress(ParseError):
            again = read_bytes(text, Settings(member.settings.origin))
            if is_right(member.listed.as_meant(_without_repairs(again))):
                return layout.packed_like(member.data, text)
    why = f"{member.settings.origin}: it fits, but cannot be written so that it does; see -p"
    raise PatchError(printable(why))


def _without_repairs(patches: PatchSet) -> PatchSet:
    """The text that is kept above an entry may need a repair, as its line ends do."""
    clean = (replace(p, files=tuple(replace(f, repairs=()) for f in p.files)) for p in patches)
    return PatchSet(tuple(clean))


def _spellings(
    member: Member, old: PatchSet, entries: Sequence[NewEntry], level: int, warnings: list[str]
) -> Iterator[bytes]:
    as_git = (_as_git(entry, level) for entry in entries)
    if not old.files:
        header = layout.unpacked(member.data)
        line_end = b"\n" if header and not header.endswith(b"\n") else b""
        yield header + line_end + b"".join(one.text for one in as_git)
    elif found := layout.layout_of(member.data, old):
        styled = _in_own_style(entries, found.parts, old, member.listed.reverse)
        yield found.filled(_by_line(entries, styled))
        levels = (entry.template.entry.level if entry.template else level for entry in entries)
        yield found.filled(_by_line(entries, map(_as_git, entries, levels)))
        warnings.append(
            f"{member.listed.name}: its new text is for -p{level}; a recipe must say so"
        )
        yield found.filled(_by_line(entries, as_git))
    else:
        places = _by_line(entries, as_git)
        yield b"".join(_unwrapped(patch, places) for patch in old)


def _as_git(entry: NewEntry, level: int) -> Written:
    return namestyle.with_git_header(entry.file, "a/" * level, "b/" * level)


def _by_line(entries: Sequence[NewEntry], texts: Iterable[Written]) -> dict[int, list[Written]]:
    places: dict[int, list[Written]] = {}
    for entry, written in zip(entries, texts, strict=True):
        places.setdefault(entry.line, []).append(written)
    return places


def _in_own_style(
    entries: Sequence[NewEntry], parts: Mapping[int, Part], old: PatchSet, reverse: bool
) -> Iterator[Written]:
    """GNU patch takes a plain entry for the rest of a git entry above it that has no hunks, such
    as a change of mode. So the entry below such a one needs git's header too."""
    given = {file.line: file for file in old.files}
    is_below_no_hunks = False
    for entry in entries:
        operation = entry.template
        lacks_git_header = is_below_no_hunks and given[entry.line].format != "git"
        if operation is None or (entry.is_kept and not lacks_git_header):
            part = parts[entry.line]
            yield Written(given[entry.line], (part.header + part.body).removesuffix(b"\n") + b"\n")
        else:
            line = operation.given.line
            template = _template(given[line], operation, reverse)
            header = parts[line].header if entry.file.path == operation.path else None
            yield namestyle.restyled(entry.file, template, header, as_git=is_below_no_hunks)
        is_below_no_hunks = not entry.file.hunks


def _template(file: FilePatch, operation: Operation, reverse: bool) -> namestyle.Template:
    """The names in the text are those from before a file was followed to its new place."""
    old_path = operation.moved_from or operation.old_path
    path = old_path if operation.path == operation.old_path else operation.path
    return namestyle.Template(file, *((path, old_path) if reverse else (old_path, path)))


def _unwrapped(patch: Patch, places: Mapping[int, Sequence[Written]]) -> bytes:
    """A mail keeps its author, date, subject and message."""
    own = [entry for file in patch.files for entry in places.get(file.line, ())]
    if not own:
        return b""
    files = tuple(entry.file for entry in own)
    header = bytes(replace(patch, files=files)).removesuffix(b"".join(map(bytes, files)))
    return header + b"".join(entry.text for entry in own)


def level_of(patches: PatchSet, paths: set[str]) -> int | None:
    """The -p with which every entry names one of these paths: 1, which quilt assumes, if that
    will do. None if the entries need different levels."""
    for level in (1, 0, *range(2, _DEEPEST)):
        if all(not paths.isdisjoint(at_level(file, level)) for file in patches.files):
            return level
    return None
