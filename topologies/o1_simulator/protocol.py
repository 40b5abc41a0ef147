"""The server's side of one NETCONF session (RFC 6241 and 6242): bytes in, bytes out."""

import itertools
import re
import time
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.model_tree import MODULES, Element, RpcError, data_xml, edited_settings
from topologies.o1_simulator.node import SimulatedNode

MAX_MESSAGE_BYTES = 4 * 2**20
_NAMESPACE = "urn:ietf:params:xml:ns:netconf:base:1.0"
_CHUNKED = "urn:ietf:params:netconf:base:1.1"
_END = b"]]>]]>"
_CHUNK = re.compile(rb"\n#(#|[1-9][0-9]{0,9})\n")
_OK = "<ok/>"
_session_ids = itertools.count(1)


class NetconfSession:
    """Send `hello()` first, then whatever `receive` returns, and hang up once `ended`."""

    def __init__(self, node: SimulatedNode) -> None:
        self.ended = False
        self._node = node
        self._id = next(_session_ids)
        self._pending = b""
        self._greeted = False
        self._chunked = False

    def hello(self) -> bytes:
        """The server's greeting."""
        writing = ["candidate:1.0", "confirmed-commit:1.1"] if self._node.has_candidate else []
        if self._node.has_writable_running:
            writing.append("writable-running:1.0")
        capabilities = [
            "urn:ietf:params:netconf:base:1.0",
            _CHUNKED,
            *(f"urn:ietf:params:netconf:capability:{name}" for name in writing),
            *(f"urn:3gpp:sa5:{module}?module={module}" for module in MODULES.values()),
        ]
        listed = "".join(f"<capability>{name}</capability>" for name in capabilities)
        body = f"<capabilities>{listed}</capabilities><session-id>{self._id}</session-id>"
        return f'<hello xmlns="{_NAMESPACE}">{body}</hello>'.encode() + _END

    def receive(self, data: bytes) -> bytes:
        """The replies to the requests that are now whole. Input that is not NETCONF ends the session."""
        self._pending += data
        replies = []
        try:
            if Fault.UNREACHABLE in self._node.faults or len(self._pending) > MAX_MESSAGE_BYTES:
                raise ConnectionAbortedError
            for message in self._messages():
                root = etree.fromstring(message.strip(), etree.XMLParser(resolve_entities=False))
                if self._greeted:
                    reply = self._reply(root).encode()
                    replies.append(b"\n#%d\n%b\n##\n" % (len(reply), reply) if self._chunked else reply + _END)
                else:
                    offered = {(item.text or "").strip() for item in root.iter("{*}capability")}
                    self._greeted = True
                    self._chunked = _CHUNKED in offered
        except (ConnectionAbortedError, etree.XMLSyntaxError):
            self.end()
        return b"".join(replies)

    def end(self) -> None:
        """Release the session's locks, and undo its unconfirmed commit."""
        self.ended = True
        self._node.end_session(self._id)

    def _messages(self) -> Iterator[bytes]:
        while not self.ended:
            if self._chunked:
                message = b""
                at = 0
                while (header := _CHUNK.match(self._pending, at)) and header[1] != b"#":
                    at = header.end() + int(header[1])
                    message += self._pending[header.end() : at]
                if not header:
                    return
                self._pending = self._pending[header.end() :]
            elif _END in self._pending:
                message, _, self._pending = self._pending.partition(_END)
            else:
                return
            yield message

    def _reply(self, rpc: Element) -> str:
        if (pending := self._node.unconfirmed) and time.monotonic() > pending.deadline_s:
            self._node.roll_back()
        try:
            body = self._answer(next(rpc.iterchildren("{*}*"), rpc))
        except RpcError as error:
            tag, message = error.args
            fields = {"type": "application", "tag": tag, "severity": "error", "message": escape(message)}
            body = f"<rpc-error>{''.join(f'<error-{k}>{v}</error-{k}>' for k, v in fields.items())}</rpc-error>"
        return f'<rpc-reply xmlns="{_NAMESPACE}" message-id={quoteattr(rpc.get("message-id", ""))}>{body}</rpc-reply>'

    def _answer(self, request: Element) -> str:
        node = self._node
        match etree.QName(request).localname:
            case "get":
                return f"<data>{data_xml(node, node.running, True, request.find('{*}filter'))}</data>"
            case "get-config":
                settings = node.running | (node.edits if self._datastore(request, "source") == "candidate" else {})
                return f"<data>{data_xml(node, settings, False, request.find('{*}filter'))}</data>"
            case "lock":
                self._lock(self._datastore(request, "target"))
            case "unlock":
                if node.locks.get(datastore := self._datastore(request, "target")) != self._id:
                    raise RpcError("operation-failed", "this session does not hold that lock")
                node.unlock(datastore)
            case "edit-config":
                self._edit(request)
            case "commit" if node.has_candidate:
                self._commit(request)
            case "cancel-commit" if node.has_candidate:
                self._require_access("running")
                node.roll_back()
            case "discard-changes" if node.has_candidate:
                self._require_access("candidate")
                node.edits = {}
                node.faults.discard(Fault.PENDING_EDIT)
            case "close-session":
                self.end()
            case other:
                raise RpcError("operation-not-supported", f"the simulator has no {other}")
        return _OK

    def _lock(self, datastore: str) -> None:
        node = self._node
        if datastore in node.locks or (datastore == "candidate" and node.candidate_is_modified):
            raise RpcError("lock-denied", f"{datastore} is locked, or has changes")
        self._require_access(datastore, "lock-denied")
        node.locks[datastore] = self._id

    def _edit(self, request: Element) -> None:
        node = self._node
        datastore = self._datastore(request, "target")
        if (config := request.find("{*}config")) is None:
            raise RpcError("missing-element", "an edit needs a config")
        if datastore == "running" and not node.has_writable_running:
            raise RpcError("operation-not-supported", "this node is written through its candidate")
        self._require_access(datastore)
        settings = edited_settings(node, config)
        if Fault.REFUSE in node.faults:
            raise RpcError("operation-failed", "a simulated fault")
        if Fault.LOSE in node.faults:
            return
        if datastore == "candidate":
            node.edits |= settings
        else:
            node.store(settings)
            self._hang_up_if_asked()

    def _commit(self, request: Element) -> None:
        self._require_access("running")
        self._require_access("candidate")
        within = (request.findtext("{*}confirm-timeout") or "600").strip()
        if not re.fullmatch("[0-9]{1,10}", within):
            raise RpcError("invalid-value", "confirm-timeout must be a number of seconds")
        self._node.faults.discard(Fault.PENDING_EDIT)
        confirmed = request.find("{*}confirmed") is not None
        self._node.commit(self._id, time.monotonic() + int(within) if confirmed else None)
        self._hang_up_if_asked()

    def _hang_up_if_asked(self) -> None:
        if Fault.DROP in self._node.faults:
            raise ConnectionAbortedError

    def _require_access(self, datastore: str, tag: str = "in-use") -> None:
        node = self._node
        holders = node.locks.get(datastore, self._id), node.unconfirmed.session if node.unconfirmed else self._id
        if Fault.HELD_LOCK in node.faults or set(holders) != {self._id}:
            raise RpcError(tag, f"another manager holds {datastore}")

    def _datastore(self, request: Element, role: str) -> str:
        for name in ("running", "candidate") if self._node.has_candidate else ("running",):
            if request.find(f"{{*}}{role}/{{*}}{name}") is not None:
                return name
        raise RpcError("invalid-value", f"this node has no such {role}")
