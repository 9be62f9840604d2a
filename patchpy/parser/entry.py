"""Turn the facts gathered about one file, its `Draft`, into a FilePatch.

1. `states_change`: a header without hunks is a change only if it says so, as a rename does.
2. The kind is what git's lines say. Else a side is absent if it is named /dev/null, or if it has
   no lines and its time stamp or checksum says so.
3. A header that contradicts itself or its hunks is refused, since either half could be the
   mistake. The one exception is /dev/null above hunks that plainly edit a file.
4. The hunks are put in order, and the names are resolved.

    --- a/f    1970-01-01 00:00:00 +0000      This adds f, by rule 2. With a line of context
    +++ b/f    2024-05-06 07:08:09 +0000      in its hunk, it would be an edit of an old file.
    @@ -0,0 +1 @@
    +x
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from patchpy.model import NULL, REGULAR, FilePatch, Hunk, Kind
from patchpy.model.file import EXECUTABLE, MOVES, UNDOES_COPY, changes_type, retyped
from patchpy.model.hunk import context_of, has_numbers, lines_before, make_hunk, sides, with_body
from patchpy.model.names import common_level
from patchpy.model.record import replace
from patchpy.model.text import decode, split_lines
from patchpy.parser import names
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Draft, Log

_DIRTY_SUBMODULE = rb"-(Subproject commit [0-9a-f]{40,64})\n\+\1-dirty\n"


def states_change(draft: Draft, log: Log, *, is_last: bool) -> bool:
    """False for a header that has no change under it, which is then named as unparsed text."""
    if draft.hunks:
        # A submodule that only has local edits: git writes no checksums for it, and no content.
        if not draft.old_checksum and re.fullmatch(_DIRTY_SUBMODULE, draft.hunks[0].body):
            log.warn(draft.line, "dirty-submodule", name=draft.target)
            return False
        return True
    # `git diff -D` leaves the lines out, and its checksum stands for them.
    is_bare_deletion = draft.kind == "deleted" and draft.has_content
    if draft.is_binary or draft.is_whole or is_bare_deletion or draft.format == "merge":
        draft.lacks_content = is_bare_deletion and not draft.is_binary
        return True
    # These programs write a header for a file in which nothing changes that a diff can show.
    if draft.format not in ("svn", "bzr", "hg", "cvs"):
        states_more = draft.kind != "modified" or draft.old_mode != draft.new_mode
        if states_more or draft.target == NULL or (is_last and (draft.source or draft.git_names)):
            log.lose(max(draft.lines) + 1, "cut-off-header", line=draft.line)
    return False


def finish(draft: Draft, log: Log) -> FilePatch:
    source, target = names.written_names(draft)
    if draft.git_names and not _agree(draft.git_names, source, target):
        log.warn(draft.line, "other-git-name", name=draft.git_names[1])
    draft.hunks = [_without_initial_tabs(hunk, draft) for hunk in draft.hunks if hunk.body]
    if draft.kind == "modified" and NULL in (source, target) and any(map(_is_edit, draft.hunks)):
        log.repair(draft.line, "null-above-edit")
        name = target if source == NULL else source
        source, target = re.sub("^b/", "a/", name), re.sub("^a/", "b/", name)
    if draft.kind == "modified":
        draft.kind = _kind(draft, source, target)
    if draft.format != "merge":  # its lines are those of several parents
        _check_header(draft, source, target)
        _check_hunks(draft)
    level, old_path, path = names.paths(draft, source, target)
    hunks = _in_order(draft.hunks, log)
    old_mode, new_mode = _modes(draft)
    # Some programs add a binary notice to a file that is only renamed.
    is_only_moved = draft.similarity == 100 and draft.old_checksum == draft.new_checksum
    file = FilePatch(
        kind=draft.kind,
        path=path,
        old_path=None if draft.kind == "added" else old_path,
        hunks=hunks,
        old_mode=old_mode,
        new_mode=new_mode,
        old_checksum=draft.old_checksum,
        new_checksum=draft.new_checksum,
        similarity=draft.similarity,
        is_binary=draft.is_binary and not is_only_moved,
        payloads=draft.payloads,
        source=source,
        target=target,
        format=draft.format,
        origin=log.settings.origin,
        line=draft.line,
        body_line=min((hunk.line for hunk in hunks), default=draft.payload_line or draft.end_line),
        end_line=draft.end_line,
        wrappers=log.wrappers,
        header=draft.header,
        repairs=log.take_repairs(),
        level=level,
        undoes_copy=draft.kind == "renamed" and UNDOES_COPY + b"diff " in draft.header,
        lacks_content=draft.lacks_content,
        old_timestamp=decode(draft.stamps[0]) or None,
        new_timestamp=decode(draft.stamps[1]) or None,
        raw=draft.raw or (_as_remerged(draft) if draft.format == "merge" else b""),
    )
    return _in_halves(file) if changes_type(old_mode, new_mode) else file


def _without_initial_tabs(hunk: Hunk, draft: Draft) -> Hunk:
    """`diff -T` puts a tab after each marker. Only its command line tells that from content."""
    if not draft.has_initial_tabs:
        return hunk
    return with_body(hunk, re.sub(rb"(?m)^([-+ ])\t", rb"\1", hunk.body))


def _is_edit(hunk: Hunk) -> bool:
    """Whether a hunk meets its counts with context, and either both adds and removes, or stands
    below the first line. No mistake in the hunk of a whole file looks like that."""
    is_inside = min(hunk.added, hunk.removed) > 0 or min(hunk.old_start, hunk.new_start) > 1
    return is_inside and hunk.old_count > hunk.removed and not hunk.damage


def _agree(stated: tuple[str, str], source: str, target: str) -> bool:
    """Whether git's first line is for the same file. Only a new one can land in a wrong folder."""
    if source == NULL != stated[1]:
        return _is_same_path(stated[1], target) or common_level(stated[1], target) == 1
    files = {name.rpartition("/")[2] for name in stated}
    return any(name.rpartition("/")[2] in files for name in (source, target))


