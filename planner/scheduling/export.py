"""A schedule and its sleep hours, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from planner.formats.radio_scenario import RadioScenario
from planner.formats.scenario import Scenario
from planner.formats.spreadsheets import as_text
from planner.scheduling.day_rules import windows
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_FORMATS = {
    "demand_mbps": ".3f",
    "carried_mbps": ".3f",
    "unserved_mbps": ".3f",
    "power_w": ".2f",
    "load": ".4f",
    "speed_mbps": ".2f",
}
_HOURS_HEADER = ("station", "site", "carrier", "day", "hours_asleep", "sleep_windows")


def schedule_csv(study: Study) -> Iterator[str]:
    """A row for each interval and station, in pieces. Demand and unserved load are those of the station's own cell."""
    yield _mark(study.scenario) + _lines([("time", "station", "state", "channel", *_FORMATS)])
    names = [as_text(station.id) for station in study.scenario.stations]
    states = [*(("awake", as_text(channel.id)) for channel in study.scenario.channels), ("asleep", "")]
    for time, channel, columns in zip(study.traffic.times, study.channel, study.station_columns(), strict=True):
        texts = (_formatted(columns[name].tolist(), form) for name, form in _FORMATS.items())
        rows = zip(names, channel.tolist(), *texts, strict=True)
        yield _lines((time.isoformat(), name, *states[own], *figures) for name, own, *figures in rows)


def sleep_hours_csv(scenario: Scenario, hours: SleepHours) -> Iterator[str]:
    """A row for each station and kind of day, with the windows of local time in which it may sleep."""
    stations = cast(RadioScenario, scenario).stations
    yield _mark(scenario, (station.site or "" for station in stations)) + _lines([_HOURS_HEADER])
    for j, station in enumerate(stations):
        names = [as_text(name) for name in (station.id, station.site or "", station.carrier)]
        for kind, asleep in hours.asleep.items():
            spans = " ".join(f"{first:02}:00-{end:02}:00" for first, end in windows(asleep[:, j]))
            yield _lines([(*names, kind, asleep[:, j].sum(), spans)])


def _formatted(values: list[float], form: str) -> list[str]:
    return ["" if math.isnan(value) else format(value, form) for value in values]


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
