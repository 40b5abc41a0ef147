"""How planned Mbit/s become emulated packets."""

import math

from planner.formats.scenario import Scenario

FRAME_BYTES = 1250
FRAME_KBIT = FRAME_BYTES * 8 / 1000
MAX_PACKETS_PER_S = 20_000  # in each direction

_PACKETS_PER_S_AT_CAPACITY = 6000
_LARGEST_SCALE = 200.0


def traffic_scale(scenario: Scenario) -> float:
    """Emulated kbit/s for one planned Mbit/s: a round figure at which two cores can carry the network when full."""
    capacity_mbps = sum(station.rough_capacity_mbps(scenario.channels) for station in scenario.stations)
    scale = min(_PACKETS_PER_S_AT_CAPACITY * FRAME_KBIT / max(capacity_mbps, 1e-9), _LARGEST_SCALE)
    decade = 10.0 ** math.floor(math.log10(scale))
    return max(step * decade for step in (1, 2, 5) if step * decade <= scale * (1 + 1e-9))
