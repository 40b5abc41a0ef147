"""Signal maps, from each kind of file to the model and the verifier."""

import json
import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image, TiffImagePlugin
from pyproj import CRS, Transformer
from typer.testing import CliRunner

from greenran.cli import app
from planner import SolveOptions, read_scenario, solve, verify_plan
from planner.errors import InputError
from planner.radio.model import Network, RadioModel
from planner.radio.verifier import Verifier
from tests.planner.radio.cases import data, station

ORIGIN_M, STEP_M = np.array([155_000.0, 463_000.0]), 20.0  # on the Dutch national grid
COLUMN, ROW = np.meshgrid(np.arange(40), np.arange(30))
PIXELS_M = ORIGIN_M + STEP_M * np.stack([COLUMN, ROW], -1)
LEVELS = {"a": np.where(COLUMN < 30, -60.0 - COLUMN - ROW / 2, np.nan), "b": -100.0 + COLUMN}
TO_DEGREES = Transformer.from_crs("EPSG:28992", "EPSG:4326", always_xy=True)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "maps").mkdir()
    x_m, y_m = ORIGIN_M.tolist()
    stations = [station(name, x_m=x_m + east, y_m=y_m + 300) for name, east in (("a", 200), ("b", 500), ("c", 900))]
    for item in stations:
        item["lon"], item["lat"] = TO_DEGREES.transform(item["x_m"], item["y_m"])
    (tmp_path / "net.json").write_text(json.dumps(data(*stations, radio={"grid_m": 20})))
    return tmp_path


def calibrate(flags, scenario="net.json"):
    command = f"calibrate {scenario} --signal-maps {flags} -o out.json"
    printed = CliRunner().invoke(app, command.split(), catch_exceptions=False).output
    return read_scenario("out.json"), printed


def stored_dbm(scenario, index, points_m=PIXELS_M):
    return Network.from_scenario(scenario).maps.rsrp_dbm(np.array([index]), points_m)


def save_npz(name="maps.npz", **changes):
    arrays = {"stations": list(LEVELS), "origin_m": ORIGIN_M, "step_m": STEP_M, "rsrp_dbm": list(LEVELS.values())}
    np.savez(name, **arrays | changes)
    return name


def save_ascii(path, dbm, corner=ORIGIN_M - STEP_M / 2, step=STEP_M):
    header = f"ncols {dbm.shape[1]}\nnrows {len(dbm)}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {step}\n"
    np.savetxt(path, np.nan_to_num(dbm[::-1], nan=-9999), "%g", header=f"{header}NODATA_value -9999", comments="")


def as_ascii_grids():
    for name, dbm in LEVELS.items():
        save_ascii(f"maps/rsrp_{name}_v2.asc", dbm)
    return "maps"


def as_zipped_grids():
    return shutil.make_archive("grids", "zip", as_ascii_grids())


GEO_TAGS = {33550: (STEP_M, STEP_M, 0.0), 33922: (0.0, 0.0, 0.0, *(ORIGIN_M + np.array([-10, 590])).tolist(), 0.0)}


def as_geotiffs():
    tags = [(code, "d", len(values), values) for code, values in GEO_TAGS.items()]
    tags.append((34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 28992)))
    for name, dbm in LEVELS.items():
        pixels = np.nan_to_num(dbm[::-1], nan=32767).astype("f4")
        tifffile.imwrite(f"maps/{name}.tif", pixels, compression="zlib", extratags=[*tags, (42113, "s", 0, "32767")])
    return "maps/*.tif"


def as_lzw_geotiffs():
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    tags.update(GEO_TAGS)
    for name, dbm in LEVELS.items():
        Image.fromarray(dbm[::-1].astype("f4")).save(f"maps/{name}.tif", compression="tiff_lzw", tiffinfo=tags)
    return "maps"


@pytest.mark.parametrize("save", [save_npz, as_ascii_grids, as_zipped_grids, as_geotiffs, as_lzw_geotiffs])
def test_every_kind_of_raster_gives_the_same_levels(save):
    scenario, printed = calibrate(save())
    for index, dbm in enumerate(LEVELS.values()):
        assert np.array_equal(stored_dbm(scenario, index), np.nan_to_num(dbm, nan=-np.inf))
    assert "for 2 of 3 stations; 'c' keep the formula" in printed


def test_a_map_in_degrees_is_brought_onto_the_scenarios_plane(folder):
    corner = np.array(TO_DEGREES.transform(*ORIGIN_M - 100))
    centres = corner + 1e-4 * (np.stack(np.meshgrid(np.arange(160), np.arange(80)), -1) + 0.5)
    x_m, y_m = TO_DEGREES.transform(centres[..., 0], centres[..., 1], direction="INVERSE")
    save_ascii("maps/a.asc", -60 - (x_m - ORIGIN_M[0]) / 20 - (y_m - ORIGIN_M[1]) / 40, corner, 1e-4)
    (folder / "maps/a.prj").write_text(CRS("EPSG:4326").to_wkt("WKT1_ESRI"))
    assert stored_dbm(calibrate("maps/a.asc")[0], 0) == pytest.approx(-60 - COLUMN - ROW / 2, abs=0.7)


