"""An agent's edit goes to the file and the folder that it names, and its markers stay out."""

import random

import pytest
from support import EDIT, FEAST, NO_EOL, WEEK, applied, lines

import patchpy

UPDATE = ("*** Update File: f", "@@", "-thu", "+feast")


def envelope(*body):
    return lines("*** Begin Patch", *body, "*** End Patch")


def block(search=("thu",), replace=("feast",)):
    return lines("<<<<<<< SEARCH", *search, "=======", *replace, ">>>>>>> REPLACE")


def repairs(reply):
    return [repair.partition(": ")[2] for repair in patchpy.parse(reply).repairs]


CALL = "apply_patch <<'EOF'"


@pytest.mark.parametrize(
    ("above", "path"),
    [
        (["Then check it: cd tests && pytest"], "f"),
        (["cd tests"], "f"),
        (["Then check it: cd tests && pytest", CALL], "f"),
        (["```sh", "cd tests", "```", "```sh", CALL], "f"),
        (["cd sub", CALL], "sub/f"),
        (["$ cd 'my sub/'", "set -e", CALL], "my sub/f"),
        (["cd sub; " + CALL], "sub/f"),
        (['bash -lc "cd ./sub && cd in && ' + CALL], "sub/in/f"),
        (["cd sub", "cd ../lib", CALL], "lib/f"),
        (["cd sub && cd .. && " + CALL], "f"),
        (["cd sub", "cd /work && " + CALL], "f"),
        (["(cd tests && pytest)", CALL], "f"),
        (["cd sub", "(", "cd tests", "echo $(pwd)", ")", CALL], "sub/f"),
        (["(cd sub && " + CALL], "sub/f"),
        (["sh -c 'cd tests && pytest'", "# cd lib", CALL], "f"),
        (["cat > run.sh <<'END'", "cd tests", "END", CALL], "f"),
        (["To reproduce:", "", "    cd tests", "    pytest", "", "The fix:", "", CALL], "f"),
        (["Run this:", "cd sub  # go there", "", CALL], "sub/f"),
        (["cd sub 2>&1 && " + CALL], "sub/f"),
        (["pushd sub > /dev/null && " + CALL], "sub/f"),
        (["cd sub || exit 1", "git add ci/cd", CALL], "sub/f"),
        (["cd sub &&", "  " + CALL], "sub/f"),
        (['cd "a (b) #c" && ' + CALL], "a (b) #c/f"),
        (["cd $(git rev-parse --show-toplevel)", CALL], "f"),
    ],
)
def test_only_a_command_changes_an_envelopes_folder(above, path):
    assert patchpy.parse(lines(*above) + envelope(*UPDATE)).files[0].path == path


@pytest.mark.parametrize(
    ("between", "path"),
    [
        ([CALL], "sub/f"),
        (["cd ../lib", CALL], "lib/f"),
        (["cd lib && " + CALL], "lib/f"),
        (["```", "And:", "```sh", CALL], "f"),
        ([")", CALL], "f"),
    ],
)
def test_the_folder_lasts_as_long_as_the_script(between, path):
    reply = lines("cd sub", CALL) + envelope(*UPDATE) + lines("EOF", *between) + envelope(*UPDATE)
    assert [file.path for file in patchpy.parse(reply).files] == ["sub/f", path]


@pytest.mark.parametrize(
    "above",
    [
        ["cd sub", "cd -"],
        ["cd"],
        ["cd my sub"],
        ["cd sub/$NAME"],
        ["pushd sub", "popd"],
        ["if [ -d sub ]; then cd sub; fi"],
        ["if [ -d sub ]; then", "  cd sub", "fi"],
        ["cd tests", "pytest", "", "The fix:"],
    ],
)
def test_a_change_of_folder_that_cannot_be_followed_is_refused(above):
    with pytest.raises(patchpy.ParseError, match="cannot tell in which folder"):
        patchpy.parse(lines(*above, CALL) + envelope(*UPDATE))


@pytest.mark.parametrize(
    ("between", "path", "repair"),
    [
        ("And in the Dockerfile:", "Dockerfile", "Dockerfile, which the text above it mentions"),
        ("And in the build script:", "a.py", "a.py, though the text above it states no path"),
        ("Profile it as well:", "a.py", "a.py, though the text above it states no path"),
        ("That was a.py so far.\nThen:", "a.py", "a.py, though the text above it states no path"),
        ("Use os.path and sys.path:", "a.py", "a.py, though the text above it states no path"),
        ("Use os.path:", "a.py", "os.path or else a.py, though the text above it states no path"),
        ("And in c.js:", "c.js", "c.js or else a.py, though the text above it states no path"),
    ],
)
def test_a_block_under_prose_says_which_file_it_took(between, path, repair):
    reply = lines("a.py") + block(["mon"], ["rest"]) + lines(between) + block()
    tree = applied(reply, dict.fromkeys(["a.py", "c.js", "Dockerfile"], WEEK))
    assert [name for name in tree if b"feast" in tree[name]] == [path]
    assert repairs(reply) == [f"took the block for {repair}"]


