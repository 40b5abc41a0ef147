"""Power over time, for fitting a model. Unlike a load's, its gaps are never filled."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.importers.matching import StationFinder
from planner.importers.traffic.history import TrafficOptions, read_history
from planner.importers.traffic.readings import MeasureAbsentError

_LEAST_W = 5  # hardly any radio draws less


@dataclass(frozen=True, eq=False)
class MeterHistory:
    """`values` are mean W, as intervals by the finder's ids. NaN is unknown."""

    times: tuple[datetime, ...]
    interval_s: float
    values: Floats
    notes: tuple[str, ...]


def read_power(path: Path, finder: StationFinder, options: TrafficOptions) -> MeterHistory | None:
    """Each id's power, added up over its parts; None if the files have none. One unknown part makes it unknown."""
    try:
        history = read_history(path, finder, (), "power", options, "--energy-")
    except MeasureAbsentError:
        return None
    watts, timeline = history.values, history.timeline
    if history.unit is None:
        watts = watts * 3600 / timeline.interval_s
        name, factor = ("kWh", 1000) if (watts < _LEAST_W).sum() > (watts >= _LEAST_W).sum() else ("Wh", 1)
        history.report.note(f"no unit is stated, so by their size the values are taken as {name} in each interval")
        watts = watts * factor
    totals = np.zeros((len(watts), len(finder.ids)))
    for column, series in enumerate(history.series):
        totals[:, list(series.stations)] += watts[:, column, None] / len(series.stations)
    is_metered = np.isin(np.arange(len(finder.ids)), [i for series in history.series for i in series.stations])
    return MeterHistory(
        timeline.times, timeline.interval_s, np.where(is_metered, totals, np.nan), history.report.told()
    )