def _is_same_path(one: str, other: str) -> bool:
    """Whether two names differ only in that one has a prefix or further folders."""
    bare = (re.sub(r"^[ab]/", "", name.replace("\\", "/")) for name in (one, other))
    short, long = sorted(bare, key=len)
    return long.endswith(short)


def _kind(draft: Draft, source: str, target: str) -> Kind:
    """For an entry that has none of git's lines for it."""
    if NULL in (source, target):
        return "added" if source == NULL else "deleted"
    old_absent, new_absent = (
        names.means_absent(stamp) or set(checksum or "") == {"0"}
        for stamp, checksum in zip(
            draft.stamps, (draft.old_checksum, draft.new_checksum), strict=True
        )
    )
    # Older Subversion has "(revision 0)" on both sides of a new file. Elsewhere, two time stamps
    # at the epoch only mean that a reproducible build has set them.
    if old_absent and (draft.format == "svn" or not new_absent):
        return "modified" if any(hunk.old_count for hunk in draft.hunks) else "added"
    if (new_absent and not old_absent) or draft.says_deleted:
        return "modified" if any(hunk.new_count for hunk in draft.hunks) else "deleted"
    return "modified"


def _modes(draft: Draft) -> tuple[int | None, int | None]:
    old, new = draft.old_mode, draft.new_mode
    if draft.kind == "added":
        return None, new or REGULAR
    if draft.kind == "deleted":
        return old or REGULAR, None
    if not new:
        return None, None
    return old or (REGULAR if new & 0o100 else EXECUTABLE), new


