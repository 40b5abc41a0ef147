"""From an awake set to a plan: who carries each cell's slices, and what is left unserved."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from planner.arrays import Bools, Floats
from planner.formats.demand import slice_demand_mbps
from planner.formats.packed_plan import ALLOCATION, UNSERVED, PackedPlan
from planner.formats.plan import Plan, StationState
from planner.formats.radio_scenario import RadioScenario
from planner.radio.model import Evaluation, Network, RadioModel
from planner.radio.speed_change import plan_service

_NOTHING = 1e-6  # of a cell's traffic


def make_plan(
    scenario: RadioScenario,
    model: RadioModel,
    awake: Bools,
    algorithm: str,
    demand_mbps: Floats | None = None,
    all_awake: Evaluation | None = None,
    **more: Any,
) -> Plan:
    """The plan of any awake set, whether or not it holds. It is not verified.

    `demand_mbps` is `[cell, slice]`, or else the scenario's. `all_awake` saves working out the baseline. `more` has
    further keys of the plan.
    """
    demand = slice_demand_mbps(scenario) if demand_mbps is None else demand_mbps
    by_cell = demand.sum(axis=1)
    state = model.evaluate(awake, by_cell)
    in_service = ~np.isin(model.station_ids, list(more.get("out_of_service", ())))
    base = all_awake or model.evaluate(in_service, by_cell)
    packed = radio_plan(scenario, model.network, state, base, model.shares(awake), demand, algorithm, **more)
    return packed.unpacked(scenario)


def radio_plan(
    scenario: RadioScenario,
    network: Network,
    state: Evaluation,
    base: Evaluation,
    routes: csr_array,
    demand: Floats,
    algorithm: str,
    **more: Any,
) -> PackedPlan:
    """As `make_plan`, for a state that has been evaluated and routed."""
    short = state.load.max() > 1 or state.stranded > scenario.radio.max_coverage_loss
    keys = {
        "algorithm": algorithm,
        "status": "overloaded" if short else "feasible",
        "power_w": state.power_w,
        "baseline_w": base.power_w,
        "service": plan_service(base, state, network.sectors.names, scenario.radio),
    }
    return plan_from_shares(scenario, state.awake, routes, state.load, demand, keys | more)


def plan_from_shares(
    scenario: RadioScenario, awake: Bools, routes: csr_array, load: Floats, demand: Floats, keys: dict[str, Any]
) -> PackedPlan:
    """The plan with these `keys`. `routes` is `[cell, station]`; a station whose `load` is above 1 loses the excess."""
    shares = routes.tocoo()
    carried = _carried_shares(scenario, shares.T @ demand, load)
    mbps = shares.data[:, None] * demand[shares.row] * carried[shares.col]
    left_mbps = demand.copy()
    np.subtract.at(left_mbps, shares.row, mbps)
    entry, kind = np.nonzero(mbps > 0)
    allocations = np.rec.fromarrays([shares.row[entry], kind, shares.col[entry], mbps[entry, kind]], ALLOCATION)
    is_left = left_mbps > _NOTHING * demand
    unserved = np.rec.fromarrays([*np.nonzero(is_left), left_mbps[is_left]], UNSERVED)

    states = {channel.id: StationState(on=True, channel=channel.id) for channel in scenario.channels}
    asleep = StationState(on=False, channel=None)  # shared, since a schedule builds millions
    head = {
        "version": 1,
        "stations": {
            station.id: states[station.carrier] if on else asleep
            for station, on in zip(scenario.stations, awake.tolist(), strict=True)
        },
        "allocations": (),
        "uncovered": [scenario.stations[i].id for i in np.flatnonzero(shares.sum(axis=1) == 0)],
    }
    return PackedPlan(Plan.model_validate(head | keys), allocations, unserved)


def _carried_shares(scenario: RadioScenario, offered_mbps: Floats, load: Floats) -> Floats:
    """`[station, slice]`: the share that is carried.

    Guarantees come first, then priorities. Equals share a full station max-min fairly, so a slice that floods takes
    nothing from one that asks for less than an even share there.
    """
    full = load > 1
    wanted_mbps = offered_mbps[full]
    capacity_mbps = wanted_mbps.sum(axis=1) / load[full]
    guarantees_mbps = np.array([item.guaranteed_mbps for item in scenario.slices])
    guaranteed = np.minimum(1, guarantees_mbps / np.maximum(offered_mbps.sum(axis=0), 1e-12))
    priority = np.array([item.priority for item in scenario.slices])
    granted_mbps = np.zeros_like(wanted_mbps)
    for part in (guaranteed, 1 - guaranteed):
        for level in np.unique(priority)[::-1]:
            spare_mbps = np.maximum(capacity_mbps - granted_mbps.sum(axis=1), 0)
            granted_mbps += _max_min_fair(wanted_mbps * part * (priority == level), spare_mbps)
    shares = np.ones_like(offered_mbps)
    shares[full] = np.minimum(granted_mbps / np.maximum(wanted_mbps, 1e-12), 1)
    return shares


def _max_min_fair(wanted_mbps: Floats, capacity_mbps: Floats) -> Floats:
    """`[station, slice]`: what each slice gets when all rise together, until it has enough or the station is full."""
    rising = np.sort(wanted_mbps, axis=1)
    to_smaller_mbps = np.cumsum(rising, axis=1) - rising
    still_rising = np.arange(wanted_mbps.shape[1], 0, -1)
    level_mbps = ((capacity_mbps[:, None] - to_smaller_mbps) / still_rising).max(axis=1)
    return np.asarray(np.minimum(wanted_mbps, level_mbps[:, None]))
