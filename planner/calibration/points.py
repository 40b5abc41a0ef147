"""Measured levels, each with the one station that it belongs to."""

from pathlib import Path

import numpy as np

from planner.formats.radio_scenario import RadioScenario
from planner.importers.radio.levels import read_levels
from planner.importers.radio.options import Measurements
from planner.radio.fitting.path_loss import Points, cut_off_dbm, modelled_rsrp_dbm
from planner.radio.model import Network


def read_points(
    path: Path,
    scenario: RadioScenario,
    network: Network,
    options: Measurements,
    shift_db: float,
    are_bins: bool = False,
) -> tuple[Points, tuple[str, ...]]:
    """With `shift_db` added to each level, and notes. A name that fits several stations means the strongest."""
    levels, notes = read_levels(path, scenario, network.positions_m, options, are_bins)
    strongest = np.argsort(-modelled_rsrp_dbm(network, levels.station, levels.points_m[levels.point]))
    point, first = np.unique(levels.point[strongest], return_index=True)
    rsrp_dbm = levels.rsrp_dbm[point]
    floor_dbm = np.full(len(point), cut_off_dbm(rsrp_dbm))
    return Points(
        levels.station[strongest[first]], levels.points_m[point], rsrp_dbm + shift_db, floor_dbm + shift_db
    ), notes
