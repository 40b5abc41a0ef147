"""Fits every meter's equipment, once on the first days to judge the fit on the rest, and once on all days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats, Ints
from planner.calibration.clocks import Series, coarser, find_shift_s
from planner.calibration.equipment import Equipment, FittedWatts, draw_w
from planner.calibration.fit import Observations, fit_watts
from planner.calibration.meters import Meter, coverage, overlapping
from planner.errors import InputError
from planner.importers.traffic.stamps import DAY_S
from planner.limits import MAX_METERED_EQUIPMENT

FEWEST_READINGS = 4
_FITTED_SHARE = 4 / 7
_MOST_UNKNOWN = 0.2  # of a meter's stations; a reading with more gaps in the traffic is not used


@dataclass(frozen=True)
class Activity:
    """Intervals by stations: the share of full load, the share of the time asleep, and where a gap was filled."""

    load: Series
    asleep: Floats
    filled: Bools
    sleep_is_guessed: Bools  # by station


@dataclass(frozen=True)
class Calibration:
    """Arrays are by equipment, or intervals by meters. `tried_w` is NaN but for the readings that were left out."""

    watts: Floats
    measured: Bools
    told_apart: Bools
    slept: Bools
    is_fitted: Bools
    covers: csr_array
    shift_s: float
    step_s: float
    read_w: Floats
    is_usable: Bools  # the traffic behind the meter is known
    outliers: Bools
    assumed_w: Floats
    tried_w: Floats

    @cached_property
    def meter_w(self) -> Floats:
        """The usable readings; NaN elsewhere."""
        return np.where(self.is_usable, self.read_w, np.nan)

    def by_equipment(self, meter_names: Sequence[str]) -> Iterator[tuple[int, FittedWatts]]:
        """The row and the figures of each piece of equipment that was fitted."""
        sizes, meters_of = self.covers.sum(axis=1), self.covers.T.tocsr()
        for row in np.flatnonzero(self.is_fitted).tolist():
            meters = meters_of.indices[meters_of.indptr[row] : meters_of.indptr[row + 1]]
            closest = meters[sizes[meters].argmin()]
            idle_w, load_w, sleep_w = self.watts[row].tolist()
            shared = meter_names[closest] if sizes[closest] > 1 else None
            yield row, FittedWatts(idle_w, load_w, sleep_w, self.told_apart[row], shared)

    def error(self, expected_w: Floats, with_outliers: bool = True) -> float:
        """The weighted absolute percentage error on the readings that were left out, as a share; NaN if none were."""
        tried = np.isfinite(self.tried_w + self.meter_w) & (with_outliers | ~self.outliers)
        total_w = self.meter_w[tried].sum()
        return float(np.abs(expected_w - self.meter_w)[tried].sum() / total_w) if total_w else np.nan


def calibrate_watts(
    equipment: Equipment,
    activity: Activity,
    meters: Series,
    named: list[Meter],
    fit_days: float | None = None,
    shift_s: float | None = None,
) -> Calibration:
    """`meters` has a column of watts for each of `named`.

    The error is judged after `fit_days`, by default four sevenths of the time. `shift_s` is added to the meters'
    times; by default it is found from the days that are fitted first.
    """
    load, asleep = equipment.with_units(activity.load.values, activity.asleep)
    assumed = replace(activity.load, values=draw_w(equipment.watts, load, asleep))
    grid = coarser(meters, assumed)
    covers = coverage(named, equipment, meters.on_grid_of(grid), assumed.on_grid_of(grid))
    assumed = replace(assumed, values=assumed.values @ covers.T)
    split_s = _split_s(meters, assumed, fit_days)
    if shift_s is None:
        shift_s = find_shift_s(replace(meters, values=meters.values[: _rows_before(split_s, meters)]), assumed)
    meters = meters.shifted(shift_s)
    grid = coarser(meters, assumed)
    unknown = _unknown_shares(activity.filled, covers[:, : equipment.stations])
    load, asleep, unknown = (replace(assumed, values=values).on_grid_of(grid) for values in (load, asleep, unknown))
    shape = load.shape[:1] + covers.shape[:1]
    result = Calibration(
        watts=equipment.watts.copy(),
        measured=np.zeros(equipment.watts.shape, bool),
        told_apart=np.zeros(equipment.watts.shape, bool),
        slept=np.zeros(len(equipment.ids), bool),
        is_fitted=np.zeros(len(equipment.ids), bool),
        covers=covers,
        shift_s=shift_s,
        step_s=grid.step_s,
        read_w=meters.on_grid_of(grid),
        is_usable=unknown <= _MOST_UNKNOWN,
        outliers=np.zeros(shape, bool),
        assumed_w=assumed.on_grid_of(grid),
        tried_w=np.full(shape, np.nan),
    )
    guessed = [activity.sleep_is_guessed[members].any() for members in equipment.members]
    is_guessed = np.r_[activity.sleep_is_guessed, np.array(guessed, bool)]
    for group, rows in overlapping(covers):
        if len(rows) > MAX_METERED_EQUIPMENT:
            cause = f"one meter would cover {len(rows):,} stations and units, and the limit is {MAX_METERED_EQUIPMENT}"
            raise InputError(cause, equipment.ids[rows[0]])
        columns = np.nan_to_num(load[:, rows]), np.nan_to_num(asleep[:, rows])
        matrix = covers[group][:, rows].toarray()
        seen = Observations(result.meter_w[:, group], matrix, *columns, rows < equipment.stations, is_guessed[rows])
        _fit_group(result, seen, group, rows, _rows_before(split_s + shift_s, grid))
    return result


def _unknown_shares(filled: Bools, covers: csr_array) -> Floats:
    """Intervals by meters: the share of its stations with a gap. One that seldom reports at all does not count."""
    reports = covers.multiply((~filled).sum(axis=0) + 1).tocsr()
    best = np.repeat(reports.max(axis=1).toarray().ravel(), np.diff(reports.indptr))
    reports.data = (reports.data >= best / 2).astype(float)
    return np.asarray(filled @ reports.T / np.maximum(reports.sum(axis=1), 1))


def _fit_group(result: Calibration, seen: Observations, meters: Ints, rows: Ints, split: int) -> None:
    """Fill in the result for meters that overlap."""
    assumed = result.watts[rows]
    if np.count_nonzero(seen.meter_w > 0) < FEWEST_READINGS:
        return
    fit = fit_watts(seen, assumed)
    result.watts[rows], result.measured[rows], result.slept[rows] = fit.watts, fit.measured, fit.slept
    result.told_apart[rows] = fit.told_apart
    result.is_fitted[rows], result.outliers[:, meters] = True, fit.outliers
    first = replace(seen, meter_w=seen.meter_w[:split], load=seen.load[:split], asleep=seen.asleep[:split])
    if np.count_nonzero(first.meter_w > 0) >= FEWEST_READINGS:
        fit = fit_watts(first, assumed)
        tried_w = replace(seen, asleep=seen.asleep * (fit.slept | ~seen.sleep_is_guessed)).expected_w(fit.watts)
        result.tried_w[split:, meters] = tried_w[split:]


def _split_s(meters: Series, traffic: Series, fit_days: float | None) -> float:
    """The time up to which the first fit goes."""
    start_s = max(meters.start_s, traffic.start_s)
    days = (min(one.start_s + one.step_s * len(one.values) for one in (meters, traffic)) - start_s) / DAY_S
    return start_s + DAY_S * (fit_days or (round(_FITTED_SHARE * days) if days >= 2 else _FITTED_SHARE * days))


def _rows_before(time_s: float, series: Series) -> int:
    return max(round((time_s - series.start_s) / series.step_s), 1)
