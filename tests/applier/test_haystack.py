"""The search for whole lines, by a scan and by the index."""

import pytest
from hunks import filler, words

from patchpy.applier.place import haystack
from patchpy.applier.place.haystack import Haystack


def test_haystack_finds_whole_lines_only():
    stack = Haystack(b"ab\nb\nc\nb\n" + b"x\n" * 5000 + b"b")
    assert stack.nearest(b"b\n", 2, 1 << 20) == [1, 3]
    assert stack.nearest(b"b", 0, 1 << 20) == [5004]
    assert [stack.line(stack.offset(n)) for n in (0, 1, 2047, 2048, 5004)] == [
        0,
        1,
        2047,
        2048,
        5004,
    ]


@pytest.fixture(params=["scan", "index"])
def stack(request, monkeypatch):
    if request.param == "index":
        monkeypatch.setattr(haystack, "_FREE", -(1 << 30))
    return Haystack


def test_every_place_of_a_span(stack):
    found = stack(words("a b a b ab b a b") + b"a")
    assert found.every(words("a b")) == [0, 2, 6]
    assert found.every(words("a b"), range(1, 6)) == [2]
    assert (found.every(b"a"), found.every(b"a", range(3))) == ([8], [])
    assert found.every(b"b") == []


def test_a_needle_cannot_start_above_the_file(stack):
    assert stack(words("b a a")).nearest(words("a b"), 0, 99) == []
    assert stack(words("b x b b a")).nearest(words("a b"), 0, 99) == []


def test_the_nearest_places_of_a_line_that_is_everywhere(stack):
    assert stack(b"x\n" * 9000).nearest(b"x\n", 5000, 99) == list(range(4988, 5012))


def test_a_scan_keeps_to_its_reach():
    assert Haystack(b"a\n" + b"x\n" * 99 + b"a\n").nearest(b"a\n", 99, 20) == [100]


def test_lines_beyond_the_ends():
    found = Haystack(words("a b"))
    assert [found.has(b"a\n", line) for line in (-1, 0, 1, 3)] == [False, True, False, False]
    assert (found.has(b"a", 0), found.lines(1, 9)) == (False, [b"b\n"])


@pytest.mark.parametrize(
    "look",
    [
        lambda found, line: found.nearest(line, 0, 1 << 20),
        lambda found, line: found.every(line),
        lambda found, line: found.only_line_with(line) or found.every(line),
    ],
)
def test_many_searches_scan_the_file_only_a_few_times(look):
    """Each scan asks the bytes to `find` something, so those calls are counted."""

    class Counted(bytes):
        scans = 0

        def find(self, *arguments):
            Counted.scans += 1
            return super().find(*arguments)

    found = Haystack(Counted(filler(40_000)))
    assert [look(found, b"filler %d\n" % n) for n in range(9000, 10_000)] == [
        [n] for n in range(9000, 10_000)
    ]
    assert Counted.scans < 200
