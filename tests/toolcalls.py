"""Tool calls for the tests, and the checks that every result must pass."""

import re

import patchpy

CART = "def total(items):\n    t = 0\n    log(items)\n    return t\n"
FLAG = re.compile(r"(?<![\w-])(?:--[a-z]{2}|-[a-zA-Z]\d*\b)")


def swap(old, new, path="f", **more):
    return {"path": path, "old_string": old, "new_string": new, **more}


def update(diff, path="f", **more):
    return {"type": "update_file", "path": path, "diff": diff, **more}


def create(diff, path="new"):
    return {"type": "create_file", "path": path, "diff": diff}


def delete(path="f"):
    return {"type": "delete_file", "path": path}


def as_tree(files):
    """A text or bytes alone stand for the file f."""
    files = files if isinstance(files, dict) else {"f": files}
    return {path: x.encode() if isinstance(x, str) else x for path, x in files.items()}


def landed(calls, before, after, **options):
    """The calls give `after`, do no harm a second time, and are undone by their diff, also once
    that has been written out. Returns the message."""
    tree = as_tree(before)
    result = patchpy.apply_edits(calls, tree, **options)
    assert (result.ok, bool(result), tree) == (True, True, as_tree(after)), result.message
    again = patchpy.apply_edits(calls, tree, **options)
    assert (tree, again.diff.files) == (as_tree(after), ())
    assert again.message.startswith("Nothing was changed")
    for diff in (result.diff, patchpy.parse(bytes(result.diff), allow_empty=True)):
        undone = dict(tree)
        patchpy.apply(diff, undone, reverse=True)
        assert undone == as_tree(before)
    assert len(result.message) <= 2000
    return result.message


def skipped(calls, files):
    """The calls succeed and change nothing. Returns the message without its first line."""
    head, _, rest = landed(calls, files, files).partition("\n")
    assert head == "Nothing was changed."
    return rest


def refused(calls, files, **options):
    """The calls fail and change nothing. Returns the message without its first line."""
    tree = as_tree(files)
    result = patchpy.apply_edits(calls, tree, **options)
    assert (result.ok, bool(result), result.diff.files) == (False, False, ()), result.message
    assert tree == as_tree(files)
    head, _, rest = result.message.partition("\n")
    assert head.startswith("Nothing was changed")
    assert (len(result.message) <= 2000, FLAG.findall(result.message)) == (True, [])
    return rest
