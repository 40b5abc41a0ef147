"""Checks each station's counters against each other and against its history, before anything is decided on them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from controller_apps.cells.closed_loop.counters import Counters
from controller_apps.cells.closed_loop.groups import CellGroups
from planner.arrays import Bools, Floats

# A sudden fall is one to less than this share of the expected traffic. The larger the group, the steadier its sum.
_CELL_FALL = 0.25
_SITE_FALL = 0.4
_NETWORK_FALL = 0.6
_FIRST_FALL = 0.05  # a further factor while only the scenario's demand is known, which may be that of the busy hour
_SILENCE = 0.01  # of the expected traffic. A dead counter looks like this, so it is never confirmed
_TELLING_LOAD = 0.01  # a cell with less traffic than this may well have none in the next period

_FAR_APART = 20.0  # no real cell's spectral efficiency is this many times the model's, or the other way round
_APART_IN_A_FALL = 2.0  # a fall in volume that the block use does not show within this factor is the counter's fault
_LEAST_LOAD = 0.1  # under this, block use is too coarse to show that a volume is too large


@dataclass(frozen=True)
class Expectation:
    """By station. `mbps` is a low estimate of its traffic, and `capacity_mbps` its rate at full load."""

    mbps: Floats
    capacity_mbps: Floats
    was_on_air: Bools  # for some of the period


class _Falls(NamedTuple):
    fallen: Bools
    silent: Bools


class CounterChecker:
    """Holds what can be believed of each station's latest counters.

    `mbps` is NaN where the volume must be estimated from `load`. Nothing is believed of a `rejected` station.
    A `suspect` one is rejected, or has just begun to contradict itself: no new sleep may depend on it.
    `trusted_at_s` is the monotonic end of its last period on the air that was not rejected.
    """

    def __init__(self, groups: CellGroups, has_history: Bools) -> None:
        size = len(has_history)
        self.mbps = np.full(size, np.nan)
        self.load = np.full(size, np.nan)
        self.rejected = np.zeros(size, bool)
        self.trusted_at_s = np.full(size, -np.inf)
        self._groups = groups
        self._has_history = has_history
        self._fell_at_s = np.full(size, np.inf)  # the end of the first period of a fall that may yet be confirmed
        self._contradicts = np.zeros(size, bool)
        self._newly_contradicts = np.zeros(size, bool)

    @property
    def suspect(self) -> Bools:
        """See the class."""
        return self.rejected | self._newly_contradicts

    def check(self, counters: Counters, renewed: Bools, expected: Expectation) -> None:
        """Judge the `renewed` stations. A sudden fall is believed once the next period shows it too."""
        mbps, load = self._reconciled(counters, renewed, expected)
        level_mbps = np.where(np.isnan(mbps), load * expected.capacity_mbps, mbps)
        falls = self._falls(level_mbps, renewed, expected)
        confirmed = ~falls.silent & (counters.end_s > self._fell_at_s)
        rejected = np.isnan(level_mbps) | (falls.fallen & ~confirmed)
        may_be_confirmed = rejected & falls.fallen & ~falls.silent
        contradicts = np.isnan(mbps) & ~np.isnan(counters.mbps)

        self.mbps[renewed] = mbps[renewed]
        self.load[renewed] = load[renewed]
        self.rejected[renewed] = rejected[renewed]
        self._fell_at_s[renewed] = np.where(may_be_confirmed, counters.end_s, np.inf)[renewed]
        self._newly_contradicts[renewed] = (contradicts & ~self._contradicts)[renewed]
        self._contradicts[renewed] = contradicts[renewed]
        trusted = renewed & ~rejected & expected.was_on_air
        self.trusted_at_s[trusted] = counters.ended_at_s[trusted]
        self._has_history = self._has_history | trusted

    def forget(self) -> None:
        """Trust nothing that has been seen so far."""
        self.trusted_at_s[:] = -np.inf
        self._fell_at_s[:] = np.inf

    def _reconciled(self, counters: Counters, renewed: Bools, expected: Expectation) -> tuple[Floats, Floats]:
        """Volume and block use, with NaN for the one that the other belies. In doubt, the higher one stands."""
        capacity_mbps = expected.capacity_mbps
        by_load_mbps = counters.load * capacity_mbps
        highest_load = np.where(counters.load > 0, np.maximum(counters.load, _LEAST_LOAD), 1.0)
        too_large = counters.mbps > _FAR_APART * highest_load * capacity_mbps
        fallen = self._falls(counters.mbps, renewed, expected).fallen
        too_small = counters.mbps * np.where(fallen, _APART_IN_A_FALL, _FAR_APART) < by_load_mbps
        mbps = np.where(too_large | too_small, np.nan, counters.mbps)
        load_too_small = (_FAR_APART * by_load_mbps < mbps) & (mbps > _TELLING_LOAD * capacity_mbps)
        return mbps, np.where(load_too_small, np.nan, counters.load)

    def _falls(self, mbps: Floats, renewed: Bools, expected: Expectation) -> _Falls:
        """The stations that are part of a sudden fall: their own, their site's, or that of all renewed ones."""
        reported = renewed & ~np.isnan(mbps)
        judged = reported & (expected.mbps > 0)
        mbps = np.where(judged, mbps, 0.0)
        usual_mbps = np.where(judged, expected.mbps, 0.0)
        least_mbps = usual_mbps * np.where(self._has_history, 1.0, _FIRST_FALL)
        silence_mbps = usual_mbps * self._has_history * _SILENCE
        telling = usual_mbps > _TELLING_LOAD * expected.capacity_mbps
        levels = (
            (self._groups.cells, _CELL_FALL, telling & self._has_history),
            (self._groups.sites, _SITE_FALL, telling),
            (csr_array(np.ones((1, len(mbps)))), _NETWORK_FALL, judged),
        )
        fallen = np.zeros(len(mbps), bool)
        silent = np.zeros(len(mbps), bool)
        for members, share, counts in levels:
            total_mbps = members @ mbps
            has_fallen = (members @ counts > 0) & (total_mbps < share * (members @ least_mbps))
            is_silent = has_fallen & (total_mbps <= members @ silence_mbps)
            fallen |= members.T @ has_fallen > 0
            silent |= members.T @ is_silent > 0
        return _Falls(fallen & reported, silent & reported)
