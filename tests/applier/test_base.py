"""`base=`: the three-way merge, and files that have moved."""

import random
from itertools import pairwise

import pytest
from file_support import TEXT, changed, editing, played, statuses, told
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
    links,
    moving,
    needs,
    refusal,
    run,
    write_tree,
)

import patchpy

BASE = {"f": WEEK}
NEAR = WEEK.replace(b"tue", b"TUE").replace(b"sat", b"SAT").replace(b"mon", b"MON\nholiday")


def test_a_change_is_merged_where_its_context_has_changed():
    tree = {"f": NEAR}
    assert refusal(EDIT, tree, fuzz=0).reason == "mismatch"
    result = patchpy.apply(patchpy.parse(EDIT), tree, base=BASE, fuzz=0)
    assert tree == {"f": NEAR.replace(b"thu", b"feast")}
    assert result.files[0].repairs == ("merged three ways",)
    again = patchpy.apply(patchpy.parse(EDIT), tree, base=BASE, fuzz=0)
    assert (again.files[0].status, again.written) == ("possibly already patched", False)
    assert applied(EDIT, tree, base=BASE, fuzz=0, reverse=True) == {"f": NEAR}
    assert BASE == {"f": WEEK}


@pytest.mark.parametrize("padding", [1, 20])
def test_the_original_is_patched_and_not_an_exact_copy_of_it(padding):
    above, below = (lines(*(f"{side} {n}" for n in range(30 * padding))) for side in "ab")
    base = above + TEXT + below
    tree = TEXT + above + changed(TEXT, 27, to="upstream") + below
    expected = TEXT + above + changed(changed(TEXT, 27, to="upstream"), 30) + below
    assert applied(between(base, changed(base, 30)), tree, base={"f": base}) == expected


def test_code_that_only_moved_or_changed_its_line_ends_is_patched():
    assert applied(EDIT, TEXT + WEEK, base={"f": WEEK + TEXT}) == TEXT + FEAST
    assert applied(EDIT, crlf(WEEK), base=BASE) == crlf(FEAST)


@pytest.mark.parametrize(
    ("mine", "tree"),
    [
        (WEEK + b"x\n", WEEK + b"y\n"),
        (WEEK + b"x\n", WEEK + b"y\nx\n"),
        (b"x\n" + WEEK, b"y\n" + WEEK),
    ],
)
def test_additions_at_one_place_conflict_though_the_context_fits(mine, tree):
    assert refusal(between(WEEK, mine), tree, base=BASE).reason == "mismatch"


def test_an_addition_that_upstream_took_and_went_on_from_is_in_place():
    assert applied(between(WEEK, WEEK + b"x\n"), WEEK + b"x\ny\n", base=BASE) == WEEK + b"x\ny\n"


def test_lines_that_upstream_has_elsewhere_are_not_added_again():
    fix = lines(*(f"line {n} of the fix" for n in range(8)))
    steps = [b"begin step\nstep %d\nend step\n" % n for n in range(9)]
    base, mine = b"".join(steps), b"".join([*steps[:4], fix, *steps[4:]])
    tree = {"f": b"".join([*steps[:3], fix, *steps[3:]]).replace(b"step 4", b"step four")}
    conflict = refusal(between(base, mine), tree, base={"f": base})
    assert conflict.message.endswith("the file has all 8 added lines, at line 10")


def test_a_blank_line_amid_new_ones_is_no_anchor_as_in_git():
    rest = lines(*(line for n in range(20) for line in (f"part {n}", "")))
    base, new = lines("a", "", "b") + rest, lines(*"cdefg", "", *"hijkl") + rest
    marked = applied(between(base, b"A" + base[1:]), new, base={"f": base}, merge=True)
    assert marked.endswith(b"||||||| base\na\n\nb\n=======\nA\n\nb\n>>>>>>> patch\n" + rest)


def test_a_duplicate_is_not_patched_for_code_that_is_gone():
    base = WEEK + TEXT + WEEK
    assert refusal(EDIT, TEXT + WEEK, base={"f": base}).reason == "mismatch"


def test_a_conflict_changes_nothing_unless_that_is_asked_for():
    patch = between(TEXT, changed(TEXT, 10, 12, 40))
    ours, base = changed(TEXT, 12, to="upstream"), {"f": TEXT}
    assert refusal(patch, ours, base=base).hint.endswith("since the base too, at line 13")
    marked = lines(
        *("<<<<<<< file", "upstream 12 of the text", "||||||| base", "line 12 of the text"),
        *("=======", "changed 12 of the text", ">>>>>>> patch"),
    )
    merged = changed(TEXT, 10, 40).replace(b"line 12 of the text\n", marked)
    assert applied(patch, ours, base=base, merge=True) == merged
    assert applied(patch, merged, base=base, merge=True) == merged
    rejected = applied(patch, {"f": ours}, base=base, reject=True)
    assert rejected["f"] == changed(ours, 40)
    assert patchpy.apply_text(patchpy.parse(rejected["f.rej"]), TEXT) == changed(TEXT, 10, 12)


