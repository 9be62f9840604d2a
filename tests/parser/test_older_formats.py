"""Context diffs and normal diffs."""

import pytest
from support import NO_EOL, applied, lines

import patchpy


def context(*body):
    return lines("*** a/f", "--- b/f", "*" * 15, *body)


def normal(*body):
    return lines("diff a/f b/f", *body)


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (context("*** 0 ****", "--- 1 ----", "+\tx"), b"", b"x\n"),  # diff -T
        (context("*** 1 ****", "- a", "--- 1 ----", "+ b"), b"a\n", b"b\n"),
        # An editor has trimmed the blank lines.
        (context("*** 1,2 ****", "", "! a", "--- 1,2 ----", "", "!"), b"\na\n", b"\n\n"),
        (context("*** 1 ****", "!a", "--- 1 ----", "!b"), b"a\n", b"b\n"),
    ],
)
def test_a_context_hunk_that_diff_did_not_leave_so(text, old, new):
    assert applied(text, old) == new


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (context("*** 1,3 ****", "--- 1,2 ----", "+ a", "+ b"), "3: the old half"),
        (context("*** 1 ****", "--- 1,3 ----", "  a", "+ b", "  c"), "3: the old half"),
        (context("*** 1,2 ****", "! a"), "6: the hunk ends before"),
        (context("*** 1,2 ****", "! a", "prose", "--- 1 ----", "! b"), "6: the hunk ends before"),
        (context("*** 1,2 ****", "! a", "--- 1 ----", "! b"), "6: the hunk ends before"),
        (context("*** 1,2 ****", "- a", NO_EOL, "- b", "--- 0 ----"), "6: this no-newline marker"),
        (context("*** 1,2 ****", "  a", "! b", "--- 1,2 ----", "  x", "! c"), "3: the two halves"),
        (context("*** 0 ****", "--- 0 ----"), "3: this hunk has no lines"),
        (normal("1d0", "< a", "< b"), "2: this hunk does not have the number"),
        (normal("2,1d0", "<a"), "2: this hunk does not have the number"),
    ],
)
def test_a_damaged_hunk_is_refused(text, cause):
    with pytest.raises(patchpy.ParseError, match=f"line {cause}"):
        patchpy.parse(text)
