import html
import re
import shutil
from importlib.resources import files

import numpy as np
import pytest
from matplotlib.figure import Figure

from dashboards.report import figures, sectors, wording
from dashboards.report.page import render_report
from dashboards.report.tariff import Tariff
from planner.scheduling import ScheduleOptions, make_schedule
from planner.scheduling.schedule import Part
from tests.planner.scheduling.cases import masts, street, table

MARKUP = "<img src=x onerror=alert(1)>${{7*7}}$東京"


def report(scenario, load_mbps, **tariff):
    study = make_schedule(scenario, table(load_mbps), ScheduleOptions(effort=5), sensitivity=True)
    return render_report(study, Tariff(**tariff)).replace("\N{NO-BREAK SPACE}", " ")


@pytest.fixture(scope="module")
def page():
    scenario = street(changes={0: {"id": MARKUP}}, slices=(MARKUP, "blue"), name=MARKUP, notes=[MARKUP])
    return report(scenario, np.full((48, 2), 10), price_per_kwh=0.5, co2_kg_per_kwh=0.1, currency=MARKUP)


def test_the_report_states_the_saving_and_what_it_rests_on(page):
    # One station of two sleeps for 24 hours: 21.6 of 48.96 kWh.
    for text in ("44.1 % less energy than all awake", "<b>21.6</b> kWh", "<b>10.8</b>", "<b>2.16</b> kg"):
        assert text in page
    assert "All are assumed" in page and "placeholder" not in page and "Generated" not in page
    assert "a sleep power of 100 W and a neighbour range of 250 m" in page


def test_the_report_calls_the_saving_an_upper_limit_and_states_the_rule_and_the_headroom(page):
    assert "upper limit: the range model ignores interference and coverage" in page
    assert "sleeps under 50 % load and wakes over 100 %, tuned on the warm-up" in page
    assert "leave 0 % of each station&#39;s capacity free, but greenran run leaves 20 %" in page


def test_a_users_text_stays_text(page):
    assert "<img src=x" not in page
    assert "&lt;img src=x onerror=alert(1)&gt;${{7*7}}$東京" in page


def test_one_silent_interval_with_no_positions_and_no_power_still_gives_a_report():
    bare = {"x_m": None, "y_m": None, "neighbors": [], "idle_w": 0, "sleep_w": 0}
    page = report(street(1, changes={0: bare}), np.zeros((1, 1)))
    for text in ("Too little traffic history", "there is no map", "only the sleep power is varied"):
        assert text in page


@pytest.mark.parametrize(("count", "named"), [(30, 30), (31, 0)])
def test_a_map_names_its_places_unless_they_are_many(count, named):
    figure, names, ones = Figure(), [f"s{i}" for i in range(count)], np.ones(count)
    figures.draw_places(figure, np.arange(2.0 * count).reshape(-1, 2), names, ones, ones, "")
    assert [text.get_text() for text in figure.axes[0].texts] == names[:named]


@pytest.fixture(scope="module")
def radio_page():
    changes = {"m0-high": {"id": MARKUP, "site": MARKUP, "measured": ["idle_w", "sleep_w"]}}
    traffic = table([[5, 10]] * 4, 12 * 3600.0)
    scenario = masts(changes=changes).model_copy(update={"name": "city-2x1-seed0"})
    study = make_schedule(scenario, traffic, ScheduleOptions(effort=20), sensitivity=True)
    return render_report(study, Tariff()).replace("\N{NO-BREAK SPACE}", " ")


def test_a_radio_report_says_which_watts_are_measured_and_what_each_carrier_saves(radio_page):
    for text in (
        "30.0 % less energy",
        "2 are fitted to meter readings and 5 are assumed",
        "<th>Station, idle</th><td>140 to 300 W</td><td>1</td><td>0</td><td>1</td>",
        "<th>high</th><td>4.8 kWh</td><td>1.2 kWh</td>",
        "Fading of 6 dB",
        "Busiest day, load limit 60 %",
    ):
        assert text in radio_page
    for text in ("upper limit", "greenran run leaves", "<img src=x"):
        assert text not in radio_page


def first_page(report_text):
    text = report_text.partition("<header>")[2].partition("<main")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", "", text)).split())


def test_the_first_page_gives_the_price_in_speed_the_range_in_money_and_what_is_made_up(radio_page):
    text = first_page(radio_page)
    assert re.search(r"30.0 % less energy than all awake, with users' mean speed \d\d % lower", text)
    assert re.search(r"The slowest 5 % .* less\. At its worst, .* a sector is \d\d % slower", text)
    assert re.search(r"between \d+ % and \d+ %, or [\d.]+ to [\d.]+ EUR a year", text)
    assert "0.20 EUR a kWh is a placeholder" in text and "Generated network" in text


def test_the_first_page_leads_with_the_gain_over_today_even_if_there_is_none():
    traffic, today = table([[5, 10]] * 4, 12 * 3600.0), np.array([[False, True]] * 4)
    options = ScheduleOptions(effort=20, rules={"keep_awake": ["m0-high"]})
    text = first_page(render_report(make_schedule(masts(), traffic, options, today=today), Tariff()))
    assert "42.9 % more energy than today" in text and "today's sleep 30.0 %" in text


def test_a_schedule_from_counters_has_a_report_with_a_range_and_no_map(greenran_in_process, tmp_path):
    export = files("topologies") / "examples/kpi-export.csv"
    greenran_in_process("import", export, "--counters", "-o", "net.json")
    greenran_in_process("schedule", "net.json", "--traffic", export, "--report", "week.html", "--workers", 1)
    page = (tmp_path / "week.html").read_text()
    assert re.search(r"less energy than today.*curves fitted.* to [\d,]+ EUR a year", first_page(page))
    assert "Map of the sites" not in page and "Fading of" not in page and "the median curve misses by" in page


def test_a_long_list_of_sites_ends_in_their_sum_and_a_short_one_is_whole():
    sites = [(f"s{n}", Part(energy_kwh=1, always_on_kwh=2, asleep_share=0.5)) for n in range(60)]
    assert sectors.with_rest_summed(sites[:44], 40) == sites[:44]
    name, rest = sectors.with_rest_summed(sites, 40)[-1]
    assert (name, rest.energy_kwh, rest.always_on_kwh) == ("The other 20 sites", 20, 40)


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0"), (0.01234, "0.0123"), (-1e-9, "0"), (99.96, "100"), (12345.6, "12,346")]
)
def test_amounts_keep_three_digits(value, text):
    assert wording.amount(value) == text


@pytest.mark.e2e
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_every_chart_on_a_phone_and_fetches_nothing(page, radio_page):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab, fetched = browser.new_page(viewport={"width": 390, "height": 800}, offline=True), []
        tab.on("request", lambda request: fetched.append(request.url))
        for content, charts in ((page, 5), (radio_page, 7)):
            tab.set_content(content, timeout=120_000)
            assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * charts
            assert tab.evaluate("document.documentElement.scrollWidth") <= 390
        assert [url for url in fetched if not url.startswith("data:")] == []