def test_a_block_right_under_another_is_for_its_file_without_a_word():
    assert repairs(lines("a.py") + block(["mon"], ["rest"]) + lines("") + block()) == []


def test_an_absolute_folder_is_taken_for_the_root_with_a_word():
    reply = lines("cd /work/repo && " + CALL) + envelope(*UPDATE)
    assert repairs(reply) == ["took 'cd /work/repo' for the folder that is being patched"]


def test_indented_headers_of_an_envelope():
    reply = envelope("*** Add File: n", "+x", "  " + UPDATE[0], *UPDATE[1:], "  *** Delete File: g")
    assert applied(reply, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "n": b"x\n"}
    assert repairs(reply) == ["read an indented header of the envelope"] * 2


def test_a_header_may_be_the_context_of_an_update():
    reply = envelope(*UPDATE[:2], " *** Delete File: g", *UPDATE[2:])
    assert applied(reply, b"*** Delete File: g\nthu\n") == b"*** Delete File: g\nfeast\n"


@pytest.mark.parametrize(
    ("body", "after", "count"),
    [
        (("*** Add File: n",), b"", 0),
        (("", "*** Add File: n", "@@", "+x", "*** End of File", ""), b"x\n", 0),
        (("*** Add File: n", "+x", NO_EOL), b"x", 0),
        (("*** Add File: n", "+x", "", "+y"), b"x\n\ny\n", 1),
    ],
)
def test_a_new_file_in_an_envelope(body, after, count):
    assert (applied(envelope(*body), {}), len(repairs(envelope(*body)))) == ({"n": after}, count)


def test_the_lines_of_a_deleted_file_are_checked_if_it_has_any():
    reply = envelope("*** Delete File: f", "@@", "-x", "")
    assert applied(reply, {"f": b"x\n"}) == {}
    assert applied(reply, {}, reverse=True) == {"f": b"x\n"}
    with pytest.raises(patchpy.ConflictError):
        applied(reply, {"f": b"y\n"})


@pytest.mark.parametrize(
    ("body", "before", "after"),
    [
        (("@@ ...", "", "-thu", "+feast"), WEEK, FEAST),
        (("@@", "-a", "+b", "", " c"), b"a\n\nc\na\nc\n", b"b\n\nc\na\nc\n"),
        (("@@", "\\item", "-a", "+b"), b"\\item\na\n", b"\\item\nb\n"),
        (("--- old", "+++ new"), b"-- old\n", b"++ new\n"),
        (("-a", "+f"), b"a\n", b"f\n"),
        (("*** Move to: f", "-thu", "+feast"), WEEK, FEAST),
    ],
)
def test_the_lines_of_an_update(body, before, after):
    assert applied(envelope(UPDATE[0], *body), before) == after


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (("-thu",), 2, "must come first"),
        (("*** Add File:",), 2, "names no file"),
        (("*** Move to: g",), 2, "must follow"),
        (("*** Delete File: f", "*** Move to: g"), 3, "must follow"),
        (("*** Add File: n", "x"), 3, "must start with '+'"),
        (("*** Add File: n", "+x", "@@", "+y"), 4, "must start with '+'"),
        (("*** Delete File: f", "+x"), 2, "context or added lines"),
        ((*UPDATE, "*** Copy to: g"), 6, "no such line"),
        ((UPDATE[0],), 2, "no change follows"),
    ],
)
def test_a_broken_envelope_is_refused_with_its_line(body, line, cause):
    with pytest.raises(patchpy.ParseError) as caught:
        patchpy.parse(envelope(*body))
    assert (caught.value.line, cause in caught.value.reason) == (line, True)


def test_a_move_needs_no_hunk():
    assert applied(envelope(UPDATE[0], "*** Move to: g"), {"f": WEEK}) == {"g": WEEK}


PAIR = {"a.py": WEEK, "b.py": WEEK, "c.js": WEEK, "lib/d.js": WEEK, "Makefile": WEEK}
FIRST = b"a.py\n" + block(["mon"], ["mon"])


