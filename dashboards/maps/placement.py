"""Maps of relay plans and small-cell plans."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline

from dashboards.maps.labels import MapLabel, label_map
from dashboards.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, save_figure, shortened, styled_figure
from planner.arrays import Floats
from planner.placement.building import BuildingRules, Built
from planner.placement.places import Frame, Placed
from planner.relays import RelayPlan, RelayProblem
from planner.relays.plan import BaseStation, Relay
from planner.small_cells import SmallCellPlan, SmallCellProblem
from planner.small_cells.plan import PlannedStation

_MOST_LABELS = 150  # the kinds of station are labelled in order, for as long as a whole kind fits in this number


def save_relay_map(problem: RelayProblem, plan: RelayPlan, path: Path) -> None:
    """Each subscriber joined to the station that serves it, and the relays' tree to the base stations."""
    covering = [relay for relay in plan.relays if relay.role == "coverage"]
    connecting = [relay for relay in plan.relays if relay.role == "connectivity"]
    scale = _scale(len(plan.subscribers) + len(plan.relays))
    title = f"{plan.algorithm}: {len(plan.relays):,} relays, {plan.total_power_w:,.0f} W in all"
    frame = Frame.of([*problem.base_stations, *problem.subscribers])
    with _map(title, frame, [plan.base_stations, covering, connecting], path) as axes:
        _ground(axes, problem, frame, plan.relays)
        _discs(axes, plan.base_stations, BLUE)
        _discs(axes, covering, GREEN)
        _links(axes, plan.access_links(), plan.base_stations)
        _lines(axes, plan.relay_links(), "hops", ORANGE, 1.3)
        _points(axes, plan.subscribers, "subscribers", ".", INK, 20 * scale)
        _points(axes, connecting, "connectivity relays", "D", ORANGE, 14 * scale)
        _points(axes, covering, "coverage relays", "o", GREEN, 34 * scale)
        _points(axes, plan.base_stations, "base stations", "^", BLUE, 130 * _scale(20 * len(plan.base_stations)))
        _points(axes, plan.unserved, "unserved", "x", RED, 30 * scale)


def save_small_cell_map(problem: SmallCellProblem, plan: SmallCellPlan, path: Path) -> None:
    """Each user joined to the station that serves it, and every station with its range."""
    macros = [station for station in plan.stations if station.role == "macro"]
    cells = [station for station in plan.stations if station.role == "small-cell"]
    size, macro_size = 20 * _scale(len(plan.users)), 130 * _scale(20 * len(macros))
    title = f"{plan.algorithm}: {plan.power_w:,.0f} W, against {plan.baseline_w:,.0f} W with macros alone"
    frame = Frame.of([*problem.macros, *problem.users])
    with _map(title, frame, [macros, cells], path) as axes:
        _ground(axes, problem, frame, cells)
        _discs(axes, macros, BLUE)
        _discs(axes, cells, GREEN)
        _links(axes, plan.access_links(), macros)
        _points(axes, plan.users, "users", ".", INK, size)
        _points(axes, plan.unserved, "unserved", "x", RED, 2 * size)
        _points(axes, cells, "small cells", "o", GREEN, 45 * _scale(10 * len(cells)))
        _points(axes, [macro for macro in macros if macro.users], "macros", "^", BLUE, macro_size)
        _points(axes, [macro for macro in macros if not macro.users], "macros with no users", "^", GREY, macro_size)


@contextmanager
def _map(title: str, frame: Frame, labelled: Sequence[Sequence[Placed]], path: Path) -> Iterator[Axes]:
    with styled_figure(9.5, 10) as figure:
        axes = figure.add_subplot()
        yield axes
        east, north = ("x", "y") if frame.plane is None else ("east of the centre", "north of the centre")
        axes.set(title=title, xlabel=f"{east} (m)", ylabel=f"{north} (m)")
        axes.set_aspect("equal", adjustable="datalim")
        figure.legend(loc="outside lower center", ncols=4, fontsize=9)
        fitting = np.cumsum([len(kind) for kind in labelled]) <= _MOST_LABELS
        places = [place for kind, fits in zip(labelled, fitting, strict=True) if fits for place in kind]
        label_map(axes, [_label(place) for place in places], size_pt=7)
        save_figure(figure, path)


