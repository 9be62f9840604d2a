"""Rebasing a series on a new version, and the text that `rebase` and `show -d` keep."""

import bz2
import gzip
import io
import json
import lzma
import shutil
import tracemalloc
from itertools import pairwise

import pytest
from support import (
    BODY,
    EDIT,
    FEAST,
    ROOT,
    WEEK,
    adding,
    between,
    crlf,
    deleting,
    gnu_patch,
    lines,
    links,
    moving,
    needs,
    plain,
    read_tree,
    run,
    write_tree,
)

import patchpy
from patchpy.model import checksum

TEXT = lines(*(f"line {n} of the text" for n in range(60)))
LATER = b"top\n" + WEEK
HUNK, MOVED = (lines(f"@@ -{n},7 +{n},7 @@", *BODY) for n in (1, 2))
DEP3 = b"Description: Feast\n on\xe9 Thursdays\nAuthor: A\nAuthor:  B\nBug: x\n\nFree text.\n---\n"


def rebased(patches, tree, **options):
    """The results for patches called 0.patch, 1.patch and so on."""
    streams = [io.BytesIO(data) for data in patches]
    for number, stream in enumerate(streams):
        stream.name = f"{number}.patch"
    before = dict(tree)
    result = patchpy.rebase(streams, tree, **options)
    assert tree == before
    return result.patches


def verdicts(*given, **options):
    return [patch.status for patch in rebased(*given, **options)]


@pytest.fixture
def upgrade(tmp_path):
    shutil.copytree(ROOT / "examples" / "upgrade", tmp_path, dirs_exist_ok=True)
    return ("rebase", "-d", "foo-2.0", "--base", "foo-1.0")


def test_a_series_in_place_and_a_second_run(cli, tmp_path, upgrade):
    before = read_tree(tmp_path)
    status, output = cli(*upgrade, "--series", "patches/series", "-o", "patches", "--json")
    data = json.loads(output)
    assert (status, data["ok"], data["written"]) == (1, False, True)
    assert [(p["name"], p["status"], p["files"][0]["path"]) for p in data["patches"]] == [
        ("paths.patch", "unchanged", "Makefile"),
        ("no-rpath.patch", "refreshed", "Makefile"),
        ("musl.patch", "merged", "lib/io.c"),
        ("overflow.patch", "obsolete", "src/main.c"),
        ("docs.patch", "conflict", "README"),
    ]
    after = read_tree(tmp_path)
    rewritten = {f"patches/{name}" for name in ("series", "no-rpath.patch", "musl.patch")}
    assert {name for name in before | after if before.get(name) != after.get(name)} == rewritten
    again = json.loads(cli(*upgrade, "patches", "-o", "patches", "--json")[1])
    assert [p["status"] for p in again["patches"]] == ["unchanged"] * 3 + ["conflict"]
    assert not again["written"]


@needs("quilt")
@needs("dpkg-source")
def test_quilt_and_dpkg_source_take_the_output(cli, tmp_path, upgrade):
    series = tmp_path / "patches" / "series"
    series.write_bytes(series.read_bytes().replace(b"docs.patch\n", b""))
    assert cli(*upgrade, "patches", "-o", "foo-2.0/debian/patches")[0] == 0
    control = "Source: foo\nMaintainer: A <a@example.org>\n\nPackage: foo\nArchitecture: all\n"
    log = "foo (2.0-1) unstable; urgency=low\n\n  * New.\n\n -- A <a@example.org>  "
    log += "Mon, 01 Jan 2024 00:00:00 +0000\n"
    files = {"source/format": "3.0 (quilt)\n", "control": control, "changelog": log}
    write_tree(tmp_path / "foo-2.0/debian", {name: text.encode() for name, text in files.items()})
    trees = [shutil.copytree(tmp_path / "foo-2.0", tmp_path / name) for name in ("q", "d")]
    quilt = ["quilt", "--quiltrc", "-", "push", "-a", "--fuzz=0"]
    status, said, _ = run(cwd=trees[0], command=quilt, env={"QUILT_PATCHES": "debian/patches"})
    assert (status, b"offset" in said) == (0, False)
    assert run("--before-build", "d", cwd=tmp_path, command=["dpkg-source"])[0] == 0
    assert cli("apply", "--series", "patches/series", *upgrade[1:])[0] == 0
    for tree in trees:
        assert not patchpy.diff(tree, "foo-2.0", exclude=".pc")


