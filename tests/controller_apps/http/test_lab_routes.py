"""The routes for bills, on a real controller."""

import pytest

from benchmarks.live import Live, wait_until
from tests.controller_apps.networks import QUICK, row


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
