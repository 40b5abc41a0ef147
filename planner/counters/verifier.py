"""Checks a plan on a counters scenario over a plain list of links, with no code of the model or its search."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import quoted
from planner.formats.counters_scenario import CROWDING, LEAST_MBPS, CountersScenario, Curves
from planner.formats.packed_plan import PackedPlan
from planner.formats.plan import Plan
from planner.formats.plan_faults import naming_faults, unknown_names
from planner.formats.sectors import Sectors

_TOLERANCE = 1e-5
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Measured:
    """One set of awake cells under one demand. Arrays are by cell, except `sector_mbps`."""

    awake: Bools
    is_served: Bools  # it is awake, or an awake cell takes its traffic
    power_w: float
    carried_mbps: Floats
    lost_mbps: Floats
    load: Floats
    sector_mbps: Floats
    speed_mbps: float
    slow_share: float


class CountersVerifier:
    """Make one for a scenario, and ask it about many plans."""

    def __init__(self, scenario: CountersScenario) -> None:
        stations = scenario.stations
        self._scenario = scenario
        self._ids = [station.id for station in stations]
        self._index = {name: j for j, name in enumerate(self._ids)}
        self._sectors = Sectors.of(stations)
        self._known = np.array([station.curves is not None for station in stations])
        self._watts = np.array([(station.idle_w, station.load_w, station.sleep_w) for station in stations]).T
        placeholder = Curves(capacity_mbps=1, idle_speed_mbps=1)
        curves = [station.curves or placeholder for station in stations]
        keys = Curves.model_fields.keys() - {"assumed"}
        self._curves = {key: np.array([getattr(own, key) for own in curves], float) for key in keys}
        for key in ("capacity_mbps", "idle_speed_mbps"):
            self._curves[key] *= [station.efficiency for station in stations]
        links = np.array(list(self._links()), float).reshape(-1, 3)
        self._giver, self._taker = links[:, :2].T.astype(np.int64)
        self._weight = links[:, 2]
        members = [(k, self._index[name]) for k, unit in enumerate(scenario.units) for name in unit.stations]
        self._unit, self._member = np.array(members, np.int64).reshape(-1, 2).T
        self._unit_w = np.array([(unit.idle_w, unit.sleep_w) for unit in scenario.units]).reshape(-1, 2).T

    def faults(self, plan: Plan) -> list[str]:
        """A sentence for each false figure and each broken limit, under the scenario's own demand."""
        demand_mbps = np.array([sum(station.demand_mbps.values()) for station in self._scenario.stations], float)
        if faults := unknown_names(self._scenario, plan):
            return faults
        faults, after = self.audit(PackedPlan.of(self._scenario, plan), demand_mbps)
        if after is None:
            return faults
        before = self._measure(~self._among(plan.out_of_service), demand_mbps)
        poor_service = self._poor_service(before, after, self._scenario.radio.max_load)
        return [*faults, *self._broken_ties(before, after), *poor_service]

    def holds(self, awake: Bools, demand_mbps: Floats, max_load: float) -> bool:
        """Whether these cells keep every limit under this demand, with all in service."""
        before, after = (self._measure(state, demand_mbps) for state in (np.ones_like(awake), awake))
        faults = [*self._broken_ties(before, after), *self._poor_service(before, after, max_load)]
        return bool(after.is_served.all()) and not faults

    def audit(self, packed: PackedPlan, demand_mbps: Floats) -> tuple[list[str], Measured | None]:
        """The faults that no surprise in the demand excuses; and the true figures, if the plan's names are right."""
        plan = packed.head
        if faults := naming_faults(self._scenario, plan):
            return faults, None
        measured = self._measure(self._among(plan.awake()), demand_mbps)
        uncovered = ~measured.is_served & ~self._among(plan.out_of_service)
        faults = [f"{name} sleeps, and no awake cell takes its traffic" for _, name in self._named(uncovered)]
        return [*faults, *self._false_figures(packed, measured)], measured

    def _links(self) -> Iterator[tuple[int, int, float]]:
        """Each cell with those that may take its traffic, and their weights."""
        stations, sector = self._scenario.stations, self._sectors.of_station.tolist()
        handsets = {channel.id: channel.handset_share for channel in self._scenario.channels}
        by_capacity: dict[int, dict[str, float]] = defaultdict(dict)
        for station, own, mbps in zip(stations, sector, self._curves["capacity_mbps"].tolist(), strict=True):
            by_capacity[own][station.id] = mbps * handsets[station.carrier]
        for i, station in enumerate(stations):
            for name, weight in (station.handovers or by_capacity[sector[i]]).items():
                j = self._index[name]
                if j != i and stations[j].curves and (station.neighbors is None or name in station.neighbors):
                    yield i, j, weight

    def _measure(self, awake: Bools, demand_mbps: Floats) -> Measured:
        curves, giver, taker = self._curves, self._giver, self._taker
        weight = self._weight * (~awake[giver] & awake[taker])
        total_weight = self._sums(giver, weight)
        share = weight / np.maximum(total_weight[giver], _TINY)
        own_mbps = np.where(awake, demand_mbps, 0)
        moved_mbps = self._sums(taker, share * demand_mbps[giver])
        offered_mbps = own_mbps + moved_mbps
        most_mbps = np.max([curves["capacity_mbps"], curves["most_carried_mbps"], own_mbps], axis=0)
        carried_mbps = np.minimum(offered_mbps, most_mbps)

        bending_mbps = np.maximum(own_mbps, np.fmin(offered_mbps, curves["bends_up_to_mbps"]))
        bent = 1 + curves["bend"] * (bending_mbps / curves["capacity_mbps"] - 1)
        per_mbps = (1 - curves["base_load"]) * bent / curves["capacity_mbps"]
        load = curves["base_load"] + per_mbps * (own_mbps + curves["moved_cost"] * moved_mbps)
        load *= awake & self._known
        speed_mbps = self._speeds(awake, load, decays_by=curves["base_load"] + per_mbps * bending_mbps)

        is_served = awake | (total_weight > 0)
        moved_s = np.where(is_served, self._sums(giver, share / speed_mbps[taker]), 1 / LEAST_MBPS)
        counted_mbps = demand_mbps * self._known
        volume_mbps = np.bincount(self._sectors.of_station, counted_mbps)
        seconds = np.bincount(self._sectors.of_station, counted_mbps * np.where(awake, 1 / speed_mbps, moved_s))
        is_slow = self._known & (speed_mbps < self._scenario.radio.slow_mbps)
        return Measured(
            awake=awake,
            is_served=is_served,
            power_w=self._power_w(awake, load),
            carried_mbps=carried_mbps,
            lost_mbps=offered_mbps - carried_mbps,
            load=load,
            sector_mbps=volume_mbps / np.maximum(seconds, _TINY),
            speed_mbps=float(volume_mbps.sum() / max(seconds.sum(), _TINY)),
            slow_share=float(offered_mbps[is_slow].sum() / max(offered_mbps[self._known].sum(), _TINY)),
        )

    def _speeds(self, awake: Bools, load: Floats, decays_by: Floats) -> Floats:
        curves, sector = self._curves, self._sectors.of_station
        capacity_mbps = curves["capacity_mbps"] * self._known
        others_mbps = np.bincount(sector, capacity_mbps)[sector] - capacity_mbps
        asleep_share = np.bincount(sector, capacity_mbps * ~awake)[sector] / np.maximum(others_mbps, _TINY)
        mbps = curves["idle_speed_mbps"] * (1 - CROWDING * np.minimum(load, 1)) / np.maximum(load, 1)
        mbps /= np.exp(curves["speed_decay"] * np.minimum(decays_by, 1))
        return np.asarray(np.maximum(mbps * (1 - curves["aggregated_share"] * asleep_share), LEAST_MBPS))

    def _power_w(self, awake: Bools, load: Floats) -> float:
        idle_w, load_w, sleep_w = self._watts
        unit_is_on = np.bincount(self._unit, awake[self._member]) > 0
        stations_w = np.where(awake, idle_w + load_w * np.minimum(load, 1), sleep_w).sum()
        return float(stations_w + np.where(unit_is_on, *self._unit_w).sum())

    def _false_figures(self, packed: PackedPlan, measured: Measured) -> Iterator[str]:
        plan = packed.head
        if not math.isclose(plan.power_w, measured.power_w, rel_tol=1e-4, abs_tol=0.1):
            yield f"the plan states {plan.power_w:,.1f} W, but draws {measured.power_w:,.1f} W"
        cell = packed.allocations["cell"].astype(np.int64)
        station = packed.allocations["station"]
        size, awake = len(self._ids), measured.awake
        is_link = np.isin(cell * size + station, self._giver * size + self._taker, kind="sort")
        for k in np.flatnonzero(~awake[station] | np.where(awake[cell], cell != station, ~is_link)):
            yield f"{quoted(self._ids[station[k]])} does not take the traffic of {quoted(self._ids[cell[k]])}"
        stated_mbps = self._sums(station, packed.allocations["mbps"])
        for j, name in self._named(~np.isclose(stated_mbps, measured.carried_mbps, rtol=1e-4, atol=1e-3)):
            yield f"the plan gives {name} {stated_mbps[j]:.3f} Mbit/s, but it carries {measured.carried_mbps[j]:.3f}"

    def _broken_ties(self, before: Measured, after: Measured) -> Iterator[str]:
        stations, sector = self._scenario.stations, self._sectors.of_station
        in_service, awake = ({self._ids[j] for j in np.flatnonzero(one.awake).tolist()} for one in (before, after))
        for station in stations:
            if station.id in awake and not in_service.isdisjoint(station.anchors) and awake.isdisjoint(station.anchors):
                yield f"{quoted(station.id)} is awake, but none of its anchors is"
        for name, partner in self._scenario.spectrum_partners().items():
            if name in awake and partner in in_service and partner not in awake:
                yield f"{quoted(name)} is awake, but {quoted(partner)}, which shares its spectrum, sleeps"
        is_missed = np.array([station.must_stay_on for station in stations]) & ~before.awake
        for _, name in self._named(before.awake & ~after.awake & np.isin(sector, sector[is_missed])):
            yield f"{name} sleeps while its sector's coverage layer is out of service"
        for _, name in self._named(~before.awake & before.is_served & ~after.is_served):
            yield f"{name} is out of service, and the cells that could take its traffic sleep"

    def _poor_service(self, before: Measured, after: Measured, max_load: float) -> Iterator[str]:
        radio = self._scenario.radio
        most = np.maximum(max_load, before.load + 0.01)
        for j, name in self._named(after.load > most + _TOLERANCE):
            yield f"the load of {name} is {after.load[j]:.3f}, above the limit of {most[j]:.3f}"
        for j, name in self._named(after.lost_mbps > before.lost_mbps + _TOLERANCE):
            yield f"{name} is offered {after.lost_mbps[j]:.3f} Mbit/s more than it can carry"
        floor_mbps = np.minimum(radio.min_speed_mbps, 0.95 * before.sector_mbps)
        least_mbps = np.maximum(floor_mbps, (1 - radio.max_speed_loss) * before.sector_mbps)
        for k in np.flatnonzero(after.sector_mbps < least_mbps - _TOLERANCE).tolist():
            speeds = f"{after.sector_mbps[k]:.2f} Mbit/s, below the limit of {least_mbps[k]:.2f}"
            yield f"the users of sector {quoted(self._sectors.names[k])} get {speeds}"

    def _among(self, names: Iterable[str]) -> Bools:
        chosen = np.zeros(len(self._ids), bool)
        chosen[[self._index[name] for name in names]] = True
        return chosen

    def _named(self, cells: Bools) -> Iterator[tuple[int, str]]:
        return ((j, quoted(self._ids[j])) for j in np.flatnonzero(cells).tolist())

    def _sums(self, cell: Ints, values: Floats) -> Floats:
        return np.bincount(cell, values, len(self._ids)).astype(float)
