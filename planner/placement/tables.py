"""A placement problem from its files: a document, tables of points (CSV, xlsx or GeoJSON), and areas."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import InputError, quoted
from planner.formats.documents import R, load_document, validate
from planner.importers import read_points

_COSTS = ("cost", "price", "capex", "site_cost", "build_cost", "install_cost", "installation_cost", "total_cost")
# Only names that state their unit: a column of kbit/s or km must not be taken for one of Mbit/s or metres.
_COLUMNS = {
    "rate_mbps": tuple(
        stem + unit for stem in ("rate", "demand", "throughput", "load", "") for unit in ("mbps", "mbit/s")
    ),
    "range_m": ("range_m",),
    "sir_db": ("sir_db", "snr_db"),
    "cost": tuple(stem + currency for stem in _COSTS for currency in ("", "eur", "usd", "gbp")),
}
_IF_MISSING = {"rate_mbps": "everybody has the default rate", "cost": "all sites cost the same"}


@dataclass(frozen=True)
class PlaceTable:
    """A file of at most `most` points, and the optional columns to take from it."""

    path: Path
    most: int
    columns: Sequence[str] = ()


def read_problem(
    model: type[R],
    document: Path | None,
    tables: Mapping[str, PlaceTable],
    keep_out: Path | None,
    crs: str | None,
    tell: Callable[[str], None],
) -> R:
    """The problem of `document`, with the lists that `tables` and `keep_out` give in place of its own."""
    data = {} if document is None else load_document(document)
    if not isinstance(data, dict):
        raise InputError("must be a mapping of keys to values", source=str(document))
    sources = {key: table.path for key, table in tables.items()}
    data.update({key: _places(table, crs, tell) for key, table in tables.items()})
    if keep_out:
        data["keep_out"], sources["keep_out"] = load_document(keep_out, "GeoJSON"), keep_out
    try:
        return validate({"version": 1, **data} if tables else data, model)
    except InputError as error:
        source = next((path for key, path in sources.items() if error.place.startswith(key)), document)
        raise InputError(error.cause, error.place, str(source) if error.place or not tables else "") from None


def _places(table: PlaceTable, crs: str | None, tell: Callable[[str], None]) -> list[dict[str, Any]]:
    points = read_points(table.path, crs)
    if len(points.ids) > table.most:
        raise InputError(f"{len(points.ids):,} points, over the limit of {table.most:,}", source=str(table.path))
    for note in points.notes:
        tell(note)
    columns = {key: points.numbers(*_COLUMNS[key]) for key in table.columns}
    for key in columns.keys() & _IF_MISSING:
        if (values := columns[key]) is None:
            tell(f"{table.path.name}: there is no column {key}, so {_IF_MISSING[key]}")
        elif key == "cost" and len(empty := np.flatnonzero(np.isnan(values))):
            raise InputError(
                "has no cost; give 0 if it is free", f"site {quoted(points.ids[empty[0]])}", str(table.path)
            )
    for keys, positions in ((("lat", "lon"), points.degrees), (("x_m", "y_m"), points.metres)):
        if positions is not None:
            columns.update(zip(keys, positions.T, strict=True))
    given = {key: values.tolist() for key, values in columns.items() if values is not None}
    return [
        {"id": name, **{key: values[row] for key, values in given.items() if not math.isnan(values[row])}}
        for row, name in enumerate(points.ids)
    ]
