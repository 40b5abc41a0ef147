"""The three shapes of a traffic table, each brought to the same list of readings."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.importers.cell_keys import key_of
from planner.importers.columns import says, without_unit, words
from planner.importers.tables.table import Table, counted, some
from planner.importers.traffic.cell_columns import KeyColumns, key_columns, matched, series_by_row, spelled_names
from planner.importers.traffic.loads import ROLES, value_columns
from planner.importers.traffic.qualifiers import (
    down_share,
    downlink_rows,
    for_busy_hours,
    off_share,
    one_counter,
    with_row_states,
)
from planner.importers.traffic.readings import Known, Measure, MeasureAbsentError, Readings, Series, Times, from_columns
from planner.importers.traffic.stamps import DAY_S
from planner.importers.traffic.time_columns import NOT_A_TIME, RowTimes, read_dates, read_times, stamps_of
from planner.importers.traffic.units import FRACTION, Unit
from planner.importers.traffic.values import read_value, read_values, unit_of_volume

_NO_VALUES = ("part", "sector", "layer", "band", "arfcn", "site", "id", "busy_hour", "unit", "counter")
_BESIDE: tuple[Measure, ...] = ("block_use", "speed", "asleep")
_STATES = ("availability", "downtime", "status", "reliable", "suspect")


def read_layout(table: Table, known: Known) -> Readings:
    """The readings of a long table, or of a wide one with a column for each station or for each time."""
    if not any(table.header):
        raise table.error("a traffic table needs a header, such as time,station,mbps")
    is_wide = any(known.stations.find([key_of([""], {0: name}, [], [0]) for name in table.header]))
    keys = key_columns(table, known.stations, by_content=not is_wide)
    if keys is None and not is_wide:
        advice = f"name the column that does with {table.flag('station')}"
        raise table.error(f"no column or header names the scenario's stations; {advice}; {table.listing()}")
    table = downlink_rows(table)
    readings = _by_shape(*one_counter(table, known), keys, known)
    if known.measure == "load" and table.find("counter") is not None:
        for measure in _BESIDE:
            with _if_given(table, measure):
                own = replace(known, measure=measure, unit=None)
                readings.beside[measure] = _aligned(_by_shape(*one_counter(table, own), keys, own), readings, measure)
    return readings


def _by_shape(table: Table, counter: str, keys: KeyColumns | None, known: Known) -> Readings:
    if keys is not None and _has_times_across(table):
        return _times_across(table, keys, known, counter)
    table, times = read_times(table, known)
    return _stations_across(table, times, known, counter) if keys is None else _long(table, times, keys, known, counter)


def _long(table: Table, times: RowTimes, keys: KeyColumns, known: Known, counter: str) -> Readings:
    """A row for each time and station, with one column of values or one for each of the scenario's slices."""
    series, of = series_by_row(table, keys, known)
    slice_column, slices = table.find("slice"), known.slice_directory()
    taken = {*keys[0], *keys[1], slice_column, *times.columns, *(i for r in _NO_VALUES for i in table.candidates(r))}
    period_s = np.nan_to_num(times.times.period_s, nan=times.step_s() or 3600)[times.at]
    beside = _beside(table, taken, known, period_s) if known.measure == "load" and not counter else {}
    columns = [i for i, name in enumerate(table.header) if slices.index(name) >= 0]
    if columns and slice_column is None and "load" not in table.options.columns and known.measure == "load":
        series = [one._replace(slice=without_unit(table.header[i])) for one in series for i in columns]
        values, unit = read_values(table, columns, known, counter)
        for column in columns:
            table.use(column, "load of a slice")
    else:
        columns, values, unit = _measured(table, taken, known, counter, period_s)
        name = counter or table.header[columns[0]]
        if len(columns) > 1:
            series = [one._replace(part=f"{one.part}\t{column}") for one in series for column in columns]
        if unit is None and known.measure == "load" and says(words(name), "volume"):
            unit = unit_of_volume(table, columns[0], values[:, 0] / period_s, beside.get("block_use"))
        for column in columns:
            table.use(column, ROLES[known.measure], unit.name if unit else "no stated unit")
        if known.period_s is None:
            times = for_busy_hours(table, times, name, is_volume=unit is not None and unit.kind == "volume")
    off = None
    if known.measure in ("load", "block_use") and (down := down_share(table, period_s)) is not None:
        off = beside["down"] = np.where((down == 1) & (values > 0).any(axis=1), 0, down)  # traffic disproves a status
    if "asleep" in beside:
        off = beside["asleep"] if off is None else np.fmax(off, beside["asleep"])
    if "block_use" in beside and slice_column is not None:  # a cell's slices share its blocks, and series are averaged
        beside["block_use"] *= len({one.slice for one in series})
    values = with_row_states(table, values, off)
    readings = from_columns(series, of, times.times, times.at, values, unit, _conflict_advice(table, times))
    return replace(readings, beside={measure: np.repeat(own, len(columns)) for measure, own in beside.items()})


