"""A scenario's stations and units as one list of equipment, whose watts are read and written alike on both models."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats

KEYS = ("idle_w", "load_w", "sleep_w")
IDLE, LOAD, SLEEP = range(3)


@dataclass(frozen=True)
class Equipment:
    """The stations, then the units. `watts` has a row for each, in the order of `KEYS`.

    On the range model `load_w` is what `w_per_mbps` comes to at `capacity_mbps`.
    """

    ids: list[str]
    watts: Floats
    capacity_mbps: Floats  # of the stations
    members: list[list[int]]  # each unit's stations
    sites: dict[str, list[int]]  # each site's stations

    @property
    def stations(self) -> int:
        """How many of the rows are stations."""
        return len(self.capacity_mbps)

    def with_units(self, load: Floats, asleep: Floats) -> tuple[Floats, Floats]:
        """The stations' load and sleep, followed by the units'. A unit sleeps when all its stations do."""
        of_units = np.reshape([asleep[:, members].min(axis=1) for members in self.members], (-1, len(load))).T
        return np.hstack([load, np.zeros_like(of_units)]), np.hstack([asleep, of_units])


def draw_w(watts: Floats, load: Floats, asleep: Floats) -> Floats:
    """What each piece of equipment draws in each interval."""
    idle_w, load_w, sleep_w = watts.T
    return np.asarray(idle_w + load_w * load - (idle_w - sleep_w) * asleep)


class FittedWatts(NamedTuple):
    """Of one piece of equipment. `measured` is by `KEYS`. `shared_meter` names a meter that reads others too."""

    idle_w: float
    load_w: float
    sleep_w: float
    measured: Bools
    shared_meter: str | None


def rounded(watts: float) -> float:
    """As it is written."""
    return float(f"{watts:.5g}")
