"""The vendors' rule, run interval by interval for one sector at a time.

A sector's state has bit `b` set while its `b`-th free cell sleeps. The rule acts within minutes, so in each interval
it runs until it has settled on that interval's load. Loads and thresholds are in percent.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.compiled import inlined, kernel

Array = NDArray[Any]


@inlined
def _settle(
    state: int, sleep_load: Array, wake_load: Array, k: int, t: int, thresholds: Array, in_order: bool
) -> tuple[int, bool]:
    """Sector `k`'s state in interval `t`, and whether the rule flaps: a sleep that it would undo at once is not made.

    `in_order`, cells sleep one after the other and wake in reverse. Else each sleeps by itself, and all wake together.
    The tables are indexed in place, since taking a view of them costs more than the rule.
    """
    cells = sleep_load.shape[3]
    wake_above = thresholds[cells]
    for cell in range(cells - 1, -1, -1):
        if wake_load[k, t, state] <= wake_above:
            break
        state = state & ~(1 << cell) if in_order else 0
    flaps = False
    for cell in range(cells):
        if state >> cell & 1 or thresholds[cell] <= 0:
            continue
        if sleep_load[k, t, state, cell] < thresholds[cell] and wake_load[k, t, state] <= wake_above:
            flaps = wake_load[k, t, state | 1 << cell] > wake_above
            if flaps:
                break
            state |= 1 << cell
        elif in_order:
            break
    return state, flaps


@kernel
def score_by_hour(
    sleep_load: Array, wake_load: Array, saved_w: Array, broken: Array, hour: Array, tried: Array, in_order: bool
) -> tuple[Array, Array]:
    """`[sector, settings, hour of the day]`: the watts saved, and the intervals that break a limit or flap.

    Tables are `[sector, interval, state]`. `tried[sector, settings]` has each cell's threshold, then the one to wake.
    """
    sectors, count, _ = tried.shape
    total_w = np.zeros((sectors, count, 24))
    faults = np.zeros((sectors, count, 24), np.int32)
    for sector in range(sectors):
        for settings in range(count):
            thresholds = tried[sector, settings]
            state = 0
            for t in range(len(hour)):
                state, flaps = _settle(state, sleep_load, wake_load, sector, t, thresholds, in_order)
                total_w[sector, settings, hour[t]] += saved_w[sector, t, state]
                faults[sector, settings, hour[t]] += flaps or broken[sector, t, state]
    return total_w, faults


@kernel
def replay_states(
    sleep_load: Array, wake_load: Array, sleep_below: Array, wake_above: Array, in_order: bool
) -> tuple[Array, Array]:
    """`[sector, interval]`: the state, and whether it flaps. `sleep_below[sector, interval]` is 0 outside a window."""
    sectors, intervals, cells = sleep_below.shape
    states = np.zeros((sectors, intervals), np.int64)
    flapping = np.zeros((sectors, intervals), np.bool_)
    for sector in range(sectors):
        thresholds = np.full(cells + 1, wake_above[sector])
        state = 0
        for t in range(intervals):
            for cell in range(cells):
                thresholds[cell] = sleep_below[sector, t, cell]
                if thresholds[cell] <= 0:
                    state &= ~(1 << cell)
            state, flaps = _settle(state, sleep_load, wake_load, sector, t, thresholds, in_order)
            states[sector, t] = state
            flapping[sector, t] = flaps
    return states, flapping
