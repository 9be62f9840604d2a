"""What a file is called in a newer tree, by the similarity that finds renames.

A file that only the new tree has is a rename target of one that only the old tree has if they
share half of their content, and no other old file is more like it. A wrong target would be patched
in silence, so it is clear only if it leads the next by a margin, and no other old file ties for it.

    old: src/io.c        new: lib/io.c (90% alike), lib/part.c (55%)       lib/io.c, clearly
    old: src/io.c        new: a/io.c (100%), b/io.c (98%)                  one of the two
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from patchpy.differ.stages import pieces_of, similarity
from patchpy.tree.base import File

_ALIKE = 50  # per cent of similarity from which a file may be a rename target
_LEAD = 15  # points by which the target must beat the next file

Pieces = dict[bytes, int]


class Targets(NamedTuple):
    paths: list[str]  # the most alike first
    is_clear: bool  # there is just one, and no doubt of it


class Renames:
    """`gone` has the files that only the old tree has, and `come` those of the new one."""

    def __init__(self, gone: Iterable[tuple[str, File]], come: Iterable[tuple[str, File]]) -> None:
        self._gone, self._come = _Index(gone), _Index(come)
        self._targets: dict[str, Targets] = {}
        self._claims: dict[str, list[str]] = {}

    def of(self, path: str) -> Targets:
        if path not in self._targets:
            scores = self._come.like(self._gone.pieces.get(path, {}))
            self._targets[path] = self._choose(path, scores)
        return self._targets[path]

    def _choose(self, path: str, scores: dict[str, int]) -> Targets:
        near: list[str] = []
        for target in sorted(scores, key=lambda target: (-scores[target], target)):
            if near and scores[target] <= scores[near[0]] - _LEAD:
                break
            if path in self._best_sources(target):
                near.append(target)
        return Targets(near, len(near) == 1 and len(self._best_sources(near[0])) == 1)

    def _best_sources(self, target: str) -> list[str]:
        if target not in self._claims:
            scores = self._gone.like(self._come.pieces[target])
            ranks = {path: (score, _shared_tail(path, target)) for path, score in scores.items()}
            best = max(ranks.values())
            self._claims[target] = [path for path in ranks if ranks[path] == best]
        return self._claims[target]


def _shared_tail(old: str, new: str) -> int:
    """How many parts two names end in alike: it tells duplicates apart when a folder has moved."""
    return sum(takewhile(bool, map(str.__eq__, old.split("/")[::-1], new.split("/")[::-1])))


class _Index:
    def __init__(self, files: Iterable[tuple[str, File]]) -> None:
        self.pieces = {path: pieces_of(file) for path, file in files}
        self._owners: dict[bytes, list[str]] = {}
        for path, pieces in self.pieces.items():
            for piece in pieces:
                self._owners.setdefault(piece, []).append(path)

    def like(self, pieces: Pieces) -> dict[str, int]:
        """The similarity of each file that is alike enough. A file that shares half has one of
        the rarest pieces that make up over half, so only those are looked up."""
        size, seen, nominees = sum(pieces.values()), 0, set[str]()
        for piece in sorted(pieces, key=lambda piece: len(self._owners.get(piece, ()))):
            if 100 * seen > (100 - _ALIKE) * size:
                break
            nominees.update(self._owners.get(piece, ()))
            seen += pieces[piece]
        scores = {path: similarity(pieces, self.pieces[path]) for path in nominees}
        return {path: score for path, score in scores.items() if score >= _ALIKE}
