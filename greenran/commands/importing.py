"""`greenran import`: an operator's site list, and perhaps its traffic, as a scenario."""

import math
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greenran.commands.counters_import import import_export, show_grouping, with_counters_flags
from greenran.flags.mapping import flags_to_save, saved_columns
from greenran.flags.radio import refuse_flags, with_measurement_flags, with_radio_flags
from greenran.flags.traffic import column_roles, with_traffic_flags
from greenran.output import STDOUT, OutputOption, check_outputs, say, write_output
from greenran.summaries.columns import mapping_text, shown_explanations
from greenran.summaries.scenario import scenario_text, show_summary
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from planner.formats.scenario import Scenario
    from planner.importers import TrafficOptions
    from planner.importers.radio.options import Measurements, RadioAssumptions
    from planner.kpi_import.options import CountersOptions


class Moment(StrEnum):
    """The choices of --at."""

    BUSIEST = "busiest"
    QUIETEST = "quietest"
    MEAN = "mean"


def _quantity(flag: typer.CallbackParam, value: float | None) -> float | None:
    from planner.limits import MAX_QUANTITY

    if value is not None and not 0 <= value <= MAX_QUANTITY:
        raise InputError(f"must be a number from 0 to {MAX_QUANTITY:g}, not {value:g}", flag.opts[0])
    return value


