"""What each point hears. Its size grows with the stations, never with the stations times the points."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planner.arrays import Floats, Ints
from planner.radio.kernels.signals import SHORTEST_LIST, list_signals
from planner.radio.model.fading import Fading, draw_fading
from planner.radio.model.grid import Grid, lay_grid
from planner.radio.model.network import Network

NEARBY = 256  # stations of each carrier whose signal counts at a point; the rest add about 0.1 % of the interference
_MOST_HEARD = 150_000_000  # entries of all lists together, beyond which lists are kept shorter
LONGEST_LIST = 128
_CHUNK_HEARD = 2**22

LINK = np.dtype([("point", "i4"), ("block", "i4"), ("carrier", "i2"), ("heard", "i2"), ("far_mw", "f4")])
HEARD = np.dtype([("station", "i4"), ("mw", "f4")])
_LOUDEST = np.dtype([("mw", "f8"), ("point", "i8")])


class SignalMap(NamedTuple):
    """A *link* is one carrier at one point, where a station could serve it. Its list has the strongest stations.

    The first on the list is the link's *home*: the cell whose traffic lies there. The stations beyond the list add
    up to `far_mw`, in the proportions that `far_share` gives for the link's block. A station that is strongest
    nowhere gets an extra copy of its best point, after the first `grid_points`, where it heads its list.
    """

    points_m: Floats
    grid_points: int
    link_start: Ints  # by point
    links: NDArray[Any]  # LINK
    heard_start: Ints  # by link
    heard: NDArray[Any]  # HEARD
    home: NDArray[np.int32]  # by link
    part: NDArray[np.float32]  # by link: its share of its home's traffic
    nearby: NDArray[np.int32]  # [block, k]: stations, in order of their carriers
    far_share: NDArray[np.float32]  # [block, k]
    steps_m: Floats  # by point of the grid: the side of the square that it stands for


class _Lists(NamedTuple):
    links: NDArray[Any]
    heard: NDArray[Any]
    nearby: NDArray[np.int32]
    far_share: NDArray[np.float32]


def map_signals(
    network: Network, offset: tuple[float, float], fading_db: Fading | float, seed: int, workers: int
) -> SignalMap:
    """From the stations' signal maps where they have one, and else from the formula."""
    lister = _Lister(network, fading_db, seed, workers)
    grid = lay_grid(network, offset, lister.widest_block_m())
    chunks, best_point = lister.list_blocks(grid, np.full(len(grid.centres_m), -1))
    has_home = np.zeros(network.size, bool)
    for chunk in chunks:
        has_home[chunk.heard["station"][np.cumsum(chunk.links["heard"]) - chunk.links["heard"]]] = True
    hidden = np.flatnonzero(~has_home)
    if (unheard := hidden[best_point[hidden] < 0]).size:
        best_point[unheard] = cKDTree(grid.points_m).query(network.positions_m[unheard])[1]
    copies_m = grid.points_m[best_point[hidden]]
    copies = Grid(copies_m, np.arange(len(hidden) + 1), copies_m, grid.steps_m[best_point[hidden]])
    for chunk in lister.list_blocks(copies, hidden)[0]:
        chunk.links["point"] += len(grid.points_m)
        chunk.links["block"] += len(grid.centres_m)
        chunks.append(chunk)
    return _joined(chunks, grid, copies_m, hidden)


def _joined(chunks: list[_Lists], grid: Grid, copies_m: Floats, hidden: Ints) -> SignalMap:
    size = len(grid.points_m)
    links = np.concatenate([chunk.links for chunk in chunks])
    nearby, far_share = np.concatenate([c.nearby for c in chunks]), np.concatenate([c.far_share for c in chunks])
    heard_start = np.r_[0, np.cumsum(links["heard"], dtype=np.int64)]
    heard, end = np.empty(heard_start[-1], HEARD), heard_start[-1]
    while chunks:  # one at a time, so that the lists are never held twice
        piece = chunks.pop().heard
        heard.view(np.int64)[end - len(piece) : end] = piece.view(np.int64)
        end -= len(piece)
    home = heard["station"][heard_start[:-1]]
    has_traffic = links["point"] < size
    on_copies = np.flatnonzero(~has_traffic)
    has_traffic[on_copies] = home[on_copies] == hidden[links["point"][on_copies] - size]
    part = (has_traffic / np.bincount(home, has_traffic)[home]).astype(np.float32)
    link_start = np.searchsorted(links["point"], np.arange(size + len(copies_m) + 1))
    points_m = np.concatenate([grid.points_m, copies_m])
    return SignalMap(points_m, size, link_start, links, heard_start, heard, home, part, nearby, far_share, grid.steps_m)


