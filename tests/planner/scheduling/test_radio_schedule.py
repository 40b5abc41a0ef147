import json
from pathlib import Path

import numpy as np
import pytest

from planner.parallel.executor import Executor
from planner.scheduling import Schedule, ScheduleOptions, make_schedule, read_schedule, verify_schedule
from tests.planner.scheduling.cases import masts, street, table, waves

STORED = Path(__file__).parents[2] / "fixtures" / "schedule-v2.json"
QUICK = ScheduleOptions(effort=20)
STEADY = table([[5, 10]] * 4, 12 * 3600.0)


@pytest.fixture(scope="module")
def summary():
    return make_schedule(masts(), STEADY, QUICK, sensitivity=True).summary


def test_one_mast_gives_the_figures_worked_out_on_paper(summary):
    assert summary.policies["forecast"].power_w == (500, 500, 350, 350)
    assert (summary.version, summary.saving_share("forecast"), summary.unserved_share) == (2, pytest.approx(0.3), 0)
    low, high, site = *summary.radio.carriers.values(), summary.radio.sites["m0"]
    assert (low.saving_share, high.saving_share, high.asleep_share) == pytest.approx((0, 0.75, 1))
    assert (site.energy_kwh, site.always_on_kwh) == pytest.approx((8.4, 12))
    assert summary.slices["red"].energy_kwh == pytest.approx(0.75 * 8.4)


def test_users_get_what_their_station_has_free(summary):
    ours, always_on = summary.radio.service["forecast"], summary.radio.service["always_on"]
    assert (always_on.median_mbps[2], always_on.edge_mbps[2]) == (108.8, 54.4)
    assert (ours.median_mbps[2], ours.edge_mbps[2], ours.coverage_lost[2]) == (44.4, 44.4, 0)


def test_the_sensitivity_prices_sleep_power_and_varies_fading_and_the_load_limit(summary):
    found = summary.radio.sensitivity
    by_sleep = {point.sleep_share: point.saving_share for point in found.by_sleep_power}
    assert (by_sleep[0], by_sleep[0.25], by_sleep[0.75]) == pytest.approx((0.4, 0.3, 0.1))
    assert [point.fading_db for point in found.by_fading] == [0, 3, 6, 9]
    assert [point.max_load for point in found.by_load_limit] == [0.6, 0.7, 0.8, 0.9]


def test_a_load_limit_of_the_scenario_or_of_the_options_decides_whether_a_carrier_sleeps():
    traffic, counts = table([[20, 20], [19.9, 20], [20, 20]], 24 * 3600.0), []  # together 67 % of the low carrier
    study = make_schedule(masts(), traffic, QUICK, sensitivity=True, progress=lambda *count: counts.append(count))
    found = study.summary.radio.sensitivity
    assert (found.busiest_day, counts[-1][0]) == ("2024-03-06T00:00:00", counts[-1][1])
    assert [point.saving_share for point in found.by_load_limit] == pytest.approx([0, 0.3, 0.3, 0.3])
    study = make_schedule(masts(), traffic, ScheduleOptions(effort=20, headroom=0.4))
    assert (study.headroom, study.summary.switches) == (0.4, 0)


def test_a_surprise_is_scored_as_unserved_and_falls_on_the_lower_priority():
    scenario = masts(slices=[{"id": "red", "priority": 1}, {"id": "blue"}])
    traffic = table([[5, 5], [5, 5], [35, 35]], 24 * 3600.0)
    study = make_schedule(scenario, traffic, QUICK)
    summary = study.summary
    assert [result.unserved_mbps[2] for result in summary.policies.values()] == pytest.approx(
        [0, 10.6, 10.6, 0], abs=1e-3
    )
    assert summary.slices["red"].unserved_share == 0 < summary.slices["blue"].unserved_share
    assert summary.radio.service["forecast"].over_limit == (0, 0, 1)
    assert verify_schedule(scenario, traffic, Schedule.model_validate_json(study.to_json())) == []


