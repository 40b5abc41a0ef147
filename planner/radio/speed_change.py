"""What a saving costs users: their mean speed, and that of the sector that loses most, before and after."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from planner.arrays import Floats
from planner.formats.plan import PlanService
from planner.formats.radio_scenario import RadioSettings


class Speeds(Protocol):
    """The model's `Evaluation`, or the verifier's score."""

    @property
    def speed_mbps(self) -> float: ...

    @property
    def sector_mbps(self) -> Floats: ...


class Figures(Speeds, Protocol):
    """Either of those, with its watts and the traffic that each station carries."""

    @property
    def power_w(self) -> float: ...

    @property
    def carried_mbps(self) -> Floats: ...


@dataclass(frozen=True)
class SpeedChange:
    """Mean speeds. The worst sector is the one that loses the largest share of its speed."""

    before_mbps: float
    after_mbps: float
    worst_sector: str
    worst_before_mbps: float
    worst_after_mbps: float

    @classmethod
    def between(cls, before: Speeds, after: Speeds, sector_names: Sequence[str]) -> "SpeedChange":
        """`before` is usually all awake, under the same demand."""
        has_users = before.sector_mbps > 0
        kept = np.divide(after.sector_mbps, before.sector_mbps, out=np.full(len(has_users), np.inf), where=has_users)
        worst = int(kept.argmin())
        return cls(
            before.speed_mbps,
            after.speed_mbps,
            sector_names[worst],
            float(before.sector_mbps[worst]),
            float(after.sector_mbps[worst]),
        )

    @property
    def loss(self) -> float:
        """The share of the network's mean speed that is lost."""
        return _loss(self.before_mbps, self.after_mbps)

    @property
    def worst_loss(self) -> float:
        """The share of its speed that the worst sector loses."""
        return _loss(self.worst_before_mbps, self.worst_after_mbps)


def plan_service(before: Figures, after: Figures, sector_names: Sequence[str], rule: RadioSettings) -> PlanService:
    """What a plan says of its price."""
    change = SpeedChange.between(before, after, sector_names)
    return PlanService(
        speed_mbps=change.after_mbps,
        baseline_speed_mbps=change.before_mbps,
        worst_sector=change.worst_sector,
        worst_sector_mbps=change.worst_after_mbps,
        worst_sector_baseline_mbps=change.worst_before_mbps,
        bits_per_joule=bits_per_joule(after),
        baseline_bits_per_joule=bits_per_joule(before),
        min_speed_mbps=rule.min_speed_mbps,
        max_speed_loss=rule.max_speed_loss,
    )


def bits_per_joule(figures: Figures) -> float:
    """Energy efficiency as 3GPP TS 28.554 counts it: data volume over energy."""
    return 1e6 * float(figures.carried_mbps.sum()) / figures.power_w if figures.power_w else 0.0


def _loss(before_mbps: float, after_mbps: float) -> float:
    return 1 - after_mbps / before_mbps if before_mbps else 0.0
