"""The threshold rule on the radio model: carrier shutdown, as each sector decides it by itself.

A sector switches off its highest carrier while its load would keep the remaining ones under one threshold, and switches
carriers back on, lowest first, while its load is over another. Its last carrier stays on.
"""

import numpy as np

from planner.arrays import Bools, Floats
from planner.radio.model import Network
from planner.scheduling.schedule import ThresholdRule
from planner.scheduling.switching import Switchboard


def shut_down_carriers(network: Network, rule: ThresholdRule, board: Switchboard, load: Floats) -> Bools:
    """The stations awake in the next interval, from each one's `load` in the last."""
    awake, mhz, used = board.awake.tolist(), network.rate_mhz.tolist(), (load * network.rate_mhz).tolist()
    free = ((board.hold == 0) & ~network.must_stay_on).tolist()
    for members in network.sector_members():
        used_mhz, awake_mhz = sum(used[j] for j in members), sum(mhz[j] for j in members if awake[j])
        if used_mhz > rule.wake_above * awake_mhz:
            for j in reversed(members):
                if free[j] and not awake[j] and used_mhz > rule.wake_above * awake_mhz:
                    awake[j], awake_mhz = True, awake_mhz + mhz[j]
            continue
        for j in members:
            if free[j] and awake[j]:
                if sum(awake[k] for k in members) == 1 or used_mhz >= rule.sleep_below * (awake_mhz - mhz[j]):
                    break
                awake[j], awake_mhz = False, awake_mhz - mhz[j]
    return np.array(awake)
