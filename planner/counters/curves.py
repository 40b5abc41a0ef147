"""The curves of many cells as arrays. `planner.formats.counters_scenario.Curves` has the formulas."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.formats.counters_scenario import CROWDING, LEAST_MBPS


@dataclass(frozen=True, eq=False)
class LoadCurves:
    """Resource-block use by traffic. Arguments may have further axes before that of the cells."""

    capacity_mbps: Floats
    base_load: Floats
    bend: Floats

    def at(self, mbps: Floats, around_mbps: Floats | None = None) -> Floats:
        """The share of its blocks that each cell needs, which may be above 1.

        `around_mbps` is the traffic at which its neighbours would interfere as they now do; by default `mbps`.
        """
        around = (mbps if around_mbps is None else around_mbps) / self.capacity_mbps
        return self.base_load + (1 - self.base_load) * mbps / self.capacity_mbps * (1 - self.bend + self.bend * around)


@dataclass(frozen=True, eq=False)
class SpeedCurves:
    """Users' speed by resource-block use."""

    idle_speed_mbps: Floats
    speed_decay: Floats

    def at(self, load: Floats, kept: Floats | float = 1.0, around_load: Floats | None = None) -> Floats:
        """The mean speed of each cell's users. `kept` is the share of it that sleeping carriers leave them.

        `around_load` is the load at which its neighbours would interfere as they now do; by default `load`.
        """
        used = np.minimum(load, 1)
        around = used if around_load is None else np.minimum(around_load, 1)
        mbps = self.idle_speed_mbps * np.exp(-self.speed_decay * around) * (1 - CROWDING * used)
        return np.asarray(np.maximum(kept * mbps / np.maximum(load, 1), LEAST_MBPS))
