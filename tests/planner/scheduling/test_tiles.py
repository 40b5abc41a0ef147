"""A schedule that is decided in tiles."""

from itertools import combinations

import numpy as np
import pytest

from planner.importers import Traffic
from planner.models import model_of
from planner.models.radio import tiles
from planner.parallel.executor import Executor
from planner.scheduling import ScheduleOptions, make_schedule
from tests.planner.scheduling.cases import masts, table

OPTIONS = ScheduleOptions(effort=12, min_awake_minutes=13 * 60, unserved_target=1)
MASTS = 40


@pytest.fixture(scope="module")
def road():
    """Masts in a row. A high carrier can sleep only if its neighbours' are awake, so the borders matter."""
    scenario = masts(MASTS, radio={"area_m": 150, "max_speed_loss": 0.5})
    load = np.random.default_rng(1).uniform(2, 9, (2, 2 * MASTS)) * [[1], [2]]
    return scenario, table(np.tile(load, (2, 1)), 12 * 3600.0)


@pytest.fixture(scope="module")
def in_tiles(road):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "LARGEST_TILE", 20)
        regions = model_of(road[0]).regions()
        with Executor(2) as executor:
            return regions, make_schedule(*road, OPTIONS), make_schedule(*road, OPTIONS, executor=executor)


def test_every_station_has_one_owner_and_tiles_that_share_one_take_turns(in_tiles):
    regions = in_tiles[0]
    assert sorted(np.concatenate([one.stations[one.owns] for one in regions])) == list(range(2 * MASTS))
    assert len(regions) == 4 and max(len(one.stations) for one in regions) < 2 * MASTS
    for (a, one), (b, other) in combinations(enumerate(regions), 2):
        assert (a in other.follows) + (b in one.follows) == np.isin(one.stations, other.stations).any()


def test_the_limits_hold_across_the_borders_and_little_saving_is_lost(road, in_tiles):
    tiled, whole = in_tiles[1].summary, make_schedule(*road, OPTIONS).summary
    service = tiled.radio.service["perfect_foresight"]
    assert not any(service.over_limit) and not any(service.too_slow_share)
    assert tiled.saving_share("forecast") >= 0.9 * whole.saving_share("forecast") > 0.02


def test_the_forecast_counts_each_cell_once(road, in_tiles):
    traffic: Traffic = road[1]
    assert in_tiles[1].forecast_mbps[2] == pytest.approx(traffic.mbps[2].sum(), rel=0.2)


def test_it_is_the_same_on_any_number_of_workers(in_tiles):
    assert in_tiles[1].to_json() == in_tiles[2].to_json()
