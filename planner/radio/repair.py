"""Wakes stations until a state keeps its limits."""

import math
import time
from collections import Counter

import numpy as np

from planner.arrays import Bools
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS, ROUGH_ROUNDS
from planner.radio.task import ServiceLimits, Task

_PATIENT_ROUNDS = 8  # of one fault, after which each round wakes twice as many for it as the last
_MOST_DOUBLINGS = 30


def repair(
    model: RadioModel,
    task: Task,
    limits: ServiceLimits,
    awake: Bools,
    deadline: float = math.inf,
    near: Evaluation | None = None,
) -> Bools:
    """A superset of `awake` that holds; or, if none is found, all the stations that may be awake.

    At the `deadline` it stops where it is, so a caller that gives one must check the result. The
    evaluation of a `near` state makes it quicker.

    Each fault counts its own rounds. A wake adds interference, so with one count for all, the large steps that one
    stubborn station needs would overload others, and spread over the whole network.
    """
    task = task.anchored(model.network)
    awake = task.pinned(awake)
    state = near
    rounds: Counter[tuple[str, int]] = Counter()
    while (task.available & ~awake).any() and time.monotonic() < deadline:
        state, served = model.serve(awake, task.demand_mbps, state, ROUGH_ROUNDS if rounds else MOST_ROUNDS)
        if rounds and limits.hold(state):
            state, served = model.serve(awake, task.demand_mbps, state)
        if limits.hold(state):
            break
        sleepers = Sleepers(model, awake, task.available, task.demand_mbps, served)
        count = 1
        for limit in limits.each:
            for subject in limit.broken(state).tolist():
                count = 2 ** min(max(rounds[limit.name, subject] - _PATIENT_ROUNDS, 0), _MOST_DOUBLINGS)
                awake[limit.wakes(subject, state, sleepers, count)] = True
                rounds[limit.name, subject] += 1
        if not (awake & sleepers.may_wake).any():
            awake[sleepers.nearest(int(np.argmax(state.slow_mbps)), count)] = True
    return awake
