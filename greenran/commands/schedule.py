"""`greenran schedule`: a traffic table in, a schedule and a report out."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags
from greenran.flags.executor import CheckpointOption, SchedulerOption, WorkersOption
from greenran.flags.traffic import with_traffic_flags
from greenran.output import STDOUT, OutputOption, check_outputs, progress_bar, say, show_table, write_output
from planner.errors import InputError

if TYPE_CHECKING:
    from planner.importers import TrafficOptions
    from planner.scheduling.radio_model.sleep_hours import SleepHours
    from planner.scheduling.study import Study

_SERVICE_HEADER = ("coverage lost", "slow traffic", "median rate")


@with_traffic_flags
def schedule(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The network, as JSON or YAML.")],
    *,
    traffic: Annotated[Path, flag("TABLE", "Each station's load over time, for two days or more.")],
    output: OutputOption = None,
    report: Annotated[Path | None, flag("FILE.html", "Write a report that stands alone.")] = None,
    csv: Annotated[Path | None, flag("FILE.csv", "Write a row for each interval and station.")] = None,
    sleep_hours: Annotated[
        Path | None, flag("FILE.csv", "Write the hours in which each cell may sleep. Radio model only.")
    ] = None,
    switch_price_kwh: Annotated[float | None, flag("KWH", "What a wake or a sleep must save. Default: 0.05.")] = None,
    min_awake_minutes: Annotated[float | None, flag("N", "The minimum awake time. Default: 60.")] = None,
    min_asleep_minutes: Annotated[float | None, flag("N", "The minimum asleep time. Default: 30.")] = None,
    unserved_target: Annotated[float | None, flag("SHARE", "Aim to lose less traffic. Default: 0.001.")] = None,
    headroom: Annotated[
        float | None, flag("SHARE", "Capacity that plans leave free. Default: 0; on the radio model, 1 - max_load.")
    ] = None,
    seed: Annotated[int | None, flag("N", "Another seed gives other searches. Default: 0.")] = None,
    effort: Annotated[int | None, flag("N", "Moves to try for each station and interval. Default: 50.")] = None,
    price_per_kwh: Annotated[float | None, flag("PRICE", "For the report. Default: 0.20.")] = None,
    currency: Annotated[str | None, flag("NAME", "For the report. Default: EUR.")] = None,
    co2_kg_per_kwh: Annotated[float | None, flag("KG", "For the report. Default: 0.25.")] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint: CheckpointOption = None,
    traffic_options: "TrafficOptions",
) -> None:
    """Schedule sleep from forecasts, and score it on the traffic that really came.

    It is compared with always on, a tuned load-threshold rule and perfect foresight.

    \b
    Example:
      greenran schedule city.json --traffic week.csv -o week.json --report week.html
    """
    from dashboards.report.tariff import Tariff
    from planner.formats.radio_scenario import RadioScenario
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic
    from planner.parallel.executor import Executor
    from planner.scheduling import ScheduleOptions, make_schedule
    from planner.scheduling.export import schedule_csv, sleep_hours_csv
    from planner.scheduling.radio_model.sleep_hours import plan_sleep_hours

    options = from_flags(
        ScheduleOptions,
        switch_price_kwh=switch_price_kwh,
        min_awake_minutes=min_awake_minutes,
        min_asleep_minutes=min_asleep_minutes,
        unserved_target=unserved_target,
        effort=effort,
        headroom=headroom,
        seed=seed,
    )
    tariff = from_flags(Tariff, price_per_kwh=price_per_kwh, currency=currency, co2_kg_per_kwh=co2_kg_per_kwh)
    check_outputs(output, report, csv, sleep_hours, inputs=[scenario_file, traffic])
    scenario = read_scenario(scenario_file)
    if sleep_hours and not isinstance(scenario, RadioScenario):
        raise InputError("needs a scenario on the radio model, with sectors and carriers", "--sleep-hours")
    table = read_traffic(traffic, scenario, traffic_options)
    for note in table.notes:
        say(note)
    hours = None
    with Executor(workers, scheduler) as executor:
        with progress_bar("Scheduling") as progress:
            study = make_schedule(
                scenario,
                table,
                options,
                sensitivity=bool(report),
                executor=executor,
                progress=progress,
                checkpoint=checkpoint,
            )
        if output:
            write_output(output, study.iter_json())
        if csv:
            write_output(csv, schedule_csv(study))
        if sleep_hours and isinstance(scenario, RadioScenario):
            with progress_bar("Sleep hours") as progress:
                hours = plan_sleep_hours(study, executor, progress, checkpoint)
            write_output(sleep_hours, sleep_hours_csv(scenario, hours))
    if report:
        from dashboards.report.page import render_report

        write_output(report, render_report(study, tariff, _controller_headroom(), hours))
    _conclude(study, hours, STDOUT if STDOUT in (output, report, csv, sleep_hours) else None)


def _controller_headroom() -> float:
    from controller_apps.settings import Settings

    return Settings().headroom


def _conclude(study: "Study", hours: "SleepHours | None", output: Path | None) -> None:
    from planner.scheduling import notes

    summary, times = study.summary, study.traffic.times
    if start := summary.compared_from:
        say(f"All stations stayed awake while the forecast learnt. Compared from {times[start]:%Y-%m-%d %H:%M} on:")
    else:
        say("The table is too short for a forecast, so all stations stay awake; give more than a day of traffic.")
    header = ("policy", "kWh", "saved", "unserved", "switches", *(_SERVICE_HEADER if summary.radio else ()))
    show_table(_rows(study), header, output)
    say(notes.threshold_note(study))
    if hours:
        say(notes.sleep_hours_note(hours))
    if headroom := notes.headroom_note(study, _controller_headroom()):
        say(headroom)
    say(notes.model_note(study.scenario))
    if summary.network_too_small:
        say("The network cannot carry this traffic, even with perfect foresight.")
        raise typer.Exit(1)


def _rows(study: "Study") -> Iterator[list[str]]:
    from planner.scheduling.radio_model.results import overall_service
    from planner.scheduling.schedule import POLICY_LABELS

    summary = study.summary
    for policy, label in POLICY_LABELS.items():
        score = summary.policies[policy].compared
        saved, unserved = 100 * summary.saving_share(policy), 100 * score.unserved_share
        row = [label, f"{score.energy_kwh:,.1f}", f"{saved:.1f} %", f"{unserved:.3f} %", f"{score.switches:,}"]
        if summary.radio:
            one = overall_service(summary.radio.service[policy], study.traffic, summary.compared_from)
            row += [
                f"{100 * one.coverage_lost:.3f} %",
                f"{100 * one.slow_share:.2f} %",
                f"{one.median_mbps:.1f} Mbit/s",
            ]
        yield row
