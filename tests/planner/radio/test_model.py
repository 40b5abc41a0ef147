from dataclasses import replace

import numpy as np
import pytest

from benchmarks.radio.calibration import drop
from planner import InputError, Scenario
from planner.formats.demand import slice_demand_mbps
from planner.radio.model import RadioModel
from planner.radio.propagation import path_loss_db
from planner.radio.verifier import Verifier
from tests.planner.radio.cases import data, lone_station_load, network, station, varied_city
from topologies.generators import city_scenario

# The lowest and highest of 21 companies' 10th, 50th and 90th percentiles: 3GPP R1-165974, UMa at 6 GHz.
CALIBRATED_COUPLING = [(-146.7, -142.5), (-123.1, -118.1), (-94.7, -91.9)]
CALIBRATED_SINR = [(-6.1, -3.3), (5.4, 6.3), (20.7, 23.0)]


@pytest.mark.parametrize(
    ("model", "sight", "ground_m", "height_m", "ghz", "loss_db"),
    [  # worked out from TR 38.901 table 7.4.1-1
        ("uma", True, 100, 25, 2, 28 + 22 * 2.011672 + 6.0206),
        ("uma", True, 1000, 25, 2, 28 + 40 * 3.00012 + 6.0206 - 9 * 5.012636),
        ("uma", False, 1000, 25, 2, 13.54 + 39.08 * 3.00012 + 6.0206),
        ("umi", True, 100, 10, 2, 32.4 + 21 * 2.001563 + 6.0206),
        ("umi", False, 1000, 10, 2, 22.4 + 35.3 * 3.000016 + 21.3 * 0.30103),
        ("rma", True, 100, 35, 1, 72.90 + 0.967 - 0.701 + 0.147),
        ("rma", False, 1000, 35, 1, 161.04 - 9.237 + 5.242 - 37.513 + 0.009 + 0.001),
    ],
)
def test_path_loss_is_that_of_the_standard(model, sight, ground_m, height_m, ghz, loss_db):
    assert path_loss_db(model, ground_m, height_m, ghz, line_of_sight=sight) == pytest.approx(loss_db, abs=0.02)


def test_a_drop_of_57_sectors_lies_within_the_range_of_3gpp_s_calibration():
    coupling_db, sinr_db = drop(users=3000, seed=1)
    for values, ranges in ((coupling_db, CALIBRATED_COUPLING), (sinr_db, CALIBRATED_SINR)):
        for found, (low, high) in zip(np.percentile(values, [10, 50, 90]), ranges, strict=True):
            assert low - 0.5 <= found <= high + 0.5


def test_a_lone_station_has_the_load_that_its_link_budget_gives():
    model = RadioModel.from_scenario(network(station("a", mbps=20), radio={"area_m": 1000, "min_rsrp_dbm": -140}))
    state = model.evaluate(model.everyone)
    assert state.load[0] == pytest.approx(lone_station_load(model.signals.points_m, 20), rel=1e-5)
    assert state.power_w == pytest.approx(200 + 100 * state.load[0])


def test_a_unit_draws_its_idle_watts_while_any_of_its_stations_is_awake():
    unit = {"id": "u", "idle_w": 120, "sleep_w": 40, "stations": ["a", "b"]}
    model = RadioModel.from_scenario(network(station("a", mbps=0), station("b", "high", mbps=0), units=[unit]))
    watts = [model.evaluate(np.array(awake, bool)).power_w for awake in ([1, 1], [0, 1], [0, 0])]
    assert watts == [520, 370, 140]


def test_traffic_goes_only_to_listed_neighbours_and_is_lost_without_one():
    others = station("b", x_m=100), station("c", "high")
    awake = np.array([False, True, True])
    shares = [
        RadioModel.from_scenario(network(station("a", neighbors=names), *others)).shares(awake).toarray()[0]
        for names in (None, ["c"], [])
    ]
    assert shares[0][1:].min() > 0.1 and shares[0].sum() == pytest.approx(1)
    assert shares[1] == pytest.approx([0, 0, 1]) and not shares[2].any()
    state = RadioModel.from_scenario(network(station("a", neighbors=[]), *others)).evaluate(awake)
    assert state.unserved == pytest.approx(1 / 3) and state.coverage_lost > 0.3


