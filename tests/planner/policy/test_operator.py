"""An operator's rules bind a schedule, its timetable and the controller alike."""

from datetime import timedelta

import numpy as np
import pytest

from benchmarks.virtual import Virtual
from planner import InputError
from planner.policy.operator import Event
from planner.policy.windows import read_windows
from planner.scheduling import OperatorRules, Schedule, ScheduleOptions, make_schedule, verify_schedule
from planner.scheduling.sleep_hours import plan_sleep_hours
from tests.planner.scheduling.cases import MONDAY, masts, street, table

QUIET, BUSY = [5, 10], [20, 60]
TUESDAY = MONDAY + timedelta(1)
MATCH = Event(start=TUESDAY + timedelta(hours=5), end=TUESDAY + timedelta(hours=9), stations=("m0-high",))


def study_under(day=(QUIET,) * 6, scenario=None, **rules):
    options = ScheduleOptions(effort=6, unserved_target=1, rules=OperatorRules(**rules))
    return make_schedule(scenario or masts(), table([*day] * 2, 4 * 3600.0), options)


@pytest.mark.parametrize(
    ("rules", "stations_on"),
    [
        ({}, (1, 1, 1, 1, 1, 1)),
        ({"allowed_hours": "19:30-09:00"}, (1, 1, 2, 2, 2, 1)),
        ({"keep_awake": ("m0-high",)}, (2, 2, 2, 2, 2, 2)),
        ({"events": (MATCH,)}, (1, 2, 2, 1, 1, 1)),
        ({"max_sleep_hours": 9}, (1, 1, 2, 2, 2, 2)),
    ],
)
def test_every_policy_keeps_the_rules(rules, stations_on):
    policies = study_under(**rules).summary.policies
    assert {policies[name].stations_on[6:] for name in ("threshold", "forecast", "perfect_foresight")} == {stations_on}


def test_a_cell_that_has_had_its_windows_stays_awake_until_the_next_day():
    result = study_under([QUIET, BUSY] * 3, max_windows=2).summary.policies["perfect_foresight"]
    assert result.stations_on == (1, 2, 1, 2, 2, 2) * 2


def test_the_range_model_keeps_them_too():
    assert study_under(scenario=street(), allowed_hours="00:00-08:00").summary.policies["forecast"].stations_on[6:] == (
        (1, 1, 2, 2, 2, 2)
    )


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"allowed_hours": "00:00-20:00"}, "may sleep only in 00:00-20:00"),
        ({"keep_awake": ("m0-high",)}, "is to be kept awake"),
        ({"events": (MATCH,)}, "is needed for the event"),
        ({"max_sleep_hours": 23}, "may sleep 23 hour(s) a day"),
    ],
)
def test_the_verifier_holds_a_stored_schedule_to_its_rules(rules, fault):
    study = study_under()
    stored = Schedule.model_validate_json(study.to_json())
    options = ScheduleOptions.model_validate_json(ScheduleOptions(rules=OperatorRules(**rules)).model_dump_json())
    faults = verify_schedule(masts(), study.traffic, stored.model_copy(update={"options": options}))
    assert f"'m0-high' sleeps, but {fault}" in faults[0]


@pytest.mark.parametrize(
    ("rules", "hours_asleep"),
    [
        ({"allowed_hours": "23:00-06:00"}, [0, 1, 2, 3, 4, 5, 23]),
        ({"max_windows": 1}, [*range(8), 20, 21, 22, 23]),
        ({"max_windows": 1, "max_sleep_hours": 4}, [0, 1, 2, 3]),
    ],
)
def test_a_timetable_keeps_its_longest_windows_and_quietest_hours(rules, hours_asleep):
    hours = plan_sleep_hours(study_under([[1, 1], QUIET, BUSY, QUIET, BUSY, QUIET], **rules))
    assert np.flatnonzero(hours.asleep["weekday"][:, 1]).tolist() == hours_asleep


def test_the_controller_wakes_a_cell_before_its_window_ends_and_says_why():
    with Virtual(masts(), rules=OperatorRules(allowed_hours="00:20-01:00"), poll_s=60, period_s=300) as run:
        awake = []
        for _ in range(4):
            awake.append(len(run.awake()))
            run.wait(1780)
        assert awake == [2, 1, 2, 2]
        assert run.now.stations[1].holds[0].reason == "sleep is allowed only in 00:20-01:00"


def test_the_controller_counts_the_days_sleep_over_a_restart():
    with Virtual(masts(), rules=OperatorRules(max_sleep_hours=1), poll_s=120, period_s=600) as run:
        run.wait(2400)
        run.restart()
        assert len(run.awake()) == 1
        run.wait(1500)
        assert len(run.awake()) == 2


def test_an_unknown_station_is_refused():
    with pytest.raises(InputError, match="keep_awake: unknown station 'm9'"):
        study_under(keep_awake=("m9",))


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("23:00-06:00", 420),
        ("0:00 \u2013 24:00", 1440),
        ("01:00-02:00, 01:30-03:00", 120),
        ("22:00-00:00", 120),
        ("", 0),
    ],
)
def test_windows_are_read_as_people_write_them(text, minutes):
    assert read_windows(text).sum() == minutes


@pytest.mark.parametrize("text", ["night", "23-6", "25:00-06:00", "01:60-02:00", "06:00-06:00", "01:00-"])
def test_a_window_that_cannot_be_read_is_quoted(text):
    with pytest.raises(InputError, match=text):
        read_windows(text)