HEADERS = [
    b"--- foo.orig/{f}\t2020-01-01 10:00:00 +0100\n+++ foo/{f}\t2020-01-02 10:00:00 +0100\n",
    b"Index: foo/{f}\n" + b"=" * 67 + b"\n--- foo.orig/{f}\n+++ foo/{f}\n",
    b"diff -ru old/{f} new/{f}\n--- old/{f}\n+++ new/{f}\n",
    b"--- {f}.orig\n+++ {f}\n",
    b"Index: {f}\n" + b"=" * 67 + b"\n--- {f}\t(revision 4)\n+++ {f}\t(working copy)\n",
    b"diff --git a/{f} b/{f}\n--- a/{f}\n+++ b/{f}\n",
    b"diff --git {f} {f}\n--- {f}\n+++ {f}\n",
    b"diff --git i/{f} w/{f}\n--- i/{f}\n+++ w/{f}\n",
]


@pytest.mark.parametrize("path", ["src/f", "lib/g"])
@pytest.mark.parametrize("header", HEADERS)
def test_the_text_above_and_the_style_of_names_stay(header, path):
    patch = DEP3 + header.replace(b"{f}", b"src/f") + HUNK + b"-- \n2.39.5\n"
    (result,) = rebased([patch], {path: LATER}, base={"src/f": WEEK})
    hunk = MOVED.replace(b"@@\n", b"@@ top\n")
    assert result.data == DEP3 + header.replace(b"{f}", path.encode()) + hunk + b"-- \n2.39.5\n"
    assert verdicts([result.data], {path: LATER}, base={"src/f": WEEK}) == ["unchanged"]


CONTEXT = lines("*** a/f", "--- b/f", "*" * 15, "*** 3,5 ****", "  wed", "! thu", "  fri")
CONTEXT += lines("--- 3,5 ----", "  wed", "! feast", "  fri")


@pytest.mark.parametrize(
    ("patch", "above"),
    [
        (DEP3 + CONTEXT, DEP3),
        (crlf(DEP3 + EDIT), crlf(DEP3)),
        (DEP3 + plain("@@ -1,9 +1,3 @@", *BODY), DEP3),
        ((DEP3 + EDIT).replace(b"\n", b"\r"), DEP3),
        (DEP3 + b"".join(b"  " + line for line in EDIT.splitlines(True)), DEP3),
        (b"The fix:\n\n```diff\n" + EDIT + b"```\n", b""),
        (
            lines("Sure:", "*** Begin Patch", "*** Update File: f", "@@", *BODY, "*** End Patch"),
            b"",
        ),
        (
            lines("So:", "", "f", "<<<<<<< SEARCH", "thu", "=======", "feast", ">>>>>>> REPLACE"),
            b"",
        ),
    ],
)
def test_what_other_tools_cannot_take_becomes_a_unified_diff(cli, tmp_path, patch, above):
    (result,) = rebased([patch], {"f": WEEK})
    assert (result.status, result.data[: len(above)]) == ("refreshed", above)
    assert result.data[len(above) :] in (EDIT, b"diff --git a/f b/f\n" + EDIT, WHOLE)
    assert verdicts([result.data], {"f": WEEK}) == ["unchanged"]
    write_tree(tmp_path, {"t/f": WEEK, "p": patch})
    assert cli("show", "-d", "t", "p", "-o", "p")[0] == 0
    assert (tmp_path / "p").read_bytes() == above + WHOLE


WHOLE = bytes(patchpy.diff_text(WEEK, FEAST, "f"))


def test_each_mail_of_a_mailbox_keeps_its_header(cli, tmp_path):
    head = (
        b"From 0000000 Mon Sep 17 00:00:00 2001\nFrom: A\nSubject: [PATCH %d/2] x\nX-Y: z\n\n---\n"
    )
    patch = head % 1 + b"diff --git a/f b/f\n" + EDIT + head % 2 + adding("g", "x")
    (result,) = rebased([patch], {"f": LATER})
    assert result.data == patch.replace(b"-1,7 +1,7 @@", b"-2,7 +2,7 @@ top")
    write_tree(tmp_path, {"t/f": LATER, "p": patch})
    cli("show", "-d", "t", "p", "-o", "out")
    assert [head % n in (tmp_path / "out").read_bytes() for n in (1, 2)] == [True, True]


