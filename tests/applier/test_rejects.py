"""`reject=True`, and a file that is missing."""

import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    between,
    deleting,
    lines,
    moving,
    refusal,
)

import patchpy

LONG = WEEK + lines(*range(20))


BOTH = between(LONG, FEAST + lines(*range(15), "fifteen", *range(16, 20)))


def test_a_missing_file_points_to_the_level_that_finds_it():
    assert refusal(between(WEEK, FEAST, "src/f"), {"f": WEEK}).flag == "-p2"
    assert refusal(EDIT, {"g": WEEK}).flag == "--exclude"


def test_reject_applies_the_rest_and_writes_a_valid_patch():
    tree = {"f": LONG.replace(b"thu", b"thor")}
    result = patchpy.apply(patchpy.parse(BOTH + adding("g", "new")), tree, reject=True)
    assert (result.ok, result.files[0].reject_file) == (False, "f.rej")
    assert tree.keys() == {"f", "f.rej", "g"}
    assert tree["f"] == LONG.replace(b"thu", b"thor").replace(b"15", b"fifteen")
    assert applied(tree["f.rej"], WEEK, strict=True) == FEAST


def test_reject_loses_no_file_to_a_rename_or_a_deletion_that_fails():
    before = {"a": b"1\n", "b": b"2\n", "c": b"3\n", "d": b"mine\n"}
    after = applied(moving("a", "b") + moving("c", "a") + deleting("d", "x"), before, reject=True)
    assert {name: data for name, data in after.items() if not name.endswith(".rej")} == before
    assert [patchpy.parse(after[f"{name}.rej"]).files[0].kind for name in "abd"] == [
        "renamed",
        "renamed",
        "deleted",
    ]


def test_rejects_replace_nothing_in_silence():
    tree = {"f": b"other\n", "f.rej": b"earlier\n"}
    assert "replaces" in patchpy.apply(patchpy.parse(EDIT), tree, reject=True).warnings[0]
    with pytest.raises(patchpy.PatchError, match="the patch writes it"):
        applied(EDIT + adding("f.rej", "x"), b"other\n", reject=True)


def test_the_reject_of_a_rename_that_is_done_is_that_rename():
    after = applied(moving("a", "b"), {"b": b"1\n"}, reject=True, already_applied="fail")
    assert patchpy.parse(after["b.rej"]) == patchpy.parse(moving("a", "b"))
