"""Scores states on the radio model in two steps: what the signals say at each station, and what follows from that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from planner.arrays import ASLEEP, Bools, Floats, Ints
from planner.formats.packed_plan import PackedPlan
from planner.formats.radio_scenario import RadioScenario
from planner.formats.stored_arrays import StoredArray
from planner.models.attribution import slice_power_w
from planner.models.records import Audit, Figures, Quality, Scored, StationFigures
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.plans import radio_plan
from planner.radio.speed_change import SpeedChange
from planner.radio.task import ServiceLimits, Task
from planner.radio.verifier import Verifier

ROUTE = np.dtype([("cell", "i4"), ("station", "i4"), ("share", "f8")])
_RATE_STEP_MBPS = 0.1
_EDGE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Measurement:
    """One state under one load, at some or all of a network's stations."""

    tally: StoredArray  # by station, as in an `Evaluation`
    cell_w: StoredArray  # by cell: what its traffic costs, wherever that goes
    traffic_by_rate: StoredArray  # Mbit/s, for each step of the rate that its users get
    routes: StoredArray  # ROUTE


def measure(radio: RadioModel, awake: Bools, load_mbps: Floats, counted: Bools) -> Measurement:
    """Only the traffic that the `counted` stations carry goes into `traffic_by_rate`."""
    state, links = radio.serve(awake, load_mbps)
    shares = radio.shares(awake, links)
    station_w = state.station_w + radio.network.unit_parts_w(awake)
    w_per_mbps = station_w / np.maximum(state.carried_mbps * np.maximum(state.load, 1), 1e-9)
    entries = shares.tocoo()
    routes = np.rec.fromarrays([entries.row, entries.col, entries.data], ROUTE)
    cell_w = load_mbps * (shares @ w_per_mbps)
    return Measurement(state.tally, cell_w, _traffic_by_rate(state, links, counted), routes)


def _traffic_by_rate(state: Evaluation, links: NDArray[Any], counted: Bools) -> Floats:
    used = (links["flow_mbps"] > 0) & counted[links["station"]]
    rate_mbps = links["peak_mbps"][used] * np.maximum(1 - state.load[links["station"][used]], 0)
    return np.bincount((rate_mbps / _RATE_STEP_MBPS + 0.5).astype(int), links["flow_mbps"][used], 1).astype(float)


@dataclass(frozen=True, eq=False)
class RadioScorer:
    """`measured` gives the whole network's measurement for the awake stations and the load by cell."""

    scenario: RadioScenario
    network: Network
    max_load: float
    measured: Callable[[Bools, Floats], Measurement]
    verifier: Verifier

    def score(self, channel: Ints, demand_mbps: Floats) -> Scored:
        """As a `SleepModel`'s."""
        network, awake, load_mbps = self.network, channel != ASLEEP, demand_mbps.sum(axis=1)
        _, reference = self._evaluated(np.ones_like(awake), load_mbps)
        found, state = self._evaluated(awake, load_mbps)
        limits = ServiceLimits.against(network, replace(Task.on(network), max_load=self.max_load), reference)
        figures = Figures(
            power_w=state.power_w,
            unserved_mbps=state.unserved * float(load_mbps.sum()),
            slice_power_w=slice_power_w(state.power_w, found.cell_w, demand_mbps),
            quality=self._quality(state, found, limits),
        )
        station_w = state.station_w + network.unit_parts_w(awake)
        stations = StationFigures(station_w, state.load, state.sector_mbps[network.sectors.of_station])

        def plan(algorithm: str) -> PackedPlan:
            entries = found.routes["share"], (found.routes["cell"], found.routes["station"])
            routes = csr_array(entries, shape=(network.size, network.size))
            return radio_plan(self.scenario, network, state, reference, routes, demand_mbps, algorithm)

        return Scored(figures, stations, plan)

    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit:
        """The loads may pass their limit, but coverage does not depend on the demand, and must be kept."""
        verifier, awake = self.verifier, plan.head.awake()
        faults = verifier.packed_faults(plan, demand_mbps, limits=False)
        score = verifier.score(np.array([name in awake for name in self.network.station_ids]), demand_mbps)
        if score.coverage_lost > self.scenario.radio.max_coverage_loss + 1e-12:
            faults.append(f"{score.coverage_lost:.3%} of the covered points lose coverage")
        return Audit(faults, score.coverage_lost, score.slow, score.speed_mbps)

    def _evaluated(self, awake: Bools, load_mbps: Floats) -> tuple[Measurement, Evaluation]:
        found = self.measured(awake, load_mbps)
        return found, Evaluation.of(self.network, awake, load_mbps, found.tally, stranded_links=np.zeros(0, np.int64))

    def _quality(self, state: Evaluation, found: Measurement, limits: ServiceLimits) -> Quality:
        """Users count by their traffic. The edge is the rate that the slowest 5 % stay under."""
        below_mbps = found.traffic_by_rate.cumsum()
        median, edge = np.searchsorted(below_mbps, below_mbps[-1] * np.array([0.5, _EDGE_SHARE])).tolist()
        speeds = SpeedChange.between(limits.reference, state, self.network.sectors.names)
        return Quality(
            coverage_lost=state.coverage_lost,
            slow_share=state.slow,
            median_mbps=round(median * _RATE_STEP_MBPS, 1),
            edge_mbps=round(edge * _RATE_STEP_MBPS, 1),
            over_limit=int((state.load > limits.load.most).sum()),
            mean_mbps=state.speed_mbps,
            worst_sector_loss=max(speeds.worst_loss, 0.0),
            too_slow_share=float(np.mean(state.sector_mbps < limits.speed.least_mbps)),
        )
