"""`greenran run --o1` against the simulator over SSH, steered from the page. The tests follow on from each other."""

import json
import re
import signal

import pytest
from playwright.sync_api import expect

from benchmarks.live import Live, wait_until
from benchmarks.o1.rig import running_simulator
from controller_apps.cells.switching import survey
from controller_apps.o1.connecting import open_nodes
from tests.controller_apps.metric_tables import documented_metrics, samples
from tests.dashboards.promtool import promtool
from tests.e2e.browser import press, trace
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
    expect(page.locator("#o1-price")).to_contain_text(re.compile("Mean speed.*Worst sector.*Highest load.*Coverage"))
    assert trace(page, "sleeps")["x"]
    assert off(live) == set() and "SIMULATOR" in live.output()
    assert live.request("POST", "o1/proposals/unknown/approve").status_code == 404
    approve(page, live)
    expect(page.locator("#o1-audit")).to_contain_text(f"{NAME} (HTTP from 127.0.0.1)put to sleep")


def test_a_second_answer_is_told_who_answered_first(page, live):
    [approval] = live.get("o1/audit?action=approve")
    proposal_id = re.search(r"proposal (\w+)", approval["detail"])[1]
    stale = live.get("o1")  # as a page has it that has not polled since
    stale["proposal"] |= {"id": proposal_id, "state": "open", "saving_w": 999}
    page.route("**/api/v1/o1", lambda route: route.fulfill(json=stale))
    expect(page.locator("#o1-question")).to_contain_text("to save 999")
    press(page, "Reject")
    page.unroute_all()
    expect(page.locator("#o1-proposal output")).to_contain_text(f"already approved by {NAME}")


def test_the_metrics_are_those_of_the_manual_and_no_key_is_shown(live):
    given = {sample.name: (kind, set(sample.labels)) for kind, sample in samples(live) if "_o1_" in sample.name}
    documented = {name: item for name, item in documented_metrics(radio=True, o1=True).items() if "_o1_" in name}
    assert given | {"greenran_o1_cell_will_not_wake": ("gauge", {"station"})} == documented
    promtool("check", "metrics", text=live.request("GET", "/metrics").text)
    secret = (live.folder / "client_key").read_bytes().splitlines()[3]
    shown = [live.request("GET", path).content for path in ("o1", "o1/audit")]
    assert not any(secret in data for data in (*shown, *(path.read_bytes() for path in live.state.glob("*.db*"))))


def test_the_button_wakes_all_and_pauses_whatever_the_name(page, live):
    page.locator("#o1-by").fill(f"{NAME}\tpasted")
    press(page, "Wake all and pause")
    expect(page.locator("#o1-restore output")).to_contain_text("Woke")
    assert off(live) == set() and live.get("o1")["paused_by"].startswith(NAME)
    expect(page.locator("#o1-question")).to_have_text("No proposal while paused.")
    expect(page.locator("#saving")).to_have_text(re.compile(r"^0.0\s%"))


def test_unpinning_a_held_cell_says_who_holds_it(page, live):
    page.get_by_label("Find a station").fill("s0a-1800")
    press(page, "Unpin")
    expect(page.locator("#override output")).to_contain_text(f"It stays awake: sleeping was paused by {NAME}")


def test_the_trail_is_filtered_and_paged_with_dates(page, live):
    for _ in range(16):
        live.call("POST", "o1/resume")
        live.call("POST", "o1/restore")
    page.get_by_label("Kind of entry").select_option(label="people's decisions")
    expect(page.locator("#o1-audit tr")).to_have_count(30)
    expect(page.locator("#o1-audit")).not_to_contain_text("approved")
    press(page, "Older")
    expect(page.locator("#o1-audit tr").last).to_contain_text(re.compile(r"\d \w{3} [\d:]{8}\sUTC.*approved"))
    page.get_by_label("Only by").fill("nobody")
    expect(page.locator("#audit-note")).to_have_text("No entry matches.")


def test_resumed_is_withdrawn_and_a_node_out_of_reach_gets_cause_effect_and_next_step(page, live, greenran_in_process):
    press(page, "Resume")
    approve(page, live)
    expect(page.locator("#o1-restore output")).to_be_empty()
    node = live.get("o1")["asleep"][0][:2]
    fault = ["o1", "fault", "unreachable", node, "--dir", live.folder]
    greenran_in_process(*fault)
    expect(page.locator("#o1-trouble li").first).to_contain_text(re.compile("out of reach.*cannot wake.*Next:"))
    expect(page.locator("#cells")).to_contain_text("stranded asleep")
    expect(page.locator("#cells td:nth-child(2)", has_text="failed")).to_have_count(0)
    greenran_in_process(*fault, "--clear")
    expect(page.locator("#o1-trouble")).not_to_contain_text("out of reach")
    if not live.get("o1")["asleep"]:
        approve(page, live)


def test_a_kill_leaves_cells_asleep_and_the_next_clean_stop_wakes_them(live):
    live.kill()
    assert off(live)
    live.start()
    live.controller.send_signal(signal.SIGTERM)
    assert live.controller.wait(60) == 0
    assert off(live) == set()
