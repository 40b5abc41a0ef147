"""From a radio scenario to a verified plan."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import Bools
from planner.budget import Budget
from planner.errors import InputError, RefusedPlan, quoted
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario
from planner.options import SolveOptions
from planner.radio.auto import search
from planner.radio.auto.loading import load_kernels, load_model_kernels
from planner.radio.bound import can_be_bounded, lower_bound_w
from planner.radio.limits import LIMITS
from planner.radio.margins import margins_note, margins_of, with_margins
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.plans import make_plan
from planner.radio.registry import find_radio_algorithm
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.verifier import Verifier

_BOUND_SHARE = 0.1  # of the search's time
_PRICING_SHARE = 0.12  # likewise, to find what the margins for fading cost
_LEAST_SEARCH_SHARE = 0.1  # of the time limit, even if the rest of the work needs more than all of it
_MOST_BESIDE_THE_VERIFIER = 20_000  # stations; beyond them the model and the verifier take turns in memory
# How long the work after the search takes, in times of making the model: writing the plan, and making a verifier.
_WRITING, _MAKING_A_VERIFIER = 2.5, 4.5
_VERIFYING = 1.5  # in times of the verifier's score of all awake
_WIDER_MARGINS = (2.3, 6.0)  # times the usual ones


def solve(scenario: RadioScenario, options: SolveOptions) -> Plan:
    """A verified plan. Raises `InputError` if the scenario or the options cannot be honoured."""
    algorithm = find_radio_algorithm(options.algorithm)
    if options.algorithm == "auto":
        load_kernels()
    load_model_kernels()
    started = time.monotonic()
    network = Network.from_scenario(scenario)
    task = _task(network, options)
    model = RadioModel(network, workers=options.workers)
    base = model.evaluate(~task.out_of_service)
    careful = with_margins(model, task)
    verifier, finishing_s = _early_verifier(scenario, model, task, options.workers)

    deadline = started + options.time_limit_s - finishing_s
    left_s = max(deadline - time.monotonic(), _LEAST_SEARCH_SHARE * options.time_limit_s)
    bound_s = _BOUND_SHARE * left_s if options.algorithm == "auto" and can_be_bounded(model) else 0.0
    pricing_s = _PRICING_SHARE * left_s if bound_s and careful is not task else 0.0
    found = algorithm(model, careful, replace(options, time_limit_s=left_s - bound_s - pricing_s))

    if not options.effort:  # the bound gives up what the search took beyond its share
        bound_s = max(min(bound_s, deadline - time.monotonic() - pricing_s), 0.0)

    notes = list(_notes(network, base, found))
    if margins := margins_of(model):
        cost_w = _cost_of_margins_w(model, task, found.awake, options, pricing_s) if pricing_s else None
        notes.append(margins_note(network, margins, cost_w and cost_w / base.power_w))
    down = sorted(options.keep_asleep)
    plan_of = partial(make_plan, algorithm=options.algorithm, all_awake=base, notes=notes, out_of_service=down)
    plan = plan_of(scenario, model, found.awake)
    bound_w = lower_bound_w(model, task, plan.power_w, Budget.from_now(bound_s, options.effort)) if bound_s else None

    del model  # a late verifier needs the memory
    verifier = verifier or Verifier(scenario, options.workers)
    if verifier.faults(plan):
        model = RadioModel(network, workers=options.workers)
        plans = (plan_of(scenario, model, awake) for awake in _safer_states(model, careful, found.awake))
        plan = next((safer for safer in plans if not verifier.faults(safer)), None) or _verified(verifier, plan)
    return plan.model_copy(update={"lower_bound_w": bound_w, "solve_s": time.monotonic() - started})


def _safer_states(model: RadioModel, task: Task, awake: Bools) -> Iterator[Bools]:
    """The verifier sums distant interference differently, which can tip what is right at its limit."""
    limits = ServiceLimits.of(model, task)
    for times in _WIDER_MARGINS:
        yield repair(model, task, limits.with_grid_margins(times), awake)
    yield task.available  # a rule that allows next to nothing leaves no room for a margin


def _early_verifier(
    scenario: RadioScenario, model: RadioModel, task: Task, workers: int
) -> tuple[Verifier | None, float]:
    """The verifier, made before the search so that its time is known, and the seconds to keep for after the search."""
    if model.network.size > _MOST_BESIDE_THE_VERIFIER:
        return None, (_WRITING + _MAKING_A_VERIFIER) * model.built_s
    verifier = Verifier(scenario, workers)
    started = time.monotonic()
    verifier.score(~task.out_of_service)
    return verifier, _WRITING * model.built_s + _VERIFYING * (time.monotonic() - started)


def reallocate(scenario: RadioScenario, awake: Mapping[str, str]) -> Plan:
    """The plan with exactly these stations awake. Raises `VerificationError` if it does not hold."""
    carriers = {station.id: station.carrier for station in scenario.stations}
    for name, choice in awake.items():
        if name not in carriers:
            raise InputError(f"unknown station {quoted(name)}", "awake")
        if choice != carriers[name]:
            raise InputError(f"station {quoted(name)} may not use channel {quoted(choice)}", "awake")
    chosen = np.array([name in awake for name in carriers])
    plan = make_plan(scenario, RadioModel.from_scenario(scenario), chosen, "reallocate")
    return _verified(Verifier(scenario), plan)


def awake_in(plan: Plan, station_ids: tuple[str, ...]) -> Bools:
    """By station, whether the plan has it awake. One that the plan does not know counts as awake."""
    return np.array([name not in plan.stations or plan.stations[name].on for name in station_ids])


def _task(network: Network, options: SolveOptions) -> Task:
    for name in sorted(options.keep_asleep.difference(network.station_ids)):
        raise InputError(f"unknown station {quoted(name)}", "keep_asleep")
    task = Task.on(network)
    if options.previous is not None:
        previous = awake_in(options.previous, network.station_ids)
        task = task.after(network, previous, options.wake_price_w, options.sleep_price_w)
    return replace(task, out_of_service=np.array([name in options.keep_asleep for name in network.station_ids]))


def _cost_of_margins_w(model: RadioModel, task: Task, awake: Bools, options: SolveOptions, time_s: float) -> float:
    """What a short search from this plan saves besides, once it may use up the margins."""
    effort = options.effort and math.ceil(_PRICING_SHARE * options.effort)
    bolder = search(model, replace(task, previous=awake), Budget.from_now(time_s, effort), options.seed)
    return model.evaluate(awake).power_w - model.evaluate(bolder).power_w


def _notes(network: Network, base: Evaluation, found: Found) -> Iterator[str]:
    for kind in LIMITS:
        if note := kind.against(network, base).already_broken():
            yield note
    if found.cut_short:
        yield "The time limit ended the search early, so the saving may be too low. Raise --time-limit."


def _verified(verifier: Verifier, plan: Plan) -> Plan:
    if faults := verifier.faults(plan):
        raise RefusedPlan(plan.algorithm, faults)
    return plan
