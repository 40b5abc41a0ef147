"""Power, resource-block use or sleep over time, for fitting a model. Unlike a load's, their gaps are never filled."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.importers.matching import StationFinder
from planner.importers.traffic.history import History, TrafficOptions, read_history
from planner.importers.traffic.readings import Measure, MeasureAbsentError

_LEAST_W = 5  # hardly any radio draws less


@dataclass(frozen=True, eq=False)
class CounterHistory:
    """`values` are intervals by the finder's ids: mean W, Mbit/s or shares of 1. NaN is unknown."""

    times: tuple[datetime, ...]
    interval_s: float
    values: Floats
    notes: tuple[str, ...]


def read_counter(
    path: str | Path,
    finder: StationFinder,
    measure: Measure,
    options: TrafficOptions | None = None,
    flag_prefix: str = "--traffic-",
) -> CounterHistory | None:
    """Read `"power"`, `"block_use"`, `"asleep"` or users' `"speed"`; None if the tables or files do not have it.

    Power is added up over the parts of one id, and the others are averaged. One unknown part makes the whole unknown.
    """
    try:
        history = read_history(Path(path), finder, (), measure, options or TrafficOptions(), flag_prefix)
    except MeasureAbsentError:
        return None
    if measure != "power" and (history.unit is None or (measure == "block_use" and history.unit.kind != "share")):
        return None
    values = _watts(history) if measure == "power" else history.values
    if measure == "speed":
        values = np.where(values > 0, values, np.nan)  # an empty cell has no speed
    elif measure != "power":
        values = np.where(values <= 1.01, values, np.nan)
    totals, parts = np.zeros((len(values), len(finder.ids))), np.zeros(len(finder.ids))
    for column, series in enumerate(history.series):
        stations = list(series.stations)
        totals[:, stations] += values[:, column, None] / (len(stations) if measure == "power" else 1)
        parts[stations] += 1
    # A cell's slices share its blocks, so their shares add up.
    slices = 1 if measure == "speed" else len({series.slice for series in history.series})
    divisors = np.where(parts, 1 if measure == "power" else np.maximum(parts / slices, 1), np.nan)
    return CounterHistory(history.timeline.times, history.timeline.interval_s, totals / divisors, history.report.told())


def _watts(history: History) -> Floats:
    values, unit, note = history.values, history.unit, history.report.note
    if unit is None:
        values = values * 3600 / history.timeline.interval_s
        name, factor = ("kWh", 1000) if (values < _LEAST_W).sum() > (values >= _LEAST_W).sum() else ("Wh", 1)
        note(f"no unit is stated, so by their size the values are taken as {name} in each interval")
        values = values * factor
    return values
