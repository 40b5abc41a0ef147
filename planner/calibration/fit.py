"""Fits the watts of the equipment behind one meter, or behind several meters that overlap.

A meter reads the sum of `idle_w + load_w * load - (idle_w - sleep_w) * asleep` over its equipment. That is linear in
the watts, but a site's meter cannot tell its cells apart. So the scenario's watts are a Gaussian prior: loose in each
kind's total, tight in its proportions. Outliers lose their weight by Huber's function first, and then Tukey's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import nnls

from planner.arrays import Bools, Floats, Ints
from planner.calibration.equipment import IDLE, LOAD, SLEEP, draw_w

_TOTAL_SPREAD, _PART_SPREAD = 2.0, 0.3  # the prior's standard deviations, as shares of the scenario's figures
_HUBER, _TUKEY = 1.345, 6.0  # in robust standard deviations
_HUBER_ROUNDS, _TUKEY_ROUNDS = 6, 3
_LEAST_NOISE = 0.002  # of a meter's usual reading
_LEAST_SLEEP = 1.0  # intervals' worth
_DECIDED = {IDLE: 0.1, LOAD: 0.25, SLEEP: 0.1}  # the largest standard error, as a share of the idle or the load watts
_TOLD_APART = 0.1  # the largest standard error of one figure behind a shared meter, as a share of it
_LEAST_SAVING = 0.1  # of idle: a smaller drop with no traffic is not taken for sleep


@dataclass(frozen=True)
class Observations:
    """Rows are intervals. `covers` is meters by equipment; `meter_w` is NaN where a reading cannot be used."""

    meter_w: Floats
    covers: Floats
    load: Floats
    asleep: Floats
    is_station: Bools
    sleep_is_guessed: Bools  # from intervals with no traffic

    def expected_w(self, watts: Floats) -> Floats:
        """What the meters would read."""
        return draw_w(watts, self.load, self.asleep) @ self.covers.T


@dataclass(frozen=True)
class Fit:
    """The first three are equipment by kind. `slept` leaves out a guessed sleep that saved nothing.

    A figure is `measured` if the readings fix its kind's total behind some meter, and `told_apart` if they also fix
    its own part of that.
    """

    watts: Floats
    measured: Bools
    told_apart: Bools
    slept: Bools
    outliers: Bools


def fit_watts(seen: Observations, assumed: Floats) -> Fit:
    """The watts that explain the readings best. A sleep that was not measured keeps its assumed share of idle."""
    known = np.isfinite(seen.meter_w)
    slept = ((known @ seen.covers > 0) * seen.asleep).sum(axis=0) >= _LEAST_SLEEP
    fit = _fit(seen, assumed, slept)
    only_idle = slept & seen.sleep_is_guessed & (fit.watts[:, SLEEP] > (1 - _LEAST_SAVING) * fit.watts[:, IDLE])
    if only_idle.any():
        fit = _fit(seen, assumed, slept & ~only_idle)
    share = np.divide(assumed[:, SLEEP], assumed[:, IDLE], out=np.ones(len(assumed)), where=assumed[:, IDLE] > 0)
    fit.watts[:, SLEEP] = np.where(fit.measured[:, SLEEP], fit.watts[:, SLEEP], share * fit.watts[:, IDLE])
    return fit


def _fit(seen: Observations, assumed: Floats, slept: Bools) -> Fit:
    """The unknowns are all idle watts, the stations' load watts, and the watts that sleep saved where there was any."""
    size = _sizes(seen, assumed)
    kind, item = np.nonzero(np.array([np.ones_like(slept), seen.is_station, slept]))
    time, meter = np.nonzero(np.isfinite(seen.meter_w))
    usual_w = np.array([_usual(column) for column in seen.meter_w.T])[meter]
    features = np.array([np.ones_like(seen.load), seen.load, -seen.asleep])[kind, :, item].T
    design = features[time] * seen.covers[meter][:, item] * size[item, kind] / usual_w[:, None]
    # The solver keeps its unknowns from going negative, so it gets sleep watts in place of the sleepers' idle watts.
    to_idle = np.eye(len(kind))
    to_idle[item[kind == SLEEP], kind == SLEEP] = size[slept, SLEEP] / size[slept, IDLE]
    covariance = _TOTAL_SPREAD**2 * (kind[:, None] == kind) + _PART_SPREAD**2 * np.eye(len(kind))
    target = seen.meter_w[time, meter] / usual_w
    factors, covariance, weights = _robust_regression(design, target, meter, covariance, to_idle)
    watts = np.zeros_like(assumed)
    watts[item, kind] = factors * size[item, kind]
    covariance *= np.outer(size[item, kind], size[item, kind])
    measured = _decided(seen, watts, covariance, kind, item)
    told_apart = measured.copy()
    if len(assumed) > 1:
        told_apart[item, kind] &= np.diag(covariance) < (_TOLD_APART * watts[item, kind]) ** 2
    watts[:, SLEEP] = (watts[:, IDLE] - watts[:, SLEEP]).clip(0)
    outliers = np.zeros(seen.meter_w.shape, bool)
    outliers[time, meter] = weights == 0
    return Fit(watts, measured, told_apart, slept, outliers)


