"""The charts of every report. Each `draw_` function draws on an empty figure."""

import base64
import math
import warnings
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from dashboards.maps.labels import MapLabel, label_map
from dashboards.style import BLUE, GREEN, GREY, INK, ORANGE, RED, render_figure, styled_figure
from planner.arrays import Floats
from planner.models.records import ASLEEP
from planner.scheduling.schedule import PolicyName, SleepPoint
from planner.scheduling.study import Study

POLICY_COLOURS: dict[PolicyName, str] = {
    "always_on": GREY,
    "today": INK,
    "threshold": ORANGE,
    "forecast": GREEN,
    "perfect_foresight": BLUE,
}

ASLEEP_COLOUR = "#cdeee3"
SHADES = LinearSegmentedColormap.from_list("shades", [ASLEEP_COLOUR, GREEN, INK])
_WIDTH_IN = 9.6
_MOST_NAMED_PLACES = 30
_MOST_NAMED_ROWS = 30
_MOST_ROWS = 600  # beyond this, a row of pixels is the mean of several stations


def embedded(draw: Callable[..., None], height_in: float, *arguments: object) -> str:
    """The chart as the source of an image."""
    with styled_figure(_WIDTH_IN, height_in) as figure, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a station's name may be in any script
        draw(figure, *arguments)
        return f"data:image/svg+xml;base64,{base64.b64encode(render_figure(figure, 'svg')).decode()}"


def draw_power(figure: Figure, study: Study) -> None:
    """Power over time for each policy."""
    axes, edges = figure.subplots(), time_edges(study)
    policies = study.summary.policies
    ours_w, always_w = policies["forecast"].power_w, policies["always_on"].power_w
    axes.fill_between(
        edges, [*ours_w, ours_w[-1]], [*always_w, always_w[-1]], step="post", color=GREEN, alpha=0.08, linewidth=0
    )
    for policy, label in study.summary.labels.items():
        width, layer = (2.0, 3) if policy == "forecast" else (1.1, 2)
        style: dict[str, Any] = {"color": POLICY_COLOURS[policy], "linewidth": width, "zorder": layer}
        axes.stairs(policies[policy].power_w, edges, baseline=None, label=label, **style)
    axes.yaxis.set_major_formatter(EngFormatter("W"))
    axes.set_ylim(0, 1.08 * max(max(result.power_w) for result in policies.values()) or 1)
    time_axis(axes, study)
    mark_warm_up(axes, study, "warm-up")
    figure.legend(loc="outside upper left", ncols=5)


def draw_traffic(figure: Figure, study: Study) -> None:
    """Load against its forecast, and the share that went unserved."""
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    edges, load_mbps = time_edges(study), study.traffic.mbps.sum(axis=(1, 2))
    above.stairs(1e6 * load_mbps, edges, fill=True, color="#cfd6da", label="Real load")
    if study.summary.compared_from:
        above.stairs(1e6 * study.forecast_mbps, edges, baseline=None, color=GREEN, label="Forecast with its margin")
    above.yaxis.set_major_formatter(EngFormatter("bit/s"))
    lost = np.array(study.summary.policies["forecast"].unserved_mbps) / np.maximum(load_mbps, 1e-9)
    below.stairs(lost, edges, fill=True, color=RED, label="Unserved share of the interval")
    below.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    below.set_ylim(0, max(1.1 * lost.max(), 0.001))
    time_axis(below, study)
    for axes in (above, below):
        mark_warm_up(axes, study)
    figure.legend(loc="outside upper left", ncols=3)


def draw_places(
    figure: Figure, points_m: Floats, names: Sequence[str], size: Floats, shade: Floats, label: str, top: float = 1.0
) -> None:
    """A map of dots, each larger for more `size` and darker for more `shade`, which is a share up to `top`."""
    axes, points_km = figure.subplots(), (points_m - np.nanmin(points_m, axis=0)) / 1000
    area = np.clip(40_000 / len(shade), 3, 220) * (0.2 + 0.8 * size / (size.max() or 1))
    order = np.argsort(shade)
    (x_km, y_km), crowded = points_km[order].T, len(shade) > 2000
    style: dict[str, Any] = {"cmap": SHADES, "vmin": 0, "vmax": top, "edgecolors": "#4f8f7c", "rasterized": crowded}
    dots = axes.scatter(x_km, y_km, area[order], shade[order], linewidths=0 if crowded else 0.4, **style)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="km east", ylabel="km north", ymargin=0.08)
    figure.colorbar(dots, label=label, format=PercentFormatter(1, symbol=" %"), shrink=0.7, aspect=25)
    if len(names) <= _MOST_NAMED_PLACES:
        placed = np.flatnonzero(~np.isnan(points_km[:, 0])).tolist()
        label_map(axes, [MapLabel(_shortened(names[i]), tuple(points_km[i]), math.sqrt(area[i]) / 2) for i in placed])


