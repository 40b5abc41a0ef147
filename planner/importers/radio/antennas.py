"""Each row's antenna: its height, direction, tilt, gain and beam widths."""

import re
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.importers.audit import HIGHEST_USUAL_M
from planner.importers.columns import words
from planner.importers.radio.figures import first_given, read_column, read_figure, stated_unit
from planner.importers.tables.table import Table

DIPOLE_DBI = 2.15
_LENGTHS_M = {"ft": 0.3048, "feet": 0.3048, "m": 1.0}
_DEGREES = ("°", "deg")
_IN_TENTHS = ("mechanicalAntennaTilt", "electricalAntennaTilt", "totalTilt")  # Ericsson's, unless converted
_OMNI = ("omni", "omnidirectional", "omni-directional", "nd", "-1")


class RowAntennas(NamedTuple):
    """By row; NaN where the table gives nothing. `azimuth_deg` is NaN for omni, and infinite where it is faulty."""

    height_m: Floats
    azimuth_deg: Floats
    tilt_deg: Floats
    gain_dbi: Floats
    beamwidth_deg: Floats
    vertical_beamwidth_deg: Floats


def read_antennas(table: Table) -> RowAntennas:
    """The antennas. A figure that cannot be one is a bad row."""
    across, upright = (_beamwidths(table, role) for role in ("beamwidth", "vertical_beamwidth"))
    azimuth_deg = np.where(across == 360, np.nan, _azimuths(table))
    across[across == 360] = np.nan
    return RowAntennas(_heights_m(table), azimuth_deg, _tilts(table), _gains(table), across, upright)


def _heights_m(table: Table) -> Floats:
    """Metres above the ground; negative in a tunnel."""
    named, unknown = table.options.columns, np.full(len(table), np.nan)
    role = "height" if table.candidates("height") or "height" in named else "height_above_sea"
    if (column := table.find(role)) is None:
        return unknown
    unit = stated_unit(table, column, _LENGTHS_M)
    table.use(column, role, unit or "m")
    height_m = read_figure(table, column, "a height", -1000, 30_000, unit) * _LENGTHS_M.get(unit, 1)
    is_above_sea = role == "height_above_sea"
    for ground in table.candidates("ground")[:1]:
        unit = stated_unit(table, ground, _LENGTHS_M)
        above_m = height_m - read_column(table, ground, unit)[0] * _LENGTHS_M.get(unit, 1)
        if is_above_sea or "ground" in named or ("height" not in named and _follows_ground(height_m, above_m)):
            table.use(ground, "ground", unit or "m")
            doubt = f"{table.label(column)} is above the sea, so {table.label(ground)} is taken off"
            table.check(doubt, f"{table.flag('ground=none')} leaves it")
            height_m, is_above_sea = above_m, False
    are_too_high = (height_m > HIGHEST_USUAL_M).sum() > (height_m <= HIGHEST_USUAL_M).sum()
    if is_above_sea or (are_too_high and "height" not in named):
        doubt = f"did not use {table.label(column)}, which seems to count from the sea"
        table.check(doubt, f"{table.flag('ground')} takes the ground off, and height=NAME insists")
        return unknown
    faulty = (height_m < -200) | (height_m > 1000)
    table.tolerate(faulty, [column], "is not a height in metres from -200 to 1,000", "took no figure from")
    return np.where(faulty, np.nan, height_m).round(1)


def _follows_ground(height_m: Floats, above_m: Floats) -> bool:
    """Whether taking the ground off leaves masts, from heights that were too great or varied as the ground does."""
    known = np.isfinite(above_m)
    height_m, above_m = height_m[known], above_m[known]
    if not known.any() or np.mean((above_m > 0) & (above_m < HIGHEST_USUAL_M)) < 0.9:
        return False
    return bool(np.median(height_m) > HIGHEST_USUAL_M / 2 or above_m.std() < height_m.std() / 2)


def _azimuths(table: Table) -> Floats:
    if (column := table.find("azimuth")) is None:
        return np.full(len(table), np.nan)
    azimuth_deg, faulty = read_column(table, column, stated_unit(table, column, _DEGREES))
    is_omni = table.where(column, lambda text: text.lower() in _OMNI)
    faulty = (faulty | (azimuth_deg < -180) | (azimuth_deg > 360)) & ~is_omni
    table.tolerate(faulty, [column], "is not an azimuth in degrees from -180 to 360", "left out")
    if (is_omni := (is_omni | np.isnan(azimuth_deg)) & ~faulty).any():
        table.note(f"took {table.which(is_omni)} with no azimuth for omnidirectional antennas")
    return np.select([faulty, is_omni], [np.inf, np.nan], azimuth_deg % 360)


def _tilts(table: Table) -> Floats:
    """Degrees below the horizon. Beside only one of the two parts, a column called just "tilt" is the other part."""
    total, *parts = (table.find(role) for role in ("tilt", "mechanical_tilt", "electrical_tilt"))
    columns = [column for column in parts if column is not None]
    total = None if total in columns else total  # "Tilt M" is the mechanical part, not a tilt in metres
    is_total = total is not None and re.search("total|sum|overall", words(table.header[total]))
    if total is not None and len(columns) == 1 and not is_total and "tilt" not in table.options.columns:
        columns.insert(0, total)
        total = None
    tilt_deg = np.full(len(table), np.nan) if total is None else _tilt(table, total)
    if columns and np.isnan(tilt_deg).any():
        angles = np.array([_tilt(table, column) for column in columns])
        tilt_deg = first_given(tilt_deg, np.where(np.isnan(angles).all(axis=0), np.nan, np.nansum(angles, axis=0)))
        table.note(f"the tilt is {' plus '.join(map(table.label, columns))}")
    if (tilt_deg < 0).sum() > 4 * (tilt_deg > 0).sum():
        table.note("nearly all tilts are negative, so negative is taken as downwards")
        tilt_deg = -tilt_deg
    if (faulty := (tilt_deg < -30) | (tilt_deg > 60)).any():
        cause = "gives a tilt that is not from -30 to 60 degrees below the horizon"
        table.tolerate(faulty, [columns[-1] if total is None else total], cause, "took no figure from")
    return np.where(faulty, np.nan, tilt_deg + 0.0)


def _tilt(table: Table, column: int) -> Floats:
    def to_degrees(values: Floats) -> Floats:
        tilted = np.abs(values[np.abs(values) > 0])
        looks_so = len(tilted) > 2 and np.median(tilted) >= 20 and not (tilted % 5).any()
        looks_so |= table.header[column] in _IN_TENTHS and tilted.max(initial=0) >= 20
        if not looks_so and not re.search(r"0[.,]1|tenth|1/10", table.header[column]):
            return values
        table.note(f"took {table.label(column)} to be in tenths of a degree")
        return values / 10

    return read_figure(table, column, "a tilt in degrees", -60, 60, stated_unit(table, column, _DEGREES), to_degrees)


def _gains(table: Table) -> Floats:
    if (column := table.find("gain")) is None:
        return np.full(len(table), np.nan)
    unit = stated_unit(table, column, ("dbd", "dbi", "db"))
    offset = DIPOLE_DBI if unit == "dbd" else 0.0
    return read_figure(table, column, "a gain in dBi", -10, 40, unit, lambda values: values + offset)


def _beamwidths(table: Table, role: str) -> Floats:
    if (column := next(iter(table.candidates(role) or table.used_as(role)), None)) is None:
        return np.full(len(table), np.nan)
    table.use(column, role)
    widths = read_figure(table, column, "a beam width in degrees", 0, 360, stated_unit(table, column, _DEGREES))
    return np.where(widths < 1, np.nan, widths)
