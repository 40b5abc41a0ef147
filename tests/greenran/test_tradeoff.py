import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner import InputError
from planner.tradeoff.curve import Reached, SpeedRule, Tradeoff, read_tradeoff
from topologies.generators import city_scenario, thesis_scenario
from topologies.generators.day import hourly_traffic_table

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    city = city_scenario(18, 1, load=0.5)
    data = city.to_data()
    Path("city.json").write_text(json.dumps(data | {"radio": data["radio"] | {"grid_m": 120}}))
    Path("days.csv").write_text("".join(hourly_traffic_table(city, days=2)))
    return lambda line: CliRunner().invoke(app, ["tradeoff", "--workers=1", *line.split()], catch_exceptions=False)


def test_each_planner_keeps_each_rule_and_saves_no_less_under_a_looser_one(run):
    done = run("city.json -o curve.json --csv curve.csv --plot curve.svg --price-per-kwh 0.5 --currency GBP")
    curve = read_tradeoff("curve.json")
    assert list(curve.curves()) == ["greenran", "greedy", "sector-rule"]
    for points in curve.curves().values():
        savings = [point.saving_share for point in points]
        assert len(points) == 8 and savings == sorted(savings) and savings[-1] > savings[0] + 0.1
        assert all(point.worst_sector_loss <= point.max_speed_loss for point in points)
    loosest = curve.curves()["greenran"][-1]
    assert loosest.saved_kwh == pytest.approx(curve.baseline_kwh * loosest.saving_share)
    assert (loosest.saved_money, loosest.saved_co2_kg) == pytest.approx((loosest.saved_kwh / 2, loosest.saved_kwh / 4))
    assert "Money, GBP" in done.stdout and "at most 20 % slower" in done.stdout
    assert len(list(csv.DictReader(io.StringIO(Path("curve.csv").read_text())))) == 24
    assert "sector-rule" in Path("curve.svg").read_text()


def test_floors_go_from_the_highest_down(run):
    points = json.loads(run("city.json --min-speed 20,90 --min-speed 50 --rivals none -o -").stdout)["points"]
    assert [(point["min_speed_mbps"], point["max_speed_loss"]) for point in points] == [(90, 1), (50, 1), (20, 1)]


@pytest.mark.integration
def test_a_traffic_table_is_scheduled_under_each_rule_beside_today(run):
    Path("today.csv").write_text("station,day,sleep_windows\ns0a-2100,all,00:00-06:00\n")
    flags = "--traffic days.csv --max-speed-loss 0.3,1 --baseline today.csv --allowed-hours 23:00-06:00 --effort 12"
    done = run(f"city.json {flags} -o curve.json")
    curve = read_tradeoff("curve.json")
    strict, loose = curve.curves()["greenran"]
    assert list(curve.curves()) == ["greenran", "threshold"] and curve.hours == 24 and "Over today" in done.stdout
    assert 0 < curve.today.saving_share < strict.saving_share < loose.saving_share < 0.1
    assert loose.speed_mbps < strict.speed_mbps < curve.baseline_speed_mbps


def test_a_looser_rule_takes_the_result_of_a_stricter_one_that_saved_more():
    empty = read_tradeoff(FIXTURES / "tradeoff-v1.json").model_copy(update={"points": (), "baseline_kwh": 10.0})
    rules = [SpeedRule(max_speed_loss=loss) for loss in (0.1, 0.2, 0.3)]
    points = empty.with_curve("a", rules, [Reached(kwh, 30.0, 0.1, 0.0, 0.0) for kwh in (8.0, 9.0, 7.0)]).points
    assert [(point.saved_kwh, point.planned_for) for point in points] == [(2, None), (2, rules[0]), (3, None)]


def test_a_stored_curve_opens():
    curve = read_tradeoff(FIXTURES / "tradeoff-v1.json")
    assert isinstance(curve, Tradeoff) and [point.max_speed_loss for point in curve.points] == [0.3, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("city.json --max-speed-loss 0.1,20", "--max-speed-loss: .* not a percentage"),
        ("city.json --max-speed-loss 0.1;0.2", "--max-speed-loss: must be numbers .* '0.1;0.2' is none"),
        ("city.json --min-speed nan", "--min-speed: must be a finite number"),
        ("city.json --min-speed 1,2 --max-speed-loss 0.1,0.2", "not of both"),
        ("city.json --rivals joint", "--rivals: unknown rival 'joint'; choose from greedy"),
        ("city.json --allowed-hours 23:00-06:00", "need --traffic"),
        ("city.json -o city.json", "would overwrite it"),
        ("ranges.json", "ranges.json: the range model knows no speeds"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(run, line, message):
    Path("ranges.json").write_text(json.dumps(thesis_scenario(stations=5, seed=1).to_data()))
    with pytest.raises(InputError, match=message):
        run(line)
