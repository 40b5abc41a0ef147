"""The API of a real controller without switches."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import topologies
from benchmarks.live import Live
from planner import Plan, Scenario, verify_plan
from planner.formats.documents import load_document
from tests.controller_apps.networks import QUICK, awake, row


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("rest"), row(channels=2), ["--no-emulation", *QUICK, "--period", 3600]) as live:
        yield live


@pytest.fixture
def live(running):
    yield running
    running.call("DELETE", "demand")
    for name in "abc":
        running.call("PATCH", f"stations/{name}", {"must_stay_on": None, "out_of_service": None, "channels": None})
    running.call("POST", "replan")


def test_status_gives_the_watts_worked_out_on_paper(live):
    status = live.get("status")
    assert (status["power_w"], status["baseline_w"]) == pytest.approx((1000 + 2 * 30 + 2 * 50, 3300 + 2 * 30))
    assert (status["stations_on"], status["stations_total"]) == (1, 3)
    assert [view["energySavingState"] for view in live.get("stations")] == [
        "IS_NOT_ENERGY_SAVING",
        *["IS_ENERGY_SAVING"] * 2,
    ]


def test_the_slices_watts_add_up_to_the_total(live):
    assert [view["power_w"] for view in live.get("slices")] == pytest.approx([0.6 * 1160, 0.4 * 1160])


def test_pushed_demand_is_a_partial_update_and_the_next_plan_fits_it(live):
    live.call("PUT", "demand", {"b": {"red": 90}})
    assert live.get("scenario")["stations"][1]["demand_mbps"] == {"red": 90, "blue": 4}
    plan = Plan.model_validate(live.call("POST", "replan"))
    assert list(plan.awake()) == ["a", "b"]
    assert verify_plan(Scenario.model_validate(live.get("scenario")), plan) == []


def test_a_replan_over_rest_ignores_the_least_awake_time_and_records_its_reason(live):
    assert len(live.call("POST", "replan", {"algorithm": "baseline"})["steps"]) > 0
    assert awake(live) == ["a", "b", "c"]
    plan = live.call("POST", "replan")
    assert awake(live) == ["a"]
    assert live.get("plans")[0]["reason"] == "request"
    assert live.get(f"plans/{plan['plan_id']}") == plan == live.get("plan")


def test_a_dry_run_shows_steps_and_watts_and_changes_nothing(live):
    before = live.get("plan"), live.get("plans")
    preview = live.call("POST", "replan", {"algorithm": "baseline", "dry_run": True})
    assert preview["power_w"] == pytest.approx(3360)
    assert preview["steps"][0] == {"kind": "wake", "stations": ["b", "c"]}
    assert (live.get("plan"), live.get("plans"), awake(live)) == (*before, ["a"])


def test_a_station_can_be_pinned_retuned_and_taken_out_of_service(live):
    assert live.call("PATCH", "stations/c", {"must_stay_on": True})["state"] == "awake"
    other = {"ch0": "ch1", "ch1": "ch0"}[live.get("stations/c")["channel"]]
    assert live.call("PATCH", "stations/c", {"channels": [other]})["channel"] == other
    assert live.call("PATCH", "stations/c", {"out_of_service": True})["state"] == "out_of_service"
    assert awake(live) == ["a"]


def test_a_slice_can_be_added_changed_and_removed(live):
    created = live.request("PUT", "slices/green", {"demand_mbps": {"c": 60}})
    assert (created.status_code, created.json()["carried_mbps"]) == (201, pytest.approx(60))
    changed = live.request("PUT", "slices/green", {"max_mbps": 20})
    assert changed.status_code == 200
    assert (changed.json()["carried_mbps"], changed.json()["dropped_mbps"]) == pytest.approx((20, 40))
    live.call("DELETE", "slices/green")
    assert [view["id"] for view in live.get("slices")] == ["red", "blue"]
    assert 'green"' not in live.request("GET", "/metrics").text


def test_overload_is_planned_and_reported(live):
    live.call("PUT", "demand", {"a": {"red": 1000}})
    assert live.call("POST", "replan")["status"] == "overloaded"
    assert live.get("status")["unserved_mbps"] == pytest.approx(1024 - 300)


def test_replans_that_arrive_together_are_merged(live):
    first = live.get("status")["plan_id"]
    with ThreadPoolExecutor(10) as pool:
        ids = {plan["plan_id"] for plan in pool.map(lambda _: live.call("POST", "replan"), range(10))}
    assert min(ids) > first
    assert len(ids) < 10


def test_d2d_is_solved_beside_the_network(live):
    [example] = Path(topologies.__file__).with_name("examples").glob("d2d*")
    case = load_document(example)
    result = live.call("POST", "d2d?algorithm=joint-2", case)
    assert (result["algorithm"], len(result["links"])) == ("joint-2", len(case["links"]))


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "detail"),
    [
        ("PUT", "demand", '{"a": {"red": 1}, "zz": {"red": 1}}', 422, "unknown cell 'zz'"),
        ("PUT", "demand", '{"a": {"pink": 1}}', 422, "'a': unknown slice 'pink'"),
        ("PUT", "demand", '{"a": {"red": -1}}', 422, "a.red: must be greater than or equal to 0"),
        ("PUT", "demand", '{"a": {"red": NaN}}', 422, "a.red: must be a finite number"),
        ("PUT", "demand", '{"a": {"red": "5"}}', 422, "a.red: must be a valid number"),
        ("PUT", "demand", '{"\\ud800": {}}', 422, ""),
        ("PUT", "demand", "", 422, "missing"),
        ("PUT", "demand", '{"a": {"red"', 400, "cut off"),
        ("PUT", "demand", '{"a": {}, "a": {}}', 400, "given twice"),
        ("PUT", "demand", b"\xff\xfe", 400, "not UTF-8"),
        pytest.param("PUT", "demand", "[" * 100_000, 400, "nested deeper", id="deep"),
        pytest.param("POST", "replan", "[" * 500 + "]" * 500, 400, "nested deeper", id="nested"),
        pytest.param("POST", "d2d", " " * 9 * 2**20, 413, "limit of 8 MiB", id="large"),
        ("POST", "d2d", '{"version": 2}', 422, "newer"),
        ("POST", "replan", '{"time_limit_s": 1e9}', 422, "time_limit_s: must be less than or equal to 300"),
        ("POST", "replan", '{"algorithm": "magic"}', 422, "'auto'"),
        ("POST", "replan", '{"dryrun": true}', 422, "dryrun: unknown key"),
        ("PATCH", "stations/zz", "{}", 404, "unknown station 'zz'"),
        ("PATCH", "stations/a", '{"channels": ["tv"]}', 422, "channels: unknown channel 'tv'"),
        ("PUT", "slices/x", '{"demand_mbps": {"zz": 1}}', 422, "unknown cell 'zz'"),
        ("PUT", "slices/x", '{"guaranteed_mbps": 9, "max_mbps": 1}', 422, "above max_mbps"),
        ("DELETE", "slices/x", "", 404, "unknown slice"),
        ("GET", "plans/999999", "", 404, "not in the history"),
        ("GET", "traffic", "", 404, "no emulation"),
        ("GET", "nothing", "", 404, "Not Found"),
        ("DELETE", "status", "", 405, "Not Allowed"),
    ],
)
def test_bad_requests_get_a_problem_and_change_nothing(running, method, path, body, status, detail):
    before = running.get("scenario")
    response = running.session.request(method, f"{running.url}/api/v1/{path}", data=body)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert detail in response.json()["detail"]
    assert running.get("scenario") == before


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
    ],
)
def test_a_page_from_another_origin_changes_nothing(running, headers):
    assert running.request("POST", "replan", headers=headers).status_code == 403


def test_the_commands_are_clients_of_the_api(live, greenran):
    assert (
        "1 of 3 stations awake, 1,160 W against 3,360 W: 65.5 % saved" in greenran("status", "--url", live.url).stdout
    )
    done = greenran("replan", "--url", live.url, "--algorithm", "baseline", "-o", "-")
    assert json.loads(done.stdout) == live.get("plan")
    refused = greenran("replan", "--url", live.url, "--algorithm", "magic")
    assert (refused.returncode, refused.stdout) == (2, "")


def test_why_names_the_limit_that_keeps_a_station_awake_and_where_a_sleepers_traffic_goes(live):
    only, sleeper = live.get("stations/a/why"), live.get("stations/b/why")
    assert (only["limit"], only["value"]) == ("coverage", 3)
    assert sleeper["reason"] == "'b' sleeps. Its 10.0 Mbit/s go to 'a'."
    assert sleeper["destinations"] == [{"station": "a", "share": pytest.approx(1), "load": pytest.approx(0.3)}]
    assert live.request("GET", "stations/nobody/why").status_code == 404


@pytest.mark.parametrize(("mbps", "limit", "lost_mbps"), [(10, None, None), (70, "headroom", 17.5), (100, "load", 24)])
def test_why_tells_a_pin_from_headroom_and_from_a_shortage(live, mbps, limit, lost_mbps):
    live.call("PUT", "demand", {"c": {"red": mbps}})
    for name in "ab":
        live.call("PATCH", f"stations/{name}", {"must_stay_on": True})
    why = live.get("stations/b/why")
    assert "An operator has pinned it awake" in why["reason"] and why["holds"][0]["by"] == "operator"
    assert (why["limit"], why["value"]) == (limit, pytest.approx(lost_mbps))


def test_the_status_says_what_demand_is_held_and_the_history_names_what_changed(live):
    assert live.get("status")["held_demand"] is None
    live.call("PUT", "demand", {"c": {"red": 7}})
    assert live.get("status")["held_demand"] == {"cells": 1, "slices": ["red"], "mbps": 7}
    live.call("PATCH", "stations/c", {"must_stay_on": True})
    assert (live.get("plans")[0]["woken_stations"], live.get("plans")[0]["slept_stations"]) == (["c"], ["a"])
