"""The load to be ready for: the forecast, with a margin that follows from the harm that earlier margins let through."""

import numpy as np

from planner.arrays import Floats
from planner.policy.forecast import Forecaster
from planner.policy.risk import Losses


class Outlook:
    """A schedule and the controller each keep one. Times are seconds since 1970 on the local clock."""

    def __init__(
        self, forecaster: Forecaster, unserved_target: float, headroom: float, losses: Losses | None = None
    ) -> None:
        self.forecaster = forecaster
        self.losses = losses or Losses()
        self._unserved_target = unserved_target
        self._headroom = headroom

    def expected_mbps(self, time_s: float, interval_s: float, intervals: int) -> Floats | None:
        """Intervals by cells, from this time on. None until that time of day has been seen."""
        risk = self.losses.risk(self._unserved_target, self._headroom)
        rows = [self.forecaster.forecast(time_s + n * interval_s, risk) for n in range(intervals)]
        return None if rows[0] is None else np.array([row for row in rows if row is not None])

    def learn(
        self, expected_mbps: Floats, load_mbps: Floats, lost_mbps: float, too_slow_share: float, interval_s: float
    ) -> None:
        """Take the outcome of one interval. `too_slow_share` is that of the sectors, by the speed rule."""
        total_mbps = float(load_mbps.sum()) or 1.0
        excess_mbps = float(np.maximum(load_mbps - expected_mbps, 0).sum())
        self.losses = self.losses.after(excess_mbps / total_mbps, lost_mbps / total_mbps, interval_s, too_slow_share)
