"""From a radio scenario to a verified plan."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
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
from planner.radio.auto.tiles import is_tiled
from planner.radio.bound import can_be_bounded, lower_bound_w
from planner.radio.limits import LIMITS
from planner.radio.margins import margins_note, margins_of, with_margins
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.plans import make_plan
from planner.radio.registry import find_radio_algorithm
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.verifier import Verifier

_AIMED_SHARE = 0.98  # of the time limit; the rest is for a last step that takes longer than the one before
_BOUND_SHARE = 0.1  # of the search's time
_PRICING_SHARE = 0.12  # likewise, to find what the margins for fading cost
_LEAST_BOUNDING, _LEAST_PRICING = 1.5, 3  # what those two need at the least, in times of writing and verifying a plan
_MOST_BESIDE_THE_VERIFIER = 20_000  # stations; beyond them the model and the verifier take turns in memory
_MAKING_A_VERIFIER = 3  # in times of making the model
_NO_TIME_S = 1e-9  # a time limit must be above 0
_WIDER_MARGINS = (2.3, 6.0)  # times the usual ones


def solve(scenario: RadioScenario, options: SolveOptions) -> Plan:
    """A verified plan. Raises `InputError` if the scenario or the options cannot be honoured."""
    algorithm = find_radio_algorithm(options.algorithm)
    if options.algorithm == "auto":
        load_kernels()
    load_model_kernels()
    started = time.monotonic()
    budget = Budget.of(options).share(_AIMED_SHARE)
    network = Network.from_scenario(scenario)
    task = _task(network, options)
    model = RadioModel(network, workers=options.workers)
    base = model.evaluate(~task.out_of_service)
    careful = with_margins(model, task)
    margins = margins_of(model)
    down = sorted(options.keep_asleep)
    plan_of = partial(make_plan, scenario, algorithm=options.algorithm, all_awake=base, out_of_service=down)
    verifier = Verifier(scenario, options.workers) if network.size <= _MOST_BESIDE_THE_VERIFIER else None

    has_bound = options.algorithm == "auto" and verifier is not None and can_be_bounded(model)
    finishing_s = _finishing_s(model, task, plan_of, verifier) if 0 < budget.left_s < math.inf else 0.0
    extras_share = has_bound * (_BOUND_SHARE + (_PRICING_SHARE if margins else 0.0))
    found = algorithm(model, careful, _for_the_search(options, network, budget, finishing_s, extras_share))
    plan = plan_of(model, found.awake)

    if verifier is None:
        del model  # the verifier needs its memory
        verifier = Verifier(scenario, options.workers)
    if verifier.faults(plan):
        model = RadioModel(network, workers=options.workers)
        plans = (plan_of(model, awake) for awake in _safer_states(model, careful, found.awake))
        plan = next((safer for safer in plans if not verifier.faults(safer)), None) or _verified(verifier, plan)

    # The plan is whole without these extras, so they get only the time that is left.
    cost_w = bound_w = None
    if has_bound and margins and budget.left_s > _LEAST_PRICING * finishing_s:
        cost_w = _cost_of_margins_w(model, task, found.awake, budget.share(0.5), options.seed)
    if has_bound and budget.left_s > _LEAST_BOUNDING * finishing_s:
        bound_w = lower_bound_w(model, task, plan.power_w, budget)

    notes = list(_notes(network, base, found))
    if margins:
        notes.append(margins_note(network, margins, cost_w and cost_w / base.power_w))
    solve_s = time.monotonic() - started
    if solve_s > options.time_limit_s and not options.effort:
        notes.append(_overrun_note(solve_s, options.time_limit_s))
    return plan.model_copy(update={"lower_bound_w": bound_w, "notes": tuple(notes), "solve_s": solve_s})


def _finishing_s(
    model: RadioModel, task: Task, plan_of: Callable[[RadioModel, Bools], Plan], verifier: Verifier | None
) -> float:
    """How long it takes to write a plan and verify it, tried on one in which every second free station sleeps.

    No other time foretells it: it grows with the slices, and with the stations that share a sleeping cell's traffic.
    """
    awake = task.available
    awake[np.flatnonzero(task.free)[::2]] = False
    if verifier:
        verifier.score(~task.out_of_service)  # it keeps this score
    started = time.monotonic()
    plan = plan_of(model, awake)
    if verifier is None:  # verifying takes about as long as writing
        return 2 * (time.monotonic() - started) + _MAKING_A_VERIFIER * model.built_s
    verifier.faults(plan)
    return time.monotonic() - started


def _for_the_search(
    options: SolveOptions, network: Network, budget: Budget, finishing_s: float, extras_share: float
) -> SolveOptions:
    """Time is kept for finishing, and more in case the machine gets busier. If it does not, the extras get that."""
    if options.effort:
        return options
    left_s = budget.left_s - finishing_s
    has_own_reserve = options.algorithm == "auto" and is_tiled(network)
    spare_s = finishing_s / 2 if has_own_reserve else max(finishing_s, extras_share * left_s)
    return replace(options, time_limit_s=max(left_s - spare_s, _NO_TIME_S))


def _overrun_note(solve_s: float, time_limit_s: float) -> str:
    return (
        f"Planning took {solve_s:.1f} s, more than the time limit of {time_limit_s:g} s. The signals, one pass of the "
        "search and the verifier cannot be cut short. Raise --time-limit or --workers."
    )


def _safer_states(model: RadioModel, task: Task, awake: Bools) -> Iterator[Bools]:
    """The verifier sums distant interference differently, which can tip what is right at its limit."""
    limits = ServiceLimits.of(model, task)
    for times in _WIDER_MARGINS:
        yield repair(model, task, limits.with_grid_margins(times), awake)
    yield task.available  # a rule that allows next to nothing leaves no room for a margin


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


def _cost_of_margins_w(model: RadioModel, task: Task, awake: Bools, budget: Budget, seed: int) -> float:
    """What a short search from this plan saves besides, once it may use up the margins."""
    effort = budget.effort and math.ceil(_PRICING_SHARE * budget.effort)
    bolder = search(model, replace(task, previous=awake), replace(budget, effort=effort), seed)
    return model.evaluate(awake).power_w - model.evaluate(bolder).power_w


def _notes(network: Network, base: Evaluation, found: Found) -> Iterator[str]:
    for kind in LIMITS:
        if note := kind.against(network, base).already_broken():
            yield note
    yield from found.notes
    if found.cut_short:
        yield "The time limit ended the search early, so the saving may be too low. Raise --time-limit."


def _verified(verifier: Verifier, plan: Plan) -> Plan:
    if faults := verifier.faults(plan):
        raise RefusedPlan(plan.algorithm, faults)
    return plan