def _usual(readings_w: Floats) -> float:
    positive = readings_w[readings_w > 0]
    return float(np.median(positive)) if len(positive) else 1.0


def _sizes(seen: Observations, assumed: Floats) -> Floats:
    """The prior's idle, load and saved watts: the scenario's, none of them zero, scaled to the meters' level."""
    size = assumed.copy()
    size[:, IDLE] = np.maximum(size[:, IDLE], np.where(seen.is_station, 0.01, 1e-4) * (size[:, IDLE].max() or 1))
    size[:, LOAD] = np.where(size[:, LOAD] > 0, size[:, LOAD], size[:, IDLE] * seen.is_station)
    size[:, SLEEP] = size[:, SLEEP].clip(0.05 * size[:, IDLE], np.where(seen.is_station, 0.8, 0.99) * size[:, IDLE])
    size *= _usual(seen.meter_w / np.maximum(seen.expected_w(size), 1e-9))
    size[:, SLEEP] = size[:, IDLE] - size[:, SLEEP]
    return size


def _robust_regression(
    design: Floats, target: Floats, meter: Ints, prior: Floats, basis: Floats
) -> tuple[Floats, Floats, Floats]:
    """The factors, their covariance and each reading's weight.

    The prior's mean is 1. The factors are `basis` times a vector that is nowhere negative.
    """
    precision = np.linalg.inv(prior)
    weights, noise = (np.abs(np.log(np.maximum(target, 1e-9))) < np.log(4)) + 1e-6, np.full(len(target), 0.05)
    for round_ in range(_HUBER_ROUNDS + _TUKEY_ROUNDS + 1):
        weighted = design.T * (weights / noise**2)
        posterior = weighted @ design + precision
        root = cho_factor(basis.T @ posterior @ basis)
        pull = basis.T @ (weighted @ target + precision.sum(axis=1))
        solution = cho_solve(root, pull)
        if (solution < 0).any():
            solution = nnls(np.triu(root[0]), solve_triangular(root[0], pull, trans="T"), maxiter=50 * len(pull))[0]
        miss = np.abs(target - design @ basis @ solution)
        for one in np.unique(meter):
            noise[meter == one] = max(1.4826 * float(np.median(miss[meter == one])), _LEAST_NOISE)
        if round_ < _HUBER_ROUNDS:
            weights = _HUBER / np.maximum(miss / noise, _HUBER)
        else:
            weights = (1 - (miss / (_TUKEY * noise)) ** 2).clip(0) ** 2
    return basis @ solution, np.linalg.inv(posterior), weights


def _decided(seen: Observations, watts: Floats, covariance: Floats, kind: Ints, item: Ints) -> Bools:
    measured = np.zeros(watts.shape, bool)
    has_varied = np.ptp(seen.load, axis=0) > 0
    for covered in seen.covers > 0:
        for which, tolerance in _DECIDED.items():
            chosen = (kind == which) & covered[item] & (has_varied[item] | (which != LOAD))
            scale_w = watts[item[chosen], : 1 + (which == LOAD)].sum(axis=0).max()
            measured[item[chosen], which] |= covariance[np.ix_(chosen, chosen)].sum() < (tolerance * scale_w) ** 2
    return measured
