"""The formulas of one radio link. Each takes numbers inside a kernel, and numbers or arrays outside."""

from typing import Any

import numpy as np

from planner.compiled import inlined, subroutine

UE_HEIGHT_M = 1.5
NEAREST_M = 10.0  # TR 38.901's formulas start here
IDLE_ACTIVITY = 0.1  # an empty cell still sends reference signals
LEAST_MBPS = 0.5  # a slower download counts as this fast, so that one full cell does not make a mean speed zero
_MANTISSA_BITS = 23
_ROOT_OF_A_HALF = np.float32(0.5**0.5).view(np.int32)
_TWO_OVER_LN_2 = np.float32(2 / np.log(2))


@subroutine
def loss_db(terms: Any, ground_m: Any, direct_m: Any, decades: Any) -> Any:
    """Path loss from the seven `terms` of `planner.radio.propagation.loss_terms`. `decades` is log10(direct_m)."""
    near = terms[1] + terms[2] * decades + terms[3] * direct_m
    sight = near + (ground_m > terms[0]) * (terms[4] + 40 * decades - near)
    return np.maximum(sight, terms[5] + terms[6] * decades)


@subroutine
def pattern_db(off_azimuth_deg: Any, off_tilt_deg: Any, beamwidth_deg: Any, vertical_beamwidth_deg: Any) -> Any:
    """Gain below the antenna's peak, by TR 36.814 table A.2.1.1-2. An infinite beam width is omnidirectional."""
    across = (off_azimuth_deg - 360 * np.floor(off_azimuth_deg * (1 / 360) + 0.5)) * (1 / beamwidth_deg)
    down = off_tilt_deg * (1 / vertical_beamwidth_deg)
    return -np.minimum(12 * across * across + np.minimum(12 * down * down, 20.0), 25.0)


@subroutine
def bits_per_hz(sinr: Any) -> Any:
    """TR 36.942's attenuated Shannon bound, times 1.5 for two antennas."""
    return np.minimum(0.9 * np.log2(1 + sinr), 6.6)


@inlined
def quick_bits_per_hz(sinr: Any) -> Any:
    """`bits_per_hz` of one float32, to seven digits. The compiler can work on many of these series at once."""
    bits = np.float32(np.float32(1) + sinr).view(np.int32)
    octaves = np.int32(np.int32(bits - _ROOT_OF_A_HALF) >> np.int32(_MANTISSA_BITS))
    near_one = np.int32(bits - np.int32(octaves << np.int32(_MANTISSA_BITS))).view(np.float32)
    above_one = near_one - np.float32(1) if octaves else sinr
    t = above_one / (above_one + np.float32(2))
    u = t * t
    series = t * (np.float32(1) + u * (np.float32(1 / 3) + u * (np.float32(1 / 5) + u * np.float32(1 / 7))))
    return min(np.float32(0.9) * (np.float32(octaves) + _TWO_OVER_LN_2 * series), np.float32(6.6))


@subroutine
def bits_per_hz_slope(sinr: float) -> float:
    """The derivative of `bits_per_hz`."""
    return 1.2984255 / (1 + sinr) if sinr < 160.27 else 0.0


@subroutine
def activity(load: Any) -> Any:
    """The share of its full power with which an awake station interferes."""
    return IDLE_ACTIVITY + (1 - IDLE_ACTIVITY) * np.minimum(load, 1.0)
