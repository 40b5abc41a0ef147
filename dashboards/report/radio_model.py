"""The parts of a report that belong to the radio model."""

from typing import Any, cast

from dashboards.report import figures, radio_figures
from dashboards.report.assumptions import Rows, assumptions
from dashboards.report.sectors import RULE, sector_context
from dashboards.report.tariff import Tariff
from dashboards.report.wording import amount, percent, span
from planner.formats.radio_scenario import RadioScenario
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_PATH_LOSS = {"uma": "urban macro", "umi": "urban micro", "rma": "rural macro"}
_SCORING = (
    "The real load stays on its own station while that is awake. Otherwise it goes to the strongest awake station of "
    "each carrier, in proportion to the rates that they offer. What passes a station's resource blocks is unserved."
)


def radio_context(study: Study, tariff: Tariff, hours: SleepHours | None) -> dict[str, Any]:
    """What sector_model.html needs."""
    scenario = cast(RadioScenario, study.scenario)
    results = study.summary.radio
    assert results
    return sector_context(study, hours) | {
        "assumptions": assumptions(study, tariff, _network(scenario), _SCORING, RULE),
        "sites_map": figures.embedded(radio_figures.draw_sites, 4.6, scenario, results),
    }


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
            f"or buildings. Stations with a correction of their own: {corrected:,}."
            + (" Signal maps replace it wherever they have a station." if radio.signal_maps else ""),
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
