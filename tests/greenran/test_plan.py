import json
import subprocess
import sys

import pytest

from tests.planner.consolidation.by_hand import changed, network, station

QUIET = network(station("a", 5, "b", 900), station("b", 5, "a"))


@pytest.fixture(autouse=True)
def scenarios(tmp_path):
    variants = {"quiet": QUIET, "lost": changed(QUIET, "a", channels=[])}
    variants["flooded"] = changed(QUIET, "a", demand_mbps={"red": 300})
    for name, scenario in variants.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(scenario.to_data()))


def test_a_plan_is_written_checked_and_followed_by_a_replan(greenran_in_process):
    planned = greenran_in_process("plan", "quiet.json", "-o", "plan.json")
    assert planned.returncode == 0
    assert "910.0 W" in planned.stdout
    assert greenran_in_process("check", "quiet.json", "plan.json").returncode == 0

    stale = greenran_in_process("check", "lost.json", "plan.json")
    assert (stale.returncode, stale.stdout.splitlines()[0]) == (1, "'a' may not use channel 'h'")
    replanned = greenran_in_process("plan", "lost.json", "--previous", "plan.json", "-o", "-")
    assert json.loads(replanned.stdout)["stations"]["b"] == {"on": True, "channel": "h"}
    assert "1 woken, 1 asleep, 0 retuned" in replanned.stderr


def test_overload_exits_with_1_and_still_writes_the_plan(greenran_in_process, tmp_path):
    assert greenran_in_process("plan", "flooded.json", "--algorithm", "milp", "-o", "plan.json").returncode == 1
    assert sum(item["mbps"] for item in json.loads((tmp_path / "plan.json").read_text())["unserved"]) == 105


def test_a_scenario_alone_is_described(greenran_in_process):
    assert "10.0 Mbit/s" in greenran_in_process("check", "quiet.json").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.json -o old.json", "missing.json: cannot be read"),
        ("quiet.json -o old.json --algorithm best", "unknown algorithm 'best'"),
        ("quiet.json -o old.json --time-limit nan", "time limit: must be above 0"),
        ("quiet.json -o old.json --time-limit 1 --effort 1", "not both"),
        ("quiet.json -o old.json --wake-price 1", "need --previous"),
        ("quiet.json -o old.json --previous lost.json", "lost.json: this is a scenario, and a plan is needed"),
        ("quiet.json -o quiet.json", "quiet.json: is also an input"),
        ("quiet.json -o nowhere/plan.json", "its folder does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_earlier_output(greenran_in_process, tmp_path, arguments, message):
    (tmp_path / "old.json").write_text("old")
    done = greenran_in_process("plan", *arguments.split())
    assert (done.returncode, (tmp_path / "old.json").read_text()) == (2, "old")
    assert message in done.stderr


def test_planning_imports_neither_the_network_stack_nor_pulp(tmp_path):
    script = "import sys; from planner import *; solve(read_scenario('quiet.json')); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not {"os_ken", "mininet", "pulp"}.intersection(done.stdout.split())
