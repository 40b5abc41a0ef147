"""Assignments where stations are the carriers of sectors, so that the awake ones alone decide where the UEs are."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from controller_apps.intent.constraints import Block, Constraints
from controller_apps.network.assignment import Assignment, meter_limits, whole_addresses
from planner.consolidation.transition import NetworkState
from planner.formats.scenario import Scenario
from planner.models import model_of
from topologies.addressing import BLOCK_SIZE

_TRICKLE_MBPS = 1e-3  # in every cell, so that a station with no load has a capacity too


class SectorAssigner:
    """Makes assignments for one network."""

    def __init__(self, base: Scenario) -> None:
        self._base = base

    def assign(self, state: NetworkState, constraints: Constraints) -> Assignment:
        """A station's capacity is the traffic that would fill it, at the planned interference and mix of users.

        The UEs that a station leaves without coverage when it goes down get no station. The few that a sleep leaves
        so, within the scenario's allowance, stay with the rest of their cell.
        """
        model = model_of(constraints.applied_to(self._base, {}))
        serving = model.among(state.serving)
        channel = model.state_with(serving, None)
        down = constraints.down_in(self._base)
        runs: dict[Block, tuple[tuple[str, int], ...]] = {}
        rounding: dict[tuple[str, str], float] = {}  # by cell and station: the share of addresses over the model's
        for cell, takers in _takers(model.station_ids, model.shares(channel)):
            uncovered = int(BLOCK_SIZE * max(1 - sum(takers.values()), 0)) if cell in down else 0
            split = whole_addresses(takers, BLOCK_SIZE - uncovered)
            runs |= {(cell, name): split for name in constraints.slices}
            rounding |= {(cell, station): count / BLOCK_SIZE / takers[station] for station, count in split}
        planned = {(station, name): 0.0 for station in sorted(state.serving) for name in constraints.slices}
        demand = dict.fromkeys(model.station_ids, _TRICKLE_MBPS)
        for item in state.allocations:
            demand[item.cell] += item.mbps
            if (item.station, item.slice) in planned:
                planned[item.station, item.slice] += item.mbps * rounding.get((item.cell, item.station), 0.0)
        full_mbps = model.capacity_mbps(channel, np.array(list(demand.values())))
        capacity = dict(zip(model.names(serving), full_mbps[serving].tolist(), strict=True))
        return Assignment(runs, capacity, planned, meter_limits(planned, capacity, constraints))


def _takers(ids: tuple[str, ...], shares: csr_array) -> Iterator[tuple[str, dict[str, float]]]:
    """Each cell whose traffic goes anywhere, with the share that each station takes."""
    for cell, first, last in zip(ids, shares.indptr[:-1], shares.indptr[1:], strict=True):
        row = zip(shares.indices[first:last].tolist(), shares.data[first:last].tolist(), strict=True)
        if takers := {ids[station]: share for station, share in row if share > 0}:
            yield cell, takers
