"""A scenario's demand as an array."""

import numpy as np

from planner.arrays import Floats
from planner.formats.scenario import Scenario


def slice_demand_mbps(scenario: Scenario) -> Floats:
    """`[cell, slice]`."""
    rows = [[station.demand_mbps.get(item.id, 0.0) for item in scenario.slices] for station in scenario.stations]
    return np.array(rows, float)
