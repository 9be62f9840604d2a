"""Turn the facts gathered about one file into a FilePatch."""

from __future__ import annotations

from collections.abc import Sequence
from stat import S_IFMT

from patchpy.model import NULL, REGULAR, FilePatch, Hunk, Kind
from patchpy.model.file import EXECUTABLE, MOVES, REPLIES, UNDOES_COPY, retyped
from patchpy.model.hunk import context_of, has_numbers, lines_before, make_hunk, sides
from patchpy.model.names import common_level
from patchpy.model.record import replace
from patchpy.model.text import decode, split_lines
from patchpy.parser import names
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Draft, Log


def states_change(draft: Draft, log: Log, *, is_last: bool) -> bool:
    """False for a header that has no change under it, which the account then names."""
    if draft.hunks or draft.is_binary or draft.format in ("merge", *REPLIES):
        return True
    if draft.format == "svn" and any(map(names.means_absent, draft.stamps)):
        draft.kind = "added" if names.means_absent(draft.stamps[0]) else "deleted"
        return not draft.has_properties or draft.old_mode != draft.new_mode
    # `git diff -D` leaves the lines out, and its checksum stands for them.
    draft.lacks_content = draft.kind == "deleted" and draft.has_content
    if draft.is_whole or draft.lacks_content:
        return True
    if draft.has_properties or draft.format in ("svn", "bzr", "hg", "cvs"):
        return False
    if (
        draft.kind != "modified"
        or draft.old_mode != draft.new_mode
        or draft.target == NULL
        or (is_last and (draft.source or draft.git_names))
    ):
        log.lose(max(draft.lines) + 1, "cut-off-header", line=draft.line)
    return False


def finish(draft: Draft, log: Log) -> FilePatch:
    source, target = names.written_names(draft)
    if draft.git_names and not _agree(draft.git_names, source, target):
        log.warn(draft.line, "other-git-name", name=draft.git_names[1])
    draft.hunks = [hunk for hunk in draft.hunks if hunk.body]
    if draft.kind == "modified" and NULL in (source, target) and any(map(_is_edit, draft.hunks)):
        log.repair(draft.line, "null-above-edit")
        source = target = target if source == NULL else source
    _settle_kind(draft, source, target, log)
    level, old_path, path = names.paths(draft, source, target)
    kind = draft.kind
    hunks = _in_order(draft.hunks, log)
    if draft.raw or draft.format in REPLIES:
        hunks = tuple(replace(hunk, is_verbatim=False) for hunk in hunks)
    file = FilePatch(
        kind=kind,
        path=path,
        old_path=None if kind == "added" else old_path,
        hunks=hunks,
        old_mode=draft.old_mode,
        new_mode=draft.new_mode,
        old_checksum=draft.old_checksum,
        new_checksum=draft.new_checksum,
        similarity=draft.similarity,
        is_binary=draft.is_binary,
        payloads=draft.payloads,
        source=source,
        target=target,
        format=draft.format,
        origin=log.settings.origin,
        line=draft.line,
        body_line=draft.body_line or draft.end_line,
        end_line=draft.end_line,
        wrappers=log.wrappers,
        header=draft.header,
        repairs=log.take_repairs(),
        level=level,
        undoes_copy=kind == "renamed" and UNDOES_COPY + b"diff " in draft.header,
        lacks_content=draft.lacks_content,
        old_timestamp=decode(draft.stamps[0]) or None,
        new_timestamp=decode(draft.stamps[1]) or None,
        raw=draft.raw or (_as_remerged(draft) if draft.format == "merge" else b""),
    )
    is_retyped = file.old_mode and file.new_mode and S_IFMT(file.old_mode) != S_IFMT(file.new_mode)
    return _in_halves(file) if is_retyped else file


def _is_edit(hunk: Hunk) -> bool:
    """A whole file's hunk has no context, and no mistake in it looks like this."""
    is_inside = min(hunk.added, hunk.removed) > 0 or min(hunk.old_start, hunk.new_start) > 1
    return is_inside and hunk.old_count > hunk.removed and not (hunk.damage or hunk.address)


def _agree(stated: tuple[str, str], source: str, target: str) -> bool:
    """Whether git's first line is for the same file. Only a new one can land in a wrong folder."""
    if source == NULL != stated[1]:
        short, long = sorted(
            ("/" + name.removeprefix("b/") for name in (stated[1], target)), key=len
        )
        return long.endswith(short) or common_level(stated[1], target) == 1
    files = {name.rpartition("/")[2] for name in stated}
    return any(name.rpartition("/")[2] in files for name in (source, target))


def _as_remerged(draft: Draft) -> bytes:
    """Only its "remerge" line tells that such an entry is not for any tree."""
    return b"".join([draft.header[draft.header.rfind(b"diff --git ") :], *map(bytes, draft.hunks)])


