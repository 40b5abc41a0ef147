"""A counters scenario as arrays, and what a set of awake cells costs and gives under a load.

The last axis of every array is that of the cells or sectors. An axis before it stands for many hours or states.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from planner.arrays import Bools, Floats, Ints
from planner.counters.curves import LoadCurves, SpeedCurves
from planner.formats.counters_scenario import LEAST_MBPS, CountersScenario, CountersStation, Curves
from planner.formats.radio_scenario import Unit
from planner.formats.sectors import Sectors

_NOTHING = 1e-12


@dataclass(frozen=True, eq=False)
class CellState:
    """The network with some cells awake, under one demand."""

    awake: Bools
    offered_mbps: Floats
    load: Floats  # above 1 where the curve asks for more blocks than there are
    overload: Floats  # what is offered over what can be carried; at least 1
    stranded: Bools  # asleep, with no awake cell to take its traffic
    station_w: Floats  # with an equal part of each of its shared units
    station_mbps: Floats  # the speed of the users that a cell serves
    sector_volume_mbps: Floats
    sector_mbps: Floats  # the mean speed of the users that a sector has with all awake; 0 where it has none
    unserved_mbps: Floats  # one figure for each state

    @property
    def power_w(self) -> float:
        """Summed over all states."""
        return float(self.station_w.sum())

    @property
    def carried_mbps(self) -> Floats:
        """By cell."""
        return self.offered_mbps / self.overload

    @property
    def shown_load(self) -> Floats:
        """Above 1 only where traffic is lost."""
        return np.minimum(self.load, self.overload)

    @property
    def speed_mbps(self) -> float:
        """Volume over time spent sending, over all states."""
        seconds = self.sector_volume_mbps / np.maximum(self.sector_mbps, LEAST_MBPS)
        return float(self.sector_volume_mbps.sum() / max(seconds.sum(), _NOTHING))


class CellNetwork:
    """Built from a scenario's stations, or from some whole sectors of them. Ties to the others are then left out."""

    def __init__(self, scenario: CountersScenario, stations: Sequence[CountersStation] | None = None) -> None:
        stations = scenario.stations if stations is None else stations
        self.ids = tuple(station.id for station in stations)
        self.index = {name: j for j, name in enumerate(self.ids)}
        self.size = len(stations)
        self.sectors = Sectors.of(stations)
        self.settings = scenario.radio

        curves = [station.curves or _without_counters() for station in stations]
        self.is_known = np.array([station.curves is not None for station in stations])
        efficiency = _column(stations, "efficiency")
        capacity_mbps = efficiency * _column(curves, "capacity_mbps")
        self.loads = LoadCurves(capacity_mbps, _column(curves, "base_load"), _column(curves, "bend"))
        self.speeds = SpeedCurves(efficiency * _column(curves, "idle_speed_mbps"), _column(curves, "speed_decay"))
        self.aggregated_share = _column(curves, "aggregated_share")
        self.moved_cost = _column(curves, "moved_cost")
        self.bends_up_to_mbps = np.nan_to_num(_column(curves, "bends_up_to_mbps"), nan=np.inf)
        self.most_mbps = np.maximum(self.loads.capacity_mbps, _column(curves, "most_carried_mbps"))

        self.idle_w = _column(stations, "idle_w")
        self.load_w = _column(stations, "load_w")
        self.sleep_w = _column(stations, "sleep_w")
        units = [unit for unit in scenario.units if not self.index.keys().isdisjoint(unit.stations)]
        self.units = self._members(unit.stations for unit in units)
        self.unit_idle_w, self.unit_sleep_w = self._unit_parts_w(units)

        carriers = {channel.id: h for h, channel in enumerate(scenario.channels)}
        self.carrier = np.array([carriers[station.carrier] for station in stations])
        self.center_mhz = _column(scenario.channels, "center_mhz")[self.carrier]
        self.in_sector = csr_array((np.ones(self.size), (self.sectors.of_station, np.arange(self.size))))
        self.takers = self._takers(stations, _column(scenario.channels, "handset_share")[self.carrier])
        self.anchors = self._members(station.anchors for station in stations)
        partners = scenario.spectrum_partners()
        self.partner = np.array([self.index.get(partners.get(name, name), j) for j, name in enumerate(self.ids)])
        self.must_stay_on = np.array([station.must_stay_on for station in stations])

    def evaluate(self, awake: Bools, demand_mbps: Floats) -> CellState:
        """Each sleeping cell's traffic goes to its awake takers, by their weights."""
        is_on = awake.astype(float)
        reach = spread(self.takers, is_on)
        stranded = ~awake & (reach == 0)
        per_weight = (1 - is_on) / np.maximum(reach, _NOTHING) * ~stranded
        own_mbps = demand_mbps * is_on
        moved_mbps = spread(self._givers, demand_mbps * per_weight) * is_on
        offered_mbps = own_mbps + moved_mbps
        around_mbps = np.maximum(own_mbps, np.minimum(offered_mbps, self.bends_up_to_mbps))
        load = self.loads.at(own_mbps + self.moved_cost * moved_mbps, around_mbps) * is_on
        # Whatever its curve says, a cell can carry its own traffic, and as much as it was ever seen to carry.
        overload = np.maximum(offered_mbps / np.maximum(self.most_mbps, own_mbps), 1)

        kept = 1 - self.aggregated_share * self.others_asleep(awake)
        station_mbps = self.speeds.at(load, kept, self.loads.at(around_mbps))
        seconds_per_mbit = is_on / station_mbps
        seconds_per_mbit += spread(self.takers, seconds_per_mbit) * per_weight + stranded / LEAST_MBPS
        counted_mbps = np.broadcast_to(demand_mbps * self.is_known, load.shape)
        volume_mbps = self.by_sector(counted_mbps)
        sector_mbps = volume_mbps / np.maximum(self.by_sector(counted_mbps * seconds_per_mbit), _NOTHING)

        unit_w = np.where(spread(self.units, is_on) > 0, self.unit_idle_w, self.unit_sleep_w)
        station_w = np.where(awake, self.idle_w + self.load_w * np.minimum(load, 1), self.sleep_w)
        return CellState(
            awake=awake,
            offered_mbps=offered_mbps,
            load=load,
            overload=overload,
            stranded=stranded,
            station_w=station_w + spread(self._units_of, unit_w),
            station_mbps=station_mbps,
            sector_volume_mbps=volume_mbps,
            sector_mbps=sector_mbps,
            unserved_mbps=(offered_mbps - offered_mbps / overload + demand_mbps * stranded).sum(axis=-1),
        )

    def shares(self, awake: Bools) -> csr_array:
        """`[cell, station]`: the share of the cell's traffic that goes to the station."""
        reach = self.takers @ awake.astype(float)
        moved = diags_array(~awake / np.maximum(reach, _NOTHING)) @ self.takers @ diags_array(awake.astype(float))
        shares = csr_array(moved + diags_array(awake.astype(float)))
        shares.eliminate_zeros()
        return shares

    def by_sector(self, values: NDArray[Any]) -> Floats:
        """The sum over each sector's cells."""
        return spread(self.in_sector, values)

    def others_asleep(self, awake: Bools) -> Floats:
        """For each cell, the share of its sector's other capacity that sleeps."""
        asleep_mbps = self.by_sector(self._capacity_mbps * ~awake)[..., self.sectors.of_station]
        return np.asarray(np.minimum(asleep_mbps / self._others_mbps, 1))

    def with_ties_kept(self, awake: Bools) -> Bools:
        """This state with what it needs woken: a cell with no awake taker, a spectrum partner, a 5G cell's anchors."""
        while True:
            is_on = awake.astype(float)
            needed = (self.takers @ is_on == 0) | awake[self.partner]
            needed |= self.anchors.T @ (awake & (self.anchors @ is_on == 0)) > 0
            if not (needed & ~awake).any():
                return awake
            awake = awake | needed

    @cached_property
    def sleep_saves_w(self) -> Floats:
        """What each cell's sleep saves at no load, with its part of the units that can then sleep."""
        can_sleep = self.units @ self.must_stay_on.astype(float) == 0
        unit_w = self._units_of @ ((self.unit_idle_w - self.unit_sleep_w) * can_sleep)
        return np.asarray((self.idle_w - self.sleep_w + unit_w) * ~self.must_stay_on)

    @cached_property
    def rank(self) -> Ints:
        """Each cell's place in the order in which its sector's cells sleep, highest band first; -1 if it stays on."""
        free = np.flatnonzero(~self.must_stay_on)
        sector = self.sectors.of_station
        free = free[np.lexsort((-free, -self.center_mhz[free], sector[free]))]
        rank = np.full(self.size, -1)
        rank[free] = np.arange(len(free)) - np.searchsorted(sector[free], sector[free])
        return rank

    @cached_property
    def _givers(self) -> csr_array:
        return csr_array(self.takers.T)

    @cached_property
    def _units_of(self) -> csr_array:
        return csr_array(self.units.T)

    @cached_property
    def _capacity_mbps(self) -> Floats:
        return np.where(self.is_known, self.loads.capacity_mbps, 0.0)

    @cached_property
    def _others_mbps(self) -> Floats:
        whole_mbps = self.by_sector(self._capacity_mbps)[self.sectors.of_station]
        return np.asarray(np.maximum(whole_mbps - self._capacity_mbps, _NOTHING))

    def _members(self, groups: Iterable[Iterable[str]]) -> csr_array:
        rows = [[self.index[name] for name in names if name in self.index] for names in groups]
        columns = np.array([j for row in rows for j in row], np.int64)
        return csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, rows)])), (len(rows), self.size))

    def _unit_parts_w(self, units: Sequence[Unit]) -> tuple[Floats, Floats]:
        """What each of a unit's stations is charged, awake and asleep."""
        sizes = np.array([len(unit.stations) for unit in units], float)
        return _column(units, "idle_w") / sizes, _column(units, "sleep_w") / sizes

    def _takers(self, stations: Sequence[CountersStation], handset_share: Floats) -> csr_array:
        """`[cell, other]`: the weight of the other cell among those that take its traffic."""
        mates = (self.in_sector.T @ self.in_sector).tolil().rows
        by_capacity = (self._capacity_mbps * handset_share).tolist()
        rows, columns, weights = [], [], []
        for i, station in enumerate(stations):
            counted = {self.index[name]: count for name, count in station.handovers.items() if name in self.index}
            for j, weight in (counted or {j: by_capacity[j] for j in mates[i]}).items():
                is_allowed = station.neighbors is None or self.ids[j] in station.neighbors
                if j != i and is_allowed and self.is_known[j]:
                    rows.append(i)
                    columns.append(j)
                    weights.append(weight)
        return csr_array((np.array(weights, float), (rows, columns)), (self.size, self.size))


def spread(matrix: csr_array, values: NDArray[Any]) -> Floats:
    """The matrix times each row of the values."""
    return np.asarray((matrix @ values.T).T)


def _column(records: Sequence[object], key: str) -> Floats:
    return np.array([getattr(record, key) for record in records], float)


def _without_counters() -> Curves:
    """Such a cell's traffic adds no load, and its users count in no mean."""
    return Curves(capacity_mbps=1e6, idle_speed_mbps=LEAST_MBPS)
