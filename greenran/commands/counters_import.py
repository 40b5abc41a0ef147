"""`greenran import --counters`: its flags, and the grouping that it shows."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from greenran.flags.declaring import flag, with_flags
from greenran.flags.radio import refuse_flags
from greenran.output import say, show_table
from planner.errors import InputError

if TYPE_CHECKING:
    from planner.formats.counters_scenario import CountersScenario, CountersStation
    from planner.formats.scenario import Scenario
    from planner.importers import TrafficOptions
    from planner.importers.radio.options import Measurements
    from planner.importers.sites.options import Assumptions, SiteOptions
    from planner.kpi_import.options import CountersOptions

_SHOWN_SECTORS = 12
_OF_RANGE_MODEL = ("capacity_mbps", "w_per_mbps", "range_m", "demand_mbps")


def _counters_options(
    *,
    counters: Annotated[
        bool, typer.Option("--counters", help="The file is a KPI export: fit a model to its counters alone.")
    ] = False,
    cell_pattern: Annotated[
        str | None, flag("REGEX", "How cell names show the sector: groups named site, sector, layer or number.")
    ] = None,
    layers: Annotated[
        str | None, flag("LIST", "MHz and bandwidth of layers that state none, in order, like 1800:20,900:5.")
    ] = None,
    coverage_layer: Annotated[str | None, flag("LAYER", "The layer that stays on. Default: the lowest band.")] = None,
    current: Annotated[Path | None, flag("DUMP", "A bulk CM or RAML dump, for bands, radios and anchors.")] = None,
) -> "CountersOptions | None":
    from planner.importers.radio.carriers import parse_carriers
    from planner.kpi_import.options import CountersOptions

    if not counters:
        given = {"cell_pattern": cell_pattern, "layers": layers, "coverage_layer": coverage_layer, "current": current}
        refuse_flags(dict(given), "needs --counters")
        return None
    try:
        carriers = tuple(parse_carriers(part)[0] for part in layers.split(",")) if layers else ()
    except InputError as error:
        raise InputError(error.cause, "--layers") from None
    return CountersOptions(cell_pattern, coverage_layer, carriers, current)


with_counters_flags = with_flags("counters", _counters_options)


def import_export(
    path: Path,
    counters: "CountersOptions",
    options: "SiteOptions",
    assumed: "Assumptions",
    traffic_options: "TrafficOptions",
    measurements: "Measurements",
) -> "CountersScenario":
    """The file is both the list of cells and their traffic, so a sheet that is named holds for both."""
    from planner.kpi_import.scenario import import_counters

    refuse_flags({name: getattr(options, name) for name in ("crs", "box", "near")}, "is not for --counters")
    refuse_flags({name: getattr(assumed, name) for name in _OF_RANGE_MODEL}, "is not for --counters")
    refuse_flags({"drive_test": measurements.drive_test, "mdt": measurements.mdt}, "needs --radio")
    filters = {"operator": options.operators or None, "technology": options.technologies or None}
    refuse_flags(dict(filters), "is not for --counters, which takes every cell of the export")
    sheet = options.sheet or traffic_options.sheet
    columns, traffic_options = replace(options, sheet=sheet), replace(traffic_options, sheet=sheet)
    assumed = replace(assumed, slices=assumed.slices or {"all": 1.0})
    return import_counters(path, counters, columns, traffic_options, assumed, measurements.read_like(options))


def show_grouping(scenario: "Scenario", output: Path | None, whole: bool) -> None:
    """Print each sector's cells with their layers: for the first few sectors, or the `whole` network."""
    sectors: dict[tuple[str, str], list[CountersStation]] = defaultdict(list)
    for station in cast("CountersScenario", scenario).stations:
        sectors[station.site or "", station.sector or ""].append(station)
    shown = list(sectors.items())[: None if whole else _SHOWN_SECTORS]

    def listed(stations: list["CountersStation"], stay_on: bool) -> str:
        return ", ".join(f"{one.id} ({one.carrier})" for one in stations if one.must_stay_on == stay_on) or "none"

    rows = [(*key, listed(stations, True), listed(stations, False)) for key, stations in shown]
    show_table(rows, ("site", "sector", "stays on", "may sleep"), output)
    if len(shown) < len(sectors):
        say(f"... and {len(sectors) - len(shown):,} more sectors; --explain lists them all.")
