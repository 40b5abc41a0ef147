import math
from dataclasses import replace

import numpy as np
import pytest

from planner import InputError, Scenario, SolveOptions, VerificationError, reallocate, solve, verify_plan
from planner.budget import Budget
from planner.radio import planning
from planner.radio.auto import search, shifted_models, tiles
from planner.radio.auto.shifted import planning_limits
from planner.radio.bound import lower_bound_w
from planner.radio.model import RadioModel
from planner.radio.planning import awake_in
from planner.radio.registry import RADIO_ALGORITHMS
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.transition import awake_between
from tests.planner.radio.cases import network, optimum_w, station, varied_city
from topologies.generators import city_scenario, thesis_scenario

QUICK = SolveOptions(effort=30)


def coarse_city(stations, seed=0, **more):
    city = city_scenario(stations, seed=seed, speed_rule=False, **more).to_data()
    return Scenario.model_validate(city | {"radio": city["radio"] | {"grid_m": 90}})


@pytest.fixture(scope="module")
def town():
    scenario = coarse_city(80)
    return scenario, solve(scenario, QUICK)


@pytest.mark.parametrize("seed", range(4))
def test_auto_finds_the_optimum_of_tiny_networks_and_no_method_passes_it(seed):
    scenario = coarse_city(9 + 3 * (seed % 2), seed, open_coverage=seed % 2 == 0, load=0.6 + 0.3 * seed)
    model = RadioModel.from_scenario(scenario)
    task = Task.on(model.network)
    found = search(model, task, Budget(math.inf, 200), seed)
    assert model.evaluate(found).power_w == pytest.approx(optimum_w(model, task, planning_limits(model, task)))
    best_w = optimum_w(model, task, ServiceLimits.of(model, task))
    for name in RADIO_ALGORITHMS:
        plan = solve(scenario, replace(QUICK, algorithm=name))
        assert (plan.lower_bound_w or 0) - 0.01 <= best_w <= plan.power_w + 0.01 <= plan.baseline_w + 0.02


def test_auto_saves_more_than_greedy_which_saves_more_than_the_sector_rule(town):
    scenario, plan = town
    greedy, rule = (solve(scenario, replace(QUICK, algorithm=name)) for name in ("greedy", "sector-rule"))
    assert plan.power_w < greedy.power_w < rule.power_w < plan.baseline_w
    assert all(plan.stations[item.id].on for item in scenario.stations if item.must_stay_on)


def test_a_seed_and_an_effort_give_the_same_plan_on_any_number_of_threads(town):
    scenario, plan = town
    assert solve(scenario, replace(QUICK, workers=2)).stations == plan.stations


def test_the_plan_holds_on_shifted_grids():
    scenario = coarse_city(60, open_coverage=True)
    model = RadioModel.from_scenario(scenario)
    awake = awake_in(solve(scenario, QUICK), model.station_ids)
    assert awake.sum() < 45
    for other in shifted_models(model.network):
        assert ServiceLimits.of(other, Task.on(model.network)).hold(other.evaluate(awake))


@pytest.mark.parametrize("seed", range(3))
def test_every_key_of_the_format_can_be_planned(seed):
    plan = solve(varied_city(seed), QUICK)
    assert plan.power_w < plan.baseline_w


def test_stations_that_share_a_unit_sleep_together_where_neither_would_alone():
    pair = [
        station(name, "high", azimuth=turn, idle_w=10, sleep_w=10, load_w=0) for name, turn in (("b", 0), ("c", 180))
    ]
    unit = {"id": "radio", "idle_w": 120, "sleep_w": 40, "stations": ["b", "c"]}
    scenario = network(station("a", must_stay_on=True), *pair, units=[unit])
    assert len(solve(scenario, replace(QUICK, algorithm="greedy")).awake()) == 3
    assert list(solve(scenario, QUICK).awake()) == ["a"]


def test_a_previous_plan_changes_only_where_that_pays(town):
    scenario, plan = town
    everyone = reallocate(scenario, {item.id: item.carrier for item in scenario.stations})
    assert solve(scenario, replace(QUICK, previous=everyone, sleep_price_w=1e4)).stations == everyone.stations
    assert (
        solve(scenario, replace(QUICK, previous=plan, seed=5, wake_price_w=1e4, sleep_price_w=1e4)).awake()
        == plan.awake()
    )


def test_a_station_out_of_service_is_planned_around(town):
    scenario, plan = town
    lost = next(item.id for item in scenario.stations if item.must_stay_on)
    after = solve(scenario, replace(QUICK, previous=plan, keep_asleep=frozenset([lost])))
    assert not after.stations[lost].on and after.out_of_service == (lost,) and verify_plan(scenario, after) == []
    assert after.baseline_w < plan.baseline_w - 100  # an outage is no saving


