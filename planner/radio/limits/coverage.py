"""`radio.max_coverage_loss`: little of the covered area, and little of the traffic, finds no station."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.radio.limits.limit import Limit
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network


class CoverageLimit(Limit):
    """On the share of the covered points at which some traffic finds no station."""

    name = "coverage"
    grid_margin = 0.3

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return np.array([state.coverage_lost])

    @staticmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        return reference + network.settings.max_coverage_loss

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would lose" if would else "loses"
        return f"{value:.2%} of the covered area {verb} coverage, where the limit is {self.bound[0]:.2%}"

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        model = sleepers.model
        points = np.bincount(model.signals.home[state.stranded_links], minlength=self.network.size)
        return sleepers.heaviest(points, self.excess(state)[0] * model.covered.sum(), count)


class StrandedTrafficLimit(CoverageLimit):
    """On the share of the traffic that finds no station: a few points can hold much of it."""

    name = "stranded traffic"

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return np.array([state.stranded])

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would find" if would else "finds"
        return f"{value:.2%} of the traffic {verb} no station, where the limit is {self.bound[0]:.2%}"

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        return sleepers.heaviest(state.stranded_mbps, self.excess(state)[0] * sleepers.demand_mbps.sum(), count)
