"""Reads the columns that hold a measure, and works out their unit."""

import re
from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats
from planner.importers.columns import bracketed, find_counter, says, without_unit, words
from planner.importers.tables.grid import distinct
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.table import Table, counted, some
from planner.importers.traffic.readings import Known
from planner.importers.traffic.units import (
    FRACTION,
    MBPS,
    PERCENT,
    UNIT_EXAMPLES,
    Unit,
    counter_in,
    parse_unit,
    power_unit_in,
    unit_in,
    unit_of,
)

_NO_READING = (2.0**31 - 1, 2.0**32 - 1)  # what a node writes for a counter that it could not read
_SPEED_UNITS = (MBPS, Unit("kbit/s", "rate", 1e-3), Unit("bit/s", "rate", 1e-6))
_FASTEST_MEAN_MBPS = 700
_LEAST_CELL_MBPS, _MOST_CELL_MBPS = 8, 250  # above, the same figures in bits would suit a cell too
_UNIT_IN_TITLE = re.compile(r"(?:\bunits?\s*[:=,]|单位\s*[:\uff1a]|\bin\b|[(\[])\s*([\w/]+)", re.IGNORECASE)


def read_value(table: Table, column: int, known: Known, name: str) -> tuple[Floats, Unit | None]:
    """One column, NaN in the gaps, and its unit: the user's, or what its cells or the counter's `name` show."""
    values, unit = read_values(table, [column], known, name)
    if known.measure == "speed" and (unit is None or unit.kind != "rate"):
        unit = next((one for one in _SPEED_UNITS if _median(values) * one.factor < _FASTEST_MEAN_MBPS), MBPS)
        table.note(f"{table.label(column)} states no unit, so by their size its speeds are taken as {unit.name}")
    return (values, unit) if unit or known.measure == "power" else _by_name(table, column, name, values)


def unit_of_volume(table: Table, column: int, per_second: Floats, block_use: Floats | None) -> Unit:
    """For a volume that states no unit: the one in which a cell that uses all its blocks carries what a cell can."""
    if block_use is not None and (is_busy := (block_use > 0.01) & (per_second > 0)).any():
        at_full_load = np.median(per_second[is_busy] / block_use[is_busy])
        for unit in map(parse_unit, ("bytes", "kB", "MB", "GB", "TB")):
            if _LEAST_CELL_MBPS <= (mbps := at_full_load * unit.factor) <= _MOST_CELL_MBPS:
                why = f"by its resource-block use a cell then carries {mbps:.0f} Mbit/s at full load"
                table.check(
                    f"{table.label(column)} states no unit, and is taken as {unit.name}: {why}",
                    f"{table.option('unit')} names another",
                )
                return unit
    raise table.error(f"the unit is unclear; give {table.option('unit')}, such as {UNIT_EXAMPLES}", column=column)


def read_values(table: Table, columns: Sequence[int], known: Known, name: str = "") -> tuple[Floats, Unit | None]:
    """The same for columns whose names are ids or times, where only a bracket after the name can be a unit."""
    find_unit = power_unit_in if known.measure == "power" else unit_in
    suffix = _suffix(table, columns)
    values, faulty = read_numbers(table, columns, suffix)
    negative = values < 0
    table.tolerate(faulty | negative, columns, "is not a load of zero or more", "left gaps for")
    values[negative] = np.nan
    if (unset := np.isin(values, _NO_READING)).any():
        table.note(f"took {counted(int(unset.sum()), 'value')} of {values[unset][0]:.0f}, a counter's limit, for gaps")
        values[unset] = np.nan
    if unit := known.unit or find_unit(suffix):
        return values, unit
    if (column := table.find("unit")) is not None:
        texts, codes = distinct(table.cells[:, column])
        units = [unit for text in texts if (unit := find_unit(text))]
        if len(units) == len(texts) and len({unit.kind for unit in units}) == 1:
            return values * np.array([unit.factor / units[0].factor for unit in units])[codes, None], units[0]
        table.note(f"check: did not use {table.label(column)}, whose {some(texts, 4)} are not units of one kind")
    stated = {find_unit(text) for text in {bracketed(table.header[i]) for i in columns}} - {None}
    if len(stated) > 1:
        raise table.error(f"the columns state different units; make them agree, or give {table.option('unit')}")
    unit = next(iter(stated), None) or (power_unit_in(name) if known.measure == "power" else unit_of(name))
    if unit is None and not says(words(name), "blocks"):
        titled = {find_unit(text) for text in _UNIT_IN_TITLE.findall(table.title)} - {None}
        if len(titled) == 1:
            unit = titled.pop()
            table.note("the unit is from the title above the header")
    if unit == PERCENT and 0 < np.nanmax(values, initial=0) <= 1:
        table.note(f"percentages of 1 or less are taken as fractions ({table.option('unit')} percent insists)")
        return values, FRACTION
    return values, unit


def _median(values: Floats) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0


def _suffix(table: Table, columns: Sequence[int]) -> str:
    """The unit that the cells themselves carry, as in `45%`."""
    for text in table.cells[:20, list(columns[:20])].ravel().tolist():
        if (match := re.fullmatch(r"[\d.,\s]+([%a-zA-Z/]+)", text[:50])) and (
            unit_in(match[1]) or power_unit_in(match[1])
        ):
            return match[1]
    return ""


def _by_name(table: Table, column: int, header: str, values: Floats) -> tuple[Floats, Unit | None]:
    name, largest = words(header), np.nanmax(values, initial=0)
    if (total := _available_blocks(table, header)) is not None:
        blocks, _ = read_numbers(table, [total])
        table.note(f"divided {table.label(column)} by {table.label(total)}")
        table.use(total, "blocks available")
        return values / np.where(blocks > 0, blocks, np.nan), FRACTION
    if says(name, "blocks") and largest <= 101 and not says(name, "block_count"):
        return values, FRACTION if largest <= 1 else PERCENT
    if name == "load" and largest <= 1:
        return values, FRACTION
    if says(name, "blocks") or counter_in(header):
        raise table.error(f"the unit is unclear; give {table.option('unit')}, such as {UNIT_EXAMPLES}", column=column)
    return values, None


def _available_blocks(table: Table, header: str) -> int | None:
    used, name = counter_in(header), words(without_unit(header))
    if used and used.measure == "blocks_used":
        counters = ((i, find_counter(without_unit(other))) for i, other in enumerate(table.header))
        return next((i for i, counter in counters if counter and counter.rank == used.rank + 1), None)
    if "used" not in name or not says(name, "blocks"):
        return None
    return table.named(*(name.replace("used", word) for word in ("avail", "available", "total")))
