import csv
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.scheduling import ScheduleOptions, make_schedule
from planner.scheduling.day_rules import keep_minimum_times, windows
from planner.scheduling.export import sleep_hours_csv
from planner.scheduling.sleep_hours import plan_sleep_hours
from tests.planner.scheduling.cases import MONDAY, masts, table

QUIET, BUSY = [5, 10], [20, 60]


def timetable(traffic, scenario=None):
    scenario = scenario or masts()
    hours = plan_sleep_hours(make_schedule(scenario, traffic, ScheduleOptions(effort=20)))
    rows = csv.reader("".join(sleep_hours_csv(scenario, hours)).splitlines())
    return hours, list(rows)[1:]


def test_a_cell_may_sleep_only_in_hours_that_were_quiet_on_every_day_of_their_kind():
    thursday, friday, saturday = [QUIET, QUIET, BUSY, QUIET], [QUIET, BUSY, BUSY, QUIET], [QUIET] * 4
    hours, rows = timetable(table(thursday + friday + saturday, 6 * 3600.0, MONDAY + timedelta(3)))
    assert rows == [
        ["m0-low", "m0", "low", "weekday", "0", ""],
        ["m0-low", "m0", "low", "weekend", "0", ""],
        ["m0-high", "m0", "high", "weekday", "12", "00:00-06:00 18:00-24:00"],
        ["m0-high", "m0", "high", "weekend", "24", "00:00-24:00"],
    ]
    assert (hours.result.saving_share, hours.result.unserved_share) == pytest.approx((0.3 * 6 / 8, 0))


def test_hours_and_days_that_the_table_lacks_get_no_sleep_and_names_stay_text():
    scenario = masts(changes={"m0-high": {"site": "=1+1"}})
    _, rows = timetable(table([QUIET] * 4, 1800.0, MONDAY + timedelta(hours=2)), scenario)
    assert rows[1:] == [["m0-high", "'=1+1", "high", "weekday", "2", "02:00-04:00"]]


@given(st.lists(st.booleans(), min_size=24, max_size=24), st.integers(1, 6), st.integers(1, 6))
def test_minimum_times_are_kept_by_waking_only(hours, awake_hours, asleep_hours):
    options = ScheduleOptions(min_awake_minutes=60 * awake_hours, min_asleep_minutes=60 * asleep_hours)
    asleep = np.array(hours)
    kept = keep_minimum_times(asleep, options)
    assert not (kept & ~asleep).any()
    assert all(end - first >= asleep_hours for first, end in windows(kept))
    assert all(end - first >= awake_hours for first, end in windows(~kept))
    assert keep_minimum_times(kept, options).tolist() == kept.tolist()
    assert keep_minimum_times(asleep, ScheduleOptions()).tolist() == hours
