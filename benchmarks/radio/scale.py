"""Time, memory and saving as one connected city grows, and with one worker or two. Each run has its own process."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.tables import print_head, print_row
from planner import SolveOptions, solve, warm_up
from planner.arrays import Bools, Floats
from planner.radio.auto.tiles import auto
from planner.radio.model import Network, RadioModel
from planner.radio.planning import awake_in
from planner.radio.task import Task
from topologies.generators import city_scenario

_EFFORT = 15
_DISTRICT, _AROUND = 700, 1500  # stations that are compared, and that are planned alone with them
_PLACES = ((0, 0), (0.8, 0), (-0.8, 0), (0, 0.8), (0, -0.8), (0.4, 0.4), (-0.4, -0.4), (0.4, -0.4))


def run(sizes: list[int]) -> None:
    """A size gets 3 ms for each station, and at least 15 s. The first is also planned at a fixed effort."""
    print_head("Stations", "Budget", "Workers", "Took, s", "Memory, MB", "Saving", "Districts, over each planned alone")
    runs = [(size, SolveOptions(time_limit_s=max(15, 0.0029 * size), workers=2)) for size in sizes]
    for size, options in [*runs, *((sizes[0], SolveOptions(effort=_EFFORT, workers=n)) for n in (1, 2))]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            budget = f"effort {options.effort}" if options.effort else f"{options.time_limit_s:g} s"
            print_row(f"{size:,}", budget, options.workers, *process.submit(_plan, size, options).result())


def _plan(size: int, options: SolveOptions) -> tuple[str, ...]:
    warm_up()
    scenario = city_scenario(size, speed_rule=False)
    plan = solve(scenario, options)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = f"{plan.solve_s:.1f}", f"{megabytes:,.0f}", f"{100 * (1 - plan.power_w / plan.baseline_w):.2f} %"
    if options.effort or size <= _AROUND:
        return *figures, ""
    network = Network.from_scenario(scenario)
    return *figures, _beside_alone(network, awake_in(plan, network.station_ids))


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
