import jsonschema
import pytest

from benchmarks.live import Live, wait_until
from controller_apps.intent.policies import ENERGY_SAVING, SLICE_SLA, Hours
from tests.controller_apps.http.receiver import Receiver
from tests.controller_apps.intent.bodies import keep_awake, slice_target
from tests.controller_apps.networks import QUICK, awake, row

TYPES = "/A1-P/v2/policytypes"
SAVING, SLA = (f"{TYPES}/{name}/policies" for name in (ENERGY_SAVING, SLICE_SLA))
KEEP_C = {"esResources": [{"operationalCells": ["c"], "operationalPreference": "FORBID"}]}
O_SAVING, O_SLA = (f"{TYPES}/ORAN_{name}_2.0.0/policies" for name in ("EnergySaving", "SliceSLATarget"))
ENFORCED = {"enforceStatus": "ENFORCED"}


def sla(**objectives):
    return {"scope": {"sliceId": "red"}, "sliceSlaObjectives": objectives}


def not_enforced(reason):
    return {"enforceStatus": "NOT_ENFORCED", "enforceReason": reason}


def settled(live, path):
    """The status, once the policy's plan is installed."""
    wait_until(lambda: live.get(f"{path}/status") != not_enforced("OTHER_REASON"), "the policy's plan")
    return live.get(f"{path}/status")


def put(live, path, policy):
    live.call("PUT", path, policy)
    return settled(live, path)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    network = row(c={"aliases": ["17"]})
    flags = ["--no-emulation", *QUICK, "--period", 3600, "--s-nssai", "red=1-0000a1"]
    with Live(tmp_path_factory.mktemp("a1"), network, flags) as live:
        yield live


@pytest.fixture
def live(running):
    yield running
    running.call("DELETE", "demand")
    for policies in (SAVING, SLA, O_SAVING, O_SLA):
        for name in running.get(policies):
            running.call("DELETE", f"{policies}/{name}")
    running.call("POST", "replan")


def test_the_published_schemas_accept_good_policies_and_refuse_bad_ones(live):
    good = {ENERGY_SAVING: KEEP_C, SLICE_SLA: sla(maxDlThptPerSlice=5)}
    good |= {f"ORAN_EnergySaving_{major}.0.0": keep_awake(17) for major in (2, 3, 4)}
    good |= {f"ORAN_SliceSLATarget_{major}.0.0": slice_target(guaDlThptPerSlice=5) for major in (1, 2, 3, 4)}
    assert live.get(TYPES) == list(good)
    for name, policy in good.items():
        schemas = live.get(f"{TYPES}/{name}")
        jsonschema.validate(policy, schemas["policySchema"])
        jsonschema.validate(not_enforced("OTHER_REASON"), schemas["statusSchema"])
        for bad in ({}, {**policy, "other": 1}):
            assert not jsonschema.Draft7Validator(schemas["policySchema"]).is_valid(bad)
            assert live.request("PUT", f"{TYPES}/{name}/policies/p", bad).status_code == 400


def test_a_policy_lives_through_the_status_codes_of_the_specification(live):
    created = live.request("PUT", f"{SAVING}/p 1", KEEP_C)
    assert (created.status_code, created.json()) == (201, KEEP_C)
    assert live.session.get(created.headers["Location"]).json() == KEEP_C
    assert live.request("PUT", f"{SAVING}/p 1", KEEP_C).status_code == 200
    assert live.request("PUT", f"{SAVING}/twin", KEEP_C).status_code == 409
    assert live.request("PUT", f"{SLA}/p 1", sla(maxDlThptPerSlice=5)).status_code == 409
    assert (live.get(SAVING), live.get(SLA)) == (["p 1"], [])
    assert live.request("DELETE", f"{SAVING}/p 1").status_code == 204
    for path in (f"{SAVING}/p 1", f"{SAVING}/p 1/status", f"{TYPES}/other", f"{TYPES}/other/policies"):
        assert live.request("GET", path).status_code == 404
    assert live.request("DELETE", f"{SAVING}/p 1").status_code == 404


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (KEEP_C, ["c"]),
        ({"esConstraints": {"noSleepHours": [{"start": "00:00", "end": "24:00"}]}}, ["a", "b", "c"]),
        (
            {"scope": {"cellIdList": ["b"]}, "esConstraints": {"noSleepHours": [{"start": "00:00", "end": "24:00"}]}},
            ["b"],
        ),
        ({"esConstraints": {"headroomPercent": 80}}, ["a", "b"]),
    ],
)
def test_an_energy_saving_policy_changes_the_plan(live, policy, expected):
    assert put(live, f"{SAVING}/p", policy) == ENFORCED
    assert (awake(live), live.get("plan")["reason"]) == (expected, "policy")


