"""`greenran compare`: policies over seeds, or stored results, as a table with intervals and a figure."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag, from_flags
from greenran.flags.executor import SchedulerOption, WorkersOption
from greenran.flags.policy import SwitchPriceOption
from greenran.flags.speed import MaxSpeedLossOption, MinSpeedOption, with_speed_rule
from greenran.flags.traffic import with_traffic_flags
from greenran.output import STDOUT, check_outputs, progress_bar, say, show_table, write_output
from planner import limits
from planner.errors import InputError, quoted

if TYPE_CHECKING:
    from planner.comparison.table import Comparison
    from planner.formats.scenario import Scenario
    from planner.importers import Traffic, TrafficOptions

_USUAL_POLICIES = ("ours", "threshold", "perfect-foresight")
_IN_A_FOLDER = ("table.csv", "table.md", "table.tex", "figure.pdf", "runs.csv")
_PICTURES = (".pdf", ".svg", ".png")
_TABLES = (".csv", ".md", ".tex")


class Generated(StrEnum):
    """The networks of `greenran generate`."""

    CITY = "city"
    THESIS = "thesis"
    COUNTRY = "country"


@dataclass(frozen=True)
class _Cases:
    """Makes each seed's network and traffic, in the worker that needs them."""

    network: "Scenario | Generated"
    stations: int
    traffic: "Traffic | None"
    days: int
    min_speed: float | None
    max_speed_loss: float | None

    def __call__(self, seed: int) -> tuple["Scenario", "Traffic"]:
        from topologies import generators
        from topologies.generators.day import hourly_traffic

        scenario = self.network
        if isinstance(scenario, Generated):
            generate: Callable[..., Scenario] = getattr(generators, f"{scenario}_scenario")
            scenario = generate(self.stations, seed=seed)
        scenario = with_speed_rule(scenario, self.min_speed, self.max_speed_loss)
        return scenario, self.traffic or hourly_traffic(scenario, self.days, seed, surprises=True)


@with_traffic_flags
def compare(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="One scenario; or two or more plans, or schedules; or none."),
    ] = None,
    policy: Annotated[
        list[str] | None,
        flag("NAME", "Repeat it: ours, threshold, perfect-foresight, dissertation, an algorithm, or FILE:name."),
    ] = None,
    seeds: Annotated[str, typer.Option(metavar="N", help="How many seeds, from 0 on; or a list such as 1,4,9.")] = "5",
    generate: Annotated[
        Generated | None,
        flag("city|thesis|country", "Each seed's network. Default: one that suits the policies."),
    ] = None,
    stations: Annotated[int, typer.Option(metavar="N", help="The size of a generated network.")] = 60,
    traffic: Annotated[Path | None, flag("TABLE", "Default: each seed draws its own days, with surprises.")] = None,
    days: Annotated[int, typer.Option(metavar="N", min=2, help="Of generated traffic; the first is a warm-up.")] = 7,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="A folder for all; or, repeated, a .csv, .md, .tex, .pdf, .svg or .png."),
    ] = None,
    min_speed: MinSpeedOption = None,
    max_speed_loss: MaxSpeedLossOption = None,
    switch_price_kwh: SwitchPriceOption = None,
    min_awake_minutes: Annotated[float | None, flag("N", "The minimum awake time. Default: 60.")] = None,
    min_asleep_minutes: Annotated[float | None, flag("N", "The minimum asleep time. Default: 30.")] = None,
    headroom: Annotated[float | None, flag("SHARE", "As for `greenran schedule`.")] = None,
    effort: Annotated[int | None, flag("N", "As for `greenran schedule`. Default: 50.")] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="For each call of another algorithm than ours.")] = 1.0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    *,
    traffic_options: "TrafficOptions",
) -> None:
    """Compare sleep policies over seeds, or stored plans or schedules, in a table with intervals and a figure.

    \b
    Example:
      greenran compare --policy ours --policy threshold --policy mine.py:Policy --seeds 10 -o results
      greenran compare monday.json tuesday.json
    """
    from planner.comparison.policies import compare_policies
    from planner.comparison.stored import compare_stored
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic
    from planner.options import SolveOptions
    from planner.parallel.executor import Executor
    from planner.scheduling import ScheduleOptions

    files = files or []
    if len(files) > 1:
        if policy or generate or traffic:
            raise InputError("stored plans and schedules take no --policy, --generate or --traffic; give one scenario")
        outputs = _checked_outputs(output or [], files)
        _show(compare_stored(files), outputs)
        return
    if files and generate:
        raise InputError("give a scenario or --generate, not both")
    if traffic and not files:
        raise InputError("needs the scenario that it is for", "--traffic")
    options = from_flags(
        ScheduleOptions,
        switch_price_kwh=switch_price_kwh,
        min_awake_minutes=min_awake_minutes,
        min_asleep_minutes=min_asleep_minutes,
        headroom=headroom,
        effort=effort,
        time_limit_s=SolveOptions(time_limit_s=time_limit).time_limit_s,
    )
    rivals = [name for given in policy or _USUAL_POLICIES for name in ([given] if ":" in given else given.split(","))]
    seed_list = _seeds(seeds)
    scenario = read_scenario(files[0]) if files else None
    table = read_traffic(traffic, scenario, traffic_options) if traffic and scenario else None
    for note in table.notes if table else ():
        say(note)
    outputs = _checked_outputs(output or [], [*files, traffic])
    cases = _Cases(scenario or generate or _network_for(rivals), stations, table, days, min_speed, max_speed_loss)
    with Executor(workers, scheduler) as executor, progress_bar("Comparing") as progress:
        comparison = compare_policies(cases, rivals, seed_list, options, executor, progress)
    _show(comparison.with_note(_what_the_seeds_change(cases)), outputs)


