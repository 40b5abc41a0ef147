"""From an operator's measurements, counters and meter readings to a fitted scenario."""

from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.calibration.clocks import Series
from planner.calibration.equipment import Equipment, rounded
from planner.calibration.meters import Meter, possible_meters
from planner.calibration.models import Fittable, fittable
from planner.calibration.summary import describe
from planner.calibration.watts import Activity, Calibration, calibrate_watts
from planner.errors import InputError
from planner.formats.documents import validate
from planner.formats.files import write_atomic
from planner.formats.scenario import Scenario
from planner.importers.matching import StationFinder
from planner.importers.radio.options import Measurements
from planner.importers.traffic import Traffic, TrafficOptions
from planner.importers.traffic.meters import MeterHistory, read_power
from planner.importers.traffic.reader import capacities_mbps

NOTE_PREFIX = "calibrated watts: "


@dataclass(frozen=True)
class Counters:
    """The traffic, and on its grid what its file also gives: intervals by stations, NaN where unknown."""

    traffic: Traffic
    block_use: Floats
    asleep: Floats

    @classmethod
    def of(cls, traffic: Traffic) -> "Counters":
        """The resource-block use and the sleep that stood beside the traffic in its file."""
        unknown = np.full(traffic.mbps.shape[:2], np.nan)
        return cls(traffic, *(unknown if values is None else values for values in (traffic.block_use, traffic.asleep)))


def with_fitted_radio(scenario: Scenario, measurements: Measurements) -> Scenario:
    """The scenario with its path loss fitted and its stations' neighbours listed, as far as files are given."""
    if not measurements.files:
        return scenario
    radio = fittable(scenario).radio(measurements.files[0])
    from planner.calibration.radio import with_neighbors, with_path_loss  # loads numba

    if measurements.drive_test or measurements.mdt:
        radio = with_path_loss(radio, measurements)
    return with_neighbors(radio, measurements.neighbors, measurements) if measurements.neighbors else radio


def with_maps_moved(scenario: Scenario, draft: Path, path: Path) -> Scenario:
    """Store the file of maps under its lasting name, and name it so in the scenario."""
    write_atomic(path, draft.read_bytes())
    return fittable(scenario).radio(path).with_map_path(str(path.absolute()))


def with_fitted_efficiency(scenario: Scenario, counters: Counters) -> Scenario:
    """The scenario, with efficiencies if the counters have resource-block use and the radio model can be run."""
    radio = fittable(scenario).plannable()
    if radio is None or np.isnan(counters.block_use).all():
        return scenario
    from planner.calibration.radio import with_efficiency  # loads numba

    mbps, is_gap = counters.traffic.mbps.sum(axis=2), np.asarray(counters.traffic.filled.any(axis=2))
    # Many nodes report nothing for a sleeping cell. Taking a gap for sleep errs towards a lower efficiency.
    seems_asleep = np.where(is_gap, ~is_gap.all(axis=0), (mbps == 0) & ~(counters.block_use > 0))
    asleep = np.where(np.isnan(counters.asleep), seems_asleep, counters.asleep >= 0.5)
    return with_efficiency(radio, mbps, np.where(is_gap | (counters.asleep > 0), np.nan, counters.block_use), ~asleep)


def with_fitted_watts(
    scenario: Scenario,
    counters: Counters,
    energy: Path,
    options: TrafficOptions,
    fit_days: float | None = None,
    shift_s: float | None = None,
) -> tuple[Scenario, Calibration]:
    """The scenario with the watts that the readings in `energy` show. Its notes say what they could not decide."""
    model, capacity_mbps = fittable(scenario), capacities_mbps(scenario)
    equipment = model.equipment(np.where(capacity_mbps > 0, capacity_mbps, 1.0))
    named, history = _read_meters(energy, possible_meters(scenario, equipment), options)
    notes = list(history.notes)
    meters = Series(_offset_s(history, counters.traffic), history.interval_s, history.values)
    activity = _activity(model, equipment, counters, notes)
    result = calibrate_watts(equipment, activity, meters, named, fit_days, shift_s)
    if not result.is_fitted.any():
        own, loads = (f"{one.times[0]} to {one.times[-1]}" for one in (history, counters.traffic))
        cause = "too few readings are from times at which their stations' traffic is known"
        raise InputError(f"{cause}: they run from {own}, and the traffic from {loads}", source=str(energy))
    data = scenario.to_data()
    entries = data["stations"] + data.get("units", [])
    for row, fitted in result.by_equipment([meter.name for meter in named]):
        entries[row] |= {"idle_w": rounded(fitted.idle_w), "sleep_w": rounded(fitted.sleep_w)}
        model.write_watts(entries[row], row, equipment, fitted)
    data["notes"] = [note for note in scenario.notes if not note.startswith(NOTE_PREFIX)]
    data["notes"] += [(NOTE_PREFIX + note)[:2000] for note in (*notes, *describe(result, equipment))]
    return validate(data, Scenario, str(energy)), result


def _read_meters(path: Path, possible: list[Meter], options: TrafficOptions) -> tuple[list[Meter], MeterHistory]:
    finder = StationFinder([meter.name for meter in possible], [meter.aliases for meter in possible])
    history = read_power(path, finder, options)
    if history is None:
        cause = "found no column of energy or power, such as energy_kwh; name it with --energy-column power=NAME"
        raise InputError(cause, source=str(path))
    used = np.flatnonzero(np.isfinite(history.values).any(axis=0))
    return [possible[index] for index in used], replace(history, values=history.values[:, used])


def _offset_s(history: MeterHistory, traffic: Traffic) -> float:
    """How long after the traffic it starts; by the wall clocks unless both know their zones."""
    starts = [history.times[0], traffic.times[0]]
    if not all(start.tzinfo for start in starts):
        starts = [start.replace(tzinfo=UTC) for start in starts]
    return (starts[0] - starts[1]).total_seconds()


def _activity(model: Fittable, equipment: Equipment, counters: Counters, notes: list[str]) -> Activity:
    mbps, filled = counters.traffic.mbps.sum(axis=2), np.asarray(counters.traffic.filled.all(axis=2))
    is_guessed = np.asarray(np.isnan(counters.asleep).all(axis=0))
    asleep = np.where(is_guessed, (mbps == 0) & ~filled, np.nan_to_num(counters.asleep))
    if asleep[:, is_guessed].any():
        how = "a station with no traffic is taken to sleep if its meter shows a drop"
        notes.append(f"{how} (--traffic-column asleep=NAME gives the real share of the time)")
    awake = (asleep < 1) | (mbps > 0)
    load, note = model.load(mbps / equipment.capacity_mbps, mbps, counters.block_use, awake, filled)
    notes += [note] if note else []
    loads, sleeps = (
        Series(0, counters.traffic.interval_s, one).filled_by_time_of_day(filled) for one in (load, asleep)
    )
    return Activity(loads, sleeps.values, filled, is_guessed)
