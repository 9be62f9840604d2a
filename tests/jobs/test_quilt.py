"""Series files and folders of patches, as packagers keep them."""

import gzip
import os

import pytest
from support import EDIT, FEAST, WEEK, adding, read_tree, write_tree

import patchpy
from patchpy.jobs.quilt import Listed, listed
from patchpy.jobs.seriesfile import SeriesFile


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_a_series_with_any_line_ends_and_an_empty_patch(cli, tmp_path, end):
    series = end.join([b"# the order", b"a.patch # why", b"empty", b"b.patch -p1", b""])
    files = {"series": series, "a.patch": EDIT, "empty": b"", "b.patch": adding("g", "x")}
    write_tree(tmp_path, {**files, "t/f": WEEK})
    said = cli("apply", "-q", "-d", "t", "--series", "series")
    assert said == (0, "warning: empty is empty\n")
    assert read_tree(tmp_path / "t") == {"f": FEAST, "g": b"x\n"}


def test_a_series_that_names_nothing_says_so(cli, tmp_path):
    write_tree(tmp_path, {"series": b"# a.patch\n"})
    assert cli("apply", "--series", "series") == (0, "warning: series names no patch\n")


OTHERWISE = "series says otherwise than the folder's name order; --series follows it"
PASSED = "looks like a patch, but a folder gives only *.patch and *.diff"


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ({"series": b"1.patch -p1\n./2.patch\n", "README": b"hi\n", "1.patch~": EDIT}, None),
        ({"series": b"2.patch\n1.patch\n"}, OTHERWISE),
        ({"series": b"1.patch\n#2.patch\n"}, OTHERWISE),
        ({"series": b"1.patch\n2.patch -R\n"}, OTHERWISE),
        ({"3.patch.gz": gzip.compress(EDIT)}, f"3.patch.gz {PASSED}"),
        ({"no-suffix": EDIT}, f"no-suffix {PASSED}"),
    ],
)
def test_a_folder_keeps_its_meaning_and_says_what_it_passes_over(tmp_path, more, warning):
    write_tree(tmp_path, {"1.patch": EDIT, "2.patch": adding("g", "x"), **more})
    patches = patchpy.load(tmp_path)
    assert [file.path for file in patches.files] == ["f", "g"]
    assert patches.warnings == ((f"{tmp_path}{os.sep}{warning}",) if warning else ())


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_line_becomes_a_comment_in_a_series_that_quilt_can_read(codec):
    series = SeriesFile("a -p0\r\n\r\nb # é\r\nc".encode(codec))
    series.comment_out(1)
    series.comment_out(4)
    assert bytes(series) == "# a -p0\n\nb # é\n# c\n".encode()


def test_a_member_may_be_empty_when_unpacked_but_not_cut_off_under_its_diffstat(cli, tmp_path):
    cut = b"From: A <a@example.org>\nSubject: x\n\n---\n f | 1 +\n 1 file changed, 1 insertion(+)\n"
    write_tree(tmp_path, {"e.gz": gzip.compress(b""), "one": b"e.gz\n", "c": cut, "two": b"c\n"})
    assert cli("apply", "--series", "one") == (0, "warning: e.gz is empty\n")
    assert cli("apply", "--series", "two")[0] == 2


@pytest.mark.parametrize("name", ["fix\u30001.patch", "fix\u00a0#1.patch", "\u2003fix.patch"])
def test_only_a_space_or_a_tab_ends_a_name_in_a_series(name):
    assert listed(f"{name}\t-p0 # why\n".encode(), "series") == [Listed(name, 1, 0)]
