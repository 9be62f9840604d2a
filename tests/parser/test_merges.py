"""The diffs of a merge are read against its first parent."""

import pytest
from support import EDIT, lines

import patchpy

NAMES = ("--- a/f", "+++ b/f")
HUNK = ("@@@ -1,1 -1,1 +1,1 @@@", "- ours", " -theirs", "++both")


def merged(*header, hunk=HUNK):
    (file,) = patchpy.parse(lines("diff --cc f", *header, *hunk)).files
    return file


def test_the_checksums_are_those_of_the_first_parent_and_the_result():
    file = merged("index 1111111,2222222..3333333", *NAMES)
    assert (file.old_checksum, file.new_checksum) == ("1111111", "3333333")


@pytest.mark.parametrize(
    ("result", "modes"), [("100755", (0o100644, 0o100755)), ("120000", (None, None))]
)
def test_a_merge_may_change_only_a_mode(result, modes):
    file = merged("index 1111111,2222222..3333333", f"mode 100644,100644..{result}", hunk=())
    assert (file.kind, file.old_mode, file.new_mode) == ("modified", *modes)


def test_a_file_that_the_first_parent_lacks_is_added():
    header = ("index 0000000,2222222..3333333", "--- /dev/null", "--- a/f", "+++ b/f")
    file = merged(*header, hunk=("@@@ -1,0 -1,1 +1,1 @@@", " -theirs", "++both"))
    assert (file.kind, file.path, file.added) == ("added", "f", 1)


def test_a_file_that_the_merge_drops_is_deleted():
    header = ("index 1111111,2222222..0000000", "deleted file mode 100644,100644")
    hunk = ("@@@ -1,1 -1,1 +1,0 @@@", "- ours", " -theirs")
    file = merged(*header, "--- a/f", "+++ /dev/null", hunk=hunk)
    assert (file.kind, file.target, file.removed) == ("deleted", "/dev/null", 1)


@pytest.mark.parametrize(
    ("hunk", "cause"),
    [(HUNK[:-1], "line 4: .* was it cut off"), (("@@@ -1,1 -1", *HUNK[1:]), "line 4: the numbers")],
)
def test_a_damaged_hunk_is_refused(hunk, cause):
    with pytest.raises(patchpy.ParseError, match=cause):
        merged(*NAMES, hunk=hunk)


def test_a_remerge_diff_with_several_conflicts_is_not_for_applying():
    conflicts = [f"remerge CONFLICT ({kind}): in f" for kind in ("rename/rename", "content")]
    text = lines("diff --git a/f b/f", *conflicts, "old mode 100644", "new mode 100755") + EDIT
    assert [file.format for file in patchpy.parse(text).files] == ["merge"]
