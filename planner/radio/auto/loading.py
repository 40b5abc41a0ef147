"""Loads the radio model's compiled code, so that compiling never counts against a time limit."""

import math

from planner.budget import Budget
from planner.compiled import loader
from planner.formats.radio_scenario import RadioScenario
from planner.radio.auto.search import search
from planner.radio.model import RadioModel
from planner.radio.task import Task


@loader
def load_model_kernels() -> None:
    """What every algorithm needs: the signals, and the evaluation of an awake set."""
    model = _one_station()
    model.evaluate(model.everyone)
    model.shares(model.everyone)


@loader
def load_kernels() -> None:
    """Those, and the search of `auto`."""
    model = _one_station()
    search(model, Task.on(model.network), Budget(math.inf, effort=1))


def _one_station() -> RadioModel:
    antenna = {"height_m": 25, "tilt_deg": 7, "tx_dbm": 46, "gain_dbi": 10}
    station = {"id": "a", "x_m": 0, "y_m": 0, "channels": ["c"], "idle_w": 1, "antenna": antenna}
    carrier = {"id": "c", "center_mhz": 800, "bandwidth_mhz": 10}
    data = {"version": 2, "slices": [], "channels": [carrier], "radio": {"area_m": 50}, "stations": [station]}
    return RadioModel.from_scenario(RadioScenario.model_validate(data))
