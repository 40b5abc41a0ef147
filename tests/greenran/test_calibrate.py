"""`import --radio` and `calibrate`, from an operator's files to a plan."""

import numpy as np
import pytest
from typer.testing import CliRunner

from greenran.cli import app
from planner import SolveOptions, read_scenario, solve, verify_plan
from planner.calibration.radio import changed
from planner.errors import InputError
from planner.geometry import LocalPlane
from planner.radio.fitting.path_loss import modelled_rsrp_dbm
from planner.radio.model import Network, RadioModel

PLACES = {"ALDER": (52.370, 4.890), "BIRCH": (52.374, 4.893)}
CELLS = [(site, sector, earfcn) for site in PLACES for sector in range(3) for earfcn in (6300, 1300)]
NAMES = [f"{site}_{sector}_{earfcn}" for site, sector, earfcn in CELLS]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        (site, name, *PLACES[site], 120 * sector, earfcn, sector + 3 * (site == "BIRCH"))
        for name, (site, sector, earfcn) in zip(NAMES, CELLS, strict=True)
    ]
    save("cells.csv", "site,cell,lat,lon,azimuth,earfcn,pci", rows)

    def run(command):
        printed = CliRunner().invoke(app, [*command.split(), "-o", "out.json"], catch_exceptions=False).output
        return read_scenario((tmp_path / "out.json").replace("network.json")), printed

    return run


def save(name, header, rows):
    np.savetxt(name, np.array(list(rows), object), "%s", ",", header=header, comments="")


def without_speed_rule(scenario):
    """The usual rule lets no sector give up one of only two carriers."""
    return changed(scenario, [], {"min_speed_mbps": 0, "max_speed_loss": 1})


def points(scenario, count=600):
    """Stations, places in degrees, and the modelled level there."""
    rng, network = np.random.default_rng(0), Network.from_scenario(scenario)
    station = rng.integers(len(NAMES), size=count)
    points_m = network.positions_m[station] + rng.uniform(-300, 300, (count, 2))
    degrees = LocalPlane(52.372, 4.8915).to_degrees(points_m)
    return station, degrees, modelled_rsrp_dbm(network, station, points_m)


def test_an_engineering_table_leads_to_a_verified_saving(run):
    scenario, _ = run("import cells.csv --radio")
    plan = solve(without_speed_rule(scenario), SolveOptions(algorithm="greedy"))
    assert not verify_plan(without_speed_rule(scenario), plan)
    assert plan.power_w < 0.95 * plan.baseline_w


def test_without_the_flag_the_range_model_is_written_and_the_flag_mentioned(run):
    scenario, printed = run("import cells.csv")
    assert (scenario.version, len(scenario.stations)) == (1, 2)
    assert "--radio" in printed


def test_resource_block_use_beside_the_volume_becomes_the_all_awake_load(run):
    use = np.linspace(10, 45, len(NAMES))
    rows = [
        (f"2024-03-04 {hour}:00", name, 2700 * share, percent * share)
        for hour, share in ((10, 0.5), (11, 1))
        for name, percent in zip(NAMES, use, strict=True)
    ]
    save("kpi.csv", "time,cell,DL volume (MB),DL PRB utilisation (%)", rows)
    scenario, printed = run("import cells.csv --radio --traffic kpi.csv")
    model = RadioModel.from_scenario(scenario)
    assert model.demand_mbps == pytest.approx(6, abs=1e-4)
    assert 100 * model.evaluate(model.everyone).load == pytest.approx(use, rel=0.01)
    assert "efficiency: fitted to resource-block use for 12 of 12 stations" in printed


def test_an_efficiency_that_no_radio_has_raises_a_doubt(run):
    save("kpi.csv", "time,cell,DL volume (MB),DL PRB utilisation (%)", [("2024-03-04 10:00", NAMES[0], 9000, 5)])
    assert "check: the efficiency of 1 station" in run("import cells.csv --radio --traffic kpi.csv")[1]


@pytest.mark.parametrize(("flag", "offset_db"), [("--mdt", 6), ("--drive-test", 21)])
def test_measured_levels_set_the_offset_and_a_drive_test_keeps_the_walls_on_top(run, flag, offset_db):
    station, degrees, rsrp_dbm = points(run("import cells.csv --radio")[0])
    save(
        "points.csv",
        "lat,lon,serving cell,RSRP (dBm)",
        zip(*degrees.T, np.array(NAMES)[station], rsrp_dbm - 6, strict=True),
    )
    scenario, printed = run(f"calibrate network.json {flag} points.csv")
    assert [one.loss_offset_db for one in scenario.stations] == pytest.approx([offset_db] * 12, abs=0.1)
    assert f"{offset_db:.1f} dB before and 0.0 dB after" in printed


