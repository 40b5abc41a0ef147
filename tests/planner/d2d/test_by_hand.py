"""Cases solved on paper. Noise is -90 dBm, and WiMAX's first two levels need 10 dB and 14.5 dB."""

import pytest

from benchmarks.d2d.cases import measured_case
from planner.d2d import D2D_ALGORITHMS, solve_d2d

OPTIMISING = pytest.mark.parametrize("algorithm", ["auto", "joint-1", "joint-2"])
LEGACY = [{"id": "user", "subchannels": [0], "power_mw": 0}]


def gains(direct_db, uplink_db, **others):
    return {"a": {"a": direct_db, "base_station": uplink_db, **others}}


@OPTIMISING
@pytest.mark.parametrize(("direct_db", "uplink_db", "mode"), [(-80, -85, "d2d"), (-85, -80, "cellular")])
def test_a_link_takes_the_mode_with_the_better_gain(algorithm, direct_db, uplink_db, mode):
    result = solve_d2d(measured_case({"a": 0.4}, gains(direct_db, uplink_db)), algorithm)
    assert (result.links[0].mode, result.status) == (mode, "optimal")
    assert result.power_mw == pytest.approx(1.0)


@pytest.mark.parametrize(("algorithm", "power_mw"), [("auto", 2.0), ("joint-1", 2.0), ("joint-2", 10**0.45)])
def test_two_low_levels_are_cheaper_than_one_high_one_which_joint_2_takes(algorithm, power_mw):
    result = solve_d2d(measured_case({"a": 0.8}, gains(-80, -100), subchannels=2), algorithm)
    assert result.power_mw == pytest.approx(power_mw)
    assert result.lower_bound_mw == pytest.approx(2.0)


@OPTIMISING
def test_links_on_one_subchannel_pay_for_each_others_interference(algorithm):
    both = gains(-80, -120, b=-100) | {"b": {"b": -80, "a": -100, "base_station": -120}}
    result = solve_d2d(measured_case({"a": 0.4, "b": 0.4}, both), algorithm)
    assert [link.power_mw for link in result.links] == pytest.approx([1 / 0.9] * 2)  # p = 1 + 0.1 p


@OPTIMISING
def test_a_legacy_subchannel_is_closed_to_cellular_mode(algorithm):
    case = measured_case({"a": 0.4}, gains(-88, -80), legacy_users=LEGACY, legacy_limit_dbm=0)
    assert solve_d2d(case, algorithm).links[0].mode == "d2d"


def test_a_table_of_ones_own_sets_the_levels():
    case = measured_case({"a": 5}, gains(-80, -100), rate_table=[{"sinr_db": 20, "rate_mbps": 5}])
    assert solve_d2d(case).power_mw == pytest.approx(10.0)


@pytest.mark.parametrize("algorithm", D2D_ALGORITHMS)
@pytest.mark.parametrize(
    ("need_mbps", "gains_db", "settings", "limit"),
    [
        (1.9, gains(-60, -60), {}, "subchannels"),
        (0.4, gains(-100, -100), {}, "max_power"),
        (0.4, gains(-80, -80), {"legacy_users": LEGACY}, "legacy_limit"),
    ],
)
def test_an_impossible_link_is_named_with_the_limit_that_stops_it(algorithm, need_mbps, gains_db, settings, limit):
    result = solve_d2d(measured_case({"a": need_mbps}, gains_db, **settings), algorithm)
    assert result.status == "infeasible"
    assert [(entry.link, entry.limit, entry.proved) for entry in result.unmet] == [("a", limit, True)]


def test_of_two_links_that_drown_each_other_one_is_served_and_the_other_names_it():
    both = gains(-80, -120, b=-80) | {"b": {"b": -81, "a": -80, "base_station": -120}}
    result = solve_d2d(measured_case({"a": 0.4, "b": 0.4}, both))
    assert [(entry.link, entry.limit, entry.rivals) for entry in result.unmet] == [("b", "interference", ("a",))]
    assert result.power_mw == pytest.approx(1.0)
