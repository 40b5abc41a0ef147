"""The bundled town on real Mininet, Open vSwitch, os-ken and Prometheus."""

import re
import subprocess
import sys
from importlib.resources import files

import pytest
import requests

from benchmarks.live import Live, wait_until
from benchmarks.soak.inspection import counters, rule_faults
from benchmarks.soak.tcp_probe import tcp_probe
from planner import read_scenario
from tests.e2e.forwarding import wait_for_the_planned_loads
from topologies.addressing import ue_address

TOWN = read_scenario(files("topologies") / "examples/town.yaml")
SENT_MBPS = sum(sum(station.demand_mbps.values()) for station in TOWN.stations)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    flags = ["--period", 3600, "--wake-delay", 0.5, "--time-limit", 0.5]
    with Live(tmp_path_factory.mktemp("town"), None, flags) as live:
        yield live


def pings(live, host, target, *options):
    return live.on(host, "ping", "-c", "2", "-i", "0.2", "-W", "2", *options, target).returncode == 0


def plan_for_the_sent_load(live):
    """Plans are made for the measured load, which swings when a busy machine holds the generator up."""

    def fitting():
        plan = live.get("plan")
        if sum(item["mbps"] for item in plan["allocations"]) == pytest.approx(SENT_MBPS, rel=0.01):
            return plan
        live.call("POST", "replan")
        return None

    return wait_until(fitting, "a plan for the load that is sent")


def test_ping_udp_and_tcp_pass_through_replans_without_loss(live):
    asleep = [view["on"] for view in live.get("stations")].index(False)
    assert pings(live, "server1", ue_address(1, asleep, 7))
    with tcp_probe(*(live.emulation.command_on(host, []) for host in ("server1", "ue1"))) as probe:
        live.call("POST", "replan", {"algorithm": "milp"})
        live.call("POST", "replan", {"algorithm": "joint"})
        live.call("POST", "replan")
    assert probe.survived
    counts = live.settled_counts()
    assert counts["received_packets"] > 1000
    assert live.get("traffic")["lost_packets"] == 0


def test_the_switches_own_counters_show_the_planned_loads(live):
    def near(mbps, view):
        return pytest.approx(mbps, abs=0.05 * view["capacity_mbps"])

    wait_for_the_planned_loads(live, lambda: plan_for_the_sent_load(live), near)
    assert rule_faults(live) == []


def test_prometheus_returns_the_planned_watts(live):
    def agrees():
        planned_w = pytest.approx(plan_for_the_sent_load(live)["power_w"], rel=0.03)
        return [float(sample["value"][1]) for sample in live.promql("sum(greenran_station_power_watts)")] == [planned_w]

    assert wait_until(agrees, "a scrape with the plan's watts")


def test_the_start_names_the_datapath_prints_links_that_work_and_warns_of_nothing(live):
    assert re.search(r"Switches +Open vSwitch [\d.]+, (kernel|userspace) datapath", live.output())
    assert re.search(rf"greenran is running: .* % saved\n  Live page +{live.url}/\n", live.output())
    [alerts] = re.findall(r"Alerts +(http\S+alerts)", live.output())
    wait_until(lambda: requests.get(alerts, timeout=30).ok, "the page of alerts", 30)
    assert "Warning" not in live.output()


def test_one_slice_cannot_reach_anothers_hosts(live):
    assert pings(live, "ue2", "10.0.0.2")
    listen = "import socket; s = socket.socket(type=2); s.bind(('', 7000)); s.settimeout(30)"
    listen += "; print(flush=True); print(s.recv(9))"
    send = "import socket, sys; socket.socket(type=2).sendto(sys.argv[2].encode(), (sys.argv[1], 7000))"
    for host, address, own, foreign in (
        ("server1", "10.0.0.1", "ue1", "ue2"),
        ("ue1", "10.1.0.1", "server1", "server2"),
    ):
        command = live.emulation.command_on(host, [sys.executable, "-c", listen])
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as listener:
            listener.stdout.readline()
            for sender in (foreign, own):
                assert live.on(sender, sys.executable, "-c", send, address, sender).returncode == 0
            assert listener.stdout.read().strip() == f"b'{own}'"


def test_watts_come_from_the_counters_and_not_from_the_plan(live):
    plan, cells = plan_for_the_sent_load(live), live.get("scenario")["stations"]
    full = {n: [cell["demand_mbps"][name] for cell in cells] for n, name in enumerate(("aurora", "bolt", "civic"), 1)}
    live.emulation.offer({number: [0] * len(cells) for number in full})
    idle_w = sum(cell["idle_w"] if plan["stations"][cell["id"]]["on"] else cell["sleep_w"] for cell in cells)
    wait_until(lambda: live.get("status")["power_w"] < 0.7 * plan["power_w"] + 0.3 * idle_w, "the watts to fall")
    assert live.get("plan") == plan
    live.emulation.offer(full)
    wait_until(lambda: live.get("status")["power_w"] > 0.99 * plan["power_w"], "the watts to come back")


def test_a_slice_added_while_running_gets_hosts_and_traffic_and_leaves_again(live):
    lost = live.settled_counts()["lost_packets"]
    number = live.call("PUT", "slices/newcomer", {"demand_mbps": {"mill": 12, "docks": 9}})["number"]
    assert pings(live, f"ue{number}", f"10.0.0.{number}")
    wait_until(lambda: live.get("traffic")["slices"]["newcomer"]["received_packets"] > 50, "its traffic")
    live.call("DELETE", "slices/newcomer")
    assert f"ue{number}" not in live.emulation.describe()["hosts"]
    assert f"10.{number}." not in live.ofctl("dump-flows", "air")
    assert live.settled_counts()["lost_packets"] == lost


def test_a_station_that_refuses_a_rule_is_planned_around_without_loss(live):
    views, lost = live.get("stations"), live.get("traffic")["lost_packets"]
    number = [view["on"] for view in views].index(False)
    table = "-- --id=@table create Flow_Table flow_limit=1 overflow_policy=refuse"
    live.on("switches", "ovs-vsctl", *table.split(), "--", "set", "Bridge", f"bs{number}", "flow_tables:0=@table")
    assert live.call("PATCH", f"stations/{views[number]['id']}", {"must_stay_on": True})["state"] == "failed"
    assert counters(live)["greenran_openflow_errors_total"] > 0
    assert rule_faults(live) == []
    assert live.settled_counts()["lost_packets"] == lost
