"""Fits each cell's curves to its own volume, resource-block use and users' throughput."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.counters.curves import LoadCurves, SpeedCurves
from planner.formats.counters_scenario import CROWDING, LEAST_DECAY

LEAST_READINGS = 6
_BUSIEST_LOAD = 0.7  # with neither block use nor throughput, a cell is taken to have been this full at its peak
_USUAL_BEND = 0.5  # of load = base + u + bend * u^2, where u is volume over the rate at no load
_USUAL_DECAY = 1.0
# How hard a fit is pulled to the usual value, as a sum of squared weights. A week of hours outweighs these only if
# it spans a wide range of loads, which is when a cell's own readings can be trusted far from that range.
_BASE_PULL, _BEND_PULL, _DECAY_PULL = 50.0, 0.2, 0.1
_LOAD_NOISE_FLOOR = 0.05  # readings of block use err in proportion to the load plus this
_SLEPT_PULL = 4.0  # an estimate from this many hours with all the other carriers asleep counts as much as the default
_OWN_SPEED_OVER_RATE = 1.4  # users with good signal download most, so a cell alone gives them more than its mean rate
_LEFT_OUT_SHARE = 0.25  # of the days


@dataclass(frozen=True, eq=False)
class CellCounters:
    """Intervals by cells, NaN where unknown. `day` numbers the intervals' days, and `sector` the cells' sectors."""

    mbps: Floats
    block_use: Floats
    user_mbps: Floats
    asleep: Bools
    day: Ints
    sector: Ints

    def during(self, intervals: Bools) -> Self:
        """Only these intervals."""
        keys = ("mbps", "block_use", "user_mbps", "asleep", "day")
        return replace(self, **{key: getattr(self, key)[intervals] for key in keys})


@dataclass(frozen=True, eq=False)
class FittedCells:
    """By cell. Where a counter is lacking, the curve is worked out from the other, or assumed."""

    loads: LoadCurves
    speeds: SpeedCurves
    moved_cost: Floats
    aggregated_share: Floats
    has_traffic: Bools
    has_block_use: Bools
    has_speed: Bools
    covering_intervals: Ints  # in which it was awake while another cell of its sector slept


def fit_cells(counters: CellCounters) -> FittedCells:
    """The curves come from the intervals in which a whole sector was awake. The others show what its sleep costs."""
    mbps = counters.mbps
    usable = ~counters.asleep & (mbps > 0)
    has_traffic = usable.sum(axis=0) >= LEAST_READINGS
    with_blocks, has_block_use = _enough(usable & (counters.block_use > 0))
    with_speed, has_speed = _enough(usable & (counters.user_mbps > 0))

    load = np.where(has_block_use, counters.block_use, _load_without_blocks(counters, usable, has_speed))
    with_load = np.where(has_block_use, with_blocks, np.where(has_speed, with_speed, usable))
    rough_mbps = _ratio(_total(mbps, with_load), _total(load, with_load), 0.0)
    asleep_share, moved_share = _sleep_around(counters, rough_mbps)
    covering = usable & (asleep_share > 0)

    loads, rate_mbps = _fit_loads(mbps, load, _undisturbed(with_load, covering), np.where(has_traffic, rough_mbps, 1))
    expected_load = loads.at(mbps)
    # Speeds are fitted to the load that the volume gives, since that is the load that a plan will ask about.
    speeds = _fit_speeds(counters, expected_load, _undisturbed(with_speed, covering))
    speeds = replace(speeds, idle_speed_mbps=np.where(has_speed, speeds.idle_speed_mbps, rate_mbps))

    extra_load = _ratio(load - loads.base_load, expected_load - loads.base_load, 1.0) - 1
    extra_cost = _slope(moved_share, extra_load, with_blocks & covering, 0.0)
    speed_lost = 1 - counters.user_mbps / speeds.at(np.where(with_load, load, expected_load))
    beyond_own_rate = np.maximum(1 - _OWN_SPEED_OVER_RATE * rate_mbps / speeds.idle_speed_mbps, 0)
    aggregated_share = _slope(asleep_share, speed_lost, with_speed & covering, beyond_own_rate)
    return FittedCells(
        loads=loads,
        speeds=speeds,
        moved_cost=1 + np.clip(extra_cost, 0, 1),
        aggregated_share=np.clip(aggregated_share, 0, 0.9),
        has_traffic=has_traffic,
        has_block_use=has_block_use,
        has_speed=has_speed,
        covering_intervals=covering.sum(axis=0),
    )


def errors_on_days_left_out(counters: CellCounters) -> tuple[Floats, Floats, int]:
    """Each cell's errors in load and in speed on the last days, by a fit to the others; and how many days those are.

    An error is the sum of the misses over the sum of the readings, or NaN. Both curves start from the volume alone.
    """
    days = np.unique(counters.day)
    count = int(np.ceil(_LEFT_OUT_SHARE * len(days))) if len(days) > 1 else 0
    is_left_out = np.isin(counters.day, days[len(days) - count :])
    fitted, later = fit_cells(counters.during(~is_left_out)), counters.during(is_left_out)
    asleep_share, moved_share = _sleep_around(later, fitted.loads.capacity_mbps)
    load = fitted.loads.at(later.mbps * (1 + (fitted.moved_cost - 1) * moved_share))
    speed_mbps = fitted.speeds.at(load, 1 - fitted.aggregated_share * asleep_share)

    def error(expected: Floats, read: Floats, was_fitted: Bools) -> Floats:
        counted = ~later.asleep & (later.mbps > 0) & (read > 0) & was_fitted
        return _ratio(_total(np.abs(expected - read), counted), _total(read, counted), np.nan)

    load_error = error(np.minimum(load, 1), later.block_use, fitted.has_block_use)
    return load_error, error(speed_mbps, later.user_mbps, fitted.has_speed), count


def _load_without_blocks(counters: CellCounters, usable: Bools, has_speed: Bools) -> Floats:
    """A download gets what the other traffic leaves, so a cell's rate is its volume plus its users' speed."""
    peak_mbps = np.where(usable, counters.mbps, 0).max(axis=0, initial=0)
    rate_mbps = np.where(has_speed, counters.mbps + counters.user_mbps, peak_mbps / _BUSIEST_LOAD)
    return _ratio(counters.mbps, rate_mbps, np.nan)


def _sleep_around(counters: CellCounters, capacity_mbps: Floats) -> tuple[Floats, Floats]:
    """By interval and cell: the share of its sector's other capacity that slept, and that of its whole capacity."""
    sector = counters.sector
    asleep_mbps = np.zeros(counters.mbps.shape)
    for interval in np.flatnonzero(counters.asleep.any(axis=1)):
        asleep_mbps[interval] = np.bincount(sector, counters.asleep[interval] * capacity_mbps)[sector]
    whole_mbps = np.bincount(sector, capacity_mbps)[sector]
    return np.minimum(_ratio(asleep_mbps, whole_mbps - capacity_mbps, 0.0), 1), _ratio(asleep_mbps, whole_mbps, 0.0)


