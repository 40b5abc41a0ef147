"""`sector-rule`: the carrier shutdown that vendors ship, with the best single threshold that holds."""

import numpy as np

from planner.arrays import Bools, Floats
from planner.budget import Budget
from planner.options import SolveOptions
from planner.radio.model import Network, RadioModel
from planner.radio.task import Found, ServiceLimits, Task

_THRESHOLDS = np.arange(0.02, 1, 0.02)


def sector_rule(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """Tries thresholds from 2 to 98 %, each by a whole evaluation."""
    budget, limits = Budget.of(options), ServiceLimits.of(model, task).verifiable()
    best = task.available
    base = model.evaluate(best, task.demand_mbps)
    best_w, by_sector = task.cost_w(best, base), model.network.sector_members()
    for threshold in _THRESHOLDS:
        if budget.left_s <= 0:
            return Found(best, cut_short=True)
        awake = shut_down(model.network, task, by_sector, base.load, threshold)
        state = model.evaluate(awake, task.demand_mbps)
        if limits.hold(state) and task.cost_w(awake, state) < best_w:
            best, best_w = awake, task.cost_w(awake, state)
    return Found(best)


def shut_down(network: Network, task: Task, by_sector: list[list[int]], load: Floats, threshold: float) -> Bools:
    """Each sector drops carriers from the top while the rest, given its all-awake `load`, stay under the threshold."""
    awake, free, mhz = task.available, task.free, network.rate_mhz
    for members in by_sector:
        used_mhz, left_mhz = load[members] @ mhz[members], mhz[members] @ awake[members]
        for j in filter(free.__getitem__, members):
            left_mhz -= mhz[j]
            if used_mhz >= threshold * left_mhz - 1e-9:
                break
            awake[j] = False
    return awake
