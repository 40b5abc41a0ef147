"""The rules that a radio plan must keep, each broken one as a sentence."""

from collections.abc import Callable, Iterator

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import quoted
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.formats.plan_faults import naming_faults, unknown_names
from planner.formats.radio_scenario import RadioScenario
from planner.radio.fault import Fault
from planner.radio.verifier.field import Field
from planner.radio.verifier.figures import Accounts, Findings, VerifiedFigures
from planner.radio.verifier.ground import Ground
from planner.radio.verifier.limits import Comparison, broken_limits
from planner.radio.verifier.traffic import Surveyor

_POWER_TOLERANCE = 0.003
_TRAFFIC_TOLERANCE = 0.03  # of what a station carries
_TOLERANCE_MBPS = 1e-4

Finder = Callable[[Bools, Floats], Findings]  # from the awake stations and the demand by cell


class Verifier:
    """Costly to make. It then checks any number of plans, for any demand."""

    def __init__(self, scenario: RadioScenario, workers: int = 1, findings: Finder | None = None) -> None:
        """The costly part is left out if the `findings` come from elsewhere: from kept signals, or from tiles."""
        self._findings = findings or Surveyor(scenario, Field(scenario, Ground.of(scenario), workers)).findings
        self._scenario = scenario
        self._accounts = Accounts(scenario)
        self._index = {station.id: i for i, station in enumerate(scenario.stations)}
        rows = [[station.demand_mbps.get(item.id, 0.0) for item in scenario.slices] for station in scenario.stations]
        self._demand_mbps = np.array(rows, float)
        self._scores: dict[bytes, VerifiedFigures] = {}

    def score(self, awake: Bools, demand_mbps: Floats | None = None) -> VerifiedFigures:
        """The verifier's own figures. `demand_mbps` is `[cell, slice]`, or else the scenario's."""
        by_cell = (self._demand_mbps if demand_mbps is None else demand_mbps).sum(axis=1)
        if (key := awake.tobytes() + by_cell.tobytes()) not in self._scores:
            figures = self._accounts.figures(awake, by_cell, self._findings(awake, by_cell))
            self._scores = dict(list(self._scores.items())[-2:]) | {key: figures}
        return self._scores[key]

    def faults(self, plan: Plan, demand_mbps: Floats | None = None, limits: bool = True) -> list[str]:
        """Every rule that the plan breaks. Without `limits`, only whether its figures are true."""
        if faults := unknown_names(self._scenario, plan):
            return faults
        return self.packed_faults(PackedPlan.of(self._scenario, plan), demand_mbps, limits)

    def packed_faults(self, packed: PackedPlan, demand_mbps: Floats | None = None, limits: bool = True) -> list[str]:
        """As `faults`."""
        plan = packed.head
        if faults := naming_faults(self._scenario, plan):
            return faults
        demand = self._demand_mbps if demand_mbps is None else demand_mbps
        awake = np.array([plan.stations[name].on for name in self._index])
        in_service = np.ones(len(awake), bool)
        in_service[[self._index[name] for name in plan.out_of_service]] = False
        score = self.score(awake, demand)
        base = self.score(in_service, demand)
        if limits:
            faults += [fault.sentence for fault in self.broken_limits(awake, in_service, demand)]
        faults += _watts("power_w", plan.power_w, score.power_w)
        faults += _watts("baseline_w", plan.baseline_w, base.power_w)
        return [*faults, *self._moves(packed, awake), *self._amounts(packed, demand, score), *_claims(plan, score)]

    def broken_limits(self, awake: Bools, in_service: Bools, demand_mbps: Floats | None = None) -> list[Fault]:
        """The limits on service that this awake set breaks, against all those awake that are in service."""
        figures = self.score(awake, demand_mbps)
        base = self.score(in_service, demand_mbps)
        return broken_limits(Comparison(self._scenario, self._accounts.sectors.names, awake, in_service, figures, base))

    def _moves(self, plan: PackedPlan, awake: Bools) -> Iterator[str]:
        stations = self._scenario.stations
        cells, takers = plan.allocations["cell"], plan.allocations["station"]
        has_list = np.array([station.neighbors is not None for station in stations])
        in_doubt = ~awake[takers] | ((cells != takers) & (awake | has_list)[cells])
        for i, j in dict.fromkeys(zip(cells[in_doubt].tolist(), takers[in_doubt].tolist(), strict=True)):
            cell, station = stations[i].id, stations[j].id
            if not awake[j]:
                yield f"{quoted(station)} sleeps, but carries traffic of {quoted(cell)}"
            elif awake[i]:
                yield f"{quoted(cell)} is awake, so its traffic does not move to {quoted(station)}"
            elif station not in (stations[i].neighbors or ()):
                yield f"{quoted(station)} carries traffic of {quoted(cell)}, but is not among its neighbours"

    def _amounts(self, plan: PackedPlan, demand_mbps: Floats, score: VerifiedFigures) -> Iterator[str]:
        stations = self._scenario.stations
        carried_mbps = np.bincount(plan.allocations["station"], plan.allocations["mbps"], len(stations))
        accounted_mbps = np.zeros_like(demand_mbps)
        for loads in (plan.allocations, plan.unserved):
            np.add.at(accounted_mbps, (loads["cell"], loads["slice"]), loads["mbps"])
        for i, k in np.argwhere(~np.isclose(accounted_mbps, demand_mbps, rtol=1e-5, atol=_TOLERANCE_MBPS)):
            yield (
                f"slice {quoted(self._scenario.slices[k].id)} of {quoted(stations[i].id)} has {demand_mbps[i, k]:.6g} "
                f"Mbit/s, and the plan accounts for {accounted_mbps[i, k]:.6g}"
            )
        slack_mbps = _TOLERANCE_MBPS + _TRAFFIC_TOLERANCE * (score.carried_mbps + demand_mbps.sum(axis=1).mean())
        for j in np.flatnonzero(np.abs(carried_mbps - score.carried_mbps) > slack_mbps):
            yield (
                f"{quoted(stations[j].id)} would carry {score.carried_mbps[j]:.4g} Mbit/s, "
                f"not the plan's {carried_mbps[j]:.4g}"
            )


def _watts(key: str, claimed_w: float, true_w: float) -> Iterator[str]:
    if abs(claimed_w - true_w) > _POWER_TOLERANCE * true_w + 1e-6:
        yield f"{key} is {claimed_w:,.1f}, but the model gives {true_w:,.1f} W"


def _claims(plan: Plan, score: VerifiedFigures) -> Iterator[str]:
    if plan.lower_bound_w is not None and plan.lower_bound_w > plan.power_w * (1 + 1e-6):
        yield "lower_bound_w is above power_w"
    if plan.status == "optimal" and (plan.lower_bound_w or 0) < plan.power_w * (1 - 1e-4):
        yield "the status is optimal, but lower_bound_w does not prove it"
    if plan.status != "overloaded" and score.load.max() > 1.01:
        yield f"the status is {plan.status}, but a station is overloaded"