def test_the_status_says_when_a_policy_is_not_enforced(live):
    live.call("PUT", f"{SAVING}/elsewhere", {"esResources": [{"operationalCells": ["zz"]}]})
    assert live.get(f"{SAVING}/elsewhere/status") == not_enforced("SCOPE_NOT_APPLICABLE")
    live.call("PUT", f"{SAVING}/p", KEEP_C)
    live.call("PATCH", "stations/c", {"out_of_service": True})
    assert live.get(f"{SAVING}/p/status") == not_enforced("STATEMENT_NOT_APPLICABLE")
    live.call("PATCH", "stations/c", {"out_of_service": False})
    assert live.get(f"{SAVING}/p/status") == ENFORCED


def test_an_sla_caps_a_slice_and_guarantees_it_in_overload(live):
    put(live, f"{SLA}/p", sla(maxDlThptPerSlice=9000))
    assert live.get("slices/red")["carried_mbps"] == pytest.approx(9)
    live.call("PUT", "demand", {"a": {"red": 500, "blue": 500}})
    put(live, f"{SLA}/p", sla(guaDlThptPerSlice=250_000))
    assert live.get("slices/red")["carried_mbps"] >= 245
    assert live.get(f"{SLA}/p/status") == ENFORCED
    put(live, f"{SLA}/p", sla(guaDlThptPerSlice=400_000))
    assert live.get(f"{SLA}/p/status") == not_enforced("STATEMENT_NOT_APPLICABLE")


def test_standard_policies_are_enforced_returned_as_given_and_reported_to_their_own_destinations(live):
    with Receiver() as ric:
        bodies = {f"{O_SAVING}/es": keep_awake(17), f"{O_SLA}/sla": slice_target(maxDlThptPerSlice=9000)}
        for path, body in bodies.items():
            answer = live.request("PUT", f"{path}?notificationDestination={ric.url}/{path[-2:]}", body)
            assert (answer.status_code, answer.json(), live.get(path)) == (201, body, body)
        assert sorted(ric.wait_for(2)) == [("/es", ENFORCED), ("/la", ENFORCED)]
        assert (awake(live), live.get("slices/red")["carried_mbps"]) == (["c"], pytest.approx(9))
        assert live.request("PUT", f"{SLA}/second", sla(maxDlThptPerSlice=5)).status_code == 409
        live.call("PATCH", "stations/c", {"out_of_service": True})
        assert ric.wait_for(3)[2] == ("/es", not_enforced("STATEMENT_NOT_APPLICABLE"))
        live.call("PATCH", "stations/c", {"out_of_service": False})
    refused = live.request("PUT", f"{O_SAVING}/other?notificationDestination=nowhere", keep_awake(5))
    assert (refused.status_code, live.get(O_SAVING)) == (400, ["es"])


def test_a_put_answers_long_before_a_slow_plan_and_both_policy_and_destination_survive_a_restart(tmp_path):
    flags = ["--no-emulation", *QUICK, "--wake-delay", 600]
    with Receiver() as ric, Live(tmp_path, row(c={"aliases": ["17"]}), flags) as live:
        wait_until(lambda: awake(live) == ["a"], "the first plan")
        live.call("PUT", f"{O_SAVING}/wakes", keep_awake(17))
        assert live.get(f"{O_SAVING}/wakes/status") == not_enforced("OTHER_REASON")
        live.call("PUT", f"{O_SAVING}/far?notificationDestination={ric.url}/far", keep_awake(99))
        ric.wait_for(1)
        live.kill()
        live.start()
        assert ric.wait_for(2) == [("/far", not_enforced("SCOPE_NOT_APPLICABLE"))] * 2
        assert live.get(f"{O_SAVING}/wakes") == keep_awake(17)


def test_hours_may_run_over_midnight():
    night = Hours(start="22:00", end="02:30")
    assert [night.include(3600 * hour) for hour in (21.99, 22, 24, 2.49, 2.5)] == [False, True, True, True, False]
