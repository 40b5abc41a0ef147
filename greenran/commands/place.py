"""`greenran place`: where to build relays or small cells."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greenran.flags.declaring import flag_name, with_flags
from greenran.flags.placement import BudgetOption, BuildingFlags, building_flags, radio_flags, small_cell_flags
from greenran.output import STDOUT, OutputOption, check_outputs, say, show_table, write_output
from planner import limits
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from planner.formats.documents import R
    from planner.relays import RelayPlan
    from planner.small_cells import SmallCellPlan

app = typer.Typer(
    help="Plan where to build.\n\n\b\nExample:\n  greenran place small-cells users.csv --macros sites.csv",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A JSON or YAML problem, or a table of points.")]
_Stations = Annotated[Path | None, typer.Option(metavar="TABLE", help="CSV, xlsx or GeoJSON; INPUT is then one too.")]
_Settings = Annotated[Path | None, typer.Option(metavar="FILE", help="With tables: the rest of the problem.")]
_Crs = Annotated[str | None, typer.Option(metavar="EPSG", help="The tables' coordinate system; local is metres.")]
_TimeLimit = Annotated[float, typer.Option(metavar="S", help="For the exact algorithms.")]
_GeoJson = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the plan here as GeoJSON.")]
_Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a map: .png, .svg or .pdf.")]
_TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".geojson"}
_UNSERVED_SHOWN = 10


@app.command()
@with_flags("building", building_flags)
@with_flags("radio", radio_flags)
def relays(
    source: _Input,
    radio: dict[str, Any],
    building: BuildingFlags,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="A",
            help="auto, sag, samc, iac, gac, pro, power-lp, mbmc, ucpo, must, darp, iac-darp or gac-darp.",
        ),
    ] = "auto",
    output: OutputOption = None,
    geojson: _GeoJson = None,
    plot: _Plot = None,
    base_stations: _Stations = None,
    settings: _Settings = None,
    crs: _Crs = None,
    time_limit: _TimeLimit = 60.0,
) -> None:
    """Place relays that serve subscribers and connect them to base stations.

    Exits with 1, and says why, if some subscribers cannot be served.

    \b
    Examples:
      greenran generate relays --subscribers 300 -o field.json
      greenran place relays field.json -o relays.json --plot relays.png
      greenran place relays shops.csv --base-stations sites.csv --range-m 400
      greenran place relays field.json --idle-w 30 --max-hops 12 --sites lamps.csv --keep-out parks.geojson
    """
    from greenran.summaries.placement import relay_rows
    from planner.relays import RelayProblem, place_relays

    check_outputs(output, geojson, plot=plot, inputs=[source, base_stations, settings, *building.paths])
    people = ("subscribers", limits.MAX_SUBSCRIBERS, ("rate_mbps", "range_m", "sir_db"))
    problem = _read(RelayProblem, source, people, ("base_stations", base_stations), settings, building, crs)
    problem = problem.model_copy(update={"radio": problem.radio.model_copy(update=radio), **building.keys})
    plan = place_relays(problem, algorithm, time_limit)
    _write(plan, output, geojson)
    if plot:
        from dashboards.maps.placement import save_relay_map

        save_relay_map(problem, plan, plot)
    if algorithm.startswith(("iac", "gac")) and not plan.cover_optimal:
        say("The exact cover was not finished; a longer --time-limit may find a better one.")
    _finish(plan, relay_rows(problem, plan), [output, geojson])


@app.command()
@with_flags("building", building_flags)
@with_flags("small_cell", small_cell_flags)
def small_cells(
    source: _Input,
    small_cell: dict[str, Any],
    building: BuildingFlags,
    algorithm: Annotated[
        str, typer.Option(metavar="A", help="auto, greag, grean, baps, mc-baps, even-split, macro-only or exact.")
    ] = "auto",
    output: OutputOption = None,
    geojson: _GeoJson = None,
    plot: _Plot = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan as a scenario, to plan, schedule or run.")
    ] = None,
    macros: _Stations = None,
    settings: _Settings = None,
    crs: _Crs = None,
    budget: BudgetOption = None,
    time_limit: _TimeLimit = 60.0,
) -> None:
    """Place small cells and shrink the macros, for the least power in all.

    Exits with 1, and says why, if some users cannot be served.

    \b
    Examples:
      greenran generate small-cells --users 550 -o cell.json
      greenran place small-cells cell.json --budget 20 --plot cells.png --scenario network.json
      greenran place small-cells users.csv --macros sites.csv --geojson cells.geojson
      greenran place small-cells cell.json --capacity-mbps 40 --backhaul-w 15 --sites roofs.csv
    """
    from greenran.summaries.placement import small_cell_rows
    from planner.small_cells import SmallCellProblem, place_small_cells, to_scenario

    check_outputs(output, geojson, scenario, plot=plot, inputs=[source, macros, settings, *building.paths])
    if budget is not None and not 0 <= budget <= limits.MAX_USERS:
        raise InputError(f"must be from 0 to {limits.MAX_USERS:,}, not {budget}", "--budget")
    people = ("users", limits.MAX_USERS, ("rate_mbps",))
    problem = _read(SmallCellProblem, source, people, ("macros", macros), settings, building, crs)
    problem = problem.model_copy(
        update={"small_cell": problem.small_cell.model_copy(update=small_cell), **building.keys}
    )
    if budget is not None:
        problem = problem.model_copy(update={"budget": budget})
    plan = place_small_cells(problem, algorithm, time_limit)
    _write(plan, output, geojson)
    if scenario:
        write_output(scenario, to_scenario(problem, plan).model_dump_json(indent=1, exclude_defaults=True) + "\n")
    if plot:
        from dashboards.maps.placement import save_small_cell_map

        save_small_cell_map(problem, plan, plot)
    _finish(plan, small_cell_rows(problem, plan), [output, geojson, scenario])


def _read(
    model: type["R"],
    source: Path,
    people: tuple[str, int, Sequence[str]],
    stations: tuple[str, Path | None],
    settings: Path | None,
    building: BuildingFlags,
    crs: str | None,
) -> "R":
    """`people` is the problem's key for them, their limit and their columns; `stations` is a key and its table."""
    from planner.formats.documents import read_document

    key, table = stations
    has_points = building.sites or building.existing
    if table is None:
        if settings or (crs and not has_points) or _TABLE_SUFFIXES.intersection(map(str.lower, source.suffixes)):
            raise InputError(
                f"a table of {people[0]} needs a table of stations too: give {flag_name(key)}", source=str(source)
            )
        if not any(building.paths):
            return read_document(source, model)
    from planner.placement.tables import PlaceTable, read_problem

    tables = {}
    if table:
        tables = {people[0]: PlaceTable(source, *people[1:]), key: PlaceTable(table, limits.MAX_FIXED_STATIONS)}
    if building.sites:
        tables["sites"] = PlaceTable(building.sites, limits.MAX_SITES, ("cost",))
    if building.existing:
        tables["existing"] = PlaceTable(building.existing, limits.MAX_FIXED_STATIONS)
    return read_problem(model, settings if table else source, tables, building.keep_out, crs, say)


def _write(plan: "RelayPlan | SmallCellPlan", output: Path | None, geojson: Path | None) -> None:
    if output:
        as_map = output.suffix.lower() == ".geojson"
        write_output(output, plan.to_geojson() if as_map else plan.model_dump_json(indent=1, exclude_none=True) + "\n")
    if geojson:
        write_output(geojson, plan.to_geojson())


def _finish(plan: "RelayPlan | SmallCellPlan", rows: Iterable[tuple[str, str]], outputs: Sequence[Path | None]) -> None:
    table = [("algorithm", plan.algorithm), *rows, ("time", f"{plan.solve_s:.2f} s")]
    show_table(table, output=STDOUT if STDOUT in outputs else None)
    for person in plan.unserved[:_UNSERVED_SHOWN]:
        say(f"{quoted(person.id)} is not served: {person.reason}")
    if len(plan.unserved) > _UNSERVED_SHOWN:
        say(f"Nor are {len(plan.unserved) - _UNSERVED_SHOWN:,} more; -o writes them all, under unserved.")
    if plan.unserved:
        raise typer.Exit(1)
