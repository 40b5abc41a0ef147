"""The verifier's account of where traffic goes, what load it makes, and how fast it is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors
from planner.radio.verifier.field import Field
from planner.radio.verifier.figures import FINDING, Findings

_SLOWEST_MBPS = 0.5  # a slower download, and one that finds no station, counts as this fast
_PRECISION, _PRECISION_OF_A_CLAIM = 1e-4, 1e-3  # of the loads
_SINGLE = np.float32  # the arrays by flow decide a large network's peak memory


@dataclass(frozen=True)
class _Flows:
    """Traffic of one station at one point. The parcels that stay come first, and then what is handed over."""

    station: Ints
    point: Ints
    signal_mw: Floats
    mbps: Floats


class Surveyor:
    """Follows the traffic of any awake set and demand. Its scenario may be a tile that lacks some neighbours."""

    def __init__(self, scenario: RadioScenario, field: Field) -> None:
        self._scenario = scenario
        self._field = field
        stations = scenario.stations
        size = len(stations)
        index = {station.id: i for i, station in enumerate(stations)}
        self._site = Sectors.of(stations).site_of_station.astype(np.int32)
        self._mhz = field.mhz[field.carrier] * [station.efficiency for station in stations] * scenario.downlink_shares()
        handset_share = {channel.id: channel.handset_share for channel in scenario.channels}
        self._handsets = np.ones(len(field.mhz))  # by carrier
        self._handsets[field.carrier] = [handset_share[station.carrier] for station in stations]
        self._takes_any = np.array([station.neighbors is None for station in stations])
        pairs = ((i, name) for i, station in enumerate(stations) for name in station.neighbors or ())
        self._allowed = np.array([i * size + index[name] for i, name in pairs if name in index], int)
        self._lay_parcels()

    def _lay_parcels(self) -> None:
        """A parcel is a cell's traffic at one point: wherever it is the strongest, or else at its best point."""
        size = len(self._mhz)
        best, top_mw = self._field.strongest(np.ones(size, bool))
        point, carrier = np.nonzero(best >= 0)
        hidden = np.setdiff1d(np.arange(size), best)
        best_point, best_mw = self._field.best_points()
        self._first_cell = best[np.arange(len(best)), (best >= 0).argmax(axis=1)]  # by point; -1 if not covered
        self._on_grid = len(point)
        self._cell = np.r_[best[point, carrier], hidden].astype(np.int32)
        self._point = np.r_[point, best_point[hidden]].astype(np.int32)
        self._signal_mw = np.r_[top_mw[point, carrier], best_mw[hidden]]
        self._share = 1 / np.bincount(self._cell)[self._cell]

    def findings(self, awake: Bools, demand_mbps: Floats, claimed_load: Floats | None = None) -> Findings:
        """`demand_mbps` is by cell.

        The loads have only one fixed point, so the search for it may start at a `claimed_load`, right or wrong. It
        then stops sooner, at a precision that will do to check a plan's figures, but not its limits.
        """
        parcel_mbps = demand_mbps[self._cell] * self._share
        stays = awake[self._cell]
        leaving = np.flatnonzero(~stays)
        best, top_mw = self._field.strongest(awake)
        shares = self._handover_shares(awake, leaving, best, top_mw)
        stranded = np.where(shares.sum(axis=1) < 1 - 1e-4, 1 - shares.sum(axis=1), 0)
        flows = self._flows(stays, parcel_mbps, shares, best, top_mw)
        load, peak_mbps, activity, received_mw = self._fixed_point(awake, flows, claimed_load)
        others_mw = np.maximum(received_mw - top_mw * activity[best], 0)
        own_mbps = peak_mbps * (1 - load[flows.station])
        speed_mbps = np.maximum(own_mbps, 0) + self._aggregated_mbps(flows, best, top_mw, load, others_mw)
        sending_s = parcel_mbps * self._seconds_a_mbit(stays, flows, speed_mbps, shares, stranded)

        size, is_slow = len(awake), own_mbps < self._scenario.radio.slow_mbps
        lost_points = np.unique(self._point[leaving[(stranded > 0) & (leaving < self._on_grid)]])
        found = np.zeros(size, FINDING)
        found["load"] = load
        found["offered_mbps"] = np.bincount(flows.station, flows.mbps, size)
        found["slow_mbps"] = np.bincount(flows.station[is_slow], flows.mbps[is_slow], size)
        found["sending_s"] = np.bincount(self._cell, sending_s, size)
        found["covered_points"] = np.bincount(self._first_cell[self._first_cell >= 0], minlength=size)
        found["lost_points"] = np.bincount(self._first_cell[lost_points], minlength=size)
        return found

    def _handover_shares(self, awake: Bools, leaving: Ints, best: Ints, top_mw: Floats) -> Floats:
        """`[leaving parcel, carrier]`: the share of it that the carrier's strongest awake station takes."""
        field = self._field
        if not len(leaving):
            return np.zeros((0, len(field.mhz)))
        cell, point = self._cell[leaving], self._point[leaving]
        others_mw = np.maximum(field.received_mw(awake.astype(float)) - top_mw, 0)
        offers = (self._mhz[best] * _bits_per_hz(top_mw / (others_mw + field.noise_mw))).astype(_SINGLE)[point]
        listed = np.flatnonzero(~self._takes_any[cell])
        offers[listed] *= np.isin(cell[listed, None] * np.int64(len(awake)) + best[point[listed]], self._allowed)
        own_handsets = self._handsets[field.carrier[cell]]
        shares = np.zeros_like(offers)
        for rarest, handsets in self._handset_classes():
            offers[:, self._handsets < rarest] = 0
            offered = offers.sum(axis=1)
            part = handsets / own_handsets * (rarest <= own_handsets)
            shares += offers * (part / np.where(offered > 0, offered, 1)).astype(_SINGLE)[:, None]
        return np.asarray(shares)

    def _handset_classes(self) -> Iterator[tuple[float, float]]:
        """From the most capable down: the `handset_share` of the rarest carrier that a class can use, and its size."""
        levels = np.unique(self._handsets)
        return zip(levels.tolist(), np.diff(levels, prepend=0).tolist(), strict=True)

    def _flows(self, stays: Bools, parcel_mbps: Floats, shares: Floats, best: Ints, top_mw: Floats) -> _Flows:
        from_point, from_mbps = self._point[~stays], parcel_mbps[~stays]
        taken_mbps = np.column_stack([np.bincount(from_point, share * from_mbps, len(best)) for share in shares.T])
        taken = np.nonzero(taken_mbps)
        return _Flows(
            np.concatenate([self._cell[stays], best[taken]], dtype=np.int32),
            np.concatenate([self._point[stays], taken[0]], dtype=np.int32),
            np.concatenate([self._signal_mw[stays], top_mw[taken]], dtype=_SINGLE),
            np.concatenate([parcel_mbps[stays], taken_mbps[taken]], dtype=_SINGLE),
        )

    def _fixed_point(self, awake: Bools, flows: _Flows, start: Floats | None) -> tuple[Floats, Any, Any, Floats]:
        """The stations' loads, the flows' peak rates, the stations' activities, and all that each point receives."""
        field, station = self._field, flows.station
        row = flows.point * len(field.mhz) + field.carrier[station]
        noise_mw = field.noise_mw[field.carrier].astype(_SINGLE)[station]
        mhz = self._mhz.astype(_SINGLE)[station]
        load, precision = (np.zeros(len(awake)), _PRECISION) if start is None else (start, _PRECISION_OF_A_CLAIM)
        for _ in range(200):
            activity = (awake * (0.1 + 0.9 * np.minimum(load, 1))).astype(_SINGLE)
            received_mw = field.received_mw(activity)
            others_mw = received_mw.ravel()[row] - flows.signal_mw * activity[station]
            peak_mbps = np.maximum(mhz * _bits_per_hz(flows.signal_mw / (np.maximum(others_mw, 0) + noise_mw)), 1e-30)
            last, load = load, np.bincount(station, flows.mbps / peak_mbps, len(awake)).astype(float)
            if np.allclose(np.minimum(load, 1), np.minimum(last, 1), rtol=0, atol=precision):
                break
        return load, peak_mbps, activity, received_mw

    def _aggregated_mbps(self, flows: _Flows, best: Ints, top_mw: Floats, load: Floats, others_mw: Floats) -> Floats:
        """By flow, what the best other carriers of its station's site add to a download."""
        field, site = self._field, self._site
        more_carriers = min(self._scenario.radio.aggregation, len(field.mhz)) - 1
        if not more_carriers:
            return np.zeros(1)
        free_mhz = (self._mhz * np.maximum(1 - load, 0)).astype(_SINGLE)
        free_mbps = free_mhz[best] * _bits_per_hz(top_mw / (others_mw + field.noise_mw.astype(_SINGLE)))
        usable = np.minimum(self._handsets / self._handsets[:, None], 1) * (1 - np.eye(len(field.mhz)))
        own_carrier, own_site = field.carrier[flows.station], site[flows.station]
        largest = np.zeros((more_carriers, len(own_site)), _SINGLE)
        for c in range(len(field.mhz)):
            offer = free_mbps[:, c][flows.point] * usable[:, c].astype(_SINGLE)[own_carrier]
            offer *= site[best[:, c]][flows.point] == own_site
            for kept in largest:
                kept[:], offer = np.maximum(kept, offer), np.minimum(kept, offer)
        return np.asarray(largest.sum(axis=0))

    def _seconds_a_mbit(
        self, stays: Bools, flows: _Flows, speed_mbps: Floats, shares: Floats, stranded: Floats
    ) -> Floats:
        """By parcel."""
        field, kept = self._field, int(stays.sum())
        flow_s = 1 / np.maximum(speed_mbps, _SLOWEST_MBPS)
        taker_s = np.zeros((len(field.points_m), len(field.mhz)), _SINGLE)
        taker_s[flows.point[kept:], field.carrier[flows.station[kept:]]] = flow_s[kept:]
        seconds = np.empty(len(stays))
        seconds[stays] = flow_s[:kept]
        seconds[~stays] = (shares * taker_s[self._point[~stays]]).sum(axis=1) + stranded / _SLOWEST_MBPS
        return seconds


def _bits_per_hz(sinr: Floats) -> Floats:
    return np.asarray(1.5 * np.minimum(0.6 / math.log(2) * np.log1p(sinr), 4.4))
