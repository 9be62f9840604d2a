"""Short ways to spell patches that name files, and to see all that a run reports."""

from support import BODY, lines

import patchpy

TEXT = lines(*(f"line {n} of the text" for n in range(60)))
MAIL = lines(f"From {'0' * 40} Mon Sep 17 00:00:00 2001", "Subject: x", "", "---")


def changed(text, *numbers, to="changed"):
    """TEXT, or a version of it, with another first word in these lines."""
    for n in numbers:
        text = text.replace(b"line %d of" % n, f"{to} {n} of".encode())
    return text


def editing(old, new=None):
    """A plain diff from WEEK to FEAST, with its names as given."""
    return lines(f"--- {old}", f"+++ {new or old}", "@@ -1,7 +1,7 @@", *BODY)


def git_editing(old, new):
    return lines(f"diff --git {old} {new}") + editing(old, new)


def creating(name, old="/dev/null"):
    """A plain diff that makes a file of the one line "x"."""
    return lines(f"--- {old}", f"+++ {name}", "@@ -0,0 +1 @@", "+x")


def removing(name):
    """A plain diff that deletes a file of the one line "x"."""
    return lines(f"--- {name}", "+++ /dev/null", "@@ -1 +0,0 @@", "-x")


def envelope(*body):
    return lines("*** Begin Patch", *body, "*** End Patch")


def block(path, old, new):
    return lines(path, "<<<<<<< SEARCH", *old, "=======", *new, ">>>>>>> REPLACE")


def parsed(patches):
    """Bytes are one patch, and a list is a series."""
    return [patchpy.parse(one) for one in (patches if isinstance(patches, list) else [patches])]


def played(patches, before, **options):
    """The tree afterwards and the result, which is false after a conflict."""
    tree = dict(before)
    try:
        return tree, patchpy.apply(parsed(patches), tree, **options)
    except patchpy.ConflictError as error:
        assert tree == before
        return tree, error.result


def told(patches, before, **options):
    """The tree after a run that succeeds, and its warnings and its repairs to names."""
    tree, result = played(patches, before, **options)
    assert result.ok, str(patchpy.ConflictError(result))
    return tree, [*result.warnings, *(repair for file in result.files for repair in file.repairs)]


def statuses(patches, before, **options):
    return [file.status for file in played(patches, before, **options)[1].files]
