"""`greenran run --no-emulation` on a radio scenario, over HTTP."""

import re

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.live import Live, wait_until
from controller_apps.intent.policies import ENERGY_SAVING
from planner import Plan, Scenario, verify_plan
from planner.radio.verifier import Verifier
from tests.controller_apps.metric_tables import documented_metrics, samples
from tests.controller_apps.networks import QUICK, awake
from tests.dashboards.promtool import promtool
from topologies.generators import city_scenario

CITY = city_scenario(33, 2, seed=1, load=0.4, speed_rule=False)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    flags = [*QUICK, "--no-emulation", "--period", 3600, "--time-limit", 0.05]
    with Live(tmp_path_factory.mktemp("city"), CITY, flags) as live:
        yield live


def faults(live):
    return verify_plan(Scenario.model_validate(live.get("scenario")), Plan.model_validate(live.get("plan")))


def test_the_plan_holds_on_the_scenario_shown_and_all_watts_add_up(live):
    status, plan, views = live.get("status"), live.get("plan"), live.get("stations")
    assert faults(live) == []
    assert (status["model"], status["radio"]["breach"], status["dropped_mbps"]) == ("radio", None, 0)
    assert status["stations_on"] < 20 and all(view["on"] for view in views if view["radio"]["carrier"] == "800")
    assert [status["power_w"], status["baseline_w"]] == pytest.approx([plan["power_w"], plan["baseline_w"]], rel=1e-3)
    families = text_string_to_metric_families(live.request("GET", "/metrics").text)
    values = {family.name.removeprefix("greenran_"): [sample.value for sample in family.samples] for family in families}
    assert sum(values["station_power_watts"]) == pytest.approx(status["power_w"])
    assert sum(values["slice_power_watts"] + values["unattributed_power_watts"]) == pytest.approx(status["power_w"])
    assert max(values["station_load_ratio"]) == status["radio"]["highest_load"]


def test_the_manual_lists_the_radio_metrics_and_promtool_accepts_them(live):
    documented, given = documented_metrics(radio=True), {s.name: (kind, set(s.labels)) for kind, s in samples(live)}
    assert documented.keys() - documented_metrics(radio=False).keys() <= given.keys()
    assert given == {name: documented[name] for name in given}
    promtool("check", "metrics", text=live.request("GET", "/metrics").text)


def test_the_speeds_shown_are_the_verifiers_and_a_preview_gives_its_own(live):
    radio, plan = live.get("status")["radio"], live.get("plans")[0]
    verifier = Verifier(Scenario.model_validate(live.get("scenario")))
    before, after = (verifier.score(np.array(on)) for on in ([True] * 33, [v["on"] for v in live.get("stations")]))
    speeds = pytest.approx([before.speed_mbps, after.speed_mbps], rel=0.02)
    assert [radio["baseline_speed_mbps"], radio["speed_mbps"]] == speeds
    assert [plan["baseline_speed_mbps"], plan["speed_mbps"]] == speeds
    values = {sample.name.removeprefix("greenran_user_speed_"): sample.value for _, sample in samples(live)}
    assert values["bytes_per_second"] == pytest.approx(radio["speed_mbps"] * 1e6 / 8)
    assert values["worst_sector_loss_ratio"] == pytest.approx(1 - min(after.sector_mbps / before.sector_mbps), abs=0.02)
    preview = live.call("POST", "preview", {"algorithm": "sector-rule"})
    previewed = verifier.score(np.array([state["on"] for state in preview["plan"]["stations"].values()]))
    assert preview["radio"]["speed_mbps"] == pytest.approx(previewed.speed_mbps, rel=0.02)


def test_why_gives_every_station_a_reason_with_its_figures(live):
    answers = [live.get(f"stations/{station.id}/why") for station in CITY.stations]
    for why, station in zip(answers, CITY.stations, strict=True):
        assert why["reason"].startswith(repr(station.id)) and why["baseline_speed_mbps"] > 0
        assert ("scenario" in [hold["by"] for hold in why["holds"]]) == station.must_stay_on
        if why["state"] == "asleep":
            assert sum(taker["share"] for taker in why["destinations"]) == pytest.approx(1, abs=0.03)


def test_the_commands_print_users_speed_beside_the_saving(live, greenran_in_process):
    for command in (["status"], ["replan", "--dry-run"]):
        printed = greenran_in_process(*command, "--url", live.url).stdout
        assert re.search(r"% saved\nusers' speed .* with all awake: -\d+ %\nworst sector +'s\d", printed)
    assert "Users' speed: " in live.output()


def test_a_rise_in_load_wakes_carriers_until_the_limits_hold(live):
    before = awake(live)
    live.call("PUT", "demand", {cell.id: {k: 3 * v for k, v in cell.demand_mbps.items()} for cell in CITY.stations})
    wait_until(lambda: live.get("plan")["reason"] == "load", "a replan")
    assert len(awake(live)) > len(before) and faults(live) == []
    assert live.get("status")["radio"]["breach"] is None
    overloads = [why for name in awake(live) if (why := live.get(f"stations/{name}/why"))["limit"] == "load"]
    assert overloads and all(why["value"] > why["allowed"] and why["neighbor"] in why["reason"] for why in overloads)
    live.call("DELETE", "demand")
    live.call("POST", "replan")


def test_a_coverage_station_out_of_service_shows_on_the_map_and_saves_nothing(live):
    def weakest():
        return sum(sorted(mbps for line in live.get("coverage")["mbps"] for mbps in line if mbps is not None)[:100])

    before, rates = live.get("status"), weakest()
    assert live.call("PATCH", "stations/s1a-800", {"out_of_service": True})["state"] == "out_of_service"
    assert live.get("plan")["out_of_service"] == ["s1a-800"] and faults(live) == []
    assert live.get("status")["baseline_w"] < before["baseline_w"] and weakest() != rates
    assert live.call("PATCH", "stations/s1a-800", {"out_of_service": False})["state"] == "awake"


def test_a_station_is_pinned_and_sleeps_when_its_carrier_is_taken_away(live):
    assert live.call("PATCH", "stations/s0a-1800", {"must_stay_on": True})["state"] == "awake"
    assert not live.call("PATCH", "stations/s0a-1800", {"channels": ["2100"]})["on"]
    assert faults(live) == []
    live.call("PATCH", "stations/s0a-1800", {"channels": None, "must_stay_on": None})


def test_a_new_slice_is_held_to_its_maximum(live):
    view = live.call("PUT", "slices/new", {"max_mbps": 4, "demand_mbps": {"s0a-2100": 6, "s1b-800": 2}})
    assert (view["offered_mbps"], view["carried_mbps"]) == pytest.approx((8, 4), rel=0.02)
    assert faults(live) == []
    live.call("DELETE", "slices/new")


def test_a_policys_headroom_limits_every_stations_load(live):
    path = f"/A1-P/v2/policytypes/{ENERGY_SAVING}/policies/spare"
    assert live.get("status")["radio"]["highest_load"] > 0.25
    live.call("PUT", path, {"esConstraints": {"headroomPercent": 75}})
    wait_until(lambda: live.get(f"{path}/status")["enforceStatus"] == "ENFORCED", "the policy")
    assert live.get("status")["radio"]["highest_load"] <= 0.25


def test_each_radio_algorithm_plans_and_a_range_algorithm_is_refused(live):
    for name in live.get("status")["algorithms"]:
        assert live.call("POST", "replan", {"algorithm": name, "dry_run": True})["algorithm"] == name
    refusal = live.request("POST", "replan", {"algorithm": "joint"})
    assert refusal.status_code // 100 == 4 and "range model" in refusal.text
