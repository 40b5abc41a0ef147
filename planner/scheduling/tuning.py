"""Tunes the threshold rule on the warm-up, so that greenran is compared with the rule at its best."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from planner.arrays import Floats, Ints
from planner.importers import Traffic
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP, Region, Thresholds
from planner.parallel.executor import Job, Jobs
from planner.policy.risk import TOO_SLOW_TARGET
from planner.policy.stepping import Standing
from planner.policy.switching import JOULES_PER_KWH
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.schedule import ThresholdRule

SLEEP_RATIOS = (0.5, 0.75, 1.0)  # the sleep threshold over the wake threshold
_WAKE_STEPS = 20  # wake thresholds lie 5 points apart
_UNTUNED = ThresholdRule(sleep_below=0.2, wake_above=0.4)
_NEVER_SLEEPS = ThresholdRule(sleep_below=0.0, wake_above=0.0)
_BISECTIONS_A_LAYER = 4
_MOST_LAYERS = 4  # of a sector's carriers, tuned one after the other; any further ones are tuned with the last
_LOWERINGS = 6  # after the bisection, for sectors that their neighbours' sleep slows down


@dataclass(frozen=True, eq=False)
class TuningTask:
    """The search for the best wake threshold at one ratio. This is the task that a worker runs."""

    model: SleepModel
    options: ScheduleOptions
    interval_s: float
    wall_s: Ints
    load_mbps: Floats  # intervals by cells
    sleep_ratio: float


@dataclass(frozen=True, eq=False)
class _Replayed:
    """A rule on the warm-up. The cost is its energy with the price of its switches."""

    cost_kwh: float  # infinite if it loses coverage or too much traffic
    too_slow: Floats  # by sector: the share of the time in which it breaks the speed rule


def thresholds_of(rule: ThresholdRule, model: SleepModel) -> Thresholds:
    """The rule by station."""
    factors = rule.station_factors or {}
    factor = np.array([factors.get(name, 1.0) for name in model.station_ids])
    return Thresholds(rule.sleep_below * factor, rule.wake_above * factor)


class Tuning:
    """Finds the thresholds that cost least on the warm-up, switches included, and meet the unserved target there.

    What all stations together cannot carry does not count against the target. Each tile of sectors gets thresholds of
    its own, at the ratio that is best in the first tile. The range model has one pair for the whole network.
    """

    def __init__(self, model: SleepModel, options: ScheduleOptions, traffic: Traffic, warm_up: slice) -> None:
        self._model = model
        self._options = options
        self._traffic = traffic
        self._warm_up = warm_up
        whole = Region.whole(np.arange(len(model.station_ids)), model)
        self._tiles = model.regions() if model.has_sectors else [whole]
        self._found: dict[tuple[int, float], tuple[float, ThresholdRule]] = {}  # by tile and ratio

    def __len__(self) -> int:
        """The number of its jobs."""
        return len(SLEEP_RATIOS) + len(self._tiles) - 1

    def jobs(self) -> Jobs:
        """Once they are done, `rule` has the result."""
        yield from (self._job(0, ratio) for ratio in SLEEP_RATIOS)
        while len(self._found) < len(SLEEP_RATIOS):
            yield None
        yield from (self._job(tile, self._best_ratio()) for tile in range(1, len(self._tiles)))

    def thresholds(self) -> Thresholds | None:
        """The rule by station; None while it is being tuned."""
        return self._thresholds if len(self._found) == len(self) else None

    @cached_property
    def rule(self) -> ThresholdRule:
        """For the whole network."""
        if len(self._traffic.wall_s[self._warm_up]) < 2:  # the rule first acts in the second interval
            return _UNTUNED
        rules = [self._found[tile, self._best_ratio()][1] for tile in range(len(self._tiles))]
        return _joined(rules, self._tiles) if len(rules) > 1 else rules[0]

    @cached_property
    def _thresholds(self) -> Thresholds:
        return thresholds_of(self.rule, self._model)

    def _best_ratio(self) -> float:
        return min(SLEEP_RATIOS, key=lambda ratio: self._found[0, ratio][0])

    def _job(self, tile: int, ratio: float) -> Job:
        traffic, region = self._traffic, self._tiles[tile]
        wall_s = traffic.wall_s[self._warm_up]
        load_mbps = traffic.mbps[self._warm_up, region.stations].sum(axis=2)
        task = TuningTask(region.model_for_a_task(), self._options, traffic.interval_s, wall_s, load_mbps, ratio)
        return Job(best_rule, task, partial(self._found.__setitem__, (tile, ratio)))


def _joined(rules: Sequence[ThresholdRule], tiles: Sequence[Region]) -> ThresholdRule:
    """The highest tile's thresholds, with each station's factor from the tile that owns it."""
    highest = max(rules, key=lambda rule: rule.wake_above)
    factors: dict[str, float] = {}
    for rule, tile in zip(rules, tiles, strict=True):
        factor = thresholds_of(rule, tile.model).wake_above / (highest.wake_above or 1.0)
        factors |= dict(zip(tile.model.names(tile.owns), factor[tile.owns].round(4).tolist(), strict=True))
    return highest.model_copy(update={"station_factors": factors})


def best_rule(task: TuningTask) -> tuple[float, ThresholdRule]:
    """The lowest cost in kWh, and its rule. Higher thresholds lose more, so the highest safe one is bisected for."""
    rehearsal = _Rehearsal(task)
    always_on, load_mbps = rehearsal.always_on[1:], task.load_mbps[1:]
    may_lose_mbps = sum(one.unserved_mbps for one in always_on) + task.options.unserved_target * float(load_mbps.sum())
    never = sum(one.power_w for one in always_on) * task.interval_s / JOULES_PER_KWH, _NEVER_SLEEPS
    best = never
    safe, unsafe = 0, _WAKE_STEPS + 1
    step = _WAKE_STEPS
    while step > safe:
        wake_above = step / _WAKE_STEPS
        rule = ThresholdRule(sleep_below=round(task.sleep_ratio * wake_above, 4), wake_above=wake_above)
        cost_kwh = rehearsal.replay(rule, may_lose_mbps).cost_kwh
        best = (cost_kwh, rule) if cost_kwh < best[0] else best
        safe, unsafe = (step, unsafe) if math.isfinite(cost_kwh) else (safe, step)
        step = (safe + unsafe) // 2
    if best is never or not len(always_on[0].too_slow):
        return best
    return min(never, _by_station(rehearsal, best[1], may_lose_mbps), key=lambda pair: pair[0])


def _by_station(rehearsal: "_Rehearsal", highest: ThresholdRule, may_lose_mbps: float) -> tuple[float, ThresholdRule]:
    """Each carrier's highest share of these thresholds that keeps its sector's speed.

    All sectors are bisected at once: first the carrier that each shuts down first, and then the next.
    """
    model = rehearsal.task.model
    layer = _layers(model)

    def scaled(factor: Floats) -> ThresholdRule:
        factors = dict(zip(model.station_ids, factor.round(4).tolist(), strict=True))
        return highest.model_copy(update={"station_factors": factors})

    safe = np.zeros(len(layer))
    for tuned in (layer == depth for depth in range(layer.max() + 1)):
        factor, unsafe = np.where(tuned, 1.0, safe), np.ones(len(layer))
        for _ in range(_BISECTIONS_A_LAYER):
            holds = rehearsal.replay(scaled(factor), math.inf, whole=True).too_slow[model.sector_of] <= TOO_SLOW_TARGET
            safe = np.where(tuned & holds, factor, safe)
            unsafe = np.where(holds, unsafe, factor)
            factor = np.where(tuned, (safe + unsafe) / 2, safe)
    for _ in range(_LOWERINGS):
        replayed = rehearsal.replay(scaled(safe), may_lose_mbps, whole=True)
        if math.isfinite(replayed.cost_kwh) and replayed.too_slow.mean() <= TOO_SLOW_TARGET:
            return replayed.cost_kwh, scaled(safe)
        to_blame = (replayed.too_slow[model.sector_of] > TOO_SLOW_TARGET) & (safe > 0)
        safe = np.where(to_blame, safe / 4, safe) if to_blame.any() else safe / 2
    return math.inf, _NEVER_SLEEPS


def _layers(model: SleepModel) -> Ints:
    """By station, its place in the order in which its sector shuts down, from 0. It is -1 if it must stay on."""
    center_mhz = np.array([channel.center_mhz or 0.0 for channel in model.scenario.channels])[model.all_awake()]
    layer, taken = np.full(len(center_mhz), -1), Counter[int]()
    for j in np.argsort(-center_mhz, kind="stable").tolist():
        if not model.must_stay_on[j]:
            layer[j] = min(taken[model.sector_of[j]], _MOST_LAYERS - 1)
            taken[model.sector_of[j]] += 1
    return layer


class _Rehearsal:
    """Replays rules on the warm-up. It keeps how the last one served each interval, since the next is often alike."""

    def __init__(self, task: TuningTask) -> None:
        self.task = task
        self.always_on = [task.model.serve(task.model.all_awake(), row) for row in task.load_mbps]
        self._served = self.always_on.copy()

    def replay(self, rule: ThresholdRule, may_lose_mbps: float, whole: bool = False) -> _Replayed:
        """Unless the `whole` warm-up is asked for, it ends at the first loss that rules the rule out."""
        task, options = self.task, self.task.options
        model, policy, thresholds = task.model, options.policy(), thresholds_of(rule, task.model)
        standing = Standing.at_rest(model.all_awake())
        cost_kwh, too_slow = 0.0, []
        for row in range(1, len(task.load_mbps)):
            time_s = float(task.wall_s[row])
            measured_mbps = task.load_mbps[row - 1 : row]
            given = standing.as_input(model, policy.rules, options.rules, time_s, task.interval_s, measured_mbps)
            channel = model.apply_threshold(policy.request(model, given), thresholds, self._served[row - 1])
            near = self._served[row] if whole else None  # the rules of the first bisection differ too much
            self._served[row] = served = model.serve(channel, task.load_mbps[row], near)
            too_slow.append(served.too_slow)
            may_lose_mbps -= served.unserved_mbps
            if may_lose_mbps < -1e-6 or not served.keeps_coverage:
                cost_kwh = math.inf
                if not whole:
                    break
            switches = np.count_nonzero((channel != ASLEEP) != np.not_equal(standing.channel, ASLEEP))
            cost_kwh += served.power_w * task.interval_s / JOULES_PER_KWH + options.switch_price_kwh * int(switches)
            standing = standing.after(channel, time_s, task.interval_s)
        return _Replayed(cost_kwh, np.mean(too_slow, axis=0) if too_slow else np.zeros(0))
