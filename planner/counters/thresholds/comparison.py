"""Sets the tuned thresholds beside their rivals, on days that the tuning did not see."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Bools
from planner.counters.thresholds.replay import ReplayScore, Sleep, free_schedule, replay, score
from planner.counters.thresholds.rule import SectorRule
from planner.counters.thresholds.tables import RuleProblem
from planner.counters.thresholds.tuning import tune

_DAY_S = 86_400
_LEFT_OUT_EVERY = 4  # days; not the last ones, which may all be a weekend


@dataclass(frozen=True)
class Comparison:
    """The scores are of `days_left_out` days, or of all days where there are too few to leave one out."""

    days_left_out: int
    observed: ReplayScore | None  # the sleep that the counters show
    today: ReplayScore | None  # the dump's settings
    shared: ReplayScore
    shared_rule: SectorRule | None
    tuned: ReplayScore
    free: ReplayScore


def compare(
    problem: RuleProblem, allowed_hours: Bools, observed: Bools, today: Mapping[int, SectorRule] | None
) -> Comparison:
    """`observed` is intervals by cells: which ones slept."""
    day = (problem.wall_s - problem.wall_s[0]) // _DAY_S
    whole_days = round(len(day) * problem.interval_s) // _DAY_S
    every = min(_LEFT_OUT_EVERY, whole_days)
    left_out = (day % every == every - 1) & (day < whole_days) if every > 1 else np.zeros(len(day), bool)
    scored = left_out if left_out.any() else ~left_out
    rules, later = tune(_during(problem, ~left_out), allowed_hours), _during(problem, scored)
    return Comparison(
        days_left_out=len(np.unique(day[left_out])),
        observed=score(later, Sleep(observed[scored])) if observed.any() else None,
        today=None if today is None else score(later, replay(later, today)),
        shared=score(later, replay(later, rules.shared)),
        shared_rule=next(iter(rules.shared.values()), None),
        tuned=score(later, replay(later, rules.own)),
        free=score(later, free_schedule(later, allowed_hours)),
    )


def _during(problem: RuleProblem, intervals: Bools) -> RuleProblem:
    return replace(problem, wall_s=problem.wall_s[intervals], demand_mbps=problem.demand_mbps[intervals])
