"""The radio model of a running network, and the limits that its present state must keep."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.formats.radio_scenario import RadioScenario
from planner.models.radio.model import RadioSleepModel
from planner.radio.model import RadioModel
from planner.radio.task import Task

_ALARM_MARGIN = 0.03  # of the demand


def radio_model(scenario: RadioScenario) -> RadioModel:
    """The signals are worked out once in a process. Demand, pins, watts and efficiencies may differ between calls."""
    return RadioSleepModel(scenario).radio


def among(model: RadioModel, names: Collection[str]) -> Bools:
    """By station, whether it is one of these."""
    return np.array([name in names for name in model.station_ids])


def by_cell(model: RadioModel, mbps: Mapping[tuple[str, str], float]) -> Floats:
    """The sums over the slices of figures by (cell, slice)."""
    sums = dict.fromkeys(model.station_ids, 0.0)
    for (cell, _), value in mbps.items():
        sums[cell] += value
    return np.array(list(sums.values()))


def with_margin(task: Task, headroom: Floats, margin: float) -> Task:
    """The task with the headroom, for this share more demand."""
    max_load = np.minimum(task.max_load, 1 - headroom)
    return replace(task, demand_mbps=task.demand_mbps * (1 + margin), max_load=max_load)


def at_alarm(task: Task, headroom: Floats) -> Task:
    """A state that fails this task is about to break a limit, and is replanned."""
    return with_margin(task, headroom, _ALARM_MARGIN)
