"""`greenran generate`: synthetic inputs for the other commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greenran.flags.declaring import flag, with_flags
from greenran.flags.placement import BudgetOption, radio_flags, small_cell_flags
from greenran.output import STDOUT, check_outputs, show_table, write_output
from greenran.summaries.scenario import scenario_text, show_summary

if TYPE_CHECKING:
    from planner.formats.scenario import Scenario

app = typer.Typer(
    help="Make a synthetic input.\n\n\b\nExample:\n  greenran generate thesis --stations 50 -o network.json",
    no_args_is_help=True,
    rich_markup_mode=None,
)

FileOption = Annotated[Path, typer.Option("--output", "-o", help="Write it here as JSON; - is standard output.")]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same file.")]
_Stations = Annotated[int, typer.Option(help="How many base stations.")]
_Slices = Annotated[int, typer.Option(help="How many MVNOs.")]
_Sites = Annotated[int | None, flag("N", "Add this many candidate sites, at random and with random costs.")]
_Load = Annotated[float, typer.Option(help="Multiplies all demand.")]


@app.command()
def thesis(
    stations: _Stations = 50,
    slices: _Slices = 3,
    seed: SeedOption = 0,
    load: _Load = 1.0,
    idle_w: Annotated[float, typer.Option(help="A station's idle power; 0 is the power-proportional case.")] = 2100.0,
    reference_snr: Annotated[float, typer.Option(help="Linear SNR at 2 GHz, which sets other capacities.")] = 1.0,
    flat_capacity: Annotated[bool, typer.Option("--flat-capacity", help="Every channel carries 40 Mbit/s.")] = False,
    output: FileOption = STDOUT,
) -> None:
    """A scenario like those of the dissertation's section 4.5.

    Stations and primary users lie at random in a 15 km square, on 50 channels. Beyond 80 stations the field grows.

    \b
    Example:
      greenran generate thesis --stations 50 --slices 3 --seed 1 -o network.json
    """
    from topologies.generators import thesis_scenario

    check_outputs(output)
    scenario = thesis_scenario(
        stations, slices, seed, idle_w=idle_w, reference_snr=reference_snr, flat_capacity=flat_capacity, load=load
    )
    _write(scenario, output)


@app.command()
def country(
    stations: _Stations = 2000,
    slices: _Slices = 3,
    seed: SeedOption = 0,
    load: _Load = 1.0,
    output: FileOption = STDOUT,
) -> None:
    """A scenario of towns on one carrier, of any size.

    \b
    Example:
      greenran generate country --stations 100000 -o country.json
    """
    from topologies.generators import country_scenario

    check_outputs(output)
    _write(country_scenario(stations, slices, seed, load=load), output)


@app.command()
def city(
    stations: Annotated[int, typer.Option(help="How many stations; each is one carrier of one sector.")] = 700,
    slices: _Slices = 3,
    seed: SeedOption = 0,
    load: Annotated[float, typer.Option(help="Multiplies all demand; 1 is a weekday's noon, 0.25 the night.")] = 1.0,
    open_coverage: Annotated[bool, typer.Option("--open-coverage", help="Let the 800 MHz layer sleep too.")] = False,
    traffic_output: Annotated[Path | None, typer.Option(help="Also write an hourly traffic table, as CSV.")] = None,
    days: Annotated[int, typer.Option(help="How many days the traffic table has.")] = 7,
    surprises: Annotated[bool, typer.Option(help="Put crowds and holidays into the traffic table.")] = True,
    output: FileOption = STDOUT,
) -> None:
    """A scenario for the radio model: one city of any size, with three sectors a site and up to four carriers.

    \b
    Example:
      greenran generate city --stations 700 -o city.json --traffic-output week.csv
    """
    from topologies.generators import city_scenario
    from topologies.generators.day import hourly_traffic_table

    check_outputs(output, traffic_output)
    scenario = city_scenario(stations, slices, seed, load=load, open_coverage=open_coverage)
    if traffic_output:
        write_output(traffic_output, hourly_traffic_table(scenario, days, seed, surprises=surprises))
    write_output(output, scenario_text(scenario, indent=None))
    show_summary(scenario, STDOUT if traffic_output == STDOUT else output)


@app.command()
@with_flags("radio", radio_flags)
def relays(
    radio: dict[str, Any],
    subscribers: Annotated[int, typer.Option(help="How many subscribers, each of 10 to 45 Mbit/s.")] = 300,
    base_stations: _Stations = 4,
    field_m: Annotated[float, typer.Option(help="The side of the square field.")] = 3000.0,
    sites: _Sites = None,
    seed: SeedOption = 0,
    output: FileOption = STDOUT,
) -> None:
    """A problem for `place relays`, like those of the dissertation's section 2.1.7.

    \b
    Examples:
      greenran generate relays --subscribers 600 --field-m 5000 -o field.json
      greenran generate relays --field-m 1500 --sites 3000 --idle-w 30 --max-hop-mbps 600 -o field.json
    """
    from planner.placement.building import with_random_sites
    from planner.relays import generate_relay_problem

    check_outputs(output)
    problem = generate_relay_problem(subscribers, base_stations, field_m, seed, **radio)
    problem = problem if sites is None else with_random_sites(problem, sites, problem.subscribers, seed)
    write_output(output, problem.model_dump_json(exclude_none=True) + "\n")
    show_table([("subscribers", f"{subscribers:,}"), ("base stations", f"{base_stations:,}")], output=output)


@app.command()
@with_flags("small_cell", small_cell_flags)
def small_cells(
    small_cell: dict[str, Any],
    users: Annotated[int, typer.Option(help="How many users.")] = 550,
    macros: Annotated[int, typer.Option(help="One macro stands at the centre; several stand at random.")] = 1,
    field_m: Annotated[
        float | None, typer.Option(help="The field's side. Default: 2000 for one macro, else 3000.")
    ] = None,
    rate_mbps: Annotated[float, typer.Option(help="Every user's rate.")] = 1.0,
    budget: BudgetOption = None,
    sites: _Sites = None,
    seed: SeedOption = 0,
    output: FileOption = STDOUT,
) -> None:
    """A problem for `place small-cells`, like those of the dissertation's section 2.2.3.

    \b
    Examples:
      greenran generate small-cells --users 2200 --macros 4 --budget 70 -o market.json
      greenran generate small-cells --sites 200 --capacity-mbps 40 --backhaul-w 15 -o cell.json
    """
    from planner.placement.building import with_random_sites
    from planner.small_cells import generate_small_cell_problem

    check_outputs(output)
    problem = generate_small_cell_problem(users, macros, field_m, seed, budget, rate_mbps, **small_cell)
    problem = problem if sites is None else with_random_sites(problem, sites, problem.users, seed)
    write_output(output, problem.model_dump_json(exclude_none=True) + "\n")
    show_table([("users", f"{users:,}"), ("macros", f"{macros:,}")], output=output)


@app.command()
def d2d(
    links: Annotated[int, typer.Option(help="How many device-to-device links.")] = 12,
    subchannels: Annotated[int, typer.Option(help="How many sub-channels.")] = 34,
    legacy_users: Annotated[int | None, typer.Option(help="Each takes two sub-channels. Default: 5 in 34.")] = None,
    max_rate_mbps: Annotated[float, typer.Option(help="Needs are drawn from 0.4 up to this.")] = 1.8,
    max_distance_m: Annotated[float, typer.Option(help="The longest link.")] = 15.0,
    rate_table: Annotated[str, typer.Option(help="wimax or lte.")] = "wimax",
    fading_variance: Annotated[float, typer.Option(help="0 makes all sub-channels alike.")] = 0.5,
    measured: Annotated[bool, typer.Option("--measured", help="Write out every gain, as if measured.")] = False,
    seed: SeedOption = 0,
    output: FileOption = STDOUT,
) -> None:
    """A cell for `greenran d2d`, like those of the dissertation's section 3.4.

    \b
    Example:
      greenran generate d2d --links 24 --rate-table lte --seed 1 -o cell.json
    """
    from topologies.generators.d2d import d2d_case, with_measured_gains

    check_outputs(output)
    users = (5 * subchannels + 17) // 34 if legacy_users is None else legacy_users
    case = d2d_case(seed, links, subchannels, users, max_rate_mbps, max_distance_m, rate_table, fading_variance)
    case = with_measured_gains(case) if measured else case
    write_output(output, case.model_dump_json(exclude_none=True, indent=None if measured else 1) + "\n")
    show_table([("Links", links), ("Sub-channels", subchannels), ("Legacy users", users)], output=output)


def _write(scenario: "Scenario", output: Path) -> None:
    write_output(output, scenario_text(scenario, indent=None))
    show_summary(scenario, output)
