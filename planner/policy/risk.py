"""Sets the forecast's margin from how much of the load above a forecast is really lost.

Neighbours' errors cancel and plans have spare capacity, so only a part is lost. That part depends on the network,
and is measured on the policy's own past. The margin also widens while too many sectors break the speed rule.
"""

import math
from dataclasses import dataclass
from typing import Self

from planner.policy.forecast import DAY_S

USUAL_UNSERVED_TARGET = 0.001
_AIM = 0.5  # of the target: losses come in bursts, and one must not break it
_HALF_LIFE_S = 3 * DAY_S
_FIRST_GUESS = 0.5  # of the excess is lost, with no headroom
_USUAL_ERROR = 0.1  # of a station's load; headroom of this size cuts the first guess by a factor of e
_FIRST_GUESS_S = 3 * 3600.0  # it weighs as much as an excess of the target's share for this long
_MOST_RISK = 30  # times the target
TOO_SLOW_TARGET = 0.01  # of all sectors' time
_FIRST_WATCH_S = DAY_S / 2  # taken as free of slow sectors, so that one early miss does not decide


@dataclass(frozen=True)
class Losses:
    """Decaying sums of the load that came above the forecast, of the load lost, and of the sectors that were too slow.

    Each is in seconds of the whole: of the total load, or of all sectors.
    """

    excess_s: float = 0.0
    lost_s: float = 0.0
    too_slow_s: float = 0.0
    watched_s: float = 0.0

    def risk(self, unserved_target: float, headroom: float = 0.0) -> float:
        """The share of traffic that may come above the forecast, if plans leave `headroom` of the capacity free."""
        if not unserved_target:
            return 0.0
        guess_s = unserved_target * _FIRST_GUESS_S
        first_guess = _FIRST_GUESS * math.exp(-headroom / _USUAL_ERROR)
        lost_part = (self.lost_s + first_guess * guess_s) / (self.excess_s + guess_s)
        for_traffic = unserved_target * _AIM / min(max(lost_part, _AIM / _MOST_RISK), 1.0)
        over_aim = self.too_slow_s / (self.watched_s + _FIRST_WATCH_S) / (TOO_SLOW_TARGET * _AIM)
        return for_traffic / min(max(over_aim, 1.0) ** 2, _MOST_RISK)

    def after(self, excess_share: float, lost_share: float, interval_s: float, too_slow_share: float = 0.0) -> Self:
        """The sums with one more interval."""
        kept = 0.5 ** (interval_s / _HALF_LIFE_S)
        return type(self)(
            kept * self.excess_s + excess_share * interval_s,
            kept * self.lost_s + lost_share * interval_s,
            kept * self.too_slow_s + too_slow_share * interval_s,
            kept * self.watched_s + interval_s,
        )
