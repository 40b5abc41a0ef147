"""`auto` for any size: a large network is cut into overlapping tiles, and each is searched as a network of its own."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Ints
from planner.budget import Budget
from planner.options import SolveOptions
from planner.radio.auto.loading import load_kernels
from planner.radio.auto.seams import Seams
from planner.radio.auto.search import search
from planner.radio.auto.shifted import SHIFTED_GRIDS, shifted_models
from planner.radio.model import Network, RadioModel
from planner.radio.task import Found, Task
from planner.radio.tiling import cut_into_tiles
from planner.search_workers import open_workers

_LARGEST_UNCUT, _LARGEST_TILE = 1500, 4000  # stations
_MOST_HEARD = 60_000_000  # entries of the signal map, about 60,000 stations; beyond them four maps need too much memory
_LEAST_FOR_SEAMS, _MOST_FOR_SEAMS = 0.2, 0.45  # of the time
# Times, in those of making the model. A sweep takes about a third of one.
_TIME_A_GRID = 2.5  # that a search must have for each shifted grid
_TIME_FOR_A_TILES_GRIDS = 30  # with less, a tile gains more from sweeps, and leaves the shifted grids to the whole
_ENOUGH_TIME = 4
NOT_CHECKED = "The check on the shifted grids was not finished, so loads between the grid's points may pass the limit."


@dataclass(frozen=True)
class _Tile:
    network: Network
    task: Task
    seed: int


def auto(model: RadioModel, task: Task, options: SolveOptions) -> Found:
    """Tiles share the threads of `options.workers`, or go to the Dask cluster at `options.scheduler`."""
    budget = Budget.of(options)
    if not is_tiled(model.network):
        return _search_whole(model, task, budget, options)
    fits_memory = len(model.signals.heard) <= _MOST_HEARD
    fits_time = _grids_in_time(model, budget) == len(SHIFTED_GRIDS)
    shifted = shifted_models(model.network, workers=options.workers) if fits_memory and fits_time else []
    seams = Seams(model, shifted, task, options.workers)
    seams_share = np.clip(seams.usual_s / max(budget.left_s, seams.usual_s), _LEAST_FOR_SEAMS, _MOST_FOR_SEAMS)
    joined = _search_tiles(model.network, task, budget.share(1 - seams_share), options)
    awake, holds = seams.mended(joined.awake, budget, options.seed)
    if shifted and holds:
        return Found(awake, joined.cut_short)
    remedy = "Raise --time-limit." if fits_memory else "The network is too large for that check."
    return Found(awake, joined.cut_short, notes=(f"{NOT_CHECKED} {remedy}",))


def is_tiled(network: Network) -> bool:
    """Whether `auto` cuts it. It then keeps a reserve for the seams, and usually returns with some of that left."""
    return network.size > _LARGEST_UNCUT


def tiles_of(network: Network) -> list[tuple[Ints, Ints]]:
    """Their number is a power of two, so that the usual numbers of workers share them evenly."""
    halvings = max(1, math.ceil(math.log2(network.size / _LARGEST_TILE)))
    return cut_into_tiles(network.positions_m, 2**halvings)


def _search_tiles(network: Network, task: Task, budget: Budget, options: SolveOptions) -> Found:
    """Each station as its own tile has it. Tiles disagree on those that they share, so this may break limits."""
    cores, tiles = zip(*tiles_of(network), strict=True)
    work = [_Tile(network.part(tile), task.part(tile), options.seed + k) for k, tile in enumerate(tiles)]
    with open_workers(options, load_kernels) as workers:
        results = workers.run(_search_tile, work, [len(tile) for tile in tiles], budget)
    awake = task.available
    for core, tile, found in zip(cores, tiles, results, strict=True):
        awake[core] = found.awake[np.searchsorted(tile, core)]
    return Found(awake, any(found.cut_short for found in results))


def _search_tile(tile: _Tile, budget: Budget) -> Found:
    model = RadioModel(tile.network)
    shifted = shifted_models(tile.network) if budget.left_s > _TIME_FOR_A_TILES_GRIDS * model.built_s else []
    hurried = budget.left_s < _ENOUGH_TIME * model.built_s
    return Found(search(model, tile.task, budget, tile.seed, shifted), hurried)


def _search_whole(model: RadioModel, task: Task, budget: Budget, options: SolveOptions) -> Found:
    """The shifted grids come before a long search: a smaller saving that holds is the better one."""
    shifted = shifted_models(model.network, _grids_in_time(model, budget), options.workers)
    hurried = len(shifted) < len(SHIFTED_GRIDS) or budget.left_s < _ENOUGH_TIME * model.built_s
    return Found(search(model, task, budget, options.seed, shifted), hurried)


def _grids_in_time(model: RadioModel, budget: Budget) -> int:
    return int(np.clip(budget.left_s / model.built_s / _TIME_A_GRID, 0, len(SHIFTED_GRIDS)))
