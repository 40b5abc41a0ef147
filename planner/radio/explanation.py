"""Why a station is awake in a plan, or where its traffic goes while it sleeps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from planner.arrays import Bools
from planner.errors import listed, quoted
from planner.radio import margins
from planner.radio.auto.shifted import planning_limits, shifted_models
from planner.radio.fault import Fault
from planner.radio.model import RadioModel
from planner.radio.task import ServiceLimits, Task

_SHOWN = 5  # destinations in a sentence
_LEAST_SHOWN_SHARE = 0.01

Reason = Literal["asleep", "out of service", "must stay on", "limit", "no saving", "margin", "none"]


@dataclass(frozen=True)
class Destination:
    """A station that takes this share of a sleeping cell's traffic, and its load."""

    station: str
    share: float
    load: float


@dataclass(frozen=True)
class Explanation:
    """`faults` are what its sleep would break: a "limit" itself, or only the "margin" that the search keeps.

    The speeds are of its own cell's users, with all awake and now. `saving_w` is what its sleep would save.
    """

    station: str
    reason: Reason
    sentence: str
    load: float
    before_mbps: float
    after_mbps: float
    faults: tuple[Fault, ...] = ()
    saving_w: float | None = None
    destinations: tuple[Destination, ...] = ()  # the largest first
    cause: str = ""  # of an awake station: the part of `sentence` that says why


class Explainer:
    """Answers for one awake set, each by trying the change on the model."""

    def __init__(self, model: RadioModel, task: Task, awake: Bools) -> None:
        self._model = model
        self._task = task
        self._awake = awake
        self._ids = model.station_ids
        self._state = model.evaluate(awake, task.demand_mbps)
        self._limits = ServiceLimits.of(model, task)

    def explain(self, station: int) -> str:
        """Two or three sentences."""
        return self.why(station).sentence

    def why(self, station: int, with_margins: bool = True) -> Explanation:
        """The same as data. Trying the search's margins takes several more signal maps."""
        if not self._awake[station]:
            return self._of_sleeper(station)
        found = self._of_awake(station, with_margins)
        state = f"{quoted(found.station)} is awake, at a load of {found.load:.2f}."
        return replace(found, sentence=f"{state} {found.sentence}", cause=found.sentence)

    def _answer(self, station: int, reason: Reason, sentence: str) -> Explanation:
        before_mbps = float(self._limits.reference.cell_mbps[station])
        after_mbps = float(self._state.cell_mbps[station])
        return Explanation(
            self._ids[station], reason, sentence, float(self._state.load[station]), before_mbps, after_mbps
        )

    def _of_sleeper(self, cell: int) -> Explanation:
        shares = self._model.shares(self._awake)[[cell]].tocoo()
        destinations = tuple(
            Destination(self._ids[shares.col[k]], float(shares.data[k]), float(self._state.load[shares.col[k]]))
            for k in np.argsort(-shares.data)
        )
        is_out = self._task.out_of_service[cell]
        found = self._answer(cell, "out of service" if is_out else "asleep", "")
        sentence = f"{quoted(found.station)} {'is out of service' if is_out else 'sleeps'}."
        sentence += f" Its {self._task.demand_mbps[cell]:.3g} Mbit/s go: {_in_words(destinations)}."
        if found.before_mbps and not is_out:
            sentence += f" Its users get {found.after_mbps:.1f} Mbit/s, and {found.before_mbps:.1f} with all awake."
        return replace(found, sentence=sentence, destinations=destinations)

    def _of_awake(self, station: int, with_margins: bool) -> Explanation:
        if self._task.keep_awake[station]:
            return self._answer(station, "must stay on", "The scenario says must_stay_on.")
        network = self._model.network
        without = self._awake.copy()
        without[station] = False
        without = network.without_orphans(
            without, self._task.free & (network.spectrum_partners[[station]].toarray()[0] > 0)
        )
        state = self._model.evaluate(without, self._task.demand_mbps, near=self._state)
        saving_w = self._state.power_w - state.power_w

        def answer(reason: Reason, sentence: str, faults: list[Fault]) -> Explanation:
            return replace(self._answer(station, reason, sentence), faults=tuple(faults), saving_w=saving_w)

        if faults := self._limits.at_least(self._state).faults(state, would=True):
            return answer("limit", f"If it slept, {'; and '.join(_by_limit(faults))}.", faults)
        if saving_w <= 0:
            return answer(
                "no saving",
                f"If it slept, carrying its traffic elsewhere would draw {-saving_w:,.0f} W more in all.",
                [],
            )
        careful = margins.with_margins(self._model, self._task)
        if careful.keep_awake[station]:
            return answer("margin", f"Its sleep would save {saving_w:,.0f} W, but it keeps coverage under fading.", [])
        for model in self._grids if with_margins else ():
            limits = planning_limits(model, careful).at_least(model.evaluate(self._awake, self._task.demand_mbps))
            if faults := limits.faults(model.evaluate(without, self._task.demand_mbps), would=True):
                where = "" if model is self._model else " on a grid shifted by half a step"
                cause = f"leave too little to spare{where}: {_by_limit(faults)[0]}"
                return answer("margin", f"Its sleep would save {saving_w:,.0f} W, but {cause}.", faults)
        return answer("none", f"No limit keeps it so: its sleep would save {saving_w:,.1f} W.", [])

    @cached_property
    def _grids(self) -> list[RadioModel]:
        return [self._model, *shifted_models(self._model.network)]


def _by_limit(faults: list[Fault]) -> list[str]:
    """The worst fault of each limit, with the names of the others."""
    phrases = []
    for name in dict.fromkeys(fault.limit for fault in faults):
        worst, *others = (fault for fault in faults if fault.limit == name)
        also = f", as would {listed([fault.subject for fault in others])}" if others else ""
        phrases.append(worst.sentence + also)
    return phrases


def _in_words(destinations: tuple[Destination, ...]) -> str:
    shown = [item for item in destinations[:_SHOWN] if item.share >= _LEAST_SHOWN_SHARE]
    parts = [f"{item.share:.0%} to {quoted(item.station)} (load {item.load:.2f})" for item in shown]
    if rest := destinations[len(shown) :]:
        parts.append(f"{sum(item.share for item in rest):.1%} to {len(rest)} more")
    if (stranded := 1 - sum(item.share for item in destinations)) > 1e-4:
        parts.append(f"{stranded:.1%} to no station")
    return ", ".join(parts)
