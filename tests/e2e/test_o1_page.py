"""`greenran run --o1` against the simulator over SSH, steered from the page. The tests follow on from each other."""

import json
import signal

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live, wait_until
from benchmarks.o1.rig import running_simulator
from controller_apps.cells.switching import survey
from controller_apps.o1.connecting import open_nodes
from tests.controller_apps.metric_tables import documented_metrics, samples
from tests.dashboards.promtool import promtool
from topologies.generators import city_scenario

NAME = "<b>night</b> shift"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("o1")
    (folder / "city.json").write_text(json.dumps(city_scenario(39, 1, 0, load=0.3).to_data()))
    flags = ["--o1", folder / "nodes.yaml", "--pm-dir", folder / "pm", "--mode", "approve"]
    with (
        running_simulator(folder / "city.json", folder),
        Live(folder, folder / "city.json", [*flags, "--no-monitoring", "--time-limit", 0.05]) as running,
    ):
        yield running


def off(live):
    with open_nodes(live.folder / "nodes.yaml") as (_, sessions):
        return {name for name, state in survey(sessions).states.items() if state != "on"}


def approve(page, live):
    page.locator("#o1-by").fill(NAME)
    page.get_by_role("button", name="Approve").click()
    wait_until(lambda: live.get("o1")["asleep"], "the approved sleeps", 60)
    assert off(live)


def test_nothing_sleeps_until_the_proposal_is_approved(page, live):
    expect(page.locator("#o1-simulator")).to_be_visible()
    expect(page.locator("#o1-question")).to_contain_text("cells to sleep, to save")
    assert off(live) == set() and "SIMULATOR" in live.output()
    assert live.request("POST", "o1/proposals/unknown/approve").status_code == 404
    approve(page, live)
    expect(page.locator("#o1-audit")).to_contain_text(f"{NAME} (HTTP from 127.0.0.1)put to sleep")


def test_the_metrics_are_those_of_the_manual_and_no_key_is_shown(live):
    given = {sample.name: (kind, set(sample.labels)) for kind, sample in samples(live) if "_o1_" in sample.name}
    documented = {name: item for name, item in documented_metrics(radio=True, o1=True).items() if "_o1_" in name}
    assert given | {"greenran_o1_cell_will_not_wake": ("gauge", {"station"})} == documented
    promtool("check", "metrics", text=live.request("GET", "/metrics").text)
    secret = (live.folder / "client_key").read_bytes().splitlines()[3]
    shown = [live.request("GET", path).content for path in ("o1", "o1/audit")]
    assert not any(secret in data for data in (*shown, *(path.read_bytes() for path in live.state.glob("*.db*"))))


def test_the_button_wakes_all_and_pauses(page, live):
    page.get_by_role("button", name="Wake all and pause").click()
    expect(page.locator("#o1-restore output")).to_contain_text("Woke")
    assert off(live) == set() and live.get("o1")["paused_by"].startswith(NAME)
    page.get_by_role("button", name="Resume").click()
    approve(page, live)


def test_a_kill_leaves_cells_asleep_and_the_next_clean_stop_wakes_them(live):
    live.kill()
    assert off(live)
    live.start()
    live.controller.send_signal(signal.SIGTERM)
    assert live.controller.wait(60) == 0
    assert off(live) == set()
