"""`greenran schedule`: a traffic table in, a schedule and a report out."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags
from greenran.flags.executor import CheckpointOption, SchedulerOption, WorkersOption
from greenran.flags.policy import AlgorithmOption, OperatorFlags, SwitchPriceOption, with_operator_flags
from greenran.flags.speed import MaxSpeedLossOption, MinSpeedOption, with_speed_rule
from greenran.flags.tariff import with_tariff_flags
from greenran.flags.today import BaselineOption, baseline_file, with_today
from greenran.flags.traffic import with_traffic_flags
from greenran.output import STDOUT, check_outputs, progress_bar, say, write_output
from planner.errors import InputError

if TYPE_CHECKING:
    from dashboards.report.tariff import Tariff
    from planner.importers import TrafficOptions


@with_traffic_flags
@with_operator_flags
@with_tariff_flags
def schedule(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The network, as JSON or YAML.")],
    *,
    traffic: Annotated[Path, flag("TABLE", "Each station's load over time, for two days or more.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write JSON, or a table to FILE.parquet; - is standard output."
        ),
    ] = None,
    report: Annotated[Path | None, flag("FILE.html", "Write a report that stands alone.")] = None,
    csv: Annotated[Path | None, flag("FILE.csv", "Write a row for each interval and station.")] = None,
    sleep_hours: Annotated[
        Path | None, flag("FILE.csv", "Write the hours in which each cell may sleep. Not on the range model.")
    ] = None,
    previous_hours: Annotated[
        Path | None, flag("TABLE", "A timetable that --sleep-hours keeps where it can. Default: that of --baseline.")
    ] = None,
    baseline: BaselineOption = None,
    algorithm: AlgorithmOption = "auto",
    time_limit: Annotated[float | None, flag("S", "For each call of another algorithm than auto. Default: 1.")] = None,
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    switch_price_kwh: SwitchPriceOption = None,
    min_awake_minutes: Annotated[float | None, flag("N", "The minimum awake time. Default: 60.")] = None,
    min_asleep_minutes: Annotated[float | None, flag("N", "The minimum asleep time. Default: 30.")] = None,
    unserved_target: Annotated[float | None, flag("SHARE", "Aim to lose less traffic. Default: 0.001.")] = None,
    headroom: Annotated[
        float | None, flag("SHARE", "Capacity that plans leave free. Default: 0; on the radio model, 1 - max_load.")
    ] = None,
    seed: Annotated[int | None, flag("N", "Another seed gives other searches. Default: 0.")] = None,
    effort: Annotated[int | None, flag("N", "How long each interval is searched. Default: 50.")] = None,
    tariff: "Tariff",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint: CheckpointOption = None,
    operator: OperatorFlags,
    traffic_options: "TrafficOptions",
) -> None:
    """Schedule sleep from forecasts, and score it on the traffic that really came.

    It is compared with always on, today's sleep, a tuned load-threshold rule and perfect foresight.

    \b
    Example:
      greenran schedule city.json --traffic week.csv -o week.json --report week.html
      greenran schedule city.json --traffic week.csv --max-speed-loss 0.2 --allowed-hours 23:00-06:00
    """
    from greenran.summaries.schedule import show_schedule
    from planner.formats.files import write_atomic
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic
    from planner.models import model_of
    from planner.options import SolveOptions
    from planner.parallel.executor import Executor
    from planner.scheduling import ScheduleOptions, make_schedule
    from planner.scheduling.export import schedule_csv, sleep_hours_csv
    from planner.scheduling.parquet import is_parquet, pyarrow, schedule_parquet
    from planner.scheduling.sleep_hours import plan_sleep_hours
    from planner.scheduling.timetable import read_timetable
    from planner.solving import check_algorithm

    options = from_flags(
        ScheduleOptions,
        switch_price_kwh=switch_price_kwh,
        min_awake_minutes=min_awake_minutes,
        min_asleep_minutes=min_asleep_minutes,
        unserved_target=unserved_target,
        effort=effort,
        headroom=headroom,
        seed=seed,
        algorithm=algorithm,
        time_limit_s=None if time_limit is None else SolveOptions(time_limit_s=time_limit).time_limit_s,
    )
    today_file = baseline_file(baseline)
    inputs = filter(None, (scenario_file, traffic, today_file, previous_hours, *operator.files))
    check_outputs(output, report, csv, sleep_hours, inputs=list(inputs))
    if output and is_parquet(output):
        pyarrow()
    if previous_hours and not sleep_hours:
        raise InputError("needs --sleep-hours", "--previous-hours")
    scenario = with_speed_rule(read_scenario(scenario_file), min_speed, max_speed_loss)
    model = model_of(scenario)
    if sleep_hours and not model.has_sectors:
        raise InputError("needs a scenario on the radio model, with sectors and carriers", "--sleep-hours")
    check_algorithm(scenario, algorithm)
    options = options.model_copy(update={"rules": operator.read(scenario)})
    timetable = read_timetable(today_file, scenario) if today_file else None
    previous = read_timetable(previous_hours, scenario) if previous_hours else timetable
    table = read_traffic(traffic, scenario, traffic_options)
    for note in table.notes:
        say(note)
    table, today = with_today(model, table, baseline, timetable)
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
                today=today,
            )
        if output and is_parquet(output):
            write_atomic(output, schedule_parquet(study))
        elif output:
            write_output(output, study.iter_json())
        if csv:
            write_output(csv, schedule_csv(study))
        if sleep_hours:
            with progress_bar("Sleep hours") as progress:
                hours = plan_sleep_hours(study, executor, progress, checkpoint, previous)
            write_output(sleep_hours, sleep_hours_csv(scenario, hours))
    if report:
        from dashboards.report.page import render_report

        write_output(report, render_report(study, tariff, hours))
    show_schedule(study, hours, STDOUT if STDOUT in (output, report, csv, sleep_hours) else None)
    if study.summary.network_too_small:
        say("The network cannot carry this traffic, even with perfect foresight.")
        raise typer.Exit(1)
