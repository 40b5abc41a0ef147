"""`greenran plan` and `greenran check`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from greenran.flags.declaring import flag
from greenran.flags.executor import SchedulerOption
from greenran.flags.speed import MaxSpeedLossOption, MinSpeedOption, with_speed_rule
from greenran.output import STDOUT, OutputOption, check_outputs, say, show_table, write_output
from planner.consolidation.registry import ALGORITHMS
from planner.errors import InputError
from planner.radio.registry import RADIO_ALGORITHMS

ScenarioArgument = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The network, as JSON or YAML.")]
PlotOption = Annotated[Path | None, flag("FILE", "Draw a map: .png, .svg or .pdf.")]
GeoJsonOption = Annotated[Path | None, flag("FILE", "Write a radio plan's sectors as GeoJSON, for QGIS.")]

_ALGORITHM_HELP = (
    f"On the radio model: {', '.join(RADIO_ALGORITHMS)}. On the range model: {', '.join(ALGORITHMS)}. "
    "Your own: FILE_OR_MODULE:function. Default: auto."
)
_FAULTS_SHOWN = 20
_MOST_FADING_DB, _MOST_DRAWS = 30, 1000


def plan(
    scenario_file: ScenarioArgument,
    output: OutputOption = None,
    plot: PlotOption = None,
    geojson: GeoJsonOption = None,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "--policy", metavar="NAME", help=_ALGORITHM_HELP, show_default=False)
    ] = "auto",
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    time_limit: Annotated[float | None, flag("S", "Seconds for the whole solve. Default: 10.")] = None,
    effort: Annotated[int | None, flag("N", "Instead of a time limit: moves for each station, such as 500.")] = None,
    seed: Annotated[int, flag("N", "With --effort, a seed always gives the same plan. Default: 0.")] = 0,
    previous: Annotated[Path | None, flag("PLAN", "The running plan: change it only where that pays.")] = None,
    wake_price: Annotated[float | None, flag("W", "Of each wake. Default: 10 % of idle less sleep power.")] = None,
    sleep_price: Annotated[float | None, flag("W", "Of each sleep. Default: 10 % of the same.")] = None,
    retune_price: Annotated[float | None, flag("W", "Of each change of channel. Default: 5 % of the same.")] = None,
    workers: Annotated[int | None, flag("N", "Threads. Default: one for each core.")] = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Choose which stations sleep, the channels of the others, and who carries each cell.

    Exits with 1 if some demand cannot be met; the best plan is still written.

    \b
    Example:
      greenran plan city.json --time-limit 5 -o plan.json --plot plan.png
      greenran plan city.json --max-speed-loss 0.2 -o plan.json
    """
    from greenran.summaries.plan import plan_summary
    from greenran.summaries.plan_views import ViewFlags, view_of
    from planner import SolveOptions, read_plan, read_scenario, solve
    from planner.formats.documents import to_json
    from planner.limits import MAX_THREADS
    from planner.models import model_of
    from planner.parallel.executor import usable_cores
    from planner.solving import check_algorithm

    check_algorithm(None, algorithm)
    if effort is not None and time_limit is not None:
        raise InputError("give --effort or --time-limit, not both")
    if effort is not None and algorithm == "milp":
        raise InputError("milp cannot count its effort; give --time-limit")
    if previous is None and (wake_price, sleep_price, retune_price) != (None, None, None):
        raise InputError("the prices of changes need --previous")
    check_outputs(output, geojson, plot=plot, inputs=[scenario_file])  # the new plan may replace the previous one
    options = SolveOptions(
        algorithm=algorithm,
        time_limit_s=SolveOptions.time_limit_s if time_limit is None else time_limit,
        effort=effort,
        seed=seed,
        workers=min(usable_cores(), MAX_THREADS) if workers is None else workers,
        previous=None if previous is None else read_plan(previous),
        wake_price_w=wake_price,
        sleep_price_w=sleep_price,
        retune_price_w=retune_price,
        scheduler=scheduler,
    )
    scenario = with_speed_rule(read_scenario(scenario_file), min_speed, max_speed_loss)
    if options.previous and not any(station.id in options.previous.stations for station in scenario.stations):
        raise InputError("it names none of the scenario's stations", source=str(previous))
    with _blaming(scenario_file):
        check_algorithm(scenario, algorithm)
        asked = ViewFlags(plot, geojson)
        view = view_of(scenario, asked)
        if view.uses_time_limit and effort is None and algorithm in ("auto", "milp"):
            limit = f"for up to {options.time_limit_s:g} s"
            say(f"Planning {len(scenario.stations):,} stations with {algorithm}, {limit}.")
        result = solve(scenario, options)
        write_output(output, to_json(result))
        table_output = geojson if geojson == STDOUT else output
        show_table(plan_summary(result, options.previous, model_of(scenario).has_sectors), output=table_output)
        for note in result.notes:
            say(note)
        view.finish(scenario, result, asked)
    if result.status == "overloaded":
        raise typer.Exit(1)


def check(
    scenario_file: ScenarioArgument,
    plan_file: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan for it.")] = None,
    why: Annotated[
        list[str] | None, flag("STATION", "Say why it is awake, or where its traffic goes. Also a site; repeatable.")
    ] = None,
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    fading: Annotated[
        float | None, flag("DB", "Deviation of the fading to try the plan under. Default: the scenario's, or 13.")
    ] = None,
    draws: Annotated[int, flag("N", "Draws of that fading; 0 for none. Default: 3.")] = 3,
    plot: PlotOption = None,
    geojson: GeoJsonOption = None,
) -> None:
    """Validate a scenario, and verify a plan against it. Exits with 1 if the plan breaks a rule.

    On the radio model it shows the plan's service beside all awake, with and without fading.

    \b
    Example:
      greenran check city.json plan.json --why s3a-1800
    """
    from greenran.summaries.plan_views import ViewFlags, view_of
    from planner import read_plan, read_scenario

    for name, value, most in (("--fading", fading, _MOST_FADING_DB), ("--draws", draws, _MOST_DRAWS)):
        if value is not None and not 0 <= value <= most:
            raise InputError(f"must be from 0 to {most}, not {value}", name)
    if plan_file is None and (why or plot or geojson):
        raise InputError("--why, --plot and --geojson need a plan")
    check_outputs(geojson, plot=plot, inputs=[scenario_file, plan_file])
    scenario = with_speed_rule(read_scenario(scenario_file), min_speed, max_speed_loss)
    given = None if plan_file is None else read_plan(plan_file)
    with _blaming(scenario_file):
        asked = ViewFlags(plot, geojson, why or (), fading, draws)
        faults, verdict = view_of(scenario, asked).check(scenario, given, asked)
    if faults:
        more = [f"... and {len(faults) - _FAULTS_SHOWN:,} more"] if len(faults) > _FAULTS_SHOWN else []
        print(*faults[:_FAULTS_SHOWN], *more, f"The plan does not hold: {len(faults):,} fault(s).", sep="\n")
        raise typer.Exit(1)
    print("The scenario is valid." if given is None else verdict)


@contextmanager
def _blaming(scenario_file: Path) -> Iterator[None]:
    """An error that names no file is the scenario's."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place, error.source or str(scenario_file)) from None
