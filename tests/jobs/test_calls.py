"""`apply_edits`: the forms of a call, lists of calls, the message and the diff."""

from types import MappingProxyType, SimpleNamespace

import pytest
from support import links, modes, read_tree, write_tree
from toolcalls import CART, FLAG, create, delete, landed, refused, skipped, swap, update

import patchpy

ONE = CART.replace("= 0", "= 1")
HUNK = "@@ def total\n-    t = 0\n+    t = 1\n"


def envelope(*entries):
    return "*** Begin Patch\n" + "".join(entries) + "*** End Patch\n"


@pytest.mark.parametrize(
    "call",
    [
        update(HUNK),
        update(HUNK.rstrip()),
        update(HUNK + "*** End Patch\n"),
        update(HUNK, move_to=None),
        update(HUNK, move_to=""),
        update(HUNK, "./f"),
        SimpleNamespace(type="update_file", path="f", diff=HUNK, call_id="7"),
        SimpleNamespace(file_path="f", old_string="0", new_string="1"),
        {"file_path": "f", "old_string": "0", "new_string": "1", "replace_all": None},
        {"command": "str_replace", "path": "f", "old_str": "0", "new_str": "1"},
        swap("0", "1", file_path="f"),
        (swap("0", "1"),),
        envelope("*** Update File: f\n" + HUNK),
        envelope("*** Update File: f\n" + HUNK).encode(),
        "So:\n\nf\n```\n<<<<<<< SEARCH\n    t = 0\n=======\n    t = 1\n>>>>>>> REPLACE\n```\n",
        "--- a/f\n+++ b/f\n@@ -2 +2 @@\n-    t = 0\n+    t = 1\n",
    ],
)
def test_each_form(call):
    assert landed(call, CART, ONE).startswith("Call 1, f: edited at line 2")


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ({}, "this is no edit; send path, old_string"),
        ([], "this is no edit"),
        (None, "this is no edit"),
        ([[swap("0", "1")]], "this is no edit"),
        ({"path": "f", "old_string": "0"}, "new_string is missing\n  send path, old_string"),
        ({"path": "f", "diff": HUNK}, "type is missing\n  send type (create_file"),
        ({"type": "update_file", "path": "f"}, "diff is missing"),
        (swap("0", "1", count=1), "'count' is unknown"),
        (swap("0", "1", command="view"), "'command' is unknown"),
        (swap("0", 1), "new_string must be a string"),
        (swap("0", "1", replace_all="false"), "replace_all must be true or false"),
        (swap("0", "1", file_path="g"), "path is given under two names"),
        ({"type": "rename", "path": "f", "diff": ""}, "the type 'rename' is unknown"),
        ({"type": ["x"], "path": "f", "diff": ""}, "type must be a string"),
        (swap("", "1", " "), "names no file"),
        (create("+1", "a\n*** Delete File: f"), "names no file"),
        (update(HUNK, "`f`"), "without quotes"),
        (update(HUNK, "f ***"), "without quotes"),
        (update(HUNK, move_to='g"'), 'Call 1, g": send the path without quotes'),
        (swap("", "a", '"g"'), "without quotes"),
        (swap("", "a", "g "), "without quotes or spaces"),
        (create("", "d/"), "this is a folder"),
        (update("", move_to="d/"), "this is a folder"),
        (envelope("*** Add File: d/\n"), "this is a folder"),
        (swap("0\r\n", "0\n"), "only in their line ends"),
        (update(f"```diff\n{HUNK}```"), "only this file's hunks"),
        (update(f"diff --git a/f b/f\n--- a/f\n+++ b/f\n{HUNK}"), "only this file's hunks"),
        (create("--- /dev/null\n+++ b/new\n+a\n"), "only this file's hunks"),
        (create("+++ b/new\n+a\n"), "only this file's hunks"),
        (update(HUNK + "*** Delete File: f\n"), "only this file's hunks"),
        (update(envelope("*** Update File: f\n" + HUNK)), "only this file's hunks"),
        (create("+a\nb\n"), "Call 1, new: line 2 of the call: each line of a new file must"),
        (update(""), "Call 1, f: no change follows"),
        (update(""), "starts with an @@ line"),
        ("I have fixed it.", "send a whole unified diff"),
        ("@@ -2 +2 @@\n-    t = 0\n+    t = 1\n", "send the file's path"),
        (update(HUNK, "g"), "send the path of a file that exists"),
        (create("+a\n", "f"), "delete it first"),
    ],
)
def test_a_wrong_call_is_told_what_to_send(call, said):
    assert said in refused(call, CART)


