"""The radio model as a `SleepModel`. The awake stations decide where the traffic goes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.budget import Budget
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario
from planner.models.interface import SleepModel
from planner.models.radio import signals
from planner.models.radio.scoring import Measurement, RadioScorer, measure
from planner.models.radio.scoring_tiles import ScoringTiles
from planner.models.radio.threshold import shut_down_carriers
from planner.models.radio.tiles import tiles_of
from planner.models.radio.watts import watts_note
from planner.models.records import (
    ASLEEP,
    Answer,
    Audit,
    Reading,
    Region,
    Request,
    Scored,
    Served,
    Thresholds,
)
from planner.options import SolveOptions
from planner.radio import planning
from planner.radio.auto import search
from planner.radio.auto.adjusting import adjust
from planner.radio.auto.loading import load_kernels
from planner.radio.auto.shifted import planning_limits
from planner.radio.caveats import saving_caveats
from planner.radio.margins import with_margins
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS, ROUGH_ROUNDS
from planner.radio.plans import make_plan
from planner.radio.registry import RADIO_ALGORITHMS, find_radio_algorithm
from planner.radio.repair import repair
from planner.radio.task import ServiceLimits, Task
from planner.radio.transition import awake_between
from planner.radio.verifier import Findings, Surveyor, Verifier

_EFFORT_A_SWEEP = 6  # a move costs far more here than on the range model
_WARM_SHARE, _STRICT_SHARE = 1 / 2, 3 / 8  # of those sweeps, for a later interval without and with a speed rule
_FIRST_TIMES = 4
_THOROUGH_EFFORT = 100  # from here on, every interval gets a whole annealing


@dataclass(frozen=True, eq=False)
class RadioSleepModel(SleepModel):
    """`fading_db` is the deviation of log-normal fading that is added to the scenario's signal levels."""

    scenario: RadioScenario
    fading_db: float = 0.0
    fading_seed: int = 0
    tile: Network | None = None  # the arrays of one of `regions`, whose scenario has only its stations

    name = "radio"
    algorithms = RADIO_ALGORITHMS

    def solve(self, options: SolveOptions) -> Plan:
        return planning.solve(self.scenario, options)

    def reallocate(self, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
        """The handsets choose their station, so `previous` changes nothing."""
        return planning.reallocate(self.scenario, awake)

    def faults(self, plan: Plan) -> list[str]:
        return self._verifier.faults(plan)

    def caveat(self) -> str:
        return " ".join(
            ("This saving comes from a radio model.", watts_note(self.scenario), *saving_caveats(self.scenario))
        )

    @classmethod
    def load_kernels(cls) -> None:
        load_kernels()

    @cached_property
    def network(self) -> Network:
        """Raises `InputError` for a station without a position or an antenna, or for too large a grid."""
        return self.tile or Network.from_scenario(self.scenario)

    @cached_property
    def radio(self) -> RadioModel:
        """The signals are worked out once in a process."""
        return signals.radio_model(self._layout, self.fading_db, self.fading_seed).with_network(self.network)

    @property
    def own_headroom(self) -> float:
        return round(1 - self.scenario.radio.max_load, 12)

    @property
    def sleep_saves_w(self) -> Floats:
        return self.network.sleep_saving_w() * ~self.network.must_stay_on

    @property
    def sector_names(self) -> tuple[str, ...]:
        return self.network.sectors.names

    @property
    def sector_of(self) -> Ints:
        return self.network.sectors.of_station

    def all_awake(self) -> Ints:
        return self.network.carrier

    def regions(self) -> Sequence[Region]:
        return tiles_of(self)

    def search(self, request: Request) -> Answer:
        options, task = request.options, with_margins(self.radio, self._task(request))
        if options.algorithm == "auto":
            load_kernels()
        if options.algorithm == "auto" and options.effort:
            awake = self._search_with_effort(task, options.effort, options.seed)
        else:
            awake = find_radio_algorithm(options.algorithm)(self.radio, task, options).awake
        return Answer(self._channels(awake), request)

    def trim(self, request: Request) -> Answer:
        if self._finer_grids or request.options.algorithm != "auto":
            return super().trim(request)
        task = with_margins(self.radio, self._task(request))
        limits = planning_limits(self.radio, task.unpinned())
        return Answer(self._channels(repair(self.radio, task, limits, task.keep_awake, near=limits.reference)), request)

    def breach(self, request: Request, channel: Ints) -> str | None:
        limits = ServiceLimits.of(self.radio, self._task(request))
        faults = limits.faults(self.radio.evaluate(channel != ASLEEP, request.load_mbps))
        return faults[0].sentence if faults else None

    def mend(self, request: Request, channel: Ints) -> Ints:
        task = self._task(request)
        limits = ServiceLimits.of(self.radio, task).verifiable()
        return self._channels(repair(self.radio, task, limits, channel != ASLEEP))

    def apply_threshold(self, request: Request, thresholds: Thresholds, last: Served | None = None) -> Ints:
        assert request.start is not None
        load = (last or self.radio.evaluate(request.start != ASLEEP, request.load_mbps)).load
        pinned = self._pinned(request)
        awake = shut_down_carriers(self._sector_members, self.network.rate_mhz, pinned, thresholds, load)
        awake = self.network.without_orphans(awake, ~pinned.keep_awake)
        # What may not sleep needs its anchors. The rule knows no better than to leave all as it was.
        return self._channels((request.start != ASLEEP) | awake if self.network.orphans(awake).any() else awake)

    def serve(self, channel: Ints, load_mbps: Floats, near: Served | None = None) -> Served:
        awake = channel != ASLEEP
        if awake.all():
            state = self._limits(load_mbps).reference
        else:
            state = self.radio.serve(awake, load_mbps, near, ROUGH_ROUNDS if near else MOST_ROUNDS)[0]
        keeps_coverage = state.coverage_lost <= self.scenario.radio.max_coverage_loss
        unserved_mbps = state.unserved * float(load_mbps.sum())
        lost_mbps = state.stranded_mbps + state.tally["offered_mbps"] - state.carried_mbps
        too_slow = self._too_slow(state, load_mbps)
        return Served(state.power_w, unserved_mbps, keeps_coverage, too_slow, state.load, lost_mbps)

    def gauge(self, load_mbps: Floats) -> Callable[[Ints], Reading]:
        limits = self._limits(load_mbps)
        total_mbps = float(load_mbps.sum())

        def read(channel: Ints) -> Reading:
            state = self.radio.evaluate(channel != ASLEEP, load_mbps)
            excess = ((limit.name, limit.excess(state)) for limit in limits.each)
            broken = {name: int(np.count_nonzero(over > 0)) / max(len(over), 1) for name, over in excess}
            service = {
                "highest_load": float(state.load.max()),
                "coverage_lost": state.coverage_lost,
                "slow_share": state.slow,
                "speed_mbps": state.speed_mbps,
            }
            return Reading(state.power_w, state.unserved * total_mbps, broken, service)

        return read

    def score(self, channel: Ints, demand_mbps: Floats) -> Scored:
        return self.scorer.score(channel, demand_mbps)

    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit:
        return self.scorer.audit(plan, demand_mbps)

    @cached_property
    def scorer(self) -> RadioScorer:
        """Every policy of an interval is compared with all awake, so the latest measurements are kept."""

        @lru_cache(2)
        def kept(awake: bytes, load: bytes) -> Measurement:
            return measure(self.radio, np.frombuffer(awake, bool), np.frombuffer(load), self.radio.everyone)

        def measured(awake: Bools, load_mbps: Floats) -> Measurement:
            return kept(awake.tobytes(), load_mbps.astype(float).tobytes())

        def findings(awake: Bools, load_mbps: Floats) -> Findings:
            return self._surveyor.findings(awake, load_mbps, measured(awake, load_mbps).tally["load"])

        verifier = Verifier(self.scenario, findings=findings)
        return RadioScorer(self.scenario, self.network, 1 - self.headroom, measured, verifier)

    @cached_property
    def scoring_tiles(self) -> ScoringTiles | None:
        tiles = ScoringTiles(self)
        return tiles if len(tiles) > 1 else None

    def shares(self, channel: Ints) -> csr_array:
        return self.radio.shares(channel != ASLEEP)

    def plan_of(self, channel: Ints, out_of_service: tuple[str, ...] = ()) -> Plan:
        return make_plan(self.scenario, self.radio, channel != ASLEEP, "reallocate", out_of_service=out_of_service)

    def state_between(self, request: Request, before: Ints, after: Ints) -> Ints:
        """A woken station takes traffic and adds interference, so the way may need more stations than both ends."""
        task = replace(Task.on(self.network), out_of_service=request.down & (before == ASLEEP))
        return self._channels(awake_between(self.radio, task, before != ASLEEP, after != ASLEEP))

    @cached_property
    def _layout(self) -> signals.Layout:
        return signals.Layout.of(self.scenario, self.network)

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self.scenario, findings=self._surveyor.findings)

    @cached_property
    def _surveyor(self) -> Surveyor:
        return signals.surveyor(self.scenario)

    @cached_property
    def _sector_members(self) -> list[list[int]]:
        return self.network.sector_members()

    @cached_property
    def _finer_grids(self) -> list[RadioModel]:
        """Where a plan could lose too much coverage, it is also checked between the grid's points."""
        if self.radio.evaluate(self.network.must_stay_on).coverage_lost <= self.scenario.radio.max_coverage_loss:
            return []
        return [model.with_network(self.network) for model in signals.finer_grids(self._layout)]

    def _search_with_effort(self, task: Task, effort: int, seed: int) -> Bools:
        """Each interval of a schedule goes on from the last, so few sweeps will do once some stations sleep."""
        sweeps = max(1, effort // _EFFORT_A_SWEEP)
        if task.previous is None or self._finer_grids or effort >= _THOROUGH_EFFORT:
            return search(self.radio, task, Budget.from_now(0.0, sweeps), seed, self._finer_grids)
        is_first = task.previous[task.free].all()
        if self.scenario.radio.limits_speed:
            return adjust(self.radio, task, sweeps if is_first else math.ceil(_STRICT_SHARE * sweeps), seed)
        sweeps = _FIRST_TIMES * sweeps if is_first else math.ceil(_WARM_SHARE * sweeps)
        return search(self.radio, task, Budget.from_now(0.0, sweeps), seed)

    def _pinned(self, request: Request) -> Request:
        return replace(request, keep_awake=request.keep_awake | self.network.must_stay_on)

    def _task(self, request: Request) -> Task:
        task = replace(
            Task.on(self.network, request.load_mbps),
            max_load=1 - request.headroom,
            keep_awake=self._pinned(request).keep_awake,
            keep_asleep=request.keep_asleep,
            out_of_service=request.down,
        )
        if request.start is None:
            return task
        return task.after(self.network, request.start != ASLEEP, request.switch_price_w, request.switch_price_w)

    def _channels(self, awake: Bools) -> Ints:
        return np.where(awake, self.network.carrier, ASLEEP)

    def _limits(self, load_mbps: Floats) -> ServiceLimits:
        return self._last_limits(load_mbps.astype(float).tobytes())

    @cached_property
    def _last_limits(self) -> Callable[[bytes], ServiceLimits]:
        """The threshold rule is tuned on the same day many times."""
        radio = self.radio
        task = replace(Task.on(self.network), max_load=1 - self.headroom)
        return lru_cache(100)(lambda load: ServiceLimits.of(radio, replace(task, demand_mbps=np.frombuffer(load))))

    def _too_slow(self, state: Evaluation, load_mbps: Floats) -> Bools:
        if not self.scenario.radio.limits_speed:
            return np.zeros(0, bool)
        return np.asarray(state.sector_mbps < self._limits(load_mbps).speed.least_mbps)
