"""Fits an offset and a slope of path loss to measured signal levels, and judges the fit on places left out.

A station's offset is the sum of the network's, its carrier's and its own; its slope, of the network's and its
carrier's. Each part has a Gaussian prior, so a station with few points stays close to its carrier.

A handset reports nothing below some level. Far from a mast only the lucky points are then left, and a plain fit would
flatten the slope. So the levels of such a log are taken as a normal distribution that is cut off there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack
from scipy.sparse.linalg import spsolve
from scipy.special import log_ndtr, ndtri_exp

from planner.arrays import Bools, Floats, Ints
from planner.radio.kernels.formulas import NEAREST_M, UE_HEIGHT_M, loss_db, pattern_db
from planner.radio.model import Network
from planner.radio.propagation import SLOPE_PIVOT_M

_SPOT_M = 20.0  # points this close count once, or a wait at a traffic light would outweigh a street
_SQUARE_M, _FOLDS = 200.0, 5  # shadowing is alike over tens of metres, so whole squares are left out
_OFFSET_PRIOR_DB, _SLOPE_PRIOR_DB = (30.0, 5.0, 4.0), (8.0, 3.0)
# Rounds, and Huber's threshold in deviations. Cut-off misses are skewed, and a low threshold would bias them.
_IF_WHOLE, _IF_CUT_OFF = (4, 2.0), (15, 3.0)
_FIRST_NOISE_DB, _LEAST_NOISE_DB = 8.0, 0.5
_HIGHEST_CUT_OFF_DBM = -100.0
_EDGE_DB = 2.0  # a log is cut off if this lowest stretch of its levels holds `_EDGE_SHARE` of its points
_EDGE_SHARE, _FEWEST_AT_EDGE = 0.005, 8
_DEEPEST_CUT = 5.0  # deviations above the mean; a point that only more luck could explain is an outlier
_FAR_FROM_CUT = 4.0  # deviations
SLOPE_RANGE_DB = (-20.0, 60.0)  # that a scenario may hold


class Points(NamedTuple):
    """Measured levels, with the walls. `floor_dbm` is where each one's log is cut off, or minus infinity."""

    station: Ints
    points_m: Floats
    rsrp_dbm: Floats
    floor_dbm: Floats


@dataclass(frozen=True)
class PathLossFit:
    """What to add to each station's `loss_offset_db` and `loss_slope_db`, if it `helps`.

    The errors are root mean squares over `spots`. The one after the fit is NaN if all points lie in one square.
    `fading_db` is the deviation of the true levels from the better of the two models, weak unreported ones included.
    """

    offset_db: Floats
    slope_db: Floats
    spots: int
    error_before_db: float
    error_after_db: float
    helps: bool
    fading_db: float


class _Spots(NamedTuple):
    """`excess_db` is the loss that was measured beyond the model's. No more than `most_db` could have been reported."""

    design: csr_array
    excess_db: Floats
    most_db: Floats

    def rows(self, chosen: Bools) -> "_Spots":
        return _Spots(self.design[chosen], self.excess_db[chosen], self.most_db[chosen])


def cut_off_dbm(rsrp_dbm: Floats) -> float:
    """The level at which a log ends abruptly; minus infinity if it thins out by itself."""
    lowest_dbm = float(rsrp_dbm.min())
    at_edge = np.count_nonzero(rsrp_dbm <= lowest_dbm + _EDGE_DB)
    is_abrupt = at_edge >= max(_EDGE_SHARE * len(rsrp_dbm), _FEWEST_AT_EDGE)
    return lowest_dbm if is_abrupt and lowest_dbm <= _HIGHEST_CUT_OFF_DBM else -np.inf


