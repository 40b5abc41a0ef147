"""The search on one network: anneal, keep the best state that holds, and mend the last."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.arrays import Bools
from planner.budget import Budget
from planner.radio.auto.annealer import Annealer
from planner.radio.auto.shifted import ShiftedGrids, planning_limits
from planner.radio.model import Evaluation, RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS
from planner.radio.repair import repair
from planner.radio.task import ServiceLimits, Task

_HOT, _WARM, _COLD = 0.5, 0.12, 0.03  # temperatures, in typical savings of a sleep
_LOOK_FROM, _STRICT_FROM, _QUENCH_FROM = 0.4, 0.7, 0.93  # of the search's progress
_LOOKS = 25  # at the shifted grids, at most
_MENDS = 10
_TINY, _SWEEPS_IF_TINY = 50, 1000  # free stations; more sweeps than this find nothing new among so few


def search(model: RadioModel, task: Task, budget: Budget, seed: int = 0, shifted: Sequence[RadioModel] = ()) -> Bools:
    """The awake set of least watts and prices that was found to hold on `model`.

    Passing a limit on one of the `shifted` models has a high price, but is not ruled out. An effort is about the
    number of moves for each station, and then a seed always gives the same set. If the pins leave no set that
    holds, the result is no worse than all the available stations awake.
    """
    task = task.anchored(model.network)
    if not task.free.any():
        return task.available
    started, limits = time.monotonic(), planning_limits(model, task)
    start, hot = (task.available, _HOT) if task.previous is None else (task.previous, _WARM)
    annealer = Annealer(model, task, limits, start, seed)
    best = _Best(model, task, limits, ShiftedGrids(shifted, task, limits))
    budget = replace(budget, deadline=budget.deadline - 4 * (time.monotonic() - started))  # for the mending
    next_look = 0.0
    for progress in _progress(budget, int(task.free.sum())):
        state = annealer.refresh(rounds=1)
        if progress >= next_look or (
            progress >= _STRICT_FROM and limits.hold(state) and best.may_lose_to(annealer, state)
        ):
            state = best.consider(annealer)
            next_look = max(_LOOK_FROM, progress + (1 - _LOOK_FROM) / _LOOKS) if shifted else math.inf
        temperature = hot * (_COLD / hot) ** progress if progress < _QUENCH_FROM else 0.0
        annealer.sweep(state, temperature, strictness=max(0.0, (progress - _STRICT_FROM) / (1 - _STRICT_FROM)))
    return best.after_mending(annealer)


class _Best:
    """The best state so far that holds. At first that is all the available stations."""

    def __init__(self, model: RadioModel, task: Task, limits: ServiceLimits, shifted: ShiftedGrids) -> None:
        self._model, self._task, self._limits, self._shifted = model, task, limits, shifted
        self._awake, self._last_is_clean = task.available, False
        self._cost_w = task.cost_w(self._awake, model.evaluate(self._awake, task.demand_mbps, near=limits.reference))

    def may_lose_to(self, annealer: Annealer, state: Evaluation) -> bool:
        return self._task.cost_w(annealer.awake, state) < self._cost_w - 1e-3 * annealer.typical_w

    def consider(self, annealer: Annealer) -> Evaluation:
        state = annealer.refresh(MOST_ROUNDS)
        price_w, holds = self._shifted.look(annealer, state), self._limits.hold(state)
        self._last_is_clean = holds and not price_w
        if holds and (cost_w := self._task.cost_w(annealer.awake, state) + price_w) < self._cost_w:
            self._awake, self._cost_w = annealer.awake.copy(), cost_w
        return state

    def after_mending(self, annealer: Annealer) -> Bools:
        state = self.consider(annealer)
        for _ in range(_MENDS):
            if self._last_is_clean:
                break
            annealer.mend(state)
            state = self.consider(annealer)
        if not self._limits.hold(state):
            annealer.awake[:] = repair(self._model, self._task, self._limits, annealer.awake)
            self.consider(annealer)
        return self._awake


def _progress(budget: Budget, stations: int) -> Iterator[float]:
    """From 0 to 1, once for each sweep. The last sweep is at 1, and there is always that one."""
    sweeps = budget.effort or (_SWEEPS_IF_TINY if stations <= _TINY else math.inf)
    started, span_s, done, progress = time.monotonic(), budget.left_s, 0, 0.0
    while progress < 1:
        by_clock = (time.monotonic() - started) * (done + 2) / max(done, 1) / span_s if span_s > 0 else 1.0
        progress = min(1.0, max((done + 1) / sweeps, by_clock))
        yield progress
        done += 1
