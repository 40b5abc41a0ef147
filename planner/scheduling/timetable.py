"""A timetable of sleep as a file has it: for each station and day, the windows in which it sleeps."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError, quoted
from planner.formats.scenario import Scenario
from planner.policy.windows import MINUTES_A_DAY, read_windows
from planner.scheduling.station_tables import read_station_table, required_column, stations_by_row

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS: dict[str, Sequence[int]] = {
    **dict.fromkeys(("weekday", "weekdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
    **dict.fromkeys(("", "all", "daily"), range(7)),
    **{form: [number] for number, name in enumerate(_DAY_NAMES) for form in (name, name[:3])},
}


@dataclass(frozen=True)
class Timetable:
    """For each day of the week, from Monday, the stations that have each text of windows."""

    stations: int
    days: tuple[dict[str, list[int]], ...]

    def asleep(self, weekday: int, minutes: range) -> Bools:
        """The stations that sleep for at least half of these minutes, which count from that day's midnight."""
        asleep_minutes = np.zeros(self.stations)
        for later_day in range(minutes.start // MINUTES_A_DAY, (minutes.stop - 1) // MINUTES_A_DAY + 1):
            midnight = later_day * MINUTES_A_DAY
            that_day = slice(max(minutes.start - midnight, 0), minutes.stop - midnight)
            for windows, stations in self.days[(weekday + later_day) % 7].items():
                asleep_minutes[stations] += read_windows(windows)[that_day].sum()
        return asleep_minutes >= len(minutes) / 2

    def asleep_at(self, times: Sequence[datetime], interval_s: float) -> Bools:
        """Intervals by stations."""
        length = max(1, round(interval_s / 60))
        starts = ((time.weekday(), 60 * time.hour + time.minute) for time in times)
        return np.array([self.asleep(weekday, range(first, first + length)) for weekday, first in starts])


def read_timetable(path: Path, scenario: Scenario) -> Timetable:
    """A table with the columns `station`, `day` and `sleep_windows`. Raises `InputError`."""
    table = read_station_table(path)
    windows_column = required_column(table, "sleep_windows", "sleep_window", "windows")
    day_column = table.named("day", "days")
    rows = zip(stations_by_row(table, scenario), table.texts(day_column), table.texts(windows_column), strict=True)
    by_station: list[dict[int, set[str]]] = [defaultdict(set) for _ in _DAY_NAMES]
    for row, (stations, day, windows) in enumerate(rows):
        if not stations:
            raise table.error("names no station", row)
        if day.lower() not in _DAYS:
            raise table.error(f"{quoted(day)} is not weekday, weekend, all or a day's name", row, day_column)
        try:
            read_windows(windows)
        except InputError as error:
            raise table.error(error.cause, row, windows_column) from None
        for weekday in _DAYS[day.lower()]:
            for station in stations:
                by_station[weekday][station].add(windows)
    return Timetable(len(scenario.stations), tuple(map(_by_windows, by_station)))


def _by_windows(by_station: dict[int, set[str]]) -> dict[str, list[int]]:
    stations = defaultdict(list)
    for station, windows in by_station.items():
        stations[" ".join(sorted(windows))].append(station)
    return dict(stations)
