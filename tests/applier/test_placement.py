import pytest
from support import BODY, EDIT, FEAST, WEEK, applied, between, lines, moving, plain, refusal

import patchpy
from patchpy.applier.place.haystack import Haystack


def filler(count, word="filler"):
    return lines(*(f"{word} {n}" for n in range(count)))


def at(line, heading=""):
    return plain(f"@@ -{line},7 +{line},7 @@ {heading}", *BODY)


def hunks_of(patch, data, **options):
    result = patchpy.apply(patchpy.parse(patch), {"f": data}, **options)
    return [(hunk.status, hunk.offset, hunk.fuzz) for hunk in result.files[0].hunks]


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


def test_offset_and_fuzz_are_reported():
    assert hunks_of(at(5), filler(30) + WEEK.replace(b"sun", b"day")) == [("applied", 26, 1)]


def test_strict_allows_offsets_but_no_fuzz():
    assert applied(at(5), filler(30) + WEEK, strict=True) == filler(30) + FEAST
    assert (
        refusal(at(5), filler(4) + WEEK.replace(b"sun", b"day"), strict=True).reason == "mismatch"
    )


def test_fuzz_drops_outer_context_only():
    for word in (b"thu", b"wed"):
        assert refusal(at(5), filler(4) + WEEK.replace(word, b"odd")).found == "odd\n"


def test_an_exact_place_far_away_beats_a_fuzzy_one_at_the_line():
    near = filler(4) + WEEK.replace(b"mon", b"day") + filler(200, "more")
    assert applied(at(5), near + WEEK) == near + FEAST


def test_a_clearly_nearer_place_wins():
    assert (
        applied(at(5), filler(6) + WEEK + filler(80) + WEEK)
        == filler(6) + FEAST + filler(80) + WEEK
    )


def test_two_places_that_fit_as_well_are_both_named():
    conflict = refusal(at(20), filler(9) + WEEK + filler(13) + WEEK)
    assert (conflict.reason, conflict.places) == ("ambiguous", (10, 30))


def test_the_section_heading_decides_between_twins():
    def calendar(first, second):
        return b"def one():\n" + first + b"def two():\n" + second

    def indented(text):
        return b"".join(b" " + line for line in text.splitlines(keepends=True))

    patch = plain("@@ -4,7 +4,7 @@ def two():", *(line[0] + " " + line[1:] for line in BODY))
    assert applied(patch, calendar(indented(WEEK), indented(WEEK))) == calendar(
        indented(WEEK), indented(FEAST)
    )


def test_a_neighbouring_hunk_decides_between_twins():
    old = filler(10, "head") + WEEK + filler(10, "tail")
    new = old.replace(b"head 1\n", b"").replace(b"thu", b"feast")
    decoy = filler(12) + WEEK + filler(40)
    assert applied(between(old, new), decoy + old) == decoy + new


def test_alike_hunks_take_their_places_in_order():
    patch = plain("@@", *BODY, "@@", *BODY)
    assert applied(patch, WEEK + filler(3) + WEEK) == FEAST + filler(3) + FEAST


def test_blank_lines_and_braces_prove_nothing():
    patch = plain("@@ -5,6 +5,7 @@", " one()", " two()", " }", "+new()", " ", " three()", " four()")
    assert refusal(patch, lines(*"abcdef", "}", "", *"ghij")).reason == "mismatch"


def test_a_hunk_for_a_function_that_is_not_there_does_not_land_in_its_sibling():
    body = (
        "   setup()",
        "   run(2)",
        "   assert ok",
        "+  assert more",
        " ",
        " def last():",
        "   pass",
    )
    sibling = lines("def test_one():", "  go()", "  assert ok", "", "def other():", "  stop()")
    assert refusal(plain("@@ -40,6 +40,7 @@ def test_two():", *body), sibling).reason == "mismatch"


@pytest.mark.parametrize("new", [WEEK + b"extra\n", b"extra\n" + WEEK, WEEK + b"\n", WEEK[:-4]])
def test_a_change_at_an_edge_is_made_once(new):
    patch = between(WEEK, new)
    assert applied(patch, WEEK) == new
    assert hunks_of(patch, new) == [("possibly already patched", 0, 0)]


def test_short_context_prefers_its_edge():
    assert applied(between(WEEK, WEEK + b"extra\n"), b"x\n" + WEEK + WEEK).endswith(b"sun\nextra\n")


