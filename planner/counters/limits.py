"""What a state must keep, judged against the same demand with every cell awake that is in service."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.arrays import Bools, Floats
from planner.counters.network import CellNetwork, CellState, spread
from planner.errors import quoted
from planner.radio.fault import Fault

_LOAD_SLACK = 0.01  # a cell that is over the limit with all awake may take this much more
_SLOW_SECTOR_KEEPS = 0.95  # a sector that is under the floor with all awake keeps this share of its speed
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CellLimits:
    """By cell or by sector, for one demand or for a row of them."""

    network: CellNetwork
    before: CellState
    most_load: Floats
    least_mbps: Floats

    @classmethod
    def of(
        cls,
        network: CellNetwork,
        demand_mbps: Floats,
        max_load: Floats | float | None = None,
        down: Bools | None = None,
    ) -> Self:
        """`max_load` replaces the scenario's."""
        settings = network.settings
        before = network.evaluate(np.ones(network.size, bool) if down is None else ~down, demand_mbps)
        floor_mbps = np.minimum(settings.min_speed_mbps, _SLOW_SECTOR_KEEPS * before.sector_mbps)
        least_mbps = np.maximum(floor_mbps, (1 - settings.max_speed_loss) * before.sector_mbps)
        most_load = np.maximum(settings.max_load if max_load is None else max_load, before.load + _LOAD_SLACK)
        return cls(network, before, most_load, least_mbps)

    def with_speed_margin(self, share: float) -> Self:
        """Each sector must keep this share more than its least speed, or half of what it may lose if that is less."""
        halfway_mbps = (self.least_mbps + self.before.sector_mbps) / 2
        return replace(self, least_mbps=np.minimum((1 + share) * self.least_mbps, halfway_mbps))

    def too_busy(self, state: CellState) -> Bools:
        """By cell."""
        return (state.load > self.most_load + _ROUNDING) | (state.overload > self.before.overload + _ROUNDING)

    def too_slow(self, state: CellState) -> Bools:
        """By sector."""
        return state.sector_mbps < self.least_mbps - _ROUNDING

    def uncovered(self, state: CellState) -> Bools:
        """By cell: it sleeps with nobody to take its traffic, or while its sector's coverage layer is out."""
        network, in_service = self.network, self.before.awake
        lacks_coverage = network.by_sector(network.must_stay_on & ~in_service) > 0
        return (state.stranded & ~self.before.stranded) | (
            ~state.awake & in_service & lacks_coverage[network.sectors.of_station]
        )

    def cut_off(self, state: CellState) -> Bools:
        """By cell: it is awake, but all its anchors sleep, or the cell that it shares its spectrum with does."""
        anchors, partner, in_service = self.network.anchors, self.network.partner, self.before.awake
        lost_anchor = (spread(anchors, state.awake) == 0) & (spread(anchors, in_service) > 0)
        return np.asarray(state.awake & (lost_anchor | (~state.awake[..., partner] & in_service[partner])))

    def broken(self, state: CellState) -> Bools:
        """By sector, whether it breaks any limit."""
        by_cell = self.too_busy(state) | self.uncovered(state) | self.cut_off(state)
        return (self.network.by_sector(by_cell) > 0) | self.too_slow(state)

    def faults(self, state: CellState, verb: str = "is") -> Iterator[Fault]:
        """The limits that one state breaks. For a state that is only tried, the `verb` is "would be"."""
        ids, sectors = self.network.ids, self.network.sectors.names
        for j in np.flatnonzero(self.uncovered(state)):
            yield Fault("coverage", ids[j], 1.0, 0.0, f"{quoted(ids[j])} {verb} without a cell that covers for it")
        for j in np.flatnonzero(self.cut_off(state)):
            sentence = f"{quoted(ids[j])} {verb} without its anchor, or the cell that it shares its spectrum with"
            yield Fault("anchor", ids[j], 0.0, 1.0, sentence)
        for j in np.flatnonzero(self.too_busy(state)):
            load, most = float(state.load[j]), float(self.most_load[j])
            yield Fault("load", ids[j], load, most, f"the load of {quoted(ids[j])} {verb} {load:.2f}, above {most:.2f}")
        for k in np.flatnonzero(self.too_slow(state)):
            mbps, least = float(state.sector_mbps[k]), float(self.least_mbps[k])
            sentence = f"users' speed in sector {quoted(sectors[k])} {verb} {mbps:.1f} Mbit/s, below {least:.1f}"
            yield Fault("speed", sectors[k], mbps, least, sentence)

    def breach(self, state: CellState) -> str | None:
        """The first fault's sentence."""
        return next((fault.sentence for fault in self.faults(state)), None)