@pytest.mark.parametrize(
    "columns",
    [
        "PCI,EARFCN,RSRP",
        "PCell_PCI,PCell_EARFCN,PCell_RSRP",
        "All-Serving Cell Identity[1],All-Serving Cell DL EARFCN[1],All-Serving Cell RSRP (dBm)[1]",
    ],
)
def test_points_may_name_their_cell_by_pci_and_earfcn(run, columns):
    station, degrees, rsrp_dbm = points(run("import cells.csv --radio")[0])
    earfcn = np.array([cell[2] for cell in CELLS])[station]
    rows = zip(*degrees.T, station // 2, earfcn, rsrp_dbm - 8 * (earfcn == 1300), strict=True)
    save("points.csv", f"lat,lon,{columns}", rows)
    scenario, _ = run("import cells.csv --radio --mdt points.csv")
    assert [one.loss_offset_db for one in scenario.stations] == pytest.approx([0, 8] * 6, abs=0.2)


def test_traffic_goes_only_where_handovers_really_go(run):
    save("ho.csv", "source cell,target cell,HO success", [(NAMES[1], NAMES[0], 900), (NAMES[1], NAMES[7], 2)])
    scenario, printed = run("import cells.csv --radio --neighbors ho.csv")
    assert [one.neighbors for one in scenario.stations[1:4:2]] == [(NAMES[0],), ()]
    assert "gives no neighbour for 5 stations" in printed
    plan = solve(without_speed_rule(scenario), SolveOptions(algorithm="greedy"))
    assert [name for name, state in plan.stations.items() if not state.on] == [NAMES[1]]


def test_handovers_within_and_between_carriers_are_added_up_and_a_success_rate_is_no_count(run):
    rows = [(NAMES[1], NAMES[other], 99, *counts) for other, *counts in ((0, 0, 900), (3, 500, 0), (7, 2, 0))]
    save("ho.csv", "cell,neighbor,HO Success (%),pmHoExeSuccLteIntraF,pmHoExeSuccLteInterF", rows)
    assert run("import cells.csv --radio --neighbors ho.csv")[0].stations[1].neighbors == (NAMES[0], NAMES[3])


def test_an_ericsson_relation_names_the_neighbour_by_plmn_node_and_cell(run):
    save(
        "few.csv",
        "eNodeB ID,Cell ID,Cell Name,x_m,y_m,azimuth,mhz",
        [(7001, k, f"C{k}", 0, 0, 90 * k, 800) for k in (1, 2, 3)],
    )
    save("ho.csv", "ERBS,EUtranCellFDD,EUtranCellRelation", [(7001, "C1", "2321-7001-3")])
    assert [one.neighbors for one in run("import few.csv --radio --neighbors ho.csv")[0].stations] == [
        ("7001c-800",),
        (),
        (),
    ]


def test_a_neighbour_list_by_site_joins_the_sites_own_cells_too(run):
    save("list.csv", "cell,neighbor", [("ALDER", "BIRCH")])
    scenario, _ = run("import cells.csv --radio --neighbors list.csv")
    assert scenario.stations[0].neighbors == tuple(NAMES[1:])


def test_watts_are_fitted_on_the_models_load_where_only_volume_is_known(run):
    model = RadioModel.from_scenario(run("import cells.csv --radio")[0])
    hours = [f"2024-03-0{4 + hour // 24} {hour % 24}:00" for hour in range(48)]
    mbps = np.random.default_rng(0).uniform(1, 8, (48, 12))
    watts = [200 + 500 * model.evaluate(model.everyone, row).load[0] for row in mbps]
    save("week.csv", ",".join(["time", *NAMES]), np.c_[np.array(hours, object), mbps])
    save("meters.csv", "time,cell,power_w", zip(hours, [NAMES[0]] * 48, watts, strict=True))
    scenario, printed = run("calibrate network.json --traffic week.csv --energy meters.csv")
    assert (scenario.stations[0].idle_w, scenario.stations[0].load_w) == pytest.approx((200, 500), rel=0.005)
    assert "when fitted without them: 0.0%" in printed


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("import cells.csv --carriers 800", "--carriers: needs --radio"),
        ("import cells.csv --mdt points.csv", "--mdt: needs --radio"),
        ("import cells.csv --radio --range-m 500", "--range-m: is for the range model"),
        ("import cells.csv --radio --tilt-deg nan", "--tilt-deg: must be from -30 to 60"),
        ("import cells.csv --radio --grid-m 900 --area-m 100", "--grid-m: must be at most"),
        ("import cells.csv --radio --mdt cells.csv", "found no column of RSRP"),
        ("import cells.csv --radio --mdt far.csv", "as in --measurement-crs EPSG"),
        ("calibrate network.json --map-error-db 3", "--map-error-db: needs --signal-maps"),
        ("calibrate network.json", "nothing to fit to"),
        ("calibrate network.json --energy meters.csv", "--energy: needs --traffic"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(run, command, message):
    save("far.csv", "Easting,Northing,cell,RSRP", [(601_800, 5_339_600, NAMES[0], -70)])
    with pytest.raises(InputError, match=message):
        run(command)
