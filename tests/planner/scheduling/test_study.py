import json
import pickle
import time
from itertools import count, groupby
from pathlib import Path

import numpy as np
import pytest

from planner.consolidation.model.problem import Problem
from planner.consolidation.model.regions import find_regions
from planner.models.ranges import model as range_model
from planner.scheduling import Schedule, ScheduleOptions, make_schedule, verify_schedule
from tests.planner.scheduling.cases import street, table, waves

QUICK = ScheduleOptions(effort=10)


def lengths(channel):
    """The lengths of the awake and of the asleep spells that both begin and end within the table."""
    spells = [
        spell for column in (channel >= 0).T for spell in [(on, len([*run])) for on, run in groupby(column)][1:-1]
    ]
    return [n for on, n in spells if on], [n for on, n in spells if not on]


def test_two_steady_stations_give_the_figures_worked_out_on_paper():
    summary = make_schedule(street(), table(np.full((48, 2), 10)), QUICK, sensitivity=True).summary
    both_kw, one_kw = 2.04, 1.14
    assert (summary.energy_kwh, summary.baseline_kwh) == pytest.approx((24 * (both_kw + one_kw), 48 * both_kw))
    assert (summary.unserved_share, summary.switches, summary.compared_from) == (0, 1, 24)
    assert [result.compared.energy_kwh / 24 for result in summary.policies.values()] == pytest.approx(
        [both_kw, *[one_kw] * 3]
    )
    red = summary.slices["red"]
    assert (red.energy_kwh, red.traffic_gb) == pytest.approx((0.75 * 24 * one_kw, 15 * 86_400 / 8000))
    own = summary.sensitivity.ranges[2]
    assert (own.neighbor_range_m, own.saving_share) == pytest.approx((250, 1 - one_kw / both_kw))
    assert own.by_sleep_power[0].saving_share == pytest.approx(1 / both_kw)


def test_a_range_that_reaches_nobody_saves_nothing():
    scenario = street(radio={"neighbor_range_m": 150})
    ranges = make_schedule(scenario, table(np.full((26, 2), 10)), QUICK, sensitivity=True).summary.sensitivity.ranges
    assert [(point.neighbor_range_m, point.saving_share > 0) for point in ranges[:2]] == [(75, False), (112.5, True)]


def test_a_surprise_is_scored_as_unserved_and_only_foresight_meets_it():
    load = np.full((30, 2), 10)
    load[27] = 80
    policies = make_schedule(street(), table(load), QUICK).summary.policies
    assert [result.unserved_mbps[27] for result in policies.values()] == pytest.approx([0, 60, 60, 0])


def test_no_decision_depends_on_its_own_interval_or_a_later_one():
    load = waves(8, 2.5)
    other = np.concatenate([load[:40], 3 * load[40:]])
    options = ScheduleOptions(effort=10, min_asleep_minutes=180)
    first, second = (make_schedule(street(8), table(mbps), options) for mbps in (load, other))
    assert first.channel[:41].tolist() == second.channel[:41].tolist()
    assert first.channel[41:].tolist() != second.channel[41:].tolist()
    assert first.summary.policies["threshold"].stations_on[:41] == second.summary.policies["threshold"].stations_on[:41]


def test_minimum_times_hold_and_a_long_sleep_is_not_begun_before_a_peak():
    options = ScheduleOptions(effort=10, min_awake_minutes=200, min_asleep_minutes=300)
    study = make_schedule(street(8), table(waves(8, 3)), options)
    awake, asleep = lengths(study.channel)
    assert min(awake) >= 4 and min(asleep) >= 5
    assert study.summary.policies["perfect_foresight"].whole.unserved_share == 0
    assert study.summary.unserved_share < 0.002


def test_a_higher_price_buys_fewer_switches_and_a_prohibitive_one_none():
    traffic = table(waves(8, 3, noise=0.25, per_day=8), 3 * 3600.0)
    free, dear, never = (
        make_schedule(street(8), traffic, ScheduleOptions(effort=10, switch_price_kwh=price)).summary
        for price in (0, 3, 1e6)
    )
    assert free.switches > dear.switches > never.switches == 0
    assert free.energy_kwh < dear.energy_kwh < never.energy_kwh


def test_short_intervals_still_repay_a_switch():
    summary = make_schedule(street(), table(np.full((292, 2), 10), 300.0), ScheduleOptions(effort=2)).summary
    assert summary.policies["forecast"].stations_on[287:] == (2, 1, 1, 1, 1)


