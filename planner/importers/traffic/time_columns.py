"""Finds when each row of a traffic table is, and for how long: from its start, its end, its date and its period."""

import re
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.importers.columns import suits, words
from planner.importers.tables.grid import distinct
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.table import Table
from planner.importers.traffic.periods import period_column, read_periods
from planner.importers.traffic.readings import Known, Times, grouped
from planner.importers.traffic.stamps import DAY_S, clock_s, parse_stamps

NOT_A_TIME = "is not a time; write it like 2024-03-01 13:00"

_DATE = re.compile(r"^(\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}\b|20\d\d[01]\d[0-3]\d$)")
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d")


@dataclass(frozen=True)
class RowTimes:
    """Row `r` is at the time with index `at[r]`. `columns` are those that the times came from."""

    columns: list[int]
    times: Times
    at: Ints

    def are_days(self) -> bool:
        """Whether no time has a time of day."""
        return not np.nansum(self.times.wall_s % DAY_S)

    def step_s(self) -> float:
        """The usual step between two times; 0 if there is only one."""
        steps = np.diff(np.unique(self.times.wall_s[np.isfinite(self.times.wall_s)]))
        return float(np.median(steps)) if len(steps) else 0.0


def read_times(table: Table, known: Known) -> tuple[Table, RowTimes]:
    """The rows that have a time, and those times."""
    period, end, date = period_column(table), table.find("end"), table.find("date")
    time = _time_column(table, {period, end, *table.candidates("busy_hour")})
    if time is not None and suits(table.header[time], "end") and "end" not in table.options.columns:
        time, end = None, time
    is_end = (
        time is None
        and end is not None
        and (date is None or _shows_clock(table, end) or "hour" in words(table.header[end]))
    )
    if is_end:
        time, end = end, None
    if time is None:
        time, date = _column_of_times(table) if date is None else date, None
    found = _moments(table, time, date, known.day_first)
    table.use(time, "end" if is_end else "time")
    if is_end:
        table.note(f"{table.label(time)} ends each period, so the intervals start one period earlier")
    found = replace(found, times=Times.of(*found.times[:2], known.period_s, is_end))
    if known.period_s is None:
        found = _with_periods(table, found, time, period, end, known.day_first)
    keep = np.isfinite(found.times.wall_s)[found.at]
    columns = found.columns + [column for column in (period, end) if column is not None]
    return table.only(keep), RowTimes(columns, found.times, found.at[keep])


def read_dates(table: Table, date: int, day_first: bool | None) -> RowTimes:
    """The days in a column, which may be days of a month and year that have columns of their own."""
    columns = [column for name in ("year", "month") if (column := table.named(name, f"{name} id")) is not None]
    texts, at = distinct(table.cells[:, date])
    if columns and all(len(text) <= 2 for text in texts):
        if len(columns) < 2:
            raise table.error("a day's number needs columns for both the year and the month", column=date)
        texts, at = distinct(table.cells[:, columns[0]] + "-" + table.cells[:, columns[1]] + "-" + table.cells[:, date])
    times = stamps_of(table, texts, date, day_first)
    table.tolerate(np.isnan(times.wall_s)[at], [date], "is not a date; write it like 2024-03-01", "left out")
    for column in (date, *columns):
        table.use(column, "date")
    return RowTimes([date, *columns], times, at)


def stamps_of(table: Table, texts: list[str], column: int | None, day_first: bool | None) -> Times:
    """`parse_stamps` for texts of this table."""
    name = "" if column is None else words(table.header[column])
    try:
        wall_s, offset_s = parse_stamps(texts, name, day_first, table.note)
    except InputError as error:
        raise table.error(error.cause, column=column) from None
    return Times.of(wall_s, np.nan_to_num(offset_s) if re.search(r"\b(utc|gmt)(\b[^\d]*)?$", name) else offset_s)


def _time_column(table: Table, taken: set[int | None]) -> int | None:
    """Names such as "Cell Down Time" end like a time's, so the other roles and the content are asked too."""
    if (chosen := table.chosen("time")) is not None:
        return chosen
    others = ("downtime", "availability", "asleep")
    columns = [i for i in table.candidates("time") if i not in taken and not suits(table.header[i], *others)]
    if columns and columns[0] == table.candidates("time")[0]:
        return table.find("time")  # refuses two of one name
    return next(iter(columns), None)


def _shows_clock(table: Table, column: int) -> bool:
    return any(":" in text for text in table.cells[:100, column].tolist())


def _moments(table: Table, time: int, date: int | None, day_first: bool | None) -> RowTimes:
    texts, at = distinct(table.cells[:, time])
    if sum(len(text) <= 5 or np.isfinite(clock_s(text)) for text in texts) > len(texts) / 2:  # they have no date
        date = _first_with(table, _DATE, other_than=time) if date is None else date
        if date is not None:
            days = read_dates(table, date, day_first)
            days = _with_time_of_day(table, days, time, texts, at) if days.are_days() else days
            return replace(days, columns=[*days.columns, time])
    found = RowTimes([time] if date is None else [time, date], stamps_of(table, texts, time, day_first), at)
    table.tolerate(np.isnan(found.times.wall_s)[at], [time], NOT_A_TIME, "left out")
    return found


