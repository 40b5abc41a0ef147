import json

import numpy as np
import pytest
from scipy.spatial import KDTree
from typer.testing import CliRunner

from greenran.commands.generate import app
from planner import read_scenario
from planner.errors import InputError
from topologies.generators import city_scenario
from topologies.generators.day import hourly_traffic, hourly_traffic_table


@pytest.mark.parametrize("stations", [1, 9, 13, 500])
def test_a_city_has_exactly_the_stations_asked_for_and_each_has_a_baseband(stations):
    city = city_scenario(stations)
    served = [name for unit in city.units if unit.id.endswith("-base") for name in unit.stations]
    assert served == [station.id for station in city.stations]
    assert len(served) == stations


def test_the_seed_decides_the_city():
    assert city_scenario(40, seed=1) == city_scenario(40, seed=1)
    assert city_scenario(40, seed=1).stations != city_scenario(40, seed=2).stations


def test_no_site_stands_apart():
    sites = np.unique([(station.x_m, station.y_m) for station in city_scenario(2000).stations], axis=0)
    nearest_m = KDTree(sites).query(sites, 2)[0][:, 1]
    assert 400 < np.median(nearest_m) < 600
    assert nearest_m.max() < 1300


def test_the_lowest_carrier_stays_on_unless_coverage_is_open():
    assert all(station.must_stay_on == (station.carrier == "800") for station in city_scenario(40).stations)
    assert not any(station.must_stay_on for station in city_scenario(40, open_coverage=True).stations)


def test_the_command_writes_the_scenario_and_days_that_are_quiet_at_night(tmp_path):
    city, table = tmp_path / "city.json", tmp_path / "days.csv"
    flags = [
        "--stations",
        "60",
        "--load",
        "0.5",
        "--days",
        "2",
        "-o",
        str(city),
        "--no-surprises",
        "--traffic-output",
        str(table),
    ]
    assert CliRunner().invoke(app, ["city", *flags]).exit_code == 0
    assert read_scenario(city) == city_scenario(60, load=0.5)
    assert json.loads(city.read_text())["radio"]["grid_m"] == 50
    hourly_mbps = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(1, 61)).sum(1)
    noon_mbps = sum(sum(station.demand_mbps.values()) for station in city_scenario(60).stations) / 2
    assert len(hourly_mbps) == 48
    assert hourly_mbps[12] == pytest.approx(noon_mbps, rel=0.05)
    assert hourly_mbps[3] < noon_mbps / 3


def test_a_traffic_table_too_large_to_read_back_is_refused():
    with pytest.raises(InputError, match="days: must be between 1 and 366"):
        hourly_traffic_table(city_scenario(9), days=10**6)


def test_surprises_bring_crowds_at_night_but_none_beyond_the_busy_hour():
    city = city_scenario(60, seed=1)
    calm, surprising = (hourly_traffic(city, 14, 0, surprises=flag).mbps.sum(axis=2) for flag in (False, True))
    assert (surprising > 3 * calm).any() and (surprising.max(axis=0) <= calm.max(axis=0) + 1e-9).all()
    assert np.isclose(surprising, calm).mean() > 0.6
