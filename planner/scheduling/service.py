"""What a schedule on a model with sectors adds: users' service, and the savings by carrier and by site."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from planner.formats.radio_scenario import RadioScenario, RadioStation
from planner.importers import Traffic
from planner.scheduling.outcome import Outcome, by_traffic, share
from planner.scheduling.schedule import Part, PolicyName, RadioPoint, RadioResults, Service


class OverallService(NamedTuple):
    """A policy's `Service` over a period. Slow traffic and the rates are means, weighted by each interval's traffic."""

    coverage_lost: float  # in the worst interval
    slow_share: float
    median_mbps: float
    edge_mbps: float
    over_limit: float  # a share of all stations' time
    mean_mbps: float  # all the volume over all the time spent sending
    worst_sector_loss: float  # in the worst interval
    too_slow_share: float  # of all sectors' time


def radio_results(outcomes: Mapping[PolicyName, Outcome]) -> RadioResults:
    """Every policy's service, and the parts of greenran's saving."""
    ours, always_on = outcomes["forecast"], outcomes["always_on"]
    scenario = cast(RadioScenario, ours.run.model.scenario)
    return RadioResults(
        service={policy: service_of(outcome) for policy, outcome in outcomes.items()},
        carriers=_parts((station.carrier for station in scenario.stations), ours, always_on),
        sites=_parts(map(site_name, scenario.stations), ours, always_on),
        min_speed_mbps=scenario.radio.min_speed_mbps,
        max_speed_loss=scenario.radio.max_speed_loss,
    )


def site_name(station: RadioStation) -> str:
    """A station that names no site counts as a site of its own."""
    return station.site or station.id


def overall_service(series: Service, traffic: Traffic, start: int) -> OverallService:
    """The service from the interval `start` on. The speeds are 0 for a stored schedule that lacks them."""
    demand_mbps = traffic.mbps[start:]

    def compared(values: Sequence[float] | None) -> Sequence[float]:
        return values[start:] if values else [0.0] * len(demand_mbps)

    total_mbps = demand_mbps.sum(axis=(1, 2)).tolist()
    sending_s = sum(map(share, total_mbps, compared(series.mean_mbps)))
    return OverallService(
        coverage_lost=max(compared(series.coverage_lost)),
        slow_share=by_traffic(compared(series.slow_share), demand_mbps),
        median_mbps=by_traffic(compared(series.median_mbps), demand_mbps),
        edge_mbps=by_traffic(compared(series.edge_mbps), demand_mbps),
        over_limit=float(np.mean(compared(series.over_limit))) / traffic.mbps.shape[1],
        mean_mbps=share(sum(total_mbps), sending_s),
        worst_sector_loss=max(compared(series.worst_sector_loss)),
        too_slow_share=float(np.mean(compared(series.too_slow_share))),
    )


def radio_point(outcome: Outcome, always_on: Outcome, fading_db: float = 0.0) -> RadioPoint:
    """The main figures of the compared period."""
    ours, before = (overall_service(service_of(one), one.traffic, one.compared_from) for one in (outcome, always_on))
    return RadioPoint(
        max_load=round(1 - outcome.run.model.headroom, 12),
        fading_db=fading_db,
        saving_share=outcome.saving_share(always_on),
        unserved_share=outcome.result.compared.unserved_share,
        always_on_unserved_share=always_on.result.compared.unserved_share,
        coverage_lost=ours.coverage_lost,
        slow_share=ours.slow_share,
        mean_mbps=ours.mean_mbps,
        always_on_mean_mbps=before.mean_mbps,
        worst_sector_loss=ours.worst_sector_loss,
        too_slow_share=ours.too_slow_share,
    )


def service_of(outcome: Outcome) -> Service:
    """What users get in each interval."""
    series = {key: tuple(getattr(one.quality, key) for one in outcome.figures) for key in Service.model_fields}
    return Service.model_validate(series)


def _parts(names: Iterable[str], ours: Outcome, always_on: Outcome) -> dict[str, Part]:
    """The totals of the stations that have each name."""
    groups, asleep_share = defaultdict(list), ours.compared_asleep.mean(axis=0)
    for j, name in enumerate(names):
        groups[name].append(j)
    return {
        name: Part(
            energy_kwh=ours.kwh(float(ours.station_w[members].sum())),
            always_on_kwh=ours.kwh(float(always_on.station_w[members].sum())),
            asleep_share=float(asleep_share[members].mean()),
        )
        for name, members in groups.items()
    }
