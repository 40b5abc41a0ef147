"""The control loop on virtual time."""

import random

import numpy as np
import pytest

from benchmarks.virtual import MONDAY, MeasuredNetwork, Virtual
from controller_apps.errors import UnavailableError
from controller_apps.events import EventDemandMeasured, EventPlanInstalled, EventSliceChanged
from controller_apps.intent.overrides import SliceSettings, StationOverride
from controller_apps.intent.policies import EnergySavingPolicy, SliceSlaPolicy
from controller_apps.telemetry.replay import Replay
from tests.controller_apps.networks import row
from tests.planner.radio import cases

SELDOM = {"period_s": 3600}


def measured(scenario, **settings):
    return Virtual(scenario, MeasuredNetwork(scenario), **settings)


def with_an_island(**fields):
    """Only c reaches its own cell, which is empty, and may be left without coverage."""
    lists = {"a": {"neighbors": ["b"]}, "b": {"neighbors": ["a"]}, "c": {"neighbors": [], **fields}}
    return row((10, 10, 0), **lists).model_copy(update={"keep_coverage": False})


def sla(name, **kbps):
    return SliceSlaPolicy.model_validate({"scope": {"sliceId": name}, "sliceSlaObjectives": kbps})


def test_a_waking_station_draws_power_and_carries_nothing_until_its_delay_is_over():
    with Virtual(row()) as run:
        run.push({"b": {"red": 100}})
        run.wait(4)
        assert [(view.state, view.power_w, view.load_mbps) for view in run.now.stations][1] == ("waking", 1100, 0)
        run.wait(1)
        assert (run.now.stations[1].state, run.reasons()) == ("awake", ["start", "load"])


def test_a_woken_station_sleeps_again_only_after_the_minimum_awake_time():
    with Virtual(row(a={"must_stay_on": True}), min_awake_s=100) as run:
        run.push({"b": {"red": 100}})
        run.wait(6)
        run.change("without_demand", reason=None)
        run.wait(90)
        assert "b" in run.awake()
        run.wait(30)
        assert (run.awake(), run.reasons()[-1]) == (["a"], "period")


def test_steady_noisy_load_causes_no_flapping_even_on_the_edge_of_a_decision():
    rng = random.Random(1)
    with Virtual(row((27, 27, 27)), period_s=3, min_awake_s=0, min_asleep_s=0) as run:  # 80 Mbit/s fit on one station
        for _ in range(40):
            run.push({c: {"red": 16 * rng.uniform(0.93, 1.07), "blue": 10.6 * rng.uniform(0.93, 1.07)} for c in "abc"})
            run.wait(2)
        assert sum(plan.woken for plan in run.now.plans) == 0


@pytest.mark.parametrize("mbps", [50, 0.01])
def test_load_in_a_cell_with_no_awake_station_shows_and_wakes_one(mbps):
    with Virtual(with_an_island(), **SELDOM) as run:
        run.push({"c": {"red": mbps}})
        assert (run.now.status.unserved_mbps, run.now.status.dropped_mbps) == pytest.approx((mbps, mbps))
        run.wait(6)
        assert (run.awake(), run.reasons(), run.now.status.unserved_mbps) == (["a", "c"], ["start", "load"], 0)


def test_load_that_no_station_can_reach_is_replanned_once_and_saves_nothing():
    with Virtual(with_an_island(channels=[]), **SELDOM) as run:
        before = run.now.status
        run.push({"c": {"red": 50}})
        run.wait(100)
        status = run.now.status
        assert (run.reasons(), status.plan_status, status.unserved_mbps) == (["start", "load"], "overloaded", 50)
        assert (status.power_w, status.baseline_w) == (before.power_w, before.baseline_w)


def test_unserved_load_ends_with_the_demand_and_not_with_the_next_plan():
    with Virtual(with_an_island(channels=[]), **SELDOM) as run:
        run.push({"c": {"red": 50}})
        run.wait(10)
        for mbps in (20, 0):
            run.push({"c": {"red": mbps}})
            assert run.now.status.unserved_mbps == pytest.approx(mbps)


