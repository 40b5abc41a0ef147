"""Runs policies through a traffic table: regions and policies side by side, one day after the other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.plan import Amendment
from planner.importers import Traffic
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Region, Thresholds
from planner.own_algorithm import is_own_algorithm
from planner.parallel.executor import Job, Jobs
from planner.policy.forecast import DAY_S, Forecaster
from planner.policy.switching import whole_intervals
from planner.scheduling.deciding import Border, Decisions, DecisionTask, decide
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.schedule import PolicyName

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


def first_forecast(traffic: Traffic) -> int:
    """The first interval with enough history, which depends on the times alone; 0 if there is none."""
    forecaster = Forecaster(1, traffic.interval_s)
    for row, time_s in enumerate(traffic.wall_s.tolist()):
        if forecaster.forecast(time_s) is not None:
            return row
        forecaster.observe(time_s, [1.0])
    return 0


def _days_of(intervals: int, interval_s: float) -> list[range]:
    """The intervals, cut into the spans of about a day after which work is saved."""
    length = int(np.clip(whole_intervals(DAY_S, interval_s), _FEWEST_INTERVALS_A_TASK, _MOST_INTERVALS_A_TASK))
    return [range(start, min(start + length, intervals)) for start in range(0, intervals, length)]


class Simulation:
    """Decides the runs. Once its jobs are done, `states` has the result."""

    def __init__(self, runs: Sequence[Run], traffic: Traffic) -> None:
        self._traffic = traffic
        self._states = [_undecided(run, traffic) for run in runs]
        self._lanes = [_lanes(run, states, traffic) for run, states in zip(runs, self._states, strict=True)]

    def __len__(self) -> int:
        """The number of its jobs."""
        return sum(len(lane.days) for lanes in self._lanes for lane in lanes)

    def jobs(self, thresholds: Callable[[], Thresholds | None]) -> Jobs:
        """The earliest day first. The threshold rule waits until its `thresholds` have been tuned.

        A user's own code runs here: other machines may lack its file, and a checkpoint would not notice its edits.
        """
        lanes = [lane for lanes in self._lanes for lane in lanes]
        while lanes := [lane for lane in lanes if lane.started < len(lane.days)]:
            ready = [lane for lane in lanes if lane.is_ready and (thresholds() or lane.run.policy != "threshold")]
            for lane in sorted(ready, key=lambda lane: (lane.started, len(lane.follows))):
                yield lane.next_job(self._traffic, thresholds())
            if not ready:
                yield None

    def states(self) -> list[States]:
        """By run."""
        return [
            replace(states, forecast_mbps=np.sum([lane.forecast_mbps for lane in lanes], axis=0)) if lanes else states
            for states, lanes in zip(self._states, self._lanes, strict=True)
        ]


def _undecided(run: Run, traffic: Traffic) -> States:
    channel: Any = np.empty(traffic.mbps.shape[:2], np.int16)  # a quarter of the memory
    channel[:] = run.model.all_awake()
    return States(channel, np.full(len(channel), np.nan))


def _lanes(run: Run, states: States, traffic: Traffic) -> list["_Lane"]:
    intervals = len(traffic.times)
    days = [rows for day in _days_of(intervals, traffic.interval_s) if (rows := run.within(day))]
    if run.policy == "perfect_foresight" and any(region.follows for region in run.regions):
        start = first_forecast(traffic)  # in tiles, its warm-up would be a third of all the searches
        days = [range(max(day.start, start), day.stop) for day in days if day.stop > start]
    lanes = [_Lane(run, region, states, days, np.zeros(intervals)) for region in run.regions]
    if run.policy != "threshold":  # under that rule each sector decides alone, so a tile can work out its own border
        for lane in lanes:
            lane.follows = [lanes[k] for k in lane.region.follows]
    return lanes


@dataclass(eq=False)
class _Lane:
    """One run in one region, day after day. `started` and `finished` count the days."""

    run: Run
    region: Region
    states: States
    days: list[range]
    forecast_mbps: Floats
    follows: list["_Lane"] = field(default_factory=list)
    started: int = 0
    finished: int = 0
    latest: Decisions | None = None

    @property
    def is_ready(self) -> bool:
        return self.started == self.finished and all(other.finished > self.started for other in self.follows)

    def next_job(self, traffic: Traffic, thresholds: Thresholds | None) -> Job:
        task = self._task(self.days[self.started], traffic, thresholds)
        self.started += 1
        return Job(decide, task, self._record, here=is_own_algorithm(self.run.algorithm))

    def _task(self, rows: range, traffic: Traffic, thresholds: Thresholds | None) -> DecisionTask:
        run, stations, owns = self.run, self.region.stations, self.region.owns
        seen = _visible(run, self.region.model, rows, traffic.interval_s)
        by_threshold = run.policy == "threshold"
        has_border = not owns.all() and not by_threshold
        return DecisionTask(
            policy=run.policy,
            model=self.region.model_for_a_task(),
            options=run.options,
            interval_s=traffic.interval_s,
            wall_s=traffic.wall_s[seen],
            load_mbps=traffic.mbps[seen, stations].sum(axis=2),
            rows=range(rows.start - seen.start, rows.stop - seen.start),
            before=self.latest,
            thresholds=thresholds.part(stations) if thresholds and by_threshold else None,
            border=Border(~owns, self.states.channel[rows.start : rows.stop, stations]) if has_border else None,
        )

    def _record(self, decisions: Decisions) -> None:
        states, owns, rows = self.states, self.region.owns, self.days[self.finished]
        self.finished += 1
        states.channel[rows.start : rows.stop, self.region.stations[owns]] = np.array(decisions.channels)[:, owns]
        self.forecast_mbps[rows.start : rows.stop] = np.array(decisions.forecast_mbps, float)
        states.amendments.update((row, made) for row, made in zip(rows, decisions.amendments, strict=True) if made)
        self.latest = Decisions(decisions.standing, decisions.losses, decisions.memory)


def _visible(run: Run, model: SleepModel, rows: range, interval_s: float) -> slice:
    """The intervals whose load a policy needs in order to decide these rows."""
    back = whole_intervals(_HISTORY_S, interval_s) if run.policy == "forecast" else 1
    ahead = run.options.policy().horizon(model, interval_s) - 1 if run.policy == "perfect_foresight" else 0
    return slice(max(0, rows.start - back), rows.stop + ahead)
