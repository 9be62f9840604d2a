"""Fetch a patch over HTTP: all of it, in time, and no more than the limit."""

from __future__ import annotations

import http.client
import io
import re
import string
import threading
import time
import urllib.request
from concurrent.futures import Future, wait
from http.client import HTTPConnection, HTTPException, HTTPResponse, IncompleteRead
from typing import Any
from urllib.error import URLError
from urllib.parse import quote, urljoin, urlsplit

from patchpy.model.errors import PatchError
from patchpy.model.text import printable

_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_HOPS = 10  # redirects in a row
_MOST_NOTICES = 100  # before one answer


def download(url: str, limit: int, timeout: float) -> bytes:
    """`timeout` bounds the whole. A socket's own covers each single wait, and not the look-up of
    a name, so the work is done in a thread that can be left behind."""
    deadline, result = time.monotonic() + timeout, Future[bytes]()

    def work() -> None:
        try:
            result.set_result(_fetch(_escaped(url, "utf-8"), limit, deadline))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not result.done():
            wait([result], min(_left(deadline), 0.1))  # Windows hears Ctrl-C only between waits
        return result.result()
    except IncompleteRead:
        reason = "it was cut off"
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        reason = str(getattr(cause, "strerror", None) or cause)
        if isinstance(cause, TimeoutError):
            reason = f"timed out after {timeout:g} s; --timeout raises the limit"
    scheme, _, rest = url.partition("://")
    if "@" in (host := rest.partition("/")[0]):
        url = f"{scheme}://...{rest[host.rindex('@') :]}"
    raise PatchError(printable(f"{url}: cannot download: {reason}"))


def _escaped(url: str, encoding: str) -> str:
    return quote(url, string.punctuation, encoding, "surrogateescape")


def _left(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return seconds


class _WholeLines(io.BufferedReader):
    """The library takes a line that was cut for a whole one. A chunk of size 000001a4, cut after
    its first zeros, would then be the chunk of size 0 that ends a body."""

    is_at_end = False

    def readline(self, size: int | None = -1, /) -> bytes:
        line = super().readline(size)
        self.is_at_end = not line
        if line and not line.endswith(b"\n") and len(line) != size:
            raise IncompleteRead(line)
        return line


class _Answer(HTTPResponse):
    def begin(self) -> None:
        """Of the notices that may come before the answer, the library passes over only 100."""
        self.fp = lines = _WholeLines(self.fp.detach())
        for _ in range(_MOST_NOTICES):
            self.headers = None  # type: ignore[assignment]
            super().begin()
            if lines.is_at_end:  # no blank line ended the headers
                raise IncompleteRead(b"")
            if self.status >= 200:
                return


class _Handler(urllib.request.AbstractHTTPHandler):
    """Only HTTP and HTTPS, and no redirects: urllib would read the body of each to its end."""

    http_request = https_request = urllib.request.AbstractHTTPHandler.do_request_

    def http_open(self, request: urllib.request.Request) -> HTTPResponse:
        if request.type == "https" and not hasattr(http.client, "HTTPSConnection"):
            raise ValueError("this Python was built without TLS")
        kind = http.client.HTTPSConnection if request.type == "https" else HTTPConnection

        def connect(host: str, *_: Any, **options: Any) -> HTTPConnection:
            connection = kind(host, **options)
            connection.response_class = _Answer
            return connection

        return self.do_open(connect, request)

    https_open = http_open


def _fetch(url: str, limit: int, deadline: float) -> bytes:
    opener = urllib.request.OpenerDirector()
    for handler in (urllib.request.ProxyHandler(), _Handler(), urllib.request.UnknownHandler()):
        opener.add_handler(handler)
    for _ in range(_MOST_HOPS + 1):
        if "@" in urlsplit(url).netloc:
            raise ValueError("a URL with a login is not supported")
        request = urllib.request.Request(url, headers={"User-Agent": "patchpy"})
        with opener.open(request, timeout=_left(deadline)) as answer:
            if answer.status in (200, 203):  # not 206, which is a part
                return _body(answer, limit, deadline)
            if answer.status not in _REDIRECTS or "Location" not in answer.headers:
                words = " ".join(answer.reason.split())
                raise ValueError(f"the server answered {answer.status} {words}")
            url = urljoin(url, _escaped(answer.headers["Location"].strip(), "latin-1"))
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError("it redirects to something that is not HTTP")
    raise ValueError(f"it redirects more than {_MOST_HOPS} times")


def _body(answer: HTTPResponse, limit: int, deadline: float) -> bytes:
    promised, data = _length(answer), bytearray()
    while (promised or len(data)) <= limit and len(data) != promised:
        _left(deadline)
        if not (chunk := answer.read1(min(1 << 16, promised - len(data)) if promised else 1 << 16)):
            break
        data += chunk
    if (promised or len(data)) > limit:
        raise ValueError(f"it is over the limit of {limit} bytes; --max-patch-size raises it")
    if promised and len(data) < promised:
        raise ValueError(f"it was cut off after {len(data)} of {promised} bytes")
    return bytes(data)


def _length(answer: HTTPResponse) -> int | None:
    """The library takes a length that it cannot read for none, and then sees no cut. It also
    stops at a malformed header, and keeps those below it as a payload."""
    unread = str(answer.headers.get_payload()).lower()
    if "content-length" in unread or "transfer-encoding" in unread:
        raise ValueError("the server's headers are malformed, so a cut could not be seen")
    if part := re.search(r"(\d+)-(\d+)/(\d+)", answer.headers.get("Content-Range", "")):
        if int(part[1]) or int(part[2]) + 1 != int(part[3]):
            raise ValueError(f"the server sent only the bytes {part[0]}")
    if codings := answer.headers.get_all("Transfer-Encoding"):
        if not answer.chunked or len(codings) > 1:
            raise ValueError(f"the transfer encoding {', '.join(codings)} is not supported")
        return None
    if not (stated := ",".join(answer.headers.get_all("Content-Length", []))):
        return None
    length, *others = {part.strip() for part in stated.split(",")}
    if others or not (length.isascii() and length.isdigit() and len(length) < 19):
        raise ValueError(f"the server gave {stated[:60]} as its length")
    return int(length)