@pytest.mark.parametrize("text", [b"```\ncode\n\n", b"Content-Type: multipart is read now\n\n"])
def test_a_header_that_only_looks_like_a_wrapper_stays(text):
    (result,) = rebased([DEP3 + text + EDIT], {"f": LATER})
    assert result.data == DEP3 + text + EDIT.replace(b"-1,7 +1,7 @@", b"-2,7 +2,7 @@ top")


def test_an_encoded_mail_keeps_its_author_and_message():
    head = b"From: A <a@b>\nSubject: [PATCH] Feast\nContent-Transfer-Encoding: quoted-printable\n"
    (result,) = rebased([head + b"\n1 =3D 1\n---\n" + EDIT], {"f": LATER})
    (patch,) = patchpy.parse(result.data)
    assert (patch.author, patch.subject, patch.message) == ("A <a@b>", "Feast", "1 = 1")
    assert verdicts([result.data], {"f": LATER}) == ["unchanged"]


def test_a_new_name_with_a_space_ends_in_a_tab():
    (result,) = rebased([EDIT], {"my f": WEEK}, base={"f": WEEK})
    assert result.data == EDIT.replace(b"/f\n", b"/my f\t\n")


@links
def test_a_file_that_left_a_link_behind_is_patched_under_its_new_name(tmp_path):
    write_tree(tmp_path, {"g": WEEK})
    (tmp_path / "f").symlink_to("g")
    (result,) = patchpy.rebase(io.BytesIO(EDIT), tmp_path, base={"f": WEEK}).patches
    assert (result.note, result.data) == ("f is now g", EDIT.replace(b"/f\n", b"/g\n"))


def test_a_failed_write_leaves_no_folder(tmp_path, monkeypatch):
    def fail(*_):
        raise patchpy.PatchError("the disk is full")

    monkeypatch.setattr("patchpy.jobs.patchfiles.commit", fail)
    with pytest.raises(patchpy.PatchError, match="full"):
        patchpy.rebase(io.BytesIO(EDIT), {"f": WEEK}, output=tmp_path / "new" / "out")
    assert list(tmp_path.iterdir()) == []


def test_the_flags_of_a_line_and_compression_stay(tmp_path):
    bare = between(FEAST, WEEK).replace(b" a/f", b" g").replace(b" b/f", b" g")
    series = b"sub/a.gz\r\nb -p0 -R\r\nempty\r\nc # gone\r\n"
    files = {"sub/a.gz": gzip.compress(EDIT), "b": bare, "empty": b"", "c": adding("h", "x")}
    tree, output = {"f": LATER, "g": LATER, "h": b"x\n"}, {}
    result = patchpy.rebase(write_tree(tmp_path, {**files, "series": series}), tree, output=output)
    assert [p.status for p in result.patches] == ["refreshed", "refreshed", "unchanged", "obsolete"]
    numbers = b"-1,7 +1,7 @@", b"-2,7 +2,7 @@ top"
    assert gzip.decompress(output.pop("sub/a.gz")) == EDIT.replace(*numbers)
    series = series.replace(b"c #", b"# c #").replace(b"\r", b"")
    assert output == {"b": bare.replace(*numbers), "empty": b"", "c": files["c"], "series": series}


def test_only_what_upstream_lacks_is_kept():
    one, both = TEXT.replace(b"line 5 ", b"five "), TEXT.replace(b"line 5", b"five")
    patch = between(TEXT, both) + adding("g", "x") + between(WEEK, FEAST, "h")
    (result,) = rebased([patch], {"f": one, "g": b"x\n", "h": WEEK})
    assert (result.status, result.note) == ("refreshed", "2 hunks already in the tree")
    assert result.data == between(one, both) + between(WEEK, FEAST, "h")


