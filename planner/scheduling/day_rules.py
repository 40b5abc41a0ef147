"""Makes one day of a timetable keep the minimum times, and the most windows and hours, by waking stations."""

from itertools import groupby

import numpy as np

from planner.arrays import Bools, Floats
from planner.policy.switching import whole_intervals
from planner.scheduling.options import ScheduleOptions


def keep_day_rules(asleep: Bools, total_mbps: Floats, options: ScheduleOptions) -> Bools:
    """`asleep` is hours by stations. `total_mbps` is the network's load by hour: the quiet hours are kept."""
    rules = options.rules
    patterns, pattern_of = np.unique(asleep.T, axis=0, return_inverse=True)
    for hours in patterns:
        before = None
        while not np.array_equal(hours, before):  # type: ignore[arg-type]
            before = hours.copy()
            hours[:] = keep_minimum_times(hours, options)
            if rules.max_windows:
                hours[:] = _longest_windows(hours, rules.max_windows)
            if rules.max_sleep_hours and hours.sum() > rules.max_sleep_hours:
                hours[_busiest_edge(hours, total_mbps)] = False
    return np.array(patterns[pattern_of].T)


def keep_minimum_times(asleep: Bools, options: ScheduleOptions) -> Bools:
    """One station's hours, woken where a spell would be too short. Spells end at midnight, so any day may follow."""
    min_asleep = whole_intervals(options.min_asleep_minutes, 60)
    min_awake = whole_intervals(options.min_awake_minutes, 60)
    kept, awake_from = np.zeros(24, bool), 0
    for first, end in windows(asleep):
        first = max(first, awake_from + min_awake) if first else 0
        end = min(end, 24 - min_awake) if end < 24 else 24
        if end - first >= min_asleep:
            kept[first:end] = True
            awake_from = end
    return kept


def windows(asleep: Bools) -> list[tuple[int, int]]:
    """The first hour and the end of each spell of sleep."""
    spells = ([*hours] for sleeps, hours in groupby(range(len(asleep)), asleep.__getitem__) if sleeps)
    return [(hours[0], hours[-1] + 1) for hours in spells]


def _longest_windows(asleep: Bools, most: int) -> Bools:
    """A window that runs over midnight counts once."""
    shift = int(asleep.argmin())  # to an hour awake, so that no window is cut in two
    kept = np.zeros(24, bool)
    for first, end in sorted(windows(np.roll(asleep, -shift)), key=lambda window: window[0] - window[1])[:most]:
        kept[first:end] = True
    return np.roll(kept, shift)


def _busiest_edge(asleep: Bools, total_mbps: Floats) -> int:
    """The busiest hour that can be taken from a window without splitting it."""
    at_edge = asleep & ~(np.roll(asleep, 1) & np.roll(asleep, -1))
    return int(np.where(at_edge if at_edge.any() else asleep, total_mbps, -1.0).argmax())
