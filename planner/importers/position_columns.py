"""Finds the columns that hold a table's positions, by the user's word, by name or by content, and reads them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner.arrays import Floats
from planner.importers.angles import parse_angle, split_pair
from planner.importers.columns import words
from planner.importers.hemispheres import with_hemisphere
from planner.importers.tables.numbers import plain_numbers, read_numbers
from planner.importers.tables.table import Table

POSITION_ROLES = ("lat", "lon", "x", "y", "latlon", "lonlat")

_ANGLE_PARTS = (r"(deg|degrees?|\bdg|\bd)\b", r"(min|minutes?|\bmn|\bm)\b", r"(sec|seconds?|\bsc|\bs)\b")
_COUNTER = re.compile("prb|throughput|volume", re.IGNORECASE)
_HEMISPHERE = r"(dir|direction|\bhem|hemisphere|\bns|\bew)\b"
_MILLIONTHS = re.compile(r"micro ?deg|[µμu]deg|[µμ]°|e-?0?6\b|10\^-?6|0[.,]000001|mecontext|eutrancell", re.IGNORECASE)
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Coordinates:
    """Rows of `(east, north)` as the file gives them: NaN where there is no value, infinity where it is unreadable."""

    values: Floats
    columns: tuple[int, int]
    unit: Literal["degrees", "metres", "unknown"]


def read_coordinates(table: Table, projected: bool) -> Coordinates:
    """The table's coordinates. `projected` says that the user named a system that is not in degrees."""
    named = table.options.columns
    for first, second in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
        if first in named and table.find(second) is None:
            raise table.error(f"{first} is named but {second} is not; add {table.flag(second)}")
    readers = {"lat lon": _from_angles, "latlon lonlat": _from_one_field, "x y": _from_plane}
    for roles, reader in readers.items():
        if any(role in named for role in roles.split()) and (found := reader(table, projected)):
            return found
    if table.has_geometry:
        return _pairs(table, 0, east_first=True)
    for reader in (*[_from_plane] * projected, *readers.values()):
        if found := reader(table, projected):
            return found
    has_times = table.candidates("time") or table.candidates("date")
    if table.flag_prefix == "--" and has_times and any(map(_COUNTER.search, table.header)):
        raise table.error("has counters over time, and no positions; `greenran import --counters` makes a model of it")
    if found := _from_content(table, projected):
        return found
    advice = f"name them with {table.flag('lat', 'lon')}, or x and y with {table.option('crs')}"
    raise table.error(f"found no columns for latitude and longitude; {advice}; {table.listing()}")


def _from_angles(table: Table, projected: bool) -> Coordinates | None:
    north, east = table.find("lat"), table.find("lon")
    if north is None or east is None or north == east:
        return None
    if projected:
        return _plane(table, east, north)
    values = np.column_stack([_angle_column(table, "lon", east, north), _angle_column(table, "lat", north, east)])
    return Coordinates(values / _per_degree(table, values, north), (east, north), "degrees")


def _per_degree(table: Table, values: Floats, north: int) -> float:
    """Ericsson and others store whole millionths of a degree; phones store ten-millionths."""
    if re.search(r"\brad(ians?)?$", words(table.header[north])):
        table.note(f"took {table.label(north)} and the longitude to be in radians")
        return np.pi / 180
    sizes = np.abs(values[np.isfinite(values).all(axis=1)])
    if not len(sizes) or np.median(sizes) <= 180 or (sizes % 1).any():
        return 1.0
    # Numbers under 21 million may be projected metres, unless a header says otherwise.
    is_stated = any(_MILLIONTHS.search(name) for name in table.header)
    if not is_stated and np.median(sizes, axis=0).max() < 21e6:
        return 1.0
    for scale, name in ((1e6, "millionths"), (1e7, "ten-millionths")):
        if (np.median(sizes, axis=0) <= np.array([180, 90]) * scale).all():
            table.note(f"took {table.label(north)} and the longitude to be in {name} of a degree")
            return scale
    return 1.0


def _angle_column(table: Table, role: str, column: int, other_axis: int) -> Floats:
    """One axis; its degrees, minutes, seconds and hemisphere may each have a column."""
    names = {i: words(table.header[i]) for i in table.candidates(role)}
    parts = [next((i for i in names if re.search(part, names[i])), None) for part in (*_ANGLE_PARTS, _HEMISPHERE)]
    if column not in parts or parts[0] is None:
        parts[:3] = column, None, None
    used = [part for part in dict.fromkeys(parts) if part is not None]
    if len(used) > 1:
        table.note(f"{role} is put together from {', '.join(map(table.label, used))}")
    for part in used:
        table.use(part, role)
    degrees = plain_numbers(table.cells[:, column]) if len(used) == 1 else None
    if degrees is None or np.isinf(degrees).any():
        degrees, found = _angles(" ".join(map(_as_letter, cells)).strip() for cells in table.cells[:, used].tolist())
        degrees = np.where(np.isin(found, ["", *("NS" if role == "lat" else "EW")]), degrees, np.inf)
    return with_hemisphere(table, role, degrees, used, other_axis)


