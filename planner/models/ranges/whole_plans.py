"""Searches on the range model that also allocate the load, and the safe way to their plans.

A running network needs these: who carries what decides the OpenFlow rules, and must keep the headroom too.
"""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.consolidation import planning
from planner.consolidation.dissertation.all_awake_power import baseline_power_w, baseline_terms
from planner.consolidation.model.problem import Problem
from planner.consolidation.model.reach import conflict_matrix, server_matrix
from planner.consolidation.transition import Transition, plan_transition
from planner.consolidation.verifier import verify_plan
from planner.errors import InputError
from planner.formats.plan import Plan
from planner.formats.scenario import ChannelOverride, Scenario, Station
from planner.models.interface import SleepModel
from planner.models.records import Answer, Request

_PROBE_S = 0.1


def search(model: SleepModel, request: Request) -> Answer:
    """In a live search, the minimum times and then the headroom give way where they would leave load unserved."""
    started, limit_s = time.monotonic(), request.options.time_limit_s
    request, notes = _attainable(model, request) if request.live else (request, [])
    plan = _solve(model, request, max(limit_s - (time.monotonic() - started), limit_s / 2))
    if request.live and plan.unserved and request.headroom.any():
        request = _without_headroom(request)
        plan = _solve(model, request, limit_s / 2)
    return Answer(model.state_of(plan.awake()), request, plan, tuple(notes))


def transition(model: SleepModel, answer: Answer, current: Plan | None, failed: frozenset[str]) -> Transition:
    """If the target cannot be reached safely, the substitute plan ignores the headroom. Look for one that keeps it."""
    request, target = answer.request, _target(model, answer)
    if current is None:
        return Transition((), target, "")
    keep_asleep = frozenset(model.names(request.keep_asleep))

    def path(scenario: Scenario, end: Plan) -> Transition:
        return _safe_path(scenario, current, end, failed, keep_asleep)

    first = path(model.scenario, target)
    if first.plan is target or target.unserved or not request.headroom.any():
        return first
    held = path(less_headroom(model.scenario, request.headroom), target).plan
    if held.unserved or verify_plan(model.scenario, held):
        return first
    # That path was held to the smaller capacities, which the present load may exceed: only its end is of use.
    second = path(model.scenario, held)
    return first if second.note else replace(second, note=first.note)


def baseline_of_served(problem: Problem, plan: Plan) -> float:
    """The baseline for the load that the plan carries, so that unserved load is no saving."""
    if not plan.unserved:
        return baseline_power_w(problem)
    fixed_w, rates = baseline_terms(problem)
    w_per_mbps = dict(zip(problem.station_ids, rates.tolist(), strict=True))
    return fixed_w + sum(w_per_mbps[item.cell] * item.mbps for item in plan.allocations)


def less_headroom(scenario: Scenario, headroom: Floats) -> Scenario:
    """The scenario with this share taken off each station's capacity."""

    def held(station: Station, share: float) -> Station:
        overrides = {
            channel.id: ChannelOverride.model_construct(capacity_mbps=capacity * (1 - share), w_per_mbps=rate)
            for channel in scenario.channels
            for capacity, rate in [station.terms(channel)]
        }
        return station.model_copy(update={"overrides": overrides})

    if not headroom.any():
        return scenario
    return scenario.model_copy(update={"stations": tuple(map(held, scenario.stations, headroom.tolist()))})


def with_possible_pins(scenario: Scenario, awake: Mapping[str, str]) -> Scenario:
    """Keep the pins that first-fit finds a channel for, those that are `awake` first."""
    stations, conflicts = list(scenario.stations), conflict_matrix(scenario)
    every_channel = [channel.id for channel in scenario.channels]
    pinned = [i for i, station in enumerate(stations) if station.must_stay_on]
    chosen: dict[int, str] = {}
    for i in sorted(pinned, key=lambda i: stations[i].id not in awake):
        taken = {chosen.get(j) for j in conflicts.indices[conflicts.indptr[i] : conflicts.indptr[i + 1]]}
        if free := [name for name in stations[i].channels or every_channel if name not in taken]:
            chosen[i] = awake[stations[i].id] if awake.get(stations[i].id) in free else free[0]
        else:
            stations[i] = stations[i].model_copy(update={"must_stay_on": False})
    return scenario.model_copy(update={"stations": tuple(stations)})


