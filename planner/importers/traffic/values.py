"""Reads the columns that hold a measure, and works out their unit."""

import re
from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats
from planner.importers.tables.grid import distinct
from planner.importers.tables.names import bracketed, roles_of, spaced_words, without_unit, words
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.table import Table, counted, some
from planner.importers.tables.words import ASLEEP, OFF, SAVING_OFF, YES
from planner.importers.traffic.loads import BLOCK_COUNT, BLOCKS
from planner.importers.traffic.readings import Known
from planner.importers.traffic.units import (
    FRACTION,
    MBPS,
    PERCENT,
    UNIT_EXAMPLES,
    Unit,
    counter_in,
    power_unit_in,
    unit_in,
    unit_of,
)
from planner.importers.vendors import find_counter

_NO_READING = (2.0**31 - 1, 2.0**32 - 1)  # what a node writes for a counter that it could not read
_SPEED_UNITS = (MBPS, Unit("kbit/s", "rate", 1e-3), Unit("bit/s", "rate", 1e-6))
_FASTEST_MEAN_MBPS = 700
_UNIT_IN_TITLE = re.compile(r"(?:\bunits?\s*[:=,]|单位\s*[:\uff1a]|\bin\b|[(\[])\s*([\w/]+)", re.IGNORECASE)


def read_value(table: Table, column: int, known: Known, name: str) -> tuple[Floats, Unit | None]:
    """One column, NaN in the gaps, and its unit: the user's, or what its cells or the counter's `name` show."""
    if known.measure == "asleep":
        return _asleep(table, column, name)
    values, unit = read_values(table, [column], known, name)
    if known.measure == "speed":
        return values, unit if unit and unit.kind == "rate" else _speed_unit(table, column, values)
    return (values, unit) if unit or known.measure == "power" else _by_name(table, column, name, values)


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
        raise table.error("the columns state different units; make them agree, or give --traffic-unit")
    unit = next(iter(stated), None) or (power_unit_in(name) if known.measure == "power" else unit_of(name))
    if unit is None and not BLOCKS.search(words(name)):
        titled = {find_unit(text) for text in _UNIT_IN_TITLE.findall(table.title)} - {None}
        if len(titled) == 1:
            unit = titled.pop()
            table.note("the unit is from the title above the header")
    if unit == PERCENT and 0 < np.nanmax(values, initial=0) <= 1:
        table.note("the percentages are all 1 or less, so they are taken as fractions (--traffic-unit percent insists)")
        return values, FRACTION
    return values, unit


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
    if BLOCKS.search(name) and largest <= 101 and not BLOCK_COUNT.search(name):
        return values, FRACTION if largest <= 1 else PERCENT
    if name == "load" and largest <= 1:
        return values, FRACTION
    if BLOCKS.search(name) or re.search(r"vol|payload|\b[kmgt]b\b|流量", name) or counter_in(header):
        raise table.error(f"the unit is unclear; give --traffic-unit, such as {UNIT_EXAMPLES}", column=column)
    return values, None


def _speed_unit(table: Table, column: int, values: Floats) -> Unit:
    """The unit in which the median is a speed that a mobile user could have."""
    given = values[values > 0]
    median = float(np.median(given)) if len(given) else 0.0
    unit = next((unit for unit in _SPEED_UNITS if median * unit.factor < _FASTEST_MEAN_MBPS), _SPEED_UNITS[-1])
    table.note(f"{table.label(column)} states no unit, so by their size its speeds are taken as {unit.name}")
    return unit


def _available_blocks(table: Table, header: str) -> int | None:
    used, name = counter_in(header), words(without_unit(header))
    if used and used.measure == "blocks_used":
        counters = ((i, find_counter(without_unit(other))) for i, other in enumerate(table.header))
        return next((i for i, counter in counters if counter and counter.rank == used.rank + 1), None)
    if "used" not in name or not BLOCKS.search(name):
        return None
    return table.named(*(name.replace("used", word) for word in ("avail", "available", "total")))


def _asleep(table: Table, column: int, name: str) -> tuple[Floats, Unit]:
    """Yes or no, a share, a percentage, or the seconds or minutes of the period."""
    values = read_numbers(table, [column], "%")[0]
    texts, codes = distinct(table.cells[:, column])
    said = [words(text) for text in texts]
    asleep = ASLEEP if "asleep" in roles_of(name) else YES | OFF
    flags = [1.0 if word in asleep else 0.0 if word in SAVING_OFF or "not" in word else np.nan for word in said]
    values = np.where(np.isnan(values), np.array(flags)[codes, None], values)
    if re.search(r"time|duration|\b(s|sec|min)$", spaced_words(name)) and "%" not in name:
        minutes = words(name).endswith("min")
        return values, Unit("minutes" if minutes else "seconds", "volume", 60.0 if minutes else 1.0)
    return values, PERCENT if np.nanmax(values, initial=0) > 1.01 else FRACTION