def test_an_overloaded_network_gets_a_plan_that_makes_nothing_worse_and_names_the_cells():
    scenario = coarse_city(60, load=3.5)
    plan, model = solve(scenario, QUICK), RadioModel.from_scenario(scenario)
    before, after = model.evaluate(model.everyone), model.evaluate(awake_in(plan, model.station_ids))
    assert before.load.max() > 1 and plan.status == "overloaded"
    assert (after.load <= np.maximum(before.load + 0.01, 0.8)).all() and plan.power_w <= plan.baseline_w
    assert model.station_ids[before.load.argmax()] in plan.notes[0]


def test_in_overload_guarantees_come_first_and_then_priorities():
    slices = [{"id": "red", "guaranteed_mbps": 10}, {"id": "blue", "priority": 1}]
    plan = solve(network(station("a", demand_mbps={"red": 50, "blue": 100}), slices=slices), QUICK)
    carried = {item.slice: item.mbps for item in plan.allocations}
    assert carried["red"] == pytest.approx(10) and 30 < carried["blue"] < 50


def test_a_network_with_no_demand_or_no_coverage_is_planned():
    assert len(solve(network(station("a", mbps=0), station("b", mbps=0, x_m=20)), QUICK).awake()) == 1
    deaf = network(station("a", mbps=0), radio={"extra_loss_db": 100})
    assert [len(solve(deaf, replace(QUICK, algorithm=name)).awake()) for name in ("auto", "reweighted-l1")] == [0, 1]


def test_a_search_that_the_time_limit_cuts_short_says_so_and_still_holds(town):
    for name in RADIO_ALGORITHMS:
        assert "ended the search early" in solve(town[0], SolveOptions(algorithm=name, time_limit_s=1e-6)).notes[-2]
    assert "--time-limit" not in "".join(town[1].notes)


def test_tiles_save_nearly_what_the_uncut_network_does_and_hold_on_shifted_grids(monkeypatch):
    scenario, options = coarse_city(400), SolveOptions(effort=12, workers=2)
    whole = solve(scenario, options)
    monkeypatch.setattr(tiles, "_LARGEST_UNCUT", 100)
    monkeypatch.setattr(tiles, "_LARGEST_TILE", 100)
    parts = tiles.tiles_of(RadioModel.from_scenario(scenario).network)
    assert len(parts) == 4 and sorted(np.concatenate([core for core, _ in parts])) == list(range(400))
    tiled = solve(scenario, options)
    assert whole.baseline_w - tiled.power_w > 0.93 * (whole.baseline_w - whole.power_w)
    cells = RadioModel.from_scenario(scenario).network
    for other in shifted_models(cells):
        assert ServiceLimits.of(other, Task.on(cells)).hold(other.evaluate(awake_in(tiled, cells.station_ids)))


def test_repair_wakes_until_the_limits_hold_and_the_way_between_two_plans_holds():
    model = RadioModel.from_scenario(coarse_city(60, open_coverage=True, load=1.3))
    task, rng = Task.on(model.network), np.random.default_rng(0)
    limits = ServiceLimits.of(model, task)
    states = [repair(model, task, limits, rng.random(60) < share) for share in (0, 0.2, 0.4)]
    assert all(limits.hold(model.evaluate(awake)) and not awake.all() for awake in states)
    between = awake_between(model, task, *states[:2])
    assert (between >= (states[0] | states[1])).all() and limits.hold(model.evaluate(between))


def test_a_result_that_the_verifier_refuses_is_never_returned(town, monkeypatch):
    scenario = town[0]
    monkeypatch.setattr(planning, "find_radio_algorithm", lambda _: lambda model, *_: Found(model.must_stay_on.copy()))
    assert verify_plan(scenario, solve(scenario, QUICK)) == []
    with pytest.raises(VerificationError, match="has a load of"):
        reallocate(scenario, {item.id: item.carrier for item in scenario.stations if item.must_stay_on})


def test_an_algorithm_of_the_other_model_is_refused_in_words(town):
    with pytest.raises(InputError, match=r"'joint' plans on the dissertation's range model.*choose from auto, greedy"):
        solve(town[0], SolveOptions(algorithm="joint"))
    with pytest.raises(InputError, match=r"'greedy' needs a radio scenario"):
        solve(thesis_scenario(stations=5, seed=1), SolveOptions(algorithm="greedy"))


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_below_the_optimum_whatever_plan_guides_it(seed):
    model = RadioModel.from_scenario(varied_city(seed, stations=9))
    task, all_awake_w = Task.on(model.network), model.evaluate(model.everyone).power_w
    best_w = optimum_w(model, task, ServiceLimits.of(model, task))
    bound_w = lower_bound_w(model, task, all_awake_w, Budget(math.inf, 300))
    assert model.evaluate(~model.everyone).power_w < bound_w <= best_w
