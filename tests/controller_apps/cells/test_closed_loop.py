"""The control loop, the supervisor and the simulator together, on virtual time."""

import json
import re
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime

import pytest

from benchmarks.o1.rig import TEST
from benchmarks.o1.simulation import Simulation, steady_load
from controller_apps.cells.journal import Journal
from controller_apps.errors import ConflictError, NotFoundError, UnavailableError
from controller_apps.intent.overrides import StationOverride
from controller_apps.intent.translation import Translator
from tests.controller_apps.intent.bodies import cell, slice_target
from topologies.generators import city_scenario
from topologies.o1_simulator.faults import Fault

CITY = city_scenario(39, 1, 0, load=0.7, speed_rule=False)
DEMAND = {station.id: sum(station.demand_mbps.values()) for station in CITY.stations}


@pytest.fixture
def start(tmp_path):
    """Starts a run, and lets it settle."""
    with ExitStack() as stack:

        def started(mode="auto", periods=1.5, **limits):
            run = stack.enter_context(Simulation(CITY, steady_load(CITY), tmp_path, mode, limits=limits, poll_s=450.0))
            run.periods(periods)
            return run

        yield started


def agrees(run):
    """The loop's picture is the simulator's, and so is the record."""
    return set(DEMAND) - set(run.awake()) == run.off() == set(run.status.asleep) == set(run.rig.journal.claims())


def whys(run, action, station):
    return [item.why for item in run.rig.journal.audit(9999) if (item.action, item.station) == (action, station)]


def carriers_of(run, cell):
    return {name for name, share in next(v for v in run.now.stations if v.id == cell).carried_by.items() if share > 0.1}


def test_auto_saves_power_loses_no_traffic_and_estimates_what_sleeping_cells_ask_for(start):
    run = start(periods=3.5)
    truth, metered = run.truths[-1], run.status.metered
    assert agrees(run) and truth.power_w < 0.92 * truth.all_awake_w and truth.unserved_mbps < 1e-3 * truth.offered_mbps
    assert metered.metered_saving_w == pytest.approx(truth.all_awake_w - truth.power_w, rel=0.1)
    assert metered.modelled_saving_w == pytest.approx(metered.metered_saving_w, rel=0.15)
    estimate = {view.id: sum(view.demand_mbps.values()) for view in run.now.stations}
    assert sum(estimate[name] for name in run.off()) == pytest.approx(sum(DEMAND[name] for name in run.off()), rel=0.1)
    assert run.status.wakes.get("hole", 0) == 0


def test_advise_sends_no_edit_and_keeps_score(start):
    run = start("advise", periods=0)
    run.wait(2800)
    run.change("with_station", CITY, "s0a-1800", StationOverride(out_of_service=True))
    assert run.rig.edits() == [] and not any(b"lock" in request for _, request in run.rig.sent)
    score = run.status.score
    assert run.status.proposal.state == "advice" and score.periods >= 2
    assert 0.05 < score.saved_kwh / score.baseline_kwh < 0.3 and score.lost_gb < 1e-3 * score.offered_gb
    with pytest.raises(ConflictError, match="the mode is advise"):
        run.call(run.network.answer(run.status.proposal.id, True, TEST))


def test_approve_sleeps_only_what_was_approved_and_names_who_did(start):
    run = start("approve")
    proposal = run.status.proposal
    assert proposal.state == "open" and run.off() == set()
    run.call(run.network.answer(proposal.id, True, TEST))
    run.periods(1)
    assert run.off() and run.off() <= set(proposal.sleep) and agrees(run)
    assert {item.who for item in run.rig.journal.audit(999) if item.action == "asleep"} == {"test"}
    run.fleet.set_faults({Fault.SURGE: DEMAND})  # a wake needs no approval
    asleep = run.off()
    run.periods(2)
    assert run.off() < asleep


def test_a_proposal_expires_and_a_rejected_one_changes_nothing(start):
    run = start("approve", periods=0.6, proposal_expiry_s=60)
    first = run.status.proposal
    with pytest.raises(ConflictError, match="expired"):
        run.call(run.network.answer(first.id, True, TEST))
    run.wait(400)
    with pytest.raises(NotFoundError):
        run.call(run.network.answer(first.id, True, TEST))
    assert run.call(run.network.answer(run.status.proposal.id, False, TEST)).state == "rejected"
    run.periods(1)
    assert run.off() == set()


