"""The live page's answers and controls, on a replayed city with no switches. The tests follow on from each other."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live, wait_until
from tests.e2e.browser import map_range, place_of, press, trace
from topologies.generators import city_scenario

CITY = city_scenario(21, 2, seed=1, load=0.3)
KEPT_ON = "s0a-800"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    flags = ["--no-emulation", "--no-monitoring", "--day", "--speed", 1, "--period", 3600, "--min-awake", 0]
    with Live(tmp_path_factory.mktemp("page"), CITY, [*flags, "--wake-delay", 0, "--time-limit", 0.05]) as live:
        yield live


def asleep(live):
    return [view["id"] for view in live.get("stations") if view["state"] == "asleep"]


def pins(live):
    return {view["id"]: view["pin"] for view in live.get("stations") if view["pin"] is not None}


def find(page, name):
    page.get_by_label("Find a station").fill(name)


def test_speed_stands_beside_the_saving_and_energy_has_its_period(page):
    expect(page.locator("#speed")).to_have_text(re.compile(r"[\d.]+\sMbit/s \(\u2212\d+\s%\)"))
    expect(page.locator("#speed-note")).to_contain_text(re.compile(r"with all awake; worst sector s\d"))
    expect(page.locator("#energy-note")).to_contain_text(re.compile(r"in \d+\s(s|min) of replayed time"))


def test_the_keyboard_sorts_the_list_and_opens_a_sleepers_reason(page, live):
    page.locator("#cells-card input[value=pinned]").press("Space")
    page.get_by_role("button", name="Cell", exact=True).press("Enter")
    expect(page.locator("#cells td:first-child")).to_have_text(sorted(asleep(live)))
    page.keyboard.press("Enter")
    last = max(asleep(live))
    expect(page.locator("#cells td").first).to_have_text(last)
    page.locator("#cells button").first.press("Enter")
    expect(page.locator("#why")).to_contain_text(re.compile(f"'{last}' sleeps.*Its users get"))
    expect(page.locator("#destinations td").first).to_have_text(
        live.get(f"stations/{last}/why")["destinations"][0]["station"]
    )
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Pin awake")).to_be_focused()


def test_a_wrong_name_pins_nothing(page, live):
    find(page, "nobody")
    press(page, "Pin awake")
    expect(page.locator("#override output")).to_contain_text("no such cell")
    assert pins(live) == {}


def test_two_quick_pins_both_count_and_their_plan_is_named_and_marked(page, live):
    first, second = asleep(live)[:2]
    waiting = []
    page.route(f"**/stations/{first}", lambda route: waiting.append(route))
    for name in (first, second):
        find(page, name)
        press(page, "Pin awake")
    expect(page.locator("#override output")).to_have_text(f"{second} is awake, pinned.")
    waiting.pop().continue_()
    page.unroute_all()
    wait_until(lambda: pins(live) == {first: True, second: True} and first not in asleep(live), "both pins")
    plan = next(plan for plan in live.get("plans") if second in plan["woken_stations"])
    press(page, f"Plan {plan['plan_id']}")
    expect(page.locator("#plans tr:has([aria-pressed=true])")).to_contain_text(re.compile(f"Woke .*{second}"))
    assert len(trace(page, "wakes")["x"]) == plan["woken"]
    press(page, f"Plan {plan['plan_id']}")


def test_an_outcome_goes_once_it_is_no_longer_true(page, live):
    for name in pins(live):
        live.call("PATCH", f"stations/{name}", {"must_stay_on": None})
    expect(page.locator("#override output")).to_be_empty()


def test_unpinning_leaves_the_scenarios_own_pin_in_force(page, live):
    live.call("PATCH", f"stations/{KEPT_ON}", {"must_stay_on": True})
    find(page, KEPT_ON)
    press(page, "Unpin")
    expect(page.locator("#override output")).to_contain_text("It stays awake: the scenario says must_stay_on")
    assert pins(live) == {} and live.get(f"stations/{KEPT_ON}")["must_stay_on"]


def test_a_preview_gives_its_price_and_closes_when_the_plan_changes(page, live):
    press(page, "Preview")
    expect(page.locator("#preview-price")).to_contain_text(re.compile("saved.*Mean speed.*Worst.*load.*Coverage"))
    live.call("POST", "replan")
    expect(page.locator("#replan output")).to_contain_text("has changed since your preview")
    expect(page.locator("#preview")).to_be_hidden()


def test_a_held_overload_is_shown_in_red_with_the_way_out(page, live):
    page.get_by_label("% of now").fill("3000")
    press(page, "Set load")
    expect(page.locator("#clock")).to_contain_text("load held")
    expect(page.locator("#held")).to_contain_text("in 21 cells, and does not follow the replay")
    expect(page.locator("#trouble")).to_contain_text("Next: Release the held demand")
    assert trace(page, "overload")["x"]


@pytest.mark.parametrize("width", [1280, 900, 360])
def test_no_column_is_cut_off(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    too_wide = "(nodes) => nodes.filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.innerText)"
    assert page.locator("html, .scroll, #figures dd").evaluate_all(too_wide) == []


def test_the_held_load_is_released_from_its_notice(page):
    press(page, "Release the load")
    expect(page.locator("#clock")).to_contain_text("replaying")
    expect(page.locator("#trouble")).to_be_hidden()


def test_on_a_phone_the_map_takes_a_tap_and_leaves_the_scroll_to_the_page(opened, live):
    page = opened.context.browser.new_page(viewport={"width": 390, "height": 700}, has_touch=True, is_mobile=True)
    page.set_default_timeout(300_000)
    page.goto(live.url)
    expect(page.locator("#map .point").first).to_be_visible()

    def swipe_up():
        page.locator("#map").scroll_into_view_if_needed()
        x, y = place_of(page, "awake", KEPT_ON)
        before = page.evaluate("scrollY")
        touch = page.context.new_cdp_session(page)
        for kind, points in (("Start", [0]), *(("Move", [up]) for up in (20, 40, 60, 60)), ("End", [])):
            touched = [{"x": x, "y": y - up} for up in points]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touched})
        return before

    page.locator("#map").scroll_into_view_if_needed()
    page.touchscreen.tap(*place_of(page, "awake", KEPT_ON))
    expect(page.get_by_label("Find a station")).to_have_value(KEPT_ON)
    fitted = map_range(page, "y")
    before = swipe_up()
    wait_until(lambda: page.evaluate("scrollY") > before, "the page to scroll")
    assert map_range(page, "y") == fitted
    press(page, "Move")
    swipe_up()
    wait_until(lambda: map_range(page, "y") != fitted, "the map to move")
    page.close()


def test_the_figures_are_marked_stale_without_waiting_for_a_poll(page, live):
    page.evaluate("""() => {
        const real = fetch;
        const never = () => new Promise(() => (window.stuck = true));
        window.fetch = (url, options) => (url.includes("/api/") ? never() : real(url, options));
    }""")
    wait_until(lambda: page.evaluate("window.stuck"), "a poll that never ends")
    live.kill()
    expect(page.get_by_role("alert")).to_contain_text("is stale")