def _target(model: SleepModel, answer: Answer) -> Plan:
    """The algorithm's own plan, if that is for the scenario's demand. Else the demand is allocated anew."""
    request = answer.request
    if answer.plan and np.allclose(request.load_mbps, model.demand_mbps().sum(axis=1), rtol=1e-9, atol=0):
        return answer.plan
    awake, previous = model.awake_in(answer.channel), request.options.previous
    plan = planning.reallocate(less_headroom(model.scenario, request.headroom), awake, previous)
    return planning.reallocate(model.scenario, awake, previous) if plan.unserved else plan


def _solve(model: SleepModel, request: Request, time_limit_s: float) -> Plan:
    scenario, options = model.scenario_for(request), request.options
    pinned = {station.id for station in scenario.stations if station.must_stay_on}
    options = replace(
        options,
        time_limit_s=time_limit_s,
        previous=options.previous if options.algorithm == "auto" else None,
        wake_price_w=request.switch_price_w,
        sleep_price_w=request.switch_price_w,
        retune_price_w=request.switch_price_w,
        keep_asleep=frozenset(model.names(request.keep_asleep)) - pinned,
    )
    return planning.solve(scenario, options)


def _attainable(model: SleepModel, request: Request) -> tuple[Request, list[str]]:
    """Drop the headroom and the minimum awake and asleep times if quick trial plans show that they lose load."""
    probe_s = min(_PROBE_S, request.options.time_limit_s / 4)

    def probe(trial: Request) -> Plan:
        return _solve(model, replace(trial, options=replace(trial.options, algorithm="auto")), probe_s)

    nobody, notes = np.zeros_like(request.keep_awake), []
    try:
        plan = probe(request)
    except InputError:  # the stations that have just woken cannot all keep a channel
        request = replace(request, keep_awake=nobody)
        plan = probe(request)
    if plan.status == "overloaded" and (request.keep_awake | request.keep_asleep).any():
        request = replace(request, keep_awake=nobody, keep_asleep=nobody)
        plan = probe(request)
    if plan.unserved and request.headroom.any():
        near = _in_reach(model, frozenset(item.cell for item in plan.unserved))
        request = replace(request, headroom=np.where(near, 0.0, request.headroom))
        if probe(request).unserved:
            request = _without_headroom(request)
        notes.append("the load is too high to keep all the headroom")
    return request, notes


def _without_headroom(request: Request) -> Request:
    return replace(request, headroom=np.zeros_like(request.headroom))


def _in_reach(model: SleepModel, cells: frozenset[str]) -> Bools:
    servers = server_matrix(model.scenario)[np.flatnonzero(model.among(cells))].indices
    return np.isin(np.arange(len(model.station_ids)), servers)


def _safe_path(
    scenario: Scenario, current: Plan, target: Plan, failed: frozenset[str], keep_asleep: frozenset[str]
) -> Transition:
    """A working station that has lost its channel first hands its UEs over, unless that leads nowhere."""
    awake = current.awake()
    leaving = {
        station.id: station.model_copy(update={"channels": (*station.channels, awake[station.id])})
        for station in scenario.stations
        if station.id in awake
        and station.id not in failed
        and station.channels is not None
        and awake[station.id] not in station.channels
    }
    if leaving:
        stations = tuple(leaving.get(station.id, station) for station in scenario.stations)
        no_stepping_stones = keep_asleep | (set(leaving) - set(target.awake()))
        gentle = plan_transition(
            scenario.model_copy(update={"stations": stations}), current, target, no_stepping_stones
        )
        if not gentle.note:
            return gentle
    return plan_transition(scenario, current, target, keep_asleep)