@gnu_patch
def test_a_hunk_for_the_end_of_a_file_that_has_grown_is_refreshed(tmp_path):
    (result,) = rebased([between(WEEK, WEEK.replace(b"sat", b"rest"))], {"f": WEEK + TEXT})
    write_tree(tmp_path, {"f": WEEK + TEXT})
    status = run("-p1", "-F0", cwd=tmp_path, stdin=result.data, command=["patch"])[0]
    assert (result.status, status) == ("refreshed", 0)


STEPS = [WEEK, FEAST, FEAST.replace(b"feast", b"a great feast")]
CHAIN = [between(old, new) for old, new in pairwise(STEPS)]


@pytest.mark.parametrize("base", [None, {"f": WEEK, "g": WEEK}])
def test_a_patch_that_builds_on_one_in_conflict_says_so(base):
    tree = {"f": WEEK.replace(b"thu", b"fast"), "g": WEEK}
    series = [CHAIN[0] + adding("n", "x"), CHAIN[1], between(b"x\n", b"y\n", "n")]
    results = rebased([*series, between(WEEK, FEAST, "g")], tree, base=base)
    assert [(patch.status, patch.depends_on) for patch in results] == [
        ("conflict", ()),
        ("conflict", ("0.patch",)),
        ("conflict", ("0.patch",)),
        ("unchanged", ()),
    ]
    assert results[1].note.startswith("depends on 0.patch, which is in conflict; f: hunk 1 of 1")


def test_taking_back_a_patch_in_conflict_is_not_obsolete():
    series = [EDIT + between(WEEK, FEAST, "g"), between(FEAST, WEEK)]
    assert verdicts(series, {"f": WEEK, "g": TEXT}) == ["conflict", "conflict"]


def test_sharing_a_line_with_a_patch_in_conflict_is_not_taking_it_back():
    first, adopted = TEXT.replace(b"line 5 of the text", b"mine"), b"line 5 of the text\nand more\n"
    series = [between(TEXT, first), between(first, first + adopted)]
    tree = {"f": TEXT.replace(b"line 5 of", b"upstream 5 of") + adopted}
    assert verdicts(series, tree) == ["conflict", "obsolete"]


@pytest.mark.parametrize("base", [None, {"f": WEEK}])
def test_upstream_took_a_patch_and_the_one_that_rewrites_it(base):
    assert verdicts(CHAIN, {"f": STEPS[2]}, base=base) == ["obsolete", "obsolete"]


@pytest.mark.parametrize("base", [None, {"f": WEEK}])
def test_upstream_took_a_patch_and_the_one_that_takes_its_file_away(base):
    gone = deleting("f", *FEAST.decode().splitlines())
    assert verdicts([EDIT, gone], {}, base=base) == ["obsolete", "obsolete"]
    assert verdicts([EDIT, moving("f", "g")], {"g": FEAST}, base=base) == ["obsolete", "obsolete"]
    assert verdicts([EDIT, moving("f", "g")], {"g": TEXT}, base=base)[0] == "conflict"
    copies = {"g": WEEK, "h": WEEK}
    assert verdicts([EDIT, gone], copies, base={"f": WEEK}) == ["conflict", "conflict"]


def test_a_rename_onto_upstream_s_copy_becomes_a_deletion():
    (result,) = rebased([moving("f", "g")], {"f": WEEK, "g": WEEK})
    (file,) = patchpy.parse(result.data).files
    assert (result.status, file.kind, file.path) == ("refreshed", "deleted", "f")


def test_a_deletion_is_obsolete_with_a_warning_if_its_file_seems_to_have_moved():
    result = patchpy.rebase(io.BytesIO(deleting("src/f", "x")), {"lib/f": b"x\n"})
    assert result.warnings == (
        "<stream>: src/f: taken as deleted, but its hunks fit lib/f; "
        "--base OLD follows a file that has moved",
    )


def test_nothing_is_written_if_a_name_is_unsafe_or_taken_twice(cli, tmp_path):
    files = {"t/f": WEEK, "a/p": EDIT, "b/p": adding("g", "x"), "a/series": b"../b/q\n"}
    files["b/q"] = between(b"top\n" + WEEK, b"top\n" + FEAST)
    write_tree(tmp_path, files)
    assert cli("rebase", "-d", "t", "a/p", "b/p", "-o", "out") == (
        2,
        "error: p: two different files would be written so\n",
    )
    status, output = cli("rebase", "-d", "t", "a", "-o", "out", "--json")
    assert (status, '"UnsafePathError"' in output, read_tree(tmp_path)) == (2, True, files)