def _seeds(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(,\d{1,9})*,?", text, re.ASCII):
        raise InputError(f"must be a number of seeds, or a list such as 1,4,9, not {quoted(text)}", "--seeds")
    seeds = dict.fromkeys(map(int, filter(None, text.split(",")))) if "," in text else range(int(text))
    if not 1 <= len(seeds) <= limits.MAX_RUNS:
        raise InputError(f"must be from 1 to {limits.MAX_RUNS:,} seeds", "--seeds")
    return list(seeds)


def _network_for(rivals: list[str]) -> Generated:
    """The dissertation's algorithms need the range model."""
    from planner import ALGORITHMS, RADIO_ALGORITHMS
    from planner.comparison.policies import algorithm_of

    range_only = set(ALGORITHMS) - set(RADIO_ALGORITHMS)
    return Generated.THESIS if range_only & set(map(algorithm_of, rivals)) else Generated.CITY


def _what_the_seeds_change(cases: _Cases) -> str:
    if isinstance(cases.network, Generated):
        return f"Each seed generates a {cases.network} network of {cases.stations:,} stations, and its traffic."
    if cases.traffic:
        return "Network and traffic are given, so the seeds change only the searches."
    return "Each seed generates its own traffic for the given network."


def _checked_outputs(outputs: list[Path], inputs: list[Path] | list[Path | None]) -> list[Path]:
    """The files to write. A name with none of the known endings is a folder, which is made."""
    paths = []
    for path in outputs:
        if path == STDOUT or path.suffix.lower() in (*_TABLES, *_PICTURES):
            paths.append(path)
            continue
        if path.suffix[1:].isalpha() and not path.is_dir():
            raise InputError(f"must be a folder, or end in {', '.join(_TABLES + _PICTURES)}", source=str(path))
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be a folder: {error.strerror}", source=str(path)) from None
        paths += [path / name for name in _IN_A_FOLDER]
    check_outputs(*paths, inputs=inputs)
    return paths


def _show(comparison: "Comparison", outputs: list[Path]) -> None:
    texts = {".md": comparison.to_markdown, ".tex": comparison.to_latex}
    for path in outputs:
        if path.suffix.lower() in _PICTURES:
            from dashboards.comparison_figure import save_comparison_figure

            save_comparison_figure(comparison, path)
        elif path.name == "runs.csv":
            write_output(path, comparison.runs_csv())
        else:
            write_output(path, texts.get(path.suffix.lower(), comparison.to_csv)())
    # A figure in each row and a rival in each column fits a terminal, which the other way round does not.
    header, *rows = zip(*comparison.shown(), strict=True)
    show_table(rows, ["", *header[1:]], STDOUT if STDOUT in outputs else None)
    for note in comparison.notes:
        say(note)
