"""`radio.max_load`: no station uses more of its resource blocks than this."""

from dataclasses import replace
from typing import Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import listed, quoted
from planner.radio.limits.limit import Limit
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network

LOAD_RISE = 0.01  # allowed at a station that is at or over its limit with all awake
_BUSY_POWER = 1.5  # of the factor on a load, by which its rise is taken to be in doubt
_WORTH_A_SLEEP = 0.01  # of load over the limit


class LoadLimit(Limit):
    """By station. Margins are in load."""

    name = "load"
    grid_margin = 0.015
    model_margin = 0.004

    @property
    def most(self) -> Floats:
        """The highest load that each station may have."""
        return self.bound

    def at(self, max_load: float | Floats, factor: float | Floats = 1.0) -> Self:
        """With this in the place of the setting, for a load that may be `factor` times the model's.

        If the load with all awake is measured, only its rise can be. If it is not, a busy station still keeps some
        room: every sleep nearby moves a little load to it, so it would keep a whole district awake.
        """
        room = np.maximum(max_load - self.reference, 0)
        if self.network.settings.loads_measured:
            margin = room * (1 - 1 / factor)
        else:
            margin = np.minimum(max_load * (1 - 1 / factor), room * (1 - factor**-_BUSY_POWER))
        return replace(self, bound=_most(max_load - margin, self.reference))

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return state.load

    @staticmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        return _most(network.settings.max_load, reference)

    def subject_name(self, subject: int) -> str:
        return self.network.station_ids[subject]

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would reach" if would else "has"
        name = quoted(self.subject_name(subject))
        return f"{name} {verb} a load of {value:.2f}, over its limit of {self.bound[subject]:.2f}"

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        return sleepers.relieving(subject, count)

    def already_broken(self) -> str:
        most = self.network.settings.max_load
        busy = [self.subject_name(j) for j in np.argsort(-self.reference) if self.reference[j] > most]
        if not busy:
            return ""
        return (
            f"With all awake, the load already passes {most:g} at {listed(busy, 20)}, and reaches "
            f"{self.reference.max():.2f}. The plan adds at most {LOAD_RISE:g} to it there."
        )

    def margin_unit(self) -> Floats:
        return np.ones(len(self.bound))

    def harm(self, excess: Floats) -> float:
        return float(np.maximum(excess, 0).sum()) / _WORTH_A_SLEEP


def _most(max_load: float | Floats, reference: Floats) -> Floats:
    return np.maximum(max_load, reference + LOAD_RISE)
