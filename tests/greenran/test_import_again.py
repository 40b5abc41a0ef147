"""Next week's import: the saved mapping, and --update."""

import json

import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner.errors import InputError
from tests.planner.importers.files import SITES
from tests.planner.importers.radio.test_audit import HEIGHTS, READINGS, REAL, table
from tests.planner.importers.radio.test_tables import PLAN


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def imported(content, flags=""):
        (tmp_path / "cells.csv").write_text(content)
        done = CliRunner().invoke(
            app, ["import", "cells.csv", "-o", "new.json", *flags.split()], catch_exceptions=False
        )
        assert done.exit_code == 0, done.output
        imported.output = " ".join(done.stdout.split())
        return json.loads((tmp_path / "new.json").read_text())

    return imported


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


TWO_HEIGHTS = table("Mast height,Antenna height (ft),Operator,Status", "60,100,Red,live", "60,100,Blue,trial")


def test_the_mapping_is_shown_with_units_and_the_likely_columns_that_were_not_used(run):
    run(TWO_HEIGHTS, "--radio")
    assert "Mast height ignored 60 perhaps height Antenna height (ft) height 100 ft" in run.output


@pytest.mark.parametrize(
    "content", [PLAN, REAL, table(*READINGS["a beam width called BW"][0]), table(*HEIGHTS["above the sea, alone"][0])]
)
def test_a_saved_mapping_gives_the_same_network_with_no_flags(run, content):
    first = run(content, "--radio --tx-dbm 43 --slices red=1,blue=3 --save-mapping map.yaml")
    assert run(content, "--mapping map.yaml")["stations"] == first["stations"]


def test_a_mapping_can_be_corrected_and_a_flag_goes_before_it(run, tmp_path):
    run(TWO_HEIGHTS, "--radio --save-mapping map.yaml")
    edit(tmp_path / "map.yaml", '"Antenna height (ft)"', "Mast height")
    edit(tmp_path / "map.yaml", "operator: []", "operator: [Red]")
    stations = run(TWO_HEIGHTS, "--mapping map.yaml")["stations"]
    assert (len(stations), stations[0]["antenna"]["height_m"]) == (72, 60)
    stations = run(TWO_HEIGHTS, "--mapping map.yaml --operator Blue --status trial --column height=none")["stations"]
    assert (len(stations), stations[0]["antenna"]["height_m"]) == (72, 25)


def test_a_column_that_was_insisted_on_stays_so(run):
    run(table("height", "180"), "--radio --column height=height --save-mapping map.yaml")
    assert run(table("height", "180"), "--mapping map.yaml")["stations"][0]["antenna"]["height_m"] == 180


def test_a_mapping_says_how_to_read_traffic(run, tmp_path):
    (tmp_path / "kpi.csv").write_text("time,cell,one,two\n01/02/2025 10:00,a,1,9000\n")
    flags = "--traffic-column load=two --traffic-unit kbit/s --day-first"
    first = run(SITES, f"--traffic kpi.csv {flags} --save-mapping map.yaml")
    assert run(SITES, "--traffic kpi.csv --mapping map.yaml") == first


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("columns: {hight: H}", "columns: 'hight' is no role"),
        ("columns: {lat: Breite}", "no column 'Breite' to read lat from"),
        ("flags: {output: x.json}", "flags: 'output' is no flag"),
        ("flags: {sheet: [a, b]}", "flags.sheet: must be one value"),
    ],
)
def test_a_faulty_mapping_is_refused_with_its_place(run, tmp_path, text, cause):
    (tmp_path / "map.yaml").write_text(f"version: 1\n{text}\n")
    with pytest.raises(InputError, match=cause):
        run(SITES, "--mapping map.yaml")


def test_a_mapping_of_version_1_opens(run, request):
    mapping = request.config.rootpath / "tests/fixtures/mapping-1.yaml"
    stations = run(TWO_HEIGHTS, f"--mapping {mapping}")["stations"]
    assert (len(stations), stations[0]["antenna"]["height_m"]) == (72, 60)


@pytest.fixture
def edited(run, tmp_path):
    old = run(PLAN, "--radio --slices red,blue")
    low, mid, _, other, birch = old["stations"]
    low |= {"idle_w": 311, "measured": ["idle_w"], "loss_offset_db": 4.5}
    mid |= {"must_stay_on": True, "neighbors": [low["id"], other["id"], birch["id"]]}
    mid["antenna"]["tilt_deg"] = 9
    other["antenna"]["tx_dbm"] = 40
    birch["efficiency"] = 0.7
    old["radio"]["max_load"], old["units"][1]["idle_w"], old["slices"][0]["priority"] = 0.6, 400, 5
    (tmp_path / "old.json").write_text(json.dumps(old))
    return old


