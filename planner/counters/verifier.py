"""Checks a plan on a counters scenario, cell by cell, with no code of the model or its search."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass

from planner.errors import quoted
from planner.formats.counters_scenario import CROWDING, LEAST_MBPS, CountersScenario, CountersStation, Curves
from planner.formats.plan import Plan
from planner.formats.plan_faults import naming_faults

Sector = tuple[str, str | None]
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Measured:
    """One set of awake cells under one demand. The maps are by cell, or by sector."""

    power_w: float
    routes: dict[str, dict[str, float]]  # the share of a cell's traffic that each station is offered
    carried_mbps: dict[str, float]
    offered_mbps: dict[str, float]
    load: dict[str, float]  # of the awake cells
    sector_mbps: dict[Sector, float]
    speed_mbps: float
    slow_share: float


class CountersVerifier:
    """Make one for a scenario, and ask it about many plans."""

    def __init__(self, scenario: CountersScenario) -> None:
        self._scenario = scenario
        self._stations = {station.id: station for station in scenario.stations}
        self._curves = {
            station.id: _corrected(station.curves, station.efficiency)
            for station in scenario.stations
            if station.curves
        }
        self._sectors: dict[Sector, list[str]] = defaultdict(list)
        for station in scenario.stations:
            self._sectors[_sector(station)].append(station.id)
        self._known = {key: [name for name in names if name in self._curves] for key, names in self._sectors.items()}
        self._handsets = {channel.id: channel.handset_share for channel in scenario.channels}
        self._weights = {station.id: self._takers(station) for station in scenario.stations}

    def faults(self, plan: Plan) -> list[str]:
        """A sentence for each false figure and each broken limit, under the scenario's own demand."""
        demand_mbps = {name: sum(station.demand_mbps.values()) for name, station in self._stations.items()}
        faults, after = self.audit(plan, demand_mbps)
        if after is None:
            return faults
        before = self._measure(self._stations.keys() - set(plan.out_of_service), demand_mbps)
        return [*faults, *self._broken_ties(before, after), *self._poor_service(before, after)]

    def audit(self, plan: Plan, demand_mbps: Mapping[str, float]) -> tuple[list[str], Measured | None]:
        """The faults that no surprise in the demand excuses; and the true figures, if the plan's names are right."""
        if faults := naming_faults(self._scenario, plan):
            return faults, None
        measured = self._measure(plan.awake(), demand_mbps)
        uncovered = {name for name, route in measured.routes.items() if not route}.difference(plan.out_of_service)
        faults = [f"{quoted(name)} sleeps, and no awake cell takes its traffic" for name in sorted(uncovered)]
        return [*faults, *self._false_figures(plan, measured)], measured

    def _measure(self, awake: Container[str], demand_mbps: Mapping[str, float]) -> Measured:
        """Route the traffic, and work out loads, watts and speeds."""
        routes = {name: self._route(name, awake) for name in self._stations}
        moved_mbps: dict[str, float] = defaultdict(float)
        for cell, shares in routes.items():
            if cell not in awake:
                for name, share in shares.items():
                    moved_mbps[name] += share * demand_mbps[cell]
        power_w = sum(
            unit.idle_w if any(name in awake for name in unit.stations) else unit.sleep_w
            for unit in self._scenario.units
        )
        offered_mbps, carried_mbps, load, decays_by = {}, {}, {}, {}
        for name, station in self._stations.items():
            if name not in awake:
                power_w += station.sleep_w
                continue
            own_mbps, curves = demand_mbps[name], self._curves.get(name)
            most_mbps = max(curves.capacity_mbps, curves.most_carried_mbps, own_mbps) if curves else own_mbps
            offered_mbps[name] = own_mbps + moved_mbps[name]
            carried_mbps[name] = min(offered_mbps[name], most_mbps)
            load[name], decays_by[name] = _loads(curves, own_mbps, moved_mbps[name]) if curves else (0.0, 0.0)
            power_w += station.idle_w + station.load_w * min(load[name], 1)
        speed_mbps = self._cell_speeds(load, decays_by)
        volume_mbps: dict[Sector, float] = defaultdict(float)
        seconds: dict[Sector, float] = defaultdict(float)
        for key, names in self._known.items():
            for cell in names:
                per_mbit = sum(share / speed_mbps[name] for name, share in routes[cell].items()) or 1 / LEAST_MBPS
                volume_mbps[key] += demand_mbps[cell]
                seconds[key] += demand_mbps[cell] * per_mbit
        slow_mbps = sum(
            offered_mbps[name] for name, mbps in speed_mbps.items() if mbps < self._scenario.radio.slow_mbps
        )
        return Measured(
            power_w=power_w,
            routes=routes,
            carried_mbps=carried_mbps,
            offered_mbps=offered_mbps,
            load=load,
            sector_mbps={key: volume_mbps[key] / spent for key, spent in seconds.items() if spent},
            speed_mbps=sum(volume_mbps.values()) / (sum(seconds.values()) or 1),
            slow_share=slow_mbps / (sum(offered_mbps[name] for name in speed_mbps) or 1),
        )

    def _takers(self, station: CountersStation) -> dict[str, float]:
        weights = station.handovers or {
            name: self._curves[name].capacity_mbps * self._handsets[self._stations[name].carrier]
            for name in self._known[_sector(station)]
            if name != station.id
        }
        allowed = weights if station.neighbors is None else station.neighbors
        return {name: weight for name, weight in weights.items() if name in self._curves and name in allowed}

    def _route(self, cell: str, awake: Container[str]) -> dict[str, float]:
        if cell in awake:
            return {cell: 1.0}
        weights = {name: weight for name, weight in self._weights[cell].items() if name in awake}
        total = sum(weights.values())
        return {name: weight / total for name, weight in weights.items()}

    def _cell_speeds(self, load: Mapping[str, float], decays_by: Mapping[str, float]) -> dict[str, float]:
        speed_mbps = {}
        for names in self._known.values():
            whole_mbps = sum(self._curves[name].capacity_mbps for name in names)
            asleep_mbps = sum(self._curves[name].capacity_mbps for name in names if name not in load)
            for name in filter(load.__contains__, names):
                curves = self._curves[name]
                asleep_share = asleep_mbps and asleep_mbps / (whole_mbps - curves.capacity_mbps)
                speed_mbps[name] = _speed(curves, load[name], decays_by[name], asleep_share)
        return speed_mbps

    def _false_figures(self, plan: Plan, measured: Measured) -> Iterator[str]:
        if not math.isclose(plan.power_w, measured.power_w, rel_tol=1e-4, abs_tol=0.1):
            yield f"the plan states {plan.power_w:,.1f} W, but draws {measured.power_w:,.1f} W"
        stated_mbps: dict[str, float] = defaultdict(float)
        for item in plan.allocations:
            stated_mbps[item.station] += item.mbps
            if item.station not in measured.routes[item.cell]:
                yield f"{quoted(item.station)} does not take the traffic of {quoted(item.cell)}"
        for name, mbps in measured.carried_mbps.items():
            if not math.isclose(stated_mbps[name], mbps, rel_tol=1e-4, abs_tol=1e-3):
                yield f"the plan gives {quoted(name)} {stated_mbps[name]:.3f} Mbit/s, but it carries {mbps:.3f}"

    def _broken_ties(self, before: Measured, after: Measured) -> Iterator[str]:
        partners, in_service, awake = self._scenario.spectrum_partners(), before.load.keys(), after.load.keys()
        for name, station in self._stations.items():
            if name in awake:
                if not in_service.isdisjoint(station.anchors) and awake.isdisjoint(station.anchors):
                    yield f"{quoted(name)} is awake, but none of its anchors is"
                if partners.get(name) in in_service and partners[name] not in awake:
                    yield f"{quoted(name)} is awake, but {quoted(partners[name])}, which shares its spectrum, sleeps"
            elif name in in_service:
                mates = (self._stations[other] for other in self._sectors[_sector(station)])
                if any(mate.must_stay_on and mate.id not in in_service for mate in mates):
                    yield f"{quoted(name)} sleeps while its sector's coverage layer is out of service"
            elif before.routes[name] and not after.routes[name]:
                yield f"{quoted(name)} is out of service, and the cells that could take its traffic sleep"

    def _poor_service(self, before: Measured, after: Measured) -> Iterator[str]:
        radio = self._scenario.radio
        for name, load in after.load.items():
            most = max(radio.max_load, before.load[name] + 0.01)
            if load > most + _TOLERANCE:
                yield f"the load of {quoted(name)} is {load:.3f}, above the limit of {most:.3f}"
            lost_mbps, lost_before_mbps = (one.offered_mbps[name] - one.carried_mbps[name] for one in (after, before))
            if lost_mbps > lost_before_mbps + _TOLERANCE:
                yield f"{quoted(name)} is offered {lost_mbps:.3f} Mbit/s more than it can carry"
        for (site, sector), before_mbps in before.sector_mbps.items():
            least_mbps = max(min(radio.min_speed_mbps, 0.95 * before_mbps), (1 - radio.max_speed_loss) * before_mbps)
            if (mbps := after.sector_mbps[site, sector]) < least_mbps - _TOLERANCE:
                name = quoted(site if sector is None else f"{site}/{sector}")
                yield f"the users of sector {name} get {mbps:.2f} Mbit/s, below the limit of {least_mbps:.2f}"