class _Lister:
    """Runs the kernel over a grid, some blocks at a time."""

    def __init__(self, network: Network, fading_db: Fading | float, seed: int, workers: int) -> None:
        self._network, self._workers = network, workers
        self._fading = draw_fading(fading_db, network.settings.fading_distance_m, seed)
        self._maps = network.maps.footprints, network.maps.levels
        members = (np.flatnonzero(network.carrier == c) for c in np.unique(network.carrier))
        self._trees = [(stations, cKDTree(network.positions_m[stations])) for stations in members]
        self._column_carrier = np.concatenate([network.carrier[stations[:NEARBY]] for stations, _ in self._trees])

    def widest_block_m(self) -> float:
        """A block is small beside the distance to the farthest station that counts in it."""
        samples = ((tree, tree.data[:: 1 + tree.n // 200]) for _, tree in self._trees)
        reach_m = min(tree.query(sample, [NEARBY + 1])[0].min() for tree, sample in samples)
        return float(reach_m / 3)

    def list_blocks(self, grid: Grid, first: Ints) -> tuple[list[_Lists], Ints]:
        """The lists, and the point at which each station is strongest; -1 if it counts at none."""
        if not len(first):
            return [], first
        most_links = len(self._trees) * len(grid.points_m)
        longest = int(np.clip(_MOST_HEARD // most_links, SHORTEST_LIST, LONGEST_LIST))
        pieces = min(len(first), max(self._workers, 1 + most_links * longest // _CHUNK_HEARD))
        shares = np.array_split(np.arange(pieces), min(pieces, self._workers))
        edges = np.linspace(0, len(first), pieces + 1).astype(int)
        loudest = np.zeros((len(shares), self._network.size), _LOUDEST)
        loudest["point"] = -1

        def run(worker: int) -> list[_Lists]:
            return [self._list(grid, first, edges[k], edges[k + 1], longest, loudest[worker]) for k in shares[worker]]

        with ThreadPoolExecutor(len(shares)) as threads:
            chunks = [chunk for share in threads.map(run, range(len(shares))) for chunk in share]
        return chunks, loudest["point"][loudest["mw"].argmax(axis=0), np.arange(self._network.size)]

    def _list(self, grid: Grid, first: Ints, start: int, stop: int, longest: int, loudest: NDArray[Any]) -> _Lists:
        network, block_start = self._network, grid.block_start[start : stop + 1]
        nearby = self._nearby(grid.centres_m[start:stop], first[start:stop])
        most_links = len(self._trees) * (block_start[-1] - block_start[0])
        links, heard, far_mw = np.empty(most_links, LINK), np.empty(most_links * longest, HEARD), np.zeros(nearby.shape)
        given = (network.antennas, self._maps, network.carrier, network.floor_mw, grid.points_m, block_start, nearby)
        n_links, n_heard = list_signals(*given, first[start:stop], self._fading, longest, links, heard, far_mw, loudest)
        links["block"] += start
        group = np.arange(len(nearby))[:, None] * len(network.floor_mw) + network.carrier[nearby]
        far_mw = np.maximum(far_mw, 0)
        far_share = far_mw / np.maximum(np.bincount(group.ravel(), far_mw.ravel())[group], 1e-300)
        kept = heard.view(np.int64)[:n_heard].copy().view(HEARD)
        by_carrier = network.carrier[nearby].argsort(axis=1, kind="stable")
        nearby, far_share = (np.take_along_axis(rows, by_carrier, axis=1) for rows in (nearby, far_share))
        return _Lists(links[:n_links].copy(), kept, nearby, far_share.astype(np.float32))

    def _nearby(self, centres_m: Floats, first: Ints) -> NDArray[np.int32]:
        found = [(stations, tree.query(centres_m, range(1, min(NEARBY, tree.n) + 1))) for stations, tree in self._trees]
        nearby = np.hstack([stations[at] for stations, (_, at) in found])
        for b in np.flatnonzero(first >= 0):
            if first[b] not in nearby[b]:
                nearby[b, np.flatnonzero(self._column_carrier == self._network.carrier[first[b]])[-1]] = first[b]
        order = np.hstack([distance_m for _, (distance_m, _) in found]).argsort(axis=1, kind="stable")
        return np.take_along_axis(nearby, order, axis=1).astype(np.int32)
