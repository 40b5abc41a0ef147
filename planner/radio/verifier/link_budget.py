"""The verifier's signal levels, written straight from TR 38.901 table 7.4.1-1 and TR 36.814 table A.2.1.1-2."""

import numpy as np
from numpy import log10

from planner.arrays import Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.radio.extent import station_maps

_HANDSET_M = 1.5
_BENEFIT_OF_DOUBT_DB = 0.001  # so that a mapped level of exactly `min_rsrp_dbm` covers its point
_MODELS = ("uma", "umi", "rma")


class LinkBudget:
    """The signal of any stations at any points."""

    def __init__(self, scenario: RadioScenario, positions_m: Floats) -> None:
        ghz = {channel.id: channel.center_mhz / 1000 for channel in scenario.channels}
        paths, beams = [], []
        for station, (x_m, y_m) in zip(scenario.stations, positions_m.tolist(), strict=True):
            antenna = station.antenna
            assert antenna is not None  # checked with the positions
            model = _MODELS.index(station.model or scenario.radio.model)
            paths.append((x_m, y_m, antenna.height_m, model, ghz[station.carrier], station.loss_slope_db))
            across = 0.0 if antenna.azimuth_deg is None else 12 / antenna.beamwidth_deg**2
            peak_dbm = antenna.tx_dbm + antenna.gain_dbi - scenario.radio.extra_loss_db - station.loss_offset_db
            down = 12 / antenna.vertical_beamwidth_deg**2
            beams.append(((antenna.azimuth_deg or 0) % 360, across, antenna.tilt_deg, down, peak_dbm))
        # Sectors share their path loss, and carriers share their angles.
        self._paths, self._path = np.unique(paths, axis=0, return_inverse=True)
        self._masts, self._mast = np.unique(self._paths[:, :3], axis=0, return_inverse=True)
        self._beams = np.array(beams)
        self._maps = station_maps(scenario, positions_m)
        self._has_map = self._maps.has_map
        subcarriers = {channel.id: 60 * channel.bandwidth_mhz for channel in scenario.channels}
        whole_db = 10 * log10([subcarriers[station.carrier] for station in scenario.stations])
        self._from_rsrp_db = whole_db - scenario.radio.extra_loss_db + _BENEFIT_OF_DOUBT_DB

    def signals_mw(self, groups: list[Ints], points_m: Floats) -> list[np.typing.NDArray[np.float32]]:
        """`[station, point]` for each group of stations."""
        masts = np.unique(self._mast[self._path[np.concatenate(groups)]])
        x_m, y_m, height_m = self._masts[masts].T[..., None]
        east, north = points_m[:, 0] - x_m, points_m[:, 1] - y_m
        ground_m = np.sqrt(east**2 + north**2)
        bearing = np.degrees(np.arctan2(-east, -north)) + 180
        depression = np.degrees(np.arctan2(height_m - _HANDSET_M, ground_m)).astype(np.float32)
        ground_m = np.maximum(ground_m, 10)
        decades = log10(ground_m**2 + (height_m - _HANDSET_M) ** 2) / 2
        signals = []
        for stations in groups:
            paths, path = np.unique(self._path[stations], return_inverse=True)
            at = np.searchsorted(masts, self._mast[paths])
            loss_db = _path_loss_db(self._paths[paths], ground_m[at], decades[at]).astype(np.float32)
            across, tilt, down, peak_dbm = self._beams[stations, 1:].astype(np.float32).T[..., None]
            turn = np.abs(bearing[at[path]] - self._beams[stations, :1])
            below_db = across * np.minimum(turn, 360 - turn).astype(np.float32) ** 2
            below_db += np.minimum(down * (depression[at[path]] - tilt) ** 2, 20)
            dbm = peak_dbm - np.minimum(below_db, 25) - loss_db[path]
            if len(rows := np.flatnonzero(self._has_map[stations])):
                dbm[rows] = self._with_maps(stations[rows], points_m, dbm[rows])
            signals.append(np.exp(dbm * np.float32(np.log(10) / 10)))
        return signals

    def _with_maps(self, stations: Ints, points_m: Floats, formula_dbm: Floats) -> Floats:
        mapped_dbm = self._maps.rsrp_dbm(stations[:, None], points_m) + self._from_rsrp_db[stations, None]
        return np.where(np.isnan(mapped_dbm), formula_dbm, np.maximum(mapped_dbm, -300))


def _path_loss_db(paths: Floats, ground_m: Floats, decades: Floats) -> Floats:
    """Without line of sight. `decades` is log10 of the direct distance."""
    loss_db = paths[:, 5:] * (decades - 2)
    for model in np.unique(paths[:, 3]):
        rows = paths[:, 3] == model
        formula = (_urban_macro, _urban_micro, _rural_macro)[int(model)]
        loss_db[rows] += formula(ground_m[rows], decades[rows], paths[rows, 2:3], paths[rows, 4:5])
    return loss_db


def _urban_macro(ground_m: Floats, decades: Floats, height_m: Floats, ghz: Floats) -> Floats:
    break_m = 4 * (height_m - 1) * (_HANDSET_M - 1) * ghz * 1e9 / 3e8
    beyond_db = 40 * decades - 9 * log10(break_m**2 + (height_m - _HANDSET_M) ** 2)
    sight_db = 28 + np.where(ground_m <= break_m, 22 * decades, beyond_db)
    return np.asarray(np.maximum(sight_db, 13.54 + 39.08 * decades) + 20 * log10(ghz))


def _urban_micro(ground_m: Floats, decades: Floats, height_m: Floats, ghz: Floats) -> Floats:
    break_m = 4 * (height_m - 1) * (_HANDSET_M - 1) * ghz * 1e9 / 3e8
    beyond_db = 40 * decades - 9.5 * log10(break_m**2 + (height_m - _HANDSET_M) ** 2)
    sight_db = 32.4 + 20 * log10(ghz) + np.where(ground_m <= break_m, 21 * decades, beyond_db)
    return np.asarray(np.maximum(sight_db, 22.4 + 21.3 * log10(ghz) + 35.3 * decades))


def _rural_macro(ground_m: Floats, decades: Floats, height_m: Floats, ghz: Floats) -> Floats:
    """With buildings 5 m high, and streets 20 m wide."""

    def near_db(log_m: Floats) -> Floats:
        free_db = 20 * (log10(40 * np.pi * ghz / 3) + log_m)
        return np.asarray(free_db + 5**1.72 * (0.03 * log_m - 0.044) + 0.002 * log10(5) * 10**log_m)

    log_break = log10(2 * np.pi * height_m * _HANDSET_M * ghz * 1e9 / 3e8)
    sight_db = np.where(ground_m <= 10**log_break, near_db(decades), near_db(log_break) + 40 * (decades - log_break))
    hidden_db = 161.04 - 7.1 * log10(20) + 7.5 * log10(5) - (24.37 - 3.7 * (5 / height_m) ** 2) * log10(height_m)
    hidden_db = hidden_db + 20 * log10(ghz) - (3.2 * log10(11.75 * _HANDSET_M) ** 2 - 4.97)
    return np.asarray(np.maximum(sight_db, hidden_db + (43.42 - 3.1 * log10(height_m)) * (decades - 3)))
