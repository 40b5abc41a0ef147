"""One policy decides one region's stations for about a day. This is the task that a worker runs."""

from dataclasses import dataclass, field, replace

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.plan import Amendment
from planner.models.interface import SleepModel
from planner.models.records import Served, Thresholds
from planner.policy.forecast import Forecaster
from planner.policy.outlook import Outlook
from planner.policy.risk import Losses
from planner.policy.state import PolicyInput
from planner.policy.stepping import Standing
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.schedule import PolicyName


@dataclass
class Decisions:
    """A task's outcome as plain data, with all that the next one continues from."""

    standing: Standing
    losses: Losses = field(default_factory=Losses)
    memory: bytes | None = None  # of a user's policy, whose tasks are never saved
    channels: list[list[int]] = field(default_factory=list)  # intervals by stations
    forecast_mbps: list[float | None] = field(default_factory=list)  # the region's total, margin included
    amendments: list[tuple[Amendment, ...]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Border:
    """The stations around a tile's own. Other tiles decide them."""

    stations: Bools
    channel: Ints  # by each interval to decide, and by station


@dataclass(frozen=True, eq=False)
class DecisionTask:
    """`rows` are the intervals to decide. `load_mbps` and `wall_s` also hold some before and after them."""

    policy: PolicyName
    model: SleepModel
    options: ScheduleOptions
    interval_s: float
    wall_s: Ints
    load_mbps: Floats  # intervals by cells
    rows: range
    before: Decisions | None = None
    thresholds: Thresholds | None = None  # for the policy `threshold`
    border: Border | None = None


def decide(task: DecisionTask) -> Decisions:
    """Step through the intervals. The first task starts with every station awake and free to change."""
    replay = _Forecasting(task) if task.policy == "forecast" else _Replay(task)
    decided = replay.decided
    for row in task.rows:
        decided.forecast_mbps.append(None)
        decided.amendments.append(())
        channel = replay.step(row)
        decided.standing = decided.standing.after(channel, float(task.wall_s[row]), task.interval_s)
        decided.channels.append(channel.tolist())
    return decided


class _Replay:
    """The policies that need no forecast."""

    def __init__(self, task: DecisionTask) -> None:
        self._task = task
        before = task.before or Decisions(Standing.at_rest(task.model.all_awake()))
        self.decided = Decisions(before.standing, before.losses, before.memory)
        self._policy = task.options.policy(task.options.algorithm if task.policy == "forecast" else "auto")
        self._horizon = self._policy.horizon(task.model, task.interval_s)

    def step(self, row: int) -> Ints:
        task = self._task
        if task.policy == "perfect_foresight":
            given = self._input(row, task.load_mbps[row : row + self._horizon])
            return self._policy.step(task.model, given).answer.channel
        if task.thresholds and row:
            request = self._policy.request(task.model, self._input(row, task.load_mbps[row - 1 : row]))
            return task.model.apply_threshold(request, task.thresholds)
        return np.array(self.decided.standing.channel)

    def _input(self, row: int, expected_mbps: Floats) -> PolicyInput:
        task = self._task
        rules = self._policy.rules, task.options.rules
        time_s = float(task.wall_s[row])
        given = self.decided.standing.as_input(task.model, *rules, time_s, task.interval_s, expected_mbps)
        if not task.border:
            return given
        return given.with_fixed(task.border.stations, task.border.channel[row - task.rows.start])


class _Forecasting(_Replay):
    """greenran's policy, or a user's. It sees an interval's load only after it has committed to its stations."""

    def __init__(self, task: DecisionTask) -> None:
        super().__init__(task)
        forecaster = Forecaster(task.load_mbps.shape[1], task.interval_s)
        for row in range(task.rows.start):
            forecaster.observe(float(task.wall_s[row]), task.load_mbps[row])
        self._outlook = Outlook(forecaster, task.options.unserved_target, task.model.headroom, self.decided.losses)

    def step(self, row: int) -> Ints:
        task, time_s = self._task, float(self._task.wall_s[row])
        expected_mbps = self._outlook.expected_mbps(time_s, task.interval_s, self._horizon)
        channel = self._without_forecast(row) if expected_mbps is None else self._choose(row, expected_mbps)
        self._outlook.forecaster.observe(time_s, task.load_mbps[row])
        return channel

    def _without_forecast(self, row: int) -> Ints:
        """Nothing changes, unless the operator's rules wake a station. After the warm-up, only a gap leads here."""
        task = self._task
        given = self._input(row, task.load_mbps[max(row - 1, 0)][None])
        if given.kept_awake and not np.array_equal(self.decided.standing.channel, task.model.all_awake()):
            return task.options.policy().step(task.model, given).answer.channel
        return np.array(self.decided.standing.channel)

    def _choose(self, row: int, expected_mbps: Floats) -> Ints:
        task, decided = self._task, self.decided
        given = replace(self._input(row, expected_mbps), history_mbps=task.load_mbps[:row])
        choice = replace(self._policy, memory=decided.memory or b"").step(task.model, given)
        decided.memory = choice.memory or None
        decided.amendments[-1] = choice.amendments
        own_mbps = expected_mbps[0, ~task.border.stations] if task.border else expected_mbps[0]
        decided.forecast_mbps[-1] = float(own_mbps.sum())
        self._learn(choice.answer.channel, expected_mbps[0], task.load_mbps[row])
        return choice.answer.channel

    def _learn(self, channel: Ints, expected_mbps: Floats, load_mbps: Floats) -> None:
        """A tile learns from its own stations. Those at its edge lack neighbours, and show losses that are not real."""
        model, border = self._task.model, self._task.border
        own = ~border.stations if border else slice(None)

        def served_in(state: Ints) -> Served:
            served = model.serve(state, load_mbps)
            return served.at(~border.stations, model.sector_of) if border else served

        served = served_in(channel)
        lost_mbps = served.unserved_mbps
        if lost_mbps:  # no margin would have saved what even the whole network cannot carry
            lost_mbps = max(0.0, lost_mbps - served_in(model.all_awake()).unserved_mbps)
        self._outlook.learn(expected_mbps[own], load_mbps[own], lost_mbps, served.too_slow_share, self._task.interval_s)
        self.decided.losses = self._outlook.losses
