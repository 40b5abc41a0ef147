"""Loads compiled code ahead of its first use. `python -m planner.warming [range] [radio]` compiles it."""

import sys

from planner.consolidation.kernels.loading import load_kernels as load_range_kernels
from planner.radio.auto.loading import load_kernels as load_radio_kernels

_LOADERS = {"range": load_range_kernels, "radio": load_radio_kernels}


def warm_up() -> None:
    """Load the planner's compiled inner loops now, not in the first solve. The first time, this compiles them."""
    for load in _LOADERS.values():
        load()


if __name__ == "__main__":
    for model in sys.argv[1:] or _LOADERS:
        _LOADERS[model]()
