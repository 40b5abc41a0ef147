"""The map of a plan, for `greenran plan --plot`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.textpath import TextPath
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from dashboards.maps.labels import MapLabel, label_map
from dashboards.maps.places import fill_places
from dashboards.style import GREEN, GREY, RED, save_figure, shortened, styled_figure
from planner.arrays import Floats, Ints
from planner.consolidation.model.reach import map_points
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.geometry import lengths

_SIZE_IN = (9.5, 7.5)
_FIELD_PT = (540, 400)  # about what the axes get of that
_MOST_NAMED = 60
_MOST_AS_VECTORS = 5000
_LOAD_COLOURS = LinearSegmentedColormap.from_list("load", ["#e3f5ee", GREEN, "#003d2c"])


def save_plan_map(scenario: Scenario, plan: Plan, path: Path) -> None:
    """Awake stations shaded by load, sleeping ones, and arrows from those to the stations that carry their cells."""
    given_m = map_points(scenario)
    points_km, unplaced = fill_places(given_m) / 1000, np.isnan(given_m[:, 0])
    width_pt = float(np.clip(130 / np.sqrt(len(points_km)), 1.5, 17))
    with styled_figure(*_SIZE_IN) as figure, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        axes = figure.add_subplot()
        links = _links(scenario, plan)
        _arrows(axes, links, points_km, width_pt)
        _stations(axes, scenario, plan, points_km, width_pt)
        for collection in axes.collections:
            collection.set_rasterized(len(points_km) > _MOST_AS_VECTORS)
        _frame(axes, points_km, unplaced, scenario.in_metres)
        axes.set_title(_title(scenario, plan))
        legend = figure.legend(loc="outside lower center", ncols=4)
        for handle in legend.legend_handles:
            handle.set(sizes=[60])  # type: ignore[union-attr]
        if len(points_km) <= _MOST_NAMED:
            label_map(axes, _labels(scenario, plan, links, points_km, width_pt))
        save_figure(figure, path)


def _title(scenario: Scenario, plan: Plan) -> str:
    name = f"{shortened(scenario.name, 50)}, by {plan.algorithm}" if scenario.name else plan.algorithm
    watts = f"{plan.power_w:,.0f} W against {plan.baseline_w:,.0f} W with every station awake"
    if plan.status == "overloaded":
        return f"{name}: overloaded\n{watts}"
    return f"{name}: {100 * (1 - plan.power_w / plan.baseline_w) if plan.baseline_w else 0:z.1f} % saved\n{watts}"


def _stations(axes: Axes, scenario: Scenario, plan: Plan, points_km: Floats, width_pt: float) -> None:
    tuned, short = plan.awake(), {item.cell for item in plan.unserved}.union(plan.uncovered)
    awake = np.array([station.id in tuned for station in scenario.stations])
    lacking = np.array([station.id in short for station in scenario.stations])

    def scatter(chosen: NDArray[np.bool_], label: str, scale: float, **style: Any) -> None:
        x, y = points_km[chosen].T
        axes.scatter(x, y, s=(scale * width_pt) ** 2, label=f"{label} ({chosen.sum():,})", zorder=3, **style)

    scatter(~awake, "asleep", 0.38, marker="D", color=GREY, linewidths=0)
    shading = {"c": _load_shares(scenario, plan), "cmap": _LOAD_COLOURS, "vmin": 0, "vmax": 1}
    scatter(awake, "awake", 1, edgecolors=GREEN, linewidths=width_pt / 14, **shading)
    axes.figure.colorbar(axes.collections[-1], shrink=0.45, label="load of capacity", format=PercentFormatter(1))
    if lacking.any():
        scatter(lacking, "unserved or uncovered", 1.4, marker="s", facecolors="none", edgecolors=RED)


def _load_shares(scenario: Scenario, plan: Plan) -> list[float]:
    """For each awake station, in the scenario's order."""
    channels, tuned = {channel.id: channel for channel in scenario.channels}, plan.awake()
    load_mbps = dict.fromkeys(tuned, 0.0)
    for item in plan.allocations:
        load_mbps[item.station] += item.mbps
    awake = (station for station in scenario.stations if station.id in tuned)
    return [load_mbps[station.id] / (station.terms(channels[tuned[station.id]])[0] or 1) for station in awake]


