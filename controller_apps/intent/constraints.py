"""All that a plan must obey besides the scenario file and the demand."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from pydantic import Field

from planner.arrays import Floats
from planner.formats.documents import NonNegative, Record
from planner.formats.plan import Plan
from planner.formats.scenario import Scenario, Slice

Block = tuple[str, str]  # (cell, slice)
Demand = Mapping[Block, float]
AnyScenario = TypeVar("AnyScenario", bound=Scenario)


class SliceTerms(Record):
    """A slice's number in the address plan, and what it is owed."""

    number: int
    priority: int
    guaranteed_mbps: NonNegative
    max_mbps: NonNegative | None


class Constraints(Record):
    """The operator's overrides, the policies and the faults at one moment. When they change, so must the plan."""

    slices: dict[str, SliceTerms]
    pinned: frozenset[str]
    out_of_service: frozenset[str]
    failed: frozenset[str]
    channels: dict[str, tuple[str, ...]]
    headroom: dict[str, float]  # where a policy sets it
    efficiency: dict[str, float] = Field(default_factory=dict)  # factors on the radio model's, learnt from counters
    min_speed_mbps: float = 0.0  # where no meter can keep a slice's guarantee, the speed limit does

    def slice_numbers(self) -> dict[str, int]:
        """Each slice's number."""
        return {name: terms.number for name, terms in self.slices.items()}

    def held_by(self, awake: Mapping[str, str]) -> "Constraints":
        """Without the overrides that a network with these stations awake, on these channels, does not obey yet."""
        obeyed = {
            name: allowed for name, allowed in self.channels.items() if name not in awake or awake[name] in allowed
        }
        changes = {
            "pinned": self.pinned.intersection(awake),
            "out_of_service": self.out_of_service.difference(awake),
            "channels": obeyed,
        }
        return self.model_copy(update=changes)

    def admitted(self, demand: Demand) -> Demand:
        """The demand that the network owes: of present slices, and cut evenly where one exceeds its maximum."""
        totals: dict[str, float] = defaultdict(float)
        for (_, name), mbps in demand.items():
            totals[name] += mbps
        share = {
            name: terms.max_mbps / totals[name] if terms.max_mbps is not None and totals[name] > terms.max_mbps else 1.0
            for name, terms in self.slices.items()
        }
        return {block: mbps * share[block[1]] for block, mbps in demand.items() if block[1] in share}

    def down_in(self, base: Scenario) -> frozenset[str]:
        """The stations that cannot be awake: failed, out of service, or left with no channel that they can use."""
        silenced = {
            station.id
            for station in base.stations
            if station.id in self.channels and not station.channels_among(self.channels[station.id])
        }
        return self.failed | self.out_of_service | silenced

    def applied_to(self, base: AnyScenario, demand: Demand) -> AnyScenario:
        """The scenario to plan for.

        On the range model, a station that is down has no channels in it. On the radio model it keeps its carrier,
        which says where its traffic lies, and the plan lists it as out of service.
        """
        all_down = self.down_in(base)
        admitted = self.admitted(demand)
        stations = []
        for station in base.stations:
            down = station.id in all_down
            channels = () if down else self.channels.get(station.id, station.channels)
            changes = station.live_changes(channels, self.efficiency.get(station.id, 1.0)) | {
                "must_stay_on": station.id in self.pinned and channels != (),
                "demand_mbps": {name: admitted.get((station.id, name), 0.0) for name in self.slices},
            }
            stations.append(station.model_copy(update=changes))
        slices = (
            Slice(id=name, priority=terms.priority, guaranteed_mbps=terms.guaranteed_mbps)
            for name, terms in self.slices.items()
        )
        update: dict[str, object] = {"stations": tuple(stations), "slices": tuple(slices)}
        if self.min_speed_mbps and (radio := getattr(base, "radio", None)):
            update["radio"] = radio.model_copy(
                update={"min_speed_mbps": max(radio.min_speed_mbps, self.min_speed_mbps)}
            )
        return base.model_copy(update=update)


def demand_of(scenario: Scenario) -> dict[Block, float]:
    """The scenario's own demand."""
    return {(station.id, name): mbps for station in scenario.stations for name, mbps in station.demand_mbps.items()}


def sum_by_cell(demand: Demand, cells: Iterable[str]) -> Floats:
    """The load of all slices together, in the order of `cells`."""
    totals = dict.fromkeys(cells, 0.0)
    for (cell, _), mbps in demand.items():
        totals[cell] += mbps
    return np.array(list(totals.values()))


def demand_in(plan: Plan) -> dict[Block, float]:
    """The demand that the plan was made for."""
    demand: dict[Block, float] = defaultdict(float)
    for items in (plan.allocations, plan.unserved):
        for item in items:
            demand[item.cell, item.slice] += item.mbps
    return dict(demand)
