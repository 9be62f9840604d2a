"""What a file is called in a newer tree, by the similarity that finds renames.

A wrong heir would be patched in silence, so each doubt between two counts as no heir.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import takewhile

from patchpy.differ.stages import pieces_of, similarity
from patchpy.tree.base import File

_ALIKE = 50  # per cent of similarity from which a file may be an heir
_LEAD = 15  # points by which the heir must beat the next file


class Heirs:
    """`gone` has the files that only the old tree has, and `come` those of the new one."""

    def __init__(self, gone: Mapping[str, File], come: Mapping[str, File]) -> None:
        self._gone, self._come = _Index(gone), _Index(come)

    def of(self, path: str) -> tuple[list[str], bool]:
        """The files that may descend from this one, and whether there is clearly just one."""
        if path not in self._gone.pieces:
            return [], False
        claims = []
        for heir, score in self._come.like(self._gone.pieces[path]).items():
            parents = self._gone.like(self._come.pieces[heir])
            ranks = [(parents[other], _kinship(other, heir)) for other in parents]
            if (rank := (score, _kinship(path, heir))) == max(ranks):
                claims.append((score, heir, ranks.count(rank) == 1))
        claims.sort(key=lambda claim: (-claim[0], claim[1]))
        near = [heir for score, heir, _ in claims if score > claims[0][0] - _LEAD]
        return near, len(near) == 1 and claims[0][2]


def _kinship(old: str, new: str) -> int:
    """How many parts two names end in alike: it tells twins apart when a folder has moved."""
    return sum(takewhile(bool, map(str.__eq__, old.split("/")[::-1], new.split("/")[::-1])))


class _Index:
    def __init__(self, files: Mapping[str, File]) -> None:
        self.pieces = {path: pieces_of(file) for path, file in files.items()}
        self._owners: dict[bytes, list[str]] = {}
        for path, pieces in self.pieces.items():
            for piece in pieces:
                self._owners.setdefault(piece, []).append(path)

    def like(self, pieces: dict[bytes, int]) -> dict[str, int]:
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
