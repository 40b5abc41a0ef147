"""What a user may say about a site list, and about the network that it does not describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from planner.formats.scenario import Scenario
from planner.importers.position_columns import POSITION_ROLES
from planner.importers.tables.table import TableOptions

FIGURE_ROLES = ("idle_w", "sleep_w", "capacity_mbps", "demand_mbps")
SITE_ROLES = ("id", "site", *POSITION_ROLES, "operator", "technology", "status", *FIGURE_ROLES, "must_stay_on")


@dataclass(frozen=True)
class SiteOptions(TableOptions):
    """How to read a site list, and which rows to keep. Places are `lat, lon`, or `x, y` for a list in metres."""

    crs: str | None = None
    merge_m: float = 1.0
    box: tuple[float, ...] | None = None  # two opposite corners
    near: tuple[float, ...] | None = None  # a centre and a radius in metres
    operators: tuple[str, ...] = ()
    technologies: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ()  # none: all but those of sites that are not in service


@dataclass(frozen=True)
class Assumptions:
    """Figures for the stations whose rows give none. None means the preset's, or the documented default."""

    preset: str = "macro"
    capacity_mbps: float | None = None
    idle_w: float | None = None
    sleep_w: float | None = None
    w_per_mbps: float | None = None
    range_m: float | None = None
    neighbors: Path | None = None
    slices: Mapping[str, float] | None = None  # weights by id
    demand_mbps: float | None = None
    moment: str = "busiest"  # of the traffic table: busiest, quietest or mean
    earlier: Scenario | None = None  # whose calibration, pins and edits are kept
