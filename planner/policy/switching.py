"""The rules on switching that every policy keeps: minimum times, and the price of a switch."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.policy.forecast import DAY_S

JOULES_PER_KWH = 3.6e6
USUAL_SWITCH_PRICE_KWH = 0.05
LONG_AGO_S = 1e12  # the age of the last switch of a station that has had none
_SHORTEST_PAYBACK_S = 3600.0  # load moves by the hour, so a switch is expected to last at least that long
_HIGHEST_PRICE_W = 1e9
_ROUNDING = 1e-9


def whole_intervals(seconds: float, interval_s: float) -> int:
    """The fewest intervals that last this long, and at least one."""
    return max(1, math.ceil(seconds / interval_s - _ROUNDING))


@dataclass(frozen=True)
class SwitchingRules:
    """A switch is one wake or one sleep. Its price is what it must save, and is not counted as energy."""

    min_awake_s: float
    min_asleep_s: float
    switch_price_kwh: float

    def too_soon(self, awake: Bools, age_s: Floats) -> Bools:
        """The stations that may not switch yet. `age_s` is the time since each one's last switch."""
        minimum_s = np.where(awake, self.min_awake_s, self.min_asleep_s)
        return np.asarray(age_s < minimum_s * (1 - _ROUNDING))

    def shortest_sleep_s(self, sleep_saves_w: Floats) -> float:
        """How long a sleep has to last: the minimum asleep time, or long enough to repay two switches."""
        saved_w = sleep_saves_w[sleep_saves_w > 0]
        payback_s = 2 * self.switch_price_kwh * JOULES_PER_KWH / float(np.median(saved_w)) if len(saved_w) else 0.0
        return min(max(payback_s, self.min_asleep_s), DAY_S)

    def price_w(self, lasting_s: float) -> float:
        """The price of a switch, spread over the time that it lasts."""
        return min(self.switch_price_kwh * JOULES_PER_KWH / max(lasting_s, _SHORTEST_PAYBACK_S), _HIGHEST_PRICE_W)


NO_RULES = SwitchingRules(min_awake_s=0.0, min_asleep_s=0.0, switch_price_kwh=0.0)
