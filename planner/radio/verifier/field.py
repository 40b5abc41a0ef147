"""The verifier's grid, and the signals on it as sparse matrices."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from planner.arrays import Bools, Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.radio.extent import squares_near
from planner.radio.verifier.ground import Ground
from planner.radio.verifier.link_budget import LinkBudget

_COUNTED = 280  # stations of each carrier, nearest to a square of the grid
# Below this share of a point's interference, a signal that cannot serve is only counted in a sum. From 10,000
# stations up it grows tenfold, which halves the memory for an error of up to 0.007 of load in place of 0.002.
_NEGLIGIBLE = 1e-4
_SQUARES_A_PIECE = 32

T = TypeVar("T")


@dataclass(frozen=True)
class _Piece:
    """Some squares of the grid. A row is one carrier at one point, and a point's rows follow each other."""

    points_m: Floats
    signals: csr_array  # [row, station]
    server_start: Ints  # by row, into the next two
    servers: NDArray[np.int32]  # the stations that reach the floor, strongest first
    server_mw: NDArray[np.float32]
    rest_mw: NDArray[np.float32]  # by row: all that `signals` leaves out
    rest_group: NDArray[np.int32]  # by row, into `rest_shares`
    rest_shares: csr_array  # [square and carrier, station]: whose the rest is
    loudest: tuple[Ints, Ints, Floats]  # stations, with the best point and signal of each in each square


class _Lattice:
    """The points around the masts that share a grid step, in squares of `side` by `side`."""

    def __init__(self, ground: Ground, step_m: float, area_m: float, widest_m: float, finer: list["_Lattice"]) -> None:
        masts_m = np.unique(ground.positions_m, axis=0)
        self._masts = cKDTree(masts_m)
        self._step_m = step_m
        self._area_m = area_m
        self._finer = finer
        self._side = int(np.clip(widest_m / step_m, 1, 16))
        self._steps = np.array([(east, north) for north in range(self._side) for east in range(self._side)])
        whole_steps = np.floor((masts_m.min(axis=0) - ground.corners_m[0]) / step_m)
        self._corner_m = ground.corners_m[0] + whole_steps * step_m - area_m + step_m / 2
        self.squares = squares_near(masts_m - self._corner_m, self._side * step_m, area_m)

    def points_m(self, square: Ints) -> Floats:
        """Those of the square that are in reach of this lattice and of no finer one."""
        points_m = self._corner_m + (square * self._side + self._steps) * self._step_m
        kept = self._reaches(points_m) & (points_m < self._masts.maxes + self._area_m).all(axis=1)
        for other in self._finer:
            kept &= ~other._reaches(points_m)
        return np.asarray(points_m[kept])

    def _reaches(self, points_m: Floats) -> Bools:
        return np.asarray(self._masts.query(points_m)[0] <= self._area_m)


def _lattices(scenario: RadioScenario, ground: Ground, widest_m: float) -> list[_Lattice]:
    radio = scenario.radio
    lattices: list[_Lattice] = []
    for scale in sorted(set(ground.scales.tolist())):
        alike = ground.part(np.flatnonzero(ground.scales == scale))
        lattices.append(_Lattice(alike, scale * radio.grid_m, scale * radio.area_m, widest_m, lattices.copy()))
    return lattices


