"""Turn the facts gathered about one file into a FilePatch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from patchpy.model import NULL, REGULAR, FilePatch, Hunk
from patchpy.model.file import MOVES, UNDOES_COPY, usual_edit
from patchpy.model.hunk import context_of, lines_before
from patchpy.model.names import common_level, strip
from patchpy.parser import names
from patchpy.parser.buffer import Broken
from patchpy.parser.context import Draft, Log

_EMPTY_BLOBS = (
    "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391",
    "473a0f4c3be8a93681a267e3b1e9a7dcda118543",
)


def finish(draft: Draft, log: Log) -> FilePatch:
    if path := draft.usual_path:
        return usual_edit(
            path=path,
            hunks=_in_order(draft.hunks, log),
            mode=draft.old_mode,
            old_checksum=draft.old_checksum,
            new_checksum=draft.new_checksum,
            origin=log.settings.origin,
            line=draft.line,
            header=draft.header,
            repairs=log.take_repairs(),
        )
    source, target = _written_names(draft)
    _settle_kind(draft, source, target)
    level, old_path, path = _paths(draft, source, target)
    kind = draft.kind
    hunks = _in_order(draft.hunks, log)
    return FilePatch(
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
        header=draft.header,
        repairs=log.take_repairs(),
        level=level,
        undoes_copy=kind == "renamed" and UNDOES_COPY + b"diff " in draft.header,
    )


def _settle_kind(draft: Draft, source: str, target: str) -> None:
    kind = draft.kind
    if kind == "modified" and source != target and NULL in (source, target):
        kind = "added" if source == NULL else "deleted"
    elif kind == "modified" and draft.format != "git" and len(draft.hunks) == 1:
        old_absent, new_absent = map(names.means_absent, draft.stamps)
        if old_absent and not new_absent and not draft.hunks[0].old_count:
            kind = "added"
        elif new_absent and not old_absent and not draft.hunks[0].new_count:
            kind = "deleted"
    draft.kind = kind
    _check(draft)
    if kind == "added":
        draft.old_mode, draft.new_mode = None, draft.new_mode or REGULAR
    elif kind == "deleted":
        draft.old_mode, draft.new_mode = draft.old_mode or REGULAR, None
    elif not (draft.old_mode and draft.new_mode):
        draft.old_mode = draft.new_mode = None


def _written_names(draft: Draft) -> tuple[str, str]:
    source, target = draft.source, draft.target
    if source is None or target is None:
        if draft.git_names:
            source, target = draft.git_names
        elif draft.moved_from and draft.moved_to:
            prefixes = ("a/", "b/") if b"diff --git a/" in draft.header else ("", "")
            source, target = prefixes[0] + draft.moved_from, prefixes[1] + draft.moved_to
        elif draft.format == "git":
            raise Broken(draft.line, "the two file names of this git header cannot be told apart")
        else:
            source = target = draft.index_name or ""
        return (
            NULL if draft.kind == "added" else source,
            NULL if draft.kind == "deleted" else target,
        )
    if (full := draft.index_name) and draft.format in ("cvs", "plain", "context"):
        # Older CVS has a file's folder in the Index line only.
        source, target = (full if full.endswith(f"/{name}") else name for name in (source, target))
    if source == target == NULL:
        raise Broken(draft.line, "both file names are /dev/null")
    return source or target, target or source


def _check(draft: Draft) -> None:
    for hunk in draft.hunks:
        if draft.kind == "added" and hunk.old_count:
            raise Broken(hunk.line, "the hunk of a new file has context or removed lines")
        if draft.kind == "deleted" and hunk.new_count:
            raise Broken(hunk.line, "the hunk of a deleted file has context or added lines")
    if draft.kind in ("added", "deleted") and len(draft.hunks) > 1:
        raise Broken(draft.hunks[1].line, f"a file that is {draft.kind} can have one hunk only")
    if draft.kind in MOVES and not (draft.moved_from and draft.moved_to):
        raise Broken(draft.line, "a rename or copy needs both its 'from' and its 'to' line")
    if draft.format != "git" or draft.hunks or draft.is_binary:
        return
    # A git header without hunks is whole only if it says that no content changes.
    sums = [sum_ for sum_ in (draft.old_checksum, draft.new_checksum) if sum_ and sum_.strip("0")]
    if draft.kind in ("added", "deleted"):
        whole = all(any(blob[: len(sum_)] == sum_[:40] for blob in _EMPTY_BLOBS) for sum_ in sums)
    else:
        changes = draft.kind != "modified" or (draft.new_mode and draft.old_mode != draft.new_mode)
        whole = bool(changes) and len(set(sums)) < 2
    if not whole:
        doubt = "made with -D" if draft.kind == "deleted" else "edited"
        reason = f"this git header has no hunk after it; was the patch cut off, or {doubt}?"
        raise Broken(draft.line, reason)


def _paths(draft: Draft, source: str, target: str) -> tuple[int | None, str, str]:
    """The level that the names show, and the old and the new name without that prefix."""
    if draft.moved_from and draft.moved_to:
        prefix = source.removesuffix(draft.moved_from) if source.endswith(draft.moved_from) else ""
        return prefix.count("/"), draft.moved_from, draft.moved_to
    if draft.git_names and {source, target} <= {NULL, *draft.git_names}:
        source, target = draft.git_names
        if source.startswith("a/") and target.startswith("b/"):
            level: int | None = 1
        else:
            level = 0 if source == target else common_level(source, target)
    else:
        level = names.shown_level(source, target)
    old, new = (
        name if name == NULL else strip(name, level or 0) or name for name in (source, target)
    )
    if draft.kind == "deleted" or new == NULL:
        path = old
    elif draft.kind == "added" or old == NULL or draft.format == "git":
        path = new
    else:
        path = min(old, new, key=len)  # "f" rather than "f.orig" or "f.new"
    return level, path, path


def _in_order(hunks: list[Hunk], log: Log) -> tuple[Hunk, ...]:
    """Sort sound hunks by their numbers; give damaged ones numbers that agree with each other."""
    last, late = 0, None
    for hunk in hunks:
        if hunk.damage and (hunk.damage.unnumbered or hunk.damage.miscounted):
            return _renumbered(hunks)
        if hunk.old_start < last:
            late = late or hunk
        last = hunk.old_start
    if late and not log.settings.trust_counts:
        log.repair(late.line, "put the hunks in order")
        return _renumbered(sorted(hunks, key=lambda hunk: hunk.old_start))
    return tuple(hunks)


def _renumbered(hunks: Sequence[Hunk]) -> tuple[Hunk, ...]:
    numbered = []
    end = growth = 0
    for hunk in hunks:
        index = lines_before(hunk.old_start, hunk.old_count)
        if hunk.damage and hunk.damage.unnumbered:
            # Other tools hold a hunk for line 1 to the top of the file, so only those go there.
            lead, trail = context_of(hunk)
            index = end or int(lead > 0 and lead >= trail)
        old, new = index + (hunk.old_count > 0), max(0, index + growth) + (hunk.new_count > 0)
        numbered.append(replace(hunk, old_start=old, new_start=new))
        end, growth = index + hunk.old_count, growth + hunk.new_count - hunk.old_count
    return tuple(numbered)


def share_prefixes(files: list[FilePatch]) -> tuple[FilePatch, ...]:
    """Let a file named once (/dev/null and pkg/new) take the prefix that its neighbours show."""
    if all(file.level is not None for file in files):
        return tuple(files)
    prefixes = {
        name.partition("/")[0] + "/"
        for file in files
        if file.level == 1
        for name in (file.source, file.target)
        if name != NULL
    }
    shared = []
    for file in files:
        first, slash, path = file.path.partition("/")
        if file.level is None and file.kind != "modified" and first + slash in prefixes and path:
            file = replace(file, level=1, path=path, old_path=file.old_path and path)
        shared.append(file)
    return tuple(shared)
