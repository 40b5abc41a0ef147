"""The verifier's account of where traffic goes, what load it makes, and what that draws."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.radio.verifier.field import Field

_Flows = tuple[Ints, Ints, Floats, Floats]  # the station, the point, the signal in mW, and the Mbit/s


@dataclass(frozen=True)
class Score:
    """`unserved` and `slow` are shares of the demand, and `coverage_lost` of the covered points."""

    power_w: float
    unserved: float
    coverage_lost: float
    slow: float
    load: Floats
    carried_mbps: Floats


class Scorer:
    """Scores any awake set and demand of one scenario."""

    def __init__(self, scenario: RadioScenario, field: Field) -> None:
        self._scenario, self._field = scenario, field
        stations, size = scenario.stations, len(scenario.stations)
        index = {station.id: i for i, station in enumerate(stations)}
        self._mhz = self._field.mhz[self._field.carrier] * [station.efficiency for station in stations]
        self._mhz *= scenario.downlink_shares()
        self._watts = np.array([(station.idle_w, station.load_w, station.sleep_w) for station in stations]).T
        pairs = np.array([(u, index[name]) for u, unit in enumerate(scenario.units) for name in unit.stations], int)
        self._units = csr_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), shape=(len(scenario.units), size))
        self._unit_watts = np.array([(unit.idle_w, unit.sleep_w) for unit in scenario.units]).reshape(-1, 2).T
        self._takes_any = np.array([station.neighbors is None for station in stations])
        self._allowed = np.array([i * size + index[n] for i, s in enumerate(stations) for n in s.neighbors or ()], int)
        # A parcel is a cell's traffic at one point: wherever it is the strongest, or else at its best point.
        best, top_mw = self._field.strongest(np.ones(size, bool))
        point, carrier = np.nonzero(best >= 0)
        hidden = np.setdiff1d(np.arange(size), best)
        best_point, best_mw = self._field.best_points()
        self._covered, self._on_grid = len(np.unique(point)), len(point)
        self._cell = np.r_[best[point, carrier], hidden].astype(np.int32)
        self._point = np.r_[point, best_point[hidden]].astype(np.int32)
        self._signal_mw = np.r_[top_mw[point, carrier], best_mw[hidden]]
        self._share = 1 / np.bincount(self._cell)[self._cell]

    def score(self, awake: Bools, demand_mbps: Floats) -> Score:
        """`demand_mbps` is by cell."""
        (station, point, signal_mw, mbps), lost = self._flows(awake, demand_mbps)
        load, peak_mbps = self._fixed_point(awake, station, point, signal_mw, mbps)
        carried_mbps = np.bincount(station, mbps, len(awake)) / np.maximum(load, 1)
        idle_w, load_w, sleep_w = self._watts
        power_w = np.where(awake, idle_w + load_w * np.minimum(load, 1), sleep_w).sum()
        power_w += np.where(self._units @ awake.astype(float) > 0, *self._unit_watts).sum()
        total_mbps = max(demand_mbps.sum(), 1e-9)
        slow_mbps = mbps[peak_mbps * (1 - load[station]) < self._scenario.radio.slow_mbps].sum(dtype=float)
        unserved = max(demand_mbps.sum() - carried_mbps.sum(), 0) / total_mbps
        return Score(float(power_w), unserved, lost / max(self._covered, 1), slow_mbps / total_mbps, load, carried_mbps)

    def _flows(self, awake: Bools, demand_mbps: Floats) -> tuple[_Flows, int]:
        parcel_mbps, stays = demand_mbps[self._cell] * self._share, awake[self._cell]
        moved, lost = self._hand_over(awake, parcel_mbps)
        staying = self._cell, self._point, self._signal_mw, parcel_mbps
        kinds: list[Any] = [np.int32, np.int32, np.float32, np.float32]  # these decide a large network's peak memory
        station, point, signal_mw, mbps = (
            np.concatenate([a[stays], b], dtype=kind) for a, b, kind in zip(staying, moved, kinds, strict=True)
        )
        return (station, point, signal_mw, mbps), lost

    def _hand_over(self, awake: Bools, parcel_mbps: Floats) -> tuple[_Flows, int]:
        """The sleeping cells' traffic, and the number of points where some of it finds no station."""
        field, leaving = self._field, np.flatnonzero(~awake[self._cell])
        best, top_mw = field.strongest(awake)
        others_mw = np.maximum(field.received_mw(awake.astype(float)) - top_mw, 0)
        rate_mbps = self._mhz[best] * _bits_per_hz(top_mw / (others_mw + field.noise_mw))
        cell, point = self._cell[leaving], self._point[leaving]
        bound = np.flatnonzero(~self._takes_any[cell])
        refused = ~np.isin(cell[bound, None] * np.int64(len(awake)) + best[point[bound]], self._allowed)

        def offers(carrier: int) -> Floats:
            by_parcel: Floats = rate_mbps[point, carrier]
            by_parcel[bound[refused[:, carrier]]] = 0
            return by_parcel

        carriers = range(len(field.mhz))
        offered = np.asarray(sum(map(offers, carriers)))
        share = parcel_mbps[leaving] / np.where(offered > 0, offered, 1)
        mbps = np.column_stack([np.bincount(point, offers(c) * share, len(best)) for c in carriers]).astype(float)
        at = np.nonzero(mbps)
        lost = np.unique(point[(offered == 0) & (leaving < self._on_grid)])
        return (best[at], at[0], top_mw[at], mbps[at]), len(lost)

    def _fixed_point(
        self, awake: Bools, station: Ints, point: Ints, signal_mw: Floats, mbps: Floats
    ) -> tuple[Floats, Floats]:
        field, load = self._field, np.zeros(len(awake))
        row = point * len(field.mhz) + field.carrier[station]
        noise_mw, mhz = (values.astype(np.float32)[station] for values in (field.noise_mw[field.carrier], self._mhz))
        for _ in range(200):
            activity = (awake * (0.1 + 0.9 * np.minimum(load, 1))).astype(np.float32)
            others_mw = field.received_mw(activity).ravel()[row] - signal_mw * activity[station]
            peak_mbps = np.maximum(mhz * _bits_per_hz(signal_mw / (np.maximum(others_mw, 0) + noise_mw)), 1e-30)
            last, load = load, np.bincount(station, mbps / peak_mbps, len(awake)).astype(float)
            if np.allclose(np.minimum(load, 1), np.minimum(last, 1), rtol=0, atol=1e-4):
                break
        return load, peak_mbps


def _bits_per_hz(sinr: Floats) -> Floats:
    return np.asarray(1.5 * np.minimum(0.6 / math.log(2) * np.log1p(sinr), 4.4))
