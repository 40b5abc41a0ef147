"""How the saving on the radio model moves with fading, the load limit and the sleep power."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from planner.importers import Traffic
from planner.models.radio.model import RadioSleepModel
from planner.policy.forecast import DAY_S
from planner.policy.switching import whole_intervals
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import SLEEP_SHARES, RadioSensitivity, SleepPoint, Summary
from planner.scheduling.service import radio_point
from planner.scheduling.simulation import Run

FADINGS_DB = (3.0, 6.0, 9.0)
LOAD_LIMITS = (0.6, 0.7, 0.8, 0.9)


def at_other_load_limits(run: Run, traffic: Traffic, start: int) -> list[Run]:
    """The busiest day from `start` on, with half the effort: under four load limits, then always on."""
    length = whole_intervals(DAY_S, traffic.interval_s)
    first = max(range(start, len(traffic.times), length), key=lambda row: traffic.mbps[row : row + length].sum())
    options = run.options.model_copy(update={"effort": max(1, run.options.effort // 2)})
    day = replace(run, options=options, window=range(first, min(first + length, len(traffic.times))))
    own_limit = 1 - run.model.headroom
    others = sorted(LOAD_LIMITS, key=lambda limit: abs(limit - own_limit))[1:]
    models = (replace(run.model, chosen_headroom=round(1 - limit, 12)) for limit in sorted([own_limit, *others]))
    return [*(replace(day, model=model) for model in models), replace(day, policy="always_on")]


def under_fading(run: Run) -> list[Run]:
    """The run on networks whose signal levels differ at random from those that it planned with."""
    return [replace(run, model=replace(_model(run), fading_db=db, fading_seed=run.options.seed)) for db in FADINGS_DB]


def with_results(
    summary: Summary, own: Outcome, always_on: Outcome, reruns: Sequence[Outcome], replays: Sequence[Outcome]
) -> Summary:
    """`replays` has the varied policy under each fading, and then always on; or nothing, on a model with no signal."""
    assert summary.radio
    fadings_db = FADINGS_DB if replays else ()
    faded = zip(replays[: len(fadings_db)], replays[len(fadings_db) :], fadings_db, strict=True)
    sensitivity = RadioSensitivity(
        policy=own.run.policy,
        by_fading=(radio_point(own, always_on), *(radio_point(*pair) for pair in faded)),
        by_load_limit=tuple(radio_point(one, reruns[-1]) for one in reruns[:-1]),
        busiest_day=reruns[-1].traffic.times[0].isoformat(),
        by_sleep_power=_by_sleep_power(own, always_on),
    )
    return summary.model_copy(update={"radio": summary.radio.model_copy(update={"sensitivity": sensitivity})})


def _model(run: Run) -> RadioSleepModel:
    return cast(RadioSleepModel, run.model)


def _by_sleep_power(own: Outcome, always_on: Outcome) -> tuple[SleepPoint, ...]:
    """The same schedule, if each sleeping station and shared unit drew a share of its idle power."""
    network, asleep = _model(own.run).network, own.compared_asleep
    units = _model(own.run).scenario.units
    unit_idle_w = np.array([unit.idle_w for unit in units])
    unit_sleep_w = np.array([unit.sleep_w for unit in units])
    units_asleep = np.sum([network.units @ ~row == 0 for row in asleep], axis=0)
    intervals = np.r_[asleep.sum(axis=0), units_asleep * (unit_sleep_w < unit_idle_w)]
    idle_w = float(intervals @ np.r_[network.idle_w, unit_idle_w])
    sleep_w = float(intervals @ np.r_[network.sleep_w, unit_sleep_w])
    return tuple(
        SleepPoint(sleep_share=share, saving_share=own.saving_share(always_on, share * idle_w - sleep_w))
        for share in SLEEP_SHARES
    )
