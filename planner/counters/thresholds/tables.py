"""What each state of each sector would have saved and broken in each interval of a history."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.counters.limits import CellLimits
from planner.counters.network import CellNetwork
from planner.counters.search import MOST_FREE_CELLS
from planner.counters.thresholds.kernel import Array
from planner.counters.thresholds.rule import RuleKind
from planner.formats.counters_scenario import CountersScenario

_SPEED_MARGIN = 0.1  # a rule that reacts to load stays near the limit for hours, where the curves' error decides
_BLOCK_VALUES = 1_000_000  # sectors x intervals x states in one block of tables, which bounds the memory


@dataclass(frozen=True)
class SleepGroup:
    """One sector's cells that the vendor's feature can be set on, by their index in the scenario."""

    sector: int
    covering: int
    free: tuple[int, ...]  # in the order in which they sleep
    members: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StateTables:
    """For groups with the same number of free cells: `[group, interval, state]`, and `sleep_load` also by free cell."""

    groups: list[SleepGroup]
    sleep_load: Array
    wake_load: Array
    saved_w: Array
    broken: Array


@dataclass(frozen=True, eq=False)
class RuleProblem:
    """A network, its history with all cells awake, and the cells that a rule of this kind can be set on."""

    scenario: CountersScenario
    kind: RuleKind
    wall_s: Ints
    interval_s: float
    demand_mbps: Floats  # intervals by cells
    settable: Bools
    keep_awake: Bools

    @cached_property
    def network(self) -> CellNetwork:
        """The scenario as arrays."""
        return CellNetwork(self.scenario)

    @cached_property
    def groups(self) -> dict[int, SleepGroup]:
        """By sector. One with no covering cell, or no cell that may sleep, has none."""
        network = self.network
        members: dict[int, list[int]] = defaultdict(list)
        for j in np.flatnonzero(self.settable & network.is_known).tolist():
            members[int(network.sectors.of_station[j])].append(j)
        groups = {}
        for sector, cells in members.items():
            fixed = [j for j in cells if network.must_stay_on[j]]
            free = sorted((j for j in cells if network.rank[j] >= 0 and not self.keep_awake[j]), key=network.rank.item)
            if fixed and free:
                covering = min(fixed, key=network.center_mhz.item)
                groups[sector] = SleepGroup(sector, covering, tuple(free[:MOST_FREE_CELLS]), tuple(cells))
        return groups

    def tables(self, groups: Mapping[int, SleepGroup] | None = None) -> Iterator[StateTables]:
        """Block by block. Handovers between blocks are left out, so a replay is scored on the whole network again."""
        by_size: dict[int, list[SleepGroup]] = defaultdict(list)
        for group in (self.groups if groups is None else groups).values():
            by_size[len(group.free)].append(group)
        for size, alike in by_size.items():
            step = max(1, _BLOCK_VALUES // (len(self.wall_s) << size))
            for first in range(0, len(alike), step):
                yield self._tables(alike[first : first + step])

    def _tables(self, groups: list[SleepGroup]) -> StateTables:
        cells = np.flatnonzero(np.isin(self.network.sectors.of_station, [group.sector for group in groups]))
        part = CellNetwork(self.scenario, [self.scenario.stations[j] for j in cells])
        demand_mbps = self.demand_mbps[:, cells]
        limits = CellLimits.of(part, demand_mbps).with_speed_margin(_SPEED_MARGIN)
        free = np.searchsorted(cells, [group.free for group in groups])
        covering = np.searchsorted(cells, [group.covering for group in groups])
        sector = part.sectors.of_station[covering]
        width_mhz = np.array([channel.bandwidth_mhz for channel in self.scenario.channels])[part.carrier]
        blocks = width_mhz * self.settable[cells] * part.is_known

        shape = len(groups), len(demand_mbps), 2 ** free.shape[1]
        sleep_load = np.empty((*shape, free.shape[1]), np.float32)
        wake_load, saved_w = np.empty((2, *shape), np.float32)
        broken = np.empty(shape, bool)
        for state in range(shape[2]):
            awake = np.ones(part.size, bool)
            awake[free] = (state >> np.arange(free.shape[1])) & 1 == 0
            result = part.evaluate(awake, demand_mbps)
            percent = 100 * np.minimum(result.load, 1)
            if self.kind == "group":
                together = part.by_sector(percent * blocks)[:, sector] / part.by_sector(blocks * awake)[sector]
                wake_load[:, :, state] = together.T
                sleep_load[:, :, state] = together.T[..., None]
            else:
                wake_load[:, :, state] = percent[:, covering].T
                sleep_load[:, :, state] = percent[:, free].swapaxes(0, 1)
            saved_w[:, :, state] = part.by_sector(limits.before.station_w - result.station_w)[:, sector].T
            broken[:, :, state] = limits.broken(result)[:, sector].T
        return StateTables(groups, sleep_load, wake_load, saved_w, broken)
