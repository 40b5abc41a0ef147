"""Scores and verifies a network too large for one process to hold its signals.

In each tile the model and the verifier, each by its own code, work out the tile's own stations, with a wide ring of
others in their true states. The results are put together, and each plan is then built and checked as a whole.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from planner.arrays import ASLEEP, Bools, Floats, Ints
from planner.formats.stored_arrays import StoredArray
from planner.models.radio import signals
from planner.models.radio.scoring import Measurement, RadioScorer, measure
from planner.models.radio.tiles import model_of_part
from planner.radio.model import RadioModel
from planner.radio.tiling import cut_into_tiles
from planner.radio.verifier import Findings, Ground, Surveyor, Verifier

if TYPE_CHECKING:
    from planner.models.radio.model import RadioSleepModel

LARGEST_TILE = 7000  # stations of its own
_RING_MASTS = 30  # nearest to each of its masts


@dataclass(frozen=True, eq=False)
class _Tile:
    model: "RadioSleepModel"
    ground: Ground
    stations: Ints  # their places in the whole network
    owns: Bools


@dataclass(frozen=True, eq=False)
class TileTask:
    """Some intervals of several states in one tile. This is a worker's task."""

    tile: _Tile
    awake: Bools  # intervals by states by stations
    load_mbps: Floats  # intervals by cells
    audited: int  # so many of the first states get a plan, and are verified


@dataclass(frozen=True, eq=False)
class TileResult:
    """One interval at a tile's own stations, by state."""

    measured: list[Measurement]
    verified: list[StoredArray]


def work_out_tile(task: TileTask) -> list[TileResult]:
    """By interval."""
    radio = copy.copy(task.tile.model).radio  # the tile itself must not keep its signals
    surveyor = signals.surveyor(task.tile.model.scenario, task.tile.ground) if task.audited else None
    rows = zip(task.awake, task.load_mbps, strict=True)
    return [_interval(task, radio, surveyor, states, load_mbps) for states, load_mbps in rows]


def _interval(
    task: TileTask, radio: RadioModel, surveyor: Surveyor | None, states: Bools, load_mbps: Floats
) -> TileResult:
    """A state that comes twice is worked out once."""
    tile, keys = task.tile, [awake.tobytes() for awake in states]
    measured: dict[bytes, Measurement] = {}
    verified: dict[bytes, Findings] = {}
    for k, (key, awake) in enumerate(zip(keys, states, strict=True)):
        if key in measured:
            continue
        found = measure(radio, awake, load_mbps, tile.owns)
        routes = found.routes[:0]
        if surveyor and k < task.audited:
            verified[key] = surveyor.findings(awake, load_mbps, found.tally["load"])[tile.owns]
            routes = found.routes[tile.owns[found.routes["cell"]]]
            for end in ("cell", "station"):
                routes[end] = tile.stations[routes[end]]
        measured[key] = Measurement(found.tally[tile.owns], found.cell_w[tile.owns], found.traffic_by_rate, routes)
    return TileResult([measured[key] for key in keys], [verified[key] for key in keys[: task.audited]])


class ScoringTiles:
    """The tiles of one model. They depend on the network alone."""

    def __init__(self, model: "RadioSleepModel") -> None:
        self._model = model
        count = math.ceil(model.network.size / LARGEST_TILE)
        self._cut = cut_into_tiles(model.network.positions_m, count, _RING_MASTS)
        self._order = np.argsort(np.concatenate([own for own, _ in self._cut]))
        self._found: dict[bytes, Findings] = {}

    def __len__(self) -> int:
        return len(self._cut)

    def tasks(self, channels: Sequence[Ints], load_mbps: Floats, audits_first: bool) -> Iterator[TileTask]:
        """One for each tile. `channels` has each run's intervals by stations."""
        awake = _states(channels)
        for tile in self._tiles:
            yield TileTask(tile, awake[:, :, tile.stations], load_mbps[:, tile.stations], 2 if audits_first else 0)

    def scorers(self, channels: Sequence[Ints], results: Sequence[list[TileResult]]) -> Iterator[RadioScorer]:
        """From the results of `tasks`, one for each interval in turn. It knows only that interval's states."""
        for states, by_tile in zip(_states(channels), zip(*results, strict=True), strict=True):
            keys = [awake.tobytes() for awake in states]
            measured: dict[bytes, Measurement] = {}
            for k, key in enumerate(keys):
                if key not in measured:
                    measured[key] = self._joined([result.measured[k] for result in by_tile])
            verified = zip(*(result.verified for result in by_tile), strict=True)
            self._found = {key: self._by_station(parts) for key, parts in zip(keys, verified, strict=False)}
            yield self._scorer(measured)

    @cached_property
    def _tiles(self) -> list[_Tile]:
        ground = Ground.of(self._model.scenario)
        return [
            _Tile(model_of_part(self._model, stations), ground.part(stations), stations, np.isin(stations, own))
            for own, stations in self._cut
        ]

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self._model.scenario, findings=lambda awake, _: self._found[awake.tobytes()])

    def _scorer(self, measured: dict[bytes, Measurement]) -> RadioScorer:
        whole = self._model.scorer
        return replace(whole, measured=lambda awake, _: measured[awake.tobytes()], verifier=self._verifier)

    def _joined(self, parts: list[Measurement]) -> Measurement:
        traffic_by_rate = np.zeros(max(len(part.traffic_by_rate) for part in parts))
        for part in parts:
            traffic_by_rate[: len(part.traffic_by_rate)] += part.traffic_by_rate
        return Measurement(
            tally=self._by_station([part.tally for part in parts]),
            cell_w=self._by_station([part.cell_w for part in parts]),
            traffic_by_rate=traffic_by_rate,
            routes=np.concatenate([part.routes for part in parts]),
        )

    def _by_station(self, by_tile: Sequence[NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate(by_tile)[self._order]


def _states(channels: Sequence[Ints]) -> Bools:
    """Intervals by states by stations. All awake comes first, since the others are compared with it."""
    return np.stack([np.ones(channels[0].shape, bool), *(channel != ASLEEP for channel in channels)], axis=1)
