"""Short ways to spell one file's hunks, in each form, and to ask what became of them."""

import pytest
from support import BODY, applied, lines, plain

import patchpy
from patchpy.render.notes import code_of


def words(text):
    """A file with one word on each line. "_" is an empty line."""
    return lines(*(word.strip("_") for word in text.split()))


def filler(count, word="filler"):
    return lines(*(f"{word} {n}" for n in range(count)))


def hunk(*body, at=1, heading="", new_at=None):
    """A hunk with true counts. `at` is its first line, or the line that added lines follow."""
    old, new = (sum(line[:1] not in (other, "\\") for line in body) for other in "+-")
    new_at = at + (not old) - (not new) if new_at is None else new_at
    return lines(f"@@ -{at},{old} +{new_at},{new} @@ {heading}".rstrip(), *body)


def diff(*hunks, index=None):
    head = ("diff --git a/f b/f", f"index {index} 100644") if index else ()
    return lines(*head, "--- a/f", "+++ b/f") + b"".join(hunks)


def numbered(*body, at=4, heading=""):
    return diff(hunk(*body, at=at, heading=heading, new_at=at))


def unnumbered(*body):
    return diff(lines("@@", *body))


def envelope(*body):
    return lines("*** Begin Patch", "*** Update File: f", *body, "*** End Patch")


def block(*body):
    old, new = ([line[1:] for line in body if line[:1] != other] for other in "+-")
    return lines("f", "```", "<<<<<<< SEARCH", *old, "=======", *new, ">>>>>>> REPLACE", "```")


def attempt(patch, data, base=None, **options):
    """The file afterwards, and the result, which is false after a conflict."""
    tree, base = {"f": data}, None if base is None else {"f": base}
    try:
        result = patchpy.apply(patchpy.parse(patch), tree, base=base, **options)
    except patchpy.ConflictError as error:
        result = error.result
    return tree["f"], result


def conflicts(result):
    parts = [part for file in result.files for part in (file, *file.hunks)]
    return [part.conflict for part in parts if part.conflict]


def fate(patch, data, **options):
    """The new content; or "skipped"; or the code of the first conflict's cause, as it stands in
    render/notes/hunks.py."""
    new, result = attempt(patch, data, **options)
    if not result:
        assert new == data
        return code_of(conflicts(result)[0].message)
    return new if result.files[0].status == "applied" else "skipped"


def reported(patch, data, **options):
    """All that a successful run says of the file: its liberties, and then its warnings."""
    result = attempt(patch, data, **options)[1]
    assert result
    return [*result.files[0].liberties(), *result.warnings]


def explained(patch, data, **options):
    """The first conflict in words: its cause, and then its details."""
    conflict = conflicts(attempt(patch, data, **options)[1])[0]
    return [conflict.message, *conflict.details()]


CART = lines(
    "import os",
    "",
    "",
    "class Cart:",
    "    def total(self):",
    "        t = 0",
    "",
    "        for item in self.items:",
    "            t += item.price",
    "            self.seen += 1",
    "        return t",
)


TWO_CLASSES = lines(
    *("class A:", "    def run(self):", "        return 1", ""),
    *("class B:", "    def run_all(self):", "        return 1", ""),
    *("    def run(self):", "        return 1"),
)


ONE_TO_TWO = ("-        return 1", "+        return 2")


each_form = pytest.mark.parametrize("form", [numbered, unnumbered, envelope, block])


agent_forms = pytest.mark.parametrize("form", [envelope, block])


def once(patch, data, **options):
    """The result, having checked that a second run skips it."""
    new = applied(patch, data, **options)
    assert not patchpy.apply(patchpy.parse(patch), {"f": new}, **options).written
    return new


def changed_lines(patch, data=TWO_CLASSES):
    pairs = zip(data.splitlines(), once(patch, data).splitlines(), strict=True)
    return [number for number, (old, new) in enumerate(pairs, 1) if old != new]


def at(line, heading=""):
    return plain(f"@@ -{line},7 +{line},7 @@ {heading}", *BODY)


def hunks_of(patch, data, **options):
    result = patchpy.apply(patchpy.parse(patch), {"f": data}, **options)
    return [(hunk.status, hunk.offset, hunk.fuzz) for hunk in result.files[0].hunks]


def repairs(patch, data):
    return patchpy.apply(patchpy.parse(patch), {"f": data}).files[0].hunks[0].repairs
