"""The faults of a plan that show without a model: unknown names, and states that a station cannot have."""

from collections.abc import Iterator

from planner.errors import quoted
from planner.formats.plan import Allocation, Plan, Unserved
from planner.formats.scenario import Scenario


def naming_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """A sentence for each. A verifier can go on only if there is none."""
    return unknown_names(scenario, plan) or [*_impossible_states(scenario, plan)]


def unknown_names(scenario: Scenario, plan: Plan) -> list[str]:
    """Those of the faults that keep a plan from being packed."""
    return [*_unknown_names(scenario, plan)]


def _unknown_names(scenario: Scenario, plan: Plan) -> Iterator[str]:
    stations = {station.id for station in scenario.stations}
    loads: list[Allocation | Unserved] = [*plan.allocations, *plan.unserved]
    named = {*plan.stations, *plan.uncovered, *plan.out_of_service, *(item.station for item in plan.allocations)}
    for name in sorted(stations.difference(plan.stations)):
        yield f"the plan lacks station {quoted(name)}"
    for name in sorted(named.union(item.cell for item in loads) - stations):
        yield f"the scenario has no station {quoted(name)}"
    for name in sorted({item.slice for item in loads}.difference(item.id for item in scenario.slices)):
        yield f"the scenario has no slice {quoted(name)}"


def _impossible_states(scenario: Scenario, plan: Plan) -> Iterator[str]:
    out_of_service = set(plan.out_of_service)
    every_channel = {channel.id for channel in scenario.channels}
    for station in scenario.stations:
        state = plan.stations[station.id]
        if not state.on:
            if station.must_stay_on and station.id not in out_of_service:
                yield f"{quoted(station.id)} must stay on, but sleeps"
            if state.channel is not None:
                yield f"{quoted(station.id)} sleeps, but holds channel {quoted(state.channel)}"
        elif station.id in out_of_service:
            yield f"{quoted(station.id)} is on, but out of service"
        elif state.channel is None:
            yield f"{quoted(station.id)} is on, but has no channel"
        elif state.channel not in (every_channel if station.channels is None else station.channels):
            yield f"{quoted(station.id)} may not use channel {quoted(state.channel)}"
