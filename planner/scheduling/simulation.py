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
from planner.models.records import ASLEEP, Thresholds
from planner.own_algorithm import is_own_algorithm
from planner.policy.forecast import DAY_S
from planner.policy.switching import whole_intervals
from planner.scheduling.deciding import Decisions, DecisionTask, decide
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
    def regions(self) -> Sequence[tuple[Ints, SleepModel]]:
        """They depend on the network alone, so a schedule is the same on any number of workers."""
        if self.algorithm == "auto":
            return self.model.regions()
        return [(np.arange(len(self.model.station_ids)), self.model)]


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
    """
    wall_s = traffic.wall_s
    results = [States(np.empty(traffic.mbps.shape[:2], np.int16), np.zeros(len(wall_s))) for _ in runs]
    lanes = [(run, *region, states) for run, states in zip(runs, results, strict=True) for region in run.regions]
    latest: dict[int, Decisions] = {}
    for day in days_of(len(wall_s), traffic.interval_s):
        tasks: dict[Map, dict[int, DecisionTask]] = {spread: {}, here: {}}
        for lane, (run, stations, model, _) in enumerate(lanes):
            if not (rows := run.within(day)):
                continue
            seen = _visible(run, model, rows, traffic.interval_s)
            tasks[here if is_own_algorithm(run.algorithm) else spread][lane] = DecisionTask(
                policy=run.policy,
                model=model,
                options=run.options,
                interval_s=traffic.interval_s,
                wall_s=wall_s[seen],
                load_mbps=traffic.mbps[seen, stations].sum(axis=2),
                rows=range(rows.start - seen.start, rows.stop - seen.start),
                before=latest.get(lane),
                thresholds=thresholds.part(stations) if thresholds and run.policy == "threshold" else None,
            )
        latest = {}
        for run_all, by_lane in tasks.items():
            latest |= zip(by_lane, run_all(decide, [*by_lane.values()]), strict=True)
        for lane, decisions in latest.items():
            run, stations, _, states = lanes[lane]
            rows = run.within(day)
            states.channel[rows.start : rows.stop, stations] = decisions.channels
            states.forecast_mbps[rows.start : rows.stop] += np.array(decisions.forecast_mbps, float)
            states.amendments.update((row, made) for row, made in zip(rows, decisions.amendments, strict=True) if made)
    return results


def _visible(run: Run, model: SleepModel, rows: range, interval_s: float) -> slice:
    """The intervals whose load a policy needs in order to decide these rows."""
    back = whole_intervals(_HISTORY_S, interval_s) if run.policy == "forecast" else 1
    ahead = run.options.policy().horizon(model, interval_s) - 1 if run.policy == "perfect_foresight" else 0
    return slice(max(0, rows.start - back), rows.stop + ahead)