def test_a_station_that_is_strongest_nowhere_keeps_its_traffic():
    model = RadioModel.from_scenario(network(station("a"), station("weak", mbps=2, antenna={"tx_dbm": 40})))
    assert model.evaluate(model.everyone).carried_mbps == pytest.approx([1, 2])
    assert model.evaluate(np.array([True, False])).carried_mbps == pytest.approx([3, 0])


@pytest.mark.parametrize("seed", range(6))
def test_the_model_and_the_verifier_agree_on_any_awake_set(seed):
    scenario = varied_city(seed)
    model, verifier, rng = RadioModel.from_scenario(scenario), Verifier(scenario), np.random.default_rng(seed)
    for share in (1, 0.7, 0.3, 0):
        awake = rng.random(model.network.size) < share
        ours, theirs = model.evaluate(awake), verifier.score(awake, slice_demand_mbps(scenario))
        assert ours.power_w == pytest.approx(theirs.power_w, rel=1e-4)
        assert np.minimum(ours.load, 1) == pytest.approx(np.minimum(theirs.load, 1), abs=5e-3)
        for key in ("coverage_lost", "unserved", "slow"):
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), abs=2e-3), key


def test_they_agree_where_stations_are_too_many_to_count_each():
    city = city_scenario(1200, seed=2).to_data()
    scenario = Scenario.model_validate(city | {"radio": city["radio"] | {"grid_m": 120}})
    model = RadioModel.from_scenario(scenario)
    awake = model.must_stay_on | (np.random.default_rng(0).random(1200) < 0.6)
    assert model.evaluate(awake).load == pytest.approx(Verifier(scenario).score(awake).load, abs=4e-3)
    assert len(model.signals.heard) < 20 * len(model.signals.links)


def test_degrees_give_what_metres_give():
    in_metres = [station("a", mbps=9), station("b", x_m=0, y_m=333.8, mbps=9)]
    places = [{"x_m": None, "y_m": None, "lat": lat, "lon": 4.9} for lat in (52.0, 52.003)]
    models = [
        RadioModel.from_scenario(network(*stations))
        for stations in (in_metres, [item | place for item, place in zip(in_metres, places, strict=True)])
    ]
    assert models[1].evaluate(models[1].everyone).load == pytest.approx(
        models[0].evaluate(models[0].everyone).load, 0.01
    )


def test_fading_has_the_stated_spread_and_follows_its_seed():
    scenario = network(station("a"), radio={"grid_m": 50, "area_m": 1500, "min_rsrp_dbm": -156})
    plain, first, again, other = (
        RadioModel.from_scenario(scenario, db, seed).signals.heard["mw"]
        for db, seed in ((0, 0), (6, 1), (6, 1), (6, 2))
    )
    fading_db = 10 * np.log10(first / plain)
    assert fading_db.std() == pytest.approx(6, abs=0.3) and abs(fading_db.mean()) < 0.4
    points_m = RadioModel.from_scenario(scenario).signals.points_m
    neighbours = np.flatnonzero((np.diff(points_m, axis=0) == [50, 0]).all(axis=1))
    assert np.corrcoef(fading_db[neighbours], fading_db[neighbours + 1])[0, 1] == pytest.approx(np.exp(-1), abs=0.08)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_other_efficiencies_need_no_new_signals():
    model = RadioModel.from_scenario(network(station("a", mbps=5)))
    better = model.with_network(replace(model.network, rate_mhz=2 * model.network.rate_mhz))
    assert better.evaluate(model.everyone).load == pytest.approx(model.evaluate(model.everyone).load / 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (data(station("a"), radio={"grid_m": 1, "area_m": 100_000}), "radio.grid_m: .* the limit is 5,000,000; use 8"),
        (data(station("a"), radio={"grid_m": 300}), "radio.grid_m: must be at most area_m"),
        (data(station("a"), station("b", x_m=None, y_m=None)), r"stations\[1\] \('b'\).x_m: missing"),
        (data(station("a") | {"antenna": None}), r"stations\[0\] \('a'\).antenna: missing"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_its_place(given, message):
    for make in (RadioModel.from_scenario, Verifier):
        with pytest.raises(InputError, match=message):
            make(Scenario.model_validate(given))


def test_the_empty_land_between_distant_towns_costs_nothing():
    model = RadioModel.from_scenario(network(station("a"), station("b", x_m=2e6, y_m=2e6)))
    assert len(model.covered) < 120 and model.evaluate(np.array([True, False])).coverage_lost == pytest.approx(0.5)
