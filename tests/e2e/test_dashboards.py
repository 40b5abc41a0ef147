"""The live page in headless Chromium, and every Grafana query in a real Prometheus, on one Mininet run."""

import json
import re
from string import Template
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live, wait_until
from dashboards.assets import GRAFANA
from tests.controller_apps.networks import row
from tests.e2e.browser import map_range, point_at, press, trace
from tests.e2e.grafana_queries import VARIABLES, empty_panels, variable_values

TAG = "<b>x</b>"
IMAGE = '<img src="x" onerror="alert(1)">'
TOKEN = "open-sesame"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    places = {
        name: {"x_m": None, "y_m": None, "lat": 48 + n % 2 / 200, "lon": 11 + n / 100} for n, name in enumerate("abcd")
    }
    scenario = row([10] * 4, **places | {"b": {**places["b"], "id": TAG}, "d": {**places["d"], "id": IMAGE}})
    flags = ["--period", 3600, "--wake-delay", 0.2, "--time-limit", 0.3, "--poll", 1]
    with Live(
        tmp_path_factory.mktemp("watched"), scenario.model_copy(update={"name": IMAGE}), flags, token=TOKEN
    ) as live:
        live.session.headers["Authorization"] = f"Bearer {TOKEN}"
        yield live


def give_token(page, token):
    page.get_by_label("Token", exact=True).fill(token)
    page.keyboard.press("Enter")


def await_poll(page):
    """Until the power chart, which is drawn after every poll, has a newer point."""
    newest = "Number(document.getElementById('power').data[0].x.at(-1))"
    before = page.evaluate(newest)
    wait_until(lambda: page.evaluate(newest) > before, "a poll")


def test_the_page_shows_the_network_and_names_stay_text(page):
    expect(page.locator("#awake")).to_have_text("1 of 4")
    expect(page.locator("#saving")).to_have_text(re.compile(r"^7[34]\.\d\s%$"))  # 1,230 W against 4,680 W
    expect(page.locator("#slices td:first-child")).to_have_text(["red", "blue"])
    expect(page.locator("#plans tr").last).to_contain_text("start: the first plan")
    expect(page.get_by_text("This saving is an upper limit")).to_be_visible()
    expect(page.locator("#carriers-card")).to_be_hidden()
    expect(page.locator("#name")).to_have_text(IMAGE)
    expect(page.locator("#map .textpoint", has_text=TAG)).to_have_text(TAG)
    assert trace(page, "awake")["marker"]["symbol"] != trace(page, "asleep")["marker"]["symbol"]
    assert trace(page, "arrows")["x"].count(None) == 2 * 3  # a shaft and a head for each sleeping cell
    point_at(page, "asleep", IMAGE)
    expect(page.locator("#map .hovertext")).to_contain_text(f"{IMAGE}State: asleep")
    assert page.locator("img").count() == 1  # the logo


def test_a_preview_asks_for_the_token_and_changes_nothing(page, live):
    page.get_by_label("Algorithm").select_option("baseline")
    press(page, "Preview")
    press(page, "Cancel")
    expect(page.locator("#replan output")).to_contain_text("Refused: this needs the controller's bearer token")
    press(page, "Preview")
    give_token(page, "wrong")
    expect(page.locator("#token-note")).to_contain_text("That token was refused")
    give_token(page, TOKEN)
    expect(page.locator("#replan output")).to_contain_text("not installed: 4 awake")
    expect(page.locator("#steps li").first).to_have_text(f"Wake {TAG}, {IMAGE}, c")
    assert len(trace(page, "wakes")["x"]) == 3
    assert live.get("status")["stations_on"] == 1


def test_a_replan_installs_the_chosen_algorithms_plan(page, live):
    for algorithm, awake in (("baseline", 4), ("milp", 1)):
        page.get_by_label("Algorithm").select_option(algorithm)
        page.get_by_label("Limit, s").fill("30")
        press(page, "Replan now")
        expect(page.locator("#replan output")).to_contain_text(f"is installed: {awake} awake")
        expect(page.locator("#plans tr").first).to_contain_text(re.compile(f"request: .*{algorithm}"))
        assert live.get("plan")["algorithm"] == algorithm


