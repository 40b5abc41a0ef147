"""Fills the report's template. Charts are embedded, and the page loads and runs nothing."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from dashboards.report import figures, wording
from dashboards.report.counters_model import counters_context
from dashboards.report.first_page import first_page
from dashboards.report.radio_model import radio_context
from dashboards.report.range_model import range_context
from dashboards.report.tariff import Tariff
from planner.policy.forecast import DAY_S
from planner.scheduling import notes
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_BY_MODEL = {
    "range": ("range_model.html", range_context),
    "radio": ("sector_model.html", radio_context),
    "counters": ("sector_model.html", counters_context),
}


def render_report(study: Study, tariff: Tariff, hours: SleepHours | None = None) -> str:
    """The report as HTML."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        amount=wording.amount, percent=wording.percent, loss=wording.loss, duration=wording.duration, span=wording.span
    )
    template, model_context = _BY_MODEL[study.model.name]
    return environment.get_template(template).render(
        summary=study.summary,
        tariff=tariff,
        labels=study.summary.labels,
        colours=figures.POLICY_COLOURS,
        lead=first_page(study),
        model_note=notes.model_note(study.scenario),
        threshold_note=notes.threshold_note(study),
        headroom_note=notes.headroom_note(study),
        speed_rule_note=notes.speed_rule_note(study),
        split_note=study.summary.compared and notes.split_note(study.summary.compared.split),
        amendments_note=notes.amendments_note(study),
        charts=_charts(study),
        **_facts(study),
        **model_context(study, tariff, hours),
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
        "worst_share": float(lost.max()),
        "worst_time": traffic.times[start + int(lost.argmax())],
    }


def _charts(study: Study) -> dict[str, str]:
    return {
        "power": figures.embedded(figures.draw_power, 3.3, study),
        "traffic": figures.embedded(figures.draw_traffic, 3.2, study),
        "stations": figures.embedded(figures.draw_stations, min(4.2, 1 + 0.17 * len(study.scenario.stations)), study),
    }
