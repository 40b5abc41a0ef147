"""Publishes each period's counters into a folder of performance files, with the faults that files can have."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from datetime import tzinfo
from math import nan
from pathlib import Path

from planner.formats.files import write_atomic
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.performance_file import NodeCounters, file_name, performance_xml

PERIOD_S = 900
BACKLOG_FILES = 20_000
CLOCK_ERROR_S = 7200
_OVERFLOW_MBIT = 2**32 - 1
_DAY_S = 86_400
_FILES_KEPT = 7 * 96


class Reporter:
    """One file a period holds all punctual nodes. A late node's counters follow in files of their own.

    With a `local` zone, the files' times are in that, and have no offset.
    """

    def __init__(self, folder: Path, fleet: Fleet, period_s: int = PERIOD_S) -> None:
        self.local: tzinfo | None = None
        self.backlog_files = BACKLOG_FILES
        self._folder = folder
        self._fleet = fleet
        self._period_s = period_s
        self._waiting: dict[float, dict[str, NodeCounters]] = {}
        self._written: deque[Path] = deque()
        self._backlog: list[Path] = []
        self._count = 0

    def report(self, end_s: float, counters: Mapping[str, NodeCounters]) -> None:
        """Publish this period, and whatever is no longer held back."""
        self._waiting[end_s] = {name: self._as_reported(name, true) for name, true in counters.items()}
        for period_end_s, nodes in list(self._waiting.items()):
            due = {name: nodes.pop(name) for name in list(nodes) if not self._has(name, Fault.LATE_FILES)}
            ahead = {name: due.pop(name) for name in list(due) if self._has(name, Fault.CLOCK_AHEAD)}
            self._publish(period_end_s, due)
            self._publish(period_end_s + CLOCK_ERROR_S, ahead)
            if not nodes or period_end_s < end_s - _DAY_S:
                del self._waiting[period_end_s]
        while len(self._written) > _FILES_KEPT:
            self._written.popleft().unlink(missing_ok=True)
        self._follow_backlog(end_s, {name: true for name, true in counters.items() if self._has(name, Fault.BACKLOG)})

    def _has(self, node: str, fault: Fault) -> bool:
        return fault in self._fleet.nodes[node].faults

    def _as_reported(self, node: str, true: NodeCounters) -> NodeCounters:
        cells = {}
        for station, (mbps, load) in true.cells.items():
            if self._has(node, Fault.ZERO_COUNTERS):
                mbps = load = 0.0
            if self._has(node, Fault.ZERO_VOLUME):
                mbps = 0.0
            if self._has(node, Fault.NO_VOLUME):
                mbps = nan
            if Fault.OVERFLOW in self._fleet.nodes[node].cells[station].faults:
                mbps = _OVERFLOW_MBIT / self._period_s
            cells[station] = mbps, load
        return replace(true, cells=cells)

    def _publish(self, end_s: float, nodes: Mapping[str, NodeCounters]) -> None:
        if nodes:
            self._written.append(path := self._new_path(end_s))
            write_atomic(path, performance_xml(end_s, self._period_s, nodes, self.local))

    def _follow_backlog(self, end_s: float, nodes: Mapping[str, NodeCounters]) -> None:
        """The old files come after the period's own, and go when the fault ends."""
        if not nodes:
            while self._backlog:
                self._backlog.pop().unlink(missing_ok=True)
        elif not self._backlog:
            one_node = dict([next(iter(nodes.items()))])
            for age in range(self.backlog_files):
                old_s = end_s - _DAY_S - age * self._period_s
                self._backlog.append(path := self._new_path(old_s))
                path.write_text(performance_xml(old_s, self._period_s, one_node, self.local))

    def _new_path(self, end_s: float) -> Path:
        self._count += 1
        return self._folder / file_name(end_s, self._period_s, f"simulator-{self._count}")
