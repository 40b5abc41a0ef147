"""The one place in the controller that tells the models apart."""

from collections.abc import Callable
from typing import Any, NamedTuple

from controller_apps.network.assignment import Assigner
from controller_apps.network.sector_assignment import SectorAssigner
from controller_apps.telemetry.counters_power import CountersPower
from controller_apps.telemetry.radio_power import RadioPower
from controller_apps.telemetry.range_power import RangePower
from controller_apps.telemetry.sector_power import SectorPower
from planner.formats.scenario import Scenario
from planner.models import model_of


class LiveModel(NamedTuple):
    """What a running network needs beside its `SleepModel`. Each is made from a scenario of that model."""

    assigner: Callable[[Scenario], Assigner | SectorAssigner]
    power: Callable[[Any, float], RangePower | SectorPower]  # it also takes the controller's headroom


_BY_NAME = {
    "range": LiveModel(Assigner, RangePower),
    "radio": LiveModel(SectorAssigner, RadioPower),
    "counters": LiveModel(SectorAssigner, CountersPower),
}


def live_model(scenario: Scenario) -> LiveModel:
    """That of the model which the scenario is written for."""
    return _BY_NAME[model_of(scenario).name]
