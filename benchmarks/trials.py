"""How often a trial's 95 % interval holds the truth, over simulated trials of each design.

The simulated sites break the estimator's model on purpose. Each has its own watts per bit, cooling, growth, drift and
noise, and its own saving, which falls as traffic rises. Every fourth trial has no saving at all.
"""

import argparse
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from benchmarks.tables import print_head, print_row
from planner.arrays import Bools, Floats
from planner.trials.design import Trial, draw_trial
from planner.trials.site_days import SiteSeries, SiteTraffic
from planner.trials.verification import Prices, verify_trial

DESIGNS = ("drawn", "a coin each day", "two alternating groups", "all together", "with controls", "no controls")
START = date(2026, 3, 2)
PRICES = Prices(0.2, "EUR", 0.25)
_DAY_SHAPE = np.interp(np.arange(24), [0, 4, 9, 20, 24], [0.6, 0.2, 1.1, 1.6, 0.6])


@dataclass(frozen=True)
class Simulated:
    """Hours by sites, but for the daily `temperature`. `truth` is the share that was really saved."""

    trial: Trial
    watts: Floats
    mbps: Floats
    asleep: Bools
    temperature: Floats
    truth: float

    @property
    def times(self) -> list[datetime]:
        """Each hour's start."""
        return [datetime(START.year, START.month, START.day) + timedelta(hours=hour) for hour in range(len(self.watts))]


def simulate(design: str, seed: int, sites: int, days: int, saving: float) -> Simulated:
    """`saving` is about the mean share that a site saves on its `on` days."""
    rng = np.random.default_rng(seed)
    day = np.arange(days)[:, None]
    temperature = 18 + rng.normal(0, 0.15) * day + 4 * _drift(rng, days, 1, 0.7)
    growth = 1 + rng.normal(0.004, 0.002, sites) * day
    busy = (
        growth * np.where(day % 7 >= 5, rng.uniform(0.6, 1.1, sites), 1) * np.exp(0.1 * _drift(rng, days, sites, 0.5))
    )
    load = np.repeat(busy, 24, axis=0) * np.tile(_DAY_SHAPE, days)[:, None] * rng.lognormal(0, 0.1, (24 * days, sites))

    idle_w = rng.lognormal(np.log(2500), 0.4, sites)
    cooling = rng.uniform(0, 0.012, sites) * np.maximum(temperature - 14, 0)
    noise = rng.lognormal(np.log(0.012), 0.4, sites) * (_drift(rng, days, sites, 0.8) + rng.normal(size=(days, sites)))
    watts = idle_w * (1 + rng.uniform(0.15, 0.4, sites) * load) * np.repeat(1 + cooling + noise, 24, axis=0)

    on = _assignment(design, rng, sites, days, seed)
    is_on = np.repeat(on, 24, axis=0)
    asleep = is_on & (load < 0.6) & (saving > 0)
    saved_w = asleep * idle_w * 4 * saving * rng.uniform(0.2, 1.8, sites)
    trial = replace(draw_trial([f"site-{n}" for n in range(sites)], START, days, seed), on=on, off=~on)
    mbps = load * rng.lognormal(np.log(60), 0.5, sites)
    return Simulated(trial, watts - saved_w, mbps, asleep, temperature[:, 0], saved_w.sum() / watts[is_on].sum())


def _drift(rng: np.random.Generator, days: int, sites: int, memory: float) -> Floats:
    values = rng.normal(size=(days, sites))
    for day in range(1, days):
        values[day] = memory * values[day - 1] + np.sqrt(1 - memory**2) * values[day]
    return values


def _assignment(design: str, rng: np.random.Generator, sites: int, days: int, seed: int) -> Bools:
    day, site = np.indices((days, sites))
    return {
        "drawn": draw_trial(list(map(str, range(sites))), START, days, seed).on,
        "a coin each day": rng.random((days, sites)) < 0.5,
        "two alternating groups": (day + site) % 2 == 0,
        "all together": rng.permutation(days)[day] % 2 == 0,
        "with controls": (day >= days // 2) & (site % 2 == 0),
        "no controls": day >= days // 2,
    }[design]


def coverage(design: str, trials: int, first_seed: int = 0) -> tuple[float, float, float]:
    """The share of intervals that hold the truth, their median half-width, and the mean error."""
    held, widths, errors = [], [], []
    for seed in range(first_seed, first_seed + trials):
        rng = np.random.default_rng([seed, 1])
        saving = 0.0 if seed % 4 == 0 else rng.uniform(0.01, 0.12)
        case = simulate(design, seed, int(rng.choice([8, 20, 60])), int(rng.choice([14, 28, 42])), saving)
        traffic = SiteTraffic(SiteSeries(case.times, 3600, case.mbps), None, None, None, ())
        result = verify_trial(case.trial, SiteSeries(case.times, 3600, case.watts), traffic, PRICES)
        low, high = result.saving_share_95
        held.append(low <= case.truth <= high)
        widths.append((high - low) / 2)
        errors.append(result.saving_share - case.truth)
    return float(np.mean(held)), float(np.median(widths)), float(np.mean(errors))


def main() -> None:
    """A row for each design."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    print_head("design", "interval holds the truth", "median interval", "mean error")
    for design in DESIGNS:
        held, width, error = coverage(design, arguments.trials, arguments.first_seed)
        print_row(design, f"{100 * held:.1f} %", f"±{100 * width:.2f} points", f"{100 * error:+.3f} points")


if __name__ == "__main__":
    main()
