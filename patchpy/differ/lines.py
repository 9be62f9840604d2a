"""Which lines two texts share. The differ, the merge and the word marks all use this.

Patience first: lines that stand once on each side anchor the alignment, and the gaps between
anchors are taken in turn. A long gap without such lines tries runs of them. What is left goes
to Myers' shortest edit script, under a bound on the work, past which the diff is longer than it
need be but still right.
Then each run of changes slides to where it reads best.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

Lines = Sequence[bytes]
Pairs = list[tuple[int, int]]
Runs = dict[
    int, int
]  # of changed lines in one text: how many unchanged ones stand above, and its size
Cut = Callable[[Lines, int], int]

T = TypeVar("T")

_RUNS = (8, 32, 4, 2)  # lengths at which a run of lines may be unique though no line is
_MOST_EDITS = 256  # per run of Myers' search, which costs the square of this
_PASSES = 40  # over the input, before what is left of it counts as changed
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
    return _slide(_aligned(old, new, _anchors), old, new, _cut)


def fewest_changes(old: Lines, new: Lines) -> list[Change]:
    """The changes for a merge: as few lines as can be found, each run as low as it can stand.
    So git aligns them, and two sides that made the same change are found to have made it."""
    return _slide(_aligned(old, new, _most_pairs), old, new, lambda lines, at: 0)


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
    """The length, up to `size`, over which two texts agree. Each byte is compared about once."""
    low, high = 0, size
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if agree(low, middle) else (low, middle - 1)
    return low


def _aligned(
    old: Lines, new: Lines, pair: Callable[[Lines, Lines], tuple[Pairs, int]]
) -> list[Change]:
    found = []
    budget = _PASSES * (len(old) + len(new)) + 4 * _MOST_EDITS**2
    size = min(len(old), len(new))
    head = _longest(size, lambda a, b: old[a:b] == new[a:b])
    tail = _longest(size - head, lambda a, b: old[-b : len(old) - a] == new[-b : len(new) - a])
    gaps = [(head, len(old) - tail, head, len(new) - tail)]
    while gaps:
        a, a_end, b, b_end = gaps.pop()
        while a < a_end and b < b_end and old[a] == new[b]:
            a, b = a + 1, b + 1
        while a < a_end and b < b_end and old[a_end - 1] == new[b_end - 1]:
            a_end, b_end = a_end - 1, b_end - 1
        anchors: Pairs = []
        if a < a_end and b < b_end and budget > 0:
            anchors, cost = pair(old[a:a_end], new[b:b_end])
            budget -= cost
        if anchors:
            gaps += reversed(_between(anchors, a, a_end, b, b_end))
        elif a < a_end or b < b_end:
            found.append(Change(a, a_end, b, b_end))
    return found


def _between(anchors: Pairs, a: int, a_end: int, b: int, b_end: int) -> list[Change]:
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
    pairs, work, _ = _myers(old, new, _PASSES // 2 * cost + 2 * _MOST_EDITS**2)
    return pairs, cost + work


def _most_pairs(old: Lines, new: Lines) -> tuple[Pairs, int]:
    """Myers first. Where one run of it does not get through, anchors cut the work down."""
    in_old, in_new = Counter(old), Counter(new)
    fewest = sum(abs(times - in_new[line]) for line, times in in_old.items() if line in in_new)
    pairs, work, is_whole = _myers(old, new, 1) if fewest < _MOST_EDITS else ([], 0, False)
    if not is_whole:
        pairs, more = _anchors(old, new)
        work += more
    return pairs, work + len(old) + len(new)


def _unique_pairs(
    old: Sequence[T], new: Sequence[T], in_old: Counter[T], in_new: Counter[T]
) -> Pairs:
    once = {item: j for j, item in enumerate(new) if in_new[item] == 1 and in_old.get(item) == 1}
    pairs = [(i, once[item]) for i, item in enumerate(old) if item in once]
    return _longest_rising(pairs) if pairs else []


def _longest_rising(pairs: Pairs) -> Pairs:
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


def _myers(old: Lines, new: Lines, allowed: int) -> tuple[Pairs, int, bool]:
    """Pair lines along shortest edit paths. At the bound, keep the path that got furthest and
    start again from its end, until the work allowed is done. Also tells if that was enough."""
    # Lines that one side lacks can never pair, and would only use up the bound.
    shared = set(old).intersection(new)
    left, right = ([n for n, line in enumerate(side) if line in shared] for side in (old, new))
    old, new = [old[i] for i in left], [new[j] for j in right]
    pairs: Pairs = []
    x = y = work = 0
    while x < len(old) and y < len(new) and work < allowed:
        rounds, steps = _explore(old, new, x, y)
        work += steps
        diagonal = max(rounds[-1], key=lambda k: 2 * rounds[-1][k] - k)
        x, y = rounds[-1][diagonal], rounds[-1][diagonal] - diagonal
        pairs += _trace(rounds, diagonal)
    return [(left[i], right[j]) for i, j in pairs], work, x == len(old) and y == len(new)


def _explore(old: Lines, new: Lines, x: int, y: int) -> tuple[list[dict[int, int]], int]:
    """For each number of edits, how far into `old` each diagonal (x - y) gets."""
    rounds, work = [{x - y + 1: x}], 0
    first = x - y
    for edits in range(_MOST_EDITS):
        last, reach = rounds[-1], dict[int, int]()
        rounds.append(reach)
        for k in range(first - edits, first + edits + 1, 2):
            start = x = max(last.get(k + 1, -2), last.get(k - 1, -3) + 1)
            if x < 0 or x > len(old) or x - k > len(new):
                continue
            while x < len(old) and x - k < len(new) and old[x] == new[x - k]:
                x += 1
            reach[k] = x
            work += 1 + x - start
            if x == len(old) and x - k == len(new):
                return rounds, work
    return rounds, work


def _trace(rounds: list[dict[int, int]], k: int) -> Pairs:
    pairs = []
    for number in range(len(rounds) - 1, 0, -1):
        down, right = rounds[number - 1].get(k + 1, -2), rounds[number - 1].get(k - 1, -3) + 1
        pairs += [(x, x - k) for x in range(rounds[number][k] - 1, max(down, right) - 1, -1)]
        k += 1 if down >= right else -1
    return pairs[::-1]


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
    """A run can move past a line that equals its own last or first. Each takes in the runs that
    it can reach so, and stops opposite a run of the other text, or else at the best boundary."""
    waiting, done, changed = dict(runs), dict[int, int](), 0
    for kept in runs:
        if not (size := waiting.pop(kept, 0)):
            continue
        start, before = kept + changed, 0
        while before != size:
            before = size
            while kept and lines[start - 1] == lines[start + size - 1]:
                kept -= 1
                taken = done.pop(kept, 0)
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
        done[kept], changed = size, changed + size
    return done


def _cut(lines: Lines, at: int) -> int:
    """How badly a cut before this line reads: best after a blank line, at little indentation."""
    if at >= len(lines):
        return 0
    following = next((line for line in lines[at : at + 4] if line.strip()), b"")
    depth = len(following.expandtabs()) - len(following.expandtabs().lstrip())
    after_blank = at == 0 or not lines[at - 1].strip()
    return depth + (0 if after_blank else 6) + (0 if lines[at].strip() else 3)