def test_after_a_merge_no_merge_is_advised(cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK.replace(b"thu", b"fast"), "p": EDIT})
    assert ["--merge" in cli("apply", *flags, "p")[1] for flags in ([], ["--merge"], [])] == [
        True,
        False,
        False,
    ]


def test_a_patch_that_does_not_fit_the_base():
    assert applied(EDIT, WEEK, base={"f": TEXT}) == applied(EDIT, WEEK, base={}) == FEAST
    for base in ({"f": TEXT}, {}):
        assert refusal(EDIT, TEXT * 2, base=base).hint.startswith("the patch does not fit the base")


def test_a_later_patch_finds_the_earlier_ones_in_the_base():
    steps = [WEEK, FEAST, FEAST.replace(b"feast", b"fast")]
    series = [patchpy.parse(between(a, b)) for a, b in pairwise(steps)]
    tree = {"lib/f": NEAR + TEXT}
    for written in (True, False):
        assert patchpy.apply(series, tree, base={"f": WEEK + TEXT}, fuzz=0).written == written
        assert tree == {"lib/f": NEAR.replace(b"thu", b"fast") + TEXT}


MOVED = between(TEXT, changed(TEXT, 30), "src/io.c")
OLD = {"src/io.c": TEXT}


def test_a_moved_file_is_followed_and_reported():
    tree = {"lib/stream.c": changed(TEXT, 5), "lib/part.c": TEXT[:700], ".pc/p/src/io.c": TEXT}
    (file,) = patchpy.apply(patchpy.parse(MOVED), tree, base=OLD).files
    assert (file.path, file.repairs) == ("lib/stream.c", ("src/io.c is now lib/stream.c",))
    assert tree["lib/stream.c"] == changed(TEXT, 5, 30)


def test_a_deletion_and_a_rename_follow_too():
    deletion = deleting("src/io.c", *TEXT.decode().splitlines())
    assert applied(deletion, {"lib/io.c": TEXT}, base=OLD) == {}
    assert refusal(deletion, {"lib/io.c": changed(TEXT, 1)}, base=OLD).reason == "mismatch"
    assert applied(moving("src/io.c", "x.c"), {"lib/io.c": TEXT}, base=OLD) == {"x.c": TEXT}
    done = {"y.c": changed(TEXT, 1)}
    assert (
        applied(deletion + adding("y.c", *done["y.c"].decode().splitlines()), done, base=OLD)
        == done
    )


def test_a_series_is_not_taken_for_applied_because_a_file_to_delete_has_moved():
    deletion = deleting("src/io.c", *TEXT.decode().splitlines())
    series = [deletion, EDIT, between(FEAST, FEAST.replace(b"sat", b"rest"))]
    tree = {"lib/io.c": TEXT, "f": b"top\n" + WEEK}
    patchpy.apply(map(patchpy.parse, series), tree, base={**OLD, **BASE})
    assert tree == {"f": b"top\n" + FEAST.replace(b"sat", b"rest")}


def test_no_rename_target_is_chosen_among_equals():
    conflict = refusal(MOVED, {"a/io.c": TEXT, "b/io.c": changed(TEXT, 1)}, base=OLD)
    assert conflict.message == "is for a file that is gone; it may now be a/io.c or b/io.c"
    tree = {"one.c": TEXT}
    assert refusal(MOVED, tree, base={**OLD, "src/copy.c": TEXT}).reason == "missing"
    assert refusal(MOVED, tree, base={**OLD, **tree}).reason == "missing"


def test_equal_files_in_a_folder_that_moved_keep_their_places():
    old, new = ({f"{top}{sub}/io.c": TEXT for sub in ("doc", "src")} for top in ("", "x/"))
    assert applied(MOVED, new, base=old) == {**new, "x/src/io.c": changed(TEXT, 30)}


def test_without_a_base_a_file_of_the_same_name_that_fits_is_named():
    conflict = refusal(MOVED, {"lib/io.c": TEXT, "doc/io.c": WEEK})
    assert conflict.hint == "its hunks fit lib/io.c; --base OLD follows a file that has moved"
    assert refusal(MOVED, {"lib/io.c": TEXT}, base={**OLD, "lib/io.c": TEXT}).hint == (
        "its hunks fit lib/io.c"
    )


