"""One NETCONF session with one node: reading its objects, and locked writes that are read back."""

import ssl
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from io import BytesIO
from typing import Any

from ncclient.capabilities import Capabilities
from ncclient.manager import Manager, make_device_handler
from ncclient.operations import RaiseMode, RPCError
from ncclient.transport.parser import DefaultXMLParser
from ncclient.transport.session import NetconfBase, Session

from controller_apps.cells.driver import NodeError, RefusedError
from controller_apps.o1.dialects import Dialect
from controller_apps.o1.netconf import objects
from controller_apps.o1.netconf.channel import Channel
from controller_apps.o1.netconf.objects import Leaves, Objects

MAX_REPLY_BYTES = 16 * 2**20
AFTER_HELLO_S = 0.1  # netconfd loses a first request that reaches it together with the hello
_CONFIRM_WITHIN_S = 120
_TIMEOUTS_FOR_A_REPLY = 3  # one that keeps arriving may take this many
_FIRST_LOCK_WAIT_S = 0.02
_LONGEST_LOCK_WAIT_S = 1.0
_BUSY = ("lock-denied", "in-use", "resource-denied")
_BAD_VALUE = ("invalid-value", "bad-element", "operation-not-supported", "operation-failed")


class RpcRefusedError(RefusedError):
    """The node answered with an `rpc-error`. The session is still usable."""

    def __init__(self, operation: str, tag: str, message: str) -> None:
        detail = "".join(filter(str.isprintable, " ".join(message.split())))[:200]
        text = f"refused {operation}: {tag[:40]}" + (f" ({detail})" if detail else "")
        super().__init__(text, objects_to_value=tag in _BAD_VALUE)
        self.tag = tag


class NodeSession:
    """Every method raises `NodeError`. After one that is no `RefusedError`, the session is closed."""

    def __init__(self, channel: Channel, timeout_s: float) -> None:
        self.is_open = True
        self._channel = channel
        self._timeout_s = timeout_s
        handler = make_device_handler(None)
        with self._errors("hello"):
            self._session = _BlockingSession(channel, handler, timeout_s)
        self._manager = Manager(self._session, handler, timeout=0, raise_mode=RaiseMode.ERRORS)
        self._capabilities = self._session.server_capabilities
        self._target = "running"  # of edits; `locked` chooses it
        time.sleep(AFTER_HELLO_S)

    def read(self, wanted: Sequence[tuple[Dialect, Leaves]]) -> list[Objects]:
        """For each dialect, its objects with these leaves."""
        reply = self._call("get", filter=objects.subtree_filter(wanted))
        with self._errors("get"):
            return [objects.objects_in(reply.data_ele, dialect, leaves) for dialect, leaves in wanted]

    @contextmanager
    def locked(self, or_running: bool = False) -> Iterator[bool]:
        """Keep other managers from writing. Waits for the node's time-out if one of them holds a lock.

        The candidate cannot be locked while it holds another manager's edit, which is neither ours to commit nor to
        discard. With `or_running`, edits then go straight to running if the node allows that, and False is yielded:
        that manager's commit may bring the old values back.
        """
        has_candidate = ":candidate" in self._capabilities
        # Running is locked only where it can be edited, since netconfd cannot roll back while it is locked.
        uses_running = ":writable-running" in self._capabilities or not has_candidate
        held = []
        try:
            if uses_running:
                self._lock("running", self._timeout_s)
                held.append("running")
            if has_candidate and self._lock_candidate(is_optional=or_running and uses_running):
                held.append("candidate")
            self._target = held[-1]
            yield self._target == "candidate" or not has_candidate
        finally:
            try:
                for datastore in reversed(held) if self.is_open else ():
                    self._call("unlock", target=datastore)
            except NodeError:
                self.abort()

    def write(self, dialect: Dialect, values: Mapping[str, str], roll_back_if_cut: bool) -> Objects:
        """Under the lock, set the control of the named objects in one edit, and return what the node then holds.

        With `roll_back_if_cut` the commit is a confirmed one, which the node undoes if this session ends too early.
        """
        commits = self._target == "candidate"
        confirm = roll_back_if_cut and commits and ":confirmed-commit" in self._capabilities
        try:
            self._call("edit_config", objects.edit(dialect, values), target=self._target, default_operation="none")
            if commits:
                self._call("commit", confirmed=confirm, timeout=str(_CONFIRM_WITHIN_S))
        except RefusedError:
            if commits:
                self._call("discard_changes")
            raise
        try:
            (held,) = self.read([(dialect, objects.state_leaves(dialect))])
            if confirm:
                self._call("commit")
        except RefusedError as error:
            self.abort()  # which undoes an unconfirmed commit now, not at some later time
            raise NodeError(str(error)) from None
        return held

    def close(self) -> None:
        """Say goodbye, without waiting for the answer."""
        if self.is_open:
            with suppress(Exception):
                self._session.send_goodbye()
            self.abort()

    def abort(self) -> None:
        """Hang up. The node then releases this session's locks."""
        self.is_open = False
        self._channel.close()

    def _lock_candidate(self, is_optional: bool) -> bool:
        try:
            self._lock("candidate", 0 if is_optional else self._timeout_s)
        except RpcRefusedError as error:
            if is_optional:
                return False
            if error.tag not in _BUSY:
                raise
            raise RefusedError(f"{error}; another manager holds the candidate, or has left an edit in it") from None
        return True

    def _lock(self, datastore: str, patience_s: float) -> None:
        deadline_s = time.monotonic() + patience_s
        wait_s = _FIRST_LOCK_WAIT_S
        while True:
            try:
                self._call("lock", target=datastore)
                return
            except RpcRefusedError as error:
                if error.tag not in _BUSY or time.monotonic() + wait_s > deadline_s:
                    raise
            time.sleep(wait_s)
            wait_s = min(2 * wait_s, _LONGEST_LOCK_WAIT_S)

    def _call(self, operation: str, *arguments: Any, **keywords: Any) -> Any:
        with self._errors(operation.replace("_", "-")):
            return getattr(self._manager, operation)(*arguments, **keywords)

    @contextmanager
    def _errors(self, operation: str) -> Iterator[None]:
        try:
            yield
        except RPCError as error:
            first = (getattr(error, "errors", None) or [error])[0]
            raise RpcRefusedError(operation, first.tag or "an error", first.message or "") from None
        except Exception as error:
            self.abort()
            if isinstance(error, TimeoutError):
                raise NodeError(f"did not answer {operation} within {self._timeout_s:g} s") from None
            if isinstance(error, ssl.SSLError):  # TLS 1.3 turns our certificate down only after the handshake
                raise NodeError(f"TLS failed: {error.reason}") from None
            if isinstance(error, OSError | EOFError):
                raise NodeError(f"dropped the connection during {operation}") from None
            raise NodeError(f"gave an answer to {operation} that is not NETCONF, or is too long") from None


