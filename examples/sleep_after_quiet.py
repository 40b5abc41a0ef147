"""A policy of your own, with history and state: a carrier sleeps once it has been quiet for three intervals.

greenran schedule city.json --traffic week.csv --policy examples/sleep_after_quiet.py:SleepAfterQuiet
"""

import numpy as np

from planner import Situation

QUIET_SHARE = 0.4  # of the cell's highest load so far
QUIET_INTERVALS = 3


class SleepAfterQuiet:
    def __init__(self):
        self.quiet_for = 0  # by station

    def decide(self, now: Situation):
        peak_mbps = np.vstack([now.history_mbps, now.forecast_mbps]).max(axis=0)
        is_quiet = now.forecast_mbps < QUIET_SHARE * peak_mbps
        self.quiet_for = np.where(is_quiet, self.quiet_for + 1, 0)
        return self.quiet_for < QUIET_INTERVALS
