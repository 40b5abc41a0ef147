"""Synthetic days of load for any scenario."""

from datetime import datetime, timedelta

import numpy as np
from scipy.spatial import KDTree

from planner import limits
from planner.arrays import Floats, Ints
from planner.formats.scenario import Scenario
from planner.importers import Traffic
from topologies.generators.arguments import check_range

INTERVAL_S = 300
_START_S = 1_767_650_400  # a Monday at 22:00, so that stations soon fall asleep
# Load as a multiple of the scenario's demand, every three hours from midnight.
_HOMES = (0.7, 0.25, 0.3, 0.8, 1.0, 1.1, 1.5, 1.6)
_OFFICES = (0.3, 0.15, 0.25, 1.1, 1.7, 1.7, 1.2, 0.6)
_FIRST_DAY = datetime(2026, 1, 5)  # a Monday
_WEEKEND_OFFICES = 0.45
_NOISE, _NOISE_MEMORY = 0.1, 0.7  # the spread of a cell's log load, and its correlation from hour to hour
_HOLIDAY_CHANCE = 0.15  # of each weekday but the first
_CROWDS_A_PLACE_A_DAY = 0.25
_CROWD_RADIUS_M = 600.0
_CROWD_HOURS = (1, 4)  # at full strength: from the first up to the second
_CROWD_EDGE = 0.4  # of a crowd, in the hours in which it comes and goes


def synthetic_day(scenario: Scenario) -> tuple[Floats, Ints]:
    """Mbit/s by interval, station and slice, and each interval's local time. Each cell mixes homes and offices."""
    wall_s = _START_S + np.arange(0, 86_400, INTERVAL_S)
    homes, offices = _shapes(wall_s / 3600)
    office_share = np.random.default_rng(0).uniform(size=len(scenario.stations))
    factor = np.outer(homes, 1 - office_share) + np.outer(offices, office_share)
    demand = np.array([[cell.demand_mbps.get(item.id, 0.0) for item in scenario.slices] for cell in scenario.stations])
    return factor[:, :, None] * demand, wall_s


def hourly_traffic(scenario: Scenario, days: int = 7, seed: int = 0, *, surprises: bool = False) -> Traffic:
    """Hourly load from a Monday on. The scenario's demand is that of a weekday's noon, and gives the slices' shares.

    With `surprises` there are also crowds, and a weekday that turns out to be a holiday.
    """
    mbps = _hourly_mbps(scenario, days, seed, surprises)
    demand = np.array([[cell.demand_mbps.get(item.id, 0.0) for item in scenario.slices] for cell in scenario.stations])
    by_slice = mbps[:, :, None] * demand / np.maximum(demand.sum(axis=1, keepdims=True), 1e-9)
    times = tuple(_FIRST_DAY + timedelta(hours=hour) for hour in range(len(mbps)))
    return Traffic(times, 3600.0, by_slice, np.zeros(by_slice.shape, bool))


def hourly_traffic_table(scenario: Scenario, days: int = 7, seed: int = 0, *, surprises: bool = False) -> str:
    """`hourly_traffic` as CSV text, in Mbit/s by hour and station."""
    check_range("stations", len(scenario.stations), 1, limits.MAX_TABLE_COLUMNS - 1)
    lines = [",".join(["time", *(cell.id for cell in scenario.stations)])]
    for hour, mbps in enumerate(_hourly_mbps(scenario, days, seed, surprises)):
        time = _FIRST_DAY + timedelta(hours=hour)
        lines.append(",".join([time.isoformat(), *map(str, mbps.round(2).tolist())]))
    return "\n".join(lines) + "\n"


def _hourly_mbps(scenario: Scenario, days: int, seed: int, surprises: bool) -> Floats:
    count = len(scenario.stations)
    check_range("days", days, 1, min(366, limits.MAX_FILE_BYTES // (24 * 8 * count)))
    rng = np.random.default_rng(seed)
    points_m = np.array([(cell.x_m or 0, cell.y_m or 0) for cell in scenario.stations], float)
    _, place = np.unique(points_m, axis=0, return_inverse=True)
    office_share = rng.uniform(size=count)[place]
    homes, offices = _shapes(np.arange(24.0))
    noon_mbps = np.array([sum(cell.demand_mbps.values()) for cell in scenario.stations])
    scale = noon_mbps / (homes[12] * (1 - office_share) + offices[12] * office_share)

    surprise_rng = np.random.default_rng([seed, 1])
    is_day_off = np.arange(days) % 7 >= 5
    if surprises:
        is_day_off |= (surprise_rng.random(days) < _HOLIDAY_CHANCE) & (np.arange(days) > 0)
    noise = rng.normal(0, _NOISE, count)
    mbps = np.empty((24 * days, count))
    for hour in range(24 * days):
        at_work = offices[hour % 24] * (_WEEKEND_OFFICES if is_day_off[hour // 24] else 1)
        noise = _NOISE_MEMORY * noise + rng.normal(0, _NOISE * np.sqrt(1 - _NOISE_MEMORY**2), count)
        mbps[hour] = scale * (homes[hour % 24] * (1 - office_share) + at_work * office_share) * np.exp(noise)
    return _with_crowds(mbps, points_m, surprise_rng) if surprises else mbps


def _with_crowds(mbps: Floats, points_m: Floats, rng: np.random.Generator) -> Floats:
    """A crowd gathers at any hour around a place, and lifts its cells to their usual busy hour's load.

    Its first hour brings only a part of it, so a predictor that watches the neighbours can see it coming.
    """
    hours, count = mbps.shape
    places = np.unique(points_m, axis=0)
    if len(places) == 1:  # the stations have no positions, so each is a place of its own
        places = points_m = np.column_stack([np.arange(count) * _CROWD_RADIUS_M * 10, np.zeros(count)])
    nearby = KDTree(points_m)
    busiest_mbps = np.median(mbps.reshape(-1, 24, count), axis=0).max(axis=0)
    crowded = mbps.copy()
    for _ in range(rng.poisson(_CROWDS_A_PLACE_A_DAY * len(places) * hours / 24)):
        cells = nearby.query_ball_point(places[rng.integers(len(places))], _CROWD_RADIUS_M)
        start = int(rng.integers(hours))
        presence = [_CROWD_EDGE, *[1.0] * rng.integers(*_CROWD_HOURS), _CROWD_EDGE]
        for hour, share in zip(range(start, hours), presence, strict=False):
            lifted_mbps = mbps[hour, cells] + share * (busiest_mbps[cells] - mbps[hour, cells])
            crowded[hour, cells] = np.maximum(crowded[hour, cells], lifted_mbps)
    return crowded


def _shapes(hours: Floats) -> list[Floats]:
    return [np.interp(hours, np.arange(0, 24, 3), shape, period=24) for shape in (_HOMES, _OFFICES)]
