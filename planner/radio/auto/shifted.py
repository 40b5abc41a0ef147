"""Grids shifted by half a step. They keep the search from gaining by where the scenario's points happen to fall."""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Bools, Floats
from planner.radio.auto.annealer import Annealer
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.repair import repair
from planner.radio.task import ServiceLimits, Task

SHIFTED_GRIDS = ((0.0, 0.0), (0.0, 0.5), (0.5, 0.0))  # with the scenario's own, they make a grid twice as fine

_MEMORY = 0.8  # of what the last look showed
_BONUS_A_POINT = 0.25  # in typical savings, for a cell whose sleep uncovers a point on every grid
_ON_COVERAGE = ("coverage", "stranded traffic")


def shifted_models(network: Network, count: int = len(SHIFTED_GRIDS), workers: int = 1) -> list[RadioModel]:
    """The network's model on so many shifted grids."""
    return [RadioModel(network, offset=offset, workers=workers) for offset in SHIFTED_GRIDS[:count]]


def planning_limits(model: RadioModel, task: Task) -> ServiceLimits:
    """A grid only samples the area, so some of each allowance is kept for what lies between its points."""
    limits = ServiceLimits.of(model, task).with_grid_margins()
    if not task.keep_asleep.any():
        return limits
    return limits.at_least(model.evaluate(task.available, task.demand_mbps, near=limits.reference))


class ShiftedGrids:
    """Scores an annealer's state on other grids, and has it keep spare what they need more than its own."""

    def __init__(self, models: Sequence[RadioModel], task: Task, own_limits: ServiceLimits) -> None:
        self._grids = [(model, planning_limits(model, task)) for model in models]
        self._task = task
        self._own_limits = own_limits

    def look(self, annealer: Annealer, own: Evaluation) -> float:
        """Returns a price, in watts, for the most by which any of the grids passes its limits."""
        if not self._grids:
            return 0.0
        states = [model.evaluate(annealer.awake, self._task.demand_mbps, near=own) for model, _ in self._grids]
        sleeps = self._favour_uncovered_cells(annealer, states)
        for limit in self._own_limits.each:
            if limit.name in _ON_COVERAGE:
                continue
            excess = self._worst_excess(limit.name, states)
            spare = np.maximum(excess - limit.excess(own), _MEMORY * annealer.spare[limit.name])
            if limit.name == "load":  # a sleeping station shows nothing new
                spare = np.where(annealer.awake, spare, annealer.spare["load"])
            annealer.spare[limit.name] = spare
            sleeps += limit.harm(excess)
        return annealer.typical_w * sleeps

    def repaired(self, awake: Bools, deadline: float) -> Bools:
        """With the wakes that each grid needs, in turn."""
        for model, limits in self._grids:
            awake = repair(model, self._task, limits, awake, deadline)
        return awake

    def _worst_excess(self, name: str, states: list[Evaluation]) -> Floats:
        by_grid = [limits[name].excess(state) for (_, limits), state in zip(self._grids, states, strict=True)]
        return np.asarray(np.max(by_grid, axis=0))

    def _favour_uncovered_cells(self, annealer: Annealer, states: list[Evaluation]) -> float:
        """A margin cannot close a hole that the own grid does not see. Returns the most points over the limit."""
        most_points = 0.0
        for (model, limits), state in zip(self._grids, states, strict=True):
            excess = max(limits[name].excess(state)[0] for name in _ON_COVERAGE)
            if excess > 0:
                most_points = max(most_points, excess * model.covered.sum())
                points = np.bincount(model.signals.home[state.stranded_links], minlength=len(state.load))
                annealer.bonus_w += annealer.typical_w * _BONUS_A_POINT * points / len(self._grids)
        return float(most_points)
