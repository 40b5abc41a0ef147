"""Where the verifier's grid lies. A part of a network keeps the grid of the whole."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.formats.radio_scenario import RadioScenario
from planner.radio.extent import checked_positions_m, grid_scales


@dataclass(frozen=True, eq=False)
class Ground:
    """By station: its place, the scale of the grid around it, and the south-west corner of that scale's masts."""

    positions_m: Floats
    scales: Floats
    corners_m: Floats
    whole_size: int  # the number of stations in the whole network

    @classmethod
    def of(cls, scenario: RadioScenario) -> Self:
        """Raises `InputError` for a station without a position or an antenna, or for too large a grid."""
        positions_m = checked_positions_m(scenario)
        scales = grid_scales(scenario, positions_m)
        corners_m = np.empty_like(positions_m)
        for scale in set(scales.tolist()):
            corners_m[scales == scale] = positions_m[scales == scale].min(axis=0)
        return cls(positions_m, scales, corners_m, len(scales))

    def part(self, stations: Ints) -> Self:
        """That of these stations."""
        return type(self)(self.positions_m[stations], self.scales[stations], self.corners_m[stations], self.whole_size)
