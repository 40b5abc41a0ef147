import math
from dataclasses import replace

import numpy as np
import pytest

from planner import Scenario, SolveOptions, solve
from planner.budget import Budget
from planner.radio.auto import search
from planner.radio.auto.shifted import planning_limits
from planner.radio.auto.sweeper import Sweeper
from planner.radio.explanation import Explainer
from planner.radio.kernels.search_records import Acceptance
from planner.radio.model import RadioModel
from planner.radio.planning import awake_in
from planner.radio.registry import RADIO_ALGORITHMS
from planner.radio.repair import repair
from planner.radio.speed_change import SpeedChange
from planner.radio.task import ServiceLimits, Task
from planner.radio.verifier import Verifier
from tests.planner.radio.cases import CARRIERS, network, optimum_w, station, varied_city
from topologies.generators import city_scenario

QUICK = SolveOptions(effort=20)
STRONG = {"extra_loss_db": -40, "area_m": 100}  # every link runs at 6.6 bit/s/Hz: 59.4 Mbit/s on "low", twice on "high"


def mast(low=(), high=(), radio=(), **more):
    stations = station("a", mbps=5.94, site="s", **dict(low)), station("b", "high", mbps=11.88, site="s", **dict(high))
    return network(*stations, radio=STRONG | dict(radio), **more)


def town(stations=45, seed=0, load=0.5, **radio):
    city = city_scenario(stations, seed=seed, load=load).to_data()
    return Scenario.model_validate(city | {"radio": {"grid_m": 90, **radio}})


def both(scenario, *awake):
    awake = np.array(awake, bool)
    return RadioModel.from_scenario(scenario).evaluate(awake), Verifier(scenario).score(awake)


@pytest.mark.parametrize(
    ("aggregation", "awake", "mbps"),
    [
        (1, (1, 1), 3 / (1 / (0.9 * 59.4) + 2 / (0.9 * 118.8))),
        (2, (1, 1), 0.9 * (59.4 + 118.8)),
        (2, (1, 0), 0.7 * 59.4),
        (1, (0, 0), 0.5),
    ],
)
def test_a_sectors_speed_is_its_volume_over_its_sending_time(aggregation, awake, mbps):
    for figures in both(mast(radio={"aggregation": aggregation}), *awake):
        assert [figures.speed_mbps, *figures.sector_mbps] == pytest.approx([mbps, mbps], rel=1e-4)


