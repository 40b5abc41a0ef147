"""From what the stations carried to what each cell asked for.

A sleeping cell reports nothing: its traffic is in its neighbours' counters. The model says which share goes where,
and the estimate is the demand nearest to the last one that explains the counters.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from controller_apps.cells.closed_loop.counters import Counters
from planner.arrays import Bools, Floats
from planner.radio.model import RadioModel

_MOMENTS = 10  # in a period, at which the cells' states are taken
_MOST_PERIODS = 4  # different ones among the stations' latest counters
_ROUNDS = 25
_LEAST_OF_USUAL = 0.2  # a cell's share of all traffic, against its usual one, where an estimate starts
_TINY = 1e-9


class OffTimes:
    """By station, when it last went off the air, and when it came back."""

    def __init__(self, size: int) -> None:
        self.since_s, self.until_s = np.full((2, size), -np.inf)

    def note(self, on_air: Bools, now_s: float, back_at_s: Floats | None = None) -> None:
        """These are on the air now. Those that were off came back now, or at `back_at_s`."""
        was_off = self.until_s == np.inf
        self.until_s = np.where(was_off & on_air, now_s if back_at_s is None else back_at_s, self.until_s)
        self.since_s[~was_off & ~on_air], self.until_s[~on_air] = now_s, np.inf

    def states(self, start_s: float, end_s: float) -> list[tuple[Bools, float]]:
        """The sets of stations that were on the air in that time, each with its share of it."""
        moments = start_s + (end_s - start_s) * (np.arange(_MOMENTS) + 0.5) / _MOMENTS
        counts = Counter(((at_s < self.since_s) | (at_s >= self.until_s)).tobytes() for at_s in moments)
        return [(np.frombuffer(state, bool), count / _MOMENTS) for state, count in counts.items()]


@dataclass(frozen=True)
class Observation:
    """The latest counters beside the model. Arrays are by station, and each is a mean over that station's period."""

    end_s: float
    known: Bools  # it has fresh counters; `mbps` and `load` are 0 and NaN elsewhere
    mbps: Floats
    load: Floats
    awake_share: Floats  # of the time
    shares: csr_array  # [cell, station]
    demand_mbps: Floats
    modelled_load: Floats
    modelled_w: Floats  # with each shared unit's watts spread over its stations


def observe(model: RadioModel, counters: Counters, fresh: Bools, off: OffTimes, last_mbps: Floats) -> Observation:
    """`last_mbps` is the last estimate of the demand. At least one station must be `fresh`."""
    spans = np.unique(np.c_[counters.end_s, counters.start_s][fresh], axis=0)[::-1][:_MOST_PERIODS]
    groups = [fresh & (counters.end_s == end_s) & (counters.start_s == start_s) for end_s, start_s in spans]
    known = np.any(groups, axis=0)
    groups[0] = groups[0] | ~known
    states = [
        (awake, weight * group)
        for (end_s, start_s), group in zip(spans, groups, strict=True)
        for awake, weight in off.states(start_s, end_s)
    ]
    shares = csr_array(sum(model.shares(awake) @ diags_array(weights) for awake, weights in states))
    mbps = np.where(known, counters.mbps, 0.0)
    demand = _explaining(mbps, csr_array(shares @ diags_array(known * 1.0)), last_mbps, model.demand_mbps)
    awake_share, load, watts = np.zeros((3, len(known)))
    for awake, weights in states:
        result = model.evaluate(awake, demand)
        awake_share += weights * awake
        load += weights * result.load
        watts += weights * watts_by_station(model, awake, result.station_w)
    measured_load = np.where(known, counters.load, np.nan)
    return Observation(float(spans[0, 0]), known, mbps, measured_load, awake_share, shares, demand, load, watts)


def watts_by_station(model: RadioModel, awake: Bools, station_w: Floats) -> Floats:
    """Each station's own watts, and an even share of its units'."""
    units = model.network.units
    total: Floats = station_w + units.T @ (model.network.unit_power_w(awake) / np.diff(units.indptr))
    return total


def _explaining(mbps: Floats, shares: csr_array, last: Floats, usual: Floats) -> Floats:
    """Expectation-maximisation for `mbps = shares.T @ demand`. A cell that no counter shows keeps its last demand."""
    usual = usual + 0.1 * usual.mean() + _TINY
    demand = np.maximum(last, _LEAST_OF_USUAL * usual * max(mbps.sum(), _TINY) / usual.sum())
    seen, by_station = shares.sum(axis=1), csr_array(shares.T)
    for _ in range(_ROUNDS):
        demand = demand * (shares @ (mbps / np.maximum(by_station @ demand, _TINY))) / np.maximum(seen, _TINY)
    return np.where(seen > 0.05, demand, last)
