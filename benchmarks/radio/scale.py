"""Time, memory and saving as one connected city grows, and with one worker or two. Each run has its own process."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.tables import print_head, print_row
from planner import Scenario, SolveOptions, solve, warm_up
from planner.arrays import Bools, Floats
from planner.radio.auto.shifted import SHIFTED_GRIDS
from planner.radio.auto.tiles import NOT_CHECKED, auto
from planner.radio.model import Network, RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import ServiceLimits, Task
from topologies.generators import city_scenario

_EFFORT = 15
_DENSE_LOAD = 0.6
_DISTRICT, _AROUND = 700, 1500  # stations that are compared, and that are planned alone with them
_PLACES = ((0, 0), (0.8, 0), (-0.8, 0), (0, 0.8), (0, -0.8), (0.4, 0.4), (-0.4, -0.4), (0.4, -0.4))


def run(sizes: list[int], dense_sizes: list[int]) -> None:
    """A size gets 3 ms for each station, and at least 15 s; a dense one twice that. The first also gets an effort."""
    columns = "Took, s", "Memory, MB", "Saving", "Overloaded on shifted grids", "Districts, over each planned alone"
    print_head("Stations", "Budget", "Workers", *columns)
    runs = [(size, False, SolveOptions(time_limit_s=_time_limit_s(size), workers=2)) for size in sizes]
    runs += [(size, True, SolveOptions(time_limit_s=2 * _time_limit_s(size), workers=2)) for size in dense_sizes]
    runs += [(sizes[0], False, SolveOptions(effort=_EFFORT, workers=workers)) for workers in (1, 2)]
    for size, is_dense, options in runs:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            figures = process.submit(_plan, size, is_dense, options).result()
        budget = f"effort {options.effort}" if options.effort else f"{options.time_limit_s:g} s"
        print_row(f"{size:,}, dense" if is_dense else f"{size:,}", budget, options.workers, *figures)


def _time_limit_s(size: int) -> float:
    return max(15, 0.0029 * size)


def _dense_city(size: int) -> Scenario:
    """Four times the sites on a square kilometre, each with less traffic, and the usual rule on speed."""
    city = city_scenario(size, load=_DENSE_LOAD).to_data()
    stations = [item | {"x_m": item["x_m"] / 2, "y_m": item["y_m"] / 2} for item in city["stations"]]
    return Scenario.model_validate(city | {"stations": stations})


def _plan(size: int, is_dense: bool, options: SolveOptions) -> tuple[str, ...]:
    warm_up()
    scenario = _dense_city(size) if is_dense else city_scenario(size, speed_rule=False)
    plan = solve(scenario, options)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    network = Network.from_scenario(scenario)
    awake = awake_in(plan, network.station_ids)
    is_checked = not any(note.startswith(NOT_CHECKED) for note in plan.notes)
    has_districts = not options.effort and not is_dense and size > _AROUND
    return (
        f"{plan.solve_s:.1f}",
        f"{megabytes:,.0f}",
        f"{100 * (1 - plan.power_w / plan.baseline_w):.2f} %",
        f"{_overloaded_on_shifted_grids(network, awake)}{'' if is_checked else ', with a note'}",
        _beside_alone(network, awake) if has_districts else "",
    )


def _overloaded_on_shifted_grids(network: Network, awake: Bools) -> int:
    """The stations that pass their load limit on any of them."""
    stations: set[int] = set()
    for offset in SHIFTED_GRIDS:
        model = RadioModel(network, offset=offset, workers=2)
        stations.update(ServiceLimits.of(model, Task.on(network)).load.broken(model.evaluate(awake)).tolist())
    return len(stations)


def _beside_alone(network: Network, awake: Bools) -> str:
    """The saving in some districts, over that of a 10 s search of each alone. The first is the centre."""
    middle_m = np.median(network.positions_m, axis=0)
    spare_m = np.sort(np.hypot(*(network.positions_m - middle_m).T))[[_AROUND, -1]] @ [-1, 1]
    places = _PLACES[: 1 + network.size // (2 * _AROUND)]
    saved_w = np.array([_district_saves_w(network, awake, middle_m + spare_m * np.array(at)) for at in places])
    ratios = saved_w[:, 0] / saved_w[:, 1]
    return f"{np.divide(*saved_w.sum(axis=0)):.2f} ({ratios.min():.2f} to {ratios.max():.2f} in {len(places)})"


def _district_saves_w(network: Network, awake: Bools, centre_m: Floats) -> tuple[float, float]:
    distance_m = np.hypot(*(network.positions_m - centre_m).T)
    around = np.flatnonzero(distance_m < np.sort(distance_m)[_AROUND])
    model, inner = RadioModel(network.part(around)), distance_m[around] < np.sort(distance_m)[_DISTRICT]
    inner_units = model.network.units @ inner.astype(float) > 0

    def inner_w(state: Bools) -> float:
        return float(
            model.evaluate(state).station_w[inner].sum() + model.network.unit_power_w(state)[inner_units].sum()
        )

    alone = auto(model, Task.on(model.network), SolveOptions(workers=2)).awake
    return inner_w(model.everyone) - inner_w(awake[around]), inner_w(model.everyone) - inner_w(alone)
