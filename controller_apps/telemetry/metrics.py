"""Prometheus metrics. Each scrape is made from one snapshot, so no series outlives what it describes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from controller_apps.state.snapshot import REASONS, SliceView, Snapshot, StationState, StationView
from dashboards.maps.places import map_degrees, moved

_RING_M = 40.0
_STATES = get_args(StationState)

Rows = Iterable[tuple[Sequence[str], float]]


def render_metrics(snapshot: Snapshot, more: Iterable[Metric] = ()) -> bytes:
    """The text format, with any `more` that the network has of its own."""
    registry = CollectorRegistry()
    registry.register(_SnapshotCollector(snapshot, more))
    ProcessCollector(namespace="greenran", registry=registry)
    return generate_latest(registry)


class _SnapshotCollector(Collector):
    def __init__(self, snapshot: Snapshot, more: Iterable[Metric]) -> None:
        self._snapshot, self._more = snapshot, more

    def collect(self) -> Iterator[Metric]:
        for part in (_network, _stations, _radio, _speeds, _slices, _health):
            yield from part(self._snapshot)
        yield from self._more


def _network(now: Snapshot) -> Iterator[Metric]:
    status, totals = now.status, now.totals
    yield single("power_watts", "Power of all stations, from measured load.", status.power_w)
    yield single("baseline_power_watts", "Power with every station awake and carrying its own cell.", status.baseline_w)
    yield single("planned_power_watts", "Power that the installed plan expects.", now.plan.power_w)
    yield single("unattributed_power_watts", "Power of no slice: 0 unless there is none.", now.unattributed_w)
    yield single("energy_joules_total", "Energy used.", totals.energy_j)
    yield single("baseline_energy_joules_total", "Energy that the baseline would have used.", totals.baseline_energy_j)
    yield single("energy_saved_joules_total", "Energy saved against the baseline.", totals.saved_energy_j)
    yield single(
        "unattributed_energy_joules_total", "Energy that belongs to no present slice.", totals.unattributed_energy_j
    )
    yield single(
        "efficiency_bit_per_joule", "Bits carried for each joule.", _per_joule(status.carried_mbps, status.power_w)
    )
    baseline_efficiency = _per_joule(status.carried_mbps, status.baseline_w)
    yield single("baseline_efficiency_bit_per_joule", "The same with all stations awake.", baseline_efficiency)
    yield single("unserved_bytes_per_second", "Load that is owed and not carried.", _bytes(status.unserved_mbps))
    yield single(
        "uncovered_cells", "Cells that the plan leaves with no awake station in reach.", len(now.plan.uncovered)
    )


def _stations(now: Snapshot) -> Iterator[Metric]:
    def each(name: str, text: str, value: Callable[[StationView], float]) -> Metric:
        return family(f"station_{name}", text, ["station"], (([view.id], value(view)) for view in now.stations))

    changes = now.totals.state_changes
    yield each("power_watts", "Power of a station.", lambda view: view.power_w)
    yield each("on", "1 while a station is awake or waking.", lambda view: view.on)
    yield each("state", "0 asleep, 1 waking, 2 awake, 3 failed, 4 out of service.", lambda v: _STATES.index(v.state))
    yield each("load_bytes_per_second", "Load that a station carries.", lambda view: _bytes(view.load_mbps))
    yield each("capacity_bytes_per_second", "Capacity on its channel.", lambda view: _bytes(view.capacity_mbps))
    yield each("state_changes_total", "Times that it woke or fell asleep.", lambda view: changes.get(view.id, 0))
    tuned = (([view.id, view.channel], 1) for view in now.stations if view.channel)
    yield family("station_channel_info", "The channel of a station that is on.", ["station", "channel"], tuned)
    labels = ["station", "latitude", "longitude", "frame"]
    yield family("station_position_info", "Where a map shows a station.", labels, _positions(now.stations))


def _positions(views: Sequence[StationView]) -> Rows:
    """Stations on one mast are moved apart: along their azimuth, and the higher their carrier the further."""
    frame, places = map_degrees(views)
    rings = sorted({view.radio.center_mhz for view in views if view.radio})
    for view in views:
        if place := places.get(view.id):
            if view.radio:
                place = moved(place, view.radio.azimuth_deg or 0, _RING_M * (1 + rings.index(view.radio.center_mhz)))
            yield [view.id, *(str(part) if frame == "earth" else f"{part:.6f}" for part in place), frame], 1


def _radio(now: Snapshot) -> Iterator[Metric]:
    radio = now.status.radio
    yield single(
        "radio_model", "1 on the radio model; 0 on the range model, whose saving is an upper limit.", bool(radio)
    )
    if not radio:
        return
    yield single("radio_limits_kept", "1 while the limits on load, coverage and speed all hold.", not radio.breach)
    yield single("load_limit_ratio", "The scenario's limit on a station's load.", radio.max_load)
    yield single("coverage_lost_ratio", "The share of the covered area that has lost coverage.", radio.coverage_lost)
    yield single("slow_traffic_ratio", "The share of traffic under the scenario's least rate.", radio.slow_share)
    yield single("baseline_slow_traffic_ratio", "The same with all stations awake.", radio.baseline_slow_share)
    sectors = {view.id: view.radio for view in now.stations if view.radio}
    loads = (([name], sector.load) for name, sector in sectors.items())
    yield family("station_load_ratio", "The share of its resource blocks in use.", ["station"], loads)
    rows = (
        ([name, item.site or name, "omni" if item.azimuth_deg is None else f"{item.azimuth_deg:g}", item.carrier], 1)
        for name, item in sectors.items()
    )
    yield family("station_sector_info", "Where a station belongs.", ["station", "site", "azimuth", "carrier"], rows)


def _speeds(now: Snapshot) -> Iterator[Metric]:
    if not now.status.radio or not now.radio:
        return
    radio = now.status.radio
    worst_loss = max((1 - sector.after_mbps / sector.before_mbps for sector in radio.worst_sectors), default=0.0)
    yield single("user_speed_bytes_per_second", "Users' mean speed.", _bytes(radio.speed_mbps))
    yield single(
        "user_speed_baseline_bytes_per_second", "The same with all stations awake.", _bytes(radio.baseline_speed_mbps)
    )
    yield single(
        "user_speed_worst_sector_loss_ratio", "The largest share of its speed that a sector loses.", worst_loss
    )
    speeds = now.radio.sector_mbps.items()
    present = (([name], _bytes(after_mbps)) for name, (_, after_mbps) in speeds)
    yield family("user_speed_sector_bytes_per_second", "The mean speed of a sector's users.", ["sector"], present)
    baseline = (([name], _bytes(before_mbps)) for name, (before_mbps, _) in speeds)
    yield family("user_speed_sector_baseline_bytes_per_second", "The same with all awake.", ["sector"], baseline)


def _slices(now: Snapshot) -> Iterator[Metric]:
    def each(name: str, text: str, value: Callable[[SliceView], float]) -> Metric:
        return family(f"slice_{name}", text, ["slice"], (([view.id], value(view)) for view in now.slices))

    energy_j = now.totals.slice_energy_j
    yield each("offered_bytes_per_second", "Demand, before the meters.", lambda view: _bytes(view.offered_mbps))
    yield each("carried_bytes_per_second", "Load that passed the meters.", lambda view: _bytes(view.carried_mbps))
    yield each("dropped_bytes_per_second", "Load that was policed or had no station.", lambda v: _bytes(v.dropped_mbps))
    yield each("power_watts", "A slice's part of the power.", lambda view: view.power_w)
    yield each("energy_joules_total", "A slice's part of the energy.", lambda view: energy_j.get(view.id, 0.0))
    yield each("efficiency_bit_per_joule", "Its bits for each joule.", lambda v: _per_joule(v.carried_mbps, v.power_w))


def _health(now: Snapshot) -> Iterator[Metric]:
    status, totals, plan = now.status, now.totals, now.plan
    yield single("ready", "1 while all switches are connected and hold the plan.", status.ready)
    yield single("planner_solve_seconds", "Time that the installed plan took to solve.", plan.solve_s)
    if plan.lower_bound_w is not None:
        gap = max(1 - plan.lower_bound_w / plan.power_w, 0.0) if plan.power_w else 0.0
        yield single("planner_gap_ratio", "The share of the plan's power that could at most still be saved.", gap)
    yield single("plan_install_seconds", "Time that its rules took, waits aside.", now.plans[0].install_s)
    replans = (([reason], totals.replans.get(reason, 0)) for reason in REASONS)
    yield family("replans_total", "Plans installed.", ["reason"], replans)
    yield single("replan_failures_total", "Replans and repairs that failed.", totals.replan_failures)
    yield single("handovers_total", "UE addresses moved to another station.", totals.handovers)
    yield single("faulty_apps", "Users' apps that have raised, blocked or fallen behind.", len(status.app_faults))
    yield single("switches_connected", "Switches that are connected.", status.switches_connected)
    yield single("switches_expected", "Switches that the network has.", status.switches_total)
    yield single("openflow_rules", "Flow entries and meters on all switches.", status.rules)
    yield single("openflow_errors_total", "OpenFlow error messages received.", totals.openflow_errors)


def _bytes(megabits: float) -> float:
    return megabits * 1e6 / 8


def _per_joule(mbps: float, watts: float) -> float:
    return mbps * 1e6 / watts if watts else 0.0


def single(name: str, text: str, value: float) -> Metric:
    """A metric with no labels."""
    return family(name, text, [], [([], value)])


def family(name: str, text: str, labels: list[str], rows: Rows) -> Metric:
    """A counter if the name ends in `_total`, else a gauge."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    metric = kind(f"greenran_{name}", text, labels=labels)
    for values, value in rows:
        metric.add_metric(values, float(value))
    return metric
