"""The effect where all sites switch together, so that no other site shows what the day itself did."""

import numpy as np
from scipy import stats
from scipy.linalg import solve_triangular
from scipy.optimize import brentq

from planner.arrays import Bools, Floats, Ints

_LEAST_SPARE_DAYS = 3
_MEMORIES = np.linspace(0, 0.95, 20)  # how much of a day's noise is left the next day; all are weighed
_LEAST_NOISE = 1e-12


def step_in_series(
    relative: Floats, on: Bools, off: Bools, size: Floats, covariates: list[Floats], temperature: Floats | None
) -> tuple[Floats, float] | None:
    """What each site-day would have been with the saving off, and the margin of the `on` days' sum.

    The network's daily mean is regressed on the share that is on, traffic, temperature and a trend.
    """
    site_weights = (on | off) * size
    days = np.flatnonzero(site_weights.sum(axis=1))
    site_weights = site_weights[days] / site_weights[days].sum(axis=1, keepdims=True)

    def network_mean(values: Floats | Bools) -> Floats:
        return np.asarray((values[days] * site_weights).sum(axis=1))

    terms = [np.ones(len(days)), days / len(on), *map(network_mean, covariates)]
    if temperature is not None:
        degrees = np.where(np.isfinite(temperature), temperature, np.nanmean(temperature))[days]
        terms.append(degrees - degrees.mean())
    design = np.column_stack([*_independent(terms), network_mean(on)])
    spare = len(days) - design.shape[1]
    if spare < _LEAST_SPARE_DAYS or np.linalg.matrix_rank(design) < design.shape[1]:
        return None

    steps, errors, log_evidence = np.transpose([_fit(design, network_mean(relative), days, m) for m in _MEMORIES])
    belief = np.exp(log_evidence - log_evidence.max())
    belief /= belief.sum()
    step = float(belief @ steps)

    def outside(margin: float) -> float:
        inside = stats.t.cdf(step + margin, spare, steps, errors) - stats.t.cdf(step - margin, spare, steps, errors)
        return float(0.95 - belief @ inside)

    margin = brentq(outside, 0, np.ptp(steps) + 10 * errors.max())
    return relative - step * on, float(margin * (on * size).sum())


def _independent(terms: list[Floats]) -> list[Floats]:
    kept: list[Floats] = []
    for term in terms:
        if np.linalg.matrix_rank(np.column_stack([*kept, term]), tol=1e-9) > len(kept):
            kept.append(term)
    return kept


def _fit(design: Floats, values: Floats, days: Ints, memory: float) -> tuple[float, float, float]:
    """Generalised least squares: the last term's slope, its standard error, and the restricted log likelihood."""
    root = np.linalg.cholesky(memory ** np.abs(days[:, None] - days))
    design, values = (solve_triangular(root, side, lower=True) for side in (design, values))
    slopes = np.linalg.lstsq(design, values)[0]
    spare = len(values) - len(slopes)
    variance = max(np.sum((values - design @ slopes) ** 2) / spare, _LEAST_NOISE**2)
    information = design.T @ design
    log_evidence = -np.log(np.diag(root)).sum() - np.linalg.slogdet(information)[1] / 2 - spare / 2 * np.log(variance)
    return float(slopes[-1]), float(np.sqrt(variance * np.linalg.inv(information)[-1, -1])), float(log_evidence)
