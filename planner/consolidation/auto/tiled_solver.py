"""Solves large connected parts in rounds: the workers improve the tiles of one cut, and the next round cuts anew."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import Floats, Ints
from planner.budget import Budget
from planner.consolidation.auto.local_search import FIRST_SWEEPS, MOST_SWEEPS, Search
from planner.consolidation.auto.lower_bounds import Bounds
from planner.consolidation.auto.paired_search import PairedSearch
from planner.consolidation.auto.region_solver import ENOUGH_MOVES, Found
from planner.consolidation.model.colouring import first_channels
from planner.consolidation.model.objective import fixed_power_w, fixed_price_w
from planner.consolidation.model.problem import Problem
from planner.consolidation.model.regions import find_parts
from planner.consolidation.model.tiles import Tile, Tiling
from planner.options import SolveOptions
from planner.search_workers import Workers

_TILE_STATIONS = 600
_MOVES_PER_SWEEP = 2  # for each station: about what it takes for windows to have visited them all
_POOLING_FACTOR = 5  # the tiles of the last round are this much larger; its time grows with their size

_Improved = tuple[Ints, Floats, int]  # a tile's channels and flow, and the moves made


def solve_in_tiles(options: SolveOptions, problem: Problem, budget: Budget, workers: Workers) -> Found:
    """The best channels found, and a bound on the power. The bound is for the whole, and is worked out here."""
    rounds = _Rounds(problem, options, workers)
    bounds = Bounds(problem, fixed_power_w(problem), find_parts(problem))
    rounds.run_one(budget.share(0.5))
    score = bounds.score(rounds.channel, rounds.flow_mbps)
    searching = budget.share(0.9) if score.falls_short.any() else budget
    with ThreadPoolExecutor(1) as pool:
        alone = workers.count == 1 and options.scheduler is None
        relaxed = pool.submit(bounds.relax, score, searching.share(0.25) if alone else searching)
        if alone:
            relaxed.result()
        rounds.run_all(searching.share(0.85))
        rounds.pool_spare_capacity(searching)
        relaxed.result()
    early = not budget.effort and rounds.moves < ENOUGH_MOVES * problem.has_radio.sum()
    return Found(rounds.channel, bounds.total_w(rounds.channel, rounds.flow_mbps, budget), bool(early))


class _Rounds:
    """The plan so far. Each round anneals more slowly than the last."""

    def __init__(self, problem: Problem, options: SolveOptions, workers: Workers) -> None:
        self._options, self._workers = options, workers
        self._tiling = Tiling(problem, options.seed)
        self._random = np.random.default_rng(options.seed)
        self._sweeps, self._effort_spent = FIRST_SWEEPS, 0
        self.channel = first_channels(problem)
        self.flow_mbps = Search(problem, fixed_price_w(problem, options), self.channel, options.seed).flow_mbps
        self.moves = 0

    def run_all(self, budget: Budget) -> None:
        while budget.left_s > 0 and self._effort_spent < budget.moves(1):
            self.run_one(budget)

    def run_one(self, budget: Budget) -> None:
        effort = int(min(_MOVES_PER_SWEEP * self._sweeps, budget.moves(1) - self._effort_spent))
        options = replace(self._options, seed=int(self._random.integers(2**62)))
        self._run(partial(_improve, options, self._sweeps, effort, not self._effort_spent), _TILE_STATIONS, budget)
        self._effort_spent += effort
        self._sweeps = min(2 * self._sweeps, MOST_SWEEPS)

    def pool_spare_capacity(self, budget: Budget) -> None:
        """Each tile is left with part of a station's capacity to spare. In larger tiles those parts add up."""
        if budget.left_s > 0:
            self._run(partial(_descend, self._options), _POOLING_FACTOR * _TILE_STATIONS, budget)

    def _run(self, search: Callable[[Tile, Budget], _Improved | None], stations_per_tile: int, budget: Budget) -> None:
        tiles = self._tiling.cut(self.channel, self.flow_mbps, stations_per_tile)
        results = self._workers.run(search, tiles, [tile.problem.size for tile in tiles], budget)
        for tile, result in zip(tiles, results, strict=True):
            if result is not None:
                channel, self.flow_mbps[tile.arcs], moves = result
                self.channel[tile.places[tile.own]] = channel[tile.own]
                self.moves += moves


def _improve(
    options: SolveOptions, sweeps: int, effort: int, first_round: bool, tile: Tile, budget: Budget
) -> _Improved | None:
    """The first round is never skipped, since its descent makes most of the saving."""
    if budget.left_s <= 0 and not first_round:
        return None
    pair = PairedSearch(tile.problem, options, tile.start, sweeps)
    pair.improve(budget, effort * int(tile.own.sum()))
    return *pair.plan, pair.search.moves


def _descend(options: SolveOptions, tile: Tile, budget: Budget) -> _Improved | None:
    if budget.left_s <= 0:
        return None
    search = Search(tile.problem, fixed_price_w(tile.problem, options), tile.start, options.seed)
    search.descend(budget.deadline)
    if not budget.effort:
        search.improve(budget.deadline, math.inf)
    return search.channel, search.flow_mbps, search.moves