def _measured(
    table: Table, taken: set[int | None], known: Known, counter: str, period_s: Floats
) -> tuple[list[int], Floats, Unit | None]:
    """The columns that hold the measure, their values and their unit."""
    states = {i for role in _STATES for i in table.candidates(role)} if known.measure != "asleep" else set()
    columns = value_columns(table, taken | states, "load" if counter else known.measure)
    name = counter or table.header[columns[0]]
    if known.measure == "asleep":
        return columns, off_share(table, columns[0], name, "asleep", period_s)[:, None], FRACTION
    if len(columns) == 1:
        return columns, *read_value(table, columns[0], known, name)
    return columns, *read_values(table, columns, known, name)


def _beside(table: Table, taken: set[int | None], known: Known, period_s: Floats) -> dict[str, Floats]:
    """Each row's other counters."""
    found: dict[str, Floats] = {}
    for measure in _BESIDE:
        with _if_given(table, measure):
            columns, values, unit = _measured(table, taken, replace(known, measure=measure, unit=None), "", period_s)
            found[measure] = _in_base_unit(values[:, 0], unit, measure)
            table.use(columns[0], ROLES[measure], unit.name if unit else "no stated unit")
    return found


@contextmanager
def _if_given(table: Table, measure: Measure) -> Iterator[None]:
    """The load does not depend on the counters beside it, so a fault in one that the user did not name is a doubt."""
    try:
        yield
    except MeasureAbsentError:
        pass
    except InputError as error:
        if ROLES[measure] in table.options.columns:
            raise
        table.check(f"did not read {ROLES[measure]}", ": ".join(filter(None, (error.place, error.cause))))


def _in_base_unit(values: Floats, unit: Unit | None, measure: Measure) -> Floats:
    """Shares of 1, or Mbit/s. An empty cell has no speed."""
    if measure == "speed" and unit is not None:
        return np.where(values > 0, values * unit.factor, np.nan)
    if unit is None or unit.kind != "share":
        raise MeasureAbsentError
    return np.where(values * unit.factor <= 1.01, values * unit.factor, np.nan)


def _aligned(other: Readings, readings: Readings, measure: Measure) -> Floats:
    """The other counter's value for the series and time of each of the readings."""

    def places(own: Readings) -> Iterator[tuple[Series, float]]:
        return zip(map(own.series.__getitem__, own.of.tolist()), own.times.wall_s[own.at].tolist(), strict=True)

    found = dict(zip(places(other), _in_base_unit(other.values, other.unit, measure).tolist(), strict=True))
    return np.array([found.get(place, np.nan) for place in places(readings)])


