"""URLs, series, folders, and the limits on input."""

import gzip
import hashlib
import http.server
import threading

import pytest
from support import EDIT, FEAST, WEEK, applied, between, lines, plain, read_tree, write_tree

import patchpy
from patchpy.compat import patch_ng


@pytest.fixture
def url(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    release = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/slow":
                release.wait()
                return
            self.send_response({"/missing": 404, "/moved": 302}.get(self.path, 200))
            self.send_header("Location", "/fix")
            self.send_header("Content-Length", len(EDIT) + (self.path == "/cut"))
            self.end_headers()
            self.wfile.write(EDIT)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        release.set()
        server.shutdown()


def test_a_url_with_its_checksum(cli, url, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    digest = hashlib.sha256(EDIT).hexdigest()
    assert cli("apply", f"{url}/moved", "--sha256", digest) == (0, "patched f\n")
    assert patch_ng.fromurl(f"{url}/fix").items[0].target == b"b/f"


@pytest.mark.parametrize(
    ("path", "flags", "cause"),
    [
        ("/missing", [], "404"),
        ("/cut", [], "cut off"),
        ("/slow", ["--timeout", "0.05"], "timed out"),
        ("/fix", ["--max-patch-size", "10"], "--max-patch-size"),
        ("/fix", ["--sha256", "0" * 64], "SHA-256"),
    ],
)
def test_a_download_that_goes_wrong(cli, url, path, flags, cause):
    status, output = cli("stat", url + path, *flags)
    assert status == 2
    assert output.startswith(f"error: {url}{path}: ")
    assert cause in output


@pytest.mark.parametrize("source", [["p"], ["--series", "p/series"]])
def test_a_folder_or_a_series_applies_in_order(cli, tmp_path, source):
    second = between(FEAST, b"done\n").replace(b" a/", b" ").replace(b" b/", b" ")
    series = lines("# the order", "1.patch", "", "2.diff -p0 # no prefix")
    write_tree(tmp_path, {"t/f": WEEK, "p/2.diff": second, "p/1.patch": EDIT, "p/series": series})
    status, said = cli("apply", "-q", "-d", "t", *source)
    assert (status, "--series follows it" in said) == (0, source == ["p"])
    assert read_tree(tmp_path / "t") == {"f": b"done\n"}
    assert cli("apply", "-qR", "-d", "t", *source) == (0, said)
    assert read_tree(tmp_path / "t") == {"f": WEEK}


def test_a_bad_line_in_a_series(cli, tmp_path):
    write_tree(tmp_path, {"series": lines("# x", "a.patch --what")})
    assert cli("stat", "--series", "series") == (
        2,
        "error: series line 2: only -pN and -R may follow the name of a patch\n",
    )


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (EDIT * 100, "max_patch_size"),
        (gzip.compress(EDIT * 100), "max_unpacked_size"),
        (bytes(patchpy.diff({}, {"f": bytes(5000)})), "max_binary_size"),
    ],
)
def test_each_limit_names_the_flag_that_raises_it(data, limit):
    with pytest.raises(patchpy.ParseError, match="--" + limit.replace("_", "-")):
        patchpy.parse(data, **{limit: 1000})
    assert patchpy.parse(data, **{limit: 100_000})


def test_numbers_in_a_header_size_nothing():
    huge = 10**17
    assert applied(plain(f"@@ -{huge} +{huge} @@", "-thu", "+feast"), WEEK) == FEAST
    assert (
        applied(plain(f"@@ -4,{huge} +4,{huge} @@", "-thu", "+feast") + b"-- \n2.0\n", WEEK)
        == FEAST
    )
    with pytest.raises(patchpy.ParseError):
        patchpy.parse(lines(f"1,{huge}c1", "< a", "---", "> b"))
