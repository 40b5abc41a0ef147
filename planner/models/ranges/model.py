"""The range model as a `SleepModel`. Load is allocated optimally over the awake stations within range."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Floats, Ints
from planner.consolidation import planning
from planner.consolidation.auto.algorithm import auto_unproved
from planner.consolidation.dissertation.all_awake_power import baseline_power_w
from planner.consolidation.kernels.loading import load_kernels
from planner.consolidation.model.allocation import allocate
from planner.consolidation.model.colouring import wake_all, wake_required
from planner.consolidation.model.problem import Problem, sum_by
from planner.consolidation.model.reduction import with_load
from planner.consolidation.model.regions import extract, find_regions
from planner.consolidation.model.solution import build_plan
from planner.consolidation.registry import ALGORITHMS
from planner.consolidation.transition import Transition
from planner.consolidation.verifier import verify_plan
from planner.errors import InputError, quoted
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models.attribution import slice_power_w
from planner.models.interface import SleepModel
from planner.models.ranges import whole_plans
from planner.models.ranges.threshold import threshold_interval
from planner.models.records import (
    ASLEEP,
    Answer,
    Audit,
    Figures,
    Reading,
    Region,
    Request,
    Scored,
    Served,
    StationFigures,
    Thresholds,
)
from planner.notices import UPPER_LIMIT
from planner.options import SolveOptions

# Unconnected parts are bundled to about this size: worth sending to a worker, and with enough errors to learn from.
REGION_STATIONS = 1000
_LIVE_HEADROOM = 0.2
_MENDING_EFFORT = 20
_NO_LOAD_MBPS = 1e-6


@dataclass(frozen=True, eq=False)
class RangeSleepModel(SleepModel):
    """A model of one of `regions` has that region's stations as its scenario, and their arrays as `region`."""

    region: Problem | None = None

    name = "range"
    algorithms = ALGORITHMS
    has_sectors = False
    margin = 0.0  # nothing is lost until a station is full, so the headroom is the margin

    def solve(self, options: SolveOptions) -> Plan:
        return planning.solve(self.scenario, options)

    def reallocate(self, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
        return planning.reallocate(self.scenario, awake, previous)

    def faults(self, plan: Plan) -> list[str]:
        return verify_plan(self.scenario, plan)

    def caveat(self) -> str:
        return UPPER_LIMIT

    @classmethod
    def load_kernels(cls) -> None:
        load_kernels()

    @cached_property
    def problem(self) -> Problem:
        """The scenario as arrays."""
        load_kernels()
        return self.region or Problem.from_scenario(self.scenario)

    @property
    def own_headroom(self) -> float:
        return 0.0

    @property
    def live_headroom(self) -> float:
        return _LIVE_HEADROOM

    def headroom_kept(self, headroom: Floats) -> Floats:
        return np.zeros_like(headroom)

    @property
    def sleep_saves_w(self) -> Floats:
        return np.array([station.idle_w - station.sleep_w for station in self.scenario.stations], float)

    def all_awake(self) -> Ints:
        return self._all_awake

    def regions(self) -> Sequence[Region]:
        def part(stations: Ints) -> "RangeSleepModel":
            scenario = self.scenario.model_copy(update={"stations": tuple(self.scenario.stations[j] for j in stations)})
            return replace(self, scenario=scenario, region=extract(self.problem, stations))

        return [Region.whole(stations, part(stations)) for stations in find_regions(self.problem, REGION_STATIONS)]

    def search(self, request: Request) -> Answer:
        """A schedule needs only the awake stations, which `auto` finds sooner with no bound and no names."""
        options = request.options
        if request.live or options.algorithm != "auto" or not options.effort:
            return whole_plans.search(self, request)
        quick = SolveOptions(
            effort=options.effort,
            seed=options.seed,
            wake_price_w=0,
            sleep_price_w=0,
            retune_price_w=request.switch_price_w,
        )
        return Answer(auto_unproved(self._problem_for(request), quick).channel, request)

    def breach(self, request: Request, channel: Ints) -> str | None:
        problem = self._problem_for(request)
        unserved_mbps = allocate(problem, channel).unserved_mbps.sum(axis=1)
        if unserved_mbps.max() > _NO_LOAD_MBPS:
            return f"cell {quoted(self.station_ids[unserved_mbps.argmax()])} has more load than its stations may take"
        uncovered = self.names(problem.uncovered(channel) & problem.in_reach_of(problem.has_radio))
        return f"cell {quoted(uncovered[0])} has no awake station in reach" if uncovered else None

    def mend(self, request: Request, channel: Ints) -> Ints:
        channel = np.where(request.keep_asleep | request.down, ASLEEP, channel)
        awake = channel != ASLEEP
        pinned = (request.keep_awake | self.problem.must_stay_on) & self.problem.has_radio
        if not (pinned & ~awake).any() and not self.breach(request, channel):
            return channel
        options = SolveOptions(effort=_MENDING_EFFORT, seed=request.options.seed)
        return self.search(replace(request, start=channel, keep_awake=pinned | awake, options=options)).channel

    def apply_threshold(self, request: Request, thresholds: Thresholds, last: Served | None = None) -> Ints:
        return threshold_interval(self.problem, request, thresholds)

    def serve(self, channel: Ints, load_mbps: Floats, near: Served | None = None) -> Served:
        solution = allocate(with_load(self.problem, load_mbps), channel)
        return Served(solution.power_w, float(solution.unserved_mbps.sum()), True, np.zeros(0, bool), np.zeros(0))

    def gauge(self, load_mbps: Floats) -> Callable[[Ints], Reading]:
        problem = with_load(self.problem, load_mbps)
        can_be_covered = problem.in_reach_of(problem.has_radio)

        def read(channel: Ints) -> Reading:
            solution = allocate(problem, channel)
            unserved_mbps = solution.unserved_mbps.sum(axis=1)
            broken = {
                "load": float((unserved_mbps > _NO_LOAD_MBPS).mean()),
                "coverage": float((problem.uncovered(channel) & can_be_covered).mean()),
            }
            return Reading(solution.power_w, float(unserved_mbps.sum()), broken, {})

        return read

    def score(self, channel: Ints, demand_mbps: Floats) -> Scored:
        problem = replace(self.problem, demand_mbps=demand_mbps)
        solution = allocate(problem, channel)
        carried_mbps = sum_by(problem.arc_station, solution.flow_mbps, problem.size)
        w_per_mbps = problem.on_channel(problem.w_per_mbps, channel)
        traffic_w = solution.flow_mbps * (w_per_mbps[problem.arc_station] + problem.migration_w_per_mbps)
        idle_part_w = solution.flow_mbps * (problem.idle_w / np.maximum(carried_mbps, 1e-9))[problem.arc_station]
        cell_w = sum_by(problem.arc_cell, traffic_w + idle_part_w, problem.size)
        served_mbps = np.maximum(demand_mbps - solution.unserved_mbps, 0)
        by_slice_w = slice_power_w(solution.power_w, cell_w, served_mbps)
        fixed_w = np.where(channel != ASLEEP, problem.idle_w, problem.sleep_w)
        stations = StationFigures(
            power_w=fixed_w + sum_by(problem.arc_station, traffic_w, problem.size),
            load=carried_mbps / np.maximum(problem.on_channel(problem.capacity_mbps, channel), 1e-9),
            speed_mbps=np.full(problem.size, np.nan),
        )
        figures = Figures(solution.power_w, float(solution.unserved_mbps.sum()), by_slice_w)

        def plan(name: str) -> PackedPlan:
            return PackedPlan.of(self.scenario, build_plan(problem, solution, name, baseline_power_w(problem)))

        return Scored(figures, stations, plan)

    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit:
        return Audit(verify_plan(self.with_demand(demand_mbps), plan.unpacked(self.scenario)))

    def shares(self, channel: Ints) -> csr_array:
        """An awake station carries its own cell. Other cells are spread evenly over the awake stations in reach."""
        problem, awake = self.problem, channel != ASLEEP
        at_home = problem.arc_cell == problem.arc_station
        used = awake[problem.arc_station] & (at_home | ~awake[problem.arc_cell])
        cells = problem.arc_cell[used]
        entries = 1 / np.bincount(cells, minlength=problem.size)[cells], (cells, problem.arc_station[used])
        return csr_array(entries, shape=(problem.size, problem.size))

    def plan_of(self, channel: Ints, out_of_service: tuple[str, ...] = ()) -> Plan:
        """A station that is out of service has no channels in the scenario, and needs no mention."""
        return self.reallocate(self.awake_in(channel))

    def with_possible_pins(self, awake: Mapping[str, str]) -> Self:
        try:
            wake_required(self.problem)
        except InputError:
            return replace(self, scenario=whole_plans.with_possible_pins(self.scenario, awake))
        return self

    def transition(self, answer: Answer, current: Plan | None, failed: frozenset[str]) -> Transition:
        found = whole_plans.transition(self, answer, current, failed)
        baseline_w = whole_plans.baseline_of_served(self.problem, found.plan)
        return replace(found, plan=found.plan.model_copy(update={"baseline_w": baseline_w}))

    def with_headroom(self, scenario: Scenario, headroom: Floats) -> Scenario:
        return whole_plans.less_headroom(scenario, headroom)

    @cached_property
    def _all_awake(self) -> Ints:
        return wake_all(self.problem)

    def _problem_for(self, request: Request) -> Problem:
        off = request.keep_asleep | request.down
        problem = replace(
            with_load(self.problem.restricted(request.keep_awake & self.problem.has_radio, off), request.load_mbps),
            capacity_mbps=self.problem.capacity_mbps * (1 - request.headroom[:, None]),
        )
        if request.start is None:
            return problem
        price_w = np.where(request.start != ASLEEP, -request.switch_price_w, request.switch_price_w)
        return replace(problem, awake_price_w=price_w, previous_channel=request.start)