def _figure(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, callback=_quantity)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@with_traffic_flags
@with_measurement_flags
@with_radio_flags
@with_counters_flags
def import_sites(
    context: typer.Context,
    sites: Annotated[Path, typer.Argument(metavar="SITES", help="CSV, a workbook, GeoJSON, KML or another GIS file.")],
    output: OutputOption = None,
    traffic: Annotated[Path | None, _option("PATH", "Traffic tables or 3GPP files: a file, folder or pattern.")] = None,
    at: Annotated[Moment, typer.Option(help="Which of the table's intervals becomes the demand.")] = Moment.BUSIEST,
    crs: Annotated[str | None, _option("EPSG", "The system of projected coordinates, or local for metres.")] = None,
    column: Annotated[list[str] | None, _option("ROLE=NAME", "A column for id, site, lat, lon, x, y, ...")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet that holds the sites.")] = None,
    merge_m: Annotated[float, _figure("M", "Rows this close together are one site.")] = 1.0,
    box: Annotated[str | None, _option("LAT,LON,LAT,LON", "Keep the rows between two corners.")] = None,
    near: Annotated[str | None, _option("LAT,LON,M", "Keep the rows within a radius of a point.")] = None,
    operator: Annotated[list[str] | None, _option("NAME", "Keep an operator, by name or as MCC-MNC.")] = None,
    technology: Annotated[list[str] | None, _option("NAME", "Keep a technology, such as LTE or 4G.")] = None,
    status: Annotated[list[str] | None, _option("NAME", "Keep a status. Default: all that are in service.")] = None,
    preset: Annotated[str, _option("NAME", "macro, earth-macro, earth-micro, earth-pico or earth-femto.")] = "macro",
    capacity_mbps: Annotated[float | None, _figure("MBPS", "A site's capacity.")] = None,
    idle_w: Annotated[float | None, _figure("W", "A station's power when awake with no load.")] = None,
    sleep_w: Annotated[float | None, _figure("W", "A station's power when asleep.")] = None,
    w_per_mbps: Annotated[float | None, _figure("W", "The power that each Mbit/s adds.")] = None,
    range_m: Annotated[float | None, _figure("M", "Sites this close may carry each other's load.")] = None,
    neighbors: Annotated[Path | None, _option("TABLE", "Rows of cell,neighbor; with --radio, also counts.")] = None,
    slices: Annotated[str | None, _option("LIST", "MVNOs and their shares, like red=60,blue=40; or a count.")] = None,
    demand_mbps: Annotated[float | None, _figure("MBPS", "A site's demand, where no table gives it.")] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show every column, and the first rows as read.")] = False,
    save_mapping: Annotated[Path | None, _option("FILE", "Write the columns and flags as YAML, for --mapping.")] = None,
    update: Annotated[Path | None, _option("OLD", "Keep this scenario's calibration, pins and edits.")] = None,
    *,
    counters: "CountersOptions | None",
    radio: "RadioAssumptions | None",
    measurements: "Measurements",
    traffic_options: "TrafficOptions",
) -> None:
    """Turn a list of sites, or a KPI export, into a scenario, and say what was assumed.

    Columns are found by their names or content. Capacity and power that the list does not give come from the preset.
    With --radio each carrier of each sector is a station, for plans that respect interference and coverage.
    With --counters the file is a KPI export, and no positions are needed.

    \b
    Example:
      greenran import kpi.xlsx --counters -o network.json
      greenran import cells.xlsx --radio --traffic week.csv -o network.json
      greenran import sites.csv --save-mapping export.yaml -o network.json
      greenran import new.csv --mapping export.yaml --update network.json -o next.json
      greenran import cells.xlsx --traffic week.csv --technology LTE --range-m 800 -o network.json
    """
    from planner.formats.scenario import read_scenario
    from planner.importers.radio.options import RADIO_ROLES
    from planner.importers.scenarios import import_scenario
    from planner.importers.sites.options import SITE_ROLES, Assumptions, SiteOptions
    from planner.kpi_import.options import CELL_ROLES

    mapping = context.params["mapping"] and Path(context.params["mapping"])
    roles = CELL_ROLES if counters else (*SITE_ROLES, *RADIO_ROLES) if radio else SITE_ROLES
    saved, insisted = saved_columns(mapping, "columns", roles)
    options = SiteOptions(
        columns=insisted | column_roles(column, roles, "--column"),
        saved={"--": saved},
        statuses=tuple(status or ()),
        sheet=sheet,
        encoding=traffic_options.encoding,
        decimal=traffic_options.decimal,
        crs=crs,
        merge_m=merge_m,
        box=_numbers(box, "--box", "45.44,9.15,45.49,9.22"),
        near=_numbers(near, "--near", "45.46,9.19,2000"),
        operators=tuple(operator or ()),
        technologies=tuple(name for names in technology or () for name in names.split(",")),
    )
    earlier = None if update is None else read_scenario(update)
    weights = None if slices is None else _slice_weights(slices)
    assumed = Assumptions(
        preset, capacity_mbps, idle_w, sleep_w, w_per_mbps, range_m, neighbors, weights, demand_mbps, at, earlier
    )
    inputs = [sites, traffic, neighbors, *measurements.files, counters.dump if counters else None]
    check_outputs(output, inputs=[*inputs, mapping])
    check_outputs(output, save_mapping, inputs=inputs)
    if save_mapping and save_mapping.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("must name a .yaml file", "--save-mapping")
    with shown_explanations(explain, output) as explanations:
        if counters:
            others = {"radio": bool(radio), "traffic": traffic, "preset": preset != "macro", "status": status or None}
            refuse_flags(others, "is not for --counters")
            scenario: Scenario = import_export(sites, counters, options, assumed, traffic_options, measurements)
        elif radio:
            from greenran.commands.radio_import import import_radio

            of_range = {"capacity_mbps": capacity_mbps, "w_per_mbps": w_per_mbps, "range_m": range_m}
            refuse_flags(of_range | {"preset": preset != "macro"}, "is for the range model, not for --radio")
            measurements = replace(measurements, neighbors=neighbors).read_like(options)
            scenario = import_radio(sites, options, assumed, traffic, traffic_options, radio, measurements)
        else:
            refuse_flags({"drive_test": measurements.drive_test, "mdt": measurements.mdt}, "needs --radio")
            scenario = import_scenario(sites, options, assumed, traffic, traffic_options)
    if output is not None and output != STDOUT:
        scenario = scenario.written_to(output.resolve().parent)
    write_output(output, scenario_text(scenario))
    if save_mapping:
        named = {"--": options.columns, "--traffic-": traffic_options.columns}
        write_output(save_mapping, mapping_text(explanations, flags_to_save(context), roles, named))
    show_summary(scenario, output)
    if counters:
        show_grouping(scenario, output, whole=explain)
    elif not radio:
        say("This is for the range model, which ignores interference and coverage; --radio makes sectors and carriers.")
    if not (save_mapping or mapping):
        say("--save-mapping FILE.yaml keeps these columns and flags, to correct them or to read the next export.")
    if output is None:
        say("Nothing was written; -o FILE saves the scenario.")


def _numbers(text: str | None, flag: str, example: str) -> tuple[float, ...] | None:
    if text is None:
        return None
    numbers = tuple(_number(part) for part in text.split(","))
    if len(numbers) != example.count(",") + 1 or not all(abs(number) < 1e12 for number in numbers):
        raise InputError(f"{quoted(text)} is not like {example}", flag)
    return numbers


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _slice_weights(text: str) -> dict[str, float]:
    from planner.limits import MAX_ID_CHARS, MAX_SLICES

    if text.isdecimal() and 0 < _number(text) <= MAX_SLICES:
        return {f"mvno-{number}": 1.0 for number in range(1, int(_number(text)) + 1)}
    parts = [part.partition("=") for part in text.split(",")]
    weights = {name.strip(): _number(weight.strip(" %")) if equals else 1.0 for name, equals, weight in parts}
    is_named = all(0 < len(name) <= MAX_ID_CHARS and name.isprintable() for name in weights) and not text.isdecimal()
    is_weighted = all(0 < weight < 1e12 for weight in weights.values()) and len({equals for _, equals, _ in parts}) == 1
    if not (is_named and is_weighted and len(parts) == len(weights) <= MAX_SLICES):
        cause = f"{quoted(text)} is not like red=60,blue=40 or red,blue, or a count from 1 to {MAX_SLICES}"
        raise InputError(cause, "--slices")
    return weights