class _BlockingSession(Session):  # type: ignore[misc]
    """An ncclient session that works in its caller's thread.

    ncclient's own sessions each have a thread that looks for work ten times a second. That adds 100 ms to every
    call, and a thousand idle sessions would fill a core.
    """

    def __init__(self, channel: Channel, handler: Any, timeout_s: float) -> None:
        super().__init__(Capabilities(handler.get_capabilities()))
        self._channel = channel
        self._device_handler = handler
        self._timeout_s = timeout_s
        self._buffer = BytesIO()
        self._connected = True
        self._answered = False
        self._message_list: list[str] = []
        self.parser = DefaultXMLParser(self)
        self._post_connect(timeout=0)

    def start(self) -> None:
        """There is no thread to start."""

    def send(self, message: str) -> None:
        """Send the message, and deliver its answer."""
        self._write(message.encode())
        self._answered = False
        size = 0
        deadline = time.monotonic() + _TIMEOUTS_FOR_A_REPLY * self._timeout_s
        while not self._answered:
            if not (data := self._channel.recv(65_536)):
                raise EOFError
            if (size := size + len(data)) > MAX_REPLY_BYTES:
                raise ValueError
            if time.monotonic() > deadline:
                raise TimeoutError
            self.parser.parse(data)

    def send_goodbye(self) -> None:
        self._write(b'<rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0" message-id="0"><close-session/></rpc>')

    def _write(self, data: bytes) -> None:
        chunked = self._base == NetconfBase.BASE_11
        self._channel.sendall(b"\n#%d\n%b\n##\n" % (len(data), data) if chunked else data + b"]]>]]>")

    def _dispatch_message(self, raw: str) -> None:
        self._answered = True
        super()._dispatch_message(raw)
