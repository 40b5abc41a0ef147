"""Reads drive-test or MDT points: where a handset was, which cell it heard, and at what RSRP."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.formats.radio_scenario import RadioScenario
from planner.geometry import LocalPlane
from planner.importers.cell_keys import CellKey, key_of
from planner.importers.matching import StationFinder
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.positions import Positions, read_positions
from planner.importers.radio.figures import read_column
from planner.importers.radio.frequencies import read_centers_mhz
from planner.importers.radio.options import Measurements
from planner.importers.radio.stations import pci_alias
from planner.importers.tables.numbers import plain_numbers
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, some

_WEAKEST_DBM, _STRONGEST_DBM = -156, -20
_HIGHEST_REPORT, _REPORT_ZERO_DBM = 97, -140.5  # TS 36.133 table 9.1.4-1, each step at its middle
_AT_MAST_M = 5
_SAME_AREA = {"lat": 0.3, "lon": 0.5, "x": 35_000, "y": 35_000}
_FARTHEST_M = 35_000
_SAME_CARRIER = 0.06  # of the frequency: a band's name lies this close to its carriers


@dataclass(frozen=True)
class Levels:
    """Point `point[k]` may have heard `station[k]`. It has several such stations where its names fit several."""

    points_m: Floats
    rsrp_dbm: Floats
    point: Ints
    station: Ints


def read_levels(
    path: Path, scenario: RadioScenario, stations_m: Floats, options: Measurements, are_bins: bool = False
) -> tuple[Levels, tuple[str, ...]]:
    """The points that name a station, on the plane of `stations_m`, and notes. Bins repeat their positions."""
    table = read_table(path, options, POSITION_ROLES, "--measurement-")
    table, positions = read_positions(table if are_bins else _at_handsets(table), options.crs)
    rsrp_dbm = _rsrp_dbm(table)
    points_m = _on_plane(table, positions, scenario, stations_m)
    groups, group_of = _named_stations(table, scenario)
    center_mhz = {channel.id: channel.center_mhz for channel in scenario.channels}
    station_mhz = np.array([center_mhz[station.carrier] for station in scenario.stations])
    try:
        row_mhz = read_centers_mhz(table, table.texts(None))[0]
    except InputError as error:  # a frequency only tells apart the cells that share a name
        table.check("did not use its frequencies", f"{error.place}: {error.cause}")
        row_mhz = np.full(len(table), np.nan)
    pairs = [np.zeros((2, 0), np.int64)]
    rows = np.flatnonzero(np.isfinite(rsrp_dbm))
    rows = rows[np.argsort(group_of[rows], kind="stable")]
    for alike in np.split(rows, np.flatnonzero(np.diff(group_of[rows])) + 1):
        if len(members := np.array(groups[group_of[alike[0]]])):
            for part in np.array_split(alike, 1 + len(alike) * len(members) // 2**20):
                point, station = np.nonzero(
                    _fitting(points_m[part], row_mhz[part], stations_m[members], station_mhz[members])
                )
                pairs.append(np.array([part[point], members[station]]))
    point, station = np.hstack(pairs)
    unused = np.isfinite(rsrp_dbm) & (np.bincount(point, minlength=len(table)) == 0)
    cause = f"no one carrier of the scenario within {_FARTHEST_M // 1000} km"
    if not len(point):
        raise table.error(f"its points name {cause}; check the positions, or give {table.flag('arfcn')}")
    if unused.any():
        table.note(f"left out {table.which(unused)} naming {cause}")
    if np.median(np.linalg.norm(points_m[point] - stations_m[station], axis=1)) < _AT_MAST_M:
        raise table.error(f"its points lie on the masts; name the handset's position with {table.flag('lat', 'lon')}")
    return Levels(points_m, rsrp_dbm, point, station), table.told()


def _at_handsets(table: Table) -> Table:
    """Where a row has its cell's position too, the handset's is the one close to it that takes far more values."""
    named = dict(table.options.columns)
    for role, reach in _SAME_AREA.items():
        if role in named or not (usual := table.candidates(role)):
            continue
        own = read_column(table, usual[0])[0]
        others = {i: values for i in table.unused()[:100] if (values := plain_numbers(table.cells[:, i])) is not None}
        others |= {i: read_column(table, i)[0] for i in usual[1:]}
        near = [i for i, values in others.items() if np.mean(np.abs(values - own) < reach) > 0.8]
        near = [i for i in near if i not in table.candidates("rsrp")]
        if moving := [i for i in near if len(np.unique(others[i])) > 3 * len(np.unique(own))]:
            named[role] = str(1 + min(moving, key=lambda i: float(np.nanmedian(np.abs(others[i] - own)))))
    return replace(table, options=replace(table.options, columns=named))


def _fitting(points_m: Floats, row_mhz: Floats, stations_m: Floats, station_mhz: Floats) -> Bools:
    """Points by stations: those at the nearest mast, if they are on the row's frequency or else all on one."""
    distance_m = np.linalg.norm(points_m[:, None] - stations_m, axis=2)
    off = np.nan_to_num(np.abs(station_mhz / row_mhz[:, None] - 1))
    if len(station_mhz) > 1:
        distance_m[(off > off.min(axis=1, keepdims=True)) | (off > _SAME_CARRIER)] = np.inf
    fits = distance_m <= np.minimum(distance_m.min(axis=1, keepdims=True) + 1, _FARTHEST_M)
    is_clear = np.where(fits, station_mhz, 0).max(axis=1) == np.where(fits, station_mhz, np.inf).min(axis=1)
    return np.asarray(fits & is_clear[:, None])


