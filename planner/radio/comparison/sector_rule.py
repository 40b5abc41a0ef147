"""`sector-rule`: the carrier shutdown that vendors ship, with a threshold that is tuned for each sector.

A sector drops carriers from the top while the rest, given its load with all awake, stay under its threshold.
"""

from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.budget import Budget
from planner.options import SolveOptions
from planner.radio.model import Network, RadioModel
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task

_THRESHOLDS = np.arange(0.04, 1, 0.04)


def sector_rule(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """All thresholds rise together, and a sector's stops where it breaks a limit. Then each is tried by itself."""
    budget = Budget.of(options)
    tuner = _Tuner(model, task)
    finished = tuner.raise_together(budget) and tuner.adjust_each(budget)
    return Found(tuner.awake, cut_short=not finished)


class _Tuner:
    """`awake` is the cheapest set so far that holds. Its methods return whether they had the time to finish."""

    def __init__(self, model: RadioModel, task: Task) -> None:
        self._model = model
        self._task = task.anchored(model.network)
        self._limits = ServiceLimits.of(model, task).verifiable()
        self._sector = model.network.sectors.of_station
        self.awake = self._task.available
        self._state = model.evaluate(self.awake, task.demand_mbps)
        self._sleeps_from = _sleep_thresholds(model.network, self._task, self._state.load)
        self._thresholds = np.zeros(len(model.network.sectors))

    def raise_together(self, budget: Budget) -> bool:
        reached = self._thresholds
        is_stopped = np.zeros(len(reached), bool)
        for threshold in _THRESHOLDS:
            if budget.left_s <= 0:
                return False
            holding = self._awake_at(reached)
            among_new = replace(self._task, keep_asleep=~holding)
            while (awake := self._awake_at(np.where(is_stopped, reached, threshold))).sum() < holding.sum():
                woken = repair(self._model, among_new, self._limits, awake) & ~awake
                if not woken.any():
                    break
                stopping = np.bincount(self._sector, woken) > 0
                is_stopped |= stopping if (stopping & ~is_stopped).any() else True
            reached = np.where(is_stopped, reached, threshold)
            self._try(reached)
        return True

    def adjust_each(self, budget: Budget) -> bool:
        """The emptiest sectors go first. Each raises its threshold, a carrier at a time, until it breaks a limit."""
        by_sector = [self._sleeps_from[members] for members in self._model.network.sector_members()]
        for sector, steps in sorted(enumerate(by_sector), key=lambda item: item[1].min()):
            for threshold in np.nextafter(steps[(steps >= self._thresholds[sector]) & (steps < 1)], 1):
                if budget.left_s <= 0:
                    return False
                thresholds = self._thresholds.copy()
                thresholds[sector] = threshold
                if not self._try(thresholds):
                    break
        return True

    def _awake_at(self, thresholds: Floats) -> Bools:
        awake = self._task.available & (thresholds[self._sector] <= self._sleeps_from)
        return self._model.network.without_orphans(awake, self._task.free)

    def _try(self, thresholds: Floats) -> bool:
        """Keep these thresholds if they hold and cost less. Returns whether they hold."""
        awake = self._awake_at(thresholds)
        if (awake == self.awake).all():
            return True
        state = self._model.evaluate(awake, self._task.demand_mbps, near=self._state)
        if not self._limits.hold(state):
            return False
        if self._task.cost_w(awake, state) < self._task.cost_w(self.awake, self._state):
            self.awake = awake
            self._state = state
            self._thresholds = thresholds
        return True


def _sleep_thresholds(network: Network, task: Task, load: Floats) -> Floats:
    """By station, the threshold above which it sleeps; infinite if it never does."""
    free, available, mhz = task.free, task.available, network.rate_mhz
    thresholds = np.full(network.size, np.inf)
    for members in network.sector_members():
        used_mhz = load[members] @ mhz[members]
        left_mhz = mhz[members] @ available[members]
        for station in filter(free.__getitem__, members):
            left_mhz -= mhz[station]
            if left_mhz > 1e-9:
                thresholds[station] = used_mhz / left_mhz
    return thresholds
