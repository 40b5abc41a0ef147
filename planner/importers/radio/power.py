"""Each row's transmit power, from a total power, a reference signal's power, an EIRP or an ERP."""

import re
from collections.abc import Callable

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.importers.columns import words
from planner.importers.radio.antennas import DIPOLE_DBI
from planner.importers.radio.figures import first_given, read_cells, read_figure, stated_unit
from planner.importers.tables.table import Table

_TO_DBM: dict[str, Callable[[Floats], Floats]] = {
    "0.1dBm": lambda values: values / 10,
    "dBm": lambda values: values,
    "dBW": lambda values: values + 30,
    "mW": lambda values: _decibels(values),
    "kW": lambda values: _decibels(values) + 60,
    "W": lambda values: _decibels(values) + 30,
}
POWER_UNITS = tuple(_TO_DBM)
INDOOR_W = 0.1
_ROLES = ("power", "rs_power", "eirp", "erp")
_LOWEST_DBM, _HIGHEST_USUAL_DBM, _HIGHEST_DBM = -10, 56, 70
_PORTS_TIMES_WATTS = re.compile(r"(\d{1,3}) ?[x*\u00d7] ?(\d{1,4}) ?w?", re.IGNORECASE)


def read_tx_dbm(
    table: Table, rows: Ints, unit: str | None, gain_dbi: Floats, bandwidth_mhz: Floats, is_30_khz: Bools
) -> Floats:
    """The power into the antenna of each of `rows`, over its whole carrier, from the first column that gives one."""
    subcarriers = 0.9 * bandwidth_mhz * 1000 / np.where(is_30_khz, 30, 15)
    sources: dict[str, tuple[Floats | float, str]] = {
        "power": (0.0, ""),
        "rs_power": (_decibels(subcarriers), ", times the carrier's subcarriers"),
        "eirp": (-gain_dbi, ", an EIRP, less the antenna's gain"),
        "erp": (DIPOLE_DBI - gain_dbi, ", an ERP, less the antenna's gain over a dipole"),
    }
    tx_dbm = np.full(len(rows), np.nan)
    for role, (offset_db, how) in sources.items():
        if np.isnan(tx_dbm).any() and (column := table.find(role)) is not None:
            dbm, read_as = _column_dbm(table, role, column, unit)
            if _is_consumption(table, role, column, dbm):
                table.use(column, "")
                table.check(f"did not use {table.label(column)}, too high for a carrier", f"{table.flag(role)} insists")
                continue
            own_dbm = np.where(np.isnan(tx_dbm), dbm[rows] + offset_db, np.nan)
            if (faulty := (own_dbm < _LOWEST_DBM) | (own_dbm > _HIGHEST_DBM)).any():
                cause = f"{read_as} gives a transmit power of {own_dbm[faulty][0]:.0f} dBm"
                cause += f", which must be from {_LOWEST_DBM} to {_HIGHEST_DBM}; --power-unit names the unit"
                table.tolerate(np.isin(np.arange(len(table)), rows[faulty]), [column], cause, "took no figure from")
            tx_dbm = first_given(tx_dbm, np.where(faulty, np.nan, own_dbm))
            table.note(f"the transmit power is {table.label(column)} {read_as}{how} (--power-unit names another)")
            unit = None  # the user's unit is that of the first column
    return tx_dbm


def radiates_little(table: Table, unit: str | None) -> Bools:
    """The rows whose EIRP or ERP is that of an indoor antenna, if the table gives no other power."""
    role, column = next(((role, i) for role in _ROLES if (i := table.find(role)) is not None), ("", 0))
    if role not in ("eirp", "erp"):
        return np.zeros(len(table), bool)
    dbm = _column_dbm(table, role, column, unit)[0]
    return np.asarray(np.isfinite(dbm) & (dbm < 10 * np.log10(1000 * INDOOR_W)))


def _is_consumption(table: Table, role: str, column: int, dbm: Floats) -> bool:
    """Hundreds of watts under a header that says no more than "power" are what a site draws."""
    is_vague = role not in table.options.columns and re.fullmatch("power (k?w|watts?)", words(table.header[column]))
    return bool(is_vague and (dbm > _HIGHEST_USUAL_DBM).sum() > (dbm <= _HIGHEST_USUAL_DBM).sum())


def _column_dbm(table: Table, role: str, column: int, unit: str | None) -> tuple[Floats, str]:
    """The column's values, and the unit that they were read in."""
    if any(map(_PORTS_TIMES_WATTS.fullmatch, table.cells[:200, column].tolist())):
        return _TO_DBM["W"](
            read_cells(table, column, _watts_of_ports, "is not a power like 2x40W")
        ), "in W on all ports"
    suffix = stated_unit(table, column, [name.lower() for name in POWER_UNITS[1:]])
    in_tenths = re.search(r"0[.,]1 ?dbm", table.header[column].lower())
    unit = unit or ("0.1dBm" if in_tenths else next((name for name in POWER_UNITS if name.lower() == suffix), None))
    values = read_figure(table, column, "a power", -1000, 10**9, suffix)
    chosen = unit or _likely_unit(role, values[np.isfinite(values)])
    table.use(column, role, chosen)
    return _TO_DBM[chosen](values), f"in {chosen}" if unit else f"in {chosen}, by the size of its values"


def _watts_of_ports(text: str) -> float:
    match = _PORTS_TIMES_WATTS.fullmatch(text)
    return float(match[1]) * float(match[2]) if match else float(text.lower().removesuffix("w"))


def _likely_unit(role: str, values: Floats) -> str:
    """Macro cells send 20 to 320 W, which is 43 to 55 dBm, and radiate about 17 dB more."""
    usual = np.median(values) if len(values) else 0
    if role == "rs_power":
        return "0.1dBm" if usual > 50 else "dBm"
    if role != "power":
        return "W" if usual > 90 else "dBm" if usual > 48 else "dBW"
    if usual >= 1000:
        return "mW"
    if 360 <= usual <= 560:
        return "0.1dBm"
    return "W" if (values > _HIGHEST_USUAL_DBM).mean() > 0.1 or usual < 20 or (values % 20 == 0).mean() > 0.8 else "dBm"


def _decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(ratio.clip(0)))
