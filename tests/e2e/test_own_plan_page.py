"""The live page says what greenran added to the plan of a user's algorithm."""

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live
from tests.controller_apps.networks import QUICK, row

ONLY_THE_FIRST = "def plan(scenario, options):\n    return {'a': 'ch0'}\n"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(ONLY_THE_FIRST)
    flags = ["--no-emulation", *QUICK, "--period", 3600, "--algorithm", f"{folder / 'mine.py'}:plan"]
    with Live(folder, row(c={"overrides": {"ch0": {"w_per_mbps": 9}}}), flags) as live:
        yield live


def test_a_station_that_greenran_kept_awake_is_named_with_the_reason(page, live):
    expect(page.locator("#amendments")).to_be_hidden()
    live.call("PATCH", "stations/c", {"must_stay_on": True})
    expect(page.locator("#amendments")).to_contain_text("greenran kept awake c: ")
    expect(page.locator("#plans tr").first).to_contain_text("amended")
    page.locator("#amendments button").click()
    expect(page.locator("#why")).to_contain_text("had it asleep, but greenran kept it awake")


def test_a_planner_that_is_off_is_shown_and_turned_on_again(page, live):
    live.call("PUT", "planner", {"on": False})
    page.get_by_role("button", name="Turn the planner on").click()
    expect(page.locator("#planner-off")).to_be_hidden()
    assert live.get("status")["planner_on"]


def test_a_saving_with_no_station_asleep_says_where_it_comes_from(page, live):
    live.call("PATCH", "stations/b", {"must_stay_on": True})
    expect(page.locator("#awake")).to_have_text("3 of 3")
    expect(page.locator("#saving-note")).to_contain_text("none sleeps")
