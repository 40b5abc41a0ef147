"""The signal of nearby stations at each point, reduced to a short list of the strongest on each carrier."""

import math
from typing import Any

import numpy as np

from planner.compiled import kernel, subroutine
from planner.formats.signal_maps import NO_SIGNAL, NOT_MAPPED, STEPS_PER_DB
from planner.radio.kernels.formulas import NEAREST_M, UE_HEIGHT_M, loss_db, pattern_db

SHORTEST_LIST = 16
_SILENCE_DBM = -300.0


@kernel
def block_signals(antennas: Any, maps: Any, stations: Any, points_m: Any, fading: Any, signal_mw: Any) -> None:
    """Fill `signal_mw[k, p]` for `stations[k]`, in which those of one mast stand together.

    `maps` has the footprints and the levels of a `StationMaps`, and `fading` is a `FadingDraw`.
    """
    size = len(points_m)
    footprints, map_levels = maps
    formula_db = fading.formula_db
    ground, direct, decades = np.empty(size), np.empty(size), np.empty(size)
    bearing, depression, shadow, level = np.empty(size), np.empty(size), np.zeros(size), np.empty(size)
    x = y = rise = math.inf
    for k in range(len(stations)):
        a = antennas[stations[k]]
        if a.x_m != x or a.y_m != y or a.height_m - UE_HEIGHT_M != rise:
            x, y, rise = a.x_m, a.y_m, a.height_m - UE_HEIGHT_M
            for p in range(size):
                bearing[p], depression[p] = points_m[p, 0] - x, points_m[p, 1] - y
            for p in range(size):
                east, north = bearing[p], depression[p]
                flat = math.sqrt(east * east + north * north)
                bearing[p], depression[p] = _atan2_deg(east, north), _atan2_deg(rise, flat)
                ground[p] = max(flat, NEAREST_M)
                direct[p] = math.sqrt(ground[p] * ground[p] + rise * rise)
            for p in range(size):
                decades[p] = math.log2(direct[p]) * 0.30102999566398120
            if len(fading.table) > 1:
                _shadows(fading.table, fading.steps_per_m, x, y, points_m, shadow)
        t = a.terms
        terms, eirp_dbm, slope_db = (t[0], t[1], t[2], t[3], t[4], t[5], t[6]), a.eirp_dbm, a.slope_db
        azimuth, tilt, across, down = a.azimuth_deg, a.tilt_deg, a.beamwidth_deg, a.vertical_beamwidth_deg
        for p in range(size):
            dbm = eirp_dbm - loss_db(terms, ground[p], direct[p], decades[p]) - slope_db * decades[p]
            dbm += pattern_db(bearing[p] - azimuth, depression[p] - tilt, across, down)
            level[p] = dbm - formula_db * shadow[p]
        footprint = footprints[stations[k]]
        for p in range(size if footprint.columns else 0):
            stored = _mapped_level(footprint, map_levels, points_m[p, 0], points_m[p, 1])
            if stored == NO_SIGNAL:
                level[p] = _SILENCE_DBM
            elif stored != NOT_MAPPED:
                level[p] = stored / STEPS_PER_DB + a.map_gain_db - fading.mapped_db * shadow[p]
        for p in range(size):
            signal_mw[k, p] = _milliwatts(level[p])


@subroutine
def _milliwatts(dbm: float) -> float:
    """10^(dbm/10) to nine digits. Unlike the C library's, this series lets the compiler work on four at once."""
    x = max(dbm, _SILENCE_DBM) * (0.23025850929940458 / 1024)
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    y = (y * y) * (y * y)
    y = (y * y) * (y * y)
    y = (y * y) * (y * y)
    y = (y * y) * (y * y)
    return (y * y) * (y * y)


@subroutine
def _atan2_deg(y: float, x: float) -> float:
    """atan2 to eight digits, by halving the angle twice and a series; for the same reason as `_milliwatts`."""
    t = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-300)
    t /= 1 + math.sqrt(1 + t * t)
    t /= 1 + math.sqrt(1 + t * t)
    u = t * t
    angle = 720 / math.pi * t * (1 - u * (1 / 3 - u * (1 / 5 - u * (1 / 7 - u * (1 / 9 - u * (1 / 11))))))
    angle = 90 - angle if abs(y) > abs(x) else angle
    angle = 180 - angle if x < 0 else angle
    return -angle if y < 0 else angle


@subroutine
def _shadows(table: Any, steps_per_m: float, mast_x: float, mast_y: float, points_m: Any, shadow: Any) -> None:
    """Fill `shadow` from the table, shifted by a random-looking number that all antennas of a mast share."""
    key, mask = 0, len(table) - 1
    for value in (mast_x, mast_y, mast_x):
        key = ((key + int(value)) & 0x7FFFFFFF) * 0x5BD1E995
        key ^= key >> 29
    for p in range(len(points_m)):
        column = math.floor((points_m[p, 0] - mast_x) * steps_per_m) + key
        row = math.floor((points_m[p, 1] - mast_y) * steps_per_m) + (key >> 12)
        shadow[p] = table[row & mask, column & mask]


