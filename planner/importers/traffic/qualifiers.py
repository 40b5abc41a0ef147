"""Columns that change what a row's value means: its direction, its counter, a busy hour, or a cell that was off."""

import re
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.importers.columns import says, spaced_words, suits, word, words
from planner.importers.tables.grid import distinct
from planner.importers.tables.numbers import read_numbers
from planner.importers.tables.table import Mask, Table, counted
from planner.importers.tables.words import ASLEEP, NO, OFF, SAVING_OFF, YES
from planner.importers.traffic.loads import best_names
from planner.importers.traffic.readings import Known, Times
from planner.importers.traffic.stamps import DAY_S
from planner.importers.traffic.time_columns import RowTimes

_BUSY = re.compile(rf"\b({word('busy_hour').pattern})\b|忙时")
_SUSPECT = YES | {"suspect", "suspected", "invalid", "unreliable"}
_MOSTLY_OFF = 0.2  # of a period: beyond it, a missing value is no fault of the export
_WHOLE_DAY = re.compile(r"\b(daily|day|24 ?h)\b")


def downlink_rows(table: Table) -> Table:
    """Where a row is one direction, only the downlink's."""
    for column in table.candidates("direction"):
        is_down = table.where(column, lambda text: says(words(text), "downlink"))
        if is_down.any() and table.where(column, lambda text: says(words(text), "uplink")).any():
            table.use(column, "direction")
            table.note(f"kept the downlink rows, by {table.label(column)} ({table.flag('direction=none')} adds all up)")
            return table.only(is_down)
    return table


def one_counter(table: Table, known: Known) -> tuple[Table, str]:
    """Where a row is one counter, only the rows of the best counter, and its name; else the table and no name."""
    column = table.find("counter")
    if column is None:
        return table, ""
    texts, codes = distinct(table.cells[:, column])
    name = table.options.columns.get("load", "") if known.measure == "load" else ""
    index = texts.index(name) if name in texts else best_names(table, dict(enumerate(texts)), known.measure)[0]
    table.note(f"read the rows of {texts[index]!r:.60} in {table.label(column)}")
    columns = {role: own for role, own in table.options.columns.items() if own != texts[index]}
    return replace(table.only(codes == index), options=replace(table.options, columns=columns)), texts[index]


def for_busy_hours(table: Table, found: RowTimes, name: str, is_volume: bool) -> RowTimes:
    """If the values are each day's busy hour, each gets its day as its time, and an hour as its period."""
    column, says_so = table.find("busy_hour"), _BUSY.search(spaced_words(name))
    is_daily = found.step_s() >= DAY_S or (not found.step_s() and found.are_days())
    is_stated = np.isfinite(found.times.period_s).any() and not (found.times.period_s == DAY_S).all()
    if is_stated or not (says_so or column is not None) or (not says_so and _WHOLE_DAY.search(words(name))):
        return found
    if not says_so and column not in found.columns:
        if is_daily and is_volume:
            advice = "give --traffic-period 60 for the busy hour, or --traffic-period 1440 for the day"
            raise table.error(f"{name!r:.60} may be the volume of the busy hour or of the whole day; {advice}")
        return found
    table.note("the loads are each day's busy hour, so they show no quiet hours to sleep in")
    days_s = found.times.wall_s // DAY_S * DAY_S
    return replace(found, times=Times.of(days_s, found.times.offset_s, 3600))


def with_row_states(table: Table, values: Floats, off_share: Floats | None) -> Floats:
    """The values, NaN where a row is marked as unreliable, and 0 where it is empty because the cell was off."""
    is_doubtful = table.where(table.find("suspect"), lambda text: words(text) in _SUSPECT) | _unreliable(table)
    if is_doubtful.any():
        table.note(f"took {table.which(is_doubtful)} that are marked as suspect or incomplete for gaps")
        values[is_doubtful] = np.nan
    if off_share is not None and (off := (off_share >= _MOSTLY_OFF)[:, None] & np.isnan(values)).any():
        table.note(f"took {counted(int(off.sum()), 'empty value')} for no load, as the cell was off at the time")
        values[off] = 0.0
    return values


def down_share(table: Table, period_s: Floats) -> Floats | None:
    """The share of each row's period in which its cell was down, by its status, downtime or availability."""
    shares = []
    for role in ("status", "availability", "downtime"):
        if columns := table.candidates(role)[:6]:
            parts = [off_share(table, column, table.header[column], role, period_s) for column in columns]
            shares.append(np.nansum(parts, axis=0) if role == "downtime" else np.fmax.reduce(parts))
    return np.fmax.reduce(shares).clip(0, 1) if shares else None


def off_share(table: Table, column: int, name: str, role: str, period_s: Floats) -> Floats:
    """The same from one column, which holds a word, a share, a percentage, or seconds or minutes."""
    table.use(column, role)
    counts_off = role in ("downtime", "asleep")
    numbers = read_numbers(table, [column], "%")[0][:, 0]
    largest, plain = np.nanmax(numbers, initial=0), spaced_words(name)
    is_ratio = "%" in name or re.search(r"ratio\b|rate|pct", plain)
    if role == "status":
        numbers = np.sign(numbers)
    elif role == "asleep" and (unit := re.search(r"\b(second|minute|hour)s\b", plain)):
        numbers = numbers * {"second": 1, "minute": 60, "hour": 3600}[unit[1]] / period_s
    elif largest > 101 or (largest > 1 and not is_ratio and re.search(r"time|\bdur|时长|\b(s|sec|min)$", plain)):
        numbers = numbers * (60 if re.search(r"\bmin", plain) else 1) / period_s
    elif largest > 1.01 or (is_ratio and counts_off and "%" in name):
        numbers = numbers / 100
    share = (numbers if counts_off else 1 - numbers).clip(0, 1)
    if np.isnan(share).any():
        off_words = (ASLEEP if suits(name, role) else YES | OFF) if counts_off else OFF | NO
        is_on = table.where(column, lambda text: words(text) in SAVING_OFF or "not" in words(text))
        is_off = table.where(column, lambda text: words(text) in off_words)
        share = np.where(np.isnan(share), np.select([is_off, is_on], [1.0, 0.0], np.nan), share)
    return np.asarray(share)


def _unreliable(table: Table) -> Mask:
    """A volume that was added up over only some of its periods is too low."""
    column = table.find("reliable")
    if column is None:
        return np.zeros(len(table), bool)
    share = read_numbers(table, [column], "%")[0][:, 0]
    partial = share < 0.95 * (100 if np.nanmax(share, initial=0) > 1 else 1)
    denied = table.where(column, lambda text: words(text) in NO | (_SUSPECT - YES))
    return np.asarray(denied | (partial & (partial.mean() < 0.5)))
