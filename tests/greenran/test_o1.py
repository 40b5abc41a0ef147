"""The `o1` commands, against one `greenran o1 simulate` over real SSH."""

import json
import shlex
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import topologies
from benchmarks.o1.rig import running_simulator
from controller_apps.o1.nodes import read_nodes
from greenran.cli import app
from planner import SolveOptions, solve
from planner.errors import InputError, VerificationError
from planner.formats.documents import to_json
from topologies.generators import city_scenario

pytestmark = pytest.mark.integration


def o1(*arguments, code=0):
    result = CliRunner().invoke(app, ["o1", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    folder, city = tmp_path_factory.mktemp("o1"), city_scenario(48, 1, 0, load=0.3)
    plan = solve(city, SolveOptions(algorithm="sector-rule"))
    (folder / "city.json").write_text(json.dumps(city.to_data()))
    (folder / "plan.json").write_text(to_json(plan))
    with running_simulator(folder / "city.json", folder / "sim"):
        yield SimpleNamespace(
            folder=folder / "sim",
            city=folder / "city.json",
            plan=folder / "plan.json",
            nodes=folder / "sim" / "nodes.yaml",
            asleep={name for name, state in plan.stations.items() if not state.on},
        )


def not_on(sim):
    stations = json.loads(o1("status", "--nodes", sim.nodes, "-o", "-").stdout)["stations"]
    return {name for name, state in stations.items() if state != {"on": True}}


def set_fault(sim, *arguments, until):
    o1("fault", "--dir", sim.folder, *arguments)
    for _ in range(100):
        time.sleep(0.1)
        stations = json.loads(CliRunner().invoke(app, ["o1", "status", "--nodes", str(sim.nodes), "-o", "-"]).stdout)
        if {name for name, state in stations["stations"].items() if not state["on"]} == until:
            return
    pytest.fail(f"the simulator did not follow {arguments}")


def test_apply_switches_the_plan_and_restore_wakes_only_our_cells(sim, tmp_path):
    flags, theirs = ("--nodes", sim.nodes, "--state-dir", tmp_path / "state"), min(sim.asleep)
    set_fault(sim, "locked", theirs, until={theirs})
    assert f"Would put to sleep  {len(sim.asleep) - 1} " in o1("apply", sim.city, sim.plan, *flags, "--dry-run").stdout
    assert not_on(sim) == {theirs} and not (tmp_path / "state").exists()
    assert "simulator" in o1("apply", sim.city, sim.plan, *flags, "--why", "a quiet night").stderr
    assert not_on(sim) == sim.asleep
    o1("restore", *flags)
    assert not_on(sim) == {theirs}
    entries = json.loads(o1("audit", "--state-dir", tmp_path / "state", "--last", 999, "-o", "-").stdout)["entries"]
    slept = {item["station"] for item in entries if (item["action"], item["why"]) == ("asleep", "a quiet night")}
    assert slept == sim.asleep - {theirs}
    set_fault(sim, "locked", theirs, "--clear", until=set())


def test_restore_needs_no_write(sim, tmp_path):
    flags = "--nodes", sim.nodes, "--state-dir", tmp_path
    o1("apply", sim.city, sim.plan, *flags)
    (tmp_path / "controller.lock").unlink()
    for name in ("o1.db-shm", "controller.lock"):  # not even root can open these now
        (tmp_path / name).mkdir()
    assert "could not be recorded" in o1("restore", *flags).stderr
    assert not_on(sim) == set()


@pytest.mark.parametrize("content", [None, b"", b"not a database" * 100], ids=["deleted", "emptied", "damaged"])
def test_without_its_record_restore_fails_and_says_how_to_wake_the_cells(sim, tmp_path, content):
    flags = "--nodes", sim.nodes, "--state-dir", tmp_path / "state"
    o1("apply", sim.city, sim.plan, *flags)
    shutil.rmtree(tmp_path / "state")
    if content is not None:
        (tmp_path / "state").mkdir()
        (tmp_path / "state" / "o1.db").write_bytes(content)
    command = shlex.split(o1("restore", *flags, code=1).stderr.splitlines()[-1])
    assert set(command) >= sim.asleep
    o1(*command[2:])
    assert "No cell is switched off" in o1("restore", *flags).stderr


def test_a_plan_that_does_not_hold_switches_nothing(sim, tmp_path):
    plan = json.loads(sim.plan.read_text())
    plan["stations"]["s0a-800"] = {"on": False}
    (tmp_path / "bad.json").write_text(json.dumps(plan))
    with pytest.raises(VerificationError, match="nothing was switched"):
        o1("apply", sim.city, tmp_path / "bad.json", "--nodes", sim.nodes, "--state-dir", tmp_path)
    assert not_on(sim) == set()


def test_an_unreachable_node_is_unknown_and_fails_the_status(sim):
    cells = {cell.station for cell in read_nodes(sim.nodes).nodes[1].cells}
    set_fault(sim, "unreachable", "s1", until=cells)
    result = o1("status", "--nodes", sim.nodes, "-o", "-", code=1)
    assert json.loads(result.stdout)["stations"]["s1a-800"] == {"on": None} and "Node 's1'" in result.stderr
    set_fault(sim, "unreachable", "s1", "--clear", until=set())


def test_discover_finds_the_cells_from_the_addresses_alone(sim, tmp_path):
    whole = read_nodes(sim.nodes)
    bare = whole.model_dump(mode="json", exclude_unset=True, exclude={"nodes": {"__all__": {"cells"}}})
    (tmp_path / "bare.json").write_text(json.dumps(bare))
    city = json.loads(sim.city.read_text().replace("s0a-1800", "renamed").replace("s0b-1800", "aliased"))
    next(item for item in city["stations"] if item["id"] == "aliased")["aliases"] = ["s0b-1800"]
    (tmp_path / "city.json").write_text(json.dumps(city))
    told = o1(
        "discover", tmp_path / "city.json", "--nodes", tmp_path / "bare.json", "-o", tmp_path / "nodes.yaml"
    ).stderr
    found = read_nodes(tmp_path / "nodes.yaml")
    assert found.nodes[1:] == whole.nodes[1:] and found.defaults == whole.defaults
    assert "aliased" in {cell.station for cell in found.nodes[0].cells}
    assert "47 of 48" in told and "NRCellDU=s0a-1800" in told and "never switched: 'renamed'" in told


def test_the_simulator_overwrites_no_real_nodes_file(sim, tmp_path):
    (tmp_path / "nodes.yaml").write_text("version: 1\n")
    with pytest.raises(InputError, match="is not the simulator's"):
        o1("simulate", sim.city, "--dir", tmp_path)
    assert (tmp_path / "nodes.yaml").read_text() == "version: 1\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("CITY --mode auto --no-emulation", "--mode needs both"),
        ("CITY --o1 NODES", "--o1 and --pm-dir go together"),
        ("CITY --o1 NODES --pm-dir PM --day", "--o1 and --day cannot be used together"),
        ("--o1 NODES --pm-dir PM", "needs the SCENARIO"),
        ("CITY --o1 NODES --pm-dir NODES", "must be the folder that the performance files arrive in"),
        ("TOWN --o1 NODES --pm-dir PM", "needs a scenario for the radio model"),
    ],
)
def test_run_refuses_flags_that_do_not_fit(sim, flags, message):
    town = Path(topologies.__file__).with_name("examples") / "town.yaml"
    files = {"CITY": sim.city, "NODES": sim.nodes, "PM": sim.folder / "pm", "TOWN": town}
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(
            app, ["run", *(str(files.get(word, word)) for word in flags.split())], catch_exceptions=False
        )
