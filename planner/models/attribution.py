"""Splits the network's power among its slices."""

import numpy as np

from planner.arrays import Floats


def slice_power_w(power_w: float, cell_w: Floats, served_mbps: Floats) -> list[float]:
    """Each slice's watts. `cell_w` is what each cell's traffic costs, and `served_mbps` is by cell and slice.

    The rest of `power_w`, drawn by sleeping and empty stations, is split in proportion to all traffic.
    """
    direct_w = cell_w @ _normalised(served_mbps)
    watts: list[float] = (direct_w + max(power_w - direct_w.sum(), 0) * _normalised(served_mbps.sum(axis=0))).tolist()
    return watts


def _normalised(values: Floats) -> Floats:
    """Shares along the last axis; even ones where all is zero."""
    padded = values + 1e-30
    return np.asarray(padded / padded.sum(axis=-1, keepdims=True))
