"""The flags that set a placement's model. Each function returns the keys that its flags set."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from greenran.flags.declaring import flag, from_flags

BudgetOption = Annotated[int | None, flag("K", "The most new small cells. Default: any number.")]


def radio_flags(
    range_m: Annotated[float | None, flag("M", "The feasible distance at the lowest rate. Default: 200.")] = None,
    exponent: Annotated[float | None, flag("A", "The path-loss exponent. Default: 4.")] = None,
    sir_db: Annotated[float | None, flag("DB", "One interference threshold for all. Default: by rate.")] = None,
    idle_w: Annotated[
        float | None,
        flag("W", "A relay's idle power. With it, auto seeks the least total power, not the fewest relays."),
    ] = None,
    max_hop_mbps: Annotated[float | None, flag("MBPS", "The most that one hop carries. Default: no limit.")] = None,
    max_hops: Annotated[int | None, flag("N", "The most hops from a relay to its base. Default: no limit.")] = None,
    shared_channel: Annotated[
        bool, typer.Option("--shared-channel", help="Hops and base stations interfere with subscribers too.")
    ] = False,
    relays_only: Annotated[
        bool,
        typer.Option("--relays-only", help="Base stations serve no subscribers, as in the dissertation's algorithms."),
    ] = False,
) -> dict[str, Any]:
    """Keys of a relay problem's `radio`."""
    from planner.relays.problem import Radio

    switches = {"shared_channel": shared_channel or None, "base_stations_serve": False if relays_only else None}
    limits = {"max_hop_mbps": max_hop_mbps, "max_hops": max_hops}
    radio = from_flags(Radio, range_m=range_m, exponent=exponent, sir_db=sir_db, idle_w=idle_w, **limits, **switches)
    return radio.model_dump(exclude_unset=True)


def small_cell_flags(
    capacity_mbps: Annotated[
        float | None, flag("MBPS", "The most that a small cell and its backhaul carry. Default: no limit.")
    ] = None,
    backhaul_w: Annotated[float | None, flag("W", "The power of each small cell's backhaul. Default: 0.")] = None,
    backhaul_w_per_mbps: Annotated[float | None, flag("W", "The backhaul's power for each Mbit/s. Default: 0.")] = None,
    backhaul_range_m: Annotated[
        float | None, flag("M", "The farthest from a macro that a new small cell may stand. Default: no limit.")
    ] = None,
) -> dict[str, Any]:
    """Keys of a small-cell problem's `small_cell`."""
    from planner.small_cells.problem import SmallCellModel

    powers = {"backhaul_w": backhaul_w, "backhaul_w_per_mbps": backhaul_w_per_mbps}
    model = from_flags(SmallCellModel, capacity_mbps=capacity_mbps, backhaul_range_m=backhaul_range_m, **powers)
    return model.model_dump(exclude_unset=True)


@dataclass(frozen=True)
class BuildingFlags:
    """The files that say where to build, and the keys that flags set beside them."""

    sites: Path | None
    existing: Path | None
    keep_out: Path | None
    keys: dict[str, Any]

    @property
    def paths(self) -> list[Path | None]:
        """The files, given or not."""
        return [self.sites, self.existing, self.keep_out]


def building_flags(
    sites: Annotated[Path | None, flag("TABLE", "Build only on these sites, which may have a column cost.")] = None,
    existing: Annotated[Path | None, flag("TABLE", "The relays or small cells that stand already.")] = None,
    keep_out: Annotated[Path | None, flag("FILE", "Build nothing inside these GeoJSON polygons.")] = None,
    cost_per_w: Annotated[
        float | None, flag("COST", "What one watt saved is worth, in the currency of the sites' costs. Default: 10.")
    ] = None,
) -> BuildingFlags:
    """Where stations may be built."""
    from planner.placement.building import BuildingRules

    from_flags(BuildingRules, version=2, cost_per_w=cost_per_w)
    return BuildingFlags(sites, existing, keep_out, {} if cost_per_w is None else {"cost_per_w": cost_per_w})
