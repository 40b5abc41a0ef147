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
_LOOKING_SHARE = 0.3  # of the time, at most, goes into those looks
_MENDS = 10
_DESCENTS = 4
_FINISHING_SHARE = 0.3  # of the time, at most, is kept for mending and descending
_FINISHING_LOOKS = 16  # take about as long as those usually do
_REPAIRING_SHARE = 0.4  # of that time, for the last repair on the shifted grids
_WORTH_A_LOOK = 1e-3  # of a typical saving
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
    started = time.monotonic()
    limits = planning_limits(model, task)
    grids = ShiftedGrids(shifted, task, limits)
    look_s = time.monotonic() - started  # each grid was evaluated once
    looks = max(2, min(_LOOKS, _LOOKING_SHARE * budget.left_s / look_s))
    finishing_s = min(_FINISHING_LOOKS * look_s, _FINISHING_SHARE * budget.left_s)

    start, hot = (task.available, _HOT) if task.previous is None else (task.previous, _WARM)
    annealer = Annealer(model, task, limits, start, seed)
    best = _Best(model, task, limits, grids, annealer)
    next_look = 0.0
    for progress in _progress(replace(budget, deadline=budget.deadline - finishing_s), int(task.free.sum())):
        state = annealer.refresh(rounds=1) if progress < next_look else None
        if state is None or (progress >= _STRICT_FROM and best.may_lose_to(state)):
            state = best.consider()
            next_look = max(_LOOK_FROM, progress + (1 - _LOOK_FROM) / looks) if shifted else math.inf
        temperature = hot * (_COLD / hot) ** progress if progress < _QUENCH_FROM else 0.0
        annealer.sweep(state, temperature, strictness=max(0.0, (progress - _STRICT_FROM) / (1 - _STRICT_FROM)))
    best.mend(replace(budget, deadline=budget.deadline - _REPAIRING_SHARE * finishing_s))
    return best.after_repair_on_shifted_grids(budget.deadline - look_s)


class _Best:
    """The best state so far that holds. At first that is all the available stations."""

    def __init__(
        self, model: RadioModel, task: Task, limits: ServiceLimits, grids: ShiftedGrids, annealer: Annealer
    ) -> None:
        self._model = model
        self._task = task
        self._limits = limits
        self._grids = grids
        self._annealer = annealer
        self._awake = task.available
        state = limits.reference
        if task.keep_asleep.any():
            state = model.evaluate(self._awake, task.demand_mbps, near=state)
        self._cost_w = task.cost_w(self._awake, state)
        self._price_w = 0.0  # the part of the cost that is for the shifted grids
        self._last_holds_everywhere = False

    def may_lose_to(self, state: Evaluation) -> bool:
        """Whether the annealer's state, roughly worked out, holds and costs less."""
        gain_w = self._cost_w - self._task.cost_w(state.awake, state)
        return gain_w > _WORTH_A_LOOK * self._annealer.typical_w and self._limits.hold(state)

    def consider(self) -> Evaluation:
        """Work out the annealer's state in full, and keep it if it is the best."""
        state = self._annealer.refresh(MOST_ROUNDS)
        price_w = self._grids.look(self._annealer, state)
        holds = self._limits.hold(state)
        self._last_holds_everywhere = holds and not price_w
        cost_w = self._task.cost_w(state.awake, state) + price_w
        if holds and cost_w < self._cost_w:
            self._awake = state.awake
            self._cost_w = cost_w
            self._price_w = price_w
        return state

    def mend(self, budget: Budget) -> None:
        """Moves mend most of what the last state breaks. Wakes mend the rest, and a descent undoes those not needed."""
        state = self.consider()
        for _ in _while_there_is_time(budget, _MENDS):
            if self._last_holds_everywhere:
                break
            self._annealer.mend(state)
            state = self.consider()
        if not self._limits.hold(state):
            starts = [state.awake] if self._task.previous is None else [state.awake, self._task.previous]
            for start in starts:
                self._annealer.move_to(repair(self._model, self._task, self._limits, start))
                state = self.consider()
            if (state.awake != self._awake).any():
                self._annealer.move_to(self._awake)
                state = self._annealer.refresh(MOST_ROUNDS)
            self._descend(state, budget)

    def after_repair_on_shifted_grids(self, deadline: float) -> Bools:
        """The best state, with wakes for what it breaks between the grid's points if those cost less than its price."""
        if self._price_w and time.monotonic() < deadline:
            awake = self._grids.repaired(self._awake, deadline)
            self._annealer.move_to(repair(self._model, self._task, self._limits, awake, deadline))
            self.consider()
        return self._awake

    def _descend(self, state: Evaluation, budget: Budget) -> None:
        """From a state that holds, through states that hold: a sleep that breaks a limit is undone for good."""
        movable = self._task.free
        for _ in _while_there_is_time(budget, _DESCENTS):
            self._annealer.descend(state, movable & state.awake)
            tried = self._annealer.awake.copy()
            if (tried == state.awake).all():
                return
            undoing = replace(self._task, keep_asleep=self._task.keep_asleep | ~(state.awake | tried))
            awake = repair(self._model, undoing, self._limits, tried)
            movable &= awake == tried
            self._annealer.move_to(awake)
            if not self._limits.hold(reached := self.consider()):
                self._annealer.move_to(state.awake)
                reached = self._annealer.refresh(MOST_ROUNDS)
            state = reached


def _while_there_is_time(budget: Budget, most: int) -> Iterator[None]:
    """Up to so many rounds, each if there is as much time left as the last one took."""
    round_s = 0.0
    for _ in range(most):
        if budget.left_s <= round_s:
            return
        started = time.monotonic()
        yield
        round_s = time.monotonic() - started


def _progress(budget: Budget, stations: int) -> Iterator[float]:
    """From 0 to 1, once for each sweep. The last sweep is at 1, and there is always that one."""
    sweeps = budget.effort or (_SWEEPS_IF_TINY if stations <= _TINY else math.inf)
    started = time.monotonic()
    span_s = budget.left_s
    done = 0
    progress = 0.0
    while progress < 1:
        two_sweeps_on_s = (time.monotonic() - started) * (done + 2) / max(done, 1)
        by_clock = two_sweeps_on_s / span_s if span_s > 0 else 1.0
        progress = min(1.0, max((done + 1) / sweeps, by_clock))
        yield progress
        done += 1
