"""Cuts a large radio network into tiles that a schedule decides apart, each with the stations around it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Ints
from planner.models.records import Region
from planner.radio.tiling import cut_into_tiles

if TYPE_CHECKING:
    from planner.models.radio.model import RadioSleepModel

LARGEST_TILE = 2500  # stations of its own


def tiles_of(model: "RadioSleepModel") -> list[Region]:
    """Tiles that share a station take turns. Each then keeps the limits given what the earlier ones decided."""
    size = model.network.size
    if size <= LARGEST_TILE:
        return [Region.whole(np.arange(size), model)]
    cut = cut_into_tiles(model.network.positions_m, math.ceil(size / LARGEST_TILE))
    follows = _earlier_neighbours([stations for _, stations in cut], size)
    return [
        Region(stations, np.isin(stations, own), model_of_part(model, stations, len(own) / len(stations)), earlier)
        for (own, stations), earlier in zip(cut, follows, strict=True)
    ]


def model_of_part(model: "RadioSleepModel", stations: Ints, own_share: float = 1.0) -> "RadioSleepModel":
    """Tiles overlap, so each gets only its own share of the allowances that count over the whole network."""
    whole = model.scenario.radio
    allowances = {key: own_share * getattr(whole, key) for key in ("max_coverage_loss", "max_slow_rise")}
    radio = whole.model_copy(update=allowances)
    changes = {"stations": tuple(model.scenario.stations[j] for j in stations), "units": (), "radio": radio}
    network = replace(model.network.part(stations), settings=radio)
    return replace(model, scenario=model.scenario.model_copy(update=changes), tile=network)


def _earlier_neighbours(tiles: list[Ints], size: int) -> Iterator[tuple[int, ...]]:
    """Each tile takes the first turn that no neighbour has, so that the chains of waiting stay short."""
    stations = np.concatenate(tiles)
    members = csr_array((np.ones(len(stations)), stations, np.cumsum([0, *map(len, tiles)])), shape=(len(tiles), size))
    neighbours = [np.flatnonzero(row).tolist() for row in (members @ members.T).toarray()]
    turns: list[int] = []
    for tile, around in enumerate(neighbours):
        taken = {turns[other] for other in around if other < tile}
        turns.append(next(turn for turn in count() if turn not in taken))
    for turn, around in zip(turns, neighbours, strict=True):
        yield tuple(other for other in around if turns[other] < turn)
