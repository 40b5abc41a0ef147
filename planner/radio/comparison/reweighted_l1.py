"""`reweighted-l1`: Pollakis, Cavalcante and Stańczak's topology control (EURASIP JWCN 2016:61).

Test points are assigned to stations by a linear programme, at fixed spectral efficiencies. The number of stations
in use is replaced by a sum of logarithms, which majorisation-minimisation turns into a series of reweighted
programmes. The method assumes that the network chooses who serves a point. Here the handsets do, so its result is
repaired by waking stations, and the best of several load limits is kept.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.spatial import cKDTree

from planner.arrays import Bools, Floats, Ints
from planner.budget import Budget
from planner.highs import Programme, solve_programme
from planner.options import SolveOptions
from planner.radio.kernels.formulas import IDLE_ACTIVITY, bits_per_hz
from planner.radio.model import RadioModel
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task

_LOAD_LIMITS = (0.6, 0.8, 0.45, 1.0)  # shares of the real limit
_TEST_POINTS, _CANDIDATES = 3, 4  # for each station; and for each test point and carrier
_ROUNDS, _EPSILON = 6, 0.05


@dataclass(frozen=True)
class _Arcs:
    """The load that serving a test point would put on a station."""

    point: Ints
    station: Ints
    load: Floats


def reweighted_l1(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """The best over the load limits for which there was time."""
    budget = Budget.of(options)
    limits = ServiceLimits.of(model, task).verifiable()
    arcs = _arcs(model, task)
    found = [task.available]
    for share in _LOAD_LIMITS:
        if budget.left_s > 0 and len(arcs.point):
            found.append(repair(model, task, limits, _select(model, task, arcs, share * limits.load.most, budget)))
    best = min(found, key=lambda awake: task.cost_w(awake, model.evaluate(awake, task.demand_mbps)))
    return Found(best, cut_short=budget.left_s <= 0)


def _select(model: RadioModel, task: Task, arcs: _Arcs, most_load: Floats, budget: Budget) -> Bools:
    network = model.network
    columns = np.arange(len(arcs.point))
    assigned = csr_array((np.ones(len(columns)), (arcs.point, columns)))
    loads = csr_array((arcs.load, (arcs.station, columns)), shape=(network.size, len(columns)))
    fixed_w = np.maximum(network.sleep_saving_w() + task.awake_price_w, 0) * task.free
    penalty_w = 10 * (fixed_w.max() + network.load_w.max())
    ones = np.ones(assigned.shape[0])
    used = np.full(network.size, float(_TEST_POINTS))
    rows = vstack([assigned, loads]), np.r_[0 * ones, 0 * most_load], np.r_[ones, most_load]
    for _ in range(_ROUNDS):
        weight_w = fixed_w / np.log1p(1 / _EPSILON) / (_EPSILON + used)
        cost_w = weight_w[arcs.station] + network.load_w[arcs.station] * arcs.load - penalty_w
        outcome = solve_programme(Programme(cost_w, *rows), budget.left_s)
        if outcome.x is None or not outcome.optimal:
            break
        used = np.bincount(arcs.station, outcome.x, network.size).astype(float)
    return used > 0.5


def _arcs(model: RadioModel, task: Task) -> _Arcs:
    """Test points are a sample of the grid, and each stands for the traffic nearest to it."""
    signals = model.signals
    network = model.network
    covered = np.flatnonzero(model.covered)
    if not len(covered):
        return _Arcs(covered, covered, np.zeros(0))
    tests = np.random.default_rng(0).permutation(covered)[: _TEST_POINTS * network.size]
    nearest = cKDTree(signals.points_m[tests]).query(signals.points_m)[1]
    mbps = np.bincount(nearest[signals.links["point"]], task.demand_mbps[signals.home] * signals.part, len(tests))
    state, served = model.serve(task.available, task.demand_mbps)
    active = IDLE_ACTIVITY + (1 - IDLE_ACTIVITY) * np.minimum(state.load, 1)
    links = np.flatnonzero(np.isin(signals.links["point"], tests) & (served["station"] >= 0))
    entries = signals.heard_start[links, None] + np.arange(_CANDIDATES)
    listed = entries < signals.heard_start[links + 1, None]
    link = np.broadcast_to(links[:, None], entries.shape)[listed]
    heard = signals.heard[entries[listed]]
    station = heard["station"].astype(np.int64)
    mw = heard["mw"].astype(float)
    usable = task.available[station] & (mw >= network.floor_mw[network.carrier[station]])
    # A weaker station serves a point only while the stronger ones sleep, so they do not count as interference.
    others_mw = served["heard_mw"][link] - mw * active[station] * (station != served["station"][link])
    sinr = mw / np.maximum(others_mw, network.noise_mw[network.carrier[station]])
    point = nearest[signals.links["point"][link]]
    load = mbps[point] / (network.rate_mhz[station] * bits_per_hz(sinr))
    return _Arcs(point[usable], station[usable], load[usable])
