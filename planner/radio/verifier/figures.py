"""From what the verifier found at each station to the figures of the whole network. This needs no signals."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors

# A row for each station. A point counts for the first cell that has traffic there.
FINDING = np.dtype(
    [(key, "f8") for key in ("load", "offered_mbps", "slow_mbps", "sending_s", "covered_points", "lost_points")]
)
Findings = np.typing.NDArray[np.void]


@dataclass(frozen=True)
class VerifiedFigures:
    """`unserved` and `slow` are shares of the demand, and `coverage_lost` of the covered points."""

    power_w: float
    unserved: float
    coverage_lost: float
    slow: float
    load: Floats
    carried_mbps: Floats
    speed_mbps: float
    sector_mbps: Floats  # by sector; 0 without traffic


class Accounts:
    """Adds up the findings of one scenario."""

    def __init__(self, scenario: RadioScenario) -> None:
        stations = scenario.stations
        index = {station.id: i for i, station in enumerate(stations)}
        self.sectors = Sectors.of(stations)
        self._watts = np.array([(station.idle_w, station.load_w, station.sleep_w) for station in stations]).T
        pairs = np.array([(u, index[name]) for u, unit in enumerate(scenario.units) for name in unit.stations], int)
        shape = len(scenario.units), len(stations)
        self._units = csr_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), shape=shape)
        self._unit_watts = np.array([(unit.idle_w, unit.sleep_w) for unit in scenario.units]).reshape(-1, 2).T

    def figures(self, awake: Bools, demand_mbps: Floats, found: Findings) -> VerifiedFigures:
        """`demand_mbps` is by cell."""
        load, sending_s, sector = found["load"], found["sending_s"], self.sectors.of_station
        carried_mbps = found["offered_mbps"] / np.maximum(load, 1)
        total_mbps = max(demand_mbps.sum(), 1e-9)
        return VerifiedFigures(
            power_w=self._power_w(awake, load),
            unserved=max(demand_mbps.sum() - carried_mbps.sum(), 0) / total_mbps,
            coverage_lost=float(found["lost_points"].sum() / max(found["covered_points"].sum(), 1)),
            slow=found["slow_mbps"].sum() / total_mbps,
            load=load,
            carried_mbps=carried_mbps,
            speed_mbps=float(demand_mbps.sum() / max(sending_s.sum(), 1e-300)),
            sector_mbps=np.bincount(sector, demand_mbps) / np.maximum(np.bincount(sector, sending_s), 1e-300),
        )

    def _power_w(self, awake: Bools, load: Floats) -> float:
        idle_w, load_w, sleep_w = self._watts
        stations_w = np.where(awake, idle_w + load_w * np.minimum(load, 1), sleep_w).sum()
        return float(stations_w + np.where(self._units @ awake.astype(float) > 0, *self._unit_watts).sum())
