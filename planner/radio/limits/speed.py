"""`radio.min_speed_mbps` and `radio.max_speed_loss`: each sector's users keep a mean speed."""

from dataclasses import replace
from typing import Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import listed, quoted
from planner.radio.limits.limit import Limit
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network

KEPT_UNDER_THE_FLOOR = 0.95  # of its speed, by a sector that is near or under the floor with all awake
_WORTH_A_SLEEP = 0.02  # of a sector's speed


class SpeedLimit(Limit):
    """By sector, in Mbit/s. Margins are shares of the bound."""

    name = "speed"
    direction = -1
    grid_margin = 0.005
    model_margin = 0.003

    @property
    def least_mbps(self) -> Floats:
        """The lowest mean speed that each sector may have."""
        return self.bound

    def allowing_for(self, factor: float | Floats) -> Self:
        """For a loss of speed whose logarithm may be `factor` times the model's. The factor is by station."""
        if np.isscalar(factor) and factor == 1:
            return self
        by_sector = np.ones(len(self.bound))
        np.maximum.at(by_sector, self.network.sectors.of_station, factor)
        kept = np.divide(self.bound, self.reference, out=np.zeros(len(self.bound)), where=self.reference > 0)
        return replace(self, bound=self.reference * kept ** (1 / by_sector))

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return state.sector_mbps

    @staticmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        floor_mbps = np.minimum(network.settings.min_speed_mbps, KEPT_UNDER_THE_FLOOR * reference)
        return np.maximum(floor_mbps, (1 - network.settings.max_speed_loss) * reference)

    def subject_name(self, subject: int) -> str:
        return self.network.sectors.names[subject]

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would get" if would else "get"
        return (
            f"the users of sector {quoted(self.subject_name(subject))} {verb} a mean speed of {value:.1f} Mbit/s, "
            f"under their limit of {self.bound[subject]:.1f} ({self.reference[subject]:.1f} with all awake)"
        )

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        """Its own cells, by the time that their traffic takes; or else those that load its slowest station."""
        members = np.flatnonzero(self.network.sectors.of_station == subject)
        sending_s = sleepers.demand_mbps[members] / np.maximum(state.cell_mbps[members], 1e-9)
        slowest_first = members[np.argsort(-sending_s, kind="stable")]
        own = slowest_first[sleepers.may_wake[slowest_first]]
        return own[:count] if len(own) else sleepers.relieving(int(slowest_first[0]), count)

    def already_broken(self) -> str:
        floor_mbps = self.network.settings.min_speed_mbps
        slow = [k for k in np.argsort(self.reference).tolist() if 0 < self.reference[k] < floor_mbps]
        if not slow:
            return ""
        return (
            f"With all awake, the mean speed is already under {floor_mbps:g} Mbit/s in {len(slow):,} sector(s), and "
            f"down to {self.reference[slow[0]]:.1f}: {listed([self.subject_name(k) for k in slow], 20)}. "
            f"They keep at least {KEPT_UNDER_THE_FLOOR:.0%} of the speed that they have."
        )

    def margin_unit(self) -> Floats:
        return self.bound

    def harm(self, excess: Floats) -> float:
        broken = excess > 0
        return float((excess[broken] / self.bound[broken]).sum()) / _WORTH_A_SLEEP
