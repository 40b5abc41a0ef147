import numpy as np
import pytest

from controller_apps.control.decision import as_found
from controller_apps.control.installer import state_of
from controller_apps.intent.constraints import demand_of
from controller_apps.network.sector_assignment import SectorAssigner
from controller_apps.telemetry.coverage import coverage_map
from planner.models import model_of
from tests.controller_apps.networks import constraints_of
from topologies.generators import city_scenario

OPEN_AIR = city_scenario(21, 2, seed=1, load=0.3)
BEHIND_WALLS = OPEN_AIR.model_copy(update={"radio": OPEN_AIR.radio.model_copy(update={"extra_loss_db": 38.0})})


def assigned(scenario, awake, failed=()):
    plan = as_found(scenario, {item.id: item.carrier for item in scenario.stations if item.id in awake})
    return plan, SectorAssigner(scenario).assign(state_of(plan), constraints_of(scenario, failed=failed))


def test_a_sleeping_cells_addresses_follow_the_models_shares_and_capacity_follows_its_load():
    awake = {item.id for item in OPEN_AIR.stations if item.carrier in ("800", "2100")}
    (_, assignment), model = assigned(OPEN_AIR, awake), model_of(OPEN_AIR).radio
    ids, mask = model.station_ids, np.isin(model.station_ids, list(awake))
    counts = [[dict(assignment.runs[cell, "mvno-a"]).get(station, 0) for station in ids] for cell in ids]
    assert np.array(counts) == pytest.approx(64 * model.shares(mask).toarray(), abs=1)
    state = model.evaluate(mask)
    capacity = np.array([assignment.capacity_mbps[name] for name in ids if name in awake])
    assert state.carried_mbps[mask] / capacity == pytest.approx(state.load[mask], rel=0.01)


def test_the_ues_that_a_failed_sector_leaves_without_coverage_are_dropped_and_on_the_map():
    failed = {item.id for item in BEHIND_WALLS.stations if item.id.startswith("s1a")}
    awake = {item.id for item in BEHIND_WALLS.stations} - failed
    plan, assignment = assigned(BEHIND_WALLS, awake, failed)
    demand, model = demand_of(BEHIND_WALLS), model_of(BEHIND_WALLS).radio
    dropped = sum(demand.values()) - sum(assignment.offered_mbps(demand).values())
    assert dropped == pytest.approx(sum(item.mbps for item in plan.unserved), rel=0.05) and dropped > 1
    rates = [
        mbps
        for line in coverage_map(model, np.isin(model.station_ids, list(awake))).mbps
        for mbps in line
        if mbps is not None
    ]
    assert rates.count(0) / len(rates) == pytest.approx(
        model.evaluate(np.isin(model.station_ids, list(awake))).coverage_lost
    )
