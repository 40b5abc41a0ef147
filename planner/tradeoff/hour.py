"""The curve for one hour of the scenario's own demand. Every point is a verified plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import Ints
from planner.formats.scenario import Scenario
from planner.models import model_of
from planner.models.interface import SleepModel
from planner.models.records import Request
from planner.options import SolveOptions
from planner.parallel.executor import Executor, Progress
from planner.tradeoff.curve import OURS, Reached, Results, SpeedRule

USUAL_EFFORT = 180
_MOST_FOR_GREEDY = 300  # stations; its time grows with their square, and beyond this would be most of the curve's


def usual_rivals(model: SleepModel) -> list[str]:
    """The vendors' rule, and greedy where it is quick."""
    names = ["greedy", "sector-rule"] if len(model.station_ids) <= _MOST_FOR_GREEDY else ["sector-rule"]
    return [name for name in names if name in model.algorithms]


def results_for_hour(
    scenario: Scenario,
    rules: Sequence[SpeedRule],
    rivals: Sequence[str],
    options: SolveOptions,
    executor: Executor,
    progress: Progress | None = None,
) -> Results:
    """`options` has the effort and the seed. The rivals get all the time that they need."""
    model = model_of(scenario)
    all_awake = _reached(model, model.all_awake())  # a scenario that cannot be modelled is refused before the work
    algorithms = ["auto", *rivals]
    tasks = [(rule, replace(options, algorithm=name)) for name in algorithms for rule in rules]
    found = iter(executor.map(partial(_plan, scenario), tasks, progress))
    by_algorithm = {OURS if name == "auto" else name: [next(found) for _ in rules] for name in algorithms}
    return Results(1.0, all_awake, by_algorithm)


def _plan(scenario: Scenario, task: tuple[SpeedRule, SolveOptions]) -> Reached:
    rule, options = task
    model = model_of(rule.applied_to(scenario))
    nobody = np.zeros(len(model.station_ids), bool)
    request = Request(
        load_mbps=model.demand_mbps().sum(axis=1),
        start=None,
        keep_awake=nobody,
        keep_asleep=nobody,
        down=nobody,
        headroom=np.full(len(nobody), model.headroom),
        switch_price_w=0.0,
        options=options,
    )
    channel = model.search(request).channel
    if model.faults(model.plan_of(channel)):  # rare: a whole solve mends what the verifier refuses
        channel = model.state_of(model.solve(options).awake())
    return _reached(model, channel)


def _reached(model: SleepModel, channel: Ints) -> Reached:
    demand_mbps = model.demand_mbps()
    before_mbps = model.score(model.all_awake(), demand_mbps).stations.speed_mbps
    scored = model.score(channel, demand_mbps)
    figures, quality = scored.figures, scored.figures.quality
    assert quality
    kept = np.divide(scored.stations.speed_mbps, before_mbps, out=np.full(len(channel), np.inf), where=before_mbps > 0)
    return Reached(
        energy_kwh=figures.power_w / 1000,
        speed_mbps=quality.mean_mbps,
        worst_sector_loss=quality.worst_sector_loss,
        too_slow_share=quality.too_slow_share,
        unserved_share=figures.unserved_mbps / max(float(demand_mbps.sum()), 1e-9),
        worst_sector=model.sector_names[model.sector_of[kept.argmin()]] if kept.min() < 1 else None,
    )
