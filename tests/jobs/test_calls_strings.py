"""`apply_edits` with an old and a new string."""

import random

import pytest
from toolcalls import CART, as_tree, landed, refused, skipped, swap, update

import patchpy


def test_a_run_of_characters_is_replaced():
    message = landed(swap("= 0", "= 1"), CART, CART.replace("= 0", "= 1"))
    assert message == "Call 1, f: edited at line 2"


@pytest.mark.parametrize(
    "text",
    ["<<<<<<< SEARCH\n=======\n>>>>>>> REPLACE", "*** End Patch\n@@\n```", r"\1 \g<0> $&", "\f\r."],
)
def test_any_text_can_come_and_go(text):
    landed(swap("b", text), "a\nb\nz\n", f"a\n{text}\nz\n")
    landed(swap(text, "b"), f"a\n{text}\nz\n", "a\nb\nz\n")
    landed(swap("", text, "new"), {}, {"new": text})


def test_an_empty_old_string_makes_a_file_just_as_it_is_written():
    assert landed(swap("", "a\r\nb", "d/n"), {}, {"d/n": "a\r\nb"}) == "Call 1, d/n: created"
    landed(swap("", ""), {}, "")
    assert "applied already" in skipped(swap("", ""), "")
    landed(swap("", "a\n"), "", "a\n")
    assert "delete it first" in refused(swap("", "a\n"), "b\n")


def test_two_places_are_listed():
    assert "at 2 places, at lines 1 and 3; send" in refused(swap("items", "xs"), CART)
    assert "at 2 places, at line 1; send" in refused(swap("aa", "b"), "aaa\n")


def test_replace_all():
    message = landed(swap("items", "xs", replace_all=True), CART, CART.replace("items", "xs"))
    assert message == "Call 1, f: edited at lines 1 and 3"
    landed(swap("aa", "b", replace_all=True), "aaa\n", "ba\n")


def test_a_call_that_changes_nothing_says_so():
    assert "changes nothing" in skipped(swap("items", "items"), CART)
    assert "changes nothing" in skipped(swap("t = 0\nlog(items)", "t = 0\nlog(items)"), CART)
    assert "not in the file" in refused(swap("zero", "zero"), CART)


def test_the_file_must_be_there_and_be_text():
    assert refused(swap("a", "b"), {}).startswith("Call 1, f: there is no such file; send")
    assert "a folder" in refused(swap("a", "b"), {"f/g": "a"})
    assert "binary" in refused(swap("a", "b"), b"a\0\1\2")
    assert "binary" in refused(swap("a", "b"), b"a\0\1\0\n\0")
    assert "binary" in refused(swap("a", "b"), b"\xff\xfea\0\0")


