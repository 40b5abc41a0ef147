import numpy as np
import pytest

from planner.counters.thresholds.replay import free_schedule, replay, score
from planner.counters.thresholds.rule import CellRule, SectorRule, Window
from planner.counters.thresholds.tables import RuleProblem
from planner.counters.thresholds.tuning import tune
from tests.planner.counters.cases import cell, random_scenario, scenario

ALL_DAY = (Window(0, 1440),)
ANY_HOUR = np.ones(24, bool)


def problem(network, kind, mbps):
    everyone = np.ones(len(network.stations), bool)
    return RuleProblem(network, kind, 3600 * np.arange(len(mbps)), 3600, np.array(mbps, float), everyone, ~everyone)


def pair(kind, mbps):
    return problem(scenario(cell("A1-800", 0), cell("A1-1800", 0)), kind, mbps)


def test_a_cell_sleeps_by_its_own_load_and_wakes_by_its_covering_cells():
    rule = SectorRule({"A1-1800": CellRule(10, ALL_DAY)}, 50)
    sleep = replay(pair("cell", [(20, 15), (20, 5), (20, 25), (30, 25), (20, 15), (45, 9)]), {0: rule})
    assert sleep.asleep[:, 1].tolist() == [False, True, True, False, False, False]
    assert sleep.flapping[:, 0].tolist() == [False] * 5 + [True]


def test_a_groups_cells_sleep_in_order_and_wake_in_reverse():
    network = scenario(cell("A1-800", 0), cell("A1-1800", 0), cell("A1-2100", 0))
    rule = SectorRule({"A1-2100": CellRule(20, ALL_DAY), "A1-1800": CellRule(20, ALL_DAY)}, 60)
    sleep = replay(problem(network, "group", [[mbps] * 3 for mbps in (25, 15, 10, 19, 30, 45)]), {0: rule})
    assert sleep.asleep[:, 1:].astype(int).tolist() == [[0, 0], [0, 1], [1, 1], [1, 1], [0, 1], [0, 0]]


def test_a_window_may_pass_midnight_or_hold_on_one_weekday():
    windows = (Window(23 * 60, 120), Window(5 * 60, 60, weekday=4))  # the history begins on a Thursday
    sleep = replay(pair("cell", [(1, 1)] * 48), {0: SectorRule({"A1-1800": CellRule(10, windows)}, 50)})
    assert np.flatnonzero(sleep.asleep[:, 1]).tolist() == [0, 23, 24, 29, 47]


@pytest.mark.parametrize("kind", ["cell", "group"])
def test_tuned_thresholds_keep_the_limits_and_save_most_of_what_foresight_does(kind):
    shape = 0.7 - 0.6 * np.cos(np.arange(72) * np.pi / 12)
    history = problem(random_scenario(2), kind, np.outer(shape, np.random.default_rng(0).uniform(5, 25, 9)))
    tuned, free = (
        score(history, one) for one in (replay(history, tune(history, ANY_HOUR).own), free_schedule(history, ANY_HOUR))
    )
    assert tuned.broken_share == free.broken_share == 0
    assert 0.6 * free.saving_share < tuned.saving_share <= free.saving_share


def test_windows_stay_within_the_allowed_hours():
    rules = tune(pair("cell", [(1, 1)] * 48), np.isin(np.arange(24), [23, 0, 1, 2]))
    assert rules.own[0].cells["A1-1800"].windows == rules.shared[0].cells["A1-1800"].windows == (Window(23 * 60, 240),)
