"""How much a daily figure changed on the days with saving on, against what it would have been.

Each site's figure is taken as a share of its mean on `off` days. With sites that are off on the same day, the `off`
days predict the `on` days (Borusyak, Jaravel and Spiess's imputation), so savings may differ between sites and days.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats
from scipy.optimize import nnls
from scipy.sparse.linalg import splu

from planner.arrays import Bools, Floats, Ints
from planner.trials.one_series import step_in_series
from planner.trials.site_days import mean_of_known

_LEAST_SPARE_DAYS = 3  # site-days beyond those that the fit uses up; with fewer the noise is unknown
_LEAST_BESIDE_CONTROLS = 0.25  # of the `on` site-days
_ON_DAY_WEIGHT = 1e-4  # enough to settle what the `off` days leave open, and too little to move anything else
_ENOUGH_SPARE_DAYS = 8  # with fewer among the `off` days, as with two sites, the `on` days are fitted too
_LEVEL_ROUNDS = 12
_RIDGE = 1e-9  # a covariate that never varies gets no slope
_DRIFT_MEMORIES = (0.5, 0.8, 0.95)  # how much of a site's own drift is left a day later


@dataclass(frozen=True, eq=False)
class Effect:
    """`change` is a share of `without`, which is the sum over the `on` site-days had the saving been off."""

    change: float
    low: float
    high: float
    without: float
    expected: Floats  # days by sites: what each would have been with the saving off
    used: Bools  # days by sites
    has_controls: bool


def estimate_effect(
    values: Floats,
    on: Bools,
    off: Bools,
    traffic: Floats | None = None,
    temperature: Floats | None = None,
    importance: Floats | None = None,
) -> Effect | None:
    """The effect with its 95 % interval, or None if there are too few days.

    `values` and `traffic` are days by sites, and NaN where unknown. `importance` weighs each site's values in the sum.
    """
    known = np.isfinite(values) & (on | off)
    if traffic is not None:
        known &= np.isfinite(traffic)
    known &= mean_of_known(values, axis=0, among=known & off) > 0
    on, off = on & known, off & known
    if not on.any():
        return None
    level = _levels(values, off)
    relative = np.where(known, values / level, 0)
    size = level if importance is None else level * np.nan_to_num(importance)
    covariates = [] if traffic is None else _traffic_covariates(traffic, known, level)

    has_controls = on[off.any(axis=1)].sum() >= _LEAST_BESIDE_CONTROLS * on.sum()
    if has_controls:
        found = _against_controls(relative, on, off, size, covariates)
    else:
        found = step_in_series(relative, on, off, size, covariates[:1], temperature)
    if found is None:
        return None
    expected, margin = found
    actual, without = float((relative * size)[on].sum()), float((expected * size)[on].sum())
    if not 0 <= margin < without:
        return None
    low, change, high = (actual / total - 1 for total in (without + margin, without, without - margin))
    return Effect(change, low, high, without, np.where(known, expected * level, np.nan), known, bool(has_controls))


def _levels(values: Floats, off: Bools) -> Floats:
    """Each site's figure on an average day, though its own `off` days may all have been hot ones. 1 if it has none."""
    day_factor = np.ones(len(values))
    for _ in range(_LEVEL_ROUNDS):
        level = np.nan_to_num(mean_of_known(values / day_factor[:, None], axis=0, among=off), nan=1)
        day_factor = mean_of_known(values / level, axis=1, among=off)
        day_factor = np.where(day_factor > 0, day_factor, 1)
    return np.asarray(level)


def _traffic_covariates(traffic: Floats, known: Bools, level: Floats) -> list[Floats]:
    """Traffic above the site's mean: as a share of that mean, and as if a bit cost the same at every site."""
    mean = np.nan_to_num(mean_of_known(traffic, axis=0, among=known))
    above = np.where(known, traffic - mean, 0)
    covariates = [above / np.where(mean > 0, mean, 1), above / level]
    return [values / values[known].std() for values in covariates if values[known].std() > 0]


