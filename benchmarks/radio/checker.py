"""An outside checker of the radio model, given by its path, and the greedy rule driven by it."""

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from planner.arrays import Bools


def load_checker(path: Path) -> Any:
    """The module, whose `Network(data, offset)` has `score(awake)` and `faults(score, all_awake)`."""
    spec = importlib.util.spec_from_file_location("checker", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def greedy(network: Any, must_stay_on: Bools) -> Bools:
    """Try each station once, least loaded first."""
    awake = np.ones(len(must_stay_on), bool)
    base = best = network.score(awake)
    for station in np.argsort(base["load"]):
        if not must_stay_on[station]:
            awake[station] = False
            trial = network.score(awake)
            if not network.faults(trial, base) and trial["power_w"] < best["power_w"]:
                best = trial
            else:
                awake[station] = True
    return awake
