"""The threshold rule on carriers: carrier shutdown, as each sector decides it by itself.

A sector switches off its highest carrier while its load would keep the remaining ones under one threshold, and switches
carriers back on, lowest first, while its load is over another. Its last carrier stays on, and so does one whose
threshold is 0.
"""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Bools, Floats
from planner.models.records import ASLEEP, Request, Thresholds


def shut_down_carriers(
    sectors: Sequence[Sequence[int]], capacity: Floats, request: Request, thresholds: Thresholds, load: Floats
) -> Bools:
    """The stations awake in the next interval, from each one's `load` in the last.

    `sectors` lists each sector's stations, highest carrier first. `capacity` may be in any unit.
    """
    assert request.start is not None
    awake = ((request.start != ASLEEP) | request.keep_awake).tolist()
    free = (~(request.keep_awake | request.keep_asleep)).tolist()
    size = capacity.tolist()
    used = (load * capacity).tolist()
    sleep_below = thresholds.sleep_below.tolist()
    wake_above = thresholds.wake_above.tolist()
    for members in sectors:
        sector_used = sum(used[j] for j in members)
        sector_size = size_before = sum(size[j] for j in members if awake[j])
        for j in reversed(members):
            if free[j] and not awake[j] and sector_used > wake_above[j] * sector_size:
                awake[j] = True
                sector_size += size[j]
        if sector_size > size_before:
            continue
        for j in members:
            if not (free[j] and awake[j] and sleep_below[j]):
                continue
            is_last = sum(awake[k] for k in members) == 1
            if is_last or sector_used >= sleep_below[j] * (sector_size - size[j]):
                break
            awake[j] = False
            sector_size -= size[j]
    return np.array(awake)
