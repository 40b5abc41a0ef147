"""The hole finder alone, on recordings whose sleeps follow a simple rule: many more holes than in the loop."""

from collections import Counter

import numpy as np

from benchmarks.tables import print_head, print_row
from controller_apps.cells.closed_loop.groups import CellGroups
from controller_apps.cells.closed_loop.holes import HoleFinder
from controller_apps.cells.closed_loop.observation import Observation, demand_explaining
from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors
from planner.radio.model import RadioModel
from topologies.o1_simulator.air import Load

_FADING_DB = 6.0
_SLEEP_QUANTILES = 0.25, 0.65  # of its own traffic: each cell sleeps below one from this range
_WAKE_FACTOR = 1.15
_MEAN_WAIT_S = 1800  # before a cell that could sleep does
_HOLD_S = 7200


def run(scenario: RadioScenario, load: Load, days: float, period_s: int, seeds: int) -> None:
    """The seed chooses the holes, the fading and the sleeps."""
    print_head("Seed", "Sleeps over a hole", "Found within two periods", "Other sleeps", "Taken for holes")
    groups = CellGroups.of(Sectors.of(scenario.stations))
    for seed in range(seeds):
        holes, periods = record(scenario, load, seed, period_s, round(days * 86_400 / period_s))
        finder = HoleFinder(groups, np.zeros(len(holes)))
        counts = score(holes, periods, [finder.find(period) for period in periods])
        print_row(seed, *(counts[key] for key in ("holes", "holes flagged", "others", "others flagged")))


def record(scenario: RadioScenario, load: Load, seed: int, period_s: int, count: int):
    """The holes, which are every 15th capacity cell, and each period's observation. A hole sleeps for two periods."""
    model = RadioModel.from_scenario(scenario)
    truth = RadioModel.from_scenario(scenario, _FADING_DB, seed)
    rng = np.random.default_rng(seed)
    size = len(scenario.stations)
    free = ~model.must_stay_on
    holes = np.isin(np.arange(size), rng.choice(np.flatnonzero(free), free.sum() // 15, replace=False))
    threshold_mbps = np.quantile(load.mbps, rng.uniform(*_SLEEP_QUANTILES, size), axis=0).diagonal()
    awake = everyone = np.ones(size, bool)
    nothing = np.zeros(size)
    age = held_until = nothing
    demand_mbps = model.demand_mbps
    periods = []
    for number in range(count):
        true_mbps = load.at(load.start_s + (number + 0.5) * period_s)
        mbps = truth.evaluate(awake, np.where(holes & ~awake, 0, true_mbps)).carried_mbps
        shares = model.shares(awake)
        demand_mbps = demand_explaining(mbps, shares, demand_mbps, model.demand_mbps)
        periods.append(
            Observation(number, everyone, ~everyone, mbps, nothing, awake * 1.0, shares, demand_mbps, nothing, nothing)
        )
        age = age + 1
        is_due = (age >= 2) & (held_until <= number) & (rng.random(size) < period_s / _MEAN_WAIT_S)
        falls_asleep = free & is_due & (true_mbps < threshold_mbps)
        undone = holes & ~awake & (age >= 2)
        held_until = np.where(undone, number + _HOLD_S / period_s, held_until)
        following = np.where(awake, ~falls_asleep, undone | (true_mbps > _WAKE_FACTOR * threshold_mbps))
        age = np.where(following == awake, age, 0)
        awake = following
    return holes, periods


def score(holes, periods: list[Observation], verdicts: list) -> Counter:
    """`verdicts` has the cells that were taken for holes in each period."""
    counts = Counter()
    unflagged = set()
    for before, now, found in zip(periods, periods[1:], verdicts[1:], strict=False):
        for cell in np.flatnonzero(before.awake_share > now.awake_share).tolist():
            unflagged.add(cell)
            counts["holes" if holes[cell] else "others"] += 1
        for cell in unflagged.intersection(found):
            if not now.awake_share[cell]:
                unflagged.remove(cell)
                counts["holes flagged" if holes[cell] else "others flagged"] += 1
    return counts
