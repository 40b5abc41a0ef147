"""The parts of a report that belong to the radio model."""

from typing import Any

from dashboards.report import figures, radio_figures
from dashboards.report.assumptions import Rows, assumptions
from dashboards.report.tariff import Tariff
from dashboards.report.wording import amount, percent, span
from planner.formats.radio_scenario import RadioScenario
from planner.models.radio.watts import power_figures
from planner.scheduling.notes import sleep_hours_note
from planner.scheduling.schedule import RadioResults
from planner.scheduling.service import overall_service
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_LISTED_SITES = 2000
_PATH_LOSS = {"uma": "urban macro", "umi": "urban micro", "rma": "rural macro"}
_SCORING = (
    "The real load stays on its own station while that is awake. Otherwise it goes to the strongest awake station of "
    "each carrier, in proportion to the rates that they offer. What passes a station's resource blocks is unserved."
)
_RULE = (
    "Each sector switches carriers off from the top while its last load would fit on the rest, and keeps one on. "
    "The load limit and the limit on slow traffic do not bind it."
)


def radio_context(
    study: Study, scenario: RadioScenario, results: RadioResults, tariff: Tariff, hours: SleepHours | None
) -> dict[str, Any]:
    """What radio_model.html needs."""
    return {
        "assumptions": assumptions(study, tariff, _network(scenario), _SCORING, _RULE),
        "settings": scenario.radio,
        "max_load": 1 - study.headroom,
        "service": {
            policy: overall_service(series, study.traffic, study.summary.compared_from)
            for policy, series in results.service.items()
        },
        "carriers": {item.id: results.carriers[item.id] for item in scenario.channels if item.id in results.carriers},
        "sites": sorted(results.sites.items(), key=lambda one: one[1].energy_kwh - one[1].always_on_kwh)[
            :_LISTED_SITES
        ],
        "site_count": len(results.sites),
        "watts": power_figures(scenario),
        "hours_note": hours and sleep_hours_note(hours),
        "sensitivity": results.sensitivity,
        "radio_charts": _charts(study, scenario, results),
    }


def _charts(study: Study, scenario: RadioScenario, results: RadioResults) -> dict[str, str]:
    charts = {
        "rates": figures.embedded(radio_figures.draw_rates, 3.2, study, results),
        "carriers": figures.embedded(radio_figures.draw_carriers, 3.0, study, scenario),
        "sites": figures.embedded(radio_figures.draw_sites, 6.0, scenario, results),
    }
    if found := results.sensitivity:
        charts["sensitivity"] = figures.embedded(radio_figures.draw_sensitivity, 3.0, found)
    return charts


def _network(scenario: RadioScenario) -> Rows:
    radio, stations = scenario.radio, scenario.stations
    antennas = [station.antenna for station in stations if station.antenna]
    carriers = (f"{one.id} ({one.center_mhz:g} MHz, {one.bandwidth_mhz:g} MHz wide)" for one in scenario.channels)
    models = " and ".join(sorted({_PATH_LOSS[station.model or radio.model] for station in stations}))
    corrected = sum(bool(station.loss_offset_db or station.loss_slope_db) for station in stations)
    return [
        (
            "Stations",
            f"{len(stations):,}, each one carrier of one sector; {sum(one.must_stay_on for one in stations):,} must "
            f"stay on. Shared units: {len(scenario.units):,}. Waking takes no time and no extra energy.",
        ),
        ("Carriers", f"{', '.join(carriers)}."),
        (
            "Antennas",
            f"{span((one.height_m for one in antennas), 'm')} high, "
            f"tilted {span((one.tilt_deg for one in antennas), 'degrees')}, "
            f"sending {span((one.tx_dbm for one in antennas), 'dBm')}.",
        ),
        (
            "Path loss",
            f"3GPP TR 38.901, {models}, with {amount(radio.extra_loss_db, 'dB')} more for walls. It knows no terrain "
            f"or buildings. Stations with a correction of their own: {corrected:,}.",
        ),
        (
            "Coverage",
            f"An RSRP of at least {amount(radio.min_rsrp_dbm, 'dBm')}, at points {amount(radio.grid_m, 'm')} apart "
            f"within {amount(radio.area_m, 'm')} of a station. A cell's traffic lies evenly on its points.",
        ),
        (
            "Limits",
            f"At the forecast load and against all awake, a plan loses at most {percent(radio.max_coverage_loss)} of "
            f"coverage, and at most {percent(radio.max_slow_rise)} more of the traffic gets under "
            f"{amount(radio.slow_mbps, 'Mbit/s')}.",
        ),
    ]
