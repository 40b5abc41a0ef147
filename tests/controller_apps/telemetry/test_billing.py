import numpy as np
import pytest

from benchmarks.virtual import MONDAY, Virtual
from controller_apps.control.installer import state_of
from controller_apps.intent.constraints import demand_of
from controller_apps.network.sector_assignment import SectorAssigner
from controller_apps.telemetry.replay import Replay
from planner.models import model_of
from planner.radio.plans import make_plan
from tests.controller_apps.networks import constraints_of, row
from topologies.generators import city_scenario


def test_the_watts_of_sleeping_stations_are_billed_by_traffic():
    # Station a draws 1000 + 2 x 30 W and two sleep at 50 W. Red has 60 % of the traffic.
    with Virtual(row()) as run:
        assert {view.id: view.power_w for view in run.now.slices} == pytest.approx({"red": 696, "blue": 464})
        assert run.now.unattributed_w == 0


def test_a_replay_counts_energy_in_its_own_time():
    scenario = row()
    load_mbps = np.full((24, 3, 2), 5.0)
    with Virtual(scenario, replay=Replay(scenario, load_mbps, MONDAY + 3600 * np.arange(24), 3600, 360)) as run:
        run.wait(240)
        assert run.now.status.energy_kwh == pytest.approx(24 * 1.16, rel=0.01)
        assert sum(run.now.totals.slice_energy_j.values()) == pytest.approx(run.now.totals.energy_j)


def test_on_the_radio_model_a_flood_takes_nothing_from_a_modest_equal():
    city = city_scenario(21, 2, seed=1, load=0.4)
    stations = [
        item.model_copy(update={"demand_mbps": item.demand_mbps | {"mvno-a": 30 * item.demand_mbps["mvno-a"]}})
        for item in city.stations
    ]
    flooded = city.model_copy(update={"stations": tuple(stations)})
    plan = make_plan(flooded, model_of(flooded).radio, np.ones(len(stations), bool), "all")
    assignment = SectorAssigner(flooded).assign(state_of(plan), constraints_of(flooded))
    offered = assignment.offered_mbps(demand_of(flooded))
    passed = {"mvno-a": 0, "mvno-b": 0}
    asked = dict(passed)
    for share, mbps in offered.items():
        asked[share[1]] += mbps
        passed[share[1]] += min(mbps, assignment.limit_mbps[share])
    assert passed["mvno-a"] < 0.7 * asked["mvno-a"]
    assert passed["mvno-b"] == pytest.approx(asked["mvno-b"], rel=0.02)
