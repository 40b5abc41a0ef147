"""Fills the report's template. Charts are embedded, and the page loads and runs nothing."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from dashboards.report import figures, wording
from dashboards.report.radio_model import radio_context
from dashboards.report.range_model import range_context
from dashboards.report.tariff import Tariff
from planner.formats.radio_scenario import RadioScenario
from planner.policy.forecast import DAY_S
from planner.scheduling.notes import headroom_note, model_note, threshold_note
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study


def render_report(study: Study, tariff: Tariff, hours: SleepHours | None = None) -> str:
    """The report as HTML."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        amount=wording.amount, percent=wording.percent, loss=wording.loss, duration=wording.duration, span=wording.span
    )
    if isinstance(study.scenario, RadioScenario) and study.summary.radio:
        template, context = "radio_model.html", radio_context(study, study.scenario, study.summary.radio, tariff, hours)
    else:
        template, context = "range_model.html", range_context(study, tariff)
    return environment.get_template(template).render(
        summary=study.summary,
        tariff=tariff,
        labels=study.summary.labels,
        colours=figures.POLICY_COLOURS,
        model_note=model_note(study.scenario),
        threshold_note=threshold_note(study),
        headroom_note=headroom_note(study),
        charts=_charts(study),
        **_facts(study),
        **context,
    )


def _facts(study: Study) -> dict[str, Any]:
    summary, traffic = study.summary, study.traffic
    start, ours = summary.compared_from, summary.policies["forecast"]
    radios = np.array([station.channels != () for station in study.scenario.stations])
    awake = figures.awake_shares(study)[radios]
    lost = np.array(ours.unserved_mbps[start:]) / np.maximum(traffic.mbps[start:].sum(axis=(1, 2)), 1e-9)
    return {
        "stations": len(awake),
        "never_asleep": int((awake == 1).sum()),
        "never_awake": int((awake == 0).sum()),
        "asleep_share": 1 - float(awake.mean()) if len(awake) else 0.0,
        "first": traffic.times[start],
        "last": traffic.times[-1] + timedelta(seconds=traffic.interval_s),
        "days": (len(traffic.times) - start) * traffic.interval_s / DAY_S,
        "saved_kwh": summary.policies["always_on"].compared.energy_kwh - ours.compared.energy_kwh,
        "worst_share": float(lost.max()),
        "worst_time": traffic.times[start + int(lost.argmax())],
    }


def _charts(study: Study) -> dict[str, str]:
    return {
        "power": figures.embedded(figures.draw_power, 3.9, study),
        "traffic": figures.embedded(figures.draw_traffic, 4.0, study),
        "stations": figures.embedded(figures.draw_stations, min(5.2, 1 + 0.17 * len(study.scenario.stations)), study),
    }
