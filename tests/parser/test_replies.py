"""The envelope and SEARCH/REPLACE blocks, in the dress in which models send them."""

import json

import pytest
from support import EDIT, FEAST, WEEK, applied, crlf, lines, read_tree, refusal, write_tree

import patchpy

UPDATE = ("*** Update File: f", "@@", " wed", "-thu", "+feast")
BLOCK = ("<<<<<<< SEARCH", "wed", "thu", "=======", "wed", "feast", ">>>>>>> REPLACE")


def envelope(*body):
    return lines("*** Begin Patch", *body, "*** End Patch")


def indented(text, margin=b"   "):
    return b"".join(margin + line for line in text.splitlines(keepends=True))


@pytest.mark.parametrize(
    "reply",
    [
        envelope(*UPDATE),
        envelope(*UPDATE)[:-1],
        crlf(envelope(*UPDATE)),
        envelope(UPDATE[0], *UPDATE[2:]),
        envelope(UPDATE[0], "@@ -3,2 +3,2 @@", *UPDATE[2:]),
        envelope(UPDATE[0], "@@ tue @@", *UPDATE[2:], ""),
        envelope(UPDATE[0], "@@", " mon", "@@", *UPDATE[2:], "@@"),
        envelope(UPDATE[0], "@@", "wed", *UPDATE[3:]),
        envelope(UPDATE[0], "--- a/f", "+++ b/f", *UPDATE[1:]),
        envelope(*UPDATE) + lines("*** End Patch"),
        lines("Here:", "```diff") + envelope(*UPDATE) + lines("```", "- done"),
        lines("apply_patch <<'EOF'") + envelope(*UPDATE) + lines("EOF"),
        lines("```sh", 'cd . && apply_patch <<"PATCH"') + envelope(*UPDATE) + lines("PATCH", "```"),
        lines("1. Run:", "") + indented(lines("```") + envelope(*UPDATE) + lines("```")),
    ],
)
def test_an_envelope_in_any_dress(reply):
    assert patchpy.parse(reply).format == "envelope"
    assert applied(reply, WEEK) == FEAST


def test_an_envelope_adds_moves_and_deletes():
    reply = envelope(
        *("*** Add File: doc/new", "+hello", "*** Delete File: gone"),
        *(UPDATE[0], "*** Move to: g", *UPDATE[1:]),
    )
    files = patchpy.parse(reply).files
    assert [(file.kind, file.path) for file in files] == [
        ("added", "doc/new"),
        ("deleted", "gone"),
        ("renamed", "g"),
    ]
    new = applied(reply, {"f": WEEK, "gone": b"x\n"})
    assert new == applied(reply, new) == {"doc/new": b"hello\n", "g": FEAST}


def test_an_envelope_replaces_a_file_that_it_deletes_first():
    reply = envelope("*** Delete File: f", "*** Add File: f", "+new")
    assert applied(reply, WEEK) == applied(reply, b"new\n") == b"new\n"


def test_adding_over_a_different_file_is_a_conflict():
    for reply in (envelope("*** Add File: f", "+new"), lines("f", BLOCK[0], *BLOCK[3:])):
        assert refusal(reply, WEEK).reason == "exists"


@pytest.mark.parametrize(
    "reply",
    [
        lines("*** Begin Patch", *UPDATE),
        lines("*** Begin Patch", *UPDATE) + envelope(*UPDATE),
        lines("f", *BLOCK, "f", *BLOCK[:-1]),
        lines("f", *BLOCK[:3], "f", *BLOCK),
    ],
)
def test_a_reply_that_was_cut_off_is_refused(reply):
    with pytest.raises(patchpy.ParseError, match="cut off"):
        patchpy.parse(reply)


