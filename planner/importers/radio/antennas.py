"""Each row's antenna: its height, direction, tilt, gain and beam widths."""

import re
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.importers.columns import words
from planner.importers.radio.figures import first_given, read_figure, stated_unit
from planner.importers.tables.table import Table

DIPOLE_DBI = 2.15
_FOOT_M = 0.3048
_DEGREES = ("°", "deg")
_IN_TENTHS = ("mechanicalAntennaTilt", "electricalAntennaTilt", "totalTilt")  # Ericsson's, unless converted
_OMNI = ("omni", "omnidirectional", "omni-directional", "nd", "-1")


@dataclass(frozen=True)
class RowAntennas:
    """By row; NaN where the table gives nothing. `azimuth_deg` is None if it has no such column, and NaN for omni."""

    height_m: Floats
    azimuth_deg: Floats | None
    tilt_deg: Floats
    gain_dbi: Floats
    beamwidth_deg: Floats
    vertical_beamwidth_deg: Floats


def read_heights_m(table: Table) -> Floats:
    """Metres above the ground; negative in a tunnel."""
    if (column := table.find("height")) is None:
        return np.full(len(table), np.nan)
    unit = stated_unit(table, column, ("ft", "feet", "m"))
    factor = 1.0 if unit in ("", "m") else _FOOT_M
    return read_figure(table, column, "a height in metres", -200, 1000, unit, lambda values: values * factor).round(1)


def read_antennas(table: Table) -> RowAntennas:
    """The antennas. A figure that cannot be one is refused."""
    across, upright = (_beamwidths(table, role) for role in ("beamwidth", "vertical_beamwidth"))
    azimuth_deg = _azimuths(table)
    if azimuth_deg is not None:
        azimuth_deg[across == 360] = np.nan
    across[across == 360] = np.nan
    return RowAntennas(read_heights_m(table), azimuth_deg, _tilts(table), _gains(table), across, upright)


def _azimuths(table: Table) -> Floats | None:
    if (column := table.find("azimuth")) is None:
        return None
    is_aimed = np.array([text.lower() not in _OMNI for text in table.texts(column)])
    azimuth_deg = np.full(len(table), np.nan)
    if is_aimed.any():
        unit = stated_unit(table, column, _DEGREES)
        azimuth_deg[is_aimed] = read_figure(table.only(is_aimed), column, "an azimuth in degrees", -180, 360, unit)
    if np.isnan(azimuth_deg).any():
        table.note(f"took {table.which(np.isnan(azimuth_deg))} with no azimuth for omnidirectional antennas")
    return np.asarray(azimuth_deg % 360)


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
    if not any(role.endswith("tilt") for role in table.options.columns) and len(columns) < 2:
        for column in (i for i in table.unused() if re.search(r"tilt|\bret\b", words(table.header[i]))):
            advice = f"{table.flag('mechanical_tilt')} or electrical_tilt=NAME adds it"
            table.note(f"check: did not use {table.label(column)}; if it is a part of the tilt, {advice}")
    if (tilt_deg < 0).sum() > 4 * (tilt_deg > 0).sum():
        table.note("nearly all tilts are negative, so negative is taken as downwards")
        tilt_deg = -tilt_deg
    if (faulty := (tilt_deg < -30) | (tilt_deg > 60)).any():
        row = int(faulty.argmax())
        cause = f"the tilt comes to {tilt_deg[row]:g} degrees, and must be from -30 to 60 below the horizon"
        raise table.error(cause, row, columns[-1] if total is None else total)
    return tilt_deg + 0.0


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
    if (column := table.find(role)) is None:
        return np.full(len(table), np.nan)
    widths = read_figure(table, column, "a beam width in degrees", 0, 360, stated_unit(table, column, _DEGREES))
    return np.where(widths < 1, np.nan, widths)
