"""Savings over today's sleep, from a timetable or from the counters; and the operator's small tables."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from planner import InputError
from planner.models import model_of
from planner.scheduling import Schedule, ScheduleOptions, make_schedule, notes, verify_schedule
from planner.scheduling.observed import with_traffic_given_back
from planner.scheduling.sleep_hours import plan_sleep_hours
from planner.scheduling.station_tables import read_events, read_keep_awake
from planner.scheduling.timetable import read_timetable
from tests.planner.scheduling.cases import MONDAY, masts, table

QUIET, BUSY = [5, 10], [20, 60]
QUICK = ScheduleOptions(effort=6, unserved_target=1)
HEADER = "station,day,sleep_windows\n"


def file(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


def against(folder, windows, day):
    traffic = table(day * 2, 6 * 3600.0)
    today = read_timetable(file(folder, f"{HEADER}m0-high,weekday,{windows}\n"), masts())
    study = make_schedule(masts(), traffic, QUICK, today=today.asleep_at(traffic.times, traffic.interval_s))
    assert verify_schedule(masts(), traffic, Schedule.model_validate_json(study.to_json())) == []
    return study


def test_the_headline_is_the_gain_over_today(tmp_path):
    study = against(tmp_path, "00:00-06:00", [QUIET] * 4)
    assert study.summary.policies["today"].power_w[4:] == (350, 500, 500, 500)
    assert study.summary.compared.gain_over_today == pytest.approx(1 - 1400 / 1850)
    assert notes.headline(study).startswith("greenran saves 24.3 % over today. It saves 30.0 % against all awake")
    assert study.summary.compared.split.model_dump() == pytest.approx(
        {"night_kwh": 0, "day_kwh": 0, "never_awake_kwh": 3.6, "never_awake": 1}
    )


def test_a_loss_against_today_is_said_plainly(tmp_path):
    study = against(tmp_path, "00:00-24:00", [[25, 25]] * 4)  # 84 % of the low carrier
    assert "draws 42.9 % more than today" in notes.headline(study)


def test_a_saving_is_split_into_night_and_day():
    study = make_schedule(masts(), table([QUIET, QUIET, BUSY, QUIET] * 2, 6 * 3600.0), QUICK)
    outcome = plan_sleep_hours(study).split
    assert (outcome.night_kwh, outcome.day_kwh, outcome.never_awake) == pytest.approx((0.9, 1.8, 0))


def test_a_timetable_knows_days_sites_and_windows_over_midnight(tmp_path):
    text = f"{HEADER}m0-high,weekend,22:30-01:00\nM1,Fri,12:00-13:00\nm0-low,weekday,\n"
    timetable = read_timetable(file(tmp_path, text), masts(2))
    friday = MONDAY + timedelta(4)
    times = [friday + timedelta(hours=hours) for hours in (12, 23, 24, 25, 46)]
    assert timetable.asleep_at(times, 3600).astype(int).tolist() == [
        [0, 0, 1, 1],
        [0, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 0, 0, 0],
        [0, 1, 0, 0],
    ]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (f"{HEADER}m7,weekday,00:00-06:00\n", "line 2, column 'station': the scenario has no station or site 'm7'"),
        (f"{HEADER}m0-high,holiday,00:00-06:00\n", "line 2, column 'day': 'holiday' is not"),
        (f"{HEADER}m0-high,weekday,midnight\n", "line 2, column 'sleep_windows': 'midnight' is not a window"),
        ("station,day\nm0-high,weekday\n", "needs a column 'sleep_windows'"),
    ],
)
def test_a_bad_timetable_gets_the_place_and_the_cause(tmp_path, text, error):
    with pytest.raises(InputError, match=error):
        read_timetable(file(tmp_path, text), masts())


def test_a_cell_that_slept_gets_its_usual_share_of_the_traffic_back():
    counted = table([[10, 20], [5, 10], [6, 0], [0, 0]])
    asleep = np.array([[False, False], [False, False], [False, True], [False, True]])
    given_back = with_traffic_given_back(model_of(masts()), counted, asleep).mbps
    assert given_back.sum(axis=2) == pytest.approx(np.array([[10, 20], [5, 10], [2, 4], [0, 0]]))
    assert given_back.sum(axis=1) == pytest.approx(counted.mbps.sum(axis=1))


def test_a_timetable_is_tried_on_a_day_that_it_was_not_planned_from():
    study = make_schedule(masts(), table([QUIET, QUIET, BUSY], 24 * 3600.0), QUICK)
    hours = plan_sleep_hours(study)
    assert (hours.result.saving_share, hours.result.unserved_share) == (0, 0)
    assert hours.left_out_days == ((MONDAY + timedelta(2)).date(),)
    assert hours.left_out.unserved_share == pytest.approx(1 - 59.4 / 80, abs=1e-3)


@pytest.mark.parametrize("sleeper", ["m0-high", "m0-low"])
def test_of_two_equal_timetables_the_previous_one_stays(tmp_path, sleeper):
    equal = {"must_stay_on": False, "idle_w": 200, "sleep_w": 40}
    scenario = masts(changes={"m0-low": equal, "m0-high": equal}, units=[])
    previous = read_timetable(file(tmp_path, f"{HEADER}{sleeper},all,00:00-24:00\n"), scenario)
    hours = plan_sleep_hours(make_schedule(scenario, table([QUIET], 24 * 3600.0), QUICK), previous=previous)
    assert hours.changed == 0


@pytest.mark.parametrize("text", ["m0-high\r\n\r\n# a hospital\r\nm1\r\n", "cell,why\nm0-high,tunnel\nm1,hospital\n"])
def test_cells_to_keep_awake_come_as_a_list_or_a_table(tmp_path, text):
    assert read_keep_awake(file(tmp_path, text), masts(2)) == ("m0-high", "m1-low", "m1-high")
    with pytest.raises(InputError, match=r"line \d.*no station or site 'm1'"):
        read_keep_awake(file(tmp_path, text), masts(1))


@pytest.mark.parametrize("text", ["", "station,why\n,hospital\n"])
def test_an_empty_list_of_cells_to_keep_awake_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="names no station"):
        read_keep_awake(file(tmp_path, text), masts())


def test_an_event_is_for_its_stations_or_for_all_and_a_date_is_a_whole_day(tmp_path):
    text = "start,end,station,why\n2026-06-01 18:00,2026-06-01 23:00,m0,match\n2026-12-31,2027-01-01,,New Year\n"
    match, new_year = read_events(file(tmp_path, text), masts(2))
    assert (match.stations, match.end) == (("m0-low", "m0-high"), datetime(2026, 6, 1, 23))
    assert (new_year.stations, new_year.end, new_year.why) == ((), datetime(2027, 1, 2), "New Year")
    with pytest.raises(InputError, match="line 2, column 'start': '01/06/2026 18:00' is not a time such as"):
        read_events(file(tmp_path, text.replace("2026-06-01 18", "01/06/2026 18")), masts(2))
