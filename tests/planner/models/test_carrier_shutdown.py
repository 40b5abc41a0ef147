import numpy as np
import pytest

from planner.models.radio.threshold import shut_down_carriers
from tests.planner.models.requests import last_interval, thresholds


def step(channel, load, hold=0):
    request = last_interval(channel, [0, 0], bool(hold))
    return shut_down_carriers([[1, 0]], np.array([9, 18]), request, thresholds(2, 0.4, 0.6), np.array(load)).tolist()


@pytest.mark.parametrize(
    ("before", "load", "high_awake"),
    [
        ([0, 1], [0.1, 0.14], False),  # the high carrier is twice as wide, so the low one would be at 38 %
        ([0, 1], [0.1, 0.16], True),
        ([0, -1], [0.59, 0], False),
        ([0, -1], [0.61, 0], True),
        ([0, 1], [0, 0], False),
    ],
)
def test_the_high_carrier_sleeps_and_wakes_with_hysteresis_and_the_last_stays_on(before, load, high_awake):
    assert step(before, load) == [True, high_awake]


def test_the_rule_obeys_the_minimum_times():
    assert step([0, 1], [0, 0], hold=1) == [True, True]
    assert step([0, -1], [0.9, 0], hold=1) == [True, False]
