"""Finds coverage holes: sleeps whose traffic does not arrive at the neighbours.

One sleep shows little, since the neighbours' own traffic wanders by as much as a small cell carries. So each cell
has its *evidence*: the logarithm of how much likelier its past sleeps and wakes are with a hole than without.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import SuperLU, splu
from scipy.special import expit

from controller_apps.cells.closed_loop.groups import CellGroups
from controller_apps.cells.closed_loop.observation import Observation
from planner.arrays import Bools, Floats, Ints

_ENOUGH_EVIDENCE = 2.7  # fifteen times as likely
_EVIDENCE_RANGE = -3.0, 7.0  # of the past, so that a hole that opens or closes is soon noticed
_PRIOR = -3.0  # the logarithm of the odds that a cell is a hole, where several could explain one loss
_HOPELESS = -5.0  # under these odds, a cell explains nothing
_SWEEPS = 4
_LEAST_SLEEP = 0.3  # of a period: a shorter sleep shows too little
_SLEEPS_AT_ONCE = 256

# The model's errors. Each is a deviation, as a share of the traffic that it concerns, unless it says otherwise.
_SPLIT_VARIANCE = 0.015  # of how a sector's moved traffic is split, as that of a multinomial draw
_ARRIVAL_ERROR = 0.15  # of what one neighbour receives from one sector
_BLOCK_USE_ERROR = 0.3  # the same where the volume is estimated, since moved users need other blocks
_TIMING_ERROR = 0.3  # of what a switch moves in a period: its exact moment is not known
_LEAST_NOISE = 0.02  # of a cell's or site's traffic from one period to the next
_SECTOR_NOISE = 0.7  # against a cell's
_SITE_NOISE = 0.7  # of the sites' measured spread, which has their cells' own in it too
_NOISE_FLOOR = 0.1  # of the mean station's noise, which even an idle one has
_BUSY = 0.1  # of the mean traffic: a station with less says nothing of growth or noise
_UNTOUCHED = 0.05  # of its traffic, at most, has come or gone by a switch
_ENOUGH_UNTOUCHED = 10
_DEVIATIONS_PER_MEDIAN = 1.48


class Loss(NamedTuple):
    """What one comparison says of one cell: the evidence for a hole, and the share of its traffic that is missing."""

    evidence: float
    share: float


class HoleFinder:
    """It judges each sleep in its first two periods, and each wake in its first."""

    def __init__(self, groups: CellGroups, evidence: Floats) -> None:
        self.evidence = evidence
        self._groups = groups
        self.forget()

    def forget(self) -> None:
        """Compare nothing with the periods so far."""
        self._periods: list[Observation] = []  # the latest three
        self._wakes: dict[int, Loss] = {}
        self._sleeps: dict[int, Loss] = {}
        self._new_sleeps: dict[int, Loss] = {}
        self._first_verdicts: dict[int, Loss] = {}

    def find(self, now: Observation) -> dict[int, float]:
        """The new sleeps that look like holes, each with the share of its traffic that is missing.

        A period's files may come one by one. It is judged anew each time, and counts once the next has begun.
        """
        if self._periods and now.end_s > self._periods[-1].end_s:
            self._close_period()
            self._periods = [*self._periods[-2:], now]
        else:
            self._periods = [*self._periods[:-1], now]
        if len(self._periods) < 2:
            return {}
        before = self._periods[-2]
        self._wakes = losses(now, before, self._groups, self.evidence)
        past = self._with(self._wakes)
        self._new_sleeps = losses(before, now, self._groups, past)
        second = losses(self._periods[0], now, self._groups, past) if len(self._periods) == 3 else {}
        self._sleeps = {cell: self._averaged(cell, loss) for cell, loss in second.items()} | self._new_sleeps
        return {
            cell: min(loss.share, 1.0)
            for cell, loss in self._sleeps.items()
            if past[cell] + loss.evidence >= _ENOUGH_EVIDENCE and loss.evidence > 0
        }

    def _averaged(self, cell: int, second: Loss) -> Loss:
        """Both periods are compared with the same one before the sleep, so their evidence does not add up."""
        first = self._first_verdicts.get(cell, second)
        return Loss((first.evidence + second.evidence) / 2, max(first.share, second.share))

    def _close_period(self) -> None:
        judged = self._first_verdicts | self._sleeps
        self.evidence = self._with(self._wakes)
        self.evidence = self._with({cell: loss for cell, loss in judged.items() if cell not in self._new_sleeps})
        self._first_verdicts = self._new_sleeps

    def _with(self, found: dict[int, Loss]) -> Floats:
        evidence = self.evidence.copy()
        for cell, loss in found.items():
            evidence[cell] += loss.evidence
        return np.clip(evidence, *_EVIDENCE_RANGE)


def losses(awake: Observation, asleep: Observation, groups: CellGroups, past: Floats) -> dict[int, Loss]:
    """For each cell that is awake in the one period and asleep in the other, whichever came first.

    The prediction is the demand of the first, grown as the whole network's has, and moved as the model says. Each
    cell's traffic is fitted to the shortfall by generalised least squares. Where several cells could explain one
    shortfall, the likeliest takes it.
    """
    slept = np.flatnonzero(awake.awake_share - asleep.awake_share >= _LEAST_SLEEP)
    comparison = _compare(awake, asleep, groups) if len(slept) else None
    if not comparison:
        return {}
    solver = splu(csc_array(_covariance(comparison, groups)))
    by_site = slept[np.argsort(groups.sites.argmax(axis=0)[slept], kind="stable")]
    found: dict[int, Loss] = {}
    for cells in np.array_split(by_site, -(-len(slept) // _SLEEPS_AT_ONCE)):
        found |= _fitted(cells, comparison, solver, past)
    return found


@dataclass(frozen=True)
class _Comparison:
    """Matrices are `[cell, station]` in Mbit/s, over the stations that are known in both periods."""

    predicted: csr_array
    changed: csr_array  # by all switches between the two periods
    switched: Bools  # by cell
    moved: csr_array  # what the switches have sent to other stations, or taken back from them
    shortfall_mbps: Floats
    estimated: Bools
    cell_noise: float
    site_noise: float


def _compare(awake: Observation, asleep: Observation, groups: CellGroups) -> _Comparison | None:
    usable = np.flatnonzero(awake.known & asleep.known)
    measured_mbps = asleep.mbps[usable]
    ungrown_mbps = (asleep.shares.T @ awake.demand_mbps)[usable]
    if not measured_mbps.any() or not ungrown_mbps.any():
        return None
    busy = ungrown_mbps > _BUSY * ungrown_mbps.mean()
    growth = float(np.median(measured_mbps[busy] / ungrown_mbps[busy]))
    if not growth:
        return None
    demand = diags_array(growth * awake.demand_mbps)
    change = asleep.shares - awake.shares
    changed = csr_array(demand @ change)[:, usable]
    predicted_mbps = growth * ungrown_mbps
    shortfall_mbps = predicted_mbps - measured_mbps
    untouched = busy & (abs(changed).sum(axis=0) < _UNTOUCHED * predicted_mbps)
    steady = untouched if untouched.sum() >= _ENOUGH_UNTOUCHED else busy
    cell_noise, site_noise = _noise(shortfall_mbps, predicted_mbps, groups.sites[:, usable], steady)
    return _Comparison(
        predicted=csr_array(demand @ asleep.shares)[:, usable],
        changed=changed,
        switched=change.diagonal() != 0,
        moved=csr_array(demand @ (change - diags_array(change.diagonal())))[:, usable],
        shortfall_mbps=shortfall_mbps,
        estimated=(awake.estimated | asleep.estimated)[usable],
        cell_noise=cell_noise,
        site_noise=site_noise,
    )


def _noise(shortfall_mbps: Floats, predicted_mbps: Floats, sites: csr_array, steady: Bools) -> tuple[float, float]:
    """How far a cell has strayed from its site's growth, and a site from the network's. Medians ignore the holes."""
    site_mbps = sites @ predicted_mbps
    site_error = (sites @ shortfall_mbps) / np.maximum(site_mbps, 1e-9)
    cell_error = shortfall_mbps[steady] / predicted_mbps[steady] - (sites.T @ site_error)[steady]

    def deviation(errors: Floats) -> float:
        return max(_DEVIATIONS_PER_MEDIAN * float(np.median(np.abs(errors))), _LEAST_NOISE)

    return deviation(cell_error), _SITE_NOISE * deviation(site_error[site_mbps > _BUSY * site_mbps.mean()])


def _covariance(period: _Comparison, groups: CellGroups) -> csr_array:
    """Of the stations' shortfalls, if there is no hole."""
    noises = period.cell_noise, _SECTOR_NOISE * period.cell_noise, period.site_noise
    wandering = [noise * members @ period.predicted for noise, members in zip(noises, groups, strict=True)]
    mistimed = _TIMING_ERROR * diags_array(period.switched * 1.0) @ period.changed
    by_sector = groups.sectors @ abs(period.moved)
    split = diags_array(by_sector.T @ by_sector.sum(axis=1)) - by_sector.T @ by_sector
    arrival_error = np.where(period.estimated, _BLOCK_USE_ERROR, _ARRIVAL_ERROR)
    arrived = (groups.sectors @ period.moved.maximum(0)).power(2).sum(axis=0)
    floor_mbps = _NOISE_FLOOR * period.cell_noise * period.predicted.sum(axis=0).mean()
    return csr_array(
        sum(error.T @ error for error in (*wandering, mistimed))
        + _SPLIT_VARIANCE * split
        + diags_array(arrival_error**2 * arrived)
        + floor_mbps**2 * eye_array(len(arrived))
    )


def _fitted(cells: Ints, period: _Comparison, solver: SuperLU, past: Floats) -> dict[int, Loss]:
    sent_mbps = period.moved[cells].maximum(0).toarray().T
    weights = solver.solve(sent_mbps)
    overlap = sent_mbps.T @ weights
    precision = overlap.diagonal().copy()
    np.fill_diagonal(overlap, 0)
    fit = period.shortfall_mbps @ weights
    alone = _PRIOR + past[cells] + fit - precision / 2
    chance = np.zeros(len(cells))  # that each is a hole, by mean-field sweeps
    for _ in range(_SWEEPS):
        odds = alone - overlap @ chance
        for cell in np.argsort(-odds):
            if odds[cell] > _HOPELESS or chance[cell]:
                chance[cell] = expit(alone[cell] - overlap[cell] @ chance)
    own_fit = fit - overlap @ chance
    return {
        int(cells[i]): Loss(float(own_fit[i] - precision[i] / 2), float(own_fit[i] / precision[i]))
        for i in np.flatnonzero(precision > 0)
    }
