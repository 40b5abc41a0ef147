"""Parquet and GeoParquet files."""

import io
import json
from collections.abc import Iterator
from typing import Any

from planner import limits
from planner.errors import InputError
from planner.importers.tables.gis import wkb_points
from planner.importers.tables.grid import Grid, as_damage, check_size, gather
from planner.importers.tables.numbers import cell_text


def parquet_grid(data: bytes) -> Grid:
    """The file's rows. A GeoParquet file's point comes first, as `POINT (x y)`."""
    from pyarrow.parquet import ParquetFile  # slow to import

    with as_damage("Parquet file"):
        file = ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(about.num_rows, about.num_columns)
        if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > 4 * limits.MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {4 * limits.MAX_FILE_BYTES // 2**20:,} MiB when unpacked")
        geo = json.loads((about.metadata or {}).get(b"geo", "{}"))
        geometry = geo.get("primary_column")
        names = sorted(file.schema_arrow.names, key=lambda name: name != geometry)
        grid = gather(enumerate(_rows(file, names, geometry), 1))
        crs = geometry and geo["columns"][geometry].get("crs")
    grid.header, grid.row_word = tuple(cell_text(name).strip() for name in names), "row"
    grid.has_geometry, grid.crs = bool(geometry), json.dumps(crs) if crs else None
    return grid


def _rows(file: Any, names: list[str], geometry: str | None) -> Iterator[list[str]]:
    characters = 0
    for batch in file.iter_batches(1024, columns=names, use_threads=False):
        columns = [list(map(_point if name == geometry else cell_text, batch[name].to_pylist())) for name in names]
        characters += sum(sum(map(len, column)) for column in columns)
        if characters > limits.MAX_FILE_BYTES:
            raise InputError(f"larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MiB as text")
        yield from map(list, zip(*columns, strict=True))


def _point(blob: Any) -> str:
    return next(iter(wkb_points(blob)), "") if blob else ""
