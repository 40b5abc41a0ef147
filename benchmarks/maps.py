"""`python -m benchmarks maps`: whether margins hold as often as stated, what signal maps cost, and a traced city."""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.radio.checker import load_checker
from benchmarks.tables import print_head, print_row
from planner import Plan, SolveOptions, solve, warm_up
from planner.calibration.maps.scenarios import MapOptions, with_signal_maps
from planner.calibration.radio import changed, with_efficiency
from planner.formats.radio_scenario import FORMULA_FADING_DB, USUAL_SPEED_RULE, RadioScenario
from planner.importers.radio.options import Measurements
from planner.radio.fitting.path_loss import modelled_rsrp_dbm
from planner.radio.margins import faded_model
from planner.radio.model import Network, RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import ServiceLimits, Task
from topologies.generators import city_scenario

_NIGHT = 0.25  # of the demand at noon
_SEEDS = range(3)
_DRAWS = 20
_MAP_STEP_M = 25.0
_NO_SPEED_RULE = {"aggregation": 1, "min_speed_mbps": 0.0, "max_speed_loss": 1.0}


def main() -> None:
    """Print Markdown tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="margins or speed. Default: both.")
    parser.add_argument("--traced", type=Path, nargs=2, metavar=("SCENARIO", "NPZ"), help="Only score plans on these.")
    parser.add_argument("--checker", type=Path, help="check_radio.py, which scores them.")
    parser.add_argument("--effort", type=int, default=100)
    given = parser.parse_args()
    if given.traced and not given.checker:
        parser.error("--traced needs --checker")
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        if given.traced:
            _traced(*given.traced, load_checker(given.checker), given.effort, Path(folder))
            return
        if "margins" in (given.parts or ["margins"]):
            _margins(given.effort)
        if "speed" in (given.parts or ["speed"]):
            _speed(Path(folder))


def _saved(plan: Plan) -> float:
    return 100 * (1 - plan.power_w / plan.baseline_w)


def _span(values: list[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(value, style) for value in (min(values), max(values))))


def _traced(scenario_file: Path, maps_file: Path, checker: Any, effort: int, folder: Path) -> None:
    """The file's demand is noon's. Resource-block use is the traced city's own, with all awake at noon."""
    noon, levels = json.loads(scenario_file.read_text()), dict(np.load(maps_file))
    city = checker.Network(noon, maps=levels)
    noon_mbps = np.array([[sum(station["demand_mbps"].values()) for station in noon["stations"]]])
    formula = RadioScenario.model_validate(noon)
    fitted = with_efficiency(formula, noon_mbps, city.score(city.everyone)["load"][None], noon_mbps >= 0)
    planned_on = {
        "Formula, no margins": formula,
        "Formula, 13 dB": changed(formula, [], {"fading_db": FORMULA_FADING_DB}),
        "Block use, no margins": changed(fitted, [], {"fading_db": 0}),
        "Block use, 13 dB": fitted,
        "Maps": with_signal_maps(formula, MapOptions([maps_file]), Measurements(), folder / "maps.npz"),
    }
    print_head("Hour", "Planned on", "Claimed, %", "Saved, %", "Highest load", "Coverage lost, %", "Hold")
    for hour, share, is_open in (("Noon", 1.0, False), ("Night, open", _NIGHT, True)):
        calm = city.score(city.everyone, share * noon_mbps[0])
        for name, scenario in planned_on.items():
            if is_open and name.startswith("Block use"):  # loads do not bind at night
                continue
            plans = [solve(_at(scenario, share, is_open), SolveOptions(effort=effort, seed=seed)) for seed in _SEEDS]
            scores = [city.score(awake_in(plan, tuple(city.ids)), share * noon_mbps[0]) for plan in plans]
            print_row(
                hour,
                name,
                _span([_saved(plan) for plan in plans], ".1f"),
                _span([100 * (1 - score["power_w"] / calm["power_w"]) for score in scores], ".1f"),
                _span([score["load"].max() for score in scores], ".2f"),
                _span([100 * score["coverage_lost"] for score in scores], ".1f"),
                f"{sum(not city.faults(score, calm) for score in scores)} of {len(scores)}",
            )


