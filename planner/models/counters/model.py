"""The counters model as a `SleepModel`. A sleeping cell's traffic stays in its sector, or follows its handovers."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.counters.limits import CellLimits
from planner.counters.network import CellNetwork, CellState
from planner.counters.search import CellTask, mend, search
from planner.counters.verifier import CountersVerifier
from planner.errors import InputError, RefusedPlan, listed, quoted
from planner.formats.counters_scenario import CountersScenario
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.models.attribution import slice_power_w
from planner.models.interface import SleepModel
from planner.models.radio.threshold import shut_down_carriers
from planner.models.radio.watts import watts_note
from planner.models.records import (
    ASLEEP,
    Answer,
    Audit,
    Figures,
    Quality,
    Reading,
    Request,
    Scored,
    Served,
    StationFigures,
    Thresholds,
)
from planner.options import SolveOptions
from planner.radio.plans import plan_from_shares
from planner.radio.speed_change import SpeedChange, plan_service

_EDGE_SHARE = 0.05
_USUAL_SWITCH_PRICE = 0.1  # of what the cell's sleep saves


@dataclass(frozen=True, eq=False)
class CountersSleepModel(SleepModel):
    """Its one algorithm tries every state of every sector, so it needs no effort, seed or time limit."""

    scenario: CountersScenario

    name = "counters"
    algorithms = ("auto",)

    def solve(self, options: SolveOptions) -> Plan:
        started = time.monotonic()
        if unknown := options.keep_asleep.difference(self.station_ids):
            raise InputError(f"unknown station {quoted(min(unknown))}", "keep_asleep")
        demand_mbps, down = self.demand_mbps(), self.among(options.keep_asleep)
        load_mbps = demand_mbps.sum(axis=1)
        limits = CellLimits.of(self.network, load_mbps, down=down)
        awake = search(CellTask(limits, load_mbps, self.must_stay_on, down, self._prices_w(options)))
        more = {"out_of_service": self.names(down), "notes": tuple(self._notes(limits))}
        plan = self._verified(self._plan(awake, demand_mbps, options.algorithm, **more).unpacked(self.scenario))
        return plan.model_copy(update={"solve_s": time.monotonic() - started})

    def reallocate(self, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
        """The model decides where the traffic goes, so `previous` changes nothing."""
        channel = self.state_of(awake)
        for j in np.flatnonzero((channel != ASLEEP) & (channel != self.all_awake())):
            name = self.station_ids[j]
            raise InputError(f"station {quoted(name)} may not use channel {quoted(awake[name])}", "awake")
        return self._verified(self.plan_of(channel))

    def faults(self, plan: Plan) -> list[str]:
        return self._verifier.faults(plan)

    def caveat(self) -> str:
        return (
            "This saving comes from curves fitted to each cell's counters. They know no positions: each sector's "
            f"coverage layer is taken to reach all its users. {watts_note(self.scenario)}"
        )

    @cached_property
    def network(self) -> CellNetwork:
        """The scenario as arrays."""
        return CellNetwork(self.scenario)

    @property
    def own_headroom(self) -> float:
        return round(1 - self.scenario.radio.max_load, 12)

    @property
    def sleep_saves_w(self) -> Floats:
        return self.network.sleep_saves_w

    @property
    def sector_names(self) -> tuple[str, ...]:
        return self.network.sectors.names

    @property
    def sector_of(self) -> Ints:
        return self.network.sectors.of_station

    def all_awake(self) -> Ints:
        return self.network.carrier

    def search(self, request: Request) -> Answer:
        return Answer(self._channels(search(self._task(request))), request)

    def breach(self, request: Request, channel: Ints) -> str | None:
        return self._task(request).limits.breach(self.network.evaluate(channel != ASLEEP, request.load_mbps))

    def is_verified(self, request: Request, channel: Ints) -> bool:
        """With no plan and no new model, which on a country's cells take far longer than the check."""
        awake, max_load = channel != ASLEEP, 1 - float(request.headroom.min())
        keeps_pins = awake[request.keep_awake | self.must_stay_on].all()
        return bool(keeps_pins) and self._verifier.holds(awake, request.load_mbps, max_load)

    def mend(self, request: Request, channel: Ints) -> Ints:
        return self._channels(mend(self._task(request), channel != ASLEEP))

    def apply_threshold(self, request: Request, thresholds: Thresholds, last: Served | None = None) -> Ints:
        assert request.start is not None
        network = self.network
        load = (last or network.evaluate(request.start != ASLEEP, request.load_mbps)).load
        pinned = replace(request, keep_awake=request.keep_awake | self.must_stay_on)
        capacity_mbps = network.loads.capacity_mbps * network.is_known
        awake = shut_down_carriers(self._sector_members, capacity_mbps, pinned, thresholds, load)
        return self._channels(network.with_ties_kept(awake))

    def serve(self, channel: Ints, load_mbps: Floats, near: Served | None = None) -> Served:
        state = self.network.evaluate(channel != ASLEEP, load_mbps)
        too_slow = self._limits(load_mbps).too_slow(state) if self.scenario.radio.limits_speed else np.zeros(0, bool)
        return Served(state.power_w, float(state.unserved_mbps), not state.stranded.any(), too_slow, state.load)

    def gauge(self, load_mbps: Floats) -> Callable[[Ints], Reading]:
        limits = self._limits(load_mbps)
        tests = {
            "anchor": limits.cut_off,
            "load": limits.too_busy,
            "coverage": limits.uncovered,
            "speed": limits.too_slow,
        }

        def read(channel: Ints) -> Reading:
            state = self.network.evaluate(channel != ASLEEP, load_mbps)
            broken = {name: float(test(state).mean()) for name, test in tests.items()}
            return Reading(state.power_w, float(state.unserved_mbps), broken, {"highest_load": float(state.load.max())})

        return read

    def score(self, channel: Ints, demand_mbps: Floats) -> Scored:
        awake, load_mbps = channel != ASLEEP, demand_mbps.sum(axis=1)
        state = self.network.evaluate(awake, load_mbps)
        w_per_mbps = state.station_w / np.maximum(state.offered_mbps, 1e-9)
        figures = Figures(
            power_w=state.power_w,
            unserved_mbps=float(state.unserved_mbps),
            slice_power_w=slice_power_w(state.power_w, load_mbps * (self.shares(channel) @ w_per_mbps), demand_mbps),
            quality=self._quality(state, self._limits(load_mbps)),
        )
        stations = StationFigures(state.station_w, state.shown_load, state.sector_mbps[self.sector_of])
        return Scored(figures, stations, lambda name: self._plan(awake, demand_mbps, name))

    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit:
        faults, measured = self._verifier.audit(plan, demand_mbps.sum(axis=1))
        return Audit(faults, 0.0, measured.slow_share, measured.speed_mbps) if measured else Audit(faults)

    def shares(self, channel: Ints) -> csr_array:
        return self.network.shares(channel != ASLEEP)

    def capacity_mbps(self, channel: Ints, load_mbps: Floats) -> Floats:
        """The curves do not start at no load, so this does not follow from the load that a cell has."""
        return np.maximum(self.network.most_mbps, load_mbps)

    def plan_of(self, channel: Ints, out_of_service: tuple[str, ...] = ()) -> Plan:
        packed = self._plan(channel != ASLEEP, self.demand_mbps(), "reallocate", out_of_service=out_of_service)
        return packed.unpacked(self.scenario)

    @cached_property
    def _verifier(self) -> CountersVerifier:
        return CountersVerifier(self.scenario)

    @cached_property
    def _sector_members(self) -> list[list[int]]:
        """Each sector's cells in the order in which they sleep; those that stay on come last."""
        order = np.lexsort((self.network.rank, self.network.rank < 0, self.sector_of))
        return [part.tolist() for part in np.split(order, np.cumsum(np.bincount(self.sector_of))[:-1])]

    def _task(self, request: Request) -> CellTask:
        limits = CellLimits.of(self.network, request.load_mbps, 1 - request.headroom, request.down)
        price_w = 0.0 if request.start is None else request.switch_price_w * np.where(request.start == ASLEEP, 1, -1)
        keep_asleep = (request.keep_asleep & ~self.must_stay_on) | request.down
        return CellTask(limits, request.load_mbps, request.keep_awake, keep_asleep, price_w)

    def _limits(self, load_mbps: Floats) -> CellLimits:
        return CellLimits.of(self.network, load_mbps, 1 - self.headroom)

    def _prices_w(self, options: SolveOptions) -> Floats | float:
        if options.previous is None:
            return 0.0
        usual_w = _USUAL_SWITCH_PRICE * self.sleep_saves_w
        wake_w = usual_w if options.wake_price_w is None else options.wake_price_w
        sleep_w = usual_w if options.sleep_price_w is None else options.sleep_price_w
        slept = self.among(frozenset(name for name, state in options.previous.stations.items() if not state.on))
        return np.where(slept, wake_w, -sleep_w)

    def _channels(self, awake: Bools) -> Ints:
        return np.where(awake, self.network.carrier, ASLEEP)

    def _plan(self, awake: Bools, demand_mbps: Floats, algorithm: str, **more: Any) -> PackedPlan:
        load_mbps = demand_mbps.sum(axis=1)
        state = self.network.evaluate(awake, load_mbps)
        before = self.network.evaluate(~self.among(frozenset(more.get("out_of_service", ()))), load_mbps)
        keys = {
            "algorithm": algorithm,
            "status": "overloaded" if state.overload.max() > 1 or state.stranded.any() else "feasible",
            "power_w": state.power_w,
            "baseline_w": before.power_w,
            "service": plan_service(before, state, self.sector_names, self.scenario.radio),
        }
        shares = self.network.shares(awake)
        return plan_from_shares(self.scenario, awake, shares, state.overload, demand_mbps, keys | more)

    def _verified(self, plan: Plan) -> Plan:
        if faults := self.faults(plan):
            raise RefusedPlan(plan.algorithm, faults)
        return plan

    def _notes(self, limits: CellLimits) -> list[str]:
        floor_mbps, before_mbps = self.scenario.radio.min_speed_mbps, limits.before.sector_mbps
        slow = [self.sector_names[k] for k in np.flatnonzero((before_mbps > 0) & (before_mbps < floor_mbps))]
        cause = f"With all awake, users already get less than {floor_mbps:g} Mbit/s in {listed(slow, 20)}."
        return [f"{cause} The plan takes at most 5 % more from them."[:2000]] if slow else []

    def _quality(self, state: CellState, limits: CellLimits) -> Quality:
        """Counters give only a cell's mean speed, so the median and the edge are those of cells, by their traffic."""
        counted_mbps = state.offered_mbps * self.network.is_known
        total_mbps = max(float(counted_mbps.sum()), 1e-12)
        slowest_first = np.argsort(state.station_mbps)
        below = np.cumsum(counted_mbps[slowest_first]) / total_mbps
        median, edge = slowest_first[np.minimum(np.searchsorted(below, [0.5, _EDGE_SHARE]), len(below) - 1)]
        return Quality(
            coverage_lost=float(state.stranded.mean()),
            slow_share=float(counted_mbps[state.station_mbps < self.scenario.radio.slow_mbps].sum()) / total_mbps,
            median_mbps=round(float(state.station_mbps[median]), 1),
            edge_mbps=round(float(state.station_mbps[edge]), 1),
            over_limit=int(limits.too_busy(state).sum()),
            mean_mbps=state.speed_mbps,
            worst_sector_loss=max(SpeedChange.between(limits.before, state, self.sector_names).worst_loss, 0.0),
            too_slow_share=float(limits.too_slow(state).mean()),
        )