def test_a_removed_slices_demand_draws_no_power_on_the_radio_model():
    stations = [cases.station("a", demand_mbps={"red": 5, "blue": 1})]
    with Virtual(cases.network(*stations, slices=[{"id": "red"}, {"id": "blue"}]), **SELDOM) as run:
        run.change("without_slice", run.base, "red", reason="slice")
        run.wait(5)
        assert run.now.status.power_w == pytest.approx(run.now.plan.power_w)
        assert run.events[-1] == EventDemandMeasured({("a", "blue"): 1})


def test_the_baseline_is_priced_with_the_load_that_is_carried():
    with Virtual(row((150, 150, 150))) as run:
        assert (run.now.status.power_w, run.now.status.baseline_w) == pytest.approx((3900, 3900))
        assert run.now.plan.baseline_w == pytest.approx(3900)
        run.wait(60)
        assert run.now.status.saved_kwh == pytest.approx(0)


def test_a_failed_station_saves_nothing_even_before_the_replan():
    with measured(row((100, 100, 100))) as run:
        run.solvers.seconds = 5
        run.network.fail("b")
        run.wait(1)
        assert run.now.status.power_w == pytest.approx(run.now.status.baseline_w)


def test_a_meter_that_drops_a_little_causes_a_replan():
    with Virtual(row((99, 0, 0)), headroom=0, **SELDOM) as run:
        run.push({"a": {"red": 60.9}})
        assert run.now.status.unserved_mbps > 0.5
        run.wait(6)
        assert (run.awake(), run.now.status.dropped_mbps) == (["a", "b"], 0)


@pytest.mark.parametrize(
    "traffic",
    [
        {"carried_mbps": {("a", "red"): 9}, "dropped_mbps": {("a", "red"): 9}},
        {"carried_mbps": {("a", "red"): 9}, "missing_mbps": {"red": 9}},
    ],
)
def test_a_measured_loss_shows_and_causes_replans_but_not_at_every_poll(traffic):
    with measured(row(), **SELDOM) as run:
        run.network.traffic = traffic
        run.wait(30)
        assert (run.now.slices[0].carried_mbps, run.now.status.unserved_mbps) == (9, 9)
        assert run.reasons() == ["start", "load", "load", "load"]


def test_readings_over_another_window_do_not_look_like_a_loss():
    with measured(row(), **SELDOM) as run:
        run.network.traffic = {"carried_mbps": {("a", "red"): 16.5, ("a", "blue"): 11}}
        run.wait(30)
        status = run.now.status
        assert (status.carried_mbps, status.offered_mbps, status.dropped_mbps) == pytest.approx((30, 30, 0))
        assert run.reasons() == ["start"]


@pytest.mark.parametrize(("mbps", "dropped_mbps"), [(110, 0), (150, 50)])
def test_a_rise_that_a_meters_burst_absorbs_is_no_loss_until_the_meter_says_so(mbps, dropped_mbps):
    with measured(row((80,)), **SELDOM) as run:
        run.network.traffic = {"burst_share": 0.2}
        run.network.demand = {("a", "red"): 0.6 * mbps, ("a", "blue"): 0.4 * mbps}
        run.wait(2)
        assert run.now.status.dropped_mbps == pytest.approx(dropped_mbps)


def test_load_above_a_slices_maximum_is_dropped_but_not_owed():
    with Virtual(row(), **SELDOM) as run:
        run.change("with_slice", run.base, "red", SliceSettings(max_mbps=5), reason="slice")
        run.wait(60)
        assert (run.now.status.dropped_mbps, run.now.status.unserved_mbps) == pytest.approx((13, 0))
        assert run.reasons() == ["start", "slice"]


def test_slices_keep_their_numbers_over_an_edit_of_the_scenario():
    with Virtual(row()) as run:
        run.change("without_slice", run.base, "red")
        run.change("with_slice", run.base, "green", SliceSettings())
        run.restart(row((10, 10, 11)))
        assert {view.id: view.number for view in run.now.slices} == {"blue": 2, "green": 1}


