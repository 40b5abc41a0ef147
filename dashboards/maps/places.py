"""Where a map shows the stations that have no position. live/map-places.js does the same for the live page."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from planner.arrays import Floats

_MOST_ON_A_RING = 40
_NOMINAL_M = 1000.0
_METRES_PER_DEGREE = 111_320


class Placed(Protocol):
    """A station of a scenario, or the controller's view of one."""

    @property
    def id(self) -> str: ...
    @property
    def x_m(self) -> float | None: ...
    @property
    def y_m(self) -> float | None: ...
    @property
    def lat(self) -> float | None: ...
    @property
    def lon(self) -> float | None: ...


def fill_places(points: Floats) -> Floats:
    """Rows of `(x_m, y_m)`, each NaN row replaced: in rows below the others, or on a ring if all are NaN."""
    missing = np.isnan(points[:, 0])
    index = np.arange(missing.sum())
    if missing.all() and len(index) <= _MOST_ON_A_RING:
        angle = 2 * np.pi * index / len(index)
        return np.asarray(_NOMINAL_M * np.column_stack([1.4 * np.sin(angle), np.cos(angle)]))
    known = np.zeros((1, 2)) if missing.all() else points[~missing]
    width = np.ptp(known, axis=0).max() or _NOMINAL_M
    columns = max(math.ceil(math.sqrt(1.6 * len(index))), 6)
    row, column = np.divmod(index, columns)
    offsets = np.column_stack([column + row % 2 / 2, -0.87 * row]) * width / columns
    filled = points.copy()
    filled[missing] = known.min(axis=0) + offsets - (0, width / 5)
    return filled


def map_degrees(stations: Sequence[Placed]) -> tuple[str, dict[str, tuple[float, float]]]:
    """`earth` or `diagram`, and each station's latitude and longitude on Grafana's map.

    A network with no latitudes is laid out as a diagram around 0 N 0 E.
    """
    if earth := {item.id: (item.lat, item.lon) for item in stations if item.lat is not None and item.lon is not None}:
        return "earth", earth
    points = fill_places(np.array([(item.x_m, item.y_m) for item in stations], float))
    degrees = (points - points.mean(axis=0)) / max(_METRES_PER_DEGREE, np.ptp(points, axis=0).max() / 60)
    rows = degrees.round(6).tolist()
    return "diagram", {item.id: (lat, lon) for item, (lon, lat) in zip(stations, rows, strict=True)}


def moved(place: tuple[float, float], azimuth_deg: float, distance_m: float) -> tuple[float, float]:
    """The latitude and longitude a short way from these, in that direction."""
    (lat, lon), degrees, azimuth = place, distance_m / _METRES_PER_DEGREE, math.radians(azimuth_deg)
    east = degrees * math.sin(azimuth) / max(math.cos(math.radians(lat)), 0.01)
    return round(lat + degrees * math.cos(azimuth), 6), round(lon + east, 6)
