"""The verifier's own arithmetic for each limit on service. The names are those of `planner.radio.limits`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools
from planner.errors import listed, quoted
from planner.formats.radio_scenario import RadioScenario
from planner.radio.fault import Fault
from planner.radio.verifier.figures import VerifiedFigures

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Comparison:
    """A plan beside all the stations awake that are in service."""

    scenario: RadioScenario
    sector_names: Sequence[str]
    awake: Bools
    in_service: Bools
    plan: VerifiedFigures
    base: VerifiedFigures


def broken_limits(given: Comparison) -> list[Fault]:
    """Limit by limit."""
    checks = _anchors, _load, _coverage, _slow_traffic, _speed
    return [fault for check in checks for fault in check(given)]


def _anchors(given: Comparison) -> Iterator[Fault]:
    stations = given.scenario.stations
    awake = {stations[j].id for j in np.flatnonzero(given.awake)}
    in_service = {stations[j].id for j in np.flatnonzero(given.in_service)}
    for station in stations:
        if station.id in awake and awake.isdisjoint(station.anchors) and not in_service.isdisjoint(station.anchors):
            sentence = f"{quoted(station.id)} is awake, but no anchor of it is: {listed(station.anchors)}"
            yield Fault("anchor", station.id, 1, 0, sentence)
    for name, other in given.scenario.spectrum_partners().items():
        if name in awake and other not in awake and other in in_service:
            sentence = f"{quoted(name)} is awake without {quoted(other)}, with which it shares its spectrum"
            yield Fault("shared spectrum", name, 1, 0, sentence)


def _load(given: Comparison) -> Iterator[Fault]:
    load = given.plan.load
    most = np.maximum(given.scenario.radio.max_load, given.base.load + 0.01)
    for j in np.flatnonzero(load > most):
        name = given.scenario.stations[j].id
        yield Fault("load", name, load[j], most[j], f"{quoted(name)} has a load of {load[j]:.3f}, over {most[j]:.3f}")


def _coverage(given: Comparison) -> Iterator[Fault]:
    lost = given.plan.coverage_lost - given.base.coverage_lost
    most = given.scenario.radio.max_coverage_loss
    if lost > most + _ROUNDING:
        yield Fault("coverage", "", lost, most, f"{lost:.3%} of the covered points lose coverage, over {most:.3%}")


def _slow_traffic(given: Comparison) -> Iterator[Fault]:
    radio = given.scenario.radio
    before, after = given.base.slow, given.plan.slow
    if after > before + radio.max_slow_rise + _ROUNDING:
        sentence = (
            f"the share of traffic under {radio.slow_mbps:g} Mbit/s rises from {before:.2%} to {after:.2%}, "
            f"by more than {100 * radio.max_slow_rise:g} point(s)"
        )
        yield Fault("slow traffic", "", after, before + radio.max_slow_rise, sentence)


def _speed(given: Comparison) -> Iterator[Fault]:
    radio = given.scenario.radio
    before, after = given.base.sector_mbps, given.plan.sector_mbps
    least = np.maximum(np.minimum(radio.min_speed_mbps, 0.95 * before), (1 - radio.max_speed_loss) * before)
    for k in np.flatnonzero(after < least).tolist():
        name = given.sector_names[k]
        sentence = (
            f"the mean speed of sector {quoted(name)} falls from {before[k]:.1f} to {after[k]:.1f} Mbit/s, "
            f"under {least[k]:.1f}"
        )
        yield Fault("speed", name, after[k], least[k], sentence)
