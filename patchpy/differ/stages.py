"""Decide which differing files are rewrites, renames or copies, and which to report.

The pairs of a comparison pass through these stages in order, as in git:

1. `break_rewrites` (-B) marks a file whose two versions have less than half in common. Each version
   can then be one end of a rename.
2. `find_moves` (-M, -C) gives each new file a source: first one with the same content, then the
   most similar one. Of equally similar sources it prefers one that is deleted, then one with the
   same last name.
3. `pick` (-S) keeps the files in which some text comes or goes.

Similarity is the share of the larger file's bytes that stand in lines which both files have. If
src/a.c is deleted, and a new lib/a.c has 9 of its 10 equally long lines, that is a rename of 90%.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patchpy.differ.walk import Pair
from patchpy.model import LINK
from patchpy.render.notes.tree import note
from patchpy.tree.base import File

_REWRITE = 50  # per cent of similarity under which a change is a rewrite
_SMALLEST_REWRITE = 400  # bytes; any edit to a smaller file may change most of it
_MOST_HOLDERS = 50  # a line that more sources have, as of a licence, points to none of them
_CANDIDATES = 8  # sources that are scored for one target
_PIECE = 64  # bytes; longer lines are compared in pieces


class Moves(NamedTuple):
    threshold: int  # per cent
    copies: bool
    limit: int  # similar files are sought only among this many sources times as many targets


def break_rewrites(pairs: list[Pair]) -> list[Pair]:
    """Mark each rewrite with its similarity. Both its halves can then take part in a rename."""
    marked = []
    for pair in pairs:
        old, new = pair.old, pair.new
        if old and new and LINK not in (old.mode, new.mode):
            large = max(len(old.data), len(new.data)) >= _SMALLEST_REWRITE
            if large and (score := similarity(pieces_of(old), pieces_of(new))) < _REWRITE:
                pair = pair._replace(similarity=score)
        marked.append(pair)
    return marked


def find_moves(
    pairs: list[Pair], unchanged: list[Pair], moves: Moves, warnings: list[str]
) -> list[Pair]:
    """Pair new files with the old ones that they came from, the most alike first."""
    leaving = {p.path for p in pairs if p.old and (not p.new or p.similarity is not None)}
    sources = {
        p.path: p.old
        for p in pairs + unchanged
        if p.old and p.old.data and (moves.copies or p.path in leaving)
    }
    targets = {p.path: p.new for p in pairs if p.new and (not p.old or p.similarity is not None)}
    origins: dict[str, tuple[str, int]] = {}
    used: set[str] = set()

    def assign(candidates: Iterator[tuple[int, str, str]]) -> None:
        def rank(candidate: tuple[int, str, str]) -> tuple[int, bool, bool]:
            score, source, target = candidate
            return -score, source not in leaving, _last_name(source) != _last_name(target)

        ranked = sorted(candidates, key=rank)
        # Each source goes to one target first. Only a copy may then use it again.
        for reuse in (False, True) if moves.copies else (False,):
            for score, source, target in ranked:
                if target not in origins and source != target and (reuse or source not in used):
                    origins[target] = source, score
                    used.add(source)

    assign(_identical(sources, targets))
    sources = {path: file for path, file in sources.items() if moves.copies or path not in used}
    targets = {path: file for path, file in targets.items() if path not in origins}
    if len(sources) * len(targets) > moves.limit**2:
        warnings.append(note("rename-limit", old=len(sources), new=len(targets)))
    elif sources and targets and moves.threshold < 100:
        assign(_similar(sources, targets, moves.threshold))
    return _rejoin(pairs, unchanged, origins)


def _last_name(path: str) -> str:
    return path.rpartition("/")[2]


def _identical(
    sources: dict[str, File], targets: dict[str, File]
) -> Iterator[tuple[int, str, str]]:
    """Yield (100, source, target) for some sources that have just a target's content."""
    by_content: dict[tuple[bytes, bool], list[str]] = {}
    by_name: dict[tuple[bytes, bool, str], list[str]] = {}
    for path, file in sources.items():
        by_content.setdefault((file.data, file.mode == LINK), []).append(path)
        by_name.setdefault((file.data, file.mode == LINK, _last_name(path)), []).append(path)
    for path, file in targets.items():
        key = file.data, file.mode == LINK
        for duplicates in (by_name.get((*key, _last_name(path))), by_content.get(key)):
            # The list is rotated, or many equal targets would all ask for the same few sources.
            if duplicates:
                yield from ((100, source, path) for source in duplicates[:_CANDIDATES])
                duplicates.append(duplicates.pop(0))


