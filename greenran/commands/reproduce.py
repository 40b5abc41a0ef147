"""`greenran reproduce`: the dissertation's experiments, as tables and figures."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.executor import SchedulerOption, WorkersOption
from greenran.output import check_outputs, progress_bar, say, show_table
from planner.errors import InputError, quoted
from planner.limits import MAX_RUNS

if TYPE_CHECKING:
    from planner.parallel.experiments import Sweep, SweepResult

app = typer.Typer(
    help="Repeat the dissertation's experiments.\n\n\b\nExample:\n  greenran reproduce consolidation --runs 1",
    no_args_is_help=True,
    rich_markup_mode=None,
)

RunsOption = Annotated[int, typer.Option(min=1, max=MAX_RUNS, metavar="N", help="Seeds for each point of a figure.")]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the CSV tables and the figures.")]
FigureOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Make only this figure. A wrong name lists the right ones.")
]


class PictureFormat(StrEnum):
    """How the figures are saved."""

    PNG = "png"
    PDF = "pdf"
    SVG = "svg"


FormatOption = Annotated[PictureFormat, typer.Option("--format", help="Of the figures.")]


@app.command()
def consolidation(
    runs: RunsOption = 10,
    out: OutOption = Path("results/consolidation"),
    time_limit: Annotated[float, typer.Option(metavar="S", help="For auto's plan and bound, in each trial.")] = 1.5,
    figure: FigureOption = None,
    picture_format: FormatOption = PictureFormat.PNG,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Section 4.5: putting stations to sleep.

    Five scenarios, under both readings of channel capacity. Each run takes about a minute on two cores.

    \b
    Example:
      greenran reproduce consolidation --runs 1 --figure scenario-3 --format pdf --out results
    """
    from topologies.experiments.consolidation import SUMMARY_HEADER, consolidation_sweeps, summary_rows

    sweeps = _of_figure(consolidation_sweeps(time_limit), figure)
    results = run_experiment(sweeps, runs, out, workers, scheduler, picture_format)
    _show_summary(results, figure, summary_rows, SUMMARY_HEADER)


@app.command()
def d2d(
    runs: RunsOption = 10,
    out: OutOption = Path("results/d2d"),
    fading_variance: Annotated[float, typer.Option(metavar="V", help="Of sigma in (4.1); 0 is no fading.")] = 0.5,
    figure: FigureOption = None,
    picture_format: FormatOption = PictureFormat.PNG,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Section 3.4: device-to-device links.

    Five WiMAX scenarios and two LTE ones, with the 25 mW limit and without. Each run takes under a minute on two cores.

    \b
    Example:
      greenran reproduce d2d --runs 1 --out results
    """
    from topologies.experiments.d2d import SUMMARY_HEADER, d2d_sweeps, summary_rows

    sweeps = _of_figure(d2d_sweeps(fading_variance), figure)
    results = run_experiment(sweeps, runs, out, workers, scheduler, picture_format)
    _show_summary(results, figure, summary_rows, SUMMARY_HEADER)


@app.command()
def relays(
    runs: RunsOption = 10,
    out: OutOption = Path("results/relays"),
    figure: FigureOption = None,
    picture_format: FormatOption = PictureFormat.PNG,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Section 2.1.7: placing relays.

    Both tiers, by subscribers and by base stations. Each run takes under a minute on two cores.

    \b
    Example:
      greenran reproduce relays --runs 1 --out results
    """
    from topologies.experiments.relays import SUMMARY_HEADER, relay_sweeps, summary_rows

    results = run_experiment(_of_figure(relay_sweeps(), figure), runs, out, workers, scheduler, picture_format)
    _show_summary(results, figure, summary_rows, SUMMARY_HEADER)


@app.command()
def small_cells(
    runs: RunsOption = 10,
    out: OutOption = Path("results/small-cells"),
    figure: FigureOption = None,
    picture_format: FormatOption = PictureFormat.PNG,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Section 2.2.3: placing small cells.

    One macro and four, by budget, users and rate. Each run takes under a minute on two cores.

    \b
    Example:
      greenran reproduce small-cells --runs 1 --out results
    """
    from topologies.experiments.small_cells import SUMMARY_HEADER, small_cell_sweeps, summary_rows

    results = run_experiment(_of_figure(small_cell_sweeps(), figure), runs, out, workers, scheduler, picture_format)
    _show_summary(results, figure, summary_rows, SUMMARY_HEADER)


def run_experiment(
    sweeps: Sequence["Sweep"], runs: int, out: Path, workers: int | None, scheduler: str | None, suffix: str = "png"
) -> list["SweepResult"]:
    """Run the sweeps, and write their tables and figures. After an interruption the same command resumes."""
    from dashboards.experiment_figures import save_experiment_figures
    from planner.formats.files import write_atomic
    from planner.parallel.executor import Executor
    from planner.parallel.experiments import run_sweeps

    checkpoint = out / f".unfinished-{sweeps[0].name}"
    with Executor(workers, scheduler) as executor:
        _prepare_folder(out, sweeps, suffix)
        with progress_bar("trials") as progress:
            results = run_sweeps(sweeps, runs, executor, progress, checkpoint)
    for result in results:
        write_atomic(out / f"{result.sweep.name}.csv", result.means_csv())
        write_atomic(out / f"{result.sweep.name}-runs.csv", result.runs_csv())
    figures = save_experiment_figures(results, out, suffix)
    shutil.rmtree(checkpoint, ignore_errors=True)
    say(f"Wrote {2 * len(results)} tables and {len(figures)} figure{'s' * (len(figures) != 1)} to {out}")
    return results


def _of_figure(sweeps: Sequence["Sweep"], figure: str | None) -> Sequence["Sweep"]:
    """The sweeps that this figure shows, or all. A number stands for the figure at that place in the list."""
    if figure is None:
        return sweeps
    names = list(dict.fromkeys(sweep.figure or sweep.name for sweep in sweeps))
    name = {str(number): name for number, name in enumerate(names, 1)}.get(figure, figure)
    if name not in names:
        raise InputError(f"unknown figure {quoted(figure)}; there are {', '.join(names)}", "--figure")
    return [sweep for sweep in sweeps if (sweep.figure or sweep.name) == name]


def _show_summary(
    results: Sequence["SweepResult"],
    figure: str | None,
    rows_of: Callable[[Sequence["SweepResult"]], Iterable[Sequence[str]]],
    header: Sequence[str],
) -> None:
    """The published claims are means over all the figures, so a single figure is shown by its own points."""
    if figure is None:
        show_table(rows_of(results), header)
        return
    for result in results:
        sweep = result.sweep
        points = result.points()
        measure, label = next(iter(sweep.plots.items()))
        algorithms = list(dict.fromkeys(point.algorithm for point in points if measure in point.mean))
        means = {
            (point.value, point.algorithm): f"{point.mean[measure]:.4g}" for point in points if measure in point.mean
        }
        print(f"{sweep.title}: {label}")
        rows = [(value, *(means.get((value, name), "-") for name in algorithms)) for value in sweep.values]
        show_table(rows, (sweep.parameter, *algorithms))


def _prepare_folder(out: Path, sweeps: Sequence["Sweep"], suffix: str) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be the folder for the results: {error.strerror}", source=str(out)) from None
    for sweep in sweeps:
        names = (f"{sweep.name}.csv", f"{sweep.name}-runs.csv", f"{sweep.figure or sweep.name}.{suffix}")
        check_outputs(*(out / name for name in names))