def _label(place: Placed) -> MapLabel:
    name = place.site if isinstance(place, Built) and place.site else place.id
    return MapLabel(shortened(name, 16), (place.x_m, place.y_m), radius_pt=3.5, towards=(1, 1))


def _ground(axes: Axes, problem: BuildingRules, frame: Frame, built: Sequence[Built]) -> None:
    """The areas to keep out of, the candidate sites, and the stations that stand already. They widen no axis."""
    areas = [_outline(ring_m, is_hole=bool(k)) for area in problem.areas_m(frame) for k, ring_m in enumerate(area)]
    if areas:
        style = {"facecolor": to_rgba(RED, 0.1), "edgecolor": to_rgba(RED, 0.5), "hatch": "//", "linewidth": 0.6}
        patch = axes.add_artist(PathPatch(Outline.make_compound_path(*areas), label="keep out"))
        patch.set(**style)
    for places, label, marker, colour, size in (
        (problem.sites, "candidate sites", "+", GREY, 3.5 * _scale(len(problem.sites or ())) ** 0.5),
        (problem.existing, f"existing, {sum(bool(each.existing) for each in built):,} used", "s", PURPLE, 9),
    ):
        if places:
            line = Line2D(*frame.metres(places).T, linestyle="none", label=f"{label} ({len(places):,})", zorder=2)
            axes.add_artist(line).set(marker=marker, color=colour, markersize=size, fillstyle="none", mew=0.7)


def _outline(ring_m: Floats, is_hole: bool) -> Outline:
    """Matplotlib leaves a ring unfilled if it runs against the one around it."""
    (x, y), (u, v) = ring_m.T, np.roll(ring_m, -1, axis=0).T
    ring_m = ring_m[::-1] if ((x * v - u * y).sum() > 0) == is_hole else ring_m
    return Outline(np.vstack([ring_m, ring_m[:1]]), closed=True)


def _scale(count: int) -> float:
    """Markers shrink on a crowded map."""
    return min(1.0, max(0.1, 600 / max(count, 1)))


def _points(axes: Axes, places: Sequence[Placed], label: str, marker: str, colour: str, size: float) -> None:
    if places:
        x_m, y_m = [place.x_m for place in places], [place.y_m for place in places]
        style = {"linewidths": 1.0 if marker == "x" else 0.0, "label": f"{label} ({len(places):,})", "zorder": 3}
        axes.scatter(x_m, y_m, s=size, color=colour, marker=marker).set(**style)


def _links(axes: Axes, links: Sequence[tuple[Placed, Placed]], large: Sequence[Placed]) -> None:
    """Access links, in the colour of the kind of station that serves."""
    ids, width = {station.id for station in large}, 0.7 * _scale(len(links)) ** 0.5
    kinds = ("macros", "small cells") if isinstance(large[0], PlannedStation) else ("base stations", "relays")
    _lines(axes, [link for link in links if link[1].id in ids], f"served by {kinds[0]}", BLUE, width)
    _lines(axes, [link for link in links if link[1].id not in ids], f"served by {kinds[1]}", GREEN, width)


def _lines(axes: Axes, pairs: Sequence[tuple[Placed, Placed]], label: str, colour: str, width: float) -> None:
    if pairs:
        segments = [[(start.x_m, start.y_m), (end.x_m, end.y_m)] for start, end in pairs]
        lines = LineCollection(segments, colors=colour, linewidths=width, alpha=0.75, label=f"{label} ({len(pairs):,})")
        axes.add_collection(lines, autolim=False)


def _discs(axes: Axes, stations: Sequence[BaseStation | Relay | PlannedStation], colour: str) -> None:
    circles = [Circle((station.x_m, station.y_m), station.range_m) for station in stations if station.range_m]
    discs = PatchCollection(circles, facecolor=to_rgba(colour, 0.06), edgecolor=to_rgba(colour, 0.4), linewidth=0.6)
    axes.add_collection(discs, autolim=False)
