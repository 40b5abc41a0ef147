"""The charts of a report on the radio model. Each function draws on an empty figure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dashboards.report import figures
from dashboards.style import shortened
from planner.formats.radio_scenario import RadioScenario
from planner.models.records import ASLEEP
from planner.radio.extent import checked_positions_m
from planner.scheduling.schedule import RadioResults, RadioSensitivity
from planner.scheduling.service import site_name
from planner.scheduling.study import Study

_MOST_CARRIERS = 12  # in one chart


def draw_rates(figure: Figure, study: Study, results: RadioResults) -> None:
    """The mean speed and that of the slowest 5 % over time: always on, today where that is known, and scheduled."""
    axes, edges = figure.subplots(), figures.time_edges(study)
    shown = [policy for policy in study.summary.labels if policy in ("always_on", "today", "forecast")]
    for policy in shown:
        service = results.service[policy]
        label = study.summary.labels[policy]
        style: dict[str, Any] = {"baseline": None, "color": figures.POLICY_COLOURS[policy]}
        axes.stairs(service.mean_mbps or (), edges, label=f"{label}, mean", linewidth=1.8, **style)
        axes.stairs(service.edge_mbps, edges, label=f"{label}, slowest 5 %", linewidth=0.8, **style)
    axes.set(ylabel="Mbit/s for a user", ylim=(0, None))
    figures.time_axis(axes, study)
    figures.mark_warm_up(axes, study)
    figure.legend(loc="outside upper left", ncols=len(shown))


def draw_carriers(figure: Figure, study: Study, scenario: RadioScenario) -> None:
    """The share of each carrier's stations that sleep, over time."""
    axes, edges = figure.subplots(), figures.time_edges(study)
    names = np.array([station.carrier for station in scenario.stations])
    for carrier in [one for one in scenario.channels if one.id in names][:_MOST_CARRIERS]:
        asleep = (study.channel[:, names == carrier.id] == ASLEEP).mean(axis=1)
        axes.stairs(asleep, edges, baseline=None, linewidth=1.4, label=f"Carrier {shortened(carrier.id, 12)}")
    axes.set(ylabel="Stations asleep", ylim=(-0.03, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    figures.time_axis(axes, study)
    figures.mark_warm_up(axes, study)
    figure.legend(loc="outside upper left", ncols=6)


def draw_sites(figure: Figure, scenario: RadioScenario, results: RadioResults) -> None:
    """Each site at its place: larger for more energy when always on, darker for a larger share of it saved."""
    places = dict(zip(map(site_name, scenario.stations), checked_positions_m(scenario), strict=True))
    points_m = np.array([places[name] for name in results.sites])
    always_on_kwh = np.array([site.always_on_kwh for site in results.sites.values()])
    saved = np.array([site.saving_share for site in results.sites.values()])
    figures.draw_places(
        figure, points_m, list(results.sites), always_on_kwh, saved, "Energy saved", max(saved.max(), 0.01)
    )


def draw_sensitivity(figure: Figure, found: RadioSensitivity) -> None:
    """The saving against fading if that was varied, the load limit and the sleep power."""
    panels = figure.subplots(1, 3 if found.by_fading[1:] else 2, sharey=True)
    *_, limit, sleep = panels
    own = found.by_fading[0]
    if found.by_fading[1:]:
        fading = panels[0]
        figures.curve(fading, [(one.fading_db, one.saving_share) for one in found.by_fading], (0, own.saving_share))
        fading.set(xlabel="Unknown fading", xticks=[one.fading_db for one in found.by_fading], xmargin=0.2)
        fading.xaxis.set_major_formatter("{x:g} dB")
    by_limit = [(one.max_load, one.saving_share) for one in found.by_load_limit]
    figures.curve(limit, by_limit, (own.max_load, dict(by_limit)[own.max_load]), "this limit")
    limit.set(xlabel="Load limit, on the busiest day", xticks=[max_load for max_load, _ in by_limit], xmargin=0.2)
    limit.xaxis.set_major_formatter(PercentFormatter(1, 0, symbol=" %"))
    # The saving is linear in the sleep power, so the line tells which mean share the scenario's own watts amount to.
    first, last = found.by_sleep_power[0], found.by_sleep_power[-1]
    fall = first.saving_share - last.saving_share
    sleep_share = last.sleep_share * (first.saving_share - own.saving_share) / fall if fall else 0.0
    figures.sleep_power_curve(sleep, found.by_sleep_power, (sleep_share, own.saving_share))
    sleep.xaxis.set_major_locator(MaxNLocator(4))
    figures.saving_axis(panels[0])