class TestSentAgain:
    def test_an_insertion_is_not_made_twice(self):
        call = swap("    t = 0\n", "    t = 0\n    u = 1\n")
        after = CART.replace("0\n", "0\n    u = 1\n")
        landed(call, CART, after)
        assert skipped(call, after).endswith("applied already at line 2")

    def test_a_new_string_may_hold_the_old_one_twice(self):
        landed(swap("go()", "go()\ngo()"), "go()\n", "go()\ngo()\n")
        skipped(swap("go()", "go()\ngo()"), "go()\ngo()\n")

    def test_an_edited_place_still_counts_as_a_second_place(self):
        assert "2 places" in refused(swap("go()", "go()!"), "go()!\ngo()\n")
        assert "2 places" in refused(swap("go()", "go()!"), "go()\ngo()!\n")
        assert "2 places" in refused(swap("go()", "go()!"), "go()!\ngo()!\n")

    def test_the_new_string_elsewhere_does_not_stop_an_edit(self):
        landed(swap("x = 1", "x = 2"), "x = 2\nx = 1\n", "x = 2\nx = 2\n")

    def test_a_new_string_that_is_there_by_chance_is_no_success(self):
        call = swap("import os", "import os\nimport re")
        assert "perhaps by chance" in refused(call, "import os\nimport requests\n")
        assert "perhaps by chance" in refused(call, "import os\nimport re.x\n")
        assert "perhaps by chance" in refused(swap("b()", "a()\nb()"), "x.a()\nb()")
        assert "perhaps by chance" in refused(swap("f(a", "f(a, b"), "f(a, bc)\n")
        skipped(swap("f(a", "f(a, b"), "f(a, b)\n")
        skipped(swap("x", "x + 1"), "x + 1")
        skipped(swap("a\nb", "x\na\nb"), "x\na\nb")

    @pytest.mark.parametrize(
        ("old", "new", "line"),
        [
            ("retries = 1", "retries = 10", "retries = 100"),
            ("retries = 1", "retries = 10", "retries = 10.5"),
            ("1 ms", "11 ms", "wait 111 ms"),
            ("len(xs", "len(xs)", "total = round(sum(xs) / len(xs)"),
            ("[3, 4", "[3, 4]", "a = [[1, 2], [3, 4]"),
            ("go()\n}", "go()\n}\n}", "go()\n}\n}"),
        ],
    )
    def test_a_sign_or_a_part_of_a_word_proves_nothing(self, old, new, line):
        before = f"top\n{line}\nend\n"
        assert "send it again with whole lines" in refused(swap(old, new), before)
        assert "whole lines" in refused(swap(old, new, replace_all=True), before)
        after = before.replace(old, new)
        landed(swap(before, after), before, after)

    def test_white_space_beside_the_old_string_proves_nothing(self):
        call = swap("\ndef go():", "\n\ndef go():")
        assert "perhaps by chance" in refused(call, "x = 1\n\ndef go():\n")

    def test_replace_all_leaves_the_places_that_are_done(self):
        call = swap("log(", "self.log(", replace_all=True)
        message = landed(call, "log(1)\nself.log(2)\n", "self.log(1)\nself.log(2)\n")
        assert "left line 2 alone" in message
        assert skipped(call, "self.log(1)\nself.log(2)\n").endswith("at lines 1 and 2")

    def test_replace_all_doubles_every_place(self):
        landed(swap("\t", "\t\t", replace_all=True), "\ta\n\t\tb\n", "\t\ta\n\t\t\t\tb\n")

    @pytest.mark.parametrize(
        ("call", "text"),
        [
            (swap("a\nb\n", "a\n"), "a\nb\nb\n"),
            (swap("ab", ""), "aabb\n"),
            (swap("  ", " ", replace_all=True), "a    b\n"),
            (swap("keep\n  drop\n", "keep\n"), "keep\n  drop\n  drop \n"),
        ],
    )
    def test_an_edit_that_would_match_its_own_result_is_refused(self, call, text):
        assert "would match again" in refused(call, text)

    def test_a_look_alike_of_the_replaced_lines_is_left_alone(self):
        duplicate = "if y:\n        one()\n        two()\n"
        old = "    one()\n    two()\n"
        landed(swap(old, ""), f"if x:\n{old}{duplicate}", f"if x:\n{duplicate}")
        landed(swap(old, "    3\n"), f"if x:\n{old}{duplicate}", f"if x:\n    3\n{duplicate}")
        refused(swap(old, "    3\n"), f"if x:\n    3\n{duplicate}")
        refused(swap("one()\ntwo()", "three()"), f"three()\n{duplicate}")
        message = refused(swap(old, ""), f"if x:\n{duplicate}")
        assert "only with other spacing" in message
        assert "removal before" in message
        assert message.endswith("from line 3:\n        one()\n        two()")

    @pytest.mark.parametrize(
        ("call", "text"),
        [
            (swap("sum", "total"), CART),
            (swap("log(things", "log(items"), CART),
            (swap("+=", "-="), "total -= price\n"),
            (swap("a.run(1)", "a.run(2)"), "x = a.run(2)\ny = a.run(2)\n"),
            (swap("a = 1;", "a = 2;"), "go(); a = 2;\n  go(); a = 1 ;\n  a = 2;x\n"),
        ],
    )
    def test_a_new_string_that_merely_stands_somewhere_is_a_miss(self, call, text):
        assert "may be applied already" in refused(call, text)

    def test_a_part_of_a_word_is_no_result(self):
        assert "already" not in refused(swap("log(x", "log(item"), CART)


