"""Windows of the time of day, such as `23:00-06:00`, as a mask of the day's minutes."""

import re
from functools import lru_cache

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError, quoted

MINUTES_A_DAY = 1440
_TIME = r"(\d{1,2})[:.](\d\d)(?::00)?"
_WINDOW = re.compile(rf"{_TIME}-{_TIME}", re.ASCII)


@lru_cache(maxsize=1024)
def read_windows(text: str) -> Bools:
    """By minute of the day, whether it lies in one of the windows. A window may cross midnight.

    Windows are parted by spaces, commas or semicolons. Raises `InputError`. Never write to the result.
    """
    minutes = np.zeros(MINUTES_A_DAY, bool)
    joined = re.sub(r" ?[-\u2013\u2014] ?", "-", " ".join(text.split()))
    for window in filter(None, re.split(r"[ ,;]", joined)):
        first, end = _ends(window)
        minutes[np.arange(first, end if first < end else end + MINUTES_A_DAY) % MINUTES_A_DAY] = True
    return minutes


def minutes_between(start_s: float, end_s: float) -> range:
    """The minutes since 1970 that this span of time overlaps, and at least one."""
    first = int(start_s // 60)
    return range(first, max(first + 1, -int(-end_s // 60)))


def _ends(window: str) -> tuple[int, int]:
    match = _WINDOW.fullmatch(window)
    if not match:
        raise InputError(f"{quoted(window)} is not a window such as 23:00-06:00")
    first_hour, first_minute, end_hour, end_minute = map(int, match.groups())
    first = 60 * first_hour + first_minute
    end = 60 * end_hour + end_minute
    if max(first_minute, end_minute) >= 60 or first >= MINUTES_A_DAY or end > MINUTES_A_DAY:
        raise InputError(f"{quoted(window)} has a time that no day has")
    if first == end:
        raise InputError(f"{quoted(window)} ends when it begins; the whole day is 00:00-24:00")
    return first, end
