import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import InputError
from planner.policy.forecast import DAY_S, Forecaster
from planner.policy.risk import Losses
from tests.planner.scheduling.cases import waves


def forecasts(load, interval_s=3600, risk=0.005):
    forecaster, made = Forecaster(load.shape[1], interval_s), []
    for row, mbps in enumerate(load):
        made.append(forecaster.forecast(row * interval_s, risk))
        forecaster.observe(row * interval_s, mbps)
    return made


@pytest.mark.parametrize("per_day", [1, 4, 24, 96])
def test_forecasts_begin_after_exactly_one_day(per_day):
    made = forecasts(waves(3, 2, per_day), DAY_S / per_day)
    assert [item is not None for item in made] == [False] * per_day + [True] * per_day


@pytest.mark.parametrize("interval_s", [420, 5 * 3600, 7 * DAY_S])
def test_an_interval_need_not_divide_the_day(interval_s):
    assert forecasts(np.full((220, 2), 7.0), interval_s)[-1] == pytest.approx([7, 7], rel=0.01)


def test_a_peak_that_came_every_day_is_seen_before_it_comes():
    load = np.full((4 * 24, 2), 10.0)
    load[8::24, 0] = 90
    made = forecasts(load, risk=0.05)
    assert made[80][0] > 80
    assert max(made[80][1], made[78][0]) < 20


@pytest.mark.parametrize("noise", [0.05, 0.3])
def test_the_margin_learns_to_leave_about_the_risk_above_it(noise):
    load = waves(60, 8, noise=noise)
    above = np.maximum(load[96:] - forecasts(load, risk=0.01)[96:], 0).sum() / load[96:].sum()
    assert 0.004 < above < 0.015


def test_a_silent_network_is_forecast_silent():
    assert forecasts(np.zeros((50, 3)))[-1] == pytest.approx([0, 0, 0], abs=1e-4)


def test_a_slot_keeps_its_peak_and_memory_is_bounded():
    forecaster = Forecaster(1, 3600)
    for time_s in range(0, int(12 * DAY_S), 1200):
        forecaster.observe(time_s, [50 if time_s % 3600 == 1200 else 1])
    assert forecaster.forecast(12 * DAY_S) == pytest.approx([50], rel=0.01)
    assert len(forecaster.to_data()["history"]) <= 8 * 24


@pytest.mark.parametrize("hours", [[0, 1, *range(3, 60)], [0, 1, 2, *range(2, 60)]], ids=["spring", "autumn"])
def test_a_clock_change_leaves_no_interval_without_a_forecast(hours):
    forecaster = Forecaster(1, 3600)
    for hour in hours:
        assert (forecaster.forecast(3600 * hour) is None) == (hour < 24)
        forecaster.observe(3600 * hour, [5])


def test_saved_state_forecasts_the_same():
    forecaster = Forecaster(4, 3600)
    for row, mbps in enumerate(waves(4, 3)):
        forecaster.observe(3600 * row, mbps)
    restored = Forecaster.from_data(json.loads(json.dumps(forecaster.to_data())))
    assert restored.forecast(3 * DAY_S).tolist() == forecaster.forecast(3 * DAY_S).tolist()


@given(
    levels=st.lists(st.sampled_from([0, 1e-9, 0.1, 20, 1e9]), min_size=1, max_size=3),
    interval_s=st.sampled_from([3600, 4 * 3600, 6 * 3600, 12 * 3600, DAY_S, 3 * DAY_S]),
    noise=st.sampled_from([0, 0.3, 2]),
    silent_share=st.sampled_from([0, 0.2, 0.9]),
    seed=st.integers(0, 1000),
)
def test_tiny_silent_steady_and_erratic_networks_always_get_a_bounded_forecast(
    levels, interval_s, noise, silent_share, seed
):
    random, shape = np.random.default_rng(seed), (36, len(levels))
    load = levels * random.lognormal(0, noise, shape) * (random.random(shape) >= silent_share)
    made = np.array(forecasts(load, interval_s)[24:])
    assert ((made >= 0) & (made <= 1000 * load.max() + 1e-3)).all()


def test_a_year_of_one_erratic_cell_is_never_forecast_silent():
    load = waves(1, 365, per_day=2, noise=0.8)
    made = np.array(forecasts(load, DAY_S / 2, risk=1)[2:])
    assert load.min() / 10 < made.min() and made.max() < 10 * load.max()


@pytest.mark.parametrize("reading", [np.nan, np.inf, -5])
def test_an_impossible_reading_counts_as_the_last_good_one(reading):
    load = np.full((60, 2), 7.0)
    load[30, 0] = reading
    assert forecasts(load)[-1] == pytest.approx([7, 7], rel=0.01)


def test_a_stored_state_with_a_singular_fit_still_forecasts():
    forecaster = Forecaster(1, DAY_S)
    for day in range(3):
        forecaster.observe(day * DAY_S, [10])
    state = forecaster.to_data()
    state["learnt"]["gram"] = np.full((5, 5), 1e18).tolist()
    assert 8 <= Forecaster.from_data(state).forecast(3 * DAY_S)[0] <= 12.5


@pytest.mark.parametrize(
    "change",
    [{"version": 2}, {"history": {"3": [1.0]}}, {"history": {"3": [np.nan] * 4}}, {"learnt": {}}, {"history": 7}],
)
def test_damaged_state_is_refused(change):
    with pytest.raises(InputError, match="not a forecaster's state"):
        Forecaster.from_data(Forecaster(4, 3600).to_data() | change)


def test_the_risk_rises_while_nothing_is_lost_and_falls_when_all_is():
    harmless, harmful = Losses().after(0.01, 0, DAY_S), Losses().after(0.01, 0.01, DAY_S)
    assert harmful.risk(0.001) < Losses().risk(0.001) < harmless.risk(0.001)
    assert harmful.risk(0.001) < 0.001


def test_slow_sectors_widen_the_margin_until_they_have_stopped_for_a_while():
    calm = slow = Losses()
    for hour in range(96):
        calm = calm.after(0.01, 0.0, 3600.0)
        slow = slow.after(0.01, 0.0, 3600.0, too_slow_share=0.05 * (hour < 6))
        if hour == 6:
            assert slow.risk(0.001) < calm.risk(0.001) / 5
    assert slow.risk(0.001) == calm.risk(0.001)
