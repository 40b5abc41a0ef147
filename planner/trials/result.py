"""What `greenran trial verify` writes. A figure that the data cannot give is null, and a note says why."""

from datetime import date
from typing import Literal

from planner.formats.documents import Id, Number, Record, Text, Version1

Design = Literal["randomised", "before and after, with control sites", "before and after"]
Interval = tuple[Number, Number]


class Change(Record):
    """How a figure differs on `on` days from what it would have been, as a share: -0.1 is a tenth less."""

    share: Number
    share_95: Interval


class SpeedChange(Change):
    """Users' downlink throughput, with each site weighted by its traffic."""

    without_mbps: Number
    with_mbps: Number


class Sleep(Record):
    """Hours that cells slept or were down, added up over a site's cells."""

    cell_hours: Number  # on all the `on` site-days
    per_on_day: Number  # for one site
    per_off_day: Number
    followed_share: Number  # of the `on` site-days, those on which the site really slept more


class SiteResult(Record):
    """One site's `on` days. Alone it is far less sure than the whole."""

    on_days: int
    baseline_kwh: Number
    saving_kwh: Number


class DayResult(Record):
    """The sites that were on that day: what they drew, and what they would have drawn."""

    date: date
    sites_on: int
    energy_kwh: Number
    baseline_kwh: Number


class TrialResult(Record):
    """The saving is a share of `baseline_kwh`: what the sites would have drawn on their `on` days."""

    version: Version1 = 1
    design: Design
    evidence: Literal["strong", "weaker"]
    saving_share: Number
    saving_share_95: Interval
    baseline_kwh: Number
    saving_kwh: Number
    saving_kwh_95: Interval
    saving_money: Number
    saving_money_95: Interval
    currency: Id
    saving_co2_kg: Number
    sleep: Sleep | None
    speed: SpeedChange | None
    speed_at_night: SpeedChange | None
    traffic: Change | None
    allowed_for: tuple[Text, ...]
    first_day: date
    last_day: date
    on_site_days: int
    off_site_days: int
    notes: tuple[Text, ...]
    sites: dict[Id, SiteResult]
    days: tuple[DayResult, ...]

    @property
    def is_proved(self) -> bool:
        """Whether the whole interval lies above nothing."""
        return self.saving_share_95[0] > 0
