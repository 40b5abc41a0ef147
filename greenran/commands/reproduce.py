"""`greenran reproduce`: the dissertation's experiments, as tables and figures."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.executor import SchedulerOption, WorkersOption
from greenran.output import check_outputs, progress_bar, say, show_table
from planner.errors import InputError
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


@app.command()
def consolidation(
    runs: RunsOption = 10,
    out: OutOption = Path("results/consolidation"),
    time_limit: Annotated[float, typer.Option(metavar="S", help="For auto's plan and bound, in each trial.")] = 1.5,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Section 4.5: putting stations to sleep.

    Five scenarios, under both readings of channel capacity. Each run takes about a minute on two cores.

    \b
    Example:
      greenran reproduce consolidation --runs 1 --out results
    """
    from topologies.experiments.consolidation import SUMMARY_HEADER, consolidation_sweeps, summary_rows

    results = run_experiment(consolidation_sweeps(time_limit), runs, out, workers, scheduler)
    show_table(summary_rows(results), SUMMARY_HEADER)


@app.command()
def d2d(
    runs: RunsOption = 10,
    out: OutOption = Path("results/d2d"),
    fading_variance: Annotated[float, typer.Option(metavar="V", help="Of sigma in (4.1); 0 is no fading.")] = 0.5,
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

    results = run_experiment(d2d_sweeps(fading_variance), runs, out, workers, scheduler)
    show_table(summary_rows(results), SUMMARY_HEADER)


@app.command()
def relays(
    runs: RunsOption = 10,
    out: OutOption = Path("results/relays"),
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

    show_table(summary_rows(run_experiment(relay_sweeps(), runs, out, workers, scheduler)), SUMMARY_HEADER)


@app.command()
def small_cells(
    runs: RunsOption = 10,
    out: OutOption = Path("results/small-cells"),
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

    show_table(summary_rows(run_experiment(small_cell_sweeps(), runs, out, workers, scheduler)), SUMMARY_HEADER)


def run_experiment(
    sweeps: Sequence["Sweep"], runs: int, out: Path, workers: int | None, scheduler: str | None
) -> list["SweepResult"]:
    """Run the sweeps, and write their tables and figures. After an interruption the same command resumes."""
    from dashboards.experiment_figures import save_experiment_figures
    from planner.formats.files import write_atomic
    from planner.parallel.executor import Executor
    from planner.parallel.experiments import run_sweeps

    checkpoint = out / f".unfinished-{sweeps[0].name}"
    with Executor(workers, scheduler) as executor:
        _prepare_folder(out, sweeps)
        with progress_bar("trials") as progress:
            results = run_sweeps(sweeps, runs, executor, progress, checkpoint)
    for result in results:
        write_atomic(out / f"{result.sweep.name}.csv", result.means_csv())
        write_atomic(out / f"{result.sweep.name}-runs.csv", result.runs_csv())
    figures = save_experiment_figures(results, out)
    shutil.rmtree(checkpoint, ignore_errors=True)
    say(f"Wrote {2 * len(results)} tables and {len(figures)} figures to {out}")
    return results


def _prepare_folder(out: Path, sweeps: Sequence["Sweep"]) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be the folder for the results: {error.strerror}", source=str(out)) from None
    for sweep in sweeps:
        names = (f"{sweep.name}.csv", f"{sweep.name}-runs.csv", f"{sweep.figure or sweep.name}.png")
        check_outputs(*(out / name for name in names))