def test_the_callers_own_mistakes_raise(tmp_path):
    with pytest.raises(patchpy.PatchError, match="no such folder"):
        patchpy.apply_edits(swap("0", "1"), tmp_path / "none")
    with pytest.raises(TypeError):
        patchpy.apply_edits(swap("0", "1"), {"f": CART})


@pytest.mark.parametrize(
    ("diff", "text"),
    [
        ("+a\n+", "a\n"),
        ("+a\n+\n", "a\n"),
        ("+a\n", "a\n"),
        ("+a\n+\n+", "a\n\n"),
        ("+a\n+b", "a\nb"),
        ("+\n+", "\n"),
        ("+", ""),
        ("+a\n*** End of File", "a\n"),
        ("", ""),
        ("+*** End Patch\n+", "*** End Patch\n"),
    ],
)
def test_a_last_plus_is_the_last_newline(diff, text):
    landed(create(diff), {}, {"new": text})


def test_an_operation_keeps_to_its_anchor_and_has_no_fuzz():
    text = "def a():\n    return 1\ndef b():\n    return 1\n"
    landed(update("@@ def b():\n-    return 1\n+    return 22"), text, text[:-2] + "22\n")
    assert refused(update("@@\n-    return 1\n+    return 2"), text) == (
        "Call 1, f: hunk 1 is ambiguous: it fits as well at lines 2 and 4\n"
        "  more context, or an @@ line that names its function or class, would settle it"
    )
    refused(update("@@\n def c():\n-    t = 0\n+    t = 1\n     log(items)"), CART)


@pytest.mark.parametrize(
    "call",
    [
        update("@@\n keep()\n-drop()"),
        "f\n<<<<<<< SEARCH\nkeep()\ndrop()\n=======\nkeep()\n>>>>>>> REPLACE\n",
    ],
)
def test_a_hunk_that_would_match_its_own_result_is_refused(call):
    assert "its own result" in refused(call, "keep()\ndrop()\ndrop()\n")
    assert "its own result" in refused(call, "keep()\r\ndrop()\r\ndrop()\r\n")


@pytest.mark.parametrize(("codec", "line"), [("utf-16-le", "drop()"), ("cp1252", "café()")])
def test_that_holds_in_any_encoding(codec, line):
    data = f"keep()\n{line}\n{line}\n".encode(codec)
    assert "its own result" in refused(update(f"@@\n keep()\n-{line}"), data)


def test_lines_that_say_no_place_are_appended_and_that_is_told():
    told = "were added at the end of the file"
    assert told in landed(update("+go()"), CART, CART + "go()\n")
    assert told not in landed(update("+go()\n*** End of File"), CART, CART + "go()\n")
    assert told not in landed(update("+go()"), "", "go()\n")


def test_a_line_that_each_run_would_append_is_refused():
    assert "its own result" in refused(update("@@\n+"), "go()\n")
    landed(update("@@\n go()\n+\n*** End of File"), "go()\n", "go()\n\n")


def test_blocks_that_would_match_their_own_result_are_refused():
    block = "f\n<<<<<<< SEARCH\n{}=======\n{}>>>>>>> REPLACE\n"
    reply = block.format("go()\n", "go()\nmark()\nwait()\n") + block.format("mark()\n", "")
    assert "its own result" in refused(reply, "go()\n")


def test_a_sound_diff_is_applied_whatever_it_would_do_again():
    diff = "--- a/f\n+++ b/f\n@@ -1,2 +1 @@\n keep()\n-drop()\n"
    assert patchpy.apply_edits(diff, {"f": b"keep()\ndrop()\ndrop()\n"})


def test_a_miss_in_a_reply_of_several_entries_has_its_line():
    reply = envelope("*** Add File: g\n+a\n", "*** Update File: g\n-b\n+c\n")
    assert refused(reply, {}).startswith("Call 1, g: line 4 of the call: hunk 1 does not fit")


