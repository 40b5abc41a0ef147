"""`radio.max_slow_rise`: the share of the traffic that gets under `radio.slow_mbps` hardly rises."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.radio.limits.limit import Limit
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network

_SLEEPS_A_STATION = 10  # that it would be worth to keep all the traffic from turning slow


class SlowTrafficLimit(Limit):
    """For the whole network."""

    name = "slow traffic"
    grid_margin = 0.2
    model_margin = 0.02

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return np.array([state.slow])

    @staticmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        return reference + network.settings.max_slow_rise

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would get" if would else "gets"
        slow_mbps = self.network.settings.slow_mbps
        return f"{value:.2%} of the traffic {verb} under {slow_mbps:g} Mbit/s, where the limit is {self.bound[0]:.2%}"

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        slow_share = state.slow_mbps / np.maximum(state.carried_mbps, 1e-9)
        excess_mbps = self.excess(state)[0] * sleepers.demand_mbps.sum()
        return sleepers.heaviest(sleepers.sent_mbps @ slow_share, excess_mbps, count)

    def harm(self, excess: Floats) -> float:
        return _SLEEPS_A_STATION * self.network.size * max(float(excess[0]), 0)
