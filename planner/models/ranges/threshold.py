"""The threshold rule on the range model: a station sleeps under one load, and wakes when a neighbour passes another.

It keeps coverage, hands load to the emptiest neighbours, never starts a sleep that would be undone at once, and wakes
only the stations whose load no neighbour can take within the wake threshold.
"""

import numpy as np

from planner.arrays import Floats, Ints
from planner.consolidation.model.problem import ASLEEP, Problem
from planner.models.records import Request, Thresholds


def threshold_interval(problem: Problem, request: Request, thresholds: Thresholds) -> Ints:
    """The next interval's channels. The request's load is each cell's in the last one."""
    assert request.start is not None
    loads = _Loads(problem, request, request.start, thresholds.wake_above)
    for station in np.flatnonzero(request.keep_awake).tolist():
        loads.wake(station)
    for cell in np.argsort(request.load_mbps, kind="stable").tolist():
        loads.settle(cell)
    may_sleep = (request.start != ASLEEP) & ~request.keep_awake & ~problem.must_stay_on
    for station in sorted(np.flatnonzero(may_sleep).tolist(), key=loads.use):
        if loads.use(station) < thresholds.sleep_below[station]:
            loads.try_to_sleep(station)
    return np.array(loads.channel)


class _Loads:
    """Who carries what, as the rule sees it. An awake station carries its own cell first."""

    def __init__(self, problem: Problem, request: Request, channel: Ints, wake_above: Floats) -> None:
        load_mbps = request.load_mbps
        self._problem = problem
        self._held_asleep = request.keep_asleep
        self._wake_above: list[float] = wake_above.tolist()
        self._servers = _grouped(problem.arc_cell, problem.arc_station, problem.size)
        self._reaches = _grouped(problem.arc_station, problem.arc_cell, problem.size)
        capacity_mbps = problem.on_channel(problem.capacity_mbps, channel)
        own_mbps = np.minimum(load_mbps, capacity_mbps)
        self.channel: list[int] = channel.tolist()
        self._capacity_mbps: list[float] = capacity_mbps.tolist()
        self._used_mbps: list[float] = own_mbps.tolist()
        self._overflow_mbps: list[float] = (load_mbps - own_mbps).tolist()
        self._carried = [{station: mbps} for station, mbps in enumerate(self._used_mbps)]

    def use(self, station: int) -> float:
        """The share of the station's capacity that is taken."""
        return self._used_mbps[station] / self._capacity_mbps[station] if self._capacity_mbps[station] else 0.0

    def settle(self, cell: int) -> None:
        """Place what the cell's own station does not carry. Where that passes the threshold, wake it, or others."""
        mbps = self._overflow_mbps[cell]
        if not mbps or self._hand_over({cell: mbps}):
            return
        for station in (cell, *self._servers[cell]):
            if self.wake(station):
                taken_mbps = min(mbps, self._capacity_mbps[station])
                self._add(station, cell, taken_mbps)
                mbps -= taken_mbps
                if not mbps:
                    return
        if awake := self._awake_servers(cell):
            self._add(min(awake, key=self.use), cell, mbps)

    def try_to_sleep(self, station: int) -> None:
        """Sleep if every cell stays covered and the neighbours can take the load."""
        channel, self.channel[station] = self.channel[station], ASLEEP
        cells = (cell for cell in self._reaches[station] if self._problem.needs_cover[cell])
        covered = all(any(self.channel[j] != ASLEEP for j in self._servers[cell]) for cell in cells)
        if not (covered and self._hand_over(self._carried[station])):
            self.channel[station] = channel

    def _hand_over(self, loads_mbps: dict[int, float]) -> bool:
        """Place all of these cells' loads with no station passing the threshold, or place nothing."""
        moves: list[tuple[int, int, float]] = []
        for cell, mbps in loads_mbps.items():
            for station in sorted(self._awake_servers(cell), key=self.use):
                most_mbps = self._wake_above[station] * self._capacity_mbps[station]
                taken_mbps = min(mbps, most_mbps - self._used_mbps[station])
                if taken_mbps > 0:
                    moves.append((station, cell, taken_mbps))
                    self._add(station, cell, taken_mbps)
                    mbps -= taken_mbps
            if mbps > 1e-9:
                for station, moved, taken_mbps in moves:
                    self._add(station, moved, -taken_mbps)
                return False
        return True

    def wake(self, station: int) -> bool:
        """Wake on the widest channel that no interferer uses."""
        if self.channel[station] != ASLEEP or self._held_asleep[station]:
            return False
        conflicts, capacity_mbps = self._problem.conflicts, self._problem.capacity_mbps[station]
        taken = {self.channel[j] for j in conflicts.indices[conflicts.indptr[station] : conflicts.indptr[station + 1]]}
        free = [h for h in np.flatnonzero(self._problem.allowed[station]).tolist() if h not in taken]
        if free:
            self.channel[station] = max(free, key=lambda h: capacity_mbps[h])
            self._capacity_mbps[station] = float(capacity_mbps[self.channel[station]])
        return bool(free)

    def _awake_servers(self, cell: int) -> list[int]:
        return [station for station in self._servers[cell] if self.channel[station] != ASLEEP]

    def _add(self, station: int, cell: int, mbps: float) -> None:
        self._used_mbps[station] += mbps
        self._carried[station][cell] = self._carried[station].get(cell, 0.0) + mbps


def _grouped(keys: Ints, values: Ints, size: int) -> list[list[int]]:
    order = np.argsort(keys, kind="stable")
    ends, flat = np.searchsorted(keys[order], np.arange(size + 1)).tolist(), values[order].tolist()
    return [flat[ends[key] : ends[key + 1]] for key in range(size)]
