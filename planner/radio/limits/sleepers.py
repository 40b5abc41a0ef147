"""The sleeping stations that may be woken, and where their traffic goes. A limit picks its remedy from them."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from planner.arrays import Bools, Floats, Ints
from planner.radio.model import RadioModel


class Sleepers:
    """`may_wake` and `demand_mbps` are by station. The state's `served` links save some work."""

    def __init__(
        self, model: RadioModel, awake: Bools, available: Bools, demand_mbps: Floats, served: NDArray[Any] | None = None
    ) -> None:
        self._served = served
        self.model = model
        self.may_wake = available & ~awake
        self.demand_mbps = demand_mbps
        self._awake = awake.copy()

    @cached_property
    def sent_mbps(self) -> csc_array:
        """`[cell, station]`: the traffic that each of them sends to each awake station."""
        sent_mbps = self.model.shares(self._awake, self._served).tocsc()
        sent_mbps.data *= (self.demand_mbps * self.may_wake)[sent_mbps.indices]
        sent_mbps.eliminate_zeros()
        return sent_mbps

    def relieving(self, station: int, count: int) -> Ints:
        """Those that send the station most. If none does, its trouble is its neighbours' load, so the nearest."""
        column = slice(*self.sent_mbps.indptr[station : station + 2])
        senders = self.sent_mbps.indices[column][np.argsort(-self.sent_mbps.data[column])[:count]]
        return senders if len(senders) else self.nearest(station, count)

    def nearest(self, station: int, count: int) -> Ints:
        """By the distance of their masts."""
        sleepers = np.flatnonzero(self.may_wake)
        positions_m = self.model.network.positions_m
        distance_m = np.hypot(*(positions_m[sleepers] - positions_m[station]).T)
        return sleepers[np.argsort(distance_m, kind="stable")[:count]]

    def heaviest(self, weight: Floats | Ints, excess: float, least: int) -> Ints:
        """The fewest that weigh half of the excess, since a wake mends more than its own part."""
        weight = weight * self.may_wake
        order = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
        return order[: least + np.searchsorted(np.cumsum(weight[order]), excess / 2)]
