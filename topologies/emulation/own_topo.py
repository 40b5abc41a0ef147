"""A user's own Mininet `Topo`, checked and given addresses.

Each connected part of it joins one slice, at the node that has the option `slice` or `cell`. With `cell` its hosts
are UEs in that cell. Without, they stand behind the slice's server.
"""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import networkx as nx
from mininet.topo import Topo

from planner.errors import InputError, quoted
from planner.plugins import describe_failure, load_module
from topologies import addressing
from topologies.emulation.layout import Layout

MAX_NODES = 200
_MAX_UES_IN_CELL = addressing.BLOCK_SIZE // 2  # the generator needs the other addresses
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,8}")  # NAME-eth99 must fit the 15 characters of an interface's name
_OUR_NAMES = re.compile(r"air|core|controller|internet|switches|(bs|ue|server)\d+")


@dataclass(frozen=True)
class Part:
    """Nodes that are linked with each other. `entry` is the one that is linked to the slice."""

    entry: str
    slice_number: int
    cell: int | None
    addresses: dict[str, str]  # of its hosts


def read_topo(layout: Layout) -> tuple[Any, list[Part]]:
    """The layout's Topo, which may be empty, and its parts. Raises `InputError`."""
    if not layout.topo:
        return Topo(), []
    try:
        topo = _load(layout.topo)
        _check_names(topo, layout)
        return topo, _parts(topo, layout)
    except InputError as error:
        raise InputError(error.cause, error.place, f"--topo {layout.topo}") from None


def _load(source: str) -> Any:
    path, _, name = source.rpartition(":")
    if not path or not name.isidentifier():
        raise InputError("must be FILE_OR_MODULE:NAME, where NAME is a Topo class or a function that returns one")
    make = getattr(load_module(path), name, None)
    if not callable(make):
        raise InputError(f"it defines no class or function {quoted(name)}")
    try:
        topo = make()
    except Exception as error:
        raise InputError(f"it does not build: {describe_failure(error)}") from None
    if not isinstance(topo, Topo):
        raise InputError(f"{name}() is not a Mininet Topo")
    return topo


def _check_names(topo: Any, layout: Layout) -> None:
    if len(topo.nodes()) > MAX_NODES:
        raise InputError(f"{len(topo.nodes()):,} nodes are over the limit of {MAX_NODES}")
    for name in topo.nodes():
        if _OUR_NAMES.fullmatch(name) or name in layout.stations:
            raise InputError("the name is taken; a node joins the network by its options `slice` and `cell`", name)
        if not _NAME.fullmatch(name):
            raise InputError("a name is up to 9 letters, digits, - or _, and starts with a letter", quoted(name))


def _parts(topo: Any, layout: Layout) -> list[Part]:
    graph = nx.MultiGraph(topo.links())
    graph.add_nodes_from(topo.nodes())
    parts = []
    hosts_in: Counter[tuple[int, int | None]] = Counter()
    for linked in sorted(nx.connected_components(graph), key=min):
        names = [name for name in topo.nodes() if name in linked]
        hosts = [name for name in names if not topo.isSwitch(name)]
        if not nx.is_tree(graph.subgraph(linked)):
            raise InputError("its links form a loop, which learning switches cannot carry", names[0])
        entry = _entry(topo, names)
        if crossed := [name for name in hosts if graph.degree[name] + (name == entry) > 1]:
            raise InputError("a host has one link, so link it to a switch, and give that `slice` or `cell`", crossed[0])
        number = _index(topo.nodeInfo(entry).get("slice", layout.slices[0]), layout.slices, "slice", entry) + 1
        cell_id = topo.nodeInfo(entry).get("cell")
        cell = None if cell_id is None else _index(cell_id, layout.stations, "cell", entry)
        addresses = {}
        for name in hosts:
            hosts_in[number, cell] += 1
            addresses[name] = _address(number, cell, hosts_in[number, cell], name)
        parts.append(Part(entry, number, cell, addresses))
    return parts


def _entry(topo: Any, names: list[str]) -> str:
    """The node that says where the part belongs; else its first switch, or its only host."""
    marked = [name for name in names if {"slice", "cell"} & topo.nodeInfo(name).keys()]
    if len(marked) > 1:
        raise InputError(f"it is linked with {marked[1]}, so only one of them may have `slice` or `cell`", marked[0])
    return [*marked, *filter(topo.isSwitch, names), *names][0]


def _index(name: object, known: list[str], kind: str, node: str) -> int:
    if str(name) not in known:
        raise InputError(f"unknown {kind} {quoted(name)}", node)
    return known.index(str(name))


def _address(slice_number: int, cell: int | None, count: int, host: str) -> str:
    """For the host that is number `count` in its place."""
    if cell is None:
        return addressing.address_behind_server(slice_number, count)
    if count > _MAX_UES_IN_CELL:
        raise InputError(f"a slice can have {_MAX_UES_IN_CELL} hosts of your own in one cell", host)
    return addressing.ue_address(slice_number, cell, addressing.BLOCK_SIZE - count)
