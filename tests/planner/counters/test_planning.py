import itertools

import numpy as np
import pytest

from planner import SolveOptions, reallocate, solve, verify_plan
from planner.counters.verifier import CountersVerifier
from planner.errors import InputError, VerificationError
from planner.formats.packed_plan import PackedPlan
from planner.models import model_of
from tests.planner.counters.cases import cell, random_scenario, scenario


def test_a_sleeping_cells_traffic_is_shared_by_capacity():
    network = scenario(cell("A1-800", 10, 50), cell("A1-1800", 20, 150), cell("A1-2100", 20))
    plan = reallocate(network, {"A1-800": "800", "A1-1800": "1800"})
    assert {item.station: item.mbps for item in plan.allocations if item.cell == "A1-2100"} == {
        "A1-800": 5,
        "A1-1800": 15,
    }
    assert plan.power_w == pytest.approx(2 * 200 + 50 + 100 * (15 / 50 + 35 / 150))


def test_handover_counts_take_traffic_out_of_the_sector():
    moving = cell("A1-1800", 20, handovers={"A1-800": 30, "B1-800": 10})
    plan = solve(scenario(cell("A1-800", 10), moving, cell("B1-800", 10)))
    assert {item.station: item.mbps for item in plan.allocations if item.cell == "A1-1800"} == {
        "A1-800": 15,
        "B1-800": 5,
    }


@pytest.mark.parametrize(
    ("rule", "awake"),
    [
        ({}, 1),
        ({"max_load": 0.59}, 2),
        ({"min_speed_mbps": 45.9}, 1),
        ({"min_speed_mbps": 46.1}, 2),
        ({"max_speed_loss": 0.3}, 2),
    ],
)
def test_a_cell_sleeps_only_if_the_limits_hold(rule, awake):
    """Alone, the covering cell has a load of 0.6, and gives 100 * (1 - 0.9 * 0.6) = 46 Mbit/s in place of 73."""
    assert len(solve(scenario(cell("A1-800", 30), cell("A1-1800", 30), **rule)).awake()) == awake


def test_a_cell_is_never_told_that_it_cannot_carry_its_own_traffic():
    plan = solve(scenario(cell("A1-800", 140), cell("A1-1800", 130)))
    assert plan.status == "feasible" and not plan.unserved and len(plan.awake()) == 2


def test_nothing_sleeps_in_a_sector_whose_coverage_layer_is_out():
    network = scenario(cell("A1-800", 1), cell("A1-1800", 1), cell("A1-2100", 1))
    assert list(solve(network, SolveOptions(keep_asleep=frozenset({"A1-800"}))).awake()) == ["A1-1800", "A1-2100"]


def test_a_cell_without_curves_stays_on_and_takes_no_traffic():
    plan = solve(scenario(cell("A1-800", 5), cell("A1-1800", 5) | {"curves": None}, cell("A1-2100", 5)))
    assert list(plan.awake()) == ["A1-800", "A1-1800"]
    assert [item.station for item in plan.allocations if item.cell == "A1-2100"] == ["A1-800"]


def holding_plans(network):
    """By the verifier alone."""
    model = model_of(network)
    for awake in itertools.product(*([True] if on else [True, False] for on in model.must_stay_on)):
        plan = model.plan_of(model.state_with(np.array(awake), None))
        holds = not verify_plan(network, plan)
        assert CountersVerifier(network).holds(np.array(awake), model.demand_mbps()[:, 0], 0.8) == holds
        if holds:
            yield plan


@pytest.mark.parametrize("seed", range(5))
def test_the_plan_is_the_best_of_all_that_the_verifier_accepts(seed):
    network = random_scenario(seed)
    assert solve(network).power_w == pytest.approx(min(plan.power_w for plan in holding_plans(network)))


@pytest.mark.parametrize("seed", range(20))
def test_plans_with_handovers_hold_and_the_verifier_finds_the_same_speed(seed):
    network = random_scenario(seed, with_handovers=True)
    model, plan = model_of(network), solve(network)
    quality = model.score(model.state_of(plan.awake()), model.demand_mbps()).figures.quality
    assert model.audit(PackedPlan.of(model.scenario, plan), model.demand_mbps()).mean_mbps == pytest.approx(
        quality.mean_mbps
    )


def test_the_verifier_names_false_watts_and_a_broken_rule():
    cells = cell("A1-800", 30), cell("A1-1800", 30)
    plan = solve(scenario(*cells))
    assert verify_plan(scenario(*cells), plan.model_copy(update={"power_w": 1.0})) == [
        "the plan states 1.0 W, but draws 310.0 W"
    ]
    with pytest.raises(VerificationError, match=r"sector 'A/1' get 46\.00 Mbit/s, below the limit of 50\.00"):
        reallocate(scenario(*cells, min_speed_mbps=50.0), plan.awake())


def test_the_verifier_refuses_traffic_where_the_model_does_not_send_it():
    network = scenario(cell("A1-800", 10), cell("A1-1800", 10), cell("B1-800", 10))
    plan = solve(network)
    moved = [
        item.model_copy(update={"station": "B1-800"}) if item.cell == "A1-1800" else item for item in plan.allocations
    ]
    faults = verify_plan(network, plan.model_copy(update={"allocations": tuple(moved)}))
    assert faults[0] == "'B1-800' does not take the traffic of 'A1-1800'" and len(faults) == 3


def test_a_handover_to_an_unknown_cell_is_refused():
    with pytest.raises((InputError, ValueError), match="'Z' is not another station"):
        scenario(cell("A1-800", 1, handovers={"Z": 1.0}))
