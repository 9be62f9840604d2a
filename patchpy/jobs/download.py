"""Fetch a patch over HTTP."""

from __future__ import annotations

import string
import time
import urllib.request
from http.client import HTTPException, IncompleteRead
from urllib.error import HTTPError, URLError
from urllib.parse import quote

from patchpy.model.errors import PatchError
from patchpy.model.text import printable


def download(url: str, limit: int, timeout: float) -> bytes:
    """`timeout` bounds each wait for the server, and the whole transfer too."""
    scheme, _, rest = url.partition("://")
    if "@" in rest.partition("/")[0]:
        hidden = f"{scheme}://...@{rest.partition('@')[2]}"
        raise PatchError(
            printable(f"{hidden}: cannot download: a URL with a login is not supported")
        )
    try:
        return _fetch(quote(url, safe=string.punctuation, errors="surrogateescape"), limit, timeout)
    except HTTPError as error:
        error.close()
        reason = f"the server answered {error.code} {' '.join(str(error.reason).split())}"
    except IncompleteRead:
        reason = "it was cut off"
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        reason = str(getattr(cause, "strerror", None) or cause)
        if isinstance(cause, TimeoutError):
            reason = f"timed out after {timeout:g} s; --timeout raises the limit"
    raise PatchError(printable(f"{url}: cannot download: {reason}"))


def _fetch(url: str, limit: int, timeout: float) -> bytes:
    # Only these handlers, so that a redirect cannot lead to another scheme.
    opener = urllib.request.OpenerDirector()
    for name in ("Proxy", "Unknown", "HTTP", "HTTPS", "HTTPDefaultError", "HTTPRedirect"):
        if handler := getattr(urllib.request, name + "Handler", None):
            opener.add_handler(handler())
    opener.add_handler(urllib.request.HTTPErrorProcessor())
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(url, headers={"User-Agent": "patchpy"})
    with opener.open(request, timeout=timeout) as response:
        promised = response.length or 0
        data = bytearray()
        while max(promised, len(data)) <= limit and (chunk := response.read1(1 << 16)):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
    if max(promised, len(data)) > limit:
        raise ValueError(f"it is over the limit of {limit} bytes; --max-patch-size raises it")
    if len(data) < promised:
        raise ValueError(f"it was cut off after {len(data)} of {promised} bytes")
    return bytes(data)
