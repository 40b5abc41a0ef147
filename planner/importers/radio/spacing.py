"""The settings that follow from how far apart the sites stand."""

from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError
from planner.formats.radio_scenario import FORMULA_FADING_DB, USUAL_SPEED_RULE
from planner.importers.radio.options import RadioAssumptions
from planner.importers.report import counted
from planner.radio.extent import site_distances_m

_LONE_SPACING_M = 500.0
_NEAREST_M, _FARTHEST_M = 150.0, 10_000.0
_RURAL_SPACING_M, _MICRO_HEIGHT_M = 2500.0, 12.0
_DENSE_SPREAD, _TOWN_SPACING_M = 4, 1000.0  # the densest part has up to 4 times the least spacing, or up to a town's
_WIDEST_AREA_M = 3000.0  # about what a rural mast covers indoors; the grid widens by itself around one that covers more
_STEPS_PER_SPACING, _MOST_STEPS_PER_AREA = 9, 16


def site_spacings_m(points_m: Floats) -> Floats:
    """Each site's distance to its nearest, or 0.6 of that to its third nearest where sites stand in clusters."""
    spacing_m = site_distances_m(points_m)
    return np.where(spacing_m > 0, spacing_m, _LONE_SPACING_M).clip(_NEAREST_M, _FARTHEST_M)


def usual_tilt_deg(height_m: Floats, spacing_m: Floats) -> Floats:
    """The tilt at which the beam's upper edge meets the ground most of the way to the nearest site."""
    return np.asarray((np.degrees(np.arctan(height_m / (0.7 * spacing_m))).round() + 3).clip(3, 14))


def radio_settings(
    stations: list[dict[str, Any]], spacing_m: Floats, height_m: Floats, assumed: RadioAssumptions, notes: list[str]
) -> dict[str, Any]:
    """The path-loss model and the grid of the densest part. Rural stations beside it get a model of their own."""
    is_dense = spacing_m <= max(_DENSE_SPREAD * np.percentile(spacing_m, 5), _TOWN_SPACING_M)
    median_m, wide_m = np.percentile(spacing_m[is_dense], [50, 80]).tolist()
    is_low = np.median(height_m[is_dense]) <= _MICRO_HEIGHT_M
    model = assumed.model or ("rma" if median_m > _RURAL_SPACING_M else "umi" if is_low else "uma")
    area_m = assumed.area_m or max(_round(min(wide_m, _WIDEST_AREA_M)), assumed.grid_m or 0)
    grid_m = assumed.grid_m or _round(max(min(median_m, area_m) / _STEPS_PER_SPACING, area_m / _MOST_STEPS_PER_AREA))
    if grid_m > area_m:
        raise InputError(f"must be at most --area-m, {area_m:g}", "--grid-m")
    notes.append(
        f"sites stand about {median_m:,.0f} m apart; path loss is {model} (--model), "
        f"on a grid of {grid_m:g} m (--grid-m) that reaches {area_m:g} m from each site (--area-m)"
    )
    if not assumed.area_m and (sparse := int((spacing_m > 2 * area_m).sum())):
        notes.append(f"around {counted(sparse, 'station')} far from the next site, the grid may be wider and coarser")
    if not assumed.model and model != "rma" and len(rural := np.flatnonzero(spacing_m > _RURAL_SPACING_M)):
        notes.append(f"path loss is rma for {counted(len(rural), 'station')} over 2.5 km from the next site")
        for index in rural.tolist():
            stations[index]["model"] = "rma"
    notes.append(
        f"margins: plans allow for an error of {FORMULA_FADING_DB:g} dB in that formula (radio.fading_db); "
        "measurements or signal maps narrow them (greenran calibrate)"
    )
    settings = {
        "model": model,
        "grid_m": grid_m,
        "area_m": area_m,
        "grid_follows_sites": not assumed.area_m,
        "fading_db": FORMULA_FADING_DB,
    }
    rule = "a sector's users keep {min_speed_mbps:g} Mbit/s and lose at most {max_speed_loss:.0%} of their speed"
    notes.append(
        f"{rule}, with {{aggregation}} carriers aggregated (the keys under `radio`)".format(**USUAL_SPEED_RULE)
    )
    return settings | USUAL_SPEED_RULE


def _round(metres: float) -> float:
    step = 5 if metres < 100 else 50
    return float(max(step * round(metres / step), 1))
