"""Runs policies through a traffic table: regions and policies side by side, one day after the other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.plan import Amendment
from planner.importers import Traffic
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Region, Thresholds
from planner.own_algorithm import is_own_algorithm
from planner.policy.forecast import DAY_S
from planner.policy.switching import whole_intervals
from planner.scheduling.deciding import Border, Decisions, DecisionTask, decide
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.schedule import PolicyName

Map = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

_HISTORY_S = 14 * DAY_S  # from which each task rebuilds its forecaster
_FEWEST_INTERVALS_A_TASK = 24
_MOST_INTERVALS_A_TASK = 96


@dataclass(frozen=True, eq=False)
class Run:
    """One policy on one model, for the whole table or for a `window` of its intervals."""

    policy: PolicyName
    model: SleepModel
    options: ScheduleOptions
    window: range | None = None

    @property
    def algorithm(self) -> str:
        """What decides the intervals that are searched."""
        return self.options.algorithm if self.policy == "forecast" else "auto"

    def within(self, rows: range) -> range:
        """Those of these intervals that the run decides."""
        if self.window is None:
            return rows
        return range(max(rows.start, self.window.start), min(rows.stop, self.window.stop))

    @cached_property
    def regions(self) -> Sequence[Region]:
        """Those that have something to decide. A user's algorithm or a rival sees the whole network."""
        if self.policy == "always_on":
            return []
        if self.algorithm == "auto":
            return self.model.regions()
        return [Region.whole(np.arange(len(self.model.station_ids)), self.model)]


@dataclass(frozen=True, eq=False)
class States:
    """What a run committed to."""

    channel: Ints  # intervals by stations
    forecast_mbps: Floats  # by interval; NaN where there was no forecast
    amendments: dict[int, tuple[Amendment, ...]] = field(default_factory=dict)  # by interval

    @classmethod
    def fixed(cls, model: SleepModel, asleep: Bools) -> Self:
        """Those of a timetable. `asleep` is intervals by stations."""
        return cls(np.where(asleep, ASLEEP, model.all_awake()), np.full(len(asleep), np.nan))


def days_of(intervals: int, interval_s: float) -> list[range]:
    """The intervals, cut into the spans of about a day after which work is saved."""
    length = int(np.clip(whole_intervals(DAY_S, interval_s), _FEWEST_INTERVALS_A_TASK, _MOST_INTERVALS_A_TASK))
    return [range(start, min(start + length, intervals)) for start in range(0, intervals, length)]


def simulate(
    runs: Sequence[Run], thresholds: Thresholds | None, traffic: Traffic, spread: Map, here: Map
) -> list[States]:
    """Each run's states. `spread` maps a function over tasks wherever they run, and `here` in this process.

    A user's own code runs here: other machines may lack its file, and a checkpoint would not notice its edits.
    A tile of a later turn is a day behind for each turn, so that all tiles work at once.
    """
    results = [_undecided(run, traffic) for run in runs]
    lanes = [_Lane(run, region, states) for run, states in zip(runs, results, strict=True) for region in run.regions]
    days = days_of(len(traffic.times), traffic.interval_s)
    for step in range(len(days) + max((lane.turn for lane in lanes), default=0)):
        due = {lane: lane.run.within(days[step - lane.turn]) for lane in lanes if 0 <= step - lane.turn < len(days)}
        for run_all in dict.fromkeys((spread, here)):
            its = [lane for lane, rows in due.items() if rows and (here if lane.is_own else spread) == run_all]
            tasks = [lane.task(due[lane], traffic, thresholds) for lane in its]
            for lane, decisions in zip(its, run_all(decide, tasks), strict=True):
                lane.record(due[lane], decisions)
    return results


def _undecided(run: Run, traffic: Traffic) -> States:
    channel: Any = np.empty(traffic.mbps.shape[:2], np.int16)  # a quarter of the memory
    channel[:] = run.model.all_awake()
    return States(channel, np.full(len(channel), 0.0 if run.regions else np.nan))


@dataclass(eq=False)
class _Lane:
    """One run in one region, day after day."""

    run: Run
    region: Region
    states: States
    latest: Decisions | None = None

    @property
    def is_own(self) -> bool:
        return is_own_algorithm(self.run.algorithm)

    @property
    def turn(self) -> int:
        """Under the threshold rule each sector decides alone, so a tile can work out its own border."""
        return 0 if self.run.policy == "threshold" else self.region.turn

    def task(self, rows: range, traffic: Traffic, thresholds: Thresholds | None) -> DecisionTask:
        run, stations, owns = self.run, self.region.stations, self.region.owns
        seen = _visible(run, self.region.model, rows, traffic.interval_s)
        by_threshold = run.policy == "threshold"
        has_border = not owns.all() and not by_threshold
        return DecisionTask(
            policy=run.policy,
            model=self.region.model,
            options=run.options,
            interval_s=traffic.interval_s,
            wall_s=traffic.wall_s[seen],
            load_mbps=traffic.mbps[seen, stations].sum(axis=2),
            rows=range(rows.start - seen.start, rows.stop - seen.start),
            before=self.latest,
            thresholds=thresholds.part(stations) if thresholds and by_threshold else None,
            border=Border(~owns, self.states.channel[rows.start : rows.stop, stations]) if has_border else None,
        )

    def record(self, rows: range, decisions: Decisions) -> None:
        states, owns = self.states, self.region.owns
        states.channel[rows.start : rows.stop, self.region.stations[owns]] = np.array(decisions.channels)[:, owns]
        states.forecast_mbps[rows.start : rows.stop] += np.array(decisions.forecast_mbps, float)
        states.amendments.update((row, made) for row, made in zip(rows, decisions.amendments, strict=True) if made)
        self.latest = Decisions(decisions.standing, decisions.losses, decisions.memory)


def _visible(run: Run, model: SleepModel, rows: range, interval_s: float) -> slice:
    """The intervals whose load a policy needs in order to decide these rows."""
    back = whole_intervals(_HISTORY_S, interval_s) if run.policy == "forecast" else 1
    ahead = run.options.policy().horizon(model, interval_s) - 1 if run.policy == "perfect_foresight" else 0
    return slice(max(0, rows.start - back), rows.stop + ahead)
