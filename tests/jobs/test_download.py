"""A download that is cut at any byte is refused, or is whole."""

import socket
import threading

import pytest
from support import EDIT

import patchpy
from patchpy.jobs.download import download

CHUNKED = b"HTTP/1.1 200 OK\r\nServer: x\r\nTransfer-Encoding: chunked\r\n\r\n"
CHUNKED += b"%08x\r\n%s\r\n%08x;x=y\r\n%s\r\n" % (9, EDIT[:9], len(EDIT) - 9, EDIT[9:])
CHUNKED += b"00000000\r\n\r\n"
COUNTED = b"HTTP/1.1 200 OK\r\nServer: x\r\nContent-Length: %04d\r\n\r\n%s" % (len(EDIT), EDIT)


def fetched(answer):
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as connection, connection.makefile("rb") as request:
                while request.readline().strip():
                    pass
                connection.sendall(answer)

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            return download(f"http://127.0.0.1:{server.getsockname()[1]}/fix.diff", 9999, 60)
        except patchpy.PatchError:
            return None
        finally:
            thread.join()


@pytest.mark.parametrize("answer", [CHUNKED, COUNTED], ids=["chunked", "counted"])
def test_no_cut_passes_as_the_whole(answer, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    assert fetched(answer) == EDIT
    assert {fetched(answer[:end]) for end in range(len(answer))} <= {None, EDIT}
