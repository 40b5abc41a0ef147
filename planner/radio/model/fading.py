"""Shadow fading as in TR 38.901 section 7.4.4: log-normal, drawn apart for each mast, and alike at nearby points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.formats.radio_scenario import RadioSettings

_SIDE = 256  # of the table; a power of two, as the kernel wraps around it with a mask
_STEPS_PER_DISTANCE = 4


class Fading(NamedTuple):
    """Standard deviations, where the level comes from the formula and where it comes from a signal map."""

    formula_db: float
    mapped_db: float

    @classmethod
    def stated(cls, settings: RadioSettings) -> "Fading":
        """What the scenario says of its own levels."""
        return cls(settings.fading_db, settings.signal_maps.fading_db if settings.signal_maps else 0.0)


class FadingDraw(NamedTuple):
    """What the kernel reads. `table` repeats over the plane with a deviation of 1, and each mast has its own shift."""

    table: NDArray[np.float32]
    steps_per_m: float
    formula_db: float
    mapped_db: float


def draw_fading(fading: Fading | float, distance_m: float, seed: int) -> FadingDraw:
    """Points `d` apart have a correlation of `exp(-d / distance_m)`. A plain number holds everywhere."""
    formula_db, mapped_db = fading if isinstance(fading, Fading) else (fading, fading)
    table = _correlated_noise(seed) if formula_db or mapped_db else np.zeros((1, 1), np.float32)
    return FadingDraw(table, _STEPS_PER_DISTANCE / distance_m, float(formula_db), float(mapped_db))


def _correlated_noise(seed: int) -> NDArray[np.float32]:
    """White noise, filtered by the root of the correlation's spectrum."""
    steps = np.minimum(np.arange(_SIDE), _SIDE - np.arange(_SIDE))
    correlation = np.exp(-np.hypot(steps[:, None], steps) / _STEPS_PER_DISTANCE)
    spectrum = np.maximum(np.fft.rfft2(correlation).real, 0)
    white = np.random.default_rng(seed).standard_normal((_SIDE, _SIDE))
    noise = np.fft.irfft2(np.fft.rfft2(white) * np.sqrt(spectrum))
    return np.asarray((noise - noise.mean()) / noise.std(), np.float32)
