"""What Subversion and Bazaar say of a file beside its hunks."""

import pytest
from support import BODY, lines

import patchpy

HUNK = ("@@ -1,7 +1,7 @@", *BODY)
REGULAR, EXECUTABLE, LINK = 0o100644, 0o100755, 0o120000


def properties(*body):
    header = ("Index: f", "=" * 67, "--- f\t(revision 1)", "+++ f\t(working copy)")
    return lines(*header, "", "Property changes on: f", "_" * 67, *body)


def facts(text):
    files = patchpy.parse(text).files
    return [(x.kind, x.old_path, x.path, x.old_mode, x.new_mode) for x in files]


@pytest.mark.parametrize(
    ("body", "modes"),
    [
        (("Added: svn:executable", "   + *"), (REGULAR, EXECUTABLE)),
        (("Deleted: svn:executable", "   - *"), (EXECUTABLE, REGULAR)),
        (("Hinzugefügt: svn:executable", "## -0,0 +1 ##", "+*"), (REGULAR, EXECUTABLE)),
        (("Gelöscht: svn:executable", "## -1 +0,0 ##", "-*"), (EXECUTABLE, REGULAR)),
    ],
)
def test_subversions_executable_bit_in_any_version_and_language(body, modes):
    assert facts(properties(*body)) == [("modified", "f", "f", *modes)]


def test_a_link_property_without_the_links_target_is_named():
    with pytest.raises(patchpy.ParseError, match="svn:special is not applied"):
        patchpy.parse(properties("Added: svn:special", "## -0,0 +1 ##", "+*"))


def test_a_name_with_brackets_is_no_copy_by_svnlook():
    name = "notes (part 1, draft)"
    text = lines(
        f"Modified: {name}", "=" * 67, f"--- {name}\t(rev 1)", f"+++ {name}\t(rev 2)", *HUNK
    )
    assert facts(text) == [("modified", name, name, None, None)]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (["=== renamed file 'f' => 'g'"], ("renamed", "f", "g", None, None)),
        (["=== added file 'f'"], ("added", None, "f", None, REGULAR)),
        (["=== removed file 'f'"], ("deleted", "f", "f", REGULAR, None)),
        (
            ["=== modified file 'f' (properties changed: -x to +x)"],
            ("modified", "f", "f", REGULAR, EXECUTABLE),
        ),
    ],
)
def test_bazaars_changes_without_hunks(header, expected):
    assert facts(lines(*header)) == [expected]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        (["=== added symlink 'l'", "=== target is 'f'"], ("added", 1, 0, None, LINK)),
        (["=== removed symlink 'l'", "=== target was 'f'"], ("deleted", 0, 1, LINK, None)),
    ],
)
def test_bazaars_links(header, expected):
    (x,) = patchpy.parse(lines(*header)).files
    assert (x.kind, x.added, x.removed, x.old_mode, x.new_mode) == expected


@pytest.mark.parametrize(
    "header",
    [
        ["=== renamed directory 'd' => 'e'"],
        ["=== added symlink 'l'"],
        ["=== modified symlink 'l'", "=== target is 'f'"],
    ],
)
def test_what_bazaar_says_and_no_patch_can_do_is_refused(header):
    with pytest.raises(patchpy.ParseError, match=r"line 1: Bazaar's .* do it by hand"):
        patchpy.parse(lines(*header))
