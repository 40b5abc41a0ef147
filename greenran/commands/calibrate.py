"""`greenran calibrate`: a scenario fitted to an operator's meter readings and measurements."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag
from greenran.flags.radio import figure, with_measurement_flags
from greenran.flags.traffic import column_roles, with_traffic_flags
from greenran.output import OutputOption, check_outputs, say, write_output
from greenran.summaries.scenario import scenario_text, show_summary

if TYPE_CHECKING:
    from planner.importers import TrafficOptions
    from planner.importers.radio.options import Measurements

_ENERGY_ROLES = ("time", "date", "end", "period", "station", "cell", "power")


@with_traffic_flags
@with_measurement_flags
def calibrate(
    scenario_path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="On the radio or the range model.")],
    output: OutputOption = None,
    traffic: Annotated[Path | None, flag("TABLE", "Traffic; perhaps also resource-block use and sleep.")] = None,
    energy: Annotated[Path | None, flag("TABLE", "Meter readings by site, unit or cell, of the same days.")] = None,
    energy_unit: Annotated[str | None, flag("UNIT", "kWh, Wh or J in each interval, or a mean in W or kW.")] = None,
    energy_column: Annotated[list[str] | None, flag("ROLE=NAME", "A column for time, date, station or power.")] = None,
    energy_sheet: Annotated[str | None, flag("NAME", "The sheet that holds the readings.")] = None,
    fit_days: Annotated[
        float | None, figure("DAYS", "Judge the fit on the days after these. Default: 4 in 7.", 0.1, 3660)
    ] = None,
    shift_minutes: Annotated[
        float | None, figure("MIN", "Add this to the meters' times. Default: found from the data.", -1440, 1440)
    ] = None,
    neighbors: Annotated[Path | None, flag("TABLE", "A neighbour list, or handover counts.")] = None,
    *,
    measurements: "Measurements",
    traffic_options: "TrafficOptions",
) -> None:
    """Fit a scenario's watts to meter readings, and its radio to measurements.

    It gives the error on data left out, and says which figures the data could not decide.

    \b
    Example:
      greenran calibrate network.json --traffic week.csv --energy meters.csv -o fitted.json
      greenran calibrate city.json --drive-test rsrp.csv --neighbors handovers.csv -o fitted.json
    """
    from planner.calibration import scenarios
    from planner.errors import InputError
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic

    measurements = replace(measurements, neighbors=neighbors).read_like(traffic_options)
    if energy and not traffic:
        raise InputError("needs --traffic, with the load of the same days", "--energy")
    if not traffic and not measurements.files:
        raise InputError("nothing to fit to; give --traffic and --energy, --drive-test, --mdt or --neighbors")
    columns = column_roles(energy_column, _ENERGY_ROLES, "--energy-column")
    check_outputs(output, inputs=[scenario_path, traffic, energy, *measurements.files])
    given = read_scenario(scenario_path)
    scenario = scenarios.with_fitted_radio(given, measurements)
    read: tuple[str, ...] = ()
    if traffic:
        loads = read_traffic(traffic, scenario, traffic_options)
        counters, read = scenarios.read_counters(traffic, scenario, traffic_options, loads), loads.notes
        scenario = scenarios.with_fitted_efficiency(scenario, counters)
        if energy:
            options = replace(traffic_options, columns=columns, sheet=energy_sheet, unit=energy_unit, period_min=None)
            shift_s = None if shift_minutes is None else 60 * shift_minutes
            scenario, _ = scenarios.with_fitted_watts(scenario, counters, energy, options, fit_days, shift_s)
    if scenario is given:
        raise InputError("gives no resource-block use for a radio scenario to fit; watts need --energy", "--traffic")
    write_output(output, scenario_text(scenario))
    new = [note for note in scenario.notes if note not in given.notes or note.startswith(scenarios.NOTE_PREFIX)]
    shown = [*read, *(note.removeprefix(scenarios.NOTE_PREFIX) for note in new)]
    show_summary(scenario.model_copy(update={"notes": shown}), output)
    if output is None:
        say("Nothing was written; -o FILE saves the scenario.")