@pytest.mark.parametrize(
    ("above", "path"),
    [
        (["src/a.py", "```python"], "src/a.py"),
        (["```python", "src/a.py"], "src/a.py"),
        (["`src/a.py`", "", "```"], "src/a.py"),
        (["**src/a.py**:", "```"], "src/a.py"),
        (["### File: `src/a.py`", "```"], "src/a.py"),
        (["```python", "# src/a.py"], "src/a.py"),
        (["src/a.py", "<source>python"], "src/a.py"),
        (["```js", "src/a.js", "```js"], "src/a.js"),
        (["src\\pkg\\__init__.py", "```"], "src/pkg/__init__.py"),
        (["src/my\\_name.py", "```"], "src/my_name.py"),
        (["app/(shop)/[id]/page.tsx", "```tsx"], "app/(shop)/[id]/page.tsx"),
        (["docs/User Guide.md", "```"], "docs/User Guide.md"),
        (["src/größe.py", "```"], "src/größe.py"),
        (["Makefile", "```make"], "Makefile"),
        ([".gitignore", "```"], ".gitignore"),
        (["Now change `src/a.py` like this:", "", "```python"], "src/a.py"),
    ],
)
def test_the_path_of_a_block(above, path):
    (file,) = patchpy.parse(lines("Certainly!", "", *above, *BLOCK, "```")).files
    assert (file.format, file.path, file.added, file.removed) == ("search-replace", path, 1, 1)


@pytest.mark.parametrize(
    "reply",
    [
        lines("f", "<<<<< SEARCH", "thu", "=====", "feast", ">>>>> REPLACE"),
        lines("f", "<<<<<<<<< SEARCH", "thu", "=========", "feast", ">>>>>>>>> REPLACE"),
        lines("f", "<<<<<<< SEARCH  ", "thu", "=======  ", "feast", ">>>>>>> REPLACE  "),
        crlf(lines("f", "```", *BLOCK, "```")),
        lines("f", "```", *BLOCK, "   ```"),
        lines("1. Then:", "") + indented(lines("f", "```", *BLOCK, "```")),
    ],
)
def test_a_block_in_any_dress(reply):
    assert applied(reply, WEEK) == FEAST


def test_a_path_is_carried_over_and_each_block_sees_the_last():
    second = ("<<<<<<< SEARCH", "feast", "=======", "fast", ">>>>>>> REPLACE")
    reply = lines("f", "```", *BLOCK, "```", "And then:", "```", *second, "```")
    fast = WEEK.replace(b"thu", b"fast")
    assert applied(reply, WEEK) == applied(reply, fast) == fast
    assert applied(reply, fast, reverse=True) == WEEK


def test_blocks_beside_a_diff():
    reply = lines("```diff") + EDIT + lines("```", "", "g", "```", *BLOCK, "```")
    assert applied(reply, {"f": WEEK, "g": WEEK}) == {"f": FEAST, "g": FEAST}


def test_a_file_whose_own_text_has_the_divider():
    halves = ("Title", "=======", "old", "=======", "Title", "=======", "new")
    reply = lines("f", BLOCK[0], *halves, BLOCK[-1])
    new = lines("Title", "=======", "new")
    assert applied(reply, lines("Title", "=======", "old")) == applied(reply, new) == new


def test_with_a_target_a_block_needs_no_path():
    assert patchpy.apply_text(patchpy.parse(lines(*BLOCK)), WEEK) == FEAST


@pytest.mark.parametrize("reply", [envelope(*UPDATE), lines("f", *BLOCK)])
def test_a_diff_that_only_contains_a_reply_is_a_diff(reply):
    assert applied(bytes(patchpy.diff({"f": reply}, {"f": reply * 2})), reply) == reply * 2


