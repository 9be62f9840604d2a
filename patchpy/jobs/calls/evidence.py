"""Decide whether a model may be told that its edit is applied already.

The engine says so where a hunk's old lines are nowhere and its new lines stand in the file. But a
model that misremembers an old line gets there too, and it must not be told that all is well:

    -timeout = 10       The file has "timeout = 15" in one section, and "timeout = 30" in another.
    +timeout = 30

So a hunk that removes lines counts as applied only if both of these hold. If not, the call is a
miss, whose message says that the edit may be applied already.

1. A line of its context stands just once in the file, so there is no other place to be meant.
2. Its new lines are not just a part of its old ones, which the file had before the edit as well.
"""

from __future__ import annotations

from collections import Counter

from patchpy.model import Hunk
from patchpy.model.hunk import has_numbers, sides


def is_conclusive(hunk: Hunk, data: bytes) -> bool:
    """Whether the hunk's result, which the engine found in `data`, shows that it was applied."""
    if has_numbers(hunk) or not hunk.removed:
        return True
    counts = Counter(line.strip() for line in data.split(b"\n"))
    context = [line[1:].strip() for line in hunk.body.split(b"\n") if line.startswith(b" ")]
    old, new = sides(hunk)
    return any(counts[line] == 1 for line in context if line) and b"\n" + new not in b"\n" + old
