"""`greenran tradeoff`: saving against users' speed, for one hour or a traffic table."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags
from greenran.flags.executor import CheckpointOption, SchedulerOption, WorkersOption
from greenran.flags.policy import OperatorFlags, with_operator_flags
from greenran.flags.speed import with_speed_rule
from greenran.flags.tariff import with_tariff_flags
from greenran.flags.today import BaselineOption, baseline_file, with_today
from greenran.flags.traffic import with_traffic_flags
from greenran.output import STDOUT, OutputOption, check_outputs, progress_bar, say, write_output
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from dashboards.report.tariff import Tariff
    from planner.formats.scenario import Scenario
    from planner.importers import TrafficOptions
    from planner.tradeoff.curve import Results, SpeedRule, Tradeoff

_MOST_RULES = 50
_NO_RIVALS = "none"
_RIVALS_HELP = (
    "Algorithms of `greenran plan`, or none. Default: sector-rule, and greedy up to 300 stations. "
    "With --traffic: threshold."
)


@with_traffic_flags
@with_operator_flags
@with_tariff_flags
def tradeoff(
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The network, as JSON or YAML.")],
    *,
    traffic: Annotated[Path | None, flag("TABLE", "Schedule this load. Default: one hour of the scenario's.")] = None,
    output: OutputOption = None,
    plot: Annotated[Path | None, flag("FILE", "Draw the curves: .png, .svg or .pdf.")] = None,
    csv: Annotated[Path | None, flag("FILE.csv", "Write a row for each planner and rule.")] = None,
    max_speed_loss: Annotated[
        list[str] | None, flag("SHARE,...", "The rules to try. Default: 0.05,0.1,0.2,0.3,0.4,0.5,0.7,1.")
    ] = None,
    min_speed: Annotated[
        list[str] | None, flag("MBPS,...", "Floors to try instead; or one floor, which every rule then has.")
    ] = None,
    rivals: Annotated[list[str] | None, flag("NAME,...", _RIVALS_HELP)] = None,
    baseline: BaselineOption = None,
    effort: Annotated[int | None, flag("N", "As for `greenran schedule`. Default: 180; with --traffic, 50.")] = None,
    seed: Annotated[int, flag("N", "Another seed gives other searches. Default: 0.")] = 0,
    tariff: "Tariff",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    checkpoint: CheckpointOption = None,
    operator: OperatorFlags,
    traffic_options: "TrafficOptions",
) -> None:
    """Show what each rule on users' speed saves and costs, for greenran and its rivals.

    The scenario's own rule is set aside. A looser rule never saves less.

    \b
    Example:
      greenran tradeoff city.json --plot curve.png
      greenran tradeoff city.json --traffic week.csv --max-speed-loss 0.1,0.3,1 --csv curve.csv
    """
    from greenran.summaries.tradeoff import show_tradeoff, tradeoff_csv
    from planner.formats.documents import to_json
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic
    from planner.models import model_of
    from planner.options import SolveOptions
    from planner.parallel.executor import Executor
    from planner.scheduling import ScheduleOptions
    from planner.scheduling.timetable import read_timetable
    from planner.tradeoff import hour, table

    options = from_flags(ScheduleOptions, effort=effort, seed=seed)
    if traffic is None and (baseline or checkpoint or operator.files or operator.rules != options.rules):
        raise InputError("--baseline, --checkpoint and an operator's rules, such as --allowed-hours, need --traffic")
    today_file = baseline_file(baseline)
    check_outputs(output, csv, plot=plot, inputs=[scenario_file, traffic, today_file, *operator.files])
    scenario = read_scenario(scenario_file)
    model = model_of(scenario)
    if not model.has_sectors:
        cause = "the range model knows no speeds; make a radio scenario with `greenran import --radio`"
        raise InputError(cause, source=str(scenario_file))
    rules = _rules(scenario, _numbers(min_speed, "--min-speed"), _numbers(max_speed_loss, "--max-speed-loss"))
    with Executor(workers, scheduler) as executor, progress_bar("Planning") as progress:
        if traffic is None:
            known = [name for name in model.algorithms if name != "auto"]
            chosen = _rivals(rivals, known, hour.usual_rivals(model))
            search = SolveOptions(effort=effort or hour.USUAL_EFFORT, seed=seed)
            results = hour.results_for_hour(scenario, rules, chosen, search, executor, progress)
        else:
            chosen = _rivals(rivals, table.RIVALS, table.RIVALS)
            options = options.model_copy(update={"rules": operator.read(scenario)})
            timetable = read_timetable(today_file, scenario) if today_file else None
            loads = read_traffic(traffic, scenario, traffic_options)
            for note in loads.notes:
                say(note)
            loads, today = with_today(model, loads, baseline, timetable)
            results = table.results_for_table(
                scenario, loads, today, rules, chosen, options, executor, progress, checkpoint
            )
    curve = _priced(scenario, rules, results, tariff)
    write_output(output, to_json(curve))
    write_output(csv, tradeoff_csv(curve))
    if plot:
        from dashboards.tradeoff_figure import save_tradeoff_figure

        save_tradeoff_figure(curve, plot)
    show_tradeoff(curve, traffic is not None, STDOUT if STDOUT in (output, csv) else None)
    say(model.caveat())


def _words(values: Sequence[str] | None) -> list[str]:
    return [word.strip() for value in values or () for word in value.split(",")]


def _numbers(values: Sequence[str] | None, place: str) -> list[float]:
    numbers = set()
    for word in _words(values):
        try:
            numbers.add(float(word))
        except ValueError:
            raise InputError(f"must be numbers with commas between, and {quoted(word)} is none", place) from None
    if len(numbers) > _MOST_RULES:
        raise InputError(f"more than the limit of {_MOST_RULES} rules", place)
    return sorted(numbers)


def _rules(scenario: "Scenario", floors: list[float], losses: list[float]) -> list["SpeedRule"]:
    """From the strictest to the loosest."""
    from planner.tradeoff.curve import USUAL_LOSSES, SpeedRule

    if len(floors) > 1 and len(losses) > 1:
        raise InputError("give several values of --min-speed or of --max-speed-loss, not of both")
    losses = losses or ([1.0] if len(floors) > 1 else list(USUAL_LOSSES))
    pairs = [(floor, loss) for floor in reversed(floors or [0.0]) for loss in losses]
    for pair in pairs:
        with_speed_rule(scenario, *pair)  # refuses a value out of range, by its flag
    return [SpeedRule(min_speed_mbps=floor, max_speed_loss=loss) for floor, loss in pairs]


def _rivals(given: Sequence[str] | None, known: Sequence[str], usual: Sequence[str]) -> list[str]:
    names = [name for name in dict.fromkeys(_words(given) or usual) if name != _NO_RIVALS]
    for name in names:
        if name not in known:
            raise InputError(f"unknown rival {quoted(name)}; choose from {', '.join([*known, _NO_RIVALS])}", "--rivals")
    return names


def _priced(scenario: "Scenario", rules: list["SpeedRule"], results: "Results", tariff: "Tariff") -> "Tradeoff":
    from planner.tradeoff.curve import Tradeoff

    curve = Tradeoff(
        version=1,
        scenario=scenario.name,
        hours=results.hours,
        **tariff.model_dump(),
        baseline_kwh=results.all_awake.energy_kwh,
        baseline_speed_mbps=results.all_awake.speed_mbps,
    )
    for algorithm, reached in results.by_algorithm.items():
        curve = curve.with_curve(algorithm, rules, reached)
    return curve.with_today(results.today) if results.today else curve
