"""From what the stations carried to what each cell asked for.

A sleeping cell reports nothing: its traffic is in its neighbours' counters. The model says which share goes where,
and the estimate is the demand nearest to the last one that explains the counters.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from controller_apps.cells.closed_loop.counters import Counters
from controller_apps.cells.closed_loop.plausibility import CounterChecker
from controller_apps.cells.closed_loop.prediction import Predictor
from planner.arrays import Bools, Floats

_MOMENTS = 10  # in a period, at which the cells' states are taken
_MOST_PERIODS = 4  # different ones among the stations' latest counters; each other one counts as the nearest of these
_ROUNDS = 25
_BLOCK_USE_ROUNDS = 3  # of fitting a volume to its block use
_BLOCK_USE_STEP = 0.7  # less than the whole error, since more traffic also brings more interference
_LEAST_OF_USUAL = 0.2  # a cell's share of all traffic, against its usual one, where an estimate starts
_USUAL_FLOOR = 0.1  # of the mean demand: the scenario may give a cell none
_LEAST_SEEN = 0.05  # of a cell's traffic, in counters that are known, for its demand to be estimated
_TINY = 1e-9


class OffTimes:
    """By station, when it last went off the air, and when it came back."""

    def __init__(self, size: int) -> None:
        self.since_s = np.full(size, -np.inf)
        self.until_s = np.full(size, -np.inf)

    @property
    def is_off(self) -> Bools:
        """At present."""
        return np.asarray(self.until_s == np.inf)

    def note(self, on_air: Bools, now_s: float, back_at_s: Floats | None = None) -> None:
        """These are on the air now. Those that were off came back now, or at `back_at_s`."""
        came_back = self.is_off & on_air
        went_off = ~self.is_off & ~on_air
        self.until_s = np.where(came_back, now_s if back_at_s is None else back_at_s, self.until_s)
        self.since_s[went_off] = now_s
        self.until_s[went_off] = np.inf

    def shift(self, step_s: float) -> None:
        """Follow a clock that has been set."""
        self.since_s += step_s
        self.until_s += step_s

    def states(self, start_s: float, end_s: float) -> list[tuple[Bools, float]]:
        """The sets of stations that were on the air in that time, each with its share of it."""
        moments = start_s + (end_s - start_s) * (np.arange(_MOMENTS) + 0.5) / _MOMENTS
        counts = Counter(((at_s < self.since_s) | (at_s >= self.until_s)).tobytes() for at_s in moments)
        return [(np.frombuffer(state, bool), count / _MOMENTS) for state, count in counts.items()]


@dataclass(frozen=True)
class Routing:
    """Where the model sends each cell's traffic, over each station's latest period."""

    end_s: float
    states: list[tuple[Bools, Floats]]  # the stations on the air, and by station the share of its period
    shares: csr_array  # [cell, station]
    awake_share: Floats  # of the time


def routing_of(model: Predictor, counters: Counters, recent: Bools, off: OffTimes) -> Routing:
    """At least one station must have `recent` counters. The others are given the newest period."""
    spans = np.unique(np.c_[counters.end_s, counters.start_s][recent], axis=0)[::-1]
    newest_s = float(spans[0, 0])
    spans = spans[np.unique(np.linspace(0, len(spans) - 1, _MOST_PERIODS).round().astype(int))]
    own_spans = np.where(recent[:, None], np.c_[counters.end_s, counters.start_s], spans[0])
    nearest = np.abs(own_spans[:, None] - spans).sum(axis=2).argmin(axis=1)
    states = [
        (awake, weight * (nearest == number))
        for number, (end_s, start_s) in enumerate(spans)
        for awake, weight in off.states(start_s, end_s)
    ]
    shares = csr_array(sum(model.shares(awake) @ diags_array(weights) for awake, weights in states))
    return Routing(newest_s, states, shares, np.sum([weights * awake for awake, weights in states], axis=0))


@dataclass(frozen=True)
class Observation:
    """The latest counters beside the model. Arrays are by station, and each is a mean over that station's period."""

    end_s: float
    known: Bools  # it has recent, plausible counters; `mbps` and `load` are 0 and NaN elsewhere
    estimated: Bools  # its `mbps` comes from its block use
    mbps: Floats
    load: Floats
    awake_share: Floats  # of the time
    shares: csr_array  # [cell, station]
    demand_mbps: Floats
    modelled_load: Floats
    modelled_w: Floats  # with each shared unit's watts spread over its stations


def observe(
    model: Predictor, routing: Routing, checked: CounterChecker, known: Bools, last_mbps: Floats, capacity_mbps: Floats
) -> Observation:
    """`last_mbps` is the last estimate of the demand, and `capacity_mbps` each station's rate at full load."""
    load = np.where(known, checked.load, np.nan)
    estimated = known & np.isnan(checked.mbps)
    mbps = np.where(estimated, load * capacity_mbps, np.where(known, checked.mbps, 0.0))
    seen_shares = csr_array(routing.shares @ diags_array(known * 1.0))
    for rounds_left in range(_BLOCK_USE_ROUNDS * bool(mbps[estimated].any()), -1, -1):
        demand_mbps = demand_explaining(mbps, seen_shares, last_mbps, model.usual_mbps)
        predictions = [(model.predict(awake, demand_mbps), weights) for awake, weights in routing.states]
        modelled_load = np.sum([weights * state.load for state, weights in predictions], axis=0)
        if rounds_left:
            fitted = estimated & (modelled_load > 0)
            mbps[fitted] *= (load[fitted] / modelled_load[fitted]) ** _BLOCK_USE_STEP
    return Observation(
        end_s=routing.end_s,
        known=known,
        estimated=estimated,
        mbps=mbps,
        load=load,
        awake_share=routing.awake_share,
        shares=routing.shares,
        demand_mbps=demand_mbps,
        modelled_load=modelled_load,
        modelled_w=np.sum([weights * state.station_w for state, weights in predictions], axis=0),
    )


def demand_explaining(mbps: Floats, shares: csr_array, last: Floats, usual: Floats) -> Floats:
    """Expectation-maximisation for `mbps = shares.T @ demand`. A cell that no counter shows keeps its last demand."""
    usual = usual + _USUAL_FLOOR * usual.mean() + _TINY
    demand = np.maximum(last, _LEAST_OF_USUAL * usual * max(mbps.sum(), _TINY) / usual.sum())
    seen = shares.sum(axis=1)
    by_station = csr_array(shares.T)
    for _ in range(_ROUNDS):
        measured_over_predicted = mbps / np.maximum(by_station @ demand, _TINY)
        demand = demand * (shares @ measured_over_predicted) / np.maximum(seen, _TINY)
    return np.where(seen > _LEAST_SEEN, demand, last)
