"""A lower bound on the watts of every plan that holds, by Lagrangian relaxation of a facility-location problem.

The relaxation lets any awake station that covers a point take its traffic, and counts only the interference of the
stations that must stay on, at the load of their own traffic. Every plan that holds is a solution of it that costs
no more, so any prices give a proved bound. It is loose by the interference that it leaves out.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.budget import Budget
from planner.radio.kernels.formulas import IDLE_ACTIVITY, bits_per_hz
from planner.radio.model import RadioModel
from planner.radio.model.signal_map import LONGEST_LIST
from planner.radio.task import ServiceLimits, Task

_MOST_HEARD = 12_000_000  # entries of the signal map, about 12,000 stations
_MOST_ROUNDS = 400
_MODEL_ERROR = 0.001  # of the watts, for the sum of distant interference
# The subgradient method.
_STEP = 0.2  # of Polyak's step, at first
_STALLED_ROUNDS, _STEP_SHRINK = 5, 0.8  # the step shrinks after so many rounds without a better bound
_MOMENTUM = 0.8  # of the last direction
_LEAST_SCALE = 0.2  # of a parcel's even share of the plan's watts


@dataclass(frozen=True)
class _Arcs:
    """An arc lets a station take a *parcel*: the traffic of one link. `load` is the least that this adds to it."""

    parcel: Ints
    station: Ints
    load: Floats
    is_home: Bools
    point: Ints  # by parcel; -1 where a station that must stay on is sure to take it


def can_be_bounded(model: RadioModel) -> bool:
    """Whether the network is small enough, and every station that could serve a point is on its list."""
    signals = model.signals
    weakest = signals.heard["mw"][signals.heard_start[1:] - 1]
    is_cut = (weakest >= model.network.floor_mw[signals.links["carrier"]]) & (signals.links["heard"] >= LONGEST_LIST)
    return len(signals.heard) <= _MOST_HEARD and not is_cut.any()


def lower_bound_w(model: RadioModel, task: Task, plan_w: float, budget: Budget) -> float:
    """For plans that keep the pins. `plan_w`, the watts of one of them, only guides the steps."""
    network = model.network
    limits = ServiceLimits.of(model, task)
    arcs = _arcs(model, task)
    pinned = task.pinned(np.zeros(network.size, bool))
    load_w = network.load_w / np.maximum(limits.load.most, 1)  # watts stop rising at a load of 1
    equipment = _Equipment(model, task, pinned)
    may_lose = int(limits["coverage"].bound[0] * model.covered.sum() + 1e-9)
    parcels = len(arcs.point)
    size = network.size
    worth_w = np.bincount(arcs.parcel, arcs.is_home * arcs.load * load_w[arcs.station], parcels).astype(float)
    scale_w = worth_w + _LEAST_SCALE * plan_w / max(parcels, 1)
    upper = np.where(arcs.is_home, np.inf, 0.0)
    load_price_w = np.zeros(size)
    best_w = -np.inf
    step = 1.0
    stalled = 0
    short = np.zeros(parcels)
    excess = np.zeros(size)
    for _ in range(min(budget.effort or _MOST_ROUNDS, _MOST_ROUNDS)):
        gain_w = np.minimum(arcs.load * (load_w + load_price_w)[arcs.station] - worth_w[arcs.parcel], upper)
        awake, total_w = equipment.choose(np.bincount(arcs.station, gain_w, size) - load_price_w * limits.load.most)
        dropped = _dropped(arcs.point, worth_w, may_lose)
        total_w += worth_w[~dropped].sum()
        stalled = 0 if total_w > best_w else stalled + 1
        best_w = max(best_w, total_w)
        step = step * (_STEP_SHRINK if stalled and stalled % _STALLED_ROUNDS == 0 else 1)
        if budget.left_s <= 0 or best_w >= plan_w:
            break
        used = np.flatnonzero(awake[arcs.station] & (arcs.is_home | (gain_w < 0)))
        untaken = 1 - dropped - np.bincount(arcs.parcel[used], minlength=parcels)
        short = _MOMENTUM * short + (1 - _MOMENTUM) * untaken
        over = np.bincount(arcs.station[used], arcs.load[used], size) - limits.load.most * awake
        excess = (_MOMENTUM * excess + (1 - _MOMENTUM) * over) * ((load_price_w > 0) | (over > 0))
        norm_w = short**2 @ scale_w + excess**2 @ np.full(size, plan_w / size)
        length = _STEP * step * (plan_w - best_w) / max(norm_w, 1e-9)
        worth_w += length * scale_w * short
        load_price_w = np.maximum(load_price_w + length * (plan_w / size) * excess, 0)
    return float(np.clip(best_w * (1 - _MODEL_ERROR), 0, plan_w))


class _Equipment:
    """The watts at no load. A station counts in its smallest unit only; larger ones draw their least."""

    def __init__(self, model: RadioModel, task: Task, pinned: Bools) -> None:
        network = model.network
        self._pinned = pinned
        self._free = task.free
        units = network.units
        extra_w = np.maximum(network.unit_idle_w - network.unit_sleep_w, 0)
        held = units @ pinned.astype(float) > 0
        least_w = np.where(held, network.unit_idle_w, np.minimum(network.unit_idle_w, network.unit_sleep_w))
        self._least_w = network.sleep_w.sum() + least_w.sum()
        self._awake_w = network.idle_w - network.sleep_w
        self._unit = np.full(network.size, len(held))
        self._unit_w = np.r_[extra_w * ~held, 0]
        for unit in np.argsort(-np.diff(units.indptr)):
            if self._unit_w[unit]:
                self._unit[units.indices[units.indptr[unit] : units.indptr[unit + 1]]] = unit

    def choose(self, traffic_w: Floats) -> tuple[Bools, float]:
        """The best awake set if being awake adds `traffic_w`, and its total."""
        own_w = self._awake_w + traffic_w
        wanted = self._free & (own_w < 0)
        by_unit_w = np.bincount(self._unit, own_w * wanted, len(self._unit_w)) + self._unit_w
        awake = self._pinned | (wanted & (by_unit_w < 0)[self._unit])
        return awake, float(self._least_w + own_w[self._pinned].sum() + np.minimum(by_unit_w, 0).sum())


def _dropped(point: Ints, worth_w: Floats, may_lose: int) -> Bools:
    """The parcels of the dearest points that may lose coverage."""
    at_risk = (point >= 0) & (worth_w > 0)
    if not may_lose or not at_risk.any():
        return np.zeros(len(point), bool)
    by_point_w = np.bincount(point[at_risk], worth_w[at_risk])
    return at_risk & np.isin(point, np.argpartition(-by_point_w, min(may_lose, len(by_point_w) - 1))[:may_lose])


def _arcs(model: RadioModel, task: Task) -> _Arcs:
    signals = model.signals
    network = model.network
    pinned = task.pinned(np.zeros(network.size, bool))
    state, served = model.serve(pinned, task.demand_mbps * pinned)
    # The stations that could serve each link: those that cover it, down to the first that must stay on.
    link = np.repeat(np.arange(len(served)), signals.links["heard"])
    rank = np.arange(len(link)) - signals.heard_start[link]
    station = signals.heard["station"]
    mw = signals.heard["mw"]
    can_serve = (mw >= network.floor_mw[network.carrier[station]]) & (rank <= served["rank"][link])
    kept = can_serve & task.available[station] & (signals.links["point"][link] < signals.grid_points)
    link = link[kept]
    rank = rank[kept]
    station = station[kept].astype(np.int64)
    mw = mw[kept].astype(float)
    server = served[link]
    server_mw = server["signal_mw"] * (
        IDLE_ACTIVITY + (1 - IDLE_ACTIVITY) * np.minimum(state.load[server["station"]], 1)
    )
    least_mw = np.where(server["station"] == station, 0, server_mw) + server["heard_mw"].astype(float)
    least_mw = np.where(server["station"] >= 0, least_mw, network.noise_mw[network.carrier[station]])
    load_per_mbps = 1 / (network.rate_mhz[station] * bits_per_hz(mw / least_mw))
    # Each parcel with each such station at its point. One whose home must stay on has no other.
    parcels = signals.link_start[signals.grid_points]
    point = signals.links["point"][:parcels].astype(np.int64)
    home = signals.home[:parcels]
    first = np.searchsorted(signals.links["point"][link], np.arange(signals.grid_points + 1))
    count = np.diff(first)[point]
    parcel = np.repeat(np.arange(parcels), count)
    offer = np.arange(len(parcel)) + np.repeat(first[point] - np.cumsum(count) + count, count)
    is_home = station[offer] == home[parcel]
    parcel, offer, is_home = (values[is_home | ~pinned[home[parcel]]] for values in (parcel, offer, is_home))
    mbps = task.demand_mbps[home] * signals.part[:parcels]
    is_safe = np.bincount(point, served["station"][:parcels] >= 0, signals.grid_points)[point] > 0
    is_safe &= pinned[home] | (~network.has_neighbor_list[home] & (network.handset_share == 1).all())
    return _Arcs(parcel, station[offer], mbps[parcel] * load_per_mbps[offer], is_home, np.where(is_safe, -1, point))