@pytest.mark.parametrize(
    ("above", "path", "is_guess"),
    [
        (["b.py", "It needs the same.", "```python"], "b.py", False),
        (["```python title='b.py'"], "b.py", False),
        (["**Makefile**"], "Makefile", False),
        (["b.py", "word", "Now the loop:"], "b.py", False),
        (["Now change `b.py` like this:"], "b.py", True),
        (["Now change lib/d.js like this:"], "lib/d.js", True),
        (["## Changes to b.py and more", "It calls a.py once."], "b.py", True),
        (["Still in `a.py`, the loop:"], "a.py", False),
    ],
)
def test_the_file_of_a_later_block(above, path, is_guess):
    reply = FIRST + lines(*above) + block()
    assert applied(reply, PAIR) == PAIR | {path: FEAST}
    guess = f"took the block for {path}, which the text above it mentions"
    assert repairs(reply) == ([guess] if is_guess else [])


@pytest.mark.parametrize(
    "above", [["b.py needs the same.", "Here it is:"], ["Move it from a.py to b.py like this:"]]
)
def test_a_block_that_may_be_for_two_files_is_refused(above):
    with pytest.raises(patchpy.ParseError, match=r"may be for a\.py or for b\.py"):
        patchpy.parse(FIRST + lines(*above) + block())


@pytest.mark.parametrize("above", ["Now change `gone.py` like this:", "gone.js"])
def test_a_block_for_a_missing_file_does_not_go_to_the_one_before(above):
    with pytest.raises(patchpy.ConflictError, match="gone"):
        applied(FIRST + lines(above) + block(), PAIR)


def test_a_first_block_under_text_about_several_files_takes_a_target():
    patches = patchpy.parse(lines("Neither lib/a.py nor lib/b.py is meant:") + block())
    assert patchpy.apply_text(patches, WEEK) == FEAST


@pytest.mark.parametrize(
    ("above", "path"),
    [
        ("Create new.py", "new.py"),
        ("`New file.txt`:", "New file.txt"),
        ("Here is what goes into new.py", "new.py"),
        ("The file new.py:", "new.py"),
        ("Dockerfile", "Dockerfile"),
        ("App.js", "App.js"),
    ],
)
def test_a_sentence_does_not_become_the_name_of_a_new_file(above, path):
    assert applied(lines(above) + block([], ["x"]), {}) == {path: b"x\n"}


HINT = (":start_line:4", "-------")


@pytest.mark.parametrize("again", [(), HINT])
def test_the_start_line_chooses_among_matches(again):
    reply = b"f\n" + block([*HINT, "size = 1"], [*again, "size = 2"])
    before = lines("[old]", "size = 1", "[new]", "size = 1")
    assert applied(reply, before) == before[:-2] + b"2\n"
    assert repairs(reply) == (["dropped ':start_line:' from the replacement"] if again else [])


@pytest.mark.parametrize("path", ["pins.txt", "Makefile", "a.py"])
def test_a_divider_above_the_closing_marker_is_dropped_with_a_word(path):
    reply = lines(path) + block(replace=["feast", "======="])
    assert applied(reply, {path: WEEK}) == {path: FEAST}
    assert repairs(reply) == ["dropped a '=======' above '>>>>>>> REPLACE'"]


@pytest.mark.parametrize(
    ("path", "new"),
    [
        ("a.md", ["Feast", "======="]),
        ("a.py", ["Holiday", "=======", "x"]),
        ("a.py", ["<<<<<<< ours", "x", "=======", "y"]),
        ("a.py", ["x", "=====", "y"]),
    ],
)
def test_a_divider_that_is_the_files_own_text(path, new):
    after = WEEK.replace(b"thu\n", lines(*new))
    assert applied(lines(path) + block(replace=new), {path: WEEK}) == {path: after}
    assert applied(lines(path) + block([], new), {}) == {path: lines(*new)}


@pytest.mark.parametrize(
    ("path", "new"),
    [
        ("pins.txt", ["x", "=======", "y"]),
        ("a.md", ["=======", "y"]),
        ("a.py", ["    x()", "=======", "y"]),
    ],
)
@pytest.mark.parametrize("search", [[], ["thu"]])
def test_any_other_second_divider_is_refused(path, new, search):
    with pytest.raises(patchpy.PatchError, match="several '======='"):
        applied(lines(path) + block(search, new), {path: WEEK} if search else {})


@pytest.mark.parametrize(
    "reply",
    [
        envelope("*** Add File: n", "+x", "+*** End Patch"),
        envelope("*** Add File: n", "+x", "+*** Add File: m", "+y"),
        b"f\n" + block(replace=["feast", "  >>>>>>> REPLACE"]),
    ],
)
def test_a_marker_that_is_written_into_a_file_is_named(reply):
    (warning,) = patchpy.parse(reply).warnings
    assert "writes a line that looks like a marker" in warning


