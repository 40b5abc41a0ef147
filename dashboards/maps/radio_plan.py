"""A radio plan's picture: sectors by carrier, and coverage and SINR before and after."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dashboards.maps.labels import MapLabel, label_map
from dashboards.maps.raster import with_wide_points
from dashboards.style import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, save_figure, shortened, styled_figure
from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.radio.model import RadioModel
from planner.radio.speed_change import SpeedChange
from planner.radio.survey import sector_outlines_m, survey

_CARRIER_COLOURS = (BLUE, GREEN, ORANGE, PURPLE, SKY, INK, RED)
_ASLEEP = "#e4e7e9"
_MOST_PIXELS = 600
_MOST_LABELS = 40


def save_radio_map(scenario: RadioScenario, model: RadioModel, awake: Bools, path: Path) -> None:
    """Write the picture as PNG, SVG or PDF."""
    before, after = survey(model, model.everyone), survey(model, awake)
    settings = scenario.radio
    lost_km = model.signals.points_m[model.lost_points(after.state.stranded_links)] / 1000
    with styled_figure(16, 8.6) as figure:
        axes = figure.subplot_mosaic("Sab;Scd", width_ratios=[2.1, 1, 1], sharex=True, sharey=True)
        saving = 1 - after.state.power_w / before.state.power_w if before.state.power_w else 0
        speeds = SpeedChange.between(before.state, after.state, model.network.sectors.names)
        figure.suptitle(
            f"{scenario.name[:60] or 'Plan'}: {awake.sum():,} of {len(awake):,} stations awake, "
            f"{after.state.power_w / 1000:,.1f} kW, {100 * saving:z.1f} % less than all awake (modelled)\n"
            f"Users' mean speed: {speeds.before_mbps:.1f} to {speeds.after_mbps:.1f} Mbit/s. "
            f"In the worst sector: {speeds.worst_before_mbps:.1f} to {speeds.worst_after_mbps:.1f} Mbit/s",
            x=0.01,
            ha="left",
            size=14,
            weight="bold",
        )
        _draw_sectors(axes["S"], scenario, model, awake, lost_km)
        for panels, key, name, label, colours, span in (
            ("ab", "rsrp_dbm", "Coverage", "RSRP of the best carrier, dBm", "viridis", (settings.min_rsrp_dbm, -70)),
            ("cd", "sinr_db", "SINR", "SINR, weighted by traffic, dB", "cividis", (-5, 25)),
        ):
            for panel, state, when in zip(panels, (before, after), ("all awake", "with the plan"), strict=True):
                values = getattr(state, key)
                image = _draw_field(axes[panel], model, values, colours, span)
                median = f", median {np.nanmedian(values):z.1f}" if np.isfinite(values).any() else ""
                axes[panel].set_title(f"{name}, {when}{median}", size=10)
            figure.colorbar(image, ax=[axes[panel] for panel in panels], label=label, shrink=0.8, extend="both")
        axes["S"].locator_params(nbins=6)
        axes["b"].scatter(lost_km[:, 0], lost_km[:, 1], s=6, marker="s", color=RED, linewidths=0)
        _name_sites(axes["S"], scenario, model)
        save_figure(figure, path)


def _draw_sectors(axes: Axes, scenario: RadioScenario, model: RadioModel, awake: Bools, lost_km: Floats) -> None:
    network = model.network
    outlines_km = (network.positions_m[:, None] + _outlines_m(model)) / 1000
    carriers = sorted(np.unique(network.carrier).tolist(), key=lambda c: network.center_mhz[c])
    few = len(carriers) <= len(_CARRIER_COLOURS)
    colours: Any = _CARRIER_COLOURS if few else colormaps["turbo"](np.linspace(0.05, 0.95, len(carriers)))
    style: dict[str, Any] = {"linewidths": 0, "rasterized": network.size > 5000}
    axes.add_collection(PolyCollection(list(outlines_km[~awake]), facecolors=_ASLEEP, **style))
    legend: list[Any] = []
    for carrier, colour in zip(carriers, colours, strict=False):
        own = network.carrier == carrier
        axes.add_collection(PolyCollection(list(outlines_km[own & awake]), facecolors=colour, **style))
        label = f"Carrier {scenario.channels[carrier].id[:20]}: {(own & awake).sum():,} of {own.sum():,} awake"
        legend.append(Patch(color=colour, label=label))
    legend.append(Patch(color=_ASLEEP, label="Asleep"))
    if len(lost_km):
        axes.scatter(lost_km[:, 0], lost_km[:, 1], s=22, marker="x", color=RED, linewidths=1)
        legend.append(
            Line2D([], [], ls="", marker="x", color=RED, label=f"Points that lose coverage: {len(lost_km):,}")
        )
    axes.figure.legend(handles=legend[-18:], loc="outside lower left", ncols=6)
    axes.set(xlabel="km east", ylabel="km north", aspect="equal")
    axes.set_title("Sectors, with the lowest carrier innermost", size=10)


def _outlines_m(model: RadioModel) -> Floats:
    span_m = np.ptp(model.signals.points_m, axis=0).max()
    return sector_outlines_m(model.network, least_radius_m=span_m / max(60, np.sqrt(model.network.size) * 3))


def _name_sites(axes: Axes, scenario: RadioScenario, model: RadioModel) -> None:
    sites = {station.site: j for j, station in enumerate(scenario.stations) if station.site}
    if len(sites) > _MOST_LABELS:
        return
    own_site = np.array([station.site for station in scenario.stations], object)
    reach_km = np.linalg.norm(_outlines_m(model), axis=-1).max(axis=1) / 1000
    points_km = model.network.positions_m / 1000
    labels = [
        MapLabel(shortened(site, 12), tuple(points_km[j]), radius_pt=0, radius=reach_km[own_site == site].max())
        for site, j in sites.items()
    ]
    label_map(axes, labels)


def _draw_field(axes: Axes, model: RadioModel, values: Floats, colours: str, span: tuple[float, float]) -> Any:
    """Points are averaged where there are more than the picture has pixels."""
    points_m = model.signals.points_m[: len(values)]
    step_m = model.network.settings.grid_m
    pixel_m = step_m * np.ceil((np.ptp(points_m, axis=0).max() / step_m + 1) / _MOST_PIXELS)
    corner_m, known = points_m.min(axis=0) - step_m / 2, np.isfinite(values)
    column, row = ((points_m - corner_m) // pixel_m).astype(int).T
    shape = (row.max() + 1, column.max() + 1)
    pixel = np.ravel_multi_index((row[known], column[known]), shape)
    total, count = (np.bincount(pixel, weights, shape[0] * shape[1]) for weights in (values[known], None))
    (left, bottom), (right, top) = corner_m / 1000, (corner_m + pixel_m * np.array(shape[::-1])) / 1000
    axes.grid(False)
    image = (total / np.where(count, count, np.nan)).reshape(shape)
    squares_m = np.column_stack([points_m, model.signals.steps_m[: len(values)]])
    image = with_wide_points(image, corner_m + pixel_m / 2, pixel_m, squares_m, values)
    low, high = span[0], max(span[1], span[0] + 20)
    return axes.imshow(image, colours, vmin=low, vmax=high, origin="lower", extent=(left, right, bottom, top))