def modelled_rsrp_dbm(network: Network, station: Ints, points_m: Floats) -> Floats:
    """The level of each station at its point."""
    antenna, (east, north) = network.antennas[station], (points_m - network.positions_m[station]).T
    ground_m, direct_m = _distances_m(network, station, points_m)
    depression_deg = np.degrees(np.arctan2(antenna["height_m"] - UE_HEIGHT_M, np.hypot(east, north)))
    off_deg = np.degrees(np.arctan2(east, north)) - antenna["azimuth_deg"], depression_deg - antenna["tilt_deg"]
    dbm = antenna["eirp_dbm"] + pattern_db(*off_deg, antenna["beamwidth_deg"], antenna["vertical_beamwidth_deg"])
    dbm -= loss_db(antenna["terms"].T, ground_m, direct_m, np.log10(direct_m)) + antenna["slope_db"] * np.log10(
        direct_m
    )
    subcarriers_db = 10 * np.log10(network.floor_mw) - network.settings.min_rsrp_dbm
    return np.asarray(dbm - subcarriers_db[network.carrier[station]])


def fit_path_loss(network: Network, points: Points) -> PathLossFit:
    """Fit the formula, also where a station has a signal map."""
    is_reported = points.rsrp_dbm > points.floor_dbm  # some logs give the floor for anything below it
    is_reported |= not is_reported.any()
    station, points_m = points.station[is_reported], points.points_m[is_reported]
    rsrp_dbm, floor_dbm = points.rsrp_dbm[is_reported], points.floor_dbm[is_reported]
    modelled_dbm = modelled_rsrp_dbm(network, station, points_m)
    _, first, spot = np.unique(np.c_[station, points_m // _SPOT_M], axis=0, return_index=True, return_inverse=True)
    decades = np.log10(_distances_m(network, station, points_m)[1] / SLOPE_PIVOT_M)
    excess_db, most_db, decades = (
        np.bincount(spot, values) / np.bincount(spot)
        for values in (modelled_dbm - rsrp_dbm, modelled_dbm - floor_dbm, decades)
    )
    offsets, slopes, prior_db = _parts(network)
    spots = _Spots(
        csr_array(offsets[station[first]] + diags_array(decades) @ slopes[station[first]]), excess_db, most_db
    )

    def fitted(chosen: Bools) -> tuple[Floats, Floats, float]:
        """The offsets and slopes by station, and the noise. Offsets are fitted with the slopes that can be stored."""
        parts_db, noise_db = _regression(spots.rows(chosen), prior_db)
        had_db, slope_db = network.antennas["slope_db"], slopes @ parts_db
        bounded_db = (had_db + slope_db).clip(*SLOPE_RANGE_DB) - had_db
        if not np.allclose(bounded_db, slope_db):
            known_db = bounded_db[station[first]] * decades
            rest = _Spots(offsets[station[first]], excess_db - known_db, most_db - known_db)
            parts_db, noise_db = _regression(rest.rows(chosen), prior_db)
        return offsets @ parts_db, bounded_db, noise_db

    square = np.unique(points_m[first] // _SQUARE_M, axis=0, return_inverse=True)[1]
    fold = np.random.default_rng(0).permutation(square.max() + 1)[square] % _FOLDS
    foreseen_db = np.full(len(fold), np.nan)
    for left_out in (fold == k for k in np.unique(fold) if fold.any()):
        offset_db, slope_db, _ = fitted(~left_out)
        foreseen_db[left_out] = (offset_db[station[first]] + slope_db[station[first]] * decades)[left_out]
    offset_db, slope_db, noise_db = fitted(np.ones(len(fold), bool))
    helps = _surprise(spots, foreseen_db, noise_db) < _surprise(spots, np.zeros(len(fold)), noise_db)
    errors_db = _rms(excess_db), _rms(excess_db - foreseen_db)
    left_db = 0.0 if helps else _rms(offset_db[station[first]] + slope_db[station[first]] * decades)
    unmeasured = 1 - len(np.unique(station)) / network.size  # these stations' own offsets remain unknown
    at_the_points_db = max(errors_db[helps], float(np.hypot(noise_db, left_db)))
    fading_db = float(np.hypot(at_the_points_db, np.sqrt(unmeasured) * _OFFSET_PRIOR_DB[-1]))
    return PathLossFit(offset_db, slope_db, len(first), *errors_db, helps, fading_db)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _reported(spots: _Spots, mean_db: Floats, noise_db: float) -> tuple[Floats, Floats]:
    """The mean excess of the points that get reported, and the share of the noise's variance that is left in them."""
    room = ((spots.most_db - mean_db) / noise_db).clip(-_DEEPEST_CUT, 40)
    hazard = np.exp(-(room**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(room))
    return mean_db - noise_db * hazard, 1 - hazard * (room + hazard)


def _normal_scores(spots: _Spots, mean_db: Floats, noise_db: float) -> Floats:
    """Each miss in deviations, stretched so that reported points spread like a whole normal distribution."""
    miss, room = (spots.excess_db - mean_db) / noise_db, (spots.most_db - mean_db) / noise_db
    stretched = ndtri_exp(np.minimum(log_ndtr(miss) - log_ndtr(room), -0.005))
    return np.where(room > _FAR_FROM_CUT, miss, stretched)


def _surprise(spots: _Spots, mean_db: Floats, noise_db: float) -> float:
    """The negative log-likelihood of a model. Where nothing is cut off, it ranks models as their RMS errors do."""
    miss, room = (spots.excess_db - mean_db) / noise_db, (spots.most_db - mean_db) / noise_db
    return float(np.mean(miss**2 / 2 + log_ndtr(room)))


def _distances_m(network: Network, station: Ints, points_m: Floats) -> tuple[Floats, Floats]:
    ground_m = np.maximum(np.linalg.norm(points_m - network.positions_m[station], axis=1), NEAREST_M)
    return ground_m, np.hypot(ground_m, network.antennas["height_m"][station] - UE_HEIGHT_M)


def _parts(network: Network) -> tuple[csr_array, csr_array, Floats]:
    """Stations by parts: those that add up to the offset, those that add up to the slope, and each part's prior."""
    whole = csr_array(np.ones((network.size, 1)))
    carriers = eye_array(len(network.floor_mw), format="csr")[network.carrier]
    blocks = [whole, carriers, eye_array(network.size), whole, carriers]
    widths = [block.shape[1] for block in blocks]
    parts, is_slope = hstack(blocks, format="csr"), np.repeat([0.0, 0, 0, 1, 1], widths)
    prior_db = np.repeat(_OFFSET_PRIOR_DB + _SLOPE_PRIOR_DB, widths)
    return csr_array(parts @ diags_array(1 - is_slope)), csr_array(parts @ diags_array(is_slope)), prior_db


def _regression(spots: _Spots, prior_db: Floats) -> tuple[Floats, float]:
    """Ridge regression by Fisher's scoring, with Huber's weights. Returns the parts, and the noise's deviation."""
    design, noise_db = spots.design, _FIRST_NOISE_DB
    weights, target_db = np.full(len(spots.excess_db), noise_db**-2), spots.excess_db
    rounds, huber = _IF_CUT_OFF if np.isfinite(spots.most_db).any() else _IF_WHOLE
    for _ in range(rounds):
        weighted = design.T @ diags_array(weights)
        parts_db = spsolve((weighted @ design + diags_array(prior_db**-2.0)).tocsc(), weighted @ target_db)
        mean_db = design @ parts_db
        expected_db, variance_share = _reported(spots, mean_db, noise_db)
        target_db = mean_db + (spots.excess_db - expected_db) / variance_share
        miss_db = noise_db * np.abs(_normal_scores(spots, mean_db, noise_db))
        noise_db = max(1.4826 * float(np.median(miss_db)), _LEAST_NOISE_DB)
        weights = variance_share * huber / np.maximum(miss_db / noise_db, huber) / noise_db**2
    return np.asarray(parts_db), noise_db
