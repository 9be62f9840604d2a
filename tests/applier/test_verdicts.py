"""What a rebase says of each patch, and the entries that it and `show -d` make again."""

import io

import pytest
from file_support import TEXT, block, changed, editing, git_editing
from support import (
    BODY,
    EDIT,
    FEAST,
    WEEK,
    adding,
    between,
    deleting,
    lines,
    moving,
    plain,
    write_tree,
)

import patchpy
from patchpy.model import checksum

LATER = b"top\n" + WEEK
UNFIT = between(b"never\n", b"there\n", "other")  # puts any patch that has it in conflict


def rebased(patches, tree, **options):
    """The results for patches called 0, 1 and so on."""
    streams = [io.BytesIO(data) for data in patches]
    for number, stream in enumerate(streams):
        stream.name = str(number)
    return patchpy.rebase(streams, tree, **options).patches


def last(patches, tree, **options):
    result = rebased(patches, tree, **options)[-1]
    return result.status, result.depends_on


def refreshed(patch, tree):
    return patchpy.reshape(patchpy.parse(patch), directory=tree).files


@pytest.mark.parametrize(
    "patch",
    [
        plain("@@ -1,9 +1,9 @@", *BODY) + adding("n", "x"),
        plain("@@", *BODY),
        block("f", ["thu"], ["feast"]),
        lines("diff --git a/f b/f", "deleted file mode 100644", f"index {checksum(WEEK)}..0000000"),
        lines("*** a/f", "--- b/f", "*" * 15, "*** 4 ****", "! thu", "--- 4 ----", "! feast"),
        editing("a/f.orig", "b/f"),
    ],
)
def test_what_another_program_could_not_take_is_refreshed(patch):
    name = "f.orig" if b".orig" in patch else "f"
    assert last([patch], {name: WEEK}) == ("refreshed", ())


def test_a_piece_that_counts_in_the_original_is_refreshed():
    longer = TEXT.replace(b"line 5 ", b"new\nline 5 ")
    patch = between(TEXT, longer) + between(TEXT, changed(TEXT, 40))
    assert last([patch], {"f": TEXT}) == ("refreshed", ())


def test_a_rename_that_fits_is_unchanged():
    assert last([moving("f", "g")], {"f": WEEK}) == ("unchanged", ())


def test_a_patch_of_which_one_entry_is_left_as_it_is_is_not_obsolete():
    assert last([EDIT + adding("n", "x")], {"f": FEAST}) == ("refreshed", ())


def test_a_merge_of_an_entry_that_upstream_has_does_not_make_the_patch_merged():
    patch = between(TEXT, changed(TEXT, 30), "old") + EDIT
    tree = {"new": changed(TEXT, 30), "f": LATER}
    assert last([patch], tree, base={"old": TEXT, "f": WEEK}) == ("refreshed", ())


def test_a_three_way_merge_makes_the_patch_merged():
    tree = {"f": WEEK.replace(b"tue", b"TUE")}
    assert last([EDIT], tree, base={"f": WEEK}, fuzz=0) == ("merged", ())


FIRST = changed(TEXT, 30, to="first")
LOST = between(TEXT, FIRST) + UNFIT


@pytest.mark.parametrize(
    ("second", "base", "verdict"),
    [
        (between(FIRST, changed(FIRST, 33)), None, ("refreshed", ("0",))),
        (between(FIRST, changed(FIRST, 50)), None, ("unchanged", ())),
        (between(FIRST, FIRST.replace(b"first", b"2nd"), unified=0), None, ("conflict", ("0",))),
        (between(FIRST, TEXT), None, ("conflict", ("0",))),
        (between(FIRST, changed(TEXT, 50)), None, ("conflict", ("0",))),
        (deleting("f", *FIRST.decode().splitlines()), None, ("conflict", ("0",))),
    ],
)
def test_what_depends_on_a_patch_in_conflict(second, base, verdict):
    assert last([LOST, second], {"f": TEXT}, base=base) == verdict


def test_a_merge_may_pass_over_the_lines_of_a_patch_in_conflict():
    series = [LOST, between(FIRST, changed(FIRST, 33))]
    assert last(series, {"f": TEXT}, base={"f": TEXT}, fuzz=0) == ("merged", ("0",))


def test_a_file_that_a_patch_in_conflict_would_have_made():
    lost = adding("n", "}") + UNFIT
    assert last([lost, deleting("n", "}")], {}) == ("conflict", ("0",))
    assert last([lost, moving("n", "m")], {}) == ("conflict", ("0",))
    empty = patchpy.diff({}, {"n": b""})
    assert last([UNFIT + bytes(empty), bytes(empty.reversed())], {}) == ("conflict", ("0",))
    assert last([lost, adding("n", "}")], {}) == ("unchanged", ())


