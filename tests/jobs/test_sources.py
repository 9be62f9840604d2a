"""URLs, series, folders, and the limits on input."""

import gzip
import hashlib
import http.server
import socketserver
import threading
from contextlib import suppress

import pytest
from support import EDIT, FEAST, WEEK, applied, between, lines, plain, read_tree, write_tree

import patchpy
from patchpy.compat import patch_ng
from patchpy.jobs.download import download


def answer(status, *headers, body=EDIT):
    return "".join(f"{line}\r\n" for line in (f"HTTP/1.1 {status}", *headers, "")).encode() + body


SIZE = len(EDIT)
LENGTH = f"Content-Length: {SIZE}"
CHUNK = b"%x\r\n%s\r\n" % (SIZE, EDIT)
WHOLE = {
    "/fix": answer("200 OK", LENGTH),
    "/until-closed": answer("200 OK"),
    "/chunked": answer("200 OK", "Transfer-Encoding: chunked", body=CHUNK + b"0\r\n\r\n"),
    "/repeated": answer("200 OK", f"{LENGTH}, {SIZE}", LENGTH, body=EDIT + b"@@ not of the body"),
    "/hints": answer("103 Early Hints", "Link: </x>", body=b"") * 20 + answer("200 OK", LENGTH),
    "/odd-header": answer("200 OK", LENGTH, f"Content-Range: bytes 0-{SIZE - 1}/{SIZE}", "odd"),
    "/endless-redirect": answer("302 Found", "Location: /fix"),
    **{f"/{n}": answer(f"{n} Moved", "Location: fix") for n in (301, 302, 303, 307, 308)},
}
BROKEN = {
    "/missing": answer("404 Not Found"),
    "/part": answer("206 Partial Content", f"Content-Range: bytes 0-{SIZE - 1}/999", LENGTH),
    "/part-as-whole": answer("200 OK", f"Content-Range: bytes 0-{SIZE - 1}/999", LENGTH),
    "/cut-unseen": answer("200 OK", "Odd header: 1", "Content-Length: 999"),
    "/cut": answer("200 OK", "Content-Length: 999"),
    "/cut-repeated": answer("200 OK", "Content-Length: 999, 999"),
    "/cut-chunked": answer("200 OK", "Transfer-Encoding: chunked", body=CHUNK),
    "/two-lengths": answer("200 OK", LENGTH, "Content-Length: 999"),
    "/coded": answer("200 OK", "Transfer-Encoding: gzip, chunked", body=CHUNK),
    "/circle": answer("302 Found", "Location: /circle"),
    "/to-a-file": answer("302 Found", "Location: file:///fix.diff"),
    "/slow": b"",
    "/slow-header": b"HTTP/1.1 200 OK\r\nServer: ",
    "/slow-body": answer("200 OK"),
    "/endless": answer("200 OK"),
}


@pytest.fixture(scope="module")
def url():
    """A server on this machine. Its slow and endless answers go on until the client leaves."""
    done = threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(OSError):
                self.wfile.write((WHOLE | BROKEN)[self.path])
                while self.path.startswith(("/slow", "/endless")) and not done.wait(0.01):
                    self.wfile.write(b"x" * {"/slow": 0, "/endless": 1000}.get(self.path, 1))

    with (
        pytest.MonkeyPatch.context() as patcher,
        socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server,
    ):
        patcher.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_address[1]}"
        done.set()
        server.shutdown()


@pytest.mark.parametrize("path", WHOLE)
def test_a_whole_download(url, path):
    assert download(url + path, SIZE, 60) == EDIT


def test_a_url_with_its_checksum(cli, url, tmp_path):
    write_tree(tmp_path, {"f": WEEK})
    digest = hashlib.sha256(EDIT).hexdigest()
    assert cli("apply", f"{url}/302", "--sha256", digest) == (0, "patched f\n")
    assert patch_ng.fromurl(f"{url}/fix").items[0].target == b"b/f"


@pytest.mark.parametrize(
    ("path", "flags", "cause"),
    [
        ("/missing", [], "404"),
        ("/cut", [], "cut off"),
        ("/part", [], "206"),
        ("/part-as-whole", [], "only the bytes"),
        ("/cut-unseen", [], "malformed"),
        ("/cut-repeated", [], "cut off"),
        ("/cut-chunked", [], "cut off"),
        ("/two-lengths", [], "as its length"),
        ("/coded", [], "not supported"),
        ("/circle", [], "more than 10 times"),
        ("/to-a-file", [], "not HTTP"),
        ("/slow", ["--timeout", "0.05"], "timed out"),
        ("/slow-header", ["--timeout", "0.2"], "timed out"),
        ("/slow-body", ["--timeout", "0.2"], "timed out"),
        ("/endless", ["--max-patch-size", "2k"], "--max-patch-size"),
        ("/fix", ["--max-patch-size", "10"], "--max-patch-size"),
        ("/fix", ["--sha256", "0" * 64], "SHA-256"),
    ],
)
def test_a_download_that_goes_wrong(cli, url, path, flags, cause):
    status, output = cli("stat", url + path, *flags)
    assert status == 2
    assert output.startswith(f"error: {url}{path}: ")
    assert cause in output


def test_a_login_is_refused_and_not_shown(cli, url):
    status, output = cli("stat", url.replace("//", "//me:se@cret@") + "/fix")
    assert (status, "login" in output, "cret" in output) == (2, True, False)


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
