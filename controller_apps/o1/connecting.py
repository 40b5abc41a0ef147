"""From a nodes file to a cell driver, and to the switcher that writes through it."""

from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.journal import Access, Journal
from controller_apps.cells.renaming import follow_renames
from controller_apps.cells.switching import Switcher
from controller_apps.o1.driver import NetconfDriver
from controller_apps.o1.netconf.channel import Connect
from controller_apps.o1.netconf.ssh import SshConnector
from controller_apps.o1.netconf.tls import TlsConnector
from controller_apps.o1.nodes import NodesFile, place_of, read_nodes
from planner.errors import InputError, quoted


@contextmanager
def open_nodes(path: Path, stations: Collection[str] | None = None) -> Iterator[tuple[NodesFile, NetconfDriver]]:
    """Check the file, its keys and, if given, its stations. No node is contacted yet."""
    nodes = read_nodes(path)
    if stations is not None:
        try:
            nodes.check_stations(stations)
        except InputError as error:
            raise InputError(error.cause, error.place, str(path)) from None
    with closing(NetconfDriver(nodes, connector(nodes, path))) as driver:
        yield nodes, driver


def connector(nodes: NodesFile, path: Path) -> Connect:
    """Loads every key now, and raises `InputError` if one cannot be used."""
    transports: dict[str, SshConnector | TlsConnector] = {
        "ssh": SshConnector(path.parent),
        "tls": TlsConnector(path.parent),
    }
    for index, node in enumerate(nodes.resolved()):
        try:
            transports[node.transport].prepare(node)
        except InputError as error:
            cause = f"{error.source}: {error.cause}" if error.source else error.cause
            place = ".".join(filter(None, (place_of(index, node), error.place)))
            raise InputError(cause, place, str(path)) from None
    return lambda node: transports[node.transport](node)


@contextmanager
def open_switcher(
    nodes: NodesFile, driver: NetconfDriver, state_dir: Path | None, access: Access = "switch"
) -> Iterator[Switcher]:
    """With the journal in this folder, or in memory.

    To `switch`, every sleeping cell's node must still be in the nodes file, or this raises `InputError`.
    """
    clock = NetworkClock(nodes.simulator)
    with closing(Journal(state_dir, clock, access)) as journal:
        homeless = follow_renames(journal, driver)
        if homeless and access == "switch":
            first = homeless[0]
            raise InputError(
                f"node {quoted(first.node)} has sleeping cells, such as {first.object}, but is not in the nodes file; "
                "give it its old id or its old address again",
                source=str(state_dir),
            )
        yield Switcher(driver, nodes.limits, journal, clock)