def test_moving_and_deleting():
    moved = {"type": "update_file", "path": "f", "move_to": "d/g"}
    assert landed(moved, CART, {"d/g": CART}) == "Call 1, d/g: moved here from f"
    landed(update(HUNK, move_to="g"), CART, {"g": ONE})
    landed(update("*** Move to: g\n" + HUNK), CART, {"g": ONE})
    landed(moved, b"\0\1", {"d/g": b"\0\1"})
    for content in (CART, "", "no newline", b"caf\xe9\r\n", b"\0\1"):
        assert landed(delete(), content, {}) == "Call 1, f: deleted"
    assert "there is no such file" in skipped(delete(), {})


def test_a_hunk_does_not_edit_a_binary_file():
    for call in (update("-b\n+c"), update("-b\n+c", move_to="g")):
        assert "this is a binary file" in refused(call, b"\0\1\nb\n")


def test_an_operation_that_changes_nothing_says_so():
    assert "this edit changes nothing" in skipped(update("-    t = 0\n+    t = 0"), CART)
    assert patchpy.apply_edits(swap("a", "a"), MappingProxyType({"f": b"a"}))


class TestLists:
    def test_each_call_sees_those_before_it(self):
        calls = [create("+a\n"), swap("a", "b", "new"), update("-b\n+c", "new"), swap("0", "1")]
        message = landed(calls, CART, {"f": ONE, "new": "c\n"})
        assert message.splitlines()[::3] == ["Call 1, new: created", "Call 4, f: edited at line 2"]

    def test_a_miss_undoes_them_all_and_has_its_number(self):
        message = refused([swap("0", "1"), create("+a\n"), swap("t = 0\n", "x")], CART)
        assert message.startswith("Call 3, f: ")
        assert "after the calls before this one, has from line 2:\n    t = 1" in message
        result = patchpy.apply_edits([swap("0", "1"), {}], {})
        assert result.message.startswith("Nothing was changed: send all 2 calls again, corrected.")
        assert "\nCall 2: " in result.message

    @pytest.mark.parametrize(
        ("calls", "after"),
        [
            ([swap("= 0", "= 0\n    u = 5"), swap("5", "6")], CART.replace("0", "0\n    u = 6")),
            (
                [update("     t = 0\n+    u = 5"), update("     t = 0\n-    u = 5\n+    u = 6")],
                CART.replace("0", "0\n    u = 6"),
            ),
        ],
    )
    def test_calls_that_build_on_each_other_are_known_again(self, calls, after):
        landed(calls, CART, after)
        assert skipped(calls, after).count("applied already") == 2

    def test_a_chain_that_has_landed_is_a_miss(self):
        calls = [swap("t = 0", "t = 7"), swap("t = 7", "t = 1")]
        landed(calls, CART, ONE)
        refused(calls, ONE)

    def test_a_list_that_can_be_undone_but_not_redone_is_new(self):
        calls = [swap("x = 1", "x = 2", replace_all=True), swap("y = 1", "y = 2", replace_all=True)]
        landed([swap("a", "b"), swap("c", "d")], "a b c d", "b b d d")
        landed(calls, "x = 1\ny = 1\nx = 2\ny = 2\n", "x = 2\ny = 2\n" * 2)

    @pytest.mark.parametrize(
        "calls",
        [
            [swap("log", "tmp"), swap("total", "log"), swap("tmp", "total")],
            [swap("= 0", "= 0 + 1 + 2"), swap(" + 1", "")],
            [update("", move_to="t"), update("", "g", move_to="f"), update("", "t", move_to="g")],
        ],
    )
    def test_a_list_that_would_change_its_own_result_is_refused(self, calls):
        assert refused(calls, {"f": CART, "g": ""}).startswith("what you sent would match its own")

    def test_a_move_onto_a_deleted_file_never_loses_the_only_copy(self):
        landed([delete("g"), update("", move_to="g")], {"f": CART, "g": "x"}, {"g": CART})

    def test_a_file_that_is_deleted_and_made_again(self, tmp_path):
        calls = [delete(), create("+a\n", "f")]
        landed(calls, CART, "a\n")
        result = patchpy.apply_edits(calls, write_tree(tmp_path, {"f": b"a\n"}))
        assert (result.ok, result.diff.files) == (True, ())

    def test_calls_that_change_nothing_say_so_each(self):
        calls = [swap("t = 0", "t = 0"), swap("log(", "log(items)\n    go(")]
        message = skipped(calls, CART.replace("return", "go(items)\n    return"))
        assert "Call 1, f: this edit changes nothing" in message
        assert message.endswith("Call 2, f: skipped, as it seems to be applied already at line 3")


