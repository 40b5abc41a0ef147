import pytest

from planner.models import model_of
from tests.planner.models.requests import last_interval, thresholds
from tests.planner.scheduling.cases import street


def step(scenario, channel, load_mbps, hold=0):
    request = last_interval(channel, load_mbps, bool(hold))
    return model_of(scenario).apply_threshold(request, thresholds(len(channel), 0.2, 0.4)).tolist()


@pytest.mark.parametrize(
    ("before", "load_mbps", "after"),
    [
        ([0, 0], [19, 20], [-1, 0]),  # under 20 %
        ([0, 0], [20, 20], [0, 0]),
        ([-1, 0], [25, 10], [-1, 0]),  # hysteresis: asleep until the neighbour passes 40 %
        ([-1, 0], [25, 16], [0, 0]),
        ([0, 0], [10, 35], [0, 0]),  # a sleep that would undo itself
        ([0, 0], [0, 0], [-1, 0]),  # coverage
        ([-1, 0], [0, 150], [0, 0]),  # a neighbour that overflows
    ],
)
def test_the_rule_sleeps_under_a_fifth_and_wakes_past_two_fifths(before, load_mbps, after):
    assert step(street(), before, load_mbps) == after


def test_the_rule_obeys_minimum_times_and_stations_that_must_stay_on():
    assert step(street(), [0, 0], [1, 1], hold=1) == [0, 0]
    assert step(street(), [-1, 0], [90, 90], hold=1) == [-1, 0]
    assert step(street(changes={0: {"must_stay_on": True}}), [0, 0], [1, 2]) == [0, -1]


def test_the_rule_wakes_a_neighbour_for_a_cell_with_no_radio():
    assert step(street(3, changes={0: {"channels": []}}), [-1, -1, 0], [50, 0, 30]) == [-1, 0, 0]


def test_the_rule_never_wakes_onto_an_interferers_channel():
    assert step(street(changes={0: {"interferes": ["s1"]}}), [-1, 0], [50, 50]) == [-1, 0]
