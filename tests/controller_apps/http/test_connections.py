import socket

import pytest
from fastapi import FastAPI

from controller_apps.http import connections
from controller_apps.http.guards import Guards
from controller_apps.http.server import serving

UPLOAD = b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{"


@pytest.mark.parametrize("sent", [b"", b"GET / HT", UPLOAD], ids=["nothing", "half a line", "half a body"])
def test_a_stalled_connection_is_closed(monkeypatch, sent):
    monkeypatch.setattr(connections, "STALL_S", 0.05)
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        serving(Guards(FastAPI(), None), listener),
        socket.create_connection(listener.getsockname(), timeout=60) as client,
    ):
        client.sendall(sent)
        assert client.recv(100) == b""


def test_a_stalled_upload_leaves_no_traceback_at_the_end(caplog):
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname(), timeout=60) as client,
        serving(Guards(FastAPI(), None), listener),
    ):
        client.sendall(UPLOAD.replace(b"\r\n\r\n", b"\r\nExpect: 100-continue\r\n\r\n"))
        assert b"100 Continue" in client.recv(100)
    assert "Traceback" not in caplog.text
