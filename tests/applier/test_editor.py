"""What checksums decide, binary payloads, and the warnings about a result."""

import re

import pytest
from hunks import (
    attempt,
    diff,
    envelope,
    fate,
    filler,
    hunk,
    hunks_of,
    numbered,
    reported,
    unnumbered,
    words,
)
from support import (
    BODY,
    EDIT,
    FEAST,
    WEEK,
    applied,
    between,
    lines,
    refusal,
)

import patchpy
from patchpy.model.binary import Payload, checksum

EDITED = "f: the result lacks the checksum of the index line: the patch was edited or cut off"


def index(old, new):
    return f"{checksum(old)[:12]}..{checksum(new)[:12]}"


def status(patch, data, **options):
    return attempt(patch, data, **options)[1].files[0].status


class TestChecksums:
    PATCH = diff(hunk(*BODY), index=index(WEEK, FEAST))

    def test_a_true_index_line_leaves_nothing_to_report(self):
        assert reported(self.PATCH, WEEK) == []

    def test_the_new_checksum_is_proof_where_the_lines_alone_are_a_guess(self):
        assert status(self.PATCH, FEAST) == "already patched"
        assert status(EDIT, FEAST) == "possibly already patched"

    def test_the_new_checksum_is_believed_of_a_result_that_holds_its_original(self):
        old, new = words("x _"), words("x _ _ e")
        assert status(diff(hunk(" x", " ", "+", "+e"), index=index(old, new)), new) == (
            "already patched"
        )

    def test_the_new_checksum_is_believed_though_a_hunk_was_edited_since(self):
        edited = diff(hunk("-thu", "+fast", at=4), index=index(WEEK, FEAST))
        assert status(edited, FEAST) == "already patched"

    def test_already_applied_apply_believes_no_checksum_and_no_empty_file(self):
        assert fate(self.PATCH, FEAST, already_applied="apply") == "mismatch"
        emptying = between(WEEK, b"")
        assert fate(emptying, b"") == "skipped"
        assert fate(emptying, b"", already_applied="apply") == "mismatch"

    def test_another_file_is_not_held_to_the_new_checksum(self):
        assert reported(self.PATCH, WEEK + b"more\n") == []

    @pytest.mark.parametrize("new", ["0000000", "abc"])
    def test_zeros_or_a_few_digits_are_no_checksum(self, new):
        assert reported(diff(hunk(*BODY), index=f"{checksum(WEEK)[:7]}..{new}"), WEEK) == []

    def test_one_checksum_on_both_sides_does_not_make_a_file_patched(self):
        patch = diff(hunk(" sat", " sun", "+sat", "+sun", at=6), index=index(WEEK, WEEK))
        assert fate(patch, WEEK) == WEEK + b"sat\nsun\n"
        patch = diff(hunk(" tue", " wed", "-thu", at=2), index=index(WEEK, WEEK))
        assert fate(patch, WEEK) == WEEK.replace(b"thu\n", b"")

    def test_an_index_line_that_is_backwards(self):
        old, new = words("a x"), words("a x x")
        patch = diff(hunk(" a", " x", "+x"), index=index(new, old))
        assert (fate(patch, old), fate(patch, new)) == (new, "skipped")
        assert fate(patch, new, already_applied="apply") == words("a x x x")

    def test_a_hunk_that_could_be_undone_is_no_sign_of_a_backward_index_line(self):
        old = words("a x x")
        patch = diff(hunk(" a", " x", "+x"), index=index(old, b"other\n"))
        assert (fate(patch, old), reported(patch, old)) == (words("a x x x"), [EDITED])

    def test_added_lines_without_context_follow_their_line_in_a_proved_file(self):
        patch = diff(hunk("+b"), index=index(words("a"), words("a b")))
        assert fate(patch, words("a")) == words("a b")

    def test_a_proved_file_gets_the_very_bytes_of_the_patch(self):
        patch = diff(hunk("+b"), index=index(b"a\r\n", b"a\r\nb\n"))
        assert fate(patch, b"a\r\n") == b"a\r\nb\n"

    def test_a_proved_file_has_no_edge_to_leave(self):
        patch = diff(hunk(" mon", " tue", "+new"), hunk("+end", at=7, new_at=9), index="%s")
        new = WEEK.replace(b"tue\n", b"tue\nnew\n") + b"end\n"
        assert reported(patch % index(WEEK, new).encode(), WEEK) == []


class TestFastPath:
    def test_the_end_of_a_longer_line_is_not_the_line(self):
        assert fate(diff(hunk("-b", "+c", " d")), words("ab d")) == "mismatch"

    def test_an_empty_file_has_no_line(self):
        assert fate(diff(hunk(" a", "+b")), b"") == "mismatch"

    def test_an_anchor_counts_though_the_hunk_fits_at_the_top(self):
        assert fate(envelope("@@ def g", "-a", "+b"), b"a\n") == "missing-anchor"

    def test_a_result_that_holds_its_original_is_skipped(self):
        patch = diff(hunk(" x", "+new", "+x", " y"))
        assert fate(diff(hunk("+a", "+new", " a")), words("a new a")) == "skipped"
        assert fate(patch, words("x y")) == words("x new x y")


