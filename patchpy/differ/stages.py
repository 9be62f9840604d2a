"""The stages that file pairs pass through: break rewrites, find renames and copies, pick."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from patchpy.differ.walk import Pair
from patchpy.model import LINK
from patchpy.tree.base import File

_REWRITE = 50  # per cent of similarity under which a change is a rewrite
_SMALLEST_REWRITE = 400  # bytes; any edit to a smaller file may change most of it
_COMMONPLACE = 50  # sources that may have a line before it stops pointing to any of them
_NOMINEES = 8  # sources that are scored for one target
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
            return -score, source not in leaving, _base(source) != _base(target)

        ranked = sorted(candidates, key=rank)
        for reuse in (False, True)[: 1 + moves.copies]:
            for score, source, target in ranked:
                if target not in origins and source != target and (reuse or source not in used):
                    origins[target] = source, score
                    used.add(source)

    assign(_identical(sources, targets))
    sources = {path: file for path, file in sources.items() if moves.copies or path not in used}
    targets = {path: file for path, file in targets.items() if path not in origins}
    if len(sources) * len(targets) > moves.limit**2:
        warnings.append(
            f"looked for exact renames only, among {len(sources)} old and {len(targets)} new "
            "files; --rename-limit raises the limit"
        )
    elif sources and targets and moves.threshold < 100:
        assign(_similar(sources, targets, moves.threshold))
    return _rejoin(pairs, unchanged, origins)


def _base(path: str) -> str:
    return path.rpartition("/")[2]


def _identical(
    sources: dict[str, File], targets: dict[str, File]
) -> Iterator[tuple[int, str, str]]:
    by_content: dict[tuple[bytes, bool], list[str]] = {}
    by_name: dict[tuple[bytes, bool, str], list[str]] = {}
    for path, file in sources.items():
        by_content.setdefault((file.data, file.mode == LINK), []).append(path)
        by_name.setdefault((file.data, file.mode == LINK, _base(path)), []).append(path)
    for path, file in targets.items():
        key = file.data, file.mode == LINK
        for twins in (by_name.get((*key, _base(path))), by_content.get(key)):
            if twins:  # take turns, so that many equal files do not all ask for the same few
                yield from ((100, source, path) for source in twins[:_NOMINEES])
                twins.append(twins.pop(0))


def _similar(
    sources: dict[str, File], targets: dict[str, File], threshold: int
) -> Iterator[tuple[int, str, str]]:
    known = {path: pieces_of(file) for path, file in sources.items() if file.mode != LINK}
    owners: dict[bytes, list[str]] = {}
    namesakes: dict[str, list[str]] = {}
    for path, pieces in known.items():
        namesakes.setdefault(_base(path), []).append(path)
        for piece in pieces:
            owners.setdefault(piece, []).append(path)
    for path, file in targets.items():
        if file.mode == LINK:
            continue
        pieces = pieces_of(file)
        votes: Counter[str] = Counter()
        for piece, size in pieces.items():
            if len(holders := owners.get(piece, ())) <= _COMMONPLACE:
                for source in holders:
                    votes[source] += size
        nominees = [source for source, _ in votes.most_common(_NOMINEES)]
        for source in dict.fromkeys(nominees + namesakes.get(_base(path), [])[:_NOMINEES]):
            if (score := min(99, similarity(known[source], pieces))) >= threshold:
                yield score, source, path


def pieces_of(file: File) -> dict[bytes, int]:
    """How many of the file's bytes each distinct line accounts for."""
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
    """A source that is gone is renamed to its last target, and copied to any other."""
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
