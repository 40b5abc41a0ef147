"""A network's margins, and the task that keeps them."""

import weakref
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.radio.margins.coverage import coverage_keepers
from planner.radio.margins.draws import measure_factors
from planner.radio.model import RadioModel
from planner.radio.model.fading import Fading
from planner.radio.task import Task

_SAMPLED_STATIONS = 300


@dataclass(frozen=True)
class Margins:
    """By station: the `Factors` that it is planned with, and whether it stays on for coverage."""

    load_factor: Floats
    speed_loss_factor: Floats
    keeps_coverage: Bools


_latest: list[tuple[weakref.ref[Any], object, Margins]] = []


def margins_of(model: RadioModel) -> Margins | None:
    """None if the scenario trusts its levels. They are worked out once for a model's signals, whatever the demand."""
    network = model.network
    fading = Fading.stated(network.settings)
    if not any(fading):
        return None
    key = network.settings, network.must_stay_on.tobytes()
    for signals, known_key, known in _latest:
        if signals() is model.signals.heard and known_key == key:
            return known
    keepers = coverage_keepers(model)
    factors = np.ones((2, network.size))
    for group in (network.maps.has_map, ~network.maps.has_map):
        if group.any():
            sample = _around_the_middle(network.positions_m, group)
            found = measure_factors(network.part(sample), (network.must_stay_on | keepers)[sample], group[sample])
            factors[:, group] = np.array(found)[:, None]
    margins = Margins(factors[0], factors[1], keepers)
    _latest[:] = [(weakref.ref(model.signals.heard), key, margins)]
    return margins


def with_margins(model: RadioModel, task: Task) -> Task:
    """The task that a planner is given. Plans are still verified against the limits themselves."""
    if (margins := margins_of(model)) is None:
        return task
    return replace(
        task,
        keep_awake=task.keep_awake | margins.keeps_coverage,
        load_factor=margins.load_factor,
        speed_loss_factor=margins.speed_loss_factor,
    )


def _around_the_middle(positions_m: Floats, group: Bools) -> Ints:
    """The stations of the masts nearest to a central one of the group."""
    own_m = positions_m[group]
    middle_m = own_m[np.linalg.norm(own_m - np.median(own_m, axis=0), axis=1).argmin()]
    distance_m = np.linalg.norm(positions_m - middle_m, axis=1)
    return np.flatnonzero(distance_m <= np.sort(distance_m)[:_SAMPLED_STATIONS][-1])
