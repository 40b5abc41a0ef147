"""The plot of a scripted experiment: one panel for each measure, over a shared time."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dashboards.style import GREEN, GREY, INK, save_figure, shortened, styled_figure

_PANEL_HEIGHT_IN = 1.55
_MOST_LABELS = 12  # of events, and of slices

Rows = Sequence[Any]  # with the columns of the record's tables as attributes


def save_recording_figure(
    title: str, network: Rows, slices: Mapping[str, Rows], events: Sequence[tuple[int, str]], paths: Sequence[Path]
) -> None:
    """`events` are the script's, each with its second."""
    has_delay = any(row.delay_ms is not None for rows in slices.values() for row in rows)
    modelled = any(row.source == "model" for rows in slices.values() for row in rows)
    count = 6 if has_delay else 5
    with styled_figure(8, _PANEL_HEIGHT_IN * count + 0.8) as figure:
        panels = figure.subplots(count, sharex=True)
        power, awake, handovers, throughput, loss = panels[:5]
        figure.suptitle(shortened(title, 80), x=0.01, ha="left", fontweight="bold")
        _steps(power, network, "baseline_w", 1e-3, color=GREY, label="all awake")
        _steps(power, network, "power_w", 1e-3, color=GREEN, label="this run")
        power.set_ylabel("Modelled\npower, kW")
        _steps(awake, network, "stations_awake", color=INK)
        awake.set_ylabel("Stations\nawake")
        awake.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        handovers.bar([row.time_s for row in network], [row.handovers for row in network], 1, align="edge", color=INK)
        handovers.set_ylabel("Handovers\nof UEs")
        for number, (name, rows) in enumerate(slices.items()):
            colour = f"C{number + 1}"
            label = shortened(name, 20).lstrip("_") if number < _MOST_LABELS else None
            _steps(throughput, rows, "offered_mbps", color=colour, linestyle=":", linewidth=1)
            _steps(throughput, rows, "throughput_mbps", color=colour, label=label)
            _steps(loss, rows, "loss_share", 100, color=colour)
            if has_delay:
                _steps(panels[5], rows, "delay_ms", color=colour)
        throughput.plot([], [], color=GREY, linestyle=":", label="offered")
        kind = "Modelled" if modelled else "Measured"
        throughput.set_ylabel(f"{kind}\nthroughput, Mbit/s")
        loss.set_ylabel(f"{kind}\nloss, %")
        loss.set_ylim(top=max(loss.get_ylim()[1], 1))
        if has_delay:
            panels[5].set_ylabel("Measured\ndelay, ms")
        for axes in (power, throughput):
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
        for axes in panels:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        loss.set_ylim(bottom=-0.03 * loss.get_ylim()[1])  # or the axis would hide a loss of 0
        _mark_events(panels, events)
        panels[-1].set(xlabel="Seconds", xlim=(0, len(network)))
        figure.align_ylabels()
        for path in paths:
            save_figure(figure, path)


def _steps(axes: Axes, rows: Rows, column: str, factor: float = 1.0, **look: Any) -> None:
    """A row's value holds for its whole second."""
    values = [math.nan if (value := getattr(row, column)) is None else factor * value for row in rows]
    times = [row.time_s for row in rows]
    axes.step([*times, times[-1] + 1], [*values, values[-1]], where="post", **look)


def _mark_events(panels: Sequence[Axes], events: Sequence[tuple[int, str]]) -> None:
    names: dict[int, list[str]] = {}
    for second, name in events:
        names.setdefault(second, []).append(name)
    if len(names) > _MOST_LABELS:
        return
    for second in names:
        for axes in panels:
            axes.axvline(second, color=GREY, linewidth=0.7, linestyle="--")
    top = panels[0].secondary_xaxis("top")
    top.set_xticks(list(names), [shortened(", ".join(dict.fromkeys(same)), 24) for same in names.values()])
    top.tick_params(labelsize=8, labelrotation=30)
    top.spines["top"].set_visible(False)
    for label in top.get_xticklabels():
        label.set_horizontalalignment("left")