def _fit_loads(mbps: Floats, load: Floats, used: Bools, rough_mbps: Floats) -> tuple[LoadCurves, Floats]:
    """Least squares for load = base + slope * u + square * u^2, with u = volume / rough_mbps. Also the idle rate."""
    rough_load = np.where(used, mbps / rough_mbps, 0)
    weight = used / (rough_load + _LOAD_NOISE_FLOOR) ** 2
    read = np.where(used, load, 0)
    moments = np.stack([(weight * rough_load**power).sum(axis=0) for power in range(5)], axis=-1)
    normal = moments[:, np.add.outer(np.arange(3), np.arange(3))]
    target = np.stack([(weight * rough_load**power * read).sum(axis=0) for power in range(3)], axis=-1)

    def solve(usual_square: float) -> Floats:
        pull = np.tile([_BASE_PULL, 1e-3, _BEND_PULL], (len(normal), 1))
        usual = np.tile([0.0, 1.0, usual_square], (len(normal), 1))
        for _ in range(4):  # each round holds at zero the terms that came out negative
            terms = np.linalg.solve(normal + pull[..., None] * np.eye(3), (target + pull * usual)[..., None])[..., 0]
            pull[terms < 0], usual[terms < 0] = 1e12, 0.0
        return np.asarray(np.maximum(terms, 0))

    base, slope, square = solve(_median(solve(_USUAL_BEND)[:, 2], used, _USUAL_BEND)).T
    base = np.minimum(base, 0.5)
    slope = np.maximum(slope, 0.2)  # a flatter line is a counter that does not follow the traffic
    full = 2 * (1 - base) / (slope + np.sqrt(slope**2 + 4 * square * (1 - base)))
    capacity_mbps = np.clip(full * rough_mbps, 0.001, 1e6)
    return LoadCurves(capacity_mbps, base, square * full**2 / (1 - base)), rough_mbps / slope


def _fit_speeds(counters: CellCounters, load: Floats, used: Bools) -> SpeedCurves:
    """A line through the logarithms. The speed of a nearly empty hour is that of a few downloads, and counts less."""
    load = np.where(used, np.minimum(load, 1), 0)
    level = np.log(np.where(used, counters.user_mbps, 1) / (1 - CROWDING * load))
    mean_mbps = _ratio(_total(counters.mbps, used), used.sum(axis=0), 1.0)
    weight = np.where(used, np.minimum(counters.mbps / mean_mbps, 1), 0)
    mean_load, mean_level = (_ratio((weight * each).sum(axis=0), weight.sum(axis=0), 0.0) for each in (load, level))
    scatter = (weight * (load - mean_load) ** 2).sum(axis=0)
    fall = -(weight * (load - mean_load) * (level - mean_level)).sum(axis=0)
    usual = _median(_ratio(fall, scatter, _USUAL_DECAY), used, _USUAL_DECAY)
    decay = np.clip((fall + _DECAY_PULL * usual) / (scatter + _DECAY_PULL), LEAST_DECAY, 10)
    return SpeedCurves(np.exp(mean_level + decay * mean_load), decay)


def _slope(cause: Floats, effect: Floats, used: Bools, usual: Floats | float) -> Floats:
    """Of a line through the origin, pulled towards the usual one."""
    bounded = np.clip(effect, -1, 1)
    return (_total(cause * bounded, used) + _SLEPT_PULL * usual) / (_total(cause**2, used) + _SLEPT_PULL)


def _undisturbed(readings: Bools, covering: Bools) -> Bools:
    """The readings with the whole sector awake, or all of them for a cell that has too few of those."""
    calm, has_enough = _enough(readings & ~covering)
    return np.where(has_enough, calm, readings)


def _enough(readings: Bools) -> tuple[Bools, Bools]:
    """The readings of the cells that have enough of them, and those cells."""
    has_enough = readings.sum(axis=0) >= LEAST_READINGS
    return readings & has_enough, has_enough


def _median(values: Floats, used: Bools, usual: float) -> float:
    fitted = used.any(axis=0)
    return float(np.median(values[fitted])) if fitted.any() else usual


def _total(values: Floats, used: Bools) -> Floats:
    return np.asarray(np.sum(values, axis=0, where=used))


def _ratio(above: Floats, below: Floats | Ints, otherwise: float) -> Floats:
    ratio = np.full(np.broadcast(above, below).shape, otherwise)
    np.divide(above, below, out=ratio, where=below > 1e-9)
    return ratio