class TestAppliedAlready:
    @pytest.mark.parametrize(
        "done",
        [
            swap("    log(x)\n    return t\n", "    log(items)\n    return t\n"),
            update("-    x()\n+    log(items)\n     return t"),
            update("     log(items)\n-    x()\n     return t"),
            create("+a\n", "g"),
            update("+a", "g"),
            "--- a/g\n+++ b/g\n@@ -1 +1 @@\n-b\n+a\n",
        ],
    )
    def test_a_result_at_its_own_place_is_skipped(self, done):
        message = landed([swap("0", "1"), done], {"f": CART, "g": "a\n"}, {"f": ONE, "g": "a\n"})
        assert "applied already" in message

    @pytest.mark.parametrize(
        ("old", "new", "text"),
        [
            ("wait = 10", "wait = 30", "[a]\nwait = 15\n[b]\nwait = 30\n"),
            ("import os, sys", "import os", "import os,sys\n"),
            ("# go()", "go()", "#go()\n"),
            ("open()\nraed()", "open()", "open()\nread()\n"),
            ("raed()\nclose()", "close()", "read()\nclose()\n"),
            ("open()\nraed()\nend()", "open()\nend()", "open()\nread()\nend()\nopen()\nend()\n"),
            ("\nwait = 10", "\nwait = 30", "wait = 15\n\nwait = 30"),
        ],
    )
    def test_a_misremembered_line_is_a_miss_though_the_result_stands(self, old, new, text):
        message = refused(swap(old, new), text)
        assert "may be applied already" in message
        assert "The file has from line" in message
        refused(f"f\n<<<<<<< SEARCH\n{old}\n=======\n{new}\n>>>>>>> REPLACE\n", text)

    def test_one_such_hunk_stops_the_others(self):
        call = update("@@\n-    t = 0\n+    t = 1\n@@\n-    go()\n+    log(items)")
        message = refused(call, CART)
        assert "hunk 2" in message
        message = refused(update("@@\n def total(items):\n-    go()"), CART)
        assert message.startswith("Call 1, f: the old lines of hunk 1 are not in the file")
        assert message.endswith("    return t")

    def test_a_file_of_the_new_name_shows_no_move_unless_it_has_the_edit(self):
        message = refused(update("", "gone", move_to="f"), CART)
        assert message.startswith("Call 1, gone: there is no such file; f exists, so it may be")
        skipped(update("-    t = 5\n+    t = 0\n     log(items)", "gone", move_to="f"), CART)


class TestWarnings:
    @pytest.mark.parametrize(
        "text",
        ["     7\tgo()", "7→go()", "7\tgo()\n8\tend()", " 9 | go()\n10 | end()", "7: a\n8: b"],
    )
    def test_a_gutter(self, text):
        after = CART.replace("    t = 0", text)
        assert "start with line numbers" in landed(swap("    t = 0", text), CART, after)
        diff = "".join(f"+{line}\n" for line in text.split("\n"))
        assert "start with line numbers" in landed(create(diff), {}, {"new": text + "\n"})

    @pytest.mark.parametrize(
        ("path", "before", "text"),
        [
            ("f", "", '    1: "one",\n    2: "two",'),
            ("f", "", "1. one\n2. two"),
            ("f", "", "7\ta\n9\tb"),
            ("f", "", "10:30 a\n11:30 b"),
            ("f.tsv", "", "1\ta\n2\tb"),
            ("f", "1\ta\n2\tb\n", "3\tc\n4\td"),
        ],
    )
    def test_numbers_that_are_content(self, path, before, text):
        message = landed(swap("X", text, path), {path: before + "X"}, {path: before + text})
        assert "warning" not in message

    @pytest.mark.parametrize(
        "line",
        [
            "# ... existing code ...",
            "// … existing code …",
            "/* ... rest of the function ... */",
            "<!-- existing content... -->",
            "# ... (keep the other methods)",
            "# Rest of the file remains unchanged",
        ],
    )
    def test_a_placeholder_in_the_place_of_lines(self, line):
        old = "    t = 0\n    log(items)"
        after = CART.replace(old, line)
        said = f"the placeholder {line!r} now stands in the place of 2 lines"
        assert said in landed(swap(old, line), CART, after)
        assert said in landed(update(f"-    t = 0\n-    log(items)\n+{line}"), CART, after)
        assert "warning" not in skipped(update(f"-    t = 0\n+{line}\n     return t"), after)

    @pytest.mark.parametrize(
        ("old", "new"),
        [
            ("go()", "..."),
            ("go()", "# existing code calls this"),
            ("go()", 'print("Loading existing content...")'),
            ("go()\n\nend()", "go()\n# ... existing code ...\nend()"),
            ("# ... other code ...", "# ... existing code ..."),
            ("# ... existing code ...\ngo()", "# ... existing code ...\nstop()"),
        ],
    )
    def test_what_is_no_placeholder_or_loses_nothing(self, old, new):
        assert "warning" not in landed(swap(old, new), old, new)


