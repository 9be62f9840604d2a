"""Make entries again from what their operations did: true numbers, context and checksums.

The new entry is the diff between the file before and after the operation, so it has none of the
old one's offsets, fuzz or repairs. It keeps the kind of change and the kind of checksum. An entry
that changed nothing gets no new one.

    @@ -1,7 +1,7 @@      landed two lines further down, and becomes      @@ -3,7 +3,7 @@
"""

from __future__ import annotations

from collections.abc import Iterable

from patchpy.applier.plan.operations import Operation
from patchpy.differ.entries import Style, checksums, entry
from patchpy.differ.walk import Pair
from patchpy.model import FilePatch
from patchpy.model.binary import algorithm_of, checksum
from patchpy.model.file import REPLIES
from patchpy.model.record import replace

_SHA1_DIGITS = 40


class Refresher:
    """Checksums stay of the kind that the patches have, SHA-1 or SHA-256.

    An abbreviated checksum does not show its kind. Only a file that matches it does, and that may
    be any entry's. So each entry is made with both kinds, until it is `settled`.
    """

    def __init__(self, unified: int) -> None:
        self._unified = unified
        self._algorithm = "sha1"
        self._as_sha256: dict[FilePatch, FilePatch] = {}
        self._last = b"", "", ""  # some content, an algorithm, and the checksum

    def learn(self, operation: Operation) -> None:
        """Note the kind of this entry's checksums, if their length or a file shows it."""
        before, after = operation.file.old_checksum or "", operation.file.new_checksum
        if len(before) > _SHA1_DIGITS:
            self._algorithm = "sha256"
        pairs = (operation.base, before), (operation.old, before), (operation.new, after)
        shown = (algorithm_of(file.data, stated) for file, stated in pairs if file)
        self._algorithm = next(filter(None, shown), self._algorithm)

    def refresh(self, operation: Operation) -> None:
        """Set `operation.fresh`, unless it changed nothing. It must still have its content."""
        old, new, file = operation.old, operation.new, operation.file
        self.learn(operation)
        # A rename whose new name had the content already has only deleted the old one.
        source = operation.old_path if operation.old_path != operation.path and new else None
        if operation.outcome.status != "applied" or (new == old and not source):
            return
        path, is_copy = operation.path if new else operation.old_path, file.kind == "copied"
        pair = Pair(path, old, new, source, is_copy, file.similarity if source else None)
        is_full = len(file.old_checksum or "") >= _SHA1_DIGITS
        style = Style(self._unified, full_index=is_full, digest=self._checksum)
        fresh = replace(
            entry(pair, style), origin=file.origin, line=file.line, repairs=file.repairs
        )
        operation.fresh = fresh
        if file.old_checksum and fresh.old_checksum:
            before, after = checksums(pair, style._replace(algorithm="sha256"), fresh.is_binary)
            self._as_sha256[fresh] = replace(fresh, old_checksum=before, new_checksum=after)

    def _checksum(self, data: bytes, algorithm: str) -> str:
        """In a series on one file, each entry starts from what the one before it has left."""
        if self._last[:2] != (data, algorithm):
            self._last = data, algorithm, checksum(data, algorithm)
        return self._last[2]

    def settle(self, operations: Iterable[Operation]) -> None:
        """Give their fresh entries the kind of checksum that the entries so far have shown."""
        for operation in operations:
            if operation.fresh and self._algorithm == "sha256":
                operation.fresh = self._as_sha256.get(operation.fresh, operation.fresh)


def is_sound(file: FilePatch) -> bool:
    """Whether it is a unified diff whose text needed no repair."""
    is_damaged = file.repairs or file.lacks_content or any(hunk.damage for hunk in file.hunks)
    return not is_damaged and file.format not in ("context", "normal", *REPLIES)
