"""What a calibration found, in sentences that the scenario keeps as notes."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import Bools
from planner.calibration.equipment import IDLE, LOAD, SLEEP, Equipment
from planner.calibration.watts import FEWEST_READINGS, Calibration
from planner.importers.tables.table import counted, some
from planner.importers.traffic.stamps import DAY_S

_IMPLAUSIBLE = 10  # times the scenario's watts
_MOST_W = 50_000
_MOST_ERROR = 0.25


def describe(result: Calibration, equipment: Equipment) -> Iterator[str]:
    """The error, what was measured, and what the readings could not decide."""
    readings, outliers = int(np.isfinite(result.meter_w).sum()), int(result.outliers.sum())
    meters = counted(int(np.isfinite(result.meter_w).any(axis=0).sum()), "meter")
    yield f"fitted to {counted(readings, 'reading')} of {meters}, of which {outliers:,} were set aside as outliers"
    if unused := int((np.isfinite(result.read_w) & ~result.is_usable).sum()):
        yield f"left out {counted(unused, 'reading')} from times at which the traffic behind the meter is unknown"
    if result.shift_s:
        moved = f"{abs(result.shift_s) / 60:g} min {'later' if result.shift_s > 0 else 'earlier'}"
        yield f"the meters' times were moved {moved} to match the traffic (--shift-minutes 0 keeps them)"
    yield _errors(result)
    is_station = np.arange(len(equipment.ids)) < equipment.stations
    yield from _doubts(result, equipment)
    idle, load, sleep = result.told_apart[is_station].sum(axis=0).tolist()
    stations = counted(equipment.stations, "station")
    yield f"measured one by one: of {stations}, idle watts for {idle:,}, load for {load:,}, sleep for {sleep:,}"
    if shared := int((result.covers.sum(axis=1) > 1).sum()):
        how = "where the readings cannot tell these apart, their total is measured and is split as in the scenario"
        yield f"{counted(shared, 'meter')} with several stations or units behind each: {how}"
    fitted, keeps = result.is_fitted, "so sleep_w keeps its share of idle_w"
    can_sleep = equipment.watts[:, SLEEP] < equipment.watts[:, IDLE]
    undecided = {
        f"no meter with {FEWEST_READINGS} usable readings, so the watts are unchanged": ~fitted,
        f"never slept, {keeps}": fitted & ~result.slept & (is_station | can_sleep),
        f"slept too seldom to show in the readings, {keeps}": result.slept & ~result.measured[:, SLEEP],
        "the load varied too little to decide its watts": fitted & is_station & ~result.measured[:, LOAD],
        "the readings do not decide idle_w, which follows their level": fitted & ~result.measured[:, IDLE],
    }
    yield from (f"assumed for {_named(rows, equipment)}: {why}" for why, rows in undecided.items() if rows.any())
    if (known := result.measured[:, SLEEP] & (result.watts[:, IDLE] > 0) & is_station).any():
        share = np.median(result.watts[known, SLEEP] / result.watts[known, IDLE])
        yield f"where sleep was measured it draws a median {share:.0%} of idle"


def _doubts(result: Calibration, equipment: Equipment) -> Iterator[str]:
    """Whether the result could be a network's watts."""
    advice = "check the readings' unit (--energy-unit), and whether each is an interval's energy or a running total"
    idle_w = result.watts[:, IDLE]
    ratio = idle_w[result.is_fitted].sum() / max(equipment.watts[result.is_fitted, IDLE].sum(), 1e-9)
    odd = result.is_fitted & (result.watts[:, [IDLE, LOAD]].sum(axis=1) > _MOST_W)
    if not 1 / _IMPLAUSIBLE < ratio < _IMPLAUSIBLE:
        yield f"check: the idle watts are {ratio:,.4g} times the scenario's; {advice}"
    elif odd.any():
        yield f"check: {_named(odd, equipment)} draw over {_MOST_W / 1000:g} kW, as no base station does; {advice}"
    elif result.error(result.tried_w, with_outliers=False) > _MOST_ERROR:
        yield "check: the readings hardly follow the traffic; is each meter named for its own equipment, on one clock?"


def _errors(result: Calibration) -> str:
    after, before = result.error(result.tried_w), result.error(result.assumed_w)
    if np.isnan(after):
        return "there are too few readings to leave any out, so the error is unknown"
    days = np.isfinite(result.tried_w + result.meter_w).any(axis=1).sum() * result.step_s / DAY_S
    text = f"error (WAPE) on the last {days:.1f} days, when fitted without them: {after:.1%}"
    if (clean := result.error(result.tried_w, with_outliers=False)) < 0.8 * after:
        text += f", or {clean:.1%} without the outliers"
    return f"{text}; the scenario's watts missed by {before:.1%}"


def _named(rows: Bools, equipment: Equipment) -> str:
    kinds = ((rows[: equipment.stations], "station"), (rows[equipment.stations :], "unit"))
    counts = " and ".join(counted(int(some_rows.sum()), noun) for some_rows, noun in kinds if some_rows.any())
    return f"{counts} ({some((equipment.ids[row] for row in np.flatnonzero(rows)), 4)})"
