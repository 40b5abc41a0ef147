"""Reads a scenario of any version. `range_scenario` has version 1, which the later ones extend."""

from pathlib import Path

from planner.errors import InputError
from planner.formats.counters_scenario import CountersScenario
from planner.formats.documents import read_document
from planner.formats.radio_scenario import RadioScenario
from planner.formats.range_scenario import LATER_VERSIONS, Channel, ChannelOverride, Scenario, Slice, Station

__all__ = ["Channel", "ChannelOverride", "Scenario", "Slice", "Station", "read_scenario"]

LATER_VERSIONS.update({2: RadioScenario, 3: CountersScenario})


def read_scenario(path: str | Path) -> Scenario:
    """Read and validate a JSON or YAML scenario. Raises `InputError`."""
    scenario = read_document(Path(path), Scenario)
    try:
        return scenario.read_from(Path(path).resolve().parent)
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None
