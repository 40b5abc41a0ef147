"""`greenran calibrate`: a scenario fitted to an operator's meter readings and measurements."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.flags.declaring import flag
from greenran.flags.meters import MeterFlags, with_meter_flags
from greenran.flags.radio import figure, refuse_flags, with_measurement_flags
from greenran.flags.traffic import with_traffic_flags
from greenran.output import STDOUT, OutputOption, check_outputs, say, write_output
from greenran.summaries.scenario import scenario_text, show_summary

if TYPE_CHECKING:
    from planner.importers import TrafficOptions
    from planner.importers.radio.options import Measurements


@with_traffic_flags
@with_meter_flags
@with_measurement_flags
def calibrate(
    scenario_path: Annotated[Path, typer.Argument(metavar="SCENARIO", help="On any of the models.")],
    output: OutputOption = None,
    traffic: Annotated[Path | None, flag("TABLE", "Traffic; perhaps also resource-block use and sleep.")] = None,
    energy: Annotated[Path | None, flag("TABLE", "Meter readings by site, unit or cell, of the same days.")] = None,
    fit_days: Annotated[
        float | None, figure("DAYS", "Judge the fit on the days after these. Default: 4 in 7.", 0.1, 3660)
    ] = None,
    shift_minutes: Annotated[
        float | None, figure("MIN", "Add this to the meters' times. Default: found from the data.", -1440, 1440)
    ] = None,
    neighbors: Annotated[Path | None, flag("TABLE", "A neighbour list, or handover counts.")] = None,
    signal_maps: Annotated[
        list[Path] | None,
        flag("FILE", "Each cell's RSRP: a .npz, a folder of GeoTIFFs or ASCII grids, or a table of bins. Repeatable."),
    ] = None,
    maps_include_walls: Annotated[
        bool, typer.Option("--maps-include-walls", help="Their levels are as users have them, as in MDT, not outdoors.")
    ] = False,
    map_error_db: Annotated[float | None, figure("DB", "Their RMS error, if you know it. Default: 2.", 0, 30)] = None,
    *,
    measurements: "Measurements",
    meter_flags: MeterFlags,
    traffic_options: "TrafficOptions",
) -> None:
    """Fit a scenario's watts to meter readings, and its radio to measurements or signal maps.

    It gives the error on data left out, and says which figures the data could not decide.

    \b
    Example:
      greenran calibrate network.json --traffic week.csv --energy meters.csv -o fitted.json
      greenran calibrate city.json --drive-test rsrp.csv --neighbors handovers.csv -o fitted.json
      greenran calibrate city.json --signal-maps traced.npz -o mapped.json
    """
    from planner.calibration import scenarios
    from planner.errors import InputError
    from planner.formats.scenario import read_scenario
    from planner.importers import read_traffic

    measurements = replace(measurements, neighbors=neighbors).read_like(traffic_options)
    if energy and not traffic:
        raise InputError("needs --traffic, with the load of the same days", "--energy")
    if not signal_maps:
        refuse_flags({"maps_include_walls": maps_include_walls, "map_error_db": map_error_db}, "needs --signal-maps")
    if not traffic and not measurements.files and not signal_maps:
        raise InputError(
            "nothing to fit to; give --traffic and --energy, --signal-maps, --drive-test, --mdt or --neighbors"
        )
    map_file = _map_file(output) if signal_maps else None
    check_outputs(output, map_file, inputs=[scenario_path, traffic, energy, *measurements.files, *(signal_maps or ())])
    with TemporaryDirectory() as scratch:  # an earlier file of maps is replaced only once every fit has worked
        draft = Path(scratch, "maps.npz")
        if signal_maps:
            from planner.calibration.maps.scenarios import MapOptions, read_with_signal_maps

            maps = MapOptions(signal_maps, maps_include_walls, map_error_db)
            given, scenario = read_with_signal_maps(scenario_path, maps, measurements, draft)
        else:
            given = scenario = read_scenario(scenario_path)
        scenario = scenarios.with_fitted_radio(scenario, measurements)
        read: tuple[str, ...] = ()
        if traffic:
            loads = read_traffic(traffic, scenario, traffic_options)
            counters, read = scenarios.Counters.of(loads), loads.notes
            scenario = scenarios.with_fitted_efficiency(scenario, counters)
        if energy:
            options = meter_flags.read_like(traffic_options)
            shift_s = None if shift_minutes is None else 60 * shift_minutes
            scenario, _ = scenarios.with_fitted_watts(scenario, counters, energy, options, fit_days, shift_s)
        if scenario is given:
            cause = "gives no resource-block use for a radio scenario to fit; watts need --energy"
            raise InputError(cause, "--traffic")
        if map_file:
            scenario = scenarios.with_maps_moved(scenario, draft, map_file)
    if output is not None and output != STDOUT:
        scenario = scenario.written_to(output.resolve().parent)
    write_output(output, scenario_text(scenario))
    new = [note for note in scenario.notes if note not in given.notes or note.startswith(scenarios.NOTE_PREFIX)]
    shown = [*read, *(note.removeprefix(scenarios.NOTE_PREFIX) for note in new)]
    show_summary(scenario.model_copy(update={"notes": shown}), output)
    if output is None:
        say("Nothing was written; -o FILE saves the scenario.")
    elif map_file:
        say(f"The maps are in {map_file}. Keep that file beside the scenario.")


def _map_file(output: Path | None) -> Path | None:
    """Where the maps are stored: beside the scenario, and named like it."""
    from planner.errors import InputError

    if output is None:
        return None
    if output == STDOUT or (output.exists() and not output.is_file()):
        raise InputError("needs -o FILE, since the maps are stored beside the scenario", "--signal-maps")
    return output.with_name(f"{output.stem}.maps.npz")
