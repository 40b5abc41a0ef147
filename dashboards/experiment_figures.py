"""The figures of an experiment: each algorithm's mean over the swept parameter."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dashboards.style import COLOURS, GREY, MARKERS, save_figure, styled_figure
from planner.parallel.experiments import Point, SweepResult

_PANEL_WIDTH_IN, _PANEL_HEIGHT_IN = 6.0, 4.2
_Look = tuple[str, str, str]  # colour, marker and line style


def save_experiment_figures(results: Sequence[SweepResult], folder: Path, suffix: str = "png") -> list[Path]:
    """Write a file for each figure that the sweeps name. An algorithm looks the same in all of them."""
    algorithms = dict.fromkeys(run.algorithm for result in results for run in result.runs)
    looks = {
        name: (
            COLOURS[i % len(COLOURS)],
            MARKERS[(i + i // len(COLOURS)) % len(MARKERS)],
            "-" if i < len(COLOURS) else "--",
        )
        for i, name in enumerate(algorithms)
    }
    figures: dict[Path, list[tuple[SweepResult, str]]] = {}
    for result in results:
        for measure in result.sweep.plots:
            path = folder / f"{result.sweep.figure or result.sweep.name}.{suffix}"
            figures.setdefault(path, []).append((result, measure))
    for path, panels in figures.items():
        _save(panels, looks, path)
    return list(figures)


def _save(panels: Sequence[tuple[SweepResult, str]], looks: Mapping[str, _Look], path: Path) -> None:
    columns = 3 if len(panels) % 3 == 0 else min(2, len(panels))
    rows = math.ceil(len(panels) / columns)
    with styled_figure(_PANEL_WIDTH_IN * columns, _PANEL_HEIGHT_IN * rows + 0.5) as figure:
        for number, (result, measure) in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), result, measure, looks)
        keys = _legend_keys(panels, looks)
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3 * columns + 1))
        save_figure(figure, path)


def _draw_panel(axes: Axes, result: SweepResult, measure: str, looks: Mapping[str, _Look]) -> None:
    sweep, points = result.sweep, result.points()
    drawn = list(dict.fromkeys(point.algorithm for point in points if measure in point.mean))
    for layer, algorithm in enumerate(drawn):
        # Markers shrink from one line to the next, so that a line which another covers can still be seen.
        size = 9 - 5 * layer / max(len(drawn) - 1, 2)
        _draw_line(axes, [point for point in points if point.algorithm == algorithm], measure, looks[algorithm], size)
    axes.set(title=sweep.title, xlabel=sweep.label, ylabel=sweep.plots[measure])
    means = [point.mean[measure] for point in points if measure in point.mean]
    if not means:
        axes.text(0.5, 0.5, "every run failed", transform=axes.transAxes, ha="center", color=GREY)
    elif sweep.log_scale and min(means) > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("{x:g}" if max(means) < 10 * min(means) else "")
    elif min(means) >= 0:
        axes.set_ylim(bottom=0)
    if len(sweep.values) <= 12:
        axes.set_xticks(sweep.values)
    elif all(float(value).is_integer() for value in sweep.values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_line(axes: Axes, points: Sequence[Point], measure: str, look: _Look, size: float) -> None:
    colour, marker, line = look
    means = [point.mean.get(measure, math.nan) for point in points]
    axes.plot([point.value for point in points], means, color=colour, linestyle=line, linewidth=1.4)
    for point in points:
        if measure in point.mean:
            face = "white" if point.failed else colour
            axes.plot(point.value, point.mean[measure], marker=marker, color=colour, mfc=face, markersize=size)


def _legend_keys(panels: Sequence[tuple[SweepResult, str]], looks: Mapping[str, _Look]) -> list[Line2D]:
    runs = [(run, measure) for result, measure in panels for run in result.runs]
    drawn = {run.algorithm for run, measure in runs if measure in run.measures}
    failed = {run.algorithm for run, _ in runs if run.failure}
    keys = [
        Line2D([], [], color=colour, marker=marker, ls=line, label=name if name in drawn else f"{name} (always failed)")
        for name, (colour, marker, line) in looks.items()
        if name in drawn | failed
    ]
    if failed & drawn:
        keys.append(Line2D([], [], color=GREY, marker="o", markerfacecolor="white", ls="", label="some runs failed"))
    return keys