def test_handsets_that_cannot_use_a_carrier_neither_move_to_it_nor_aggregate_it():
    scenario = mast(radio={"aggregation": 2}, channels=[CARRIERS[0], CARRIERS[1] | {"handset_share": 0.4}])
    for figures in both(scenario, 0, 1):
        assert figures.carried_mbps[1] == pytest.approx(11.88 + 0.4 * 5.94, rel=1e-4) and figures.coverage_lost == 1
    for figures in both(scenario, 1, 0):
        assert figures.unserved == pytest.approx(0, abs=1e-6)
    for figures in both(scenario, 1, 1):
        assert figures.speed_mbps == pytest.approx(0.9 * 3 / (1 / (59.4 + 0.4 * 118.8) + 2 / 178.2), rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_model_and_the_verifier_agree_on_speeds_and_on_what_is_broken(seed):
    scenario = varied_city(seed)
    model, verifier = RadioModel.from_scenario(scenario), Verifier(scenario)
    awake = np.random.default_rng(seed).random(model.network.size) < 0.6
    state = model.evaluate(awake)
    assert state.sector_mbps == pytest.approx(verifier.score(awake).sector_mbps, rel=0.01)
    ours = {(fault.limit, fault.subject) for fault in ServiceLimits.of(model, Task.on(model.network)).faults(state)}
    theirs = {(fault.limit, fault.subject) for fault in verifier.broken_limits(awake, model.everyone)}
    assert ours - {("stranded traffic", "")} == theirs and len({limit for limit, _ in theirs}) >= 3


@pytest.mark.parametrize(
    ("rule", "least_mbps"),
    [({"min_speed_mbps": 50}, 50), ({"min_speed_mbps": 500}, 0.95 * 80.19), ({"max_speed_loss": 0.2}, 0.8 * 80.19)],
)
def test_a_sector_that_is_too_slow_is_a_fault_with_its_name_and_figures(rule, least_mbps):
    scenario = mast(radio=rule)
    model, awake = RadioModel.from_scenario(scenario), np.array([True, False])
    limits = ServiceLimits.of(model, Task.on(model.network))
    for (fault,) in limits.faults(model.evaluate(awake)), Verifier(scenario).broken_limits(awake, model.everyone):
        assert (fault.limit, fault.subject) == ("speed", "s") and "41.6 Mbit/s" in fault.sentence
        assert (fault.value, fault.bound) == pytest.approx((41.58, least_mbps), rel=1e-4)


@pytest.mark.parametrize("algorithm", RADIO_ALGORITHMS)
def test_the_rule_on_speed_binds_every_algorithm(algorithm):
    losses = []
    for most in (1, 0.35):
        scenario = town(aggregation=2, max_speed_loss=most)
        model = RadioModel.from_scenario(scenario)
        state = model.evaluate(awake_in(solve(scenario, replace(QUICK, algorithm=algorithm)), model.station_ids))
        losses.append(
            SpeedChange.between(model.evaluate(model.everyone), state, model.network.sectors.names).worst_loss
        )
    assert 0.1 < losses[1] <= 0.35 < losses[0]


@pytest.mark.parametrize("rule", [{"max_speed_loss": 0.25}, {"aggregation": 3, "min_speed_mbps": 70}])
def test_auto_finds_the_optimum_of_a_tiny_network_under_a_rule(rule):
    model = RadioModel.from_scenario(town(12, **rule))
    task = Task.on(model.network)
    found = search(model, task, Budget(math.inf, 200))
    assert model.evaluate(found).power_w == pytest.approx(optimum_w(model, task, planning_limits(model, task)))


def test_a_rule_that_allows_no_loss_gets_a_plan():
    plan = solve(town(max_speed_loss=0, aggregation=3), QUICK)
    assert plan.power_w == pytest.approx(plan.baseline_w)


@pytest.mark.parametrize("aggregation", [1, 3])
def test_the_sending_times_that_the_kernel_keeps_follow_the_model(aggregation):
    model = RadioModel.from_scenario(town(load=0.3, aggregation=aggregation, max_speed_loss=0.9))
    task = Task.on(model.network)
    sweeper = Sweeper(model, task, ServiceLimits.of(model, task), model.everyone, seed=0)
    sweeper.stations["awake_w"] = 100
    before = sweeper.refresh(200)
    one_station = np.arange(model.network.size) == 1
    sweeper.sweep(before, np.zeros(model.network.size), Acceptance(one_station, 0.0, 0.0))
    kept_s, after = sweeper.sectors["time_s"].copy(), sweeper.refresh(200)
    assert after.sector_mbps[0] < 0.95 * before.sector_mbps[0]
    volume_mbps = np.bincount(model.network.sectors.of_station, task.demand_mbps)
    assert volume_mbps / kept_s == pytest.approx(after.sector_mbps, rel=0.03)


@pytest.mark.parametrize("algorithm", RADIO_ALGORITHMS)
def test_an_anchor_stays_awake_for_a_station_that_must(algorithm):
    options = replace(QUICK, algorithm=algorithm)
    stations = station("a", "high", anchors=["b"], must_stay_on=True), station("b")
    assert list(solve(network(*stations), options).awake()) == ["a", "b"]
    assert list(solve(network(*stations), replace(options, keep_asleep=frozenset("b"))).awake()) == ["a"]


def test_stations_that_share_spectrum_sleep_together():
    channels = [*CARRIERS, CARRIERS[1] | {"id": "5g"}]
    stations = station("a", must_stay_on=True), station("b", "high"), station("c", "5g", shares_spectrum_with="b")
    for algorithm in ("auto", "greedy"):
        assert list(solve(network(*stations, channels=channels), replace(QUICK, algorithm=algorithm)).awake()) == ["a"]


def test_a_station_stays_asleep_while_its_anchor_must_and_repair_wakes_an_anchor():
    channels = [*CARRIERS, CARRIERS[1] | {"id": "5g"}]
    stations = station("a"), station("b", "high"), station("c", "5g", anchors=["b"], idle_w=0)
    model = RadioModel.from_scenario(network(*stations, channels=channels))
    task = Task.on(model.network)
    held = replace(task, keep_asleep=np.array([False, True, False]))
    assert search(model, held, Budget(math.inf, 20)).tolist() == [True, False, False]
    assert repair(model, task, ServiceLimits.of(model, task), np.array([True, False, True])).all()


def test_why_names_the_limit_as_data_and_in_words():
    model = RadioModel.from_scenario(mast(high={"anchors": ["a"]}, radio={"max_speed_loss": 0.2}))
    explainer = Explainer(model, Task.on(model.network), model.everyone)
    assert "'b' would have no anchor awake: it needs 'a'" in explainer.explain(0)
    found = explainer.why(1)
    assert (found.reason, [fault.limit for fault in found.faults]) == ("limit", ["speed"])
    assert "sector 's' would get a mean speed of 41.6 Mbit/s, under their limit of 64.2" in found.sentence


def test_sectors_that_are_under_the_floor_with_all_awake_are_named_and_hardly_slowed():
    plan = solve(mast(radio={"min_speed_mbps": 500}), QUICK)
    assert "already under 500 Mbit/s in 1 sector(s), and down to 80.2: 's'" in plan.notes[0]
    assert plan.service.worst_sector_mbps >= 0.95 * 80.19


def test_a_part_of_a_network_has_the_points_of_the_whole():
    whole = RadioModel.from_scenario(town())
    part = RadioModel(whole.network.part(np.arange(12, 24)))
    assert {*map(tuple, part.signals.points_m.round(3))} < {*map(tuple, whole.signals.points_m.round(3))}
