"""From a scenario to a verified plan."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from planner.arrays import Ints
from planner.consolidation.dissertation.all_awake_power import baseline_power_w
from planner.consolidation.kernels.loading import load_flow_kernel, load_kernels
from planner.consolidation.model.allocation import allocate
from planner.consolidation.model.problem import ASLEEP, Problem
from planner.consolidation.model.solution import Solution, build_plan
from planner.consolidation.registry import find_algorithm
from planner.consolidation.verifier import verify_plan
from planner.errors import InputError, RefusedPlan, quoted
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.options import SolveOptions

_NEAR_THE_BEST = 0.01


def solve(scenario: Scenario, options: SolveOptions = SolveOptions()) -> Plan:  # noqa: B008 (frozen)
    """A verified plan. Raises `InputError` if the scenario or the options cannot be honoured."""
    if options.algorithm == "auto":
        load_kernels()
    load_flow_kernel()
    started = time.monotonic()
    problem = Problem.from_scenario(scenario)
    baseline_w = baseline_power_w(problem)
    problem = _with_options(problem, options)
    left_s = options.time_limit_s - (time.monotonic() - started) - _finishing_s(problem)
    solution = solve_problem(problem, replace(options, time_limit_s=max(left_s, options.time_limit_s / 4)))
    plan = build_plan(problem, solution, options.algorithm, baseline_w, time.monotonic() - started)
    if solution.ended_early:
        plan = plan.model_copy(update={"notes": _early_end_notes(plan, options)})
    return _verified(scenario, plan)


def solve_problem(problem: Problem, options: SolveOptions) -> Solution:
    """Solve at the level of arrays. `previous` and `keep_asleep` are read from the problem, not from the options."""
    return find_algorithm(options.algorithm)(problem, options)


def reallocate(scenario: Scenario, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
    """The best verified plan with exactly these stations awake, on these channels; cells stay as in `previous`."""
    load_flow_kernel()
    started = time.monotonic()
    problem = Problem.from_scenario(scenario)
    solution = allocate(problem if previous is None else problem.after(previous), _channels(problem, awake))
    plan = build_plan(problem, solution, "reallocate", baseline_power_w(problem), time.monotonic() - started)
    return _verified(scenario, plan)


def _early_end_notes(plan: Plan, options: SolveOptions) -> tuple[str, ...]:
    """Nothing is said of a plan that serves everything and is proved to be near the best."""
    gap = 1 - plan.lower_bound_w / plan.power_w if plan.lower_bound_w and plan.power_w else None
    if plan.status == "overloaded":
        outlook = "A longer one may serve more."
    elif gap is None:
        outlook = "A longer one may save more."
    elif gap > _NEAR_THE_BEST:
        outlook = f"A longer one may draw less power, by at most {100 * gap:.1f} %."
    else:
        return ()
    return (f"The time limit of {options.time_limit_s:g} s ended the search early. {outlook} Raise --time-limit.",)


def _finishing_s(problem: Problem) -> float:
    """About how long it takes to allocate the load, name it and verify it."""
    return 0.01 + 2e-5 * problem.demand_mbps.size + 2e-7 * (len(problem.arc_cell) + int(problem.conflicts.nnz))


def _with_options(problem: Problem, options: SolveOptions) -> Problem:
    for name in sorted(options.keep_asleep.difference(problem.station_ids)):
        raise InputError(f"unknown station {quoted(name)}", "keep_asleep")
    problem = problem.restricted(off=np.array([name in options.keep_asleep for name in problem.station_ids]))
    return problem if options.previous is None else problem.after(options.previous)


def _channels(problem: Problem, awake: Mapping[str, str]) -> Ints:
    stations = {name: j for j, name in enumerate(problem.station_ids)}
    channels = {name: h for h, name in enumerate(problem.channel_ids)}
    channel = np.full(problem.size, ASLEEP)
    for name, choice in awake.items():
        if name not in stations:
            raise InputError(f"unknown station {quoted(name)}", "awake")
        if choice not in channels or not problem.allowed[stations[name], channels[choice]]:
            raise InputError(f"station {quoted(name)} may not use channel {quoted(choice)}", "awake")
        channel[stations[name]] = channels[choice]
    return channel


def _verified(scenario: Scenario, plan: Plan) -> Plan:
    if faults := verify_plan(scenario, plan):
        raise RefusedPlan(plan.algorithm, faults)
    return plan
