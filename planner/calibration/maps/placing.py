"""Brings a raster from its own coordinates onto the scenario's plane, north up and with square pixels."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import RectBivariateSpline

from planner.arrays import Floats
from planner.calibration.maps.rasters import Raster
from planner.errors import InputError, quoted
from planner.formats.radio_scenario import RadioScenario
from planner.geometry import LocalPlane
from planner.limits import MAX_RASTER_PIXELS

_DEGREES = "EPSG:4326"
_LARGEST_STEP_IN_DEGREES = 0.05  # no map in metres has pixels this small
_KNOTS = 9  # a side, at which coordinates are transformed exactly; a spline gives the rest
_PROBE_M = 100.0
_FARTHEST_M = 5000.0  # from a mast to the edge of its own map


class Placer:
    """`crs` is the system of the rasters that name none. Without it, they are in the scenario's own metres."""

    def __init__(self, scenario: RadioScenario, positions_m: Floats, crs: str | None) -> None:
        self._scenario = scenario
        self._positions_m = positions_m
        self._crs = crs
        self._has_degrees = all(station.lat is not None for station in scenario.stations)
        self._transformers: dict[str, Any] = {}

    def place(self, raster: Raster, station: int) -> Raster:
        """Raises `InputError` if the map lies nowhere near its station."""
        crs = self._foreign_crs(raster)
        mast_m = self._positions_m[station]
        probes_m = mast_m + _PROBE_M * np.array([[0, 0], [1, 0], [0, 1]])
        at_mast, *moved = self._pixels(raster, crs, probes_m)
        pixels_per_m = (np.array(moved) - at_mast).T / _PROBE_M
        last = np.array(raster.dbm.shape[::-1]) - 1
        if not np.isfinite(pixels_per_m).all() or not np.linalg.det(pixels_per_m):
            raise self._misplaced(station, "nowhere near")
        metres_per_pixel = np.linalg.inv(pixels_per_m)
        if (gap_m := np.linalg.norm(metres_per_pixel @ (at_mast.clip(0, last) - at_mast))) > _FARTHEST_M:
            raise self._misplaced(station, f"{gap_m / 1000:,.0f} km from")
        if crs is None and (upright := _upright(raster)):
            return upright
        corners_m = mast_m + (last * np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) - at_mast) @ metres_per_pixel.T
        return self._resampled(raster, crs, corners_m, float(np.linalg.norm(metres_per_pixel, axis=0).min()))

    def _misplaced(self, station: int, how_far: str) -> InputError:
        name = quoted(self._scenario.stations[station].id)
        return InputError(
            f"the map lies {how_far} its station {name}; give its coordinates' system by --measurement-crs"
        )

    def _foreign_crs(self, raster: Raster) -> str | None:
        """None where its coordinates are taken for the scenario's own."""
        crs = raster.crs or self._crs
        if crs is None and np.abs(raster.axes).max() < _LARGEST_STEP_IN_DEGREES:
            crs = _DEGREES
        if self._scenario.crs is None and not self._has_degrees:
            if crs == _DEGREES:
                raise InputError("the map is in degrees, and the scenario has neither lat and lon nor a crs")
            return None
        return None if crs == self._scenario.crs and self._scenario.in_metres else crs

    def _resampled(self, raster: Raster, crs: str | None, corners_m: Floats, step_m: float) -> Raster:
        """Each new pixel takes the nearest old one."""
        origin_m = corners_m.min(axis=0)
        counts = np.rint(np.ptp(corners_m, axis=0) / step_m).astype(int) + 1
        if counts.prod(dtype=float) > MAX_RASTER_PIXELS:
            raise InputError(f"with square pixels it would pass the limit of {MAX_RASTER_PIXELS:,}")
        columns, rows = (np.linspace(0, count, _KNOTS) for count in counts)
        knots_m = origin_m + step_m * np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 2)
        at_knots = self._pixels(raster, crs, knots_m).T.reshape(2, _KNOTS, _KNOTS)
        column, row = (
            np.rint(RectBivariateSpline(rows, columns, values)(np.arange(counts[1]), np.arange(counts[0])))
            for values in at_knots
        )
        height, width = raster.dbm.shape
        dbm = raster.dbm[row.clip(0, height - 1).astype(int), column.clip(0, width - 1).astype(int)]
        return Raster(dbm, origin_m, step_m * np.eye(2))

    def _pixels(self, raster: Raster, crs: str | None, points_m: Floats) -> Floats:
        """Rows of `(column, row)`, not rounded."""
        points = points_m if crs is None else self._in_system(crs, points_m)
        with np.errstate(invalid="ignore"):  # a point outside a system's area is infinite
            return np.asarray((points - raster.origin) @ np.linalg.inv(raster.axes).T)

    def _in_system(self, crs: str, points_m: Floats) -> Floats:
        from pyproj import Transformer  # slow to import
        from pyproj.exceptions import ProjError

        own = self._scenario.crs if self._scenario.in_metres else None
        if crs not in self._transformers:
            try:
                self._transformers[crs] = Transformer.from_crs(own or _DEGREES, crs, always_xy=True)
            except ProjError:
                cause = f"cannot go from {quoted(own or _DEGREES)} to {quoted(crs)}; give a code such as EPSG:28992"
                raise InputError(cause) from None
        points = points_m if own else self._lon_lat(points_m)
        return np.column_stack(self._transformers[crs].transform(*points.T.tolist()))

    def _lon_lat(self, points_m: Floats) -> Floats:
        plane, turn, shift = self._from_own_plane
        moved = (points_m @ [1, 1j]) * turn + shift
        return plane.to_degrees(np.column_stack([moved.real, moved.imag]))[:, ::-1]

    @cached_property
    def _from_own_plane(self) -> tuple[LocalPlane, complex, complex]:
        """A plane around the stations, and the turn and shift that bring their own metres onto it."""
        degrees = np.array([(station.lat, station.lon) for station in self._scenario.stations], float).T
        plane = LocalPlane.around(*degrees)
        own, wanted = self._positions_m @ [1, 1j], plane.to_metres(*degrees) @ [1, 1j]
        turn = np.vdot(own - own.mean(), wanted - wanted.mean()) + 1  # the 1 decides for a lone site
        turn /= abs(turn)
        return plane, turn, wanted.mean() - turn * own.mean()


def _upright(raster: Raster) -> Raster | None:
    """The same pixels with the first row in the south, if they are square and not turned."""
    step_m = raster.axes[0, 0]
    if step_m > 0 and np.allclose(raster.axes, step_m * np.eye(2)):
        return raster
    if step_m > 0 and np.allclose(raster.axes, np.diag([step_m, -step_m])):
        south_west = raster.origin - [0, step_m * (len(raster.dbm) - 1)]
        return replace(raster, dbm=raster.dbm[::-1], origin=south_west, axes=step_m * np.eye(2))
    return None
