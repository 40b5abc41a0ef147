"""The files in fixtures/ stay as they were released. Some more are opened beside the code that reads them."""

import gzip
import json
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from benchmarks.live import Live
from controller_apps.cells.closed_loop.memory import Memory
from controller_apps.cells.journal import Journal
from controller_apps.intent.policies import ENERGY_SAVING, SLICE_SLA
from planner import read_plan, read_scenario, verify_plan
from planner.d2d import D2DResult, read_d2d_case, solve_d2d, verify_d2d
from planner.formats.documents import load_document, read_document
from planner.importers import read_traffic
from planner.radio.model import Network
from planner.relays import RelayPlan, place_relays, read_relay_problem, verify_relay_plan
from planner.scheduling import read_schedule, verify_schedule
from planner.scheduling.timetable import read_timetable
from planner.small_cells import SmallCellPlan, place_small_cells, read_small_cell_problem, verify_small_cell_plan
from planner.trials.design import read_trial

FIXTURES = Path(__file__).parent / "fixtures"
SCENARIO = FIXTURES / "scenario-v1.yaml"
RELEASE_2 = FIXTURES / "0.2.0"


def kept(stored, opened):
    """Whether every value that was stored is in what was opened, which may have more keys."""
    if isinstance(stored, dict):
        return all(value is None or (key in opened and kept(value, opened[key])) for key, value in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(opened) and all(map(kept, stored, opened))
    return stored == opened


def test_a_scenario_of_version_1_opens_whole_and_its_plan_holds():
    scenario, plan = read_scenario(SCENARIO), read_plan(FIXTURES / "plan-v1.json")
    assert scenario.model_dump(mode="json", exclude_unset=True) == load_document(SCENARIO)
    assert verify_plan(scenario, plan) == []
    assert (plan.awake(), plan.power_w) == ({"a": "low"}, 2100 + 75 + 10 * 4 + 2 * 0.5)


def test_a_scenario_of_version_2_opens_whole_and_its_plan_holds():
    scenario, plan = read_scenario(FIXTURES / "scenario-v2.yaml"), read_plan(FIXTURES / "radio-plan-v1.json")
    assert scenario.model_dump(mode="json", exclude_unset=True) == load_document(FIXTURES / "scenario-v2.yaml")
    assert verify_plan(scenario, plan) == []
    assert (plan.awake(), plan.out_of_service) == ({"low": "800"}, ("spare",))


def test_signal_maps_of_version_1_give_the_levels_that_were_stored():
    maps = Network.from_scenario(read_scenario(FIXTURES / "mapped-v1.json")).maps
    points_m = np.array([[0.0, 0], [50, 0], [100, 50], [900, 0]])
    assert np.array_equal(maps.rsrp_dbm(np.array([0]), points_m), [-70, -80.5, -np.inf, np.nan], equal_nan=True)


def test_a_stored_trial_table_opens_whole():
    trial, _ = read_trial(FIXTURES / "trial-v1.csv")
    assert trial.day_start_hour == 12
    assert trial.to_csv() == (FIXTURES / "trial-v1.csv").read_text()


def test_stored_sleep_hours_give_the_same_windows():
    scenario = read_scenario(FIXTURES / "scenario-v3.json")
    timetable = read_timetable(FIXTURES / "sleep-hours-v1.csv", scenario)
    cell = [station.id for station in scenario.stations].index("HARBOUR04")
    monday_at_6, monday_at_7, saturday_at_7 = datetime(2026, 1, 5, 6), datetime(2026, 1, 5, 7), datetime(2026, 1, 10, 7)
    asleep = timetable.asleep_at([monday_at_6, monday_at_7, saturday_at_7], 3600.0)
    assert asleep[:, cell].tolist() == [True, False, True]


def test_placement_and_d2d_inputs_of_version_1_are_still_served():
    assert not place_relays(read_relay_problem(FIXTURES / "relays-v1.yaml")).unserved
    assert not place_small_cells(read_small_cell_problem(FIXTURES / "small-cells-v1.yaml")).unserved
    assert not solve_d2d(read_d2d_case(FIXTURES / "d2d-v1.yaml")).unmet


def test_placement_plans_and_d2d_results_of_version_1_open_and_hold():
    relay_plan = read_document(FIXTURES / "relay-plan-v1.json", RelayPlan)
    cell_plan = read_document(FIXTURES / "small-cell-plan-v1.json", SmallCellPlan)
    result = read_document(FIXTURES / "d2d-result-v1.json", D2DResult)
    assert verify_relay_plan(read_relay_problem(FIXTURES / "relays-v1.yaml"), relay_plan) == []
    assert verify_small_cell_plan(read_small_cell_problem(FIXTURES / "small-cells-v1.yaml"), cell_plan) == []
    assert verify_d2d(read_d2d_case(FIXTURES / "d2d-v1.yaml"), result) == []
    assert relay_plan.model_dump(mode="json", exclude_none=True) == load_document(FIXTURES / "relay-plan-v1.json")


def test_placement_problems_and_plans_of_version_2_open_and_hold():
    relays, cells = (FIXTURES / f"{name}-v2.yaml" for name in ("relays", "small-cells"))
    relay_plan = read_document(FIXTURES / "relay-plan-v2.json", RelayPlan)
    cell_plan = read_document(FIXTURES / "small-cell-plan-v2.json", SmallCellPlan)
    assert verify_relay_plan(read_relay_problem(relays), relay_plan) == []
    assert verify_small_cell_plan(read_small_cell_problem(cells), cell_plan) == []
    assert (relay_plan.cost, cell_plan.cost) == (400, 500)


def test_a_controller_carries_on_from_a_state_database_of_version_1(tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copy(FIXTURES / "state-v1.db", tmp_path / "state" / "state.db")
    with Live(tmp_path, SCENARIO, ["--no-emulation", "--no-monitoring", "--forecast", "--period", 3600]) as live:
        reasons = [plan["reason"] for plan in live.get("plans")]
        assert reasons == ["request", "slice", "station_changed", "policy", "policy", "start"]
        assert live.get("plan")["power_w"] == 4269
        assert live.get("status")["energy_kwh"] >= 8323 / 3.6e6
        station = live.get("scenario")["stations"][0]
        assert (station["channels"], station["demand_mbps"]["green"]) == (["low"], 7)
        policies = [live.get(f"/A1-P/v2/policytypes/{kind}/policies") for kind in (ENERGY_SAVING, SLICE_SLA)]
        assert policies == [["keep-b"], ["cap-red"]]


@pytest.mark.parametrize("model", ["range", "radio"])
def test_the_scenario_plan_and_schedule_that_0_2_0_wrote_open_whole_and_hold(model, tmp_path):
    scenario_file, plan_file = RELEASE_2 / f"{model}.json", RELEASE_2 / f"{model}-plan.json"
    schedule_file = tmp_path / "schedule.json"
    schedule_file.write_bytes(gzip.decompress((RELEASE_2 / f"{model}-schedule.json.gz").read_bytes()))

    scenario = read_scenario(scenario_file)
    plan = read_plan(plan_file)
    schedule = read_schedule(schedule_file)
    for file, document in ((scenario_file, scenario), (plan_file, plan), (schedule_file, schedule)):
        assert kept(json.loads(file.read_text()), document.model_dump(mode="json")), file.name
    assert verify_plan(scenario, plan) == []
    assert verify_schedule(scenario, read_traffic(RELEASE_2 / f"{model}-traffic.csv", scenario), schedule) == []


def test_a_controller_on_the_radio_model_carries_on_from_the_state_database_of_0_2_0(tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copy(RELEASE_2 / "state.db", tmp_path / "state")
    flags = ["--no-emulation", "--no-monitoring", "--forecast", "--period", 3600, "--time-limit", 0.2]
    with Live(tmp_path, RELEASE_2 / "radio.json", flags) as live:
        assert [plan["reason"] for plan in live.get("plans")][-4:] == ["request", "slice", "station_changed", "start"]
        assert live.get("status")["energy_kwh"] >= 0.004
        assert live.get("stations/s1a-1800")["on"]
        assert "green" in [view["id"] for view in live.get("slices")]
        assert "is not used" not in live.output()


def test_the_o1_journal_of_a_killed_0_2_0_still_says_which_cells_to_wake(tmp_path):
    shutil.copy(RELEASE_2 / "o1.db", tmp_path)
    journal = Journal(tmp_path, clock=None)
    assert len(journal.claims()) == 24
    assert journal.claims()["s0a-1800"].object == "ManagedElement=s0,GNBDUFunction=1,NRCellDU=s0a-1800"
    assert len(journal.audit(100)) == 66
    assert journal.load("memory", Memory).demand_mbps