def draw_stations(figure: Figure, study: Study) -> None:
    """Stations by time, the most awake at the top."""
    axes, edges = figure.subplots(), time_edges(study)
    order = np.argsort(-awake_shares(study), kind="stable")
    groups = np.array_split(order, math.ceil(len(order) / math.ceil(len(order) / _MOST_ROWS)))
    image = np.array([(study.channel[:, group] != ASLEEP).mean(axis=1) for group in groups])
    shades = LinearSegmentedColormap.from_list("state", [ASLEEP_COLOUR, INK])
    extent = (edges[0], edges[-1], len(order) + 0.5, 0.5)
    axes.imshow(image, shades, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none")
    axes.grid(False)
    if len(order) <= _MOST_NAMED_ROWS:
        axes.set_yticks(range(1, len(order) + 1), [_shortened(study.scenario.stations[j].id) for j in order])
    else:
        axes.set_ylabel("Stations, most awake first")
    time_axis(axes, study)


def awake_shares(study: Study) -> Floats:
    """The share of the compared period that each station is awake."""
    return np.asarray((study.channel[study.summary.compared_from :] != ASLEEP).mean(axis=0))


def saving_axis(axes: Axes) -> None:
    """Label the y axis as a saving, from zero up."""
    low, high = axes.get_ylim()
    axes.set(ylabel="Energy saved", ylim=(min(low, 0), 1.1 * high))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def sleep_power_curve(axes: Axes, points: Sequence[SleepPoint], own: tuple[float, float]) -> None:
    """The saving against the sleep power."""
    curve(axes, [(point.sleep_share, point.saving_share) for point in points], own)
    axes.set_xlabel("Sleep power, as a share of idle power")
    axes.xaxis.set_major_formatter(PercentFormatter(1, 0, symbol=" %"))


def curve(axes: Axes, points: list[tuple[float, float]], own: tuple[float, float], name: str = "this report") -> None:
    """A line through the points, with the report's own point marked."""
    axes.plot(*np.array(points).T, marker="o", markersize=4, color=GREEN)
    axes.plot(*own, marker="o", markersize=9, color=INK)
    backdrop = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.annotate(name, own, (0, -20), textcoords="offset points", ha="center", color=INK, bbox=backdrop)


def time_edges(study: Study) -> Floats:
    """The intervals' bounds on the first one's clock, which does not jump."""
    start, step = study.traffic.times[0].replace(tzinfo=None), timedelta(seconds=study.traffic.interval_s)
    first: float = date2num(start)  # type: ignore[no-untyped-call]
    return first + np.arange(len(study.traffic.times) + 1) * (step / timedelta(days=1))


def time_axis(axes: Axes, study: Study) -> None:
    """Label the x axis with the table's days and hours."""
    locator, day = AutoDateLocator(minticks=4, maxticks=10), "%a %d %b"  # type: ignore[no-untyped-call]
    formats, zero_formats = (
        ["%Y", "%b %Y", day, "%H:%M", "%H:%M", "%H:%M:%S"],
        ["%Y", "%b %Y", day, day, "%H:%M", "%H:%M"],
    )
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, None, formats, None, zero_formats, False))  # type: ignore[no-untyped-call]
    axes.set_xlim(*time_edges(study)[[0, -1]])


def mark_warm_up(axes: Axes, study: Study, label: str = "") -> None:
    """Shade the intervals before the first forecast."""
    if end := study.summary.compared_from:
        left, right = time_edges(study)[[0, end]]
        axes.axvspan(left, right, color=GREY, alpha=0.12, linewidth=0)
        axes.text((left + right) / 2, 0.04, label, transform=axes.get_xaxis_transform(), ha="center", color="#59666e")


def _shortened(name: str) -> str:
    return name if len(name) <= 20 else f"{name[:9]}…{name[-10:]}"
