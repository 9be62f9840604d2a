"""What a file is called in a newer tree, by the similarity that finds renames.

Each file that only the new tree has looks for its source among those that only the old tree has:
the most alike, if they share half of their content. A wrong target would be patched in silence, so
it is clear only if it leads the source's other targets by a margin, and has no second source.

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
_COMMONPLACE = 20  # old files that may have a line, as of a licence, before it points to none


class Targets(NamedTuple):
    paths: list[str]  # the most alike first
    is_clear: bool  # there is just one, and no doubt of it


class _Claim(NamedTuple):
    score: int
    target: str
    is_alone: bool  # no other old file is as good a source


class Renames:
    """`gone` has the files that only the old tree has, and `come` those of the new one. Of these,
    only one is held at a time."""

    def __init__(self, gone: Iterable[tuple[str, File]], come: Iterable[tuple[str, File]]) -> None:
        self._pieces = {path: pieces_of(file) for path, file in gone}
        self._owners: dict[bytes, list[str]] = {}
        self._by_name: dict[str, list[str]] = {}
        for path, pieces in self._pieces.items():
            self._by_name.setdefault(_name(path), []).append(path)
            for piece in pieces:
                self._owners.setdefault(piece, []).append(path)
        self._claims: dict[str, list[_Claim]] = {}
        for target, file in come:
            scores = self._scores(target, pieces_of(file))
            ranks = {path: (score, _shared_tail(path, target)) for path, score in scores.items()}
            top = max(ranks.values(), default=None)
            sources = [path for path in ranks if ranks[path] == top]
            for source in sources:
                claim = _Claim(scores[source], target, len(sources) == 1)
                self._claims.setdefault(source, []).append(claim)

    def of(self, path: str) -> Targets:
        claims = sorted(self._claims.get(path, []), key=lambda claim: (-claim.score, claim.target))
        near = [claim.target for claim in claims if claim.score > claims[0].score - _LEAD]
        return Targets(near, len(near) == 1 and claims[0].is_alone)

    def _scores(self, target: str, pieces: dict[bytes, int]) -> dict[str, int]:
        """The similarity of each old file that is alike enough. One that shares half has one of the
        rarest pieces that make up over half, so only those are looked up."""
        size, seen, nominees = sum(pieces.values()), 0, set[str]()
        for piece in sorted(pieces, key=lambda piece: len(self._owners.get(piece, ()))):
            if 100 * seen > (100 - _ALIKE) * size:
                break
            if len(owners := self._owners.get(piece, [])) > _COMMONPLACE:
                # Many copies of one file have no rarer piece. Their names may tell them apart.
                nominees.update([] if nominees else self._by_name.get(_name(target), []))
                break
            nominees.update(owners)
            seen += pieces[piece]
        scores = {path: similarity(pieces, self._pieces[path]) for path in nominees}
        return {path: score for path, score in scores.items() if score >= _ALIKE}


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def _shared_tail(old: str, new: str) -> int:
    """How many parts two names end in alike: it tells duplicates apart when a folder has moved."""
    return sum(takewhile(bool, map(str.__eq__, old.split("/")[::-1], new.split("/")[::-1])))