class TestWholeLines:
    def test_lines_at_another_depth_are_matched_and_that_is_told(self):
        call = swap("t = 0\nlog(items)", "t = 0\nif t:\n    log(items)")
        message = landed(call, CART, CART.replace("    log", "    if t:\n        log"))
        assert "its lines were matched\n  shifted the indentation" in message

    @pytest.mark.parametrize("new", ["t = 0\n", "t = 0"])
    def test_a_removal_with_context(self, new):
        landed(swap("t = 0\nlog(items)\n", new), CART, CART.replace("    log(items)\n", ""))

    def test_a_new_string_that_ends_its_line_adds_an_empty_one(self):
        landed(swap("t = 0\nlog(items)", "t = 1\n"), CART, CART.replace("0\n    log(items)", "1\n"))

    def test_the_last_newline_stays_as_the_file_has_it(self):
        landed(swap("last line\n", "final line\n"), "a\nlast line", "a\nfinal line")

    def test_two_places_are_listed(self):
        text = "  one()\n  two()\nx\n\tone()\n\ttwo()\n"
        assert "it fits at lines 1 and 4" in refused(swap("one()\ntwo()", "three()"), text)


class TestMiss:
    def test_it_shows_the_first_difference_and_the_text_to_copy(self):
        assert refused(swap("    t = 0\n    return t", "    return 0"), CART) == (
            "Call 1, f: the old string is not in the file; copy it exactly from the file's text\n"
            "At line 3 you sent: no such line\n"
            'There the file has: "    log(items)"\n'
            "The file has from line 2:\n    t = 0\n    log(items)\n    return t"
        )

    def test_a_few_words_find_their_line(self):
        text = "x\n" * 20 + "call(alpha, beta, gamma, delta, epsilon, zeta, eta)\n" + "x\n" * 20
        assert "from line 18:\nx\nx\nx\ncall(" in refused(swap("beta,gamma", "y"), text)
        assert "from line 18:\nx\nx\nx\ncall(" in refused(update("-beta,gamma\n+y"), text)

    def test_an_empty_file(self):
        assert refused(swap("a", "b"), "").endswith("The file is empty.")

    def test_newlines_that_were_escaped_twice(self):
        assert "a backslash and an n" in refused(swap("t = 0\\n    log", "go"), CART)
        assert "backslash" not in refused(swap("t = 5\\n    log", "go"), CART)

    def test_line_numbers_in_the_old_string(self):
        assert "has line numbers" in refused(swap("     2\t    t = 0", "q"), CART)


