from datetime import datetime
from pathlib import Path

import pytest

from benchmarks.o1.rig import TEST, Rig
from controller_apps.cells import edits
from controller_apps.cells.applying import apply_plan
from controller_apps.cells.audit import AuditFilter, Cause
from controller_apps.cells.journal import Journal
from controller_apps.o1.connecting import open_switcher
from planner.errors import InputError
from planner.formats.plan import Plan
from topologies.generators import city_scenario
from topologies.o1_simulator.faults import Fault

CITY = city_scenario(48, 1, 0)
# One cell on each kind of node: candidate, running, energySavingControl, and one that cannot drain.
EACH_KIND = ["s0a-1800", "s1a-1800", "s2a-1800", "s3a-1800"]


class Killed(BaseException):
    pass


@pytest.fixture
def rig(tmp_path):
    return Rig(CITY, tmp_path)


def plan_with(asleep):
    """`asleep` has, for each sleeping cell, the station that takes its traffic."""
    stations = {item.id: {"on": item.id not in asleep} for item in CITY.stations}
    shares = [{"cell": cell, "slice": "a", "station": host, "mbps": 1.0} for cell, host in asleep.items()]
    plan = {"version": 1, "algorithm": "hand", "status": "feasible", "power_w": 0.0, "baseline_w": 0.0}
    return Plan.model_validate(plan | {"stations": stations, "allocations": shares})


def test_every_kind_of_node_sleeps_and_is_restored(rig):
    assert rig.switcher.sleep(EACH_KIND, TEST) == {}
    assert rig.off() == set(EACH_KIND) == {k for k, state in rig.switcher.survey().states.items() if state == "off"}
    assert "SHUTTINGDOWN" not in {value for node in rig.fleet.nodes.values() for value in node.running.values()}
    assert rig.switcher.restore(TEST)[1] == {}
    assert rig.off() == set() and rig.journal.claims() == {}


def test_a_node_gets_one_edit_for_each_value_and_only_sleeps_need_confirming(rig):
    rig.switcher.sleep(["s0a-1800", "s0b-1800", "s0c-1800"], TEST)
    assert [request.count(b">SHUTTINGDOWN<") for _, request in rig.edits()] == [3, 0]
    assert sum(b"confirmed/>" in request for _, request in rig.sent) == 2
    rig.sent.clear()
    rig.switcher.restore(TEST)
    assert [request.count(b">UNLOCKED<") for _, request in rig.edits()] == [3]
    assert not any(b"confirmed" in request for _, request in rig.sent)


def test_each_write_is_on_disk_before_it_is_sent(rig):
    seen = []

    def look(_, request):
        if b"edit-config" in request:
            seen.append(set(Journal(rig.folder, rig.clock).claims()))

    rig.before_request = look
    rig.switcher.sleep(["s1a-1800"], TEST)
    assert seen == [{"s1a-1800"}] * 2


@pytest.mark.parametrize("station", EACH_KIND)
def test_restore_works_after_a_kill_at_any_request(rig, station):
    def sleep_and_wake():
        rig.switcher.sleep([station], TEST)
        rig.switcher.wake([station], TEST)

    node = rig.fleet.node_of[station]
    sleep_and_wake()
    for last in range(len(rig.sent)):
        rig.restart()
        rig.sent.clear()

        def kill(*_, last=last):
            if len(rig.sent) >= last:
                for session in set(node.locks.values()):
                    node.end_session(session)
                raise Killed

        rig.before_request = kill
        with pytest.raises(Killed):
            sleep_and_wake()
        rig.before_request = lambda *_: None
        rig.restart()
        assert rig.switcher.restore(TEST)[1] == {}
        rig.clock.sleep(60)
        assert rig.off() == set(), last


