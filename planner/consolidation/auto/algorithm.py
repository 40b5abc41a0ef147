"""`auto`: local search on exact flows, with a proved lower bound, region by region. See docs/consolidation.md."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from planner.budget import Budget
from planner.consolidation.auto.region_solver import Found, search_region, solve_region
from planner.consolidation.auto.tiled_solver import solve_in_tiles
from planner.consolidation.kernels.loading import load_kernels
from planner.consolidation.model.allocation import allocate
from planner.consolidation.model.problem import ASLEEP, Problem
from planner.consolidation.model.reduction import achievable
from planner.consolidation.model.regions import extract, find_parts, find_regions
from planner.consolidation.model.solution import Solution
from planner.options import SolveOptions
from planner.search_workers import open_workers

_REGION_STATIONS = 1000
_LARGEST_UNCUT = 2000  # stations of one part


def auto(problem: Problem, options: SolveOptions) -> Solution:
    """The best plan within the budget. It ends sooner once the bound meets the plan."""
    return _solve(solve_region, problem, options, _LARGEST_UNCUT)


def auto_unproved(problem: Problem, options: SolveOptions) -> Solution:
    """As `auto`, but with no lower bound and no tiles: for callers that solve very often."""
    return _solve(search_region, problem, options, problem.size)


def _solve(
    method: Callable[[SolveOptions, Problem, Budget], Found],
    problem: Problem,
    options: SolveOptions,
    largest_uncut: int,
) -> Solution:
    load_kernels()
    budget, reduced = Budget.of(options), achievable(problem)
    options = replace(options, previous=None)  # the problem holds what is needed of it
    part = find_parts(reduced)
    in_large_part = np.bincount(part)[part] > largest_uncut
    large, small = np.flatnonzero(in_large_part), np.flatnonzero(~in_large_part)
    pieces = [small[region] for region in find_regions(extract(reduced, small), _REGION_STATIONS)] if len(small) else []
    with open_workers(options, load_kernels) as workers:
        threads = 1 if options.scheduler else max(1, options.workers // max(1, len(pieces)))
        search = partial(method, replace(options, workers=threads))
        regions = [extract(reduced, stations) for stations in pieces]
        results = workers.run(
            search, regions, [item.size for item in regions], budget.share(len(small) / problem.size or 1)
        )
        if len(large):
            pieces.append(large)
            results.append(solve_in_tiles(options, extract(reduced, large), budget, workers))
    channel = np.full(problem.size, ASLEEP)
    for stations, found in zip(pieces, results, strict=True):
        channel[stations] = found.channel
    bound_w = sum(found.bound_w for found in results)
    return replace(
        allocate(problem, channel),
        lower_bound_w=bound_w if np.isfinite(bound_w) else None,
        ended_early=any(found.ended_early for found in results),
    )
