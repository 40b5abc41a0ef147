"""A scenario as arrays. Cell `i` is the area of station `i`; an arc lets one station carry one cell."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import ASLEEP as ASLEEP
from planner.arrays import Bools, Floats, Ints
from planner.consolidation.model.reach import conflict_matrix, server_matrix
from planner.errors import InputError
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.limits import MAX_PROBLEM_ENTRIES


@dataclass(frozen=True, eq=False)
class Problem:
    """What the algorithms see. `dataclasses.replace` makes a cheap variant; the arrays are shared, so never write."""

    station_ids: tuple[str, ...]
    channel_ids: tuple[str, ...]
    slice_ids: tuple[str, ...]
    demand_mbps: Floats  # cells by slices
    priority: Ints  # by slice
    guaranteed_mbps: Floats  # by slice
    idle_w: Floats
    sleep_w: Floats
    allowed: Bools  # stations by channels
    capacity_mbps: Floats  # stations by channels
    w_per_mbps: Floats  # stations by channels
    must_stay_on: Bools
    needs_cover: Bools  # cells that need an awake station in reach, even with no load
    arc_cell: Ints  # arcs are sorted by cell, then by station
    arc_station: Ints
    migration_w_per_mbps: Floats  # by arc
    conflicts: csr_array  # boolean and symmetric
    previous_channel: Ints | None = None  # by station: the state that a replan starts from
    previous_flow_mbps: Floats | None = None  # by arc
    awake_price_w: Floats | float = 0.0  # by station: added to the objective but not to the power; may be negative

    @classmethod
    def from_scenario(cls, scenario: Scenario) -> Self:
        """The arrays of a scenario, in its own order of stations, channels and slices."""
        _check_size(scenario)
        stations = scenario.stations
        servers = server_matrix(scenario)
        servers.sort_indices()
        arc_cell = np.repeat(np.arange(len(stations)), np.diff(servers.indptr))
        arc_station = servers.indices.astype(np.int64)
        allowed, capacity_mbps, w_per_mbps = _channel_tables(scenario)
        demand = [[station.demand_mbps.get(item.id, 0.0) for item in scenario.slices] for station in stations]
        problem = cls(
            station_ids=tuple(station.id for station in stations),
            channel_ids=tuple(channel.id for channel in scenario.channels),
            slice_ids=tuple(item.id for item in scenario.slices),
            demand_mbps=np.array(demand, float),
            priority=np.array([item.priority for item in scenario.slices], np.int64),
            guaranteed_mbps=np.array([item.guaranteed_mbps for item in scenario.slices], float),
            idle_w=np.array([station.idle_w for station in stations], float),
            sleep_w=np.array([station.sleep_w for station in stations], float),
            allowed=allowed,
            capacity_mbps=capacity_mbps,
            w_per_mbps=w_per_mbps,
            must_stay_on=np.array([station.must_stay_on for station in stations]),
            needs_cover=np.full(len(stations), scenario.keep_coverage),
            arc_cell=arc_cell,
            arc_station=arc_station,
            migration_w_per_mbps=np.zeros(len(arc_cell)),
            conflicts=conflict_matrix(scenario),
        )
        extras = [(cell.id, *extra) for cell in stations for extra in cell.migration_w_per_mbps.items()]
        return replace(problem, migration_w_per_mbps=problem.by_arc(extras))

    @property
    def size(self) -> int:
        """The number of stations."""
        return len(self.idle_w)

    @property
    def load_mbps(self) -> Floats:
        """Each cell's demand, summed over the slices."""
        return np.asarray(self.demand_mbps.sum(axis=1))

    @property
    def has_radio(self) -> Bools:
        """The stations that have a channel to wake on."""
        return np.asarray(self.allowed.any(axis=1))

    @property
    def arc_start(self) -> Ints:
        """Cell `i`'s arcs are `arc_start[i]` up to `arc_start[i + 1]`."""
        return np.searchsorted(self.arc_cell, np.arange(self.size + 1))

    def restricted(self, on: Bools | None = None, off: Bools | None = None) -> Self:
        """The problem in which the stations `on` must also stay awake, and those `off` may not wake."""
        return replace(
            self,
            must_stay_on=self.must_stay_on if on is None else self.must_stay_on | on,
            allowed=self.allowed if off is None else self.allowed & ~off[:, None],
        )

    def after(self, plan: Plan) -> Self:
        """The problem as a replan of `plan`. Stations that the plan lacks, or whose channel is gone, were asleep."""
        awake = plan.awake()
        index = {name: h for h, name in enumerate(self.channel_ids)}
        channel = np.array([index.get(awake.get(name, ""), ASLEEP) for name in self.station_ids], np.int64)
        flow_mbps = self.by_arc([(item.cell, item.station, item.mbps) for item in plan.allocations])
        return replace(self, previous_channel=channel, previous_flow_mbps=flow_mbps)

    def by_arc(self, entries: list[tuple[str, str, float]]) -> Floats:
        """Entries `(cell, station, value)` summed for each arc. Those that name no arc are left out."""
        if not entries:
            return np.zeros(len(self.arc_cell))
        index = {name: i for i, name in enumerate(self.station_ids)}
        known = [(index[i] * self.size + index[j], value) for i, j, value in entries if i in index and j in index]
        wanted, values = np.array(known, float).reshape(-1, 2).T
        keys = self.arc_cell * self.size + self.arc_station
        arc = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return sum_by(arc, values * (keys[arc] == wanted), len(keys))

    def on_channel(self, table: Floats, channel: Ints) -> Floats:
        """Each station's entry in a table of stations by channels; 0 where it sleeps."""
        return np.where(channel != ASLEEP, table[np.arange(self.size), channel], 0.0)

    def in_reach_of(self, stations: Bools) -> Bools:
        """The cells that one of these stations may carry."""
        return np.bincount(self.arc_cell[stations[self.arc_station]], minlength=self.size) > 0

    def uncovered(self, channel: Ints) -> Bools:
        """The cells that need an awake station in reach, and have none."""
        return self.needs_cover & ~self.in_reach_of(channel != ASLEEP)

    def power_w(self, channel: Ints, flow_mbps: Floats) -> float:
        """The power of these channels and this flow on the arcs: equation (2.2), with sleep and migration power."""
        rate = self.on_channel(self.w_per_mbps, channel)[self.arc_station] + self.migration_w_per_mbps
        return float(np.where(channel != ASLEEP, self.idle_w, self.sleep_w).sum() + (rate * flow_mbps).sum())


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values for each index below `size`."""
    return np.bincount(index, values, size).astype(float, copy=False)


def incidence(index: Ints, size: int) -> csr_array:
    """The matrix that does what `sum_by` does."""
    return csr_array((np.ones(len(index)), (index, np.arange(len(index)))), (size, len(index)))


def _check_size(scenario: Scenario) -> None:
    for name, width in (("channels", len(scenario.channels)), ("slices", len(scenario.slices))):
        if len(scenario.stations) * width > MAX_PROBLEM_ENTRIES:
            raise InputError(f"stations times {name} is over the limit of {MAX_PROBLEM_ENTRIES:,}", name)


def _channel_tables(scenario: Scenario) -> tuple[Bools, Floats, Floats]:
    size, channels = len(scenario.stations), scenario.channels
    index = {channel.id: h for h, channel in enumerate(channels)}
    allowed = np.ones((size, len(channels)), bool)
    capacity_mbps = np.tile([float(channel.capacity_mbps) for channel in channels], (size, 1))
    w_per_mbps = np.tile([float(channel.w_per_mbps) for channel in channels], (size, 1))
    for j, station in enumerate(scenario.stations):
        if station.channels is not None:
            allowed[j] = False
            allowed[j, [index[name] for name in station.channels]] = True
        for name in station.overrides:
            h = index[name]
            capacity_mbps[j, h], w_per_mbps[j, h] = station.terms(channels[h])
    return allowed, capacity_mbps, w_per_mbps
