"""The form that added lines take, and hunks whose end only the file can explain."""

import pytest
from hunks import attempt, diff, envelope, fate, hunk, reported, unnumbered, words
from support import NO_EOL, lines

from patchpy.model.binary import checksum

BOM = b"\xef\xbb\xbf"


@pytest.mark.parametrize(
    ("patch", "old", "new"),
    [
        pytest.param(hunk("+b"), b"a\r\n", b"a\r\nb\r\n", id="bare lines take CRLF"),
        pytest.param(hunk("+b"), b"a\nc", b"a\nb\nc", id="only the last line lacks its newline"),
        pytest.param(
            hunk("+b", "+", at=0), b"a", b"b\n\na", id="a blank line above an unfinished one"
        ),
        pytest.param(
            hunk(" a", "-b", " c", "+d", " e"),
            b"a\r\nb\r\nc\r\ne\r\n",
            b"a\r\nc\r\nd\r\ne\r\n",
            id="context between changes stays",
        ),
        pytest.param(
            hunk(" a", "-b", "+c", " d"),
            b"a\nb\r\nd\n",
            b"a\nc\r\nd\n",
            id="a line takes the end of the one that it replaces",
        ),
        pytest.param(
            hunk(" a", "+x", "-b", " d"),
            b"a\nb\r\nd\n",
            b"a\nx\r\nd\n",
            id="also if it is written first",
        ),
        pytest.param(
            hunk(" a", "-b", " c", "+d", " e"),
            b"a\r\nb\r\nc\ne\r\n",
            b"a\r\nc\nd\ne\r\n",
            id="or else of the one above it",
        ),
        pytest.param(hunk(" a", "+b", " c"), b"a\r\nc", b"a\r\nb\r\nc", id="no last newline"),
        pytest.param(hunk(" a", "+b"), BOM + b"a\n", BOM + b"a\nb\n", id="a byte-order mark"),
        pytest.param(hunk("-a", "+b", " c"), b"a\r\nc\r\n", b"b\r\nc\r\n", id="no mark is made"),
        pytest.param(hunk("+b", at=0), BOM + b"a\n", BOM + b"b\na\n", id="the mark stays first"),
        pytest.param(hunk("+\ufeffb", at=0), BOM + b"a\n", BOM + b"b\na\n", id="no second mark"),
    ],
)
def test_added_lines_take_the_form_of_the_file(patch, old, new):
    assert fate(diff(patch), old) == new


def test_an_exact_hunk_may_put_lines_above_a_byte_order_mark():
    assert fate(diff(hunk("+b", " \ufeffa")), BOM + b"a\n") == b"b\n" + BOM + b"a\n"


@pytest.mark.parametrize(
    ("added", "data", "words"),
    [
        ("+b", b"a\r\n", ["kept the file's line ends"]),
        ("+b", b"a", ["kept the file's last newline"]),
        ("+b\r", b"a\r\n", []),
        ("+b", BOM + b"a\n", []),
        ("+b", b"a\r\nc\n", []),
    ],
)
def test_added_lines_alone_report_another_form_too(added, data, words):
    said = reported(diff(hunk(added)), data)
    assert [line.removeprefix("hunk 1 at line 1: ")[: len(words[0])] for line in said] == words


def test_strict_writes_the_bytes_of_the_patch():
    assert fate(diff(hunk("+b")), b"a\r\n", strict=True) == b"a\r\nb\n"


def test_another_form_is_reported():
    assert reported(diff(hunk(" a", "+b", " c")), b"a\r\nc\r\n") == [
        "hunk 1 at line 1: kept the file's line ends and byte-order mark, which differ from "
        "the patch's"
    ]