def _against_controls(
    relative: Floats, on: Bools, off: Bools, size: Floats, covariates: list[Floats]
) -> tuple[Floats, float] | None:
    """Fit a level for each site, one for each day, and slopes. Gives the fit, and the margin of its `on` days' sum."""
    known = on | off
    used_up = known.any(axis=0).sum() + known.any(axis=1).sum() - 1 + len(covariates)
    unwatched_days = (~off.any(axis=1) & on.any(axis=1)).sum()
    fitted, spare = off, int(off.sum() - used_up + unwatched_days)
    if spare < _ENOUGH_SPARE_DAYS:
        fitted, spare = known, int(known.sum() - used_up - 1)
    if spare < _LEAST_SPARE_DAYS:
        return None

    day, site = np.nonzero(known)
    is_on = on[known]
    terms = sparse.hstack(
        [_indicators(site), _indicators(day)[:, 1:], *(values[known][:, None] for values in covariates)], format="csr"
    )
    with_step = sparse.hstack([terms, is_on[:, None].astype(float)], format="csr")
    weighted = sparse.diags_array(np.where(fitted[known], 1, _ON_DAY_WEIGHT)) @ with_step
    solve = splu((with_step.T @ weighted + _RIDGE * sparse.eye_array(with_step.shape[1])).tocsc()).solve
    expected = np.zeros(relative.shape)
    *slopes, step = solve(weighted.T @ relative[known])
    expected[known] = terms @ slopes

    # The estimate is a weighted sum of all the readings, so its error is the same sum of their noise.
    on_size = np.where(is_on, size[site], 0)
    weights = np.zeros(relative.shape)
    weights[known] = on_size - weighted @ solve(np.append(terms.T @ on_size, 0))
    residuals = np.where(fitted, relative - expected - step * on, np.nan)
    # Where the `off` days leave something open, savings are taken to be alike. How they differ then adds to the error.
    site_savings = mean_of_known(relative - expected, axis=0, among=on)
    reweighted = np.where(on, weights - size, 0).sum(axis=0)
    unalike = stats.norm.ppf(0.975) * np.nanstd(site_savings) * np.linalg.norm(reweighted)
    return expected, float(np.hypot(_margin(weights, residuals, spare), unalike))


def _indicators(labels: Ints) -> sparse.csr_array:
    columns = np.unique(labels, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(labels)), (np.arange(len(labels)), columns)))


def _margin(weights: Floats, residuals: Floats, spare: int) -> float:
    """Half the 95 % interval of the weighted sum. Sites are independent, but a site's noise may drift for days.

    Each site's weights add up to 0, so the variance follows from the variogram: half the mean square of the difference
    between two days, by the days between them.
    """
    off = np.isfinite(residuals)
    own_days = np.maximum(off.sum(axis=0) - 1, 0)
    squares = np.nansum(residuals**2, axis=0)
    if not squares.sum():
        return 0.0
    # A site with few days borrows from the others how noisy it is.
    noisiness = (squares / (squares.sum() / own_days.sum()) + 1) / (own_days + 1)
    daily, drifting = _variogram(residuals)
    days = np.arange(len(weights))
    apart = np.abs(days[:, None] - days)
    unbiased = own_days.sum() / spare
    daily_by_site = -unbiased * noisiness * (weights * (daily[apart] @ weights)).sum(axis=0)
    drift_by_site = -unbiased * noisiness * (weights * (drifting[apart] @ weights)).sum(axis=0)

    # Satterthwaite's degrees of freedom. Slow drift is seen only at the sites that are off both early and late.
    by_site = daily_by_site + drift_by_site
    first_half = days < len(days) / 2
    watchers = int((off[first_half].any(axis=0) & off[~first_half].any(axis=0)).sum())
    unsure = unbiased * (by_site**2 / (own_days + 1)).sum()
    if watchers < off.any(axis=0).sum() / 1.25:
        unsure += drift_by_site.sum() ** 2 / max(watchers - 1, 1)
    freedom = min(by_site.sum() ** 2 / unsure, spare) if unsure else spare
    return float(stats.t.ppf(0.975, max(freedom, 1)) * np.sqrt(max(by_site.sum(), 0)))


def _variogram(residuals: Floats) -> tuple[Floats, Floats]:
    """By the days between two readings: the part from noise that is new each day, and that from drift and trends."""
    lags = np.arange(len(residuals), dtype=float)
    sums, pairs = np.zeros(len(lags)), np.zeros(len(lags))
    for lag in range(1, len(lags)):
        steps = residuals[lag:] - residuals[:-lag]
        sums[lag] = np.nansum(steps**2) / 2
        pairs[lag] = np.isfinite(steps).sum()
    drifts = [1 - memory**lags for memory in _DRIFT_MEMORIES]
    shapes = np.column_stack([lags > 0, *drifts, (lags / len(lags)) ** 2])
    trust = np.sqrt(pairs)
    amounts = nnls(shapes * trust[:, None], sums / np.maximum(pairs, 1) * trust)[0]
    return shapes[:, 0] * amounts[0], shapes[:, 1:] @ amounts[1:]
