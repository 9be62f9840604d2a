"""With a base: whether upstream has its own copy of lines that a patch adds.

Without a base, a short line near a hunk may always have been there. With one, the lines that the
file has gained are known. A change is taken for a duplicate if the file has gained

- within the hunk's reach, most of the lines that the change adds, however short they are; or
- within that reach, as a new line, any one of them that the base lacks; or
- anywhere, most of a distinct block that the change inserts.
"""

from __future__ import annotations

from collections.abc import Sequence

from patchpy.applier.place.duplicates import is_most
from patchpy.applier.place.pattern import Copy
from patchpy.applier.place.words import is_distinct, significant
from patchpy.differ.lines import Change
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
        gains: dict[int, dict[bytes, int]] = {}  # change -> text -> its line in the file
        for text in added:
            for number, line in self._changes.get(text, {}).items():
                gains.setdefault(number, {})[text] = line
        for number in sorted(gains, key=lambda number: -len(gains[number])):
            change, found = self._ours.changes[number], [x for x in added if x in gains[number]]
            if self._is_copy(change, region, found, len(added)):
                return Copy(min(gains[number].values()), len(found), len(added))
        return None

    def _is_copy(self, change: Change, region: Region, found: list[bytes], total: int) -> bool:
        """Whether upstream's change, which has `found` of the region's added lines, is its copy."""
        start, end = region.base.start - _REACH, region.base.stop + _REACH
        news, has_most = set(found) - self._known, is_most(len(found), total)
        if change.old_end < start or end < change.old_start:
            return has_most and is_distinct(news) and not significant(self._base[region.base])
        if has_most:
            return not set(found) <= set(significant(self._base[max(0, start) : end]))
        # A line that upstream put in the place of another, as "Unreleased" for a date, is its own.
        return bool(news) and change.old_start == change.old_end