@pytest.mark.parametrize(("kbps", "status"), [(15_000, "NOT_ENFORCED"), (5_000, "ENFORCED")])
def test_a_guarantee_above_the_slices_maximum_is_not_enforced(kbps, status):
    with Virtual(row()) as run:
        run.change("with_slice", run.base, "red", SliceSettings(max_mbps=5))
        run.change("with_policy", "p", sla("red", guaDlThptPerSlice=kbps))
        assert run.now.policies["p"][1].enforce_status == status


def test_a_policys_hours_follow_the_clock():
    hours = {"esConstraints": {"noSleepHours": [{"start": "01:00", "end": "02:00"}]}}
    with Virtual(row(), poll_s=300, period_s=1200) as run:
        run.change("with_policy", "p", EnergySavingPolicy.model_validate(hours))
        counts = []
        for seconds in (1800, 3600, 3600):
            run.wait(seconds)
            counts.append(len(run.awake()))
        assert counts == [1, 3, 1]


@pytest.mark.parametrize("quiet_mbps", [0, 1])
def test_a_forecast_wakes_a_station_before_a_peak_even_in_an_empty_cell(quiet_mbps):
    scenario, hour = with_an_island(), 3600
    mbps = np.zeros((6, 3, 2))
    mbps[:, 0, 0], mbps[:, 1, 1], mbps[3, 1, 1], mbps[3, 2, 1] = 10, quiet_mbps, 90, 40
    replay = Replay(scenario, mbps, MONDAY + 4 * hour * np.arange(6), 4 * hour, speed=hour / 5)
    with Virtual(scenario, replay=replay, forecast=True, period_s=8, min_awake_s=0, min_asleep_s=0) as run:
        run.wait(5 * (24 + 11.9) - 0.5)
        assert run.now.status.offered_mbps == 10 + quiet_mbps
        assert run.awake() == ["a", "b", "c"]
        run.wait(3)
        assert (run.now.status.offered_mbps, run.now.status.dropped_mbps) == (140, 0)


def test_a_failure_interrupts_a_slow_solve_and_the_request_is_still_answered():
    with measured(row(), **SELDOM) as run:
        run.solvers.seconds = 100
        request = run.loop.create_task(run.saver.replan("milp", 100))
        run.wait(1)
        run.solvers.seconds = 0.1
        run.network.fail("a")
        run.wait(10)
        assert run.reasons() == ["start", "station_failed", "request"]
        assert list(request.result().awake()) == ["b"]


def test_a_station_that_will_not_wake_is_planned_around():
    with measured(row(), **SELDOM) as run:
        run.network.refusing = {"b"}
        run.change("with_station", run.base, "a", StationOverride(out_of_service=True))
        assert [view.state for view in run.now.stations] == ["out_of_service", "failed", "awake"]


def test_a_failed_solve_keeps_the_plan_and_is_tried_again():
    with Virtual(row(), **SELDOM) as run:
        run.solvers.error = UnavailableError("the solver's process died")
        run.change("with_station", run.base, "c", StationOverride(must_stay_on=True))
        assert (run.awake(), "died" in run.now.status.last_error) == (["a"], True)
        run.solvers.error = None
        run.wait(10)
        assert (run.awake(), run.reasons()[-1], run.now.status.last_error) == (["c"], "recovery", None)


def test_events_tell_the_first_state_and_then_each_change_in_order():
    def told():
        events = [event for event in run.events if not isinstance(event, EventDemandMeasured)]
        run.events.clear()
        return [
            event.plan.plan_id
            if isinstance(event, EventPlanInstalled)
            else (event.slice, event.view and event.view.number)
            if isinstance(event, EventSliceChanged)
            else f"{event.station} {type(event).__name__.removeprefix('EventStation')}"
            for event in events
        ]

    with measured(row(), **SELDOM) as run:
        assert told() == [("red", 1), ("blue", 2), "a Awake", "b Asleep", "c Asleep", 1]
        run.network.fail("a")
        run.wait(10)
        assert dict(run.events[-1].demand_mbps) == run.network.demand
        assert told() == ["a Failed", "b Awake", 2]
        run.change("without_slice", run.base, "red")
        assert told() == [("red", None), 3]
