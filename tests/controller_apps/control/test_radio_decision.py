"""Decisions on a small city, judged by the verifier."""

import numpy as np
import pytest

from controller_apps.control.decision import as_found
from planner import InputError, SolveOptions, solve, verify_plan
from planner.radio.verifier import Verifier
from tests.controller_apps.control.jobs import decide, job_of
from topologies.generators import city_scenario


def job_for(load, current=None, headroom=0.2, **more):
    scenario = city_scenario(33, 2, seed=1, load=load, speed_rule=False)
    return job_of(scenario, current, headroom, **more)


def mask(scenario, names):
    return np.array([station.id in names for station in scenario.stations])


@pytest.fixture(scope="module")
def night():
    scenario = job_for(0.25).scenario
    return as_found(scenario, solve(job_for(0.4).scenario, SolveOptions(effort=30)).awake())


def test_a_plan_holds_for_the_demand_and_for_a_tenth_more():
    plan = decide(job := job_for(0.8)).plan
    assert verify_plan(job.scenario, plan) == [] and plan.power_w < 0.95 * plan.baseline_w
    busier = job_for(0.88).scenario
    assert verify_plan(busier, as_found(busier, plan.awake())) == []


def test_every_state_after_the_wakes_holds_and_no_station_sleeps_with_load():
    noon = decide(job_for(1.0)).plan
    for job in (job_for(1.0, decide(job_for(0.25)).plan), job_for(0.25, noon)):
        steps = decide(job).steps
        assert {"wake", "sleep"} & {step.kind for step in steps}
        for step in steps:
            assert {item.station for item in step.state.allocations} <= step.state.channels.keys()
            assert verify_plan(job.scenario, as_found(job.scenario, step.state.channels)) == []


def test_a_failed_stations_ues_move_before_the_wake_up_delay(night):
    lost = frozenset({"s0a-800"})
    decision = decide(job := job_for(1.0, night, failed=lost, down=lost))
    kinds = [step.kind for step in decision.steps]
    assert kinds.index("handover") < kinds.index("wake")
    assert all(item.station not in lost for item in decision.steps[kinds.index("handover")].state.allocations)
    assert decision.plan.out_of_service == tuple(lost) and verify_plan(job.scenario, decision.plan) == []


def test_the_minimum_asleep_time_gives_way_to_the_load(night):
    asleep = frozenset(night.stations.keys() - night.awake().keys())
    job = job_for(1.3, night, just_switched=asleep)
    assert verify_plan(job.scenario, decide(job).plan) == []


def test_a_small_saving_changes_nothing_unless_the_present_plan_is_failing(night):
    out_of_reach_w = 0.5 * night.power_w  # less than the stations that must stay on draw
    assert decide(job_for(0.25, night, beat_w=out_of_reach_w)) is None
    assert decide(job_for(0.25, night, beat_w=1.5 * night.power_w)) is not None
    assert decide(job_for(1.3, night, beat_w=out_of_reach_w)) is not None


def test_headroom_at_one_station_is_kept_whatever_its_neighbours_send():
    job = job_for(0.5)
    job.given.headroom[0] = 0.6
    plan = decide(job).plan
    assert Verifier(job.scenario).score(mask(job.scenario, plan.awake())).load[0] <= 0.4


def test_a_range_algorithm_is_refused():
    with pytest.raises(InputError, match="range model"):
        decide(job_for(1.0, algorithm="joint"))
