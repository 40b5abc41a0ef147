"""Cuts one station's levels down to the window that is stored: from a raster, or from a table's bins."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planner.arrays import Floats
from planner.calibration.maps.rasters import Raster
from planner.errors import InputError
from planner.formats.signal_maps import FOOTPRINT, NO_SIGNAL, NOT_MAPPED, STEPS_PER_DB, StationMaps
from planner.limits import MAX_RASTER_PIXELS

_FAINTEST_DBM = -140.0  # 17 dB under a subcarrier's noise, before any wall; fainter levels do not widen a window
_SILENT_DBM = -200.0  # lower values are some tool's mark for no data
_STRONGEST_DBM = 10.0
_USUAL_STRONGEST_DBM = -30.0
_FINEST_BIN_M = 5.0
_STRAY = 4.0  # times the distance within which nine in ten of a cell's bins lie


def raster_footprint(raster: Raster, walls_db: float) -> StationMaps | None:
    """Of an upright raster, whose levels are `walls_db` below the outdoor ones. None if it has no signal at all."""
    dbm = np.where((raster.dbm > _SILENT_DBM) & (raster.dbm != 0), raster.dbm, np.nan)
    _check_levels(dbm[~np.isnan(dbm)])
    dbm += walls_db
    rows, columns = (np.flatnonzero((dbm >= _FAINTEST_DBM).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return None
    window = _stored(dbm[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], NO_SIGNAL)
    return _one_map(raster.origin, raster.axes[0, 0], dbm.shape, (rows[0], columns[0]), window)


def _check_levels(dbm: Floats) -> None:
    if len(dbm) and (dbm.max() > _STRONGEST_DBM or dbm.min() > _USUAL_STRONGEST_DBM):
        cause = f"its values run from {dbm.min():.4g} to {dbm.max():.4g}, so they are not RSRP in dBm"
        raise InputError(f"{cause}; export the level, not path loss or field strength, and mark where it has no data")


class Bins:
    """The lattice on which a table's points lie."""

    def __init__(self, points_m: Floats) -> None:
        places_m = np.unique(points_m, axis=0)
        distances_m = cKDTree(places_m).query(places_m, [2, 4])[0]
        if not np.isfinite(distances_m).all():
            raise InputError("has too few places for a map; --mdt fits the formula to single points")
        # Bins that were cut in degrees are longer one way, and the third nearest lies that way.
        short_m, long_m = np.maximum(np.percentile(distances_m, 25, axis=0), _FINEST_BIN_M)
        self.step_m = float(short_m)
        self._origin_m = places_m.min(axis=0)
        self._radius_m = 0.5 * np.hypot(short_m, min(long_m, 1.2 * short_m) if self._is_on(places_m) else long_m)

    def _is_on(self, places_m: Floats) -> bool:
        steps = (places_m - self._origin_m) / self.step_m
        return bool(np.abs(steps - np.rint(steps)).max() < 0.1)

    def footprint(self, points_m: Floats, dbm: Floats) -> StationMaps:
        """A pixel has the mean of its points, or else the level of a bin that covers it, or else no level."""
        spread_m = np.linalg.norm(points_m - np.median(points_m, axis=0), axis=1)
        kept = spread_m <= _STRAY * np.percentile(spread_m, 90)
        points_m, dbm = points_m[kept], dbm[kept]
        pixels = np.rint((points_m - self._origin_m) / self.step_m).astype(int)
        first = pixels.min(axis=0)
        width, height = np.ptp(pixels, axis=0) + 1
        if width * height > MAX_RASTER_PIXELS:
            raise InputError(f"a cell's bins span more than the limit of {MAX_RASTER_PIXELS:,} pixels")
        flat = (pixels - first) @ [1, width]
        counts = np.bincount(flat, minlength=width * height)
        levels = np.bincount(flat, dbm, width * height) / np.where(counts, counts, np.nan)
        origin_m = self._origin_m + self.step_m * first
        empty = np.flatnonzero(counts == 0)
        empty_m = origin_m + self.step_m * np.column_stack([empty % width, empty // width])
        nearest = cKDTree(points_m).query(empty_m, distance_upper_bound=self._radius_m)[1]
        levels[empty] = np.append(dbm, np.nan)[nearest]
        window = _stored(levels.reshape(height, width), NOT_MAPPED)
        return _one_map(origin_m, self.step_m, window.shape, (0, 0), window)


def _stored(dbm: Floats, for_nan: int) -> NDArray[np.int16]:
    return np.where(np.isnan(dbm), for_nan, np.rint(dbm * STEPS_PER_DB)).astype(np.int16)


def _one_map(
    origin_m: Floats, step_m: float, shape: tuple[int, ...], first: tuple[int, int], window: NDArray[np.int16]
) -> StationMaps:
    footprint = np.zeros(1, FOOTPRINT)
    footprint["x_m"], footprint["y_m"] = origin_m
    footprint["step_m"] = step_m
    footprint["rows"], footprint["columns"] = shape
    footprint["first_row"], footprint["first_column"] = first
    footprint["height"], footprint["width"] = window.shape
    return StationMaps(footprint, window.ravel())
