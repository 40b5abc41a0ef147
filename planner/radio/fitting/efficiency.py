"""Fits each station's efficiency, so that its modelled load is the resource-block use that was measured.

Each interval is modelled with the stations that were awake in it. A sleeping station does not interfere, so taking it
for awake would credit its neighbours with an efficiency that they do not have.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.radio.model import RadioModel

_BUSY_SHARE = 0.1  # of the intervals; the limits of a plan bind in busy hours
_LEAST_USE = 0.01  # below this a counter shows little but signalling
_LOWEST, _HIGHEST = 0.05, 20.0
_MOST_ROUNDS = 40
_TOLERANCE = 1e-3
_DAMPING = 0.7
_MOST_STATES = 12  # that are fitted, and as many that are tried
_SHARING_ROUNDS = 10
_LEAST_OWN_SHARE = 0.1  # of what a station carries is taken to be its own cell's


@dataclass(frozen=True)
class EfficiencyFit:
    """`factor` multiplies each station's efficiency. The errors are in load, on the intervals left out, if any."""

    factor: Floats
    is_fitted: Bools
    error_before: float
    error_after: float


@dataclass(frozen=True)
class _State:
    """Intervals with the same stations awake. `demand_mbps` is their mean by cell, with the sleeping cells' own."""

    intervals: Ints
    awake: Bools
    demand_mbps: Floats

    def load_per_mbps(self, model: RadioModel) -> Floats:
        state = model.evaluate(self.awake, self.demand_mbps)
        return state.load / np.maximum(state.carried_mbps * np.maximum(state.load, 1), 1e-12)


def fit_efficiency(model: RadioModel, mbps: Floats, block_use: Floats, awake: Bools) -> EfficiencyFit:
    """Match the mean load of the busiest intervals. All arrays are intervals by stations; `block_use` has NaN gaps."""
    mbps, block_use = mbps * awake, np.where(awake, block_use, np.nan)
    order = np.argsort(-mbps.sum(axis=1), kind="stable")
    order = order[np.isfinite(block_use[order]).any(axis=1)]
    busy, others = np.split(order, [int(np.ceil(_BUSY_SHARE * len(order)))])
    pattern = np.unique(awake[busy], axis=0, return_inverse=True)[1]
    states = [_state(model, mbps, awake, busy[pattern == k]) for k in _spread(np.unique(pattern))]
    fitted = np.concatenate([busy[:0], *(state.intervals for state in states)])
    counted_mbps = mbps * np.isfinite(block_use)
    measured = np.nansum(block_use[fitted], axis=0)
    is_fitted = (measured >= _LEAST_USE * np.isfinite(block_use[fitted]).sum(axis=0)) & counted_mbps[fitted].any(axis=0)
    factor = np.ones(len(measured))
    for _ in range(_MOST_ROUNDS):  # a station's load sets its neighbours' interference, so they are fitted together
        trial = _with_factor(model, factor)
        modelled = sum(state.load_per_mbps(trial) * counted_mbps[state.intervals].sum(axis=0) for state in states)
        ratio = np.divide(modelled, measured, out=np.ones(len(measured)), where=is_fitted)
        factor, before = (factor * ratio**_DAMPING).clip(_LOWEST, _HIGHEST), factor
        if np.abs(factor / before - 1).max() < _TOLERANCE:
            break
    tried = [_state(model, mbps, awake, interval[None]) for interval in _spread(others)]
    errors = (_error(one, tried, mbps, block_use) for one in (model, _with_factor(model, factor)))
    return EfficiencyFit(factor, is_fitted, *errors)


def _spread(values: Ints) -> Ints:
    return values[:: 1 + len(values) // (_MOST_STATES + 1)]


def _with_factor(model: RadioModel, factor: Floats) -> RadioModel:
    return model.with_network(replace(model.network, rate_mhz=model.network.rate_mhz * factor))


def _state(model: RadioModel, mbps: Floats, awake: Bools, intervals: Ints) -> _State:
    """A sleeping cell is taken to have its part, by bandwidth, of its sector's traffic. Its takers count that too."""
    carried_mbps, on = mbps[intervals].mean(axis=0), awake[intervals[0]]
    if on.all():
        return _State(intervals, on, carried_mbps)
    sector, mhz, takers = model.network.sectors.of_station, model.network.rate_mhz, model.shares(on).T
    by_sector_mbps = np.bincount(sector, carried_mbps)
    mbps_per_mhz = np.full(len(by_sector_mbps), carried_mbps.sum() / mhz.sum())
    for _ in range(_SHARING_ROUNDS):  # some of a sector's traffic is counted by its neighbours
        foreseen_mbps = np.bincount(sector, takers @ (mbps_per_mhz[sector] * mhz))
        mbps_per_mhz *= np.divide(
            by_sector_mbps, foreseen_mbps, out=np.ones(len(foreseen_mbps)), where=foreseen_mbps > 0
        )
    sleeping_mbps = mbps_per_mhz[sector] * mhz * ~on
    own_mbps = np.maximum(carried_mbps - takers @ sleeping_mbps, _LEAST_OWN_SHARE * carried_mbps)
    return _State(intervals, on, own_mbps + sleeping_mbps)


def _error(model: RadioModel, states: list[_State], mbps: Floats, block_use: Floats) -> float:
    loads = [np.minimum(state.load_per_mbps(model) * mbps[state.intervals], 1) for state in states]
    misses = [np.abs(load - block_use[state.intervals]) for load, state in zip(loads, states, strict=True)]
    return float(np.nanmean(misses)) if misses else np.nan
