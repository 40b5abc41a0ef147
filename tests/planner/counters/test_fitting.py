from dataclasses import replace

import numpy as np
import pytest

from planner.counters.fitting import CellCounters, errors_on_days_left_out, fit_cells

HOURS = np.arange(8 * 24)


def true_load(mbps):
    return 0.04 + 0.96 * (mbps / 50) * (0.7 + 0.3 * mbps / 50)


def true_speed(load):
    return 60 * np.exp(-0.8 * load) * (1 - 0.9 * load)


def counters(noise=0.0, moved_cost=None, speed_lost=0.0):
    """Two like cells. With a `moved_cost`, the second sleeps for six hours each day."""
    rng = np.random.default_rng(1)
    mbps = rng.uniform(1, 40, (len(HOURS), 2))
    asleep = np.outer((HOURS % 24 < 6) & (moved_cost is not None), [False, True])
    covering = asleep[:, ::-1]
    load = 0.04 + (true_load(mbps) - 0.04) * np.where(covering, (1 + (moved_cost or 1)) / 2, 1)
    speed = true_speed(load) * (1 - speed_lost * covering)
    noisy = (values * rng.normal(1, noise, mbps.shape) for values in (load, speed))
    return CellCounters(mbps * ~asleep, *noisy, asleep, HOURS // 24, np.zeros(2, int))


def test_the_true_curves_are_found_through_noise():
    fitted = fit_cells(counters(noise=0.03))
    assert fitted.loads.capacity_mbps == pytest.approx([50, 50], rel=0.03)
    assert fitted.speeds.at(np.array([0.2, 0.7])) == pytest.approx(true_speed(np.array([0.2, 0.7])), rel=0.03)


def test_the_error_is_that_of_days_that_the_fit_did_not_see():
    given = counters()
    changed = replace(given, block_use=given.block_use * np.where(given.day < 6, 1, 1.25)[:, None])
    load_error, _, days = errors_on_days_left_out(changed)
    assert days == 2 and load_error == pytest.approx([0.2, 0.2], abs=0.01)


def test_hours_of_real_sleep_show_what_moved_traffic_costs():
    fitted = fit_cells(counters(moved_cost=1.4, speed_lost=0.3))
    assert fitted.loads.capacity_mbps == pytest.approx([50, 50], rel=0.03)
    assert fitted.moved_cost == pytest.approx([1.31, 1], abs=0.03)  # most of the way from the default
    assert fitted.aggregated_share == pytest.approx([0.28, 0], abs=0.03)


def test_without_block_use_the_rate_is_volume_plus_users_speed():
    given = counters()
    fitted = fit_cells(replace(given, block_use=given.block_use * np.nan, user_mbps=50 - given.mbps))
    assert not fitted.has_block_use.any() and fitted.loads.capacity_mbps == pytest.approx([50, 50], rel=0.03)
