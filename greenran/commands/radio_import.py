"""`greenran import --radio`: read the engineering table, then fit the scenario to any measurements."""

from pathlib import Path

from planner.calibration.scenarios import Counters, with_fitted_efficiency, with_fitted_radio
from planner.formats.scenario import Scenario
from planner.importers import TrafficOptions
from planner.importers.radio.network import import_radio_scenario
from planner.importers.radio.options import Measurements, RadioAssumptions
from planner.importers.sites.options import Assumptions, SiteOptions


def import_radio(
    path: Path,
    options: SiteOptions,
    assumed: Assumptions,
    traffic: Path | None,
    traffic_options: TrafficOptions,
    radio: RadioAssumptions,
    measurements: Measurements,
) -> Scenario:
    """Path loss is fitted first, since the efficiencies make up for what it still misses."""
    imported, loads = import_radio_scenario(path, options, assumed, radio, traffic, traffic_options)
    scenario = with_fitted_radio(imported, measurements)
    if loads is None:
        return scenario
    return with_fitted_efficiency(scenario, Counters.of(loads))
