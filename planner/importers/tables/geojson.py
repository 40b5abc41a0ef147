"""GeoJSON features and lists of JSON objects, as rows."""

import re
from collections.abc import Iterator
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.formats.documents import parse_json
from planner.formats.kinds import kind_with
from planner.importers.tables.grid import Feature, Grid, check_size, feature_grid, visible
from planner.importers.tables.numbers import stored_text

_SHAPES = ("Point", "MultiPoint", "GeometryCollection")


def json_grid(text: str) -> Grid:
    """A row for each point or object. A feature's point comes first, as `POINT (x y)`."""
    document = _parse(text)
    items = _items(document)
    check_size(len(items))
    grid = feature_grid((_feature(item, number) for number, item in enumerate(items, 1)), "feature")
    grid.row_word, grid.crs = "feature" if grid.has_geometry else "item", _crs(document)
    return grid


def _feature(item: Any, number: int) -> Feature:
    if not isinstance(item, dict):
        raise InputError("must be a GeoJSON feature or an object", f"item {number}")
    return list(_points(item if item.get("type") in _SHAPES else item.get("geometry"))), _values(item)


def _parse(text: str) -> Any:
    if text.count("{") > limits.MAX_JSON_OBJECTS:
        raise InputError(f"more than the limit of {limits.MAX_JSON_OBJECTS:,} objects")
    if not re.match(r"\s*\x1e?\{[^\n]*\}[ \r]*\n\s*\x1e?\{", text):
        return parse_json(text)
    return parse_json("[" + re.sub(r"\}[ \r]*+\n(?=\s*+\{)", "},\n", text.replace("\x1e", "")) + "]")


def _items(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if document.get("type") in ("Feature", *_SHAPES):
        return [document]
    if (kind := kind_with(document)) and "features" not in document:
        raise InputError(f"this is {'already ' * (kind == 'a scenario')}{kind}, not a table")
    lists = [value for value in document.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
    features = document.get("features")
    if isinstance(features, list):
        return features
    if not lists:
        raise InputError("holds no GeoJSON features and no list of objects")
    return max(lists, key=len)


def _values(item: dict[str, Any]) -> dict[str, str]:
    """The item's plain values, with those of the objects directly inside it."""
    inner = [value for key, value in item.items() if isinstance(value, dict) and key not in ("geometry", "crs")]
    own = {key: value for key, value in item.items() if key != "type" or value not in ("Feature", *_SHAPES)}
    return {key: text for part in (own, *inner) for key, value in part.items() if (text := _text(value))}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(_text(part) for part in value if not isinstance(part, list | dict))
    if isinstance(value, float):
        return stored_text(value)
    return "" if value is None or isinstance(value, dict) else visible(str(value))


def _points(geometry: Any, nested: bool = False) -> Iterator[str]:
    if not isinstance(geometry, dict):
        return
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind is None and "x" in geometry:  # ArcGIS
        kind, coordinates = "Point", [geometry["x"], geometry.get("y")]
    if kind == "GeometryCollection" and not nested and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _points(part, nested=True)
    elif kind in ("Point", "MultiPoint") and coordinates:
        for point in coordinates if kind == "MultiPoint" and isinstance(coordinates, list) else [coordinates]:
            yield f"POINT ({' '.join(map(_text, point[:2])) if isinstance(point, list) else _text(point)})"


def _crs(document: Any) -> str | None:
    try:
        if "spatialReference" in document:
            return str(document["spatialReference"].get("latestWkid") or document["spatialReference"]["wkid"])
        properties = document["crs"]["properties"]
        return str(properties["name"] if "name" in properties else properties["code"])
    except (LookupError, TypeError, AttributeError):
        return None
