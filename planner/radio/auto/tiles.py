"""`auto` for any size: a large network is cut into overlapping tiles, and each is searched as a network of its own."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools, Ints
from planner.budget import Budget
from planner.options import SolveOptions
from planner.radio.auto.loading import load_kernels
from planner.radio.auto.seams import mend_seams
from planner.radio.auto.search import search
from planner.radio.auto.shifted import SHIFTED_GRIDS, shifted_models
from planner.radio.model import Network, RadioModel
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.tiling import cut_into_tiles
from planner.search_workers import open_workers

_LARGEST_UNCUT, _LARGEST_TILE = 1500, 4000  # stations
_SEAM_MARGINS = 0.6  # of the search's, so that the tiles' own results need no mending
_SEAM_EVALUATIONS = 20  # of the whole network take about as long as mending many seams
_SEAM_EVALUATIONS_A_TILE = 6
_EVALUATIONS_A_GRID = 5  # for the repair of the whole on one shifted grid
_WHOLE_GRIDS_SHARE = 0.3  # of the time; if those repairs need more, only the tiles see the shifted grids
_MOST_WOKEN_A_GRID = 0.15  # of the sleepers; a repair that needs more has met a station that no wake relieves
# Times, in those of making the model. A sweep takes about a third of one.
_TIME_A_GRID = 2.5  # that the search must have for each shifted grid
_ENOUGH_TIME = 4


@dataclass(frozen=True)
class _Tile:
    network: Network
    task: Task
    seed: int


def auto(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """Tiles share the threads of `options.workers`, or go to the Dask cluster at `options.scheduler`."""
    budget = Budget.of(options)
    if model.network.size <= _LARGEST_UNCUT:
        return _search(model, task, budget, options.seed, options.workers)
    started = time.monotonic()
    limits = ServiceLimits.of(model, task).with_grid_margins(times=_SEAM_MARGINS)
    evaluation_s = time.monotonic() - started
    cores, tiles = zip(*tiles_of(model.network), strict=True)
    work = [_Tile(model.network.part(tile), task.part(tile), options.seed + k) for k, tile in enumerate(tiles)]
    seams_s = min(_SEAM_EVALUATIONS_A_TILE * len(tiles), _SEAM_EVALUATIONS) * evaluation_s
    grid_s = model.built_s + _EVALUATIONS_A_GRID * evaluation_s
    grids_s = grid_s * len(SHIFTED_GRIDS)
    if grids_s > _WHOLE_GRIDS_SHARE * budget.left_s:
        grids_s = 0.0
    for_tiles = replace(budget, deadline=budget.deadline - min(seams_s + grids_s, budget.left_s / 2))
    with open_workers(options, load_kernels) as workers:
        results = workers.run(_search_tile, work, [len(tile) for tile in tiles], for_tiles)
    awake = task.available
    for core, tile, found in zip(cores, tiles, results, strict=True):
        awake[core] = found.awake[np.searchsorted(tile, core)]
    awake = mend_seams(model, task, limits, awake, options.seed, options.workers)
    cut_short = any(found.cut_short for found in results)
    for offset in SHIFTED_GRIDS:  # tiles disagree on the stations that they share, so the whole needs a few more wakes
        if budget.left_s < grid_s:
            return Found(awake, cut_short)
        shifted = RadioModel(model.network, offset=offset, workers=options.workers)
        awake = _repaired_on(shifted, model, task, limits, awake, budget.deadline - 2 * evaluation_s)
    return Found(awake, cut_short)


def _repaired_on(
    shifted: RadioModel, model: RadioModel, task: Task, limits: ServiceLimits, awake: Bools, deadline: float
) -> Bools:
    """With the wakes that the shifted grid needs, if they are few, and the model's own `limits` still hold."""
    repaired = repair(shifted, task, ServiceLimits.of(shifted, task).verifiable(), awake, deadline)
    if (repaired == awake).all():
        return awake
    repaired = repair(model, task, limits, repaired, deadline)
    are_few = (repaired & ~awake).sum() <= _MOST_WOKEN_A_GRID * (~awake).sum()
    return repaired if are_few and limits.hold(model.evaluate(repaired, task.demand_mbps)) else awake


def tiles_of(network: Network) -> list[tuple[Ints, Ints]]:
    """Their number is a power of two, so that the usual numbers of workers share them evenly."""
    halvings = max(1, math.ceil(math.log2(network.size / _LARGEST_TILE)))
    return cut_into_tiles(network.positions_m, 2**halvings)


def _search_tile(tile: _Tile, budget: Budget) -> Found:
    return _search(RadioModel(tile.network), tile.task, budget, tile.seed, workers=1)


def _search(model: RadioModel, task: Task, budget: Budget, seed: int, workers: int) -> Found:
    """The shifted grids come before a long search: a smaller saving that holds is the better one."""
    grids = int(np.clip(budget.left_s / model.built_s / _TIME_A_GRID, 0, len(SHIFTED_GRIDS)))
    shifted = shifted_models(model.network, grids, workers)
    hurried = grids < len(SHIFTED_GRIDS) or budget.left_s < _ENOUGH_TIME * model.built_s
    return Found(search(model, task, budget, seed, shifted), hurried)
