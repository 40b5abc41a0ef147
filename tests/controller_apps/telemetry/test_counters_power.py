"""The controller on a scenario that is made from counters alone."""

import pytest

from benchmarks.virtual import Virtual
from controller_apps.errors import RefusedError
from controller_apps.telemetry.metrics import render_metrics
from planner import verify_plan
from tests.planner.counters.cases import cell, scenario

SECTOR = scenario(cell("A1-800", 10, curves={"base_load": 0.1}), cell("A1-1800", 10), max_speed_loss=0.9)


def test_a_cell_sleeps_until_the_load_needs_it_and_the_watts_are_the_plans():
    with Virtual(SECTOR) as run:
        status = run.now.status
        # The awake cell has a load of 0.1 + 0.9 x 0.2, at 200 W and 100 W a load. The other sleeps at 50 W.
        assert (status.model, status.power_w, status.baseline_w) == ("counters", pytest.approx(278), pytest.approx(429))
        assert status.power_w == pytest.approx(run.now.plan.power_w) and status.dropped_mbps == 0
        assert status.radio.speed_mbps < status.radio.baseline_speed_mbps
        assert run.now.stations[0].capacity_mbps == 100 and run.now.radio.coverage is None
        assert b"greenran_power_watts 278" in render_metrics(run.now)
        run.push({"A1-1800": {"all": 75}})
        run.wait(10)
        assert run.awake() == ["A1-800", "A1-1800"] and verify_plan(run.now.scenario, run.now.plan) == []
        assert (run.now.explain("A1-1800").limit, run.now.explain("A1-1800").neighbor) == ("load", "A1-800")
        with pytest.raises(RefusedError, match="the load of 'A1-800'"):
            run.call(run.saver.set_awake(["A1-800"]))
