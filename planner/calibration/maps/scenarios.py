"""Gives a scenario its signal maps."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from planner.calibration.maps.reader import MapReader
from planner.calibration.models import fittable
from planner.calibration.radio import changed
from planner.errors import listed
from planner.formats.documents import read_document
from planner.formats.files import write_atomic
from planner.formats.radio_scenario import FORMULA_FADING_DB, RadioScenario
from planner.formats.scenario import Scenario
from planner.formats.signal_maps import StationMaps, packed_maps
from planner.importers.radio.options import Measurements
from planner.importers.report import counted
from planner.radio.fitting.path_loss import modelled_rsrp_dbm
from planner.radio.model import Network

ASSUMED_FADING_DB = 2.0
_SAMPLES = 20_000
_LIKELY_GAP_DB = 20.0


@dataclass(frozen=True)
class MapOptions:
    """`include_walls` is for levels as users have them, indoors and out. `fading_db` is their error, if it is known."""

    paths: Sequence[Path]
    include_walls: bool = False
    fading_db: float | None = None


def read_with_signal_maps(
    path: Path, given: MapOptions, tables: Measurements, store: Path
) -> tuple[Scenario, Scenario]:
    """The scenario in the file, and the same on these maps. Its earlier maps may be missing, as they are replaced."""
    scenario = read_document(path, Scenario)
    return scenario, with_signal_maps(fittable(scenario).radio(given.paths[0]), given, tables, store)


def with_signal_maps(scenario: RadioScenario, given: MapOptions, tables: Measurements, store: Path) -> RadioScenario:
    """The scenario on these maps in place of any earlier ones. They are written to `store`, which it names."""
    scenario = changed(scenario, [], {"signal_maps": None})
    network, walls_db = Network.from_scenario(scenario), scenario.radio.extra_loss_db
    reader = MapReader(scenario, network, tables, walls_db if given.include_walls else 0.0)
    for path in given.paths:
        reader.read(path)
    maps = reader.found.joined(network.positions_m)
    content = packed_maps(network.station_ids, maps)
    write_atomic(store, content)
    fading_db = ASSUMED_FADING_DB if given.fading_db is None else given.fading_db
    named = {"file": str(store.absolute()), "sha256": hashlib.sha256(content).hexdigest(), "fading_db": fading_db}
    notes = [*reader.found.notes, f"signal maps: for {maps.has_map.sum():,} of {counted(network.size, 'station')}"]
    if without := [network.station_ids[j] for j in np.flatnonzero(~maps.has_map)]:
        notes[-1] += f"; {listed(without)} keep the formula"
    if given.include_walls:
        notes.append("signal maps: their levels include the walls, so extra_loss_db is not added again")
    else:
        notes.append(
            f"signal maps: taken as outdoor levels, so plans keep {walls_db:g} dB for walls on top; for MDT or indoor "
            "predictions give --maps-include-walls"
        )
    basis = "assumed" if given.fading_db is None else "stated"
    notes.append(f"margins: plans allow for the maps' {basis} error of {fading_db:g} dB (--map-error-db, --drive-test)")
    settings: dict[str, Any] = {"signal_maps": named, "loads_measured": False}
    if "fading_db" not in scenario.radio.model_fields_set:
        settings["fading_db"] = FORMULA_FADING_DB
    if scenario.radio.loads_measured:
        notes.append("check: the efficiencies were fitted to other levels; fit them again with --traffic")
    return changed(scenario, [*notes, *_compared_with_formula(network, maps)], settings)


def _compared_with_formula(network: Network, maps: StationMaps) -> Iterator[str]:
    """On a sample of the places near each mapped station. A large gap shows a map of something other than RSRP."""
    rng = np.random.default_rng(0)
    station = rng.choice(np.flatnonzero(maps.has_map), _SAMPLES)
    reach_m = network.settings.area_m * network.antennas["grid_scale"][station]
    around_m = reach_m * np.sqrt(rng.random(_SAMPLES)) * np.exp(2j * np.pi * rng.random(_SAMPLES))
    points_m = network.positions_m[station] + np.column_stack([around_m.real, around_m.imag])
    mapped_dbm = maps.rsrp_dbm(station, points_m) - network.settings.extra_loss_db
    gaps_db = (mapped_dbm - modelled_rsrp_dbm(network, station, points_m))[np.isfinite(mapped_dbm)]
    if (unmapped := np.isnan(mapped_dbm).mean()) >= 0.01:
        yield f"signal maps: {unmapped:.0%} of the places near a mapped station are off its map, and keep the formula"
    if not len(gaps_db):
        yield "check: the maps hold no level near their stations; are their coordinates right (--measurement-crs)?"
        return
    median_db = np.median(gaps_db)
    yield f"signal maps: a median {median_db:+.1f} dB from the formula, with a deviation of {gaps_db.std():.1f} dB"
    if abs(median_db) > _LIKELY_GAP_DB:
        yield "check: that is far; the maps must hold RSRP, which is about 30 dB under the whole carrier's power"
