"""Puts an operator's measurements of the radio into a scenario: signal levels, neighbours and resource-block use.

Each fit also states how far the levels can then be trusted, which sets the margins of the plans.
"""

from pathlib import Path
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats
from planner.calibration.points import read_points
from planner.formats.documents import validate
from planner.formats.radio_scenario import FORMULA_FADING_DB, RadioScenario
from planner.importers.radio.handovers import read_handovers
from planner.importers.radio.options import Measurements
from planner.importers.report import counted, some
from planner.radio.fitting.efficiency import fit_efficiency
from planner.radio.fitting.path_loss import SLOPE_RANGE_DB, Points, fit_path_loss
from planner.radio.model import Network, RadioModel

_LIKELY_EFFICIENCY = (0.25, 3.0)  # from one poor antenna to four good ones with 256-QAM
_LIKELY_OFFSET_DB = 40.0
_FEWEST_ON_MAPS = 30  # points, to judge the maps by
_CONFIDENCE_ONCE_FITTED = 0.98  # the bare formula overstates loads in a city, and the fit takes that safety away
_MOST_FADING_DB = 30.0


def with_neighbors(scenario: RadioScenario, path: Path, options: Measurements) -> RadioScenario:
    """The scenario in which a sleeping station's traffic goes only where the file allows."""
    lists, notes = read_handovers(path, scenario, options)
    return changed(scenario, list(notes), {}, neighbors=lists)


def with_efficiency(scenario: RadioScenario, mbps: Floats, block_use: Floats, awake: Bools) -> RadioScenario:
    """The scenario whose load is the measured one. All arrays are intervals by stations."""
    fit = fit_efficiency(RadioModel.from_scenario(scenario), mbps, block_use, awake)
    if not fit.is_fitted.any():
        return changed(scenario, ["efficiency: not fitted, as no station has both traffic and resource-block use"], {})
    values = (fit.factor * [station.efficiency for station in scenario.stations]).clip(0.01, 100)
    low, median, high = np.percentile(values[fit.is_fitted], [5, 50, 95])
    stations = f"{int(fit.is_fitted.sum()):,} of {counted(len(values), 'station')}"
    note = f"efficiency: fitted to resource-block use for {stations}"
    note += f"; the median is {median:.2f}, and most are {low:.2f} to {high:.2f}"
    if np.isfinite(fit.error_after):
        errors = f"{100 * fit.error_before:.1f} points before and {100 * fit.error_after:.1f} after"
        note += f"; in intervals left out the load misses by {errors}"
    notes = [note]
    if not awake.all():
        notes.append(f"efficiency: {1 - awake.mean():.1%} of the stations' intervals are modelled as asleep")
    notes += _doubts_of_efficiency(scenario, np.where(fit.is_fitted, values, 1))
    settings: dict[str, Any] = {"loads_measured": bool(fit.is_fitted.mean() >= 0.5)}
    if "confidence" not in scenario.radio.model_fields_set:
        settings["confidence"] = _CONFIDENCE_ONCE_FITTED
    if "fading_db" not in scenario.radio.model_fields_set:
        settings["fading_db"] = FORMULA_FADING_DB
        notes.append(f"margins: where traffic moves is still the formula's guess, good to {FORMULA_FADING_DB:g} dB")
    return changed(scenario, notes, settings, efficiency=values.round(4).tolist())


def _doubts_of_efficiency(scenario: RadioScenario, values: Floats) -> list[str]:
    lowest, highest = _LIKELY_EFFICIENCY
    doubts = {
        f"over {highest:g}, which no radio reaches, so others' sleep looks cheap": values > highest,
        f"under {lowest:g}, so the station looks fuller than it is": values < lowest,
    }
    named = [f"{station.id}: {value:.2g}" for station, value in zip(scenario.stations, values, strict=True)]
    advice = "is the traffic's unit right (--traffic-unit), and the bandwidth, and are both counters of the downlink?"
    return [
        f"check: the efficiency of {counted(int(rows.sum()), 'station')} "
        f"({some((named[j] for j in np.flatnonzero(rows)), 4)}) is {doubt}; {advice}"
        for doubt, rows in doubts.items()
        if rows.any()
    ]


