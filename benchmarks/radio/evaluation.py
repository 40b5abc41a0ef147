"""One evaluation of the model, on one thread, beside PyPI's `crrm` and a checker; and the cost of a trial move."""

import importlib.util
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.tables import print_head, print_row
from planner import warm_up
from planner.radio.auto.annealer import Annealer
from planner.radio.model import Network, RadioModel
from planner.radio.task import ServiceLimits, Task
from topologies.generators import city_scenario

_CRRM_POINTS = 8000  # at a time: on all the points of 4,000 stations it needs over 20 GB


def run(sizes: list[int], checker: Any) -> None:
    """Processor time. `crrm` is timed if it is installed."""
    warm_up()
    whole = "Ours from scratch, s", "crrm", "Checker"
    print_head("Stations", "Points", *whole, "Ours again, ms", "Checker again", "Trial move, µs", "Again, in moves")
    for size in sizes:
        _compare(size, checker)


def _compare(size: int, checker: Any) -> None:
    scenario = city_scenario(size, speed_rule=False)
    network = Network.from_scenario(scenario)
    model = RadioModel(network)
    ours_s = _least_s(lambda: RadioModel(network).evaluate(model.everyone))
    again_s = _least_s(partial(model.evaluate, model.everyone))
    crrm = checker_whole = checker_again = "not run"
    if importlib.util.find_spec("CRRM"):
        crrm = f"{_least_s(partial(_crrm_sinr, model), 1) / ours_s:.0f} times as long"
    if checker:
        started = time.process_time()
        theirs = checker.Network(scenario.to_data())
        made_s, score_s = time.process_time() - started, _least_s(partial(theirs.score, theirs.everyone))
        checker_whole = f"{(made_s + score_s) / ours_s:.0f} times as long"
        checker_again = f"{score_s / again_s:.0f} times as long"
    one_move_s = move_s(model)
    ours = f"{1000 * again_s:.0f}", checker_again, f"{1e6 * one_move_s:.0f}", f"{again_s / one_move_s:,.0f}"
    print_row(f"{size:,}", f"{len(model.covered):,}", f"{ours_s:.2f}", crrm, checker_whole, *ours)


def _least_s(work: Callable[[], object], runs: int = 3) -> float:
    def once() -> float:
        started = time.process_time()
        work()
        return time.process_time() - started

    return min(once() for _ in range(runs))


def _crrm_sinr(model: RadioModel) -> None:
    """The least that it can be asked: each point's SINR on each carrier, with no antenna pattern and no coupling."""
    import CRRM

    network, all_points_m = model.network, model.signals.points_m
    batches = np.array_split(all_points_m, 1 + len(all_points_m) // _CRRM_POINTS)
    for carrier, points_m in product(np.unique(network.carrier), batches):
        antennas = network.antennas[network.carrier == carrier]
        cells = np.column_stack([antennas["x_m"], antennas["y_m"], antennas["height_m"]])
        users = np.column_stack([points_m, np.full(len(points_m), 1.5)])
        ghz = network.center_mhz[carrier] / 1000
        given = CRRM.Parameters(
            cell_locations=cells, ue_initial_locations=users, fc_GHz=ghz, LOS=False, h_UT_default=1.5
        )
        simulator = CRRM.Simulator(given)
        simulator.sinr.update()
        assert len(simulator.sinr.data) == len(points_m)


def move_s(model: RadioModel) -> float:
    """The time of ten sweeps, with all that lies between them, over the moves that they tried."""
    task = Task.on(model.network)
    annealer = Annealer(model, task, ServiceLimits.of(model, task), model.everyone, seed=0)
    started = time.process_time()
    for _ in range(10):
        annealer.sweep(annealer.refresh(rounds=1), temperature=0.2, strictness=0)
    return (time.process_time() - started) / annealer.trials