@pytest.mark.parametrize(("flag", "walls_db"), [("", 0), ("--maps-include-walls", 15)])
def test_a_table_of_bins_holds_where_it_has_a_level_and_the_formula_elsewhere(folder, flag, walls_db):
    known = np.isfinite(LEVELS["a"]) & ((COLUMN != 7) | (ROW != 9))
    rows = [f"a,{x},{y},{dbm},{x + y / 99}" for (x, y), dbm in zip(PIXELS_M[known], LEVELS["a"][known], strict=True)]
    (folder / "bins.csv").write_text("\n".join(["cell,x_m,y_m,avg RSRP (dBm),reports", *rows]))
    scenario, _ = calibrate(f"bins.csv {flag}")
    assert np.array_equal(stored_dbm(scenario, 0), np.where(known, LEVELS["a"] + walls_db, np.nan), equal_nan=True)


def test_the_model_and_the_verifier_hear_the_map_on_it_and_the_formula_off_it():
    scenario, _ = calibrate(save_npz())
    model, plain = RadioModel.from_scenario(scenario), RadioModel.from_scenario(read_scenario("net.json"))
    signals, off_the_maps = model.signals, ORIGIN_M[0] + 800
    point_m = signals.points_m[signals.links["point"]]
    heard_dbm = 10 * np.log10(signals.heard["mw"][signals.heard_start[:-1]] / 600)
    from_a = (signals.home == 0) & (point_m[:, 0] < off_the_maps)
    assert heard_dbm[from_a] == pytest.approx(stored_dbm(scenario, 0, point_m[from_a]) - 15, abs=0.01)
    last = plain.signals.heard[plain.signals.heard_start[-2] :]
    assert np.array_equal(signals.heard[signals.heard_start[-2] :], last)
    for awake in (model.everyone, np.array([False, True, True]), np.array([True, False, False])):
        state, score = model.evaluate(awake), Verifier(scenario).score(awake)
        assert (score.coverage_lost, *score.load) == pytest.approx((state.coverage_lost, *state.load), abs=1e-4)


def test_only_a_cells_own_footprint_is_kept():
    dbm = np.full((2, 1000, 1000), np.nan, "f2")
    dbm[:, :30, :40] = list(LEVELS.values())
    assert len(Network.from_scenario(calibrate(save_npz(rsrp_dbm=dbm))[0]).maps.levels) == 30 * 30 + 30 * 40


def test_the_scenario_and_its_maps_move_together_and_plan_from_any_folder(folder, monkeypatch):
    calibrate(save_npz())
    for name in ("out.json", "out.maps.npz"):
        shutil.move(name, "maps")
    scenario = read_scenario("maps/out.json")
    monkeypatch.chdir(folder.parent)
    assert verify_plan(scenario, solve(scenario, SolveOptions(effort=5))) == []


def test_missing_or_changed_maps_are_refused_and_can_be_made_again(folder):
    calibrate(save_npz())
    with (folder / "out.maps.npz").open("ab") as file:
        file.write(b"more")
    with pytest.raises(InputError, match=r"out.json: radio.signal_maps: .*out.maps.npz has changed"):
        read_scenario("out.json")
    (folder / "out.maps.npz").unlink()
    with pytest.raises(InputError, match=r"out.maps.npz is missing"):
        read_scenario("out.json")
    assert calibrate("maps.npz", shutil.copy("out.json", "old.json"))[0].radio.signal_maps


def test_a_drive_test_sets_how_far_the_maps_are_trusted(folder):
    dbm = LEVELS["b"] + np.random.default_rng(0).normal(0, 5, ROW.shape)
    rows = [f"b,{x},{y},{level}" for (x, y), level in zip(PIXELS_M.reshape(-1, 2), dbm.ravel(), strict=True)]
    (folder / "drive.csv").write_text("\n".join(["cell,x_m,y_m,rsrp", *rows]))
    scenario, _ = calibrate(f"{save_npz()} --drive-test drive.csv")
    assert scenario.radio.signal_maps.fading_db == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stations": ["x", "y"]}, r"none of its maps \('x', 'y'\) is named for one station"),
        ({"stations": ["a", "a"]}, "a second map of 'a'"),
        ({"stations": np.array(["a", "b"], object)}, "stations: holds Python objects"),
        ({"stations": ["a"]}, r"rsrp_dbm: must be numbers by \[station, row, column\] for the 1 stations"),
        ({"step_m": 0}, "step_m: must be a number above 0"),
        ({"origin_m": [0, 0]}, "the map lies 488 km from its station 'a'"),
        ({"rsrp_dbm": np.full((2, 9, 9), 120.0)}, "from 120 to 120, so they are not RSRP"),
        ({"rsrp_dbm": np.full((2, 9, 9), np.nan)}, "its maps hold no signal"),
    ],
)
def test_maps_that_cannot_be_right_are_refused_and_nothing_is_written(folder, changes, message):
    with pytest.raises(InputError, match=message):
        calibrate(save_npz(**changes))
    assert not list(folder.glob("out*"))


@pytest.mark.parametrize("save", [save_npz, as_ascii_grids, as_geotiffs, as_lzw_geotiffs])
def test_a_damaged_file_gives_a_result_or_a_clear_error(folder, save):
    rng, given = np.random.default_rng(0), save()
    path = folder / given if given.endswith("npz") else min((folder / "maps").iterdir())
    whole, refused = np.frombuffer(path.read_bytes(), np.uint8), 0
    for trial in range(12):
        content = whole[: rng.integers(len(whole))] if trial % 2 else whole.copy()
        if not trial % 2:
            content[rng.integers(-150, 150, 2)] = rng.integers(256, size=2)
        path.write_bytes(content.tobytes())
        try:
            calibrate(str(path))
        except InputError as error:
            refused += path.name in str(error)
    assert refused >= 6
