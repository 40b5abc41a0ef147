import json
import random

import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner.errors import InputError
from tests.planner.importers.files import SITES


def test_a_plain_list_of_town_sites_plans_with_most_of_them_asleep(greenran, tmp_path):
    spread = random.Random(1).uniform
    rows = "".join(f"s{i},{spread(-37.82, -37.81):.5f},{spread(144.95, 144.96):.5f}\n" for i in range(30))
    (tmp_path / "sites.csv").write_text("SITE_ID,LATITUDE,LONGITUDE\n" + rows)
    done = greenran("import", "sites.csv", "-o", "network.json")
    assert done.returncode == 0, done.stderr
    assert "780 W idle" in done.stdout
    assert all(note in done.stdout for note in json.loads((tmp_path / "network.json").read_text())["notes"])
    plan = json.loads(greenran("plan", "network.json", "--algorithm", "joint", "-o", "-").stdout)
    assert sum(state["on"] for state in plan["stations"].values()) < 15


def test_a_bad_list_exits_with_2_and_leaves_the_earlier_scenario(greenran, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES.replace("45.4652", "north"))
    (tmp_path / "network.json").write_text("earlier")
    done = greenran("import", "sites.csv", "-o", "network.json")
    assert (done.returncode, (tmp_path / "network.json").read_text()) == (2, "earlier")
    assert "sites.csv: line 3, column 'lat': 'north'" in done.stderr


def test_foreign_ids_get_out_under_an_ascii_locale(greenran, tmp_path, monkeypatch):
    (tmp_path / "sites.csv").write_bytes("id,lat,lon\nŁódź,51.77,19.46\n".encode())
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert json.loads(greenran("import", "sites.csv", "-o", "-").stdout)["stations"][0]["id"] == "Łódź"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    return lambda flags: CliRunner().invoke(app, ["import", "sites.csv", *flags.split()], catch_exceptions=False)


def test_flags_set_the_figures_and_how_traffic_is_read(run, tmp_path):
    (tmp_path / "week.csv").write_text("when,a,b,c\n01/02/2024 10:00,1,4000,1\n01/02/2024 11:00,1,8000,1\n")
    figures = "--capacity-mbps 90 --idle-w 500 --sleep-w 5 --w-per-mbps 2 --range-m 250 --slices red=3,blue=1"
    traffic = "--traffic week.csv --traffic-unit kbit/s --day-first --timezone Europe/Rome --at quietest"
    scenario = json.loads(run(f"{figures} {traffic} --near 45.4652,9.1925,10 -o -").stdout)
    [station], [channel] = scenario["stations"], scenario["channels"]
    assert (station["idle_w"], station["sleep_w"], station["demand_mbps"]) == (500, 5, {"red": 3, "blue": 1})
    assert (channel["capacity_mbps"], channel["w_per_mbps"], scenario["radio"]["neighbor_range_m"]) == (90, 2, 250)
    assert "2024-02-01 10:00:00+01:00" in " ".join(scenario["notes"])


@pytest.mark.parametrize(
    "flags",
    [
        *("--range-m nan", "--idle-w -1", "--merge-m inf", "--capacity-mbps 1e99", "--preset tiny", "--box 1,2,3"),
        *("--near 1,2,nan", "--near 144,-37,500", "--slices 0", "--slices a=1,b", "--slices a,a", "--column lat"),
        *("--traffic-column colour=red", "--encoding klingon", "--encoding hex"),
    ],
)
def test_a_bad_flag_is_refused_by_name(run, flags):
    with pytest.raises(InputError, match=f"{flags.split()[0]}: "):
        run(flags)


def test_the_output_cannot_overwrite_an_input(run, tmp_path):
    with pytest.raises(InputError, match="also an input"):
        run("-o ./sites.csv")
    assert (tmp_path / "sites.csv").read_text() == SITES


def test_explain_shows_each_columns_role_and_the_first_rows_even_when_a_file_is_refused(run, tmp_path):
    (tmp_path / "kpi.csv").write_text("End Time,Period,Cell,Users,DL Volume (MB)\n2025-05-20 10:15,15,a,7,900\n")
    lines = [" ".join(line.split()) for line in run("--traffic kpi.csv --explain").stdout.splitlines()]
    expected = ["lat lat 45.4641", "line 2 a 45.4641 9.1919 a", "End Time end 2025-05-20 10:15", "Period period 15"]
    assert {*expected, "Users ignored 7", "2025-05-20 10:00:00 a a 8"} <= set(lines)
    assert "DL Volume (MB) load 900 MB per interval" in lines
    (tmp_path / "kpi.csv").write_text("Time,Cell,Users,Drops\n2025-05-20 10:15,a,7,9\n")
    refused = CliRunner().invoke(app, ["import", "sites.csv", "--traffic", "kpi.csv", "--explain"])
    assert isinstance(refused.exception, InputError)
    assert "Drops" in refused.stdout
