"""Finds the cells that the nodes hold, and matches them with a scenario's stations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from controller_apps.cells.driver import RefusedError
from controller_apps.o1.dialects import Dialect, built_in_dialects
from controller_apps.o1.driver import NetconfDriver
from controller_apps.o1.netconf.objects import Leaves, Objects
from controller_apps.o1.netconf.session import NodeSession
from controller_apps.o1.nodes import CellEntry, Node, NodesFile
from planner.errors import quoted
from planner.formats.scenario import Scenario
from planner.importers.matching import cell_alias

_NCI_BITS = 36
_GNB_ID_LENGTHS = [str(bits) for bits in range(22, 33)]
_GNB_ID = "attributes/gNBId"
_GNB_ID_LENGTH = "attributes/gNBIdLength"
_LOCAL_ID = "attributes/cellLocalId"
_GIVEN = -1  # the rank of a match that the file had


@dataclass(frozen=True)
class _FoundCell:
    node: str
    objects: tuple[tuple[str, str], ...]  # each key of its entry, with the object's name
    labels: tuple[str, ...]  # the names under which a scenario may know it, the most specific first

    @property
    def name(self) -> str:
        return self.objects[0][1]


class _Match(NamedTuple):
    station: str
    rank: int  # how far down the cell's labels it was


@dataclass
class Discovery:
    """The nodes file with its cells, and all that did not match."""

    nodes: NodesFile
    unreachable: dict[str, str]
    unmatched_cells: list[tuple[str, str, str]] = field(default_factory=list)  # node, object, cause
    unmatched_stations: list[str] = field(default_factory=list)


def discover(nodes: NodesFile, driver: NetconfDriver, scenario: Scenario) -> Discovery:
    """Matches that the file has already are kept, and so are the cells of a node that cannot be read."""
    entries = driver.sessions.nodes
    by_node, unreachable = driver.sessions.each(
        entries, lambda node, session: _cells_of(node, session, driver.dialects)
    )
    found = [cell for cells in by_node.values() for cell in cells]
    matches = _matches(found, nodes, scenario)
    match_counts = Counter(matches.values())
    best_rank = dict(sorted(matches.values(), key=lambda match: -match.rank))
    cells = {node.id: list(node.cells) if node.id in unreachable else [] for node in nodes.nodes}
    taken = {cell.station for kept in cells.values() for cell in kept}
    result = Discovery(nodes, unreachable)
    for item in found:
        node = entries[item.node]
        if not (match := matches.get(item)):
            cause = "no station has its id or label, as an id or an alias"
        elif match.station in taken or match.rank > best_rank[match.station] or match_counts[match] > 1:
            cause = f"another cell matches {quoted(match.station)} too"
        elif node.entry_keys[node.switched_by] not in dict(item.objects):
            cause = f"it has no {node.switched_by}; set the node's control to the other one"
        else:
            cells[item.node].append(CellEntry(station=match.station, **dict(item.objects)))
            continue
        result.unmatched_cells.append((item.node, item.name, cause))
    matched = {cell.station for group in cells.values() for cell in group}
    result.unmatched_stations = [station.id for station in scenario.stations if station.id not in matched]
    updated = tuple(node.model_copy(update={"cells": tuple(cells[node.id])}) for node in nodes.nodes)
    result.nodes = nodes.model_copy(update={"nodes": updated})
    return result


def _cells_of(node: Node, session: NodeSession, dialects: Mapping[str, Dialect]) -> list[_FoundCell]:
    """An `NRCellDU` and an `NRCellCU` of one element are the same cell if they alone share a `cellLocalId`."""
    groups = defaultdict(list)
    refusals = []
    for name, key in node.entry_keys.items():
        dialect = dialects[name]
        try:
            (held,) = session.read([(dialect, _naming_leaves(name, dialect))])
        except RefusedError as error:  # a node may refuse a filter that names a module which it lacks
            refusals.append(error)
            continue
        for identity, object_name, labels in _labelled(dialect, held):
            groups[identity].append(_FoundCell(node.id, ((key, object_name),), labels))
    if len(refusals) == len(node.entry_keys):
        raise refusals[0]
    cells = []
    for group in groups.values():
        keys = [cell.objects[0][0] for cell in group]
        if keys == ["cell", "energy_saving"]:
            cells.append(_FoundCell(node.id, group[0].objects + group[1].objects, group[0].labels + group[1].labels))
        else:
            cells += group
    return cells


def _naming_leaves(name: str, dialect: Dialect) -> Leaves:
    leaves = {len(dialect.lists): [dialect.leaf]}
    leaves.setdefault(dialect.cell_depth, []).extend(dialect.labels)
    if name in built_in_dialects():
        leaves[dialect.cell_depth].append(_LOCAL_ID)
        leaves[dialect.cell_depth - 1] = [_GNB_ID, _GNB_ID_LENGTH]
    return leaves


def _labelled(dialect: Dialect, held: Objects) -> Iterator[tuple[tuple[str, str], str, tuple[str, ...]]]:
    """For each switched object: its element and local id, its name, and the labels of its cell."""
    for name in filter(dialect.is_name, held):
        ids = dialect.ids_in(name)[: dialect.cell_depth]
        element = ids[0]
        cell = held[dialect.name_of(ids)]
        function = held.get(dialect.name_of(ids[:-1]), {})
        labels = (
            dialect.name_of(ids),
            f"{element}/{ids[-1]}",
            f"{element}-{ids[-1]}",
            *(cell.get(leaf, "") for leaf in dialect.labels),
            *_cell_identities(function, cell),
            ids[-1],
        )
        yield (element, cell.get(_LOCAL_ID, ids[-1])), name, labels


def _cell_identities(function: Mapping[str, str], cell: Mapping[str, str]) -> tuple[str, str]:
    """`GNB-CELL` and the NCI, by which site lists name a cell. Each is empty if the node does not give its parts."""
    gnb = function.get(_GNB_ID, "")
    local = cell.get(_LOCAL_ID, "")
    bits = function.get(_GNB_ID_LENGTH, "")
    if not re.fullmatch(r"\d{1,10} \d{1,5}", f"{gnb} {local}"):
        return "", ""
    nci = str(int(gnb) << (_NCI_BITS - int(bits)) | int(local)) if bits in _GNB_ID_LENGTHS else ""
    return cell_alias(gnb, local), nci


def _matches(found: list[_FoundCell], nodes: NodesFile, scenario: Scenario) -> dict[_FoundCell, _Match]:
    known = {alias: station.id for station in scenario.stations for alias in station.aliases}
    known |= {station.id: station.id for station in scenario.stations}
    given = {
        (node.id, name): cell.station
        for node in nodes.nodes
        for cell in node.cells
        for name in (cell.cell, cell.energy_saving)
        if name and known.get(cell.station) == cell.station
    }
    matches = {}
    for item in found:
        if station := given.get((item.node, item.name)):
            matches[item] = _Match(station, _GIVEN)
        elif ranked := [_Match(known[label], rank) for rank, label in enumerate(item.labels) if label in known]:
            matches[item] = ranked[0]
    return matches