@pytest.mark.parametrize("fault", [Fault.UNREACHABLE, Fault.DROP, Fault.REFUSE, Fault.LOSE, Fault.HELD_LOCK])
def test_a_faulty_node_is_reported_and_holds_up_no_other(rig, fault):
    for node in ("s0", "s1"):
        rig.fleet.set_fault(fault, node)
    failures = rig.switcher.sleep(EACH_KIND, TEST)
    rig.clock.sleep(60)
    assert set(failures) == set(EACH_KIND[:2]) and rig.off() == set(EACH_KIND[2:])
    assert {item.station for item in rig.journal.audit(99) if item.action == "failed"} == set(failures)


@pytest.mark.parametrize("fault", [Fault.UNREACHABLE, Fault.REFUSE, Fault.LOSE, Fault.HELD_LOCK])
def test_a_restore_that_fails_keeps_its_record_for_the_next(rig, fault):
    rig.switcher.sleep(EACH_KIND, TEST)
    rig.fleet.set_fault(fault, "s0")
    assert set(rig.switcher.restore(TEST)[1]) == rig.off() == {"s0a-1800"}
    rig.fleet.set_fault(fault, "s0", False)
    assert rig.switcher.restore(TEST) == (["s0a-1800"], {})
    assert rig.off() == set()


def test_the_locks_of_others_are_never_lifted(rig):
    rig.fleet.set_fault(Fault.LOCKED, "s0b-1800")  # before our sleep
    assert rig.switcher.sleep(["s0b-1800", *EACH_KIND], TEST) == {"s0b-1800": edits.LOCKED_BY_OTHERS}
    rig.fleet.set_fault(Fault.LOCKED, "s2a-1800")  # on top of our energySavingControl
    rig.fleet.nodes["s1"].store({("s1a-1800", "administrativeState"): "UNLOCKED"})  # taken back from us
    rig.switcher.survey()
    rig.fleet.set_fault(Fault.LOCKED, "s1a-1800")
    assert rig.switcher.restore(TEST)[1] == {}
    assert rig.off() == {"s0b-1800", "s2a-1800", "s1a-1800"}


def test_cells_sleep_only_once_the_woken_ones_are_on_the_air(rig):
    apply_plan(rig.switcher, plan_with({"s0a-1800": "s0a-800"}), TEST)
    off_at_sleep = []
    rig.before_request = lambda node, request: node == "s1" and b"edit" in request and off_at_sleep.append(rig.off())
    done = apply_plan(rig.switcher, plan_with({"s1a-1800": "s1a-800"}), TEST)
    assert (done.wake, done.sleep, done.failures) == ({"s0a-1800"}, {"s1a-1800"}, {})
    assert off_at_sleep[0] == set()
    rig.sent.clear()
    apply_plan(rig.switcher, plan_with({"s1a-1800": "s1a-800"}), TEST)
    assert rig.edits() == []


@pytest.mark.parametrize("fault", [Fault.STUCK, Fault.FAILED, Fault.REFUSE])
def test_a_cell_that_will_not_wake_keeps_those_awake_that_rely_on_it(rig, fault):
    apply_plan(rig.switcher, plan_with({"s0a-1800": "s0a-800", "s2a-1800": "s2a-800"}), TEST)
    rig.fleet.set_fault(fault, "s0" if fault.is_of_node else "s0a-1800")
    plan = plan_with({"s1a-1800": "s0a-1800", "s2a-1800": "s0a-1800", "s3a-1800": "s3a-800"})
    assert set(apply_plan(rig.switcher, plan, TEST).failures) == {"s0a-1800", "s1a-1800", "s2a-1800"}
    assert rig.off() == {"s0a-1800", "s3a-1800"}


def test_exclusions_and_the_calendar_overrule_a_plan(tmp_path):
    calendar = [{"start": "2026-01-05", "end": "2026-01-06", "stations": ["s1*"], "why": "a match"}]
    rig = Rig(CITY, tmp_path, exclude=["s0a-1800"], calendar=calendar)
    plan = plan_with({name: name.replace("1800", "800") for name in EACH_KIND})
    done = apply_plan(rig.switcher, plan, TEST)
    assert done.left_awake == {"s0a-1800": "on the exclusion list", "s1a-1800": "calendar: a match"}
    rig.clock.sleep(86_400)
    apply_plan(rig.switcher, plan, TEST)
    assert rig.off() == set(EACH_KIND[1:])


