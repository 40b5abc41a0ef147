"""The groups of stations that the search switches together: each station alone, and those that share a unit."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from planner.arrays import Bools, Floats, Ints
from planner.radio.limits.anchors import AnchorLimit
from planner.radio.model import Network
from planner.radio.task import ServiceLimits

_LARGEST_GROUP = 64
_STRIP_M = 1000.0


class Moves(NamedTuple):
    """Groups are in geographic order, so that one move finds the data of the last in the processor's cache.

    A *need* says that its `dependent` is awake only while one of its `needed` stations is.
    """

    group_start: Ints
    members: Ints
    unit_group: Ints  # by station: the group of its smallest unit that can sleep, or -1
    own_group: Ints  # by station: the group of it alone, or -1 if it is pinned
    unit_start: Ints  # by station, into `units`
    units: Ints
    unit_w: Floats  # by unit: what its sleep saves
    unit_awake: Ints  # by unit: how many of its stations are awake. The search keeps this up to date.
    dependent: Ints  # by need
    need_start: Ints  # by need, into `needed`
    needed: Ints
    involved_start: Ints  # by station, into `involved`
    involved: Ints  # the needs in which it has either part


def list_moves(network: Network, limits: ServiceLimits, free: Bools, awake: Bools) -> Moves:
    """The moves of the `free` stations, from this state."""
    groups = _groups(network, free, awake)
    own_group = np.full(network.size, -1)
    unit_group = np.full(network.size, -1)
    for k in sorted(range(len(groups)), key=lambda k: -len(groups[k])):
        (own_group if len(groups[k]) == 1 else unit_group)[groups[k]] = k
    dependent, needs = _needs(limits)
    is_dependent = csr_array((np.ones(len(dependent)), (np.arange(len(dependent)), dependent)), shape=needs.shape)
    return Moves(
        np.cumsum([0, *map(len, groups)]),
        np.array([j for group in groups for j in group], np.int64),
        unit_group,
        own_group,
        *_rows(network.units.T.tocsr()),
        network.unit_idle_w - network.unit_sleep_w,
        (network.units @ awake.astype(float)).astype(np.int64),
        dependent,
        *_rows(needs),
        *_rows((needs + is_dependent).T.tocsr()),
    )


def _groups(network: Network, free: Bools, awake: Bools) -> list[list[int]]:
    units = network.units
    saves = network.unit_idle_w > network.unit_sleep_w
    is_held_on = units @ (awake & ~free).astype(float) > 0
    sizes = units @ free.astype(float)
    groups = [[j] for j in np.flatnonzero(free).tolist()]
    for unit in np.flatnonzero(saves & ~is_held_on & (sizes > 1) & (sizes <= _LARGEST_GROUP)):
        stations = units.indices[units.indptr[unit] : units.indptr[unit + 1]]
        groups.append(stations[free[stations]].tolist())
    x_m, y_m = network.positions_m[[group[0] for group in groups]].T
    return [groups[k] for k in np.lexsort((y_m, x_m // _STRIP_M))]


def _needs(limits: ServiceLimits) -> tuple[Ints, csr_array]:
    """Each need's dependent, and `[need, station]`."""
    dependents, rows = [], []
    for limit in limits.each:
        if isinstance(limit, AnchorLimit):
            needs = limit.needs(limit.network)
            dependents.append(np.flatnonzero((np.diff(needs.indptr) > 0) & (limit.bound < 1)))
            rows.append(needs[dependents[-1]])
    return np.concatenate(dependents), vstack(rows, format="csr")


def _rows(matrix: csr_array) -> tuple[Ints, Ints]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
