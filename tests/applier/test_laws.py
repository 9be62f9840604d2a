"""The laws that concern one file's lines, on seeded random input.

Law 1 is tested with the parser, and the laws about files and names in test_file_laws.py.
"""

import random

import pytest
from hunks import attempt
from support import between, lines, needs, run, write_tree

import patchpy
from patchpy.applier.edit import editor
from patchpy.applier.place import find, haystack, placement

COMMON = ["a", "b", "c", "", "}", "    pass"]
WORDS = COMMON + [f"line {n}" for n in range(8)]


def mutated(rng, text, words=WORDS):
    text = list(text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(text))
        text[at : at + rng.randint(0, 2)] = rng.choices(words, k=rng.randint(0, 2))
    return text


def versions(rng, size=14):
    """An old file, a new one that differs, and a third that has gone its own way."""
    while True:
        old = rng.choices(WORDS, k=rng.randint(0, size))
        new = mutated(rng, old)
        if old != new:
            return lines(*old), lines(*new), lines(*mutated(rng, rng.choice([old, new])))


def is_reported(result):
    return bool(result.warnings or list(result.files[0].liberties()))


def as_envelope(diff):
    hunks = patchpy.parse(diff).files[0].hunks
    body = b"".join(b"@@\n" + hunk.body for hunk in hunks)
    return b"*** Begin Patch\n*** Update File: f\n%s*** End Patch\n" % body


@needs("git")
def test_no_liberty_without_a_word(tmp_path):
    rng, refused = random.Random(2), 0
    for _ in range(250):
        old, new, other = versions(rng)
        patch = bytes(patchpy.diff({"f": old}, {"f": new}))
        write_tree(tmp_path, {"f": other})
        if run("apply", "--check", cwd=tmp_path, command=["git"], stdin=patch)[0]:
            refused += 1
            data, result = attempt(patch, other)
            assert data == other or is_reported(result), patch
            data, result = attempt(patch, other, strict=True)
            assert data == other or any(hunk.offset for hunk in result.files[0].hunks), patch
    assert refused > 100


def function(rng, name):
    body = [f"    {name}_{n} = {rng.choice('xyz')}()" for n in range(rng.randint(1, 3))]
    return [f"def {name}():", *body, "    return None", ""]


@pytest.mark.parametrize("with_base", [False, True])
@pytest.mark.parametrize("merge", [False, True])
def test_lines_that_upstream_has_taken_never_come_twice(with_base, merge):
    """Upstream has the added lines, a little higher or lower, and has changed the code there."""
    rng = random.Random(3)
    added = ["    if not ready(channel):", "        raise Timeout(channel, limit)"]
    for _ in range(300):
        old = [line for name in ("one", "two", "six", "ten") for line in function(rng, name)]
        at = rng.randint(0, len(old))
        later = ["# licence", *old]
        for _ in range(rng.randint(0, 2)):
            near = max(1, at + rng.randint(-3, 3))
            later[near : near + rng.randint(0, 1)] = [f"    log({rng.random()})"]
        place = max(1, at + 1 + rng.randint(-4, 4))
        later[place:place] = added
        patch = between(lines(*old), lines(*old[:at], *added, *old[at:]))
        base = lines(*old) if with_base else None
        data, result = attempt(patch, lines(*later), base=base, merge=merge)
        assert data == lines(*later) or (merge and not result), (patch, later)
        for hunk in result.files[0].hunks:
            assert not hunk.conflict or "the file has all 2 added lines" in hunk.conflict.message


@pytest.mark.parametrize("form", [bytes, as_envelope])
@pytest.mark.parametrize("context", [1, 3])
def test_a_second_run_changes_nothing(form, context):
    rng = random.Random(4)
    for _ in range(200):
        old = [line for name in ("one", "two", "six") for line in function(rng, name)]
        new = list(old)
        for number in range(rng.randint(1, 3)):
            at = rng.choice([n for n, line in enumerate(new) if "_" in line])
            new[at : at + rng.randint(0, 1)] = [f"    new_{number}()"]
        patch = form(between(lines(*old), lines(*new), unified=context))
        assert attempt(patch, lines(*old))[0] == lines(*new), patch
        data, result = attempt(patch, lines(*new))
        assert (data, result.ok) == (lines(*new), True), patch


def test_a_conflict_never_says_that_all_its_lines_agree():
    rng, conflicts = random.Random(5), 0
    for _ in range(600):
        old, new, other = versions(rng)
        for hunk in attempt(between(old, new), other)[1].files[0].hunks:
            if conflict := hunk.conflict:
                conflicts += 1
                agree = f"{conflict.total} of {conflict.total} line"
                assert not any(agree in line for line in conflict.details())
    assert conflicts > 100


def same_without(monkeypatch, form, switch_off):
    rng, cases = random.Random(6), []
    for _ in range(300):
        old, new, other = versions(rng, 30)
        patch = between(old, new, unified=rng.choice([0, 1, 3]))
        cases += [(form(patch), data) for data in (old, new, other) if old and new]
    quick = [attempt(*case) for case in cases]
    monkeypatch.setattr(*switch_off)
    return [case for case, known in zip(cases, quick, strict=True) if attempt(*case) != known]


def test_the_fast_path_gives_what_placement_gives(monkeypatch):
    assert same_without(monkeypatch, bytes, (editor, "as_stated", lambda *_: None)) == []


@pytest.mark.parametrize("form", [bytes, as_envelope])
@pytest.mark.parametrize("name", ["_follows_plainly", "_is_settled"])
def test_the_shortcuts_of_placement_change_nothing(monkeypatch, form, name):
    assert same_without(monkeypatch, form, (placement, name, lambda *_: False)) == []


def test_the_search_by_a_rare_line_gives_what_the_full_search_gives(monkeypatch):
    assert same_without(monkeypatch, as_envelope, (find, "_by_rare_line", lambda *_: None)) == []


@pytest.mark.parametrize("form", [bytes, as_envelope])
def test_the_index_of_lines_gives_what_a_scan_gives(monkeypatch, form):
    assert same_without(monkeypatch, form, (haystack, "_FREE", -(1 << 30))) == []