def with_path_loss(scenario: RadioScenario, given: Measurements) -> RadioScenario:
    """The scenario with path loss fitted to the points, if that explains those left out better."""
    network, walls_db = Network.from_scenario(scenario), scenario.radio.extra_loss_db
    parts: list[Points] = []
    notes: list[str] = []
    for path, shift_db in ((given.drive_test, -walls_db), (given.mdt, 0.0)):
        if path:
            part, told = read_points(path, scenario, network, given, shift_db)
            parts.append(part)
            notes += told
            if np.isfinite(floor_dbm := part.floor_dbm[0] - shift_db):
                notes.append(f"path loss: {path.name} is cut off at {floor_dbm:.0f} dBm, and the fit allows for that")
    if given.drive_test:
        notes.append(f"path loss: a drive test is outdoors, so plans keep {walls_db:g} dB for walls on top")
    points = Points(*map(np.concatenate, zip(*parts, strict=True)))
    settings = _judged_maps(scenario, network, points, notes)
    fit = fit_path_loss(network, points)
    basis = f"{counted(len(points.station), 'point')} of {counted(len(np.unique(points.station)), 'station')}"
    if np.isnan(fit.error_after_db):
        notes.append(f"path loss: not fitted, as {basis} lie too close together to leave any out")
        return changed(scenario, notes, settings)
    errors = f"on points left out the RMS error is {fit.error_before_db:.1f} dB before"
    errors += f" and {fit.error_after_db:.1f} dB after"
    settings["fading_db"] = round(min(fit.fading_db, _MOST_FADING_DB), 1)
    margins = f"margins: plans allow for an error of {settings['fading_db']:g} dB in the formula (radio.fading_db)"
    if not fit.helps:
        notes.append(f"path loss: unchanged, as a fit to {basis} does not help: {errors}")
        return changed(scenario, [*notes, margins], settings)
    offset_db = (fit.offset_db + [one.loss_offset_db for one in scenario.stations]).clip(-100, 100).round(2)
    slope_db = (fit.slope_db + [one.loss_slope_db for one in scenario.stations]).clip(*SLOPE_RANGE_DB).round(2)
    medians = f"{np.median(offset_db):+.1f} dB at 100 m, and {np.median(slope_db):+.1f} dB for each tenfold distance"
    notes += [f"path loss: fitted to {basis}, adding a median {medians}; {errors}", margins]
    if np.isin(slope_db, SLOPE_RANGE_DB).any() or np.abs(np.median(offset_db)) > _LIKELY_OFFSET_DB:
        notes.append(
            "check: the levels do not fall with distance as a radio signal does; are the positions the handsets', "
            "the levels RSRP, and the cells named rightly (--measurement-column)?"
        )
    return changed(scenario, notes, settings, loss_offset_db=offset_db.tolist(), loss_slope_db=slope_db.tolist())


def _judged_maps(scenario: RadioScenario, network: Network, points: Points, notes: list[str]) -> dict[str, Any]:
    """The settings that state the error of the signal maps at these points. The maps themselves stay as they are."""
    mapped_dbm = network.maps.rsrp_dbm(points.station, points.points_m) - scenario.radio.extra_loss_db
    misses_db = (mapped_dbm - points.rsrp_dbm)[np.isfinite(mapped_dbm)]
    if scenario.radio.signal_maps is None or len(misses_db) < _FEWEST_ON_MAPS:
        return {}
    error_db = round(min(float(np.sqrt(np.mean(misses_db**2))), _MOST_FADING_DB), 1)
    notes.append(
        f"margins: at {counted(len(misses_db), 'point')} the signal maps are a mean {misses_db.mean():+.1f} dB off, "
        f"and plans allow for their RMS error of {error_db:g} dB (radio.signal_maps.fading_db)"
    )
    return {"signal_maps": scenario.radio.signal_maps.model_dump() | {"fading_db": error_db}}


def changed(
    scenario: RadioScenario, notes: list[str], settings: dict[str, Any], **by_station: list[Any]
) -> RadioScenario:
    """With more notes, these keys under `radio`, and these keys of each station."""
    data = scenario.to_data()
    data["notes"] = [*scenario.notes, *(note[:2000] for note in notes)]
    data["radio"] |= settings
    for key, values in by_station.items():
        for station, value in zip(data["stations"], values, strict=True):
            station[key] = value
    return validate(data, RadioScenario)