@pytest.mark.parametrize("reply", [envelope(*UPDATE), lines("f", *BLOCK)])
def test_the_commands_take_a_reply(reply, cli, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    assert cli("stat", "--numstat", stdin=reply) == (0, "1\t1\tf\n")
    true = bytes(patchpy.diff({"f": WEEK}, {"f": FEAST})).decode()
    assert cli("show", "-d", ".", stdin=reply) == (0, true)
    assert json.loads(cli("apply", "--json", "--strict", stdin=reply)[1])["written"]
    assert read_tree(tmp_path) == {"f": FEAST}
    assert cli("apply", stdin=reply) == (0, "skipped f: possibly already patched\n")
    assert cli("apply", "-R", stdin=reply) == (0, "patched f\n")
    assert read_tree(tmp_path) == {"f": WEEK}


@pytest.mark.parametrize("dress", ["{}", "`{}`", "**{}**", "### {}", "File: {}"])
@pytest.mark.parametrize(
    "name",
    [
        "__init__.py",
        "_config.yml",
        "a,b&c=d.txt",
        "app/{slug}.js",
        "it's.md",
        "My Docs/read me.txt",
    ],
)
def test_a_path_keeps_all_its_characters(name, dress):
    reply = lines("f", *BLOCK, "", dress.format(name), "```", BLOCK[0], *BLOCK[3:], "```")
    assert applied(reply, {"f": WEEK}) == {"f": FEAST, name: lines("wed", "feast")}


@pytest.mark.parametrize(
    "above",
    [
        ["__g.py__"],
        ["[g.py](g.py)"],
        ["g.py:3-4"],
        ["Update g.py"],
        ["Upravte soubor g.py"],
        ["### 2. `g.py`", "", "Use the one from `f.py`:"],
        ["<path>g.py</path>", "<diff>", "<content><![CDATA["],
    ],
)
def test_a_later_block_names_another_file(above):
    reply = lines("f.py", *BLOCK, "", *above, *BLOCK)
    assert applied(reply, {"f.py": WEEK, "g.py": WEEK}) == {"f.py": FEAST, "g.py": FEAST}


@pytest.mark.parametrize(
    "word", ["```sh\n./run.sh\n```", "`stop`", "### stop()", "NOTE", "v1.2", "Version 1.2"]
)
def test_a_word_that_names_no_file_leaves_the_path_as_it_was(word):
    second = (BLOCK[0], "mon", "=======", "sun", BLOCK[-1])
    assert applied(lines("f", *BLOCK, word, *second), WEEK) == FEAST.replace(b"mon", b"sun")


@pytest.mark.parametrize("end", [("=======", BLOCK[-1]), ("=======", "```")])
def test_a_divider_for_the_closing_marker_is_not_written(end):
    reply = lines("f.py", "```", *BLOCK[:-1], *end)
    assert applied(reply, {"f.py": WEEK}) == {"f.py": FEAST}


def test_a_third_half_is_text_in_prose_and_refused_in_code():
    block = (*BLOCK[:-1], "=======", "fast", BLOCK[-1])
    new = WEEK.replace(b"thu\n", lines("feast", "=======", "fast"))
    assert applied(lines("f.rst", *block), {"f.rst": WEEK}) == {"f.rst": new}
    with pytest.raises(patchpy.ConflictError, match="several '======='"):
        applied(lines("f.py", *block), {"f.py": WEEK})


def test_a_block_with_indented_markers_is_not_passed_over():
    with pytest.raises(patchpy.ParseError, match=r"line 2: .* markers are indented"):
        patchpy.parse(lines("f") + indented(lines(*BLOCK)) + lines("f", *BLOCK))


@pytest.mark.parametrize("rest", [(), ("", "+more")])
def test_a_new_file_may_hold_the_last_line_of_an_envelope(rest):
    reply = envelope("*** Add File: g", "+*** End Patch", *rest, *UPDATE)
    text = lines("*** End Patch", *(line[1:] for line in rest))
    assert applied(reply, {"f": WEEK}) == {"f": FEAST, "g": text}


@pytest.mark.parametrize("mark", ["+", " "])
def test_the_last_line_of_an_envelope_may_have_a_marker(mark):
    reply = lines("*** Begin Patch", "*** Add File: g", "+new", mark + "*** End Patch", "Done.")
    assert applied(reply, {}) == {"g": b"new\n"}


@pytest.mark.parametrize("name", ["a b ***", '"a b"', "`a b`"])
def test_the_dress_of_a_name_in_an_envelope(name):
    assert applied(envelope(f"*** Add File: {name}", "+new"), {}) == {"a b": b"new\n"}


def test_a_command_that_changes_folder_first():
    reply = b"cd sub && apply_patch '" + envelope(*UPDATE)
    assert applied(reply, {"f": WEEK, "sub/f": WEEK}) == {"f": WEEK, "sub/f": FEAST}


@pytest.mark.parametrize(
    "end", ["```python\n", "g.py\n```python\n<<<", "```py\ng.py", "```diff\n--"]
)
def test_a_reply_that_stops_under_an_opening_fence_was_cut_off(end):
    reply = "f.py\n```python\n<<<<<<< SEARCH\na\n=======\nb\n>>>>>>> REPLACE\n```\n\nAnd:\n"
    with pytest.raises(patchpy.ParseError, match="cut off"):
        patchpy.parse(reply + end)
    assert len(patchpy.parse(reply + "```sh\nmake\n```\n").files) == 1