def test_sharing_only_a_file_or_a_brace_is_no_dependency():
    old = b"{\n" + TEXT + b"mine\n"
    lost = between(old, old.replace(b"{\n", b"{\n}\n\n")) + UNFIT
    second = plain("@@ -70,3 +70,3 @@", " }", " ", "-gone", "+new")
    assert last([lost, second], {"f": old}) == ("conflict", ())
    assert last([lost, plain("@@ -70 +69,0 @@", "-}")], {"f": old})[1] == ()


def test_a_hunk_with_context_needs_more_than_one_line_of_a_patch_in_conflict():
    second = plain("@@ -1,3 +1,2 @@", " here", "-first 30 of the text", " there")
    assert last([LOST, second], {"f": TEXT}) == ("conflict", ())


def test_a_hunk_that_upstream_has_in_a_file_to_keep_takes_nothing_back():
    lost = adding("f", *WEEK.decode().split()) + UNFIT
    assert last([lost, EDIT], {"f": FEAST}) == ("obsolete", ())


def test_a_warning_about_a_patch_in_conflict_is_dropped_with_it():
    top = plain("@@ -0,0 +1 @@", "+x")
    for patch, count in ((top, 1), (top + UNFIT, 0)):
        assert len(patchpy.rebase(io.BytesIO(patch), {"f": WEEK}).warnings) == count


def test_a_file_of_the_same_name_further_down_does_not_make_the_root_wrong():
    tree = {"g": WEEK, "lib/f": WEEK}
    assert [one.status for one in rebased([EDIT, editing("a/g", "b/g")], tree)] == [
        "conflict",
        "unchanged",
    ]


@pytest.mark.parametrize(
    ("base", "tree", "is_too_high"),
    [
        (["f", "README"], ["up/f", "up/README"], True),
        (["src/f"], ["up/src/f"], True),
        (["f"], ["up/f"], False),  # one file is too little to tell by
        (["f", "g", "LICENSE"], ["src/f", "src/g", "LICENSE"], False),  # the sources have moved
        (["f", "g", "h"], ["src/f"], False),
    ],
)
def test_whether_a_tree_is_one_folder_too_high(base, tree, is_too_high):
    patch = editing(f"a/{base[0]}", f"b/{base[0]}")
    old, new = ({x: WEEK if x.endswith("f") else x[-1].encode() for x in xs} for xs in (base, tree))
    if is_too_high:
        with pytest.raises(patchpy.PatchError, match="give -d up"):
            rebased([patch], new, base=old)
    else:
        assert last([patch], new, base=old) == ("merged", ())


def test_the_base_may_be_a_folder_of_the_tree(tmp_path):
    write_tree(tmp_path, {"f": LATER, "old/f": WEEK, "old/README": b""})
    assert last([EDIT], tmp_path, base=tmp_path / "old") == ("refreshed", ())


def test_a_refreshed_entry_keeps_its_kind():
    rename = lines("diff --git a/f b/g", "similarity index 80%", "rename from f", "rename to g")
    patch = rename + editing("a/f", "b/g") + deleting("x", "x") + adding("n", "x")
    files = refreshed(patch + moving("h", "i"), {"f": LATER, "x": b"x\n", "h": WEEK})
    assert [(file.kind, file.old_path, file.path, file.similarity) for file in files] == [
        ("renamed", "f", "g", 80),
        ("deleted", "x", "x", None),
        ("added", None, "n", None),
        ("renamed", "h", "i", None),
    ]
    (file,) = refreshed(rename + editing("a/f", "b/g"), {"g": WEEK})
    assert (file.kind, file.path, file.similarity) == ("modified", "g", None)


def test_an_entry_that_changes_nothing_is_left_out():
    assert refreshed(block("f", ["thu"], ["thu"]), {"f": WEEK}) == ()
    assert refreshed(moving("f", "g", "copy"), {"f": WEEK, "g": WEEK}) == ()


def test_each_of_a_long_row_of_blocks_is_made_again():
    reply = b"".join(block("f", [f"line {n} of the text"], [f"new {n}"]) for n in range(20))
    assert [file.added for file in refreshed(reply, {"f": TEXT})] == [1] * 20


@pytest.mark.parametrize(
    ("algorithm", "digits", "tree"),
    [
        ("sha1", 40, {"f": LATER}),
        ("sha256", 64, {"f": LATER}),  # the length shows the kind
        ("sha256", 12, {"f": WEEK}),  # the old file shows it
        ("sha1", 12, {"f": WEEK}),
    ],
)
def test_checksums_keep_their_kind_and_length(algorithm, digits, tree):
    def sums(old):
        new = old.replace(b"thu", b"feast")
        return [checksum(data, algorithm)[:digits] for data in (old, new)]

    head = lines("diff --git a/f b/f", "index {}..{} 100644".format(*sums(WEEK)))
    others = git_editing("a/g", "b/g") + moving("h", "i")
    first, *_ = refreshed(head + EDIT + others, {**tree, "g": WEEK, "h": WEEK})
    assert [first.old_checksum, first.new_checksum] == sums(tree["f"])
