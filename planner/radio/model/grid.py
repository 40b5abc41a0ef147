"""The points on which signal is worked out, in square blocks of neighbouring points."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Floats, Ints
from planner.radio.extent import squares_near
from planner.radio.model.network import Network

_LARGEST_BLOCK = 8  # points a side


@dataclass(frozen=True)
class Grid:
    """The points of block `b` are `points_m[block_start[b] : block_start[b + 1]]`. `steps_m` is by point."""

    points_m: Floats
    block_start: Ints
    centres_m: Floats
    steps_m: Floats


def lay_grid(network: Network, offset: tuple[float, float], widest_block_m: float) -> Grid:
    """The points within reach of a station. Where grids of several scales reach, the finest holds.

    The grid of each scale starts its reach west and south of all its stations, plus `offset` of a step. A part of a
    network has the points of the whole.
    """
    settings, scales = network.settings, network.antennas["grid_scale"]
    grids: list[Grid] = []
    finer: list[tuple[cKDTree, float]] = []
    for scale in np.unique(scales):
        masts = cKDTree(np.unique(network.positions_m[scales == scale], axis=0))
        step_m, area_m = scale * settings.grid_m, scale * settings.area_m
        side = int(np.clip(widest_block_m / step_m, 1, _LARGEST_BLOCK))
        corner_m = network.antennas["grid_corner_m"][scales == scale][0]
        corner_m = corner_m + (masts.mins - corner_m) // step_m * step_m
        origin_m = corner_m - area_m + np.multiply(offset, step_m)
        grids.append(_even_grid(masts, step_m, area_m, origin_m, side, finer))
        finer.append((masts, area_m))
    sizes = np.concatenate([np.diff(grid.block_start) for grid in grids])
    return Grid(
        points_m=np.concatenate([grid.points_m for grid in grids]),
        block_start=np.r_[0, np.cumsum(sizes)],
        centres_m=np.concatenate([grid.centres_m for grid in grids]),
        steps_m=np.concatenate([grid.steps_m for grid in grids]),
    )


def _even_grid(
    masts: cKDTree,
    step_m: float,
    area_m: float,
    origin_m: Floats,
    side: int,
    finer: list[tuple[cKDTree, float]],
) -> Grid:
    blocks = squares_near(masts.data - origin_m, side * step_m, area_m)
    inside = np.stack(np.meshgrid(np.arange(side), np.arange(side)), -1).reshape(-1, 2)
    points_m = origin_m + (blocks[:, None] * side + inside) * step_m
    near = masts.query(points_m, distance_upper_bound=area_m * 1.000001)[0] <= area_m
    near &= (points_m < masts.maxes + area_m).all(axis=-1)
    for others, reach_m in finer:
        near &= others.query(points_m)[0] > reach_m
    used = near.any(axis=1)
    centres_m = origin_m + (blocks[used] * side + (side - 1) / 2) * step_m
    return Grid(points_m[near], np.r_[0, np.cumsum(near[used].sum(axis=1))], centres_m, np.full(near.sum(), step_m))
