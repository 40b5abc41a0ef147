"""The routes for bills and for choosing the awake stations, on a real controller."""

import pytest

from benchmarks.live import Live, wait_until
from tests.controller_apps.networks import QUICK, awake, row


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("lab"), row(), [*QUICK, "--no-emulation"]) as live:
        yield live


def test_the_slices_bills_add_up_to_the_networks_over_rest_and_as_a_table(live, greenran_in_process, tmp_path):
    wait_until(lambda: live.get("status")["energy_kwh"], "some energy")
    bills = live.get("bills?price_per_kwh=0.5&currency=CHF")
    red = bills["slices"]["red"]
    assert [bill["energy_kwh"] / bills["energy_kwh"] for bill in bills["slices"].values()] == pytest.approx([0.6, 0.4])
    assert (red["cost"], red["co2_kg"]) == pytest.approx((0.5 * red["energy_kwh"], 0.25 * red["energy_kwh"]))
    assert live.request("GET", "bills?price_per_kwh=nan").status_code == 422
    done = greenran_in_process("bills", "--url", live.url, "--currency", "CHF", "--csv", "bills.csv")
    assert done.stdout.split()[:5] == ["slice", "kWh", "CHF", "kg", "CO2"]
    assert [line.split(",")[0] for line in (tmp_path / "bills.csv").read_text().split()] == ["slice", "red", "blue"]


def test_the_awake_stations_are_set_over_rest_until_the_planner_is_turned_on(live):
    assert live.call("PUT", "awake", {"stations": ["b", "c"], "dry_run": True})["power_w"] > 2000
    assert live.get("awake") == {"stations": ["a"], "planner_on": True}
    assert (
        live.call("PUT", "awake", {"stations": ["b", "c"], "why": "a trial"})["detail"] == "chosen over REST: a trial"
    )
    assert live.get("awake") == {"stations": ["b", "c"], "planner_on": False}
    assert [live.request("PUT", "awake", {"stations": names}).status_code for names in ([], ["z"])] == [409, 422]
    live.call("PUT", "planner", {"on": True})
    assert awake(live) == ["a"]