def test_channels_interference_pinned_stations_and_bare_cells_give_a_valid_schedule():
    scenario = street(
        9,
        changes={
            1: {"must_stay_on": True},
            4: {"channels": []},
            6: {"channels": ["c0"], "migration_w_per_mbps": {"s5": 3}},
        },
        channels=[{"id": f"c{h}", "capacity_mbps": 150 - 30 * h, "w_per_mbps": 2 + h} for h in range(3)],
        radio={"neighbor_range_m": 250, "interference_range_m": 350},
    )
    traffic = table(waves(9, 2))
    study = make_schedule(scenario, traffic, ScheduleOptions(effort=10, min_awake_minutes=120, min_asleep_minutes=120))
    assert verify_schedule(scenario, traffic, Schedule.model_validate_json(study.to_json())) == []
    assert (study.channel[:, 1] >= 0).all() and (study.channel[:, 4] < 0).all()
    assert study.summary.saving_share("forecast") > 0.05


def test_a_table_of_one_day_keeps_all_awake_and_shows_what_foresight_would_save():
    summary = make_schedule(street(), table(np.full((24, 2), 10)), QUICK, sensitivity=True).summary
    assert (summary.compared_from, summary.switches, summary.sensitivity.policy) == (0, 0, "perfect_foresight")
    assert summary.saving_share("perfect_foresight") > 0.4


def test_regions_part_only_what_neither_reaches_nor_interferes(monkeypatch):
    monkeypatch.setattr(range_model, "REGION_STATIONS", 2)
    far = {j: {"x_m": 10_000 * (j % 3)} for j in range(6)}
    found = find_regions(Problem.from_scenario(street(6, changes=far)), 2)
    assert [region.tolist() for region in found] == [[0, 3], [1, 4], [2, 5]]
    summary = make_schedule(street(6, changes=far), table(np.full((25, 6), 10)), QUICK).summary
    assert summary.policies["forecast"].stations_on[-1] == 3
    far[0]["interferes"] = ["s2"]
    assert len(find_regions(Problem.from_scenario(street(6, changes=far)), 2)) == 2


def test_the_threshold_rule_is_tuned_as_high_as_the_warm_up_allows():
    # At 35 + 35 one station is enough, but a rule that sleeps there is caught by the 60 + 60 that follows.
    load = np.tile([[10, 10], [10, 10], [35, 35], [60, 60]], (2, 1))
    study = make_schedule(street(), table(load, 6 * 3600.0), QUICK)
    assert 0.1 < study.threshold_rule.sleep_below <= study.threshold_rule.wake_above < 0.7
    result = study.summary.policies["threshold"]
    assert (result.stations_on[4:], result.whole.unserved_share) == ((2, 1, 1, 2), 0)
    careless = make_schedule(street(), table(load, 6 * 3600.0), ScheduleOptions(effort=10, unserved_target=0.2))
    assert careless.summary.policies["threshold"].stations_on[4:] == (2, 1, 1, 1)


def test_headroom_keeps_a_second_station_awake_and_needs_version_2():
    traffic = table(np.full((4, 2), 45), 12 * 3600.0)
    full, spare = (make_schedule(street(), traffic, ScheduleOptions(effort=5, headroom=h)) for h in (None, 0.2))
    assert [study.summary.policies["forecast"].stations_on[-1] for study in (full, spare)] == [1, 2]
    assert Schedule.model_validate_json(spare.to_json()).options.headroom == 0.2
    released = json.loads((Path(__file__).parents[2] / "fixtures" / "schedule-v1.json").read_text())
    written = json.loads(full.to_json())
    assert (written["version"], spare.summary.version) == (1, 2)
    assert (written.keys(), written["options"].keys()) == (released.keys() | {"compared"}, released["options"].keys())


def test_a_slow_machine_cuts_no_search_short(monkeypatch):
    case = street(8), table(waves(8, 2, per_day=4), 6 * 3600.0), QUICK
    usual, clock = make_schedule(*case).to_json(), count(step=3600)
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    assert make_schedule(*case).to_json() == usual


def test_a_study_can_be_pickled_and_read_twice_at_once():
    study = make_schedule(street(), table(waves(2, 2, per_day=2), 12 * 3600.0), QUICK)
    assert pickle.loads(pickle.dumps(study)).to_json() == study.to_json()
    assert all(one == other for one, other in zip(study.intervals(), study.intervals(), strict=True))


def test_an_interrupted_run_resumes_to_the_same_schedule(tmp_path):
    def interrupt(done, _):
        if done == 6:
            raise KeyboardInterrupt

    case = street(6), table(waves(6, 2.5, per_day=8), 3 * 3600.0), QUICK
    with pytest.raises(KeyboardInterrupt):
        make_schedule(*case, progress=interrupt, checkpoint=tmp_path)
    saved = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert make_schedule(*case, checkpoint=tmp_path).to_json() == make_schedule(*case).to_json()
    assert len(saved) == 6 and saved == {path: path.stat().st_ino for path in saved}