@needs("git")
@pytest.mark.parametrize("size", [40, 900])
def test_a_clean_merge_is_that_of_git(tmp_path, size):
    rng, clean = random.Random(size), 0

    def some(count):
        common = (b"}\n", b"\n", b"    return;\n")
        return [rng.choice([*common, *[b"%f\n" % rng.random()] * 3]) for _ in range(count)]

    def edited(text):
        text = list(text)
        for _ in range(1 + size // 40):
            at = rng.randrange(len(text))
            text[at : at + rng.randrange(4)] = some(rng.randint(1, 4))
        return b"".join(text)

    for _ in range(60):
        base = some(size)
        ours, at = edited(base), rng.randrange(size - 30)
        theirs = b"".join([*base[:at], edited(base[at : at + 30]), *base[at + 30 :]])
        write_tree(tmp_path, {"ours": ours, "base": (base := b"".join(base)), "theirs": theirs})
        git = run("merge-file", "-p", "ours", "base", "theirs", cwd=tmp_path, command=["git"])
        if git[0] == 0 and theirs != base:
            clean += 1
            assert applied(between(base, theirs), ours, base={"f": base}) == git[1]
    assert clean > 20


def test_the_base_gives_the_level_if_the_file_has_moved():
    patch = MOVED.replace(b" a/", b" pkg/").replace(b" b/", b" pkg/")
    tree, said = told(patch, {"lib/io.c": TEXT}, base=OLD)
    assert tree == {"lib/io.c": changed(TEXT, 30)}
    assert said == ["<patch>: found its files with -p1", "src/io.c is now lib/io.c"]


def test_the_tree_gives_the_level_if_the_base_lacks_the_files():
    patch = editing("pkg/f") + adding("n", "x")
    assert applied(patch, {"f": WEEK}, base={"n": b"x\n"}) == {"f": FEAST, "n": b"x\n"}


@pytest.mark.parametrize("name", ["f", "g"])
def test_a_target_may_have_the_old_name_or_its_own_in_the_base(name):
    tree = applied(EDIT, {"g": NEAR}, base={name: WEEK}, target="g", fuzz=0)
    assert tree == {"g": NEAR.replace(b"thu", b"feast")}


def test_a_target_is_never_followed():
    assert refusal(MOVED, {"lib/io.c": TEXT}, base=OLD, target="src/io.c").reason == "missing"
    nameless = EDIT[EDIT.index(b"@@") :]
    assert applied(nameless, {"g": WEEK}, base=BASE, target="g") == {"g": FEAST}


def test_a_level_that_leaves_no_name_is_a_conflict_with_a_base_too():
    assert refusal(EDIT, WEEK, base=BASE, strip=3).flag == "-p1"


def test_a_hunk_that_the_base_has_already_is_still_applied():
    patch = between(TEXT, changed(TEXT, 10, 40))
    tree = b"top\n" + TEXT
    assert applied(patch, tree, base={"f": changed(TEXT, 10)}) == changed(tree, 10, 40)


def test_a_file_that_upstream_changed_is_not_deleted_by_a_merge():
    patch = deleting("f", *TEXT.decode().splitlines())
    assert applied(patch, {"f": crlf(TEXT)}, base={"f": TEXT}) == {}
    tree, result = played(patch, {"f": changed(TEXT, 1)}, base={"f": TEXT}, merge=True)
    assert (tree, result.ok) == ({"f": changed(TEXT, 1)}, False)


def test_a_file_that_the_series_made_is_not_a_rename_target():
    series = [adding("lib/io.c", *TEXT.decode().splitlines()), MOVED]
    assert statuses(series, {"lib/io.c": TEXT}, base=OLD) == ["already patched", "conflict"]


def test_a_rename_that_upstream_made_too_needs_no_other_evidence():
    patch, tree = EDIT + moving("src/io.c", "lib/io.c"), {"f": WEEK, "lib/io.c": TEXT}
    assert applied(patch, tree, base={**BASE, **OLD}) == {**tree, "f": FEAST}
    assert refusal(patch, {**tree, "lib/io.c": WEEK}, base={**BASE, **OLD}).reason == "missing"


def test_entries_after_a_conflict_still_reach_the_base():
    ambiguous = {"a/io.c": TEXT, "b/io.c": TEXT, "f": NEAR}
    series = [MOVED + EDIT, between(FEAST, FEAST.replace(b"feast", b"fast"))]
    tree = played(series, ambiguous, base={**OLD, **BASE}, merge=True, fuzz=0)[0]
    assert tree == {**ambiguous, "f": NEAR.replace(b"thu", b"fast")}


@links
def test_only_an_edit_follows_a_link_that_has_taken_a_file_s_place(tmp_path):
    link = ("link", "g")
    root = write_tree(tmp_path / "new", {"f": link, "g": WEEK})
    old = write_tree(tmp_path / "old", {"f": link, "g": WEEK})

    def paths(patch, base):
        result = patchpy.apply(patchpy.parse(patch), root, base=base, dry_run=True, merge=True)
        return [file.path for file in result.files]

    assert paths(EDIT, BASE) == ["g"]
    assert paths(deleting("f", *WEEK.decode().splitlines()), BASE) == ["f"]
    assert paths(EDIT, old) == paths(EDIT, {}) == ["f"]


@links
def test_a_link_is_no_rename_target(tmp_path):
    write_tree(tmp_path, {"link": ("link", "one two three")})
    patch = between(b"one two three", b"four")
    with pytest.raises(patchpy.ConflictError, match="is not there"):
        patchpy.apply(patchpy.parse(patch), tmp_path, base={"f": b"one two three"})
