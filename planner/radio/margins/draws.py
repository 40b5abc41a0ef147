"""How much worse a sleep turns out under fading than the model foresees, measured on draws of that fading."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.model.fading import Fading

_FIRST_SEED = 1_000_000  # `check` counts its draws from 0, so the planner has seen none of them
_STATIONS_DRAWN = 1200  # stations times draws
_FEWEST_DRAWS, _MOST_DRAWS = 4, 24
_USUAL_LOAD = 0.2  # with all awake, in the trials
_AWAKE_SHARES = (0.2, 0.5)  # of the stations that may sleep, in the trials
_MATCHING_ROUNDS, _DAMPING = 6, 0.85
_LEAST_CHANGE = 0.02  # in load, or in the logarithm of speed


class Factors(NamedTuple):
    """At least 1. The first is on a station's load, or on its rise if loads are measured; the second on the logarithm
    of the share of its speed that a sector loses."""

    load: float
    speed_loss: float


def faded_model(model: RadioModel, fading: Fading | float, seed: int, workers: int = 1) -> RadioModel:
    """A network that the scenario could really be. Where loads are measured, it has the same ones with all awake."""
    faded = RadioModel(model.network, fading, seed, workers=workers)
    if not model.network.settings.loads_measured:
        return faded
    measured = model.evaluate(model.everyone).load
    for _ in range(_MATCHING_ROUNDS):
        ratio = np.divide(faded.evaluate(faded.everyone).load, measured, out=np.ones(len(measured)), where=measured > 0)
        faded = faded.with_network(replace(faded.network, rate_mhz=faded.network.rate_mhz * ratio**_DAMPING))
    return faded


def measure_factors(network: Network, always_on: Bools, counted: Bools) -> Factors:
    """The factors that are not passed with the stated probabilities, at the `counted` stations.

    The trials put random stations to sleep under an even, moderate load, so the factors do not depend on the demand.
    """
    model = _evenly_loaded(RadioModel(network))
    rng, before = np.random.default_rng(0), model.evaluate(model.everyone)
    has_counted = np.bincount(network.sectors.of_station, counted) > 0
    loads, speeds = [], []
    for draw in range(int(np.clip(_STATIONS_DRAWN // network.size, _FEWEST_DRAWS, _MOST_DRAWS))):
        faded = faded_model(model, Fading.stated(network.settings), _FIRST_SEED + draw)
        faded_before = faded.evaluate(faded.everyone)
        for share in _AWAKE_SHARES:
            awake = always_on | (rng.random(network.size) < share)
            after, faded_after = model.evaluate(awake), faded.evaluate(awake)
            rise = (after.load - before.load) * counted
            if network.settings.loads_measured:
                loads.append(_ratios(faded_after.load - faded_before.load, rise, rise))
            else:
                loads.append(_ratios(faded_after.load, after.load, rise))
            slowing = _slowing(before, after) * has_counted
            speeds.append(_ratios(_slowing(faded_before, faded_after), slowing, slowing))
    return Factors(
        load=_quantile(np.hstack(loads), network.settings.confidence),
        speed_loss=_quantile(np.hstack(speeds), network.settings.speed_confidence),
    )


def _evenly_loaded(model: RadioModel) -> RadioModel:
    demand_mbps = model.network.rate_mhz
    for _ in range(3):
        demand_mbps = demand_mbps * _USUAL_LOAD / np.median(model.evaluate(model.everyone, demand_mbps).load)
    return model.with_network(replace(model.network, demand_mbps=demand_mbps))


def _slowing(before: Evaluation, after: Evaluation) -> Floats:
    return np.asarray(np.log(np.maximum(before.sector_mbps, 1e-9) / np.maximum(after.sector_mbps, 1e-9)))


def _ratios(drawn: Floats, foreseen: Floats, change: Floats) -> Floats:
    """Two rows: the ratios, and their weights. Limits bind where a plan changes much."""
    counts = change > _LEAST_CHANGE
    return np.array([drawn[counts] / foreseen[counts], np.minimum(change[counts], 1)])


def _quantile(ratios: Floats, share: float) -> float:
    if not ratios.size:
        return 1.0
    return max(float(np.quantile(ratios[0], share, weights=ratios[1], method="inverted_cdf")), 1.0)
