"""What an agent sees. It is the same in training, in a schedule and in the running controller."""

import math
from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.limits import MAX_QUANTITY
from planner.policy.forecast import DAY_S

if TYPE_CHECKING:
    from planner.policy.own import Situation

Observation = dict[str, NDArray[Any]]

_SATURDAY = 5
_WEEKDAY_OF_1970 = 3


def observation(situation: "Situation") -> Observation:
    """The observation for the `situation` that a policy's `decide` is given, so that a trained agent can be one."""
    has_history = len(situation.history_mbps) > 0
    last_mbps = situation.history_mbps[-1] if has_history else situation.forecast_mbps
    time_s = situation.time.replace(tzinfo=UTC).timestamp()
    return observe(time_s, situation.awake, situation.forecast_mbps, last_mbps, situation.sector_of)


def observe(time_s: float, awake: Bools, forecast_mbps: Floats, last_mbps: Floats, sector_of: Ints) -> Observation:
    """`time_s` starts the coming interval, in seconds since 1970 on the local clock."""
    angle = 2 * math.pi * (time_s % DAY_S) / DAY_S
    is_weekend = (time_s // DAY_S + _WEEKDAY_OF_1970) % 7 >= _SATURDAY
    return {
        "awake": awake.astype(np.int8),
        "forecast_mbps": forecast_mbps.astype(np.float32),
        "last_mbps": last_mbps.astype(np.float32),
        "sector_mbps": np.bincount(sector_of, forecast_mbps)[sector_of].astype(np.float32),
        "time": np.array([math.sin(angle), math.cos(angle), is_weekend], np.float32),
    }


def observation_space(stations: int) -> spaces.Space[Any]:
    """The space of `observe`."""
    return spaces.Dict(
        awake=spaces.MultiBinary(stations),
        forecast_mbps=spaces.Box(0, MAX_QUANTITY, (stations,)),
        last_mbps=spaces.Box(0, MAX_QUANTITY, (stations,)),
        sector_mbps=spaces.Box(0, MAX_QUANTITY, (stations,)),
        time=spaces.Box(-1, 1, (3,)),
    )
