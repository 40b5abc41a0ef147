"""The parts of a report that belong to the range model."""

from typing import Any

from matplotlib.figure import Figure

from dashboards.report import figures
from dashboards.report.assumptions import Rows, assumptions
from dashboards.report.tariff import Tariff
from dashboards.report.wording import amount, span
from planner.calibration.scenarios import NOTE_PREFIX
from planner.consolidation.model.reach import map_points, server_matrix
from planner.formats.scenario import Scenario
from planner.scheduling.range_sensitivity import range_in_use
from planner.scheduling.schedule import RangePoint
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_SCORING = "The real load is allocated optimally over a policy's awake stations; the rest is unserved."
_ASSUMED = "All are assumed: none is fitted to meter readings."
_CALIBRATED = "Fitted to meter readings. The scenario's notes below say which are measured and which are assumed."
_RULE = "It acts on the last interval's load, hands load to the emptiest neighbours, and keeps coverage."


def range_context(study: Study, tariff: Tariff, hours: SleepHours | None) -> dict[str, Any]:
    """What range_model.html needs. This model has no sleep hours."""
    scenario = study.scenario
    return {
        "assumptions": assumptions(study, tariff, _network(scenario), _SCORING, _RULE),
        "model_rests_on": f"It assumes a sleep power of {_sleep_power(scenario)} and {_neighbor_rule(scenario)}.",
        "map": _map(study),
        "sensitivity": _sensitivity(study),
    }


def _map(study: Study) -> str | None:
    if all(station.x_m is None and station.lat is None for station in study.scenario.stations):
        return None
    load_mbps, awake = study.traffic.mbps.mean(axis=0).sum(axis=1), figures.awake_shares(study)
    names = [station.id for station in study.scenario.stations]
    return figures.embedded(figures.draw_places, 5.2, map_points(study.scenario), names, load_mbps, awake, "Time awake")


def _sensitivity(study: Study) -> dict[str, Any] | None:
    if (found := study.summary.sensitivity) is None:
        return None
    own = next(point for point in found.ranges if point.neighbor_range_m == range_in_use(study.scenario))
    radios = [station for station in study.scenario.stations if station.channels != ()]
    sleep_share = sum(station.sleep_w for station in radios) / (sum(station.idle_w for station in radios) or 1)
    return {
        "policy": found.policy,
        "ranges": found.ranges,
        "own": own,
        "sleep_share": sleep_share,
        "chart": figures.embedded(_draw_sensitivity, 3.2, found.ranges, own, sleep_share),
    }


def _draw_sensitivity(figure: Figure, ranges: tuple[RangePoint, ...], own: RangePoint, sleep_share: float) -> None:
    panels = figure.subplots(1, min(len(ranges), 2), sharey=True, squeeze=False)[0]
    figures.sleep_power_curve(panels[0], own.by_sleep_power, (sleep_share, own.saving_share))
    if len(ranges) > 1:
        by_range = [(point.neighbor_range_m or 0, point.saving_share) for point in ranges]
        figures.curve(panels[1], by_range, (own.neighbor_range_m or 0, own.saving_share))
        panels[1].set(xlabel="Neighbour range", xticks=[range_m for range_m, _ in by_range])
        panels[1].xaxis.set_major_formatter("{x:,g} m")
    figures.saving_axis(panels[0])


def _sleep_power(scenario: Scenario) -> str:
    """The sleep power of the stations that have a radio."""
    return span((station.sleep_w for station in scenario.stations if station.channels != ()), "W")


def _neighbor_rule(scenario: Scenario) -> str:
    """Where the neighbours come from, as the end of a sentence."""
    range_m, listed = range_in_use(scenario), sum(station.neighbors is not None for station in scenario.stations)
    if range_m is None:
        return "the scenario's neighbour lists" if listed else "no neighbours"
    return f"a neighbour range of {amount(range_m, 'm')}" + (f" (lists for {listed:,} stations)" if listed else "")


def _network(scenario: Scenario) -> Rows:
    radios = [station for station in scenario.stations if station.channels != ()]
    kinds = {(station.channels, repr(station.overrides)): station for station in radios}.values()
    terms = [s.terms(c) for s in kinds for c in scenario.channels if s.channels is None or c.id in s.channels]
    neighbors = server_matrix(scenario).nnz / len(scenario.stations) - 1
    pinned, places = sum(station.must_stay_on for station in radios), len(scenario.stations) - len(radios)
    extras = [w for station in scenario.stations for w in station.migration_w_per_mbps.values()]
    return [
        (
            "Stations",
            f"{len(radios):,}, of which {pinned:,} must stay on." + f" Cells with no radio: {places:,}." * bool(places),
        ),
        ("Awake", f"{span((s.idle_w for s in radios), 'W')}, plus {span((w for _, w in terms), 'W')} for each Mbit/s."),
        ("Asleep", f"{_sleep_power(scenario)}. Waking takes no time and no extra energy."),
        (
            "Capacity",
            f"{span((mbps for mbps, _ in terms), 'Mbit/s')} a station, whichever cell it serves.",
        ),
        ("Neighbours", f"By {_neighbor_rule(scenario)}; a cell has {amount(neighbors)} on average."),
        ("Carrying a neighbour", f"{span(extras, 'W')} more for each Mbit/s." if extras else "Costs no extra power."),
        ("Channels", f"{len(scenario.channels):,}; an awake station uses one. {_interference(scenario)}"),
        (
            "Coverage",
            "Every cell needs an awake station in reach."
            if scenario.keep_coverage
            else "A cell with no load needs none.",
        ),
        ("Watts", _CALIBRATED if any(note.startswith(NOTE_PREFIX) for note in scenario.notes) else _ASSUMED),
    ]


def _interference(scenario: Scenario) -> str:
    if range_m := scenario.radio.interference_range_m:
        return f"Stations within {amount(range_m, 'm')}, or listed as interfering, may not share one."
    listed = any(station.interferes for station in scenario.stations)
    return "Stations listed as interfering may not share one." if listed else "No stations interfere."
