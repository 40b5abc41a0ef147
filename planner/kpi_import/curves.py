"""Fits the curves of an export's cells, and says how well they hold and what had to be assumed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.counters.fitting import LEAST_READINGS, CellCounters, FittedCells, errors_on_days_left_out, fit_cells
from planner.importers import Traffic
from planner.importers.report import Report, counted, some

_DAY_S = 86_400
_FEWEST_DAYS = 3
_POOR_LOAD_ERROR = 0.35
_DIGITS = 4


def fitted_curves(traffic: Traffic, names: Sequence[str], sector: Ints, report: Report) -> list[dict[str, Any] | None]:
    """Each cell's curves as data; None for a cell that carried too little to fit."""
    mbps = np.where(traffic.filled.any(axis=2), np.nan, traffic.mbps.sum(axis=2))
    unknown = np.broadcast_to(np.nan, mbps.shape)
    block_use, user_mbps = (unknown if one is None else one for one in (traffic.block_use, traffic.user_mbps))
    counters = CellCounters(mbps, block_use, user_mbps, traffic.was_asleep, traffic.wall_s // _DAY_S, sector)
    fitted = fit_cells(counters)
    if not fitted.has_traffic.any():
        raise report.error(
            f"no cell has traffic in {LEAST_READINGS} intervals, so nothing can be fitted; export a week"
        )
    load_error, speed_error, days_left_out = errors_on_days_left_out(counters)
    _describe_fit(fitted, load_error, speed_error, days_left_out, names, report)
    _describe_gaps(traffic, fitted, names, report)
    columns = {
        **vars(fitted.loads),
        **vars(fitted.speeds),
        "aggregated_share": fitted.aggregated_share,
        "moved_cost": fitted.moved_cost,
        "most_carried_mbps": np.nan_to_num(mbps).max(axis=0) * 1.001,  # so that rounding never brings it below
        "load_error": load_error,
        "speed_error": speed_error,
    }
    curves: list[dict[str, Any] | None] = []
    for j, row in enumerate(np.column_stack(list(columns.values())).tolist()):
        figures = {key: _rounded(value) for key, value in zip(columns, row, strict=True) if np.isfinite(value)}
        assumed = ["load"] * (not fitted.has_block_use[j]) + ["speed"] * (not fitted.has_speed[j])
        curves.append(figures | {"assumed": assumed} if fitted.has_traffic[j] else None)
    return curves


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}") if abs(value) > 1e-6 else 0.0


def _describe_fit(
    fitted: FittedCells, load_error: Floats, speed_error: Floats, days: int, names: Sequence[str], report: Report
) -> None:
    low, middle, high = np.percentile(fitted.loads.capacity_mbps[fitted.has_traffic], [10, 50, 90])
    report.note(
        f"fitted capacities: {middle:.1f} Mbit/s in the median, and {low:.1f} to {high:.1f} for four cells in five"
    )
    for what, error in (("block use", load_error), ("users' speed", speed_error)):
        if np.isfinite(error).any():
            middle, high = np.nanpercentile(error, [50, 90])
            spread = f"{middle:.0%} in the median cell, and by more than {high:.0%} in a tenth"
            report.note(f"on {counted(days, 'day')} left out of the fit, {what} from volume is missed by {spread}")
    if (poor := load_error > _POOR_LOAD_ERROR).any():
        doubt = f"the block use of {_cells(names, poor)} is missed by more than {_POOR_LOAD_ERROR:.0%}"
        report.check(doubt, "trust their sectors' figures less, or export more days")
    if (covering := fitted.covering_intervals >= LEAST_READINGS).any():
        cost, lost = np.median(fitted.moved_cost[covering]), np.median(fitted.aggregated_share[covering])
        report.note(
            f"learnt from {counted(int(covering.sum()), 'cell')} that covered for sleeping ones: in the median, moved "
            f"traffic needs {cost:.2f} times the blocks, and users owe {lost:.0%} of their speed to aggregation"
        )
    else:
        report.note("no cell was seen asleep, so what a cell does with more traffic than it has had is extrapolated")


def _describe_gaps(traffic: Traffic, fitted: FittedCells, names: Sequence[str], report: Report) -> None:
    days = len(traffic.times) * traffic.interval_s / _DAY_S
    if days < _FEWEST_DAYS:
        doubt = f"{days:.1f} days are too few to say how load varies from day to day, or how well the curves hold"
        report.check(doubt, "export a week or more")
    if traffic.interval_s > 3600:
        report.check("intervals of more than an hour hide the quiet hours and the peaks", "export hourly counters")
    if not fitted.has_traffic.all():
        report.note(f"too little traffic to fit {_cells(names, ~fitted.has_traffic)}: they stay on, and cover for none")
    no_blocks, no_speed = fitted.has_traffic & ~fitted.has_block_use, fitted.has_traffic & ~fitted.has_speed
    lacks = (
        (no_blocks & ~no_speed, "block use", "blocks", "capacity is worked out from volume and users' throughput"),
        (no_speed & ~no_blocks, "users' throughput", "speed", "speeds are worked out from capacity, not measured"),
        (no_blocks & no_speed, "block use or users' throughput", "blocks", "capacities and speeds are only guesses"),
    )
    for cells, what, role, outcome in lacks:
        if cells.any():
            remedy = f"export it, or name its column with --traffic-column {role}=NAME"
            report.check(f"no downlink {what} for {_cells(names, cells)}, so {outcome}", remedy)


def _cells(names: Sequence[str], chosen: Bools) -> str:
    return f"{counted(int(chosen.sum()), 'cell')} ({some((names[j] for j in np.flatnonzero(chosen).tolist()), 3)})"
