"""A schedule and its sleep hours, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Scenario
from planner.formats.spreadsheets import as_text
from planner.scheduling.day_rules import windows
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_HEADER = ("time", "station", "state", "channel", "demand_mbps", "carried_mbps", "unserved_mbps")
_FIGURES_HEADER = ("power_w", "load", "speed_mbps")
_HOURS_HEADER = ("station", "site", "carrier", "day", "hours_asleep", "sleep_windows")


def schedule_csv(study: Study) -> Iterator[str]:
    """A row for each interval and station, in pieces. Demand and unserved load are those of the station's own cell."""
    yield _mark(study.scenario) + _lines([_HEADER + _FIGURES_HEADER])
    names = {station.id: as_text(station.id) for station in study.scenario.stations}
    for interval, figures, demand_mbps in zip(
        study.intervals(), study.station_figures(), study.traffic.mbps, strict=True
    ):
        awake, rows = interval.plan.awake(), []
        carried_mbps: dict[str, float] = defaultdict(float)
        unserved_mbps: dict[str, float] = defaultdict(float)
        for allocation in interval.plan.allocations:
            carried_mbps[allocation.station] += allocation.mbps
        for unserved in interval.plan.unserved:
            unserved_mbps[unserved.cell] += unserved.mbps
        for j, ((name, shown), mbps) in enumerate(zip(names.items(), demand_mbps.sum(axis=1).tolist(), strict=True)):
            state = ("awake", as_text(awake[name])) if name in awake else ("asleep", "")
            loads = (f"{value:.3f}" for value in (mbps, carried_mbps[name], unserved_mbps[name]))
            speed = "" if math.isnan(figures.speed_mbps[j]) else f"{figures.speed_mbps[j]:.2f}"
            rows.append(
                (interval.time, shown, *state, *loads, f"{figures.power_w[j]:.2f}", f"{figures.load[j]:.4f}", speed)
            )
        yield _lines(rows)


def sleep_hours_csv(scenario: Scenario, hours: SleepHours) -> Iterator[str]:
    """A row for each station and kind of day, with the windows of local time in which it may sleep."""
    stations = cast(RadioScenario, scenario).stations
    yield _mark(scenario, (station.site or "" for station in stations)) + _lines([_HOURS_HEADER])
    for j, station in enumerate(stations):
        names = [as_text(name) for name in (station.id, station.site or "", station.carrier)]
        for kind, asleep in hours.asleep.items():
            spans = " ".join(f"{first:02}:00-{end:02}:00" for first, end in windows(asleep[:, j]))
            yield _lines([(*names, kind, asleep[:, j].sum(), spans)])


def _lines(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _mark(scenario: Scenario, more_names: Iterable[str] = ()) -> str:
    """A byte-order mark if a name needs it: without one, Excel does not read UTF-8."""
    names = [
        *(station.id for station in scenario.stations),
        *(channel.id for channel in scenario.channels),
        *more_names,
    ]
    return "" if all(map(str.isascii, names)) else "\ufeff"
