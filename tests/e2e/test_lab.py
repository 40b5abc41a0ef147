"""Mininet's prompt, a user's own hosts, shaped backhaul and a scripted experiment, on three stations."""

import csv
import json
import re
import subprocess

import pytest

from benchmarks.live import GREENRAN, Live, wait_until
from tests.controller_apps.networks import row

FLAGS = ["--no-monitoring", "--wake-delay", 0.3, "--time-limit", 0.1, "--poll", 1, "--scale", 20]
TOWN = row(a={"id": "old-mill"})
TOPO = """
from mininet.topo import Topo

class Mine(Topo):
    def build(self):
        self.addLink(self.addHost("phone"), self.addSwitch("s1", slice="blue", cell="c"))
        self.addHost("cache", slice="blue")
"""


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "mine.py").write_text(TOPO)
    with Live(folder, TOWN, [*FLAGS, "--topo", f"{folder / 'mine.py'}:Mine", "--backhaul-mbps", 60]) as live:
        yield live


def prompt(live, *lines):
    command = [*GREENRAN, "cli", "--state-dir", live.state]
    done = subprocess.run(command, input="\n".join(lines) + "\n", capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_prompt_knows_stations_by_id_and_every_host_reaches_its_slice(live):
    shown = prompt(live, "nodes", "pingall", "dpctl dump-flows old-mill", "phone ping -c1 cache", "links")
    assert "air b c cache core old-mill phone s1 server1 server2 ue1 ue2\n" in shown
    assert "0% dropped (14/14 received)" in shown
    assert "actions=meter:1,goto_table:1" in shown and "bytes from 10.0.2.1" in shown
    assert "core-eth1000<->old-mill-eth2 (OK OK)" in shown
    view = live.get("stations/old-mill")
    assert f"dpid:{view['datapath_id']:016x}" in live.ofctl("show", view["bridge"])
    assert live.settled_counts()["lost_packets"] == 0


def test_slices_reach_each_other_only_while_isolation_is_off(live):
    shown = prompt(live, "isolation off", "pingall", "isolation on", "ue1 ping -c1 -W1 phone")
    assert "0% dropped (30/30 received)" in shown and "1 packets transmitted, 0 received" in shown


def test_iperf_gets_no_more_than_the_backhaul_carries(live):
    [mbps] = re.findall(r"stands for (\d+) Mbit/s", prompt(live, "iperfudp 1M ue1 server1"))
    assert 0 < int(mbps) < 48  # of 50 sent: the other traffic takes its part of the 60


def test_a_station_whose_link_is_down_is_planned_around_until_it_is_back(live):
    assert "air-eth1000<->old-mill-eth1 (DOWN DOWN)" in prompt(live, "link old-mill air down", "links")
    wait_until(lambda: live.get("plan")["reason"] == "station_failed", "a replan")
    assert live.get("stations/old-mill")["state"] == "failed"
    assert "0% dropped (14/14" in prompt(live, "pingall", "link air bs0 up")
    assert live.call("PATCH", "stations/old-mill", {"must_stay_on": True})["state"] == "awake"
    assert "0% dropped (14/14" in prompt(live, "pingall")


def test_a_backhaul_delay_is_measured_or_else_refused_with_the_remedy(greenran, tmp_path):
    (tmp_path / "row.json").write_text(json.dumps(TOWN.to_data()))
    trial = ["unshare", "--net", "tc", "qdisc", "add", "dev", "lo", "root", "netem"]
    has_netem = subprocess.run(trial, capture_output=True).returncode == 0
    done = greenran(
        "run", "row.json", *FLAGS, "--port", 0, "--backhaul-delay-ms", 40, "--duration", 2, "--record", "out"
    )
    if has_netem:
        assert json.loads((tmp_path / "out/run.json").read_text())["slices"]["red"]["delay_ms"] >= 40
    else:
        assert done.returncode == 2 and "--backhaul-delay-ms needs netem, which this kernel lacks" in done.stderr


def test_a_script_ends_by_itself_and_its_tables_show_the_packets_that_a_crash_lost(greenran, tmp_path):
    (tmp_path / "row.json").write_text(json.dumps(TOWN.to_data()))
    (tmp_path / "events.yaml").write_text("events:\n  - {at_s: 2, crash: {station: [old-mill, b, c]}}\n")
    done = greenran(
        "run", "row.json", *FLAGS, "--port", 0, "--script", "events.yaml", "--duration", 5, "--record", "out"
    )
    assert done.returncode == 0, done.stderr
    rows = list(csv.DictReader((tmp_path / "out/slices.csv").read_text().splitlines()))
    assert len(rows) == 10 and {line["source"] for line in rows} == {"packets"}
    before = [line for line in rows if line["time_s"] == "0" and int(line["sent_packets"])]
    assert all(line["lost_packets"] == "0" and float(line["delay_ms"]) > 0 for line in before)
    after = [line for line in rows if int(line["time_s"]) >= 3]
    assert sum(int(line["lost_packets"]) for line in after) == sum(int(line["sent_packets"]) for line in after) > 0
    assert (tmp_path / "out/plot.png").stat().st_size > 10_000
