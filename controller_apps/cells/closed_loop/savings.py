"""Keeps score: what the advice would have saved and lost, and what the meters say of the real saving."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from controller_apps.cells.closed_loop.observation import Observation
from planner.arrays import Bools, Floats
from planner.formats.documents import Record
from planner.radio.model import Evaluation, RadioModel

_LOAD_RISE = 0.01
_METER_MEMORY = 0.8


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


def scored(score: Score, model: RadioModel, advice: Bools, now: Observation, base: Evaluation, hours: float) -> Score:
    """The score after one more period. `base` is that period with all awake."""
    result = model.evaluate(advice, now.demand_mbps, base)
    offered_gb = float(now.demand_mbps.sum()) * hours * 3600 / 8000
    limit = np.maximum(model.network.settings.max_load, base.load + _LOAD_RISE)
    return Score(
        periods=score.periods + 1,
        baseline_kwh=score.baseline_kwh + base.power_w * hours / 1000,
        saved_kwh=score.saved_kwh + (base.power_w - result.power_w) * hours / 1000,
        offered_gb=score.offered_gb + offered_gb,
        lost_gb=score.lost_gb + max(result.unserved - base.unserved, 0.0) * offered_gb,
        periods_over_limit=score.periods_over_limit + bool((result.load > limit).any()),
    )


def metered(
    last: Metered,
    offsets_w: dict[str, float],
    meters: Mapping[tuple[int, ...], tuple[float, Mapping[str, float]]],
    model: RadioModel,
    now: Observation,
    base_w: Floats,
    hours: float,
) -> Metered:
    """The figures after one more period. `offsets_w` learns by how much each meter exceeds the model, while awake."""
    count, metered_w, saving_w, modelled_saving_w = 0, 0.0, 0.0, 0.0
    for stations, (end_s, units) in meters.items():
        members, name = list(stations), model.station_ids[stations[0]]
        if end_s != now.end_s:
            continue
        watts, modelled_w = units.get("", sum(units.values())), float(now.modelled_w[members].sum())
        if (now.awake_share[members] > 0.99).all():
            offset_w = watts - modelled_w
            offsets_w[name] = _METER_MEMORY * offsets_w.get(name, offset_w) + (1 - _METER_MEMORY) * offset_w
        if name in offsets_w:
            count, metered_w = count + 1, metered_w + watts
            saving_w += float(base_w[members].sum()) + offsets_w[name] - watts
            modelled_saving_w += float(base_w[members].sum()) - modelled_w
    return Metered(
        nodes=count,
        metered_w=metered_w,
        metered_saving_w=saving_w,
        modelled_saving_w=modelled_saving_w,
        metered_saved_kwh=last.metered_saved_kwh + saving_w * hours / 1000,
        modelled_saved_kwh=last.modelled_saved_kwh + modelled_saving_w * hours / 1000,
    )