def test_a_carrier_sleeps_only_for_its_minimum_time_and_wakes_no_earlier_than_it_is_needed():
    quiet, busy = [5, 10], [20, 60]
    traffic, options = table([quiet, quiet, busy, quiet, busy]), ScheduleOptions(effort=20, min_asleep_minutes=120)
    assert make_schedule(masts(), traffic, options).summary.policies["perfect_foresight"].stations_on == (1, 1, 2, 2, 2)


def test_silence_and_overload_both_give_a_schedule():
    summary = make_schedule(masts(2), table([[0] * 4, [0] * 4, [500] * 4], 24 * 3600.0), QUICK).summary
    assert summary.policies["forecast"].stations_on == (4, 2, 2)
    assert summary.network_too_small


def test_a_mast_that_alone_covers_its_area_keeps_a_carrier_on_though_none_is_pinned():
    free = {"m0-low": {"must_stay_on": False}}
    summary = make_schedule(masts(changes=free), table(np.ones((3, 2)), 24 * 3600.0), QUICK).summary
    assert summary.policies["forecast"].stations_on == (2, 1, 1)
    assert max(summary.radio.service["forecast"].coverage_lost) == 0


def test_workers_and_a_checkpoint_give_the_same_schedule(tmp_path):
    case = masts(3), table(waves(6, 2, per_day=4) / 2, 6 * 3600.0), QUICK
    alone = make_schedule(*case)
    assert alone.summary.switches
    with Executor(2) as executor:
        assert make_schedule(*case, executor=executor, checkpoint=tmp_path).to_json() == alone.to_json()
    saved = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert make_schedule(*case, checkpoint=tmp_path).to_json() == alone.to_json()
    assert saved == {path: path.stat().st_ino for path in tmp_path.iterdir()}


def test_a_stored_schedule_of_version_2_opens_and_holds_on_its_own_model_only():
    schedule = read_schedule(STORED)
    assert verify_schedule(masts(), STEADY, schedule) == []
    assert schedule.radio.sensitivity and schedule.threshold_rule
    assert "not on the same model" in verify_schedule(street(), STEADY, schedule)[0]


@pytest.mark.parametrize(
    ("place", "value", "fault"),
    [
        (["intervals", 2, "plan", "power_w"], 300.0, "the model gives 350.0 W"),
        (["intervals", 2, "plan", "stations", "m0-low"], {"on": False}, "lose coverage"),
        (["radio", "sites", "m0", "energy_kwh"], 1.0, "the sites' energy"),
        (["radio", "service", "forecast", "slow_share"], [0.5] * 4, "slow_share is stated as 0.5"),
        (["radio", "service", "threshold", "edge_mbps"], [], "threshold lacks a figure"),
    ],
)
def test_a_changed_schedule_is_caught(place, value, fault):
    data = part = json.loads(STORED.read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    assert fault in "\n".join(verify_schedule(masts(), STEADY, Schedule.model_validate(data)))


def test_the_speed_rule_binds_the_threshold_rule_sector_by_sector():
    scenario = masts(2, changes={name: {"x_m": 5000} for name in ("m1-low", "m1-high")})
    traffic = table([[1, 2, 10, 20]] * 4, 12 * 3600.0)  # with one carrier, users get 56.4 and 29.4 Mbit/s
    ruled = scenario.model_copy(update={"radio": scenario.radio.model_copy(update={"min_speed_mbps": 40.0})})
    for case, stations_on in ((scenario, 2), (ruled, 3)):
        summary = make_schedule(case, traffic, QUICK).summary
        assert [summary.policies[name].stations_on[-1] for name in ("threshold", "forecast")] == [stations_on] * 2
        assert not any(summary.radio.service["threshold"].too_slow_share)
    ours = summary.radio.service["forecast"]
    assert ours.worst_sector_loss[-1] == pytest.approx(1 - 56.4 / (3 / (1 / 58.4 + 2 / 116.8)), abs=1e-3)
