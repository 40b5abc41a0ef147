"""Names for the array types that the planner passes around."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

ASLEEP = -1  # in an array of channel indices


def flat_floats(values: ArrayLike) -> Floats:
    """A copy of the values, row after row. Compiled code needs the same type and layout in every call."""
    return np.array(values, np.float64, order="C").reshape(-1)


def flat_ints(values: ArrayLike) -> Ints:
    """As `flat_floats`, for whole numbers."""
    return np.array(values, np.int64, order="C").reshape(-1)