@subroutine
def _mapped_level(footprint: Any, levels: Any, x: float, y: float) -> int:
    """The stored level of the nearest pixel, as `StationMaps.rsrp_dbm` finds it."""
    column = int(np.rint(np.rint((x - footprint.x_m) / footprint.step_m * 1024) / 1024))
    row = int(np.rint(np.rint((y - footprint.y_m) / footprint.step_m * 1024) / 1024))
    if not (0 <= column < footprint.columns and 0 <= row < footprint.rows):
        return NOT_MAPPED
    column -= footprint.first_column
    row -= footprint.first_row
    if not (0 <= column < footprint.width and 0 <= row < footprint.height):
        return NO_SIGNAL
    return int(levels[footprint.start + row * footprint.width + column])


@kernel
def list_signals(
    antennas: Any,
    maps: Any,
    carrier: Any,
    floor_mw: Any,
    points_m: Any,
    block_start: Any,
    nearby: Any,
    first: Any,
    fading: Any,
    longest: int,
    links: Any,
    heard: Any,
    far_mw: Any,
    loudest: Any,
) -> tuple[int, int]:
    """Fill `links` and `heard` for these blocks, and return how many of each.

    Row `b` of `nearby` has the stations that count in block `b`, nearest first. A list holds the 16 strongest, and
    up to `longest` where more could serve the point. `far_mw` gets, in the shape of `nearby`, the signal that is on
    no list. A station in `first[b]` heads its list whatever its signal. `loudest` keeps each station's best point.
    """
    carriers, most = len(floor_mw), np.diff(block_start).max()
    signal_mw = np.empty((nearby.shape[1], most), np.float32)
    top_mw, top_at = np.empty((carriers, most, longest), np.float32), np.empty((carriers, most, longest), np.int32)
    count, total_mw = np.empty((carriers, most), np.int64), np.empty((carriers, most))
    least_mw = np.empty((carriers, most), np.float32)  # that gets a station on the list
    n_links = n_heard = 0
    for b in range(len(nearby)):
        stations, size = nearby[b], block_start[b + 1] - block_start[b]
        block_signals(antennas, maps, stations, points_m[block_start[b] : block_start[b + 1]], fading, signal_mw)
        count[:], total_mw[:], least_mw[:] = 0, 0.0, 0.0
        for at in range(len(stations)):
            j = stations[at]
            c, is_first, best_mw = carrier[j], j == first[b], np.float32(loudest[j].mw)
            matters, sum_mw = np.int32(is_first), 0.0
            for p in range(size):
                total_mw[c, p] += signal_mw[at, p]
                matters += signal_mw[at, p] > min(least_mw[c, p], best_mw)
            for p in range(size):
                sum_mw += signal_mw[at, p]
            for p in range(size if matters else 0):
                mw = signal_mw[at, p]
                if mw > best_mw:
                    best_mw, loudest[j].mw, loudest[j].point = mw, mw, block_start[b] + p
                if mw <= least_mw[c, p] and not is_first:
                    continue
                k = count[c, p]
                if k == longest or (k >= SHORTEST_LIST and min(mw, top_mw[c, p, k - 1]) < floor_mw[c]):
                    k -= 1
                count[c, p] = listed = k + 1
                rank_mw = np.float32(np.inf) if is_first else mw
                while k and top_mw[c, p, k - 1] <= rank_mw:
                    if top_mw[c, p, k - 1] == rank_mw and stations[top_at[c, p, k - 1]] < j:
                        break
                    top_mw[c, p, k], top_at[c, p, k] = top_mw[c, p, k - 1], top_at[c, p, k - 1]
                    k -= 1
                top_mw[c, p, k], top_at[c, p, k] = rank_mw, at
                if listed >= SHORTEST_LIST:
                    weakest_mw = top_mw[c, p, listed - 1]
                    least_mw[c, p] = weakest_mw if listed == longest else min(weakest_mw, floor_mw[c])
            far_mw[b, at] = sum_mw
        for p in range(size):
            for c in range(carriers):
                usable = count[c, p] > 0 and top_mw[c, p, 0] >= floor_mw[c]
                for k in range(count[c, p]):
                    at = top_at[c, p, k]
                    total_mw[c, p] -= signal_mw[at, p]
                    far_mw[b, at] -= signal_mw[at, p]
                    if usable:
                        heard[n_heard].station, heard[n_heard].mw = stations[at], signal_mw[at, p]
                        n_heard += 1
                if usable:
                    link = links[n_links]
                    link.point, link.block, link.carrier, link.heard = block_start[b] + p, b, c, count[c, p]
                    link.far_mw = max(total_mw[c, p], 0.0)
                    n_links += 1
    return n_links, n_heard
