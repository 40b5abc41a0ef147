"""Gives the cells that slept their traffic back: their neighbours' counters hold it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats
from planner.importers import Traffic
from planner.models.interface import SleepModel
from planner.models.records import ASLEEP

_ROUNDS = 20
_MOST_GIVEN_BACK = 0.9  # of what a neighbour carried


def observed_sleep(model: SleepModel, traffic: Traffic) -> Bools:
    """Intervals by stations. Where a whole sector of carriers was down at once, that was an outage, and no sleep."""
    asleep: Bools = traffic.was_asleep & (model.all_awake() != ASLEEP)
    if not model.has_sectors:
        return asleep
    in_sector = csr_array((np.ones(len(model.sector_of)), (np.arange(len(model.sector_of)), model.sector_of)))
    is_outage = (~asleep @ in_sector == 0) & (model.must_stay_on @ in_sector > 0)
    return np.asarray(asleep & ~is_outage[:, model.sector_of])


def with_traffic_given_back(model: SleepModel, traffic: Traffic, asleep: Bools) -> Traffic:
    """The demand of each cell as it would be with all awake. No interval's total changes.

    While it is awake, a cell's load has some ratio to that of the stations that take it over. It is taken to have the
    same ratio while it sleeps. A cell that was never awake has the ratio of the scenario's demand, or of the others.
    """
    mbps, load_mbps = traffic.mbps.copy(), traffic.mbps.sum(axis=2)
    patterns, pattern_of = np.unique(asleep, axis=0, return_inverse=True)
    for k, sleeping in enumerate(patterns):
        if not sleeping.any():
            continue
        sleepers = np.flatnonzero(sleeping)
        takers = model.shares(np.where(sleeping, ASLEEP, model.all_awake()))[sleepers]
        ratio = _ratios(model, takers, load_mbps, asleep, sleeping)
        for row in np.flatnonzero(pattern_of == k):
            moved = _moved_shares(takers, ratio, load_mbps[row])
            mbps[row, sleepers] += moved @ traffic.mbps[row]
            mbps[row] -= moved.sum(axis=0)[:, None] * traffic.mbps[row]
    return replace(traffic, mbps=mbps)


def _ratios(model: SleepModel, takers: csr_array, load_mbps: Floats, asleep: Bools, sleeping: Bools) -> Floats:
    """By sleeper, over the intervals in which it and all its takers were awake."""
    undisturbed = ~asleep[:, sleeping] & (asleep @ takers.T == 0)
    own_mbps = (load_mbps[:, sleeping] * undisturbed).sum(axis=0)
    theirs_mbps = ((load_mbps @ takers.T) * undisturbed).sum(axis=0)
    seen = theirs_mbps > 0
    stated_mbps = model.demand_mbps().sum(axis=1)
    is_stated = (stated_mbps[sleeping] > 0) & (takers @ stated_mbps > 0)
    ratio = np.full(len(seen), np.median(own_mbps[seen] / theirs_mbps[seen]) if seen.any() else 1.0)
    np.divide(stated_mbps[sleeping], takers @ stated_mbps, out=ratio, where=is_stated)
    np.divide(own_mbps, theirs_mbps, out=ratio, where=seen)
    return ratio


def _moved_shares(takers: csr_array, ratio: Floats, carried_mbps: Floats) -> csr_array:
    """`[sleeper, station]`: the share of what the station carried that was the sleeper's."""
    own_mbps = carried_mbps.copy()
    for _ in range(_ROUNDS):
        taken_mbps = takers.T @ (ratio * (takers @ own_mbps))
        own_mbps *= carried_mbps / np.maximum(own_mbps + taken_mbps, 1e-12)
    sent_mbps = csr_array(takers.multiply((ratio * (takers @ own_mbps))[:, None]))
    whole_mbps = np.maximum(carried_mbps, sent_mbps.sum(axis=0) / _MOST_GIVEN_BACK)
    return csr_array(sent_mbps.multiply(1 / np.maximum(whole_mbps, 1e-12)[None, :]))