class TestMessage:
    def test_liberties_are_told(self):
        message = landed(
            update("@@\n t = 0\n-log(items)\n+go()"), CART, CART.replace("log(items", "go(")
        )
        assert "shifted the indentation" in message
        message = landed(create("+a\n\n+b\n"), {}, {"new": "a\n\nb\n"})
        assert "\n  read empty lines of the new file as added" in message

    @pytest.mark.parametrize(
        ("call", "said"),
        [
            (update("-    t  =  0\n+    t = 1", "d/f"), "does not fit"),
            (update(HUNK, "f"), "the file stands in the folder d"),
            (update(HUNK, "e/f"), "it would fit d/f"),
            (update(HUNK, "x/d/f"), "with fewer folders"),
            (delete("f"), "the file stands in the folder d"),
            (delete("e/f"), "e/f: taken as deleted, but a file of that name stands at d/f"),
            ("diff --git a/d/f b/d/f\nBinary files a/d/f and b/d/f differ\n", "lacks its data"),
            ("--- x/d/f\n+++ x/d/f\n@@ -2 +2 @@\n-    t = 0\n+1\n", "\n  found the files with 1 f"),
            ("--- a/d/f\n+++ b/d/f\n@@ -2,9 +2,9 @@\n-    t = 0\n+1\n", "Call 1"),
            ("--- /dev/null\n+++ b/x/d/n\n@@ -0,0 +1 @@\n+1\n", "Call 1"),
            ("--- a/d/f\n+++ b/d/f\n@@ -2 +2 @@\n    t = [-0-]{+1+}\n", "word diff"),
            ("--- a/l\n+++ b/l\n@@ -2 +2 @@\n-b\n+ü\n", "\n  l: warning: the added text is not"),
            ("--- a/l\n+++ b/l\n@@ -1 +1 @@\n-é\n+ü\n", "kept the file in cp1252"),
        ],
    )
    def test_no_flag_is_named(self, call, said):
        message = patchpy.apply_edits(call, {"d/f": CART.encode(), "l": b"\xe9\nb\n"}).message
        assert said in message
        assert FLAG.findall(message) == []

    def test_one_missed_hunk_is_shown_and_the_others_are_named(self):
        message = refused(update("@@\n-    t = 5\n+a\n@@\n-    return u\n+b"), CART)
        assert message.startswith("Call 1, f: hunk 1 does not fit")
        assert "send it again\n  other hunks that do not fit: 2\n" in message

    def test_a_miss_of_the_anchor_alone_shows_the_hunks_place(self):
        message = refused(update("@@ def sum\n-    t = 0\n+    t = 1"), CART)
        assert message.endswith(
            "again\nThe file has from line 2:\n    t = 0\n    log(items)\n    return t"
        )

    def test_a_long_miss_shows_the_lines_around_the_difference(self):
        text = "".join(f"line number {n} of the file\n" for n in range(1, 1001))
        message = refused(swap(text.replace("number 500 ", "no. 500 "), "x"), text)
        heading, _, shown = message.partition("The file has from line ")[2].partition(":\n")
        assert "number 500 " in shown
        assert len(shown) > 1400
        assert text.split("\n", int(heading) - 1)[-1].startswith(shown + "\n")

    def test_a_long_line_is_shown_where_it_differs(self):
        line = "word " * 2000
        message = refused(swap(f"top\n{line}left\nend", "x"), f"top\n{line}right\nend\n")
        assert 'word left"\nThere the file has: "...' in message

    def test_control_characters_are_escaped(self):
        message = refused(swap("one\ntwo", "x", "\x1b" * 200), {"\x1b" * 200: b"one\n\t\x1b\n"})
        assert "\x1b" not in message
        assert message.startswith("Call 1, ...\\x1b")
        assert message.endswith("one\n\t\\x1b")

    def test_many_calls_keep_their_liberties(self):
        before = {f"file{n}": CART for n in range(1, 201)}
        calls = [swap("t = 0\nlog(items)", "t = 1\nlog(items)", path) for path in before]
        calls[6] = create("+a\n\n+b\n", "new")
        calls[8] = swap("0", "0", "file9")
        after = dict.fromkeys(before, ONE) | {"file7": CART, "file9": CART, "new": "a\n\nb\n"}
        lines = landed(calls, before, after).splitlines()
        assert lines[0] == "200 calls succeeded, with edits to 199 files."
        assert lines[1] == "Call 7: read empty lines of the new file as added"
        assert lines[2].startswith("Call 9, file9: this edit changes nothing")
        assert lines[4].startswith("Calls 1-6, 8 and 10-200, 198 files: shifted the indentation")

    def test_notes_that_do_not_fit_are_counted(self):
        before = {f"f{n}": "a" for n in range(50)}
        after = {path: f"# ... existing code of {path}" for path in before}
        calls = [swap("a", text, path) for path, text in after.items()]
        assert landed(calls, before, after).endswith(" more notes.")


