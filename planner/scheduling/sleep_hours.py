"""A fixed timetable of sleep, by hour and kind of day, for networks that take time windows and not live plans."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from planner.arrays import Bools, Floats
from planner.importers import Traffic
from planner.limits import MAX_EFFORT
from planner.models.records import ASLEEP
from planner.parallel.executor import Executor, Progress
from planner.policy.operator import OperatorRules
from planner.policy.state import PolicyInput
from planner.policy.stepping import Standing
from planner.scheduling.day_rules import keep_day_rules
from planner.scheduling.outcome import Outcome, part_of
from planner.scheduling.schedule import RadioPoint, SavingSplit
from planner.scheduling.scoring import count_scoring_tasks, score_outcomes
from planner.scheduling.service import radio_point
from planner.scheduling.simulation import Run, States
from planner.scheduling.study import Study
from planner.scheduling.tasks import Tasks
from planner.scheduling.timetable import Timetable

_EFFORT_TIMES = 2  # of a schedule's: a timetable is searched once, and holds for many days
DAY_KINDS = ("weekday", "weekend")
_A_DAY_OF_KIND = {"weekday": 2, "weekend": 5}  # Wednesday and Saturday stand for their kinds in a previous timetable
_HOUR_S = 3600.0
_RUN_IN_HOURS = 2  # planned first and then dropped, so that the day does not start from all awake

HoursAsleep = dict[str, Bools]  # hours by stations, for each kind of day that the table has


@dataclass(frozen=True, eq=False)
class SleepHours:
    """The timetable, and what it would have given on the traffic that it was made from.

    `left_out` is what the same method gives on `left_out_days`, when it is planned without them.
    """

    asleep: HoursAsleep
    result: RadioPoint
    split: SavingSplit
    left_out: RadioPoint | None
    left_out_days: tuple[date, ...]
    changed: int | None  # the stations whose hours differ from the previous timetable's


@dataclass(frozen=True, eq=False)
class DayTask:
    """One kind of day. This is the task that a worker plans."""

    run: Run
    peak_mbps: Floats  # hours by cells
    known: Bools  # the hours that the table has
    previous: Bools | None  # hours by stations: asleep in the previous timetable


def plan_sleep_hours(
    study: Study,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: Path | None = None,
    previous: Timetable | None = None,
) -> SleepHours:
    """Plan each hour for each cell's highest load at that hour on days of that kind, then replay the table on it.

    The study's model must have sectors. No station sleeps in an hour that the table lacks, or if the table lacks the
    station. Leaving the `previous` timetable has the price of a switch.
    """
    traffic, start = study.traffic, study.summary.compared_from
    executor = executor or Executor(1)
    run = _run(study)
    left_out_days = _last_days(traffic)
    is_left_out = np.array([time.date() in left_out_days for time in traffic.times])
    days = _day_tasks(run, traffic, previous)
    fewer_days = _day_tasks(run, part_of(traffic, ~is_left_out), previous) if left_out_days else {}
    spans = (len(traffic.times), start), (int(is_left_out.sum()), 0)
    scoring = sum(count_scoring_tasks([run.model], *span) for span in spans)
    tasks = Tasks(executor, len(days) + len(fewer_days) + scoring, progress, checkpoint)
    planned = [np.array(hours) for hours in tasks.in_order(plan_day, [*days.values(), *fewer_days.values()])]
    asleep = dict(zip(days, planned, strict=False))

    def replayed(hours: HoursAsleep, table: Traffic, compared_from: int) -> list[Outcome]:
        sleeps = _asleep_in(hours, table)
        both = (States.fixed(run.model, one) for one in (sleeps, np.zeros_like(sleeps)))
        outcomes = [Outcome(run, states, table, compared_from) for states in both]
        score_outcomes(outcomes, tasks)
        return outcomes

    ours, always_on = replayed(asleep, traffic, start)
    left_out = None
    if left_out_days:
        without_them = dict(zip(fewer_days, planned[len(days) :], strict=True))
        tried, its_always_on = replayed(without_them, part_of(traffic, is_left_out), 0)
        left_out = radio_point(tried, its_always_on)
    changed = None
    if previous:
        changed = int(np.any([asleep[kind] != _hours_in(previous, kind) for kind in asleep], axis=(0, 1)).sum())
    return SleepHours(
        asleep, radio_point(ours, always_on), ours.saving_split(always_on), left_out, left_out_days, changed
    )


def plan_day(day: DayTask) -> list[list[bool]]:
    """Whether each station sleeps in each hour. Every hour is verified, and one that fails has all awake."""
    model, options = day.run.model, day.run.options
    asleep = _search_round_the_clock(day)
    asleep[~day.known] = False
    verified = np.zeros_like(asleep)
    while True:  # each round only wakes stations, so this ends
        asleep = keep_day_rules(asleep, day.peak_mbps.sum(axis=1), options)
        changed = np.flatnonzero((asleep != verified).any(axis=1) & asleep.any(axis=1)).tolist()
        if not changed:
            return [row.tolist() for row in asleep]
        for hour in changed:
            state = model.state_with(~asleep[hour], None)
            request = options.policy().request(model, _input(day, Standing.at_rest(state), hour, 1))
            state = model.mend(request, state)
            asleep[hour] &= state == ASLEEP
            asleep[hour] &= model.is_verified(request, model.state_with(~asleep[hour], None))
        verified = asleep.copy()


def _search_round_the_clock(day: DayTask) -> Bools:
    """From the busiest hour on, each hour starts from the one before it, or from the previous timetable."""
    model, policy = day.run.model, day.run.options.policy()
    horizon = policy.horizon(model, _HOUR_S)
    first = int(day.peak_mbps.sum(axis=1).argmax()) - _RUN_IN_HOURS
    standing = Standing.at_rest(model.all_awake())
    asleep = np.zeros(day.peak_mbps.shape, bool)
    for hour in (np.arange(first, first + 24 + _RUN_IN_HOURS) % 24).tolist():
        given = _input(day, standing, hour, horizon)
        if day.previous is not None:
            our_own_sleeps = asleep[hour - 1] & ~day.previous[hour - 1]
            start = model.state_with(~(day.previous[hour] | our_own_sleeps), None)
            given = _input(day, Standing.at_rest(start), hour, horizon)
        channel = policy.step(model, given).answer.channel
        standing = standing.after(channel, hour * _HOUR_S, _HOUR_S)
        asleep[hour] = channel == ASLEEP
    return asleep


def _input(day: DayTask, standing: Standing, hour: int, horizon: int) -> PolicyInput:
    """A timetable has no dates, so no events. The most for a day is kept afterwards, when the whole day is known."""
    options = day.run.options
    rules = OperatorRules.model_construct(
        allowed_hours=options.rules.allowed_hours, keep_awake=options.rules.keep_awake
    )
    coming_mbps = day.peak_mbps[np.arange(hour, hour + horizon) % 24]
    return standing.as_input(day.run.model, options.policy().rules, rules, hour * _HOUR_S, _HOUR_S, coming_mbps)


def _run(study: Study) -> Run:
    """The seed is left out: a timetable is loaded into equipment, and should change only when the traffic does."""
    model, options = study.model, study.summary.options
    keep_awake = (*options.rules.keep_awake, *model.names(study.traffic.unmeasured))
    rules = options.rules.model_copy(update={"keep_awake": keep_awake})
    changes = {"seed": 0, "rules": rules, "effort": min(_EFFORT_TIMES * options.effort, MAX_EFFORT)}
    return Run("perfect_foresight", model, options.model_copy(update=changes))


def _day_tasks(run: Run, traffic: Traffic, previous: Timetable | None) -> dict[str, DayTask]:
    peak_mbps = {kind: np.zeros((24, traffic.mbps.shape[1])) for kind in DAY_KINDS}
    known = {kind: np.zeros(24, bool) for kind in DAY_KINDS}
    for time, demand_mbps in zip(traffic.times, traffic.mbps, strict=True):
        for kind, hour in _hours_of(time, traffic.interval_s):
            peak_mbps[kind][hour] = np.maximum(peak_mbps[kind][hour], demand_mbps.sum(axis=1))
            known[kind][hour] = True
    return {
        kind: DayTask(run, peak_mbps[kind], known[kind], _hours_in(previous, kind) if previous else None)
        for kind in DAY_KINDS
        if known[kind].any()
    }


def _hours_in(timetable: Timetable, kind: str) -> Bools:
    return np.array([timetable.asleep(_A_DAY_OF_KIND[kind], range(60 * hour, 60 * hour + 60)) for hour in range(24)])


def _last_days(traffic: Traffic) -> tuple[date, ...]:
    """The last day of each kind of which the table has two or more."""
    days = sorted({time.date() for time in traffic.times})
    by_kind = ([day for day in days if _kind(day) == kind] for kind in DAY_KINDS)
    return tuple(sorted(of_kind[-1] for of_kind in by_kind if len(of_kind) > 1))


def _asleep_in(hours: HoursAsleep, traffic: Traffic) -> Bools:
    """Intervals by stations. A station sleeps only if it does in every hour that the interval overlaps."""
    nobody = np.zeros((24, traffic.mbps.shape[1]), bool)
    overlapped = (_hours_of(time, traffic.interval_s) for time in traffic.times)
    return np.array([np.all([hours.get(kind, nobody)[hour] for kind, hour in some], axis=0) for some in overlapped])


def _hours_of(start: datetime, interval_s: float) -> set[tuple[str, int]]:
    """The kind of day and the hour of every hour that an interval overlaps."""
    first = start.replace(minute=0, second=0, microsecond=0)
    count = min(math.ceil(((start - first).total_seconds() + interval_s) / _HOUR_S), 7 * 24)
    return {(_kind(time), time.hour) for time in (first + timedelta(hours=n) for n in range(count))}


def _kind(day: date) -> str:
    return DAY_KINDS[day.weekday() >= 5]
