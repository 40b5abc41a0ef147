"""The schedule format: a plan for each interval, and how it compares with other policies.

Version 2 adds users' service, the threshold rule's settings, today's state, and the options from `headroom` on.
"""

from pathlib import PurePath
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from planner.formats.documents import Id, Number, Record, Text, version_check
from planner.formats.plan import Plan, Total
from planner.scheduling.options import ScheduleOptions

PolicyName = Literal["always_on", "today", "threshold", "forecast", "perfect_foresight"]
Count = Annotated[int, Field(strict=True, ge=0)]
T = TypeVar("T")
Series = Annotated[tuple[T, ...], Field(fail_fast=True)]  # one entry for each interval

SLEEP_SHARES = (0.0, 0.1, 0.25, 0.4, 0.58, 0.75)  # of idle power, in a sensitivity; 0.58 is the EARTH macro model's

POLICY_LABELS: dict[PolicyName, str] = {
    "always_on": "Always on",
    "today": "Today",
    "threshold": "Threshold rule",
    "forecast": "greenran",
    "perfect_foresight": "Perfect foresight",
}


def _absent(value: object) -> bool:
    return value is None


class PolicyScore(Record):
    """A policy over a period. A switch is one station waking or going to sleep; a retune is a change of channel."""

    energy_kwh: Total
    unserved_share: Total
    switches: Count
    retunes: Count


class PolicyResult(Record):
    """A policy's scores, and its figures for each interval."""

    whole: PolicyScore
    compared: PolicyScore  # from the interval `compared_from` on
    power_w: Series[Total]
    unserved_mbps: Series[Total]
    stations_on: Series[Count]


class ThresholdRule(Record):
    """The threshold rule's settings, as shares of capacity."""

    sleep_below: Total
    wake_above: Total
    # Under a speed rule or in tiles, each station has both thresholds times a factor of its own.
    station_factors: dict[Id, Total] | None = Field(default=None, exclude_if=_absent)


class SliceResult(Record):
    """An MVNO over the compared period. A station's energy is shared by the traffic that it carries."""

    traffic_gb: Total
    unserved_share: Total
    energy_kwh: Total
    always_on_kwh: Total


class SleepPoint(Record):
    """The share of energy saved if a sleeping station drew `sleep_share` of its idle power."""

    sleep_share: Total
    saving_share: Number


class RangePoint(Record):
    """The compared period, scheduled with this neighbour range; null where no station goes by a range."""

    neighbor_range_m: Total | None
    saving_share: Number
    unserved_share: Total
    by_sleep_power: tuple[SleepPoint, ...]


class Sensitivity(Record):
    """How one policy's saving moves with the two figures that it rests on most."""

    policy: PolicyName
    ranges: tuple[RangePoint, ...]


class Service(Record):
    """What users get under one policy, on the radio model. Rates are weighted by traffic."""

    coverage_lost: Series[Total]  # the share of the points covered with all awake
    slow_share: Series[Total]  # of traffic, under the scenario's `slow_mbps`
    median_mbps: Series[Total]
    edge_mbps: Series[Total]  # the slowest 5 % of traffic gets less
    over_limit: Series[Count]  # stations whose load passes the limit
    mean_mbps: Series[Total] | None = Field(default=None, exclude_if=_absent)  # volume over time spent sending
    worst_sector_loss: Series[Total] | None = Field(default=None, exclude_if=_absent)  # of its speed with all awake
    too_slow_share: Series[Total] | None = Field(default=None, exclude_if=_absent)  # of sectors, by the speed rule


class Part(Record):
    """The energy of a carrier or a site over the compared period."""

    energy_kwh: Total
    always_on_kwh: Total
    asleep_share: Total  # of its stations' time

    @property
    def saving_share(self) -> float:
        """Negative where it takes over more than it saves."""
        return 1 - self.energy_kwh / self.always_on_kwh if self.always_on_kwh else 0.0


