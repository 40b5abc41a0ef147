"""The settings that follow from how far apart the sites stand."""

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from planner.arrays import Floats
from planner.errors import InputError
from planner.formats.radio_scenario import USUAL_SPEED_RULE
from planner.geometry import leaders_within
from planner.importers.radio.options import RadioAssumptions

_SAME_ROOF_M = 50.0
_LONE_SPACING_M = 500.0
_NEAREST_M, _FARTHEST_M = 150.0, 10_000.0
_RURAL_SPACING_M, _MICRO_HEIGHT_M = 2500.0, 12.0
_STEPS_PER_SPACING, _MOST_STEPS_PER_AREA = 9, 16


def site_spacings_m(points_m: Floats) -> Floats:
    """Each site's distance to its nearest, or 0.6 of that to its third nearest where sites stand in clusters."""
    roofs, roof_of = np.unique(leaders_within(points_m, _SAME_ROOF_M), return_inverse=True)
    nearest_m, third_m = cKDTree(points_m[roofs]).query(points_m[roofs], [2, 4])[0].T
    spacing_m = np.maximum(np.nan_to_num(nearest_m, posinf=_LONE_SPACING_M), 0.6 * np.nan_to_num(third_m, posinf=0))
    return np.asarray(spacing_m.clip(_NEAREST_M, _FARTHEST_M)[roof_of])


def usual_tilt_deg(height_m: Floats, spacing_m: Floats) -> Floats:
    """The tilt at which the beam's upper edge meets the ground most of the way to the nearest site."""
    return np.asarray((np.degrees(np.arctan(height_m / (0.7 * spacing_m))).round() + 3).clip(3, 14))


def radio_settings(spacing_m: Floats, height_m: Floats, assumed: RadioAssumptions, notes: list[str]) -> dict[str, Any]:
    """The path-loss model, and a grid that gives a cell dozens of points and leaves no holes between sites."""
    median_m, wide_m = np.percentile(spacing_m, [50, 80]).tolist()
    model = "rma" if median_m > _RURAL_SPACING_M else "umi" if np.median(height_m) <= _MICRO_HEIGHT_M else "uma"
    area_m = assumed.area_m or max(_round(wide_m), assumed.grid_m or 0)
    grid_m = assumed.grid_m or _round(max(min(median_m, area_m) / _STEPS_PER_SPACING, area_m / _MOST_STEPS_PER_AREA))
    if grid_m > area_m:
        raise InputError(f"must be at most --area-m, {area_m:g}", "--grid-m")
    settings = {"model": assumed.model or model, "grid_m": grid_m, "area_m": area_m}
    notes.append(
        f"sites stand about {median_m:,.0f} m apart; path loss is {settings['model']} (--model), "
        f"on a grid of {grid_m:g} m (--grid-m) that reaches {area_m:g} m from each site (--area-m)"
    )
    rule = "a sector's users keep {min_speed_mbps:g} Mbit/s and lose at most {max_speed_loss:.0%} of their speed"
    notes.append(
        f"{rule}, with {{aggregation}} carriers aggregated (the keys under `radio`)".format(**USUAL_SPEED_RULE)
    )
    return settings | USUAL_SPEED_RULE


def _round(metres: float) -> float:
    step = 5 if metres < 100 else 50
    return float(max(step * round(metres / step), 1))
