"""How the saving on the range model moves with the neighbour range and the sleep power."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.formats.scenario import Scenario
from planner.importers import Traffic
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import SLEEP_SHARES, RangePoint, Sensitivity, SleepPoint, Summary
from planner.scheduling.simulation import Run

RANGE_FACTORS = (0.5, 0.75, 1.5)


def range_in_use(scenario: Scenario) -> float | None:
    """The neighbour range, if any station takes its neighbours from it."""
    by_range = any(station.neighbors is None for station in scenario.stations)
    return scenario.radio.neighbor_range_m if by_range and scenario.radio.neighbor_range_m else None


def at_other_ranges(run: Run, _traffic: Traffic, _start: int) -> list[Run]:
    """The run again at shorter and longer ranges, with a third of the effort."""
    scenario, runs = run.model.scenario, []
    options = run.options.model_copy(update={"effort": max(1, run.options.effort // 3)})
    for factor in RANGE_FACTORS if range_in_use(scenario) else ():
        radio = scenario.radio.model_copy(update={"neighbor_range_m": factor * scenario.radio.neighbor_range_m})
        model = replace(run.model, scenario=scenario.model_copy(update={"radio": radio}))
        runs.append(replace(run, model=model, options=options))
    return runs


def with_results(
    summary: Summary, own: Outcome, always_on: Outcome, reruns: Sequence[Outcome], _replays: Sequence[Outcome]
) -> Summary:
    """Adds the varied policy's saving at each range, with each schedule also priced at other sleep powers."""
    points = sorted((_point(one, always_on) for one in (own, *reruns)), key=lambda point: point.neighbor_range_m or 0)
    return summary.model_copy(update={"sensitivity": Sensitivity(policy=own.run.policy, ranges=tuple(points))})


def _point(outcome: Outcome, always_on: Outcome) -> RangePoint:
    stations = outcome.run.model.scenario.stations
    asleep = outcome.compared_asleep.sum(axis=0), always_on.compared_asleep.sum(axis=0)

    def at(sleep_share: float) -> SleepPoint:
        extra_w = np.array([(sleep_share * one.idle_w - one.sleep_w) * (one.channels != ()) for one in stations])
        saving_share = outcome.saving_share(always_on, *(float(intervals @ extra_w) for intervals in asleep))
        return SleepPoint(sleep_share=sleep_share, saving_share=saving_share)

    return RangePoint(
        neighbor_range_m=range_in_use(outcome.run.model.scenario),
        saving_share=outcome.saving_share(always_on),
        unserved_share=outcome.result.compared.unserved_share,
        by_sleep_power=tuple(map(at, SLEEP_SHARES)),
    )
