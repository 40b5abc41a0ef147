"""From a nodes file to open sessions, and to the southbound that writes through them."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.journal import Journal
from controller_apps.cells.switching import Southbound
from controller_apps.o1.netconf.pool import SessionPool
from controller_apps.o1.netconf.ssh import SshConnector
from controller_apps.o1.nodes import NodesFile, read_nodes
from planner.errors import InputError


@contextmanager
def open_nodes(path: Path, stations: Collection[str] | None = None) -> Iterator[tuple[NodesFile, SessionPool]]:
    """Check the file, its keys and, if given, its stations. No node is contacted yet."""
    nodes = read_nodes(path)
    if stations is not None:
        try:
            nodes.check_stations(stations)
        except InputError as error:
            raise InputError(error.cause, error.place, str(path)) from None
    with closing(SessionPool(nodes.resolved(), SshConnector(nodes, path))) as sessions:
        yield nodes, sessions


@contextmanager
def open_southbound(nodes: NodesFile, sessions: SessionPool, state_dir: Path) -> Iterator[Southbound]:
    """With the journal in this folder."""
    clock = NetworkClock(nodes.simulator)
    with closing(Journal(state_dir, clock)) as journal:
        yield Southbound(sessions, nodes.limits, journal, clock)