class Field:
    """Arrays are `[point, carrier]` unless they say otherwise."""

    def __init__(self, scenario: RadioScenario, ground: Ground, workers: int = 1) -> None:
        positions_m = ground.positions_m
        self._workers = workers
        names = [station.carrier for station in scenario.stations]
        channels = [channel for channel in scenario.channels if channel.id in set(names)]
        order = {channel.id: c for c, channel in enumerate(channels)}
        self.carrier = np.array([order[name] for name in names])  # by station
        self.mhz = np.array([0.9 * channel.bandwidth_mhz for channel in channels])  # by carrier, as the next two
        self.noise_mw = 10 ** (-17.4 + 0.9) * 1e6 * self.mhz
        self.floor_mw = 10 ** (scenario.radio.min_rsrp_dbm / 10) * self.mhz * 1000 / 15
        self._budget = LinkBudget(scenario, positions_m)
        self._negligible = _NEGLIGIBLE * np.clip(ground.whole_size / 10_000, 1, 10)
        self._members = [np.flatnonzero(self.carrier == c) for c in range(len(channels))]
        self._trees = [cKDTree(positions_m[members]) for members in self._members]
        reach_m = min(tree.query(tree.data[:: 1 + tree.n // 100], [_COUNTED])[0].min() for tree in self._trees)
        batches = [
            (lattice, squares)
            for lattice in _lattices(scenario, ground, 0.3 * reach_m)
            for squares in np.array_split(lattice.squares, max(workers, len(lattice.squares) // _SQUARES_A_PIECE))
        ]
        with ThreadPoolExecutor(workers) as threads:
            self._pieces = [piece for piece in threads.map(lambda batch: self._piece(*batch), batches) if piece]
        self.points_m = np.concatenate([piece.points_m for piece in self._pieces])  # by point

    def strongest(self, awake: Bools) -> tuple[Ints, Floats]:
        """The strongest awake station and its signal; -1 and 0 where none reaches the floor."""

        def in_piece(piece: _Piece) -> tuple[Ints, NDArray[np.float32]]:
            best = np.full(len(piece.rest_mw), -1)
            top_mw = np.zeros(len(best), np.float32)
            at, ends = piece.server_start[:-1].copy(), piece.server_start[1:]
            rows = np.arange(len(best))
            while len(rows := rows[at[rows] < ends[rows]]):
                is_awake = awake[piece.servers[at[rows]]]
                found, rows = rows[is_awake], rows[~is_awake]
                best[found], top_mw[found] = piece.servers[at[found]], piece.server_mw[at[found]]
                at[rows] += 1
            return best, top_mw

        by_piece = zip(*self._each(in_piece), strict=True)
        best, top_mw = (np.concatenate(parts).reshape(-1, len(self.mhz)) for parts in by_piece)
        return best, top_mw

    def received_mw(self, activity: NDArray[np.floating[Any]]) -> Floats:
        """The sum of all signals, each times its station's activity."""
        active = activity.astype(np.float32)
        sums = self._each(lambda p: p.signals @ active + p.rest_mw * (p.rest_shares @ active)[p.rest_group])
        return np.concatenate(sums).reshape(-1, len(self.mhz))

    def best_points(self) -> tuple[Ints, Floats]:
        """By station, the point at which it is strongest, and its signal there."""
        offsets = np.cumsum([0, *(len(piece.points_m) for piece in self._pieces)])
        point, mw = np.zeros(len(self.carrier), np.int64), np.zeros(len(self.carrier))
        for offset, piece in zip(offsets, self._pieces, strict=False):
            stations, at, signal_mw = piece.loudest
            np.maximum.at(mw, stations, signal_mw)
            is_best = signal_mw == mw[stations]
            point[stations[is_best]] = offset + at[is_best]
        return point, np.maximum(mw, 1e-35)

    def _each(self, work: Callable[[_Piece], T]) -> list[T]:
        if self._workers == 1:
            return list(map(work, self._pieces))
        with ThreadPoolExecutor(self._workers) as threads:
            return list(threads.map(work, self._pieces))

    def _piece(self, lattice: _Lattice, squares: Ints) -> _Piece | None:
        size = len(self.carrier)
        parts: list[tuple[Any, ...]] = []
        count = 0
        for points_m in map(lattice.points_m, squares):
            if len(points_m):
                parts.append((points_m, *self._square(points_m, count, len(parts))))
                count += len(points_m)
        if not parts:
            return None
        points_m, row, station, mw, rest_mw, group, member, member_group, share, at, top_mw = map(
            np.concatenate, zip(*parts, strict=True)
        )
        signals = csr_array((mw, (row.astype(np.int32), station.astype(np.int32))), shape=(len(rest_mw), size))
        shares = csr_array((share, (member_group, member)), shape=(len(parts) * len(self.mhz), size), dtype=np.float32)
        servers = self._servers(signals)
        return _Piece(points_m, signals, *servers, rest_mw, group.astype(np.int32), shares, (member, at, top_mw))

    def _servers(self, signals: csr_array) -> tuple[Ints, NDArray[np.int32], NDArray[np.float32]]:
        """Of equal signals, the station that the scenario names first comes first."""
        reaches = np.flatnonzero(signals.data >= self.floor_mw.astype(np.float32)[self.carrier][signals.indices])
        start = np.searchsorted(reaches, signals.indptr)
        row = np.repeat(np.arange(len(start) - 1), np.diff(start))
        # The bits of positive numbers sort as the numbers do.
        order = reaches[np.argsort((row << 32) - signals.data[reaches].view(np.int32), kind="stable")]
        return start, signals.indices[order].astype(np.int32), signals.data[order]

    def _square(self, points_m: Floats, first_point: int, number: int) -> tuple[Any, ...]:
        centre_m, carriers = points_m.mean(axis=0), len(self.mhz)
        groups = [
            members if len(members) <= _COUNTED else members[np.sort(tree.query(centre_m, _COUNTED)[1])]
            for members, tree in zip(self._members, self._trees, strict=True)
        ]
        kept, rests, by_station = [], [], []
        for c, (stations, mw) in enumerate(zip(groups, self._budget.signals_mw(groups, points_m), strict=True)):
            top_mw = mw.max(axis=0)
            least_mw = np.minimum(self._negligible * (mw.sum(axis=0) - top_mw + self.noise_mw[c]), self.floor_mw[c])
            at = mw.argmax(axis=1)
            best_mw = mw[np.arange(len(mw)), at]
            flat = np.flatnonzero(mw >= np.minimum(0.999 * least_mw, top_mw).astype(np.float32))
            k, point = np.divmod(flat, len(points_m))
            kept.append(((first_point + point) * carriers + c, stations[k], mw.ravel()[flat]))
            mw.ravel()[flat] = 0
            rests.append(mw.sum(axis=0))
            share = mw.sum(axis=1) / max(rests[-1].sum(), 1e-35)
            by_station.append((stations, np.full(len(mw), number * carriers + c), share, first_point + at, best_mw))
        group = np.tile(number * carriers + np.arange(carriers), len(points_m))
        entries, members = (map(np.concatenate, zip(*lists, strict=True)) for lists in (kept, by_station))
        return *entries, np.column_stack(rests).ravel(), group, *members
