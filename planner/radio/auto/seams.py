"""Mends the limits that are broken once the tiles' plans are put together, on the scenario's grid and shifted ones."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from planner.arrays import Bools
from planner.budget import Budget
from planner.radio.auto.annealer import Annealer
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS
from planner.radio.repair import repair
from planner.radio.task import ServiceLimits, Task

_OWN_MARGINS = 0.6  # of the search's, so that the tiles' own results need no mending
_BUSY = 0.5  # of a station's load limit, with all awake
# A *look* evaluates the whole network on every grid.
_LOOKS, _MENDS_A_LOOK = 3, 4  # at most, before the wakes
_USUAL_LOOKS, _WAKING_LOOKS = 12, 4  # take as long as all the work usually does, and as the wakes that end it
_MOST_WAKING_ROUNDS = 20
# A station that is nearly full with all awake can need dozens of wakes, so a fault gets more from round to round.
_GROWTH, _HURRIED_GROWTH = 2, 4
_HOPELESS_WAKES = 256  # for one fault in one round; the shifted grids are then given up

T = TypeVar("T")
R = TypeVar("R")
_Fault = tuple[str, int]  # a limit's name, and its subject


@dataclass
class _Grid:
    model: RadioModel
    limits: ServiceLimits
    state: Evaluation  # at the last look

    def faults(self) -> list[_Fault]:
        return [(limit.name, subject) for limit in self.limits.each for subject in limit.broken(self.state).tolist()]


class Seams:
    """Made before the tiles are searched, so that `usual_s`, the time to keep for `mended`, rests on a measurement.

    The rule on speed is left out on the `shifted` models. Many sectors are right at that limit, so each wake's
    interference would push the next one over it, at a cost of up to a seventh of the saving.
    """

    def __init__(self, model: RadioModel, shifted: Sequence[RadioModel], task: Task, workers: int) -> None:
        started = time.monotonic()
        self._model = model
        self._task = task.anchored(model.network)
        self._workers = workers
        self._grids = self._on_threads(self._grid_of, [model, *shifted])
        self._look_s = time.monotonic() - started
        self.usual_s = _USUAL_LOOKS * self._look_s

    def mended(self, awake: Bools, budget: Budget, seed: int) -> tuple[Bools, bool]:
        """A state near `awake` that holds on the scenario's grid, and whether it was seen to hold on all the grids.

        At the deadline the shifted grids are given up. The scenario's own is mended however long that takes.
        """
        awake = self._moved(self._task.with_anchors(self._model.network, awake), budget, seed)
        grids = self._grids
        wakes: dict[_Fault, int] = {}
        for _ in range(_MOST_WAKING_ROUNDS):
            faults = {fault for grid in grids for fault in grid.faults()}
            if not faults:
                return awake, len(grids) == len(self._grids)
            growth = _HURRIED_GROWTH if self._only_time_for_wakes(budget) else _GROWTH
            wakes |= {fault: min(growth * wakes[fault], len(awake)) if fault in wakes else 1 for fault in faults}
            awake = self._with_wakes(grids, awake, wakes)
            if budget.left_s < self._look_s or max(wakes.values()) >= _HOPELESS_WAKES:
                grids = grids[:1]
            self._look(grids, awake)
        return repair(self._model, self._task, grids[0].limits, awake), False

    def _grid_of(self, model: RadioModel) -> _Grid:
        limits = ServiceLimits.of(model, self._task)
        if model is self._model:
            limits = limits.with_grid_margins(_OWN_MARGINS)
        else:
            limits = limits.verifiable().replacing(limits.speed.stricter_by(-limits.speed.bound))
        if self._task.keep_asleep.any():
            limits = limits.at_least(model.evaluate(self._task.available, self._task.demand_mbps))
        return _Grid(model, limits, limits.reference)

    def _look(self, grids: list[_Grid], awake: Bools) -> None:
        def evaluate(grid: _Grid) -> None:
            grid.state = grid.model.evaluate(awake, self._task.demand_mbps, near=grid.state)

        self._on_threads(evaluate, grids)

    def _moved(self, awake: Bools, budget: Budget, seed: int) -> Bools:
        """Moves near the broken limits mend most of them, and cost far less saving than wakes.

        Busy stations stay awake, or an overloaded one would escape its price by sleeping, and overload its neighbours.
        """
        own = self._grids[0]
        is_busy = awake & (own.limits.reference.load > _BUSY * own.limits.load.most)
        task = replace(self._task, keep_awake=self._task.keep_awake | is_busy)
        if not task.free.any():
            self._look(self._grids, awake)
            return awake
        annealer = Annealer(own.model, task, own.limits, awake, seed)
        for _ in range(_LOOKS):
            self._mend(annealer)
            self._look(self._grids, annealer.awake)
            if not any(grid.faults() for grid in self._grids) or self._only_time_for_wakes(budget):
                break
            for limit in own.limits.each:
                worst = np.max([grid.limits[limit.name].excess(grid.state) for grid in self._grids], axis=0)
                annealer.spare[limit.name] = np.maximum(worst - limit.excess(own.state), annealer.spare[limit.name])
        return annealer.awake

    def _mend(self, annealer: Annealer) -> None:
        """On the scenario's grid alone, with as much kept spare as the others needed at the last look."""
        limits = self._grids[0].limits.each
        for _ in range(_MENDS_A_LOOK):
            state = annealer.refresh(MOST_ROUNDS)
            if all((limit.excess(state) + annealer.spare[limit.name] <= 0).all() for limit in limits):
                return
            annealer.mend(state)

    def _only_time_for_wakes(self, budget: Budget) -> bool:
        return budget.left_s < _WAKING_LOOKS * self._look_s

    def _with_wakes(self, grids: list[_Grid], awake: Bools, wakes: dict[_Fault, int]) -> Bools:
        woken = awake.copy()
        for grid in grids:
            sleepers = Sleepers(grid.model, awake, self._task.available, self._task.demand_mbps)
            for name, subject in grid.faults():
                woken[grid.limits[name].wakes(subject, grid.state, sleepers, wakes[name, subject])] = True
        return woken

    def _on_threads(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        with ThreadPoolExecutor(self._workers) as threads:
            return list(threads.map(work, items))
