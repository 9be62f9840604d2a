"""What GNU patch passes over, `patchpy patch` passes over with a warning."""

import pytest
from support import EDIT, FEAST, WEEK, gnu_patch, lines, read_tree, run, write_tree

TREE = {"f": WEEK, "g": WEEK}
GIT, INDEX = "diff --git a/g b/g", "index 1234567..89abcde 100644"
NAMES = "--- a/g", "+++ b/g"
LEFTOVERS = [
    lines(GIT),
    lines(GIT, INDEX),
    lines(GIT, INDEX, *NAMES),
    lines(*NAMES),
    lines(*NAMES, "-mon", "+more"),
]
PATCHES = [EDIT + rest for rest in LEFTOVERS] + [rest + EDIT for rest in LEFTOVERS[2:]]


@pytest.mark.parametrize("patch", PATCHES)
def test_a_header_without_a_hunk_gets_a_warning(cli, tmp_path, patch):
    write_tree(tmp_path, TREE)
    status, output = cli("patch", "-sp1", stdin=patch)
    assert (status, read_tree(tmp_path)) == (0, {"f": FEAST, "g": WEEK})
    assert [line.partition(" line ")[0] for line in output.splitlines()] == ["warning: <stream>"]


@gnu_patch
@pytest.mark.parametrize("patch", PATCHES)
def test_gnu_patch_passes_over_them_too(tmp_path, patch):
    status, *_ = run("-fp1", cwd=write_tree(tmp_path, TREE), stdin=patch, command=["patch"])
    assert (status, read_tree(tmp_path)) == (0, {"f": FEAST, "g": WEEK})


@pytest.mark.parametrize("patch", [lines(GIT), EDIT + b"@@ -9 +9 @@\n", EDIT + b"@"])
def test_leftovers_alone_or_a_cut_hunk_change_nothing(cli, tmp_path, patch):
    write_tree(tmp_path, TREE)
    assert (cli("patch", "-p1", stdin=patch)[0], read_tree(tmp_path)) == (2, TREE)


def test_apply_takes_a_last_header_for_a_patch_that_was_cut_off(cli, tmp_path):
    write_tree(tmp_path, TREE)
    assert (cli("apply", stdin=EDIT + lines(GIT))[0], read_tree(tmp_path)) == (2, TREE)
