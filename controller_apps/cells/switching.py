"""Reads, wakes and sleeps the cells of all nodes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from controller_apps.cells import edits
from controller_apps.cells.audit import Cause
from controller_apps.cells.clock import NetworkClock
from controller_apps.cells.driver import CellDriver, CellReading, Failures, NodeConnection
from controller_apps.cells.edits import NodeEditor, SleepOutcome
from controller_apps.cells.journal import Journal
from controller_apps.cells.limits import SwitchingLimits
from planner.errors import quoted

CellState = Literal["on", "off", "down", "missing", "unreachable"]  # down: switched on, but not on the air

_WAKE_ATTEMPTS = 3
_FIRST_WAIT_S = 5.0
_LONGEST_WAIT_S = 20.0
_GREENRAN = Cause("greenran", "the node shows it")


@dataclass(frozen=True)
class Survey:
    """What the nodes hold: each station's state, and why a node could not be read.

    `on_air` is what the cells' own state says, for those that report one.
    """

    states: Mapping[str, CellState]
    unreachable: Mapping[str, str]
    on_air: Mapping[str, bool]

    def in_state(self, *states: CellState) -> set[str]:
        """The stations in any of these states."""
        return {name for name, state in self.states.items() if state in states}


def survey(driver: CellDriver, nodes: Collection[str] | None = None) -> Survey:
    """Read these nodes, or all that have cells. Nothing is locked or written."""
    chosen = [name for name, facts in driver.nodes.items() if facts.cells and (nodes is None or name in nodes)]
    readings, unreachable = driver.each(chosen, lambda _, connection: connection.survey())
    states: dict[str, CellState] = {
        cell.station: "unreachable" if node in unreachable else _state(readings[node].get(cell.station))
        for node in chosen
        for cell in driver.nodes[node].cells
    }
    on_air = {name: cell.on_air for node in readings.values() for name, cell in node.items() if cell.on_air is not None}
    return Survey(states, unreachable, on_air)


def _state(reading: CellReading | None) -> CellState:
    if reading is None:
        return "missing"
    if reading.setting != "awake":
        return "off"
    return "down" if reading.on_air is False else "on"


def not_up(timeout_s: float) -> str:
    """Why a wake counts as failed though the node took the edit."""
    return f"it is not on the air after {timeout_s:g} s"


class Switcher:
    """Its methods block, and several threads may call them at once. Each returns what failed, and why."""

    def __init__(self, driver: CellDriver, limits: SwitchingLimits, journal: Journal, clock: NetworkClock) -> None:
        self.driver = driver
        self.limits = limits
        self.journal = journal
        self.clock = clock
        self.node_of = {cell.station: name for name, facts in driver.nodes.items() for cell in facts.cells}
        self.whole_nodes = whole_nodes(driver)
        self._unconfirmed: set[str] | None = None  # until the first survey or sleep, any claim may be

    def survey(self) -> Survey:
        """Read all nodes. A cell of ours that is found switched on stops being ours."""
        claims = self.journal.claims()
        found = survey(self.driver)
        off_air = {name for name in found.in_state("off") if found.on_air.get(name) is False}
        if self._unconfirmed is None:
            self._unconfirmed = claims.keys() - off_air
        self.confirm(off_air, "its state shows it off the air")
        switched_on = {name: claims[name].node for name in claims.keys() & found.in_state("on", "down")}
        self._switch_on(switched_on, Cause("greenran", "the node shows the cell switched on"))
        return found

    def unconfirmed(self) -> set[str]:
        """The cells of ours that nothing has yet shown to be off the air."""
        return set(self.journal.claims(self._unconfirmed and list(self._unconfirmed)))

    def confirm(self, stations: Collection[str], evidence: str) -> None:
        """These are off the air, so their sleep counts as done."""
        if confirmed := self.unconfirmed().intersection(stations):
            self.journal.note(_GREENRAN, "asleep", dict.fromkeys(confirmed, evidence))
            self._unconfirmed = self.unconfirmed() - confirmed

    def wake(self, stations: Collection[str], cause: Cause) -> Failures:
        """Switch on those that are ours, a batch at a time, and wait until they are on the air."""
        failures = Failures()
        for batch in self._batches(self.woken_with(stations)):
            failures |= self._wake(batch, cause)
        return failures

    def restore(self, cause: Cause) -> tuple[list[str], Failures]:
        """Wake all that greenran put to sleep, at once. Also returns which cells those were."""
        ours = list(self.journal.claims())
        failures = self._wake(ours, cause)
        return ours, {name: why for name, why in failures.items() if why != edits.LOCKED_BY_OTHERS}

    def switch_on(self, stations: Collection[str], cause: Cause, attempts: int = _WAKE_ATTEMPTS) -> Failures:
        """Switch on those that are ours, all at once, and do not wait for them."""
        pending: Collection[str] = self.woken_with(stations)
        failures = Failures()
        for _ in range(attempts):
            failures = self._switch_on({name: cell.node for name, cell in self.journal.claims(pending).items()}, cause)
            pending = failures
        return failures

    def woken_with(self, stations: Collection[str]) -> set[str]:
        """These stations, and our other cells on those of their nodes that are switched only as a whole."""
        ours = self.journal.claims(stations)
        siblings = {name for cells in self.whole_nodes if not cells.isdisjoint(ours) for name in cells}
        return {*stations, *self.journal.claims(siblings)}

    def sleep(self, stations: Collection[str], cause: Cause) -> Failures:
        """Switch off, a batch at a time. A cell whose edit fails half-way is woken again."""
        failures = Failures()
        for batch in self._batches(stations):
            outcome = self._put_to_sleep(batch, cause, drain=self.limits.drain_s > 0)
            failed = outcome.failures
            if outcome.draining:
                self.clock.sleep(self.limits.drain_s)
                still_ours = self.journal.claims(outcome.draining).keys()
                failed |= dict.fromkeys(outcome.draining - still_ours, "it was woken while it shut down")
                failed |= self._put_to_sleep(still_ours, cause, drain=False).failures
            self.switch_on(failed, Cause(cause.who, "its sleep failed"))
            failures |= failed
        return failures

    def wait_until_off_air(self) -> Failures:
        """Wait for the unconfirmed cells that report a state. Returns those that it still shows on the air."""
        waiting = self.unconfirmed() & self.node_of.keys()
        for found in self._surveys(waiting):
            self.confirm(
                {name for name in waiting if found.on_air.get(name) is False}, "its state shows it off the air"
            )
            waiting &= {name for name, on_air in found.on_air.items() if on_air}
        return dict.fromkeys(
            waiting, f"it is switched off, but still on the air after {self.limits.wake_timeout_s:g} s"
        )

    def _put_to_sleep(self, stations: Collection[str], cause: Cause, drain: bool) -> SleepOutcome:
        groups = _grouped({name: self.node_of[name] for name in stations})

        def work(node: str, connection: NodeConnection) -> SleepOutcome:
            return NodeEditor(self.driver, node, connection, self.journal, cause).put_to_sleep(groups[node], drain)

        unconfirmed = self.unconfirmed()
        outcomes, errors = self.driver.each(groups, work)
        total = SleepOutcome(failures=_by_station(errors, groups))
        self.journal.note(cause, "failed", total.failures)
        for outcome in outcomes.values():
            total.draining |= outcome.draining
            total.unconfirmed |= outcome.unconfirmed
            total.failures |= outcome.failures
        self._unconfirmed = unconfirmed | total.unconfirmed
        return total

    def _wake(self, stations: Collection[str], cause: Cause) -> Failures:
        failures = self.switch_on(stations, cause)
        failures |= self._wait_until_up((self.node_of.keys() & stations) - failures.keys())
        self.journal.note(cause, "failed", failures)
        return failures

    def _switch_on(self, node_of: Mapping[str, str], cause: Cause) -> Failures:
        groups = _grouped(node_of)

        def work(node: str, connection: NodeConnection) -> Failures:
            return NodeEditor(self.driver, node, connection, self.journal, cause).switch_on(groups[node])

        results, errors = self.driver.each(groups, work)
        return _by_station(errors, groups) | {name: why for failed in results.values() for name, why in failed.items()}

    def _wait_until_up(self, waiting: set[str]) -> Failures:
        failures = Failures()
        for found in self._surveys(waiting):
            failures |= dict.fromkeys(waiting & found.in_state("off"), edits.LOCKED_BY_OTHERS)
            failures |= dict.fromkeys(waiting & found.in_state("missing"), edits.MISSING)
            waiting &= found.in_state("down", "unreachable")
        return failures | dict.fromkeys(waiting, not_up(self.limits.wake_timeout_s))

    def _surveys(self, waiting: set[str]) -> Iterator[Survey]:
        """Of the nodes of these stations, until the caller has emptied the set or `wake_timeout_s` has passed."""
        deadline_s = self.clock.monotonic_s() + self.limits.wake_timeout_s
        wait_s = _FIRST_WAIT_S
        while waiting:
            is_last = self.clock.monotonic_s() >= deadline_s
            yield survey(self.driver, {self.node_of[name] for name in waiting})
            if is_last or not waiting:
                return
            self.clock.sleep(wait_s)
            wait_s = min(2 * wait_s, _LONGEST_WAIT_S)

    def _batches(self, stations: Iterable[str]) -> Iterator[list[str]]:
        """A node's cells stay in one batch where they fit, so that it gets one edit. A whole node's always do."""
        size = self.limits.max_switched
        batch: list[str] = []
        for node, group in _grouped({name: self.node_of.get(name, "") for name in stations}).items():
            if batch and len(batch) + len(group) > size:
                yield batch
                batch = []
            batch += sorted(group)
            is_whole = node in self.driver.nodes and self.driver.nodes[node].whole
            while len(batch) > size and not is_whole:
                yield batch[:size]
                batch = batch[size:]
        if batch:
            yield batch


def whole_nodes(driver: CellDriver) -> list[frozenset[str]]:
    """The stations of each node that is switched only as a whole."""
    return [frozenset(cell.station for cell in facts.cells) for facts in driver.nodes.values() if facts.whole]


def _grouped(node_of: Mapping[str, str]) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for station, node in node_of.items():
        groups[node].add(station)
    return dict(groups)


def _by_station(errors: Mapping[str, str], groups: Mapping[str, set[str]]) -> Failures:
    return {station: f"node {quoted(node)} {error}" for node, error in errors.items() for station in groups[node]}
