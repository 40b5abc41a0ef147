"""How small a saving a trial could detect: four times in five, with a 95 % interval that lies above nothing."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
from scipy import stats

from planner.arrays import Floats
from planner.trials.design import Trial, draw_trial
from planner.trials.effect import estimate_effect
from planner.trials.site_days import SiteSeries, SiteTraffic
from planner.trials.verification import daily_kwh

ASSUMED_DAILY_NOISE = 0.03  # of a site's energy, beyond what its traffic and the other sites explain

_POWER = 0.8
_MOCK_TRIALS = 5
_MOST_PAST_DAYS = 56


def assumed_detectable_share(trial: Trial) -> float | None:
    """For sites of one size, with `ASSUMED_DAILY_NOISE`. None if the trial is too small to show anything."""
    days, sites = trial.on.shape
    spare = days - 4 if sites == 1 else days * sites - days - sites - 2
    if spare < 3:
        return None
    error = ASSUMED_DAILY_NOISE * math.sqrt(1 / trial.on.sum() + 1 / trial.off.sum())
    return float((stats.t.ppf(0.975, spare) + stats.t.ppf(_POWER, spare)) * error)


def measured_detectable_share(trial: Trial, meters: SiteSeries, traffic: SiteTraffic | None) -> float | None:
    """From mock trials on the meters' last days, in which nothing was switched. None if they are too few."""
    first, last = meters.dates(trial.day_start_hour)
    days = min((last - first).days + 1, _MOST_PAST_DAYS)
    first = last - timedelta(days=days - 1)
    margins = []
    for seed in range(_MOCK_TRIALS):
        mock = draw_trial(trial.sites, first, days, seed, mean_watts(meters), trial.day_start_hour)
        kwh = daily_kwh(mock, meters, notes=[])
        mbps = traffic.mbps.daily_means(mock) if traffic else None
        mock = replace(mock, on=mock.on & np.isfinite(kwh))
        if effect := estimate_effect(kwh, mock.on, mock.off, mbps):
            shorter = (mock.on & effect.used).sum() / trial.on.sum()
            margins.append((effect.high - effect.low) / 2 * math.sqrt(shorter))
    if not margins:
        return None
    return float(np.mean(margins) * (1 + stats.norm.ppf(_POWER) / stats.norm.ppf(0.975)))


def mean_watts(meters: SiteSeries) -> Floats:
    """Each site's size; 0 for one with no reading."""
    return np.asarray(np.nansum(meters.values, axis=0) / np.maximum(np.isfinite(meters.values).sum(axis=0), 1))
