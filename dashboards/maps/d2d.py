"""The picture of a D2D result: the cell, and the rate of each link on each sub-channel."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from dashboards.maps.labels import MapLabel, label_map
from dashboards.style import BLUE, GREEN, GREY, INK, ORANGE, RED, save_figure, styled_figure
from planner.d2d.case import D2DCase, Position
from planner.d2d.result import D2DResult, LinkResult

_MAX_NAMED_LINKS = 40
_MAX_NAME_CHARS = 16
_KINDS = {"direct": GREEN, "through the base station": BLUE, "unmet": RED, "idle": GREY}
_RATES = LinearSegmentedColormap.from_list("rates", ["#9fdcc9", GREEN, INK])


def save_d2d_figure(case: D2DCase, result: D2DResult, path: Path) -> None:
    """A case with measured gains and no positions shows each link's power in place of the map."""
    with styled_figure(13, 5 + min(len(case.links), _MAX_NAMED_LINKS) / 13) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1, 1.15))
        placed = all(link.tx and link.rx for link in case.links)
        if placed:
            _draw_cell(left, case, result)
        else:
            _draw_powers(left, result)
        _draw_rates(right, case, result)
        served = len(result.links) - len(result.unmet)
        figure.suptitle(f"{result.algorithm}: {result.power_mw:.4g} mW for {served} of {len(result.links)} links")
        figure.legend(loc="outside lower center", ncols=7)
        if len(case.links) <= _MAX_NAMED_LINKS and placed:
            label_map(left, _link_labels(case))
        save_figure(figure, path)


def _link_labels(case: D2DCase) -> list[MapLabel]:
    """At each transmitter, on the side away from its receiver."""
    return [
        MapLabel(_name(link.id), (tx.x_m, tx.y_m), radius_pt=2.5, towards=(tx.x_m - rx.x_m, tx.y_m - rx.y_m))
        for link in case.links
        if (tx := link.tx) and (rx := link.rx)
    ]


def _draw_cell(axes: Axes, case: D2DCase, result: D2DResult) -> None:
    few = len(case.links) <= _MAX_NAMED_LINKS
    for kind, colour in _KINDS.items():
        links = [link for link, outcome in zip(case.links, result.links, strict=True) if _kind(outcome) == kind]
        if not links:
            continue
        via = [case.base_station] if colour == BLUE else []
        axes.plot(*_xy([end for link in links for end in (link.tx, *via, link.rx, None)]), color=colour, linewidth=1.2)
        size = 5 if few else 3
        axes.plot(*_xy([link.rx for link in links]), "o", color=colour, markerfacecolor="white", markersize=size)
        axes.plot(*_xy([link.tx for link in links]), "o", color=colour, markersize=size, label=kind)
    if users := [user.tx for user in case.legacy_users if user.tx]:
        axes.plot(*_xy([*users]), "s", color=ORANGE, markersize=5 if few else 3, label="legacy user")
    axes.plot(*_xy([case.base_station]), "^", color=INK, markersize=11, label="base station")
    axes.set(title="The cell (receivers are hollow)", xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)


def _draw_powers(axes: Axes, result: D2DResult) -> None:
    for kind, colour in _KINDS.items():
        if rows := [row for row, link in enumerate(result.links) if _kind(link) == kind]:
            axes.barh(rows, [result.links[row].power_mw for row in rows], color=colour, label=kind)
    axes.set(title="Power", xlabel="mW")
    axes.set_xlim(left=0)
    _name_rows(axes, result)


def _draw_rates(axes: Axes, case: D2DCase, result: D2DResult) -> None:
    rates_mbps = np.full((len(result.links), case.subchannels), np.nan)
    for row, link in enumerate(result.links):
        for use in link.subchannels:
            rates_mbps[row, use.subchannel] = use.rate_mbps
    axes.set_xlim(-0.5, case.subchannels - 0.5)
    if legacy := [(k - 0.5, 1) for user in case.legacy_users for k in user.subchannels]:
        span = (-0.5, len(result.links))
        axes.broken_barh(legacy, span, facecolor=ORANGE, alpha=0.15, zorder=0, label="legacy sub-channel")
    top_mbps = case.levels()[-1][1]
    columns, rows = np.arange(case.subchannels + 1) - 0.5, np.arange(len(result.links) + 1) - 0.5
    image = axes.pcolormesh(columns, rows, rates_mbps, cmap=_RATES, vmin=0, vmax=top_mbps, zorder=2, rasterized=True)
    axes.figure.colorbar(image, ax=axes, label="Mbit/s", fraction=0.04)
    axes.set(title="Rate by link and sub-channel", xlabel="sub-channel")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="x", visible=False)
    _name_rows(axes, result)


def _name_rows(axes: Axes, result: D2DResult) -> None:
    step = 1 + (len(result.links) - 1) // _MAX_NAMED_LINKS
    named = result.links[::step]
    axes.set_yticks(range(0, len(result.links), step), [_name(link.id) for link in named], fontsize=8)
    for label, link in zip(axes.get_yticklabels(), named, strict=True):
        label.set_color(INK if _kind(link) == "direct" else _KINDS[_kind(link)])
    axes.set_ylim(len(result.links) - 0.5, -0.5)


def _kind(link: LinkResult) -> str:
    if not link.subchannels:
        return "unmet" if link.required_mbps else "idle"
    return "direct" if link.mode == "d2d" else "through the base station"


def _name(link_id: str) -> str:
    return link_id if len(link_id) <= _MAX_NAME_CHARS else f"{link_id[: _MAX_NAME_CHARS - 3]}..."


def _xy(positions: list[Position | None]) -> tuple[list[float], list[float]]:
    """Columns for `plot`, where None lifts the pen."""
    return [p.x_m if p else np.nan for p in positions], [p.y_m if p else np.nan for p in positions]