def test_a_station_is_picked_on_the_map_pinned_failed_and_restored(page, live):
    page.mouse.click(*point_at(page, "asleep", TAG))
    expect(page.get_by_label("Find a station")).to_have_value(TAG)
    for button, state in (("Pin awake", "awake"), ("Fail", "out_of_service"), ("Restore", "awake")):
        press(page, button)
        expect(page.locator("#override output")).to_contain_text(f"{TAG} is {state.replace('_', ' ')}")
        assert live.get(f"stations/{quote(TAG, safe='')}")["state"] == state
        wait_until(lambda state=state: TAG in trace(page, state)["customdata"], "the map to show it")


def test_polling_leaves_zoom_focus_and_half_made_choices_alone(page):
    page.mouse.move(*point_at(page, "asleep", "c"))
    fitted = map_range(page)
    page.mouse.wheel(0, -300)
    wait_until(lambda: map_range(page) != fitted, "the zoom")
    page.locator("#load select").select_option("blue")
    page.locator("#set-demand summary").click()
    field = page.locator("#demand input").first
    field.press_sequentially("4")
    zoomed = map_range(page)
    await_poll(page)
    page.keyboard.type("2")
    expect(field).to_have_value("42")
    expect(page.locator("#load select")).to_have_value("blue")
    assert map_range(page) == pytest.approx(zoomed)
    press(page, "Fit")
    wait_until(lambda: map_range(page) == pytest.approx(fitted, rel=0.2), "the whole map")


def test_the_load_is_set_scaled_and_reset(page, live):
    def offered(red, blue):
        loads = [view["offered_mbps"] for view in live.get("slices")]
        return loads == pytest.approx([red, blue], rel=0.15)

    page.locator("#demand input").first.fill("42")
    press(page, "Set demand")
    wait_until(lambda: offered(60, 16), "one cell's load")
    page.locator("#load select").select_option("blue")
    page.get_by_label("% of now").fill("5000")
    press(page, "Set load")
    expect(page.locator("#trouble")).to_contain_text("of demand is unserved")
    held = live.get("status")["held_demand"]  # fifty times a measured 16 Mbit/s, beside the 42
    assert held["cells"] == 4 and held["mbps"] > 400
    press(page, "Reset load")
    wait_until(lambda: offered(24, 16), "the scenario's load")


def test_a_narrow_window_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    wait_until(lambda: page.evaluate("document.getElementById('map').layout.width") < 360, "the map to shrink")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize("name", ["network-power", "mvno-slices", "controller-health"])
def test_every_panel_and_variable_gets_data_from_prometheus(live, name):
    wait_until(lambda: live.promql("count_over_time(greenran_planner_gap_ratio[15m]) > 2"), "three scrapes")
    assert empty_panels(live, name) == (["Speed lost"] if name == "network-power" else [])  # not on the range model
    assert variable_values(live, name).items() <= {"instance": ["greenran"], "slice": ["blue", "red"]}.items()


def test_grafanas_map_gets_every_station_where_it_stands(live):
    panels = json.loads((GRAFANA / "network-power.json").read_text())["panels"]
    [target] = next(panel["targets"] for panel in panels if panel["type"] == "geomap")
    found = wait_until(lambda: live.promql(Template(target["expr"]).substitute(VARIABLES)), "a scrape")
    places = {row["metric"]["station"]: (row["metric"]["latitude"], row["metric"]["longitude"]) for row in found}
    assert places == {view["id"]: (str(view["lat"]), str(view["lon"])) for view in live.get("stations")}


def test_the_page_says_when_the_controller_is_gone_and_recovers(page, live):
    oldest = live.get("history")[0]
    live.controller.terminate()
    expect(page.get_by_role("alert")).to_contain_text("The controller is unreachable. What you see is from")
    press(page, "Replan now")
    expect(page.locator("#replan output")).to_contain_text("did not answer")
    live.controller.wait(60)
    live.start()
    expect(page.locator("#outage")).to_be_hidden()
    await_poll(page)
    assert live.get("history")[0] == oldest