class TestLineEndsAndEncodings:
    @pytest.mark.parametrize("sent", ["\n", "\r\n"])
    @pytest.mark.parametrize("own", ["\n", "\r\n", "\r"])
    def test_the_line_ends_are_the_files(self, sent, own):
        call = swap(f"a{sent}b", f"a{sent}x{sent}b")
        landed(call, f"a{own}b{own}", f"a{own}x{own}b{own}")
        landed(swap("b", f"x{sent}y"), f"a{own}b", f"a{own}x{own}y")

    def test_a_cr_is_a_line_end_where_the_file_has_no_other(self):
        message = landed(swap("b\r", "b\rx\r"), "a\rb\rc\r", "a\rb\rx\rc\r")
        assert message == "Call 1, f: edited at line 2"
        assert "would match again" in refused(swap("x\n", "y"), "x\rx\n")

    def test_hunks_bring_no_lf_into_such_a_file(self):
        for call in update("+x\n+y"), update("-b\n+x"), update("+x", move_to="g"):
            assert "CR alone" in refused(call, "a\rb\r")
        landed(update("", move_to="g"), "a\rb\r", {"g": "a\rb\r"})
        skipped(swap("", "a\rb\r"), "a\rb\r")

    def test_mixed_line_ends_stay(self):
        before = "a\r\nb\nc\r\nd\ne"
        landed(swap("a\nb\nc\nd", "A\nb\nC\nC2\nd\nd2"), before, "A\r\nb\nC\r\nC2\r\nd\nd2\ne")
        landed(swap("a\n", "0\na\n"), before, "0\r\n" + before)

    @pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
    def test_unicode_files(self, codec):
        before, after = ("one\r\ntwo\r\n".encode(codec), "ein\r\nü\r\ntwo\r\n".encode(codec))
        assert landed(swap("one", "ein\nü"), before, after) == "Call 1, f: edited at line 1"

    @pytest.mark.parametrize(
        ("codec", "old", "new"),
        [
            ("cp1252", "café", "crème €"),
            ("koi8-r", "привет", "пока"),
            ("cp1251", "привет", "пока"),
            ("cp932", "表示", "削除"),
        ],
    )
    def test_a_legacy_encoding_is_known_by_the_old_string(self, codec, old, new):
        before, after = (f"say('{word}')\n".encode(codec) for word in (old, new))
        assert "wrote the text in" in landed(swap(old, new), before, after)

    def test_new_text_between_ascii_lines_takes_the_files_encoding(self):
        before, after = "café\nb\n".encode("cp1252"), "café\nü\n".encode("cp1252")
        assert "in cp1252" in landed(swap("b", "ü"), before, after)
        assert "in cp1252" in landed(update("-b\n+ü"), before, after)
        assert "cp1252" not in landed(swap("b", "c"), before, before.replace(b"b", b"c"))
        assert "cp1252" not in landed(update("-b\n+c"), before, before.replace(b"b", b"c"))
        assert landed(update("-b\n+ü"), "é\nb\n", "é\nü\n") == "Call 1, f: edited at line 2"

    def test_the_encoding_of_one_file_is_not_taken_for_that_of_another(self):
        entries = "*** Update File: f\n-é\n+ü\n*** Update File: g\n-a\n+ü\n"
        after = {"f": "ü\n".encode("cp1252"), "g": "ü\n"}
        tree = {"f": "é\n".encode("cp1252"), "g": b"a\n"}
        assert patchpy.apply_edits(f"*** Begin Patch\n{entries}*** End Patch\n", tree)
        assert tree == as_tree(after)

    def test_one_new_character_does_not_choose_an_encoding(self):
        assert "cannot hold" in refused(swap("b", "й"), "café\nb\n".encode("cp1252"))

    def test_a_character_that_the_encoding_lacks(self):
        message = refused(swap("b", "→"), "café\nb\n".encode("cp1252"))
        assert "cp1252, which cannot hold '\\u2192'" in message
        assert "cannot hold" in refused(swap("b", "\ud83d"), "b\n")

    @pytest.mark.parametrize(
        ("codec", "comment", "old"),
        [
            ("big5", "功能說明", "\\"),
            ("shift_jis", "表示する", "\\"),
            ("gbk", "結果和錯誤", "e"),
            ("gb18030", "ß", "8"),
        ],
    )
    def test_a_later_byte_of_a_character_is_not_replaced(self, codec, comment, old):
        before = f"# {comment}\np = {old}\n".encode(codec)
        message = refused(swap(old, "/", replace_all=True), before)
        assert "at line 1 the old string may match only a part of a character; send" in message
        landed(swap(f"p = {old}", "p = /"), before, f"# {comment}\np = /\n".encode(codec))

    def test_nor_is_a_first_byte(self):
        assert "part of a character" in refused(swap("°", "deg"), "# 啊\n".encode("gbk"))

    def test_nor_a_byte_of_a_legacy_line_in_a_utf8_file(self):
        before = "é\n".encode() + "表\n".encode("cp932")
        assert "part of a character" in refused(swap("\\", "/"), before)

    @pytest.mark.parametrize("codec", ["utf-8", "utf-16", "utf-32"])
    def test_in_unicode_the_characters_are_known(self, codec):
        landed(swap("a", "b"), "\uff0fa\n".encode(codec), "\uff0fb\n".encode(codec))

    def test_an_old_string_of_wide_characters_may_stand_among_others(self):
        landed(swap("表示", "削除"), "を表示する\n".encode("cp932"), "を削除する\n".encode("cp932"))

    def test_stray_bytes_in_utf8_stay(self):
        landed(swap("é", "ü"), b"\xff\n" + "é\n".encode(), b"\xff\n" + "ü\n".encode())


def test_random_calls_are_exact_or_refused_and_never_act_twice():
    draw, count = random.Random(1), 0

    def text(most):
        return "".join(draw.choices(["a", "b", "cd", " ", "\n", "\n  "], k=draw.randint(0, most)))

    for _ in range(600):
        before = text(14) + "\n"
        start = draw.randrange(len(before))
        old = before[start : start + draw.randint(1, 8)]
        new = draw.choice([text(3), old + text(2), text(2) + old, old[1:]])
        tree = {"f": before.encode()}
        if patchpy.apply_edits(swap(old, new), tree).diff.files:
            landed(swap(old, new), before, before.replace(old, new))
            count += 1
    assert count > 200
