"""Cuts a large radio network into tiles that a schedule decides apart, each with the stations around it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Ints
from planner.models.records import Region
from planner.radio.tiling import cut_into_tiles

if TYPE_CHECKING:
    from planner.models.radio.model import RadioSleepModel

LARGEST_TILE = 1200  # stations of its own


def tiles_of(model: "RadioSleepModel") -> list[Region]:
    """Tiles that share a station get different turns. Each then keeps the limits given what earlier turns decided."""
    size = model.network.size
    if size <= LARGEST_TILE:
        return [Region.whole(np.arange(size), model)]
    cut = cut_into_tiles(model.network.positions_m, math.ceil(size / LARGEST_TILE))
    turns = _turns([stations for _, stations in cut], size)
    return [
        Region(stations, np.isin(stations, own), _part(model, stations, len(own) / len(stations)), turn)
        for (own, stations), turn in zip(cut, turns, strict=True)
    ]


def _turns(tiles: list[Ints], size: int) -> Iterator[int]:
    """For each tile, the first turn in which none of its stations is taken."""
    taken: list[set[int]] = [set() for _ in range(size)]
    for stations in tiles:
        busy = set().union(*(taken[j] for j in stations))
        turn = next(turn for turn in count() if turn not in busy)
        for j in stations:
            taken[j].add(turn)
        yield turn


def _part(model: "RadioSleepModel", stations: Ints, own_share: float) -> "RadioSleepModel":
    """Tiles overlap, so each gets only its own share of the allowances that count over the whole network."""
    whole = model.scenario.radio
    allowances = {key: own_share * getattr(whole, key) for key in ("max_coverage_loss", "max_slow_rise")}
    radio = whole.model_copy(update=allowances)
    changes = {"stations": tuple(model.scenario.stations[j] for j in stations), "units": (), "radio": radio}
    network = replace(model.network.part(stations), settings=radio)
    return replace(model, scenario=model.scenario.model_copy(update=changes), tile=network)
