"""Replays settings, or any other record of sleep, on a history, and scores it on the whole network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.counters.limits import CellLimits
from planner.counters.search import MOST_FREE_CELLS, CellTask, search
from planner.counters.thresholds.kernel import replay_states
from planner.counters.thresholds.rule import SectorRule
from planner.counters.thresholds.tables import RuleProblem
from planner.formats.counters_scenario import LEAST_MBPS
from planner.radio.speed_change import SpeedChange

_BATCH_VALUES = 500_000  # intervals x cells that are evaluated at once


@dataclass(frozen=True, eq=False)
class Sleep:
    """`asleep` is intervals by cells. `flapping`, intervals by sectors, marks where a rule would not settle."""

    asleep: Bools
    flapping: Bools | None = None


@dataclass(frozen=True, eq=False)
class ReplayScore:
    """Against all awake. A sector's speed is its mean over the whole history."""

    saving_share: float
    saved_kwh_a_day: Floats  # by sector
    speeds: SpeedChange
    broken_share: float  # of sector-intervals: beyond a limit, or flapping


@dataclass(frozen=True)
class _MeanSpeeds:
    speed_mbps: float
    sector_mbps: Floats


def replay(problem: RuleProblem, rules: Mapping[int, SectorRule]) -> Sleep:
    """When each cell would have slept under these settings, which are by sector."""
    network, intervals = problem.network, len(problem.wall_s)
    groups = {}
    for sector in rules.keys() & problem.groups.keys():
        group = problem.groups[sector]
        cells = [network.index[name] for name in rules[sector].cells]
        if free := [j for j in cells if j != group.covering][:MOST_FREE_CELLS]:
            groups[sector] = replace(group, free=tuple(free))
    asleep = np.zeros((intervals, network.size), bool)
    flapping = np.zeros((intervals, len(network.sectors)), bool)
    for tables in problem.tables(groups):
        own = [(rules[group.sector], group.free) for group in tables.groups]
        by_cell = [[rule.cells[network.ids[j]].thresholds_pct(problem.wall_s) for j in free] for rule, free in own]
        sleep_below = np.ascontiguousarray(np.swapaxes(by_cell, 1, 2))
        wake_above = np.array([rule.wake_above_pct for rule, _ in own])
        in_order = problem.kind == "group"
        states, flaps = replay_states(tables.sleep_load, tables.wake_load, sleep_below, wake_above, in_order)
        for bit, cells in enumerate(np.transpose([free for _, free in own])):
            asleep[:, cells] = states.T >> bit & 1
        flapping[:, [group.sector for group in tables.groups]] = flaps.T
    return Sleep(asleep, flapping)


def free_schedule(problem: RuleProblem, allowed_hours: Bools) -> Sleep:
    """The best state of each interval, known in advance. No rule on the same cells and hours can save more."""
    network = problem.network
    may_sleep = np.isin(np.arange(network.size), [j for group in problem.groups.values() for j in group.free])
    asleep = np.zeros(problem.demand_mbps.shape, bool)
    for interval in np.flatnonzero(allowed_hours[problem.wall_s // 3600 % 24]):
        demand_mbps = problem.demand_mbps[interval]
        task = CellTask(CellLimits.of(network, demand_mbps), demand_mbps, ~may_sleep, np.zeros(network.size, bool))
        asleep[interval] = ~search(task)
    return Sleep(asleep)


def score(problem: RuleProblem, sleep: Sleep) -> ReplayScore:
    """What this sleep saves, and what it costs users."""
    network, intervals = problem.network, len(problem.wall_s)
    saved_w, volume_mbps, seconds_before, seconds_after = np.zeros((4, len(network.sectors)))
    baseline_w = broken = 0.0
    step = max(1, _BATCH_VALUES // network.size)
    for first in range(0, intervals, step):
        rows = slice(first, first + step)
        limits = CellLimits.of(network, problem.demand_mbps[rows])
        before, after = limits.before, network.evaluate(~sleep.asleep[rows], problem.demand_mbps[rows])
        baseline_w += before.power_w
        saved_w += network.by_sector((before.station_w - after.station_w).sum(axis=0))
        volume_mbps += before.sector_volume_mbps.sum(axis=0)
        for seconds, state in ((seconds_before, before), (seconds_after, after)):
            seconds += (state.sector_volume_mbps / np.maximum(state.sector_mbps, LEAST_MBPS)).sum(axis=0)
        broken += (limits.broken(after) | (False if sleep.flapping is None else sleep.flapping[rows])).sum()
    means = (
        _MeanSpeeds(volume_mbps.sum() / max(seconds.sum(), 1e-12), volume_mbps / np.maximum(seconds, 1e-12))
        for seconds in (seconds_before, seconds_after)
    )
    return ReplayScore(
        saving_share=float(saved_w.sum() / baseline_w) if baseline_w else 0.0,
        saved_kwh_a_day=saved_w / intervals * 24 / 1000,
        speeds=SpeedChange.between(next(means), next(means), network.sectors.names),
        broken_share=float(broken / (intervals * len(network.sectors))),
    )
