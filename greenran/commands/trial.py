"""`greenran trial`: draw a field trial, and measure its saving from the meters."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag
from greenran.flags.meters import MeterFlags, with_meter_flags
from greenran.flags.tariff import with_tariff_flags
from greenran.flags.traffic import column_roles, with_traffic_flags
from greenran.output import STDOUT, OutputOption, check_outputs, say, show_table, write_output
from planner.errors import InputError

if TYPE_CHECKING:
    from dashboards.report.tariff import Tariff
    from planner.importers import TrafficOptions
    from planner.trials.design import Trial
    from planner.trials.site_days import SiteSeries, SiteTraffic

app = typer.Typer(
    help="Prove a saving on real meters.\n\n\b\nExample:\n  greenran trial plan sites.csv -o trial.csv",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
@with_traffic_flags
@with_meter_flags
def plan(
    sites_from: Annotated[
        Path, typer.Argument(metavar="SITES", help="A folder from `greenran export`, a scenario, or a table of sites.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The table date,site,saving; - is standard output.")
    ] = STDOUT,
    start: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first day. Default: tomorrow.")
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", min=2, help="How long the trial lasts.")] = 28,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another seed draws another trial.")] = 0,
    day_start: Annotated[
        int, typer.Option(metavar="HOUR", min=0, max=23, help="When a day begins; 12 keeps each night whole.")
    ] = 0,
    files: Annotated[
        Path | None, flag("FOLDER", "For each day's parameter file, if SITES is an export. Default: SITES/trial.")
    ] = None,
    column: Annotated[list[str] | None, flag("site=NAME", "The column of SITES that names them.")] = None,
    energy: Annotated[Path | None, flag("METERS", "Past readings, which show how small a saving can be seen.")] = None,
    traffic: Annotated[Path | None, flag("TABLE", "The traffic of the same past days.")] = None,
    *,
    meter_flags: MeterFlags,
    traffic_options: "TrafficOptions",
) -> None:
    """Draw by lot which site saves on which day, and say how small a saving that could detect.

    \b
    Example:
      greenran trial plan change/ --start 2026-03-02 --days 28 --energy last-month.csv -o trial.csv
    """
    from planner.importers.tables.table import TableOptions
    from planner.trials.design import draw_trial
    from planner.trials.nightly_files import write_nightly_files
    from planner.trials.sensitivity import mean_watts
    from planner.trials.sites import read_sites
    from planner.vendor_files import read_changes

    if traffic and not energy:
        raise InputError("needs --energy, with the meter readings of the same days", "--traffic")
    check_outputs(output, inputs=[sites_from, energy, traffic])
    changes = read_changes(sites_from) if sites_from.is_dir() else None
    if files and not changes:
        raise InputError("needs SITES to be a folder that `greenran export` wrote", "--files")
    table_options = TableOptions(column_roles(column, ["site"], "--column"), encoding=traffic_options.encoding)
    sites = list(changes.sites) if changes else read_sites(sites_from, table_options)
    if not sites:
        raise InputError("names no site", source=str(sites_from))

    meters, loads = _measurements(sites, energy, traffic, meter_flags, traffic_options) if energy else (None, None)
    first_day = start.date() if start else date.today() + timedelta(days=1)
    trial = draw_trial(sites, first_day, days, seed, mean_watts(meters) if meters else None, day_start)
    if changes:
        folder = files or sites_from / "trial"
        write_nightly_files(trial, changes, folder)
        say(f"{folder} has a file for each day, to load by {day_start:02}:00, and one that ends the trial.")
        say("They only set values, so load the export's change file once before the first of them.")
    write_output(output, trial.to_csv())
    say(f"{len(sites):,} sites, from {first_day} to {trial.dates[-1]}. Each saves on one day of every two.")
    if day_start:
        say(f"Its days begin at {day_start:02}:00, so verifying it will need a meter reading for each hour.")
    say(_what_it_can_detect(trial, meters, loads))


@app.command()
@with_traffic_flags
@with_meter_flags
@with_tariff_flags
def verify(
    trial_file: Annotated[Path, typer.Argument(metavar="TRIAL", help="The table date,site,saving, with on or off.")],
    *,
    energy: Annotated[Path, flag("METERS", "Each site's meter readings, by day or finer.")],
    traffic: Annotated[
        Path | None, flag("TABLE", "Traffic by cell or site; perhaps also throughput and sleep.")
    ] = None,
    weather: Annotated[Path | None, flag("TABLE", "date,temperature. Used where all sites switch together.")] = None,
    output: OutputOption = None,
    report: Annotated[Path | None, flag("FILE.html", "Write a report that stands alone.")] = None,
    tariff: "Tariff",
    meter_flags: MeterFlags,
    traffic_options: "TrafficOptions",
) -> None:
    """Measure a trial's saving from the meters, with its 95 % interval and what users lost.

    It needs no scenario. A plain before and after works too, and is labelled weaker.

    \b
    Example:
      greenran trial verify trial.csv --energy meters.csv --traffic kpi.xlsx -o result.json --report trial.html
    """
    from dashboards.report.trial import render_trial_report, trial_figures
    from planner.formats.documents import to_json
    from planner.trials.design import read_trial
    from planner.trials.verification import Prices, verify_trial

    check_outputs(output, report, inputs=[trial_file, energy, traffic, weather])
    trial, notes = read_trial(trial_file, traffic_options.day_first, traffic_options.encoding)
    for note in notes:
        say(note)
    meters, loads = _measurements(list(trial.sites), energy, traffic, meter_flags, traffic_options)
    prices = Prices(tariff.price_per_kwh, tariff.currency, tariff.co2_kg_per_kwh)
    result = verify_trial(trial, meters, loads, prices, weather, traffic_options.day_first)
    write_output(output, to_json(result))
    if report:
        write_output(report, render_trial_report(result, tariff))
    show_table(trial_figures(result), output=STDOUT if STDOUT in (output, report) else None)
    for note in result.notes:
        say(note)


def _measurements(
    sites: list[str], energy: Path, traffic: Path | None, meter_flags: MeterFlags, options: "TrafficOptions"
) -> tuple["SiteSeries", "SiteTraffic | None"]:
    from planner.trials.site_days import read_meters, read_site_traffic

    meters, notes = read_meters(energy, sites, meter_flags.read_like(options))
    loads = read_site_traffic(traffic, sites, options) if traffic else None
    for note in (*notes, *(loads.notes if loads else ())):
        say(note)
    return meters, loads


def _what_it_can_detect(trial: "Trial", meters: "SiteSeries | None", loads: "SiteTraffic | None") -> str:
    from planner.trials.sensitivity import ASSUMED_DAILY_NOISE, assumed_detectable_share, measured_detectable_share

    share = assumed_detectable_share(trial)
    if share is None:
        return "It is too small to detect any saving: give more --days, or more sites."
    advice = "the meters have too few days to measure that" if meters else "--energy measures that"
    basis = f"assumes that a site's energy varies by {100 * ASSUMED_DAILY_NOISE:g} % from day to day; {advice}"
    if meters and (measured := measured_detectable_share(trial, meters, loads)) is not None:
        share, basis = measured, "comes from mock trials on your meters' past days"
    return f"It could detect a saving of {100 * share:.2g} % or more, four times in five. This {basis}."
