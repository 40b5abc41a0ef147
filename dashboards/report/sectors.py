"""The parts of a report that every model with sectors has: users' speed, and the savings by carrier and by site."""

from collections.abc import Sequence
from typing import Any, cast

from dashboards.report import figures, radio_figures
from planner.formats.radio_scenario import RadioScenario
from planner.models.radio.watts import power_figures
from planner.scheduling.notes import sleep_hours_note
from planner.scheduling.schedule import Part
from planner.scheduling.service import overall_service
from planner.scheduling.sleep_hours import SleepHours
from planner.scheduling.study import Study

_LISTED_SITES = 2000
_PRINTED_SITES = 40
_LEAST_SUMMED = 10  # fewer sites than this are listed, and not summed up
RULE = (
    "Each sector switches carriers off from the top while its last load would fit on the rest, and keeps one on. "
    "The load limit and the limit on slow traffic do not bind it."
)


def sector_context(study: Study, hours: SleepHours | None) -> dict[str, Any]:
    """For sector_model.html. A model that knows positions gives the `sites_map`."""
    scenario = cast(RadioScenario, study.scenario)
    results = study.summary.radio
    assert results
    sites = sorted(results.sites.items(), key=lambda site: site[1].energy_kwh - site[1].always_on_kwh)
    varied = results.sensitivity
    start = study.summary.compared_from
    return {
        "model_rests_on": "",
        "settings": scenario.radio,
        "max_load": 1 - study.headroom,
        "service": {name: overall_service(series, study.traffic, start) for name, series in results.service.items()},
        "carriers": {item.id: results.carriers[item.id] for item in scenario.channels if item.id in results.carriers},
        "sites": with_rest_summed(sites, _LISTED_SITES),
        "printed_sites": with_rest_summed(sites, _PRINTED_SITES),
        "watts": power_figures(scenario),
        "hours_note": hours and sleep_hours_note(hours),
        "rates_chart": figures.embedded(radio_figures.draw_rates, 3.0, study, results),
        "carriers_chart": figures.embedded(radio_figures.draw_carriers, 2.8, study, scenario),
        "sites_map": None,
        "sensitivity": varied,
        "sensitivity_chart": varied and figures.embedded(radio_figures.draw_sensitivity, 3.0, varied),
    }


def with_rest_summed(sites: Sequence[tuple[str, Part]], most: int) -> list[tuple[str, Part]]:
    """The first `most` sites, and one row for the rest."""
    rest = [part for _, part in sites[most:]]
    if len(rest) < _LEAST_SUMMED:
        return list(sites)
    together = Part(
        energy_kwh=sum(part.energy_kwh for part in rest),
        always_on_kwh=sum(part.always_on_kwh for part in rest),
        asleep_share=sum(part.asleep_share for part in rest) / len(rest),
    )
    return [*sites[:most], (f"The other {len(rest):,} sites", together)]