def _rsrp_dbm(table: Table) -> Floats:
    column = table.find("rsrp")
    if column is None:
        raise table.error(f"found no column of RSRP; name it with {table.flag('rsrp')}; {table.listing()}")
    values, faulty = read_column(table, column, "dbm")
    given = values[np.isfinite(values)]
    if len(given) and given.min() >= 0 and given.max() <= _HIGHEST_REPORT:
        table.note(f"took {table.label(column)} for LTE's reported values, in which 1 is -140 dBm")
        values = values + _REPORT_ZERO_DBM
    faulty |= (values < _WEAKEST_DBM) | (values > _STRONGEST_DBM)
    table.tolerate(faulty, [column], f"is not an RSRP from {_WEAKEST_DBM} to {_STRONGEST_DBM} dBm", "left out")
    if np.isnan(values).all():
        raise table.error("holds no RSRP", column=column)
    return np.where(faulty, np.nan, values)


def _on_plane(table: Table, positions: Positions, scenario: RadioScenario, stations_m: Floats) -> Floats:
    """Degrees are brought onto the scenario's plane by the turn and shift that fit its stations' own degrees."""
    if not positions.in_degrees:
        return positions.values
    if any(station.lat is None for station in scenario.stations):
        raise table.error(
            "its positions are in degrees, and the scenario's stations have no lat and lon; give x_m and y_m"
        )
    degrees = np.array([(station.lat, station.lon) for station in scenario.stations], float).T
    plane = LocalPlane.around(*degrees)
    own, wanted, points = (
        xy @ [1, 1j] for xy in (plane.to_metres(*degrees), stations_m, plane.to_metres(*positions.values.T))
    )
    turn = np.vdot(own - own.mean(), wanted - wanted.mean()) + 1
    moved = (points - own.mean()) * turn / abs(turn) + wanted.mean()
    return np.column_stack([moved.real, moved.imag])


def _named_stations(table: Table, scenario: RadioScenario) -> tuple[list[tuple[int, ...]], Ints]:
    """The stations that each different name stands for, and each row's index among those."""
    cells = [i for i in (table.find("serving_cell"), *table.candidates("id")) if i is not None]
    cells = [i for i in dict.fromkeys(cells) if len(set(table.texts(i))) <= max(100, 0.9 * len(table))]  # not points'
    sites, pci = table.candidates("site"), table.find("pci")
    finder = StationFinder.of(scenario)
    if pci is None and not {"id", "site"} & set(table.options.columns):
        sites, cells = _best_keys(table, finder, sites, cells)
    for role, columns in (("site", sites), ("id", cells)):
        for column in columns:
            table.use(column, role)
    if not cells and not sites and pci is None:
        raise table.error(f"found no column of cells; name it with {table.flag('id')}, or pci=NAME; {table.listing()}")
    index: dict[tuple[str, ...], int] = {}
    rows = zip(table.texts(pci), *map(table.texts, sites + cells), strict=True)
    group_of = np.array([index.setdefault(row, len(index)) for row in rows])
    split = 1 + len(sites)
    keys = [CellKey(tuple(filter(None, row[1:split])), tuple(filter(None, row[split:]))) for row in index]
    groups = []
    for row, found in zip(index, finder.find(keys), strict=True):
        by_pci = finder.named(pci_alias(row[0].removesuffix(".0"))) if row[0] and len(found) != 1 else ()
        groups.append(tuple(set(found) & set(by_pci)) or found or by_pci)
    if not any(groups):
        names, ids = (
            (str(key) or row[0] for key, row in zip(keys, index, strict=True)),
            (one.id for one in scenario.stations),
        )
        cause = f"none of its cells ({some(names, 3)}) is a station of the scenario ({some(ids, 3)})"
        raise table.error(f"{cause}; name a column of whole ids with {table.flag('id')}, or of nodes with site=NAME")
    return groups, group_of


def _best_keys(table: Table, finder: StationFinder, sites: list[int], cells: list[int]) -> tuple[list[int], list[int]]:
    """These columns; or, if they find few cells, another that holds the whole id or the node of a local one."""
    rows = table.cells[:: len(table) // 200 + 1].tolist()

    def share(columns: tuple[list[int], list[int]]) -> float:
        keys = [key_of(table.header, dict(enumerate(row)), *columns) for row in rows]
        return float(np.mean([len(found) == 1 for found in finder.find(keys)]))

    if share((sites, cells)) > 0.5:
        return sites, cells
    others = [i for i in table.unused()[:100] if i not in sites + cells and len(rows[0][i]) > 2]
    best = max([(sites, cells), *(([], [i]) for i in others), *(([i], cells) for i in others)], key=share)
    if best != (sites, cells) and share(best) > 0.5:
        table.note(f"cells are named by {' and '.join(map(table.label, best[0] + best[1]))}")
        return best
    return sites, cells
