"""Reads one measure from any source into values for each interval and series, with the gaps left open."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.importers.columns import Counter
from planner.importers.matching import StationFinder
from planner.importers.performance.reader import performance_files
from planner.importers.report import Report, counted, some
from planner.importers.tables.batches import TableBatches
from planner.importers.tables.table import Table, TableOptions
from planner.importers.traffic.clocks import find_zone
from planner.importers.traffic.from_performance import performance_readings
from planner.importers.traffic.intervals import on_grid
from planner.importers.traffic.layouts import read_layout
from planner.importers.traffic.loads import ROLES
from planner.importers.traffic.readings import Known, Measure, MeasureAbsentError, Readings, Series, merged
from planner.importers.traffic.timeline import Timeline, lay_out
from planner.importers.traffic.totals import from_running_totals
from planner.importers.traffic.units import Unit, parse_unit

TRAFFIC_ROLES = (
    *("time", "date", "minute", "end", "period", "station", "cell", "slice", "part", "direction", "counter"),
    *("availability", "status", "suspect", "reliable", *ROLES.values()),
)


@dataclass(frozen=True)
class TrafficOptions(TableOptions):
    """What a traffic table may leave open. `columns` takes roles such as time, date, station, slice, part and load."""

    unit: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    period_min: float | None = None  # how long each value was measured for


@dataclass(frozen=True)
class History:
    """`values` are intervals by series: Mbit/s, W or shares of 1, or as written if `unit` is None. NaN is a gap."""

    report: Report
    series: list[Series]
    timeline: Timeline
    values: Floats
    unit: Unit | None
    beside: dict[str, Floats]  # the other counters of a load's file, laid out like `values`


def read_history(
    path: Path,
    stations: StationFinder,
    slices: tuple[str, ...],
    measure: Measure,
    options: TrafficOptions,
    flag_prefix: str = "--traffic-",
    takes_slices: bool = False,
) -> History:
    """Read tables or performance files. With `takes_slices`, the files' own slices will replace `slices`."""
    if options.period_min is not None and not 0 < options.period_min < 1e6:
        raise InputError("must be a number of minutes above 0", "--traffic-period")
    unit = None if options.unit is None else parse_unit(options.unit, is_power=measure == "power")
    known = Known(
        measure, stations, slices, takes_slices, options.day_first, unit, options.period_min and 60 * options.period_min
    )
    report, zone = Report(path, flag_prefix), find_zone(options.timezone)
    report, readings = _readings(report, known, options)
    readings = _of_known_stations(report, readings, stations)
    if measure == "power":
        readings = from_running_totals(report, readings, zone)
    slice_count = max(len(slices), len({one.slice for one in readings.series}))
    timeline = lay_out(report, readings, zone, max(len(readings.series), len(stations.ids) * slice_count))
    beside = {  # their repeats and odd periods are the load's, so they get no notes of their own
        name: on_grid(Report(path), replace(readings, values=values, unit=None, on_conflict=""), timeline)
        for name, values in readings.beside.items()
    }
    history = History(report, readings.series, timeline, on_grid(report, readings, timeline), readings.unit, beside)
    return _without_site_totals(history) if measure == "load" else history


def _without_site_totals(history: History) -> History:
    """Where `A` is listed beside `A_1` and `A_2` and equals their sum, it would count their load twice."""
    series, values = history.series, history.values
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, one in enumerate(series):
        groups[one.stations, one.slice].append(index)
    totals = []
    for group in groups.values():
        whole, *parts = sorted(group, key=lambda index: len(series[index].name))
        name = series[whole].name
        if parts and all(series[i].name.startswith(name) and series[i].name != name for i in parts):
            own, summed = values[:, whole], np.nansum(values[:, parts], axis=1)
            if np.nansum(np.abs(own - summed)) < 0.02 * np.nansum(own):
                totals.append(whole)
    if not totals:
        return history
    history.report.note(f"left out the totals of {counted(len(totals), 'site')}, since their parts are given too")
    kept = np.delete(np.arange(len(series)), totals)
    beside = {name: others[:, kept] for name, others in history.beside.items()}
    return replace(history, series=[series[index] for index in kept], values=values[:, kept], beside=beside)


def _readings(report: Report, known: Known, options: TrafficOptions) -> tuple[Report, Readings]:
    parts: list[Readings] = []
    first: list[Table] = []

    def take(tables: list[Table]) -> None:
        first[:] = first or tables[:1]
        for table in tables:
            with suppress(MeasureAbsentError):
                parts.append(read_layout(table, known))

    batches = TableBatches(report, options, take)
    own = _own_counter(known, options)
    if readings := performance_readings(report, performance_files(report, batches.add, own), known):
        if known.measure == "load" and (known.unit is None) != ("load" not in options.columns):
            raise report.error(
                f"for performance files, give {report.flag('load')} and --traffic-unit together or not at all"
            )
        if others := batches.collector.names():
            report.note(f"did not use {counted(len(others), 'other file')}: {some(others, 5)}")
        return report, readings
    batches.finish()
    if not parts:
        raise MeasureAbsentError
    return first[0], merged(report, parts)


def _own_counter(known: Known, options: TrafficOptions) -> Counter | None:
    """The counter of a performance file that the user has named, with its unit."""
    name, unit = options.columns.get(ROLES[known.measure]), known.unit
    if name is None or unit is None:
        return None
    if known.measure == "power":
        is_energy = unit.kind == "volume"
        return Counter(name, "", "energy" if is_energy else "power", unit.factor / (3600 if is_energy else 1), -1)
    return Counter(name, "", "block_use" if unit.kind == "share" else unit.kind, unit.factor, -1)


def _of_known_stations(report: Report, readings: Readings, stations: StationFinder) -> Readings:
    known = np.array([bool(series.stations) for series in readings.series])
    unknown = list(dict.fromkeys(series.name for series in readings.series if series.name and not series.stations))
    if not known.any():
        cause = f"none of its names ({some(unknown, 3)}) is {stations.member} ({some(stations.ids, 3)})"
        advice = (
            f"the site list must have one of these names too, or {report.flag('station')} names a column that it has"
        )
        raise report.error(f"{cause}; {advice}")
    if unknown:
        report.note(f"left out {counted(len(unknown), 'name')} that no station has: {some(unknown, 8)}")
    empty = known & (np.bincount(readings.of, ~np.isnan(readings.values), len(known)) == 0)
    if empty.any():
        names = dict.fromkeys(readings.series[i].name for i in np.flatnonzero(empty))
        report.note(f"only gaps are given for {some(names, 8)}")
    known &= ~empty
    if not known.any():
        raise report.error("holds no load for any station")
    if known.all():
        return readings
    readings = readings.only(known[readings.of])
    series = [one for one, is_known in zip(readings.series, known, strict=True) if is_known]
    return replace(readings, series=series, of=(np.cumsum(known) - 1)[readings.of])