@pytest.mark.parametrize(
    ("markers", "count"),
    [
        (("--- SEARCH", "===", "+++ REPLACE"), 1),
        (("<<<< SEARCH", "====", ">>>> REPLACE"), 1),
        (("<<<<<<< SEARCH", "======", ">>>>>>>> REPLACE"), 0),
    ],
)
def test_markers_of_other_widths(markers, count):
    reply = EDIT + lines("g", markers[0], "thu", markers[1], "feast", markers[2])
    assert applied(reply, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "g": FEAST}
    assert len(repairs(reply)) == count


def test_a_block_without_a_divider_is_refused():
    with pytest.raises(patchpy.ParseError, match="line 2: this block has no '======='"):
        patchpy.parse(b"f\n" + block().replace(b"=======\n", b""))


def test_a_long_block_keeps_its_unchanged_lines_as_context():
    old = [line for n in range(1000) for line in (f"def f{n}():", "    pass", "")]
    new = [*old[:1500], "moved", *old[1503:2001], *old[1500:1503], *old[2001:]]
    (file,) = patchpy.parse(b"f\n" + block(old, new)).files
    assert (file.removed, file.added) == (3, 4)


def test_a_long_block_has_just_its_two_halves():
    rng = random.Random(1)
    for _ in range(30):
        words = range(rng.choice([2, 150, 3000]))
        old, new = (rng.choices(words, k=rng.randint(1, 300)) for _ in "ab")
        (hunk,) = patchpy.parse(b"f\n" + block(old, new)).files[0].hunks
        found = [[int(line.text) for line in side] for side in (hunk.old_lines, hunk.new_lines)]
        assert found == [old, new]


def test_a_file_without_a_suffix_may_be_the_first():
    assert applied(
        lines("bin/run") + block() + lines("go") + block(), {"bin/run": WEEK, "go": WEEK}
    ) == {
        "bin/run": FEAST,
        "go": FEAST,
    }
    assert applied(lines("go") + block(), {"go": WEEK}) == {"go": FEAST}
    assert patchpy.parse(lines("go") + block()).files[0].path == "go"


@pytest.mark.parametrize("remark", ["Done.", "total()", "one more", "Then"])
def test_a_remark_between_two_blocks_is_no_path(remark):
    reply = lines("a.py") + block() + lines(remark) + block((), ("new",))
    assert [file.path for file in patchpy.parse(reply).files] == ["a.py", "a.py"]


def test_a_path_may_look_like_a_title():
    assert patchpy.parse(lines("Main.C") + block()).files[0].path == "Main.C"


def test_a_block_with_one_divider_is_sound():
    (file,) = patchpy.parse(lines("f") + block()).files
    assert (file.hunks[0].damage, file.repairs) == (None, ())


def test_the_last_divider_is_the_one_even_if_the_file_has_a_rule_there():
    old = lines("Title", "=======", "text", "=======")
    reply = lines("f.md") + block(("Title", "=======", "text"), ("new",))
    assert applied(reply, {"f.md": old}) == {"f.md": lines("new", "=======")}


def test_end_of_file_chooses_the_last_place():
    reply = envelope("*** Update File: f", "@@", "-x", "+y", "*** End of File")
    assert applied(reply, b"x\nw\nx\n") == b"x\nw\ny\n"


def test_an_envelopes_anchor_chooses_the_place():
    reply = envelope("*** Update File: f", "@@ w", "-x", "+y")
    assert applied(reply, b"x\nw\nx\n") == b"x\nw\ny\n"


def test_a_line_of_an_envelope_without_its_space_is_context():
    reply = envelope("*** Update File: f", "@@", "wed", "-thu", "+feast")
    assert (applied(reply, WEEK), repairs(reply)) == (
        FEAST,
        ["read a line without a marker as context"],
    )


@pytest.mark.parametrize("head", ["@@ -1,0 +2,1 @@", "@@ -0,0 +1 @@"])
def test_numbers_alone_cannot_place_added_lines_in_an_envelope(head):
    with pytest.raises(patchpy.ParseError, match="line 3: line numbers do not count"):
        patchpy.parse(envelope("*** Update File: f", head, "+x"))


@pytest.mark.parametrize(
    ("body", "new"),
    [
        (("@@ -1,0 +2 @@ a", "+x"), b"a\nx\nb\n"),
        (("@@ -1 +1,2 @@", " a", "+x"), b"a\nx\nb\n"),
        (("@@ -2,0 +3 @@", "+x", "*** End of File"), b"a\nb\nx\n"),
        (("@@", "+x"), b"a\nb\nx\n"),
    ],
)
def test_what_does_place_added_lines_in_an_envelope(body, new):
    assert applied(envelope("*** Update File: f", *body), b"a\nb\n") == new