def test_an_approval_at_the_last_moment_counts_and_a_second_answer_learns_who_gave_it(start):
    run = start("approve", periods=0.6, proposal_expiry_s=100)
    proposal = run.status.proposal
    figures = proposal.figures
    assert 0 < figures.saved_share < 0.3 and figures.highest_load <= 0.8
    assert figures.speed_mbps < figures.speed_before_mbps
    assert figures.worst_sectors[0].after_mbps < figures.worst_sectors[0].before_mbps
    run.solvers.seconds = 30
    run.call(run.network.answer(proposal.id, True, TEST))
    run.wait(90)
    assert run.off() and f"{len(run.off())} cells were put to sleep" in run.status.proposal.outcome
    with pytest.raises(ConflictError, match=r"already approved by test at 2026.*: a test"):
        run.call(run.network.answer(proposal.id, False, TEST))


def test_the_guard_wakes_a_cell_whose_sector_is_slower_than_the_model_says(tmp_path):
    city = city_scenario(39, 1, 0, load=0.7)
    with Simulation(city, steady_load(city), tmp_path, poll_s=450.0, fading_db=0.0) as run:
        run.periods(2.2)
        assert run.off() and not run.status.wakes
        model = run.radio._model
        run.radio._model = model.with_network(replace(model.network, rate_mhz=model.network.rate_mhz * 0.5))
        run.periods(1)
        assert run.status.wakes["speed"] and any("Mbit/s, under their" in why for why in run.status.kept_awake.values())


def test_a1_sets_a_speed_limit_and_learns_whether_its_energy_target_is_met(tmp_path):
    stations = tuple(item.model_copy(update={"aliases": (str(n),)}) for n, item in enumerate(CITY.stations, 1))
    city = CITY.model_copy(update={"stations": stations})
    translator = Translator(city, {"1-0000A1": city.slices[0].id})
    scope = {"cellIdList": [cell(number) for number in range(1, 40)]}
    objectives = {"5 %": {"esPercentage": 5}, "50 %": {"esPercentage": 50}, "1 kW": {"targetPeeEnergy": 1}}
    with Simulation(city, steady_load(city), tmp_path, poll_s=450.0) as run:
        run.periods(1)
        for name, objective in objectives.items():
            body = {"scope": scope, "esObjectives": objective}
            run.change("with_policy", name, translator.translate("ORAN_EnergySaving_4.0.0", body))

        def enforced():
            return {name for name, (_, status) in run.now.policies.items() if status.enforce_status == "ENFORCED"}

        assert enforced() == {"5 %", "1 kW"}
        guarantee = translator.translate("ORAN_SliceSLATarget_4.0.0", slice_target(guaDlThptPerSlice=900_000))
        run.change("with_policy", "slice", guarantee)
        run.periods(0.5)
        speeds = run.now.status.radio
        assert "slice" in enforced() and speeds.speed_mbps >= 0.95 * speeds.baseline_speed_mbps


def test_ids_may_hold_commas_backslashes_and_outer_spaces(tmp_path):
    text = re.sub(
        r'"(s\d+)([abc]-\d+)?"',
        r'" \1,\\\\\2 "',
        json.dumps(city_scenario(12, 1, 0, load=0.3, speed_rule=False).to_data()),
    )
    city = type(CITY).model_validate_json(text)
    assert city.stations[0].id == " s0,\\a-800 "
    with Simulation(city, steady_load(city), tmp_path, poll_s=450.0) as run:
        run.periods(3)
        assert set(run.status.asleep) == run.off() != set() and not run.status.notices


def test_restore_wakes_ours_and_the_pause_outlasts_a_restart(start):
    run = start(periods=0)
    run.fleet.set_fault(Fault.LOCKED, "s0a-1800")
    run.periods(1.5)
    assert len(run.off()) > 5 and run.status.locked_by_others == ("s0a-1800",)
    assert run.call(run.network.restore(TEST))[1] == {}
    run.restart()
    run.periods(1.5)
    assert run.off() == {"s0a-1800"} and run.status.paused_by == "test"
    run.call(run.network.resume(TEST))
    run.periods(0.5)
    assert len(run.off()) > 5


def test_a_restore_from_the_command_line_pauses_a_running_controller(start):
    run = start()
    Journal(run.rig.folder, run.rig.clock).pause(TEST)
    run.periods(1.5)
    assert run.off() == set() and agrees(run)


def test_after_a_kill_the_cells_stay_asleep_and_stay_ours(start):
    run = start(periods=3)
    asleep, half_way = run.off(), min(name for name in run.off() if name.startswith("s0"))
    run.fleet.nodes["s0"].store({(half_way, "administrativeState"): "SHUTTINGDOWN"})
    run.restart()
    assert run.off() == asleep and agrees(run)
    assert run.fleet.nodes["s0"].running[half_way, "administrativeState"] == "LOCKED"
    run.periods(1)
    assert len(run.off() ^ asleep) <= 4 and agrees(run)


