"""A patch, or a part of one, that is in the tree already."""

import pytest
from hunks import CART, block, filler, hunks_of, once
from support import EDIT, FEAST, WEEK, applied, between, lines, moving, refusal

import patchpy


def test_a_hunk_in_place_is_skipped_while_the_rest_applies():
    old = WEEK + filler(20)
    new = FEAST + filler(20).replace(b"filler 15", b"fifteen")
    patch, half = between(old, new), FEAST + filler(20)
    assert hunks_of(patch, half) == [("possibly already patched", 0, 0), ("applied", 0, 0)]
    assert applied(patch, half) == new
    assert refusal(patch, half, already_applied="fail").flag == "-R"


def test_already_applied_apply_does_it_again():
    patch = between(WEEK, WEEK + b"sun\n")
    assert applied(patch, WEEK + b"sun\n", already_applied="apply") == WEEK + b"sun\nsun\n"


@pytest.mark.parametrize("done", [1, 2, 3])
def test_a_series_is_recognised_though_it_rewrites_its_own_lines(done):
    versions = [WEEK.replace(b"thu", word) for word in (b"thu", b"one", b"two", b"three")]
    series = [patchpy.parse(between(*versions[n : n + 2])) for n in range(3)]
    tree = {"f": versions[done]}
    statuses = [file.status for file in patchpy.apply(series, tree).files]
    assert statuses == ["possibly already patched"] * done + ["applied"] * (3 - done)
    assert tree == {"f": versions[3]}


@pytest.mark.parametrize(
    "series",
    [
        [between(WEEK, WEEK + b"v1\n"), between(WEEK + b"v1\n", WEEK + b"v2\n")],
        [between(WEEK, b"v1\n" + WEEK), between(b"v1\n" + WEEK, b"v2\n" + WEEK)],
        [EDIT, moving("f", "g"), moving("g", "h")],
    ],
)
def test_a_series_is_not_applied_twice(series):
    tree, patches = {"f": WEEK}, [patchpy.parse(patch) for patch in series]
    assert patchpy.apply(patches, tree).written
    assert not patchpy.apply(patches, tree).written


def test_blocks_that_build_on_each_other_are_applied_once():
    patch = block(" import os", "+import sys") + block("-import sys", "+import re")
    assert once(patch, CART) == CART.replace(b"os\n", b"os\nimport re\n")


def test_a_backup_is_not_made_again_over_the_only_copy():
    backup = ("*** Delete File: f.bak", "*** Update File: f", "*** Move to: f.bak")
    patch = lines("*** Begin Patch", *backup, "*** Add File: f", "+new", "*** End Patch")
    tree = applied(patch, {"f": b"precious\n", "f.bak": b"older\n"})
    assert tree == {"f": b"new\n", "f.bak": b"precious\n"}
    assert refusal(patch, tree).message.code == "only-copy"
