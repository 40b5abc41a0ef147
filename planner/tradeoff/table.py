"""The curve over a traffic table. Every point is a schedule: decided on forecasts, and scored on the real load."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import Traffic
from planner.models import model_of
from planner.parallel.executor import Executor, Progress
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import PolicyName
from planner.scheduling.scoring import score_outcomes
from planner.scheduling.service import overall_service, service_of
from planner.scheduling.simulation import Run, States, first_forecast
from planner.scheduling.study import replay_policy
from planner.scheduling.tasks import Tasks
from planner.tradeoff.curve import OURS, Reached, Results, SpeedRule

RIVALS = ("threshold",)
_POLICIES: dict[str, PolicyName] = {OURS: "forecast", "threshold": "threshold"}


def results_for_table(
    scenario: Scenario,
    traffic: Traffic,
    today: Bools | None,
    rules: Sequence[SpeedRule],
    rivals: Sequence[str],
    options: ScheduleOptions,
    executor: Executor,
    progress: Progress | None = None,
    checkpoint: Path | None = None,
) -> Results:
    """Over the period that `greenran schedule` compares. `today` says who sleeps now, by interval and station."""
    start = first_forecast(traffic)
    if not start:
        raise InputError("is too short for a forecast; give more than a day of traffic", "--traffic")
    model_of(scenario).all_awake()  # a scenario that cannot be modelled is refused before the work
    algorithms = [OURS, *rivals]
    tasks = [(rule, _POLICIES[name]) for name in algorithms for rule in rules]
    found = iter(executor.map(partial(_replay, scenario, traffic, options), tasks, progress, checkpoint))
    by_algorithm = {name: [next(found) for _ in rules] for name in algorithms}
    hours = (len(traffic.times) - start) * traffic.interval_s / 3600
    score = partial(_score_fixed, SpeedRule().applied_to(scenario), traffic, start, executor)
    all_awake = score(np.zeros(traffic.mbps.shape[:2], bool))
    return Results(hours, all_awake, by_algorithm, None if today is None else score(today))


def _replay(
    scenario: Scenario, traffic: Traffic, options: ScheduleOptions, task: tuple[SpeedRule, PolicyName]
) -> Reached:
    rule, policy = task
    return _reached(replay_policy(rule.applied_to(scenario), traffic, options, policy))


def _score_fixed(scenario: Scenario, traffic: Traffic, start: int, executor: Executor, asleep: Bools) -> Reached:
    model = model_of(scenario)
    outcome = Outcome(Run("today", model, ScheduleOptions()), States.fixed(model, asleep), traffic, start)
    score_outcomes([outcome], Tasks(executor))
    return _reached(outcome)


def _reached(outcome: Outcome) -> Reached:
    service = overall_service(service_of(outcome), outcome.traffic, outcome.compared_from)
    return Reached(
        energy_kwh=outcome.result.compared.energy_kwh,
        speed_mbps=service.mean_mbps,
        worst_sector_loss=service.worst_sector_loss,
        too_slow_share=service.too_slow_share,
        unserved_share=outcome.result.compared.unserved_share,
    )