class RadioPoint(Record):
    """A period under one load limit and one fading. Losses are also given for always on."""

    max_load: Total
    fading_db: Total
    saving_share: Number
    unserved_share: Total
    always_on_unserved_share: Total
    coverage_lost: Total  # in the worst interval
    slow_share: Total
    mean_mbps: Total | None = Field(default=None, exclude_if=_absent)
    always_on_mean_mbps: Total | None = Field(default=None, exclude_if=_absent)
    worst_sector_loss: Total | None = Field(default=None, exclude_if=_absent)  # in the worst interval
    too_slow_share: Total | None = Field(default=None, exclude_if=_absent)  # of all sectors' time


class RadioSensitivity(Record):
    """How one policy's result moves with fading that it did not know, the load limit and the sleep power."""

    policy: PolicyName
    by_fading: tuple[RadioPoint, ...]
    by_load_limit: tuple[RadioPoint, ...]  # on the busiest day alone
    busiest_day: Text  # ISO 8601, of its start
    by_sleep_power: tuple[SleepPoint, ...]


class RadioResults(Record):
    """What a model with sectors gives. A shared unit's energy is split evenly among its stations."""

    service: dict[PolicyName, Service]
    carriers: dict[Id, Part]
    sites: dict[Id, Part]
    sensitivity: RadioSensitivity | None = None
    min_speed_mbps: Total = Field(default=0.0, exclude_if=lambda floor: not floor)  # the speed rule that was kept
    max_speed_loss: Total = Field(default=1.0, exclude_if=lambda share: share == 1)


class SavingSplit(Record):
    """Where the energy saved against always on comes from. The night is from 00:00 to 06:00."""

    night_kwh: Number
    day_kwh: Number
    never_awake_kwh: Number  # of the stations that sleep through the whole period; the other two leave those out
    never_awake: Count


class Headline(Record):
    """greenran's policy over the compared period, as the terminal and the report show it."""

    energy_kwh: Total
    baseline_kwh: Total
    saving_share: Number
    unserved_share: Total
    switches: Count
    gain_over_today: Number | None = Field(default=None, exclude_if=_absent)  # a share of today's energy
    split: SavingSplit


class Interval(Record):
    """The stations committed before the interval, with the load that really came allocated over them."""

    time: Text  # ISO 8601, of the interval's start
    forecast_mbps: Total | None  # the whole network's, margin included; null while there is too little history
    plan: Plan


class Summary(Record):
    """A schedule without its plans. The first four totals cover every interval; `compared` leaves out the warm-up."""

    version: Annotated[int, BeforeValidator(version_check(1, 2, newest=2))]
    energy_kwh: Total
    baseline_kwh: Total
    unserved_share: Total
    switches: Count
    compared: Headline | None = Field(default=None, exclude_if=_absent)
    scenario: Text
    interval_s: Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0)]
    options: ScheduleOptions
    compared_from: Count  # the first interval with a forecast; 0 if none has one
    policies: dict[PolicyName, PolicyResult]
    slices: dict[Id, SliceResult]
    sensitivity: Sensitivity | None = None  # on the range model
    threshold_rule: ThresholdRule | None = Field(default=None, exclude_if=_absent)
    radio: RadioResults | None = Field(default=None, exclude_if=_absent)

    @property
    def network_too_small(self) -> bool:
        """Whether every policy loses more than the target, so that no forecast is to blame."""
        return all(result.whole.unserved_share > self.options.unserved_target for result in self.policies.values())

    @property
    def labels(self) -> dict[PolicyName, str]:
        """The policies that it has, each with its name for people."""
        labels = {policy: label for policy, label in POLICY_LABELS.items() if policy in self.policies}
        return (
            labels if self.options.algorithm == "auto" else labels | {"forecast": PurePath(self.options.algorithm).name}
        )

    def saving_share(self, policy: PolicyName, against: PolicyName = "always_on") -> float:
        """The share of the other policy's energy that this one saves over the compared period."""
        other_kwh = self.policies[against].compared.energy_kwh
        return 1 - self.policies[policy].compared.energy_kwh / other_kwh if other_kwh else 0.0


class Schedule(Summary):
    """The whole file."""

    intervals: Annotated[tuple[Interval, ...], Field(min_length=1, fail_fast=True)]


class TabulatedSchedule(Schedule):
    """Read from Parquet. Its plans have their states and totals, but do not say who carries what."""
