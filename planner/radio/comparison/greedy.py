"""`greedy`: try each station once, least loaded first, and keep each sleep that holds and saves."""

import numpy as np

from planner.budget import Budget
from planner.options import SolveOptions
from planner.radio.model import RadioModel
from planner.radio.task import Found, ServiceLimits, Task


def greedy(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """Each trial is a whole evaluation. A station sleeps together with those that need it."""
    budget = Budget.of(options)
    limits = ServiceLimits.of(model, task).verifiable()
    task = task.anchored(model.network)
    awake = task.available
    state = model.evaluate(awake, task.demand_mbps)
    for station in np.argsort(state.load, kind="stable"):
        if not (task.free[station] and awake[station]):
            continue
        if budget.left_s <= 0:
            return Found(awake, cut_short=True)
        trial = awake.copy()
        trial[station] = False
        trial = model.network.without_orphans(trial, task.free)
        result = model.evaluate(trial, task.demand_mbps, near=state)
        if limits.hold(result) and task.cost_w(trial, result) < task.cost_w(awake, state):
            awake, state = trial, result
    return Found(awake)
