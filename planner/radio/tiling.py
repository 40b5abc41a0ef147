"""Cuts a network in space into tiles of about equal size, which overlap."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Floats, Ints

USUAL_OVERLAP_MASTS = 14


def cut_into_tiles(
    positions_m: Floats, count: int, overlap_masts: int = USUAL_OVERLAP_MASTS
) -> list[tuple[Ints, Ints]]:
    """Each tile's own stations, and those with the `overlap_masts` nearest to each of its masts.

    A mast is never divided, so there may be fewer tiles than `count`.
    """
    masts_m, mast = np.unique(positions_m, axis=0, return_inverse=True)
    cores = _cores(np.arange(len(masts_m)), count, masts_m, np.bincount(mast))
    around = cKDTree(masts_m).query(masts_m, range(1, min(overlap_masts, len(masts_m)) + 1))[1]
    return [(np.flatnonzero(np.isin(mast, core)), np.flatnonzero(np.isin(mast, around[core]))) for core in cores]


def _cores(masts: Ints, count: int, masts_m: Floats, stations: Ints) -> Iterator[Ints]:
    """Cuts across the longer side, again and again. `stations` is their number by mast."""
    if not len(masts):
        return
    if count == 1:
        yield masts
        return
    along = masts[np.argsort(masts_m[masts, np.ptp(masts_m[masts], axis=0).argmax()], kind="stable")]
    first = count // 2
    cut = np.searchsorted(np.cumsum(stations[along]), stations[masts].sum() * first / count) + 1
    yield from _cores(along[:cut], first, masts_m, stations)
    yield from _cores(along[cut:], count - first, masts_m, stations)
