"""Keeps a process's latest signal levels, which are costly, and do not depend on demand, pins or limits."""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from planner.formats.radio_scenario import RadioScenario
from planner.radio.auto import shifted_models
from planner.radio.auto.loading import load_model_kernels
from planner.radio.model import Network, RadioModel
from planner.radio.verifier import Field, Ground, Surveyor

_NO_PART_IN_SIGNALS: dict[str, Any] = {
    "slices": True,
    "radio": {"max_load", "min_speed_mbps", "max_speed_loss"},
    "stations": {"__all__": {"demand_mbps", "must_stay_on", "efficiency"}},
}
_latest_field: dict[str, Field] = {}


@dataclass(frozen=True)
class Layout:
    """A network that equals every other with the same signal levels."""

    digest: str
    network: Network = field(compare=False)

    @classmethod
    def of(cls, scenario: RadioScenario, network: Network) -> "Layout":
        """`network` is the scenario's."""
        return cls(_digest(scenario), network)


@lru_cache(maxsize=4)  # one for each fading of a sensitivity
def radio_model(layout: Layout, fading_db: float, seed: int) -> RadioModel:
    """The model of some network with this layout."""
    load_model_kernels()
    return RadioModel(layout.network, fading_db, seed)


@lru_cache(maxsize=1)
def finer_grids(layout: Layout) -> list[RadioModel]:
    """As `radio_model`, on the shifted grids."""
    return shifted_models(layout.network)


def surveyor(scenario: RadioScenario, ground: Ground | None = None) -> Surveyor:
    """The verifier works out signals of its own, which are kept too. A tile needs its `ground`."""
    digest = _digest(scenario)
    known = _latest_field.get(digest)
    _latest_field.clear()
    _latest_field[digest] = made = known or Field(scenario, ground or Ground.of(scenario))
    return Surveyor(scenario, made)


def _digest(scenario: RadioScenario) -> str:
    return hashlib.sha256(scenario.model_dump_json(exclude=_NO_PART_IN_SIGNALS).encode()).hexdigest()
