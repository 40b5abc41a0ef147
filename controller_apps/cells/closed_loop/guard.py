"""Compares the counters with the model's prediction, and finds the sleeps that did harm."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, vstack
from scipy.sparse.linalg import splu

from controller_apps.cells.closed_loop.observation import Observation
from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioStation
from planner.formats.sectors import Sectors

RELIES_FROM = 0.05  # a cell relies on a station that would take this share of its traffic

_LEAST_SLEEP = 0.3  # of a period: a shorter sleep shows too little
_LOST_SHARE, _SIGMAS = 0.5, 3.0  # a hole loses at least this share of the moved traffic, beyond this much noise
_LEAST_NOISE, _FIRST_NOISE = 0.02, 0.05  # of a cell's traffic from one period to the next
_SHARE_ERROR = 0.02  # the variance of the model's shares, as that of a multinomial draw
_TIMING_ERROR = 0.3  # of the traffic that a switch moves in a period: its exact moment is not known
_SLEEPS_AT_ONCE = 256
_LEARNING_RATE, _WORTH_A_CHANGE = 0.5, 0.1
_EFFICIENCY_RANGE = 0.25, 1.5


class Layout(NamedTuple):
    """Which cells belong together, as 0 or 1 by group and cell. Traffic is taken to wander equally at each level."""

    cells: csr_array
    sectors: csr_array
    sites: csr_array


def layout_of(stations: Sequence[RadioStation]) -> Layout:
    """Each cell by itself, by sector and by site."""
    sectors = Sectors.of(stations)
    return Layout(_groups(np.arange(len(stations))), _groups(sectors.of_station), _groups(sectors.site_of_station))


def _groups(group: Ints) -> csr_array:
    return csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


def overloading(now: Observation, renewed: Bools, asleep: Bools, max_load: float) -> dict[int, int]:
    """The sleeping cells to wake, each with a neighbour of it whose load has passed the limit.

    Those that send it the most come first, until their traffic makes up for the excess.
    """
    load = np.where(np.isnan(now.load), now.modelled_load, now.load)
    by_station, blamed = csr_array(now.shares.T), {}
    for station in np.flatnonzero(renewed & now.known & (load > max_load)).tolist():
        row = slice(*by_station.indptr[station : station + 2])
        cells, shares = by_station.indices[row], by_station.data[row]
        moved = np.where(
            asleep[cells] & (shares >= RELIES_FROM) & (cells != station), now.demand_mbps[cells] * shares, -1
        )
        excess = now.mbps[station] * (1 - max_load / load[station]) if load[station] < 0.99 else np.inf
        for place in np.argsort(-moved):
            if excess <= 0 or moved[place] < 0:
                break
            blamed[int(cells[place])] = station
            excess -= moved[place]
    return blamed


def lost_shares(before: Observation, now: Observation, layout: Layout) -> dict[int, tuple[float, float]]:
    """For each cell that has gone to sleep between the two: the share of its traffic that went missing, and the
    standard error of that.

    The prediction is the earlier demand, grown as the whole network has, and moved as the model says. The share is
    its generalised least-squares fit to the shortfall. That allows for traffic that wanders, for traffic that went to
    another neighbour than the model thought, and for switches that came earlier or later.
    """
    slept = np.flatnonzero(before.awake_share - now.awake_share >= _LEAST_SLEEP)
    usable = np.flatnonzero(before.known & now.known)
    shares, measured = now.shares[:, usable], now.mbps[usable]
    if not len(slept) or not measured.any():
        return {}
    predicted = shares.T @ before.demand_mbps
    busy = predicted > 0.1 * predicted.mean()
    if not busy.any():
        return {}
    growth = float(np.median(measured[busy] / predicted[busy]))
    demand, shortfall = growth * before.demand_mbps, growth * predicted - measured

    change = now.shares - before.shares
    gained = csr_array(diags_array(demand) @ (change - diags_array(change.diagonal())).maximum(0))[:, usable]
    untouched = busy & ((abs(change).T @ demand)[usable] < 0.05 * predicted)
    noise = _FIRST_NOISE
    if untouched.sum() >= 10:
        noise = max(1.48 * float(np.median(np.abs(shortfall[untouched] / predicted[untouched]))), _LEAST_NOISE)
    wandering = vstack([groups @ diags_array(demand) @ shares for groups in layout], format="csr")
    moved_by_sector = layout.sectors @ gained
    by_switch = (diags_array(demand * (change.diagonal() != 0)) @ change)[:, usable]
    covariance = (
        noise**2 / len(layout) * wandering.T @ wandering
        + _SHARE_ERROR * diags_array(moved_by_sector.T @ moved_by_sector.sum(axis=1))
        - _SHARE_ERROR * moved_by_sector.T @ moved_by_sector
        + _TIMING_ERROR**2 * by_switch.T @ by_switch
        + diags_array(np.full(len(usable), (0.1 * noise * measured.mean()) ** 2))
    )
    solve, found = splu(csc_array(covariance)).solve, {}
    for cells in np.array_split(slept, -(-len(slept) // _SLEEPS_AT_ONCE)):
        moved = gained[cells].toarray().T
        weights = solve(moved)
        for cell, fit, precision in zip(
            cells.tolist(), shortfall @ weights, (moved * weights).sum(axis=0), strict=True
        ):
            if precision > 0:
                found[cell] = float(fit / precision), float(precision**-0.5)
    return found


def holes(earlier: Sequence[Observation], now: Observation, layout: Layout) -> tuple[dict[int, float], set[int]]:
    """The new sleeps whose traffic went missing, with the share that did; and those whose traffic clearly arrived."""
    missing, arrived = {}, set()
    for before in earlier:
        for cell, (share, error) in lost_shares(before, now, layout).items():
            if share >= max(_LOST_SHARE, _SIGMAS * error):
                missing[cell] = min(share, 1.0)
            elif share + _SIGMAS * error < 1:
                arrived.add(cell)
    return missing, arrived - missing.keys()


def corrected(efficiency: Floats, now: Observation, renewed: Bools) -> Floats:
    """The factors on the stations' spectral efficiency, moved towards those that give the measured load."""
    with np.errstate(invalid="ignore", divide="ignore"):
        error = now.modelled_load / now.load
        telling = renewed & (now.load > 0.15) & (now.awake_share > 0.99) & (np.abs(np.log(error)) > _WORTH_A_CHANGE)
        telling &= (now.load < 0.99) | (error < 1)  # a full cell's counter is only a lower bound
        return np.where(telling, np.clip(efficiency * error**_LEARNING_RATE, *_EFFICIENCY_RANGE).round(3), efficiency)
