"""Compares the counters with the model's prediction: overload, users' speed, and the model's own error."""

import numpy as np
from scipy.sparse import csr_array

from controller_apps.cells.closed_loop.observation import Observation
from controller_apps.cells.closed_loop.prediction import Prediction, Predictor
from planner.arrays import Bools, Floats

RELIES_FROM = 0.05  # a cell relies on a station that would take this share of its traffic
WHOLE_PERIOD = 0.99

_FULL_LOAD = 0.99  # a counter at this is only a lower bound
_SPEED_TOLERANCE = 0.9  # of a sector's limit: plans keep close to it, and are made anew for a small breach
_LEARNING_RATE = 0.5
_WORTH_A_CHANGE = 0.1  # the logarithm of modelled over measured load
_TELLING_LOAD = 0.15
_EFFICIENCY_RANGE = 0.25, 1.5


def overloading(now: Observation, renewed: Bools, asleep: Bools, max_load: float) -> dict[int, int]:
    """The sleeping cells to wake, each with a neighbour of it whose load has passed the limit.

    Those that send it the most come first, until their traffic makes up for the excess.
    """
    load = _best_known_load(now)
    by_station = csr_array(now.shares.T)
    blamed = {}
    for station in np.flatnonzero(renewed & now.known & (load > max_load)).tolist():
        excess_mbps = now.mbps[station] * (1 - max_load / load[station]) if load[station] < _FULL_LOAD else np.inf
        for cell, moved_mbps in _senders(by_station, station, asleep, now.demand_mbps):
            if excess_mbps <= 0:
                break
            blamed[cell] = station
            excess_mbps -= moved_mbps
    return blamed


def slowing(
    model: Predictor, now: Observation, all_awake: Prediction, renewed: Bools, asleep: Bools
) -> dict[int, tuple[int, float, float]]:
    """The sleeping cells to wake, each with a sector that breaks the speed rule, its speed, and its limit.

    A download gets what is left of a station's resource blocks. So the measured speed is the modelled one, scaled by
    the blocks that were really left. One cell is woken for each sector: its own busiest, or else a neighbour's.
    """
    awake = now.awake_share > 1 - WHOLE_PERIOD
    modelled = model.predict(awake, now.demand_mbps)
    shares = model.shares(awake)
    is_measured = now.known & ~np.isnan(now.load)
    left = np.maximum(1 - now.load, 1 - _FULL_LOAD) / np.maximum(1 - now.modelled_load, 1 - _FULL_LOAD)
    slowdown = np.where(is_measured, 1 / left, 1.0)

    sector_of = model.sectors.of_station
    sent_mbps = np.bincount(sector_of, now.demand_mbps * shares.sum(axis=1))
    slowed_mbps = np.bincount(sector_of, now.demand_mbps * (shares @ slowdown))
    speed_mbps = modelled.sector_mbps * sent_mbps / np.maximum(slowed_mbps, 1e-9)
    least_mbps = model.least_speed_mbps(all_awake.sector_mbps)
    has_news = np.bincount(sector_of, shares @ (renewed & now.known)) > 0

    by_station = csr_array(shares.T)
    asleep = asleep & ~awake
    blamed = {}
    for sector in np.flatnonzero(has_news & (speed_mbps < _SPEED_TOLERANCE * least_mbps)).tolist():
        members = np.flatnonzero(sector_of == sector)
        own = [(cell, now.demand_mbps[cell]) for cell in members[asleep[members]].tolist()]
        others = [
            sender for station in members.tolist() for sender in _senders(by_station, station, asleep, now.demand_mbps)
        ]
        if candidates := own or others:
            busiest, _ = max(candidates, key=lambda candidate: candidate[1])
            blamed[busiest] = sector, float(speed_mbps[sector]), float(least_mbps[sector])
    return blamed


def corrected(efficiency: Floats, now: Observation, renewed: Bools) -> Floats:
    """The factors on the stations' spectral efficiency, moved towards those that give the measured load."""
    with np.errstate(invalid="ignore", divide="ignore"):
        error = now.modelled_load / now.load
        is_off = np.abs(np.log(error)) > _WORTH_A_CHANGE
    telling = renewed & ~now.estimated & (now.load > _TELLING_LOAD) & (now.awake_share > WHOLE_PERIOD)
    telling &= (now.load < _FULL_LOAD) | (error < 1)
    moved = np.clip(efficiency * error**_LEARNING_RATE, *_EFFICIENCY_RANGE).round(3)
    return np.where(telling & is_off, moved, efficiency)


def _best_known_load(now: Observation) -> Floats:
    return np.where(np.isnan(now.load), now.modelled_load, now.load)


def _senders(by_station: csr_array, station: int, asleep: Bools, demand_mbps: Floats) -> list[tuple[int, float]]:
    """The sleeping cells that rely on the station, each with the Mbit/s that it sends there; the most first."""
    row = slice(*by_station.indptr[station : station + 2])
    senders = [
        (cell, float(demand_mbps[cell] * share))
        for cell, share in zip(by_station.indices[row].tolist(), by_station.data[row].tolist(), strict=True)
        if asleep[cell] and share >= RELIES_FROM and cell != station
    ]
    return sorted(senders, key=lambda sender: -sender[1])
