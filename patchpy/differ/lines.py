"""Decide which lines two texts share. The differ, the merge and the word marks all use this.

`changes` works in this order:

1. Lines that stand once in each text are paired, as in a patience diff. They cut both texts into
   gaps, and each gap is then compared by itself in the same way.
2. In a long gap without such a line, runs of 2 to 32 lines that stand once are paired instead.
3. Any other gap goes to Myers' shortest edit script. The work has a bound; past it, the diff is
   longer than it need be, but still right.
4. A run of changed lines that could stand higher or lower slides to where it reads best.

For example, a function that is added below another can be shown in two ways, and step 4 takes the
right-hand one, which begins after the other function's end:

     void a() {      void a() {
    +}               }
    +
    +void b() {     +void b() {
     }              +}
                    +
     int c;          int c;

`fewest_changes`, which a merge uses, starts with step 3, as git does.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

Lines = Sequence[bytes]
Pairs = list[tuple[int, int]]
# The runs of changed lines in one text: the number of unchanged lines above each, and its length.
# A removed and an added run with the same key stand opposite each other.
Runs = dict[int, int]
Cut = Callable[[Lines, int], int]  # the penalty for starting or ending a run before some line

T = TypeVar("T")

_RUNS = (8, 32, 4, 2)  # lengths at which a run of lines may be unique though no line is
_MOST_EDITS = 256  # per search for the middle of a path, which costs the square of this
_PASSES = 40  # the work allowed, in passes over the input; what is left then counts as changed
_SLIDE = 100  # lines by which a change may move up to a better boundary
_LARGE = 1 << 15  # bytes; a smaller text is sooner split into lines than trimmed


class Change(NamedTuple):
    """old[old_start:old_end] becomes new[new_start:new_end]."""

    old_start: int
    old_end: int
    new_start: int
    new_end: int


def changes(old: Lines, new: Lines) -> list[Change]:
    """The changes as a person would want to read them."""
    return _slide(_by_anchors(old, new), old, new, _cut)


def fewest_changes(old: Lines, new: Lines) -> list[Change]:
    """The changes for a merge: as few lines as can be found, each run as low as it can stand.
    So git aligns them, and two sides that made the same change are found to have made it."""
    a, a_end, b, b_end = _differing(old, new)
    pairs: Pairs = []
    is_whole = True
    if a < a_end and b < b_end:
        left, right = _pairable(old, a, a_end, new), _pairable(new, b, b_end, old)
        pairs, _, is_whole = _myers(old[a:a_end], new[b:b_end], left, right, 0)
    found = _between(pairs, a, a_end, b, b_end) if is_whole else _by_anchors(old, new)
    return _slide(found, old, new, lambda lines, at: 0)


def _pairable(text: Lines, start: int, end: int, other: Lines) -> list[int]:
    """The lines, counted from `start`, that are worth pairing.

    Each line gets a letter: "n" if the other text has it nowhere, "o" if often, "s" if seldom. An
    "n" cannot be paired. An "o" amid many of them is left out too: the blank line in the middle of
    a new function should not be paired with some blank line of the old text.
    """
    times, often = Counter(other), 1 << (len(text).bit_length() + 1) // 2
    counts = map(times.get, text[start:end])
    kinds = "".join(["n" if not count else "o" if count >= often else "s" for count in counts])
    kinds = re.sub(
        r"(?<!o)(o*)(n[no]*n)(o*)",
        lambda run: run[1] + "n" * len(run[2]) + run[3] if _is_mostly_new(run[0]) else run[0],
        kinds,
    )
    return [n for n, kind in enumerate(kinds) if kind != "n"]


def _is_mostly_new(kinds: str) -> bool:
    return kinds.count("n") > 3 * (kinds.count("o") + 1)


def untouched(old: bytes, new: bytes, context: int) -> tuple[int, int]:
    """How many bytes at each end of two texts, in whole lines, lie far from any change. A small
    change to a large file then costs no more than reading it."""
    size = min(len(old), len(new))
    if size < _LARGE:
        return 0, 0
    view = memoryview(new)
    head = _longest(size, lambda a, b: old.startswith(view[a:b], a))
    tail = _longest(
        size - head, lambda a, b: old.startswith(view[len(new) - b : len(new) - a], len(old) - b)
    )
    end = len(old) - tail
    for _ in range(min(context + _SLIDE + 6, size)):
        head = old.rfind(b"\n", 0, max(head - 1, 0)) + 1
        end = old.find(b"\n", end) + 1 or len(old)
    return head, len(old) - end


def _longest(size: int, agree: Callable[[int, int], bool]) -> int:
    """The length, up to `size`, over which two texts agree, found by halving. `agree` compares a
    range, and each byte is compared about once."""
    low, high = 0, size
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if agree(low, middle) else (low, middle - 1)
    return low


def _differing(old: Lines, new: Lines) -> Change:
    """All but the lines that the texts start and end with alike."""
    size = min(len(old), len(new))
    head = _longest(size, lambda a, b: old[a:b] == new[a:b])
    tail = _longest(size - head, lambda a, b: old[-b : len(old) - a] == new[-b : len(new) - a])
    return Change(head, len(old) - tail, head, len(new) - tail)


def _by_anchors(old: Lines, new: Lines) -> list[Change]:
    """Cut the texts at paired lines, and again within each gap, until no gap has any."""
    found, gaps = [], [_differing(old, new)]
    budget = _PASSES * (len(old) + len(new)) + 4 * _MOST_EDITS**2
    while gaps:
        a, a_end, b, b_end = gaps.pop()
        while a < a_end and b < b_end and old[a] == new[b]:
            a, b = a + 1, b + 1
        while a < a_end and b < b_end and old[a_end - 1] == new[b_end - 1]:
            a_end, b_end = a_end - 1, b_end - 1
        anchors: Pairs = []
        if a < a_end and b < b_end and budget > 0:
            anchors, cost = _anchors(old[a:a_end], new[b:b_end])
            budget -= cost
        if anchors:
            gaps += reversed(_between(anchors, a, a_end, b, b_end))
        elif a < a_end or b < b_end:
            found.append(Change(a, a_end, b, b_end))
    return found


def _between(anchors: Pairs, a: int, a_end: int, b: int, b_end: int) -> list[Change]:
    """The gaps in old[a:a_end] and new[b:b_end] between the anchors, which count from a and b."""
    gaps = []
    x = y = 0
    for i, j in [*anchors, (a_end - a, b_end - b)]:
        if i > x or j > y:
            gaps.append(Change(a + x, a + i, b + y, b + j))
        x, y = i + 1, j + 1
    return gaps


def _anchors(old: Lines, new: Lines) -> tuple[Pairs, int]:
    """Some pairs of equal lines, rising on both sides, and the work that it took."""
    cost = len(old) + len(new)
    in_old, in_new = Counter(old), Counter(new)
    if pairs := _unique_pairs(old, new, in_old, in_new):
        return pairs, cost
    for length in _RUNS if cost > 2 * _MOST_EDITS else ():
        runs = [list(zip(*(side[n:] for n in range(length)), strict=False)) for side in (old, new)]
        if pairs := _unique_pairs(runs[0], runs[1], Counter(runs[0]), Counter(runs[1])):
            return pairs, 3 * cost
    # Lines that one side lacks can never pair, and would only use up the bound.
    left, right = (
        [n for n, x in enumerate(s) if x in o] for s, o in ((old, in_new), (new, in_old))
    )
    pairs, work, _ = _myers(old, new, left, right, _PASSES // 2 * cost + 2 * _MOST_EDITS**2)
    return pairs, cost + work


def _unique_pairs(
    old: Sequence[T], new: Sequence[T], in_old: Counter[T], in_new: Counter[T]
) -> Pairs:
    once = {item: j for j, item in enumerate(new) if in_new[item] == 1 and in_old.get(item) == 1}
    pairs = [(i, once[item]) for i, item in enumerate(old) if item in once]
    return _longest_rising(pairs) if pairs else []


def _longest_rising(pairs: Pairs) -> Pairs:
    """The most pairs that keep their order in both texts, by patience sorting."""
    tops: list[int] = []
    ends: list[int] = []
    before = []
    for number, (_, j) in enumerate(pairs):
        pile = len(tops) if not tops or j > tops[-1] else bisect_left(tops, j)
        before.append(ends[pile - 1] if pile else -1)
        tops[pile : pile + 1], ends[pile : pile + 1] = [j], [number]
    chain, number = [], ends[-1]
    while number >= 0:
        chain.append(pairs[number])
        number = before[number]
    return chain[::-1]


def _myers(
    old: Lines, new: Lines, left: list[int], right: list[int], allowed: int
) -> tuple[Pairs, int, bool]:
    """Pair some of the lines at `left` and `right` along a shortest edit path, by halving it.

    If a search for the middle meets its bound, the texts are cut where it got furthest, and that
    goes on until the work passes `allowed`. Returns the pairs, the work that it took, and whether
    no search met its bound.
    """
    old, new = [old[i] for i in left], [new[j] for j in right]
    pairs: Pairs = []
    boxes, work, is_whole = [(0, len(old), 0, len(new))], 0, True
    while boxes:
        a, a_end, b, b_end = boxes.pop()
        while a < a_end and b < b_end and old[a] == new[b]:
            pairs.append((left[a], right[b]))
            a, b = a + 1, b + 1
        while a < a_end and b < b_end and old[a_end - 1] == new[b_end - 1]:
            a_end, b_end = a_end - 1, b_end - 1
            pairs.append((left[a_end], right[b_end]))
        if a < a_end and b < b_end and (is_whole or work < allowed):
            x, y, steps, has_met = _middle(old[a:a_end], new[b:b_end])
            work, is_whole = work + steps, is_whole and has_met
            boxes += [(a + x, a_end, b + y, b_end), (a, a + x, b, b + y)]
    return sorted(pairs), work, is_whole


def _middle(old: Lines, new: Lines) -> tuple[int, int, int, bool]:
    """Where the searches from both ends meet, the work that it took, and whether they did.

    `down` and `up` have how far into `old` each has got on each diagonal (x - y). Equally short
    paths are chosen in the order that gives git's alignment.
    """
    n, m, work = len(old), len(new), 0
    down, up = {0: 0}, {n - m: n}
    for edits in range(1, _MOST_EDITS // 2 + 1):
        last, down = down, {}
        for k in _diagonals(0, edits, n, m):
            x, other = last.get(k - 1, -2) + 1, last.get(k + 1, -1)
            start = x = x if x > other else other
            while x < n and x - k < m and old[x] == new[x - k]:
                x += 1
            down[k] = x
            work += 1 + x - start
            if k in up and up[k] <= x:
                return x, x - k, work, True
        last, up = up, {}
        for k in _diagonals(n - m, edits, n, m):
            x, other = last.get(k - 1, n + 1), last.get(k + 1, n + 2) - 1
            start = x = x if x < other else other
            while x > 0 and x > k and old[x - 1] == new[x - k - 1]:
                x -= 1
            up[k] = x
            work += 1 + start - x
            if k in down and x <= down[k]:
                return x, x - k, work, True
    x, y = max(((x, x - k) for k, x in down.items() if x <= n and x - k <= m), key=sum)
    return x, y, work, False


def _diagonals(first: int, edits: int, n: int, m: int) -> range:
    """Those that so many edits can reach from the first, within a box of n by m lines."""
    high = first + edits
    return range(min(high, n - (n - high) % 2), max(first - edits, -m) - 1, -2)


def _slide(found: list[Change], old: Lines, new: Lines, cut: Cut) -> list[Change]:
    """Settle the removed runs and then the added ones, and pair those that face each other."""
    removed, added = _runs(c[:2] for c in found), _runs(c[2:] for c in found)
    removed = _settled(removed, old, added, cut)
    added = _settled(added, new, removed, cut)
    slid, a, b, passed = [], 0, 0, 0
    for kept in sorted(removed.keys() | added.keys()):
        a, b, passed = a + kept - passed, b + kept - passed, kept
        slid.append(Change(a, a := a + removed.get(kept, 0), b, b := b + added.get(kept, 0)))
    return slid


def _runs(spans: Iterable[tuple[int, int]]) -> Runs:
    runs: Runs = {}
    changed = 0
    for start, end in spans:
        if end > start:
            runs[start - changed] = runs.get(start - changed, 0) + end - start
            changed += end - start
    return runs


def _settled(runs: Runs, lines: Lines, facing: Runs, cut: Cut) -> Runs:
    """Slide each run to its best place.

    A run can move up if the line above it equals its last line, and down if the line below it
    equals its first. It joins any run that it reaches so. It then stops opposite a run of the other
    text, which makes the two one replacement; or else where its two ends have the least penalty.
    """
    waiting, settled, changed = dict(runs), dict[int, int](), 0
    for kept in runs:
        if not (size := waiting.pop(kept, 0)):
            continue
        start, before = kept + changed, 0
        while before != size:
            before = size
            while kept and lines[start - 1] == lines[start + size - 1]:
                kept -= 1
                taken = settled.pop(kept, 0)
                start, size, changed = start - 1 - taken, size + taken, changed - taken
            top = kept
            while start + size < len(lines) and lines[start] == lines[start + size]:
                kept, start = kept + 1, start + 1
                size += waiting.pop(kept, 0)
        if top < kept:
            places = range(kept, top - 1, -1)
            kept = next((at for at in places if at in facing), -1)
            if kept < 0:
                costs = [
                    cut(lines, changed + at) + cut(lines, changed + at + size)
                    for at in places[:_SLIDE]
                ]
                kept = places[costs.index(min(costs))]
        settled[kept], changed = size, changed + size
    return settled


def _cut(lines: Lines, at: int) -> int:
    """The penalty for a cut before this line. It is least after a blank line, and unindented."""
    if at >= len(lines):
        return 0
    following = next((line for line in lines[at : at + 4] if line.strip()), b"")
    depth = len(following.expandtabs()) - len(following.expandtabs().lstrip())
    after_blank = at == 0 or not lines[at - 1].strip()
    return depth + (0 if after_blank else 6) + (0 if lines[at].strip() else 3)
