"""Reads, wakes and sleeps the cells of all nodes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.journal import Cause, Journal
from controller_apps.cells.limits import Limits
from controller_apps.errors import UnavailableError
from controller_apps.o1 import names
from controller_apps.o1.netconf import edits
from controller_apps.o1.netconf.edits import Failures
from controller_apps.o1.netconf.objects import Objects, is_switched_on, is_up
from controller_apps.o1.netconf.pool import SessionPool
from controller_apps.o1.netconf.session import NodeSession
from controller_apps.o1.nodes import Cell, Node
from planner.errors import quoted

CellState = Literal["on", "off", "down", "missing", "unreachable"]  # down: switched on, but not on the air

_WAKE_ATTEMPTS = 3
_FIRST_LOOK_S, _LONGEST_LOOK_S = 5.0, 20.0


@dataclass(frozen=True)
class Survey:
    """What the nodes hold: each station's state, and why a node could not be read."""

    states: Mapping[str, CellState]
    unreachable: Mapping[str, str]


def survey(sessions: SessionPool, node_ids: Collection[str] | None = None) -> Survey:
    """Read these nodes, or all that have cells. Nothing is locked or written."""

    def read(node: Node, session: NodeSession) -> Objects:
        branches = [names.CELL] * any(cell.cell for cell in node.cells)
        return session.read(branches + [names.ENERGY_SAVING] * any(cell.energy_saving for cell in node.cells))

    nodes = [node for node in sessions.nodes.values() if node.cells and (node_ids is None or node.id in node_ids)]
    held, failures = sessions.each((node.id for node in nodes), read)
    return Survey({cell.station: _state(held.get(node.id), cell) for node in nodes for cell in node.cells}, failures)


def _state(held: Objects | None, cell: Cell) -> CellState:
    if held is None:
        return "unreachable"
    if any(name and name not in held for name in (cell.cell, cell.energy_saving)):
        return "missing"
    if not is_switched_on(held, cell):
        return "off"
    return "on" if is_up(held, cell) else "down"


class Southbound:
    """Its methods block, and several threads may call them at once. Each returns what failed, and why."""

    def __init__(self, sessions: SessionPool, limits: Limits, journal: Journal, clock: NetworkClock) -> None:
        self.journal, self.limits, self.clock = journal, limits, clock
        self.node_of = {cell.station: node.id for node in sessions.nodes.values() for cell in node.cells}
        self._sessions = sessions

    def survey(self) -> Survey:
        """Read all nodes. A cell of ours that is found switched on stops being ours."""
        claims = self.journal.claims()
        found = survey(self._sessions)
        awake = [
            name
            for name, claim in claims.items()
            if found.states.get(name) in ("on", "down") and self.node_of[name] == claim.node
        ]
        self.switch_on(awake, Cause("greenran", "the node shows the cell switched on"))
        return found

    def wake(self, stations: Collection[str], cause: Cause) -> Failures:
        """Switch on those that are ours, a batch at a time, and wait until they are on the air."""
        failures = Failures()
        for batch in self._batches(stations):
            failures |= self._wake(batch, cause)
        return failures

    def restore(self, cause: Cause) -> tuple[list[str], Failures]:
        """Wake all that greenran put to sleep, at once. Also returns which cells those were."""
        ours = list(self.journal.claims())
        failures = self._wake(ours, cause)
        return ours, {name: why for name, why in failures.items() if why != edits.LOCKED_BY_OTHERS}

    def sleep(self, stations: Collection[str], cause: Cause) -> Failures:
        """Switch off, a batch at a time. A cell whose edit fails half-way is woken again."""
        failures = Failures()
        for batch in self._batches(stations):
            draining, failed = self._put_to_sleep(batch, cause, drain=self.limits.drain_s > 0)
            if draining:
                self.clock.sleep(self.limits.drain_s)
                still_ours = self.journal.claims(draining).keys()
                failed |= dict.fromkeys(draining - still_ours, "it was woken while it shut down")
                failed |= self._put_to_sleep(still_ours, cause, drain=False)[1]
            self.switch_on(failed, Cause(cause.who, "its sleep failed"))
            failures |= failed
        return failures

    def _put_to_sleep(self, stations: Collection[str], cause: Cause, drain: bool) -> tuple[set[str], Failures]:
        groups = _grouped({name: self.node_of[name] for name in stations})
        results, errors = self._sessions.each(
            groups, lambda node, session: edits.put_to_sleep(node, session, groups[node.id], self.journal, cause, drain)
        )
        failures = _by_station(errors, groups)
        self.journal.note(cause, "failed", failures)
        for _, failed in results.values():
            failures |= failed
        return {name for draining, _ in results.values() for name in draining}, failures

    def _wake(self, stations: Collection[str], cause: Cause) -> Failures:
        failures = self.switch_on(stations, cause)
        failures |= self._wait_until_up({name for name in stations if name in self.node_of} - set(failures))
        with suppress(UnavailableError):
            self.journal.note(cause, "failed", failures)
        return failures

    def switch_on(self, stations: Collection[str], cause: Cause) -> Failures:
        """Switch on those that are ours, all at once, and do not wait for them."""

        def attempt(groups: Mapping[str, set[str]]) -> Failures:
            results, errors = self._sessions.each(
                groups, lambda node, session: edits.switch_on(session, groups[node.id], self.journal, cause)
            )
            return _by_station(errors, groups) | {name: why for lost in results.values() for name, why in lost.items()}

        failures = dict.fromkeys(stations, "")
        for _ in range(_WAKE_ATTEMPTS):
            failures = attempt(_grouped({name: claim.node for name, claim in self.journal.claims(failures).items()}))
        return failures

    def _wait_until_up(self, waiting: set[str]) -> Failures:
        failures, look_s = Failures(), _FIRST_LOOK_S
        deadline_s = self.clock.now_s() + self.limits.wake_timeout_s
        hopeless = {"off": edits.LOCKED_BY_OTHERS, "missing": edits.MISSING}
        while waiting:
            last_look = self.clock.now_s() >= deadline_s
            states = survey(self._sessions, {self.node_of[name] for name in waiting}).states
            failures |= {name: hopeless[states[name]] for name in waiting if states[name] in hopeless}
            waiting = {name for name in waiting if states[name] in ("down", "unreachable")}
            if last_look:
                break
            if waiting:
                self.clock.sleep(look_s)
                look_s = min(2 * look_s, _LONGEST_LOOK_S)
        return failures | dict.fromkeys(waiting, edits.not_up(self.limits.wake_timeout_s))

    def _batches(self, stations: Iterable[str]) -> Iterator[list[str]]:
        """A node's cells stay in one batch where they fit, so that it gets one edit."""
        size, batch = self.limits.max_switched, list[str]()
        for group in _grouped({name: self.node_of.get(name, "") for name in stations}).values():
            if batch and len(batch) + len(group) > size:
                yield batch
                batch = []
            batch += sorted(group)
            while len(batch) > size:
                yield batch[:size]
                batch = batch[size:]
        if batch:
            yield batch


def _grouped(node_of: Mapping[str, str]) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for station, node in node_of.items():
        groups[node].add(station)
    return dict(groups)


def _by_station(errors: Mapping[str, str], groups: Mapping[str, set[str]]) -> Failures:
    return {station: f"node {quoted(node)} {error}" for node, error in errors.items() for station in groups[node]}
