import pytest
from support import (
    EDIT,
    FEAST,
    WEEK,
    adding,
    applied,
    between,
    crlf,
    deleting,
    lines,
    moving,
    refusal,
)

import patchpy

LONG = WEEK + lines(*range(20))
BOTH = between(LONG, FEAST + lines(*range(15), "fifteen", *range(16, 20)))


def explanation(patch, data):
    with pytest.raises(patchpy.ConflictError) as caught:
        applied(patch, data)
    return str(caught.value).splitlines()


def merged(patch, data):
    tree = {"f": data}
    return patchpy.apply(patchpy.parse(patch), tree, merge=True).ok, tree["f"]


def test_every_failing_hunk_is_explained():
    assert explanation(BOTH, b"x\n" + LONG.replace(b"thu", b"thor").replace(b"15", b"xv")) == [
        "f: hunk 1 of 2 (<patch> line 3) does not fit",
        "  closest match: line 2, where 6 of 7 lines agree",
        "  line 5 in the patch:  thu",
        "  line 5 in the file:   thor",
        "f: hunk 2 of 2 (<patch> line 12) does not fit",
        "  closest match: line 21, where 6 of 7 lines agree",
        "  line 24 in the patch:  15",
        "  line 24 in the file:   xv",
    ]


@pytest.mark.parametrize(
    ("line", "shown"),
    [("\tthu", "'\\tthu'"), ("th\u200bu", "th\\u200bu"), ("thu\xa0", "'thu\\xa0'")],
)
def test_invisible_differences_are_made_visible(line, shown):
    assert (
        explanation(EDIT, WEEK.replace(b"thu", line.encode()))[3]
        == f"  line 4 in the file:   {shown}"
    )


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


def test_merge_combines_changes_that_do_not_overlap():
    assert merged(EDIT, WEEK.replace(b"wed", b"mid")) == (True, FEAST.replace(b"wed", b"mid"))


def test_merge_marks_a_real_conflict_in_the_form_of_the_file():
    markers = b"<<<<<<< file\nthor\n=======\nfeast\n>>>>>>> patch"
    assert merged(EDIT, crlf(WEEK.replace(b"thu", b"thor"))) == (
        False,
        crlf(WEEK.replace(b"thu", markers)),
    )


def test_merge_never_takes_unrelated_text_for_the_place():
    ok, data = merged(EDIT, lines("one", "thu", "two"))
    assert not ok
    assert b"<<<<<<<" in data
    assert all(word in data for word in (b"one", b"thu", b"two", b"feast"))


def test_merge_does_not_append_what_is_there():
    new = WEEK + b"extra\n"
    assert merged(between(WEEK, new), new.replace(b"sun", b"day"))[1].count(b"extra") == 1


@pytest.mark.parametrize("merge", [False, True])
def test_unresolved_markers_are_neither_success_nor_merged_again(merge):
    tree = {"f": lines("one", "two")}
    patches = patchpy.parse(between(WEEK, WEEK.replace(b"thu\n", b"thu\nfeast\n")))
    assert not patchpy.apply(patches, tree, merge=True)
    marked = dict(tree)
    result = patchpy.apply(patches, tree, merge=merge, reject=True, dry_run=not merge)
    assert "unresolved" in result.files[0].hunks[0].conflict.message
    assert tree["f"] == marked["f"]


def test_rejects_replace_nothing_in_silence():
    tree = {"f": b"other\n", "f.rej": b"earlier\n"}
    assert "replaces" in patchpy.apply(patchpy.parse(EDIT), tree, reject=True).warnings[0]
    with pytest.raises(patchpy.PatchError, match="the patch writes it"):
        applied(EDIT + adding("f.rej", "x"), b"other\n", reject=True)


def test_a_hunk_that_needs_fuzz_says_so():
    assert refusal(EDIT, WEEK.replace(b"sun", b"day"), fuzz=0).flag == "-F2"
