"""Where a radio scenario's stations stand, how far the grid reaches around each, and which maps go with them."""

from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.formats.radio_scenario import RadioScenario, station_place
from planner.formats.signal_maps import StationMaps, read_maps
from planner.geometry import LocalPlane, leaders_within
from planner.limits import MAX_GRID_POINTS

_SAME_ROOF_M = 50.0
_THIRD_NEAREST_SHARE = 0.6
# Each path-loss model roughly, for a usual mast: the loss at 1 km and 1 GHz, and for each tenfold distance.
_ROUGH_LOSS_DB = {"uma": (130.8, 39.1), "umi": (128.3, 35.3), "rma": (121.0, 38.8)}
_SUBCARRIERS_PER_MHZ = 60


def checked_positions_m(scenario: RadioScenario) -> Floats:
    """Rows of `(x_m, y_m)`. Raises `InputError` for a missing position or antenna, or a grid beyond the limit."""
    for index, station in enumerate(scenario.stations):
        if station.x_m is None and station.lat is None:
            raise InputError("missing: give x_m and y_m, or lat and lon", f"{station_place(index, station)}.x_m")
        if station.antenna is None:
            raise InputError("missing: the radio model needs it", f"{station_place(index, station)}.antenna")
    if scenario.in_metres:
        positions_m = np.array([(station.x_m, station.y_m) for station in scenario.stations], float)
    else:
        lat, lon = np.array([(station.lat, station.lon) for station in scenario.stations], float).T
        positions_m = LocalPlane.around(lat, lon).to_metres(lat, lon)
    _check_grid(np.unique(positions_m, axis=0), scenario.radio.grid_m, scenario.radio.area_m)
    return positions_m


def station_maps(scenario: RadioScenario, positions_m: Floats) -> StationMaps:
    """The scenario's signal maps. Raises `InputError` if their file is missing or has changed."""
    named = scenario.radio.signal_maps
    if named is None:
        return StationMaps.none(len(positions_m))
    return read_maps(Path(named.file), named.sha256, [station.id for station in scenario.stations], positions_m)


def site_distances_m(positions_m: Floats) -> Floats:
    """By row, the distance to the nearest other site, or 0.6 of that to the third nearest where sites stand in
    clusters. It is 0 in a network of one site."""
    roofs, roof_of = np.unique(leaders_within(positions_m, _SAME_ROOF_M), return_inverse=True)
    distances_m = cKDTree(positions_m[roofs]).query(positions_m[roofs], [2, 4])[0]
    nearest_m, third_m = np.nan_to_num(distances_m, posinf=0).T
    return np.asarray(np.maximum(nearest_m, _THIRD_NEAREST_SHARE * third_m)[roof_of])


def grid_scales(scenario: RadioScenario, positions_m: Floats) -> Floats:
    """By station, the factor on `grid_m` and `area_m` around its mast."""
    return needed_scales(scenario, positions_m) if scenario.radio.grid_follows_sites else np.ones(len(positions_m))


def needed_scales(scenario: RadioScenario, positions_m: Floats) -> Floats:
    """By station, the power of two by which `area_m` must grow to reach halfway to the next site, or as far as the
    mast's signal does if that is less."""
    masts_m, mast = np.unique(positions_m, axis=0, return_inverse=True)
    reach_m = site_distances_m(masts_m) / 2
    sparse = np.flatnonzero(reach_m[mast] > scenario.radio.area_m)
    range_m = np.zeros(len(masts_m))
    np.maximum.at(range_m, mast[sparse], _rough_ranges_m(scenario, sparse))
    factor = np.maximum(np.minimum(reach_m, range_m) / scenario.radio.area_m, 1)
    return np.asarray(2 ** np.ceil(np.log2(factor))[mast])


def _rough_ranges_m(scenario: RadioScenario, stations: Ints) -> list[float]:
    """How far each of these covers along its beam."""
    radio, channels = scenario.radio, {channel.id: channel for channel in scenario.channels}
    ranges_m = []
    for station in (scenario.stations[index] for index in stations.tolist()):
        antenna, channel = station.antenna, channels[station.carrier]
        assert antenna is not None  # checked with the positions
        at_1_km_db, decade_db = _ROUGH_LOSS_DB[station.model or radio.model]
        at_1_km_db += 20 * np.log10(channel.center_mhz / 1000) + station.loss_offset_db + station.loss_slope_db
        floor_dbm = radio.min_rsrp_dbm + 10 * np.log10(_SUBCARRIERS_PER_MHZ * channel.bandwidth_mhz)
        spare_db = antenna.tx_dbm + antenna.gain_dbi - radio.extra_loss_db - at_1_km_db - floor_dbm
        ranges_m.append(1000 * 10 ** (spare_db / (decade_db + station.loss_slope_db)))
    return ranges_m


def squares_near(masts_m: Floats, side_m: float, range_m: float) -> Ints:
    """Column and row of each square, counted from the origin, that may reach within `range_m` of a mast."""
    most = int(np.ceil(range_m / side_m))
    column, row = np.floor(masts_m / side_m).T
    keys = np.unique(row + 1j * column)
    for direction in (1j, 1):
        grown = keys
        for shifts in np.array_split(np.arange(-most, most + 1), 1 + most * len(keys) // 2**21):
            grown = np.union1d(grown, keys[:, None] + direction * shifts)
        keys = grown
    squares = np.column_stack([keys.imag, keys.real]).astype(np.int64)
    return squares[(squares >= 0).all(axis=1)]


def _check_grid(masts_m: Floats, step_m: float, area_m: float) -> None:
    """The area is measured on a grid so coarse that this takes no time."""
    if step_m > area_m:
        raise InputError(f"must be at most area_m, {area_m:g} m, or stations would have no points", "radio.grid_m")
    coarse_m, corner_m = area_m / 3, masts_m.min(axis=0) - area_m
    centres_m = corner_m + (squares_near(masts_m - corner_m, coarse_m, area_m) + 0.5) * coarse_m
    points = (cKDTree(masts_m).query(centres_m)[0] <= area_m).sum() * (coarse_m / step_m) ** 2
    if points > MAX_GRID_POINTS:
        enough_m = np.ceil(1.05 * step_m * np.sqrt(points / MAX_GRID_POINTS))
        cause = f"the grid would have about {points:,.0f} points, and the limit is {MAX_GRID_POINTS:,}"
        raise InputError(f"{cause}; use {enough_m:g} m or more, or a smaller area_m", "radio.grid_m")
