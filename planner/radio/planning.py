"""From a radio scenario to a verified plan."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import Bools
from planner.budget import Budget
from planner.errors import InputError, RefusedPlan, listed, quoted
from planner.formats.plan import Plan
from planner.formats.radio_scenario import RadioScenario
from planner.options import SolveOptions
from planner.radio.auto import search
from planner.radio.auto.loading import load_kernels, load_model_kernels
from planner.radio.bound import can_be_bounded, lower_bound_w
from planner.radio.margins import margins_note, margins_of, with_margins
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.plans import make_plan
from planner.radio.registry import find_radio_algorithm
from planner.radio.repair import repair
from planner.radio.task import Found, ServiceLimits, Task
from planner.radio.verifier import Verifier

_BOUND_SHARE = 0.1  # of the search's time
_PRICING_SHARE = 0.12  # likewise, to find what the margins for fading cost
_FINISHING = 6.5  # writing and verifying the plan take about this many times as long as making the model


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
    left_s = options.time_limit_s - (time.monotonic() - started) - _FINISHING * model.built_s
    left_s = max(left_s, options.time_limit_s / 4)
    bound_s = _BOUND_SHARE * left_s if options.algorithm == "auto" and can_be_bounded(model) else 0.0
    pricing_s = _PRICING_SHARE * left_s if bound_s and careful is not task else 0.0
    found = algorithm(model, careful, replace(options, time_limit_s=left_s - bound_s - pricing_s))
    notes, down = tuple(_notes(network, base, found)), sorted(options.keep_asleep)
    if margins := margins_of(model):
        cost_w = _cost_of_margins_w(model, task, found.awake, options, pricing_s) if pricing_s else None
        notes += (margins_note(network, margins, cost_w and cost_w / base.power_w),)
    plan_of = partial(make_plan, algorithm=options.algorithm, baseline_w=base.power_w, notes=notes, out_of_service=down)
    plan = plan_of(scenario, model, found.awake)
    bound_w = None
    if bound_s:
        bound_w = lower_bound_w(model, task, plan.power_w, Budget.of(replace(options, time_limit_s=bound_s)))
    del model  # the verifier needs the memory
    if Verifier(scenario, options.workers).faults(plan):
        # The two sum distant interference differently, which can tip a station that is right at its limit.
        model = RadioModel(network, workers=options.workers)
        limits = ServiceLimits.of(model, careful).with_grid_margins(times=2.3)
        plan = _verified(scenario, plan_of(scenario, model, repair(model, careful, limits, found.awake)))
    return plan.model_copy(update={"lower_bound_w": bound_w, "solve_s": time.monotonic() - started})


def reallocate(scenario: RadioScenario, awake: Mapping[str, str]) -> Plan:
    """The plan with exactly these stations awake. Raises `VerificationError` if it does not hold."""
    carriers = {station.id: station.carrier for station in scenario.stations}
    for name, choice in awake.items():
        if name not in carriers:
            raise InputError(f"unknown station {quoted(name)}", "awake")
        if choice != carriers[name]:
            raise InputError(f"station {quoted(name)} may not use channel {quoted(choice)}", "awake")
    chosen = np.array([name in awake for name in carriers])
    return _verified(scenario, make_plan(scenario, RadioModel.from_scenario(scenario), chosen, "reallocate"))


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
    most = network.settings.max_load
    if busy := [network.station_ids[j] for j in np.argsort(-base.load) if base.load[j] > most]:
        yield (
            f"With all awake, the load already passes {most:g} at {listed(busy, 20)}, and reaches "
            f"{base.load.max():.2f}. The plan adds at most 0.01 to it there."
        )
    if found.cut_short:
        yield "The time limit ended the search early, so the saving may be too low. Raise --time-limit."


def _verified(scenario: RadioScenario, plan: Plan) -> Plan:
    if faults := Verifier(scenario).faults(plan):
        raise RefusedPlan(plan.algorithm, faults)
    return plan
