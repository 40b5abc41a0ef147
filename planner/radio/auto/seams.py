"""Mends the limits that are broken once the tiles' plans are put together."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Bools, Floats, Ints
from planner.radio.auto.annealer import Annealer
from planner.radio.limits.load import LoadLimit
from planner.radio.model import Network, RadioModel
from planner.radio.model.evaluation import MOST_ROUNDS
from planner.radio.repair import repair
from planner.radio.task import ServiceLimits, Task

_MENDS, _PATCH_ROUNDS = 8, 4
_FEW = 1e-4  # of the stations: patches around so many cost less than one more pass over the whole
_PATCH, _MAY_WAKE, _WATCHED = 1200, 600, 200  # the stations nearest to an overloaded one
_AIM_BELOW = 0.002  # of load, for what a patch does not hear


def mend_seams(model: RadioModel, task: Task, limits: ServiceLimits, awake: Bools, seed: int, workers: int) -> Bools:
    """A state that holds, and differs from `awake` only near the limits that it breaks.

    A few moves mend most. A station that was nearly full with all awake can need dozens of wakes, and those are found
    on a patch around it, since each try on the whole network would take seconds.
    """
    if not task.free.any():
        return task.available
    annealer = Annealer(model, task, limits, awake, seed)
    state = annealer.refresh(MOST_ROUNDS)
    for _ in range(_MENDS):
        if limits.hold(state) or 0 < np.mean(state.load > limits.load.most) <= _FEW:
            break
        annealer.mend(state)
        state = annealer.refresh(MOST_ROUNDS)
    awake = annealer.awake
    network = model.network
    del annealer
    for _ in range(_PATCH_ROUNDS):
        if not (patches := _patches(network.positions_m, state.load - limits.load.most)):
            break
        with ThreadPoolExecutor(workers) as threads:
            wakes = list(threads.map(partial(_wakes, network, task, awake, limits.load.most - state.load), patches))
        awake[np.concatenate(wakes)] = True
        state = model.evaluate(awake, task.demand_mbps, near=state)
    return awake if limits.hold(state) else repair(model, task, limits, awake)


def _patches(positions_m: Floats, excess: Floats) -> list[Ints]:
    """Stations by their distance from an overloaded one. Each overloaded station is near the centre of some patch."""
    tree = cKDTree(positions_m)
    left = excess > 0
    patches = []
    while left.any():
        centre = int(np.argmax(excess * left))
        patches.append(tree.query(positions_m[centre], min(_PATCH, len(excess)))[1])
        left[patches[-1][:_WATCHED]] = left[centre] = False
    return patches


def _wakes(network: Network, task: Task, awake: Bools, spare_load: Floats, nearest: Ints) -> Ints:
    """A patch's loads lack the interference from outside it, but change as the network's do."""
    patch = np.sort(nearest)
    rank = np.argsort(nearest)  # by distance from the centre
    model = RadioModel(network.part(patch))
    task = task.part(patch)
    start = awake[patch]
    now = model.evaluate(start, task.demand_mbps)
    spare = spare_load[patch]
    spare = np.where(spare >= 0, spare, np.where(rank < _WATCHED, spare - _AIM_BELOW, np.inf))
    most_load = np.where(rank < _MAY_WAKE, now.load + spare, np.inf)
    limits = ServiceLimits(now, (LoadLimit(model.network, now.load, most_load),))
    inner = replace(task, keep_asleep=task.keep_asleep | (~start & (rank >= _MAY_WAKE)))
    return patch[repair(model, inner, limits, start) & ~start]
