"""An operator's small tables that name stations: the cells to keep awake, and the calendar of events."""

from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

from planner import limits
from planner.errors import InputError, quoted
from planner.formats.files import read_bytes, unicode_encoding
from planner.formats.scenario import Scenario
from planner.importers.matching import StationFinder
from planner.importers.tables.reader import read_table
from planner.importers.tables.table import Table, TableOptions
from planner.policy.operator import Event

_STATION_COLUMNS = ("station", "stations", "cell", "cells", "cell_name", "site", "sites", "id", "name")


def read_station_table(path: Path) -> Table:
    """Any table that greenran reads."""
    return read_table(path, TableOptions(), ())


def required_column(table: Table, *names: str) -> int:
    """The column with the first of these names."""
    if (column := table.named(*names)) is None:
        raise table.error(f"needs a column {quoted(names[0])}; {table.listing()}")
    return column


def stations_by_row(table: Table, scenario: Scenario) -> list[tuple[int, ...]]:
    """Each row's station, or all those of the site that it names; none for an empty cell."""
    finder, column = StationFinder.of(scenario), required_column(table, *_STATION_COLUMNS)
    rows = []
    for row, name in enumerate(table.texts(column)):
        rows.append(_named(finder, name))
        if name and not rows[-1]:
            raise table.error(f"the scenario has no station or site {quoted(name)}", row, column)
    return rows


def read_keep_awake(path: Path, scenario: Scenario) -> tuple[str, ...]:
    """The stations of a list with one station or site a line, or of a table's column `station`."""
    finder, names = StationFinder.of(scenario), _plain_list(path)
    if names is None or (names and _is_header(next(iter(names.values())), finder)):
        found = stations_by_row(read_station_table(path), scenario)
    else:
        found = [_named(finder, name) for name in names.values()]
        for (line, name), stations in zip(names.items(), found, strict=True):
            if not stations:
                raise InputError(f"the scenario has no station or site {quoted(name)}", f"line {line}", str(path))
    if not any(found):  # as a failed export leaves it: every cell would be unprotected
        raise InputError("names no station", source=str(path))
    return tuple(scenario.stations[j].id for j in sorted({j for stations in found for j in stations}))


def read_events(path: Path, scenario: Scenario) -> tuple[Event, ...]:
    """A table with the columns `start` and `end`, and perhaps `station` and `why`. A row with no station is for all."""
    table = read_station_table(path)
    starts = _times(table, required_column(table, "start", "from", "start_time"), whole_day=False)
    ends = _times(table, required_column(table, "end", "to", "until", "end_time"), whole_day=True)
    has_stations = table.named(*_STATION_COLUMNS[:-1]) is not None
    stations = stations_by_row(table, scenario) if has_stations else [()] * len(table)
    whys = table.texts(table.named("why", "event", "reason", "name"))
    events: dict[tuple[datetime, datetime, str, bool], set[int]] = defaultdict(set)
    for row, (start, end, why, concerned) in enumerate(zip(starts, ends, whys, stations, strict=True)):
        if end <= start:
            raise table.error("the event ends before it starts", row)
        events[start, end, why[: limits.MAX_ID_CHARS], bool(concerned)].update(concerned)
    if len(events) > limits.MAX_EVENTS:
        raise table.error(f"more than the limit of {limits.MAX_EVENTS:,} events")
    return tuple(
        Event(start=start, end=end, why=why, stations=tuple(scenario.stations[j].id for j in sorted(concerned)))
        for (start, end, why, _), concerned in events.items()
    )


def _named(finder: StationFinder, name: str) -> tuple[int, ...]:
    """Our own CSV files put an apostrophe before a name that looks like a formula."""
    return (finder.named(name) or finder.named(name.removeprefix("'"))) if name else ()


def _plain_list(path: Path) -> dict[int, str] | None:
    """The names by line number, without blank lines and comments. None if the file is not text."""
    data = read_bytes(path)
    try:
        lines = data.decode(unicode_encoding(data)).splitlines()
    except UnicodeDecodeError:
        return None
    names = {number: line.strip().strip('"') for number, line in enumerate(lines, 1)}
    return {number: name for number, name in names.items() if name and not name.startswith("#")}


def _is_header(line: str, finder: StationFinder) -> bool:
    has_columns = any(mark in line for mark in ",;\t")
    return not finder.named(line) and (has_columns or line.lower().replace(" ", "_") in _STATION_COLUMNS)


def _times(table: Table, column: int, whole_day: bool) -> list[datetime]:
    """With `whole_day`, a date with no time means that day's end."""
    times = []
    for row, text in enumerate(table.texts(column)):
        try:
            time = datetime.fromisoformat(text.replace("/", "-"))
        except ValueError:
            raise table.error(f"{quoted(text)} is not a time such as 2026-12-31 18:00", row, column) from None
        if time.tzinfo:
            raise table.error(f"{quoted(text)} must be local time, with no offset", row, column)
        is_date = ":" not in text and time.year < datetime.max.year
        times.append(time + timedelta(days=whole_day and is_date))
    return times
