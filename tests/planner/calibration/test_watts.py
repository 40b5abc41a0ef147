"""Readings are worked out here from known watts, and the fit has to find those."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from planner.calibration.scenarios import Counters, with_fitted_watts
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions, read_traffic

HOURS = np.arange(168)
NIGHT = HOURS % 24 < 5


def load(seed):
    return 0.35 + 0.2 * np.sin(2 * np.pi * (HOURS - 9) / 24) + np.random.default_rng(seed).uniform(-0.12, 0.12, 168)


def network(units=()):
    """Two carriers of one site, with no positions."""
    stations = [
        {"id": name, "site": "mast", "channels": ["c"], "idle_w": 100, "load_w": 300, "sleep_w": 10}
        for name in ("low", "high")
    ]
    channels = [{"id": "c", "center_mhz": 1800, "bandwidth_mhz": 20}]
    data = {"version": 2, "slices": [{"id": "all"}], "channels": channels, "stations": stations, "units": units}
    return Scenario.model_validate(data)


def table(path, header, columns, minutes=60, start=datetime(2024, 3, 4)):
    rows = (
        f"{start + timedelta(minutes=minutes * step)},{name},{','.join(map(str, np.atleast_1d(values)))}"
        for name, series in columns.items()
        for step, values in enumerate(series)
        if not np.isnan(values).any()
    )
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


def fitted(folder, loads, meters_w, scenario=None, header="time,cell,load", minutes=60, **options):
    scenario = scenario or network()
    traffic = table(folder / "traffic.csv", header, loads)
    kwh = {name: watts * minutes / 60_000 for name, watts in meters_w.items()}
    energy = table(folder / "energy.csv", "time,site,energy_kwh", kwh, minutes)
    counters = Counters.of(read_traffic(traffic, scenario))
    return with_fitted_watts(scenario, counters, energy, TrafficOptions(), **options)


def watts(station):
    return station.idle_w, station.load_w, station.sleep_w


LOW, HIGH = load(1), np.where(NIGHT, 0, load(2))
LOADS = {"low": LOW, "high": HIGH}
LOW_W, HIGH_W = 250 + 400 * LOW, np.where(NIGHT, 70, 160 + 220 * HIGH)


def test_meters_by_cell_give_each_figure_and_a_cell_that_never_slept_is_named(tmp_path):
    scenario, result = fitted(tmp_path, LOADS, {"low": LOW_W, "high": HIGH_W})
    low, high = scenario.stations
    assert watts(high) == pytest.approx((160, 220, 70), rel=0.005)
    assert watts(low) == pytest.approx((250, 400, 25), rel=0.005)
    assert (low.measured, high.measured) == (("idle_w", "load_w"), ("idle_w", "load_w", "sleep_w"))
    assert any("('low'): never slept" in note for note in scenario.notes)
    assert result.error(result.tried_w) < 0.001


def test_outliers_dropouts_and_gaps_do_not_move_the_fit(tmp_path):
    readings = HIGH_W * np.random.default_rng(0).normal(1, 0.01, 168)
    readings[7::23], readings[10::31], readings[40:60] = 1e6, 0, np.nan
    scenario, result = fitted(tmp_path, LOADS, {"high": readings})
    assert watts(scenario.stations[1]) == pytest.approx((160, 220, 70), rel=0.02)
    assert result.outliers.sum() == ((readings == 0) | (readings == 1e6)).sum()
    assert scenario.stations[0] == network().stations[0]


def test_a_sites_meter_gives_the_total_and_what_sleep_saves(tmp_path):
    base = {"id": "base", "idle_w": 200, "sleep_w": 200, "stations": ["low", "high"]}
    scenario, _ = fitted(tmp_path, LOADS, {"mast": LOW_W + HIGH_W + 390}, network([base]))
    (low, high), [unit] = scenario.stations, scenario.units
    assert low.idle_w + high.idle_w + unit.idle_w == pytest.approx(800, rel=0.005)
    assert (low.load_w, high.load_w, high.idle_w - high.sleep_w) == pytest.approx((400, 220, 90), rel=0.02)
    assert unit.sleep_w == unit.idle_w
    assert [one.shared_meter for one in (low, high, unit)] == ["mast"] * 3
    assert (low.measured, unit.measured) == (("load_w",), ())  # the idle watts are only known as a sum


def test_a_cell_that_reports_for_one_day_does_not_cost_its_site_the_other_days(tmp_path):
    daily = np.tile(load(3)[:24], 7)
    loads = {"low": LOW, "high": np.where(HOURS // 24 == 1, daily, np.nan)}
    _, result = fitted(tmp_path, loads, {"mast": LOW_W + 160 + 220 * daily})
    assert result.is_usable.all()
    assert result.error(result.tried_w) < 0.001


def test_a_radios_meter_takes_in_its_carriers_and_a_basebands_does_not(tmp_path):
    shared = {"id": "box", "idle_w": 300, "sleep_w": 300, "stations": ["low", "high"]}
    radio, _ = fitted(tmp_path, LOADS, {"box": LOW_W + HIGH_W + 100}, network([shared]))
    assert radio.stations[0].load_w == pytest.approx(400, rel=0.02)
    baseband, _ = fitted(tmp_path, LOADS, {"box": np.full(168, 280.0)}, network([shared]))
    assert baseband.stations == network().stations
    assert baseband.units[0].idle_w == pytest.approx(280, rel=0.001)


def test_no_traffic_is_not_taken_for_sleep_when_the_meter_shows_no_drop(tmp_path):
    scenario, _ = fitted(tmp_path, LOADS, {"high": 160 + 220 * HIGH})
    assert watts(scenario.stations[1]) == pytest.approx((160, 220, 16), rel=0.005)
    assert "sleep_w" not in scenario.stations[1].measured


def test_a_counter_of_the_time_asleep_is_used(tmp_path):
    share = NIGHT * np.random.default_rng(0).uniform(0.2, 0.9, 168)
    loads = {"high": np.c_[LOW, share], "low": np.c_[LOW, 0 * share]}
    scenario, _ = fitted(tmp_path, loads, {"high": 160 + 220 * LOW - 90 * share}, header="time,cell,load,asleep")
    assert watts(scenario.stations[1]) == pytest.approx((160, 220, 70), rel=0.01)


def test_a_steady_load_decides_neither_idle_nor_load(tmp_path):
    steady = np.full(168, 0.4)
    scenario, _ = fitted(tmp_path, {"low": steady, "high": steady}, {"low": np.full(168, 440.0)})
    low = scenario.stations[0]
    assert low.idle_w + 0.4 * low.load_w == pytest.approx(440, rel=0.005)
    assert low.measured == ()


@pytest.mark.parametrize("hours", [0, 1, -8])
def test_a_meters_clock_is_matched_to_the_traffics(tmp_path, hours):
    scenario, result = fitted(tmp_path, LOADS, {"low": np.roll(LOW_W, hours)})
    assert result.shift_s == -3600 * hours
    assert scenario.stations[0].load_w == pytest.approx(400, rel=0.005)


@pytest.mark.parametrize(
    ("readings", "minutes"),
    [(LOW_W.repeat(4), 15), (LOW_W.reshape(-1, 4).mean(axis=1), 240), (np.r_[0, LOW_W].cumsum() + 1e6, 60)],
    ids=["finer", "coarser", "running total"],
)
def test_readings_need_not_be_by_the_traffics_intervals(tmp_path, readings, minutes):
    scenario, _ = fitted(tmp_path, LOADS, {"low": readings}, minutes=minutes)
    assert watts(scenario.stations[0])[:2] == pytest.approx((250, 400), rel=0.01)


TOTAL_W = np.r_[0, LOW_W].cumsum()[:-1]


@pytest.mark.parametrize(
    "total",
    [
        TOTAL_W - TOTAL_W[HOURS // 24 * 24],
        np.where(np.isin(HOURS, [17, 60, 61]), 0, TOTAL_W + 5e6),
        np.where(HOURS == 40, 4e9, TOTAL_W + 5e6),
        np.where(HOURS < 90, TOTAL_W + 5e6, TOTAL_W - TOTAL_W[90] + 70),
    ],
    ids=["restarts at midnight", "reads zero", "jumps", "is replaced"],
)
def test_a_faulty_running_total_still_gives_the_watts(tmp_path, total):
    scenario, result = fitted(tmp_path, LOADS, {"low": total})
    assert watts(scenario.stations[0])[:2] == pytest.approx((250, 400), rel=0.005)
    assert not result.outliers.any()


def test_a_total_that_is_read_at_odd_times_rises_between_those_times(tmp_path):
    smooth = 0.35 + 0.2 * np.sin(2 * np.pi * HOURS / 24)
    hours = np.random.default_rng(0).uniform(0.6, 1.6, 140).cumsum()
    total_kwh = np.interp(hours, np.arange(169), np.r_[0, 250 + 400 * smooth].cumsum()) / 1000
    times = (datetime(2024, 3, 4) + timedelta(seconds=round(3600 * hour)) for hour in hours)
    rows = (f"{time},low,{kwh}" for time, kwh in zip(times, total_kwh, strict=True))
    (tmp_path / "energy.csv").write_text("\n".join(["time,site,energy_kwh", *rows]))
    traffic = table(tmp_path / "traffic.csv", "time,cell,load", {"low": smooth})
    counters = Counters.of(read_traffic(traffic, network()))
    scenario, _ = with_fitted_watts(network(), counters, tmp_path / "energy.csv", TrafficOptions())
    assert watts(scenario.stations[0])[:2] == pytest.approx((250, 400), rel=0.02)


def test_watts_that_no_station_draws_raise_a_doubt(tmp_path):
    scenario, _ = fitted(tmp_path, LOADS, {"low": 1000 * LOW_W})
    assert any("check: the idle watts are 2,500 times" in note for note in scenario.notes)


def test_the_error_is_from_days_that_the_fit_did_not_see(tmp_path):
    _, result = fitted(tmp_path, LOADS, {"low": LOW_W * np.where(HOURS < 96, 1, 1.25)})
    assert result.error(result.tried_w) == pytest.approx(0.2, abs=0.002)


def test_a_range_scenario_stays_version_1_and_gets_watts_per_mbps(tmp_path):
    channel = {"id": "lte", "capacity_mbps": 150, "w_per_mbps": 4}
    data = {"slices": [{"id": "all"}], "channels": [channel], "stations": [{"id": "high", "idle_w": 780}]}
    before = Scenario.model_validate({"version": 1, **data})
    scenario, _ = fitted(tmp_path, {"high": 100 * HIGH}, {"high": HIGH_W}, before, "time,station,mbps")
    [station] = scenario.stations
    assert scenario.version == 1
    assert (station.idle_w, station.terms(scenario.channels[0])[1], station.sleep_w) == pytest.approx(
        (160, 2.2, 70), rel=0.005
    )
    assert any("idle watts for 1, load for 1, sleep for 1" in note for note in scenario.notes)


def test_readings_from_other_days_are_refused_with_both_spans(tmp_path):
    with pytest.raises(InputError, match=r"run from 2024-03-18 .* the traffic from 2024-03-04"):
        fitted(tmp_path, LOADS, {"low": np.r_[np.full(336, np.nan), LOW_W]})
