"""The switches' TCP or TLS connections, all served by one thread.

os-ken gives each switch two threads. When a thousand of them wake together, they spend over a minute contending for
the interpreter's lock. So only its `Datapath`, its parser and its events are used, over an asyncio transport.
"""

import asyncio
import logging
import socket
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, cast

import os_ken.base.app_manager  # noqa: F401 (os-ken's controller module cannot be imported before it)
from os_ken.controller import ofp_event
from os_ken.controller.controller import Datapath
from os_ken.ofproto import ofproto_parser
from os_ken.ofproto.ofproto_common import OFP_HEADER_SIZE

from topologies.addressing import MAX_CELLS

_MAX_CONNECTIONS = 2 * MAX_CELLS
_MAX_UNSENT_BYTES = 64 * 2**20
_HANDSHAKE_S = 10.0
_WARN_EVERY_S = 30.0
_log = logging.getLogger(__name__)


class Connection(Datapath):  # type: ignore[misc]
    """A switch as apps see it. Any thread may send, and none ever waits to."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self.questions: tuple[Any, ...] = ()
        self.down_ports: frozenset[int] = frozenset()
        self._transport = transport
        self._loop = asyncio.get_running_loop()
        real = transport.get_extra_info("socket")
        never_blocking = SimpleNamespace(setsockopt=real.setsockopt, settimeout=lambda _: None)
        super().__init__(never_blocking, transport.get_extra_info("peername"))
        self.socket = real

    def send(self, buf: bytes, close_socket: bool = False) -> bool:
        """Queue the bytes, and say whether the switch is still there."""
        self._loop.call_soon_threadsafe(self._write, bytes(buf), close_socket)
        return bool(self.is_active)

    def hang_up(self) -> None:
        """End the connection at once."""
        self._loop.call_soon_threadsafe(self._transport.abort)

    _close_write = hang_up  # what os-ken's `close` calls

    def receive(self, unread: bytearray) -> None:
        """Take the whole messages from the front, and hand each to the apps and to os-ken's handshake."""
        while len(unread) >= OFP_HEADER_SIZE:
            version, kind, length, xid = ofproto_parser.header(unread[:OFP_HEADER_SIZE])
            if length < OFP_HEADER_SIZE:
                raise ValueError(f"a message of {length} bytes")
            if len(unread) < length:
                return
            message = ofproto_parser.msg(self, version, kind, length, xid, unread[:length])
            del unread[:length]
            if message:
                event = ofp_event.ofp_msg_to_ev(message)
                self.ofp_brick.send_event_to_observers(event, self.state)
                for handler in list(self.ofp_brick.get_handlers(event, self.state)):
                    handler(event)

    def _write(self, data: bytes, then_close: bool) -> None:
        if self._transport.is_closing():
            return
        self._transport.write(data)
        if self._transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
            self._transport.abort()
        elif then_close:
            self._transport.close()


class _Reader(asyncio.Protocol):
    def __init__(self, on_end: Callable[[], None]) -> None:
        self._on_end = on_end
        self._unread = bytearray()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._switch = Connection(cast(asyncio.Transport, transport))
        self._switch.send_msg(self._switch.ofproto_parser.OFPHello(self._switch))

    def data_received(self, data: bytes) -> None:
        self._unread += data
        try:
            self._switch.receive(self._unread)
        except Exception as error:
            _log.warning("hanging up on %s, which does not speak OpenFlow 1.3: %r", self._switch.address[0], error)
            self._switch.hang_up()

    def connection_lost(self, exc: Exception | None) -> None:
        self._switch.is_active = False
        self._switch.close()
        self._on_end()


async def accept_switches(listener: socket.socket, tls: ssl.SSLContext | None) -> None:
    """Serve every switch that connects, until the listener is closed."""
    loop = asyncio.get_running_loop()
    places = asyncio.Semaphore(_MAX_CONNECTIONS)
    greetings: set[asyncio.Task[None]] = set()
    warned_at = float("-inf")

    async def greet(connection: socket.socket, address: Any) -> None:
        nonlocal warned_at
        try:
            await loop.connect_accepted_socket(
                lambda: _Reader(places.release),
                connection,
                ssl=tls,
                ssl_handshake_timeout=_HANDSHAKE_S if tls else None,
            )
        except OSError as error:
            places.release()
            if isinstance(error, ssl.SSLError) and time.monotonic() - warned_at > _WARN_EVERY_S:
                warned_at = time.monotonic()
                _log.warning("the TLS handshake with a switch at %s failed: %s", address[0], error)

    listener.setblocking(False)
    with suppress(OSError):
        while await places.acquire():
            greeting = loop.create_task(greet(*await loop.sock_accept(listener)))
            greetings.add(greeting)
            greeting.add_done_callback(greetings.discard)