def _sector(station: CountersStation) -> Sector:
    azimuth_deg = station.antenna.azimuth_deg if station.antenna else None
    return station.site or station.id, station.sector or (None if azimuth_deg is None else f"{azimuth_deg:g}°")


def _corrected(curves: Curves, efficiency: float) -> Curves:
    rates = {key: efficiency * getattr(curves, key) for key in ("capacity_mbps", "idle_speed_mbps")}
    return curves if efficiency == 1 else curves.model_copy(update=rates)


def _loads(curves: Curves, own_mbps: float, moved_mbps: float) -> tuple[float, float]:
    """The cell's load, and the load by which its speed decays."""
    bending_mbps = own_mbps + moved_mbps
    if curves.bends_up_to_mbps is not None and bending_mbps > curves.bends_up_to_mbps:
        bending_mbps = max(own_mbps, curves.bends_up_to_mbps)
    per_mbps = (1 - curves.base_load) * (1 + curves.bend * (bending_mbps / curves.capacity_mbps - 1))
    per_mbps /= curves.capacity_mbps
    load = curves.base_load + per_mbps * (own_mbps + curves.moved_cost * moved_mbps)
    return load, curves.base_load + per_mbps * bending_mbps


def _speed(curves: Curves, load: float, decays_by: float, asleep_share: float) -> float:
    mbps = curves.idle_speed_mbps * (1 - CROWDING * min(load, 1)) / math.exp(curves.speed_decay * min(decays_by, 1))
    return max(mbps * (1 - curves.aggregated_share * asleep_share) / max(load, 1), LEAST_MBPS)
