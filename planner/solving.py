"""The public entry points for one plan, on whichever model the scenario is written for."""

import time
from collections.abc import Mapping
from dataclasses import replace

from planner.consolidation.registry import ALGORITHMS
from planner.errors import InputError, RefusedPlan, listed, quoted
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario
from planner.models import model_of
from planner.options import SolveOptions
from planner.own_algorithm import find_own_algorithm, is_own_algorithm
from planner.radio.registry import RADIO_ALGORITHMS

EVERY_ALGORITHM = tuple(dict.fromkeys(ALGORITHMS + RADIO_ALGORITHMS))


def solve(scenario: Scenario, options: SolveOptions = SolveOptions()) -> Plan:  # noqa: B008 (frozen)
    """A verified plan. Raises `InputError` if the scenario or the options cannot be honoured."""
    check_algorithm(scenario, options.algorithm)
    if is_own_algorithm(options.algorithm):
        return _solve_with_own(scenario, options)
    return model_of(scenario).solve(options)


def reallocate(scenario: Scenario, awake: Mapping[str, str], previous: Plan | None = None) -> Plan:
    """The best verified plan with exactly these stations awake, on these channels; cells stay as in `previous`.

    On the radio model the handsets choose their station, so `previous` changes nothing.
    """
    return model_of(scenario).reallocate(awake, previous)


def verify_plan(scenario: Scenario, plan: Plan) -> list[str]:
    """Every rule that the plan breaks, as a sentence each; empty if it holds."""
    return model_of(scenario).faults(plan)


def check_algorithm(scenario: Scenario | None, name: str) -> None:
    """Raises `InputError` for an unknown algorithm, or for one of another model than the scenario's."""
    if is_own_algorithm(name):
        find_own_algorithm(name)
        return
    if name not in EVERY_ALGORITHM:
        choices = ", ".join(EVERY_ALGORITHM)
        raise InputError(f"unknown algorithm {quoted(name)}; choose from {choices}, or give FILE:function")
    if scenario is None or name in (model := model_of(scenario)).algorithms:
        return
    if name in ALGORITHMS:
        cause = f"{quoted(name)} plans on the dissertation's range model"
    else:
        cause = f"{quoted(name)} needs a radio scenario, as `greenran import --radio` makes"
    choices = ", ".join(model.algorithms)
    raise InputError(f"{cause}, and this scenario is on the {model.name} model; choose from {choices}", "algorithm")


def _solve_with_own(scenario: Scenario, options: SolveOptions) -> Plan:
    """One step with no past. Nothing is amended: a result that breaks a rule is refused."""
    from planner.policy.own import Situation, call_own, state_asked
    from planner.policy.policy import Policy
    from planner.policy.state import PolicyInput
    from planner.policy.switching import NO_RULES

    started, name, model = time.monotonic(), options.algorithm, model_of(scenario)
    given = PolicyInput.for_one_plan(model, options)
    situation = Situation.of(model, Policy(NO_RULES, options).request(model, given), given)
    result, _ = call_own(name, situation, lambda: (scenario.model_copy(deep=True), replace(options, algorithm="auto")))
    awake = model.awake_in(state_asked(model, name, result, given.channel))
    faults = model.faults(result) if isinstance(result, Plan) else []
    if woken := sorted(options.keep_asleep.intersection(awake)):
        faults.append(f"it has {listed(woken, 3)} awake, in spite of keep_asleep")
    if faults:
        raise RefusedPlan(name, faults)
    try:
        ours = model.reallocate(awake, options.previous)
    except InputError as error:
        raise RefusedPlan(name, [error.cause]) from None
    except RefusedPlan as error:
        raise RefusedPlan(name, error.faults) from None
    # A verifier does not check the baseline, on which the saving rests.
    labels = {"algorithm": name, "solve_s": time.monotonic() - started, "baseline_w": ours.baseline_w}
    return (result if isinstance(result, Plan) else ours).model_copy(update=labels)
