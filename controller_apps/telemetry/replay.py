"""A table of load, played faster than life."""

from collections.abc import Sequence

import numpy as np

from controller_apps.clock import Clock
from controller_apps.intent.constraints import Demand
from planner.arrays import Floats, Ints
from planner.formats.scenario import Scenario


class Replay:
    """Plays `mbps` (interval by station by slice) over and over. `wall_s` is each interval's local time."""

    def __init__(self, scenario: Scenario, mbps: Floats, wall_s: Ints, interval_s: float, speed: float) -> None:
        self.interval_s = interval_s
        self.speed = speed
        self._blocks: Sequence[tuple[str, str]] = [
            (cell.id, item.id) for cell in scenario.stations for item in scenario.slices
        ]
        self._mbps = mbps
        self._wall_s = wall_s
        self._started: tuple[Clock, float] | None = None

    def start(self, clock: Clock) -> None:
        """Start playing by this clock, unless it is playing already."""
        self._started = self._started or (clock, clock.monotonic_s())

    def demand(self) -> Demand:
        """The load of the present interval."""
        row = int(self._elapsed_s() // self.interval_s) % len(self._mbps)
        return dict(zip(self._blocks, np.ravel(self._mbps[row]).tolist(), strict=True))

    def clock_s(self) -> float:
        """The table's local time, in seconds since 1970. It runs on when the table starts again."""
        table_s = len(self._mbps) * self.interval_s
        rounds, within_s = divmod(self._elapsed_s(), table_s)
        row, past_s = divmod(within_s, self.interval_s)
        return float(self._wall_s[int(row)]) + past_s + rounds * table_s

    def _elapsed_s(self) -> float:
        if not self._started:
            return 0.0
        clock, since = self._started
        return (clock.monotonic_s() - since) * self.speed
