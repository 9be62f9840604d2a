"""Turn the two halves of a SEARCH/REPLACE block into the lines of a hunk.

The lines that both halves have become context. difflib finds them well, but its time can grow with
the cube of the length. So a long block is first cut at lines that stand once in each half.
"""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from difflib import SequenceMatcher

_LONGEST_FOR_DIFFLIB = 100  # lines


def marked_lines(old: list[bytes], new: list[bytes]) -> list[bytes]:
    """Each line with its marker: " ", "-" or "+"."""
    is_long = max(len(old), len(new)) > _LONGEST_FOR_DIFFLIB
    lines: list[bytes] = []
    old_start = new_start = 0
    for old_at, new_at in _cuts(old, new) if is_long else ():
        lines += [*_piece(old[old_start:old_at], new[new_start:new_at]), b" " + old[old_at]]
        old_start, new_start = old_at + 1, new_at + 1
    return lines + _piece(old[old_start:], new[new_start:])


def _cuts(old: list[bytes], new: list[bytes]) -> list[tuple[int, int]]:
    """The longest chain of unique lines that keeps its order in both halves, as index pairs."""
    in_old, in_new = Counter(old), Counter(new)
    places = {line: at for at, line in enumerate(new) if in_old[line] == in_new[line] == 1}
    ends: list[int] = []  # ends[n] is the lowest place in `new` at which a chain of n + 1 ends
    links = []
    for old_at, line in enumerate(old):
        if line in places:
            length = bisect(ends, places[line])
            ends[length : length + 1] = [places[line]]
            links.append((length, old_at, places[line]))
    chain: list[tuple[int, int]] = []
    for length, old_at, new_at in reversed(links):
        if length == len(ends) - 1 - len(chain):
            chain.append((old_at, new_at))
    return chain[::-1]


def _piece(old: list[bytes], new: list[bytes]) -> list[bytes]:
    if max(len(old), len(new)) > _LONGEST_FOR_DIFFLIB:
        return [b"-" + line for line in old] + [b"+" + line for line in new]
    lines = []
    for verb, a, a_end, b, b_end in SequenceMatcher(None, old, new, False).get_opcodes():
        if verb == "equal":
            lines += [b" " + line for line in old[a:a_end]]
        else:
            lines += [b"-" + line for line in old[a:a_end]] + [b"+" + line for line in new[b:b_end]]
    return lines
