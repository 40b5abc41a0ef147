"""Turns a meter's running total, read at any times, into the energy of each interval."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from planner.arrays import Bools, Floats
from planner.importers.report import Report, counted
from planner.importers.traffic.clocks import with_offsets
from planner.importers.traffic.periods import USUAL_PERIODS_S
from planner.importers.traffic.readings import Readings, Times
from planner.importers.traffic.stamps import DAY_S

_FEWEST_RISES = 6
_RESTART = 0.3  # of the reading before; a total may fall this far, as a restart or a faulty zero, but hardly ever less
_LONGEST_STEP, _STEEPEST_RISE = 3.0, 5.0  # times a meter's usual one
_JITTER_S = 30.0
_HOURS_S = [3600 * hours for hours in (2, 3, 4, 6, 12)]


def from_running_totals(report: Report, readings: Readings, zone: ZoneInfo | None) -> Readings:
    """The readings as they are, unless they rise nearly all the time for a day or more, as only a total does."""
    if readings.unit is not None and readings.unit.kind != "volume":
        return readings
    times, at, is_aware = with_offsets(Report(report.path), readings, zone)
    real_s = (times.wall_s - times.offset_s)[at]
    order = np.lexsort((real_s, readings.of))
    order = order[np.isfinite(readings.values[order])]
    order = order[np.r_[True, (np.diff(readings.of[order]) != 0) | (np.diff(real_s[order]) != 0)]]
    if np.ptp(real_s) < 0.9 * DAY_S or not _is_total(readings.values[order], np.diff(readings.of[order]) == 0):
        return readings
    parts, faulty = [], 0
    for rows in np.split(order, np.flatnonzero(np.diff(readings.of[order])) + 1):
        if (np.diff(readings.values[rows]) > 0).any():
            is_sound = _sound_steps(real_s[rows], readings.values[rows])
            start_s, period_s, energy = _by_interval(real_s[rows], readings.values[rows], is_sound)
            offset_s = times.offset_s[at[rows]][np.searchsorted(real_s[rows], start_s, "right").clip(1) - 1]
            parts.append(np.broadcast_arrays(readings.of[rows[0]], start_s, offset_s, period_s, energy))
            faulty += int((~is_sound).sum())
    of, start_s, offset_s, periods_s, energy = map(np.concatenate, zip(*parts, strict=True))
    report.note("the values keep rising, so they are taken as a meter's running total at each time")
    if faulty:
        report.note(f"left out {counted(faulty, 'step')} over which a total restarts, reads zero, jumps or is not read")
    if not len(energy):
        raise report.error("its running totals are read too seldom to give the energy of any interval")
    starts = Times(start_s + offset_s, np.where(is_aware, offset_s, np.nan), periods_s, np.zeros(len(of)))
    return replace(readings, times=starts, of=of, at=np.arange(len(of)), values=energy, beside={})


def _is_total(values: Floats, is_same_meter: Bools) -> bool:
    before, after = values[:-1][is_same_meter], values[1:][is_same_meter]
    rises, restarts = (after > before).sum(), (after < _RESTART * before).sum()
    slips = (after < before).sum() - restarts
    return bool(rises >= max(_FEWEST_RISES, 2.5 * restarts, 20 * slips))


def _sound_steps(real_s: Floats, total: Floats) -> Bools:
    step_s = np.diff(real_s)
    rate = np.diff(total) / step_s
    is_plausible = (rate >= 0) & (rate <= _STEEPEST_RISE * np.median(rate[rate > 0])) & (total[1:] > 0)
    return np.asarray(is_plausible & (step_s <= _LONGEST_STEP * np.median(step_s)))


def _by_interval(real_s: Floats, total: Floats, is_sound: Bools) -> tuple[Floats, float, Floats]:
    """The starts, the length and the energy of the intervals that sound steps cover. Power is even within a step."""
    step_s = np.diff(real_s)
    period_s = float(np.median(step_s))
    is_regular = np.median(np.abs(step_s - period_s)) <= _JITTER_S
    nearest_s = min((*USUAL_PERIODS_S, *_HOURS_S), key=lambda usual_s: abs(np.log(usual_s / period_s)))
    if not is_regular or abs(nearest_s - period_s) <= _JITTER_S:
        period_s = float(nearest_s)
    phase_s = 60 * round(np.median(real_s % period_s) / 60) if is_regular else 0
    touched = np.floor((real_s[:-1][is_sound] - phase_s) / period_s)
    start_s = phase_s + period_s * np.unique(touched[:, None] + np.arange(2 * _LONGEST_STEP))

    def within(by_step: Floats) -> Floats:
        running = np.r_[0, np.cumsum(by_step * is_sound)]
        return np.asarray(np.interp(start_s + period_s, real_s, running) - np.interp(start_s, real_s, running))

    covered_s = within(step_s)
    is_covered = covered_s >= 0.95 * period_s
    return start_s[is_covered], period_s, within(np.diff(total))[is_covered] * period_s / covered_s[is_covered]
