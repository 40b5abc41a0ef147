import json
from pathlib import Path

import pytest

from planner import InputError, Scenario, read_plan, read_scenario, verify_plan
from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors
from tests.planner.radio.cases import CARRIERS, data, station, varied_city


def with_antenna(**antenna):
    return data(station("a"), station("b", antenna=antenna))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (with_antenna(tilt_deg=95), r"stations\[1\] \('b'\).antenna.tilt_deg: must be from -30 to 60 degrees.*not 95"),
        (with_antenna(azimuth_deg=400), "antenna.azimuth_deg: must be from -180 to 360"),
        (with_antenna(tx_dbm=20_000), "antenna.tx_dbm: .* 40 W is 46 dBm"),
        (with_antenna(height_m=0), "antenna.height_m: must be from 2 to 1000 m"),
        (with_antenna(gain_dbi=float("nan")), "antenna.gain_dbi: must be a finite number"),
        (data(station("a"), channels=[CARRIERS[0] | {"center_mhz": 0.8}]), r"\('low'\).center_mhz: must be from 300"),
        (data(station("a"), radio={"max_load": 80}), "radio.max_load: .* not a percentage"),
        (data(station("a"), radio={"model": "hata"}), "radio.model: must be 'uma', 'umi' or 'rma'"),
        (data(station("a"), radio={"neighbor_range_m": 500}), "radio.neighbor_range_m: belongs to the range model"),
        (data(station("a", channels=["low", "high"])), r"\('a'\).channels: must name exactly one"),
        (data(station("a"), units=[{"id": "u", "idle_w": 1, "stations": ["z"]}]), r"units\[0\].*unknown station 'z'"),
        (data(station("a"), units=[{"id": "u", "idle_w": 1, "stations": ["a", "a"]}]), "'a' is given twice"),
        (data(station("a"), radio={"model": "uma"}, version=1), "version: must be 2 for a scenario on the radio model"),
        (data(station("a"), radio={"max_speed_loss": 20}), "radio.max_speed_loss: .* not a percentage"),
        (data(station("a"), radio={"aggregation": 0}), "radio.aggregation: must be from 1 to 16 carriers, not 0"),
        (data(station("a", anchors=["z"])), r"stations\[0\] \('a'\).anchors: unknown station 'z'"),
        (data(station("a", anchors=["a"])), "anchors: a station cannot be its own anchor"),
        (
            data(station("a", anchors=["b"]), station("b", anchors=["c"]), station("c", anchors=["a"])),
            r"\('a'\).anchors: a circle of anchors: each of 'a', 'b', 'c' needs the next",
        ),
        (data(station("a", shares_spectrum_with="z")), "shares_spectrum_with: unknown station 'z'"),
        (data(station("a", shares_spectrum_with="b"), station("b")), "the two need a channel each"),
        (
            data(station("a", "high"), *(station(name, shares_spectrum_with="a") for name in "bc")),
            r"\('c'\).shares_spectrum_with: 'a' already shares its spectrum with 'b'",
        ),
        (data(station("a", shares_spectrum_with="b", spectrum_share=1), station("b", "high")), "add up to 1 at most"),
    ],
)
def test_what_cannot_be_is_refused_with_its_place_and_cause(tmp_path, given, message):
    (tmp_path / "city.json").write_text(json.dumps(given))
    with pytest.raises(InputError, match=f"city.json: .*{message}"):
        read_scenario(tmp_path / "city.json")


def test_a_scenario_is_the_same_after_it_is_written_and_read():
    scenario = varied_city(1)
    assert isinstance(scenario, RadioScenario) and Scenario.model_validate(scenario.to_data()) == scenario
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario


def test_a_sector_is_a_sites_stations_with_the_same_name_or_else_the_same_azimuth():
    stations = [
        station("a", site="s", azimuth=10, sector="north"),
        station("b", site="s", azimuth=20, sector="north"),
        station("c", site="s", azimuth=120),
        station("d", site="s", azimuth=120),
        station("e", site="s", azimuth=121),
        station("f"),
    ]
    sectors = Sectors.of(Scenario.model_validate(data(*stations)).stations)
    assert sectors.names == ("s/north", "s/120°", "s/121°", "f")
    assert sectors.of_station.tolist() == [0, 0, 1, 1, 2, 3]


def test_a_station_that_also_serves_meters_must_stay_on():
    assert Scenario.model_validate(data(station("a", also_serves=["nb-iot"]))).stations[0].must_stay_on


def test_tdd_and_spectrum_sharing_each_take_their_share_of_a_carrier():
    stations = station("a", shares_spectrum_with="b", spectrum_share=0.8), station("b", "high"), station("c", "high")
    scenario = Scenario.model_validate(data(*stations, channels=[CARRIERS[0], CARRIERS[1] | {"downlink_share": 0.75}]))
    assert scenario.downlink_shares() == pytest.approx([0.8, 0.2 * 0.75, 0.75])


def test_a_stored_scenario_with_special_cells_and_its_plan_open_whole():
    fixtures = Path(__file__).parents[2] / "fixtures"
    scenario, plan = read_scenario(fixtures / "radio-cells-v2.yaml"), read_plan(fixtures / "radio-cells-plan-v1.json")
    assert scenario.downlink_shares() == pytest.approx([1, 0.7, 0.3, 0.75]) and scenario.stations[0].must_stay_on
    assert plan.service.worst_sector == "mill/a" and verify_plan(scenario, plan) == []
