"""A station's `anchors` and `shares_spectrum_with`: it is awake only while a station that it needs is."""

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Floats, Ints
from planner.errors import listed, quoted
from planner.radio.limits.limit import Limit
from planner.radio.limits.sleepers import Sleepers
from planner.radio.model import Evaluation, Network
from planner.radio.model.network import lacking


class AnchorLimit(Limit):
    """By station: 1 if it is awake with no anchor awake. That is allowed only if they are all out of service."""

    name = "anchor"

    @staticmethod
    def needs(network: Network) -> csr_array:
        """`[station, station]`: those of which it needs one."""
        return network.anchors

    @classmethod
    def measure(cls, network: Network, state: Evaluation) -> Floats:
        return lacking(cls.needs(network), state.awake).astype(float)

    @staticmethod
    def allowed(network: Network, reference: Floats) -> Floats:
        return reference

    def subject_name(self, subject: int) -> str:
        return self.network.station_ids[subject]

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would have" if would else "has"
        return f"{quoted(self.subject_name(subject))} {verb} no anchor awake: it needs {self._needed_names(subject)}"

    def wakes(self, subject: int, state: Evaluation, sleepers: Sleepers, count: int) -> Ints:
        needed = self._needed(subject)
        needed = needed[sleepers.may_wake[needed]]
        return needed[np.argsort(-sleepers.demand_mbps[needed], kind="stable")[:1]]

    def _needed(self, subject: int) -> Ints:
        needs = self.needs(self.network)
        return np.asarray(needs.indices[needs.indptr[subject] : needs.indptr[subject + 1]])

    def _needed_names(self, subject: int) -> str:
        names = [self.network.station_ids[j] for j in self._needed(subject)]
        return listed(names) if len(names) == 1 else f"one of {listed(names)}"


class SharedSpectrumLimit(AnchorLimit):
    """Two stations that share spectrum are one carrier on one radio, so each needs the other."""

    name = "shared spectrum"

    @staticmethod
    def needs(network: Network) -> csr_array:
        return network.spectrum_partners

    def sentence(self, subject: int, value: float, would: bool) -> str:
        verb = "would be" if would else "is"
        name = quoted(self.subject_name(subject))
        return f"{name} {verb} awake without {self._needed_names(subject)}, with which it shares its spectrum"
