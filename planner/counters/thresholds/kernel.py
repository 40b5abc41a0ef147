"""The vendors' rule, run interval by interval for one sector at a time.

A sector's state has bit `b` set while its `b`-th free cell sleeps. The rule acts within minutes, so in each interval
it runs until it has settled on that interval's load. Loads and thresholds are in percent.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.compiled import kernel, subroutine

Array = NDArray[Any]


@subroutine
def _settle(
    state: int, sleep_load: Array, wake_load: Array, sleep_below: Array, wake_above: float, in_order: bool
) -> tuple[int, bool]:
    """The next state, and whether the rule flaps: a sleep that it would undo at once. That sleep is not counted.

    `in_order`, cells sleep one after the other and wake in reverse. Else each sleeps by itself, and all wake together.
    """
    cells = sleep_load.shape[1]
    for cell in range(cells - 1, -1, -1):
        if wake_load[state] > wake_above:
            state = state & ~(1 << cell) if in_order else 0
    for cell in range(cells):
        if state >> cell & 1 or sleep_below[cell] <= 0:
            continue
        if sleep_load[state, cell] < sleep_below[cell] and wake_load[state] <= wake_above:
            if wake_load[state | 1 << cell] > wake_above:
                return state, True
            state |= 1 << cell
        elif in_order:
            break
    return state, False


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
                loads = sleep_load[sector, t], wake_load[sector, t]
                state, flaps = _settle(state, loads[0], loads[1], thresholds, thresholds[-1], in_order)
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
        state = 0
        for t in range(intervals):
            thresholds = sleep_below[sector, t]
            for cell in range(cells):
                if thresholds[cell] <= 0:
                    state &= ~(1 << cell)
            loads = sleep_load[sector, t], wake_load[sector, t]
            state, flaps = _settle(state, loads[0], loads[1], thresholds, wake_above[sector], in_order)
            states[sector, t] = state
            flapping[sector, t] = flaps
    return states, flapping
