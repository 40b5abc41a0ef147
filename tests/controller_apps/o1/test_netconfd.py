"""The protocol against a server that we did not write, with a candidate datastore and without."""

import json
import os
from contextlib import ExitStack, closing

import pytest

from controller_apps.cells.audit import Cause
from controller_apps.o1.connecting import connector, open_nodes, open_switcher
from controller_apps.o1.dialects import built_in_dialects
from controller_apps.o1.discovery import discover
from controller_apps.o1.netconf.objects import edit, state_leaves
from controller_apps.o1.netconf.session import NodeSession, RpcRefusedError
from planner.formats.scenario import Scenario
from tests.controller_apps.o1.netconfd import PASSWORD, program, running_netconfd

pytestmark = pytest.mark.e2e
CELLS = {"a": "UNLOCKED", "2nd": "UNLOCKED", "3rd": "LOCKED", "never-set": None, "stranger": "UNLOCKED"}
STATIONS = ["a", "b", "theirs", "never-set", "elsewhere"]
ALIASES = {"b": ["7001-2"], "theirs": [str(7001 * 2**12 + 3)]}  # a gNB's id with a local one, and an NCI
START = {"a": "on", "b": "on", "theirs": "off", "never-set": "on"}
TEST = Cause("test", "a test")
A = "ManagedElement=gnb,GNBDUFunction=1,NRCellDU=1"
NR = built_in_dialects()["administrativeState"]
STATE = [(NR, state_leaves(NR))]


