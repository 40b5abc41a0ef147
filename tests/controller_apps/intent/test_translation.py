import jsonschema
import pytest

from controller_apps.intent.overrides import Intent
from controller_apps.intent.policies import json_schema
from controller_apps.intent.policy_status import policy_status
from controller_apps.intent.standard_types import STANDARD_TYPES
from controller_apps.intent.translation import Translator
from controller_apps.settings import read_s_nssai
from planner.errors import InputError
from tests.controller_apps.intent.bodies import PLMN, cell, keep_awake, slice_target
from tests.controller_apps.networks import constraints_of, row

SAVING, SLA = "ORAN_EnergySaving_3.0.0", "ORAN_SliceSLATarget_2.0.0"
SCOPE, STATEMENT = "SCOPE_NOT_APPLICABLE", "STATEMENT_NOT_APPLICABLE"
NETWORK = row(a={"aliases": ["001-01-17", "0x2A"]}, b={"aliases": ["17", "002-02-18"]}, c={"aliases": ["7001-3"]})
TRANSLATOR = Translator(NETWORK, read_s_nssai(["red=1-0000a1", "blue=001-01-1-0000B2", "red=002-02-1-0000C3"]))
AREAS = {"taIList": [{"plmnId": PLMN, "tac": "000001"}]}


@pytest.mark.parametrize(
    ("body", "awake", "obstacle"),
    [
        (keep_awake(17, 42), ("a",), None),
        (keep_awake(7001 * 256 + 3, kind="ecI"), ("c",), None),
        (keep_awake(7001 * 2**12 + 3), ("c",), None),
        (keep_awake(17, 18), ("a",), SCOPE),
        (keep_awake(17, scope=AREAS), ("a",), None),
        (keep_awake(17, esResources=[{"coverageCells": [cell(17)], "coveragePreference": "AVOID"}]), ("a",), None),
        (keep_awake(17, esObjectives={"esPercentage": 20}), ("a",), None),
        (keep_awake(17, esObjectives={"esPercentage": 20, "other": 1}), ("a",), STATEMENT),
        (keep_awake(17, scope={"taiList": AREAS["taIList"]}), ("a",), None),
        (keep_awake(17, esResources=[keep_awake(17)["esResources"][0] | {"dlPrbUsage": 50}]), ("a",), STATEMENT),
        ({"scope": AREAS, "esObjectives": {"targetPeeEnergy": 500}}, (), SCOPE),
        ({"scope": {"cellId": cell(99)}, "esObjectives": {"esPercentage": 20}}, (), SCOPE),
    ],
)
def test_cells_are_found_by_id_or_alias_and_the_rest_is_reported(body, awake, obstacle):
    policy = TRANSLATOR.translate(SAVING, body)
    assert (policy.awake, policy.obstacle, policy.body) == (awake, obstacle, body)
    assert jsonschema.Draft7Validator(json_schema(STANDARD_TYPES[SAVING])).is_valid(body)  # a RIC checks this first


@pytest.mark.parametrize(
    ("body", "name", "reason"),
    [
        (slice_target(guaDlThptPerSlice=8000), "red", "OTHER_REASON"),
        (slice_target("0000b2", guaDlThptPerSlice=8000, guaUlThptPerSlice=8000), "blue", "OTHER_REASON"),
        (slice_target("0000C3", guaDlThptPerSlice=8000), "1-0000C3", SCOPE),
        (slice_target(guaDlThptPerSlice=8000, guaUlThptPerSlice=9000), "red", STATEMENT),
        (slice_target(guaDlThptPerSlice=8000, maxNumberOfUes=100), "red", STATEMENT),
    ],
)
def test_a_slice_is_found_by_its_s_nssai_and_gets_the_part_that_can_be_enforced(body, name, reason):
    policy = TRANSLATOR.translate(SLA, body)
    wanted = constraints_of(NETWORK, Intent().with_policy("p", policy))
    assert (policy.slice, policy_status(policy, NETWORK, wanted, None, {}, 0).enforce_reason) == (name, reason)
    assert [key for key, terms in wanted.slices.items() if terms.guaranteed_mbps == 8] == [name] * (reason != SCOPE)


def test_a_target_for_some_cells_is_not_applied_to_the_whole_network():
    body = slice_target(maxDlThptPerSlice=1) | {"sliceSlaResources": AREAS}
    policy = TRANSLATOR.translate(SLA, body)
    assert (policy.throughput, policy.obstacle) == ({}, STATEMENT)


def test_a_network_that_cannot_police_slices_enforces_no_maximum():
    policy = TRANSLATOR.translate(SLA, slice_target(maxDlThptPerSlice=1))
    status = policy_status(policy, NETWORK, constraints_of(NETWORK), None, {}, 0, polices_slices=False)
    assert status.enforce_reason == STATEMENT


def test_a_stored_policy_finds_a_cell_that_the_scenario_has_gained():
    stored = Intent().with_policy("p", Translator(row(), {}).translate(SAVING, keep_awake(17)))
    loaded = Intent.model_validate_json(stored.model_dump_json(exclude_unset=True))
    assert constraints_of(NETWORK, loaded.translated(TRANSLATOR)).pinned == {"a"}


@pytest.mark.parametrize(
    ("type_id", "body", "message"),
    [
        (SAVING, keep_awake(2**36), "cId"),
        (SAVING, keep_awake(17, scope={"cellIdList": ["a"]}), r"scope.cellIdList\[0\]"),
        (SAVING, keep_awake(17, scope={}), "give one of"),
        (SAVING, {"scope": AREAS}, "give esResources or esObjectives"),
        (SAVING, keep_awake(17, esObjectives={"esPercentage": 101}), "esPercentage"),
        (SLA, slice_target("A1", maxNumberOfUes=1), "sliceId.sd"),
        (SLA, slice_target(), "at least one"),
        (SLA, slice_target(guaDlThptPerSlice=2, maxDlThptPerSlice=1), "is above"),
    ],
)
def test_a_bad_body_is_refused_with_its_place(type_id, body, message):
    with pytest.raises(InputError, match=message):
        TRANSLATOR.translate(type_id, body)


@pytest.mark.parametrize("entries", [["red"], ["red=256"], ["red=1-A1"], ["red=1", "blue=1"]])
def test_a_bad_s_nssai_is_refused(entries):
    with pytest.raises(InputError, match="--s-nssai"):
        read_s_nssai(entries)