def test_stale_files_wake_the_cells_concerned_even_with_no_solver(start):
    run = start()
    asleep = run.off()
    concerned = {name for name in asleep if any(other.startswith("s0") for other in carriers_of(run, name))}
    run.solvers.error = UnavailableError("the solver's process died")
    run.fleet.set_fault(Fault.LATE_FILES, "s0")
    run.periods(3.2)
    assert concerned and not concerned & run.off() and run.off()
    run.fleet.set_faults({Fault.LATE_FILES: run.fleet.nodes})
    run.periods(3.6)
    assert run.off() == set()
    run.solvers.error = None
    run.fleet.set_faults({})
    run.periods(4)
    assert run.off() and agrees(run) and not run.status.stale


@pytest.mark.parametrize("fault", [Fault.UNREACHABLE, Fault.FAILED])
def test_a_lost_neighbour_wakes_those_that_rely_on_it(start, fault):
    run = start()
    pairs = [(cell, other) for cell in sorted(run.off()) for other in sorted(carriers_of(run, cell))]
    cell, other = next((a, b) for a, b in pairs if (a[:2] != b[:2] if fault.is_of_node else b.endswith("-800")))
    run.fleet.set_fault(fault, other[:2] if fault.is_of_node else other)
    run.wait(550)
    assert cell not in run.off() and "it relies on" in whys(run, "awake", cell)[0]
    assert other in run.now.plan.out_of_service


def test_a_cell_that_will_not_wake_is_reported_and_planned_around(start):
    run = start()
    stuck = min(run.off())
    run.fleet.set_fault(Fault.STUCK, stuck)
    run.change("with_station", CITY, stuck, StationOverride(must_stay_on=True))
    run.periods(0.6)
    assert list(run.status.will_not_wake) == [stuck] == list(run.now.plan.out_of_service)
    run.fleet.set_faults({})
    run.periods(1.1)
    assert not run.status.will_not_wake and agrees(run) and stuck not in run.off()


def test_a_refused_sleep_leaves_the_loop_in_step_with_the_nodes(start):
    run = start(periods=0)
    run.fleet.set_faults({Fault.REFUSE: ["s0"], Fault.LOSE: ["s1"]})
    run.periods(1.5)
    assert agrees(run) and run.off() and not any(name[:2] in ("s0", "s1") for name in run.off())
    assert run.status.failed_writes > 0


def test_a_coverage_hole_is_undone_within_two_periods_and_held_longer_each_time(start):
    hole = "s1a-2100"
    run = start(periods=0, hold_awake_s=900, exclude=[name for name in DEMAND if not name.endswith("a-2100")])
    run.fleet.set_fault(Fault.HOLE, hole)
    run.periods(4.2)
    run.call(run.saver.replan(None, None))
    run.periods(2)
    times = [item for item in run.rig.journal.audit(9999)[::-1] if item.station == hole and item.action != "write"]
    assert run.status.wakes == {"hole": 2} and run.off()
    assert [item.action for item in times] == ["asleep", "awake"] * 2
    for asleep, awake in zip(times[::2], times[1::2], strict=True):
        assert "did not reach its neighbours" in awake.why
        assert (datetime.fromisoformat(awake.at) - datetime.fromisoformat(asleep.at)).total_seconds() <= 1800
    held = [
        datetime.fromisoformat(item.why.rpartition(" ")[2]) - datetime.fromisoformat(item.at) for item in times[1::2]
    ]
    assert [round(span.total_seconds() / 900) for span in held] == [1, 4]


def test_an_overloaded_neighbour_gets_help_and_the_model_learns_its_efficiency(start):
    run = start(periods=3)
    cell = max(run.off(), key=DEMAND.get)
    weak = max(carriers_of(run, cell))
    air = run.radio
    rate_mhz = air._model.network.rate_mhz * [0.1 if name == weak else 1 for name in DEMAND]
    air._model = air._model.with_network(replace(air._model.network, rate_mhz=rate_mhz))
    run.periods(1.6)
    assert any(f"its neighbour '{weak}' passed 80% load" in why for why in run.status.kept_awake.values())
    assert next(station.efficiency for station in run.now.scenario.stations if station.id == weak) < 0.9


def test_a_calendar_entry_has_its_cells_awake_when_it_starts(start):
    run = start(
        calendar=[{"start": "2026-01-05 01:00", "end": "2026-01-05 01:30", "why": "a match"}], wake_timeout_s=300
    )
    assert run.off()
    run.wait(3600 - 900 - 1350)
    assert run.off() == set()
    run.periods(4)
    assert run.off()
