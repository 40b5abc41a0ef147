"""What a power model is given, and what it answers. `models.py` lists them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from controller_apps.intent.constraints import Constraints, Demand
from controller_apps.network.assignment import Assignment, Share
from controller_apps.network.position import Position
from controller_apps.state.snapshot import Finding, RadioDetails, RadioStatus, Sector
from topologies.addressing import BLOCK_SIZE


@dataclass(frozen=True)
class Traffic:
    """The network at one moment. `offered` and `carried` are Mbit/s at each station's meters."""

    position: Position
    assignment: Assignment
    wanted: Constraints
    demand: Demand
    offered: Mapping[Share, float]
    carried: Mapping[Share, float]
    on_air: frozenset[str] = frozenset()  # as in `Health`: these carry traffic, whatever the position says

    def flows(self) -> Iterator[tuple[str, Share, float, float]]:
        """Where the load comes from: `(cell, (station, slice), offered Mbit/s, carried Mbit/s)`."""
        for (cell, name), runs in self.assignment.runs.items():
            for station, count in runs:
                share = station, name
                if self.offered[share]:
                    mbps = self.demand.get((cell, name), 0.0) * count / BLOCK_SIZE
                    yield cell, share, mbps, mbps * self.carried[share] / self.offered[share]


@dataclass(frozen=True)
class RadioFindings:
    """What only a model with sectors knows. `alarm` says why a replan is due, if one is."""

    status: RadioStatus
    sectors: Mapping[str, Sector]
    alarm: str | None
    details: RadioDetails
    shares: Mapping[str, dict[str, float]]  # of each cell's traffic, by the station that gets it


@dataclass(frozen=True)
class Power:
    """Mappings are by station. `migration_w` is the part of a station's watts that one slice causes by itself."""

    station_w: Mapping[str, float]
    capacity_mbps: Mapping[str, float]
    baseline_w: float
    explain: Callable[[str], Finding]
    migration_w: Mapping[Share, float] = field(default_factory=dict)
    radio: RadioFindings | None = None