def _check_header(draft: Draft, source: str, target: str) -> None:
    """Git's lines were checked against each other as they were read. Here they meet the names."""
    if draft.kind in MOVES:
        if not (draft.moved_from and draft.moved_to):
            raise Broken(draft.line, "a rename or copy needs both its 'from' and its 'to' line")
        for stated, written in ((draft.moved_from, source), (draft.moved_to, target)):
            if not _is_same_path(stated, written):
                reason = f"its {MOVES[draft.kind]} line has {stated} where its names have {written}"
                raise Broken(draft.line, f"this header contradicts itself: {reason}")
    elif {"added": target, "deleted": source}.get(draft.kind) == NULL:
        reason = f"a file that is {draft.kind} has {NULL} on the wrong side"
        raise Broken(draft.line, f"this header contradicts itself: {reason}")
    elif draft.kind == "modified" and draft.old_mode and not (draft.new_mode or draft.hunks):
        raise Broken(draft.line, "'new mode' must follow 'old mode'; was the patch cut off?")


def _check_hunks(draft: Draft) -> None:
    for number, hunk in enumerate(draft.hunks if draft.kind in ("added", "deleted") else ()):
        if draft.kind == "added" and hunk.old_count:
            raise Broken(hunk.line, "the hunk of a new file has context or removed lines")
        if draft.kind == "deleted" and hunk.new_count:
            raise Broken(hunk.line, "the hunk of a deleted file has context or added lines")
        if number:
            raise Broken(hunk.line, f"a file that is {draft.kind} can have one hunk only")


def _as_remerged(draft: Draft) -> bytes:
    """Only its "remerge" line tells that such an entry is not for any tree."""
    return b"".join([draft.header[draft.header.rfind(b"diff --git ") :], *map(bytes, draft.hunks)])


def _in_halves(file: FilePatch) -> FilePatch:
    """Mercurial turns a link into a file, or back, in one entry. Its hunk has all of both."""
    if file.kind != "modified" or len(file.hunks) != 1:
        raise Broken(file.line, "this change between a link and a file does not show their content")

    def half(sign: str, content: bytes) -> tuple[Hunk, ...]:
        lines = [(sign, line) for line in split_lines(content)]
        return (make_hunk(0, 0, lines, line=file.hunks[0].line),) if lines else ()

    old, new = map(half, "-+", sides(file.hunks[0]))
    bare = replace(file, old_checksum=None, new_checksum=None)
    return retyped(
        replace(bare, kind="deleted", hunks=old, new_mode=None, target=NULL),
        replace(bare, kind="added", hunks=new, old_path=None, old_mode=None, source=NULL),
    )


def _in_order(hunks: list[Hunk], log: Log) -> tuple[Hunk, ...]:
    """Sort sound hunks by their numbers. Damaged ones keep their order, and get numbers that
    agree with each other."""
    if any(not has_numbers(hunk) or (hunk.damage and hunk.damage.miscounted) for hunk in hunks):
        return _renumbered(hunks)
    ordered = log.settings.rules.order(hunks)
    if ordered == hunks:
        return tuple(hunks)
    early = next(below for above, below in pairwise(hunks) if below.old_start < above.old_start)
    log.repair(early.line, "reordered")
    return _renumbered(ordered)


def _renumbered(hunks: Sequence[Hunk]) -> tuple[Hunk, ...]:
    """Set each new start by the hunks above. One without numbers goes right under the last."""
    numbered = []
    end = growth = 0
    for hunk in hunks:
        index = lines_before(hunk.old_start, hunk.old_count)
        if not has_numbers(hunk):
            # Other tools hold a hunk for line 1 to the top of the file, so only one with little
            # context above it is numbered so.
            above, below = context_of(hunk)
            index = end or (1 if above >= max(1, below) else 0)
        old = index + min(1, hunk.old_count)
        new = max(0, index + growth) + min(1, hunk.new_count)
        numbered.append(replace(hunk, old_start=old, new_start=new))
        end, growth = index + hunk.old_count, growth + hunk.new_count - hunk.old_count
    return tuple(numbered)
