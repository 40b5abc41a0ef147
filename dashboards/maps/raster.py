"""Pictures of a grid whose points stand for squares of several sizes."""

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Floats


def with_wide_points(image: Floats, first_m: Floats, pixel_m: float, squares_m: Floats, values: Floats) -> Floats:
    """The image with each empty (NaN) pixel filled from the square that it lies in, if that is wider than a pixel.

    `first_m` is the middle of the south-western pixel. A row of `squares_m` is a point's x, y and side.
    """
    filled = image.copy()
    for side_m in np.unique(squares_m[squares_m[:, 2] > pixel_m, 2]):
        of_this_size = np.flatnonzero(squares_m[:, 2] == side_m)
        rows, columns = np.nonzero(np.isnan(filled))
        middles_m = first_m + pixel_m * np.column_stack([columns, rows])
        away_m, nearest = cKDTree(squares_m[of_this_size, :2]).query(middles_m, p=np.inf)
        inside = away_m <= side_m / 2
        filled[rows[inside], columns[inside]] = values[of_this_size[nearest[inside]]]
    return filled
