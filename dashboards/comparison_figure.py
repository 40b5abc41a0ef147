"""A comparison's figure: each rival's saving beside what users lose, and its power over time."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from dashboards.style import COLOURS, GREY, MARKERS, save_figure, shortened, styled_figure
from planner.comparison.table import COLUMNS, Comparison

_PANELS = ("saved_percent", "mean_speed_mbps", "unserved_percent", "switches_a_day", "stations_awake")
_MOST_PANELS = 4
_LONGEST_NAME = 28


def save_comparison_figure(comparison: Comparison, path: Path) -> None:
    """Write the figure as PDF, SVG or PNG."""
    columns = [name for name in _PANELS if name in comparison.columns][:_MOST_PANELS]
    rivals = dict.fromkeys([*comparison.runs, *comparison.power_w])
    colours = dict(zip(rivals, cycle(colour for colour in COLOURS if colour != GREY))) | {"always-on": GREY}
    dots_in = 0.9 + 0.3 * len(comparison.runs)
    power_in = 2.8 if comparison.power_w else 0
    with styled_figure(9, dots_in + power_in) as figure:
        parts: Any = figure.subfigures(2, height_ratios=[dots_in, power_in]) if power_in else [figure]
        panels = parts[0].subplots(1, len(columns), sharey=True)
        for axes, column in zip(panels, columns, strict=True):
            _draw_estimates(axes, comparison, column, colours)
        panels[0].set_yticks(range(len(comparison.runs)), [_label(rival) for rival in comparison.runs])
        panels[0].set_ylim(len(comparison.runs) - 0.5, -0.5)
        if power_in:
            _draw_power(parts[1].subplots(), comparison, colours)
        save_figure(figure, path)


def _draw_estimates(axes: Axes, comparison: Comparison, column: str, colours: dict[str, str]) -> None:
    for row, rival in enumerate(comparison.runs):
        if estimate := comparison.estimate(rival, column):
            marker = MARKERS[row % len(MARKERS)]
            axes.errorbar(estimate.mean, row, xerr=estimate.margin, color=colours[rival], marker=marker, capsize=3)
    if column != "saved_percent":  # an interval may reach under 0, and these figures cannot
        axes.set_xlim(left=max(axes.get_xlim()[0], -0.05 * axes.get_xlim()[1]))
    axes.set_xlabel(COLUMNS[column].title)
    axes.xaxis.set_major_locator(MaxNLocator(3))


def _draw_power(axes: Axes, comparison: Comparison, colours: dict[str, str]) -> None:
    lines = []
    for rival, power_w in comparison.power_w.items():
        hours = np.arange(len(power_w) + 1) * comparison.interval_s / 3600
        lines.append(axes.stairs(power_w, hours, baseline=None, color=colours[rival], linewidth=1.2))
    of_seed = f" (seed {comparison.seeds[0]})" if len(comparison.seeds) > 1 else ""
    axes.set(xlabel=f"Hours after the warm-up{of_seed}", ylabel="Power", xlim=(0, hours[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1.2, 2.4, 4.8, 6]))
    axes.yaxis.set_major_formatter(EngFormatter("W"))
    axes.legend(lines, map(_label, comparison.power_w), loc="center left", bbox_to_anchor=(1, 0.5))


def _label(rival: str) -> str:
    """Of a long path, the end says most."""
    return shortened(rival[::-1], _LONGEST_NAME)[::-1]