def test_no_more_cells_than_the_limit_are_being_switched_at_once(tmp_path):
    rig = Rig(CITY, tmp_path, max_switched=2)
    cells = [f"s{site}{sector}-1800" for site in (0, 1) for sector in "abc"]
    draining = []

    def count(*_):
        draining.append(sum(v == "SHUTTINGDOWN" for node in rig.fleet.nodes.values() for v in node.running.values()))

    rig.before_request = count
    assert rig.switcher.sleep(cells, TEST) == {}
    assert max(draining) == 2 and rig.off() == set(cells)


def test_a_pause_by_another_process_stops_a_sleep_half_way(rig):
    rig.before_request = lambda _, request: b"SHUTTINGDOWN" in request and Journal(rig.folder, rig.clock).pause(TEST)
    assert rig.switcher.sleep(["s1a-1800"], TEST) == {"s1a-1800": edits.PAUSED}
    rig.clock.sleep(60)
    assert rig.off() == set()


def test_a_journal_that_cannot_be_written_stops_sleeps_but_not_wakes(rig):
    rig.switcher.sleep(["s0a-1800"], TEST)
    rig.journal._database.execute("PRAGMA query_only = ON")
    assert "cannot be recorded" in rig.switcher.sleep(["s1a-1800"], TEST)["s1a-1800"]
    assert rig.switcher.restore(TEST)[1] == {}
    assert rig.off() == set()


def test_a_journal_of_version_1_opens(rig, tmp_path):
    (folder := tmp_path / "old").mkdir()
    (folder / "o1.db").write_bytes((Path(__file__).parents[2] / "fixtures" / "o1-v1.db").read_bytes())
    journal = Journal(folder, rig.clock)
    assert journal.claims()["s0a-1800"].object == "ManagedElement=s0,GNBDUFunction=1,NRCellDU=s0a-1800"
    assert journal.audit(1)[0].action == "asleep"


def test_a_wake_goes_past_another_manager_s_edit_where_running_can_be_written(rig):
    rig.switcher.sleep(["s0a-1800", "s2a-1800"], TEST)  # only the second node has a writable running datastore
    rig.fleet.set_faults({Fault.PENDING_EDIT: ["s0", "s2"]})
    assert set(rig.switcher.restore(TEST)[1]) == rig.off() == {"s0a-1800"}
    assert all(rig.fleet.nodes[name].candidate_is_modified for name in ("s0", "s2"))
    rig.fleet.set_faults({})
    rig.fleet.nodes["s2"].store({("s2a-1800", "energySavingControl"): "toBeEnergySaving"})  # their commit's old value
    assert rig.switcher.restore(TEST)[1] == {} and rig.off() == set()


def test_a_node_that_restarts_on_every_edit_is_switched_only_as_a_whole(tmp_path):
    rig = Rig(CITY, tmp_path, max_switched=2)
    rig.edit_nodes(lambda data: data["nodes"][1].update(restarts_on_edit=True))
    rig.restart()
    rig.fleet.set_fault(Fault.RESTARTS, "s1")
    cells = set(rig.fleet.nodes["s1"].cells)
    done = apply_plan(rig.switcher, plan_with({"s1a-1800": "s1a-800"}), TEST)
    assert done.left_awake == rig.switcher.sleep(["s1a-1800"], TEST) == {"s1a-1800": edits.ONLY_AS_A_WHOLE}
    assert rig.edits() == []
    assert rig.switcher.sleep(cells, TEST) == {} and rig.off() == cells
    assert rig.switcher.wake(["s1a-1800"], TEST) == {} and rig.off() == set()
    assert len(rig.edits()) == 2


