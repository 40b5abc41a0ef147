"""The models of a network behind one interface. `model_of` is the one place that tells them apart."""

from importlib import import_module
from typing import TYPE_CHECKING

from planner.formats.scenario import Scenario

if TYPE_CHECKING:
    from planner.models.interface import SleepModel

# By the scenario's version. A model's code is imported when it is first needed, which halves the start-up.
_CLASSES = {
    1: ("ranges.model", "RangeSleepModel"),
    2: ("radio.model", "RadioSleepModel"),
    3: ("counters.model", "CountersSleepModel"),
}


def model_of(scenario: Scenario) -> "SleepModel":
    """The model that the scenario is written for. It does no costly work until it is asked something."""
    module, name = _CLASSES[scenario.version]
    model: SleepModel = getattr(import_module(f"planner.models.{module}"), name)(scenario)
    return model
