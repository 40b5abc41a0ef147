"""What the report's first page says: the saving and its price, against today's state where that is known."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from planner.formats.scenario import Scenario
from planner.notices import GENERATED
from planner.scheduling.schedule import PolicyName, Summary
from planner.scheduling.service import OverallService, overall_service
from planner.scheduling.study import Study

_GENERATED_NAME = re.compile(r"(city|country|thesis)-\d+x\d+-seed\d+")  # as `greenran generate` names them


@dataclass(frozen=True)
class Price:
    """What users get under the baseline and under the schedule, and when the worst sector had its worst interval."""

    before: OverallService
    after: OverallService
    worst_time: datetime

    @property
    def mean_change(self) -> float:
        """The share by which the mean speed changes; negative for a loss."""
        return _change(self.before.mean_mbps, self.after.mean_mbps)

    @property
    def edge_change(self) -> float:
        """The same for the slowest 5 % of the traffic."""
        return _change(self.before.edge_mbps, self.after.edge_mbps)


@dataclass(frozen=True)
class FirstPage:
    """`saving_share` and `saved_kwh` are against the policy `baseline`, and may be negative."""

    baseline: PolicyName
    saving_share: float
    saved_kwh: float
    price: Price | None  # only on a model that knows users' speed
    share_range: tuple[float, float] | None  # the saving against always on, under other assumptions
    is_generated: bool


def first_page(study: Study) -> FirstPage:
    """For the compared period."""
    summary = study.summary
    baseline: PolicyName = "today" if "today" in summary.policies else "always_on"
    shares = _varied_savings(summary)
    return FirstPage(
        baseline=baseline,
        saving_share=summary.saving_share("forecast", against=baseline),
        saved_kwh=summary.policies[baseline].compared.energy_kwh - summary.policies["forecast"].compared.energy_kwh,
        price=_price(study, baseline),
        share_range=(min(shares), max(shares)) if shares else None,
        is_generated=_is_generated(study.scenario),
    )


def _price(study: Study, baseline: PolicyName) -> Price | None:
    if not study.summary.radio:
        return None
    service = study.summary.radio.service
    start = study.summary.compared_from
    worst = int(np.argmax((service["forecast"].worst_sector_loss or ())[start:]))
    return Price(
        before=overall_service(service[baseline], study.traffic, start),
        after=overall_service(service["forecast"], study.traffic, start),
        worst_time=study.traffic.times[start + worst],
    )


def _varied_savings(summary: Summary) -> list[float]:
    if found := summary.sensitivity:
        by_range = [point.saving_share for point in found.ranges]
        return by_range + [one.saving_share for point in found.ranges for one in point.by_sleep_power]
    if radio := summary.radio and summary.radio.sensitivity:
        by_signal = [one.saving_share for one in (*radio.by_fading, *radio.by_load_limit)]
        return by_signal + [one.saving_share for one in radio.by_sleep_power]
    return []


def _is_generated(scenario: Scenario) -> bool:
    return GENERATED in scenario.notes or bool(_GENERATED_NAME.fullmatch(scenario.name))


def _change(before: float, after: float) -> float:
    return after / before - 1 if before else 0.0
