"""The file in which a scenario's signal maps are stored, version 1: for each station, the window that it reaches."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.limits import MAX_MAP_PIXELS

VERSION = 1
STEPS_PER_DB = 128  # a level is stored as a whole number of these
NO_SIGNAL = -32768
NOT_MAPPED = 32767  # the formula holds here

# `x_m` and `y_m` are the centre of the map's south-western pixel. Of its `columns` by `rows`, only a window of `width`
# by `height` is stored, row by row from `start`. The rest of the map has no signal.
FOOTPRINT = np.dtype(
    [
        *((key, "<f8") for key in ("mast_x_m", "mast_y_m", "x_m", "y_m", "step_m")),
        *((key, "<i8") for key in ("columns", "rows", "first_column", "first_row", "width", "height", "start")),
    ]
)
_MAKE_AGAIN = "make the maps again with `greenran calibrate --signal-maps`"


@dataclass(frozen=True, eq=False)
class StationMaps:
    """Outdoor RSRP. There is a `FOOTPRINT` for each station; one with no columns has no map."""

    footprints: NDArray[Any]
    levels: NDArray[np.int16]

    @classmethod
    def none(cls, stations: int) -> "StationMaps":
        """For so many stations that all keep the formula."""
        return cls(np.zeros(stations, FOOTPRINT), np.zeros(0, np.int16))

    @classmethod
    def joined(cls, parts: Sequence["StationMaps"]) -> "StationMaps":
        """The stations of all the parts, in their order."""
        footprints = np.concatenate([part.footprints for part in parts])
        offsets = np.cumsum([0, *(len(part.levels) for part in parts[:-1])])
        footprints["start"] += np.repeat(offsets, [len(part.footprints) for part in parts])
        return cls(footprints, np.concatenate([part.levels for part in parts]))

    @property
    def has_map(self) -> Bools:
        """By station."""
        return np.asarray(self.footprints["columns"] > 0)

    def window(self, station: int) -> NDArray[np.int16]:
        """The station's stored levels, `[row, column]`."""
        start, height, width = self.footprints[["start", "height", "width"]][station].tolist()
        return self.levels[start : start + height * width].reshape(height, width)

    def part(self, stations: Ints) -> "StationMaps":
        """The maps of these stations alone."""
        footprints = self.footprints[stations]
        sizes = footprints["width"] * footprints["height"]
        footprints["start"] = np.cumsum(sizes) - sizes
        windows = [self.window(station).ravel() for station in stations[sizes > 0].tolist()]
        return StationMaps(footprints, np.concatenate([self.levels[:0], *windows]))

    def rsrp_dbm(self, stations: Ints, points_m: Floats) -> Floats:
        """At the nearest pixel: minus infinity for no signal, and NaN where the formula holds.

        `stations` is broadcast against the rows of `points_m`.
        """
        maps = self.footprints[stations]
        step_m = np.maximum(maps["step_m"], 1e-9)
        column = _nearest_pixel((points_m[..., 0] - maps["x_m"]) / step_m)
        row = _nearest_pixel((points_m[..., 1] - maps["y_m"]) / step_m)
        on_map = (column >= 0) & (column < maps["columns"]) & (row >= 0) & (row < maps["rows"])
        column -= maps["first_column"]
        row -= maps["first_row"]
        in_window = (column >= 0) & (column < maps["width"]) & (row >= 0) & (row < maps["height"])
        stored = np.where(on_map, NO_SIGNAL, NOT_MAPPED)
        stored[in_window] = self.levels[(maps["start"] + row * maps["width"] + column)[in_window]]
        dbm = stored / STEPS_PER_DB
        dbm[stored == NO_SIGNAL] = -np.inf
        dbm[stored == NOT_MAPPED] = np.nan
        return dbm


def _nearest_pixel(steps: Floats) -> Ints:
    """Rounded twice, so that the last bits of a point on a pixel's edge do not decide its side."""
    return np.asarray(np.rint(np.rint(steps * 1024) / 1024), np.int64)


def packed_maps(station_ids: Sequence[str], maps: StationMaps) -> bytes:
    """The content of a file. The same maps always give the same bytes."""
    mapped = np.flatnonzero(maps.has_map)
    kept = maps if maps.has_map.all() else maps.part(mapped)
    arrays = {
        "version": np.array(VERSION),
        "stations": np.array(station_ids)[mapped],
        "footprints": kept.footprints,
        "levels": kept.levels,
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
    return content.getvalue()


def check_map_file(path: Path, sha256: str) -> None:
    """Raises `InputError` unless the file is the one that the scenario was calibrated with."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is missing; put it back there, or {_MAKE_AGAIN}", "radio.signal_maps")
        with path.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}", "radio.signal_maps") from None
    if found != sha256:
        raise InputError(f"{path} has changed since the scenario was calibrated; {_MAKE_AGAIN}", "radio.signal_maps")


def read_maps(path: Path, sha256: str, station_ids: Sequence[str], positions_m: Floats) -> StationMaps:
    """The maps of these stations. A map follows its mast, since a plane made from degrees shifts as sites are added."""
    index, stored = _stored(path, sha256)
    row = np.array([index.get(name, -1) for name in station_ids])
    footprints = np.zeros(len(row), FOOTPRINT)
    footprints[row >= 0] = stored.footprints[row[row >= 0]]
    for axis, position_m in zip(("x_m", "y_m"), positions_m.T, strict=True):
        footprints[axis] += position_m - footprints[f"mast_{axis}"]
        footprints[f"mast_{axis}"] = position_m
    return StationMaps(footprints, stored.levels)


@lru_cache(maxsize=1)
def _stored(path: Path, sha256: str) -> tuple[dict[str, int], StationMaps]:
    check_map_file(path, sha256)
    try:
        with np.load(path) as file:
            if (version := int(file["version"])) > VERSION:
                cause = f"version {version} is newer than this greenran reads ({VERSION}); upgrade greenran"
                raise InputError(cause, source=str(path))
            if sum(member.file_size for member in file.zip.infolist()) > 3 * MAX_MAP_PIXELS:
                raise InputError(f"more than the limit of {MAX_MAP_PIXELS:,} pixels", source=str(path))
            names, maps = file["stations"].tolist(), StationMaps(file["footprints"], file["levels"])
        is_sound = _is_sound(maps) and len(names) == len(maps.footprints)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OSError, EOFError, zipfile.BadZipFile, zlib.error):
        is_sound = False
    if not is_sound:
        raise InputError(f"{path} was not written by greenran; {_MAKE_AGAIN}", "radio.signal_maps")
    return {name: row for row, name in enumerate(names)}, maps


def _is_sound(maps: StationMaps) -> bool:
    """Compiled code reads the windows without checking an index."""
    footprints, levels = maps.footprints, maps.levels
    if footprints.dtype != FOOTPRINT or levels.dtype != np.int16 or footprints.ndim != 1 or levels.ndim != 1:
        return False
    in_range = all(((footprints[key] >= 0) & (footprints[key] < 2**31)).all() for key in ("start", "width", "height"))
    ends = footprints["start"] + footprints["width"] * footprints["height"]
    return in_range and bool((ends <= len(levels)).all() and (footprints["step_m"] > 0).all())