class TestMistakesThatTheFileShows:
    MARKED = diff(hunk(" a", "-b", "+c", NO_EOL))

    def test_a_no_newline_marker_in_the_middle_of_the_file(self):
        assert fate(self.MARKED, words("a b")) == b"a\nc"
        assert fate(self.MARKED, words("a b d")) == words("a c d")
        assert "ignored the no-newline marker" in reported(self.MARKED, words("a b d"))[0]
        assert not attempt(self.MARKED, words("a b d"), strict=True)[1]

    def test_the_marker_stays_where_the_hunk_could_end_the_file(self):
        assert fate(self.MARKED, words("a b x a b")) == b"a\nb\nx\na\nc"

    def test_the_marker_stays_where_nothing_shows_the_place(self):
        assert fate(diff(hunk("+a", NO_EOL, at=0)), words("a b")) == "has-added-lines"

    @pytest.mark.parametrize("form", [unnumbered, envelope])
    def test_blank_context_past_the_end(self, form):
        patch = form(" a", "+b", " ", " ")
        assert fate(patch, words("a")) == words("a b")
        assert reported(patch, words("a")) == [
            "hunk 1: ignored blank context past the end of the file"
        ]

    def test_it_is_no_fuzz(self):
        patch = diff(hunk(" a", " b", "+c", " d", " "))
        assert reported(patch, words("a b d")) == [
            "hunk 1: ignored blank context past the end of the file"
        ]


class TestAlternativeParses:
    VOTE = diff(lines("@@ -1,2 +1,2 @@", " a", "-b", "+c", "+1 from me"))

    def test_lines_past_the_counts_that_nothing_confirms_are_refused(self):
        data, result = attempt(self.VOTE, words("a b"))
        assert (data, result.files[0].conflict.reason) == (words("a b"), "ambiguous")

    @pytest.mark.parametrize("partial", ["reject", "merge"])
    def test_nor_is_a_part_of_such_a_patch_applied(self, partial):
        patch = diff(hunk("-gone", "+new", " x"), self.VOTE.partition(b"b/f\n")[2])
        assert attempt(patch, words("a b"), **{partial: True})[0] == words("a b")

    @pytest.mark.parametrize("new", [words("a c"), lines("a", "c", "1 from me")])
    def test_a_checksum_chooses(self, new):
        sums = f"{checksum(words('a b'))[:9]}..{checksum(new)[:9]}"
        assert fate(diff(self.VOTE.partition(b"b/f\n")[2], index=sums), words("a b")) == new

    def test_also_above_many_other_damaged_hunks(self):
        rest = b"".join(lines(f"k{n}", f"x{n}") for n in range(9))
        old, new = words("a b") + rest, words("a c") + rest.replace(b"x", b"y")
        others = [lines("@@", f" k{n}", f"-x{n}", f"+y{n}") for n in range(9)]
        sums = f"{checksum(old)[:9]}..{checksum(new)[:9]}"
        assert fate(diff(self.VOTE.partition(b"b/f\n")[2], *others, index=sums), old) == new


class TestInputThatEndsInAHunk:
    def cut(self, head, *body):
        return diff(lines(f"@@ {head} @@", *body))

    def test_the_file_has_just_the_lines_left_that_the_hunk_lacks(self):
        patch = self.cut("-1,3 +1,4", " a", "-b", "+c")
        assert fate(patch, words("a b d")) == "truncated"
        assert fate(patch, words("a b d"), merge=True) == "truncated"
        assert fate(patch, words("a b")) == words("a c")

    def test_also_on_a_second_run(self):
        assert fate(self.cut("-1 +1,3", " a", "+new"), words("a new d")) == "truncated"

    def test_a_last_blank_line_may_have_been_trimmed(self):
        patch = self.cut("-1,4 +1,4", " a", "-b", "+c", " d")
        assert fate(patch, words("a b d _ e")) == words("a c d _ e")
        assert fate(patch, words("a c d _ e")) == "skipped"
        assert fate(patch, words("a b d")) == words("a c d")
        assert fate(patch, words("a b d e")) == "truncated"

    def test_the_last_line_is_the_start_of_the_files(self):
        patch = diff(hunk(" a", " b", "-c", "+x", " d", " return"))[:-1]
        assert fate(patch, words("a b c d returned")) == "truncated"
        assert fate(patch, words("a b c d else")) == words("a b x d else")
        assert fate(patch, words("a b c else return")) == words("a b x else return")
