import numpy as np
import pytest

from benchmarks.trials import DESIGNS, coverage
from planner.trials.effect import estimate_effect


def test_sites_count_by_their_energy_and_the_weather_is_no_saving():
    """The small site saves half and the large one a tenth, and the later days are a fifth hotter at all four."""
    day, site = np.indices((8, 4))
    on = (day >= 4) & (site < 2)
    kwh = np.array([10, 90, 50, 50]) * np.where(day >= 4, 1.2, 1) * (1 - on * np.array([0.5, 0.1, 0, 0]))
    effect = estimate_effect(kwh, on, ~on)
    assert (effect.change, effect.without) == pytest.approx((-0.14, 4 * 120), rel=1e-3)


def test_growth_in_traffic_does_not_hide_a_saving_when_there_is_no_control():
    mbps = np.array([10, 14, 11, 15, 12, 13, 30, 26, 31, 27, 29, 32.0])[:, None]
    on = np.arange(12)[:, None] >= 6
    kwh = 50 + mbps - 5 * on
    effect = estimate_effect(kwh, on, ~on, mbps)
    assert kwh[on].mean() > kwh[~on].mean()
    assert effect.change == pytest.approx(-30 / (300 + mbps[on].sum()))


def test_a_cold_spell_is_no_saving_once_the_temperature_is_given():
    degrees = np.array([25, 28, 24, 27, 26, 29, 15, 18, 14, 17, 16, 13.0])
    on = np.arange(12)[:, None] >= 6
    kwh = 50 + degrees[:, None]
    assert estimate_effect(kwh, on, ~on).change < -0.1
    assert estimate_effect(kwh, on, ~on, temperature=degrees).change == pytest.approx(0, abs=1e-9)


def test_two_sites_that_take_turns_are_enough():
    rng = np.random.default_rng(0)
    on = (np.arange(14)[:, None] + [0, 1]) % 2 == 0
    kwh = rng.uniform(90, 110, (14, 1)) * (1 - 0.1 * on) * rng.normal(1, 0.005, on.shape)
    effect = estimate_effect(kwh, on, ~on)
    assert -0.11 < effect.low < -0.1 < effect.high < -0.09


def test_two_days_of_two_sites_show_nothing():
    on = np.eye(2, dtype=bool)
    assert estimate_effect(np.array([[9.0, 10], [10, 9]]), on, ~on) is None


@pytest.mark.integration
def test_the_interval_holds_the_truth_in_92_to_98_of_100_drawn_trials():
    assert 0.92 <= coverage("drawn", 200)[0] <= 0.98


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_every_other_design_finds_the_saving_too(design):
    held, width, error = coverage(design, 8)
    assert held >= 0.75 and abs(error) < width < 0.06
