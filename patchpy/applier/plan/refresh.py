"""Make entries again from what their operations did: true numbers, context and checksums."""

from __future__ import annotations

from collections.abc import Iterable

from patchpy.applier.plan.operations import Operation
from patchpy.differ.entries import Style, checksums, entry
from patchpy.differ.walk import Pair
from patchpy.model import FilePatch
from patchpy.model.binary import algorithm_of
from patchpy.model.file import REPLIES
from patchpy.model.record import replace


class Refresher:
    """Checksums stay of the kind that the patch has. An abbreviated one does not show its kind,
    and any entry may be the one whose file tells, so both are kept until the patch is `settled`.
    A patch in which none tells is taken to be like the one before it."""

    def __init__(self, unified: int) -> None:
        self._unified = unified
        self._algorithm: str | None = None
        self._earlier = "sha1"
        self._as_sha256: dict[FilePatch, FilePatch] = {}

    def learn(self, operation: Operation) -> None:
        before, after = operation.file.old_checksum, operation.file.new_checksum
        for file, stated in (
            (operation.base, before),
            (operation.old, before),
            (operation.new, after),
        ):
            if file and stated and not self._algorithm:
                self._algorithm = "sha256" if len(stated) > 40 else algorithm_of(file.data, stated)

    def entry(self, operation: Operation) -> FilePatch | None:
        """None if it changed nothing. The operation must still have its content."""
        old, new, file = operation.old, operation.new, operation.file
        source = operation.old_path if operation.old_path != operation.path and new else None
        if (new == old and not source) or (not new and file.kind == "copied"):
            return None
        self.learn(operation)
        path, is_copy = operation.path if new else operation.old_path, file.kind == "copied"
        pair = Pair(path, old, new, source, is_copy, file.similarity if source else None)
        is_full = len(file.old_checksum or "") >= 40
        style = Style(self._unified, full_index=is_full, algorithm=self._algorithm or "sha1")
        fresh = replace(
            entry(pair, style), origin=file.origin, line=file.line, repairs=file.repairs
        )
        if not self._algorithm and file.old_checksum and not fresh.halves:
            before, after = checksums(pair, style._replace(algorithm="sha256"), fresh.is_binary)
            self._as_sha256[fresh] = replace(fresh, old_checksum=before, new_checksum=after)
        return fresh

    def settled(self, entries: Iterable[FilePatch]) -> list[FilePatch]:
        """The entries of one patch, with their final checksums. The next patch starts here."""
        self._earlier = self._algorithm or self._earlier
        twins = self._as_sha256 if self._earlier == "sha256" else {}
        self._algorithm, self._as_sha256 = None, {}
        return [twins.get(fresh, fresh) for fresh in entries]


def is_sound(file: FilePatch) -> bool:
    """Whether it is a unified diff whose text needed no repair."""
    is_whole = not (
        file.repairs or file.lacks_content or any(h.damage or h.address for h in file.hunks)
    )
    return is_whole and file.format not in ("context", "normal", *REPLIES)
