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
