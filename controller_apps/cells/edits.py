"""The edits of one node. Each holds the node's lock, reads, records, writes, and reads back.

A cell is claimed in the journal before it is put to sleep, and only if it is then switched on. The claim ends when the
cell is seen switched on under the lock, where no edit of an earlier session can still arrive or be rolled back.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from controller_apps.cells.audit import Cause
from controller_apps.cells.driver import (
    CellAddress,
    CellDriver,
    Failures,
    NodeConnection,
    Readings,
    RefusedError,
    Setting,
)
from controller_apps.cells.journal import Journal
from controller_apps.errors import UnavailableError

MISSING = "the node has no such cell"
LOCKED_BY_OTHERS = "somebody else has switched it off"
PAUSED = "sleeping is paused"
ONLY_AS_A_WHOLE = "its node restarts on every edit, so its cells sleep only all together"
_LOST = "the node accepted the edit, but does not hold it"


@dataclass
class SleepOutcome:
    """`unconfirmed` cells are switched off, but their state does not show them off the air."""

    draining: set[str] = field(default_factory=set)
    unconfirmed: set[str] = field(default_factory=set)
    failures: Failures = field(default_factory=dict)


@dataclass(frozen=True)
class NodeEditor:
    """Its methods raise `NodeError`."""

    driver: CellDriver
    node: str
    connection: NodeConnection
    journal: Journal
    cause: Cause

    def put_to_sleep(self, stations: Collection[str], drain: bool) -> SleepOutcome:
        """Switch cells off; with `drain`, only begin to, where the node can."""
        with self.connection.locked(for_waking=False):
            cells, failures = self._free_to_sleep(stations)
            if not cells:
                return SleepOutcome(failures=failures)
            setting: Setting = "draining" if drain and self.driver.nodes[self.node].can_drain else "asleep"
            while True:
                if obstacle := self._claim(cells, setting):
                    return SleepOutcome(failures=failures | {cell.station: obstacle for cell in cells})
                after, refusal = self._write(cells, setting)
                if not (refusal and refusal.objects_to_value and setting == "draining"):
                    break
                setting = "asleep"
            outcome = self._record_sleep(cells, setting, after, _why_not(refusal))
        outcome.failures |= failures
        return outcome

    def switch_on(self, stations: Collection[str]) -> Failures:
        """Switch on those of the cells that are claimed. A wake that another manager may undo keeps its claim."""
        with self.connection.locked(for_waking=True) as is_final:
            ours = self.journal.claims(stations)
            before = self.connection.read(ours.values())
            off = [cell for name, cell in ours.items() if name in before and before[name].setting != "awake"]
            self.journal.note(self.cause, "write", {cell.station: self.driver.describe(cell, "awake") for cell in off})
            failures = self._write_awake(off)
            woken = {cell.station for cell in off} - failures.keys()
            if is_final:
                found_on = ours.keys() - woken - failures.keys()
                self.journal.release(
                    found_on, self.cause, "released", "it was switched on already, or no longer exists"
                )
                self.journal.release(woken, self.cause, "awake")
            else:
                self.journal.note(self.cause, "awake", dict.fromkeys(woken, "past another manager's unfinished edit"))
        return failures

    def _free_to_sleep(self, stations: Collection[str]) -> tuple[list[CellAddress], Failures]:
        """The cells that need an edit, and why others may not have one."""
        facts = self.driver.nodes[self.node]
        found = self.connection.read(facts.cells)
        ours = self.journal.claims(stations)
        others_awake = any(cell.setting == "awake" for name, cell in found.items() if name not in stations)
        cells = []
        failures = Failures()
        for cell in (cell for cell in facts.cells if cell.station in stations):
            name = cell.station
            if ours.get(name, cell) != cell:
                failures[name] = "it is asleep by another control; restore it first"
            elif name not in found:
                failures[name] = MISSING
            elif found[name].setting != "awake" and name not in ours:
                failures[name] = LOCKED_BY_OTHERS
            elif facts.whole and others_awake:
                failures[name] = ONLY_AS_A_WHOLE
            elif found[name].setting != "asleep":
                cells.append(cell)
        return cells, failures

    def _claim(self, cells: list[CellAddress], setting: Setting) -> str | None:
        """What stands in the way, if anything."""
        writes = {cell: self.driver.describe(cell, setting) for cell in cells}
        try:
            return None if self.journal.claim(writes, self.cause) else PAUSED
        except UnavailableError as error:
            return f"its sleep cannot be recorded: {error}"

    def _record_sleep(self, cells: list[CellAddress], sent: Setting, after: Readings, why_not: str) -> SleepOutcome:
        def now(setting: Setting) -> set[str]:
            return {name for name, reading in after.items() if reading.setting == setting}

        draining = now("draining") if sent == "draining" else set()
        off_air = {name for name in now("asleep") if after[name].on_air is False}
        unconfirmed = now("asleep") - off_air
        self.journal.release(now("awake"), self.cause, "failed", why_not)
        self.journal.note(self.cause, "asleep", dict.fromkeys(off_air, ""))
        self.journal.note(self.cause, "unconfirmed", dict.fromkeys(unconfirmed, "not yet seen off the air"))
        failed = {cell.station for cell in cells} - draining - now("asleep")
        return SleepOutcome(draining, unconfirmed, dict.fromkeys(failed, why_not))

    def _write_awake(self, cells: list[CellAddress]) -> Failures:
        if not cells:
            return {}
        after, refusal = self._write(cells, "awake")
        left = [cell for cell in cells if cell.station not in after or after[cell.station].setting != "awake"]
        if refusal and len(cells) > 1:  # one cell that the node objects to must not keep the others asleep
            return {name: why for cell in left for name, why in self._write_awake([cell]).items()}
        return {cell.station: _why_not(refusal) for cell in left}

    def _write(self, cells: list[CellAddress], setting: Setting) -> tuple[Readings, RefusedError | None]:
        try:
            return self.connection.write(cells, setting), None
        except RefusedError as error:
            return self.connection.read(cells), error


def _why_not(refusal: RefusedError | None) -> str:
    return f"the node {refusal}" if refusal else _LOST
