"""A tar or zip archive stands in for a folder wherever a tree is only read."""

import gzip
import io
import tarfile
import tracemalloc
import zipfile

import pytest
from support import EDIT, FEAST, WEEK, between, write_tree

import patchpy
from patchpy.model import EXECUTABLE, LINK
from patchpy.tree import archive
from patchpy.tree.archive import Archive
from patchpy.tree.base import FOLDER, File

SUFFIXES = [".tar", ".tar.gz", ".tar.bz2", ".tar.xz", ".zip"]
TYPES = {"link": tarfile.SYMTYPE, "hard": tarfile.LNKTYPE, "pipe": tarfile.FIFOTYPE}


def pack(path, members):
    """Members are as for `write_tree`, or ("hard", name), or ("pipe", ""); in a dict or pairs."""
    members = members.items() if isinstance(members, dict) else members
    members = [(name, *(x if isinstance(x, tuple) else ("", x))) for name, x in members]
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as packed:
            for name, kind, data in members:
                info = zipfile.ZipInfo(name + "/" if data is None else name)
                bits = {"x": 0o100755, "link": 0o120777}.get(kind, 0o100644)
                info.create_system, info.external_attr = 3, bits << 16
                packed.writestr(info, data or b"", zipfile.ZIP_DEFLATED)
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("tar", "")) as packed:
        for name, kind, data in members:
            info = tarfile.TarInfo(name)
            if kind in TYPES:
                info.type, info.linkname, data = TYPES[kind], data, b""
            elif data is None:
                info.type, data = tarfile.DIRTYPE, b""
            info.size, info.mode = len(data), 0o755 if kind == "x" else 0o644
            packed.addfile(info, io.BytesIO(data))
    return path


def refusal(path):
    with pytest.raises(patchpy.PatchError) as caught:
        patchpy.rebase(io.BytesIO(EDIT), path)
    return str(caught.value).replace(str(path), "ARCHIVE")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_modes_links_and_folders_are_read(tmp_path, suffix):
    members = {"src/é.c": WEEK, "run": ("x", b"#!"), "l": ("link", "src"), "empty": None}
    tree = Archive(pack(tmp_path / f"a{suffix}", {f"a-1/{k}": v for k, v in members.items()}))
    assert sorted(tree.names("")) == ["empty", "l", "run", "src"]
    assert [tree.read(name) for name in [*members, "none", "run/below"]] == [
        *(File(WEEK), File(b"#!", EXECUTABLE), File(b"src", LINK), FOLDER, None, None)
    ]
    assert (tree.has_modes, tree.is_folder("src"), tree.is_folder("l")) == (True, True, False)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_command_that_only_reads_takes_one(cli, tmp_path, suffix):
    old, new = f"old{suffix}", f"new{suffix}"
    pack(tmp_path / old, {"a-1/f": WEEK, "a-1/h": b"h\n"})
    pack(tmp_path / new, {"a-2/g": WEEK, "a-2/h": b"h\n"})
    write_tree(tmp_path, {"p": EDIT, "t/g": WEEK, "t/h": b"h\n"})
    assert cli("rebase", "p", "-d", new, "--base", old)[1].startswith("merged     p  f is now g\n")
    assert cli("show", "p", "-d", old) == (0, str(patchpy.diff_text(WEEK, FEAST, "f")))
    assert cli("diff", old, new, "--name-status") == (1, "R100\tf\tg\n")
    assert cli("diff", "t", new) == (0, "")
    assert cli("apply", "p", "-d", "t", "--base", old)[0] == 0
    assert (tmp_path / "t/g").read_bytes() == FEAST
    assert str(patchpy.diff(tmp_path / old, {"f": FEAST, "h": b"h\n"})).endswith(EDIT.decode())


def test_a_mistyped_archive_is_not_called_a_folder(cli, tmp_path):
    (tmp_path / "p").write_bytes(EDIT)
    assert cli("rebase", "p", "-d", "no.tgz") == (2, "error: no.tgz: no such folder or archive\n")


def test_an_archive_is_never_patched(cli, tmp_path):
    before = pack(tmp_path / "a.tar", {"f": WEEK}).read_bytes()
    with pytest.raises(patchpy.PatchError, match="no such folder"):
        patchpy.apply(patchpy.parse(EDIT), tmp_path / "a.tar")
    assert (tmp_path / "a.tar").read_bytes() == before


def test_diff_takes_a_zip_under_another_name_for_one_binary_file(tmp_path):
    for name, data in (("a", WEEK), ("b", FEAST)):
        pack(tmp_path / "x.zip", {"f": data}).rename(tmp_path / f"{name}.docx")
    (file,) = patchpy.diff(tmp_path / "a.docx", tmp_path / "b.docx").files
    assert (file.path, file.is_binary) == ("a.docx", True)


@pytest.mark.parametrize(
    ("names", "top"),
    [
        (["./a/f", "./a/g"], ["f", "g"]),
        (["a/f", "b/g"], ["a", "b"]),
        (["f"], ["f"]),
        (["a/b/f"], ["b"]),
        (["._a", "a/f", "__MACOSX/a/._f"], ["f"]),
    ],
)
def test_only_a_single_top_folder_is_dropped(tmp_path, names, top):
    assert Archive(pack(tmp_path / "a.tar", dict.fromkeys(names, b""))).names("") == top


def test_hard_links_repeated_names_and_pipes(tmp_path):
    members = [(".", None), ("f", WEEK), ("g", ("hard", "./f")), ("f", FEAST), ("p", ("pipe", ""))]
    tree = Archive(pack(tmp_path / "a.tar", members))
    assert [tree.read(name) for name in "fgp"] == [File(FEAST), File(WEEK), None]


