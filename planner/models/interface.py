"""What plans, policies, schedules and the controller ask of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.consolidation.transition.steps import NetworkState, StepLog, Transition
from planner.errors import InputError, quoted
from planner.formats.demand import slice_demand_mbps
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models.records import ASLEEP, Answer, Audit, Reading, Region, Request, Scored, Served, Thresholds
from planner.options import SolveOptions

if TYPE_CHECKING:
    from planner.models.radio.scoring_tiles import ScoringTiles


@dataclass(frozen=True, eq=False)
class SleepModel(ABC):
    """What a set of awake stations costs and gives under a load. It is sent to a worker with every task.

    `chosen_headroom` replaces the model's `own_headroom`.
    """

    scenario: Scenario
    chosen_headroom: float | None = None

    name: ClassVar[str]
    algorithms: ClassVar[tuple[str, ...]]
    # Whether the stations are carriers of sectors, so that users have a speed, and a cell can be given sleep hours.
    has_sectors: ClassVar[bool] = True
    # With no forecast, a live plan is made for this share more than the measured load, so that noise causes no replan.
    margin: ClassVar[float] = 0.1

    def __getstate__(self) -> dict[str, Any]:
        """What was worked out and kept stays behind, so that a task is the same whatever ran before it."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    # One plan, for the scenario's own demand.

    @abstractmethod
    def solve(self, options: SolveOptions) -> Plan:
        """The verified plan of one of `algorithms`."""

    @abstractmethod
    def reallocate(self, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
        """The verified plan with exactly these stations awake, on these channels."""

    @abstractmethod
    def faults(self, plan: Plan) -> list[str]:
        """Every rule that the plan breaks, by the model's independent verifier."""

    @abstractmethod
    def caveat(self) -> str:
        """What a saving on this scenario rests on, in a sentence or two."""

    @classmethod
    def load_kernels(cls) -> None:
        """Load the compiled code, if there is any, so that this counts against no time limit."""
        return

    # The stations.

    @cached_property
    def station_ids(self) -> tuple[str, ...]:
        """The order of every array by station."""
        return tuple(station.id for station in self.scenario.stations)

    @cached_property
    def must_stay_on(self) -> Bools:
        """The stations that the scenario pins."""
        return np.array([station.must_stay_on for station in self.scenario.stations])

    @property
    @abstractmethod
    def own_headroom(self) -> float:
        """The share of each station's capacity that the scenario's own limit leaves free."""

    @property
    def headroom(self) -> float:
        """The share of each station's capacity that searches leave free."""
        return self.own_headroom if self.chosen_headroom is None else self.chosen_headroom

    @property
    def live_headroom(self) -> float:
        """The controller's default."""
        return self.own_headroom

    def headroom_kept(self, headroom: Floats) -> Floats:
        """Of a plan's headroom, the part that must still be free while the plan runs."""
        return headroom

    @property
    @abstractmethod
    def sleep_saves_w(self) -> Floats:
        """What each station's sleep saves at no load."""

    @property
    def sector_names(self) -> tuple[str, ...]:
        """The order of every array by sector. On a model without sectors, each station is one."""
        return self.station_ids

    @property
    def sector_of(self) -> Ints:
        """Each station's sector."""
        return np.arange(len(self.station_ids))

    @abstractmethod
    def all_awake(self) -> Ints:
        """The state that savings are counted against."""

    def regions(self) -> Sequence[Region]:
        """The parts that a schedule decides apart. They depend on the network alone."""
        return [Region.whole(np.arange(len(self.station_ids)), self)]

    # Deciding.

    @abstractmethod
    def search(self, request: Request) -> Answer:
        """The best state that the request's algorithm finds. With an effort, a request always gives the same state."""

    def trim(self, request: Request) -> Answer:
        """As `search`, but quick: `request.start` carries the load, and few of its stations are free to sleep."""
        effort = request.options.effort
        quick = replace(request.options, effort=effort and max(1, effort // 4))
        return self.search(replace(request, options=quick))

    @abstractmethod
    def breach(self, request: Request, channel: Ints) -> str | None:
        """The first limit that this state breaks under the request's load, in words."""

    def is_verified(self, request: Request, channel: Ints) -> bool:
        """Whether the independent verifier finds that this state keeps every limit under the request's load."""
        at_load = type(self)(self.scenario_for(request))
        return not at_load.faults(at_load.plan_of(channel))

    @abstractmethod
    def mend(self, request: Request, channel: Ints) -> Ints:
        """This state with the request's pins, and with as many more stations awake as the limits need."""

    @abstractmethod
    def apply_threshold(self, request: Request, thresholds: Thresholds, last: Served | None = None) -> Ints:
        """The threshold rule's next state. The request's load is that of the `last` interval, if it was served."""

    # Scoring.

    @abstractmethod
    def serve(self, channel: Ints, load_mbps: Floats, near: Served | None = None) -> Served:
        """Power and losses in this state. From a `near` state under the same load, they may be quicker and rougher."""

    @abstractmethod
    def gauge(self, load_mbps: Floats) -> Callable[[Ints], Reading]:
        """Reads many states under one load, each at the cost of one evaluation."""

    @abstractmethod
    def score(self, channel: Ints, demand_mbps: Floats) -> Scored:
        """Evaluate this state under a demand by cell and slice."""

    @abstractmethod
    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit:
        """Have the verifier check that a plan's figures are true for this demand by cell and slice."""

    @abstractmethod
    def shares(self, channel: Ints) -> csr_array:
        """`[cell, station]`: the share of the cell's traffic that goes to the station."""

    @property
    def scoring_tiles(self) -> "ScoringTiles | None":
        """Only for a network that is too large to score in one process."""
        return None

    # Installing.

    def capacity_mbps(self, channel: Ints, load_mbps: Floats) -> Floats:
        """The traffic that would fill each awake station, if its users were like those that it has under this load."""
        load = self.score(channel, load_mbps[:, None]).stations.load
        return np.asarray(self.shares(channel).T @ load_mbps / np.maximum(load, 1e-12))

    def plan_of(self, channel: Ints, out_of_service: tuple[str, ...] = ()) -> Plan:
        """This state's plan for the scenario's demand, even if it breaks a limit. It is not verified."""
        plan = self.score(channel, self.demand_mbps()).plan("reallocate")
        return plan.changed(out_of_service=out_of_service).unpacked(self.scenario)

    def with_possible_pins(self, awake: Mapping[str, str]) -> Self:
        """The model without the `must_stay_on` that no plan can keep. Stations that are `awake` keep theirs first."""
        return self

    def transition(self, answer: Answer, current: Plan | None, failed: frozenset[str]) -> Transition:
        """The answer's plan for the scenario's demand, and the safe way there: wake, hand over, and only then sleep.

        The UEs of a `failed` station move at once, to those that are awake.
        """
        target = self.plan_of(answer.channel, self.names(answer.request.down))
        if current is None:
            return Transition((), target, "")
        log = StepLog(current, NetworkState(current.awake(), frozenset(current.awake()), current.allocations))

        def hand_over(channel: Ints) -> None:
            on_the_way = self.plan_of(channel)
            log.hand_over(frozenset(on_the_way.awake()), on_the_way.allocations)

        before = np.where(self.among(failed), ASLEEP, self.state_of(current.awake()))
        after = answer.channel
        between = self.state_between(answer.request, before, after)
        woken = (between != ASLEEP) & (before == ASLEEP)
        if woken.any() and not failed.isdisjoint(current.awake()):
            hand_over(before)
        log.wake(self.awake_in(np.where(woken, between, ASLEEP)))
        if (woken & (after == ASLEEP)).any():
            hand_over(between)
        log.finish(target)
        return Transition(tuple(log.steps), target, "")

    def state_between(self, request: Request, before: Ints, after: Ints) -> Ints:
        """The stations to have awake on the way from one state to the other."""
        return np.maximum(before, after)

    # Between arrays and names.

    def demand_mbps(self) -> Floats:
        """The scenario's own demand, by cell and slice."""
        return slice_demand_mbps(self.scenario)

    def among(self, names: frozenset[str]) -> Bools:
        """By station, whether it is one of these."""
        return np.array([name in names for name in self.station_ids])

    def names(self, stations: Bools) -> tuple[str, ...]:
        """The ids of these stations."""
        return tuple(self.station_ids[j] for j in np.flatnonzero(stations))

    def awake_in(self, channel: Ints) -> dict[str, str]:
        """The awake stations' ids with their channels' ids."""
        channels = self.scenario.channels
        return {self.station_ids[j]: channels[channel[j]].id for j in np.flatnonzero(channel != ASLEEP)}

    def state_of(self, awake: Mapping[str, str]) -> Ints:
        """The inverse of `awake_in`. Raises `InputError` for a name that the scenario lacks."""
        if unknown := awake.keys() - set(self.station_ids):
            raise InputError(f"unknown station {quoted(min(unknown))}", "awake")
        index = {channel.id: h for h, channel in enumerate(self.scenario.channels)}
        for name, choice in awake.items():
            if choice not in index:
                raise InputError(f"station {quoted(name)} may not use channel {quoted(choice)}", "awake")
        return np.array([index[awake[name]] if name in awake else ASLEEP for name in self.station_ids])

    def state_with(self, awake: Bools, start: Ints | None) -> Ints:
        """These stations awake: on the channel that they have in `start`, or else on the one of `all_awake`."""
        channel = self.all_awake() if start is None else np.where(start != ASLEEP, start, self.all_awake())
        return np.where(awake, channel, ASLEEP)

    def scenario_for(self, request: Request) -> Scenario:
        """The request as a scenario, for an algorithm that reads one: its load, its pins and its headroom."""
        own_mbps = self.demand_mbps()
        mix = own_mbps + 1e-9 * (own_mbps.sum(axis=0) + 1e-9)  # an empty cell takes the whole network's mix of slices
        scenario = self.with_demand(mix * (request.load_mbps / np.maximum(mix.sum(axis=1), 1e-300))[:, None])
        stations = (
            station.model_copy(update={"must_stay_on": True}) if pinned and station.channels != () else station
            for station, pinned in zip(scenario.stations, request.keep_awake, strict=True)
        )
        return self.with_headroom(scenario.model_copy(update={"stations": tuple(stations)}), request.headroom)

    def with_demand(self, demand_mbps: Floats) -> Scenario:
        """The scenario with this demand by cell and slice."""
        slices = [item.id for item in self.scenario.slices]
        stations = (
            station.model_copy(update={"demand_mbps": dict(zip(slices, row, strict=True))})
            for station, row in zip(self.scenario.stations, demand_mbps.tolist(), strict=True)
        )
        return self.scenario.model_copy(update={"stations": tuple(stations)})

    def with_headroom(self, scenario: Scenario, headroom: Floats) -> Scenario:
        """A scenario whose plans leave this headroom. By default the least headroom becomes its load limit."""
        radio = scenario.radio.model_copy(update={"max_load": 1 - float(headroom.min())})
        return scenario.model_copy(update={"radio": radio})
