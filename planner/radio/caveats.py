"""What must be said beside a saving on a radio scenario, since the model cannot see it."""

import numpy as np

from planner.formats.radio_scenario import RadioScenario
from planner.formats.sectors import Sectors
from planner.radio.extent import checked_positions_m, needed_scales, station_maps


def saving_caveats(scenario: RadioScenario) -> list[str]:
    """Warnings in whole sentences; none for most scenarios. It takes about a second for 100,000 stations."""
    positions_m = checked_positions_m(scenario)
    sector = Sectors.of(scenario.stations).of_station
    is_open = np.bincount(sector, [station.must_stay_on for station in scenario.stations]) == 0
    is_open &= np.bincount(sector, ~station_maps(scenario, positions_m).has_map) > 0
    caveats = []
    if is_open.any():
        caveats.append(
            f"Warning: {is_open.sum():,} of {len(is_open):,} sectors may sleep altogether, and only a formula says "
            "that others cover for them. In ray-traced cities, night plans that trusted the formula lost a tenth of "
            "the coverage or more. Give signal maps (greenran calibrate --signal-maps), or keep each sector's lowest "
            "carrier on."
        )
    if not scenario.radio.grid_follows_sites and (short := (needed_scales(scenario, positions_m) > 2).sum()):
        caveats.append(
            f"Warning: {short:,} of {len(positions_m):,} stations cover far more land than radio.area_m "
            f"({scenario.radio.area_m:g} m) takes in, so coverage can be lost unseen. Set radio.grid_follows_sites."
        )
    return caveats