def _similar(
    sources: dict[str, File], targets: dict[str, File], threshold: int
) -> Iterator[tuple[int, str, str]]:
    """Yield (similarity, source, target). To score every source for every target would cost too
    much, so only those are scored that share the most rare lines with it, or its last name."""
    known = {path: pieces_of(file) for path, file in sources.items() if file.mode != LINK}
    holders_of: dict[bytes, list[str]] = {}
    same_name: dict[str, list[str]] = {}
    for path, pieces in known.items():
        same_name.setdefault(_last_name(path), []).append(path)
        for piece in pieces:
            holders_of.setdefault(piece, []).append(path)
    for path, file in targets.items():
        if file.mode == LINK:
            continue
        pieces = pieces_of(file)
        votes: Counter[str] = Counter()
        for piece, size in pieces.items():
            if len(holders := holders_of.get(piece, ())) <= _MOST_HOLDERS:
                for source in holders:
                    votes[source] += size
        candidates = [source for source, _ in votes.most_common(_CANDIDATES)]
        for source in dict.fromkeys(candidates + same_name.get(_last_name(path), [])[:_CANDIDATES]):
            if (score := min(99, similarity(known[source], pieces))) >= threshold:
                yield score, source, path


def pieces_of(file: File) -> dict[bytes, int]:
    """How many of the file's bytes stand in each distinct line."""
    lines = file.data.replace(b"\r\n", b"\n").splitlines(keepends=True)
    if max(map(len, lines), default=0) > _PIECE:
        lines = [line[at : at + _PIECE] for line in lines for at in range(0, len(line), _PIECE)]
    return {line: len(line) * times for line, times in Counter(lines).items()}


def similarity(old: dict[bytes, int], new: dict[bytes, int]) -> int:
    shared = sum(min(old[piece], new[piece]) for piece in old.keys() & new.keys())
    return 100 * shared // max(1, sum(old.values()), sum(new.values()))


def _rejoin(
    pairs: list[Pair], unchanged: list[Pair], origins: dict[str, tuple[str, int]]
) -> list[Pair]:
    """Join each target to its source in one pair, in the place of a deletion and an addition.

    A source that is gone is renamed to its last target, and copied to any other.
    """
    before = {pair.path: pair for pair in pairs + unchanged}
    origins, takers = dict(origins), Counter(source for source, _ in origins.values())
    # A rewritten file is overwritten by a move only if its own content moves away too.
    stuck = [path for path in origins if before[path].old and not takers[path]]
    while stuck:
        source, _ = origins.pop(stuck.pop())
        takers[source] -= 1
        if not takers[source] and source in origins:
            stuck.append(source)
    last = {origins[pair.path][0]: pair.path for pair in pairs if pair.path in origins}
    joined = []
    for pair in pairs:
        if pair.path in origins:
            source, score = origins[pair.path]
            stays = before[source].new is not None and source not in origins
            is_copy = stays or last[source] != pair.path
            joined.append(Pair(pair.path, before[source].old, pair.new, source, is_copy, score))
        elif pair.new or pair.path not in last:
            joined.append(pair)
    return joined


def pick(pairs: Sequence[Pair], text: bytes) -> list[Pair]:
    """Keep the files in which the number of occurrences of the text changes."""

    def occurrences(file: File | None) -> int:
        return file.data.count(text) if file else 0

    return [pair for pair in pairs if occurrences(pair.old) != occurrences(pair.new)]
