"""Loads the kernels' machine code from the cache, or compiles it."""

from typing import Any

import numpy as np

from planner.arrays import Floats, Ints
from planner.compiled import loader
from planner.consolidation.kernels import annealing, flow, pricing


@loader
def load_flow_kernel() -> None:
    """What every algorithm needs, to allocate the load. Call this before a solver's clock starts."""
    flow.place_demand(_blank(annealing.Window).stations.net, 0)


@loader
def load_kernels() -> None:
    """That, and the search of `auto`. It takes half a second, or about ten with an empty cache."""
    load_flow_kernel()
    window = _blank(annealing.Window)
    for kernel in (annealing.toggle_each, annealing.adopt, annealing.open_window, annealing.anneal):
        kernel(window, 0)
    annealing.close_window(window)
    pricing.decide(_blank(pricing.Market), 0)


def _blank(kind: Any) -> Any:
    """A state of this type with no station. Each array is long enough for the counters."""
    if kind in (Floats, Ints):
        return np.zeros(16, np.float64 if kind == Floats else np.int64)
    return 0 if kind is int else kind(*map(_blank, kind.__annotations__.values()))
