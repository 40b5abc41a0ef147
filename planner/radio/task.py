"""What a planner is asked on a radio model, and the limits that its answer must keep."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.radio.fault import Fault
from planner.radio.limits import LIMITS
from planner.radio.limits.limit import Limit
from planner.radio.limits.load import LoadLimit
from planner.radio.limits.speed import SpeedLimit
from planner.radio.model import Evaluation, Network, RadioModel

_CHANGE_PRICE = 0.1  # of what a station's sleep saves
_KEPT, _LEAST_KEPT = 0.5, 0.1  # of an allowance, whatever the margin


@dataclass(frozen=True)
class Task:
    """Arrays are by station.

    `keep_awake` and `keep_asleep` pin stations, and `keep_asleep` wins. Stations that are `out_of_service` sleep too,
    and service is compared with all the others awake. `awake_price_w` is added to the watts of a station that is
    awake, and may be negative. The search starts from `previous`. The factors are margins for fading, by which a
    sleep may turn out worse than the model says.
    """

    demand_mbps: Floats
    max_load: float | Floats
    keep_awake: Bools
    keep_asleep: Bools
    out_of_service: Bools
    awake_price_w: Floats
    previous: Bools | None = None
    load_factor: float | Floats = 1.0
    speed_loss_factor: float | Floats = 1.0

    @classmethod
    def on(cls, network: Network, demand_mbps: Floats | None = None) -> "Task":
        """The scenario's own task, for this demand by cell."""
        demand = network.demand_mbps if demand_mbps is None else np.asarray(demand_mbps, float)
        nobody = np.zeros(network.size, bool)
        return cls(demand, network.settings.max_load, network.must_stay_on, nobody, nobody, np.zeros(network.size))

    def after(
        self, network: Network, previous: Bools, wake_price_w: float | None = None, sleep_price_w: float | None = None
    ) -> "Task":
        """With a price for each change from `previous`; by default a tenth of what the station's sleep saves."""
        usual_w = _CHANGE_PRICE * np.abs(network.sleep_saving_w())
        wake_w, sleep_w = (usual_w if price_w is None else price_w for price_w in (wake_price_w, sleep_price_w))
        return replace(self, previous=previous, awake_price_w=self.awake_price_w + np.where(previous, -sleep_w, wake_w))

    def unpinned(self) -> "Task":
        """The task in which every station in service may sleep or wake."""
        nobody = np.zeros_like(self.keep_awake)
        return replace(self, keep_awake=nobody, keep_asleep=nobody)

    @property
    def available(self) -> Bools:
        """The stations that may be awake."""
        return ~(self.keep_asleep | self.out_of_service)

    @property
    def free(self) -> Bools:
        """The stations that the planner decides on."""
        return self.available & ~self.keep_awake

    def pinned(self, awake: Bools) -> Bools:
        """The awake set with the pins applied."""
        return (awake | self.keep_awake) & self.available

    def anchored(self, network: Network) -> "Task":
        """The task in which a station stays asleep if all its anchors must. An outage of theirs does not count."""
        usable = network.without_orphans(self.available, self.free & ~network.orphans(~self.out_of_service))
        return replace(self, keep_asleep=self.keep_asleep | (self.available & ~usable))

    def with_anchors(self, network: Network, awake: Bools) -> Bools:
        """The awake set with the pins applied, and with what its stations need woken too."""
        awake = self.pinned(awake)
        while (orphans := network.orphans(awake)).any():
            wanted = ((network.anchors + network.spectrum_partners).T @ orphans.astype(float) > 0) & self.available
            if not (wanted & ~awake).any():
                break
            awake = awake | wanted
        return awake

    def cost_w(self, awake: Bools, state: Evaluation) -> float:
        """What a planner minimises: the watts of this state, and its prices."""
        return state.power_w + float(self.awake_price_w @ awake)

    def part(self, stations: Ints) -> "Task":
        """The task of `Network.part(stations)`."""
        return replace(self, **{key: v[stations] for key, v in vars(self).items() if isinstance(v, np.ndarray)})


@dataclass(frozen=True)
class Found:
    """An algorithm's awake set, whether the time limit ended its search early, and notes for the plan."""

    awake: Bools
    cut_short: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ServiceLimits:
    """All the limits on a plan. They are set against `reference`."""

    reference: Evaluation
    each: tuple[Limit, ...]

    @classmethod
    def of(cls, model: RadioModel, task: Task) -> "ServiceLimits":
        """Against all stations awake that are in service."""
        return cls.against(model.network, task, model.evaluate(~task.out_of_service, task.demand_mbps))

    @classmethod
    def against(cls, network: Network, task: Task, reference: Evaluation) -> "ServiceLimits":
        """As `of`, where that state has been evaluated."""
        limits = cls(reference, tuple(kind.against(network, reference) for kind in LIMITS))
        limits = limits.replacing(limits.load.at(task.max_load, task.load_factor))
        return limits.replacing(limits.speed.allowing_for(task.speed_loss_factor))

    def __getitem__(self, name: str) -> Limit:
        return next(limit for limit in self.each if limit.name == name)

    @property
    def load(self) -> LoadLimit:
        """The limit on each station's load."""
        return cast(LoadLimit, self[LoadLimit.name])

    @property
    def speed(self) -> SpeedLimit:
        """The limit on each sector's speed."""
        return cast(SpeedLimit, self[SpeedLimit.name])

    def hold(self, state: Evaluation) -> bool:
        """Whether the state keeps every limit."""
        return not any((limit.excess(state) > 0).any() for limit in self.each)

    def faults(self, state: Evaluation, would: bool = False) -> list[Fault]:
        """Limit by limit, the worst of each first. With `would`, the sentences speak of a state that is only tried."""
        return [fault for limit in self.each for fault in limit.faults(state, would)]

    def replacing(self, new: Limit) -> "ServiceLimits":
        """With this in the place of the limit of its name."""
        return self._with(new if limit.name == new.name else limit for limit in self.each)

    def tightened(self, margins: Mapping[str, float], kept: float = _KEPT) -> "ServiceLimits":
        """Stricter by these margins, by the limits' names. Each subject keeps the share `kept` of its allowance."""
        return self._with(limit.tightened(margins.get(limit.name, 0.0), kept) for limit in self.each)

    def with_grid_margins(self, times: float = 1.0) -> "ServiceLimits":
        """Less so many times the margins for what lies between the grid's points."""
        kept = max(1 - times * (1 - _KEPT), _LEAST_KEPT)
        return self.tightened({limit.name: times * limit.grid_margin for limit in self.each}, kept)

    def verifiable(self) -> "ServiceLimits":
        """Less the little by which this model and the verifier's may differ."""
        return self.tightened({limit.name: limit.model_margin for limit in self.each})

    def at_least(self, reached: Evaluation) -> "ServiceLimits":
        """Widened so that this state holds."""
        return self._with(limit.widened_to(reached) for limit in self.each)

    def _with(self, limits: Iterable[Limit]) -> "ServiceLimits":
        return ServiceLimits(self.reference, tuple(limits))
