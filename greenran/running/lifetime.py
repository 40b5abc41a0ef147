"""What a long-running command needs: its ports, and a clean end on a signal."""

import errno
import resource
import signal
import socket
import threading
from contextlib import suppress

from planner.errors import SetupError, quoted


def listen(host: str, port: int, flag: str) -> socket.socket:
    """A listening socket, or one line on why there is none. `flag` is how the user picks another port."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise SetupError(f"port {port} is taken; choose another with {flag}") from None
        raise SetupError(f"cannot listen on {quoted(host)}, port {port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def local_address(listener: socket.socket) -> str:
    """`host:port` by which this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C, a polite kill or a closed terminal sets."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Setting the event in the handler itself could deadlock with a wait that the handler interrupted.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def allow_many_files() -> None:
    """Raise the limit on open files, for a connection to each of thousands of switches or nodes."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 8192)), hard))
