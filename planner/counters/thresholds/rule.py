"""The settings of a base station's own sleep feature, whatever its vendor calls them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from planner.arrays import Bools, Ints

# "cell": a capacity cell sleeps by its own load, and wakes by its covering cell's.
# "group": a sector's cells sleep in order, and wake in reverse, by the load of all its awake cells together.
RuleKind = Literal["cell", "group"]

DAY_MIN = 24 * 60
_THURSDAY = 3  # 1 January 1970


class Window(NamedTuple):
    """Time in which a cell may sleep, on the network's local clock. `weekday` counts from Monday; None is every day."""

    start_min: int
    minutes: int
    weekday: int | None = None

    def holds(self, wall_s: Ints) -> Bools:
        """Whether each of these times, in seconds since 1970, lies within it."""
        if self.weekday is None:
            return (wall_s // 60 - self.start_min) % DAY_MIN < self.minutes
        start_min = (self.weekday - _THURSDAY) * DAY_MIN + self.start_min
        return (wall_s // 60 - start_min) % (7 * DAY_MIN) < self.minutes


class CellRule(NamedTuple):
    """One capacity cell's settings."""

    sleep_below_pct: int
    windows: tuple[Window, ...]

    def thresholds_pct(self, wall_s: Ints) -> Ints:
        """Its threshold at each of these times: 0 outside its windows."""
        is_open = np.zeros(len(wall_s), bool)
        for window in self.windows:
            is_open |= window.holds(wall_s)
        return self.sleep_below_pct * is_open


@dataclass(frozen=True)
class SectorRule:
    """`cells` has those that may sleep, by id and in the order in which they do."""

    cells: dict[str, CellRule]
    wake_above_pct: int
