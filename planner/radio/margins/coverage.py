"""Which stations must stay on so that coverage outlasts the fading.

All antennas of a mast share their fading, and masts fade apart. So the chance that a point has no coverage is the
product, over the masts, of the chance that each one's best awake station falls under the floor there.
"""

import heapq

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_ndtr, ndtri

from planner.arrays import Bools, Floats, Ints
from planner.radio.model import Network, RadioModel
from planner.radio.model.fading import Fading

_SURE = 20.0  # a strength at which a station practically never fails
_USELESS = 0.01  # and one under which it hardly ever helps
_LEAST_FADING_DB = 0.01
_LEAST_COST_W = 0.001


def coverage_keepers(model: RadioModel) -> Bools:
    """Stations to keep on besides those that must be: added by coverage gained for each watt, and then thinned out."""
    network = model.network
    if np.bincount(network.sectors.of_station, network.must_stay_on).all():
        return np.zeros(network.size, bool)
    points, stations, strengths = _strengths(model)
    if not len(points):
        return np.zeros(network.size, bool)
    cover = _Cover(network, points, stations, strengths)
    most_lost = cover.expected_holes(cover.may_keep | network.must_stay_on) + _allowed_loss(model)
    cost_w = network.idle_w - network.sleep_w + network.units.T @ (network.unit_idle_w - network.unit_sleep_w)
    cost_w = np.maximum(cost_w, _LEAST_COST_W)
    queue = [(-np.inf, station) for station in np.flatnonzero(cover.may_keep & ~network.must_stay_on).tolist()]
    added = []
    while queue and cover.holes > most_lost:  # a gain only ever shrinks, so a stale one is an upper bound
        station = heapq.heappop(queue)[1]
        worth = cover.gain(station) / cost_w[station]
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, station))
        else:
            cover.switch(station)
            added.append(station)
    for station in sorted(added, key=lambda one: -cover.gain(one) / cost_w[one]):
        if cover.holes - cover.gain(station) <= most_lost:
            cover.switch(station)
    return cover.kept & ~network.must_stay_on


def _allowed_loss(model: RadioModel) -> float:
    """The mean number of lost points at which the limit is kept with the stated probability. They come in clusters."""
    settings = model.network.settings
    cluster = 1 + settings.fading_distance_m / settings.grid_m
    limit = settings.max_coverage_loss * model.covered.sum() / cluster
    deviations = ndtri(settings.confidence)
    mean = (np.sqrt(limit + deviations**2 / 4) - deviations / 2) ** 2  # so that mean + deviations * sqrt(mean) = limit
    return float(cluster * max(mean, 1 - settings.confidence))


class _Cover:
    """A station's *strength* at a point is minus the logarithm of the chance that it fails there.

    A *view* is one mast at one point. `holes` is the expected number of points without coverage.
    """

    def __init__(self, network: Network, point: Ints, station: Ints, strength: Floats) -> None:
        mast = np.unique(network.positions_m, axis=0, return_inverse=True)[1]
        views, view = np.unique(point * network.size + mast[station], return_inverse=True)
        self._point = views // network.size  # by view
        self._by_view = csr_array((strength, (view, station)), shape=(len(views), network.size))
        self._by_station = self._by_view.T.tocsr()
        is_common = network.handset_share[network.carrier] == network.handset_share[network.carrier].max()
        self.may_keep: Bools = is_common & (np.diff(network.anchors.indptr) == 0)
        self.kept = network.must_stay_on.copy()
        self._of_view = self._best(np.arange(len(views)), self.kept)
        self._of_point = np.bincount(self._point, self._of_view).astype(float)
        self.holes = float(np.exp(-self._of_point).sum())

    def expected_holes(self, kept: Bools) -> float:
        return float(np.exp(-np.bincount(self._point, self._best(np.arange(len(self._point)), kept))).sum())

    def gain(self, station: int) -> float:
        """By how much switching the station would lower `holes`."""
        views, change = self._change(station)
        return float(np.exp(-self._of_point[self._point[views]]) @ -np.expm1(-change))

    def switch(self, station: int) -> None:
        self.holes -= self.gain(station)
        views, change = self._change(station)
        self._of_view[views] += change
        self._of_point[self._point[views]] += change
        self.kept[station] = not self.kept[station]

    def _change(self, station: int) -> tuple[Ints, Floats]:
        entries = slice(*self._by_station.indptr[station : station + 2])
        views = self._by_station.indices[entries]
        if not self.kept[station]:
            return views, np.maximum(self._by_station.data[entries] - self._of_view[views], 0)
        others = self.kept.copy()
        others[station] = False
        return views, self._best(views, others) - self._of_view[views]

    def _best(self, views: Ints, kept: Bools) -> Floats:
        rows = self._by_view[views]
        return np.asarray(np.maximum.reduceat(rows.data * kept[rows.indices], rows.indptr[:-1]))


def _strengths(model: RadioModel) -> tuple[Ints, Ints, Floats]:
    """For each station on a list of the grid: the point, the station and its strength."""
    network, signals, fading = model.network, model.signals, Fading.stated(model.network.settings)
    links = signals.links[: signals.link_start[signals.grid_points]]
    point = np.repeat(links["point"], links["heard"]).astype(np.int64)
    heard = signals.heard[: len(point)]
    station = heard["station"].astype(np.int64)
    spare_db = 10 * np.log10(heard["mw"] / network.floor_mw[network.carrier[station]])
    fading_db = np.full(len(point), fading.formula_db)
    if network.maps.has_map.any():
        fading_db[~np.isnan(network.maps.rsrp_dbm(station, signals.points_m[point]))] = fading.mapped_db
    strength = np.minimum(-log_ndtr(-spare_db / np.maximum(fading_db, _LEAST_FADING_DB)), _SURE)
    is_in_doubt = np.bincount(point, fading_db)[point] > 0  # the search itself sees to the other points
    helps = is_in_doubt & (strength > _USELESS)
    return point[helps], station[helps], strength[helps]