def test_an_update_from_the_same_table_changes_nothing(run, edited):
    new = run(PLAN, "--radio --update old.json")
    assert new | {"notes": []} == edited | {"notes": []}


def test_an_update_keeps_what_was_learnt_and_lists_what_is_new_gone_or_renamed(run, edited):
    lines = PLAN.replace("BIRCH_L18_1", "BIRCH_B3_1").replace(",40,28,", ",50,28,").splitlines()
    lines[4] = "ALDER,7001,ALDER_L26_1,31,52.370,4.890,45,27,2,4,3050,CELL_BW_N100,15.2,17.5,11"
    lines.append("CEDAR,7003,CEDAR_L18_1,11,52.380,4.899,0,22,,3,1300,CELL_BW_N100,15.2,17.5,14")
    new = run("\n".join(lines) + "\n", "--radio --update old.json")
    cells = {one["id"]: one for one in new["stations"]}
    low, mid = cells["ALDER_L8_1"], cells["ALDER_L18_1"]
    assert (low["idle_w"], low["loss_offset_db"], low["antenna"]["azimuth_deg"]) == (311, 4.5, 50)
    assert (mid["must_stay_on"], mid["antenna"]["tilt_deg"]) == (True, 9)
    assert (mid["neighbors"], cells["BIRCH_B3_1"]["efficiency"]) == (["ALDER_L8_1", "BIRCH_B3_1"], 0.7)
    assert low["x_m"] == pytest.approx(edited["stations"][0]["x_m"], abs=0.1)
    assert (new["radio"]["max_load"], new["slices"]) == (0.6, edited["slices"])
    assert list(cells["CEDAR_L18_1"]["demand_mbps"]) == ["red", "blue"]
    assert (new["units"][1]["idle_w"], new["units"][1]["stations"][-1]) == (400, "ALDER_L26_1")
    assert "2 new, with assumed watts and no fit: 'ALDER_L26_1', 'CEDAR_L18_1'" in run.output
    assert "1 gone: 'ALDER_L18_2'" in run.output
    assert "1 renamed: 'BIRCH_L18_1 to BIRCH_B3_1'" in run.output


def test_a_site_list_is_updated_too_and_a_site_without_traffic_keeps_its_demand(run, tmp_path):
    old = run(SITES, "--idle-w 500 --demand-mbps 7")
    (tmp_path / "old.json").write_text(json.dumps(old))
    (tmp_path / "kpi.csv").write_text("time,a,d\n2025-03-10 10:00,20,30\n")
    new = run(SITES.replace("c,", "d,"), "--update old.json --traffic kpi.csv")
    assert [(one["idle_w"], sum(one["demand_mbps"].values())) for one in new["stations"]] == [
        (500, 20),
        (500, 7),
        (500, 30),
    ]


def test_another_network_or_model_cannot_be_updated(run, edited):
    with pytest.raises(InputError, match=r"--update: .* give --radio"):
        run(PLAN, "--update old.json")
    with pytest.raises(InputError, match="--update: none of its stations"):
        run(SITES, "--radio --update old.json")


def test_a_scenario_from_counters_keeps_its_watts_and_pins_and_is_fitted_anew(run, tmp_path):
    def export(capacity_mbps):
        cells = ((hour, mhz, 5 + hour % 24 * 2) for hour in range(48) for mhz in (800, 1800))
        rows = (
            f"2025-03-{10 + h // 24} {h % 24}:00,A,1,A1-{f},{f},{use * capacity_mbps / 100},{use},{40 - use / 2}\n"
            for h, f, use in cells
        )
        return "time,site,sector,cell,mhz,DL traffic (Mbps),DL PRB usage (%),DL user throughput (Mbps)\n" + "".join(
            rows
        )

    old = run(export(40), "--counters --save-mapping map.yaml")
    old["stations"][1] |= {"idle_w": 123, "must_stay_on": True}
    (tmp_path / "old.json").write_text(json.dumps(old))
    station = run(export(60), "--mapping map.yaml --update old.json")["stations"][1]
    assert (station["idle_w"], station["must_stay_on"]) == (123, True)
    assert station["curves"]["capacity_mbps"] == pytest.approx(60, rel=0.1)
