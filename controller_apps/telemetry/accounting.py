"""Watts: the power model applied to measured load, and each slice's part of them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from controller_apps.intent.constraints import Constraints, Demand
from controller_apps.network.assignment import Assignment
from controller_apps.network.interface import Readings
from controller_apps.network.position import Position
from controller_apps.state.snapshot import DroppedSource, Finding, SliceView, StationState, StationView
from controller_apps.telemetry.billing import billed_w
from controller_apps.telemetry.models import live_model
from controller_apps.telemetry.power import RadioFindings, Traffic
from controller_apps.telemetry.traffic import carried_by_share, sum_by_slice
from planner.consolidation.model.reach import map_points
from planner.formats.scenario import Scenario
from topologies.addressing import BLOCK_SIZE, station_bridge, station_dpid


@dataclass(frozen=True)
class Account:
    """Every watt at one moment. The slices' power and `unattributed_w` add up to `power_w`."""

    stations: tuple[StationView, ...]
    slices: tuple[SliceView, ...]
    power_w: float
    baseline_w: float
    unattributed_w: float
    explain: Callable[[str], Finding]
    radio: RadioFindings | None = None
    dropped_source: DroppedSource = "model"

    @property
    def short_mbps(self) -> dict[str, float]:
        """Each slice's load that is owed and not carried."""
        return {view.id: view.short_mbps for view in self.slices}


class Accountant:
    """Accounts for one scenario, as it was planned."""

    def __init__(self, scenario: Scenario, headroom: float = 0.0, has_switches: bool = False) -> None:
        self._has_switches = has_switches
        self._scenario = scenario
        self._model = live_model(scenario).power(scenario, headroom)
        points = map_points(scenario)
        self._points = np.where(np.isnan(points), None, points).tolist()  # type: ignore[call-overload]

    def account(
        self,
        position: Position,
        assignment: Assignment,
        wanted: Constraints,
        demand: Demand,
        readings: Readings,
        on_air: frozenset[str] = frozenset(),
    ) -> Account:
        """The watts of every station and slice.

        The baseline carries the same load and has the same failed stations, so that neither loss counts as a saving.
        Nor does the sleep of a station that the network still has `on_air`.
        """
        slices = position.constraints.slices
        demand = {block: mbps for block, mbps in demand.items() if block[1] in slices}
        offered = assignment.offered_mbps(demand)
        carried = carried_by_share(assignment, demand, offered, wanted.failed, readings)
        traffic = Traffic(position, assignment, wanted, demand, offered, carried, on_air)
        power = self._model.power(traffic)
        slice_w = billed_w(traffic, power)
        views = []
        for number, station in enumerate(self._scenario.stations):
            x_m, y_m = self._points[number]
            channel = None if station.id in wanted.failed else position.channels.get(station.id)
            load_mbps = sum(carried.get((station.id, name), 0.0) for name in slices)
            demand_mbps = {name: demand.get((station.id, name), 0.0) for name in slices}
            carried_by = (
                power.radio.shares[station.id] if power.radio else _carriers(station.id, assignment, demand_mbps)
            )
            state = _state(station.id, position, wanted)
            if station.id in on_air and station.channels:
                state = "awake"
                channel = station.channels[0]
            views.append(
                StationView(
                    id=station.id,
                    state=state,
                    on=channel is not None,
                    energySavingState="IS_ENERGY_SAVING" if state == "asleep" else "IS_NOT_ENERGY_SAVING",
                    channel=channel,
                    power_w=power.station_w[station.id],
                    load_mbps=load_mbps,
                    capacity_mbps=power.capacity_mbps.get(station.id, 0.0),
                    demand_mbps=demand_mbps,
                    carried_by=carried_by,
                    must_stay_on=station.id in wanted.pinned,
                    out_of_service=station.id in wanted.out_of_service,
                    x_m=x_m,
                    y_m=y_m,
                    lat=station.lat,
                    lon=station.lon,
                    bridge=station_bridge(number) if self._has_switches else None,
                    datapath_id=station_dpid(number) if self._has_switches else None,
                    radio=power.radio.sectors[station.id] if power.radio else None,
                )
            )
        offered_mbps, carried_mbps = sum_by_slice(demand), sum_by_slice(carried)
        source: DroppedSource = "counters" if readings.carried_mbps else "model"
        slice_views = tuple(
            SliceView(
                id=name,
                offered_mbps=offered_mbps[name],
                carried_mbps=min(carried_mbps[name], offered_mbps[name]),
                dropped_mbps=max(0.0, round(offered_mbps[name] - carried_mbps[name], 6)),
                dropped_source=source,
                power_w=slice_w[name],
                **terms.model_dump(),
            )
            for name, terms in slices.items()
        )
        power_w = sum(view.power_w for view in views)
        unattributed_w = 0.0 if slices else power_w
        return Account(
            tuple(views), slice_views, power_w, power.baseline_w, unattributed_w, power.explain, power.radio, source
        )


def _state(name: str, position: Position, wanted: Constraints) -> StationState:
    if name in wanted.failed:
        return "failed"
    if name in position.channels:
        return "awake" if name in position.serving else "waking"
    return "out_of_service" if name in wanted.out_of_service else "asleep"


def _carriers(cell: str, assignment: Assignment, demand_mbps: Mapping[str, float]) -> dict[str, float]:
    """Each slice counts by its traffic. In a cell that has none, they count alike."""
    total_mbps = sum(demand_mbps.values())
    shares: dict[str, float] = defaultdict(float)
    for name, mbps in demand_mbps.items():
        weight = mbps / total_mbps if total_mbps else 1 / len(demand_mbps)
        for station, count in assignment.runs.get((cell, name), ()) if weight else ():
            shares[station] += weight * count / BLOCK_SIZE
    return dict(shares)