def test_only_a_series_may_have_an_empty_patch(cli, tmp_path):
    write_tree(tmp_path, {"a.patch": b"", "b.gz": gzip.compress(b""), "s": b"a.patch\nb.gz\n"})
    assert [cli("rebase", *given)[0] for given in (["--series", "s"], ["a.patch"])] == [0, 2]
    write_tree(tmp_path, {"s": b"# a.patch\n"})
    assert "warning: s names no patch" in cli("rebase", "--series", "s")[1]


def test_parsed_patches_and_progress():
    calls = []
    result = patchpy.rebase(patchpy.parse(EDIT), {"f": LATER}, progress=lambda *n: calls.append(n))
    assert ([(p.name, p.status) for p in result.patches], calls) == (
        [("patch.diff", "refreshed")],
        [(1, 1)],
    )


@pytest.mark.parametrize("width", [9, 64])
def test_sha256_checksums_stay_so(width):
    def index(old, new, size):
        sums = (checksum(data, "sha256")[:size] for data in (old, new))
        return "index {}..{} 100644\n".format(*sums).encode()

    patch = b"".join(
        b"diff --git a/%s b/%s\n" % (name, name)
        + index(WEEK, FEAST, width)
        + between(WEEK, FEAST, name.decode())
        for name in (b"f", b"g")
    )
    tree, sides = {"f": LATER, "g": WEEK}, (LATER, b"top\n" + FEAST)
    assert index(*sides, max(width, 12)) in bytes(
        patchpy.reshape(patchpy.parse(patch), directory=tree)
    )
    assert index(*sides, width) in rebased([patch], tree)[0].data
    assert (
        index(*sides, width) in rebased([patch], {"f": LATER, "g": LATER}, base={"f": WEEK})[0].data
    )


@pytest.mark.parametrize("job", ["apply", "again", "base", "show", "rebase"])
def test_memory_does_not_grow_with_patches_times_size(job):
    rows = [b"row %d %s\n" % (n, b"x" * 90) for n in range(1000)]
    old, patches = b"".join(rows), []
    for n in range(5, 1000, 10):
        before, rows[n] = b"".join(rows), b"new %d\n" % n
        patches.append(between(before, b"".join(rows)))
    series = [patchpy.parse(patch) for patch in patches]
    tree = {"f": b"top\n" + (b"".join(rows) if job == "again" else old)}
    work = {
        "base": lambda: patchpy.apply(series, dict(tree), base={"f": old}),
        "show": lambda: patchpy.reshape(series, directory=tree),
        "rebase": lambda: rebased(patches, tree, base={"f": old}),
    }.get(job, lambda: patchpy.apply(series, dict(tree)))
    work()  # loads the modules
    tracemalloc.start()
    try:
        assert work()
        assert tracemalloc.get_traced_memory()[1] < 40 * len(old)
    finally:
        tracemalloc.stop()


def test_hunks_that_need_recounting():
    short = plain("@@ -1,9 +1,9 @@", *BODY[:5])
    (result,) = rebased([short], {"f": WEEK}, recount=True)
    assert (result.status, result.data) == ("refreshed", EDIT)


def test_a_fenced_patch_is_written_at_the_level_of_the_run():
    bare = EDIT.replace(b" a/f", b" s/f").replace(b" b/f", b" s/f")
    (result,) = rebased([b"```diff\n" + bare + b"```\n"], {"s/f": WEEK}, strip=0)
    assert result.data == WHOLE.replace(b" a/f", b" s/f").replace(b" b/f", b" s/f")


MAIL = b"From 0000000 Mon Sep 17 00:00:00 2001\nFrom: A\nSubject: [PATCH] %s\n\nWhy.\n---\n"
STAT = lines(" f | 2 +-", " 1 file changed, 1 insertion(+), 1 deletion(-)", "")
SIGNATURE = b"-- \n2.39.5\n\n"


