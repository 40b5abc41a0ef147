import csv

import pytest

from benchmarks.virtual import Virtual, VirtualClock
from controller_apps.experiments.record import Recording
from controller_apps.experiments.runner import Experiment
from controller_apps.experiments.script import Script
from controller_apps.experiments.timeline import Timeline
from controller_apps.intent.overrides import Intent
from tests.controller_apps.networks import row
from tests.planner.counters.cases import cell, scenario


def timeline(*events, duration_s=60, seed=0):
    return Timeline(Script(duration_s=duration_s, events=events), row(), seed)


def play(*events, duration_s=60, folder=None, scenario=None):
    with Virtual(scenario or row(), min_awake_s=5) as run, Recording(folder) as recording:
        experiment = Experiment(
            timeline(*events, duration_s=duration_s), recording, run.network, None, VirtualClock(run.loop)
        )
        run.call(experiment.run(run.saver, lambda: False))
        assert run.saver.intent == Intent()
    return recording


def by_cell(line, time_s):
    loads = dict.fromkeys("abc", 0)
    for (name, _), mbps in line.disturbance(time_s).extra_mbps.items():
        loads[name] += mbps
    return list(loads.values())


def test_the_seed_decides_the_users_and_they_pass_along_their_path():
    move = {"at_s": 10, "until_s": 40, "move": {"path": ["c", "a", "b"], "users": 2000, "mbps_each": 0.01}}
    line = timeline(move, seed=1)
    total = by_cell(line, 10)[2]
    assert total == pytest.approx(20, rel=0.1)
    assert [by_cell(line, at) for at in (9, 20, 39, 40)] == [[0, 0, 0], [total, 0, 0], [0, total, 0], [0, 0, 0]]
    assert by_cell(timeline(move, seed=1), 10)[2] == total != by_cell(timeline(move, seed=2), 10)[2]


def test_a_crowd_loses_traffic_until_a_station_has_woken_which_sleeps_again_afterwards():
    crowd = {"station": "b", "users": 10_000, "mbps_each": 0.01, "slice": "red"}
    recording = play({"at_s": 5, "until_s": 25, "crowd": crowd})
    red = recording.slices["red"]
    assert [recording.network[second].stations_awake for second in (4, 20, 59)] == [1, 2, 1]
    assert [red[second].offered_mbps for second in (4, 5, 25)] == pytest.approx([18, 118, 18], rel=0.03)
    assert red[5].loss_share > 0.4 and red[20].loss_share == 0
    assert sum(second.handovers for second in recording.network) > 0
    assert all(second.loss_share == 0 for second in recording.slices["blue"])


def test_a_crash_is_in_the_tables_with_its_loss_and_the_plan_that_follows(tmp_path):
    play({"at_s": 3, "until_s": 10, "crash": {"station": "a"}}, duration_s=12, folder=tmp_path)
    table = {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in tmp_path.glob("*.csv")}
    failed = [int(line["time_s"]) for line in table["stations"] if line["state"] == "failed"]
    assert failed == list(range(3, 10))
    loss = [float(line["loss_share"]) for line in table["slices"] if line["slice"] == "red"]
    assert loss[:5] == [0, 0, 0, 1, 1] and loss[8:] == [0] * 4
    assert [line["event"] for line in table["events"]][:3] == ["crash", "plan 2", "end of crash"]
    assert len(table["network"]) == 12


def test_a_policy_change_caps_a_flood_and_is_taken_back():
    flood = {"at_s": 0, "flood": {"slice": "red", "times": 5}}
    cap = {"at_s": 15, "until_s": 30, "policy": {"slices": {"red": {"max_mbps": 20}}, "keep_awake": "c"}}
    red = play(flood, cap, {"at_s": 20, "policy": {"headroom": 0.1}}, duration_s=45).slices["red"]
    assert [red[second].throughput_mbps for second in (14, 29, 44)] == pytest.approx([90, 20, 90])


def test_an_id_that_looks_like_a_formula_stays_text(tmp_path):
    play(duration_s=1, folder=tmp_path, scenario=row(a={"id": "=1+1"}))
    assert "\n0,'=1+1,awake," in (tmp_path / "stations.csv").read_text()


def test_the_saving_stands_beside_what_users_lose_where_the_model_knows_it():
    sector = scenario(cell("A1-800", 10), cell("A1-1800", 10), max_speed_loss=0.9)
    summary = play(duration_s=3, scenario=sector).summary()
    # The speed is 100 Mbit/s less 0.9 times the load, which doubles to 0.2.
    assert (summary["mean_baseline_speed_mbps"], summary["mean_speed_mbps"]) == pytest.approx((91, 82))
    assert play(duration_s=3).summary()["mean_speed_mbps"] is None