@pytest.fixture(scope="module", params=["candidate", "running"])
def server(request):
    if not program("netconfd"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("netconfd is not installed")
    with running_netconfd(request.param, CELLS) as (port, host_key):
        yield request.param, port, host_key


class Rig:
    """Discovers the server's cells, and opens a switcher on the file that this gives."""

    def __init__(self, stack, folder, server, control):
        self.target, port, host_key = server
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {host_key}\n")
        node = {"id": "gnb", "host": "127.0.0.1", "port": port, "user": "tester", "control": control}
        node |= {"password_env": "O1_TEST_PASSWORD", "known_hosts": "known_hosts"}
        self.path, self.stack = folder / "nodes.json", stack
        self.path.write_text(json.dumps({"version": 1, "limits": {"drain_s": 0.01}, "nodes": [node]}))
        channels = [{"id": "c", "capacity_mbps": 1, "w_per_mbps": 0}]
        stations = [{"id": name, "idle_w": 1, "aliases": ALIASES.get(name, [])} for name in STATIONS]
        scenario = Scenario.model_validate({"version": 1, "slices": [], "channels": channels, "stations": stations})
        with open_nodes(self.path) as (nodes, driver):
            self.found = discover(nodes, driver, scenario)
        self.path.write_text(self.found.nodes.model_dump_json(exclude_unset=True))
        self.nodes, self.driver = stack.enter_context(open_nodes(self.path))
        self.switcher = stack.enter_context(open_switcher(self.nodes, self.driver, folder))

    def other_manager(self):
        channel = connector(self.nodes, self.path)(self.nodes.resolved()[0])
        return self.stack.enter_context(closing(NodeSession(channel, 10)))

    def hurry(self):
        """Wait only briefly for a lock from now on."""
        self.switcher.survey()
        self.driver.sessions._idle["gnb"]._timeout_s = 0.05


@pytest.fixture
def rig(server, tmp_path, monkeypatch, request):
    monkeypatch.setenv("O1_TEST_PASSWORD", PASSWORD)
    with ExitStack() as stack:
        yield Rig(stack, tmp_path, server, getattr(request, "param", "administrativeState"))


def test_discovery_pairs_the_cells_and_lists_what_does_not_match(rig):
    cell = rig.found.nodes.nodes[0].cells[0]
    assert (cell.station, cell.cell) == ("a", A)
    assert cell.energy_saving == "ManagedElement=gnb,GNBCUCPFunction=1,NRCellCU=11,CESManagementFunction=1"
    assert [name for _, name, _ in rig.found.unmatched_cells] == ["ManagedElement=gnb,GNBDUFunction=1,NRCellDU=5"]
    assert rig.found.unmatched_stations == ["elsewhere"]


@pytest.mark.parametrize("rig", ["administrativeState", "energySavingControl"], indirect=True)
def test_restore_wakes_our_cells_and_leaves_the_locks_of_others(rig):
    assert rig.switcher.survey().states == START
    rig.switcher.sleep(["a", "theirs", "never-set"], TEST)
    assert rig.switcher.survey().states == START | {"a": "off", "never-set": "off"}
    rig.driver.close()  # the sleep must outlast its session: it was confirmed
    assert rig.switcher.survey().states["a"] == "off"
    assert rig.switcher.restore(TEST)[1] == {}
    assert rig.switcher.survey().states == START
    assert rig.switcher.journal.claims() == {}


def test_a_cell_shuts_down_before_it_is_locked(rig):
    assert rig.switcher.sleep(["a", "b"], TEST) == {}
    assert rig.other_manager().read(STATE)[0][A][NR.leaf] == "LOCKED"
    writes = [item.detail.split()[0] for item in rig.switcher.journal.audit(99) if item.action == "write"]
    assert writes[::-1] == ["administrativeState=SHUTTINGDOWN"] * 2 + ["administrativeState=LOCKED"] * 2
    assert rig.switcher.wake(["a", "b"], TEST) == {}


def test_an_edit_creates_no_cell_and_a_refusal_leaves_the_session_usable(rig):
    session = rig.other_manager()
    for name, value, tag in ((f"{A}99", "LOCKED", "data-missing"), (A, "ASLEEP", "invalid-value")):
        with pytest.raises(RpcRefusedError) as refusal, session.locked():
            session.write(NR, {name: value}, roll_back_if_cut=True)
        assert refusal.value.tag == tag
    assert f"{A}99" not in session.read(STATE)[0]
    assert rig.switcher.survey().states == START


def test_nothing_is_written_or_claimed_while_another_manager_holds_the_lock(rig):
    rig.hurry()
    with rig.other_manager().locked():
        assert "lock" in rig.switcher.sleep(["a"], TEST)["a"]
    assert rig.switcher.journal.claims() == {}
    assert rig.switcher.survey().states == START


@pytest.mark.parametrize("server", ["candidate"], indirect=True)
def test_the_unfinished_edit_of_another_manager_is_never_committed(rig):
    other = rig.other_manager()
    other._call("edit_config", edit(NR, {A: "LOCKED"}), target="candidate", default_operation="none")
    rig.hurry()
    assert "lock" in rig.switcher.sleep(["b"], TEST)["b"]
    other._call("discard_changes")
    assert rig.switcher.survey().states == START


@pytest.mark.parametrize("server", ["candidate"], indirect=True)
def test_a_sleep_that_is_cut_off_before_its_confirmation_is_rolled_back(rig):
    session = rig.other_manager()

    def cut_off(branches):
        assert NodeSession.read(session, branches)[0][A][NR.leaf] == "LOCKED"
        session.abort()
        raise InterruptedError

    session.read = cut_off
    with pytest.raises(InterruptedError), session.locked():
        session.write(NR, {A: "LOCKED"}, roll_back_if_cut=True)
    with rig.other_manager().locked():
        assert rig.switcher.survey().states == START


@pytest.mark.parametrize("server", ["candidate"], indirect=True)
def test_a_wake_that_another_manager_s_edit_blocks_says_so_and_leaves_that_edit(rig):
    rig.switcher.sleep(["b"], TEST)
    other = rig.other_manager()
    other._call("edit_config", edit(NR, {A: "LOCKED"}), target="candidate", default_operation="none")
    rig.hurry()

    def locks(datastore):
        return other._call("get_config", datastore).data_xml.count(">LOCKED<")

    assert "has left an edit in it" in rig.switcher.restore(TEST)[1]["b"]
    assert rig.switcher.survey().states == START | {"b": "off"}
    assert locks("candidate") > locks("running")
    other._call("discard_changes")
    assert rig.switcher.restore(TEST) == (["b"], {})
