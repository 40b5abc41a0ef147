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
_FEET = ("ft", "feet")
_FOOT_M = 0.3048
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
    column, ground = table.find("height"), next(iter(table.candidates("ground")), None)
    is_above_sea = column is None and ground is not None and "height" not in table.options.columns
    if (column := table.find("height_above_sea") if is_above_sea else column) is None:
        for other in table.candidates("height_above_sea")[:1]:
            table.check(f"did not use {table.label(other)}, as it is above the sea", f"{table.flag('ground')} helps")
        return np.full(len(table), np.nan)
    height_m = _metres(table, column, "height_above_sea" if is_above_sea else "height")
    given_m = height_m[np.isfinite(height_m)]
    usual_m = np.median(given_m) if len(given_m) else 0
    if ground is not None and not read_column(table, ground)[1].any():
        above_m = height_m - read_column(table, ground)[0] * (_FOOT_M if stated_unit(table, ground, _FEET) else 1)
        left_m = above_m[np.isfinite(above_m)]
        is_mast = len(left_m) and np.mean((left_m > 0) & (left_m < HIGHEST_USUAL_M)) >= 0.9
        follows_ground = is_mast and (usual_m > HIGHEST_USUAL_M / 2 or left_m.std() < given_m.std() / 2)
        if is_above_sea or (
            follows_ground and ("height" not in table.options.columns or "ground" in table.options.columns)
        ):
            table.use(ground, "ground")
            doubt = f"{table.label(column)} is above the sea, so {table.label(ground)} is taken off"
            table.check(doubt, f"{table.flag('ground=none')} leaves it")
            height_m, usual_m = above_m, 0
    if usual_m > HIGHEST_USUAL_M and "height" not in table.options.columns:
        doubt = f"did not use {table.label(column)}: at {usual_m:.0f} m, it seems to count from the sea"
        table.check(doubt, f"{table.flag('ground')} takes the ground off, and height=NAME insists")
        return np.full(len(table), np.nan)
    faulty = (height_m < -200) | (height_m > 1000)
    table.tolerate(faulty, [column], "is not a height in metres from -200 to 1,000", "took no figure from")
    return np.where(faulty, np.nan, height_m).round(1)


def _metres(table: Table, column: int, role: str) -> Floats:
    unit = stated_unit(table, column, (*_FEET, "m"))
    table.use(column, role, unit or "m")
    return read_figure(table, column, "a height", -1000, 30_000, unit) * (_FOOT_M if unit in _FEET else 1)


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