def test_a_zip_from_windows_has_no_modes_and_may_have_backslashes(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as packed:
        info = zipfile.ZipInfo()
        info.filename, info.create_system = "top\\src\\f", 0
        packed.writestr(info, WEEK)
    tree = Archive(tmp_path / "a.zip")
    assert (tree.has_modes, tree.read("src/f")) == (False, File(WEEK))


def test_a_zip_from_unix_may_have_utf8_names_without_saying_so(tmp_path):
    path = pack(tmp_path / "a.zip", {"QQ.c": WEEK})
    path.write_bytes(path.read_bytes().replace(b"QQ", "é".encode()))
    assert Archive(path).names("") == ["é.c"]


@pytest.mark.parametrize(
    ("members", "why"),
    [
        ({"a/../../x": b""}, "a/../../x: unsafe path: it leads out of the archive ARCHIVE"),
        ({"/x": b""}, "/x: unsafe path: it leads out of the archive ARCHIVE"),
        (
            {"l": ("link", ".."), "l/x": b""},
            "l/x: unsafe path: it leads through l, which is a link or a file in ARCHIVE",
        ),
        (
            {"x": b"", "h": ("hard", "/x")},
            "h: unsafe path: it is a hard link to /x, which is no file of ARCHIVE",
        ),
        ({"f": ("link", "../x")}, "f: unsafe path: a link leads it out of the folder"),
        ({"a/f": b"", "a": b""}, "ARCHIVE: a is both a file and a folder"),
        ({".": b""}, "ARCHIVE: . is both a file and a folder"),
        ({"x" * 5000: b""}, f"ARCHIVE: {'x' * 60}... has over 4096 characters"),
    ],
)
def test_a_member_outside_the_tree_is_refused(tmp_path, members, why):
    assert refusal(pack(tmp_path / "a.tar", members)) == why


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_archive_that_is_cut_anywhere_is_refused(tmp_path, suffix):
    path = pack(tmp_path / f"a{suffix}", {"f": WEEK, "g": FEAST})
    whole = path.read_bytes()
    # Only zeros follow the four blocks of a plain tar's members, and one block of them ends it.
    for size in range(0, 2560, 64) if suffix == ".tar" else range(len(whole)):
        path.write_bytes(whole[:size])
        assert refusal(path).startswith(("ARCHIVE: the archive is cut off", "ARCHIVE: it is no"))


def test_a_broken_header_or_checksum_is_refused(tmp_path):
    whole = pack(tmp_path / "a.tar", {"f": WEEK, "g": FEAST}).read_bytes()
    flipped = gzip.compress(whole, 0).replace(b"feast", b"beast")
    for data in (whole[:1024] + b"?" + whole[1025:], flipped):
        (tmp_path / "a.tar").write_bytes(data)
        assert refusal(tmp_path / "a.tar").startswith("ARCHIVE: the archive is cut off or damaged")


def test_a_header_cannot_ask_for_much_memory(tmp_path):
    info = tarfile.TarInfo("f")
    info.type, info.size = tarfile.GNUTYPE_LONGNAME, 1 << 32
    (tmp_path / "a.tar").write_bytes(info.tobuf(tarfile.GNU_FORMAT))
    assert refusal(tmp_path / "a.tar").startswith("ARCHIVE: the archive is cut off or damaged")


@pytest.mark.parametrize(
    ("at", "value", "why"), [(8, 1, "f is encrypted"), (10, 99, "cannot unpack it: That comp")]
)
def test_a_zip_that_python_cannot_unpack(tmp_path, at, value, why):
    data = bytearray(pack(tmp_path / "a.zip", {"f": WEEK}).read_bytes())
    data[data.index(b"PK\1\2") + at] = value  # the flags, and the method of compression
    (tmp_path / "a.zip").write_bytes(data)
    assert refusal(tmp_path / "a.zip").startswith(f"ARCHIVE: {why}")


@pytest.mark.parametrize("suffix", [".tar.gz", ".zip"])
def test_the_limits(tmp_path, monkeypatch, suffix):
    path = pack(tmp_path / f"a{suffix}", {"f": WEEK, "g": WEEK})
    monkeypatch.setattr(archive, "MOST_BYTES", 2 * len(WEEK))
    monkeypatch.setattr(archive, "MOST_MEMBERS", 2)
    assert patchpy.rebase(io.BytesIO(EDIT), path)
    monkeypatch.setattr(archive, "MOST_BYTES", 2 * len(WEEK) - 1)
    assert refusal(path) == "ARCHIVE: it unpacks to over 0 GiB, which is the limit"
    monkeypatch.setattr(archive, "MOST_MEMBERS", 1)
    assert refusal(path) == "ARCHIVE: it has over 1 members, which is the limit"


def test_a_large_member_is_not_held_in_memory(tmp_path):
    path, calls = pack(tmp_path / "a.tar.gz", {"big": bytes(64 << 20), "f": WEEK}), []
    tracemalloc.start()
    try:
        tree = Archive(path, lambda *numbers: calls.append(numbers))
        assert sum(map(len, tree.stream("big")[1])) == 64 << 20
        assert tracemalloc.get_traced_memory()[1] < 40 << 20
    finally:
        tracemalloc.stop()
    assert patchpy.rebase(io.BytesIO(between(WEEK, FEAST)), tree)
    assert (len(calls), calls == sorted(calls), calls[0][1]) == (65, True, path.stat().st_size)
