"""The sentence in which a plan says what it keeps spare for fading."""

import numpy as np

from planner.radio.margins.margins import Margins
from planner.radio.model import Network

_SMALLEST_SHOWN = 0.005  # of a factor over 1


def margins_note(network: Network, margins: Margins, cost_share: float | None) -> str:
    """`cost_share` is how much more of the baseline a plan without margins saves, if that is known."""
    settings, has_map = network.settings, network.maps.has_map
    errors = [f"{settings.signal_maps.fading_db:g} dB in the maps"] if settings.signal_maps and has_map.any() else []
    errors += [] if has_map.all() else [f"{settings.fading_db:g} dB in the formula"]
    load, slowing = float(np.median(margins.load_factor)), float(np.median(margins.speed_loss_factor))
    kept = []
    if load > 1 + _SMALLEST_SHOWN:
        kept.append(f"room for {load - 1:.0%} more {'added load' if settings.loads_measured else 'load'}")
    if settings.limits_speed and slowing > 1 + _SMALLEST_SHOWN:
        kept.append(f"room for a {slowing - 1:.0%} larger loss of speed")
    if keepers := int(margins.keeps_coverage.sum()):
        kept.append(f"{keepers:,} station(s) on for coverage")
    chances = f"the limits on load and coverage hold with a probability of {100 * settings.confidence:g} %"
    if settings.limits_speed:
        chances += f", and a sector's speed with {100 * settings.speed_confidence:g} %"
    spare = ", and ".join(kept) or "no more spare"
    note = f"For an error of {' and '.join(errors)}, the plan keeps {spare}, so that {chances}."
    if cost_share is not None:
        note += f" That costs about {100 * max(cost_share, 0):.1f} points of the saving (radio.confidence)."
    return note
