"""Under rules on users' speed: `auto` beside the rivals, what a rule adds to a move, and the time of a curve."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.radio import checker as outside
from benchmarks.radio.evaluation import move_s
from benchmarks.radio.savings import networks
from benchmarks.tables import print_head, print_row
from planner import SolveOptions, solve, warm_up
from planner.formats.radio_scenario import RadioScenario
from planner.models import model_of
from planner.parallel.executor import Executor
from planner.radio.model import RadioModel
from planner.radio.planning import awake_in
from planner.tradeoff import hour
from planner.tradeoff.curve import USUAL_LOSSES, SpeedRule

_NO_RULE = {"aggregation": 1, "min_speed_mbps": 0.0, "max_speed_loss": 1.0}
_RULES: dict[str, dict[str, float]] = {
    "at least 20 Mbit/s": {"min_speed_mbps": 20.0},
    "at most 20 % slower": {"max_speed_loss": 0.2},
    "aggregation 3, at least 50 Mbit/s": {"aggregation": 3, "min_speed_mbps": 50.0},
    "aggregation 3, at most 30 % slower": {"aggregation": 3, "max_speed_loss": 0.3},
}


def run(files: list[Path], sizes: list[int], seeds: int, checker: Any) -> None:
    """With a checker, it drives greedy, must confirm each plan of `auto`, and its speeds are compared."""
    warm_up()
    figures = "Sector rule", "Greedy", "auto, 10 s", "Over greedy", "Mean speed, Mbit/s", "A move, over no rule"
    print_head("Network", "Rule", *figures, "Speeds off by at most")
    ratios = [ratio for name, scenario in networks(files, sizes, seeds) for ratio in _compare(name, scenario, checker)]
    print(f"\nauto over greedy: {fmean(ratios):.2f} on average, from {min(ratios):.2f} to {max(ratios):.2f}.")


def run_curve(files: list[Path], sizes: list[int]) -> None:
    """What `greenran tradeoff` does by default, on two workers, with their start."""
    print_head("Network", "Points", "Planners", "Took, s")
    name, scenario = next(networks(files, sizes, seeds=1))
    rules = [SpeedRule(max_speed_loss=loss) for loss in USUAL_LOSSES]
    rivals = hour.usual_rivals(model_of(scenario))
    started = time.monotonic()
    with Executor(2) as executor:
        hour.results_for_hour(scenario, rules, rivals, SolveOptions(effort=hour.USUAL_EFFORT), executor)
    print_row(name, len(rules), ", ".join(["auto", *rivals]), f"{time.monotonic() - started:.0f}")


def _under(scenario: RadioScenario, rule: dict[str, float]) -> RadioScenario:
    return scenario.model_copy(update={"radio": scenario.radio.model_copy(update=_NO_RULE | rule)})


def _compare(name: str, network: RadioScenario, checker: Any) -> Iterator[float]:
    free_model = RadioModel.from_scenario(_under(network, {}))
    for label, rule in _RULES.items():
        scenario = _under(network, rule)
        model = RadioModel.from_scenario(scenario)
        plan = solve(scenario, SolveOptions(workers=2))
        assert plan.service
        by_rule = solve(scenario, SolveOptions("sector-rule", effort=1))
        if checker:
            judge = checker.Network(scenario.to_data())
            greedy_w = judge.score(outside.greedy(judge, model.must_stay_on))["power_w"]
            error = f"{100 * _confirmed_speed_error(judge, model, awake_in(plan, model.station_ids)):.2f} %"
        else:
            greedy_w, error = solve(scenario, SolveOptions("greedy", effort=1)).power_w, "not run"
        savings = [1 - power_w / plan.baseline_w for power_w in (by_rule.power_w, greedy_w, plan.power_w)]
        ratio = savings[2] / savings[1]
        speeds = f"{plan.service.baseline_speed_mbps:.0f} to {plan.service.speed_mbps:.0f}"
        move = f"{move_s(model) / move_s(free_model):.1f}"
        print_row(name, label, *(f"{100 * saving:.1f} %" for saving in savings), f"{ratio:.2f}", speeds, move, error)
        yield ratio


def _confirmed_speed_error(judge: Any, model: RadioModel, awake: Any) -> float:
    score = judge.score(awake)
    assert not judge.faults(score, judge.score(model.everyone))
    ours_mbps = model.evaluate(awake).sector_mbps[model.network.sectors.of_station]
    return float(np.abs(ours_mbps / score["sector_mbps"][judge.sector] - 1).max())
