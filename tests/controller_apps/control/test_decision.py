from dataclasses import replace

import pytest

from controller_apps.intent.constraints import demand_of
from controller_apps.intent.overrides import Intent, StationOverride
from planner import reallocate
from tests.controller_apps.control.jobs import decide, job_of
from tests.controller_apps.networks import constraints_of, row


def job(scenario, awake=None, **fields):
    current = reallocate(scenario, awake) if awake else None
    return job_of(scenario, current, **fields)


def test_headroom_wakes_a_station_that_the_bare_load_would_not_need():
    assert list(decide(job(row((30, 30, 19)))).plan.awake()) == ["a"]
    assert list(decide(job(row((30, 30, 21)))).plan.awake()) == ["a", "b"]


def test_headroom_gives_way_to_serving_the_load_but_only_where_it_must():
    decision = decide(job(row((95, 45, 45), a={"neighbors": []}, b={"neighbors": ["c"]}, c={"neighbors": ["b"]})))
    assert not decision.plan.unserved
    assert list(decision.plan.awake()) == ["a", "b", "c"]
    assert decision.notes == ("the load is too high to keep all the headroom",)


def test_a_station_that_has_just_woken_stays_awake():
    both = {"a": "ch0", "b": "ch0"}
    assert list(decide(job(row(), both)).plan.awake()) == ["a"]
    assert "b" in decide(job(row(), both, just_switched=frozenset("b"))).plan.awake()


def test_a_station_that_has_just_slept_wakes_only_if_no_other_can():
    assert list(decide(job(row((50, 50, 0)), {"a": "ch0"}, just_switched=frozenset("b"))).plan.awake()) == ["a", "c"]
    assert not decide(job(row((90, 90, 0)), {"a": "ch0"}, just_switched=frozenset("bc"))).plan.unserved


def test_a_saving_below_the_hysteresis_changes_nothing():
    assert decide(job(row(), {"a": "ch0"}, beat_w=1159)) is None
    assert decide(job(row(), {"a": "ch0", "b": "ch0"}, beat_w=1161)).plan.power_w == 1160


def test_pins_that_cannot_all_have_a_channel_do_not_stop_planning():
    pin = {"must_stay_on": True}
    decision = decide(job(row(interference_m=5000, a=pin, b=pin)))
    assert list(decision.plan.awake()) == ["a"]
    assert "no free channel" in decision.notes[0]


def test_a_station_taken_out_of_service_carries_its_load_until_another_is_awake():
    base = row()
    intent = Intent().with_station(base, "a", StationOverride(out_of_service=True))
    scenario = constraints_of(base, intent).applied_to(base, demand_of(base))
    steps = decide(replace(job(base, {"a": "ch0"}), scenario=scenario)).steps
    assert [step.kind for step in steps] == ["wake", "wait", "prepare", "barrier", "handover", "drain", "sleep"]
    assert {round(sum(item.mbps for item in step.state.allocations), 6) for step in steps} == {30}


def test_a_plan_settled_for_because_two_stations_cannot_swap_channels_keeps_the_headroom():
    dear = {"a": {"overrides": {"ch0": {"w_per_mbps": 20}}}, "b": {"overrides": {"ch1": {"w_per_mbps": 30}}}}
    scenario = row((60, 60), channels=2, interference_m=5000, **dear)
    decision = decide(job(scenario, {"a": "ch0", "b": "ch1"}))
    assert "no safe path" in decision.notes[0]
    loads = [sum(item.mbps for item in decision.plan.allocations if item.station == name) for name in "ab"]
    assert loads == pytest.approx([80, 40])
    assert decision.steps[-1].state.allocations == decision.plan.allocations