def _stations_across(table: Table, times: RowTimes, known: Known, counter: str) -> Readings:
    """A row for each time, or for each time and slice."""
    slice_column = table.find("slice")
    labels, of = spelled_names(table, slice_column, known.slice_directory())
    taken = {
        *times.columns,
        slice_column,
        *(i for role in ("counter", "direction", "unit") for i in table.candidates(role)),
    }
    columns = [i for i, name in enumerate(table.header) if name and i not in taken]
    names = [table.header[i] for i in columns]
    stations = matched(table, [key_of([""], {0: name}, [], [0]) for name in names], known)
    if not any(stations):
        raise table.error(f"found no column of loads; {table.listing()}")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        table.note(f"added up the columns that have the same name: {some(twice, 5)}")
    is_known = np.array(list(map(bool, stations)))
    values = np.full((len(table), len(columns)), np.nan)
    values[:, is_known], unit = read_values(table, np.array(columns)[is_known].tolist(), known, counter)
    for column in np.array(columns)[is_known].tolist():
        table.use(column, "a station's values")
    parts = [str(column) if name in twice else "" for column, name in zip(columns, names, strict=True)]
    series = [Series(*own[:2], label, own[2]) for label in labels for own in zip(names, stations, parts, strict=True)]
    return from_columns(series, of, times.times, times.at, values, unit, _conflict_advice(table, times))


def _has_times_across(table: Table) -> bool:
    starts_with_digit = sum(name[:1].isdigit() and not re.fullmatch(r"15267\d{5}", name) for name in table.header)
    return starts_with_digit >= max(2, len(table.header) / 2) and table.find("time") is None


def _times_across(table: Table, keys: KeyColumns, known: Known, counter: str) -> Readings:
    """A row for each station, or for each station and day."""
    columns = [i for i, name in enumerate(table.header) if name[:1].isdigit()]
    wall_s, offset_s, *_ = stamps_of(table, [without_unit(table.header[i]) for i in columns], None, known.day_first)
    if np.isnan(wall_s).any():
        raise table.error(f"its name {NOT_A_TIME}", column=columns[np.isnan(wall_s).argmax()])
    date, day = table.find("date"), np.zeros(len(table), np.int64)
    if date is not None:
        days = read_dates(table, date, known.day_first)
        is_dated = np.isfinite(days.times.wall_s)[days.at]
        table, day = table.only(is_dated), days.at[is_dated]
        wall_s = (days.times.wall_s[:, None] + wall_s - wall_s.min() // DAY_S * DAY_S).ravel()
        offset_s = np.full(len(wall_s), np.nan)
    series, of = series_by_row(table, keys, known)
    values, unit = read_values(table, columns, known, counter)
    for column in columns:
        table.use(column, "values at one time")
    if unused := table.unused():
        table.note(f"took no loads from {counted(len(unused), 'column')}: {some(table.header[i] for i in unused)}")
    at = (day[:, None] * len(columns) + np.arange(len(columns))).ravel()
    times = Times.of(wall_s, offset_s, known.period_s)
    readings = Readings(series, times, np.repeat(of, len(columns)), at, values.ravel(), unit)
    return replace(readings, on_conflict=_conflict_advice(table, None))


def _conflict_advice(table: Table, times: RowTimes | None) -> str:
    """What to do about rows of one cell and time that differ. An unread column of hours must not be added up."""
    if times is not None and not np.nansum(times.times.wall_s % 3600):
        role, pattern = ("time", r"[01]?\d|2[0-4]|\d\d?:\d\d.*") if times.are_days() else ("minute", "[0-5]?[05]")
        for column in table.unused()[:50]:
            texts = set(table.cells[:: len(table) // 5000 + 1, column].tolist())
            if len(texts) > 1 and all(re.fullmatch(pattern, text) for text in texts):
                kind = "time of day" if role == "time" else "minute"
                return f"if {table.label(column)} holds the {kind}, give {table.flag(f'{role}={column + 1}')}"
    for column in table.unused()[:50]:
        texts = set(table.cells[:5000, column].tolist())
        if 1 < len(texts) <= len(table) / 2 and re.search(
            r"\b(id|no|name|code|type|index)$", words(table.header[column])
        ):
            return f"if {table.label(column)} tells such rows apart, {table.flag(f'part={column + 1}')} adds them up"
    if table.parts:
        return f"if its tables hold different measures, choose among them with a pattern or {table.option('sheet')}"
    return f"give {table.flag('slice')}, or part=NAME to add such rows up, or --timezone if clocks changed"
