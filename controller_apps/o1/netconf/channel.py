"""What SSH and TLS have in common: a stream of bytes to a node, and where their keys and secrets come from."""

import os
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from controller_apps.cells.driver import NodeError
from controller_apps.o1.nodes import Node
from planner.errors import InputError


class Channel(Protocol):
    """A stream of bytes to a node's NETCONF server."""

    def sendall(self, data: bytes, /) -> None: ...
    def recv(self, size: int, /) -> bytes: ...
    def close(self) -> None: ...


Connect = Callable[[Node], Channel]


def tcp_connection(node: Node) -> socket.socket:
    """With the node's time-out. Raises `NodeError`."""
    try:
        connection = socket.create_connection((node.host, node.port), node.timeout_s)
    except (OSError, UnicodeError) as error:
        raise NodeError(f"cannot be reached: {getattr(error, 'strerror', None) or error}") from None
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def file_in(folder: Path, name: str) -> Path:
    """A file that the nodes file in this folder names."""
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises for an unknown user)


def secret(variable: str | None, key: str) -> str | None:
    """The message leaves the variable's name out, in case the secret itself was written there."""
    if variable and not os.environ.get(variable):
        raise InputError("must name an environment variable that is set", key)
    return os.environ[variable] if variable else None
