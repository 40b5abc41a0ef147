"""What a model is asked, and what it answers.

A network's state is an array by station: the index of its channel, or `ASLEEP`.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from planner.arrays import ASLEEP as ASLEEP
from planner.arrays import Bools, Floats, Ints
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.options import SolveOptions

if TYPE_CHECKING:
    from planner.models.interface import SleepModel


@dataclass(frozen=True, eq=False)
class Request:
    """One search for the stations that carry a load at the lowest power. Arrays are by station."""

    load_mbps: Floats
    start: Ints | None  # None for a first plan, in which no switch has a price
    keep_awake: Bools  # besides the scenario's own `must_stay_on`
    keep_asleep: Bools
    down: Bools  # failed or out of service; users' service is compared with all the others awake
    headroom: Floats  # the share of its capacity that the plan leaves free
    switch_price_w: float  # of each wake, sleep and retune
    options: SolveOptions  # the algorithm, its budget and seed, and the running plan
    live: bool = False  # the answer will be installed, so a minimum time or the headroom gives way to serving the load


@dataclass(frozen=True, eq=False)
class Answer:
    """A search's state, and the request as it was met: a live search may have given up a part, and `notes` says so."""

    channel: Ints
    request: Request
    plan: Plan | None = None  # where the algorithm has also allocated the load of the request
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Region:
    """A part of a network that is decided by itself. Its model also has the stations around those that it `owns`."""

    stations: Ints
    owns: Bools  # by its own stations
    model: "SleepModel"
    follows: tuple[int, ...] = ()  # the regions that decide each interval before it; it takes all others as awake

    @classmethod
    def whole(cls, stations: Ints, model: "SleepModel") -> "Region":
        """A part that no other affects."""
        return cls(stations, np.ones(len(stations), bool), model)

    def model_for_a_task(self) -> "SleepModel":
        """A tile's is a copy, or a process that runs every task would end up with the signals of all."""
        return self.model if self.owns.all() else copy.copy(self.model)


@dataclass(frozen=True, eq=False)
class Thresholds:
    """The threshold rule's settings by station, as shares of capacity."""

    sleep_below: Floats
    wake_above: Floats

    def part(self, stations: Ints) -> "Thresholds":
        """Those of these stations."""
        return Thresholds(self.sleep_below[stations], self.wake_above[stations])


@dataclass(frozen=True, eq=False)
class Served:
    """A quick evaluation of one state under one load."""

    power_w: float
    unserved_mbps: float
    keeps_coverage: bool
    too_slow: Bools  # by sector: whether it breaks the speed rule. Empty if there is no such rule
    load: Floats  # by station, as a share of its capacity. Empty on the range model
    lost_mbps: Floats | None = None  # `unserved_mbps` by station, on a model that is cut into tiles

    def at(self, stations: Bools, sector_of: Ints) -> "Served":
        """With only the losses of these stations and their sectors."""
        assert self.lost_mbps is not None
        too_slow = self.too_slow[np.unique(sector_of[stations])] if len(self.too_slow) else self.too_slow
        return replace(self, unserved_mbps=float(self.lost_mbps[stations].sum()), too_slow=too_slow)

    @property
    def too_slow_share(self) -> float:
        """Of the sectors."""
        return float(self.too_slow.mean()) if len(self.too_slow) else 0.0


@dataclass(frozen=True, eq=False)
class Reading:
    """One state against every limit, with no words."""

    power_w: float
    unserved_mbps: float
    broken: dict[str, float]  # by limit: the share of its stations or sectors that break it; 1 for the whole network
    service: dict[str, float]  # the model's own figures of what users get


@dataclass(frozen=True)
class Quality:
    """What users get in one interval. The schedule format's `Service` describes the fields."""

    coverage_lost: float
    slow_share: float
    median_mbps: float
    edge_mbps: float
    over_limit: int
    mean_mbps: float
    worst_sector_loss: float
    too_slow_share: float


@dataclass(frozen=True)
class Figures:
    """What a schedule keeps of each policy's interval. Only a model that knows users' speed gives `quality`."""

    power_w: float
    unserved_mbps: float
    slice_power_w: list[float]
    quality: Quality | None = None


@dataclass(frozen=True, eq=False)
class StationFigures:
    """One interval by station."""

    power_w: Floats  # with its part of its shared units
    load: Floats  # the share of its capacity that is used
    speed_mbps: Floats  # the mean speed of its sector's users; NaN where the model has none


@dataclass(frozen=True, eq=False)
class Scored:
    """The full evaluation of one state under the load that really came."""

    figures: Figures
    stations: StationFigures
    plan: Callable[[str], PackedPlan]  # from the name of its algorithm; built only when it is needed


@dataclass(frozen=True)
class Audit:
    """What the model's verifier finds in a plan that was made before its load was known."""

    faults: list[str]
    coverage_lost: float = 0.0
    slow_share: float = 0.0
    mean_mbps: float | None = None


class Scorer(Protocol):
    """A `SleepModel`, or what stands in for one whose signals were worked out in tiles."""

    def score(self, channel: Ints, demand_mbps: Floats) -> Scored: ...

    def audit(self, plan: PackedPlan, demand_mbps: Floats) -> Audit: ...
