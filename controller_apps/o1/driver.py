"""The cell driver for O1: NETCONF sessions, with each node's cells in its dialect."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TypeVar

from controller_apps.cells.driver import (
    CellAddress,
    CellDriver,
    CellReading,
    Failures,
    NodeConnection,
    NodeError,
    NodeFacts,
    Readings,
    RefusedError,
    Setting,
)
from controller_apps.o1.dialects import Dialect
from controller_apps.o1.netconf.channel import Connect
from controller_apps.o1.netconf.objects import Objects, state_leaves
from controller_apps.o1.netconf.pool import SessionPool
from controller_apps.o1.netconf.session import NodeSession
from controller_apps.o1.nodes import Node, NodesFile
from planner.errors import quoted

T = TypeVar("T")


class NetconfDriver(CellDriver):
    """A cell's `control` is the name of its dialect."""

    def __init__(self, nodes: NodesFile, connect: Connect) -> None:
        self.dialects = nodes.all_dialects()
        self.sessions = SessionPool(nodes.resolved(), connect)
        entries = self.sessions.nodes.values()
        self.nodes = {node.id: self._facts(node) for node in entries}
        self._objects = {cell.station: (node.id, node.objects_of(cell)) for node in entries for cell in node.cells}
        self._stations = {
            (node, name): station for station, (node, objects) in self._objects.items() for name in objects.values()
        }

    def each(self, nodes: Iterable[str], work: Callable[[str, NodeConnection], T]) -> tuple[dict[str, T], Failures]:
        """Each node's session is kept open for the next time."""
        return self.sessions.each(nodes, lambda node, session: work(node.id, _Connection(node, session, self.dialects)))

    def describe(self, cell: CellAddress, setting: Setting) -> str:
        """The leaf, its value and the object."""
        dialect = self.dialects[cell.control]
        return f"{dialect.leaf.rpartition('/')[2]}={dialect.value_of(setting)} at {cell.node}: {cell.object}"

    def station_at(self, node: str, name: str) -> str | None:
        """By either of a station's objects."""
        return self._stations.get((node, name))

    def counter_names(self, station: str) -> list[tuple[str, str]]:
        """The cell's id, with the id of its top object or of its node."""
        node, objects = self._objects[station]
        names = []
        for control, name in objects.items():
            dialect = self.dialects[control]
            ids = dialect.ids_in(name)[: dialect.cell_depth]
            names += [(site, ids[-1]) for site in (node, *ids[:-1][:1])]
        return names

    def close(self) -> None:
        """End the sessions."""
        self.sessions.close()

    def _facts(self, node: Node) -> NodeFacts:
        control = node.switched_by
        return NodeFacts(
            endpoint=f"{node.host}:{node.port}",
            cells=tuple(
                CellAddress(cell.station, node.id, node.objects_of(cell)[control], control) for cell in node.cells
            ),
            can_drain=self.dialects[control].draining is not None and not node.restarts_on_edit,
            whole=node.restarts_on_edit,
        )


class _Connection:
    def __init__(self, node: Node, session: NodeSession, dialects: Mapping[str, Dialect]) -> None:
        self._node = node
        self._session = session
        self._dialects = dialects

    def survey(self) -> Readings:
        objects = {cell.station: self._node.objects_of(cell) for cell in self._node.cells}
        held = self._held({control for names in objects.values() for control in names})
        return {
            station: _combined(
                [self._dialects[control].reading(held[control][name]) for control, name in names.items()]
            )
            for station, names in objects.items()
            if all(name in held[control] for control, name in names.items())
        }

    def locked(self, for_waking: bool) -> AbstractContextManager[bool]:
        return self._session.locked(or_running=for_waking)

    def read(self, cells: Collection[CellAddress]) -> Readings:
        held = self._held({cell.control for cell in cells})
        return {
            cell.station: self._dialects[cell.control].reading(held[cell.control][cell.object])
            for cell in cells
            if cell.object in held[cell.control]
        }

    def write(self, cells: Collection[CellAddress], setting: Setting) -> Readings:
        """A wake is never a confirmed commit: rolling it back would put the cell to sleep again."""
        if self._node.restarts_on_edit and setting != "awake":
            self._require_no_other_cell({cell.object for cell in cells})
        by_control = defaultdict(list)
        for cell in cells:
            by_control[cell.control].append(cell)
        readings = Readings()
        for control, group in by_control.items():
            dialect = self._dialects[control]
            values = {cell.object: dialect.value_of(setting) for cell in group}
            # A node that restarts would hang up on a confirmed commit, and so undo it.
            roll_back = setting != "awake" and not self._node.restarts_on_edit
            held = self._session.write(dialect, values, roll_back_if_cut=roll_back)
            readings |= {cell.station: dialect.reading(held[cell.object]) for cell in group if cell.object in held}
        return readings

    def _require_no_other_cell(self, switched: Collection[str]) -> None:
        control = self._node.switched_by
        dialect = self._dialects[control]
        for name, leaves in self._held({control})[control].items():
            if name not in switched and dialect.is_name(name) and dialect.reading(leaves).setting == "awake":
                raise RefusedError(f"restarts on every edit, and has a cell that is no station: {quoted(name)}")

    def _held(self, controls: Collection[str]) -> dict[str, Objects]:
        if unknown := set(controls) - self._dialects.keys():
            raise NodeError(f"has a cell asleep in the dialect {quoted(min(unknown))}, which the nodes file now lacks")
        names = sorted(controls)
        wanted = [(self._dialects[name], state_leaves(self._dialects[name])) for name in names]
        return dict(zip(names, self._session.read(wanted), strict=True)) if names else {}


def _combined(parts: list[CellReading]) -> CellReading:
    held_off = [part.setting for part in parts if part.setting != "awake"]
    shown = [part.on_air for part in parts if part.on_air is not None]
    return CellReading(held_off[0] if held_off else "awake", all(shown) if shown else None)
