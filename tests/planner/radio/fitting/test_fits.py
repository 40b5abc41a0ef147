from dataclasses import replace

import numpy as np
import pytest

from planner.radio.fitting.efficiency import fit_efficiency
from planner.radio.fitting.path_loss import Points, cut_off_dbm, fit_path_loss, modelled_rsrp_dbm
from planner.radio.model import Network, RadioModel
from topologies.generators import city_scenario


@pytest.fixture(scope="module")
def network():
    return Network.from_scenario(city_scenario(40))


def fit_levels(network, station, points_m, rsrp_dbm):
    return fit_path_loss(network, Points(station, points_m, rsrp_dbm, np.full(len(station), cut_off_dbm(rsrp_dbm))))


def test_the_fit_starts_from_the_level_that_plans_use(network):
    signals = RadioModel(network).signals
    heard_mw = signals.heard["mw"][signals.heard_start[:-1]]
    floor_mw = network.floor_mw[network.carrier[signals.home]]
    rsrp_dbm = modelled_rsrp_dbm(network, signals.home, signals.points_m[signals.links["point"]])
    assert rsrp_dbm == pytest.approx(10 * np.log10(heard_mw / floor_mw) - 115, abs=0.01)


def test_offset_and_slope_are_found_under_shadowing_and_carried_to_unmeasured_stations(network):
    rng = np.random.default_rng(0)
    station = rng.integers(30, size=3000)
    offsets_m = rng.uniform(-700, 700, (3000, 2))
    points_m, by_carrier_db = network.positions_m[station] + offsets_m, np.array([9.0, 4, 4, -3])[network.carrier]
    excess_db = by_carrier_db[station] + 6 * np.log10(np.hypot(np.hypot(*offsets_m.T), 24) / 100)
    rsrp_dbm = modelled_rsrp_dbm(network, station, points_m) - excess_db + rng.normal(0, 5, 3000)
    fit = fit_levels(network, station, points_m, rsrp_dbm)
    assert fit.offset_db + 0.7 * fit.slope_db == pytest.approx(by_carrier_db + 0.7 * 6, abs=1.6)
    assert fit.slope_db == pytest.approx(6, abs=2)
    assert fit.error_after_db == pytest.approx(5, abs=0.3)
    assert fit.error_before_db > 9


def test_the_error_after_the_fit_is_not_that_of_the_fitted_points(network):
    rng = np.random.default_rng(0)
    station, points_m = np.arange(40), rng.uniform(-2000, 2000, (40, 2))
    rsrp_dbm = modelled_rsrp_dbm(network, station, points_m) + rng.normal(0, 8, 40)
    fit = fit_levels(network, station, points_m, rsrp_dbm)
    assert fit.error_after_db > fit.error_before_db


def test_efficiencies_are_found_through_the_coupling_of_loads(network):
    rng = np.random.default_rng(0)
    efficiency, mbps = rng.uniform(0.6, 1.6, 40), np.outer(np.linspace(0.2, 1, 8), network.demand_mbps)
    real = RadioModel(replace(network, rate_mhz=network.rate_mhz * efficiency))
    block_use = np.array([real.evaluate(real.everyone, row).load for row in mbps])
    block_use[:, 0], efficiency[0] = np.nan, 1
    fit = fit_efficiency(RadioModel(network), mbps, block_use, np.ones(mbps.shape, bool))
    assert fit.factor == pytest.approx(efficiency, rel=0.04)
    assert fit.is_fitted.tolist() == [False] + 39 * [True]
    assert fit.error_after < 0.1 * fit.error_before


def test_hours_of_sleep_do_not_raise_the_efficiency():
    model = RadioModel.from_scenario(city_scenario(60))
    rng, network = np.random.default_rng(0), model.network
    demand_mbps = np.outer(np.linspace(0.3, 0.8, 20), network.demand_mbps)
    awake = network.must_stay_on | (rng.random(60) < 0.3) | (rng.random((20, 60)) < 0.1)
    states = [model.evaluate(*pair) for pair in zip(awake, demand_mbps, strict=True)]
    mbps, block_use = (np.array([getattr(state, key) for state in states]) for key in ("carried_mbps", "load"))
    fit = fit_efficiency(model, mbps, block_use, awake)
    assert np.median(fit.factor[fit.is_fitted]) == pytest.approx(1, abs=0.04)
    assert fit.factor.max() < 1.1


def scattered(network, count, spread_m):
    rng = np.random.default_rng(0)
    station = rng.integers(40, size=count)
    return station, network.positions_m[station] + rng.uniform(-spread_m, spread_m, (count, 2)), rng


@pytest.mark.parametrize("gives_the_floor", [False, True])
def test_a_log_that_is_cut_off_keeps_its_true_slope(network, gives_the_floor):
    station, points_m, rng = scattered(network, 6000, 700)
    rsrp_dbm = modelled_rsrp_dbm(network, station, points_m) + rng.normal(0, 8, 6000)
    kept = (rsrp_dbm > -125) | gives_the_floor
    fit = fit_levels(network, station[kept], points_m[kept], np.maximum(rsrp_dbm, -125)[kept])
    assert (rsrp_dbm < -125).mean() > 0.3
    assert np.median(fit.slope_db) == pytest.approx(0, abs=1.5)
    assert np.median(fit.offset_db) == pytest.approx(0, abs=1.5)
    assert fit.fading_db == pytest.approx(8, abs=0.5)


def test_the_offset_and_the_error_belong_to_the_slope_that_can_be_stored(network):
    station, points_m, rng = scattered(network, 2000, 1500)
    decades = np.log10(np.hypot(np.linalg.norm(points_m - network.positions_m[station], axis=1), 25) / 100)
    excess_db = -35 * decades + rng.normal(0, 3, 2000)
    fit = fit_levels(network, station, points_m, modelled_rsrp_dbm(network, station, points_m) - excess_db)
    misses_db = excess_db - fit.offset_db[station] - fit.slope_db[station] * decades
    assert fit.slope_db == pytest.approx(-20)
    assert fit.error_after_db == pytest.approx(np.sqrt(np.mean(misses_db**2)), abs=0.3)
    assert fit.error_after_db < 5
