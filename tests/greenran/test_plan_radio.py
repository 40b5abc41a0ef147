import json

import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner import InputError
from tests.planner.radio.cases import data, station
from topologies.generators import thesis_scenario

STATIONS = [
    station("a-low", must_stay_on=True, site="$a$", mbps=20, lat=52.37, lon=4.9),
    station("a-high", "high", site="$a$", mbps=35, lat=52.37, lon=4.9),
    station("b-low", x_m=6000, lat=52.37, lon=4.988),
    station("b-high", "high", x_m=6000, idle_w=900, lat=52.37, lon=4.988),
]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "city.json").write_text(json.dumps(data(*STATIONS)))
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_a_plan_is_drawn_written_for_a_gis_and_explained(run, tmp_path):
    assert "3 of 4 stations" in run("plan city.json --effort 20 -o plan.json --plot map.svg --geojson map.json").stdout
    assert "SINR, with the plan" in (tmp_path / "map.svg").read_text()
    features = json.loads((tmp_path / "map.json").read_text())["features"]
    assert [item["properties"]["on"] for item in features] == [True, True, True, False]
    assert features[3]["properties"]["traffic_mostly_to"] == "b-low"
    [ring] = features[0]["geometry"]["coordinates"]
    assert ring[0] == ring[-1] and ring[0] == pytest.approx([4.9, 52.37], abs=0.03)
    shown = run("check city.json plan.json --why $a$ --why b-low --why b-high --draws 2").stdout
    for words in (
        "Plan, 13 dB fading",
        "of 2 draws",
        "The scenario says must_stay_on.",
        "If it slept, 'a-low' would reach a load of 0.9",
        "of the covered area would lose coverage",
        "'b-high' sleeps. Its 1 Mbit/s go: 100% to 'b-low'",
        "sectors may sleep altogether",
        "The plan holds on the model",
    ):
        assert words in shown


def test_a_plan_that_was_edited_is_scored_and_refused(run, tmp_path):
    plan = json.loads(run("plan city.json --effort 20 -o -").stdout)
    plan["stations"]["a-high"] = {"on": False}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    done = run("check city.json plan.json --draws 0")
    assert done.exit_code == 1 and "Highest load" in done.stdout and "'a-low' has a load of 0.9" in done.stdout


def test_metres_are_put_on_the_globe_by_the_scenario_s_crs(run, tmp_path):
    amersfoort = station("a", x_m=155_000, y_m=463_000)
    (tmp_path / "city.json").write_text(json.dumps(data(amersfoort, crs="EPSG:28992")))
    [feature] = json.loads(run("plan city.json --effort 1 --geojson -").stdout)["features"]
    assert feature["geometry"]["coordinates"][0][0] == pytest.approx([5.387, 52.155], abs=0.003)


def test_a_scenario_alone_is_described(run):
    assert "4, on 2 masts" in run("check city.json").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check city.json plan.json --why nobody", "no station or site 'nobody'"),
        ("check city.json --why a-low", "need a plan"),
        ("check city.json plan.json --fading nan", "--fading: must be from 0 to 30"),
        ("plan ranges.json --geojson map.json", "--geojson: needs a radio scenario"),
        ("plan city.json --algorithm milp", "plans on the dissertation's range model"),
    ],
)
def test_flags_that_cannot_work_are_refused(run, tmp_path, line, message):
    (tmp_path / "ranges.json").write_text(thesis_scenario(stations=5, seed=1).model_dump_json())
    run("plan city.json --effort 1 -o plan.json")
    with pytest.raises(InputError, match=message):
        run(line)


def test_a_saving_stands_beside_its_price_and_a_rule_on_speed_binds_it(run, tmp_path):
    shown = run("plan city.json --effort 20 -o loose.json --geojson map.json").stdout
    service = json.loads((tmp_path / "loose.json").read_text())["service"]
    assert f"Mean speed    {service['baseline_speed_mbps']:.1f} to {service['speed_mbps']:.1f} Mbit/s" in shown
    assert service["worst_sector"] == "b-high" and service["bits_per_joule"] > service["baseline_bits_per_joule"]
    sleeper = json.loads((tmp_path / "map.json").read_text())["features"][3]["properties"]
    assert sleeper["speed_mbps"] == pytest.approx(service["worst_sector_mbps"], abs=0.01)
    strict = run("check city.json loose.json --draws 0 --max-speed-loss 0.1")
    assert strict.exit_code == 1 and "speed of sector 'b-high' falls" in strict.stdout
    assert "--min-speed 0 --max-speed-loss 1" in strict.stdout
    assert json.loads(run("plan city.json --effort 20 --max-speed-loss 0.1 -o -").stdout)["stations"]["b-high"]["on"]