def test_an_empty_result_is_no_evidence():
    assert refusal(plain("@@ -2 +1,0 @@", "-gone"), WEEK).reason == "mismatch"


def test_a_checksum_stops_a_patch_that_fits_twice():
    old, new = lines("a", *"xxxxxxxxx"), lines("a", *"xxxxxxxx")
    assert hunks_of(bytes(patchpy.diff_text(old, new, "f")), new) == [("already patched", 0, 0)]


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


def test_ignore_whitespace_keeps_the_context_of_the_file():
    patch = plain("@@ -1,3 +1,3 @@", "     if x:", "-        a  = 1", "+        a = 2", "     end")
    tabs = b"\tif x:\n\t\ta = 1\n\tend\n"
    assert refusal(patch, tabs).flag == "-l"
    assert applied(patch, tabs, ignore_whitespace=True) == b"\tif x:\n        a = 2\n\tend\n"


def test_lines_without_context_follow_their_neighbours():
    new = WEEK.replace(b"tue", b"2").replace(b"sat\n", b"sat\nnight\n")
    assert applied(between(WEEK, new, unified=0), b"x\n" + WEEK) == b"x\n" + new


def test_two_hunks_cannot_change_the_same_lines():
    assert (
        refusal(EDIT + lines("@@ -1,7 +1,7 @@", *BODY).replace(b"feast", b"fast"), WEEK).reason
        == "overlap"
    )


def test_a_function_that_was_edited_does_not_count_as_deleted():
    old = lines(
        "import a",
        "import b",
        "X = 1",
        "",
        "def old():",
        "    return 2",
        "",
        "def keep():",
        "    pass",
    )
    patch = between(old, old.replace(b"def old():\n    return 2\n\n", b""))
    assert refusal(patch, old.replace(b"return 2", b"return 3")).found == "    return 3\n"


@pytest.mark.parametrize("twin", ["  timeout = 30", "  timeout = 45"])
def test_a_twin_does_not_stand_in_for_the_place_that_was_edited(twin):
    def function(name, line):
        return lines(f"def {name}():", "  connect()", "  open()", line, "  run()", "  close()", "")

    old, new, mine = (function("read", f"  timeout = {n}") for n in (30, 45, 60))
    assert refusal(between(old, new), mine + function("write", twin)).closest_line == 1


def test_context_that_is_only_close_by_anchors_nothing():
    patch = plain(
        "@@ -1,6 +1,7 @@", " A = 1", " B = 2", " ", "+C = 3", " ", " class One:", "     pass"
    )
    drifted = lines("A = 1", "B = 2", "class One:", "    pass", "", "", "class Two:", "    pass")
    assert refusal(patch, drifted).reason == "mismatch"


@pytest.mark.parametrize(
    ("old", "new", "unified"),
    [("x a b a", "x a b a b a", 1), ("a b c", "a X b c c", 0), ("a b c d", "a b b c d", 1)],
)
def test_the_file_that_a_patch_was_made_from_is_not_taken_for_patched(old, new, unified):
    old, new = lines(*old.split()), lines(*new.split())
    assert applied(between(old, new, unified=unified), old) == new
    assert applied(between(old, new, unified=unified), new) == new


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


def test_a_checksum_shows_a_patch_that_was_cut_between_hunks():
    old = WEEK + filler(20)
    whole = bytes(patchpy.diff_text(old, FEAST + filler(19), "f"))
    result = patchpy.apply(patchpy.parse(whole[: whole.rindex(b"@@ -")]), {"f": old})
    assert "edited or cut off" in result.warnings[0]


def test_alike_context_under_another_heading_is_a_sibling_and_no_witness():
    def case(name):
        body = (f"start(log, '{name}')", f"run(log, '{name}')", "flush(log)", "check(log)")
        return [f"    {line}" for line in (*body, f"close(log, '{name}')", f"end({name})")]

    context = [" " + line for line in case("new")]
    patch = plain("@@ -5,6 +5,7 @@ def test_new():", *context[:3], "+    rotate()", *context[3:])
    old = lines(
        "def test_one():", *case("one"), "def test_two():", "    check(log)", "    flush(log)"
    )
    assert refusal(patch, old).reason == "mismatch"
    assert b"rotate" in applied(patch.replace(b"test_new", b"test_one"), old)
