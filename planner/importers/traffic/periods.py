"""Reads the column that gives the length of each row's measurement period."""

import math
import re

import numpy as np

from planner.arrays import Floats
from planner.importers.columns import words
from planner.importers.tables.grid import distinct
from planner.importers.tables.table import Table
from planner.importers.tables.words import is_missing
from planner.importers.traffic.stamps import DAY_S

USUAL_PERIODS_S = (60, 300, 600, 900, 1800, 3600, DAY_S)

_UNITS_S = {r"s|secs?|seconds?|秒": 1, r"m|mins?|minut\w*|分钟?": 60, r"h|hrs?|hours?|小时": 3600, r"d|days?|天": DAY_S}
_WORDS_S = {"hourly": 3600, "daily": DAY_S, "quarter hour": 900}
_LENGTH = re.compile(r"(?:pt?)?(\d{1,7}(?:[.,]\d+)?)? ?-?([^\W\d]*)(?:\(s\))?")


def period_column(table: Table) -> int | None:
    """The user's column, or one with a usual name that holds lengths of time. "Period" may also hold the times."""
    if (chosen := table.chosen("period")) is not None:
        return chosen
    for column in table.candidates("period"):
        texts = [text for text in distinct(table.cells[:, column])[0] if not is_missing(text)]
        is_only_time = set(table.candidates("time")) == {column} and len(texts) > 1 and all(map(str.isdecimal, texts))
        if 0 < len(texts) <= 12 and not is_only_time and all(_length(text)[0] > 0 for text in texts):
            table.use(column, "period")
            return column
    return None


def read_periods(table: Table, column: int, step_s: float) -> Floats:
    """Each row's period in seconds, NaN if it has none. `step_s`, the step between times, settles an unstated unit."""
    texts, codes = distinct(table.cells[:, column])
    numbers, units_s = np.array([_length(text) for text in texts]).T
    unreadable = ~(numbers > 0) & ~np.array([is_missing(text) for text in texts])
    table.tolerate(unreadable[codes], [column], "is not the length of a period, such as 15 min", "took no period from")
    unit_s = _unit_s(words(table.header[column]).rpartition(" ")[2])
    if math.isnan(unit_s) and (np.isnan(units_s) & (numbers > 0)).any():
        usual = float(numbers[np.bincount(codes, (numbers > 0)[codes]).argmax()])
        fits = [unit for unit in (60, 1, 3600, DAY_S) if usual * unit in USUAL_PERIODS_S] or [60, 1, 3600]
        unit_s = min(fits, key=lambda unit: abs(math.log(usual * unit / (step_s or 3600))))
    seconds = np.where(numbers > 0, numbers * np.where(np.isnan(units_s), unit_s, units_s), np.nan)
    lengths = " and ".join(f"{length / 60:g}" for length in np.unique(seconds[seconds > 0])[:4])
    table.note(f"periods last {lengths} min, by {table.label(column)}")
    return np.asarray(seconds[codes])


def _length(text: str) -> tuple[float, float]:
    """A number and its unit in seconds, each NaN if it is not there."""
    text = text[:50].lower()
    if text in _WORDS_S:
        return _WORDS_S[text], 1
    if clock := re.fullmatch(r"(\d\d?):(\d\d)(:00)?", text):
        minutes = 60 * int(clock[1]) + int(clock[2])
        return (minutes, 60) if 60 * minutes in USUAL_PERIODS_S else (math.nan, math.nan)
    match = _LENGTH.fullmatch(text)
    if match is None or not text or (match[2] and math.isnan(_unit_s(match[2]))):
        return math.nan, math.nan
    return float((match[1] or "1").replace(",", ".")), _unit_s(match[2])


def _unit_s(word: str) -> float:
    return next((seconds for names, seconds in _UNITS_S.items() if re.fullmatch(names, word)), math.nan)