def _as_letter(text: str) -> str:
    return text[0] if text.lower() in ("north", "south", "east", "west") else text


def _angles(texts: Iterable[str]) -> tuple[Floats, list[str]]:
    parsed = [parse_angle(text) for text in texts]
    return np.array([degrees for degrees, _ in parsed]), [letter for _, letter in parsed]


def _from_plane(table: Table, projected: bool) -> Coordinates | None:
    east, north = table.find("x"), table.find("y")
    return None if east is None or north is None or east == north else _plane(table, east, north)


def _plane(table: Table, east: int, north: int) -> Coordinates:
    values, faulty = read_numbers(table, [east, north])
    values[faulty] = np.inf
    unit = words(table.header[east]).rpartition(" ")[2]
    in_metres = unit in ("m", "km", "metres", "meters")
    return Coordinates(values * (1000 if unit == "km" else 1), (east, north), "metres" if in_metres else "unknown")


def _from_one_field(table: Table, projected: bool) -> Coordinates | None:
    for role in sorted(("lonlat", "latlon"), key=lambda role: role not in table.options.columns):
        for column in table.candidates(role):
            if role in table.options.columns:
                return _pairs(table, column, east_first=role == "lonlat")
            if _holds_pairs(table, column):
                says_order = role == "lonlat" or "lat" in words(table.header[column])
                return _pairs(table, column, role == "lonlat" if says_order else projected or None)
    return None


def _holds_pairs(table: Table, column: int) -> bool:
    halves = [split_pair(text)[:2] for text in table.cells[:_SAMPLE_ROWS, column].tolist() if text]
    sound = [all(np.isfinite(parse_angle(half)[0]) and not half.isdigit() for half in pair) for pair in halves]
    return sum(sound) > len(sound) / 2


def _pairs(table: Table, column: int, east_first: bool | None) -> Coordinates:
    """Positions in one field. Where neither the format nor the caller gives their order, the values may."""
    firsts, seconds, shaped = zip(*map(split_pair, table.texts(column)), strict=True)
    (first, letters), (second, _) = _angles(firsts), _angles(seconds)
    if east_first is None:
        east_first = bool(np.mean(np.abs(first) > 90) > np.mean(np.abs(second) > 90))
        if not any(shaped) and not any(letters):
            order, other = ("longitude, latitude", "latlon") if east_first else ("latitude, longitude", "lonlat")
            table.note(f"took {table.label(column)} to hold {order} ({table.flag(other)} turns them round)")
    keep = np.where(np.isin(letters, ["N", "S"]), False, np.isin(letters, ["E", "W"]) | np.array(shaped) | east_first)
    values = np.where(keep[:, None], np.column_stack([first, second]), np.column_stack([second, first]))
    return Coordinates(values, (column, column), "degrees")


def _from_content(table: Table, projected: bool) -> Coordinates | None:
    """Two columns that hold angles and are told apart by their letters or their size, or one that holds pairs."""
    sample = table.only(np.arange(len(table)) < _SAMPLE_ROWS)
    columns = range(min(len(table.header), 300))
    axes = {column: axis for column in columns if (axis := _axis(sample.texts(column)))}
    if len(axes) != 2 or projected:
        column = next((column for column in columns if _holds_pairs(table, column)), None)
        return None if column is None else _pairs(table, column, projected or None)
    for role, axis in (("lat", "north"), ("lon", "east")):
        axes.update({column: axis for column in table.candidates(role)[:1] if axes.get(column) == "either"})
    north, east = sorted(axes, key=lambda column: ("north", "either", "east").index(axes[column]))
    if axes[north] == axes[east]:
        cause = f"cannot tell latitude from longitude in {table.label(north)} and {table.label(east)}"
        raise table.error(f"{cause}; say which is which, as in {table.flag(f'lat={north + 1}', f'lon={east + 1}')}")
    named = {**table.options.columns, "lat": str(north + 1), "lon": str(east + 1)}
    return _from_angles(replace(table, options=replace(table.options, columns=named)), projected)


def _axis(texts: list[str]) -> str | None:
    texts = [text for text in texts if text]
    degrees, letters = _angles(texts)
    precise = [bool(letter or re.search(r"[.,]\d{3}|°", text)) for text, letter in zip(texts, letters, strict=True)]
    if not texts or np.mean(np.abs(degrees) <= 180) < 0.9 or np.mean(precise) < 0.5:
        return None
    if {"N", "S"} & set(letters):
        return "north"
    return "east" if {"E", "W"} & set(letters) or np.mean(np.abs(degrees) > 90) > 0.05 else "either"