def test_a_rewritten_mail_gets_a_true_diffstat():
    stat = lines(
        " old/f | 2 +-",
        " g     | 1 +",
        " 2 files changed, 2 insertions(+), 1 deletion(-)",
        " create mode 100644 g",
        "",
    )
    patch = MAIL % b"x" + stat + adding("g", "x") + between(WEEK, FEAST, "old/f") + SIGNATURE
    (result,) = rebased([patch], {"f": WEEK, "g": b"x\n"}, base={"old/f": WEEK})
    assert result.data == MAIL % b"x" + STAT + EDIT + SIGNATURE


@pytest.mark.parametrize("adopted", [0, 1])
def test_a_mail_that_upstream_took_leaves_its_mailbox(adopted):
    stat = lines(" g | 1 +", " 1 file changed, 1 insertion(+)", " create mode 100644 g", "")
    mails = [kept := MAIL % b"ours" + STAT + b"diff --git a/f b/f\n" + EDIT + SIGNATURE]
    mails.insert(adopted, MAIL % b"taken" + stat + adding("g", "x") + SIGNATURE)
    (result,) = rebased([b"".join(mails)], {"f": WEEK, "g": b"x\n"})
    assert result.data == kept


def test_a_mailbox_keeps_the_signature_between_two_mails_that_stay():
    mails = [MAIL % b"one" + STAT + EDIT + SIGNATURE, MAIL % b"two" + adding("g", "x") + SIGNATURE]
    (result,) = rebased([b"".join(mails)], {"f": LATER})
    assert result.data.count(SIGNATURE + b"From ") == 1


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_compressed_patch_is_written_the_same_every_time(module):
    assert verdicts([module.compress(EDIT)], {"f": WEEK}, strict=True) == ["unchanged"]
    (result,) = rebased([module.compress(EDIT)], {"f": LATER})
    assert module.decompress(result.data) == between(LATER, b"top\n" + FEAST).replace(
        b"@@\n", b"@@ top\n"
    )
    if module is gzip:
        assert result.data[4:8] == bytes(4)  # the time in its header


def test_strict_refuses_a_patch_that_needs_a_repair():
    with pytest.raises(patchpy.ParseError):
        rebased([plain("@@ -1,9 +1,3 @@", *BODY)], {"f": WEEK}, strict=True)


NEAR = WEEK.replace(b"mon", b"moon")
MANY = b"".join(between(WEEK, FEAST, name) for name in "abcde")
EMPTY = lines("diff --git a/h b/h", "new file mode 100644", "index 0000000..e69de29")
NO_FIT = "hunk 1 of 1 does not fit"


@pytest.mark.parametrize(
    ("patch", "tree", "note"),
    [
        (EDIT, {"f": NEAR}, "1 hunk needed fuzz"),
        (EDIT, {"f": LATER}, "1 hunk moved"),
        (EDIT, {"f": FEAST.replace(b"mon", b"moon")}, "all of it seems to be in the tree"),
        (EDIT + EMPTY, {"f": WEEK, "h": b""}, "h: its change is in the tree"),
        (EDIT + moving("g", "h"), {"f": LATER, "g": b"x\n"}, "1 hunk moved"),
        (
            between(TEXT, TEXT.replace(b"line 9 ", b"").replace(b"line 39 ", b"")),
            {"f": TEXT.replace(b"line 9 ", b"1").replace(b"line 39 ", b"2")},
            "f: 2 of 2 hunks do not fit",
        ),
        (
            MANY,
            dict.fromkeys("abcde", WEEK.replace(b"thu", b"fast")),
            f"a: {NO_FIT}; b: {NO_FIT}; c: {NO_FIT}; and 2 more",
        ),
    ],
)
def test_a_verdict_says_why_in_one_line(patch, tree, note):
    assert rebased([patch], tree)[0].note == note


def test_a_conflict_says_that_the_base_was_of_no_use():
    other, unfit = {"f": WEEK.replace(b"thu", b"fast")}, "the patch does not fit the base either"
    assert rebased([EDIT], other, base=other)[0].note == f"f: {NO_FIT}; {unfit}"


def test_a_missing_file_is_sought_elsewhere_without_a_word_of_target():
    tree, patch = {"g": WEEK, "x/f": WEEK}, between(WEEK, FEAST, "g") + EDIT
    (result,) = rebased([patch], tree, base={"g": WEEK})
    assert result.note.startswith("f is not there; its hunks fit x/f")
    assert result.files[1].conflict.flag is None
