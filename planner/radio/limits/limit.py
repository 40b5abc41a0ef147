"""What every limit has: a measure, a bound that is set against all awake, and a sentence for people."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.radio.fault import Fault
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network


@dataclass(frozen=True)
class Limit(ABC):
    """Arrays are by *subject*: by station, by sector, or one entry for the whole network.

    `reference` is the measure with all awake. Margins are in the unit that `margin_unit` gives.
    """

    name: ClassVar[str]
    direction: ClassVar[int] = 1  # the bound is a most; -1 for a least
    grid_margin: ClassVar[float] = 0.0  # that a search keeps, for what lies between the grid's points
    model_margin: ClassVar[float] = 0.0  # by which the verifier's figure may differ from the model's

    network: Network
    reference: Floats
    bound: Floats

    @classmethod
    def against(cls, network: Network, all_awake: Evaluation) -> Self:
        """The limit that the network's settings ask for."""
        reference = cls.measure(network, all_awake)
        return cls(network, reference, cls.allowed(network, reference))

    @classmethod
    @abstractmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        """The figure that is limited."""

    @staticmethod
    @abstractmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        """The bound, from `network.settings` and the measure with all awake."""

    @abstractmethod
    def sentence(self, subject: int, value: float, would: bool) -> str:
        """That the subject breaks the limit with this value, or that it `would`."""

    @abstractmethod
    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        """About `count` sleeping stations whose waking helps this subject most; none if it knows of none."""

    def subject_name(self, subject: int) -> str:
        """Empty for the whole network."""
        return ""

    def already_broken(self) -> str:
        """A note for the plan, if all awake is beyond the setting, so that the bound only keeps it from worsening."""
        return ""

    def margin_unit(self) -> Floats:
        """By default a margin is a share of the allowance."""
        return self.allowance

    def harm(self, excess: Floats) -> float:
        """How many sleeps it is worth to be rid of this excess, where it shows only between the grid's points."""
        return float(np.count_nonzero(excess > 0))

    @property
    def allowance(self) -> Floats:
        """How much worse than all awake a plan may be."""
        return self.direction * (self.bound - self.reference)

    def excess(self, state: Evaluation) -> Floats:
        """Positive where the limit is broken."""
        return self.direction * (self.measure(self.network, state) - self.bound)

    def broken(self, state: Evaluation) -> Ints:
        """The subjects that break the limit, the worst first."""
        excess = self.excess(state)
        subjects = np.flatnonzero(excess > 0)
        return subjects[np.argsort(-excess[subjects], kind="stable")]

    def faults(self, state: Evaluation, would: bool = False) -> list[Fault]:
        """The worst first."""
        values = self.measure(self.network, state)
        return [
            Fault(
                self.name,
                self.subject_name(k),
                float(values[k]),
                float(self.bound[k]),
                self.sentence(k, values[k], would),
            )
            for k in self.broken(state).tolist()
        ]

    def stricter_by(self, amount: Floats | float) -> Self:
        """With the bound moved by this much of the measure."""
        return replace(self, bound=self.bound - self.direction * amount)

    def tightened(self, margin: float, kept: float) -> Self:
        """Stricter by this margin, but each subject keeps the share `kept` of its allowance."""
        return (
            self.stricter_by(np.minimum(margin * self.margin_unit(), (1 - kept) * self.allowance)) if margin else self
        )

    def widened_to(self, state: Evaluation) -> Self:
        """Widened where needed, so that this state holds even if it is worked out a little differently."""
        slack = self.model_margin / 4 * self.margin_unit()
        return self.stricter_by(-np.maximum(self.excess(state) + slack, 0) * (1 + 1e-12))
