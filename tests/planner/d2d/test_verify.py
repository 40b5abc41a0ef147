import pytest

from benchmarks.d2d.cases import measured_case
from planner.d2d import D2DResult, solve_d2d, verify_d2d

GAINS = {"a": {"a": -80, "base_station": -95}, "b": {"b": -80, "base_station": -95}}
NEEDS = {"a": 0.4, "b": 0.4}
RESULT = solve_d2d(measured_case(NEEDS, GAINS))


def test_a_sound_result_passes():
    assert verify_d2d(measured_case(NEEDS, GAINS), RESULT) == []


@pytest.mark.parametrize(
    ("needs", "gains", "settings", "rule"),
    [
        (NEEDS | {"a": 0.8}, GAINS, {}, "(2.2)"),
        (NEEDS, GAINS, {"legacy_users": [{"id": "u", "subchannels": [0]}], "legacy_limit_dbm": -100}, "(2.3)"),
        (NEEDS, GAINS, {"max_power_mw": 0.9}, "(2.6)"),
        (NEEDS, GAINS | {"b": GAINS["b"] | {"a": -100}}, {}, "(2.8)"),
    ],
)
def test_a_result_is_refused_in_a_harder_case(needs, gains, settings, rule):
    assert rule in " ".join(verify_d2d(measured_case(needs, gains, **settings), RESULT))


def test_two_cellular_links_may_not_share_a_subchannel():
    data = RESULT.model_dump()
    data["links"] = [link | {"mode": "cellular"} for link in data["links"]]
    faults = " ".join(verify_d2d(measured_case(NEEDS, GAINS), D2DResult.model_validate(data)))
    assert "(2.4)" in faults and "(2.7)" in faults


def test_a_false_total_is_caught():
    assert verify_d2d(measured_case(NEEDS, GAINS), RESULT.model_copy(update={"power_mw": 1.0}))