def test_apply_counts_a_sleep_only_if_the_state_shows_it(rig):
    rig.fleet.set_faults({Fault.IGNORE: ["s0"], Fault.BARE: ["s1"]})
    done = apply_plan(rig.switcher, plan_with({name: name.replace("1800", "800") for name in EACH_KIND}), TEST)
    assert (done.sleep, done.unconfirmed) == (set(EACH_KIND[2:]), {"s1a-1800"})
    assert "still on the air" in done.failures["s0a-1800"]


def rename(data):
    """Two stations swap their names, and their node gets a new one."""
    node = data["nodes"][0]
    first, second = node["cells"][1:3]
    first["station"], second["station"] = second["station"], first["station"]
    node["id"] = "new"


@pytest.mark.parametrize(
    "edit",
    [rename, lambda data: data["nodes"][0].update(host="elsewhere"), lambda data: data["nodes"][0]["cells"].pop(1)],
    ids=["renamed", "moved", "no station"],
)
def test_a_claim_follows_the_real_cell(rig, edit):
    ours, theirs = (cell.station for cell in rig.nodes.nodes[0].cells[1:3])
    rig.switcher.sleep([ours], TEST)
    rig.fleet.set_fault(Fault.LOCKED, theirs)
    rig.edit_nodes(edit)
    rig.restart()
    assert not rig.homeless and rig.switcher.restore(TEST)[1] == {}
    rig.clock.sleep(60)
    assert rig.off() == {theirs}


def test_a_start_is_refused_while_a_sleeping_cell_s_node_is_not_in_the_file(rig):
    rig.switcher.sleep(["s0a-1800"], TEST)
    rig.edit_nodes(lambda data: data["nodes"][0].update(id="new", host="elsewhere"))
    rig.restart()
    with (
        pytest.raises(InputError, match="node 's0' has sleeping cells"),
        open_switcher(rig.nodes, rig.driver, rig.folder),
    ):
        pass


def test_writes_that_the_disk_refused_reach_it_later(rig):
    rig.switcher.sleep(["s0a-1800"], TEST)
    rig.journal._database.execute("PRAGMA query_only = ON")
    rig.switcher.restore(TEST)
    assert rig.journal.problem and set(Journal(rig.folder, rig.clock).claims()) == {"s0a-1800"}
    rig.journal._database.execute("PRAGMA query_only = OFF")
    rig.journal.check()
    assert not rig.journal.problem and Journal(rig.folder, rig.clock).claims() == {}
    assert rig.journal.audit(1)[0].action == "awake"


def test_a_claim_that_vanishes_is_kept_unless_the_trail_says_why(rig):
    rig.switcher.sleep(["s0a-1800", "s1a-1800"], TEST)
    other = Journal(rig.folder, rig.clock)
    other.release(["s0a-1800"], TEST, "awake")
    with other._transaction() as database:
        database.execute("DELETE FROM asleep")
    other.close()
    rig.journal.check()
    assert set(Journal(rig.folder, rig.clock).claims()) == {"s1a-1800"} and rig.journal.paused_by()


def test_the_trail_is_grouped_filtered_and_paged(rig):
    rig.switcher.sleep(EACH_KIND, Cause("Ann", "night"))
    rig.clock.sleep(3600)
    rig.switcher.restore(Cause("Bob", "morning"))
    [woken] = rig.journal.audit(1, only=AuditFilter(grouped=True))
    [slept] = rig.journal.audit(1, woken.id, AuditFilter(grouped=True))
    assert (woken.action, slept.action) == ("awake", "asleep") and woken.stations == slept.stations == tuple(EACH_KIND)

    def found(**only):
        return [(entry.who, entry.action) for entry in rig.journal.audit(99, only=AuditFilter(**only))]

    assert found(who="bo", station="s0a-1800") == [("Bob", "awake"), ("Bob", "write")]
    assert (
        found(actions=("asleep", "awake"), until=datetime.fromisoformat("2026-01-05T01:30+01:00"))
        == [("Ann", "asleep")] * 4
    )