class TestDiff:
    def test_a_dry_run_gives_it_and_writes_nothing(self, tmp_path):
        root = write_tree(tmp_path, {"f": CART.encode()})
        result = patchpy.apply_edits(swap("0", "1"), root, dry_run=True)
        assert read_tree(root) == {"f": CART.encode()}
        assert result.message.startswith("This was a dry run, so nothing was written.\nCall 1")
        assert result.diff == patchpy.diff(root, {"f": ONE.encode()})
        assert repr(result).startswith("EditResult(ok=True, message='This")

    def test_a_move_is_a_rename_unless_a_name_is_used_again(self):
        def kinds(calls, **files):
            result = patchpy.apply_edits(calls, {"f": b"a\n", **files})
            return [(file.kind, file.path) for file in result.diff.files]

        move = update("", move_to="g")
        assert kinds(move) == [("renamed", "g")]
        assert kinds([move, swap("", "b\n")]) == [("modified", "f"), ("added", "g")]
        assert kinds([delete("g"), move], g=b"b\n") == [("deleted", "f"), ("modified", "g")]
        assert kinds([move, update("", "g", move_to="h")]) == [("deleted", "f"), ("added", "h")]
        assert kinds([move, delete("g")]) == [("deleted", "f")]

    def test_the_folder_that_a_file_moves_into_is_no_prefix_of_other_names(self):
        move = update("", "d/f", move_to="f")
        landed([move, delete("d/g")], {"d/f": "a\n", "d/g": "b\n"}, {"f": "a\n"})

    def test_a_file_and_a_folder_change_places(self):
        landed([delete(), create("+a\n", "f/g")], CART, {"f/g": "a\n"})
        landed([delete("d/g"), create("+a\n", "d")], {"d/g": CART}, {"d": "a\n"})

    @modes
    @links
    def test_modes_and_links_come_back(self, tmp_path):
        before = {name: ("x", CART.encode()) for name in ("f", "gone", "moved", "d/real")}
        before |= {"link": ("link", "d/real"), "other": ("link", "f")}
        root = write_tree(tmp_path, before)
        calls = [swap("0", "1"), delete("gone"), update(HUNK, "moved", move_to="there")]
        result = patchpy.apply_edits([*calls, update(HUNK, "link"), delete("other")], root)
        assert "link: edited" in result.message
        edited = dict.fromkeys(["f", "there", "d/real"], ("x", ONE.encode()))
        assert read_tree(root) == edited | {"link": ("link", "d/real")}
        patchpy.apply(result.diff, root, reverse=True)
        assert read_tree(root) == before
