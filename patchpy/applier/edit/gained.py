"""With a base: whether upstream has its own copy of lines that a patch adds.

Without a base, a short line near a hunk may always have been there. With one, the lines that the
file has gained are known. A change is taken for a duplicate if the file has gained

- within the hunk's reach, one of its added lines that the base lacks; or
- within that reach, all its added lines, where the base did not have them all there; or
- anywhere, most of a distinct block that the change inserts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from patchpy.applier.place.duplicates import is_distinct, is_most
from patchpy.applier.place.pattern import Copy
from patchpy.applier.place.words import significant
from patchpy.differ.merge import Descendant, Region
from patchpy.model.hunk import USUAL_CONTEXT

_REACH = 2 * USUAL_CONTEXT  # lines of the base, on each side of a change


class Gains:
    """The significant lines that each of upstream's changes brought in. Those of a region that
    is in place are the patch's own, and account for no other."""

    def __init__(self, base: Sequence[bytes], ours: Descendant, regions: list[Region]) -> None:
        self._base, self._ours = base, ours
        self._known = set(map(bytes.strip, base))
        in_place = [region.ours for region in regions if region.fate == "in place"]
        taken = {line for span in in_place for line in range(span.start, span.stop)}
        self._changes: dict[bytes, dict[int, int]] = {}  # text -> change -> its line in the file
        for number, change in enumerate(ours.changes):
            replaced = set(map(bytes.strip, base[change.old_start : change.old_end]))
            for line in range(change.new_start, change.new_end):
                if line not in taken and (text := ours.lines[line].strip()) not in replaced:
                    self._changes.setdefault(text, {}).setdefault(number, line)

    def copy_of(self, region: Region, wanted: Sequence[bytes]) -> Copy | None:
        """`wanted` is what the patch makes of the region."""
        replaced = set(significant(self._base[region.base]))
        added = [text for text in significant(wanted) if text not in replaced]
        gains = [
            (text, change, line)
            for text in dict.fromkeys(added)
            for change, line in self._changes.get(text, {}).items()
        ]
        near = {text: line for text, change, line in gains if self._is_near(change, region)}
        found = [text for text in added if text in near]
        around = self._base[max(0, region.base.start - _REACH) : region.base.stop + _REACH]
        known = set(significant(around)) if found == added else self._known
        if not known.issuperset(found):
            return Copy(min(near.values()), len(found), len(added))
        if replaced or not gains:
            return None
        ((best, _),) = Counter(change for _, change, _ in gains).most_common(1)
        there = {text: line for text, change, line in gains if change == best}
        found = [text for text in added if text in there]
        if is_most(len(found), len(added)) and is_distinct(set(found) - self._known):
            return Copy(min(there.values()), len(found), len(added))
        return None

    def _is_near(self, number: int, region: Region) -> bool:
        change = self._ours.changes[number]
        gap: int = max(change.old_start - region.base.stop, region.base.start - change.old_end)
        return gap <= _REACH
