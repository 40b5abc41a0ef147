from pathlib import Path

import pytest

from benchmarks.o1.simulation import Simulation, steady_load
from planner import read_scenario
from topologies.o1_simulator.air import Load


@pytest.mark.integration
def test_the_loop_sleeps_cells_of_a_counters_scenario_and_wakes_them_as_load_rises(tmp_path):
    scenario = read_scenario(Path(__file__).parents[2] / "fixtures/scenario-v3.json")
    busy = steady_load(scenario)
    load = Load(busy.mbps * [[0.15], [0.15], [0.15], [0.15], [0.5], [1], [1], [1], [0.15]], busy.start_s, 3600.0)
    with Simulation(scenario, load, tmp_path, poll_s=450.0) as run:
        run.periods(12)
        at_night = set(run.off())
        run.periods(16)
        assert len(at_night) >= 9 and at_night.isdisjoint(one.id for one in scenario.stations if one.must_stay_on)
        assert len(run.off()) < len(at_night)
