"""The rules of a curve, what each planner reaches under them, and the trade-off format, version 1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from planner.formats.documents import Id, Number, Record, Text, Version1, read_document
from planner.formats.plan import Total
from planner.formats.scenario import Scenario

OURS = "greenran"
USUAL_LOSSES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)


class SpeedRule(Record):
    """The keys of these names under a scenario's `radio`."""

    min_speed_mbps: Total = 0.0
    max_speed_loss: Total = 1.0

    def applied_to(self, scenario: Scenario) -> Scenario:
        """With this in the place of its own rule."""
        return scenario.model_copy(update={"radio": scenario.radio.model_copy(update=self.model_dump())})


@dataclass(frozen=True)
class Reached:
    """What one planner reaches under one rule. Over a traffic table, the worst sector is that of the worst interval."""

    energy_kwh: float
    speed_mbps: float
    worst_sector_loss: float
    too_slow_share: float  # of the sectors' time
    unserved_share: float
    worst_sector: str | None = None


class TradeoffPoint(Record):
    """Savings are against all awake. With `planned_for`, this is the result of that stricter rule, which saved more."""

    algorithm: Text
    min_speed_mbps: Total
    max_speed_loss: Total
    energy_kwh: Total
    saved_kwh: Number
    saving_share: Number
    saved_money: Number
    saved_co2_kg: Number
    speed_mbps: Total
    worst_sector_loss: Total
    worst_sector: Text | None
    too_slow_share: Total
    unserved_share: Total
    planned_for: SpeedRule | None


class Tradeoff(Record):
    """`points` has each planner's curve, from the strictest rule on. `today` is the sleep that the network has now."""

    version: Version1
    scenario: Text
    hours: Total
    price_per_kwh: Total
    currency: Id
    co2_kg_per_kwh: Total
    baseline_kwh: Total
    baseline_speed_mbps: Total
    today: TradeoffPoint | None = None
    points: tuple[TradeoffPoint, ...] = ()

    def curves(self) -> dict[str, list[TradeoffPoint]]:
        """By planner, ours first."""
        names = dict.fromkeys(point.algorithm for point in self.points)
        return {name: [point for point in self.points if point.algorithm == name] for name in names}

    def with_curve(self, algorithm: str, rules: Sequence[SpeedRule], results: Sequence[Reached]) -> Self:
        """With one more planner. The rules go from the strictest to the loosest."""
        points = (
            self._point(algorithm, rule, result, planned_for)
            for rule, (result, planned_for) in zip(rules, _best_so_far(rules, results), strict=True)
        )
        return self.model_copy(update={"points": (*self.points, *points)})

    def with_today(self, result: Reached) -> Self:
        """With what the network saves as it is run now."""
        return self.model_copy(update={"today": self._point("today", SpeedRule(), result, None)})

    def _point(self, algorithm: str, rule: SpeedRule, result: Reached, planned_for: SpeedRule | None) -> TradeoffPoint:
        saved_kwh = self.baseline_kwh - result.energy_kwh
        return TradeoffPoint(
            algorithm=algorithm,
            **rule.model_dump(),
            **vars(result),
            saved_kwh=saved_kwh,
            saving_share=saved_kwh / self.baseline_kwh if self.baseline_kwh else 0.0,
            saved_money=saved_kwh * self.price_per_kwh,
            saved_co2_kg=saved_kwh * self.co2_kg_per_kwh,
            planned_for=planned_for,
        )


@dataclass(frozen=True)
class Results:
    """All that was worked out for a curve, before it is priced."""

    hours: float
    all_awake: Reached
    by_algorithm: dict[str, list[Reached]]  # in the order of the rules
    today: Reached | None = None


def read_tradeoff(path: str | Path) -> Tradeoff:
    """Read and validate what `greenran tradeoff -o` wrote. Raises `InputError`."""
    return read_document(Path(path), Tradeoff)


def _best_so_far(rules: Sequence[SpeedRule], results: Sequence[Reached]) -> Iterator[tuple[Reached, SpeedRule | None]]:
    """What keeps a stricter rule keeps a looser one too, so the saving never falls along the curve."""
    best = 0
    for k, result in enumerate(results):
        if result.energy_kwh <= results[best].energy_kwh:
            best = k
        yield results[best], None if best == k else rules[best]