def _at(scenario: RadioScenario, share: float, is_open: bool) -> RadioScenario:
    stations = scenario.stations
    demand = [{name: share * mbps for name, mbps in station.demand_mbps.items()} for station in stations]
    return changed(scenario, [], {}, demand_mbps=demand, must_stay_on=[s.must_stay_on > is_open for s in stations])


def _margins(effort: int) -> None:
    """Plans for a city of 300 stations, tried on draws of the stated fading that the planner has not seen."""
    limits = "load", "speed", "coverage", "slow traffic"
    print_head("City", "Margins", "Saved, %", *(f"Keep the limit on {name}, %" for name in limits))
    for name, scenario in _cities():
        model = RadioModel.from_scenario(scenario)
        draws = [faded_model(model, FORMULA_FADING_DB, seed) for seed in range(_DRAWS)]
        by_draw = [ServiceLimits.of(draw, Task.on(draw.network)) for draw in draws]
        for fading_db in (0.0, FORMULA_FADING_DB):
            plan = solve(changed(scenario, [], {"fading_db": fading_db}), SolveOptions(effort=effort))
            awake = awake_in(plan, model.station_ids)
            tried = [(own, draw.evaluate(awake)) for own, draw in zip(by_draw, draws, strict=True)]
            kept = {limit: np.array([own[limit].excess(state) <= 0 for own, state in tried]) for limit in limits}
            kept["load"] = kept["load"][:, awake]
            shares = (f"{100 * kept[limit].mean():.1f}" for limit in limits)
            print_row(name, "default" if fading_db else "none", f"{_saved(plan):.1f}", *shares)


def _cities() -> Iterator[tuple[str, RadioScenario]]:
    noon = changed(city_scenario(300), [], _NO_SPEED_RULE)
    yield "Noon", noon
    yield "Noon, loads measured", changed(noon, [], {"loads_measured": True, "confidence": 0.98})
    yield "Noon, the usual speed rule", changed(noon, [], USUAL_SPEED_RULE)
    yield "Night, open", _at(noon, _NIGHT, is_open=True)


def _speed(folder: Path) -> None:
    """The maps hold the formula's own levels, each over the whole city."""
    formula = changed(city_scenario(700), [], {"fading_db": 0})
    network = Network.from_scenario(formula)
    origin_m = network.positions_m.min(axis=0) - formula.radio.area_m
    counts = (np.ptp(network.positions_m, axis=0) + 2 * formula.radio.area_m) // _MAP_STEP_M + 2
    pixels = np.stack(np.meshgrid(*map(np.arange, counts)), -1)
    points_m = origin_m + _MAP_STEP_M * pixels.reshape(-1, 2)
    rsrp_dbm = np.empty((network.size, *pixels.shape[:2]), np.float16)
    for station in range(network.size):
        indoors_dbm = modelled_rsrp_dbm(network, np.full(len(points_m), station), points_m)
        rsrp_dbm[station] = indoors_dbm.reshape(pixels.shape[:2]) + formula.radio.extra_loss_db
    given = folder / "given.npz"
    np.savez(given, stations=network.station_ids, origin_m=origin_m, step_m=_MAP_STEP_M, rsrp_dbm=rsrp_dbm)
    mapped = with_signal_maps(formula, MapOptions([given]), Measurements(), folder / "maps.npz")
    print_head("700 stations", "CPU s, effort 60", "Saved, %")
    spent_s = []
    for name, scenario in (("Formula", formula), (f"Maps of {rsrp_dbm.size / 1e6:.0f} million pixels", mapped)):
        started = time.process_time()
        plan = solve(scenario, SolveOptions(effort=60))
        spent_s.append(time.process_time() - started)
        print_row(name, f"{spent_s[-1]:.1f}", f"{_saved(plan):.1f}")
    print(f"\nMaps, with their reading and their margins, take {spent_s[1] / spent_s[0]:.2f} times as long.")


if __name__ == "__main__":
    main()
