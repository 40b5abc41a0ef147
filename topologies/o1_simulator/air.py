"""The simulated network's traffic: the radio model with fading of its own, turned into each period's counters."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.counters.network import CellNetwork
from planner.formats.counters_scenario import CountersScenario
from planner.formats.radio_scenario import RadioScenario, Unit
from planner.radio.model import RadioModel
from topologies.o1_simulator.faults import Fault
from topologies.o1_simulator.fleet import Fleet
from topologies.o1_simulator.performance_file import NodeCounters

SURGE_FACTOR = 5.0
_SAMPLES = 30  # moments in a period at which the cells' states are taken


@dataclass(frozen=True)
class Load:
    """Mbit/s by interval and station, from `start_s`. It repeats, and changes evenly between the intervals' middles."""

    mbps: Floats
    start_s: float
    interval_s: float

    def at(self, time_s: float) -> Floats:
        """Mbit/s by station."""
        row, part = divmod((time_s - self.start_s) / self.interval_s - 0.5, 1)
        first, second = (self.mbps[(int(row) + step) % len(self.mbps)] for step in (0, 1))
        return np.asarray((1 - part) * first + part * second)


@dataclass(frozen=True)
class Truth:
    """What really happened in one period, which no controller gets to see."""

    end_s: float
    awake: float
    offered_mbps: float
    unserved_mbps: float
    power_w: float
    all_awake_unserved_mbps: float
    all_awake_w: float


class SimulatedRadio:
    """A shared unit's watts count for the node of its first station. A counters scenario has no signal to fade."""

    def __init__(self, scenario: RadioScenario, fleet: Fleet, load: Load, fading_db: float, seed: int) -> None:
        self._model: CellNetwork | RadioModel
        if isinstance(scenario, CountersScenario):
            self._model = CellNetwork(scenario)
            units: tuple[Unit, ...] = ()  # its cells' watts include their part of these
        else:
            self._model = RadioModel.from_scenario(scenario, fading_db=fading_db, seed=seed)
            units = scenario.units
        self.reference = np.ones(len(scenario.stations), bool)  # the stations that count as "all awake"
        self._fleet = fleet
        self._load = load
        self._index = {station.id: number for number, station in enumerate(scenario.stations)}
        self._units = [(unit, [self._index[name] for name in unit.stations]) for unit in units]

    def period(self, end_s: float, period_s: float) -> tuple[dict[str, NodeCounters], Truth]:
        """Each node's counters for the period that ends then."""
        cells = self._fleet.cells
        demand = self._load.at(end_s - period_s / 2)
        demand = demand * [SURGE_FACTOR if Fault.SURGE in cell.faults else 1.0 for cell in cells]
        hole = np.array([Fault.HOLE in cell.faults for cell in cells])
        moments = end_s - period_s * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        states = Counter(bytes(cell.on_air(at_s) for cell in cells) for at_s in moments.tolist())
        carried, load, watts = np.zeros((3, len(cells)))
        awake_mean = 0.0
        for state, count in states.items():
            awake = np.frombuffer(state, bool).copy()
            weight = count / _SAMPLES
            result = self._model.evaluate(awake, np.where(hole & ~awake, 0.0, demand))
            carried += weight * result.carried_mbps
            load += weight * np.minimum(result.load, 1)
            watts += weight * result.station_w
            awake_mean += weight * int(awake.sum())
            for unit, members in self._units:
                watts[members[0]] += weight * (unit.idle_w if awake[members].any() else unit.sleep_w)
        counters = {
            name: NodeCounters(
                sum(watts[self._index[station]] for station in node.cells),
                {station: (carried[self._index[station]], load[self._index[station]]) for station in node.cells},
            )
            for name, node in self._fleet.nodes.items()
        }
        reference = self._model.evaluate(self.reference, demand)
        offered = float(demand.sum())
        unserved = max(offered - float(carried.sum()), 0.0)
        unserved_awake = max(offered - float(reference.carried_mbps.sum()), 0.0)
        return counters, Truth(
            end_s, awake_mean, offered, unserved, float(watts.sum()), unserved_awake, reference.power_w
        )
