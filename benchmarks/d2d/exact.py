"""The true optimum of a small case: list every way to use each sub-channel, and let a MILP pick one for each."""

import itertools
import math

import numpy as np

from benchmarks.d2d.oracle import Radio
from planner.highs import Programme, solve_programme


def optimum_mw(case, known_mw=math.inf):
    """Infinite if the case has no solution. `known_mw`, the power of any solution, only shortens the lists."""
    radio = Radio(case)
    best_mw = known_mw * (1 + 1e-6)
    found = [
        _optimum_for_modes(radio, np.array(modes), best_mw) for modes in itertools.product((0, 1), repeat=radio.links)
    ]
    return min(found)


def _optimum_for_modes(radio, cellular, cutoff_mw):
    uses = [_uses(radio, cellular, k, cutoff_mw) for k in range(radio.subchannels)]
    level, power = np.vstack([level for level, _ in uses]), np.vstack([power for _, power in uses])
    subchannel = np.repeat(np.arange(radio.subchannels), [len(level) for level, _ in uses])
    unit_mw = cutoff_mw if cutoff_mw < math.inf else radio.max_power.min()
    matrix = np.vstack(
        [np.arange(radio.subchannels)[:, None] == subchannel, radio.rate[level].T, (power / radio.max_power).T]
    )
    low = [*np.ones(radio.subchannels), *radio.need - 1e-9, *np.zeros(radio.links)]
    high = [*np.ones(radio.subchannels), *np.full(radio.links, math.inf), *np.ones(radio.links)]
    cost = 1000 * power.sum(axis=1) / unit_mw
    relaxed = solve_programme(Programme(cost, matrix, low, high), presolve="off")
    if relaxed.x is None or relaxed.objective * unit_mw / 1000 > cutoff_mw:
        return math.inf
    # A use whose reduced cost alone closes the gap is in no better solution.
    kept = cost - relaxed.row_duals @ matrix <= 1000 * cutoff_mw / unit_mw - relaxed.objective + 1e-4
    outcome = solve_programme(Programme(cost[kept], matrix[:, kept], low, high, high=1, integer=True), mip_rel_gap=1e-7)
    return math.inf if outcome.x is None else float(power[kept][outcome.x > 0.5].sum())


def _uses(radio, cellular, k, cutoff_mw):
    """Every combination of levels that sub-channel `k` can carry, and its least powers."""
    links = np.arange(radio.links)
    highest = np.minimum(np.searchsorted(radio.rate, radio.need - 1e-9), len(radio.rate) - 1)
    level = np.array(list(itertools.product(*(range(top + 1) for top in highest))))
    level = level[(level > 0) @ cellular <= (0 if k in radio.legacy else 1)]
    receiver = np.where(cellular, radio.links, links)
    heard = radio.gain[k][:, receiver].T
    effort = radio.sinr[level] / heard.diagonal()
    system = np.eye(radio.links) - effort[:, :, None] * (heard - np.diag(heard.diagonal()))
    power = np.linalg.solve(system, (effort * radio.noise[k, receiver])[:, :, None])[:, :, 0] * (level > 0)
    sound = ((power > 0) == (level > 0)).all(axis=1) & (power <= radio.max_power).all(axis=1)
    sound &= power.sum(axis=1) <= cutoff_mw
    if k in radio.legacy:
        sound &= power @ radio.gain[k, :, -1] <= radio.legacy_limit
    return level[sound], power[sound]