class TestWarnings:
    NOTHING = "f: the hunks change nothing here: their old and new lines differ in spacing at most"

    def test_hunks_that_change_nothing(self):
        assert reported(unnumbered("-mon", "+mon"), WEEK) == [self.NOTHING]
        assert reported(EDIT, FEAST) == []

    def test_a_change_of_mode_or_name_is_a_change(self):
        chmod = lines("diff --git a/f b/f", "old mode 100644", "new mode 100755")
        assert self.NOTHING not in reported(chmod, WEEK)
        move = patchpy.parse(envelope("*** Move to: g", "@@", " mon"))
        assert patchpy.apply(move, {"f": WEEK}).warnings == ()

    def test_a_patch_may_mix_tabs_and_spaces_if_it_matches_exactly(self):
        assert reported(diff(hunk(" a", "+  b", " \tc")), lines("a", "\tc")) == []


OLD, NEW = b"\0old content", b"\0new content"
COPY_ALL = Payload(True, bytes([len(OLD), len(OLD) + 1, 0x90, len(OLD), 1]) + b"!")
DROP_LAST = Payload(True, bytes([len(OLD) + 1, len(OLD), 0x90, len(OLD)]))


def binary(*payloads, sums=None, head=()):
    sums = [f"index {checksum(sums[0])}..{checksum(sums[1])}"] if sums else []
    top = lines("diff --git a/f b/f", *head, *sums, "GIT binary patch")
    return top + b"".join(map(bytes, payloads))


class TestBinary:
    FORWARD, BACKWARD = Payload(False, NEW), Payload(False, OLD)

    def test_the_old_checksum_shows_the_file(self):
        patch = binary(self.FORWARD, sums=(OLD, NEW))
        assert (fate(patch, OLD), fate(patch, b"\0other")) == (NEW, "other-binary")

    def test_without_one_the_reverse_payload_shows_the_file(self):
        assert fate(binary(self.FORWARD), OLD) == "other-binary"
        patch = binary(self.FORWARD, self.BACKWARD)
        assert [fate(patch, data) for data in (OLD, NEW, b"\0other")] == [
            NEW,
            "skipped",
            "other-binary",
        ]

    def test_a_delta_fits_any_file_of_its_size_so_a_checksum_is_believed(self):
        assert fate(binary(COPY_ALL, DROP_LAST), OLD) == OLD + b"!"
        assert fate(binary(COPY_ALL, DROP_LAST, sums=(OLD, OLD + b"!")), NEW) == "other-binary"

    def test_a_new_file_needs_no_proof(self):
        patch = binary(self.FORWARD, head=["new file mode 100644"])
        assert applied(patch, {}) == {"f": NEW}

    def test_a_result_without_its_checksum_is_corrupt(self):
        assert fate(binary(COPY_ALL, sums=(OLD, b"\0else")), OLD) == "corrupt-binary"

    def test_what_is_lacking_is_named(self):
        patch = binary(self.FORWARD, sums=(OLD, NEW))
        assert refusal(patch, NEW, reverse=True).message.endswith("lacks the data to undo it")
        notice = re.sub(rb"(?s)GIT binary.*", b"Binary files a/f and b/f differ\n", patch)
        assert refusal(notice, OLD).message.endswith("lacks its data")


def test_a_warning_of_a_loose_end_needs_an_edge_and_no_context_there():
    appending = numbered(" a", " b", "+c", at=1)
    assert reported(appending, words("a b z")) == [
        "hunk 1 at line 1: its short context is for the end of the file, and it went elsewhere",
        "f: a change for the end of the file went to line 3 instead",
    ]
    prepending = numbered("+c", " a", " b", at=1)
    assert reported(prepending, words("z a b"))[-1] == (
        "f: a change for the top of the file went to line 2 instead"
    )
    assert reported(numbered(" a", " b", "+c", " d", at=1), words("a b d z")) == [
        "hunk 1 at line 1: its short context is for the end of the file, and it went elsewhere"
    ]
    past = envelope("@@ def f():", "-one", "+two", " three")
    assert reported(past, lines("def f():", "  go()", "def g():", "one", "three")) == [
        "hunk 1 at line 4: went past the block that its anchor opens"
    ]


def test_a_checksum_stops_a_patch_that_fits_twice():
    old, new = lines("a", *"xxxxxxxxx"), lines("a", *"xxxxxxxx")
    assert hunks_of(bytes(patchpy.diff_text(old, new, "f")), new) == [("already patched", 0, 0)]


def test_a_checksum_shows_a_patch_that_was_cut_between_hunks():
    old = WEEK + filler(20)
    whole = bytes(patchpy.diff_text(old, FEAST + filler(19), "f"))
    result = patchpy.apply(patchpy.parse(whole[: whole.rindex(b"@@ -")]), {"f": old})
    assert "edited or cut off" in result.warnings[0]
