"""Somebody else chooses the awake stations."""

import pytest

from benchmarks.virtual import MeasuredNetwork, Virtual
from controller_apps.errors import RefusedError
from controller_apps.intent.overrides import StationOverride
from planner import verify_plan
from tests.controller_apps.networks import row
from topologies.generators import city_scenario

CITY = city_scenario(21, 2, seed=1, load=0.5)


def choose(run, stations):
    return run.call(run.saver.set_awake(stations))


def test_a_choice_wakes_before_it_sleeps_counts_as_a_saving_and_stays():
    with Virtual(row()) as run:
        plan = choose(run, ["c"])
        kinds = [step.kind for step in plan.steps]
        assert kinds.index("wake") < kinds.index("handover") < kinds.index("sleep")
        run.wait(200)
        assert (run.awake(), run.now.plan.plan_id) == (["c"], plan.plan_id)
        assert (run.now.status.power_w, run.now.status.baseline_w) == (1200 + 60 + 100, 3300 + 60)
        assert choose(run, ["c"]).plan_id == plan.plan_id
        run.call(run.saver.set_planner(True))
        assert run.awake() == ["a"]


@pytest.mark.parametrize(
    ("scenario", "stations", "reason"),
    [
        (row((60, 60, 10)), "a", "more load than its stations may take"),
        (row(c={"must_stay_on": True}), "a", "'c' must stay on"),
        (row(interference_m=150), "ab", "cannot all be given a channel"),
        (row(c={"channels": []}), "ac", "'c' may use none"),
    ],
)
def test_a_choice_that_breaks_a_rule_is_refused_and_changes_nothing(scenario, stations, reason):
    with Virtual(scenario) as run:
        with pytest.raises(RefusedError, match=reason):
            choose(run, stations)
        status = run.now.status
        assert (status.plan_id, status.planner_on, status.last_error) == (1, True, None)


def test_a_woken_station_is_given_a_free_channel():
    with Virtual(row(channels=2, interference_m=150)) as run:
        channels = choose(run, "abc").awake()
        assert channels["a"] == channels["c"] != channels["b"]


def test_with_the_planner_off_nothing_wakes_for_load_but_pins_and_failures_count():
    network = MeasuredNetwork(row())
    with Virtual(row(), network, planner=False) as run:
        assert run.awake() == ["a", "b", "c"]
        choose(run, "a")
        network.demand["b", "red"] = 250
        run.wait(60)
        assert run.awake() == ["a"] and run.now.status.unserved_mbps == pytest.approx(174)
        assert choose(run, "ab").status == "overloaded"
        run.change("with_station", run.base, "c", StationOverride(must_stay_on=True))
        network.fail("a")
        run.wait(10)
        assert run.awake() == ["b", "c"] and run.now.status.last_error is None
        with pytest.raises(RefusedError, match="'a' cannot wake"):
            choose(run, "abc")


def test_on_the_radio_model_the_limits_decide_and_an_overload_is_shown_not_mended():
    network = MeasuredNetwork(CITY)
    lowest = [item.id for item in CITY.stations if item.must_stay_on]
    most = [item.id for item in CITY.stations if item.carrier != "2600"]
    with Virtual(CITY, network, planner=False) as run:
        assert run.now.status.power_w == pytest.approx(run.now.status.baseline_w)
        assert verify_plan(run.now.scenario, choose(run, most)) == []
        assert run.now.status.power_w < run.now.status.baseline_w
        network.demand = {block: 12 * mbps for block, mbps in network.demand.items()}
        run.wait(30)
        assert run.awake() == most and run.now.plan.status == "overloaded" and run.now.status.last_error is None
        with pytest.raises(RefusedError, match="load"):
            choose(run, lowest)