def _links(scenario: Scenario, plan: Plan) -> Ints:
    """Rows of a sleeping station and one that carries its cell, by index."""
    index, awake = {station.id: i for i, station in enumerate(scenario.stations)}, plan.awake()
    pairs = {(index[item.cell], index[item.station]) for item in plan.allocations if item.cell not in awake}
    return np.array(sorted(pairs), int).reshape(-1, 2)


def _arrows(axes: Axes, links: Ints, points_km: Floats, width_pt: float) -> None:
    starts, ends = points_km[links.T]
    # An arrow stops at the edge of its station's mark, which would hide its head.
    mark_km = 0.75 * width_pt * (np.ptp(points_km, axis=0) / _FIELD_PT).max()
    length_km = lengths(ends - starts)
    seen = length_km > 1.5 * mark_km
    if seen.any():
        vectors = (ends - starts)[seen] * (1 - mark_km / length_km[seen, None])
        look: dict[str, Any] = {
            "units": "inches",
            "width": (0.25 + width_pt / 25) / 72,
            "headwidth": 6,
            "headlength": 8,
        }
        axes.quiver(
            *starts[seen].T, *vectors.T, angles="xy", scale_units="xy", scale=1, color=GREY, headaxislength=7, **look
        )
        axes.scatter([], [], marker=TextPath((-0.4, -0.3), "→", size=1), color=GREY, linewidths=0.3, label="carried by")


def _labels(scenario: Scenario, plan: Plan, links: Ints, points_km: Floats, width_pt: float) -> list[MapLabel]:
    """Each station's name, away from its arrows, with its channel where there is a choice. Awake ones come first."""
    tuned = plan.awake()
    starts, ends = np.concatenate([links, links[:, ::-1]]).T
    arrows_km = points_km[ends] - points_km[starts]
    directions = arrows_km / np.maximum(lengths(arrows_km), 1e-9)[:, None]
    labels = []
    for index, station in enumerate(scenario.stations):
        awake = station.id in tuned
        channel = f" ({shortened(tuned[station.id], 10)})" if awake and len(scenario.channels) > 1 else ""
        labels.append(
            MapLabel(
                shortened(station.id, 20) + channel,
                tuple(points_km[index]),
                radius_pt=width_pt * (0.55 if awake else 0.25),
                towards=tuple(-directions[starts == index].sum(axis=0)),
                bold=awake,
            )
        )
    return sorted(labels, key=lambda label: not label.bold)


def _frame(axes: Axes, points_km: Floats, unplaced: NDArray[np.bool_], in_metres: bool) -> None:
    border_km = 0.05 * np.ptp(points_km, axis=0).max() or 0.5
    axes.update_datalim([points_km.min(axis=0) - border_km, points_km.max(axis=0) + border_km])
    axes.set_aspect("equal", adjustable="datalim")
    east, north = ("x", "y") if in_metres else ("east of the centre", "north of the centre")
    axes.set(xlabel=f"{east} (km)", ylabel=f"{north} (km)")
    if unplaced.all():
        axes.set(xticks=[], yticks=[], xlabel="A diagram: the scenario gives no positions", ylabel="")
        axes.spines[:].set_visible(False)
    elif unplaced.any():
        line = axes.axhline(points_km[unplaced, 1].max() + 1.5 * border_km, color=GREY, linestyle=":", linewidth=1)
        axes.annotate("no position", (1, 0), (0, -3), line, "offset points", ha="right", va="top", color=GREY, size=8)
