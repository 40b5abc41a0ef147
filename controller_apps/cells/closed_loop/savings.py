"""Keeps score: what the advice would have saved and lost, and what the meters say of the real saving."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from controller_apps.cells.closed_loop.counters import MeterReading, Stations
from controller_apps.cells.closed_loop.guard import WHOLE_PERIOD
from controller_apps.cells.closed_loop.observation import Observation
from controller_apps.cells.closed_loop.prediction import Prediction, Predictor
from planner.arrays import Bools
from planner.formats.documents import Record
from planner.importers.performance import is_node_total

_LOAD_RISE = 0.01  # that a station may have which is over the limit with all awake
_METER_MEMORY = 0.8
_MBIT_PER_GB = 8000


class Score(Record):
    """Each piece of advice is judged, by the model, on counters that came after it."""

    periods: int = 0
    baseline_kwh: float = Field(0.0, description="With all awake.")
    saved_kwh: float = 0.0
    offered_gb: float = 0.0
    lost_gb: float = Field(0.0, description="Traffic that would have gone unserved, beyond that with all awake.")
    periods_over_limit: int = Field(0, description="Periods in which some station would have passed its load limit.")


class Metered(Record):
    """The nodes that report their power, and that have been seen with all their cells awake."""

    nodes: int = 0
    metered_w: float = 0.0
    metered_saving_w: float = Field(0.0, description="Against the model's all-awake watts, set to each node's meter.")
    modelled_saving_w: float = 0.0
    metered_saved_kwh: float = 0.0
    modelled_saved_kwh: float = 0.0


def scored(
    score: Score, model: Predictor, advice: Bools, now: Observation, all_awake: Prediction, hours: float
) -> Score:
    """The score after one more period."""
    advised = model.predict(advice, now.demand_mbps)
    gb_per_mbps = hours * 3600 / _MBIT_PER_GB
    load_limit = np.maximum(model.settings.max_load, all_awake.load + _LOAD_RISE)
    return Score(
        periods=score.periods + 1,
        baseline_kwh=score.baseline_kwh + all_awake.power_w * hours / 1000,
        saved_kwh=score.saved_kwh + (all_awake.power_w - advised.power_w) * hours / 1000,
        offered_gb=score.offered_gb + float(now.demand_mbps.sum()) * gb_per_mbps,
        lost_gb=score.lost_gb + max(advised.unserved_mbps - all_awake.unserved_mbps, 0.0) * gb_per_mbps,
        periods_over_limit=score.periods_over_limit + bool((advised.load > load_limit).any()),
    )


def node_power_w(unit_w: Mapping[str, float]) -> float:
    """A node's own total if it gives one, since that includes its units; else their sum."""
    totals = [watts for unit, watts in unit_w.items() if is_node_total(unit)]
    return max(totals) if totals else sum(unit_w.values())


def metered(
    last: Metered,
    offsets_w: dict[str, float],
    meters: Mapping[Stations, MeterReading],
    model: Predictor,
    now: Observation,
    all_awake: Prediction,
    hours: float,
) -> Metered:
    """The figures after one more period. `offsets_w` learns by how much each meter exceeds the model, while awake.

    A meter that reads nothing is out of order.
    """
    count = 0
    metered_w = saving_w = modelled_saving_w = 0.0
    for stations, reading in meters.items():
        watts = node_power_w(reading.unit_w)
        if reading.end_s != now.end_s or not watts:
            continue
        members = list(stations)
        name = model.ids[stations[0]]
        modelled_w = float(now.modelled_w[members].sum())
        all_awake_w = float(all_awake.station_w[members].sum())
        if (now.awake_share[members] > WHOLE_PERIOD).all():
            offset_w = watts - modelled_w
            offsets_w[name] = _METER_MEMORY * offsets_w.get(name, offset_w) + (1 - _METER_MEMORY) * offset_w
        if name in offsets_w:
            count += 1
            metered_w += watts
            saving_w += all_awake_w + offsets_w[name] - watts
            modelled_saving_w += all_awake_w - modelled_w
    return Metered(
        nodes=count,
        metered_w=metered_w,
        metered_saving_w=saving_w,
        modelled_saving_w=modelled_saving_w,
        metered_saved_kwh=last.metered_saved_kwh + saving_w * hours / 1000,
        modelled_saved_kwh=last.modelled_saved_kwh + modelled_saving_w * hours / 1000,
    )
