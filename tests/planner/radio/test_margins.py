import json

import numpy as np
import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner import Scenario, SolveOptions, solve
from planner.calibration.radio import changed
from planner.models import model_of
from planner.radio.caveats import saving_caveats
from planner.radio.margins import faded_model, margins_of, with_margins
from planner.radio.model import RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import ServiceLimits, Task
from planner.radio.verifier import Verifier
from tests.planner.radio.cases import data, network, station
from topologies.generators import city_scenario


def city(load=1.0, open_coverage=False, **radio):
    scenario = city_scenario(48, load=load, open_coverage=open_coverage, speed_rule=False)
    return changed(scenario, [], {"grid_m": 70} | radio)


def planned_and_faded(scenario, fading_db):
    """The plan, and its state under ten draws of 13 dB."""
    plan = solve(changed(scenario, [], {"fading_db": fading_db}), SolveOptions(effort=20))
    model = RadioModel.from_scenario(scenario)
    return plan, [faded_model(model, 13, seed).evaluate(awake_in(plan, model.station_ids)) for seed in range(10)]


def test_a_scenario_that_states_no_error_gets_no_margins():
    model = RadioModel.from_scenario(city())
    task = Task.on(model.network)
    assert with_margins(model, task) is task


def test_margins_keep_the_coverage_that_fading_would_take_and_say_what_they_cost():
    scenario = city(load=0.25, open_coverage=True, max_coverage_loss=0.005)
    (bold, bold_states), (careful, states) = (planned_and_faded(scenario, db) for db in (0, 13))
    assert min(state.coverage_lost for state in bold_states) > 0.01
    assert sum(state.coverage_lost <= 0.005 for state in states) >= 9
    cost = float(careful.notes[-1].split("costs about ")[1].split()[0])
    assert cost == pytest.approx(100 * (careful.power_w - bold.power_w) / bold.baseline_w, abs=3)


def test_the_margins_grow_with_the_error_and_the_confidence():
    settings = [{"fading_db": 4}, {"fading_db": 13}, {"fading_db": 13, "confidence": 0.999, "speed_confidence": 0.9}]
    small, usual, wide = (margins_of(RadioModel.from_scenario(city(**radio))) for radio in settings)
    assert 1 < small.load_factor[0] < usual.load_factor[0] < wide.load_factor[0]
    assert usual.speed_loss_factor[0] < wide.speed_loss_factor[0]


@pytest.mark.parametrize(("loads_measured", "most"), [(False, [0.412, 0.606]), (True, [0.5, 0.65])])
def test_only_the_added_load_is_in_doubt_once_loads_are_measured(loads_measured, most):
    model = RadioModel.from_scenario(
        network(station("a"), station("b", "high"), radio={"loads_measured": loads_measured})
    )
    demand_mbps = np.array([0.2, 0.5]) / model.evaluate(model.everyone).load
    limit = ServiceLimits.of(model, Task.on(model.network, demand_mbps)).load
    assert limit.at(0.8, factor=2).most == pytest.approx(most, abs=1e-3)


def test_a_draw_keeps_measured_loads():
    model = RadioModel.from_scenario(city(loads_measured=True))
    faded = faded_model(model, 13, seed=0)
    assert faded.evaluate(faded.everyone).load == pytest.approx(model.evaluate(model.everyone).load, rel=0.02)


def test_check_says_so_when_its_draws_fail(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "city.json").write_text(json.dumps(city(load=0.25, open_coverage=True).to_data()))
    planned, checked = (
        CliRunner().invoke(app, line.split(), catch_exceptions=False)
        for line in ("plan city.json --effort 10 -o plan.json", "check city.json plan.json")
    )
    assert all("sectors may sleep altogether" in result.output for result in (planned, checked))
    last = checked.stdout.splitlines()[-1]
    assert "but not in 3 of 3 draws of 13 dB fading" in last and "coverage (up to" in last
    assert "may sleep altogether" in model_of(city(open_coverage=True)).caveat()
    assert saving_caveats(city()) == []


def far_sites(**radio):
    stations = [
        station(f"{site}-{carrier}", carrier, x_m=30_000 * site, must_stay_on=site == 0, model="rma")
        for site in range(2)
        for carrier in ("low", "high")
    ]
    return Scenario.model_validate(data(*stations) | {"radio": radio})


def test_the_grid_reaches_as_far_as_sparse_sites_cover_unless_its_reach_is_stated():
    lower_asleep = np.array([True, True, False, True])
    stated, following = far_sites(area_m=450), far_sites()
    assert RadioModel.from_scenario(stated).evaluate(lower_asleep).coverage_lost == 0
    assert "coverage can be lost unseen" in saving_caveats(stated)[-1]
    lost = RadioModel.from_scenario(following).evaluate(lower_asleep).coverage_lost
    assert lost > 0.2
    assert Verifier(following).score(lower_asleep).coverage_lost == pytest.approx(lost)
    assert Scenario.model_validate(following.to_data()) == following


def test_a_town_keeps_its_fine_grid_beside_rural_sites(tmp_path):
    town = [(450 * east, 400 * north) for east in range(3) for north in range(3)]
    rural = [(15_000 * np.cos(turn), 15_000 * np.sin(turn)) for turn in np.arange(6) * np.pi / 3]
    loads = []
    for sites in (town, town + rural):
        rows = [f"S{k},{x:.0f},{y:.0f},{turn},800" for k, (x, y) in enumerate(sites) for turn in (0, 120, 240)]
        (tmp_path / "cells.csv").write_text("\n".join(["site,x_m,y_m,azimuth,mhz", *rows]))
        printed = CliRunner().invoke(app, ["import", str(tmp_path / "cells.csv"), "--radio", "-o", "-"]).stdout
        scenario = Scenario.model_validate_json(printed)
        model = RadioModel.from_scenario(scenario)
        loads.append(model.evaluate(model.everyone).load)
    assert loads[1][:27] == pytest.approx(loads[0], rel=0.02)
    assert np.bincount(model.signals.home)[27:].min() > 10
    assert Verifier(scenario).score(model.everyone).load == pytest.approx(loads[1], abs=0.004)
