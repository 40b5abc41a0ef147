"""A radio plan as GeoJSON (RFC 7946): a polygon for each station, and a point for each place that loses coverage."""

import json
from typing import Any

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError, quoted
from planner.formats.radio_scenario import RadioScenario
from planner.geometry import LocalPlane, nearest
from planner.radio.model import RadioModel
from planner.radio.survey import sector_outlines_m

_METRES_A_DEGREE = 111_320


def is_on_the_globe(scenario: RadioScenario) -> bool:
    """Whether the scenario says where on earth it is. If not, its GeoJSON lies around latitude 0 and longitude 0."""
    return scenario.crs is not None or all(station.lat is not None for station in scenario.stations)


def plan_geojson(scenario: RadioScenario, model: RadioModel, awake: Bools) -> str:
    """Each feature's `role` is `station` or `coverage lost`."""
    network = model.network
    before = model.evaluate(model.everyone)
    after = model.evaluate(awake)
    masts = _lon_lat(scenario, network.positions_m)
    scale = _METRES_A_DEGREE * np.column_stack([np.cos(np.radians(masts[:, 1])), np.ones(len(masts))])
    outlines = (masts[:, None] + sector_outlines_m(network) / scale[:, None]).round(7).tolist()
    shares = model.shares(awake)
    features = []
    main_taker = shares.argmax(axis=1)
    for j, (station, outline) in enumerate(zip(scenario.stations, outlines, strict=True)):
        moves = not awake[j] and shares.indptr[j] < shares.indptr[j + 1]
        sector = network.sectors.of_station[j]
        properties = {
            "role": "station",
            "id": station.id,
            "site": station.site,
            "carrier": station.carrier,
            "azimuth_deg": station.antenna and station.antenna.azimuth_deg,
            "on": bool(awake[j]),
            "must_stay_on": station.must_stay_on,
            "demand_mbps": round(model.demand_mbps[j], 3),
            "carried_mbps": round(after.carried_mbps[j], 3),
            "load": round(after.load[j], 3),
            "all_awake_load": round(before.load[j], 3),
            "sector": network.sectors.names[sector],
            "speed_mbps": round(after.sector_mbps[sector], 2),
            "all_awake_speed_mbps": round(before.sector_mbps[sector], 2),
            "power_w": round(after.station_w[j], 1),
            "traffic_mostly_to": model.station_ids[main_taker[j]] if moves else None,
        }
        features.append(_feature("Polygon", [[*outline, outline[0]]], properties))
    lost_m = model.signals.points_m[model.lost_points(after.stranded_links)]
    near = nearest(lost_m, network.positions_m)
    for place in (masts[near] + (lost_m - network.positions_m[near]) / scale[near]).round(7).tolist():
        features.append(_feature("Point", place, {"role": "coverage lost"}))
    return json.dumps({"type": "FeatureCollection", "version": 1, "features": features}) + "\n"


def _lon_lat(scenario: RadioScenario, positions_m: Floats) -> Floats:
    if all(station.lat is not None for station in scenario.stations):
        return np.array([(station.lon, station.lat) for station in scenario.stations], float)
    if scenario.crs is None:
        return LocalPlane(0, 0).to_degrees(positions_m - positions_m.min(axis=0))[:, ::-1]
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(scenario.crs, "EPSG:4326", always_xy=True)
        return np.column_stack(transformer.transform(positions_m[:, 0], positions_m[:, 1], errcheck=True))
    except ProjError:
        raise InputError(
            f"x_m and y_m cannot be read as {quoted(scenario.crs)}; give a code such as EPSG:28992", "crs"
        ) from None


def _feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
