"""The quick search for the next interval of a schedule, from the state of the last one."""

from planner.arrays import Bools
from planner.radio.auto.annealer import Annealer
from planner.radio.auto.shifted import planning_limits
from planner.radio.model import RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS, ROUGH_ROUNDS
from planner.radio.repair import repair
from planner.radio.task import Task

_MENDS = 4
_MENDING_STATIONS = 24  # nearest to each broken limit
_LEAST_MENDING_GAIN = 0.1  # of what a sleep typically saves


def adjust(model: RadioModel, task: Task, sweeps: int, seed: int) -> Bools:
    """Sweeps that take only gains, under hard limits, and then moves and wakes for what is still broken.

    Under a rule on speed, a short annealing breaks many sectors' limits, and mending them takes most of its time and
    gives back most of its gain. The result holds, or else it is all the available stations.
    """
    task = task.anchored(model.network)
    assert task.previous is not None
    if not task.free.any():
        return task.available
    limits = planning_limits(model, task)
    annealer = Annealer(model, task, limits, task.previous, seed)
    for sweep in range(sweeps):
        annealer.sweep(annealer.refresh(1 if sweep else ROUGH_ROUNDS), temperature=0.0, strictness=1.0)
    state = annealer.refresh(MOST_ROUNDS)
    for _ in range(_MENDS):
        if limits.hold(state):
            break
        annealer.mend(state, _MENDING_STATIONS, _LEAST_MENDING_GAIN)
        state = annealer.refresh(MOST_ROUNDS)
    return state.awake if limits.hold(state) else repair(model, task, limits, state.awake, near=state)