def _with_time_of_day(table: Table, days: RowTimes, time: int, texts: list[str], at: Ints) -> RowTimes:
    is_hhmm = all(re.fullmatch(r"\d{0,2}[0-5]?[05]|", text) for text in texts) and any(len(text) > 2 for text in texts)
    clocks = (f"{text.zfill(4)[:2]}:{text.zfill(4)[2:]}" if is_hhmm and text else text for text in texts)
    seconds = np.array([clock_s(re.sub(r"^(\d\d?)(\.0+| ?[hH])?$", r"\1:00", text)) for text in clocks])[at]
    if numbered := _numbered_periods(texts):
        lowest, period_s = numbered
        table.note(f"took {table.label(time)} to number the day's periods of {period_s // 60} min")
        seconds = (np.array(texts).astype(float)[at] - lowest) * period_s
    table.tolerate(np.isnan(seconds), [time], "is not a time of day; write it like 13:00", "left out")
    if np.nanmax(seconds) == DAY_S and np.nanmin(seconds) == 3600 and not suits(table.header[time], "end"):
        table.note("hours run from 1 to 24, so hour 1 is taken to start at midnight")
        seconds -= 3600
    minute = table.find("minute")
    if minute is not None and not np.nansum(seconds % 3600):
        minutes = read_numbers(table, [minute])[0][:, 0]
        if words(table.header[minute]).startswith("q") and np.nanmax(minutes, initial=0) <= 4:
            minutes = 15 * (minutes - (0 not in minutes))
        table.tolerate(~((minutes >= 0) & (minutes < 60)), [minute], "is not a minute", "left out")
        seconds += 60 * np.where((minutes >= 0) & (minutes < 60), minutes, np.nan)
    wall_s, first, at = np.unique(days.times.wall_s[days.at] + seconds, return_index=True, return_inverse=True)
    times = Times.of(wall_s, days.times.offset_s[days.at[first]])
    return RowTimes(days.columns + ([] if minute is None else [minute]), times, at)


def _numbered_periods(texts: list[str]) -> tuple[int, int] | None:
    """The first number and the period in seconds, if the texts count a whole day's half or quarter hours."""
    if len(texts) in (48, 96):
        for first in (0, 1):
            if {text.zfill(2) for text in texts} == {f"{first + k:02}" for k in range(len(texts))}:
                return first, DAY_S // len(texts)
    return None


def _with_periods(
    table: Table, found: RowTimes, time: int, period: int | None, end: int | None, day_first: bool | None
) -> RowTimes:
    """The times with the periods that the table states: as lengths, by their ends, or by giving only dates."""
    if period is not None:
        periods_s = read_periods(table, period, found.step_s())
    elif end is not None:
        periods_s = _until(table, found, end, day_first)
    elif not found.step_s() and suits(table.header[time], "date") and not _shows_clock(table, time):
        periods_s = np.full(len(table), DAY_S if found.are_days() else np.nan)
    else:
        return found
    at, firsts = grouped(found.at, np.unique(periods_s, return_inverse=True)[1])
    return RowTimes(found.columns, found.times.take(found.at[firsts])._replace(period_s=periods_s[firsts]), at)


def _until(table: Table, starts: RowTimes, end: int, day_first: bool | None) -> Floats:
    """Each row's period from its end. One that a clock change or a report's own range makes odd stays unknown."""
    texts, at = distinct(table.cells[:, end])
    start_s, clocks_s = starts.times.wall_s[starts.at], np.array([clock_s(text) for text in texts])
    if np.isfinite(clocks_s).any():
        lengths_s = (clocks_s[at] - start_s) % DAY_S
    elif len(texts) > 1 or not starts.step_s():
        lengths_s = stamps_of(table, texts, end, day_first).wall_s[at] - start_s
    else:
        return np.full(len(table), np.nan)
    lengths_s = np.where(lengths_s > 30, (lengths_s / 60).round() * 60, np.nan)  # 10:14:59 ends a quarter of an hour
    spans_clock_change = (start_s // DAY_S % 7 == 3) & (lengths_s == starts.step_s() + 3600)  # on a Sunday
    return np.where((DAY_S % lengths_s == 0) & ~spans_clock_change, lengths_s, np.nan)


def _first_with(table: Table, pattern: re.Pattern[str], other_than: int = -1) -> int | None:
    row = table.cells[len(table) // 2, :100].tolist()
    named = {other_than, *table.candidates("site"), *table.candidates("id")}
    return next((i for i, text in enumerate(row) if i not in named and pattern.search(text[:100])), None)


def _column_of_times(table: Table) -> int:
    column = _first_with(table, _DATE_OR_CLOCK)
    if column is None:
        raise table.error(f"found no column of times; name it with {table.flag('time')}; {table.listing()}")
    return column
