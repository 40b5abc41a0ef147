"""Sessions with many nodes, kept open between uses, and work on them in parallel."""

import resource
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from controller_apps.cells.driver import Failures, NodeError, RefusedError
from controller_apps.o1.netconf.channel import Connect
from controller_apps.o1.netconf.session import NodeSession
from controller_apps.o1.nodes import Node

T = TypeVar("T")
PARALLEL_NODES = 64
_MAX_KEPT_OPEN = 2048


class SessionPool:
    """At most one session with each node, used by one thread at a time."""

    def __init__(self, nodes: Iterable[Node], connect: Connect) -> None:
        self.nodes = {node.id: node for node in nodes}
        self._connect = connect
        self._in_use = {name: threading.Lock() for name in self.nodes}
        self._idle: dict[str, NodeSession] = {}
        self._keep = min(_MAX_KEPT_OPEN, resource.getrlimit(resource.RLIMIT_NOFILE)[0] // 2)

    def each(self, node_ids: Iterable[str], work: Callable[[Node, NodeSession], T]) -> tuple[dict[str, T], Failures]:
        """Do the work on each node. Returns the results, and the causes of the failures, by node.

        The work must be safe to repeat: it gets a second, new session if the first one dies.
        """
        results = {}
        failures = Failures()
        pool = ThreadPoolExecutor(PARALLEL_NODES, "o1-node")
        try:
            for name, future in [(name, pool.submit(self._run, name, work)) for name in node_ids]:
                try:
                    results[name] = future.result()
                except NodeError as error:
                    failures[name] = str(error)
        finally:
            pool.shutdown(cancel_futures=True)
        return results, failures

    def close(self) -> None:
        """End the idle sessions."""
        while self._idle:
            self._idle.popitem()[1].close()

    def _run(self, name: str, work: Callable[[Node, NodeSession], T]) -> T:
        if not (node := self.nodes.get(name)):
            raise NodeError("is not in the nodes file")
        with self._in_use[name]:
            session = self._idle.pop(name, None) or self._open(node)
            try:
                return self._use(node, session, work)
            except RefusedError:
                raise
            except NodeError:
                return self._use(node, self._open(node), work)

    def _open(self, node: Node) -> NodeSession:
        return NodeSession(self._connect(node), node.timeout_s)

    def _use(self, node: Node, session: NodeSession, work: Callable[[Node, NodeSession], T]) -> T:
        try:
            return work(node, session)
        finally:
            if session.is_open and len(self._idle) < self._keep:
                self._idle[node.id] = session
            else:
                session.close()
