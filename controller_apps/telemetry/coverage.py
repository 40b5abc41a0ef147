"""The picture of coverage under the live page's map."""

import math

import numpy as np

from controller_apps.state.snapshot import CoverageMap
from dashboards.maps.raster import with_wide_points
from planner.arrays import Bools, Floats
from planner.radio.model import RadioModel

MAX_SIDE = 200


def coverage_map(model: RadioModel, awake: Bools) -> CoverageMap:
    """A large network's points are merged into squares, each with its lowest rate, so that no gap is hidden."""
    count = model.signals.grid_points
    points_m = model.signals.points_m[:count]
    corner_m, step_m = points_m.min(axis=0), model.network.settings.grid_m
    steps = np.rint((points_m - corner_m) / step_m).astype(int)
    merged = int(steps.max()) // MAX_SIDE + 1
    column, row = (steps // merged).T
    lowest = np.full((row.max() + 1, column.max() + 1), np.nan)
    mbps = np.where(model.covered, _offered_mbps(model, awake), np.nan)
    np.fmin.at(lowest, (row, column), mbps)
    first_m = corner_m + step_m * (merged - 1) / 2
    squares_m = np.column_stack([points_m, model.signals.steps_m[:count]])
    lowest = with_wide_points(lowest, first_m, step_m * merged, squares_m, mbps)
    x_m, y_m = first_m.tolist()
    return CoverageMap(
        x_m=x_m,
        y_m=y_m,
        grid_m=step_m * merged,
        most_mbps=float(_offered_mbps(model, model.everyone).max()),
        mbps=[[None if math.isnan(rate) else rate for rate in line] for line in (np.ceil(10 * lowest) / 10).tolist()],
    )


def _offered_mbps(model: RadioModel, awake: Bools) -> Floats:
    """By point of the grid, the sum over the carriers."""
    state, served = model.serve(awake, np.zeros(len(awake)))
    count = model.signals.grid_points
    mbps = np.bincount(model.signals.links["point"], served["offer_mbps"], count)[:count].astype(float)
    mbps[model.lost_points(state.stranded_links)] = 0
    return mbps