def _in_halves(file: FilePatch) -> FilePatch:
    """Mercurial turns a link into a file, or back, in one entry. Its hunk has all of both."""
    if file.kind != "modified" or len(file.hunks) != 1:
        raise Broken(file.line, "this change between a link and a file does not show their content")
    hunk = file.hunks[0]
    old, new = (
        (make_hunk(0, 0, [(sign, line) for line in split_lines(side)], line=hunk.line),)
        * bool(side)
        for sign, side in zip("-+", sides(hunk), strict=True)
    )
    bare = replace(file, old_checksum=None, new_checksum=None)
    return retyped(
        replace(bare, kind="deleted", hunks=old, new_mode=None, target=NULL),
        replace(bare, kind="added", hunks=new, old_path=None, old_mode=None, source=NULL),
    )


def _settle_kind(draft: Draft, source: str, target: str, log: Log) -> None:
    kind = draft.kind
    if kind == "modified" and source != target and NULL in (source, target):
        kind = "added" if source == NULL else "deleted"
    elif kind == "modified" and len(draft.hunks) == 1:
        kind = _kind_by_hints(draft)
    if kind in MOVES and draft.similarity == 100 and not draft.has_payloads:
        draft.is_binary = draft.is_binary and draft.old_checksum != draft.new_checksum
    draft.kind = kind
    _check(draft, log)
    if kind == "added":
        draft.old_mode, draft.new_mode = None, draft.new_mode or REGULAR
    elif kind == "deleted":
        draft.old_mode, draft.new_mode = draft.old_mode or REGULAR, None
    elif draft.new_mode and not draft.old_mode:
        draft.old_mode = REGULAR if draft.new_mode & 0o100 else EXECUTABLE
    elif not draft.new_mode:
        draft.old_mode = draft.new_mode = None


def _kind_by_hints(draft: Draft) -> Kind:
    """A side without lines is no file if its time stamp or its checksum says so."""
    hunk, sums = draft.hunks[0], (draft.old_checksum, draft.new_checksum)
    old_absent, new_absent = (
        names.means_absent(stamp) or not (checksum or "?").strip("0")
        for stamp, checksum in zip(draft.stamps, sums, strict=True)
    )
    # Older Subversion has "(revision 0)" on both sides of a new file.
    if old_absent and not hunk.old_count and (draft.format == "svn" or not new_absent):
        return "added"
    if not hunk.new_count and ((new_absent and not old_absent) or draft.says_deleted):
        return "deleted"
    return "modified"


def _check(draft: Draft, log: Log) -> None:
    for hunk in draft.hunks if draft.format != "merge" else ():
        if draft.kind == "added" and hunk.old_count:
            raise Broken(hunk.line, "the hunk of a new file has context or removed lines")
        if draft.kind == "deleted" and hunk.new_count:
            raise Broken(hunk.line, "the hunk of a deleted file has context or added lines")
    if draft.kind in ("added", "deleted") and len(draft.hunks) > 1 and draft.format != "merge":
        raise Broken(draft.hunks[1].line, f"a file that is {draft.kind} can have one hunk only")
    if draft.kind in MOVES and not (draft.moved_from and draft.moved_to):
        raise Broken(draft.line, "a rename or copy needs both its 'from' and its 'to' line")


def _in_order(hunks: list[Hunk], log: Log) -> tuple[Hunk, ...]:
    """Sort sound hunks by their numbers; give damaged ones numbers that agree with each other."""
    last, late = 0, None
    for hunk in hunks:
        if not has_numbers(hunk) or (hunk.damage and hunk.damage.miscounted):
            return _renumbered(hunks)
        if hunk.old_start < last:
            late = late or hunk
        last = hunk.old_start
    if late and (ordered := log.settings.rules.order(hunks)) != hunks:
        log.repair(late.line, "reordered")
        return _renumbered(ordered)
    return tuple(hunks)


def _renumbered(hunks: Sequence[Hunk]) -> tuple[Hunk, ...]:
    numbered = []
    end = growth = 0
    for hunk in hunks:
        index = lines_before(hunk.old_start, hunk.old_count)
        if not has_numbers(hunk):
            # Other tools hold a hunk for line 1 to the top of the file, so only those go there.
            lead, trail = context_of(hunk)
            index = end or int(lead > 0 and lead >= trail)
        old, new = index + (hunk.old_count > 0), max(0, index + growth) + (hunk.new_count > 0)
        numbered.append(replace(hunk, old_start=old, new_start=new))
        end, growth = index + hunk.old_count, growth + hunk.new_count - hunk.old_count
    return tuple(numbered)
