"""Policies on the same networks and traffic, seed by seed, under the rules of a schedule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from planner.comparison.table import Comparison, Figures
from planner.errors import InputError
from planner.formats.scenario import Scenario
from planner.importers import Traffic
from planner.models import model_of
from planner.own_algorithm import is_own_algorithm
from planner.parallel.executor import Executor, Progress
from planner.policy.forecast import DAY_S
from planner.scheduling.options import ScheduleOptions
from planner.scheduling.outcome import Outcome
from planner.scheduling.schedule import PolicyName
from planner.scheduling.service import OverallService, overall_service, service_of
from planner.scheduling.study import replay_policy
from planner.solving import check_algorithm

Case = Callable[[int], tuple[Scenario, Traffic]]
"""A network and its traffic, from a seed. It must be a module-level function, or a `functools.partial` of one."""

ALWAYS_ON = "always-on"
_OWN_RULES: dict[str, PolicyName] = {
    ALWAYS_ON: "always_on",
    "threshold": "threshold",
    "perfect-foresight": "perfect_foresight",
}
# Of the dissertation's algorithms, `bilinear` draws least on its own networks.
_ALGORITHM_OF = {"ours": "auto", "greenran": "auto", "dissertation": "bilinear"}


@dataclass(frozen=True)
class _Task:
    case: Case
    rival: str
    options: ScheduleOptions


@dataclass(frozen=True)
class _Score:
    figures: Figures
    power_w: list[float]  # over the compared intervals


def algorithm_of(rival: str) -> str:
    """What searches for this rival's awake sets."""
    return "auto" if _rule_of(rival) else _ALGORITHM_OF.get(rival, rival)


def compare_policies(
    case: Case,
    rivals: Sequence[str],
    seeds: Sequence[int],
    options: ScheduleOptions,
    executor: Executor,
    progress: Progress | None = None,
) -> Comparison:
    """Each seed also seeds the searches. Raises `InputError` and `VerificationError`."""
    scenario, traffic = case(seeds[0])
    for rival in rivals:
        _check_rival(scenario, rival)
    rivals = list(dict.fromkeys([*(rival for rival in rivals if _rule_of(rival) != "always_on"), ALWAYS_ON]))
    tasks = [_Task(case, rival, options.model_copy(update={"seed": seed})) for rival in rivals for seed in seeds]
    scores = iter(executor.map(_score, tasks, progress))
    by_rival = {rival: [next(scores) for _ in seeds] for rival in rivals}

    runs = {rival: [score.figures for score in scores] for rival, scores in by_rival.items()}
    for rival in rivals:
        for run, always_on in zip(runs[rival], runs[ALWAYS_ON], strict=True):
            run["saved_percent"] = 100 * (1 - run["energy_kwh"] / (always_on["energy_kwh"] or 1))
    for rival in rivals[1:-1]:
        for run, firsts in zip(runs[rival], runs[rivals[0]], strict=True):
            run["saved_over_first_points"] = run["saved_percent"] - firsts["saved_percent"]
    power_w = {rival: scores[0].power_w for rival, scores in by_rival.items()}
    days = len(power_w[ALWAYS_ON]) * traffic.interval_s / DAY_S
    spread = f"Means over {len(seeds)} seeds, with 95 % intervals; differences are paired by seed."
    notes = [
        spread if len(seeds) > 1 else "One seed gives no interval.",
        f"Savings are against always on, over the {days:.3g} day(s) after the warm-up.",
        model_of(scenario).caveat(),
    ]
    return Comparison(runs, seeds, notes, power_w, traffic.interval_s)


def service_figures(service: OverallService, limits_speed: bool) -> Figures:
    """What users get, on a model with sectors."""
    figures = {
        "mean_speed_mbps": service.mean_mbps,
        "over_load_limit_percent": 100 * service.over_limit,
        "coverage_lost_percent": 100 * service.coverage_lost,
    }
    return figures | ({"too_slow_percent": 100 * service.too_slow_share} if limits_speed else {})


def _rule_of(rival: str) -> PolicyName | None:
    return _OWN_RULES.get(rival.replace("_", "-"))


def _check_rival(scenario: Scenario, rival: str) -> None:
    if rival.endswith(".py"):
        raise InputError(f"name its function or policy too, as in {rival}:NAME", "--policy")
    try:
        check_algorithm(scenario, algorithm_of(rival))
    except InputError as error:
        if is_own_algorithm(rival):
            raise
        raise InputError(f"{error.cause}; or from ours, {', '.join(_OWN_RULES)}", "--policy") from None


def _score(task: _Task) -> _Score:
    scenario, traffic = task.case(task.options.seed)
    options = task.options.model_copy(update={"algorithm": algorithm_of(task.rival)})
    outcome = replay_policy(scenario, traffic, options, _rule_of(task.rival) or "forecast")
    if not outcome.compared_from:
        raise InputError("is too short for a forecast; give more than a day", "the traffic")
    return _Score(_figures(outcome), list(outcome.result.power_w[outcome.compared_from :]))


def _figures(outcome: Outcome) -> Figures:
    start, score, model = outcome.compared_from, outcome.result.compared, outcome.run.model
    intervals = len(outcome.figures) - start
    figures = {
        "energy_kwh": score.energy_kwh,
        "unserved_percent": 100 * score.unserved_share,
        "switches_a_day": score.switches * DAY_S / (intervals * outcome.traffic.interval_s),
    }
    if model.has_sectors:
        service = overall_service(service_of(outcome), outcome.traffic, start)
        figures |= service_figures(service, getattr(model.scenario.radio, "limits_speed", False))
    if is_own_algorithm(outcome.run.algorithm):
        figures["overruled_percent"] = 100 * len(outcome.states.amendments) / intervals
    return figures
