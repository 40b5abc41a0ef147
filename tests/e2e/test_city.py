"""A radio scenario on real Mininet, with the live page in Chromium and Grafana's queries in Prometheus."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live, wait_until
from benchmarks.soak.inspection import rule_faults
from planner import Plan, Scenario, verify_plan
from tests.e2e.browser import point_at, press, trace
from tests.e2e.forwarding import wait_for_the_planned_loads
from tests.e2e.grafana_queries import empty_panels, variable_values
from topologies.generators import city_scenario

CITY = city_scenario(21, 2, seed=1, load=0.5, speed_rule=False)


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    flags = ["--period", 3600, "--wake-delay", 0.3, "--time-limit", 0.1, "--poll", 1, "--scale", 20]
    with Live(tmp_path_factory.mktemp("city"), CITY, flags) as live:
        yield live


def test_the_switches_forward_each_cells_traffic_where_the_model_sends_it(live):
    wait_for_the_planned_loads(live, lambda: live.get("plan"), lambda mbps, _: pytest.approx(mbps, rel=0.2, abs=1))
    views = live.get("stations")
    assert sum(view["on"] for view in views) < 12 and rule_faults(live) == []


def test_the_page_shows_sectors_carriers_load_and_coverage(page, live):
    expect(page.locator("#carriers td:first-child")).to_have_text(["800", "1800", "2100", "2600"])
    expect(page.locator("#coverage")).to_have_text(re.compile(r"100\.00\s%"))
    expect(page.locator("#caveat")).to_contain_text("All its watts are assumed")
    assert sorted(trace(page, "awake")["customdata"]) == sorted(
        live.get("plan")["stations"].keys() - set(trace(page, "asleep")["customdata"])
    )
    assert any(map(any, trace(page, "coverage")["z"]))
    name = trace(page, "asleep")["customdata"][0]
    page.mouse.click(*point_at(page, "asleep", name))
    expect(page.locator("#facts")).to_contain_text(re.compile(rf"Sector{name[:2]}, \d+°, {name[4:]} MHz"))
    press(page, "Pin awake")
    expect(page.locator("#override output")).to_contain_text(f"{name} is awake")
    press(page, "Unpin")
    expect(page.locator("#override output")).to_contain_text(f"The override on {name} is removed")


def test_grafanas_radio_panels_get_data(live):
    wait_until(lambda: live.promql("count_over_time(greenran_power_watts[15m]) > 2"), "three scrapes")
    assert empty_panels(live, "radio") == empty_panels(live, "network-power") == []
    assert variable_values(live, "radio")["site"] == ["s0", "s1"]


def test_carriers_wake_for_a_rise_and_sleep_again_with_no_packet_lost(live):
    quiet = live.get("status")["stations_on"]
    for factor in (1.3, 1.7, 2.2):
        loads = {cell.id: {name: factor * mbps for name, mbps in cell.demand_mbps.items()} for cell in CITY.stations}
        live.call("PUT", "demand", loads)
        plan = Plan.model_validate(live.call("POST", "replan"))
        assert verify_plan(Scenario.model_validate(live.get("scenario")), plan) == []
    assert len(plan.awake()) > quiet
    live.call("DELETE", "demand")
    assert len(Plan.model_validate(live.call("POST", "replan")).awake()) < len(plan.awake())
    assert (live.settled_counts()["lost_packets"], rule_faults(live)) == (0, [])


def test_the_cells_of_a_lost_switch_move_to_other_carriers(live):
    live.on("switches", "ovs-vsctl", "--no-wait", "del-br", "bs0")
    wait_until(lambda: live.get("plan")["reason"] == "station_failed", "a replan")
    assert live.get("plan")["out_of_service"] == ["s0a-800"]
    view = live.get("stations/s0a-800")
    assert view["state"] == "failed" and sum(view["carried_by"].values()) == pytest.approx(
        1, abs=0.01
    )  # shares are rounded
    lost = live.settled_counts()["lost_packets"]
    assert live.settled_counts()["lost_packets"] == lost
